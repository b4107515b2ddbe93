"""Numerical solutions of renewal equations, against series and closed forms that share nothing with the solver."""

import mpmath as mp
import numpy as np
import pytest
import sympy as sp
from scipy import special, stats

import relia_sym as rs
from relia_sym.symbolic.polynomials import HIGHEST_FIRST

t, u = sp.symbols("t u", positive=True)
M, N = sp.symbols("M N", cls=sp.Function)
pytestmark = pytest.mark.filterwarnings("error")


def convolved(density, unknown=M):
    return sp.Integral(density * unknown(t - u), (u, 0, t))


def renewals(density, up_to, known=None):
    known = sp.Integral(density, (u, 0, t)) if known is None else known
    return rs.solve_renewal_numerically(sp.Eq(M(t), known + convolved(density)), M(t), t, up_to=up_to)[M(t)]


def assert_right(values, expected):
    assert np.max(abs(values - expected) / np.maximum(abs(expected), 1)) < 1e-7


def times_to(last):
    return np.concatenate([np.linspace(0, last, 101), np.geomspace(1e-40, last, 60)])


def weibull(shape, scale=1):
    return (1 - sp.exp(-((u / scale) ** shape))).diff(u)


def gamma(shape, x=u):
    return x ** (shape - 1) * sp.exp(-x) / sp.gamma(shape)


def weibull_renewals(shape, times):
    """The power series of Smith and Leadbetter (1963)."""
    with mp.workdps(80):
        shape, terms = mp.mpf(shape), []
        moments = [mp.gamma(k * shape + 1) / mp.factorial(k) for k in range(1, 161)]
        for k, moment in enumerate(moments):
            terms.append(moment - mp.fdot(moments[:k], terms[::-1]))
        scaled = [(-1) ** k * term / mp.gamma((k + 1) * shape + 1) for k, term in enumerate(terms)]
        return np.array([float(mp.polyval([*scaled[::-1], 0], mp.mpf(x) ** shape, **HIGHEST_FIRST)) for x in times])


def test_the_weibull_renewal_function_at_its_scale():
    assert renewals(weibull(2, 1000.0), 1000)(1000) == pytest.approx(0.7536912775, abs=1e-10)


@pytest.mark.slow(keep_every=3)
@pytest.mark.parametrize(("shape", "last"), [(0.5, 30), (0.15, 100), (0.8, 8), (1.3, 5), (2, 5), (3.5, 2)])
def test_weibull_lives(shape, last):
    values = renewals(weibull(shape), last, 1 - sp.exp(-(t**shape)))(times_to(last))
    assert_right(values, weibull_renewals(shape, times_to(last)))


@pytest.mark.slow(keep_every=3)
@pytest.mark.parametrize(("shape", "last"), [(0.3, 20), (0.1, 5), (2.5, 3000), (400, 5000)])
def test_gamma_lives(shape, last):
    expected = special.gammainc(shape * np.arange(1, 3000)[:, None], times_to(last)).sum(axis=0)
    assert_right(renewals(gamma(shape), last)(times_to(last)), expected)


def test_a_renewal_density_that_is_infinite_at_zero():
    density, times = renewals(gamma(0.5), 10, gamma(0.5, t)), times_to(10)[1:]
    assert_right(density(times), stats.gamma.pdf(times, 0.5 * np.arange(1, 300)[:, None]).sum(axis=0))
    assert density(0) == np.inf


@pytest.mark.slow(keep_every=2)
@pytest.mark.parametrize("sigma", [0.5, 0.05])
def test_lognormal_lives_reach_the_asymptote(sigma):
    density = sp.exp(-((sp.log(u) - 3) ** 2) / (2 * sigma**2)) / (u * sigma * sp.sqrt(2 * sp.pi))
    mean = np.exp(3 + sigma**2 / 2)
    assert_right(renewals(density, 600 * mean)(600 * mean), 600 + np.exp(sigma**2) / 2 - 1)


@pytest.mark.slow
def test_a_narrow_peak_in_a_density_is_found():
    density = sp.exp(-(((u - 7.3) / 1e-4) ** 2) / 2) / (1e-4 * sp.sqrt(2 * sp.pi))
    times, counts = np.array([7, 7.3, 7.3001, 14.6002, 20, 21.9, 30]), np.arange(1, 6)[:, None]
    assert_right(renewals(density, 30)(times), stats.norm.cdf(times, 7.3 * counts, 1e-4 * counts**0.5).sum(axis=0))


