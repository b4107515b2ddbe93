"""The second opinion alone, and what becomes of a verdict that it objects to."""

import json
import tracemalloc
from fractions import Fraction
from pathlib import Path

import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st

import relia_sym as rs
from claims.operations import NAMES, finding
from relia_sym.claims import figures, judgement, statements
from relia_sym.claims.arguments import Argument, by
from relia_sym.claims.printed import Reading, readings
from relia_sym.claims.search.search import Failure
from relia_sym.claims.search.searches import Searches
from relia_sym.claims.search.worst_error import ErrorSearch
from relia_sym.claims.second_opinion.figures import may_stand_for
from relia_sym.claims.second_opinion.opinion import on_counterexample, on_statement
from relia_sym.claims.second_opinion.statement import Comparison
from support import HEADER

x, y, t, u, F = (NAMES[name] for name in "xytuF")


def opinion(text):
    def asking(relation):
        return lambda left, right, where=None: on_statement(Comparison(sp.S(left), relation, sp.S(right)), where)

    return eval(text, NAMES | {"eq": asking("=="), "le": asking("<="), "lt": asking("<")})


@pytest.mark.parametrize(
    "text",
    [
        "eq(Sum(C(n - 2, k), (k, 0, n - 2)), 2**(n - 2))",  # at the smallest whole value
        "lt(1 + x, exp(x))",  # at zero
        "le(log(t), 20)",  # only at a very large value
        "le(-20, log(t))",  # only at a very small one
        "eq(Piecewise((0, Eq(t, 37.5)), (1, True)), 1)",  # at a constant
        "le(t, 0.7002, where=[t > 0.7, t < 0.701])",  # beside one
        "le(a, 1000, where=Integral(u**(-a), (u, 1, oo)) < 2)",
        "eq(Integral(exp(-t) + exp(-500*(log(t) - 7)**2)/t, (t, 0, oo)), 1)",
        "eq(Integral(1/(1 + t), (t, 0, oo)), 5)",
        "eq(Sum(1/k**2, (k, 1, oo)), 1.6449)",
        "eq(Sum(p**k, (k, 0, oo)), 1/(1 - p))",
        "eq(Limit((1 + a/n)**n, n, oo), 1)",
        "eq(D(Max(x, y), x), 1)",
        "eq(Integral(cos(x), x), sin(x) + Heaviside(x))",
        "eq(Limit(g(x), x, 0), g(0))",
        "le(Integral(F(u), (u, 0, T)), T/2, where=[F(u) >= 0, F(u) <= 1])",
        "eq(Sum(L[k], (k, 1, n)), n*L[n])",
        "eq(Mean(stats.Binomial('B', n, half, 1, -1)), n/2)",
        "eq(Var(X), 1/a)",
        "eq(P(X > t + u, X > u), P(X > u))",
        "le(x + y, 1.3, where=Eq(x**2 + y**2, 1))",
        "eq(exp(I*x), cos(x) - I*sin(x))",
        "eq(rs.Root(u**2 - a, u, 0, oo), a)",
        "le(row(a, b).probability({1}, t), 0.5)",
        "le(x + 1e-100, x)",
    ],
)
def test_it_finds_a_violation(text):
    assert opinion(text).conflict


@pytest.mark.parametrize(
    "text",
    [
        "eq(1/(1 - Phi(x)), 1/Phi(-x))",
        "le(x, exp(-x**2/2)/sqrt(2*pi)/(1 - Phi(x)))",
        "eq(log(1 - Phi(t)), log(Phi(-t)))",
        "eq((1 - Phi(t))**(1/t**2), Phi(-t)**(1/t**2))",
        "lt(0, 1 - exp(-exp(-t)))",
        "eq(sin(x)**2 + cos(x)**2 - 1, 0)",
        "eq(floor(sqrt(2*n**2)*sqrt(2) + 0*x), 2*n)",
        "eq(acosh(1 + 2*t**8), 2*asinh(t**4))",
        "eq(y*expint(y + 1, x), exp(-x) - x*expint(y, x), where=[Eq(y, 30), Eq(x, 150)])",
        "eq(zeta(40, a) - zeta(40, a + 1), a**-40, where=[a >= 100, a <= 1000])",
        "eq(2**0.5*x, sqrt(2)*x)",
        "eq((0.1 + 0.2)*x, 0.3*x)",
        "eq(Limit(t*exp(-(t/a)**b), t, oo), 0)",
        "eq(Integral(exp(-u**b), (u, 0, oo)), gamma(1 + 1/b))",
        "eq(Integral(exp(-(x - 3)**2/c**2), (x, -oo, oo)), c*sqrt(pi))",
        "eq(Integral(x*exp(-x**2), (x, -oo, oo)), 0)",
        "eq(Integral(1/(2 + cos(x)), x), 2*atan(tan(x/2)/sqrt(3))/sqrt(3))",
        "eq(Sum(exp(-a)*a**k/factorial(k), (k, 0, oo)), 1)",
        "le(0, Var(stats.Bernoulli('B', p)))",
        "eq((x + y)**2, x**2 + y**2, where=Eq(x*y, 0))",
        "eq(g(t)*(1 - F(t)), f(t), where=Eq(g(u), f(u)/(1 - F(u))))",
        "le(F(a), F(a + b), where=D(F(u), u) >= 0)",
    ],
)
def test_rounding_and_narrow_peaks_raise_no_false_alarm(text):
    found = opinion(text)
    assert not found.conflict
    assert found.checked


