import mpmath
import numpy as np
import pytest
import sympy as sp

import relia_sym as rs
from relia_sym.codegen.confirmation import confirmed
from relia_sym.codegen.emit.in_memory import compiled_evaluator, evaluator, tiers
from relia_sym.codegen.program.graph import NodeValues
from relia_sym.codegen.program.lowering import Lowering
from relia_sym.codegen.stabilise.candidates.differences import differences
from relia_sym.codegen.stabilise.stabiliser import as_printed
from relia_sym.precision.reference import Reference
from relia_sym.precision.sampling import sample, typical
from relia_sym.precision.scoring import score
from support import close, formula

BY_REWRITING = [
    ("1 - Phi(z)", {"z": (-37, 37)}),
    ("Phi(x + p) - Phi(x)", {"x": (-30, 30), "p": (1e-12, 5)}),
    ("phi(z)/(1 - Phi(z))", {"z": (-30, 1000)}),
    ("1 - (1 - q)**n", {"q": (0, 1), "n": (1, 1e6)}),
    ("1 - (1 - exp(-x))/x", {"x": (0, 100)}),
    ("a*b*(exp(-a*t) - exp(-b*t))/(b - a)", {"a": (1e-6, 100), "b": (1e-6, 100), "t": (0, 100)}),
    ("(1/r + d)*(exp(r*x) - 1)", {"r": (0, 1), "d": (0, 100), "x": (0, 100)}),
    ("(sqrt(B**2 + 4*k**2) - B)/(2*k)", {"B": (1, 1e4), "k": (0, 1e3)}),
    ("(1 + erf(z/sqrt(2)))/2", {"z": (-37, 37)}),
    ("(x - sin(x))/x**3", {"x": (-10, 10)}),
    ("log(1 + exp(x))", {"x": (-800, 800)}),
    ("log(x)/(x - 1)", {"x": (1e-5, 100)}),
    ("1 - exp(-(t/s)**b)", {"t": (0, 1e4), "s": (1, 1e4), "b": (0.5, 10)}),
    ("gamma(1 + 2/k) - gamma(1 + 1/k)**2", {"k": (0.2, 1e4)}),
    ("gamma(n + 0.5)/gamma(n)", {"n": (0.1, 1e6)}),
    ("1 - lowergamma(a, x)/gamma(a)", {"a": (0.5, 50), "x": (0, 500)}),
    ("1 - Sum(exp(-x)*x**j/factorial(j), (j, 0, 4))", {"x": (0, 100)}),
    ("1 - Product(1 - q/j, (j, 1, 6))", {"q": (0, 1)}),
    ("phi(z) - z*(1 - Phi(z))", {"z": (-30, 35)}),
    ("x**3/(exp(x) - 1)", {"x": (0, 1000)}),
    ("atan(x + 1) - atan(x)", {"x": (-1e8, 1e8)}),
    ("1 - (b*exp(-a*t) - a*exp(-b*t))/(b - a)", {"a": (1e-3, 100), "b": (1e-3, 100), "t": (0, 100)}),
]
WITH_FALLBACK = [
    ("-p*log(p) - (1 - p)*log(1 - p)", {"p": (0, 1)}),
    ("Piecewise((0, x*y < 1), (x, True))", {"x": (0, 5), "y": (0, 5)}),
    ("r**n*t**(n - 1)*exp(-r*t)/gamma(n)", {"r": (0.01, 10), "t": (0, 1000), "n": (1, 200)}),
    ("acos(1 - x) + asinh(x) - atanh(x/3)", {"x": (0, 2)}),
]


@pytest.mark.parametrize(("text", "domain"), BY_REWRITING + WITH_FALLBACK, ids=lambda value: str(value)[:40])
@pytest.mark.slow(keep_every=4)
def test_keeps_the_promise_on_fresh_points(text, domain):
    typed = formula(text, **domain)
    program, reference, points = confirmed(typed).program, Reference(typed), sample(list(domain.values()), 250, seed=77)
    if program.fast.guard and (text, domain) in BY_REWRITING:
        forms = tiers(program)
        with np.errstate(all="ignore"):
            assert np.mean((forms.careful or forms.fast)(*points)[1]) > 0.8
        assert not forms.needs_mpmath(*typical(list(domain.values()), 1000, seed=78)).any()
    for function in (evaluator(program), compiled_evaluator(program)):
        result = score(reference, points, function(*points))
        assert result.passed, points[:, result.worst_index]


@pytest.mark.parametrize(("text", "domain"), BY_REWRITING[:8], ids=lambda value: str(value)[:40])
def test_the_printed_form_does_not(text, domain):
    typed = formula(text, **domain)
    reference, points = Reference(typed), sample(list(domain.values()), 100, seed=77)
    assert not score(reference, points, evaluator(as_printed(typed))(*points)).passed


def test_against_plain_mpmath():
    x = np.array([-29.5, -3, 0, 8, 29])
    with mpmath.workdps(400):
        expected = [mpmath.ncdf(mpmath.mpf(at) + 1e-9) - mpmath.ncdf(at) for at in x]
    close(
        evaluator(confirmed(formula("Phi(x + p) - Phi(x)", x=(-30, 30), p=(1e-12, 5))).program)(x, 1e-9),
        expected,
        1e-12,
    )


def test_the_share_of_mpmath_is_reported():
    assert 0 < confirmed(formula("sin(exp(x))", x=(0, 50))).fallback_share < 0.3


@pytest.mark.parametrize(
    ("text", "domain"), [("1 - Phi(z)", {"z": (-37, 37)}), ("1 - exp(-x*y)", {"x": (0, 9), "y": (0, 9)})]
)
def test_no_guard_where_the_domain_proves_that_none_is_needed(text, domain):
    assert confirmed(formula(text, **domain)).program.fast.guard is None


@pytest.mark.parametrize(
    "function", [rs.Phi, sp.erf, sp.erfc, sp.cos, sp.cosh, sp.sin, sp.tanh, sp.atan, sp.asin, sp.acos, sp.log, sp.tan]
)
def test_each_form_of_a_difference_is_equal_to_it(function):
    x, y = sp.symbols("x y", real=True)
    value = Lowering([x, y])
    others = [*sp.sympify([1, -1, 2, sp.S.Half, sp.pi / 2, -sp.pi / 2]), function(y)]
    forms = [(form, function(x) - other) for other in others for form in differences(function(x), other)]
    assert forms
    for form, typed in forms:
        found = NodeValues(np.array([[0.3], [0.8]]))(value(form))
        assert found == pytest.approx(float(typed.subs({x: 0.3, y: 0.8})), rel=1e-12)
