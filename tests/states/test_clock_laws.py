"""The laws of clocks: what is refused, and results under `subs`, `evalf` and `diff`, against SciPy and mpmath."""

import mpmath as mp
import numpy as np
import pytest
import scipy.stats
import sympy as sp
from sympy import DiracDelta, Piecewise, exp, log, pi, sqrt, stats

import relia_sym as rs
from support import close

lam, a, b, c, d, k, p, q, s, T, u = sp.symbols("lam a b c d k p q s T u", positive=True)
m = sp.Symbol("m", real=True)
g = rs.Density("g")
LOGNORMAL = exp(-((log(u) - m) ** 2) / (2 * s**2)) / (u * s * sqrt(2 * pi))
WEIBULL = k / s * (u / s) ** (k - 1) * exp(-((u / s) ** k))


def clock(law):
    return rs.Clock("r", law, u)


def mean(law):
    return rs.StateModel({0: {1: clock(law)}}, 0).mean_time_to({1})


def transform(law, rate=lam):
    return rs.StateModel({0: {1: clock(law), 2: rate}}, 0).long_run({1})


def planned(law):
    """The mean time to the earlier of the clock and T, and the chance that the clock comes first."""
    model = rs.StateModel({0: {1: clock(law), 2: rs.Clock("plan", DiracDelta(u - T), u)}}, 0)
    return model.mean_time_to({1, 2}), model.long_run({1})


def in_repair(law):
    return rs.StateModel({0: {1: sp.Rational(1, 100)}, 1: {0: clock(law)}}, 0).long_run({1})


# A law, values for its symbols, and the same law in SciPy.
KNOWN = {
    "weibull": (stats.Weibull("X", s, k), {s: 2, k: 1.7}, scipy.stats.weibull_min(1.7, scale=2)),
    "weibull, typed": (WEIBULL, {s: 2, k: 0.6}, scipy.stats.weibull_min(0.6, scale=2)),
    "weibull, fitted": (
        WEIBULL.subs({s: 1.2345678912345, k: 1.8734529123456789}),
        {},
        scipy.stats.weibull_min(1.8734529123456789, scale=1.2345678912345),
    ),
    "weibull, shifted": (2 * stats.Weibull("X", 1, 1.5) + 0.5, {}, scipy.stats.weibull_min(1.5, 0.5, 2)),
    "lognormal": (stats.LogNormal("X", m, s), {m: -0.5, s: 0.8}, scipy.stats.lognorm(0.8, scale=np.exp(-0.5))),
    "gamma": (stats.Gamma("X", k, s), {k: 2.5, s: 0.7}, scipy.stats.gamma(2.5, scale=0.7)),
    "erlang, typed": (
        a**k * u ** (k - 1) * exp(-a * u) / sp.factorial(k - 1),
        {a: 2, k: 3},
        scipy.stats.gamma(3, 0, 0.5),
    ),
    "uniform": (stats.Uniform("X", a, b), {a: 0.5, b: 2}, scipy.stats.uniform(0.5, 1.5)),
    "uniform, centred": (Piecewise((1 / (2 * s), abs(u - m) < s), (0, True)), {m: 3, s: 1}, scipy.stats.uniform(2, 2)),
    "uniform, in steps": (
        (sp.Heaviside(u - a) - sp.Heaviside(u - b)) / (b - a),
        {a: 0.5, b: 2},
        scipy.stats.uniform(0.5, 1.5),
    ),
    "triangular": (stats.Triangular("X", a, b, c), {a: 0.5, b: 2.5, c: 1}, scipy.stats.triang(0.25, 0.5, 2)),
    "a curved condition": (Piecewise((2 * u / a, u**2 < a), (0, True)), {a: 4}, scipy.stats.powerlaw(2, scale=2)),
    "pareto": (stats.Pareto("X", s, k), {s: 0.5, k: 2.5}, scipy.stats.pareto(2.5, scale=0.5)),
    "lomax": (stats.Lomax("X", k, s), {k: 1.5, s: 2}, scipy.stats.lomax(1.5, scale=2)),
    "log-logistic": (stats.LogLogistic("X", s, k), {s: 2, k: 3}, scipy.stats.fisk(3, scale=2)),
    "frechet": (stats.Frechet("X", k, s), {k: 2.5, s: 1}, scipy.stats.invweibull(2.5)),
    "gompertz": (stats.Gompertz("X", b, c), {b: 0.5, c: 0.3}, scipy.stats.gompertz(0.3, scale=2)),
    "rayleigh": (stats.Rayleigh("X", s), {s: 1.5}, scipy.stats.rayleigh(scale=1.5)),
    "beta": (2 * stats.Beta("X", a, b), {a: 0.5, b: 2.5}, scipy.stats.beta(0.5, 2.5, scale=2)),
    "inverse gaussian": (stats.Wald("X", a, b), {a: 1.5, b: 3}, scipy.stats.invgauss(0.5, scale=3)),
    "normal": (stats.Normal("X", m, s), {m: 1.4, s: 0.1}, scipy.stats.truncnorm(-14, 40, 1.4, 0.1)),
    "delayed": (a * exp(-a * (u - d)) * sp.Heaviside(u - d), {a: 2, d: 1}, scipy.stats.expon(1, 0.5)),
    "our erlang": (rs.Erlang(20, 15.0), {}, scipy.stats.gamma(20, scale=1 / 15)),
    "our stages": (rs.Hypoexponential([2, 2, 2]), {}, scipy.stats.gamma(3, scale=0.5)),
    "our sum": (rs.SumOf([rs.Exponential(2), rs.Erlang(2, 2)]), {}, scipy.stats.gamma(3, scale=0.5)),
    "our delayed sum": (rs.SumOf([rs.Exponential(2), rs.Deterministic(1)]), {}, scipy.stats.expon(1, 0.5)),
    # Each phase of these two ends at the rate 1.
    "our two phases": (rs.PhaseType([1, 0], [[-2, 1], [3, -4]]), {}, scipy.stats.expon()),
    "our three phases": (rs.PhaseType([1, 0, 0], [[-2, 1, 0], [0, -3, 2], [5, 0, -6]]), {}, scipy.stats.expon()),
}