def test_an_equality_is_not_met_merely_because_its_sides_round_alike():
    assert not opinion("eq(a, b, where=Eq(1 - exp(-a*t), 1 - exp(-b*t)))").conflict


@pytest.mark.parametrize(
    "text",
    [
        "le(0, n**n**n**n)",
        "le(0, factorial(factorial(n)))",
        "le(0, exp(exp(exp(exp(t)))))",
        "le(0, Sum(k**k, (k, 1, n**5)))",
        "le(0, Product(Product(j + k, (j, 1, n)), (k, 1, m)))",
        "le(0, floor(exp(t))*C(n**3, n**2))",
        "le(besselj(t, t**3), 1)",
    ],
)
def test_vast_numbers_take_little_memory(text):
    tracemalloc.start()
    try:
        found, peak = opinion(text), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert (bool(found.checked), found.conflict) == (True, "")
    assert peak < 30e6


@pytest.mark.parametrize(
    ("claim", "where", "place", "gap", "objection"),
    [
        (Comparison(x, "<=", x**2), None, {x: sp.S.Half}, 0.25, ""),
        (Comparison(x, "<=", x**2), None, {x: sp.S(2)}, 0.25, "it holds"),
        (Comparison(x, "<=", x**2), x > 1, {x: sp.S.Half}, 0.25, "does not meet"),
        (Comparison(t, "<=", 2 * t), None, {t: sp.S(-1)}, 1, "does not meet"),
        (Comparison(y, "==", abs(y)), sp.Eq(x, sp.log(y)), {x: sp.S.Zero, y: sp.S(-1)}, 2, "does not meet"),
        (Comparison(sp.log(x), "<=", x), None, {x: sp.S(-1)}, 1, "no real value"),
        (Comparison(sp.sin(2 * x), "==", 2 * sp.sin(x) * sp.cos(x)), None, {x: sp.S.One}, 1e-50, "it holds"),
        (Comparison(sp.exp(x), "==", sp.exp(x + sp.Rational(1, 10**200))), None, {x: sp.S.One}, 2.7e-200, ""),
        (Comparison(F(1), "<=", sp.S.One), F(u) <= 1, {F(x): 2 * x}, 1, "does not meet"),
    ],
)
def test_a_counterexample_is_checked(claim, where, place, gap, objection):
    found = on_counterexample(claim, where, place, gap)
    assert objection in found.conflict
    assert bool(found.checked) == (not objection) == (not found.conflict)


@pytest.fixture
def proving_anything(monkeypatch):
    monkeypatch.setattr(judgement, "proved", lambda *_: by(Argument.ALGEBRA))
    monkeypatch.setattr(Searches, "quick", lambda _: None)
    monkeypatch.setattr(Searches, "checked", 100)


def is_overturned(call):
    with pytest.warns(rs.ModelWarning, match="a fault in relia-sym"):
        found = call()
    return (found.verdict, found.steps) == ("undecided", ()) and "a second opinion finds" in found.evidence


def test_a_false_proof_is_overturned(proving_anything):
    assert is_overturned(lambda: rs.inequality(x, 5))
    assert is_overturned(lambda: rs.identity(sp.Matrix([x, x]), sp.Matrix([x, abs(x)])))


def test_a_false_correction_is_overturned(monkeypatch):
    first_ruling = statements._first_ruling
    monkeypatch.setattr(statements, "_first_ruling", lambda left, *rest: first_ruling(left.subs(2, 3), *rest))
    assert is_overturned(lambda: rs.misprint(x, 2 * x, 3 * x))


