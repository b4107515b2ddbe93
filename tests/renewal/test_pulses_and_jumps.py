"""Known functions and densities with features that a rule's nodes would miss."""

import pickle

import numpy as np
import pytest
import sympy as sp
from scipy import special, stats

import relia_sym as rs

t, u = sp.symbols("t u", positive=True)
A = sp.Function("A")
pytestmark = pytest.mark.filterwarnings("error")


def solved(side, up_to):
    return rs.solve_renewal_numerically(sp.Eq(A(t), side), A(t), t, up_to=up_to)[A(t)]


def convolved(density):
    return sp.Integral(density * A(t - u), (u, 0, t))


def only(value, condition):
    return sp.Piecewise((value, condition), (0, True))


def assert_right(values, expected):
    assert np.max(abs(values - np.array(expected)) / np.maximum(np.abs(expected), 1)) < 1e-7


@pytest.mark.parametrize(
    ("known", "last", "times"),
    [
        (only(1, sp.Mod(t, 720) >= sp.Rational(1, 10)), 87600, [5, 720, 720.05, 720.2, 86400.05]),
        (only(1, sp.Mod(t, 730.5) < 0.25), 87600, [5, 730.6, 731, 7305.1]),
        (only(1, sp.sin(t) > 0.999999), 300, [np.pi / 2, np.pi / 2 + 0.002, 80.5 * np.pi]),
        (only(sp.exp(-2.5 * (t - 720)), t > 720), 1e4, [3, 720.4, 730]),
        (1 + 1 / sp.cosh((t - 5000) * 100), 1e9, [7, 4999.97, 5000, 5000.01]),
        (1 / (1 + ((t - 777.7) / 1e-4) ** 2), 1e6, [3, 777.7, 777.7001]),
        (1 / (1 + sp.exp(-(t - 300) * 1e3)) - 1 / (1 + sp.exp(-(t - 300.02) * 1e3)), 1e6, [300, 300.01, 301]),
        (sp.exp(1e5 * (sp.cos(t) - 1)), 100, [3, 2 * np.pi, 20 * np.pi + 0.003]),
        (sp.exp(-(((t - 5000) * 100) ** 4) - t / 10000), 1e8, [3, 5000, 5000.01]),
        (sp.exp(-(((t**2 - 10**6) / 3) ** 4)), 1e8, [5, 1000, 1000.001]),
        (sp.Max(0, 1 - sp.Abs(t - 4321) * 1e3), 1e7, [5, 4321, 4321.0005]),
        (1 + t**399 * sp.exp(-t) / sp.factorial(399), 1e12, [3, 380, 400]),
        (sp.ceiling(t / 0.3), 20, [0.1, 0.31, 5.05, 19.9]),
        (sp.frac(t / 7) ** 2, 700, [0.1, 6.99, 7.01, 699]),
        (sp.floor(t) * sp.exp(-t), 1e6, [0.5, 1.5, 7.2, 1e5]),
        (t**6, 1e4, [0.5, 1, 3, 1e4]),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_known_function_is_followed(known, last, times):
    assert_right(solved(known, last)(times), [float(known.subs(t, sp.Float(time, 30))) for time in times])


@pytest.mark.parametrize("scale", [1e-12, 1, 1e12])
def test_pulses_add_up_at_any_scale(scale):
    """With exponential lives, the solution is the known function plus its integral over the mean life."""
    times, pulses = np.array([720.05, 1000, 8700]), only(1, sp.Mod(t, 720 * scale) < 0.1 * scale)
    expected = (times % 720 < 0.1) + 0.1 * (times // 720) + np.minimum(times % 720, 0.1)
    assert_right(solved(pulses + convolved(sp.exp(-u / scale) / scale), 8760 * scale)(times * scale), expected)


def test_a_staircase():
    times = np.array([0, 0.5, 1, 4, 4.5, 9.99, 10])
    steps = np.floor(times)
    expected = steps + steps * (steps - 1) / 2 + steps * (times - steps)
    assert_right(solved(sp.floor(t) + convolved(sp.exp(-u)), 10)(times), expected)


@pytest.mark.slow(keep_every=3)
@pytest.mark.parametrize(
    ("density", "survival", "last"),
    [
        (only(1 / (2 * sp.sqrt(1 - u)), u < 1), only(sp.sqrt(1 - t), t < 1), 5),
        (sp.Heaviside(1 - u) / (2 * sp.sqrt(1 - u)), sp.Heaviside(1 - t) * sp.sqrt(1 - t), 5),
        (only(0.12 * (1 - u / 2.5) ** -0.7, u < 2.5), only((1 - t / 2.5) ** 0.3, t < 2.5), 8),
        (2 ** (-sp.floor(u) - 1), 2 ** (-sp.floor(t)) * (1 - sp.frac(t) / 2), 12),
        (only(3 * (u - 100) ** 2 * sp.exp(-((u - 100) ** 3)), u > 100), sp.exp(-(sp.Max(t - 100, 0) ** 3)), 400),
    ],
    ids=lambda value: str(value)[:30],
)
def test_some_unit_is_always_at_work(density, survival, last):
    assert_right(solved(survival + convolved(density), last)(np.linspace(0, 0.9991 * last, 57)), 1)


@pytest.mark.parametrize(
    ("density", "times", "counts"),
    [
        (50 / sp.cosh((u - 50) * 100) ** 2, [49, 50, 75, 125, 170], [0, 0.5, 1, 2, 3]),
        (only(sp.Rational(100, 3), (sp.Mod(u, 1) > 0.99) & (u < 3)), [0.5, 1.5, 2.5], [0, 1 / 3, 7 / 9]),
        (sp.exp(-(((u - 7.3) / 1e-15) ** 2) / 2) / (1e-15 * sp.sqrt(2 * sp.pi)), [7, 8, 15], [0, 1, 2]),
        (only(1 / sp.pi, u < sp.pi), [1e4], [2e4 / np.pi - 1 / 3]),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_density_keeps_its_mass(density, times, counts):
    assert_right(solved(1 + convolved(density), times[-1])(times) - 1, counts)


def test_a_window_that_rounding_blurs_warns():
    with pytest.warns(rs.ModelWarning, match="may be off"):
        solved(1 + convolved(only(1e9, (u > 7.3) & (u < 7.300000001))), 20)


def test_a_peak_in_a_chain():
    stages, times = rs.StateModel({k: {k + 1: 5000} for k in range(3)}, 0), np.array([4e-4, 1e-3, 5])
    assert_right(solved(stages.probability({2}, t), 1e6)(times), stats.poisson.pmf(2, 5000 * times))


@pytest.mark.slow(keep_every=2)
@pytest.mark.parametrize(
    ("integral", "exact"),
    [
        (sp.Integral(u * sp.exp(-u * t - u), (u, 0, sp.oo)), lambda x: (1 + x) ** -2),
        (
            sp.Integral(sp.exp(-100 * (u - 500) ** 2), (u, t - 1, t)),
            lambda x: (special.erf(10 * (x - 500)) - special.erf(10 * (x - 501))) * np.sqrt(np.pi) / 20,
        ),
    ],
    ids=["mixture", "moving window"],
)
def test_an_integral_that_is_no_convolution(integral, exact):
    times = np.array([0, 1, 30, 500, 500.5, 999])
    assert_right(solved(integral, 1e5)(times), exact(times))


def test_what_cannot_be_searched_warns():
    with pytest.warns(rs.ModelWarning, match="may have been missed"):
        solved(only(1, sp.Mod(t, 1) < 1e-6), 1e6)


def test_a_peak_inside_a_root():
    known = rs.Root(u**3 + u - 2 - 8 * sp.exp(-(((t - 5000) * 100) ** 2)), u, 0, sp.oo)
    assert_right(solved(known, 1e6)([10, 5000, 5001]), [1, 2, 1])


def test_too_many_jumps_are_refused():
    with pytest.raises(rs.InputError, match="too many jumps"):
        solved(sp.floor(t), 9000)


@pytest.mark.parametrize("known", [sp.exp(-t), sp.exp(-t) / sp.sqrt(t)], ids=str)
def test_a_solution_pickles(known):
    restored = pickle.loads(pickle.dumps(rs.solve_renewal_numerically(sp.Eq(A(t), known), A(t), t, up_to=1)))[A(t)]
    assert_right(restored([1e-40, 0.5]), [float(known.subs(t, time)) for time in (1e-40, 0.5)])


@pytest.mark.slow
def test_a_density_with_two_narrow_peaks_of_one_width():
    """The convolution of n + 1 such peaks is √(n + 1) times as wide, and the choices of peak are binomial."""
    first, one, other = (sp.exp(-(((x - at) / 1e-4) ** 2)) for x, at in ((t, 0.3), (u, 1), (u, 1.37)))
    solution = solved(first + convolved((one + other) / (2e-4 * sp.sqrt(sp.pi))), 3)
    assert_right(solution([1.3, 2, 2.67]), [0.5 / np.sqrt(2), 0, 0.5 / np.sqrt(3)])