@pytest.mark.slow(keep_every=3)
@pytest.mark.parametrize("name", KNOWN)
def test_a_law_against_scipy(name):
    law, values, same = KNOWN[name]
    at, (shorter, is_first) = values | {lam: 0.3, T: 1.3}, planned(law)
    results = [mean(law), transform(law), shorter, is_first, shorter.diff(T), is_first.diff(T)]
    exact = {"epsabs": 1e-14, "epsrel": 1e-12}
    kinks = [x for x in (0.5, 1, *same.support()) if 0 < x < 1.3]
    expected = [
        same.mean(),
        scipy.integrate.quad(lambda share: np.exp(-0.3 * same.ppf(share)), 0, 1, limit=200, **exact)[0],
        scipy.integrate.quad(same.sf, 0, 1.3, points=kinks or None, **exact)[0],
        *(same.cdf(1.3), same.sf(1.3), same.pdf(1.3)),
    ]
    np.testing.assert_allclose([float(each.subs(at)) for each in results], expected, 1e-9, 1e-13)
    np.testing.assert_allclose(rs.lambdify(list(at), results[:4])(*at.values()), expected[:4], 1e-9, 1e-13)


@pytest.mark.parametrize(
    ("law", "expected"),
    [
        (rs.Empirical([1, 2, 2, 7]), (exp(-lam) + 2 * exp(-2 * lam) + exp(-7 * lam)) / 4),
        (rs.Deterministic(0.1), exp(-lam / 10)),
        (stats.DiscreteUniform("X", [2, 5]), (exp(-2 * lam) + exp(-5 * lam)) / 2),
        (rs.Hyperexponential([0.3, 0.7], [1, 4]), 3 / (1 + lam) / 10 + 28 / (4 + lam) / 10),
        (0.3 * DiracDelta(u - 8) + 0.7 * exp(-u), 3 * exp(-8 * lam) / 10 + 7 / (1 + lam) / 10),
        (a * b / (b - a) * (exp(-a * u) - exp(-b * u)), a * b / (a + lam) / (b + lam)),
        (1 / 3 * exp(-u / 3), 1 / (1 + 3 * lam)),
    ],
    ids=str,
)
def test_exact_transforms(law, expected):
    assert sp.simplify(transform(law) - expected) == 0


