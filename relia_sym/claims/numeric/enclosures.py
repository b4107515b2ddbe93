"""Intervals that are certain to hold an integral or a series, whatever lies between the nodes.

The range is split into panels. Each is enclosed by the two-point Gauss rule, whose error is bounded by the range of the
fourth derivative. An infinite tail is bounded by a power of the variable that falls more slowly than the integrand.
"""

import heapq
import itertools
from collections.abc import Callable
from functools import lru_cache, reduce
from operator import add

import sympy as sp

from relia_sym.claims.expressions.operations import (
    OPERATIONS,
    Integral,
    Sum,
    opened,
    terms_in,
    with_terms_written_out,
)
from relia_sym.claims.expressions.plain import as_cases, is_kink
from relia_sym.claims.expressions.region import Point
from relia_sym.claims.expressions.values import QUICK, Values, with_numbers
from relia_sym.claims.pointwise.bounds import Bounds, ends_of, iv, mp
from relia_sym.claims.pointwise.growth import elasticity
from relia_sym.precision.enclosure import Interval, Real, Unresolved
from relia_sym.symbolic.functions import Phi

_S = sp.Dummy("s", positive=True)
_ANYTHING = iv.mpf(["-inf", "inf"])
_MOST_PANELS, _MOST_TERMS = 1500, 4096


def enclosure(operation: sp.Expr, point: Point, share: float) -> list[Real]:
    """Two numbers that hold the value, narrowed until they are `share` of its size apart or the work runs out."""
    operation = with_terms_written_out(with_numbers(operation, point))
    if not isinstance(operation, Integral | Sum):
        raise Unresolved
    body, variable, start, stop = opened(operation)
    if body.has(*OPERATIONS, sp.DiracDelta):
        raise Unresolved
    if isinstance(operation, Sum):
        if not (start.is_Integer and stop is sp.oo):
            raise Unresolved
        total = _of_series(body.xreplace({variable: start - 1 + _S}), share)
    else:
        total = _of_halves(_halves(body, variable, start, stop), share)
    if not mp.isfinite(_width(total)):
        raise Unresolved
    return list(ends_of(total))


def _halves(body: sp.Expr, u: sp.Symbol, start: sp.Expr, stop: sp.Expr) -> list[tuple[sp.Expr, Real]]:
    """Write the integral as a sum of integrals in s, each from 0 to the end that is returned with it.

    A singular end then lies at 0, where floating-point numbers are dense.
    """
    if start.is_finite and stop.is_finite:
        length = stop - start
        return [(length * body.xreplace({u: path}), mp.mpf(0.5)) for path in (start + length * _S, stop - length * _S)]
    centre = next((end for end in (start, stop) if end.is_finite), sp.S.Zero)
    far = [(sign, sp.sign(end)) for sign, end in ((-1, start), (1, stop)) if not end.is_finite]
    return [(sign * side * body.xreplace({u: centre + side * _S}), mp.inf) for sign, side in far]


def _width(x: Interval) -> Real:
    low, high = ends_of(x)
    return high - low


def _is_narrow(parts: list[Interval], share: float) -> bool:
    return bool(sum(map(_width, parts)) <= share * sum(ends_of(abs(part))[0] for part in parts))


def _of_halves(halves: list[tuple[sp.Expr, Real]], share: float) -> Interval:
    order = itertools.count()

    def entry(g: sp.Expr, low: Real, high: Real) -> tuple[Real, int, sp.Expr, Real, Real, Interval]:
        part = _of_panel(g, low, high)
        # Of the panels with no bound, the earliest is split first, so that no one of them takes all the work.
        return -_width(part), next(order), g, low, high, part

    panels = sorted(entry(g, mp.zero, end) for g, end in halves)
    for step in range(_MOST_PANELS):
        if step % 8 == 0 and _is_narrow([panel[-1] for panel in panels], share):
            break
        width, _, g, low, high, _ = heapq.heappop(panels)
        if mp.isinf(width) and step > _MOST_PANELS // 6:
            raise Unresolved
        middle = (low + high) / 2 if mp.isfinite(high) else max(2 * low, mp.one)
        for ends in ((low, middle), (middle, high)):
            heapq.heappush(panels, entry(g, *ends))
    return reduce(add, (panel[-1] for panel in panels))


