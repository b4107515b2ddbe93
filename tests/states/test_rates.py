"""State models with rates alone, against matrix exponentials and linear algebra in mpmath and Arb."""

import itertools
import pickle

import mpmath as mp
import numpy as np
import pytest
import sympy as sp

import relia_sym as rs
from hostile.chains import by_arb, random_rates
from relia_sym.verification.running import _generated, _measure
from support import close, generated

lam, mu, t, s = sp.symbols("lam mu t s", positive=True)


def raid(lam=lam, mu=mu):
    return {0: {1: 8 * lam}, 1: {2: 7 * lam, 0: mu}, 2: {3: 6 * lam, 1: 2 * mu}, 3: {}}


def generator(rates):
    matrix = mp.zeros(len(rates))
    for source, own in rates.items():
        for target, rate in own.items():
            rate = mp.mpf(repr(rate)) if isinstance(rate, float) else rate
            matrix[source, target] += rate
            matrix[source, source] -= rate
    return matrix


def lost(lam, mu, t):
    return mp.expm(generator(raid(mp.mpf(lam), mp.mpf(mu))) * t)[0, 3]


RAID = rs.StateModel(raid(), start=0)
LOSS = RAID.reached({3}, t)


def test_the_chance_of_losing_an_array():
    close(rs.lambdify([lam, mu, t], LOSS)(1e-7, 1, 1), 2.82393167774e-20, 1e-11)
    close(float(LOSS.subs({lam: 1e-7, mu: 1, t: 1})), 2.82393167774e-20, 1e-11)
    close(float(RAID.mean_time_to({3}).subs({lam: 1e-7, mu: 1})), 5.9523875e18, 1e-10)
    close(sp.lambdify([lam, mu, t], LOSS)(1e-7, 1, [1, 0]), [2.82393167774e-20, 0], 1e-11)


FORMS = {
    "complement": (1 - LOSS, lambda *at: 1 - lost(*at)),
    "scaled complement": (3 - 3 * LOSS, lambda *at: 3 - 3 * lost(*at)),
    "cumulative hazard": (-sp.log(1 - LOSS), lambda *at: -mp.log(1 - lost(*at))),
    "density": (LOSS.diff(t), lambda *at: mp.diff(lost, at, (0, 0, 1))),
    "its slope": (LOSS.diff(t, 2), lambda *at: mp.diff(lost, at, (0, 0, 2))),
    "by the repair rate": (LOSS.diff(mu), lambda *at: mp.diff(lost, at, (0, 1, 0))),
    "by two": (LOSS.diff(lam, t), lambda *at: mp.diff(lost, at, (1, 0, 1))),
    "twice by a rate": (LOSS.diff(lam, 2), lambda *at: mp.diff(lost, at, (2, 0, 0))),
    "rates that are formulas": (LOSS.subs({lam: lam * sp.exp(-mu)}), lambda a, b, c: lost(a * mp.exp(-b), b, c)),
}


@pytest.mark.slow(keep_every=3)
@pytest.mark.parametrize("name", FORMS)
def test_formulas_of_a_transient_keep_both_tails(name):
    expr, definition = FORMS[name]
    points = [(1e-7, 1, 1), (1e-12, 1, 1e9), (1, 1, 60), (0.125, 1, 2), (1e-3, 300, 1e-4)]
    with mp.workdps(130):
        right = [definition(*map(mp.mpf, point)) for point in points]
    close(rs.lambdify([lam, mu, t], expr)(*np.transpose(points)), right, 1e-12)
    close(float(expr.subs(dict(zip((lam, mu, t), map(sp.Rational, points[0]), strict=True)))), right[0], 1e-14)


def test_at_the_edges():
    loss = rs.lambdify([lam, mu, t], LOSS)
    values = loss([0, 1, 1, 1, -1, 1, np.nan], [1, 0, 1, 1, 1, 1, 1], [5, 0.1, 0, np.inf, 1, -1, 1])
    close(values, [0, lost(1, 0, 0.1), 0, 1, np.nan, np.nan, np.nan], 1e-12)
    assert loss([], 1, 1).shape == (0,)
    assert pickle.loads(pickle.dumps(loss))(1e-7, 1, 1) == loss(1e-7, 1, 1)
    assert pickle.loads(pickle.dumps(LOSS)) == LOSS
    close(float((1 - LOSS).subs({lam: 1.0, mu: 1, t: 100})), 4.262808968358705e-144, 1e-13)


