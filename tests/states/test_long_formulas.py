"""Means, shares and transforms that stay functions of their rates, against Arb's linear algebra and closed forms."""

import itertools
import pickle

import flint
import mpmath as mp
import numpy as np
import pytest
import sympy as sp

import relia_sym as rs
from relia_sym.runtime.tiers import UnsettledWarning
from relia_sym.states.mean import Mean
from relia_sym.symbolic.provided import provided
from relia_sym.symbolic.reward import Reward, reward
from relia_sym.verification.running import _generated, _measure
from support import close, generated

pytestmark = pytest.mark.filterwarnings("error")
lam, mu, s, u = sp.symbols("lam mu s u", positive=True)
SYMBOLS, USUAL = sp.symbols("l1 l2 m1 m2 v1 v2", positive=True), [0.01, 0.02, 0.1, 0.15, 1.0, 1.1]


def two_machines(buffer, l1, l2, m1, m2, v1, v2):
    graph = {state: {} for state in itertools.product((1, 0), (1, 0), range(buffer + 1))}
    for (first, second, held), own in graph.items():
        own |= {} if first else {(1, second, held): m1}
        own |= {} if second else {(first, 1, held): m2}
        own |= {(0, second, held): l1, (1, second, held + 1): v1} if first and held < buffer else {}
        own |= {(first, 0, held): l2, (first, 1, held - 1): v2} if second and held else {}
    return graph


def producing(graph):
    return {state for state in graph if state[1] and state[2]}


def line(size, up=lam, down=mu):
    return {k: {j: x for j, x in ((k + 1, up), (k - 1, down)) if 0 <= j < size} for k in range(size)}


def line_share(size, state, ratio):
    return mp.mpf(ratio) ** state / mp.fsum(mp.mpf(ratio) ** k for k in range(size))


@pytest.fixture(autouse=True)
def many_digits():
    with mp.workdps(150):
        yield


def by_arb(graph, counted, damping=0, ends=(), bits=2000):
    """The discounted time in the counted states, from the first state until one of the `ends`."""
    places = {state: k for k, state in enumerate(state for state in graph if state not in ends)}
    with flint.ctx.workprec(bits):
        matrix, right = flint.arb_mat(len(places), len(places)), flint.arb_mat(len(places), 1)
        for state, i in places.items():
            matrix[i, i], right[i, 0] = flint.arb(mp.mpf(damping)), int(state in counted)
            for target, rate in graph[state].items():
                matrix[i, i] += flint.arb(mp.mpf(rate))
                if target in places:
                    matrix[i, places[target]] -= flint.arb(mp.mpf(rate))
        value = matrix.solve(right)[0, 0]
        assert value.rel_accuracy_bits() > bits / 4
        return mp.mpf(value.mid().str(160, radius=False))