def _of_panel(g: sp.Expr, low: Real, high: Real) -> Interval:
    if mp.isinf(high):
        return _tail(g, low) if low > 0 else _ANYTHING
    over, length = Bounds({_S: iv.mpf([low, high])}), iv.mpf(high) - iv.mpf(low)
    found = [over(g) * length]
    if low == 0 and mp.isinf(_width(found[0])):
        return _tail(_mirrored(g), 1 / high)
    if over.is_smooth(piece := _without_kinks(g, over)):
        nodes = (iv.mpf(low) + length * (1 + side / iv.sqrt(3)) / 2 for side in (1, -1))
        rule = sum(Bounds({_S: node})(piece) for node in nodes) * length / 2
        found.append(rule + over(_fourth_derivative(piece)) * length**5 / 4320)
    return min(found, key=_width)


@lru_cache(maxsize=64)
def _mirrored(g: sp.Expr) -> sp.Expr:
    return g.xreplace({_S: 1 / _S}) / _S**2


@lru_cache(maxsize=64)
def _fourth_derivative(g: sp.Expr) -> sp.Expr:
    return reduce(lambda expr, _: expr.diff(_S), range(4), g)


def _without_kinks(g: sp.Expr, over: Bounds) -> sp.Expr:
    def branch(kink: sp.Expr) -> sp.Expr:
        cases = as_cases(kink)
        for value, test in cases.args if isinstance(cases, sp.Piecewise) else ():
            if (holds := over.decides(test)) is not False:
                return value if holds else kink
        return kink

    return g.replace(is_kink, branch) if g.has(sp.Abs, sp.Min, sp.Max, sp.Piecewise) else g


def _of_series(g: sp.Expr, share: float) -> Interval:
    """The sum from s = 1 on. It cannot start at 0, since SymPy has simplified g for a positive s."""

    def term(step: int) -> Interval:
        values = Values({_S: sp.Integer(step)}, QUICK)
        return iv.mpf(list(values.ends(values(g))))

    sizes = [_unsigned(each) for each in terms_in(g, _S)]
    if any(mp.isinf(_width(_tail(each, mp.mpf(_MOST_TERMS)))) for each in sizes):
        raise Unresolved
    terms = [term(1)]
    while len(terms) < _MOST_TERMS:
        terms += map(term, range(len(terms) + 1, 2 * len(terms) + 8))
        tail = sum(_tail(each, mp.mpf(len(terms))) for each in sizes)
        if _is_narrow([*terms, tail], share):
            break
    return reduce(add, terms, tail)


def _unsigned(term: sp.Expr) -> sp.Expr:
    factors = sp.Mul.make_args(term)
    return sp.Mul(*((-f.base) ** f.exp if f.is_Pow and f.base.is_negative else f for f in factors))


def _tail(g: sp.Expr, start: Real) -> Interval:
    """Enclose the integral of g from `start` on. The bound on g falls, so this holds the sum past `start` too."""
    over, first = Bounds({_S: iv.mpf([start, mp.inf])}), Bounds({_S: iv.mpf(start)})
    g = _without_kinks(g, over)
    bounds = (sum(_tail_of_term(term, over, first) for term in terms) for terms in ([g], terms_in(g, _S)))
    return min(bounds, key=_width) * iv.mpf(start)


def _tail_of_term(term: sp.Expr, over: Bounds, first: Callable[[sp.Expr], Interval]) -> Interval:
    """Enclose the integral of a term g from the tail's start a to ∞, divided by a.

    `over` gives bounds on the whole tail, and `first` at a. If s·g′/g stays below −p, then |g(s)| ≤ |g(a)|·(a/s)ᵖ.
    """
    size, power = iv.mpf(1), iv.mpf(0)
    for factor in sp.Mul.make_args(term):
        if isinstance(factor, Phi | sp.erfc) and over(z := _depth(factor)).a >= 0:
            factor = 2 * sp.exp(-(z**2) / 2)
        growth = elasticity(factor, _S, over).b if over.is_smooth(factor) else _ANYTHING.b
        if growth > 0 and mp.isfinite(_width(over(factor))):
            size *= abs(over(factor)).b
        else:
            size, power = size * abs(first(factor)).b, power - growth
    if over(term) == 0:  # the whole tail is tested, since a term that is zero at its start may grow again
        return iv.mpf(0)
    return iv.mpf([-1, 1]) * size / (power.a - 1) if power.a > 1 and mp.isfinite(ends_of(size)[1]) else _ANYTHING


def _depth(tail: sp.Expr) -> sp.Expr:
    """How many standard deviations into its tail a normal probability is."""
    return -tail.args[0] if isinstance(tail, Phi) else sp.sqrt(2) * tail.args[0]
