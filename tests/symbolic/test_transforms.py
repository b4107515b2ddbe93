"""How the transform of an arbitrary density, a labelled function and a carried condition are typeset."""

import pytest
import sympy as sp

import relia_sym as rs
from relia_sym.states.mean import Mean
from relia_sym.symbolic.provided import provided
from relia_sym.symbolic.typesetting.mathml import mathml
from relia_sym.symbolic.typesetting.transforms import as_transform
from relia_sym.symbolic.typesetting.typeset import latex, plain_text

lam, s, u = sp.symbols("lam s u", positive=True)
g, NOTATION = rs.Density("g"), {lam: r"\lambda"}


def mean(weight, law=g, stop=sp.oo):
    return Mean(weight * law(u), (u, 0, stop))


STAR = mean(sp.exp(-lam * u))


@pytest.mark.parametrize(
    ("expr", "text"),
    [
        (STAR, "g*(λ)"),
        (sp.Integral(*STAR.args), "g*(λ)"),
        (sp.LaplaceTransform(g(u), u, lam), "g*(λ)"),
        (mean(sp.exp(-u * (lam + s))), "g*(λ + s)"),
        (mean(sp.exp(-u * lam) * sp.exp(-u * s)), "g*(λ + s)"),
        (2 * STAR**2 / (1 - STAR), "2·g*(λ)²/(1 − g*(λ))"),
        (mean(sp.exp(-2 * u), rs.Density("g_1")), "g₁*(2)"),
        (mean(u) ** 2, "(∫[0, ∞] u·g(u) du)²"),
    ],
)
def test_plain_text(expr, text):
    assert plain_text(expr, NOTATION) == text


@pytest.mark.parametrize(
    "integral",
    [
        mean(1),
        mean(u * sp.exp(-lam * u)),
        mean(sp.exp(-lam * u**2)),
        mean(sp.exp(1 - lam * u)),
        mean(sp.exp(-lam * u), stop=s),
        mean(sp.exp(-lam * u), sp.Function("g")),
        mean(sp.exp(-lam * u), lambda time: g(2 * time)),
    ],
)
def test_any_other_integral_is_no_transform(integral):
    assert as_transform(integral) is None


def test_latex_and_mathml():
    assert sp.latex(as_transform(mean(sp.exp(-s * u)))) == r"{g}^{*}{\left(s \right)}"
    assert latex(STAR**2, NOTATION) == r"\left[{g}^{*}{\left(\lambda \right)}\right]^{2}"
    assert latex(mean(u) ** 2, NOTATION).startswith(r"\left(\int")
    assert "<msup><mi>g</mi><mo>&#8727;</mo></msup>" in mathml(STAR, NOTATION)


def test_a_label_and_a_carried_condition_are_shown_as_their_text():
    class Internal(sp.Function):
        label = "A"

    assert "<mi>A</mi>" in mathml(Internal(s), {})
    factor = provided("s < 1", ">=", 1 - s)
    assert "<mtext>[provided that s &lt; 1]</mtext>" in mathml(lam * factor, {})
    assert plain_text(lam * factor, NOTATION) == "λ·[provided that s < 1]"
