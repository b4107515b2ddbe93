import sys
import time

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import relia_sym as rs
from relia_sym.models.tool_wear.resolved_law import ResolvedLaw
from support import close

pytestmark = pytest.mark.filterwarnings("error::relia_sym.ModelWarning")


def test_reference_values():
    close(rs.interference_failure([20, 50], [6, 1], [40, 62], [7, 1]), [0.0150297839, 1.0759868356e-17], 1e-8)
    close(rs.interference_reliability(52, 3, 0, 4), mp.ncdf(-10.4), 1e-13)


def test_no_spread_gives_a_step():
    assert rs.interference_reliability([1, 2, 3], 0, 2, 0).tolist() == [1, 1, 0]
    assert rs.interference_failure(2, 0, 2, 0) == 0


def test_large_arrays_use_the_compiled_twin_and_agree():
    load = np.linspace(-200, 60, 200_000)
    close(rs.interference_failure(load, 6, 40, 7)[::1000], rs.interference_failure(load[::1000], 6, 40, 7), 1e-12)
    assert "relia_generated.compiled.tool_wear" in sys.modules


@given(st.floats(-50, 50), st.floats(0.1, 9), st.floats(0, 9), st.floats(1e-9, 1 - 1e-9))
def test_the_required_limit_gives_its_reliability(mean, sd, limit_sd, target):
    close(rs.interference_reliability(mean, sd, rs.required_limit(mean, sd, limit_sd, target), limit_sd), target, 1e-10)


@pytest.mark.parametrize(
    ("load", "limit", "failure"),
    [
        (stats.lognorm(1.68, scale=np.exp(5.07)), stats.weibull_min(3, scale=250), 0.43950022664046),
        (stats.norm(50, 1), stats.norm(62, 1), mp.ncdf(-12 / mp.sqrt(2))),
        (stats.lognorm(0.3, scale=1e-9), stats.lognorm(0.4, scale=1e-9 * np.exp(5.6)), mp.ncdf(-11.2)),
        (stats.expon(scale=1e-3), stats.expon(scale=1e3), 1 / (1 + 1e6)),
        (stats.weibull_min(5), stats.weibull_min(5, scale=1e6), 1e-30),
        (stats.weibull_min(0.3), stats.weibull_min(0.3, scale=1e6), 1 / (1 + 10**1.8)),
        (stats.cauchy(0, 1), stats.cauchy(1e6, 1), np.arctan(2e-6) / np.pi),
        (stats.pareto(0.5), stats.pareto(1.5), 0.75),
        (stats.gumbel_r(0), stats.gumbel_r(60), 1 / (1 + np.exp(60))),
        (stats.uniform(0, 1), stats.uniform(0.5, 1), 0.125),
        (stats.uniform(0, 1), stats.uniform(2, 1), 0),
        (stats.beta(0.5, 0.5), stats.uniform(0, 2), 0.25),
        (stats.triang(0.3), stats.triang(0.3), 0.5),
        (stats.t(1.5), stats.t(1.5), 0.5),
        (stats.gamma(0.5, loc=3), stats.gamma(0.5, loc=3), 0.5),
        (stats.Uniform(a=0, b=1), rs.Exponential(1), np.exp(-1)),
    ],
)
def test_any_two_laws(load, limit, failure):
    result, swapped = rs.interference(load, limit), rs.interference(limit, load)
    close([result.failure, result.reliability, swapped.reliability], [failure, 1 - failure, failure], 1e-9)


class Mixture(stats.rv_continuous):
    """A standard normal law with a second peak. Its sf is SciPy's default, 1 − cdf."""

    def _argcheck(self, weight, place, width):
        return width > 0

    def _pdf(self, x, weight, place, width):
        return (1 - weight) * stats.norm.pdf(x) + weight * stats.norm.pdf(x, place, width)

    def _cdf(self, x, weight, place, width):
        return (1 - weight) * stats.norm.cdf(x) + weight * stats.norm.cdf(x, place, width)


