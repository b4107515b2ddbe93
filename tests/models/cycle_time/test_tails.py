"""The far tails of combined laws: right, or with a warning."""

import pickle

import mpmath as mp
import numpy as np
import pytest
from scipy import special, stats

import relia_sym as rs
from support import close

CHANCES = np.array([1e-300, 1e-100, 1e-40, 1e-12, 1e-9, 1e-3, 0.4])
SCALES = [1e-12, 1e-3, 1, 720.5, 1e12]
pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize("scale", SCALES)
def test_a_sum_of_equal_stages_is_a_gamma_law(scale):
    total = rs.SumOf([rs.Exponential(1 / scale), rs.SumOf([rs.Erlang(2, 1 / scale), rs.Deterministic(0)])])
    exact, times = stats.gamma(3, scale=scale), scale * np.array([1e-80, 1e-9, 1, 40, 600])
    for name, points in {"ppf": CHANCES, "isf": CHANCES, "cdf": times, "sf": times, "pdf": times}.items():
        close(getattr(total, name)(points), getattr(exact, name)(points), 1e-10)


def test_two_exponential_stages():
    close(rs.SumOf([rs.Exponential(1)] * 2).isf(1e-12), -1 - special.lambertw(-1e-12 / np.e, -1).real, 1e-12)


@pytest.mark.parametrize(("slow", "fast"), [(1, 3), (1e-6, 0.5), (0.01, 1e9)])
def test_unlike_stages_after_a_fixed_time(slow, fast):
    total = rs.SumOf([rs.Exponential(slow), rs.Deterministic(2.5), rs.Exponential(fast)])
    times = total.isf(CHANCES)
    survival = (fast * np.exp(-slow * (times - 2.5)) - slow * np.exp(-fast * (times - 2.5))) / (fast - slow)
    close([survival, total.sf(times)], [CHANCES, CHANCES], 1e-10)
    assert (total.ppf(0), total.ppf(1e-300), total.cdf(2.4), total.atoms) == (2.5, 2.5, 0, ())


def test_too_many_phases_for_one_chain():
    total, exact = rs.SumOf([rs.Erlang(900, 2), rs.Erlang(600, 2)]), stats.gamma(1500, scale=0.5)
    close([total.ppf(CHANCES[1:]), total.isf(CHANCES[1:])], [exact.ppf(CHANCES[1:]), exact.isf(CHANCES[1:])], 1e-10)
    long_tailed = rs.SumOf([rs.Erlang(1200, 1), rs.Exponential(0.01)])
    close(long_tailed.sf(9000), float(mp.exp(-90) / mp.mpf("0.99") ** 1200), 1e-10)


def test_a_sum_past_the_limits_on_work_goes_to_the_grids():
    total = rs.SumOf([rs.Erlang(1200, 100), rs.Exponential(1e-4)])
    with pytest.warns(rs.ModelWarning, match="known only"):
        assert abs(total.sf(9000) - np.exp(-0.9) / (1 - 1e-6) ** 1200) < 1e-6


def test_a_cycle_and_a_law_of_scipy_keep_their_tails_after_a_fixed_time():
    close(rs.SumOf([stats.weibull_min(2), rs.Deterministic(3)]).isf(CHANCES), 3 + np.sqrt(-np.log(CHANCES)), 1e-12)
    cycle = rs.CycleTime(rs.Exponential(1), rs.Exponential(0.1), [rs.Exponential(2)])
    twice = rs.SumOf([cycle, cycle])
    close(twice.isf(CHANCES), cycle.for_parts(2).isf(CHANCES), 1e-10)  # no part of this machine has a memory


@pytest.mark.parametrize("scale", SCALES)
@pytest.mark.parametrize("line", [lambda scale: rs.Exponential(1 / scale), lambda scale: stats.expon(scale=scale)])
def test_the_last_of_two_in_both_tails(scale, line):
    last = rs.LastOf([line(scale)] * 2)
    close(last.ppf(CHANCES), -scale * np.log1p(-np.sqrt(CHANCES)), 1e-11)
    close(last.isf(CHANCES), -scale * np.log(CHANCES / (1 + np.sqrt(1 - CHANCES))), 1e-11)


def test_the_last_of_unlike_lines():
    last = rs.LastOf([stats.weibull_min(0.5, scale=1e-6), stats.lomax(1.5), rs.Exponential(1e-9)])
    early, late = last.ppf(CHANCES), last.isf(CHANCES[:4])
    close(np.expm1(-1e3 * early**0.5) * np.expm1(-1e-9 * early) * -np.expm1(-1.5 * np.log1p(early)), CHANCES, 1e-10)
    close((1 + late) ** -1.5 + np.exp(-1e-9 * late), CHANCES[:4], 1e-10)
    close(rs.LastOf([rs.Deterministic(1), rs.Exponential(1)]).isf(np.exp(-1 - 1e-8)), 1 + 1e-8, 1e-11)


def on_grids():
    total = rs.SumOf([stats.gamma(0.5), stats.gamma(1.5)])
    cycle = rs.CycleTime(stats.gamma(2), rs.Exponential(0.1), [stats.expon()])
    return [total, cycle, rs.LastOf([total, rs.Exponential(1)]), rs.SumOf([total, rs.Deterministic(0)])]