def test_a_law_typed_with_its_hazard():
    assert planned((a + b * u) * exp(-a * u - b * u**2 / 2))[1] == 1 - exp(-a * T - b * T**2 / 2)


def test_a_clock_shows_the_density_of_its_law():
    repair = rs.Clock("repair", rs.Erlang(2, 3))
    assert repair.density == 9 * repair.u * exp(-3 * repair.u)
    assert rs.Clock("repair", g) == rs.Clock("repair", g(u), u)


@pytest.mark.parametrize(
    ("law", "message"),
    [
        (exp(-((log(u) - 2) ** 2) / 2) / sqrt(2 * pi), "integrates to 12.18"),
        (exp(-((u - 2) ** 2) / 8) / sqrt(8 * pi), "integrates to 0.8413"),
        (stats.Normal("X", 2, 2), "integrates to 0.8413"),
        (2 * WEIBULL, "integrates to 2"),
        (exp(-u - 1 / u), "integrates to 0.2797"),
        (1 / (1 + u), "integrates to oo"),
        (1 / (1 + u**2), "integrates to 1.57"),
        (2 * g(u), "integrates to 2"),
        (0.3 * DiracDelta(u - 8) + exp(-u), "integrates to 1.3"),
        (4 * exp(-2 * u) - exp(-u), "negative in places"),
        (3 * exp(-u) - 4 * exp(-2 * u), "negative in places"),
        (exp(-u) * (1 + 2 * sp.sin(u)) / 2, "negative in places"),
        (Piecewise((2, u < 1), (-1, u < 2), (0, True)), r"negative on \(1, 2\)"),
        (-a * exp(-a * u), "negative on"),
        (2 * DiracDelta(u - 1) - DiracDelta(u - 2), "negative chance"),
        (rs.Empirical([0, 1]), "must be positive"),
        (rs.LastOf([rs.Deterministic(1), rs.Exponential(1)]), "no density in closed form"),
        (stats.Poisson("X", 3), "one range"),
        (stats.Exponential("X", 1) ** 2, "scaled and shifted"),
        (sp.floor(stats.Uniform("X", 1, 3)), "scaled and shifted"),
        (exp(-((u - 5) ** 2) / 2) / sqrt(2 * pi), "integrates to 0.9999997"),
        (scipy.stats.gamma(2), "must be a Density"),
        (8, "must be a Density"),
    ],
    ids=lambda each: str(each)[:30],
)
def test_what_is_not_a_law(law, message):
    with pytest.raises(rs.InputError, match=f"the clock 'r': .*{message}"):
        clock(law)


# A density that is one only for some values; its symbols; values at which it is; its mean there; and other values.
CONDITIONAL = {
    "total": (u * exp(-d * u), [d], [1], 2, [2]),
    "total, with no closed form": (a * exp(-u - b / u), [a, b], [1 / 0.2797317636330449, 1], 1.8143077587638, [1, 1]),
    "weights that must add up": (p * exp(-u) + 2 * q * exp(-2 * u), [p, q], [0.1 + 0.2, 0.7], 0.65, [0.3, 0.6]),
    "a weight": (p * exp(-u) + 2 * (1 - p) * exp(-2 * u), [p], [1], 1, [3]),
    "a chance": (p * DiracDelta(u - 1) + (1 - p) * DiracDelta(u - 3), [p], [0.5], 2, [1.5]),
    "a sign": ((1 + a) * exp(-u) - 2 * a * exp(-2 * u), [a], [0.5], 1.25, [2]),
    "an order": (stats.Uniform("X", a, b), [a, b], [1, 3], 2, [3, 1]),
    "a part below 0": (stats.Normal("X", m, s), [m, s], [10, 1], 10, [2, 2]),
    "a window below 0": (Piecewise((1 / (2 * s), abs(u - m) < s), (0, True)), [m, s], [2, 2], 2, [1, 2]),
    "a fixed time": (DiracDelta(u - a + b), [a, b], [3, 1], 2, [1, 3]),
}


