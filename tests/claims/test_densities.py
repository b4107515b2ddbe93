"""Statements about arbitrary densities, as the papers on regenerative points make them."""

import random

import pytest
import scipy.integrate
import scipy.stats
import sympy as sp
from sympy import Integral, Min, exp, oo

import relia_sym as rs
from hostile.statements import Statement, by_prover_alone, by_search_alone, by_second_opinion_alone
from relia_sym.claims.closed_forms.problems import evaluated
from relia_sym.claims.expressions.typed import as_typed
from relia_sym.claims.posing.reading import posed
from relia_sym.claims.second_opinion.opinion import on_counterexample
from relia_sym.claims.second_opinion.statement import Comparison
from relia_sym.states.mean import Mean
from relia_sym.symbolic.provided import provided

lam, s, a, tau, u, v, x, y, q, d = sp.symbols("lam s a tau u v x y q d", positive=True)
f, g, h = map(rs.Density, "fgh")
HALF = sp.S.Half


def star(law, place=lam):
    return Integral(exp(-place * x) * law(x), (x, 0, oo))


def mean(law, power=1):
    return Integral(x**power * law(x), (x, 0, oo))


def tail(law, time):
    return Integral(law(y), (y, time, oo))


def head(law, time):
    return Integral(law(y), (y, 0, time))


def of_model(weight, law):
    return Mean(weight * law(u), (u, 0, oo))


def inspection(chance, transform, average):
    """The chance p that the whole service ends before the other unit fails, and its mean m."""
    p = transform(h) * (chance * transform(g) + (1 - chance) * transform(f))
    return p, average(h) + chance * average(g) + (1 - chance) * average(f)


def by_elimination(chance):
    """The mean life, availability and call rate, nested as an elimination of states leaves them."""
    p, m = inspection(chance, lambda law: of_model(exp(-lam * u), law), lambda law: of_model(u, law))
    cycle = m + p / lam
    return 1 / lam + ((1 - p) / lam + p / lam) / (1 - p), ((1 - p) / lam + p / lam) / cycle, p / cycle


def large(count):
    """A chain of stages, each with three integrals, by elimination and as a paper prints it."""
    nested, reach, printed = sp.S.Zero, sp.S.One, sp.S.Zero
    laws = [rs.Density(f"g{index}") for index in range(count)]
    for law in reversed(laws):
        stay = of_model(u, law) + of_model(u * exp(-u * (lam + s)), law)
        nested = stay + of_model(exp(-lam * u), law) * nested
    for law in laws:
        printed += reach * (
            Integral(tail(law, x), (x, 0, oo)) + Integral(x * exp(-lam * x) * exp(-s * x) * law(x), (x, 0, oo))
        )
        reach *= star(law)
    return (1 - reach) / (1 + lam * printed), 1 / (1 / (1 - reach) + lam * nested / (1 - reach))


p, m = inspection(a, star, mean)
LIFE, AVAILABILITY, CALLS = by_elimination(a)
m_by_survival = inspection(a, star, lambda law: Integral(1 - head(law, x), (x, 0, oo)))[1]
ONE = mean(g, 0)
PAIR = 1 / (of_model(exp(-lam * u), g) + lam * of_model(u, g))
FIRST = Mean(f(u) * Mean(g(v), (v, u, oo)), (u, 0, oo))
SHORTER = Mean(Mean(f(v), (v, u, oo)) * Mean(g(v), (v, u, oo)), (u, 0, oo))
STANDBY = of_model(u, f) + of_model(u, f) / FIRST
RESERVE = (1 / lam + Mean(u * g(u), (u, 0, tau)) + tau * Mean(g(u), (u, tau, oo))) / (1 / lam + of_model(u, g))
BEFORE = Integral(x * g(x), (x, 0, tau))
CHANCE = (a <= 1,)


def reserve(covered):
    return (1 + lam * covered) / (1 + lam * mean(g))


