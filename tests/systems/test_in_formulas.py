"""A system's results in integrals, roots, claims and generated packages; and with correlation."""

import pickle

import mpmath as mp
import numpy as np
import pytest
import sympy as sp
from scipy import special

import relia_sym as rs
from relia_sym.verification.running import _generated, _measure
from support import close, generated

pytestmark = pytest.mark.filterwarnings("error")
a, b, c, d, e = PARTS = sp.symbols("a:e")
lam, t = sp.symbols("lam t", positive=True)
BRIDGE = a & d | b & e | a & c & e | b & c & d
UNITS = sp.symbols("x:120")
VOTE, AGEING = rs.System(rs.AtLeast(40, UNITS)), dict.fromkeys([*UNITS, *PARTS], 1 - sp.exp(-lam * t))


def at_least(k, n, p):
    return mp.fsum(mp.binomial(n, j) * p**j * (1 - p) ** (n - j) for j in range(k, n + 1))


def test_a_large_vote_in_both_tails():
    failure = VOTE.failure(AGEING)
    outputs = [failure, VOTE.reliability(AGEING), failure.diff(t), VOTE.importance(AGEING)[UNITS[7]]]
    times = [0.0, 1e-3, 0.1, 1.0, 5.0, 15.0]
    with mp.workdps(60):
        pairs = [(-mp.expm1(-mp.mpf(x)), mp.exp(-mp.mpf(x))) for x in times]
        critical = [mp.binomial(119, 39) * q**80 * p**39 for q, p in pairs]
        right = [[at_least(81, 120, q) for q, _ in pairs], [at_least(40, 120, p) for _, p in pairs]]
        right += [[120 * p * own for (_, p), own in zip(pairs, critical, strict=True)], critical]
    function = rs.lambdify([lam, t], outputs)
    close(function(1.0, times), right, 1e-12)
    close(pickle.loads(pickle.dumps(function))(1.0, times), right, 1e-12)
    close(sp.lambdify([lam, t], failure)(1.0, np.array(times[2:])), right[0][2:], 1e-12)


def test_a_hazard_beyond_the_doubles():
    hazard = -sp.log(VOTE.reliability(AGEING)).diff(t)
    close(rs.lambdify([lam, t], hazard)(1.0, [50.0, 900.0]), [40, 40], 1e-12)


@pytest.mark.parametrize("chance", [1 - sp.exp(-t), 1 - 1 / (1 + t**2), 1 - sp.exp(-(t**50))])
def test_a_mean_life_by_its_reliability_and_by_its_density(chance):
    units = UNITS[:30]
    system, chances = rs.System(rs.AtLeast(10, units)), dict.fromkeys(units, chance)
    means = [sp.Integral(x, (t, 0, sp.oo)) for x in (system.reliability(chances), t * system.failure(chances).diff(t))]
    survival = sp.lambdify(t, 1 - chance, "mpmath")
    right = mp.quad(lambda x: at_least(10, 30, survival(x)), [0, 0.5, 0.9, 0.97, 1, 1.02, 1.05, 1.5, 3, 10, 1000])
    close(rs.lambdify([], means)(), [right, right], 1e-10)


def gamma_law(shape):
    return sp.lowergamma(shape, t) / sp.gamma(shape), lambda x: mp.gammainc(mp.mpf(str(shape)), x, regularized=True)


