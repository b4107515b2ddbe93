"""Proving that an expression is positive by halving a box until its interval bounds say so."""

import sympy as sp

from relia_sym.claims.arguments import Argument, Proof, by
from relia_sym.claims.expressions.region import Box
from relia_sym.claims.pointwise.bounds import Bounds, ends_of, intervals_of, iv, mp
from relia_sym.claims.pointwise.taylor import Series, is_positive_by_taylor
from relia_sym.precision.enclosure import Interval, Real

Cell = dict[sp.Basic, Interval]


def by_subdivision(
    expr: sp.Expr, box: Box, cells: int, *, strict: bool, smooth: bool, condition: sp.Basic = sp.true
) -> Proof | None:
    """Prove the sign where the condition holds, or give up after examining `cells` boxes.

    For a `smooth` expression, derivatives and Taylor series tighten the bounds.
    """
    slopes = {symbol: expr.diff(symbol) for symbol in box} if smooth else {}
    pending = [(intervals_of(box), 0)]
    for _ in range(cells):
        cell, depth = pending.pop()
        bounds = Bounds(cell)
        least, applies = ends_of(bounds(expr))[0], bounds.decides(condition)
        if not (applies is False or least > 0 or (least == 0 and not strict)):
            parts = _refined(expr, cell, bounds, slopes, depth, applies)
            if parts is None or depth > 60 * len(cell):
                return None
            pending += [(part, depth + 1) for part in parts]
        if not pending:
            return by(Argument.SUBDIVISION)
    return None


def _refined(
    expr: sp.Expr, cell: Cell, over: Bounds, derivatives: dict[sp.Symbol, sp.Expr], depth: int, applies: bool | None
) -> list[Cell] | None:
    """The cells that remain to be shown in place of this one; None if that is hopeless."""
    wide = [symbol for symbol in cell if cell[symbol].delta > 0]
    if not wide:
        return None
    centre = {symbol: iv.mpf(middle(*ends_of(span))) if symbol in wide else span for symbol, span in cell.items()}
    at_centre = Bounds(centre)
    there, symbol = at_centre(expr), wide[depth % len(wide)]
    if there.b <= 0 and applies:
        return None
    slopes = {symbol: over(derivative) for symbol, derivative in derivatives.items()}
    changes = {symbol: slopes[symbol] * (cell[symbol] - centre[symbol]) for symbol in wide if slopes}
    if changes and all(mp.isfinite(end) for change in changes.values() for end in ends_of(change)):
        if sum(changes.values(), there).a > 0:
            return []
        # Along a slope of one sign the least value is at an end.
        lowest = {x: cell[x].a if slopes[x].a >= 0 else cell[x].b for x in wide if slopes[x].a >= 0 or slopes[x].b <= 0}
        if lowest and applies:
            return [cell | lowest]
        symbol = max(wide, key=lambda x: ends_of(changes[x].delta)[1]) if applies else symbol
    span, cut = cell[symbol], centre[symbol]
    has_series = slopes and len(wide) == 1 and over.is_smooth(expr)
    if has_series and is_positive_by_taylor(expr, Series(symbol, at_centre), Series(symbol, over), span - cut):
        return []
    return [cell | {symbol: iv.mpf(half)} for half in ([span.a, cut.b], [cut.a, span.b])]


def middle(low: Real, high: Real) -> Real:
    """Where to cut a range: halfway in the logarithm if the ends differ much, and in 1/x if one is infinite."""
    if high <= 0:
        return -middle(-high, -low)
    if low < 0 and (mp.isinf(low) or mp.isinf(high)):
        return mp.zero
    if mp.isinf(high):
        return max(2 * low, 1)
    return mp.sqrt(low * high) if 0 < low < high / 8 else (low + high) / 2
