"""Exact values from Arb, which shares nothing with the generator or with mpmath."""

import math
import operator
from collections.abc import Callable, Sequence
from functools import reduce

import sympy as sp
from flint import arb, ctx

import relia_sym as rs

_BITS = (128, 1024, 6000)
SMALLEST, LARGEST = 1e-300, 1e300
_RELATIONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_OPPOSITES = {"<": ">=", "<=": ">", ">": "<=", ">=": "<"}
_FUNCTIONS: dict[type, Callable[..., arb]] = {
    sp.Add: lambda *terms: reduce(operator.add, terms),
    sp.Mul: lambda *factors: reduce(operator.mul, factors),
    sp.Min: lambda *values: reduce(arb.min, values),
    sp.Max: lambda *values: reduce(arb.max, values),
    sp.Abs: abs,
    sp.Pow: operator.pow,
    sp.atan2: lambda y, x: arb.nan() if y == 0 and x == 0 else arb.atan2(y, x),
    sp.loggamma: arb.lgamma,
    sp.lowergamma: lambda a, x: x.gamma_lower(a),
    sp.uppergamma: lambda a, x: x.gamma_upper(a),
    rs.Phi: lambda z: (-z / arb(2).sqrt()).erfc() / 2,
}


def _ball(expr: sp.Basic, known: dict[sp.Basic, arb]) -> arb:
    if expr not in known:
        known[expr] = _computed(expr, known)
    return known[expr]


def _holds(condition: sp.Basic, known: dict[sp.Basic, arb]) -> bool | None:
    """None if the balls overlap."""
    if condition is sp.true:
        return True
    if isinstance(condition, sp.And | sp.Or):
        parts = [_holds(part, known) for part in condition.args]
        return None if None in parts else (all if isinstance(condition, sp.And) else any)(parts)
    if getattr(condition, "rel_op", None) not in _RELATIONS:
        return None
    sides = [_ball(side, known) for side in condition.args]
    holds = _RELATIONS[condition.rel_op](*sides)
    return holds if holds or _RELATIONS[_OPPOSITES[condition.rel_op]](*sides) else None


def _computed(expr: sp.Basic, known: dict[sp.Basic, arb]) -> arb:
    if expr.is_Rational:
        return arb(expr.p) / expr.q
    if expr.is_Float:
        return _computed(sp.Rational(expr), known)
    if expr.is_Atom:
        return {sp.pi: arb.pi, sp.E: arb.const_e}.get(expr, arb.nan)()
    if isinstance(expr, sp.Piecewise):
        for value, condition in expr.args:
            if (holds := _holds(condition, known)) is None:
                break
            if holds:
                return _ball(value, known)
        return arb.nan()
    args = [_ball(arg, known) for arg in expr.args]
    if not all(arg.is_finite() for arg in args):
        return arb.nan()
    return (_FUNCTIONS.get(expr.func) or getattr(arb, expr.func.__name__))(*args)


def exact(expr: sp.Expr, args: Sequence[sp.Symbol], point: Sequence[float]) -> float:
    """The value, or 0 if it is below 1e-300. NaN where it is undefined, above 1e300, or beyond Arb's reach."""
    for bits in _BITS:
        with ctx.workprec(bits):
            ball = _ball(expr, dict(zip(args, map(arb, point), strict=True)))
            if abs(ball) < SMALLEST:
                return 0.0
            if abs(ball) > LARGEST:
                break
            if ball.is_finite() and ball.rel_accuracy_bits() > 64:
                return float(ball)
    return math.nan


def is_right(value: float, expected: float) -> bool:
    return abs(value - expected) <= (1e-12 * abs(expected) if expected else 2 * SMALLEST)