TYPED_LAWS = {
    "gamma 2.3": gamma_law(2.3),
    "gamma 2.5": gamma_law(2.5),
    "a mixture": (
        0.1 * (1 - sp.exp(-t)) + 0.9 * (1 - sp.exp(-2 * t)),
        lambda x: (mp.exp(-x) + 9 * mp.exp(-2 * x)) / 10,
    ),
    "thirds": (
        (1 - sp.exp(-t)) / 3.0 + (2 / 3) * (1 - sp.exp(-2 * t)),
        lambda x: (mp.exp(-x) + 2 * mp.exp(-2 * x)) / 3,
    ),
    "three weights": (
        sum(weight * (1 - sp.exp(-rate * t)) for rate, weight in enumerate([0.7, 0.2, 0.1], 1)),
        lambda x: (7 * mp.exp(-x) + 2 * mp.exp(-2 * x) + mp.exp(-3 * x)) / 10,
    ),
    "normals": (0.3 * rs.Phi(t - 7) + 0.7 * rs.Phi(t - 9), lambda x: (3 * mp.ncdf(7 - x) + 7 * mp.ncdf(9 - x)) / 10),
    "by erf": (0.5 + 0.5 * sp.erf(t - 6), lambda x: mp.erfc(x - 6) / 2),
    "a share": (1 - 0.3 / (0.3 + t), lambda x: 3 / (3 + 10 * x)),
    "Erlang": (1 - sp.exp(-0.9 * t) - 0.9 * t * sp.exp(-0.9 * t), lambda x: (1 + 9 * x / 10) * mp.exp(-9 * x / 10)),
    "uniform": (sp.Min(1, t / 10), lambda x: max(0, 1 - x / 10)),
}


@pytest.mark.slow(keep_every=3)
@pytest.mark.parametrize("name", TYPED_LAWS)
def test_laws_as_they_are_typed(name, either_form):
    (law, survival), system = TYPED_LAWS[name], rs.System(rs.AtLeast(2, [a, b, c]))
    failure, reliability = (each(dict.fromkeys(PARTS, law)) for each in (system.failure, system.reliability))
    times = [0, 1e-12, 3, 20, 50]
    with mp.workdps(200):
        works = [at_least(2, 3, survival(mp.mpf(x))) for x in times]
        close(rs.lambdify(t, [failure, reliability])(times), [[1 - each for each in works], works], 1e-12)
    mean = mp.quad(lambda x: at_least(2, 3, survival(x)), [0, 1, 3, 5, 7, 10, 20, 60, 1e3, 1e6, mp.inf])
    close(rs.lambdify([], sp.Integral(reliability, (t, 0, sp.oo)))(), mean, 1e-10)


def test_a_large_system_under_subs_and_evalf():
    system = rs.System(rs.AtLeast(10, UNITS[:30]))
    failure = system.failure(AGEING)
    with mp.workdps(60):
        right = at_least(21, 30, -mp.expm1(-mp.mpf(1e-14)))
    close([float(failure.subs({lam: 1e-14, t: 1})), float(failure.evalf(subs={lam: 1, t: 1e-14}))], [right] * 2, 1e-14)
    mean = sp.Integral(system.reliability(AGEING).subs(lam, 1), (t, 0, sp.oo))
    close(float(mean), sum(1 / k for k in range(10, 31)), 1e-13)
    assert [failure.subs(t, end) for end in (0, sp.oo)] == [0, 1]
    with pytest.raises(NotImplementedError, match="cannot take a limit"):
        sp.limit((1 - failure) ** (1 / t), t, sp.oo)


def test_a_density_with_a_heavy_part_has_the_mass_one():
    """The derivative of t/(3 + t) cancels far out, where its noise gives the reference a needless cut."""
    system = rs.System(fails=sp.Or(*(sp.And(*UNITS[k : k + 3]) for k in range(11))))
    failure = system.failure(dict.fromkeys(UNITS, 1 - sp.exp(-t)) | {UNITS[0]: t / (3 + t)})
    close(rs.lambdify([], sp.Integral(failure.diff(t), (t, 0, sp.oo)))(), 1, 1e-10)


CERTAIN = [
    (1 - sp.exp(-t), {0: 0}),
    (rs.Phi(2 * sp.log(t / 3)), {0: 0, 3: 0.5}),
    (sp.Piecewise((0, t < 1), (1 - sp.exp(1 - t), True)), {0: 0, 0.5: 0, 1: 0}),
    (1 - sp.exp(-sp.Piecewise(((t - 3) ** 2, t >= 3), (0, True))), {1: 0, 3: 0}),
    (sp.Min(1, t / 10), {0: 0, 5: 0.5, 10: 1, 12: 1}),
    (t, {0: 0, 0.5: 0.5, 1: 1}),
]


