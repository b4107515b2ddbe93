"""Limits, sums, integrals, arbitrary laws and random variables."""

import pytest
import sympy as sp

import relia_sym as rs
from claims.operations import FALSE, NAMES, PROVED, TESTED, UNDECIDED, finding


@pytest.mark.parametrize("text", PROVED)
@pytest.mark.slow(keep_every=8)
def test_what_is_true_is_proved(text):
    assert finding(text).verdict == "proved"


@pytest.mark.parametrize("text", TESTED)
@pytest.mark.slow(keep_every=4)
def test_a_closed_form_that_only_numbers_support_is_no_proof(text):
    found = finding(text)
    assert found.verdict == "tested"
    assert "only compared with numbers" in found.evidence


@pytest.mark.parametrize("text", FALSE)
@pytest.mark.slow(keep_every=3)
def test_what_fails_anywhere_is_contradicted(text):
    assert finding(text).verdict == "contradicted"


@pytest.mark.parametrize(("text", "words"), UNDECIDED.items())
def test_what_has_no_value_is_undecided_and_says_why(text, words):
    found = finding(text)
    assert found.verdict == "undecided"
    assert words in found.evidence


@pytest.mark.parametrize(
    "text",
    [
        "eq(Limit(sin(pi*x), x, oo), 0)",
        "eq(Limit(x*cos(2*pi*x), x, oo), oo)",
        "eq(Limit(x*sin(x), x, oo), -oo)",
        "eq(Limit(tan(pi*x), x, oo), 0)",
        "eq(Limit(Max(0, sin(1/t)), t, 0, '+'), 0)",
        "eq(Limit(exp(1000*(sin(x) - 1)), x, oo), 0)",
        "eq(Limit(Mod(x, 1), x, oo), 0)",
        "eq(Limit(floor(x*cos(2*pi*x)), x, oo), oo)",
        "eq(Limit((-1)**(n*(n - 1)/2), n, oo), 1)",
        "eq(Subs(D(Piecewise((0, Eq(x, 0)), (x*sin(pi/x), True)), x), x, 0), 0)",
        "eq(Sum(floor(Mod(k, 100)/99), (k, 1, oo)), 0)",
    ],
)
def test_an_oscillation_does_not_seem_to_settle_because_round_numbers_share_a_phase(text):
    assert finding(text).verdict == "undecided"


@pytest.mark.parametrize(
    "text",
    [
        "eq(Limit(zeta(x)*floor(x)/x, x, oo), 1)",
        "eq(Limit((-1)**n*zeta(n + 1)/n, n, oo), 0)",
        "eq(Sum(sin(k)/2**k, (k, 1, oo)), 2*sin(1)/(5 - 4*cos(1)))",
        "eq(Sum((-1)**k/sqrt(k), (k, 1, oo)), (sqrt(2) - 1)*zeta(half))",
    ],
)
def test_an_oscillation_that_dies_away_still_has_an_estimate(text):
    assert finding(text).verdict in ("tested", "proved")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("eq(Integral(log(u), (u, 0, 1)), -1)", "an antiderivative that was checked by differentiating"),
        ("eq(Sum(1/(k*(k + 1)), (k, 1, n)), n/(n + 1))", "telescoping"),
        ("eq(Integral(exp(-u)*sin(u)/u, (u, 0, oo)), pi/4)", "only compared with numbers"),
        ("eq(Sum((-1)**(k + 1)*C(n, k)/k, (k, 1, n)), harmonic(n))", "induction"),
        ("eq(Sum(1, (k, m, n)), n - m + 1)", ", where n ≥ m − 1, by"),
        ("eq(Integral(x, x), x**2/2 + 3)", "up to a constant"),
        ("eq(5, Integral(1/(1 + t), (t, 0, oo)))", "The left side is 5 and the right ∞"),
        ("eq(Sum((-1)**k*k*C(n, k), (k, 0, n)), 0)", "At n = 1, the left side is -1 and the right 0"),
        ("eq(F(a + b), F(a)*F(b))", "At F(x) = "),
        (
            "le(Integral(exp(-u**3 - sin(u)), (u, 0, oo)), 0.5)",
            "is 0.588529 and the right 0.5 (by quadrature with a",
        ),
    ],
)
def test_the_evidence_says_what_the_verdict_rests_on(text, words):
    assert words in finding(text).evidence


@pytest.mark.slow
def test_a_wrong_answer_from_sympy_is_dropped(monkeypatch):
    """It is right only for a > b, so one order of the parameters would not show it."""
    a, b, u = (NAMES[name] for name in "abu")
    monkeypatch.setattr(sp.Integral, "doit", lambda *_, **__: sp.atan(sp.Max(a, b) / b))
    integral = sp.Integral(sp.exp(-b * u) * sp.sin(a * u) / u, (u, 0, sp.oo))
    assert rs.identity(integral, sp.atan(sp.Max(a, b) / b)).verdict in ("contradicted", "undecided")


@pytest.mark.slow
def test_a_peak_that_quadrature_misses_convicts_no_one():
    # With v = u³ the integral is √π/10⁹ to many digits, and the nodes see none of it.
    peak = "Integral(exp(-u) + 10**9*3*u**2*exp(-10**18*(u**3 - 7)**2), (u, 0, oo))"
    assert finding(f"le(2, {peak})").verdict in ("proved", "tested", "undecided")
    assert finding(f"rs.approximation(1 + sqrt(pi), {peak}, 'it', within=0.01)").verdict != "contradicted"


@pytest.mark.parametrize(
    ("printed", "computed", "verdict", "words"),
    [
        ("36,162", 36162.3, "reproduced", "comma for thousands"),
        ("36,162", 36.1623, "reproduced", "decimal comma"),
        ("-1,500 %", -15.2, "approximate", "comma for thousands"),
        ("36,162", 50000, "contradicted", "comma for thousands"),
        ("1,015", 1.118, "contradicted", "decimal comma"),
        ("0,162", 162, "contradicted", "0,162 against"),
        ("36,16", 3616, "contradicted", "36,16 against"),
        ("1,234,567", 1234567, "reproduced", "567 against"),
        ("1.234,567", 1234.567, "reproduced", "567 against"),
    ],
)
def test_a_comma_that_may_mark_thousands_is_read_both_ways(printed, computed, verdict, words):
    found = rs.agreement(printed, computed, "it")
    assert found.verdict == verdict
    assert words in found.evidence


@pytest.mark.slow
def test_a_figure_is_compared_with_no_value_of_a_divergent_series():
    k, u = NAMES["k"], NAMES["u"]
    assert rs.agreement("0.5", sp.Sum((-1) ** k, (k, 0, sp.oo)), "it").verdict == "undecided"
    assert rs.agreement("-1", sp.Sum(2**k, (k, 0, sp.oo)), "it").verdict == "contradicted"
    assert rs.agreement("0.5885", sp.Integral(sp.exp(-(u**3) - sp.sin(u)), (u, 0, sp.oo)), "it").verdict == "reproduced"


@pytest.mark.parametrize("helper", [rs.identity, rs.inequality])
@pytest.mark.parametrize("other", [sp.ones(2, 1), sp.ones(3, 3), sp.S.One])
def test_matrices_of_different_shapes_are_refused(helper, other):
    with pytest.raises(rs.InputError, match="same shape"):
        helper(sp.ones(1, 2), other)
