"""Expressions in which a symbol stands only in sines and cosines."""

import sympy as sp

from relia_sym.claims.expressions.region import Box, Point, Span, linear_parts

_HIGHEST_HARMONIC = 12  # the polynomial in the tangent has twice this degree


def period(expr: sp.Expr, x: sp.Symbol) -> sp.Expr | None:
    """The period in x, if x stands only in sines and cosines of rational multiples of it."""
    sinusoids = {
        sinusoid: line for sinusoid in expr.atoms(sp.sin, sp.cos) if (line := linear_parts(sinusoid.args[0], x))
    }
    if not sinusoids or expr.xreplace({sinusoid: sp.Dummy() for sinusoid in sinusoids}).has(x):
        return None
    rates = [slope for slope, _ in sinusoids.values()]
    return 2 * sp.pi / abs(sp.gcd_list(rates)) if all(rate.is_Rational for rate in rates) else None


def in_half_angles(expr: sp.Expr, box: Box) -> tuple[sp.Expr, Box, Point] | None:
    """The expression as a rational function of t = tan(θ/2) for each angle θ, a box that covers those, and each t."""
    turns = {x: turn for x in box if (turn := period(expr, x))}
    sinusoids = {sinusoid for sinusoid in expr.atoms(sp.sin, sp.cos) if sinusoid.free_symbols}
    if not turns or len(turns) < len(box) or not expr.is_rational_function(*sinusoids):
        return None
    in_angles = expr.xreplace({x: x * turn / (2 * sp.pi) for x, turn in turns.items()})
    rates = [sinusoid.args[0].diff(x) for sinusoid in in_angles.atoms(sp.sin, sp.cos) for x in box]
    if not all(rate.is_Integer and abs(rate) <= _HIGHEST_HARMONIC for rate in rates):
        return None
    change: dict[sp.Expr, sp.Expr] = {}
    tangents, meanings = {}, {}
    for x, span in box.items():
        t, half_turn = sp.Dummy("t", real=True), turns[x] / 2
        change |= {sp.sin(x): 2 * t / (1 + t**2), sp.cos(x): (1 - t**2) / (1 + t**2)}
        meanings[t] = sp.tan(sp.pi * x / turns[x])
        ends = [end / half_turn for end in (span.low, span.high)]
        is_in_one_turn = ends[0] >= -1 and ends[1] <= 1
        tangents[t] = Span(_tangent_past(ends[0], -1), _tangent_past(ends[1], 1)) if is_in_one_turn else Span()
    rational = sp.expand_trig(in_angles).xreplace(change)
    return None if rational.has(*box) else (rational, tangents, meanings)


def _tangent_past(share: sp.Expr, side: int) -> sp.Expr:
    """The nearest of −∞, −1, 0, 1 and ∞ at or beyond tan(share·π/2), on that side."""
    quarters = side * sp.ceiling(side * 2 * share)
    return quarters * sp.oo if abs(quarters) == 2 else quarters
