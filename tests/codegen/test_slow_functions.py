"""The functions that only mpmath evaluates, against Arb."""

import flint
import numpy as np
import pytest
import sympy as sp
from flint import acb, arb

import relia_sym as rs
from relia_sym.precision.reference import Reference
from support import close, formula, generated

n, a, x, y = sp.symbols("n a x y")
WIDE, POSITIVE = [-1e6, -2.5, 1e-200, 0.7, 40.25], [1e-30, 0.7, 3, 1e9]
UNIT = [-1, -0.3, 0, 1e-250, 0.5773502691896257, 1]


def spherical(bessel, order, z):
    return (bessel(acb(z), order + 0.5) / acb(z).sqrt() * (arb.pi() / 2).sqrt()).real


# The formula, its definition, the values of n, and those of x. Several points are the doubles nearest to a zero.
CASES = [
    ("n*Si(x)", lambda n, x: n * x.si(), [1], [0, 1e300, *WIDE]),
    ("n*Ci(x)", lambda n, x: n * x.ci(), [1], [0.6165054856207162, *POSITIVE]),
    ("fresnels(x) - n/2", lambda n, x: x.fresnel_s() - n / 2, [0, 1], [1e-90, 1.3, 1e12]),
    ("n*fresnelc(x)", lambda n, x: n * x.fresnel_c(), [1], WIDE),
    ("besselj(n, x)", lambda n, x: x.bessel_j(n), [0, 1, -3], [0, 2.404825557695773, -7, 1e-60, 1e22]),
    ("bessely(n, x)", lambda n, x: x.bessel_y(n), [0, 2.5], [0.8935769662791675, *POSITIVE]),
    ("jn(n, x)", lambda n, x: spherical(acb.bessel_j, n, x), [0, 1, 4], [-2.5, 1e-30, np.pi, 4.2]),
    ("yn(n, x)", lambda n, x: spherical(acb.bessel_y, n, x), [0, 1, 4], [-2.5, 1e-30, 4.2]),
    ("zeta(x) - n", lambda n, x: x.zeta() - n, [0, 1], [-7.5, 0.5, 1 + 1e-12, 200]),
    ("zeta(n, x)", lambda n, x: n.zeta(x), [-7.5, 0.5, 20, 50], [0.3, 1000.5, 1e6]),
    ("x*zeta(20, Rational(2001, 2))*n", lambda n, x: n * x * arb(20).zeta(1000.5), [1], [1]),
    ("polygamma(n, x)", lambda n, x: acb(x).polygamma(n).real, [0, 1, 7, 40], [-81.3, 0.7, 1e5]),
    ("harmonic(x, n)", lambda n, x: n.zeta() - n.zeta(x + 1), [-2, 0.5, 1 + 1e-15, 2], [1e-9, 2, 1e12]),
    ("bernoulli(n, x)", lambda n, x: x.bernoulli_poly(n.unique_fmpz()), [0, 1, 6], [0.25, 1, -3.5]),
    ("n*bernoulli(x)", lambda n, x: -n * x * (1 - x).zeta(), [1], [1, 2.5, 3, 30, 1e-149]),
    ("chebyshevt(n, x)", lambda n, x: x.chebyshev_t(n), [0, 3, 50], [*UNIT, 7]),
    ("chebyshevu(n, x)", lambda n, x: x.chebyshev_u(n), [1, 6], UNIT),
    ("legendre(n, x)", lambda n, x: x.legendre_p(n), [2, 31], UNIT),
    ("hermite(n, x)", lambda n, x: x.hermite_h(n), [1, 4], WIDE),
    ("laguerre(n, x)", lambda n, x: x.laguerre_l(n), [1, 12], [1, *WIDE]),
    ("assoc_laguerre(n, -2.5, x)", lambda n, x: x.laguerre_l(n, -2.5), [0, 9], WIDE),
    ("gegenbauer(n, 1.75, x)", lambda n, x: x.gegenbauer_c(n, 1.75), [2, 7], UNIT),
    ("jacobi(n, 0.25, x - 2.25, x)", lambda n, x: x.jacobi_p(n, 0.25, x - 2.25), [1, 3, 8], UNIT),
    ("assoc_legendre(n, 3, x)", lambda n, x: x.legendre_p(n, 3), [3, 8], [-0.3, 1e-100, 0.9]),
    ("assoc_legendre(n, -1, x)", lambda n, x: x.legendre_p(n, -1), [1, 4], [-0.3, 0.9]),
]


@pytest.mark.parametrize(("text", "definition", "orders", "places"), CASES, ids=[case[0] for case in CASES])
@pytest.mark.slow(keep_every=4)
def test_the_evaluator_and_the_reference_agree_with_arb(text, definition, orders, places, monkeypatch):
    monkeypatch.setattr(flint.ctx, "prec", 2500)
    points = [(float(order), float(place)) for order in orders for place in places]
    expected = [float(definition(*map(arb, point))) for point in points]
    assert np.isfinite(expected).all()
    typed = formula(text, n=(-np.inf, np.inf), x=(-np.inf, np.inf))
    f = rs.lambdify(typed.args, typed.expr)
    close(f(*np.transpose(points)), expected, 1e-15)
    close(f(*points[-1]), expected[-1], 1e-15)
    close(float(Reference(typed).exact(points[-1]).value), expected[-1], 1e-15)


@pytest.mark.parametrize(
    ("expr", "point"),
    [
        (sp.Ci(x), (1, -1)),
        (sp.besselj(n, x), (0.5, -1)),
        (sp.bessely(n, x), (1, -1)),
        (sp.zeta(n, x), (2.5, -0.5)),
        (sp.legendre(n, x), (2.5, 0.3)),
        (sp.hermite(n, x), (-1, 0.3)),
        (sp.polygamma(n, x), (0.5, 3)),
        (sp.polygamma(n, x), (-1, 3)),
        (sp.assoc_legendre(n, 1, x), (2, 3)),
    ],
)
def test_nan_where_it_is_not_real_or_the_degree_is_not_whole(expr, point):
    assert np.isnan(rs.lambdify([n, x], expr)(*point))


def test_in_a_condition_and_compiled():
    zero = 2.404825557695773  # just above that of J₀
    expr = sp.Piecewise((1, sp.besselj(0, x) > 0), (sp.Max(sp.Si(x), 0), True))
    values = rs.lambdify(x, [expr, 2 * x]).compile()(np.array([np.nextafter(zero, 0), zero]))
    close(values[0], [1, float(arb(zero).si())], 1e-15)


@pytest.mark.parametrize("expr", [sp.Integral(sp.Si(y), (y, 0, x)), sp.Si(x) * sp.Integral(sp.exp(-y), (y, 0, x))])
def test_not_with_an_integral(expr):
    with pytest.raises(rs.InputError, match="Si is not supported in a formula with an integral"):
        rs.lambdify(x, expr)


def test_in_a_generated_package(tmp_path):
    derivation = rs.Derivation("waves")
    degree, place = derivation.parameter("n", 0, 12, integer=True), derivation.parameter("x", -1, 1)
    derivation.formula("f", sp.legendre(degree, place) + sp.Si(place), [degree, place])
    for module in generated(derivation, tmp_path):
        close(module.f([2, 5], 0.5), [float(arb(0.5).legendre_p(k) + arb(0.5).si()) for k in (2, 5)], 1e-15)