@pytest.mark.slow
def test_short_pulses_are_followed_through_each_repetition():
    density = sp.exp(-(((u - 7.3) / 1e-3) ** 2) / 2) / (1e-3 * sp.sqrt(2 * sp.pi))
    times, counts = 7.3 * np.arange(1, 9) + 0.001, np.arange(1, 10)[:, None]
    expected = stats.norm.pdf(times, 7.3 * counts, 1e-3 * counts**0.5).sum(axis=0)
    assert_right(renewals(density, 60, density.subs(u, t))(times), expected)


def test_a_fixed_time_gives_steps_that_count_at_their_moment():
    assert_right(
        renewals(sp.DiracDelta(u - 0.1), 3)([0, 0.05, 0.1, 0.3, 0.35, 2.99, 3]), np.array([0, 0, 1, 3, 3, 29, 30])
    )


@pytest.mark.slow(keep_every=2)
@pytest.mark.parametrize(("shape", "delay"), [(1, sp.sqrt(2)), (0.5, 0.7)])
def test_a_gamma_life_and_a_fixed_repair(shape, delay):
    survival = 1 - sp.Integral(gamma(shape), (u, 0, t))
    equations = [sp.Eq(M(t), survival + convolved(gamma(shape), N)), sp.Eq(N(t), convolved(sp.DiracDelta(u - delay)))]
    times, counts = np.linspace(0, 12, 211) + 1e-9, np.arange(60)[:, None]
    worked = np.maximum(times - counts * float(delay), 0)
    begun = np.where(counts, special.gammainc(shape * np.maximum(counts, 1), worked), 1)
    solution = rs.solve_renewal_numerically(equations, [M(t), N(t)], t, up_to=13)
    assert_right(solution[M(t)](times), (begun - special.gammainc(shape * (counts + 1), worked)).sum(axis=0))


def test_a_uniform_life():
    times, counts = np.linspace(0, 6, 97), np.arange(7)[:, None]
    terms = (counts - times) ** counts * np.exp(times - counts) / special.factorial(counts) * (counts <= times)
    assert_right(renewals(sp.Piecewise((1, u < 1), (0, True)), 6)(times), terms.sum(axis=0) - 1)


@pytest.mark.slow(keep_every=2)
@pytest.mark.parametrize(("rate", "shape"), [(0.1, 2), (1e-4, 0.5)])
def test_a_standby_pair_with_weibull_repairs(rate, shape):
    repair = rs.Clock("repair", weibull(shape), u)
    pair = rs.StateModel({2: {1: rate}, 1: {2: repair, 0: rate}, 0: {1: repair}}, start=2)
    equations, unknowns = pair.equations({1, 2}, t)
    available = rs.solve_renewal_numerically(equations, unknowns, t, up_to=1e5)[unknowns[0]]
    law = stats.weibull_min(shape)
    in_time = 1 - rate * mp.quad(lambda x: mp.exp(-rate * x - x**shape), [0, 1, 10, 1e3, 1e4])
    assert_right(available([0, 1e5]), np.array([1, float(1 / (in_time + rate * law.mean()))]))


@pytest.mark.parametrize(
    ("side", "options", "message"),
    [
        (convolved(sp.exp(-sp.Symbol("a") * u)), {}, "a must be replaced"),
        (convolved(sp.Function("g")(u)), {}, "g must be replaced"),
        (1 + convolved(1 / u), {}, "diverges at t = 0"),
        (sp.sqrt(1 - t) + convolved(u), {}, "no finite real value just after t = 1"),
        (M(t) + convolved(u) - t, {}, "do not determine"),
        (M(t) ** 2, {}, "not linear"),
        (sp.DiracDelta(t - 1) + convolved(u), {}, "a measure"),
        (1 + convolved(u), {"up_to": -1}, "up_to"),
    ],
)
def test_what_cannot_be_solved_is_refused(side, options, message):
    with pytest.raises(rs.InputError, match=message):
        rs.solve_renewal_numerically(sp.Eq(M(t), side), M(t), t, **{"up_to": 2} | options)


def test_times_outside_are_refused_and_a_magnified_rounding_warns():
    with pytest.warns(rs.ModelWarning, match="may be off"):
        count = renewals(sp.exp(-u), 1e10, 1 - sp.exp(-t))
    with pytest.raises(rs.InputError, match="not at -1"):
        count([1, -1])


@pytest.mark.slow(keep_every=4)
@pytest.mark.parametrize("density", [weibull(2), weibull(1.7, 100), gamma(0.5), sp.exp(-(sp.log(u) ** 2)) / u])
def test_solve_renewal_points_here(density):
    with pytest.raises(rs.InputError, match="solve_renewal_numerically"):
        rs.solve_renewal(sp.Eq(M(t), sp.Integral(density, (u, 0, t)) + convolved(density)), M(t), t)
