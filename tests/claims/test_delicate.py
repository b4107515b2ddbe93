from pathlib import Path

import pytest

import relia_sym as rs
from claims.operations import finding
from hostile.statements import by_prover_alone

LINES = Path(__file__).with_name("delicate.txt").read_text(encoding="utf-8").splitlines()
CASES = [tuple(line.split(" ", 2)) for line in LINES if line and not line.startswith("#")]
ALLOWED = {
    "true": {"proved", "corrected", "reproduced", "approximate", "tested", "undecided"},
    "false": {"contradicted", "tested", "undecided"},
    "void": {"undecided"},
}


@pytest.mark.parametrize(("truth", "verdict", "text"), CASES, ids=[text for *_, text in CASES])
@pytest.mark.slow(keep_every=8)
def test_the_verdict(truth, verdict, text):
    assert verdict in ALLOWED[truth]
    assert finding(text).verdict == verdict


@pytest.mark.parametrize("text", [text for truth, _, text in CASES if truth == "false" and text[:3] in "eq( le( lt("])
@pytest.mark.slow(keep_every=12)
def test_no_false_one_is_proved_where_the_search_misses_it(text):
    assert by_prover_alone(lambda: finding(text).verdict) != "proved"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("eq(0.999999999999999**n, 1)", "The float 0.999999999999999 was read as 1, give or take 2e-15."),
        ("eq(x + 1e15 + 1, x + 1e15)", "The float 1000000000000001.0 was read as 1e+15"),
        ("eq(t**(1/3), cbrt(t))", "The float 0.3333333333333333 was read as 1/3."),
        ("near(t**(1/3), cbrt(t), 'it', within=0.1)", "was read as 1/3."),
        ("eq(Sum(1, (k, 1, 2*t)), 2*floor(t))", ", where t is whole, by"),
        ("eq(log(t - 3) + log(t - 2), log((t - 3)*(t - 2)))", "no real value, such as t = 2, were skipped"),
        ("le(log(t - 1e-7), t)", "no real value"),
        ("le(0, Var(stats.Bernoulli('B', p)))", ", where p ≤ 1, by"),
        ("eq(Mean(stats.Kumaraswamy('B', 2, 2)), 0.5)", "could not be shown that the mass of the law of B is 1"),
        ("eq(Mean(stats.ChiSquared('B', 2*a)), 2*a)", ", where 2·a is whole, by"),
        ("rs.agreement('2·10', 2.1, 'it')", "2·10 (read with a raised decimal point) against"),
        ("near(1, 1 + x**9, 'it', within=0.6, where=[x > 0, x < 1])", "at x = 0.99999"),
        ("le(x, -5, where=exp(x) < x)", "no point was found that meets the conditions"),
    ],
)
def test_the_evidence_says_what_was_assumed_or_passed_over(text, words):
    assert words in finding(text).evidence


@pytest.mark.parametrize("text", ["rs.agreement('1.1', 1.1, 'it', within=None)", "near(1.01, 1, 'it', within='5 %')"])
def test_a_bound_that_is_no_number_is_refused(text):
    with pytest.raises(rs.InputError, match="within must be zero or more"):
        finding(text)


def test_the_evidence_of_a_plain_statement_has_no_such_remark():
    assert finding("le(0.1*t, 0.25*t + 1e-9)").evidence.count(". ") == 1
