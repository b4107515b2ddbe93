"""Taylor coefficients, and the stretches at the ends of a span, against mpmath and without the prover's samples."""

import random

import mpmath
import pytest
import sympy as sp

import relia_sym as rs
from relia_sym.claims.expressions.region import Span
from relia_sym.claims.pointwise.bounds import Bounds, ends_of, iv
from relia_sym.claims.pointwise.ends import hard_ends
from relia_sym.claims.pointwise.goals import goal_of
from relia_sym.claims.pointwise.subdivision import by_subdivision
from relia_sym.claims.pointwise.taylor import Series

x = sp.Symbol("x", real=True)
SMOOTH = [
    *(sp.exp, sp.sin, sp.cos, sp.atan, sp.tanh, sp.sinh, sp.asinh, sp.erf, rs.Phi),
    *(lambda u: sp.log(2 + u**2), lambda u: sp.sqrt(1 + u**2), lambda u: (3 + sp.sin(u)) ** x, lambda u: u**3),
    *(lambda u: 1 / (1 + sp.exp(u)), lambda u: sp.gamma(2 + sp.cos(u)), lambda u: sp.asin(sp.sin(u) / 2)),
]


def number(draw):
    return sp.Rational(draw.choice([-1, 1]) * draw.randint(1, 9), draw.choice([4, 7]))


def smooth(draw):
    one, other, outer = draw.choices(SMOOTH, k=3)
    return outer(one(x) / 2) * other(number(draw) * x + 1) + number(draw) * one(x)


def in_mpmath(expr):
    (symbol,) = expr.free_symbols
    return sp.lambdify(symbol, expr, "mpmath")


def as_mpf(rational):
    return mpmath.mpf(rational.p) / rational.q


@pytest.mark.parametrize("seed", range(24))
@pytest.mark.slow(keep_every=4)
def test_a_coefficient_over_a_cell_holds_that_at_each_centre(seed):
    draw = random.Random(seed)
    expr, centre = smooth(draw), draw.randint(-16, 16) / 8
    at_point, over_cell = (Series(x, Bounds({x: iv.mpf([centre - a, centre + 2 * a])})) for a in (0, 1 / 64))
    with mpmath.workdps(60):
        for order, exact in enumerate(mpmath.taylor(in_mpmath(expr), centre, 6)):
            low, high = ends_of(at_point.coefficient(expr, order))
            assert low - 1e-50 <= exact <= high + 1e-50
            assert high - low < 1e-20 * (1 + abs(exact))
            low, high = ends_of(over_cell.coefficient(expr, order))
            assert low <= exact <= high


@pytest.mark.parametrize("seed", range(24))
@pytest.mark.slow(keep_every=4)
def test_halving_shows_a_tight_bound_and_not_one_that_a_narrow_dip_breaks(seed):
    draw = random.Random(seed)
    expr, place = smooth(draw), number(draw) / 3
    flat = expr - sum(expr.diff(x, k).subs(x, place) * (x - place) ** k / sp.factorial(k) for k in range(4))
    box, room = {x: Span(place - sp.Rational(1, 1000), place + sp.Rational(1, 700))}, sp.Rational(1, 10**7)
    dip = 2 * room * sp.exp(-(10**14) * (x - place) ** 2)
    assert by_subdivision(flat + room, box, 30, strict=True, smooth=True)
    assert not by_subdivision(flat + room - dip, box, 300, strict=True, smooth=True)


def settled_ends(expr, span):
    goal = goal_of(expr, {x: span}, strict=True)
    return [(end, found[0], goal.expr) for end in hard_ends(goal) if (found := end.settled(goal.expr))]


@pytest.mark.parametrize("seed", range(24))
@pytest.mark.slow(keep_every=4)
def test_a_stretch_at_a_touching_end_is_positive_all_along(seed):
    draw = random.Random(seed)
    g, zeros, side = draw.choice(SMOOTH[:11])(x + x**2), draw.randint(1, 6), draw.choice([-1, 1])
    rest = g - sum(g.diff(x, k).subs(x, 0) * x**k / sp.factorial(k) for k in range(zeros))
    rest += draw.choice([0, -1000, 1000]) * x ** (zeros + 2)
    span = Span(sp.S.Zero, sp.S(4)) if side > 0 else Span(sp.S(-4), sp.S.Zero)
    found = [each for sign in (1, -1) for each in settled_ends(sign * rest, span) if each[0].place == 0]
    assert len(found) == 1
    _, cut, expr = found[0]
    with mpmath.workdps(200):
        assert all(in_mpmath(expr)(as_mpf(cut) * share) > 0 for share in (1e-12, 0.01, 0.3, 0.6, 0.9, 1))


@pytest.mark.parametrize("order", range(3))
def test_a_coefficient_that_rounding_hides_is_not_taken_for_zero(order):
    rest, span = sp.exp(x) - 1 - x - x**2 / 2, Span(sp.S.Zero, sp.S.One)
    assert settled_ends(rest, span)
    assert not settled_ends(rest - x**order / 10**40, span)


@pytest.mark.parametrize("seed", range(24))
@pytest.mark.slow(keep_every=4)
def test_a_tail_is_positive_all_along(seed):
    draw = random.Random(seed)
    side = draw.choice([-1, 1])
    u = side * x
    slower = [u**2 * sp.sin(u), u * sp.log(u), sp.sqrt(1 + u**2), u**9 * sp.exp(-u), u**2 * sp.atan(u), sp.S(1000)]
    largest = draw.choice([u**3, sp.cosh(u), sp.exp(u / 10), u**3 * (2 + sp.cos(u))])
    total = largest + sum(5 * number(draw) * term for term in draw.sample(slower, 3)) - 1000 * u
    span = Span(sp.S.One, sp.oo) if side > 0 else Span(-sp.oo, -sp.S.One)
    assert not [end for end, _, _ in settled_ends(-total, span) if end.place.is_infinite]
    ((cut, expr),) = [(cut, expr) for end, cut, expr in settled_ends(total, span) if end.place.is_infinite]
    value = in_mpmath(expr)
    assert all(value(as_mpf(cut) * 1.03**step) > 0 for step in range(300))
