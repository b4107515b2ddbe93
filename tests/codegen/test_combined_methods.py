"""Chains, integrals and roots inside one another, at every scale; and what must warn when it cannot be checked."""

import math
import warnings

import mpmath as mp
import numpy as np
import pytest
import sympy as sp
from sympy import Heaviside, Integral, Piecewise, exp, log, oo, pi, sqrt

import relia_sym as rs
from hostile.compositions import COMPOSED

t, u, rate = sp.symbols("t u rate", positive=True)
a, b = sp.symbols("a b", real=True)
pytestmark = pytest.mark.filterwarnings("error")


def close(expected, promise=1e-10):
    return pytest.approx(np.array(expected, dtype=float), rel=promise, abs=0)


def row(count, speed):
    return rs.StateModel({k: {k + 1: speed} for k in range(count)}, 0)


def bell(z):
    return exp(-(z**2) / 2) / sqrt(2 * pi)


def weibull(x):
    return a / b * (x / b) ** (a - 1) * exp(-((x / b) ** a))


def only(value, condition):
    return Piecewise((value, condition), (0, True))


PAIR = 1 - rs.StateModel({0: {1: 2 * a}, 1: {0: b, 2: a}}, 0).reached({2}, t)
UP = rs.StateModel({0: {1: a}, 1: {0: b}}, 0).probability({0}, t)
QUANTILE = rs.Root(1 - exp(-(t**a)) - u, t, 0, oo)
AVERAGED = Integral(row(3, rate).probability({2}, a) * b * exp(-b * rate), (rate, 0, oo))
# Each has the formula, the values of a and b, and the right value.
CASES = {
    "a chance over an uncertain rate": (AVERAGED, 8760, 1000, 8760**2 * 1000 / 9760**3),
    "the time in a state": (Integral(row(3, a).probability({2}, t), (t, 0, oo)), 5000, 0, 2e-4),
    "the time in a late state": (Integral(row(50, a).probability({49}, t), (t, 0, oo)), 1e7, 0, 1e-7),
    "a discounted availability": (Integral(UP * exp(-t), (t, 0, oo)), 1e-3, 10, 11 / 11.001),
    "a chain's mean by its density": (Integral(-t * PAIR.diff(t), (t, 0, oo)), 0.01, 10, 10.03 / 2e-4),
    "the slope of a chain's mean": (Integral(PAIR.diff(a), (t, 0, oo)), 0.01, 10, -1.5e4 - 1e7),
    "the slope of a stiff chain's mean": (Integral(PAIR.diff(a), (t, 0, oo)), 1e-6, 1, -1.5e12 - 1e18),
    "a threshold near a chain's peak": (
        Integral(Heaviside(row(2, a).probability({1}, t) - b), (t, 0, 5)),
        *(1, 0.36787, mp.lambertw(-0.36787).real - mp.lambertw(-0.36787, -1).real),
    ),
    "a constant inner integral": (
        Integral((t - a) ** 2 * exp(-u), (u, 0, 1), (t, 0, 1)),
        *(2, 0, -7 / 3 * math.expm1(-1)),
    ),
    "pulses inside an inner integral": (
        Integral(exp(-u * Piecewise((2, sp.Mod(t, a) < b), (1, True))), (u, 0, oo), (t, 100, 3000)),
        *(720, 2, 2896),
    ),
    "a peak in an inner limit": (
        Integral(Integral(u, (u, 0, 1 + bell((t - b) / a))), (t, 0, 1)),
        *(1e-5, 0.37, 0.5 + 1e-5 * (1 + 1 / (4 * math.sqrt(math.pi)))),
    ),
    "a small window in the plane": (
        Integral(1 + only(1, (abs(t + u - 0.97) < a) & (abs(t - u - 0.21) < a)), (u, 0, 1), (t, 0, 1)),
        *(1e-3, 0, 1 + 2e-6),
    ),
    "a pole at an inexact edge": (Integral(only(1 / sqrt(a - t**2), a - t**2 >= 0), (t, 0, 1)), 0.5, 0, math.pi / 2),
    "a root beside a pole at its end": (rs.Root(t / (t - 1) + a, t, 0, 1), 4, 0, 0.8),
    "a root within a rounding of a pole": (rs.Root(log(t - 1) - a, t, 1, 2), -50, 0, 1),
    "a root above a pole": (rs.Root(1 / (1 - t) - a, t, 1, oo), -2, 0, 1.5),
    "a chain that divides": (Integral(-UP.diff(t) / UP, (t, 0, 1)), 1, 2, -math.log((2 + math.exp(-3)) / 3)),
    "a chain's logarithm": (Integral(-(own := row(1, a).probability({0}, t)) * log(own), (t, 0, oo)), 1e5, 0, 1e-5),
    "a condition on a chain": (Integral(only(1, own > 0.5), (t, 0, oo)), 1e5, 0, math.log(2) / 1e5),
    "a small double integral": (Integral(Integral(weibull(u), (u, t, 2 * t)) / t, (t, 0, oo)), 5, 1e-3, math.log(2)),
    "a thin slice of a narrow peak": (
        Integral(Integral(bell((u - 777) / a) / a, (u, t, t * b)) / t, (t, 0, oo)),
        *(1e-3, 1.001, math.log(1.001)),
    ),
    "two singular densities": (Integral(Integral(weibull(u) * weibull(t - u), (u, 0, t)), (t, 0, oo)), 0.5, 1e6, 1),
    "a narrow kernel": (Integral(Integral(bell(u - 50) * bell((t - u) / a) / a, (u, 0, oo)), (t, 0, oo)), 1e-3, 0, 1),
    "a convolution's mean": (
        Integral(t * Integral(exp(-u) * 2 * exp(2 * u - 2 * t), (u, 0, t)), (t, 0, oo)),
        0,
        0,
        1.5,
    ),
    "an infinite inner limit": (Integral(Integral(exp(-u), (u, t, b)), (t, 0, a)), 5, math.inf, -math.expm1(-5)),
    "a steep hazard": (
        Integral(exp(-Integral(a / b * (u / b) ** (a - 1), (u, 0, t))), (t, 0, oo)),
        *(20, 1e6, 1e6 * math.gamma(1.05)),
    ),
    "a mean by quantiles": (Integral(QUANTILE, (u, 0, 1)), 2, 0, math.gamma(1.5)),
    "a normal shortfall": (
        Integral(sqrt(2) * sp.erfinv(2 * u - 1), (u, a, 1)),
        *(1 - 2.0**-30, 0, mp.npdf(mp.findroot(lambda z: mp.ncdf(-z) * 2**30 - 1, 6))),
    ),
    "units in parallel": (Integral(1 - (1 - exp(-b * t)) ** a, (t, 0, oo)), 7, 1e-6, 1e6 * 363 / 140),
    "unlike units in parallel": (Integral(1 - (1 - exp(-b * t)) ** a * (1 - exp(-t)), (t, 0, oo)), 2, 1, 11 / 6),
    "the larger of two normals": (Integral(1 - rs.Phi(t) ** a - rs.Phi(-t) ** a, (t, 0, oo)), 2, 0, math.pi**-0.5),
    "120 inspections": (Integral(1 - exp(-a * sp.Mod(t, b)), (t, 0, 86400)) / 86400, 1e-6, 720, 3.59913615549761e-4),
    "a window of two steps": (Integral(Heaviside(t - a) - Heaviside(t - b), (t, 0, oo)), 3, 7.5, 4.5),
    "a window within a rounding": (Integral(only(t / (2 * b), (t > a - b) & (t < a + b)), (t, 0, oo)), 1e6, 1e-12, 1e6),
    "steps within a rounding": (
        Integral((Heaviside(t - a / 3 + b) - Heaviside(t - a / 3 - b)) / b, (t, 0, oo)),
        *(10, 1e-20, 2),
    ),
    "limits within a rounding": (Integral(1 / b, (t, a, a + b)), 10, 1e-20, 1),
    "a quantile at 1e-300": (rs.Root(1 - exp(-((t / 1000) ** a)) - b, t, 0, oo), 2, 1e-300, 1e-147),
    "a chain's quantile at 1e-300": (
        rs.Root(row(3, a).reached({3}, t) - b, t, 0, oo),
        1,
        1e-300,
        6 ** (1 / 3) * 1e-100,
    ),
    "a chain's quantile near 1": (rs.Root(row(1, a).reached({1}, t) - b, t, 0, oo), 1, 1 - 1e-16, 53 * math.log(2)),
    "an integral's quantile near 1": (
        rs.Root(Integral(a * exp(-a * u), (u, 0, t)) - b, t, 0, oo),
        *(1, 1 - 1e-16, 53 * math.log(2)),
    ),
    "a root at a rounded end": (rs.Root(t**2 - a, t, 0, sqrt(a)), 3, 0, math.sqrt(3)),
    "a root at a logarithm": (rs.Root(exp(t) - a, t, 0, log(a)), 7, 0, math.log(7)),
}