TRUE = {
    "life": Statement((2 - p) / (lam * (1 - p)), "==", LIFE),
    "life of a chance": Statement((2 - p) / (lam * (1 - p)), "==", LIFE, CHANCE),
    "life with totals": Statement((2 * ONE - p) / (lam * (ONE - p)), "==", LIFE, CHANCE),
    "availability": Statement(1 / (p + lam * m), "==", AVAILABILITY),
    "availability expanded": Statement(1 / sp.expand(p + lam * m), "==", AVAILABILITY, CHANCE),
    "availability by survival": Statement(1 / (p + lam * m_by_survival), "==", AVAILABILITY, CHANCE),
    "calls": Statement(lam * p / (p + lam * m), "==", CALLS, CHANCE),
    "availability at most 1": Statement(AVAILABILITY, "<=", 1, CHANCE),
    "life at least two lives": Statement(2 / lam, "<=", LIFE, CHANCE),
    "pair at most 1": Statement(PAIR, "<=", 1),
    "pair below 1": Statement(PAIR, "<", 1),
    "pair not negative": Statement(0, "<=", PAIR),
    "transform positive": Statement(0, "<", star(g)),
    "transform at most 1": Statement(star(g), "<=", 1),
    "root of transform": Statement(sp.sqrt(star(g)), "<=", 1),
    "transform falls": Statement(star(g, lam + s), "<", star(g)),
    "pair's life": Statement(2 / lam, "<=", (2 - star(g)) / (lam * (1 - star(g)))),
    "standby": Statement(mean(f) * (1 + 1 / Integral(f(x) * tail(g, x), (x, 0, oo))), "==", STANDBY),
    "standby in the other order": Statement(
        mean(f) * (1 + 1 / Integral(f(x) * g(y), (x, 0, y), (y, 0, oo))), "==", STANDBY
    ),
    "one is first": Statement(FIRST + Integral(g(x) * tail(f, x), (x, 0, oo)), "==", 1),
    "a fair race": Statement(Integral(g(x) * head(g, x), (x, 0, oo)), "==", HALF),
    "first is a chance": Statement(FIRST, "<=", 1),
    "shorter and longer": Statement(
        SHORTER + Integral(1 - head(f, x) * head(g, x), (x, 0, oo)), "==", mean(f) + mean(g)
    ),
    "shorter at most either": Statement(SHORTER, "<=", mean(f)),
    "reserve by Min": Statement(reserve(Integral(Min(x, tau) * g(x), (x, 0, oo))), "==", RESERVE),
    "reserve by complement": Statement(reserve(BEFORE + tau * (1 - head(g, tau))), "==", RESERVE),
    "reserve by survival": Statement(reserve(Integral(tail(g, x), (x, 0, tau))), "==", RESERVE),
    "reserve by excess": Statement(reserve(mean(g) - Integral((x - tau) * g(x), (x, tau, oo))), "==", RESERVE),
    "reserve at most 1": Statement(RESERVE, "<=", 1),
    "transform of survival": Statement(Integral(exp(-lam * x) * tail(g, x), (x, 0, oo)), "==", (1 - star(g)) / lam),
    "second moment": Statement(Integral(2 * x * tail(g, x), (x, 0, oo)), "==", mean(g, 2)),
    "variance": Statement(Integral((x - mean(g)) ** 2 * g(x), (x, 0, oo)), "==", mean(g, 2) - mean(g) ** 2),
    "variance not negative": Statement(mean(g) ** 2, "<=", mean(g, 2)),
    "Markov's inequality": Statement(tail(g, tau), "<=", mean(g) / tau),
    "SymPy's transform": Statement(sp.LaplaceTransform(g(x), x, lam), "==", of_model(exp(-lam * u), g)),
    "a queue's load": Statement(0, "<", 1 - lam * mean(g), (lam * mean(g) <= HALF,)),
    "a given mean": Statement(PAIR, "==", 1 / (star(g) + lam / d), (sp.Eq(mean(g), 1 / d),)),
    "slope of transform": Statement(-sp.Derivative(star(g), lam), "==", of_model(u * exp(-lam * u), g)),
    "square of transform": Statement(star(g) ** 2, "<=", star(g, 2 * lam)),
    "six laws": Statement(large(6)[0], "==", large(6)[1]),
}
FALSE = {
    "life": Statement((2 - p) / (lam * (1 + p)), "==", LIFE, CHANCE),
    "life with laws exchanged": Statement(LIFE.subs(a, 1 - a), "==", LIFE, CHANCE),
    "availability": Statement(1 / (p + lam * (m - mean(h))), "==", AVAILABILITY, CHANCE),
    "calls": Statement(lam / (p + lam * m), "==", CALLS, CHANCE),
    "availability of no chance": Statement(0, "<=", AVAILABILITY),
    "pair at most a half": Statement(PAIR, "<=", HALF),
    "pair at least 1": Statement(1, "<=", PAIR),
    "a total of 2": Statement(ONE, "==", 2),
    "a total below 1": Statement(ONE, "<", 1),
    "a part of the total": Statement(head(g, tau), "==", 1),
    "exponential transform": Statement(star(g), "==", 1 / (1 + lam * mean(g))),
    "below the exponential transform": Statement(star(g), "<=", 1 / (1 + lam * mean(g))),
    "above the exponential transform": Statement(1 / (1 + lam * mean(g)), "<=", star(g)),
    "exponential variance": Statement(mean(g, 2), "<=", 2 * mean(g) ** 2),
    "no memory": Statement(tail(g, tau + s), "==", tail(g, tau) * tail(g, s)),
    "exponential race": Statement(FIRST, "==", mean(g) / (mean(f) + mean(g))),
    "an even race": Statement(FIRST, "==", HALF),
    "standby": Statement(mean(f) * (1 + 1 / Integral(g(x) * tail(f, x), (x, 0, oo))), "==", STANDBY),
    "reserve": Statement(reserve(BEFORE + tau * head(g, tau)), "==", RESERVE),
    "a bounded mean": Statement(mean(g), "<=", 1000),
    "a bounded density": Statement(g(tau), "<=", 10),
    "an endless tail": Statement(0, "<", tail(g, tau)),
    "a growing weight": Statement(star(g, -lam), "<=", 1),
    "two laws alike": Statement(star(f), "<=", star(g)),
    "six laws": Statement(large(6)[0] * star(rs.Density("g5")), "==", large(6)[1]),
}