def share_by_arb(graph, counted, bits=2000):
    tiny = mp.mpf(2) ** (-2 * bits // 5)
    return tiny * by_arb(graph, counted, tiny, bits=bits)


def output(*rates):
    graph = two_machines(20, *rates)
    return share_by_arb(graph, producing(graph))


def slope(function, point, *places):
    """A mixed derivative, by differences with a step far below the digits that are compared."""
    if not places:
        return function(*point)
    step = mp.mpf(10) ** -40
    moved = [mp.mpf(x) + step * (k == places[0]) for k, x in enumerate(point)]
    return (slope(function, moved, *places[1:]) - slope(function, point, *places[1:])) / step


GRAPH = two_machines(20, *SYMBOLS)
OUTPUT = rs.StateModel(GRAPH, (1, 1, 0)).long_run(producing(GRAPH))
LINE = rs.StateModel(line(101), start=0)


def test_it_prints_and_pickles():
    assert str(OUTPUT) == sp.pretty(OUTPUT).replace("₁", "1").replace("₂", "2") == "steady(l1, v1, m1, v2, l2, m2)"
    assert str(OUTPUT.diff(SYMBOLS[2])) == f"∂m1·{OUTPUT}"
    assert len(sp.latex(OUTPUT**2)) < 120
    assert pickle.loads(pickle.dumps(OUTPUT.diff(SYMBOLS[0]))) == OUTPUT.diff(SYMBOLS[0])
    close(pickle.loads(pickle.dumps(rs.lambdify(SYMBOLS, OUTPUT)))(*USUAL), output(*USUAL), 1e-12)


def test_values_in_sympy():
    fractions = [sp.Rational(str(x)) for x in USUAL]
    graph = two_machines(20, *fractions)
    exact = OUTPUT.subs(dict(zip(SYMBOLS, fractions, strict=True)))
    assert exact == rs.StateModel(graph, (1, 1, 0)).long_run(producing(graph))
    close(float(OUTPUT.subs(dict(zip(SYMBOLS, USUAL, strict=True)))), output(*USUAL), 1e-15)
    close(sp.lambdify(SYMBOLS, OUTPUT)([0.01, 0.01, -1], *USUAL[1:]), [output(*USUAL)] * 2 + [np.nan], 1e-14)
    irrational = LINE.long_run({100}).subs({lam: 1, mu: sp.pi})
    assert abs(mp.mpf(irrational.evalf(100)) / line_share(101, 100, 1 / mp.pi) - 1) < 1e-99
    close(float(LINE.long_run({1}).subs({lam: sp.Rational(1, 10**200), mu: 1})), 1e-200, 1e-15)
    assert LINE.long_run({1}).subs(lam, -1) is sp.nan


@pytest.mark.slow(keep_every=2)
@pytest.mark.parametrize("places", [(0,), (3,), (5,), (0, 0), (2, 4), (1, 1, 4)], ids=str)
def test_derivatives(places):
    expr = OUTPUT.diff(*(SYMBOLS[k] for k in places))
    points = [USUAL, [1e-9, 3e-7, 2, 5, 1e3, 10], [0, *USUAL[1:]]]
    right = [slope(output, point, *places) for point in points]
    close(rs.lambdify(SYMBOLS, expr)(*np.transpose(points)), right, 1e-12)
    close([float(expr.subs(dict(zip(SYMBOLS, point, strict=True)))) for point in points], right, 1e-15)


@pytest.mark.parametrize("places", [(0,), (1, 1), (0, 1)], ids=str)
def test_derivatives_through_many_arguments(places):
    def graph(a, b):
        return {k: {k + 1: a**2 / (1 + k * b)} | ({k - 1: a * b + k} if k else {}) for k in range(45)}

    expr = rs.StateModel(graph(lam, mu), start=0).mean_time_to({45}).diff(*((lam, mu)[k] for k in places))
    right = slope(lambda *at: by_arb(graph(*map(mp.mpf, at)), range(45), ends={45}), (3, 0.5), *places)
    assert len(expr.atoms(Reward)) == 1
    close(rs.lambdify([lam, mu], expr)(3, 0.5), right, 1e-12)
    close(float(expr.xreplace({lam: 3, mu: sp.S.Half})), right, 1e-14)


def test_far_tails():
    last, others = LINE.long_run({100}), LINE.long_run(set(range(100)))
    ratios = [1e-2, 1e-30, 1e-60, 1, 1e2, 1e60, 1e300]
    right = [line_share(101, 100, ratio) for ratio in ratios]
    outputs = rs.lambdify([lam, mu], [last, 1 - others, 3 - 3 * others, sp.log(last)])(ratios, 1)
    close(outputs[:3], [right, right, [3 * x for x in right]], 1e-12)
    close(outputs[3][:-1], [mp.log(x) for x in right[:-1]], 1e-12)
    close(float((1 - others).subs({lam: 0.01, mu: 1})), right[0], 1e-14)
    mean = rs.lambdify([lam, mu], LINE.mean_time_to({100}))
    close(mean([0.01, 1e-5], 1), [by_arb(line(101, 0.01, 1), range(100), ends={100}), np.inf], 1e-12)


def test_zero_rates():
    share = rs.lambdify([lam, mu], LINE.long_run({0}))
    close(share([0, np.nan, 1], [1, 1, np.inf]), [1, np.nan, 1], 0)
    with pytest.warns(UnsettledWarning, match="a rate is negative"):
        assert np.isnan(share(-1, 1))
    assert share([], 1).shape == (0,)
    with pytest.warns(UnsettledWarning, match="a rate is zero") as caught:
        close(share([0, 1, 1], [0, 0, 1]), [np.nan, np.nan, 1 / 101], 1e-12)
    assert len(caught) == 1
    with pytest.warns(rs.ModelWarning, match="a rate is zero"):
        assert LINE.mean_time_to({100}).subs(lam, 0) is sp.nan


@pytest.mark.slow(keep_every=3)
@pytest.mark.parametrize("seed", range(6))
def test_a_random_graph(seed, monkeypatch):
    if seed % 2:  # as on a machine whose widest floats are doubles
        for module in ("tables", "method"):
            monkeypatch.setattr(f"relia_sym.runtime.long_formulas.{module}.WIDE", np.finfo(float))
    rng, size = np.random.default_rng(seed), 25 + 6 * seed
    edges = [(i, int(j)) for i in range(size) for j in {(i + 1) % size, *rng.integers(size, size=3)} if j != i]
    kinds = {edge: (int(rng.integers(1, 9)), rng.integers(6)) for edge in edges}

    def graph(*rates):
        return {i: {j: n * mp.mpf(1) * rates[k] for (own, j), (n, k) in kinds.items() if own == i} for i in range(size)}

    typed = {i: {j: n * SYMBOLS[k] for (own, j), (n, k) in kinds.items() if own == i} for i in range(size)}
    model, counted = rs.StateModel(typed, start=0), {3, size - 1}
    results = [model.long_run(counted), model.mean_time_to(counted), model.transform(counted, s)]
    assert all(isinstance(each, Reward) for each in results)
    definitions = [
        lambda *at: share_by_arb(graph(*at[:6]), counted),
        lambda *at: by_arb(graph(*at[:6]), range(size), ends=counted),
        lambda *at: by_arb(graph(*at[:6]), counted, at[6]),
    ]
    points = 10 ** rng.uniform(-8, 8, (7, 4))
    values = rs.lambdify([*SYMBOLS, s], [*results, *(each.diff(SYMBOLS[0]) for each in results)])(*points)
    right = [[slope(each, point, *by) for point in points.T] for by in ((), (0,)) for each in definitions]
    close(values, right, 1e-12)


def test_the_most_states_and_one_symbol():
    graph = two_machines(74, lam, *USUAL[1:])
    share = rs.StateModel(graph, (1, 1, 0)).long_run(producing(graph))
    numbers = two_machines(74, 0.03, *(mp.mpf(str(x)) for x in USUAL[1:]))
    close(rs.lambdify(lam, share)(0.03), share_by_arb(numbers, producing(graph), bits=250), 1e-12)


def test_several_endings():
    def graph(a, b):
        ending = {("end", k): {("end", j): x for j, x in own.items()} for k, own in line(60, a, b).items()}
        before = line(70, a, b)
        return before | {0: {1: a, "scrap": b}, 69: {68: b, ("end", 0): a}, "scrap": {}} | ending

    model, counted = rs.StateModel(graph(lam, mu), start=0), {("end", 58), ("end", 59)}
    share = model.long_run(counted)
    assert len(share.atoms(Reward)) == 2

    def right(*at):
        return share_by_arb(graph(*at), counted)

    values = rs.lambdify([lam, mu], [share, share.diff(lam), 1 - model.long_run({"scrap"})])(0.5, 1)
    close(values, [right(0.5, 1), slope(right, (0.5, 1), 0), 1 / (2**71 - mp.mpf(1))], 1e-12)


def test_arguments_that_hold_integrals_and_cancel():
    """A line in which each step down takes a gamma time, and starts afresh after a step up."""
    g, size = sp.Function("g"), 60
    wins = sp.Integral(g(u) * sp.exp(-lam * u), (u, 0, sp.oo))
    times = dict.fromkeys(range(size), (1 - wins) / lam)
    moves = {(i, j): x for i, own in line(size, 1 - wins, wins).items() for j, x in own.items()}
    general = reward("steady", {5: times[5]}, times, moves, is_cycle=True)
    share = general.replace(g, sp.Lambda(u, mu**2 * u * sp.exp(-mu * u)))

    def right(a, b):
        return line_share(size, 5, (1 + mp.mpf(a) / b) ** 2 - 1)

    points = [(0.3, 1), (1e-7, 2), (5, 1)]
    values = rs.lambdify([lam, mu], [share, share.diff(mu)])(*np.transpose(points))
    close(values, [[slope(right, point, *by) for point in points] for by in ((), (1,))], 1e-10)
    close(float(share.subs({lam: 0.25, mu: 1}).evalf()), right(0.25, 1), 1e-14)
    fixed = general.replace(g, sp.Lambda(u, sp.DiracDelta(u - mu))).doit()
    close(rs.lambdify([lam, mu], fixed)(1e-25, 1), 1e-125, 1e-12)


def test_arguments_that_hold_other_methods():
    chance = rs.StateModel({0: {1: lam}}, start=0).reached({1}, mu)
    two = Mean(sp.exp(-u / 2), (u, 0, sp.oo)) * provided("mu is at most 5", ">=", 5 - mu)
    function = rs.lambdify([lam, mu], LINE.long_run({3}).xreplace({lam: chance, mu: two}))
    close(function(1e-9, 1), line_share(101, 3, -mp.expm1(-1e-9) / 2), 1e-10)
    with pytest.warns(UnsettledWarning, match="mu is at most 5"):
        assert np.isnan(function(1, 6))


def test_a_divergent_argument():
    share = LINE.long_run({3}).subs(mu, sp.Integral((1 + u) ** -mu, (u, 0, sp.oo)))
    with pytest.warns(UnsettledWarning):
        close(rs.lambdify([lam, mu], share)(0.5, [2, 1]), [line_share(101, 3, 0.5), np.nan], 1e-10)


def test_general_clocks():
    def model(rate, time):
        clocks = {k: rs.Clock(f"repair {k}", sp.DiracDelta(u - time), u) for k in range(50)}
        return rs.StateModel({k: {k + 1: rate} | ({k - 1: clocks[k]} if k else {}) for k in range(50)}, start=0)

    mean = model(lam, mu).mean_time_to({50})
    assert isinstance(mean, Reward)
    # The rates that give the same chances and mean times.
    graph = line(51, mp.mpf(0.5), 0.5 / mp.expm1(0.5))
    close(rs.lambdify([lam, mu], mean)(0.5, 1), by_arb(graph, range(50), ends={50}), 1e-12)


def test_inside_a_root():
    level = sp.Symbol("level")
    share = LINE.long_run({0}) * provided("mu is at most 5", ">=", 5 - mu)
    rate = rs.lambdify([mu, level], rs.Root(share - level, lam, 0, sp.oo))
    levels = np.array([0.5, 0.99, 1 - 1e-9])
    close(rate(2, levels), 2 * (1 - levels), 1e-12)


@pytest.mark.parametrize("order", [0, 1])
def test_inside_an_integral(order):
    def share(a, b):
        return (1 - a / b) / (1 - (a / b) ** 101)

    mean = sp.Integral(LINE.long_run({0}).diff(mu, order) / (1 + lam) ** 2, (lam, 0, sp.oo))
    with mp.workdps(25):
        right = mp.quad(lambda a: mp.diff(lambda b: share(a, b), 2, order) / (1 + a) ** 2, [0, 1.8, 2.1, 3, mp.inf])
    close(rs.lambdify(mu, mean)(2), right, 1e-10)


def test_both_back_ends_of_a_derivation(tmp_path):
    derivation = rs.Derivation("queue")
    a, b = derivation.parameter("a", 0.01, 10), derivation.parameter("b", 0.1, 100)
    share = rs.StateModel(line(60, a * 1e-130, b * 1e-130), start=0).long_run({7})
    formulas = [derivation.formula(name, x, [a, b]) for name, x in (("share", share), ("slope", share.diff(a)))]
    for module in generated(derivation, tmp_path):
        close(module.share([0.5, 2], 2), [line_share(60, 7, 0.25), 1 / 60], 1e-12)
        close(module.slope(0.5, 2), mp.diff(lambda x: line_share(60, 7, x / 2), 0.5), 1e-12)
    with _generated(derivation) as package:
        for formula in formulas:
            scores = _measure(package, derivation, formula, 40, 0).scores.values()
            assert all(score.passed and score.checked > 15 for score in scores)


def test_claims():
    share = rs.StateModel(line(50), start=0).long_run({0})
    assert isinstance(share, Reward)
    assert rs.identity(share, mu / (lam + mu)).verdict == rs.CONTRADICTED
    assert rs.inequality(share, sp.Rational(1, 2)).verdict == rs.CONTRADICTED


@pytest.mark.slow
def test_a_true_claim_is_tested():
    assert rs.inequality(rs.StateModel(line(50), start=0).long_run({0}), mu / (lam + mu)).verdict in (
        rs.TESTED,
        rs.PROVED,
    )


@pytest.mark.slow(keep_every=2)
@pytest.mark.parametrize(("size", "down"), [(20, 1), (40, 1), (20, mu), (40, mu)])
def test_a_line_of_some_length_keeps_its_closed_form(size, down):
    mean = rs.StateModel(line(size + 1, lam, down), start=0).mean_time_to({size})
    assert not mean.has(Reward)
    assert not rs.StateModel(line(size, lam, down), start=0).long_run({0}).has(Reward)
    close(float(mean.xreplace({lam: 2, mu: 1})), by_arb(line(size + 1, 2, 1), range(size), ends={size}), 1e-14)
