"""An interval that holds every real value of an expression over a box, which may be unbounded."""

import math
import operator
from collections.abc import Callable, Mapping
from functools import lru_cache, partial, reduce
from typing import NamedTuple

import sympy as sp

from relia_sym.claims.expressions.region import Box
from relia_sym.claims.pointwise.smoothness import required_signs
from relia_sym.precision.enclosure import Interval, Real, Unresolved, contexts
from relia_sym.precision.special import acosh
from relia_sym.symbolic.functions import Phi

BITS = 100
iv, mp = contexts(BITS)
_EVERYTHING = iv.mpf(["-inf", "inf"])
_FAR = mp.mpf(10) ** 15  # beyond this argument a monotone function is bounded by its values here and at infinity
_SLACK = mp.ldexp(1, 4 - BITS)
_ROUNDING = iv.mpf([-_SLACK, _SLACK])


class _Rising(NamedTuple):
    """An increasing function on [low, high]. `exact` lists values that are not widened for rounding, so 0 stays 0."""

    function: Callable[[Real], Real]
    exact: Mapping[float, float]
    low: float = -math.inf
    high: float = math.inf


_ODD: dict[float, float] = {0: 0}
_RISING = {
    sp.exp: _Rising(mp.exp, {0: 1, -math.inf: 0}),
    sp.log: _Rising(mp.log, {1: 0}, low=0),
    Phi: _Rising(mp.ncdf, {0: 0.5, -math.inf: 0, math.inf: 1}),
    sp.erf: _Rising(mp.erf, {0: 0, -math.inf: -1, math.inf: 1}),
    sp.tanh: _Rising(mp.tanh, {0: 0, -math.inf: -1, math.inf: 1}),
    sp.sinh: _Rising(mp.sinh, _ODD),
    sp.atan: _Rising(mp.atan, _ODD),
    sp.asinh: _Rising(mp.asinh, _ODD),
    sp.asin: _Rising(mp.asin, _ODD, -1, 1),
    sp.atanh: _Rising(mp.atanh, _ODD, -1, 1),
    sp.acosh: _Rising(partial(acosh, mp), {1: 0}, low=1),
}
KEEPING_SIGN = tuple(function for function, own in _RISING.items() if own.exact.get(0) == 0)
_COSH = _Rising(mp.cosh, {0: 1})
_FALLING_ACOS = _Rising(lambda x: -mp.acos(x), {1: 0}, -1, 1)
# Log Γ has its minimum between the first two numbers, and that is just above the third.
_LOG_GAMMA_LEAST = (1.4616, 1.4617, -0.1215)


def ends_of(x: Interval) -> tuple[Real, Real]:
    low, high = x._mpi_
    return mp.make_mpf(low), mp.make_mpf(high)


def intervals_of(box: Box) -> dict[sp.Basic, Interval]:
    constants = Bounds({})
    return {symbol: iv.mpf([constants(span.low).a, constants(span.high).b]) for symbol, span in box.items()}


def range_over(expr: sp.Expr, box: Box) -> tuple[Real, Real]:
    return ends_of(Bounds(intervals_of(box))(expr))


