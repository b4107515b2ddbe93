"""Where a statement is meant to hold: a box, which gives each symbol an interval (a `Span`), and further conditions."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Literal, NamedTuple

import sympy as sp

from relia_sym.claims.expressions.operations import OPERATIONS

Point = dict[sp.Symbol, sp.Expr]
Relation = Literal["==", "<=", "<"]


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
        """The point at a share between 0 and 1 of the span. If that is unbounded, shares near ½ give moderate sizes."""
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
    """The difference of the relation's sides, in the order in which the relation reads `excess > 0`, `≥ 0` or `= 0`."""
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
        parts = linear_parts(excess(condition), symbols[0]) if is_bound else None
        if is_bound and condition.rel_op != "==" and (roots := _between_roots(excess(condition), symbols[0])):
            for root, keep_above in zip(roots, (True, False), strict=True):
                spans[symbols[0]] = spans[symbols[0]].cut(root, keep_above=keep_above, is_open=condition.rel_op in "<>")
            continue
        if not (parts and all(part.is_comparable or part in (sp.oo, -sp.oo) for part in parts)):
            others.append(condition)
            continue
        slope, offset = parts
        for keep_above in (True, False) if condition.rel_op == "==" else (bool(slope > 0),):
            is_open = condition.rel_op in ("<", ">") or offset.is_infinite
            spans[symbols[0]] = spans[symbols[0]].cut(-offset / slope, keep_above=keep_above, is_open=is_open)
    return spans, others


def _between_roots(expr: sp.Expr, symbol: sp.Symbol) -> list[sp.Expr]:
    """The real roots of a quadratic with rational coefficients that opens downwards; none for any other expression."""
    polynomial = expr.as_poly(symbol) if expr.is_polynomial(symbol) and sp.count_ops(expr) < 12 else None
    if polynomial is None or polynomial.degree() != 2 or not all(c.is_Rational for c in polynomial.coeffs()):
        return []
    return polynomial.real_roots() if polynomial.LC() < 0 else []


class Hypothesis(NamedTuple):
    """A condition on arbitrary functions that holds for all values of its variables within their spans."""

    condition: sp.Basic
    spans: Box


@dataclass(frozen=True)
class Region:
    """The points of the box at which the conditions hold. A symbol that SymPy knows to be an integer is whole."""

    box: Box
    conditions: tuple[sp.Basic, ...] = ()
    hypotheses: tuple[Hypothesis, ...] = ()

    @property
    def is_empty(self) -> bool:
        """Whether a span is empty or a condition is false. A region may be empty in less obvious ways too."""
        return sp.false in self.conditions or any(span.is_empty for span in self.box.values())

    @property
    def all_conditions(self) -> list[sp.Basic]:
        return [*self.conditions, *(each.condition for each in self.hypotheses)]

    def given(self, *conditions: sp.Basic) -> "Region":
        added = [
            _on_whole_numbers(part) for each in conditions for part in sp.And.make_args(each) if part is not sp.true
        ]
        box, others = narrowed(self.box, added)
        box = {symbol: span.whole() if symbol.is_integer else span for symbol, span in box.items()}
        return replace(self, box=box, conditions=tuple(dict.fromkeys([*self.conditions, *others])))

    def adding(self, symbol: sp.Symbol, span: Span | None = None) -> "Region":
        return replace(self, box={**self.box, symbol: span or assumed_span(symbol)}).given()

    def without(self, symbol: sp.Symbol) -> "Region":
        """A region that covers this one, and says nothing of the symbol."""
        return Region(
            {other: span for other, span in self.box.items() if other != symbol},
            tuple(each for each in self.conditions if not each.has(symbol)),
            tuple(each for each in self.hypotheses if not each.condition.has(symbol)),
        )

    def at(self, change: Point) -> "Region":
        """The region after a substitution. Each symbol's span and assumptions become conditions on its value."""
        inside = [test for symbol, value in change.items() for test in within(value, self.box.get(symbol, Span()))]
        inside += [test for symbol, value in change.items() for test in _is_a_value_of(symbol, value)]
        return Region(
            {symbol: span for symbol, span in self.box.items() if symbol not in change},
            (),
            tuple(each._replace(condition=condition_at(each.condition, change)) for each in self.hypotheses),
        ).given(*inside, *(condition_at(each, change) for each in self.conditions))


def within(value: sp.Expr, span: Span) -> list[sp.Basic]:
    if value.is_extended_real is False or value is sp.nan:
        return [sp.false]
    ends = ((span.low, ">" if span.low_open else ">="), (span.high, "<" if span.high_open else "<="))
    return [sp.Rel(value, end, relation) for end, relation in ends if end.is_finite]


