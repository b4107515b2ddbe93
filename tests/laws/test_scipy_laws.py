"""SciPy's distributions, old and new, and fits under heavy censoring."""

import pickle

import numpy as np
import pytest
from scipy import optimize, stats

import relia_sym as rs
from support import close


def cycle(repair):
    return rs.CycleTime(rs.Deterministic(1), rs.Exponential(1), repair)


@pytest.mark.parametrize(
    ("law", "finite"),
    [
        (stats.invweibull(0.4), 0),
        (stats.invweibull(1), 0),
        (stats.invweibull(1.3, scale=1e4), 1),
        (stats.invweibull(2.4), 2),
        (stats.fisk(0.45), 0),
        (stats.burr12(0.8, 0.5), 0),
        (stats.burr12(2, 0.7), 1),
        (stats.mielke(2, 0.4), 0),
        (stats.loglaplace(0.5), 0),
        (stats.gengamma(1, -0.4), 0),
        (stats.pareto(1.001), 1),
        (stats.lognorm(3), 3),
        (stats.weibull_min(0.2), 3),
    ],
    ids=lambda each: getattr(getattr(each, "dist", None), "name", None),
)
def test_a_moment_that_diverges_is_infinite(law, finite):
    """A tail like t^−α has the moments below α."""
    own = cycle(law)
    assert [np.isfinite(own.mean()), np.isfinite(own.var()), np.isfinite(own.moment(3))] == [
        k < finite for k in range(3)
    ]


@pytest.mark.parametrize(
    ("newer", "frozen"),
    [
        (lambda: stats.Uniform(a=1, b=3), stats.uniform(1, 2)),
        (lambda: 2 * stats.make_distribution(stats.weibull_min)(c=1.5), stats.weibull_min(1.5, scale=2)),
        (lambda: stats.exp(stats.Normal(mu=0, sigma=0.5)), stats.lognorm(0.5)),
        (lambda: stats.Mixture([stats.Uniform(a=1, b=2), stats.Uniform(a=2, b=3)]), stats.uniform(1, 2)),
        (lambda: stats.rv_histogram(([5, 5], [1, 2, 3])), stats.uniform(1, 2)),
        (lambda: stats.Binomial(n=3, p=0.5), stats.binom(3, 0.5)),
    ],
)
def test_other_kinds_of_distribution(newer, frozen):
    own, same = cycle(newer()), cycle(frozen)
    close([own.mean(), own.var(), *own.cdf([2.5, 4.5])], [same.mean(), same.var(), *same.cdf([2.5, 4.5])], 1e-5)
    assert abs(own.rvs(4000, 0).mean() - same.mean()) < 0.2


def test_a_newer_distribution_pickles_and_must_not_be_negative():
    assert pickle.loads(pickle.dumps(cycle(stats.Uniform(a=1, b=3)))).mean() == 3
    with pytest.raises(rs.InputError, match=r"on \[0, ∞\)"):
        cycle(stats.Normal())


@pytest.mark.parametrize(("least", "running"), [(0.07, 5000), (1e-6, 5000), (30, 20000), (0.07, 100)])
def test_a_weibull_fit_under_heavy_censoring(least, running):
    failures = np.geomspace(least, 400, 20)
    times = np.append(failures, np.full(running, 1000.0))

    def profile_score(shape):
        return 1 / shape + np.log(failures).mean() - np.average(np.log(times), weights=times**shape)

    fit = rs.fit_law(times, "weibull", censored=times == 1000, seed=0)
    close(fit.law.args[0], optimize.brentq(profile_score, 0.01, 5), 2e-6)
