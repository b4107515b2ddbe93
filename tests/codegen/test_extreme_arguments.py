"""Special functions at huge, tiny and nearly whole arguments, and of values far beyond the doubles."""

import math

import mpmath
import pytest
import sympy as sp
from flint import acb, arb, ctx

import relia_sym as rs
from hostile.functions import from_mpmath
from relia_sym.precision import special as reference
from relia_sym.runtime.multiprecision.slow import Kernels

a, b, x = sp.symbols("a b x", real=True)
BITS = 20_000  # for Arb


def close_to(expected):
    return pytest.approx(float(expected), rel=1e-12, abs=0)


def by_quadrature(log_density, start, step):
    """The integral from `start` over 40 steps, past which nothing is left."""
    at_start = log_density(start)
    scaled = mpmath.quad(lambda s: mpmath.exp(log_density(start + step * s) - at_start), [0, 1, 3, 7, 15, 40])
    return abs(step) * scaled * mpmath.exp(at_start)


@pytest.mark.parametrize("shapes", [(1e10, 3e10), (1e7 + 0.5, 1e17), (3e20, 1e20)])
@pytest.mark.parametrize("sds", [0, -3, -30, 2])
def test_the_incomplete_beta_function_at_huge_shapes(shapes, sds):
    with mpmath.workdps(50):
        p, q = map(mpmath.mpf, shapes)
        sd, scale = mpmath.sqrt(p * q / (p + q) ** 3), mpmath.log(mpmath.beta(p, q))
        point = float(p / (p + q) + sds * sd)
        expected = by_quadrature(lambda t: (p - 1) * mpmath.log(t) + (q - 1) * mpmath.log1p(-t) - scale, point, -sd)
    assert rs.lambdify([a, b, x], sp.betainc_regularized(a, b, 0, x))(*shapes, point) == close_to(expected)


@pytest.mark.parametrize("rest", [2.0**-53, 2.0**-48])
def test_the_incomplete_beta_function_with_one_huge_shape(rest):
    """At a second shape of 2 it is xᵃ(1 + a(1 − x))."""
    with mpmath.workdps(50):
        expected = (1 - mpmath.mpf(rest)) ** 10**17 * (1 + 10**17 * mpmath.mpf(rest))
    assert rs.lambdify([a, b, x], sp.betainc_regularized(a, b, 0, x))(1e17, 2, 1 - rest) == close_to(expected)


@pytest.mark.parametrize("shape", [1e10, 1e17])
@pytest.mark.parametrize("sds", [0, -2, 25])
def test_the_incomplete_gamma_function_at_a_huge_shape(shape, sds):
    with mpmath.workdps(50):
        p, point = mpmath.mpf(shape), shape + sds * math.sqrt(shape)
        expected = by_quadrature(lambda t: (p - 1) * mpmath.log(t) - t - mpmath.loggamma(p), point, mpmath.sqrt(p))
    assert rs.lambdify([a, x], sp.uppergamma(a, x) / sp.gamma(a))(shape, point) == close_to(expected)


# Each formula of a and x, with its definition in Arb of a and y = exp(x), and the values of x.
y = sp.exp(x)
BEYOND_THE_DOUBLES = [
    (sp.LambertW(3 * y), lambda a, y: (3 * y).lambertw(), [2000, 1e15]),
    (sp.digamma(y), lambda a, y: y.digamma(), [400, 2000, 1e5]),
    (y * (sp.digamma(y) - x), lambda a, y: y * (y.digamma() - y.log()), [2000]),
    (y**2 * sp.polygamma(2, y), lambda a, y: y**2 * acb(y).polygamma(2).real, [2000]),
    (sp.loggamma(y) / y, lambda a, y: y.lgamma() / y, [2000, 1e5]),
    (sp.loggamma(y), lambda a, y: y.lgamma(), [-2000]),
    (sp.expint(a, y), lambda a, y: y.expint(a), [-2000]),
    (sp.expint(1, y), lambda a, y: y.expint(1), [-2000, -1e15]),
    (y * sp.exp(y) * sp.expint(a, y), lambda a, y: y * y.exp() * y.expint(a), [2000]),
    (y * sp.exp(-y) * sp.Ei(y), lambda a, y: 1 + 1 / y, [2000]),  # the rest is 2/y²
    (sp.sqrt(y) * sp.exp(y) * sp.besselk(a, y), lambda a, y: y.sqrt() * y.bessel_k(a, scaled=True), [2000]),
    (sp.sqrt(y) * sp.exp(-y) * sp.besseli(a, y), lambda a, y: y.sqrt() * y.bessel_i(a, scaled=True), [2000]),
    (sp.besselk(0, y), lambda a, y: y.bessel_k(0), [-2000, -1e15]),
    (sp.bessely(0, y), lambda a, y: y.bessel_y(0), [-2000]),
    (sp.sqrt(y) * sp.besselj(a, y), lambda a, y: y.sqrt() * y.bessel_j(a), [2000]),
    (sp.sqrt(y) * sp.bessely(a, y), lambda a, y: y.sqrt() * y.bessel_y(a), [2000]),
    (y * (sp.Si(y) - sp.pi / 2), lambda a, y: y * (y.si() - arb.pi() / 2), [2000]),
    (y * sp.Ci(y), lambda a, y: y * y.ci(), [2000]),
    (y * (2 * sp.fresnels(y) - 1), lambda a, y: y * (2 * y.fresnel_s() - 1), [800]),
    (y * (2 * sp.fresnelc(y) - 1), lambda a, y: y * (2 * y.fresnel_c() - 1), [800]),
    (sp.erfcinv(y), lambda a, y: y.erfcinv(), [-2000, -1e-300]),
    (y * sp.gamma(y - 3), lambda a, y: y * (y - 3).gamma(), [-1000]),
]


