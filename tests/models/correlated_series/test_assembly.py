import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy import stats

import relia_sym as rs
from support import close


@given(arrays(float, st.tuples(st.integers(1, 4), st.just(3)), elements=st.integers(1, 9)))
def test_against_every_assignment(lot):
    orders = [list(order) for order in itertools.permutations(range(len(lot)))]
    lives = np.array([np.min([lot[:, 0], lot[a, 1], lot[b, 2]], axis=0) for a in orders for b in orders])
    result = rs.selective_assembly(lot)
    for outcome, sample in (
        (result.as_built, lives[0]),
        (result.random, lives),
        (result.selective, np.sort(lives).max(axis=0)),
    ):
        close([outcome.mean_life, outcome.median_life], [sample.mean(), np.median(sample)], 1e-12)
    assert (np.arange(len(lot)) == np.sort(result.plan, axis=0).T).all()


def test_screening_keeping_and_spares():
    wear = [[0.1, 0.56], [0.2, 0.35], [0.6, 0.1], [np.nan, 0.07]]
    lot = {"wear": wear, "limit": 0.7, "time": 100, "spare": [False, False, False, True]}
    screened, best = rs.selective_assembly(**lot, screen=0.8), rs.selective_assembly(**lot, keep=1)
    assert screened.plan.tolist() == [[0, 3], [1, 1]]
    close([screened.as_built.mean_life, screened.selective.mean_life], [(125 + 200) / 2, (700 + 200) / 2], 1e-14)
    close([best.as_built.mean_life, best.random.mean_life], [200, 700], 1e-14)


def test_a_part_with_no_wear_lives_without_limit():
    result = rs.selective_assembly(wear=[[0, 0.5], [0.25, 0], [1, 1]], limit=1, time=10)
    assert (result.as_built.median_life, result.selective.median_life, result.selective.mean_life) == (20, 20, np.inf)
    assert result.random.mean_life == np.inf
    close(result.as_built.correlation, np.corrcoef([0, 0.25, 1], [0.5, 0, 1])[0, 1], 1e-12)


@pytest.mark.parametrize(
    ("law", "name", "parameters"),
    [
        (stats.norm(50, 5), "normal", [50, 5]),
        (stats.lognorm(0.5, scale=np.e), "lognormal", [1, 0.5]),
        (stats.weibull_min(2, scale=9), "weibull", [9, 2]),
    ],
)
def test_least_squares_finds_the_law(law, name, parameters):
    best = rs.selective_assembly(law.ppf((np.arange(2000) + 0.5) / 2000)[:, None]).as_built.fits[0]
    assert best.law == name
    close(list(best.parameters.values()), parameters, 1e-6)


@given(st.floats(-0.3, 0.9), st.integers(0, 100))
def test_reshuffling_reaches_its_correlation(target, seed):
    wear = np.random.default_rng(0).lognormal(0, 0.3, (41, 3))
    shuffled = np.take_along_axis(wear, rs.reshuffle(wear, target, seed=seed), axis=0)
    assert np.corrcoef(shuffled.T)[np.triu_indices(3, 1)].mean() == pytest.approx(target, abs=0.05)
    assert (np.sort(shuffled, axis=0) == np.sort(wear, axis=0)).all()


def test_a_correlation_out_of_reach_gets_a_message():
    with pytest.raises(rs.InputError, match="cannot reach a correlation of 0.95"):
        rs.reshuffle(np.column_stack([np.arange(20), np.eye(20)[0]]), 0.95)


def test_the_experiment_follows_the_exact_gain_for_normal_wear():
    experiment = rs.gain_experiment(1 / np.random.default_rng(0).normal(1, 0.1, (20_000, 3)))
    close(experiment.empirical[:-1], experiment.exact[:-1], 0.04)