@pytest.mark.parametrize("index", range(4))
@pytest.mark.parametrize("name", ["ppf", "isf"])
def test_a_chance_too_small_for_the_grids_gives_nan_and_a_warning(index, name):
    with pytest.warns(rs.ModelWarning, match="rough, or NaN"):
        times = getattr(on_grids()[index], name)([1e-30, 1e-12, 0.01])
    assert np.isnan(times).tolist() == [True, True, False]


def test_a_chance_near_the_error_of_the_grids_gives_the_best_value_and_a_warning():
    total = on_grids()[0]
    close(total.isf(1e-5), stats.gamma(2).isf(1e-5), 1e-4)
    with pytest.warns(rs.ModelWarning, match="rough$"):
        close(total.isf(1e-7), stats.gamma(2).isf(1e-7), 1e-3)
    close(pickle.loads(pickle.dumps(total)).median(), stats.gamma(2).median(), 1e-6)


def test_an_atom_at_an_end_holds_the_smallest_chances():
    dice = rs.SumOf([rs.Empirical(range(1, 7))] * 2)
    close([dice.ppf(1e-30), dice.isf(1e-30)], [2, 12], 1e-12)
    assert rs.CycleTime(rs.Deterministic(5), rs.Exponential(0.1), [stats.lognorm(1)]).ppf(1e-30) == 5


def test_a_discrete_law_far_in_its_lower_tail():
    assert (
        rs.LastOf([stats.poisson(100)]).ppf([1e-30, 1e-14]).tolist() == stats.poisson(100).ppf([1e-30, 1e-14]).tolist()
    )


def test_a_discrete_law_past_its_last_listed_time_warns():
    with pytest.warns(rs.ModelWarning, match="cut off"):
        times = rs.LastOf([stats.poisson(100)]).isf([1e-9, 1e-20])
    np.testing.assert_equal(times, [stats.poisson(100).isf(1e-9), np.nan])


def test_a_time_below_the_finest_grid_warns():
    total = rs.SumOf([stats.gamma(0.05)] * 2)
    for call in (lambda: total.ppf(0.01), lambda: total.cdf(1e-20)):
        with pytest.warns(rs.ModelWarning, match="may be off"):
            call()


def test_a_variance_that_rounding_hides_warns():
    with pytest.warns(rs.ModelWarning, match="few or no digits"):
        rs.LastOf([stats.expon(loc=1e8)] * 2).var()
    assert rs.LastOf([rs.Deterministic(1), rs.Deterministic(2)]).var() == 0


def test_a_service_too_heavy_to_average_over_warns():
    with pytest.warns(rs.ModelWarning, match="too heavy"):
        rs.CycleTime(stats.levy(scale=1e6), rs.Exponential(1e-9), [stats.expon()]).uninterrupted()


def test_the_sf_of_a_discrete_law_goes_on_past_its_listed_times():
    times = np.array([3, 40, 40.5, 100, 900])
    one = 0.5 ** np.floor(times)
    last = pickle.loads(pickle.dumps(rs.LastOf([stats.geom(0.5)] * 2)))
    close(last.sf(times), one * (2 - one), 1e-12)
    close(rs.LastOf([stats.binom(200, 0.5)]).sf([198, 199, 200]), [201 * 0.5**200, 0.5**200, 0], 1e-12)


def test_the_sf_of_a_heavy_discrete_tail_is_right_or_warns():
    law = rs.LastOf([stats.zipf(6)])
    close(law.sf(2000), special.zeta(6, 2001) / special.zeta(6), 1e-10)
    with pytest.warns(rs.ModelWarning, match="cut off"):
        law.sf(1e12)


def test_fixed_times_whose_sum_rounds_up_keep_their_first_atom():
    fixed = [rs.Deterministic(0.1), rs.Deterministic(0.2)]
    close(rs.SumOf([*fixed, stats.poisson(2)]).cdf([0.2999999, 0.3, 1.3]), np.exp(-2) * np.array([0, 1, 3]), 1e-6)
    assert rs.SumOf(fixed).cdf([0.2999999, 0.3]).tolist() == [0, 1]
    close(rs.LastOf([rs.SumOf(fixed), rs.Exponential(1)]).sf(0.3), np.exp(-0.3), 1e-12)


@pytest.mark.parametrize("repair", [rs.Exponential(1), stats.lognorm(1)])
def test_a_batch_whose_fixed_time_rounds_up_keeps_its_first_atom(repair):
    batch = rs.CycleTime(rs.Deterministic(0.1), rs.Exponential(1), [repair]).for_parts(3)
    close(batch.cdf(0.3), np.exp(-0.3), 1e-6)


@pytest.mark.parametrize(("start", "width"), [(2.0**20, 2.0**-10), (1e6, 1e-3), (1e3, 1e-5), (1e9, 4)])
def test_a_sum_of_narrow_laws_that_starts_late(start, width):
    times = start + width * np.array([0.1, 0.5, 1, 1.7])
    total = rs.SumOf([stats.uniform(start, width), stats.uniform(0, width)])
    assert abs(total.cdf(times) - stats.triang(0.5, scale=2 * width).cdf(times - start)).max() < 1e-6


def test_the_last_of_laws_whose_own_isf_stops_short():
    close(rs.LastOf([stats.truncnorm(0, np.inf)] * 2).isf([1e-30, 1e-100]), -special.ndtri([25e-32, 25e-102]), 1e-11)
