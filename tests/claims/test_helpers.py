import math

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
        (lambda: rs.identity(sp.Function("f")(x), x), "contradicted"),
        (lambda: rs.inequality(0, x**2), "proved"),
        (lambda: rs.inequality(x, x**2), "contradicted"),
        (lambda: rs.misprint(rs.Phi(x), rs.Phi(-x), 1 - rs.Phi(x)), "corrected"),
        (lambda: rs.misprint(rs.Phi(-x), rs.Phi(x), 1 - rs.Phi(x)), "proved"),
        (lambda: rs.misprint(x, 2 * x, 3 * x), "contradicted"),
        (lambda: rs.agreement("1.12", 1.1181, "a"), "reproduced"),
        (lambda: rs.agreement("1.120", 1.1181, "a"), "approximate"),
        (lambda: rs.agreement("1.16", 1.1181, "a"), "contradicted"),
        (lambda: rs.agreement(1.16, 1.1181, "a", standard_error=0.02), "reproduced"),
        (lambda: rs.agreement("1", float("nan"), "a"), "undecided"),
        (lambda: rs.agreement("1500", sp.oo, "a"), "contradicted"),
        (lambda: rs.agreement("1500", -math.inf, "a", standard_error=1), "contradicted"),
        (lambda: rs.agreement(math.inf, 1500, "a"), "contradicted"),
        (lambda: rs.agreement("1", sp.nan, "a"), "undecided"),
        (lambda: rs.agreement("1", 1, "a", standard_error=math.nan), "undecided"),
        (lambda: rs.agreement("0.001", 0.002, "a", standard_error=0.0003), "undecided"),
        (lambda: rs.agreement("0.9", 0.002, "a", standard_error=0.0003), "contradicted"),
        (lambda: rs.agreement("1.16", 1.1181, "a", within=0.05), "approximate"),
        (lambda: rs.agreement("1.13", 1.1181, "a", within=0.01), "contradicted"),
        (lambda: rs.agreement("0.99999", 0.975, "a"), "approximate"),
        (lambda: rs.agreement("0.99999", 0.975, "a", probability=True), "contradicted"),
        (lambda: rs.agreement("97.5 %", 0.9754, "a", probability=True), "reproduced"),
        (lambda: rs.agreement("0.9000", 0.902, "a", probability=True), "approximate"),
        (lambda: rs.agreement("0.999", 0.9992, "a", probability=True, standard_error=0.001), "undecided"),
        (lambda: rs.agreement("0." + "9" * 22 + "2", rs.Phi(10), "a", probability=True), "contradicted"),
        (lambda: rs.agreement("0." + "9" * 23 + "24", rs.Phi(10), "a", probability=True), "reproduced"),
        (lambda: rs.agreement("7.62e-24", 1 - rs.Phi(10), "a"), "reproduced"),
        (lambda: rs.approximation(1, math.nan, "a", within=0.1), "undecided"),
        (lambda: rs.approximation(1, math.inf, "a", within=0.1), "contradicted"),
        (lambda: rs.approximation(0, 0, "a", within=0.1), "reproduced"),
        (lambda: rs.misprint(x, math.sqrt(2) * x, sp.sqrt(2) * x), "contradicted"),
        (lambda: rs.all_of(rs.identity(x, x), rs.identity(math.pi * x, sp.pi * x)), "tested"),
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


@pytest.mark.parametrize(
    ("printed", "value", "last_digit"),
    [
        *[("1,015", 1.015, 1e-3), ("−0.5", -0.5, 0.1), ("87 %", 0.87, 0.01), ("87,3%", 0.873, 1e-3), (".5", 0.5, 0.1)],
        *[("1 500", 1500, 1), ("1\u202f500,25", 1500.25, 0.01), ("1,234.5", 1234.5, 0.1), ("1.234,5", 1234.5, 0.1)],
        *[("1,000,000", 1e6, 1), ("3,222142E-03", 3.222142e-3, 1e-9), ("1.2×10⁻³", 1.2e-3, 1e-4), ("+2.", 2, 1)],
        *[
            ("1,2·10^-3", 1.2e-3, 1e-4),
            ("10⁻⁶", 1e-6, 1e-6),
            *[("3×100", 300, 100), ("1,5·10", 15, 1), ("2.5 x 1000", 2500, 100), ("4×10-3", 4e-3, 1e-3)],
            *[("3×10⁰", 3, 1), ("1.2*10**3", 1200, 100), ("5·10² %", 5, 1)],
            ("– 4", -4, 1),
            ("5 ‰", 5e-3, 1e-3),
            ("0.999 73", 0.99973, 1e-5),
        ],
    ],
)
def test_figures_as_papers_print_them(printed, value, last_digit):
    verdicts = [rs.agreement(printed, value + off * last_digit, "a", within=0).verdict for off in (-0.49, 0.49, 0.51)]
    assert verdicts == ["reproduced", "reproduced", "contradicted"]


@pytest.mark.parametrize(
    ("printed", "right", "wrong"),
    [("2⁵", 32, 25), ("2^10", 1024, 210), ("−2⁻³", -0.125, -23), ("3×105", 3e5, 3), ("3×105", 315, 3000)],
)
def test_a_power_or_a_product_is_not_taken_for_more_digits(printed, right, wrong):
    assert [rs.agreement(printed, each, "a").verdict for each in (right, wrong)] == ["reproduced", "contradicted"]


@pytest.mark.parametrize(
    "call",
    [
        *(lambda figure=figure: rs.agreement(figure, 1, "a") for figure in ("", "about 5", "1,2,3", "1 5", "5 h")),
        *(lambda figure=figure: rs.agreement(figure, 1, "a") for figure in ("2₅", "1①", "1½", "12.5²", "3×4")),
        lambda: rs.agreement("1", x, "a"),
        lambda: rs.agreement("1", 1, "a", standard_error=-1),
        lambda: rs.identity("x", x),
        lambda: rs.identity(x, x, where="x > 0"),
        lambda: rs.identity(x, x, where=x == 1),
        lambda: rs.identity(x, x, where=[x > 1, x < 0]),
    ],
)
def test_bad_arguments(call):
    with pytest.raises(rs.InputError):
        call()
