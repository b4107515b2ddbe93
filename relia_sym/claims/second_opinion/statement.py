"""A statement as it was typed, sorted into what is compared, what varies, and what must hold."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from relia_sym.claims.second_opinion.laws import random_variables
from relia_sym.symbolic.derivations.claims import declared_domain
from relia_sym.symbolic.provided import Provided

_SIGNS = {"positive": sp.Gt, "nonnegative": sp.Ge, "negative": sp.Lt, "nonpositive": sp.Le, "nonzero": sp.Ne}


@dataclass(frozen=True)
class Comparison:
    """`left` against `right`. The relation is one of ==, !=, <= and <; or, with `within`, that of an approximation."""

    left: sp.Expr
    relation: str
    right: sp.Expr
    within: float | None = None


@dataclass(frozen=True)
class Statement:
    """A comparison that is meant to hold wherever the conditions do.

    The `hypotheses` are conditions on arbitrary functions, which are meant for all values of the symbols in `every`
    that the `guards` allow. Each symbol in `defined` takes its value from those before it.
    """

    claim: Comparison
    conditions: tuple[sp.Basic, ...]
    hypotheses: tuple[sp.Basic, ...]
    guards: tuple[sp.Basic, ...]
    every: frozenset[sp.Symbol]
    defined: dict[sp.Symbol, sp.Expr] = field(default_factory=dict)

    @property
    def whole(self) -> sp.Tuple:
        parts = (*self.conditions, *self.hypotheses, *self.guards, *self.defined.values())
        return sp.Tuple(self.claim.left, self.claim.right, *parts)


def symbols_of(*parts: sp.Basic) -> set[sp.Symbol]:
    """The free symbols, with the parameters of a random variable's law in place of that variable."""
    variables = random_variables(whole := sp.Tuple(*parts))
    laws = [getattr(each.pspace, "distribution", sp.Tuple()) for each in variables]
    return {each for each in sp.Tuple(whole, *laws).free_symbols if isinstance(each, sp.Symbol)}


def in_order(parts: Iterable[Any]) -> list[Any]:
    return sorted(parts, key=sp.default_sort_key)


def signs_of(symbol: sp.Symbol) -> list[sp.Basic]:
    return [test(symbol, 0, evaluate=False) for fact, test in _SIGNS.items() if symbol.assumptions0.get(fact)]


def with_sequences_as_functions(expr: sp.Basic) -> sp.Basic:
    def call(term: sp.Indexed) -> sp.Expr:
        facts = {fact: value for fact, value in term.base.assumptions0.items() if fact != "commutative"}
        return sp.Function(term.base.name, is_sequence=True, **facts)(*term.indices)

    expr = expr.replace(lambda part: isinstance(part, sp.Indexed), call) if expr.has(sp.Indexed) else expr
    return expr.xreplace({index: sp.Symbol(index.name, integer=True) for index in expr.atoms(sp.Idx)})


def read(claim: Comparison, where: Any) -> Statement:
    listed = where if isinstance(where, list | tuple | set) else [] if where is None else [where]
    typed = sp.Tuple(claim.left, claim.right, *(part for each in listed for part in sp.And.make_args(sp.S(each))))
    typed = typed.replace(lambda part: isinstance(part, sp.LaplaceTransform), _as_integral)
    ranges = {index: (index.lower, index.upper) for index in typed.free_symbols if isinstance(index, sp.Idx)}
    ranges |= {symbol: ends for symbol, ends in declared_domain().items() if symbol in symbols_of(typed)}
    for symbol, (low, high) in ranges.items():
        typed += tuple(sp.Le(*pair, evaluate=False) for pair in ((low, symbol), (symbol, high)) if None not in pair)
    left, right, *conditions = with_sequences_as_functions(_with_carried_conditions(typed))
    about_functions = [each for each in conditions if each.has(AppliedUndef)]
    in_calls = {symbol for each in about_functions for symbol in _in_calls(each)}
    every = frozenset(in_calls - symbols_of(left, right))
    statement = Statement(
        replace(claim, left=left, right=right),
        conditions=tuple(each for each in conditions if not symbols_of(each) & every),
        hypotheses=tuple(each for each in about_functions if symbols_of(each) & every),
        guards=tuple(each for each in conditions if symbols_of(each) & every and each not in about_functions),
        every=every,
    )
    return _as_increments(statement)


def _with_carried_conditions(typed: sp.Tuple) -> sp.Tuple:
    """Append the condition of each `Provided` that every evaluation meets, and put 1 in its place."""

    def always_met(expr: sp.Basic) -> set[Provided]:
        if isinstance(expr, Provided):
            return {expr}
        if isinstance(expr, sp.Piecewise | sp.Or) or not expr.has(Provided):
            return set()
        return {each for arg in expr.args for each in always_met(arg) if each.free_symbols <= expr.free_symbols}

    factors = in_order(always_met(typed))
    return typed.xreplace(dict.fromkeys(factors, sp.S.One)) + tuple(each.condition for each in factors)


def _as_integral(transform: sp.LaplaceTransform) -> sp.Expr:
    (function, variable, place), t = transform.args, sp.Dummy(real=True)
    return sp.Integral(function.subs(variable, t) * sp.exp(-place * t), (t, 0, sp.oo))


def _in_calls(condition: sp.Basic) -> set[sp.Symbol]:
    """The free symbols of each call of an arbitrary function, and of each operation around one."""
    parts = condition.atoms(AppliedUndef, sp.Integral, sp.Sum, sp.Product, sp.Limit, sp.Subs)
    return symbols_of(*(each for each in parts if each.has(AppliedUndef))) & symbols_of(condition)


def _as_increments(statement: Statement) -> Statement:
    """Restate a claim about indefinite integrals as one about how each side changes over a short interval.

    The sides agree up to a constant if those changes are equal.
    """
    claim = statement.claim
    open_ended = [each for each in sp.Tuple(claim.left, claim.right).atoms(sp.Integral) if len(each.limits[-1]) == 1]
    if len({each.limits for each in open_ended}) != 1 or len(open_ended[0].limits) != 1:
        return statement
    ((x,),), low, high = open_ended[0].limits, sp.Dummy(real=True), sp.Dummy(real=True)

    def increment(side: sp.Expr) -> sp.Expr:
        after = side.xreplace({each: sp.Integral(each.function, (x, low, high)) for each in open_ended})
        before = side.xreplace(dict.fromkeys(open_ended, sp.S.Zero))
        has_a_value_between = sp.Mul(0, before, evaluate=False)
        change = (sp.Subs(after, x, high) - sp.Subs(before, x, low)) / (high - low)
        return sp.Add(change, has_a_value_between, evaluate=False)

    reach = sp.Piecewise((1, sp.Eq(x, 0) | (abs(x) > 1)), (abs(x), True)) / 10**6
    return replace(
        statement,
        claim=replace(claim, left=increment(claim.left), right=increment(claim.right)),
        defined={low: x - reach, high: x + reach},
    )