def test_an_integral_over_time():
    mean = rs.lambdify([lam, mu, t], sp.Integral(LOSS.subs(t, s), (s, 0, t)) / t)
    close(mean(0.01, 1, [2, 0]), [mp.quad(lambda u: lost(0.01, 1, u), [0, 1, 2]) / 2, 0], 1e-12)


@pytest.mark.slow(keep_every=4)
@pytest.mark.parametrize("seed", range(16))
def test_a_random_graph(seed):
    size = 2 + seed % 6
    rates, time = random_rates(seed, size)
    model, states = rs.StateModel(rates, start=0), {0, size - 1} if size > 2 else {1}
    stopped = rates | {size - 1: {}}
    outputs = [model.probability(states, t), 1 - model.probability(states, t), model.reached({size - 1}, t)]
    with mp.workdps(400):
        now, ever = (mp.expm(generator(each) * time)[0, :] for each in (rates, stopped))
        inside = sum(now[state] for state in states)
        np.testing.assert_allclose(
            rs.lambdify(t, outputs)(time), np.array([inside, 1 - inside, ever[size - 1]], float), 1e-12, 1e-300
        )
        resolvent = (mp.eye(size) * mp.mpf("0.3") - generator(rates)) ** -1
        close(float(model.transform(states, sp.Rational(3, 10))), sum(resolvent[0, j] for j in states), 1e-14)
        tiny = mp.mpf(10) ** -200
        limit, left = ((mp.eye(size) * tiny - generator(each)) ** -1 for each in (rates, stopped))
        assert abs(model.long_run(states) - tiny * sum(limit[0, j] for j in states)) < 1e-100
        mean = sum(left[0, j] for j in range(size - 1))
        close(float(model.mean_time_to({size - 1})), mean if mean < 1e150 else np.inf, 1e-14)


@pytest.mark.slow
def test_two_hundred_states():
    rates = {k: {j: x for j, x in ((k + 1, 0.3), (k - 1, 1.0)) if 0 <= j < 200} for k in range(200)}
    model, exact = rs.StateModel(rates, start=0), by_arb(rates, 150.0, 512)
    chances = [model.probability({state}, t) for state in (0, 199)]
    close(rs.lambdify(t, chances)(150), [float(exact[0]), float(exact[199])], 1e-12)
    close(float(chances[1].subs(t, 150)), float(exact[199]), 1e-14)
    close(float(model.long_run({199})), 0.3**199 * 0.7, 1e-13)


def test_both_back_ends_of_a_derivation(tmp_path):
    derivation = rs.Derivation("array")
    a, b, time = derivation.parameter("a", 0, 1), derivation.parameter("b", 0, 1e3), derivation.parameter("t", 0, 1e9)
    model = derivation.step("The graph.", rs.StateModel(raid(a, b), start={0: 0.9, 1: 0.1}))
    formula = derivation.formula("kept", 1 - model.reached({3}, time), [a, b, time])
    with mp.workdps(60):
        chances = mp.expm(generator(raid(mp.mpf(0.5), 2)) * 50)
        right = 1 - (9 * chances[0, 3] + chances[1, 3]) / 10
    for module in generated(derivation, tmp_path):
        close(module.kept([0.5, 0], 2, 50), [right, 1], 1e-12)
    with _generated(derivation) as package:
        scores = _measure(package, derivation, formula, 40, 0).scores.values()
    assert all(score.passed and score.checked > 20 for score in scores)


def unlike_units(failures, repairs):
    def moves(down):
        return {down ^ {k}: repairs[k] if k in down else failures[k] for k in range(len(failures))}

    units = range(len(failures))
    return {frozenset(x): moves(frozenset(x)) for k in range(len(units) + 1) for x in itertools.combinations(units, k)}


