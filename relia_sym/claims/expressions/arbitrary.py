"""Undefined functions and sequences, as functions that know their own derivatives.

A sequence is a function of a whole number. Wherever a function is differentiated or integrated it is taken to be
smooth.
"""

from collections.abc import Mapping
from functools import lru_cache
from typing import ClassVar, NamedTuple

import sympy as sp

from relia_sym.symbolic.density import is_density


class Unknown(NamedTuple):
    """One undefined function or `IndexedBase`, as the user wrote it, with the number of its arguments."""

    source: sp.FunctionClass | sp.IndexedBase
    arity: int

    @property
    def is_sequence(self) -> bool:
        return isinstance(self.source, sp.IndexedBase)

    @property
    def is_density(self) -> bool:
        return self.arity == 1 and is_density(self.source)

    @property
    def assumptions(self) -> dict[str, bool]:
        known = self.source.assumptions0 if self.is_sequence else self.source.default_assumptions
        return {fact: value for fact, value in known.items() if value is not None and fact != "commutative"}

    def __call__(self, *args: sp.Expr) -> "Arbitrary":
        return _derivative_of(self, (0,) * self.arity)(*args)


class Arbitrary(sp.Function):
    """A call of an undefined function, differentiated `orders[i]` times by its i-th argument.

    Each derivative is a function class of its own, so `diff` never produces a `Derivative` or a `Subs`.
    """

    unknown: ClassVar[Unknown]
    orders: ClassVar[tuple[int, ...]]

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        raised = tuple(order + (place == argindex) for place, order in enumerate(self.orders, 1))
        return _derivative_of(self.unknown, raised)(*self.args)

    def _eval_evalf(self, prec: int) -> None:
        """Give no value, even if mpmath has a function of the same name."""

    @property
    def is_number(self) -> bool:
        return False

    def as_typed(self) -> sp.Expr:
        if self.unknown.is_sequence:
            return self.unknown.source[self.args]
        if self.unknown.is_density and not any(self.orders):
            return self.unknown.source(*self.args)
        by_arguments = "".join(f"_{place}" * order for place, order in enumerate(self.orders, 1))
        mark = "′" * sum(self.orders) if self.unknown.arity == 1 else by_arguments
        return sp.Function(self.unknown.source.__name__ + mark)(*self.args)


@lru_cache(maxsize=4096)
def _derivative_of(unknown: Unknown, orders: tuple[int, ...]) -> type[Arbitrary]:
    facts = {"real": True} | ({} if any(orders) else unknown.assumptions)
    members = {"unknown": unknown, "orders": orders} | {f"is_{fact}": value for fact, value in facts.items()}
    return type(f"{unknown.source}_{'_'.join(map(str, orders))}", (Arbitrary,), members)


def calls_in(*parts: sp.Basic) -> list[Arbitrary]:
    return sorted(set().union(*(part.atoms(Arbitrary) for part in parts)), key=sp.default_sort_key)


def unknowns_in(*parts: sp.Basic) -> frozenset[Unknown]:
    return frozenset(call.unknown for call in calls_in(*parts))


def densities_in(*parts: sp.Basic) -> list[Unknown]:
    return sorted(
        {call.unknown for part in parts for call in part.atoms(Arbitrary) if call.unknown.is_density}, key=str
    )


def with_functions(expr: sp.Basic, functions: Mapping[Unknown, sp.Lambda]) -> sp.Basic:
    """Put a formula in place of each of these unknowns, and its derivatives in place of theirs."""

    def value(call: Arbitrary) -> sp.Expr:
        variables, body = functions[call.unknown].variables, functions[call.unknown].expr
        for variable, order in zip(variables, call.orders, strict=True):
            body = body.diff(variable, order)
        return body.xreplace(dict(zip(variables, call.args, strict=True)))

    return expr.replace(lambda part: isinstance(part, Arbitrary) and part.unknown in functions, value)
