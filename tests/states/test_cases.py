"""Values of the symbols at which a clock cannot ring first, so that the process has other endings."""

import numpy as np
import pytest
import sympy as sp
from sympy import stats

import relia_sym as rs
from support import close

a, b, k, lam, T, t, u = sp.symbols("a b k lam T t u", positive=True)
UNIFORM = rs.Clock("uniform", stats.Uniform("X", 1, 3))


def fixed(time, name="fixed"):
    return rs.Clock(name, sp.DiracDelta(u - time), u)


def both_ways(result, symbol, values):
    return [[float(result.subs(symbol, x)) for x in values], rs.lambdify(symbol, result)(values)]


def test_the_later_of_two_fixed_times_never_rings():
    share = rs.StateModel({0: {1: fixed(a), 2: fixed(b, "other")}, 2: {0: 1}}, 0).long_run({1})
    close(both_ways(share.subs(b, 1.5), a, [1, 2]), [[1, 0]] * 2, 0)
    assert rs.identity(share, 1, where=a > b).verdict == rs.CONTRADICTED


def test_a_fixed_time_beyond_a_uniform_one():
    mean = rs.StateModel({0: {1: UNIFORM, 2: fixed(T)}}, 0).mean_time_to({1})
    close(both_ways(mean, T, [0.5, 2.9, 3, 5]), [[np.inf, np.inf, 2, 2]] * 2, 1e-15)


@pytest.mark.parametrize(
    "density", [sp.Heaviside((u - 1) * (3 - u)) / 2, sp.Piecewise((0.5, (u - 2) ** 2 < 1), (0, True))], ids=str
)
def test_the_same_where_the_ends_of_the_law_are_not_known(density):
    model = rs.StateModel({0: {1: rs.Clock("uniform", density, u), 2: fixed(5)}}, 0)
    close(float(model.mean_time_to({1})), 2, 1e-14)


def test_a_state_with_no_mean_that_cannot_be_reached():
    endless = rs.Clock("endless", 1 / (1 + u) ** 2, u)
    share = rs.StateModel({0: {1: UNIFORM, 2: fixed(T)}, 1: {0: 1}, 2: {0: endless}}, 0).long_run({0})
    close(both_ways(share, T, [2, 5]), [[0, 2 / 3]] * 2, 1e-15)


def test_an_infinite_case_beside_a_fraction():
    mean = rs.StateModel({0: {1: fixed(T), 2: UNIFORM}, 2: {0: 1}}, 0).mean_time_to({1})
    close(both_ways(mean, T, [0.5, 4]), [[0.5, np.inf]] * 2, 1e-15)


def test_a_start_that_is_left_for_good():
    graph = {0: {1: 1}, 1: {2: [fixed(T), UNIFORM]}, 2: {2: fixed(T), 0: UNIFORM, 1: 1}}
    share = rs.StateModel(graph, 0, restarts={(1, 2), (2, 2)}).long_run({1})
    close(both_ways(share, T, [0.5]), [[1 + 2 * np.expm1(-0.5)]] * 2, 1e-14)


@pytest.mark.slow(keep_every=4)
@pytest.mark.parametrize("seed", range(24))
def test_a_symbol_gives_what_its_value_does(seed):
    """With a number in T's place, each transition is either there or not, and no case is taken."""
    rng = np.random.default_rng(seed)
    ways = [[(int(rng.integers(6)), name) for name in rng.permutation(3)[: rng.integers(1, 3)]] for _ in range(4)]

    def results(time):
        graph = {i: {} for i in range(6)}
        for i, own in enumerate(ways):
            clocks = [fixed(time, f"f{i}"), rs.Clock(f"u{i}", stats.Uniform("X", 1, 3)), fixed(2, f"two{i}")]
            for target, name in own:
                graph[i].setdefault(target, []).append(clocks[name])
        model = rs.StateModel(graph, {0: 0.5, 1: 0.5}, restarts={(i, i) for i in graph if i in graph[i]})
        return [model.long_run({0, 2, 4}), model.mean_time_to({3, 4}), model.frequency({0, 1}, {0, 1, 2})]

    general = results(T)
    for time in (0.5, 1, 1.5, 2.5, 3, 4):
        close([float(each.subs(T, time)) for each in general], [float(each) for each in results(time)], 1e-13)


def test_at_a_fixed_time_the_transition_has_been_made():
    assert rs.StateModel({0: {1: fixed(1)}}, 0).reached({1}, 1) == 1
    race = rs.StateModel({0: {1: fixed(a), 2: fixed(b, "other")}}, 0).reached({1}, t)
    assert [race.subs({a: 1, b: later, t: time}) for later, time in ((3, 0.5), (3, 1), (3, 2), (0.5, 2))] == [
        0,
        1,
        1,
        0,
    ]


@pytest.mark.parametrize("time", [0.1, 0.3, 8])
def test_a_tie_with_a_decimal(time):
    share = rs.lambdify(a, rs.StateModel({0: {1: fixed(a), 2: fixed(time, "other")}}, 0).long_run({1}))
    with pytest.warns(RuntimeWarning, match="never ring together"):
        close(share([time / 2, time, 2 * time]), [1, np.nan, 0], 0)