def test_a_false_counterexample_is_overturned(monkeypatch):
    monkeypatch.setattr(Searches, "quick", lambda self: Failure(self.problem, {x: sp.S.One}, 1, 2, 1))
    assert is_overturned(lambda: rs.identity(abs(x), x, where=x > 0))
    assert is_overturned(lambda: rs.identity(abs(x), -x, where=x < 0))


def test_a_false_approximation_is_overturned(monkeypatch):
    monkeypatch.setattr(ErrorSearch, "_worst_of", lambda self, problem: self._error_at(problem, {t: sp.S(1) / 100}))
    assert is_overturned(lambda: rs.approximation(t, sp.sin(t), "it", within=0.01, where=t < 1))


def test_a_misread_or_miscomputed_figure_is_overturned(monkeypatch):
    monkeypatch.setattr(figures, "_number", lambda _: figures._Number(Fraction(3)))
    assert is_overturned(lambda: rs.agreement("3", sp.pi, "it"))
    monkeypatch.setattr(figures, "readings", lambda _: [Reading(Fraction(25), Fraction(1))])
    assert is_overturned(lambda: rs.agreement("2⁵", 25, "it"))


def test_a_conflict_fails_any_other_test(proving_anything):
    with pytest.raises(rs.ModelWarning):
        rs.inequality(x, 5)


@given(
    st.from_regex(
        r"[-−]?[0-9]{1,3}( ?[0-9]{3})?([.,][0-9]{1,4})?(e-?[0-9]|·10⁻?[²³]|×10{1,3})?( ?[%‰])?", fullmatch=True
    )
)
def test_both_readers_of_a_figure_agree(printed):
    for value, *_ in readings(printed):
        assert may_stand_for(printed, value)
        assert not may_stand_for(printed, 7 * value + 1)


@pytest.mark.parametrize(
    ("text", "ending"),
    [
        ("le(0, (x - y)**2 + 1)", "checked this at 100 points."),
        ("le(x, 5)", "checked this at 1 point."),
        ("rs.all_of(le(0, (x - y)**2), le(x, 5), rs.agreement('3', 3, 'it'))", "checked this at 102 points."),
        ("near(1, 1.01, 'it', within=0.1)", "checked this at 1 point."),
        (
            "eq(Integral(u*DiracDelta(u - a), (u, 0, oo)), a)",
            "could not check this, since it has no definition of DiracDelta.",
        ),
    ],
)
def test_the_evidence_says_how_far_it_was_checked(text, ending):
    evidence = finding(text).evidence
    assert evidence.endswith(f" A second opinion {ending}")
    assert evidence.count("second opinion") == 1


CLAIMS = """
u, n = sp.Symbol("u", real=True), sp.Symbol("n", integer=True, positive=True)
integral, value = sp.Integral(u**n, (u, -1, 1)), (1 + (-1) ** n) / (n + 1)
def claim(name, expect=PROVED):
    return derivation.claim(name, name, expect=expect)
claim("alone")(lambda: identity(integral, value))
claim("joined")(lambda: Finding(all_of(identity(x, x), identity(integral, value)).verdict, "Both."))
claim("mended", CORRECTED)(lambda: misprint(2 / (n + 1), value, integral))
"""
FAILING = """
claim("also-unproved")(lambda: all_of(identity(2**0.5 * x, sp.sqrt(2) * x), identity(integral, value)))
@claim("conflict")
def conflict():
    from relia_sym.claims import statements
    statements._first_ruling = lambda *_: statements.Ruling(PROVED, "magic")
    return inequality(x, 1)
"""


@pytest.mark.slow
def test_a_stored_claim_that_only_numbers_support_passes_with_a_warning(cli):
    Path("own.py").write_text(HEADER + CLAIMS)
    status, out, err = cli("verify", "own.py", "--json")
    result = json.loads(out)
    assert (status, [claim["verdict"] for claim in result["claims"]]) == (0, ["tested", "tested", "contradicted"])
    assert len(result["warnings"]) == err.count("only numbers support") == 3


@pytest.mark.slow
@pytest.mark.filterwarnings("always:.*a fault in relia-sym")
def test_any_other_fall_fails_and_a_conflict_is_among_the_warnings(cli):
    Path("own.py").write_text(HEADER + CLAIMS.partition('claim("alone")')[0] + FAILING)
    status, out, _ = cli("verify", "own.py")
    assert (status, out.count("FAILED")) == (1, 2)
    (warning,) = json.loads(cli("verify", "own.py", "--json")[1])["warnings"]
    assert warning.startswith("own/conflict: ") and "a fault in relia-sym" in warning