@pytest.mark.parametrize("name", CONDITIONAL)
def test_a_law_that_depends_on_its_symbols(name):
    law, symbols, good, expected, bad = CONDITIONAL[name]
    result = mean(law)
    evaluator = rs.lambdify(symbols, result)
    close([evaluator(*good), float(result.subs(dict(zip(symbols, good, strict=True))))], [expected] * 2, 1e-10)
    with pytest.warns(RuntimeWarning, match="not true at these values that .*'r'"):
        assert np.isnan(evaluator(*bad))
    with pytest.warns(rs.ModelWarning, match="'r'"):
        assert result.subs(dict(zip(symbols, bad, strict=True))) is sp.nan


def test_fixed_times_that_may_tie():
    one, other = (rs.Clock(str(time), DiracDelta(u - time), u) for time in (a, b))
    evaluator = rs.lambdify([a, b, lam], rs.StateModel({0: {1: one, 2: other, 3: lam}}, 0).long_run({3}))
    with pytest.warns(RuntimeWarning, match="never ring together"):
        close(evaluator(5, [5, 5.001, 4], 0.01), [np.nan, -np.expm1(-0.05), -np.expm1(-0.04)], 1e-12)


@pytest.mark.parametrize(
    ("density", "values", "centre", "width"),
    [
        (LOGNORMAL, {m: 10, s: 0.1}, mp.exp(10), 0.1),
        (LOGNORMAL, {m: -20, s: 1e-5}, mp.exp(-20), 1e-5),
        (WEIBULL, {s: 1e6, k: 400}, 1e6, 1 / 400),
        (u ** (k - 1) * exp(-u - sp.loggamma(k)), {k: 1e6}, 1e6, 1e-3),
    ],
    ids=["far", "narrow", "steep", "huge shape"],
)
def test_a_narrow_law_far_from_1(density, values, centre, width):
    """The density is put in afterwards, so that no closed form helps."""
    function = sp.lambdify([u, *values], density, "mpmath")
    with mp.workdps(30):
        cuts = [centre * mp.exp(width * step) for step in (-90, -30, -9, -3, 0, 3, 9)]
        exact = mp.quad(lambda x: function(x, *map(mp.mpf, values.values())) * mp.exp(-x / centre), cuts)
    result = transform(g, 1 / float(centre)).subs(g, sp.Lambda(u, density))
    close(float(result.subs(values)), exact, 1e-12)
    close(float(result.evalf(subs=values)), exact, 1e-12)


def test_the_mean_of_a_lognormal():
    close(float(mean(LOGNORMAL).subs({m: 10, s: 0.1})), np.exp(10.005), 1e-14)


def test_a_rare_failure_keeps_its_digits_under_subs():
    life = rs.StateModel({2: {1: lam}, 1: {2: clock(LOGNORMAL), 0: lam}}, 2).mean_time_to({0})
    with mp.workdps(40):
        lost = mp.quad(lambda z: mp.npdf(z) * -mp.expm1(-mp.mpf(1e-13) * mp.exp(0.3 + 0.7 * z)), [-30, -5, 0, 5, 30])
    close(float(life.subs({m: 0.3, s: 0.7, lam: 1e-13})), (1 + 1 / lost) / 1e-13, 1e-12)


@pytest.mark.parametrize(
    "law", [1 / (1 + u) ** 2, 2 / pi / (1 + u**2), stats.Pareto("X", 1, 0.5), stats.Levy("X", 0, 1)]
)
def test_a_repair_with_no_mean(law):
    assert (mean(law), in_repair(law)) == (sp.oo, 1)
    model = rs.StateModel({0: {1: 1}, 1: {0: clock(law)}}, 0)
    assert (model.frequency({0}, {1}), model.kernel()[1][1]) == (0, sp.oo)