@pytest.mark.slow(keep_every=3)
@pytest.mark.parametrize("name", CASES)
def test_the_right_value(name):
    expr, *point, expected = CASES[name]
    assert rs.lambdify([a, b], expr)(*point) == close(expected, 1e-10 if expr.has(Integral) else 1e-12)


@pytest.mark.slow(keep_every=8)
@pytest.mark.parametrize("name", COMPOSED)
def test_compositions_at_every_scale(name):
    case = COMPOSED[name]
    points = case.points(3, seed=0)
    points[0, :2] = 1e-12, 1e12
    with warnings.catch_warnings(record=True, action="always") as warned:
        values = rs.lambdify(case.args, case.expr)(*points)
    is_given = ~np.isnan(values)
    # This one can cancel by more digits than an integral that holds a root has.
    assert np.isnan(values).sum() == len(warned) <= (name == "a quantile's slope of a convolution")
    expected = list(map(case.exact, points.T[is_given]))
    assert values[is_given] == close(expected, 1e-10 if case.expr.has(Integral) else 1e-12)


@pytest.mark.slow(keep_every=2)
@pytest.mark.parametrize(
    ("expr", "point"),
    [
        (Integral(UP, (t, 0, oo)), (0.1, 1)),
        (Integral(row(3, a).probability({2}, t) / t**3, (t, 0, 1)), (0.1, 0)),
        (Integral(Integral(a * exp(-a * u), (u, 0, t)) / t, (t, 1, oo)), (1e12, 0)),
        (Integral(1 / QUANTILE, (u, 0, b)), (1, 0.9)),
        (Integral(only(1 / b, (t**3 + t > a - b) & (t**3 + t < a + b)), (t, 0, oo)), (10, 1e-18)),
        (Integral(only(1 / b, (exp(t) + t > a - b) & (exp(t) + t < a + b)), (t, 0, oo)), (10, 1e-60)),
        (rs.Root(Integral(a * exp(-a * u), (u, 0, t)) - b, t, 0, oo), (1e-5, 1e-310)),
        (rs.Root(1 - exp(-((t - a) ** 1.5)) - b, t, 0, oo), (1000, 0.1)),
        (rs.Root(sp.asin(t - a) - b, t, 0, oo), (1000, 0.5)),
    ],
)
def test_what_diverges_or_cannot_be_seen_warns(expr, point):
    with pytest.warns(RuntimeWarning, match="cannot be settled"):
        assert math.isnan(rs.lambdify([a, b], expr)(*point))


