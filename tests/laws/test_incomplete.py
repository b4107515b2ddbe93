"""Fitting SciPy's families, and times that are censored or rounded."""

import numpy as np
import pytest
from scipy import stats

import relia_sym as rs
from support import close

FAMILIES = {"weibull": stats.weibull_min, "lognormal": stats.lognorm, "gamma": stats.gamma}


@pytest.mark.parametrize("end", [np.inf, 25])
@pytest.mark.parametrize("family", FAMILIES)
def test_agrees_with_scipy(family, end):
    times = FAMILIES[family](1.3, scale=20).rvs(150, random_state=3)
    times, censored = np.minimum(times, end), times > end
    shape, _, scale = FAMILIES[family].fit(stats.CensoredData.right_censored(times, censored), floc=0)
    fit = rs.fit_law(times, family, censored=censored)
    close([fit.law.args[0], fit.law.kwds["scale"]], [shape, scale], 2e-4)
    close(fit.log_likelihood, np.where(censored, fit.law.logsf(times), fit.law.logpdf(times)).sum(), 1e-9)


def test_a_censored_exponential_has_the_time_per_failure_as_its_mean():
    times = np.random.default_rng(0).exponential(100, 300)
    fit = rs.fit_law(np.minimum(times, 60), censored=times > 60)
    assert (fit.law.order, fit.p_value > 0.05) == (1, True)
    close(fit.law.mean(), np.minimum(times, 60).sum() / (times <= 60).sum(), 1e-5)


def test_rounded_times_give_the_law_behind_them():
    fit = rs.fit_law(np.random.default_rng(0).gamma(3, 0.8, 5000).round())
    assert (fit.law.order, fit.p_value > 0.05) == (3, True)
    close(fit.law.mean(), 2.4, 0.02)


@pytest.mark.parametrize(
    ("censored", "message"), [([1, 0], "censored must be 6"), ([1, 1, 0, 0, 0, 0], "not censored")]
)
def test_refusals(censored, message):
    with pytest.raises(rs.InputError, match=message):
        rs.fit_law([1, 2, 3, 4, 5, 6], censored=censored)
