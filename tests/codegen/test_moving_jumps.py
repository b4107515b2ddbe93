"""Derivatives across a jump that moves, against those of closed forms."""

import pytest
import sympy as sp
from sympy import Derivative, DiracDelta, Heaviside, Integral, Piecewise, exp, log, oo, sqrt

import relia_sym as rs
from relia_sym.common.internals import internals

x, y, a = sp.symbols("x y a")
POINT = sp.Rational(13, 10)
pytestmark = pytest.mark.filterwarnings("error")


def only(value, condition):
    return Piecewise((value, condition), (0, True))


# Each formula, with what it equals near the point.
CASES = [
    (Integral(only(exp(-x), x > a), (x, 0, oo)), exp(-a)),
    (Integral(Heaviside(x - a) * exp(-x), (x, 0, oo)), exp(-a)),
    (Integral(sp.sign(x - a) * exp(-x), (x, 0, oo)), 2 * exp(-a) - 1),
    (Integral((x - a) / abs(x - a) * exp(-x), (x, 0, oo)), 2 * exp(-a) - 1),
    (Integral(sp.Max(x - a, 0) * exp(-x), (x, 0, oo)), exp(-a)),
    (Integral(only(1 / a, x < a) * exp(-x), (x, 0, oo)), (1 - exp(-a)) / a),
    (Integral(only(exp(-(x**2)), x**2 < a), (x, -oo, oo)), sqrt(sp.pi) * sp.erf(sqrt(a))),
    (Integral(only(x, exp(-x) > a / 3), (x, 0, oo)), log(a / 3) ** 2 / 2),
    (Integral(only(exp(-x), abs(x - 2) < a), (x, 0, oo)), exp(a - 2) - exp(-a - 2)),
    (Integral(only(exp(-x), (x > a) & (x < 2 * a)), (x, 5, 0)), exp(-2 * a) - exp(-a)),
    (Integral(only(exp(-x), x < a), (x, 0, a)), 1 - exp(-a)),
    (Integral(only(exp(-x), x > a), (x, a, oo)), exp(-a)),
    (Integral(only(exp(-x), x > a), (x, 2, 3 * a)), exp(-2) - exp(-3 * a)),
    (Integral(only(exp(-x - 2 * y), x + y < a), (x, 0, oo), (y, 0, oo)), (1 - exp(-a)) ** 2 / 2),
    (log(Integral(only(exp(-x), (x / 2) ** 1.7 > a), (x, 0, oo))), -2 * a ** (1 / 1.7)),
    (Integral(only(x, a / x > 0.7), (x, 0, 3)), (a / 0.7) ** 2 / 2),
    (Integral(only(x, 1 / (x - a) > 0), (x, 0, 3)), (9 - a**2) / 2),
    (Integral(only(x, x**3 > a - 2), (x, -3, 3)), (9 - (2 - a) ** sp.Rational(2, 3)) / 2),
    (Integral(only(a * x, x**2 - x + a > 0), (x, 0, 3)), 9 * a / 2),
    (rs.Root(Piecewise((1 - exp(-x), x < a), (1 - exp(-x) / 10, True)) - 0.9, x, 0, oo), a),
    (rs.Root(Piecewise((1 - exp(-a * x), x < a), (1, True)) - 0.3, x, 0, oo), -log(0.7) / a),
    (rs.Root(x + Heaviside(x - a**2) - 2, x, 0, oo), a**2),
    (rs.Root(x + Heaviside(x) - a / 3, x, -5, 5), 0 * a),
    (Integral(Integral(DiracDelta(y - a), (y, 0, x)) * exp(-x), (x, 0, oo)), exp(-a)),
    (rs.Root(Integral(exp(-y) / 2 + DiracDelta(y - a) / 2, (y, 0, x)) - 0.5, x, 0, oo), a),
    (rs.Root(Integral(only(exp(-y), y > a), (y, 0, x)) - 0.1, x, 0, oo), -log(exp(-a) - 0.1)),
]


def close(expr):
    return pytest.approx(float(expr.subs(a, POINT)), rel=1e-10, abs=0)


@pytest.mark.slow(keep_every=3)
@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize(("expr", "closed_form"), CASES, ids=str)
def test_a_derivative_has_the_jumps_term(expr, closed_form, order):
    assert rs.lambdify(a, Derivative(expr, (a, order)))(1.3) == close(closed_form.diff(a, order))


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize(("expr", "closed_form"), [CASES[k] for k in (1, 2, 4, 19, 21)], ids=str)
def test_what_diff_makes_of_a_step_or_a_root(expr, closed_form, order):
    assert rs.lambdify(a, expr.diff(a, order))(1.3) == close(closed_form.diff(a, order))


@pytest.mark.parametrize(
    ("expr", "closed_form"),
    [
        (Integral(only(exp(-x), x <= a), (x, 0, sp.Min(a, 2))), 1 - exp(-a)),
        (Integral(Heaviside(x - a) * exp(-x), (x, sp.Max(a, 0), oo)), exp(-a)),
        (Integral(Piecewise((2, x < a), (1, x < abs(a)), (0, True)), (x, 0, 3)), 2 * a),
    ],
    ids=str,
)
def test_a_jump_may_meet_a_limit_or_another_over_a_whole_range(expr, closed_form):
    assert rs.lambdify(a, Derivative(expr, a))(1.3) == close(closed_form.diff(a))


def test_jumps_that_coincide_only_in_value_are_counted_once():
    b = sp.Symbol("b")
    steps = Integral(Piecewise((2, x < a), (1, x < a + b), (0, True)), (x, 0, 1))
    root = rs.Root(x / 10 + Heaviside(x - a) / 4 + Heaviside(x - a - b) / 4 - 0.3, x, 0, oo)
    window = Integral(only(1, (x - 1) ** (b + 2) < a / 2), (x, 0, 3))
    assert rs.lambdify([a, b], [Derivative(each, a) for each in (steps, root, window)])(0.5, 0) == [2, 1, 1]


@pytest.mark.parametrize(
    "body", [sp.atan(1 / (x - a)), sp.atan2(x - a, -1), rs.Root(sp.Max(y, 1) + sp.Min(y, 0) - x + a, y, -9, 9)], ids=str
)
def test_a_jump_with_no_condition_is_refused(body):
    with pytest.raises(rs.InputError, match="jump"):
        rs.lambdify(a, Derivative(Integral(body, (x, 0, 3)), a))


def test_an_atom_beside_a_density():
    law = 0.3 * DiracDelta(x - a) + 0.7 * exp(-x)
    assert rs.lambdify(a, Integral(x * law, (x, 0, oo)))([2, -1]).tolist() == pytest.approx([1.3, 0.7], rel=1e-10)
    assert rs.lambdify(a, Integral(law, (x, 0, oo)))(0) == pytest.approx(0.85, rel=1e-10)


def test_a_derivation_takes_a_derivative_too():
    derivation = rs.Derivation("cut_off")
    limit = derivation.parameter("limit", 0, 5)
    slope = Derivative(Integral(only(exp(-x), x > limit), (x, 0, oo)), limit)
    assert float(internals(derivation.formula("slope", slope, [limit])).plain.subs(limit, POINT)) == close(-exp(-a))