def test_a_root_that_is_known_not_to_exist_is_nan_with_no_warning():
    assert math.isnan(rs.lambdify([a, b], rs.Root(1 - exp(-(t**a)) - b, t, 0, oo))(2, 1.5))
    assert math.isnan(rs.lambdify([a, b], rs.Root(log(a) * t - b, t, 0, oo))(-2, 1.5))


@pytest.mark.parametrize("square", [2, 3, 5, 7])
def test_evalf_finds_a_root_at_a_rounded_end(square):
    assert float(rs.Root(t**2 - square, t, 0, sqrt(square)).evalf()) == close(math.sqrt(square), 1e-14)


def test_a_thousand_values_that_cancel_an_integral():
    times = np.linspace(1, 25, 1000)
    assert rs.lambdify(a, 1 - Integral(t * exp(-t), (t, 0, a)))(times) == close((1 + times) * np.exp(-times))


@pytest.mark.slow
def test_an_integral_that_cancels_with_a_singular_end_and_inexact_limits():
    shapes, times = np.linspace(0.5, 3, 300), np.linspace(8, 25, 300)
    survival = rs.lambdify([a, b], 1 - Integral(weibull(u).subs(b, 1), (u, 0, b ** (1 / a))))
    assert survival(shapes, times) == close(np.exp(-times))


@pytest.mark.slow
def test_the_shape_derivative_of_a_gamma_process_under_a_random_limit():
    reliability = Integral(sp.uppergamma(4 * a, 14 * u) / sp.gamma(4 * a) * bell(u - 10), (u, 0, oo))

    def by_definition(shape):
        return mp.quad(lambda x: mp.gammainc(4 * shape, 14 * x, regularized=True) * mp.npdf(x, 10), range(0, 21, 2))

    with mp.workdps(25):
        expected = (by_definition(28.75 + mp.mpf(1e-7)) - by_definition(28.75 - mp.mpf(1e-7))) / 2e-7
    assert rs.lambdify(a, reliability.diff(a))(28.75) == close(expected)
