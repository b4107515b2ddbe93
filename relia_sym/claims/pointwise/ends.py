"""Proving a sign near an end of a range, where intervals fail because the expression is 0 or the end is infinite.

A "cut" is a point that separates the stretch next to the end from the rest of the range, which subdivision handles.
"""

from dataclasses import dataclass
from functools import lru_cache

import sympy as sp
from sympy.simplify.fu import TR8 as products_as_sums

from relia_sym.claims.arguments import Argument, Proof, by
from relia_sym.claims.expressions.operations import terms_in
from relia_sym.claims.expressions.region import Span
from relia_sym.claims.pointwise.algebra import is_zero
from relia_sym.claims.pointwise.bounds import Bounds, ends_of, intervals_of, iv, mp, range_over
from relia_sym.claims.pointwise.goals import Goal
from relia_sym.claims.pointwise.growth import elasticity
from relia_sym.claims.pointwise.taylor import Series, is_positive_by_taylor
from relia_sym.precision.enclosure import Interval, Unresolved

_HIGHEST_ORDER = 16  # the most derivatives that may vanish at an end
_TRIES = 8  # how many cuts, each nearer to the end, are tried
_NEAREST = 20  # an end needs a rule of its own if intervals fail even between it and `End.cut(_NEAREST)`
_FAR = sp.Dummy("far", positive=True)  # this stands for |x| as x tends to +∞ or −∞


@dataclass(frozen=True)
class End:
    """One end of a span. Its first cut lies `reach` away from it or, if it is infinite, that far from zero."""

    x: sp.Symbol
    place: sp.Expr
    inward: int
    reach: sp.Expr

    def cut(self, nearness: int) -> sp.Expr:
        """Each step of nearness quarters the distance to a finite end, or goes four times as far out."""
        if self.place.is_finite:
            return self.place + self.inward * self.reach / 4**nearness
        return -self.inward * self.reach * 4**nearness

    def up_to(self, cut: sp.Expr) -> Span:
        return Span(*(self.place, cut)[:: self.inward])

    @property
    def cuts(self) -> list[sp.Expr]:
        """The few cuts at which the more costly tactics are tried."""
        return [self.cut(0), self.cut(2)]

    def settled(self, expr: sp.Expr) -> tuple[sp.Expr, Proof] | None:
        """A cut such that the expression is positive between it and the end, with the proof; or None."""
        cuts = [self.cut(nearness) for nearness in range(_TRIES)]
        if self.place.is_finite:
            cut = _cut_by_taylor(expr, self.x, self.place, tuple(cuts))
            return None if cut is None else (cut, by(Argument.TAYLOR))
        outward = -self.inward
        start = _start_of_tail(expr.xreplace({self.x: outward * _FAR}), tuple(outward * cut for cut in cuts))
        return None if start is None else (outward * start, by(Argument.LARGEST_TERM))


@lru_cache(maxsize=512)
def hard_ends(goal: Goal) -> list[End]:
    """The ends near which subdivision cannot prove a goal in one symbol. The stretches cut off at them are disjoint."""
    if len(goal.box) != 1:
        return []
    ((x, span),) = goal.spans
    third = range_over(span.high - span.low, {})[0] / 3
    if not third > 0:
        return []
    length = sp.Integer(2) ** (min(mp.mag(third), 1) - 1)
    ends = [
        End(x, place, inward, length if place.is_finite else 2 * sp.ceiling(max(-inward * other, sp.S.One)) + 1)
        for place, other, inward in ((span.low, span.high, 1), (span.high, span.low, -1))
    ]
    least = {end: range_over(goal.expr, {x: end.up_to(end.cut(_NEAREST))})[0] for end in ends}
    return [end for end in ends if least[end] < 0 or (goal.strict and least[end] == 0)]


@lru_cache(maxsize=512)
def _cut_by_taylor(expr: sp.Expr, x: sp.Symbol, end: sp.Expr, cuts: tuple[sp.Expr, ...]) -> sp.Expr | None:
    """If the expression is zero at the end, the first cut up to which Taylor's theorem keeps it positive."""
    centre = intervals_of({x: Span(end, end)})[x]
    at_end = Series(x, Bounds({x: centre}))
    if not Bounds({x: centre}).is_smooth(expr) or (zeros := _order_of_zero(expr, x, end, at_end)) is None:
        return None
    for cut in cuts:
        step = Bounds({})(cut - end) * iv.mpf([0, 1])
        over = Bounds({x: centre + step})
        if over.is_smooth(expr) and is_positive_by_taylor(expr, at_end, Series(x, over), step, zeros=zeros):
            return cut
    return None


def _order_of_zero(expr: sp.Expr, x: sp.Symbol, place: sp.Expr, enclosed: Series) -> int | None:
    """How many of the first Taylor coefficients are exactly zero. Rounding can hide a small one, so algebra decides."""
    exact = Series(x, lambda part: part.xreplace({x: place}))
    try:
        for order in range(_HIGHEST_ORDER + 1):
            low, high = ends_of(enclosed.coefficient(expr, order))
            if low > 0 or high < 0:
                return order
            if not (low == high or (mp.isfinite(high - low) and is_zero(exact.coefficient(expr, order)))):
                break
    except Unresolved:
        pass
    return None


@lru_cache(maxsize=512)
def _start_of_tail(expr: sp.Expr, starts: tuple[sp.Expr, ...]) -> sp.Expr | None:
    """The first of the `starts` beyond which the largest terms outweigh the others and make the sum positive."""
    terms = terms_in(products_as_sums(expr.rewrite([sp.sinh, sp.cosh], sp.exp)), _FAR)
    far = Bounds(intervals_of({_FAR: Span(starts[-1], starts[-1])}))
    largest = max((_oscillation_and_trend(term)[1] for term in terms), key=lambda trend: ends_of(abs(far(trend)))[0])
    largest *= 1 if far(largest).a > 0 else -1
    ratios = [
        (oscillation, sp.powsimp(trend / largest, combine="exp"))
        for oscillation, trend in map(_oscillation_and_trend, terms)
    ]

    def is_positive_from(start: sp.Expr) -> bool:
        over, there = (Bounds(intervals_of({_FAR: Span(start, stop)})) for stop in (sp.oo, start))
        may_vanish = any(0 in over(factor.as_base_exp()[0]) for factor in sp.Mul.make_args(largest))
        if may_vanish or not (over.is_smooth(largest) and there(largest).a > 0):
            return False
        return bool(
            sum((over(oscillation) * _over_tail(ratio, over, there) for oscillation, ratio in ratios), iv.mpf(0)).a > 0
        )

    return next(filter(is_positive_from, starts)) if is_positive_from(starts[-1]) else None


def _oscillation_and_trend(term: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """The product of a term's factors that oscillate, and that of the others."""
    oscillating, others = sp.sift(sp.Mul.make_args(term), lambda factor: factor.has(sp.sin, sp.cos), binary=True)
    return sp.Mul(*oscillating), sp.Mul(*others)


def _over_tail(g: sp.Expr, over: Bounds, at_start: Bounds) -> Interval:
    """The range of g from a start to ∞. If |g| falls, as x·exp(−x) does, g lies between zero and its first value."""

    def is_bounded(expr: sp.Expr) -> bool:
        return bool(abs(over(expr)).b < mp.inf)

    level = sp.Mul(*(factor for factor in sp.Mul.make_args(g) if is_bounded(factor) and 0 not in over(factor)))
    if not is_bounded(g) and over.is_smooth(g) and elasticity(rest := g / level, _FAR, over).b <= 0:
        return over(level) * at_start(rest) * iv.mpf([0, 1])
    return over(g)