class Bounds:
    """Interval bounds over a box. Arguments are cut to each function's domain, outside which nothing is claimed."""

    def __init__(self, box: Mapping[sp.Basic, Interval]) -> None:
        self._known = dict(box)

    def __call__(self, expr: sp.Basic) -> Interval:
        found = self._known.get(expr)
        if found is None:
            try:
                found = self._compute(expr)
            except Unresolved:
                found = _EVERYTHING
            self._known[expr] = found = _EVERYTHING if any(map(mp.isnan, ends_of(found))) else found
        return found

    def decides(self, condition: sp.Basic) -> bool | None:
        """True if the condition holds throughout the box, False if it holds nowhere, and None if bounds cannot tell."""
        if isinstance(condition, sp.And | sp.Or):
            each, decisive = list(map(self.decides, condition.args)), isinstance(condition, sp.Or)
            return decisive if decisive in each else None if None in each else not decisive
        if not isinstance(condition, sp.Rel):
            return {sp.true: True, sp.false: False}.get(condition)
        low, high = ends_of(self(condition.lhs - condition.rhs))
        signs = [sign for sign, occurs in ((-1, low < 0), (0, low <= 0 <= high), (1, high > 0)) if occurs]
        outcomes = {bool(condition.func(sign, 0)) for sign in signs}
        return outcomes.pop() if len(outcomes) == 1 else None

    def is_smooth(self, expr: sp.Expr) -> bool:
        """Whether the bounds show that the expression is smooth over the whole of the closed box."""
        needs = (required_signs(part) for part in sp.preorder_traversal(expr) if part.free_symbols)
        return all(
            need is not None
            and all(self(each).a > 0 for each in need.positive)
            and all(0 not in self(each) for each in need.nonzero)
            for need in needs
        )

    def _of_cases(self, cases: sp.Piecewise) -> Interval:
        ends: list[Real] = []
        for value, test in cases.args:
            if (holds := self.decides(test)) is not False:
                ends += ends_of(self(value))
            if holds:
                return iv.mpf([min(ends), max(ends)])
        raise Unresolved

    def _compute(self, expr: sp.Basic) -> Interval:
        if expr.is_Atom:
            return _constant(expr)
        if expr.is_Add or expr.is_Mul:
            return reduce(operator.add if expr.is_Add else operator.mul, map(self, expr.args))
        if expr.is_Pow:
            return self._power(self(expr.base), expr.exp)
        if isinstance(expr, sp.Piecewise):
            return self._of_cases(expr)
        if not isinstance(expr, sp.Function | sp.Min | sp.Max):
            raise Unresolved
        x = self(expr.args[-1])
        if expr.func in _RISING:
            return _rising(_RISING[expr.func], x)
        match expr.func:
            case sp.erfc:
                return 2 * _rising(_RISING[Phi], -x * iv.sqrt(2))
            case sp.cosh:
                return _rising(_COSH, abs(x))
            case sp.acos:
                return -_rising(_FALLING_ACOS, x)
            case sp.sin | sp.cos:
                return _sinusoid(expr.func, x)
            case sp.tan:
                return _sinusoid(sp.sin, x) / _sinusoid(sp.cos, x)
            case sp.Abs:
                return abs(x)
            case sp.floor | sp.ceiling:
                return x + iv.mpf([-1, 0] if expr.func is sp.floor else [0, 1])
            case sp.Min | sp.Max:
                columns = zip(*(ends_of(self(arg)) for arg in expr.args), strict=True)
                return iv.mpf(list(map(min if expr.func is sp.Min else max, columns)))
        return self._of_gamma(expr, x)

    def _power(self, base: Interval, exponent: sp.Expr) -> Interval:
        if exponent.is_Integer:
            return base ** int(exponent) if exponent > 0 else 1 / base ** int(-exponent)
        low, high = ends_of(base)
        if high <= 0 or (low < 0 and not exponent.is_Rational):  # a negative base has real whole powers
            raise Unresolved
        if exponent is sp.S.Half:
            return iv.sqrt(iv.mpf([max(low, 0), high]))
        return _rising(_RISING[sp.exp], self(exponent) * _rising(_RISING[sp.log], base))

    def _of_gamma(self, expr: sp.Basic, x: Interval) -> Interval:
        low, high = ends_of(x)
        if isinstance(expr, sp.lowergamma | sp.uppergamma) and low >= 0 < self(expr.args[0]).a:
            return iv.mpf([0, self(sp.gamma(expr.args[0])).b])
        if low <= 0:
            raise Unresolved
        if isinstance(expr, sp.polygamma) and expr.args[0].is_Integer and expr.args[0] >= 0:
            order = int(expr.args[0])
            sign = -1 if order % 2 else 1
            return sign * _rising(_Rising(lambda y: sign * mp.psi(order, y), {math.inf: 0} if order else {}), x)
        if not isinstance(expr, sp.gamma | sp.loggamma):
            raise Unresolved
        at_ends = [mp.loggamma(low), mp.loggamma(high) if mp.isfinite(high) else high]
        least = _LOG_GAMMA_LEAST[2] if low < _LOG_GAMMA_LEAST[1] and high > _LOG_GAMMA_LEAST[0] else min(at_ends)
        logarithm = iv.mpf([least, max(at_ends)]) * (1 + _ROUNDING) + _ROUNDING
        return logarithm if isinstance(expr, sp.loggamma) else _rising(_RISING[sp.exp], logarithm)


@lru_cache(maxsize=4096)
def _constant(number: sp.Basic) -> Interval:
    if number.is_Rational:
        return iv.mpf(number.p) / number.q
    if number in (sp.oo, -sp.oo):
        return iv.mpf(float(number))
    if not isinstance(number, sp.NumberSymbol):
        raise Unresolved
    return iv.mpf(mp.make_mpf(number._as_mpf_val(mp.prec))) * (1 + _ROUNDING)


def _rising(rising: _Rising, x: Interval) -> Interval:
    low, high = ends_of(x)
    if high < rising.low or low > rising.high:
        raise Unresolved
    return iv.mpf([_bound(rising, max(low, mp.mpf(rising.low)), -1), _bound(rising, min(high, mp.mpf(rising.high)), 1)])


def _bound(rising: _Rising, x: Real, side: int) -> Real:
    """An upper bound (side 1) or a lower bound (side −1) on the function's value at x."""
    if abs(x) > _FAR:
        x = side * mp.inf if side * x > 0 else -side * _FAR
    if x in rising.exact:
        return mp.mpf(rising.exact[x])
    value = rising.function(x)
    if mp.isinf(value):
        return value
    # The next exact value on that side bounds it too, so rounding never takes Φ above 1, or exp(x) below 1 for x > 0.
    bounds = [mp.mpf(known) for place, known in rising.exact.items() if side * (place - x) > 0]
    return (min if side > 0 else max)([value + side * _SLACK * abs(value), *bounds])


def _sinusoid(function: sp.FunctionClass, x: Interval) -> Interval:
    if abs(x).b > _FAR:
        return iv.mpf([-1, 1])
    low, high = ends_of((iv.sin if function is sp.sin else iv.cos)(x) * (1 + _ROUNDING))
    return iv.mpf([max(low, -1), min(high, 1)])
