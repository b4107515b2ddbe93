"""What the evidence says, what is only tested, and that random statements never get the wrong verdict."""

import random
import re

import pytest
import sympy as sp

import relia_sym as rs
from claims.statements import NAMES, derivation, finding


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("le(Phi(x), 1)", "the signs that the domain gives"),
        ("le(1 + x, exp(x))", "derivatives"),
        ("le(sin(w) + cos(3*w)/2, 1.45)", "counting a polynomial's roots"),
        ("le(sin(w) + cos(w**2)/2, 1.499)", "interval subdivision"),
        ("lt(sin(x)/x, (2 + cos(x))/3)", "Taylor's theorem"),
        ("lt(sin(x)/x, (2 + cos(x))/3)", "the term that is largest far out"),
        ("le(1 - exp(-lam*t), lam*t)", "a change of variable"),
        ("le(t, 5)", "At t = 100, the left side is 100 and the right 5, so it is not true that t ≤ 5."),
        ("le(x + 1e-200, x)", "larger by 1e-200"),
        ("le(Integral(exp(-u**3 - sin(u)*q), (u, 0, oo)), 0.8)", "by quadrature"),
    ],
)
def test_the_evidence_names_the_argument(text, words):
    assert words in finding(text).evidence


@pytest.mark.parametrize(
    ("text", "verdict"),
    [
        ("le(besselj(0, a), 1)", "tested"),
        ("eq(2**0.5*x, sqrt(2)*x)", "tested"),
        ("eq(exp(w + S.Half), exp(w + 1/2))", "tested"),  # SymPy rounds exp(0.5) as it is typed
        ("eq((1 - 0.9999)*x, 0.0001*x)", "tested"),
        ("le(a**2, 2, where=a <= 2**0.5)", "tested"),
        ("eq(log(-x), log(-x))", "undecided"),
        ("le(sqrt(-x), 1)", "undecided"),
        ("le(1, 0, where=a**2 + c**2 < -1*a*c)", "undecided"),
    ],
)
@pytest.mark.slow(keep_every=3)
def test_weak_verdicts(text, verdict):
    found = finding(text)
    assert found.verdict == verdict
    assert "No proof was found" in found.evidence or verdict != "tested"


def test_the_domain_holds_only_inside_its_own_claim():
    q = NAMES["q"]
    assert q == sp.Symbol("q", real=True)
    assert finding("le(q**2, q)").verdict == "proved"
    assert rs.inequality(q**2, q).verdict == "contradicted"
    assert rs.inequality(q**2, q, where=(q >= 0) & (q <= 1)).verdict == "proved"


@pytest.mark.slow
def test_the_worst_error_of_an_approximation_and_its_place():
    exact = "Integral((1 - exp(-lam*u))**2, (u, 0, t))/t"
    found = finding(f"near((lam*t)**2/3, {exact}, 'a', within=0.1, where=[lam <= 1e-3, t >= 1])")
    # At λT = 0.1 the exact value is 1 − 20(1 − e^−0.1) + 5(1 − e^−0.2).
    assert (found.verdict, re.findall(r"7.7 %|0.001, t = 100|0.0030946", found.evidence)) == (
        "approximate",
        ["7.7 %", "0.001, t = 100", "0.0030946"],
    )
    assert finding(f"near((lam*t)**2/3, {exact}, 'a', within=0.1)").verdict == "contradicted"
    assert (
        "7.5e-08 %"
        in finding(f"near((lam*t)**2/3, {exact}, 'a', within=0.1, where=[Eq(lam, 1e-9), Eq(t, 1)])").evidence
    )
    assert "25 % off, at q = 0.5" in finding("near(1 + q*(1 - q), 1, 'a', within=0.3)").evidence
    assert finding("near(1 + exp(-1e9*(q - 0.777)**2), 1, 'a', within=0.3)").verdict == "contradicted"


def random_expression(draw, symbols, depth):
    if not depth:
        return draw.choice([*symbols, *symbols, sp.Rational(draw.randint(1, 9), draw.choice([1, 2, 5]))])
    a, b = (random_expression(draw, symbols, depth - 1) for _ in range(2))
    forms = [a + b, a - b, a * b, a / (1 + b**2), sp.exp(-a), sp.log(1 + a**2), sp.sqrt(1 + a**2), rs.Phi(a), sp.sin(a)]
    return draw.choice([*forms, abs(a - b), sp.Max(a, b), sp.atan(a)])


def planted(seed):
    """A true and a false statement, which differ only on a thousandth of q's range or by 1e-200."""
    draw = random.Random(seed)
    q, other = NAMES["q"], NAMES[draw.choice("pwbx")]
    f, g = (random_expression(draw, [q, other], 2) for _ in range(2))
    centre, tiny = sp.Rational(draw.randint(1, 996), 997), NAMES["tiny"]
    tent = sp.Max(0, 1 - 2000 * abs(q - centre))
    nonnegative = draw.choice(
        [g**2, sp.exp(g) - 1 - g, g**2 - sp.log(1 + g**2), abs(g) - sp.sin(g), q * (1 - q) * sp.exp(g)]
    )
    return draw.choice(
        [
            (
                rs.inequality,
                (f, f + nonnegative),
                (f + tiny * tent, f + nonnegative * sp.Max(0, abs(q - centre) - 0.001)),
            ),
            (rs.inequality, (f - nonnegative, f), (f + tiny, f + (q - centre) ** 2 * nonnegative)),
            (rs.identity, (f * (1 + g), f + sp.expand(f * g)), (f * (1 + g), f + f * g + tent * (1 + g**2))),
            (rs.identity, (rs.Phi(f) * g, g - g * rs.Phi(-f)), (rs.Phi(f) + tiny, 1 - rs.Phi(-f))),
        ]
    )


def judged(helper, sides):
    derivation.claims.clear()
    return derivation.claim("own", "", expect=rs.PROVED)(lambda: helper(*sides))().verdict


@pytest.mark.parametrize("seed", range(4, 14))
@pytest.mark.slow(keep_every=5)
def test_a_planted_truth_or_violation_never_gets_the_wrong_verdict(seed):
    helper, true, false = planted(seed)
    assert judged(helper, true) in ("proved", "tested")
    assert judged(helper, false) == "contradicted"
