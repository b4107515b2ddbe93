"""A condition that a formula carries with it, in evaluators: 1 where it holds, and else NaN with one warning."""

import logging
import pickle
import warnings

import numpy as np
import pytest
import sympy as sp

import relia_sym as rs
from relia_sym.runtime.tiers import UnsettledWarning
from relia_sym.symbolic.provided import provided
from relia_sym.verification.running import _generated, _measure
from support import close, generated

pytestmark = pytest.mark.filterwarnings("error")
a, b, d, u = sp.symbols("a b d u", positive=True)
NAN = np.nan


def warned(function, *args):
    """The values, and the text of the one warning."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        values = function(*args)
    assert [each.category.__name__ for each in caught] == [UnsettledWarning.__name__]
    assert caught[0].filename == __file__
    return values, str(caught[0].message)


@pytest.mark.parametrize(
    ("relation", "expected"), [(">=", [NAN, 1, 1, 1]), ("!=", [1, NAN, 1, 1]), ("==", [1, 1, 1, NAN])]
)
@pytest.mark.parametrize("gap", [a - 3 * b, a / 3 - b, sp.exp(a) - sp.exp(3 * b)], ids=str)
def test_on_and_beside_the_boundary(relation, expected, gap):
    factor = provided("it is so", relation, gap)
    points = np.array([np.nextafter(3, 0), 3, np.nextafter(3, 4), 3.001])
    values, message = warned(rs.lambdify([a, b], factor * a), points, 1)
    close(values, points * expected, 1e-15)
    assert message == factor.failure()


def test_a_gap_below_the_doubles_has_its_sign():
    assert rs.lambdify(a, provided("it is so", "!=", sp.exp(-a) * (a - 1)))(2000) == 1
    assert np.isnan(warned(rs.lambdify(a, provided("it is so", ">=", sp.exp(-a) * (1 - a))), 2000)[0])


def test_many_points_and_outputs_give_one_warning_and_need_no_mpmath(caplog):
    result = provided("the density totals 1", "==", 1 / d**2 - 1) * a / (a + d)
    function = rs.lambdify([a, d], [result, result.diff(a), result.diff(d)])
    close(function(3, 1), [3 / 4, 1 / 16, -3 / 16], 1e-14)
    with caplog.at_level(logging.DEBUG, "relia_sym"):
        values, _ = warned(function, 3, np.linspace(2, 3, 30_000))
    assert np.isnan(values).all()
    assert "mpmath" not in caplog.text
    assert function._repr_html_()
    assert np.isnan(warned(pickle.loads(pickle.dumps(function)), 3, 2)[0]).all()


def test_a_gap_that_holds_an_integral():
    density = sp.Piecewise((u * sp.exp(-d * u), u > 0), (0, True))
    total = provided("it totals 1", "==", sp.Integral(density, (u, 0, sp.oo)) - 1)
    close(warned(rs.lambdify([a, d], a * total), 2, [1, 2, 0])[0], [2, NAN, NAN], 1e-15)
    mixture = a * sp.exp(-u) + (1 - a) * 2 * sp.exp(-2 * u)
    gap = sp.Max(1 - a, 1e-9 + 1 - sp.Integral(abs(mixture), (u, 0, sp.oo)))
    function = rs.lambdify(a, a * provided("it is not negative", ">=", gap))
    close(warned(function, [0.5, 1, 1.5, 3])[0], [0.5, 1, 1.5, NAN], 1e-15)


def test_a_limit_on_the_boundary():
    function = rs.lambdify([a, b], provided("a is at least b", ">=", a - b) * (sp.exp(a) - sp.exp(b)) / (a - b))
    close(function(1, 1), np.e, 1e-12)


def test_a_branch_that_is_not_taken_says_nothing():
    assert rs.lambdify(a, sp.Piecewise((provided("a is large", ">=", a - 2), a > 1), (5, True)))(0.5) == 5


@pytest.mark.parametrize(
    ("expr", "right"),
    [
        (sp.Integral(provided("it is so", "==", d - 1) * sp.exp(-d * u), (u, 0, sp.oo)), 1),
        (sp.Integral(sp.exp(-u * provided("it is so", "==", d - 1)), (u, 0, sp.oo)), 1),
        (sp.Integral(u * provided("it is so", ">=", 1.001 - u), (u, 0, d)), 0.5),
        (sp.Integral(u * provided("it is so", ">=", (u - 1.5) ** 2 - 1e-8), (u, 0, d)), 0.5),
        (rs.Root(provided("it is so", "==", d - 1) * d / (d + u) - 0.25, u, 0, sp.oo), 3),
        (rs.Root(provided("it is so", "!=", u - 4) * provided("so", ">=", 1 - d) * u - 3, u, 0, 4), 3),
    ],
    ids=["factor", "inside", "of the variable", "narrow", "root", "root with an end that fails"],
)
def test_inside_an_integral_or_a_root(expr, right):
    function = rs.lambdify(d, expr)
    close(function(1), right, 1e-10)
    with pytest.warns(UnsettledWarning) as caught:
        assert np.isnan(function(2))
    assert any("it is not true" in str(each.message) for each in caught)


def test_a_generated_package(tmp_path):
    derivation = rs.Derivation("carried")
    x, y = derivation.parameter("x", 0, 10), derivation.parameter("y", 0.5, 2)
    statement = 'the density of \'r\' """ \\ \n _Plain λ, 1, 2 {x} ' + "totals 1 " * 20 + '"'
    factor = provided(statement, "==", 1 / y**2 - 1)
    formulas = [
        derivation.formula("thin", factor * (1 - sp.exp(-x * y)), [x, y]),
        derivation.formula("half", provided("x is at least y", ">=", x - y) * x, [x, y]),
    ]
    for module in generated(derivation, tmp_path):
        close(module.thin(1e-20, 1), 1e-20, 1e-12)
        values, message = warned(module.thin, 1, [1, 2])
        close(values, [-np.expm1(-1), NAN], 1e-12)
        assert message == factor.failure()
        close(warned(module.half, [1, 2, 0], 1)[0], [1, 2, NAN], 0)
    with _generated(derivation) as package:
        for formula in formulas:
            assert all(score.passed for score in _measure(package, derivation, formula, 40, 0).scores.values())