def mixture(weight, place, width):
    return stats.Mixture([stats.Normal(), stats.Normal(mu=place, sigma=width)], weights=[1 - weight, weight])


def beyond(weight, place, width, limit):
    return (1 - weight) * mp.ncdf(-limit / mp.sqrt(2)) + weight * mp.ncdf((place - limit) / mp.hypot(width, 1))


@pytest.mark.parametrize("make", [mixture, Mixture()], ids=["new", "old"])
@pytest.mark.parametrize("peak", [(1e-10, 50.3, 1e-3), (1e-3, 7777.7, 0.01), (1e-12, 29.1, 1e-4), (0.3, 26.123, 1e-3)])
def test_a_narrow_peak_far_out(make, peak):
    close(rs.interference(make(*peak), stats.norm(30, 1)).failure, beyond(*peak, 30), 1e-9)
    mirrored = make(peak[0], -peak[1], peak[2])
    close(rs.interference(stats.norm(-30, 1), mirrored).failure, beyond(*peak, 30), 1e-9)


@given(st.floats(-25, -1), st.floats(1, 300), st.floats(-4, 0), st.floats(0, 30))
@settings(max_examples=8)
def test_any_second_peak(weight, place, width, limit):
    peak = 10**weight, place, 10**width
    found = rs.interference(mixture(*peak), stats.norm(limit, 1)).failure
    assert found == pytest.approx(float(beyond(*peak, limit)), rel=1e-9, abs=1e-39)


def test_a_peak_that_is_too_narrow_for_doubles_is_warned_of():
    with pytest.warns(rs.ModelWarning, match="relative error"):
        rs.interference(mixture(1e-10, 50.3, 1e-15), stats.norm(30, 1))


def test_a_law_whose_cdf_is_an_integral():
    """It is a normal law whose variance is inverse Gaussian, and a sum of two such is one again."""
    calls, law = [], stats.norminvgauss(2, 0.5)
    cdf, law.cdf = law.cdf, lambda x: calls.append(np.size(x)) or cdf(x)
    variance = stats.invgauss(1 / np.sqrt(3.75))
    expected = variance.expect(lambda v: stats.norm.sf(12, 0.5 * v, np.sqrt(v + 1)), epsabs=0, epsrel=1e-12)
    close(rs.interference(law, stats.norm(12, 1)).failure, expected, 1e-9)
    assert sum(calls) < 100
    difference = stats.norminvgauss(4, 1, scale=2)
    expected = difference.expect(lambda x: 1.0, lb=5, epsabs=0, epsrel=1e-12)
    close(rs.interference(law, stats.norminvgauss(2, -0.5, loc=5)).failure, expected, 1e-9)


def test_warns_when_doubles_are_too_coarse():
    with pytest.warns(rs.ModelWarning, match="relative error"):
        rs.interference(stats.logistic(1e9, 1e-5), stats.logistic(1e9 + 1e-5, 1e-5))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: rs.interference_failure(1, -1, 2, 1), "load_sd"),
        (lambda: rs.interference_failure(1, 1, 2, [np.nan, -1]), "limit_sd"),
        (lambda: rs.interference_failure([1, 2], 1, [1, 2, 3], 1), "broadcast"),
        (lambda: rs.interference(stats.poisson(3), stats.norm()), "load"),
        (lambda: rs.interference(stats.norm(), stats.norm(0, -1)), "limit"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(rs.InputError, match=message):
        call()


def test_a_law_is_slow_by_its_calls_and_not_by_the_clock():
    class Sleepy(stats.rv_continuous):
        def _pdf(self, x):
            return np.exp(-x)

        def _cdf(self, x):
            time.sleep(1e-4 * min(x.size, 20))
            return -np.expm1(-x)

        def _ppf(self, chance):
            return -np.log1p(-chance)

    laws = [Sleepy(a=0)(), stats.weibull_min(2), stats.norminvgauss(1.25, 0.5), stats.geninvgauss(2.3, 1.5)]
    with np.errstate(all="ignore"):
        assert [ResolvedLaw("load", law).is_slow for law in laws] == [False, False, True, True]