@pytest.mark.slow(keep_every=3)
@pytest.mark.parametrize(("law", "known"), CERTAIN)
def test_correlation_where_a_law_is_certain(law, known, either_form):
    """By Sheppard's formula, two normals with the correlation ½ are both negative with the chance ⅓."""
    system, chances = rs.System(a | b), {a: law, b: 0.5}
    right = np.array([{0: 0, 0.5: 1 / 3, 1: 0.5}[chance] for chance in known.values()])
    function = rs.lambdify(t, [system.failure(chances, 0.5), system.reliability(chances, 0.5)])
    close(function(list(known)), [right, 1 - right], 1e-10)


def test_a_correlated_density_is_not_zero_at_time_zero():
    density = rs.lambdify(t, rs.System(a & b).failure(AGEING, correlation=0.5).subs(lam, 1).diff(t))
    close(density(1e-60), 2, 1e-10)
    with pytest.warns(RuntimeWarning, match="cannot be settled"):
        assert np.isnan(density(0))


def test_a_large_system_warns_of_a_chance_above_one():
    with pytest.warns(RuntimeWarning, match="chance is outside"):
        assert np.isnan(rs.lambdify(t, VOTE.failure(dict.fromkeys(UNITS, t)))(2))


@pytest.mark.slow
def test_a_correlated_mean_life():
    """The first and the last of two failures add up to the two lives, whatever their correlation."""
    both = [
        rs.System(each).reliability(dict.fromkeys(PARTS, 1 - sp.exp(-t)), correlation=0.5) for each in (a & b, a | b)
    ]
    first, last = rs.lambdify([], [sp.Integral(each, (t, 0, sp.oo)) for each in both])()
    close(first + last, 2, 1e-10)
    normals = np.random.default_rng(0).multivariate_normal([0, 0], [[1, 0.5], [0.5, 1]], 10**6)
    assert last == pytest.approx(-special.log_ndtr(normals).min(axis=1).mean(), abs=4e-3)


def test_a_narrow_window_is_not_missed():
    """It has failed only while exactly 60 parts have, and they age within a thousandth of their life."""
    system = rs.System(fails=rs.AtLeast(60, UNITS) & ~rs.AtLeast(61, UNITS))
    failure = system.failure(dict.fromkeys(UNITS, 1 / (1 + sp.exp(777 - t))))
    close(rs.lambdify([], sp.Integral(failure, (t, 0, sp.oo)))(), 120 / 60**2, 1e-10)


def test_a_quantile():
    level = sp.Symbol("level")
    times = rs.lambdify([lam, level], rs.Root(VOTE.failure(AGEING) - level, t, 0, sp.oo))(2.0, [1e-100, 0.1])
    with mp.workdps(40):
        close([float(at_least(81, 120, -mp.expm1(-2 * mp.mpf(x)))) for x in times], [1e-100, 0.1], 1e-10)


def test_claims(either_form):
    q = sp.Symbol("q", positive=True)
    failure = rs.System(BRIDGE).failure(dict.fromkeys(PARTS, q))
    printed, best = 2 * q**2 + 2 * q**3 - 5 * q**4 + 2 * q**5, {"written": "proved", "function": "tested"}[either_form]
    assert rs.identity(failure, printed, where=q < 1).verdict == best
    assert rs.identity(failure, printed + q**5 / 1000, where=q < 1).verdict == "contradicted"
    assert rs.inequality(failure, 2 * q**2 + 2 * q**3, where=q < 1).verdict in (best, "tested")
    assert rs.inequality(failure, 2 * q**2, where=q < 1).verdict == "contradicted"


def test_both_back_ends_of_a_derivation(tmp_path):
    derivation = rs.Derivation("bank")
    rate, age = derivation.parameter("rate", 1e-9, 1), derivation.parameter("age", 0, 100)
    system = rs.System(rs.AtLeast(10, UNITS[:30]) & (a | b))
    failure = derivation.step("Its failure is", system.failure(dict.fromkeys(system.parts, 1 - sp.exp(-rate * age))))
    formulas = [derivation.formula(name, x, [rate, age]) for name, x in (("q", failure), ("f", failure.diff(age)))]

    def right(x):
        return 1 - at_least(10, 30, mp.exp(-x)) * (1 - mp.expm1(-x) ** 2)

    ages = np.geomspace(1e-9, 100, 70)
    with mp.workdps(60):
        for module in generated(derivation, tmp_path):
            close(module.q(1.0, ages), [right(mp.mpf(x)) for x in ages], 1e-12)
            close(module.f(1.0, 2.0), mp.diff(right, 2), 1e-12)
    with _generated(derivation) as package:
        for formula in formulas:
            scores = _measure(package, derivation, formula, 40, 0).scores.values()
            assert all(score.passed and score.checked > 15 for score in scores)


