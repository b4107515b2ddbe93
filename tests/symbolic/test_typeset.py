import html
import pickle

import pytest
import sympy as sp

import relia_sym as rs
from relia_sym.symbolic.derivations.claims import shown_sides
from relia_sym.symbolic.typesetting.mathml import mathml
from relia_sym.symbolic.typesetting.typeset import latex, plain_text

derivation = rs.Derivation("shown")
x = derivation.parameter("quality", 0, 9, latex="x")
mean = derivation.parameter("mean", 0, 9, latex=r"\bar x")
sd = derivation.parameter("sd", 1, 9, latex=r"\sigma_0")
NOTATION = {x: "x", mean: r"\bar x", sd: r"\sigma_0"}


@pytest.mark.parametrize(
    ("expr", "text"),
    [
        (sp.exp(-(x**2) / 2) / sp.sqrt(2 * sp.pi), "φ(x)"),
        (sp.exp(-(((x - mean) / sd) ** 2) / 2) / (sd * sp.sqrt(2 * sp.pi)), "φ((x − x̄)/σ₀)/σ₀"),
        (sp.exp(-(x**2) / 2) / sp.pi, "exp(−x²/2)/π"),
        (1 - rs.Phi(x), "1 − Φ(x)"),
        ((x - 1) / (sd * x - 1), "(1 − x)/(1 − x·σ₀)"),
        ((x - 1) / sd, "(x − 1)/σ₀"),
        (abs(x - 2) * sp.Max(x, sd), "|x − 2|·max(x, σ₀)"),
        (sp.Integral(1 - rs.Phi(x), (x, mean, sp.oo)) ** 2, "(∫[x̄, ∞] (1 − Φ(x)) dx)²"),
        (sp.sqrt(x) * sd**x <= sp.Rational(1, 10**200), "√x·σ₀^x ≤ 1e-200"),
    ],
)
def test_as_a_person_writes_it(expr, text):
    assert plain_text(expr, NOTATION) == text


def test_the_notation_reaches_formulas_claims_and_pages():
    formula = derivation.formula("z", (x - mean) / sd, [x, mean, sd])
    claim = derivation.claim("small", "Small", expect=rs.CONTRADICTED)(lambda: rs.inequality(formula.expr, 1))
    finding = pickle.loads(pickle.dumps(claim()))
    for shown in (formula, derivation, claim, finding):
        assert r"\frac{x - \bar x}{\sigma_0}" in shown._repr_latex_()
    assert finding.evidence.startswith("At x̄ = ")
    assert "so it is not true that (x − x̄)/σ₀ ≤ 1. " in finding.evidence
    assert "<msubsup><mi>σ</mi><mn>0</mn><mn>2</mn></msubsup>" in html.unescape(mathml(sd**2, NOTATION))
    assert latex(x, {}) == r"\text{quality}"


@pytest.mark.parametrize("form", ["", "a_{", "a}", "$x$", r"\text{<b>}", r"\nosuchcommand", "x_"])
def test_a_form_that_is_not_one_symbol_is_refused(form):
    with pytest.raises(rs.InputError, match="'y': latex must be"):
        derivation.parameter("y", 0, 1, latex=form)


def test_a_form_carries_no_link():
    assert "href" not in mathml(x, {x: r"\href{javascript:run}{x}"})


def test_only_what_was_printed_is_called_so():
    assert [label for label, _ in shown_sides(rs.identity(x * (1 + x), x + x**2), "printed")] == ["Printed", "Derived"]
    assert shown_sides(rs.identity(x, x), "reconstructed") == [("Reconstructed and derived", x)]
    assert [label for label, _ in shown_sides(rs.inequality(1, 2), "printed")] == ["Checked"]