def _is_a_value_of(symbol: sp.Symbol, value: sp.Expr) -> list[sp.Basic]:
    """Conditions without which the value is not real, or breaks an assumption of the symbol that no span shows."""
    if value.is_extended_real is False or sp.check_assumptions(value, symbol) is False:
        return [sp.false]
    tests = [sp.Ne(value, 0)] if symbol.is_nonzero and not (symbol.is_positive or symbol.is_negative) else []
    for part in _always_evaluated(value):
        if isinstance(part, sp.log):
            tests += within(part.args[0], Span(sp.S.Zero))
        elif part.is_Pow and part.exp.is_Rational and not part.exp.is_Integer:
            tests += within(part.base, Span(sp.S.Zero, low_open=bool(part.exp < 0)))
    return tests


def _always_evaluated(expr: sp.Basic) -> Iterator[sp.Basic]:
    """The parts of an expression, but for those in a branch, or under a sum or the like."""
    if not isinstance(expr, (sp.Piecewise, *OPERATIONS)):
        for arg in expr.args:
            yield from _always_evaluated(arg)
        yield expr


def condition_at(condition: sp.Basic, change: Point) -> sp.Basic:
    """Substitute into a condition. A comparison of something that has no real value becomes false."""
    if not isinstance(condition, sp.Rel):
        return condition.func(*(condition_at(arg, change) for arg in condition.args)) if condition.args else condition
    try:
        sides = tuple(_value_at(side, change) for side in condition.args)
        return condition if sides == condition.args else condition.func(*sides)
    except TypeError:
        return sp.false


def _value_at(expr: sp.Basic, change: Point) -> sp.Basic:
    """Substitute branch by branch, since the test of a branch that is not taken may have no value."""
    if expr in change or not expr.has(sp.Piecewise):
        return expr.xreplace(change)
    if isinstance(expr, sp.Piecewise):
        tests = [condition_at(test, change) for _, test in expr.args]
        taken = [(pair[0], test) for pair, test in zip(expr.args, tests, strict=True) if test is not sp.false]
        last = next((place for place, (_, test) in enumerate(taken) if test is sp.true), len(taken))
        return (
            sp.Piecewise(*((_value_at(value, change), test) for value, test in taken[: last + 1])) if taken else sp.nan
        )
    return expr.func(*(_value_at(arg, change) for arg in expr.args))


def _on_whole_numbers(condition: sp.Basic) -> sp.Basic:
    """Write k < n as k + 1 ≤ n, since the prover treats every symbol as a real number."""
    if isinstance(condition, sp.StrictLessThan | sp.StrictGreaterThan) and excess(condition).is_integer:
        return sp.Ge(excess(condition) - 1, 0)
    return condition


def kinds_of_number(symbol: sp.Symbol) -> dict[str, bool]:
    """The symbol's assumptions that an interval cannot express, such as that it is an integer, odd or irrational."""
    kinds = ("integer", "even", "odd", "prime", "composite", "noninteger", "rational", "irrational", "algebraic")
    return {kind: fact for kind, fact in symbol.assumptions0.items() if kind in kinds}


def assumed_span(symbol: sp.Symbol) -> Span:
    low, high = sp.S.Zero if symbol.is_nonnegative else -sp.oo, sp.S.Zero if symbol.is_nonpositive else sp.oo
    return Span(low, high, bool(low or symbol.is_nonzero), bool(high or symbol.is_nonzero))


def signed(box: Box, *, inside: bool) -> dict[sp.Symbol, sp.Symbol]:
    """Map each symbol to a Dummy whose assumptions tell SymPy its sign over the box.

    With `inside`, the sign need only hold in the interior, so a span [0, 1] gives a positive Dummy.
    """

    def assumptions(symbol: sp.Symbol, span: Span) -> dict[str, bool]:
        known = {"real": True} | ({} if inside else symbol.assumptions0)
        off_zero = inside or 0 not in span.closed_ends
        if span.low >= 0:
            return known | {"positive" if off_zero else "nonnegative": True}
        return known | ({"negative" if off_zero else "nonpositive": True} if span.high <= 0 else {})

    return {symbol: _stand_in(symbol, **assumptions(symbol, box[symbol])) for symbol in ordered(box)}


@lru_cache(maxsize=4096)
def _stand_in(symbol: sp.Symbol, **assumptions: bool) -> sp.Symbol:
    """A Dummy with these assumptions. It is the same one each time, so that cached results about it are found.

    If the symbol is itself a Dummy, the two share a `dummy_index`, so that the steps of a proof show both by one name.
    """
    return sp.Dummy(symbol.name, dummy_index=getattr(symbol, "dummy_index", None), **assumptions)


@lru_cache(maxsize=4096)
def typical(span: Span, index: int) -> sp.Expr:
    """One of a few simple numbers inside the span, chosen by the index. They are near 1 if the span allows."""
    near = [sp.Rational(tenths, 10) for tenths in (20, 5, 30, 7, 13, -7, 2, 50, -30, 17, 9, -13)]
    inside = [value for value in near if span.low < value < span.high]
    if len(inside) < 3:
        inside = [span.at(sp.Rational(tenths, 10)) for tenths in (5, 2, 7, 1, 4, 9, 3)]
    return inside[index % len(inside)]