@pytest.mark.parametrize("law", [stats.Lomax("X", k, 1), stats.LogLogistic("X", 1, k), stats.Frechet("X", k)], ids=str)
def test_a_mean_that_is_infinite_for_some_shapes(law):
    finite = {"Lomax": 1, "LogLogistic": mp.pi / 2, "Frechet": mp.sqrt(mp.pi)}[
        str(law.pspace.distribution).split("D")[0]
    ]
    expected = [1, 1, finite / (100 + finite)]
    close([float(in_repair(law).subs(k, shape)) for shape in (0.5, 1, 2)], expected, 1e-13)
    close(rs.lambdify(k, in_repair(law))([0.5, 1, 2]), expected, 1e-10)
    assert mean(law).subs(k, 0.9) is sp.oo


def test_a_law_with_no_mean_that_is_put_in_afterwards():
    assert mean(g).subs(g, sp.Lambda(u, 1 / (1 + u) ** 2)).evalf() is sp.oo
    close(float(mean(g).subs(g, sp.Lambda(u, 1.05 / (1 + u) ** 2.05))), 20, 1e-10)


def test_two_times_with_no_mean():
    graph = {0: {1: clock(1 / (1 + u) ** 2)}, 1: {0: rs.Clock("other", stats.Pareto("X", 1, 0.5))}}
    with pytest.raises(rs.InputError, match="no finite mean"):
        rs.StateModel(graph, 0).long_run({0})


def test_a_derivative_by_the_end_of_a_uniform_law():
    life, plan = clock(2 * u * exp(-(u**2))), rs.Clock("plan", Piecewise((1 / T, u < T), (0, True)), u)
    slope = rs.StateModel({0: {1: life, 2: plan}}, 0).long_run({1}).diff(T)
    close([float(slope.subs(T, 0.5)), rs.lambdify(T, slope)(0.5)], [0.2875224595] * 2, 1e-9)


def test_a_derivative_by_a_jump_in_a_density_that_is_put_in_afterwards():
    slope = transform(g, 1).subs(g, sp.Lambda(u, Piecewise((1 / T, u < T), (0, True)))).diff(T)
    exact = mp.diff(lambda end: -mp.expm1(-end) / end, 0.5)
    close([float(slope.subs(T, 0.5)), rs.lambdify(T, slope)(0.5)], [exact] * 2, 1e-10)


def test_a_symbol_that_is_named_like_the_variable_of_integration():
    exact = mp.quad(lambda x: 2 * x * mp.exp(-x * x - x), [0, 2, 9])
    close(float(transform(2 * u * exp(-(u**2))).subs(lam, u).subs(u, 1)), exact, 1e-14)


def test_a_density_that_is_infinite_at_an_end():
    close(float(transform(5 * stats.Beta("X", 2, k), 1).subs(k, 0.6)), mp.hyp1f1(2, 2.6, -5), 1e-14)
    slope = transform(stats.Gamma("X", k, 1) + d, 1).diff(d)
    close(float(slope.subs({k: 0.5, d: 0.8})), -mp.exp(-0.8) / mp.sqrt(2), 1e-14)
    slope = transform(b * stats.Beta("X", 2, 0.5), 1).diff(b)
    close(float(slope.subs(b, 3)), mp.diff(lambda scale: mp.hyp1f1(2, 2.5, -scale), 3), 1e-14)


def test_a_fixed_time_that_is_put_in_afterwards():
    close(float(transform(g, 1).subs(g, sp.Lambda(u, DiracDelta(u - 2)))), mp.exp(-2), 1e-15)


def test_a_total_that_is_finite_for_some_values():
    evaluator = rs.lambdify(k, transform((k - 1) / (1 + u) ** k, 1))
    with pytest.warns(RuntimeWarning):
        close(evaluator([3, 0.5]), [2 * mp.e * mp.expint(3, 1), np.nan], 1e-10)


def test_a_law_far_from_0_whose_total_has_no_short_form():
    close(float(mean(stats.Logistic("X", 1e6, 1))), 1e6, 1e-14)
