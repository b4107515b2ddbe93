"""A proof's steps say enough to be checked, are true, and reach the reports."""

import json
import pickle
from pathlib import Path
from xml.etree import ElementTree

import pytest
import sympy as sp

import relia_sym as rs
from claims import operations
from claims.operations import NAMES, finding
from relia_sym.symbolic.typesetting.typeset import latex, plain_text
from support import HEADER

a, b, t, x = (NAMES[name] for name in "abtx")


def lines(found):
    return [f"{text} {'' if expr is None else plain_text(expr, {}, 500)}".strip() for text, expr in found.steps]


@pytest.mark.parametrize(
    ("text", "wanted"),
    [
        (
            "eq(Integral(exp(-(t/a)**b), (t, 0, oo)), a*gamma(1 + 1/b))",
            ["By a standard integral, where a > 0, b > 0: ∫[0, ∞] exp(−(t/a)^b) dt = a·Γ(1 + 1/b)"],
        ),
        ("le(1 - exp(-a*t), a*t)", ["Substitute w₁ = a·t", "Its derivative by w₁ is", "a·t + exp(−a·t) − 1 ≥ 0"]),
        ("le(exp(-a*t), exp(-b*t), where=b <= a)", ["Use the condition b ≤ a", "Substitute a = b + w₁"]),
        ("eq((1 - p)*Sum(p**k, (k, 0, n)), 1 - p**(n + 1))", ["Take the case p = 1", "Each term is a difference"]),
        ("eq(Integral(log(u), (u, 0, 1)), -1)", ["differentiates back: Derivative(u·log(u) − u, u) = log(u)"]),
        ("le(Integral(F(u)**2, (u, 0, T)), T, where=[F(u) >= 0, F(u) <= 1])", ["one by one", "Substitute w₁ = F(u)"]),
        ("eq(Sum((-1)**(k + 1)*C(n, k)/k, (k, 1, n)), harmonic(n))", ["It starts at n = 1", "from n = 1 + w₁"]),
        ("eq(Mean(X), 1/a)", ["The mass of the law of X is proved to be 1.", "By the definitions"]),
        ("eq(t, log(2)/a, where=Eq(exp(-a*t), half))", ["Substitute t = log(2)/a"]),
        ("le(Integral(exp(-t), (t, 0, t)), t)", ["∫[0, t] exp(−t′) dt′ = 1 − exp(−t)"]),
        ("rs.misprint(x, Abs(x), sqrt(x**2))", ["To be shown: |x| = |x|"]),
        ("rs.all_of(le(0, x**2), le(0, t))", ["To be shown: 0 ≤ x²", "To be shown: 0 ≤ t"]),
    ],
)
def test_the_steps_name_each_closed_form_substitution_and_case(text, wanted):
    shown = "\n".join(lines(finding(text)))
    assert [part for part in wanted if part not in shown] == []


def test_the_last_step_is_the_inequality_that_was_reached():
    assert rs.inequality(1 + x, sp.exp(x)).steps[-1][1] == sp.Ge(sp.exp(x) - x - 1, 0, evaluate=False)


def test_a_verdict_with_no_proof_has_no_steps():
    assert rs.inequality(x, 1).steps == rs.agreement("1", 1, "it").steps == rs.Finding("proved", "").steps == ()


@pytest.mark.parametrize("text", operations.PROVED[::4])
@pytest.mark.slow(keep_every=6)
def test_every_step_is_plain_sympy_and_can_be_shown(text):
    found = pickle.loads(pickle.dumps(finding(text)))
    assert len(found.steps) >= 2
    for words, expr in found.steps:
        assert isinstance(words, str) and "too long" not in words
        for part in sp.preorder_traversal(sp.Tuple() if expr is None else expr):
            assert not isinstance(part, sp.Dummy) and not str(type(part).__module__).startswith("relia_sym.claims")
        assert expr is None or latex(expr, {})
    assert found._repr_html_().count("<li>") == len(found.steps)


@pytest.mark.parametrize(
    "text",
    [
        "eq(Integral(Max(u - a, 0)*exp(-u), (u, 0, oo)), exp(-a))",
        "eq(Sum(k*C(n, k)*p**k*(1 - p)**(n - k), (k, 0, n)), n*p, where=p < 1)",
        "eq(Sum(1/(k*(k + 1)), (k, 1, n)), n/(n + 1))",
        "eq(Limit((1 - exp(-a*t))/t, t, 0), a)",
    ],
)
def test_the_closed_forms_in_the_steps_hold_by_sympys_own_numbers(text):
    point = {a: sp.Rational(3, 2), NAMES["n"]: 4, NAMES["p"]: sp.Rational(1, 3)}
    forms = [expr for words, expr in finding(text).steps if words.startswith(("By", "Hence"))]
    assert forms
    for form in forms:
        assert abs((form.lhs - form.rhs).subs(point).doit().evalf()) < 1e-12


@pytest.mark.parametrize("text", ["eq(Integral(2*t*P(X > t), (t, 0, oo)), Mean(X**2))", "eq(P(X < Y), a/(a + b))"])
def test_nested_integrals_are_shown_with_their_variables_bound(text):
    (sides,) = (expr for words, expr in finding(text).steps if words.startswith("By the definitions"))
    assert sides.free_symbols <= {a, NAMES["b"]}


def test_a_notebook_shows_the_steps_folded_and_text_as_text():
    derivation = rs.Derivation("own")
    claim = derivation.claim("c", "1 <b> x", expect=rs.PROVED)(lambda: rs.inequality(1 + x, sp.exp(x), "<script>"))
    for page in (claim._repr_html_(), claim()._repr_html_()):
        assert "<details" in page and " open" not in page and "<script>" not in page and "<b>" not in page
    assert claim._repr_mimebundle_().keys() == {"text/html", "text/latex"}
    assert rs.inequality(x, 1)._repr_html_() is None
    assert ElementTree.fromstring(f"<div>{rs.inequality(0, t)._repr_html_()}</div>").find("details/ol/li") is not None


@pytest.mark.slow
def test_the_reports_and_the_json_have_the_steps(cli):
    Path("own.py").write_text(HEADER + "derivation.claim('c', 'C', expect=PROVED)(lambda: inequality(x**2, 2 * x))")
    (claim,) = json.loads(cli("verify", "own.py", "--json", "--report", "own.html")[1])["claims"]
    assert claim["steps"][0] == {"text": "To be shown:", "expression": "x**2 <= 2*x"}
    assert cli("verify", "own.py", "--report", "own.md")[0] == 0
    for name in ("own.html", "own.md"):
        assert f"<summary>The steps ({len(claim['steps'])})</summary>" in Path(name).read_text(encoding="utf-8")