def test_long_formulas_agree_with_numbers():
    symbols, values = sp.symbols("a:f", positive=True), [sp.Rational(k, 7) for k in (1, 2, 3, 9, 11, 40)]
    model, numbers = (rs.StateModel(unlike_units(x[:3], x[3:]), start=frozenset()) for x in (symbols, values))
    down, at = frozenset(range(3)), dict(zip(symbols, values, strict=True))
    assert model.mean_time_to({down}).xreplace(at) == numbers.mean_time_to({down})
    assert model.long_run({down}).xreplace(at) == sp.prod(values[k] / (values[k] + values[k + 3]) for k in range(3))
    assert model.transform({down}, s).xreplace(at | {s: 2}) == numbers.transform({down}, 2)


def test_several_endings():
    a, b, p = sp.symbols("a b p", positive=True)
    graph = {"new": {"scrap": a, "up": b}, "up": {"down": lam}, "down": {"up": mu}}
    model = rs.StateModel(graph, start={"new": p, "up": 1 - p})
    assert sp.cancel(model.long_run({"up"}) - (p * b / (a + b) + 1 - p) * mu / (lam + mu)) == 0
    assert sp.cancel(model.long_run("scrap") - p * a / (a + b)) == 0
    assert model.long_run({"new"}) == 0
    assert model.mean_time_to({"down"}) is sp.oo
    assert sp.cancel(model.mean_time_to({"up", "scrap"}) - p / (a + b)) == 0


def test_the_equations_are_those_of_the_probability():
    unit = rs.StateModel({"up": {"down": lam}, "down": {"up": mu}}, start={"up": 0.25, "down": 0.75})
    equations, unknowns = unit.equations({"up"}, t)
    textbook = mu / (lam + mu) + (sp.Rational(1, 4) - mu / (lam + mu)) * sp.exp(-(lam + mu) * t)
    assert sp.simplify(rs.solve_renewal(equations, unknowns, t)[unknowns[0]] - textbook) == 0
    assert sp.expand(sp.simplify(unit.probability({"up"}, t)) - textbook).simplify() == 0


def test_claims():
    unit = rs.StateModel({"up": {"down": lam}, "down": {"up": mu}}, start="up").probability({"down"}, t)
    assert rs.identity(unit, lam / (lam + mu) * (1 - sp.exp(-(lam + mu) * t))).verdict == rs.PROVED
    assert rs.identity(unit, mu / (lam + mu) * (1 - sp.exp(-(lam + mu) * t))).verdict == rs.CONTRADICTED
    assert rs.inequality(8 * lam * t, LOSS).verdict == rs.CONTRADICTED
    assert rs.identity(LOSS + (1 - LOSS), 1).verdict == rs.PROVED


@pytest.mark.slow
def test_a_claim_with_no_closed_form_is_tested():
    assert rs.inequality(LOSS, 8 * lam * t).verdict in (rs.TESTED, rs.PROVED)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: rs.StateModel({0: {1: -1}}, start=0), "from 0 to 1 must be finite and not negative"),
        (lambda: rs.StateModel({0: {1: -sp.Symbol("x")}}, start=0), "not negative"),
        (lambda: rs.StateModel({0: {1: np.nan}}, start=0), "finite"),
        (lambda: rs.StateModel({0: {1: "lam"}}, start=0), "a number or a SymPy expression"),
        (lambda: rs.StateModel({0: {0: 1}}, start=0), "to the state itself"),
        (lambda: rs.StateModel({0: {1: 1}}, start=2), "start has 2"),
        (lambda: rs.StateModel({0: {1: 1}}, start={0: 0.5, 1: 0.4}), "add up to 1"),
        (lambda: rs.StateModel([(0, 1, 1)], start=0), "dict of dicts"),
        (lambda: rs.StateModel({k: {k + 1: 1} for k in range(300)}, start=0), "too many states"),
        (lambda: RAID.probability({"lost"}, t), "'lost', which is not a state"),
        (lambda: RAID.probability({3}, -1), "t must be"),
        (lambda: RAID.probability({3}, lam), "must not change with time"),
    ],
)
def test_bad_input(build, message):
    with pytest.raises(rs.InputError, match=message):
        build()
