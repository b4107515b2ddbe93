"""The functions that have no kernel in doubles, and those that are written with them. mpmath takes all their points."""

from collections.abc import Callable
from functools import partial

import sympy as sp

from relia_sym.work import limits

POLYNOMIALS = (
    *(sp.chebyshevt, sp.chebyshevu, sp.hermite, sp.legendre),
    *(sp.laguerre, sp.assoc_laguerre, sp.gegenbauer, sp.jacobi),
)
SLOW_FUNCTIONS = (sp.Si, sp.Ci, sp.fresnels, sp.fresnelc, sp.besselj, sp.bessely, sp.zeta, *POLYNOMIALS)


def is_slow(expr: sp.Basic) -> bool:
    """ζ at a whole number is a constant that the polygamma functions give."""
    is_known = isinstance(expr, sp.zeta) and len(expr.args) == 1 and expr.args[0].is_Integer
    return isinstance(expr, SLOW_FUNCTIONS) and not is_known


def _polygamma(order: sp.Expr, x: sp.Expr) -> sp.Expr:
    higher = (-1) ** (order + 1) * sp.gamma(order + 1) * sp.zeta(order + 1, x)
    return sp.Piecewise((sp.polygamma(0, x), sp.Eq(order, 0)), (higher, order > 0))


def _harmonic(n: sp.Expr, power: sp.Expr) -> sp.Expr:
    first, other = sp.polygamma(0, n + 1) + sp.EulerGamma, sp.zeta(power) - sp.zeta(power, n + 1)
    return sp.Piecewise((0, sp.Eq(n, 0)), (first, sp.Eq(power, 1)), (other, True))


def _spherical(bessel: type, parity: int, n: sp.Expr, x: sp.Expr) -> sp.Expr:
    sign = sp.Piecewise(((-1) ** (n + parity), x < 0), (1, True))
    return sign * sp.sqrt(sp.pi / (2 * abs(x))) * bessel(n + sp.S.Half, abs(x))


def _assoc_legendre(n: sp.Expr, m: sp.Expr, x: sp.Expr) -> sp.Expr:
    k = abs(m)
    scale = sp.Piecewise(((-1) ** k, m >= 0), (sp.gamma(n - k + 1) / sp.gamma(n + k + 1), True))
    shape = (1 - x**2) ** (k / 2) * sp.gegenbauer(n - k, k + sp.S.Half, x)
    is_zero = (n >= 0) & (m > n) & sp.Eq(sp.floor(n), n) & sp.Eq(sp.floor(m), m)
    return sp.Piecewise((0, is_zero), (scale * 2**k * sp.gamma(k + sp.S.Half) / sp.sqrt(sp.pi) * shape, True))


_WRITTEN_OUT: dict[type, Callable[..., sp.Expr]] = {
    sp.bernoulli: lambda n, *x: sp.Piecewise((1, sp.Eq(n, 0)), (-n * sp.zeta(1 - n, *x), True)),
    sp.jn: partial(_spherical, sp.besselj, 0),
    sp.yn: partial(_spherical, sp.bessely, 1),
    sp.assoc_legendre: _assoc_legendre,
}


def through_slow(call: sp.Basic) -> Callable[..., sp.Expr] | None:
    """How to write this call with the slow functions, if it needs them."""
    orders = range(limits.POLYGAMMA_ORDER + 1)
    if isinstance(call, sp.polygamma) and call.args[0] not in orders:
        return _polygamma
    if isinstance(call, sp.harmonic) and call.args[1:] and call.args[1] - 1 not in orders:
        return _harmonic
    return _WRITTEN_OUT.get(call.func)
