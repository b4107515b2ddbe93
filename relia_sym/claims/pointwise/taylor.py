"""Taylor coefficients, and bounds from them. A recurrence finds them, since symbolic derivatives grow too long."""

from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import Any

import sympy as sp
from sympy.core.function import ArgumentIndexError

from relia_sym.precision.enclosure import Interval, Unresolved

_MOST_TERMS = 10  # past this many, halving the cell is cheaper than another term


class Series:
    """The Taylor coefficients in x of smooth expressions, each found when it is first asked for.

    `value` evaluates a part. If it gives exact numbers, so are the coefficients. If it gives the part's range over a
    cell, each coefficient holds for every centre in that cell, which bounds Lagrange's remainder.
    """

    def __init__(self, x: sp.Symbol, value: Callable[[sp.Expr], Any]) -> None:
        self._x, self._value = x, value
        self._known: dict[tuple[sp.Expr, int], Any] = {}

    def coefficient(self, expr: sp.Expr, order: int) -> Any:
        found = self._nonzero(expr, order)
        return self._value(sp.S.Zero) if found is None else found

    def _nonzero(self, expr: sp.Expr, order: int) -> Any:
        """The coefficient; or None if the form of the expression makes it zero, so that callers can skip the term."""
        if order and not _varies(expr, self._x):
            return None
        if (expr, order) not in self._known:
            terms = list(self._terms(expr, order)) if order else [self._value(expr)]
            self._known[expr, order] = sum(terms[1:], terms[0]) if terms else None
        return self._known[expr, order]

    def _terms(self, expr: sp.Expr, order: int) -> Iterator[Any]:
        if expr.is_Symbol:
            yield from [self._value(sp.S.One)] if order == 1 else []
        elif expr.is_Add:
            yield from (found for term in expr.args if (found := self._nonzero(term, order)) is not None)
        elif expr.is_Mul:
            factor, others = expr.as_two_terms()
            yield from (product for _, product in self._products(factor, others, order, first=0))
        else:
            # Since f(u)′ = u′·f′(u), the nth coefficient of f(u) is the sum of (k/n)·uₖ·f′(u)ₙ₋ₖ.
            for inner, slope in _slopes(expr, self._x):
                for k, product in self._products(inner, slope, order, first=1):
                    yield product if k == order else product * self._value(sp.Rational(k, order))

    def _products(self, one: sp.Expr, other: sp.Expr, order: int, first: int) -> Iterator[tuple[int, Any]]:
        for k in range(first, order + 1):
            if (a := self._nonzero(one, k)) is not None and (b := self._nonzero(other, order - k)) is not None:
                yield k, a * b


@lru_cache(maxsize=8192)
def _varies(expr: sp.Expr, x: sp.Symbol) -> bool:
    return expr == x or any(_varies(arg, x) for arg in expr.args)


@lru_cache(maxsize=2048)
def _slopes(call: sp.Expr, x: sp.Symbol) -> list[tuple[sp.Expr, sp.Expr]]:
    """Each argument of a function or power that depends on x, with the derivative by that argument."""
    places = [place for place, arg in enumerate(call.args) if _varies(arg, x)]
    if call.is_Pow:
        base, power = call.args
        return [(power, call * sp.log(base)) if place else (base, power * base ** (power - 1)) for place in places]
    if not isinstance(call, sp.Function):
        raise Unresolved
    try:
        return [(call.args[place], call.fdiff(place + 1)) for place in places]
    except ArgumentIndexError:
        raise Unresolved from None


def is_positive_by_taylor(
    expr: sp.Expr, at_centre: Series, over_cell: Series, step: Interval, *, zeros: int = 0
) -> bool:
    """Whether Taylor's theorem shows a smooth expression to be positive over a cell, which is its centre plus `step`.

    If the first `zeros` coefficients at the centre vanish, the centre is left out, and `step` must have one sign.
    """
    sign = 1 if step.a >= 0 else (-1) ** zeros
    try:
        polynomial = sign * at_centre.coefficient(expr, zeros)
        for power in range(1, _MOST_TERMS):
            spread = sign * step**power
            # The remainder costs most, so it is found only if the next term would leave the sum positive.
            longer = polynomial + at_centre.coefficient(expr, zeros + power) * spread
            if not longer.a > 0:
                return False
            if (polynomial + over_cell.coefficient(expr, zeros + power) * spread).a > 0:
                return True
            polynomial = longer
    except Unresolved:
        pass
    return False