def test_the_bridge_with_correlation(either_form):
    chances, r = dict(zip(PARTS, map(rs.Phi, [-2, -2.5, -3, -2, -2.5]), strict=True)), sp.Symbol("r")
    bridge, right = rs.System(BRIDGE), [2.82891864267e-4, 3.00100826018e-3]
    close([float(bridge.failure(chances, correlation=x)) for x in (0, 0.5)], right, 1e-11)
    assert isinstance(bridge.failure(chances, r), sp.Integral)
    close(rs.lambdify(r, bridge.failure(chances, r))([0, 0.5]), right, 1e-11)
    # In the end the parts fail in the order of their indices, and a and d are no cut set.
    close(float(bridge.failure(chances, correlation=1)), mp.ncdf(-2.5), 1e-11)


@pytest.mark.slow(keep_every=3)
@pytest.mark.parametrize(
    ("z", "needed"), [([8, 8, 9], 3), ([3, 3, 3], 2), ([-7, -9], 1), ([20, 25], 1), ([1.5] * 40, 25), ([2, 3] * 30, 60)]
)
def test_correlation_agrees_with_the_papers_model(z, needed):
    parts, r, correlations = UNITS[: len(z)], sp.Symbol("r"), [0, 0.3, 0.999, 0.999999]
    system = rs.System(rs.AtLeast(needed, parts))
    chances = {part: 1 - rs.Phi(sp.Rational(index)) for part, index in zip(parts, z, strict=True)}
    right = [each(z, correlations, needed=needed) for each in (rs.series_failure, rs.series_reliability)]
    close(rs.lambdify(r, [system.failure(chances, r), system.reliability(chances, r)])(correlations), right, 2e-10)
    close([float(each(chances, 0.3)) for each in (system.failure, system.reliability)], np.array(right)[:, 1], 2e-10)


def test_correlation_with_laws_of_time():
    system, chances = rs.System(a | b), {a: 1 - sp.exp(-t), b: 0.01}
    times = [1e-30, 0.5, 60.0]
    with mp.workdps(80):
        indices = [[float(-mp.sqrt(2) * mp.erfinv(2 * q - 1)) for q in (-mp.expm1(-x), mp.mpf(0.01))] for x in times]
    failure = rs.lambdify(t, system.failure(chances, correlation=0.4))
    close(failure([0, *times]), [0, *rs.series_failure(indices, 0.4, needed=1)], 2e-10)


def test_correlation_with_xor_against_a_simulation():
    rng, chances = np.random.default_rng(0), np.array([0.2, 0.5, 0.7])
    normals = np.sqrt(0.6) * rng.normal(size=(10**6, 1)) + np.sqrt(0.4) * rng.normal(size=(10**6, 3))
    x, y, z = (normals < np.quantile(normals, chances, axis=0).diagonal()).T
    failure = rs.System(fails=(a ^ b) & ~c).failure(dict(zip(PARTS, chances, strict=False)), correlation=0.6)
    assert float(failure) == pytest.approx(((x ^ y) & ~z).mean(), abs=1e-3)


def test_more_digits_of_a_correlated_tail():
    failure = rs.System(a | b).failure(dict.fromkeys(PARTS, rs.Phi(-12)), correlation=sp.Rational(1, 2))
    with mp.workdps(40):
        right = mp.quad(lambda u: 10**45 * mp.npdf(u) * mp.ncdf(u - 12 * mp.sqrt(2)) ** 2, list(range(25))) / 10**45
        assert abs(mp.mpf(failure.evalf(30)) / right - 1) < 1e-27
