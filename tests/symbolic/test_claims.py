import pytest
import sympy as sp

import relia_sym as rs

x = sp.Symbol("x", real=True)


@pytest.mark.parametrize(
    ("finding", "verdict"),
    [
        (lambda: rs.identity(sp.sin(x) ** 2, 1 - sp.cos(x) ** 2), "proved"),
        (lambda: rs.identity(sp.sqrt(x**2), x), "contradicted"),
        (lambda: rs.identity(x, x + sp.Rational(1, 10**15)), "contradicted"),
        (lambda: rs.identity(sp.Function("f")(x), x), "undecided"),
        (lambda: rs.inequality(0, x**2), "proved"),
        (lambda: rs.inequality(x, x**2), "contradicted"),
        (lambda: rs.misprint(rs.Phi(x), rs.Phi(-x), 1 - rs.Phi(x)), "corrected"),
        (lambda: rs.misprint(rs.Phi(-x), rs.Phi(x), 1 - rs.Phi(x)), "proved"),
        (lambda: rs.misprint(x, 2 * x, 3 * x), "contradicted"),
        (lambda: rs.agreement("1.12", 1.1181, "a"), "reproduced"),
        (lambda: rs.agreement("1.120", 1.1181, "a"), "approximate"),
        (lambda: rs.agreement("1.16", 1.1181, "a"), "contradicted"),
        (lambda: rs.agreement(1.16, 1.1181, "a", standard_error=0.02), "reproduced"),
        (lambda: rs.agreement("1", float("nan"), "a"), "contradicted"),
        (lambda: rs.approximation(1, 0.8, "a", within=0.1), "contradicted"),
        (lambda: rs.all_of(rs.identity(x, x), rs.agreement("1", 2, "a")), "contradicted"),
    ],
)
def test_verdicts(finding, verdict):
    assert finding().verdict == verdict


def test_formulas_and_claims_display_as_mathematics():
    derivation = rs.Derivation("shown")
    z = derivation.parameter("z", -1, 1)
    claim = derivation.claim("half", "50 % fail", expect=rs.PROVED)(lambda: rs.identity(rs.Phi(z), 1 - rs.Phi(-z)))
    assert r"1 - \Phi\left(z\right)" in derivation.formula("tail", 1 - rs.Phi(z), [z])._repr_latex_()
    assert r"50 \% fail" in claim._repr_latex_()
    assert "proved" in claim._repr_latex_()
