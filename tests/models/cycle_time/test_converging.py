"""The last of several lines, and stages in turn."""

import numpy as np
import pytest
from scipy import stats

import relia_sym as rs
from relia_generated import cycle_time
from support import EXAMPLES, close

TIMES = np.geomspace(1e-3, 60, 40)
pytestmark = pytest.mark.filterwarnings("error")


def test_the_last_of_exponential_lines():
    last = rs.LastOf([rs.Exponential(1), stats.expon(), rs.LastOf([rs.Exponential(1)])])
    close(
        [last.cdf(TIMES), last.pdf(TIMES)],
        [(-np.expm1(-TIMES)) ** 3, 3 * np.exp(-TIMES) * np.expm1(-TIMES) ** 2],
        1e-10,
    )
    close([last.sf(200), last.mean(), last.var()], [3 * np.exp(-200), 1 + 1 / 2 + 1 / 3, 1 + 1 / 4 + 1 / 9], 1e-9)
    close(last.cdf(last.ppf([1e-9, 0.3, 0.999])), [1e-9, 0.3, 0.999], 1e-9)
    assert (last.ppf(0), last.ppf(1)) == (0, np.inf)


def test_jumps_and_heavy_tails():
    last = rs.LastOf([rs.Empirical([1, 3]), rs.Empirical([2, 3]), rs.Deterministic(1.5)])
    assert (last.atoms, last.ppf([0.1, 0.25, 0.26]).tolist()) == (((2, 0.25), (3, 0.75)), [2, 2, 3])
    close([last.mean(), last.var()], [2.75, 0.1875], 1e-9)
    heavy = rs.LastOf([stats.pareto(1.5)] * 2)
    close(heavy.mean(), 2 * 3 - 1.5, 1e-7)
    assert heavy.var() == np.inf


@pytest.mark.parametrize("rates", [(1, 3), (2, 2), (2, 2 + 1e-9), (0.01, 40)])
def test_two_stages_agree_with_the_derived_formula(rates):
    derived = cycle_time.two_stages_cdf(TIMES, *rates)
    assert abs(rs.SumOf([stats.expon(scale=1 / rate) for rate in rates]).cdf(TIMES) - derived).max() < 1e-6
    close(cycle_time.two_stages_cdf(1e-20, *rates), rates[0] * rates[1] * 1e-40 / 2, 1e-12)


def test_stages_add_up():
    total = rs.SumOf([stats.gamma(0.4), rs.Deterministic(2), rs.SumOf([rs.Erlang(2, 1), stats.gamma(0.7)])])
    exact = stats.gamma(3.1, loc=2)
    assert abs(total.cdf(2 + TIMES) - exact.cdf(2 + TIMES)).max() < 1e-6
    close([total.mean(), total.var(), total.moment(3)], [exact.mean(), exact.var(), exact.moment(3)], 1e-9)
    close(total.ppf(0.95), exact.ppf(0.95), 1e-5)
    dice = rs.SumOf([rs.Empirical(range(1, 7))] * 2)
    close(dice.cdf([2, 6.9, 7]), [1 / 36, 15 / 36, 21 / 36], 1e-6)
    assert rs.SumOf([rs.Deterministic(1), rs.Deterministic(2)]).ppf(0.5) == 3


def cycles(rng, work, rate, repair):
    """Times on a machine that fails at random, with exponential repairs."""
    return work + rng.gamma(rng.poisson(rate * work), repair)


@pytest.mark.slow(keep_every=2)
@pytest.mark.parametrize("combined", [rs.LastOf, rs.SumOf])
def test_lines_as_the_service_of_a_station_against_a_simulation(combined):
    rng, count = np.random.default_rng(0), 400_000
    press = rs.CycleTime(rs.Deterministic(10), rs.Exponential(0.05), [rs.Exponential(0.25)])
    lathe = rs.CycleTime(stats.uniform(6, 6), rs.Exponential(0.1), [rs.Exponential(0.5)])
    lines = [cycles(rng, np.full(count, 10.0), 0.05, 4), cycles(rng, rng.uniform(6, 12, count), 0.1, 2)]
    kits, kit = (np.max if combined is rs.LastOf else np.sum)(lines, axis=0), combined([press, lathe])
    station = rs.CycleTime(kit, rs.Exponential(0.02), [rs.Exponential(0.2)])
    for law, times in ((kit, kits), (station, cycles(rng, kits, 0.02, 5))):
        marks = np.quantile(times, [0.3, 0.5, 0.9, 0.99])
        assert abs(law.cdf(marks) - (times[:, None] <= marks).mean(axis=0)).max() < 0.003
        close(
            [law.mean(), law.std(), law.rvs(count // 4, seed=1).mean()], [times.mean(), times.std(), times.mean()], 0.01
        )


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::relia_sym.ModelWarning")
@pytest.mark.parametrize("combined", [rs.LastOf, rs.SumOf])
def test_a_kit_from_two_logged_machines(combined):
    options = {"parts": 400, "time_unit": "min", "shift": "Mon-Fri 06:00-22:00", "family": "empirical"}
    lines = [
        rs.analyse_stop_log(EXAMPLES / "synthetic-stops.csv", 2, machine=f"press {k}", **options).job for k in (1, 2)
    ]
    drawn = (np.max if combined is rs.LastOf else np.sum)(
        [line.rvs(200_000, seed=k) for k, line in enumerate(lines)], axis=0
    )
    kit, marks = combined(lines), np.quantile(drawn, [0.1, 0.5, 0.95]) + 0.01
    assert abs(kit.cdf(marks) - (drawn[:, None] <= marks).mean(axis=0)).max() < 0.004
    close([kit.mean(), kit.std(), kit.ppf(0.95)], [drawn.mean(), drawn.std(), marks[2]], 0.01)


@pytest.mark.parametrize("given", [[], rs.Exponential(1), [1, 2], [stats.norm()]])
def test_refusals(given):
    for combined in (rs.LastOf, rs.SumOf):
        with pytest.raises(rs.InputError, match="laws"):
            combined(given)
