"""Cycle time on grids, against the exact methods, against sums done by hand, and against the machine."""

import numpy as np
import pytest
from scipy import integrate, stats

import relia_sym as rs
from support import close

CHANCES = [0.001, 0.3, 0.9, 0.9999]


def twins(order, mean):
    return stats.gamma(order, scale=mean / order), rs.Erlang(order, order / mean)


@pytest.mark.parametrize(
    ("service", "uptimes", "repairs", "parts"),
    [
        ([rs.Deterministic(8)] * 2, [twins(2, 50)], [twins(1, 0.5), twins(3, 200)], 1),
        ([rs.Deterministic(8)] * 2, [twins(2, 50)], [twins(1, 0.5), twins(3, 200)], 3000),
        (twins(3, 8), [twins(2, 50)], [twins(2, 4)], 40),
        (twins(4, 60), [twins(2, 50), twins(1, 300)], [twins(2, 4), twins(1, 50)], 1),
    ],
)
def test_scipy_laws_agree_with_the_same_laws_in_phases(service, uptimes, repairs, parts):
    general, exact = (
        rs.CycleTime(
            service[k], [law[k] for law in uptimes] if len(uptimes) > 1 else uptimes[0][k], [law[k] for law in repairs]
        ).for_parts(parts)
        for k in (0, 1)
    )
    times = exact.ppf(CHANCES)
    np.testing.assert_allclose(general.cdf(times), exact.cdf(times), atol=1e-6, rtol=0)
    close([general.ppf(0.9), general.var(), general.moment(3)], [times[2], exact.var(), exact.moment(3)], 1e-5)
    close(general.pdf(times[2]), exact.pdf(times[2]), 1e-4)
    np.testing.assert_allclose(general.uninterrupted(0), exact.uninterrupted(0), atol=1e-6)


def test_one_failure_at_most_with_a_heavy_tail():
    """No uptime is as short as the service, so the cdf is that of one repair, weighted."""
    repair = stats.lognorm(3, scale=2)
    cycle, delays = rs.CycleTime(rs.Deterministic(5), stats.uniform(10, 20), [repair]), np.geomspace(1e-4, 1e6, 11)
    np.testing.assert_allclose(cycle.cdf(5 + delays), 0.75 + 0.25 * repair.cdf(delays), atol=1e-6, rtol=0)
    close(cycle.atoms, [(5, 0.75)], 1e-6)


def test_a_repair_with_no_mean():
    cycle = rs.CycleTime(rs.Deterministic(5), rs.Exponential(0.05), [stats.pareto(0.8)])
    close(
        [cycle.mean(), cycle.throughput(), *cycle.cure_gains(), cycle.cdf(5.5)], [np.inf, 0, 0.2, np.exp(-0.25)], 1e-6
    )


def test_a_weibull_uptime_spares_as_its_survival_curve_says():
    uptime = stats.weibull_min(0.5, scale=20)
    spared = integrate.quad(uptime.sf, 7, np.inf)[0] / uptime.mean()
    close(rs.CycleTime(rs.Deterministic(7), uptime, [stats.pareto(1.5)]).cdf([7, 7.99]), [spared] * 2, 1e-6)


@pytest.mark.parametrize("repairs", [(0.25, 10_080), (1 / 3, np.pi)])
def test_ties_are_steps(repairs):
    """With failures at random, each repair time has its own Poisson count."""
    cycle = rs.CycleTime(rs.Deterministic(8), rs.Exponential(0.1), [rs.Empirical([repairs[0]] * 3 + [repairs[1]])])
    counts = np.arange(30)
    totals = 8 + np.add.outer(counts * repairs[0], counts * repairs[1])
    chances = np.outer(stats.poisson.pmf(counts, 0.6), stats.poisson.pmf(counts, 0.2))
    times = [8, 8 + repairs[0], 8 + 1.5 * repairs[0], 8 + repairs[1], 8 + sum(repairs)]
    np.testing.assert_allclose(cycle.cdf(times), [chances[totals <= t + 1e-9].sum() for t in times], atol=1e-4)
    close(cycle.ppf(0.6), 8 + repairs[0], 1e-9)


@pytest.mark.parametrize("parts", [1, 30])
def test_samples_agree_with_a_machine(parts):
    rng = np.random.default_rng(1)
    uptimes, repairs = np.array([0, 0, 3, 7, 30, 42]), rng.lognormal(0, 2, 40)
    cycle = rs.CycleTime(stats.uniform(4, 4), rs.Empirical(uptimes), [rs.Empirical(repairs)]).for_parts(parts)
    finished = np.cumsum(rng.uniform(4, 8, (60_000, parts)).sum(axis=1))
    failures = np.cumsum(rng.choice(uptimes, int(finished[-1] / 12)))
    delays = np.bincount(np.searchsorted(finished, failures), rng.choice(repairs, len(failures)))[: len(finished)]
    for times in (np.diff(finished, prepend=0) + delays, cycle.rvs(60_000, seed=2)):
        np.testing.assert_allclose(cycle.cdf(np.quantile(times, [0.2, 0.5, 0.95])), [0.2, 0.5, 0.95], atol=0.008)


@pytest.mark.parametrize(
    ("uptime", "message"),
    [(stats.norm(5, 1), r"on \[0, ∞\)"), (stats.gamma, "frozen"), (stats.pareto(0.5), "positive and finite")],
)
def test_refusals(uptime, message):
    with pytest.raises(rs.InputError, match=message):
        rs.CycleTime(rs.Deterministic(1), uptime, [rs.Exponential(1)])
