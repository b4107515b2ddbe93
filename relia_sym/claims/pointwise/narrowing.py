"""Parts of one symbol's span that need no further proof: those near an end at which the sides touch, and repeats."""

import sympy as sp

from relia_sym.claims.expressions.region import Span, linear_parts
from relia_sym.claims.expressions.values import certain_sign
from relia_sym.claims.pointwise.algebra import is_zero
from relia_sym.claims.pointwise.bounds import Bounds, intervals_of
from relia_sym.claims.pointwise.subdivision import by_subdivision

_HIGHEST_ORDER = 12  # the most derivatives that may vanish at an end
_CELLS = 12
_LARGEST = 400  # a derivative with more operations is not worth bounding


def past_contacts(expr: sp.Expr, x: sp.Symbol, span: Span) -> Span:
    """The span less a stretch at each end where, by Taylor's theorem, the expression is positive."""
    reach = sp.Rational(min(1.0, float(span.high - span.low) / 3)).limit_denominator(10**6)
    for end, inward in ((span.low, 1), (span.high, -1)):
        derivative = _first_derivative_off_zero(expr, x, end, inward) if end.is_finite and reach else None
        for width in (reach, reach / 4, reach / 32) if derivative is not None else ():
            stretch = {x: Span(*(end, end + inward * width)[::inward])}
            if Bounds(intervals_of(stretch)).is_smooth(expr) and by_subdivision(
                derivative, stretch, _CELLS, strict=True, smooth=False
            ):
                span = span.cut(end + inward * width, keep_above=inward > 0, is_open=False)
                break
    return span


def _first_derivative_off_zero(expr: sp.Expr, x: sp.Symbol, end: sp.Expr, inward: int) -> sp.Expr | None:
    """The first inward derivative that is not zero at the end, if it is positive and the expression is zero there."""
    if not Bounds(intervals_of({x: Span(end, end)})).is_smooth(expr):
        return None
    for order in range(_HIGHEST_ORDER + 1):
        if sign := certain_sign(expr, {x: end}):
            return expr if order and sign > 0 else None
        if sp.count_ops(expr) > _LARGEST or not is_zero(expr.xreplace({x: end})):
            return None
        expr = sp.expand_mul(inward * expr.diff(x))
    return None


def period(expr: sp.Expr, x: sp.Symbol) -> sp.Expr | None:
    """The period in x, if x stands only in sines and cosines of rational multiples of it."""
    waves = {wave: line for wave in expr.atoms(sp.sin, sp.cos) if (line := linear_parts(wave.args[0], x))}
    if not waves or expr.xreplace({wave: sp.Dummy() for wave in waves}).has(x):
        return None
    rates = [slope for slope, _ in waves.values()]
    return 2 * sp.pi / abs(sp.gcd_list(rates)) if all(rate.is_Rational for rate in rates) else None
