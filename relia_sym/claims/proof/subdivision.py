"""Proving that an expression is positive by halving a box until its interval bounds say so."""

import sympy as sp

from relia_sym.claims.proof.arguments import Argument, Proof, by
from relia_sym.claims.proof.bounds import Bounds, ends_of, intervals_of, iv, mp
from relia_sym.claims.region import Box
from relia_sym.precision.enclosure import Interval, Real

Cell = dict[sp.Basic, Interval]


def by_subdivision(expr: sp.Expr, box: Box, cells: int, *, strict: bool, smooth: bool) -> Proof | None:
    """Gives up after that many cells. For a `smooth` expression, slopes tighten the bounds as the width squared."""
    slopes = {symbol: expr.diff(symbol) for symbol in box} if smooth else {}
    pending = [(intervals_of(box), 0)]
    for _ in range(cells):
        cell, depth = pending.pop()
        bounds = Bounds(cell)
        least = ends_of(bounds(expr))[0]
        if not (least > 0 or (least == 0 and not strict)):
            parts = _refined(expr, cell, {symbol: bounds(slope) for symbol, slope in slopes.items()}, depth)
            if parts is None or depth > 60 * len(cell):
                return None
            pending += [(part, depth + 1) for part in parts]
        if not pending:
            return by(Argument.SUBDIVISION)
    return None


def _refined(expr: sp.Expr, cell: Cell, slopes: Cell, depth: int) -> list[Cell] | None:
    """The cells that remain to be shown in place of this one; None if that is hopeless."""
    wide = [symbol for symbol in cell if cell[symbol].delta > 0]
    if not wide:
        return None
    centre = {symbol: iv.mpf(_middle(*ends_of(span))) if symbol in wide else span for symbol, span in cell.items()}
    middle = Bounds(centre)(expr)
    if middle.b <= 0:
        return None
    changes = {symbol: slopes[symbol] * (cell[symbol] - centre[symbol]) for symbol in wide if slopes}
    if changes and all(mp.isfinite(end) for change in changes.values() for end in ends_of(change)):
        if sum(changes.values(), middle).a > 0:
            return []
        # Along a slope of one sign the least value is at an end.
        lowest = {x: cell[x].a if slopes[x].a >= 0 else cell[x].b for x in wide if slopes[x].a >= 0 or slopes[x].b <= 0}
        if lowest:
            return [cell | lowest]
        symbol = max(wide, key=lambda x: ends_of(changes[x].delta)[1])
    else:
        symbol = wide[depth % len(wide)]
    span, cut = cell[symbol], centre[symbol]
    return [cell | {symbol: iv.mpf(half)} for half in ([span.a, cut.b], [cut.a, span.b])]


def _middle(low: Real, high: Real) -> Real:
    """In the logarithm where the ends differ much in size, and in 1/x where one is infinite."""
    if high <= 0:
        return -_middle(-high, -low)
    if low < 0 and (mp.isinf(low) or mp.isinf(high)):
        return mp.zero
    if mp.isinf(high):
        return max(2 * low, 1)
    return mp.sqrt(low * high) if 0 < low < high / 8 else (low + high) / 2