@pytest.mark.parametrize(("expr", "in_arb", "points"), BEYOND_THE_DOUBLES, ids=[str(x) for x, *_ in BEYOND_THE_DOUBLES])
def test_a_function_of_a_value_beyond_the_doubles(expr, in_arb, points):
    function = rs.lambdify([a, x], expr)
    for point in points:
        with ctx.workprec(BITS // 3):
            expected = in_arb(arb(2.5), arb(point).exp())
        assert expected.rel_accuracy_bits() > 60
        assert function(2.5, point) == close_to(expected)


@pytest.mark.parametrize("depth", [1e7, 1e40, 1e300])
def test_the_inverse_of_erfc_far_in_its_tail(depth):
    """The root's square is the depth less log(√π·root), to within 1/depth."""
    expected = math.sqrt(depth - math.log(math.pi * depth) / 2)
    assert rs.lambdify(x, sp.erfcinv(sp.exp(-x)))(depth) == close_to(expected)
    assert float(reference.AT_A_POINT["erfcinv"](mpmath.mp, mpmath.exp(-depth))) == close_to(expected)


def test_an_integral_of_that_inverse_can_be_built():
    integral = sp.Integral(sp.erfcinv(sp.exp(-x)) * sp.exp(-a * x), (x, 0, sp.oo))
    assert math.isnan(rs.lambdify(a, integral)(math.nan))


@pytest.mark.parametrize("expr", [y * sp.digamma(y - 3), y * sp.zeta(1 + y)], ids=str)
def test_too_near_a_pole_there_is_a_warning_and_not_a_zero(expr):
    with pytest.warns(RuntimeWarning, match="cannot be settled"):
        assert math.isnan(rs.lambdify(x, expr)(-1000))


IN_ARB = {
    "expint": lambda n, z: z.expint(n),
    "ive": lambda n, z: z.bessel_i(n, scaled=True),
    "kve": lambda n, z: z.bessel_k(n, scaled=True),
    "besselj": lambda n, z: z.bessel_j(n),
    "bessely": lambda n, z: z.bessel_y(n),
}
ORDERS = [0.0, 1e-20, 1.0, 3 - 4e-16, -2.5, 300.3, 1999.0, -1998.5]


@pytest.mark.parametrize("name", IN_ARB)
@pytest.mark.parametrize("order", ORDERS)
def test_large_and_nearly_whole_orders_are_enclosed(name, order):
    kernels = Kernels()
    kernels.set_precision(128)
    for point in (1e-300, 0.3, 9.0, 30.5, 700.0, 1999.0, 1e17):
        args = kernels.number(order), kernels.number(point)
        low, high = kernels.ends(getattr(kernels, name)(*args) if hasattr(kernels, name) else kernels.slow(name, *args))
        for bits in (400, 4000, BITS):
            with ctx.workprec(bits):
                if (expected := IN_ARB[name](arb(order), arb(point))).rel_accuracy_bits() > 200:
                    assert from_mpmath(low) < expected < from_mpmath(high), point
                    assert high - low < 1e-30 * abs(low)
                    break
        else:
            pytest.fail(f"Arb has no value at {point}")


def test_the_reference_keeps_a_beta_tail_that_a_tiny_shape_leaves():
    """For a first shape of 1 it is 1 − (1 − x)ᵇ."""
    point = map(mpmath.mpf, (1, 1e-100, 0.9))
    assert float(reference.AT_A_POINT["beta_below"](mpmath.mp, *point)) == close_to(-1e-100 * math.log1p(-0.9))
