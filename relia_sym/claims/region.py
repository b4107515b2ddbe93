"""Where a statement is meant to hold: a box, and conditions that cut it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import sympy as sp

Point = dict[sp.Symbol, sp.Expr]


@dataclass(frozen=True)
class Span:
    low: sp.Expr = -sp.oo
    high: sp.Expr = sp.oo
    low_open: bool = True
    high_open: bool = True

    @property
    def is_empty(self) -> bool:
        return bool(self.low > self.high or (self.low == self.high and (self.low_open or self.high_open)))

    @property
    def closed_ends(self) -> list[sp.Expr]:
        return [end for end, is_open in ((self.low, self.low_open), (self.high, self.high_open)) if not is_open]

    def cut(self, end: sp.Expr, *, keep_above: bool, is_open: bool) -> "Span":
        if keep_above and (end > self.low or (end == self.low and is_open)):
            return replace(self, low=end, low_open=is_open)
        if not keep_above and (end < self.high or (end == self.high and is_open)):
            return replace(self, high=end, high_open=is_open)
        return self

    def whole(self) -> "Span":
        """The least span with the same whole numbers."""
        low = sp.floor(self.low) + 1 if self.low_open else sp.ceiling(self.low)
        high = sp.ceiling(self.high) - 1 if self.high_open else sp.floor(self.high)
        return Span(low, high, low.is_infinite, high.is_infinite)

    def at(self, share: sp.Rational) -> sp.Expr:
        """A point inside, for a share between 0 and 1. On an unbounded side the middle shares give everyday sizes."""
        if self.low.is_finite and self.high.is_finite:
            return self.low + (self.high - self.low) * share
        if self.low.is_finite:
            return self.low + max(1, abs(self.low)) * share / (1 - share)
        if self.high.is_finite:
            return self.high - max(1, abs(self.high)) * (1 - share) / share
        return 1 / (1 - share) - 1 / share


Box = Mapping[sp.Symbol, Span]


def ordered(symbols: Iterable[sp.Symbol]) -> list[sp.Symbol]:
    return sorted(symbols, key=sp.default_sort_key)


def excess(relation: sp.Rel) -> sp.Expr:
    """What the relation says is positive, or not negative, or zero."""
    return relation.rhs - relation.lhs if relation.rel_op in ("<", "<=") else relation.lhs - relation.rhs


def linear_parts(expr: sp.Expr, symbol: sp.Symbol) -> tuple[sp.Expr, sp.Expr] | None:
    """The slope and offset, if the expression is linear in the symbol."""
    if symbol not in expr.free_symbols or not expr.is_polynomial(symbol):
        return None
    slope = expr.diff(symbol)
    return None if slope == 0 or slope.has(symbol) else (slope, expr.xreplace({symbol: sp.S.Zero}))


def narrowed(box: Box, conditions: Iterable[sp.Basic]) -> tuple[dict[sp.Symbol, Span], list[sp.Basic]]:
    """The box cut by the conditions that only bound one symbol, and the other conditions."""
    spans, others = dict(box), []
    for condition in conditions:
        symbols = list(condition.free_symbols)
        is_bound = isinstance(condition, sp.Rel) and condition.rel_op != "!=" and len(symbols) == 1
        if not (is_bound and (parts := linear_parts(excess(condition), symbols[0]))):
            others.append(condition)
            continue
        slope, offset = parts
        for keep_above in (True, False) if condition.rel_op == "==" else (bool(slope > 0),):
            is_open = condition.rel_op in ("<", ">") or offset.is_infinite
            spans[symbols[0]] = spans[symbols[0]].cut(-offset / slope, keep_above=keep_above, is_open=is_open)
    return spans, others


def assumed_span(symbol: sp.Symbol) -> Span:
    low, high = sp.S.Zero if symbol.is_nonnegative else -sp.oo, sp.S.Zero if symbol.is_nonpositive else sp.oo
    return Span(low, high, bool(low or symbol.is_nonzero), bool(high or symbol.is_nonzero))


def signed(box: Box, *, inside: bool) -> dict[sp.Symbol, sp.Symbol]:
    """For each symbol, one that tells SymPy its sign over the box; or only `inside` it, away from its faces."""

    def assumptions(symbol: sp.Symbol, span: Span) -> dict[str, bool]:
        known = {"real": True} | ({} if inside else symbol.assumptions0)
        off_zero = inside or 0 not in span.closed_ends
        if span.low >= 0:
            return known | {"positive" if off_zero else "nonnegative": True}
        return known | ({"negative" if off_zero else "nonpositive": True} if span.high <= 0 else {})

    return {symbol: sp.Dummy(symbol.name, **assumptions(symbol, box[symbol])) for symbol in ordered(box)}


def everyday(span: Span, index: int) -> sp.Expr:
    """The index-th of some plain numbers inside the span, near 1 where it allows that."""
    near = [sp.Rational(tenths, 10) for tenths in (20, 5, 30, 7, 13, -7, 2, 50, -30, 17, 9, -13)]
    inside = [value for value in near if span.low < value < span.high]
    if len(inside) < 3:
        inside = [span.at(sp.Rational(tenths, 10)) for tenths in (5, 2, 7, 1, 4, 9, 3)]
    return inside[index % len(inside)]