@pytest.mark.parametrize("name", TRUE)
@pytest.mark.slow(keep_every=3)
def test_a_true_statement_is_proved(name):
    assert TRUE[name].verdict() == "proved"


@pytest.mark.parametrize("name", FALSE)
@pytest.mark.slow(keep_every=3)
def test_a_near_miss_is_contradicted(name):
    assert FALSE[name].verdict() == "contradicted"


@pytest.mark.parametrize("name", FALSE)
@pytest.mark.slow(keep_every=12)
def test_no_near_miss_is_proved_where_the_search_misses_it(name):
    assert by_prover_alone(FALSE[name].verdict) != "proved"


@pytest.mark.parametrize("name", ["pair at most 1", "variance not negative", "Markov's inequality", "a fair race"])
@pytest.mark.slow(keep_every=4)
def test_the_search_and_the_second_opinion_use_only_real_densities(name):
    assert by_search_alone(TRUE[name].verdict) == "tested"
    assert by_second_opinion_alone(TRUE[name]) == "passed"


@pytest.mark.parametrize("name", ["life", "a total of 2", "exponential transform", "two laws alike"])
def test_the_second_opinion_refutes_a_near_miss(name):
    assert by_second_opinion_alone(FALSE[name]) == "refuted"


@pytest.mark.parametrize(
    ("law", "is_a_law"),
    [
        (exp(-x), True),
        (exp(-x / 10**90) / 10**90, True),
        (2 * exp(-x), False),
        (x * exp(-2 * x), False),
        ((2 - x) * exp(-x), False),
    ],
)
def test_the_second_opinion_checks_the_law_of_a_counterexample(law, is_a_law):
    opinion = on_counterexample(Comparison(g(sp.S.One), "==", sp.S(7)), None, {g(x): law}, 1)
    assert opinion.meets_conditions is is_a_law


def test_the_evidence_says_what_was_assumed():
    bounded, with_a_mean = rs.inequality(star(g) * star(h), 1).evidence, rs.inequality(PAIR, 1).evidence
    assert bounded.startswith("g*(lam)·h*(lam) ≤ 1, where g and h are any densities, by a density's total of 1")
    assert "finite" not in bounded
    assert ", where g is any density, by taking means to be finite" in with_a_mean


def test_a_function_of_the_same_name_is_no_density():
    assert rs.identity(mean(sp.Function("g", nonnegative=True), 0), 1).verdict == "contradicted"


def test_a_chance_may_be_a_parameter():
    derivation = rs.Derivation("inspection")
    chance = derivation.parameter("a", 0, 1)
    own_p, own_m = inspection(chance, star, mean)
    availability = by_elimination(chance)[1]

    @derivation.claim("availability", "A = 1/(p + λm), which is at most 1", expect=rs.PROVED)
    def claim():
        return rs.all_of(rs.identity(1 / (own_p + lam * own_m), availability), rs.inequality(availability, 1))

    assert claim().verdict == "proved"


def test_a_misprint_is_corrected():
    assert rs.misprint(1 / (p + m), 1 / (p + lam * m), AVAILABILITY, where=CHANCE).verdict == "corrected"


@pytest.mark.slow
def test_an_approximation_is_measured_over_several_laws():
    assert rs.approximation(1, PAIR, "it", within=0.02, where=lam * mean(g) <= 0.01).verdict == "approximate"
    exponential = 1 / (1 + lam * mean(g))
    assert (
        rs.approximation(exponential, star(g), "it", within=0.05, where=lam * mean(g) <= HALF).verdict == "contradicted"
    )


@pytest.mark.parametrize("kind", [Integral, Mean])
def test_a_mean_over_a_concrete_law_is_an_integral(kind):
    weibull = kind(a * u**a * exp(-(u**a)), (u, 0, oo))
    lognormal = kind(exp(-(sp.log(u) ** 2) / (2 * s**2)) / (s * sp.sqrt(2 * sp.pi)), (u, 0, oo))
    assert rs.identity(weibull, sp.gamma(1 + 1 / a)).verdict == "proved"
    assert rs.identity(weibull, sp.gamma(1 / a)).verdict == "contradicted"
    assert rs.identity(lognormal, exp(s**2 / 2)).verdict == "proved"


SHARES = provided("the chances add up to 1", "==", a + q - 1)
TOTAL = provided("the density totals 1", "==", 1 / d**2 - 1)
APART = provided("the times differ", "!=", tau - d)
MIXTURE = a * exp(-u) + 2 * (1 - a) * exp(-2 * u)
SIGN = provided("it is nowhere negative", ">=", sp.Max(1 - a, 1e-9 + 1 - Mean(abs(MIXTURE), (u, 0, oo))))


@pytest.mark.parametrize(
    ("left", "right", "where", "verdict", "words"),
    [
        (SHARES * (a + q), 1, None, "proved", ", where the chances add up to 1, by"),
        (SHARES * lam, lam, None, "proved", ", where the chances add up to 1, by"),
        (SHARES * a, q, None, "contradicted", "At a = 0.7, q = 0.3,"),
        (SHARES * a, a, a > 2, "undecided", "no point was found that meets the conditions"),
        (TOTAL * 2 / d**3, 2, None, "proved", ", where the density totals 1, by"),
        (sp.Derivative(APART * tau**2, tau), 2 * tau, None, "proved", ", where the times differ, by"),
        (Integral(APART * tau, (tau, 0, 1)), HALF, None, "proved", "It, by"),
        (sp.Piecewise((SHARES, lam > 1), (a + q, True)), 1, None, "contradicted", "lam = 0.5"),
        (SIGN * Mean(u * MIXTURE, (u, 0, oo)), (1 + a) / 2, a <= 1, "proved", ", where it is nowhere negative, by"),
        pytest.param(SIGN * a, sp.Min(a, 1), None, "contradicted", "At a = 2,", marks=pytest.mark.slow),
    ],
)
@pytest.mark.filterwarnings("error")
def test_a_condition_that_a_formula_carries_narrows_the_domain(left, right, where, verdict, words):
    found = rs.identity(left, right, "it", where=where)
    assert found.verdict == verdict
    assert words in found.evidence
    assert verdict == "undecided" or "A second opinion checked this" in found.evidence


@pytest.mark.parametrize("seed", range(40))
@pytest.mark.slow(keep_every=10)
def test_the_rule_for_densities_keeps_the_value(seed):
    """The second opinion seldom reaches a nested integral, so the rule is compared with quadrature on two laws."""
    draw = random.Random(seed)
    laws = {f: scipy.stats.weibull_min(1.5), g: scipy.stats.gamma(2, scale=0.7)}
    weight = draw.choice([sp.S.One, x, exp(-x), x * exp(-2 * x), Min(x, 1), (x - 2) ** 2])
    chances = [draw.choice([tail, head])(draw.choice([f, g]), x) for _ in range(draw.randint(0, 2))]
    body = sp.Mul(weight, draw.choice([f(x), g(x), tail(f, x), tail(g, x)]), *chances)
    typed = Integral(body, (x, *draw.choice([(0, oo), (0, 2), (HALF, oo), (3, HALF)])))

    def value(expr, point):
        if isinstance(expr, Integral):
            *inner, (own, *ends) = expr.limits
            function = Integral(expr.function, *inner) if inner else expr.function
            low, high = (value(end, point) for end in ends)
            if function.func in laws:
                return laws[function.func].sf(low) - laws[function.func].sf(high)
            return scipy.integrate.quad(lambda at: value(function, point | {own: at}), low, high)[0]
        args = [value(arg, point) for arg in expr.args]
        if expr.func in laws:
            return laws[expr.func].pdf(*args)
        return float(expr.func(*args) if args else point.get(expr, expr))

    rewritten = as_typed(evaluated(posed(typed, sp.S.Zero, None).problem).left, {})
    assert value(rewritten, {}) == pytest.approx(value(typed, {}), abs=1e-6)
