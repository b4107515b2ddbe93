"""The rarer functions at a point, for the reference. Each takes an mpmath context first."""

from collections.abc import Callable
from functools import partial
from typing import Any

import sympy as sp
from mpmath.libmp import NoConvergence, to_rational

Real = Any
_SERIES_WORK = 2 * 10**7  # the most terms of a series, times their bits
_HIGHEST_POLYGAMMA = 2000
_EXTRA_BITS = 1500  # the most that may be added for terms that cancel. With more, one call takes seconds


def acosh(mp: Any, x: Real) -> Real:
    """Near 1, mpmath's own formula rounds x² before it takes 1 away, and so loses half the digits."""
    return 2 * mp.asinh(mp.sqrt((x - 1) / 2))


def incomplete_gamma(mp: Any, a: Real, z: Real, *, is_upper: bool) -> Real:
    """Kummer's series for a small z, and the asymptotic one for a large. mpmath's own choice may never return."""
    # The series serves a negative shape too, where mpmath takes a second at a tiny z. It fails within 1/16 of a pole.
    has_series = a > 0 or (is_upper and 0 < z < 1 and abs(a - mp.nint(a)) > 0.07)
    if not has_series and z > 0 and is_upper:
        return z**a * _expint(mp, 1 - a, z)
    if not has_series or not z:
        return mp.gammainc(a, z) if is_upper else mp.gammainc(a, 0, z)
    if a * mp.prec > 1e10 and abs(z / a - 1) * 1e5 < mp.prec:
        raise NoConvergence  # either series would need more terms than are allowed below
    is_near, most = z <= a or z <= 2 * mp.prec, _SERIES_WORK // mp.prec
    with mp.extraprec(2 * abs(mp.mag(a)) + 40 + (int(1.5 * z) if a < z and is_near else 0)):
        if is_near:
            part = mp.power(z, a) * mp.exp(-z) * mp.hypsum(1, 1, ("R", "R"), [mp.one, a + 1], z, maxterms=most) / a
        else:
            part = mp.power(z, a - 1) * mp.exp(-z) * mp.hyp2f0(1 - a, 1, -1 / z, force_series=True, maxterms=most)
        return mp.gamma(a) - part if is_near == is_upper else part


def _erfcinv(mp: Any, y: Real) -> Real:
    if y > 1:
        return -_erfcinv(mp, 2 - y)
    if y > 0.01:
        return mp.erfinv(mp.fsub(1, y, exact=True))
    x, step = mp.sqrt(-mp.log(y)), mp.inf
    while abs(step) > 1000 * mp.eps * x:
        if x > 1000:  # exp(x²) would lose digits. The asymptotic series of erfc is solved for the x² in it instead
            series = mp.hyp2f0(1, 0.5, -1 / x**2, force_series=True)
            step = mp.sqrt(mp.log(series / (x * mp.sqrt(mp.pi))) - mp.log(y)) - x
        else:  # log erfc is concave, so Newton's method falls steadily
            step = mp.log(mp.erfc(x) / y) * mp.erfc(x) * mp.exp(x * x) * mp.sqrt(mp.pi) / 2
        x += step
    return x


def _beta_below(mp: Any, a: Real, b: Real, x: Real) -> Real:
    """A huge shape magnifies the rounding of the powers, and a tiny one leaves one tail very near to 1."""
    with mp.extraprec(abs(mp.mag(a)) + abs(mp.mag(b))):
        is_above = x * (a + b + 2) > a + 1
        a, b, x = (b, a, 1 - x) if is_above else (a, b, x)
        series = mp.hypsum(2, 1, ("R",) * 3, [a + b, mp.one, a + 1], x, maxterms=_SERIES_WORK // mp.prec)
        tail = x**a * (1 - x) ** b * series / (a * mp.beta(a, b))
        return 1 - tail if is_above else tail


def _polygamma(mp: Any, order: Real, x: Real) -> Real:
    """The polygamma function. Below −20 it is reflected, with the derivatives of π cot πx as polynomials in cot."""
    if order > (_HIGHEST_POLYGAMMA if x > -20 else _HIGHEST_POLYGAMMA // 4):
        raise NoConvergence
    if x > -20:
        return mp.psi(int(order), x)
    powers = [0, 1]
    for _ in range(int(order)):
        slope = [k * weight for k, weight in enumerate(powers)][1:]
        powers = [-(low + high) for low, high in zip([*slope, 0, 0], [0, 0, *slope], strict=True)]
    cotangent = mp.cospi(x) / mp.sinpi(x)
    periodic = mp.pi ** (order + 1) * mp.fsum(weight * cotangent**k for k, weight in enumerate(powers))
    return (-1) ** order * mp.psi(int(order), 1 - x) - periodic


def _expint(mp: Any, order: Real, x: Real) -> Real:
    """The exponential integral Eₙ(x), with extra bits for those that mpmath loses at a whole order."""
    if abs(x) > 3 * (abs(order) + mp.prec):
        return mp.hyp2f0(order, 1, -1 / x, force_series=True) / (x * mp.exp(x))
    if (extra := 30 + int(abs(order) * mp.log(2 + abs(x), 2))) > _EXTRA_BITS:
        raise NoConvergence
    with mp.extraprec(extra):
        return mp.e1(x) if order == 1 else mp.expint(order, x)


def _bessel(name: str, mp: Any, order: Real, x: Real) -> Real:
    """Where x is large, and yet too small for the asymptotic series, mpmath sums thousands of terms that cancel."""
    if name != "besseli" and _EXTRA_BITS / 3 < abs(x) < order**2:
        raise NoConvergence
    if order < 0 and mp.isint(order):  # mpmath would take a limit
        return (mp.cospi(order) if name in ("besselj", "bessely") else 1) * _bessel(name, mp, -order, x)
    return getattr(mp, name)(order, x)


def _zeta(mp: Any, s: Real, a: Real = 1) -> Real:
    """Hurwitz's ζ(s, a). mpmath's error is absolute, so a small value is given as many more bits as it needs."""
    extra = int(max(s, 0) * mp.log(abs(a) + 1, 2)) if a != 1 else 0
    if extra > 1100 or a < -2000 or (s < 0 and a > 1e4):  # mpmath would count up to a
        raise NoConvergence
    if s < -300 and a != 1:  # the terms would cancel in thousands of bits
        raise NoConvergence
    shift = int(max(0, mp.floor(1 - a)))  # from a negative a, mpmath would sum past the poles
    with mp.extraprec(extra):
        return mp.fsum((a + k) ** -s for k in range(shift)) + mp.zeta(s, a + shift)


def polynomial(mp: Any, family: type, degree: Real, *args: Real) -> Real:
    """SymPy's explicit polynomial, in exact fractions."""
    if degree > 100:
        raise NoConvergence
    exact = family(int(degree), *(sp.Rational(*to_rational(x._mpf_)) for x in args))
    return mp.mpc(*(mp.make_mpf(part._as_mpf_val(mp.prec)) for part in exact.evalf(mp.dps + 5).as_real_imag()))


# These are complex for some real arguments, and the caller tests for that.
MAY_BE_COMPLEX: dict[type, Callable[..., Real]] = {
    sp.Si: lambda mp, x: mp.si(x),
    sp.Ci: lambda mp, x: mp.ci(x),
    sp.fresnels: lambda mp, x: mp.fresnels(x),
    sp.fresnelc: lambda mp, x: mp.fresnelc(x),
    sp.besselj: partial(_bessel, "besselj"),
    sp.bessely: partial(_bessel, "bessely"),
    sp.jn: lambda mp, order, x: mp.sqrt(mp.pi / 2) / mp.sqrt(x) * _bessel("besselj", mp, order + 0.5, x),
    sp.yn: lambda mp, order, x: mp.sqrt(mp.pi / 2) / mp.sqrt(x) * _bessel("bessely", mp, order + 0.5, x),
    sp.zeta: _zeta,
    sp.bernoulli: lambda mp, n, x=1: -n * _zeta(mp, mp.fsub(1, n, exact=True), x) if n else mp.one,
}
AT_A_POINT: dict[str, Callable[..., Real]] = {
    "erfinv": lambda mp, y: mp.erfinv(y) if abs(y) < 0.9 else mp.sign(y) * _erfcinv(mp, 1 - abs(y)),
    "erfcinv": _erfcinv,
    "beta_below": _beta_below,
    "polygamma": _polygamma,
    "zeta": _zeta,
    "expint": _expint,
    "Ei": lambda mp, x: mp.ei(x),
    "LambertW": lambda mp, x, branch=0: mp.lambertw(x, int(branch)),
    "besseli": partial(_bessel, "besseli"),
    "besselk": partial(_bessel, "besselk"),
}
# For each function of an order and an x: whether it is real for x < 0, and whether it is finite at x = 0.
WITH_AN_ORDER: dict[str, Callable[[Any, Real], tuple[bool, bool]]] = {
    "expint": lambda mp, order: (order <= 0 and mp.isint(order), order > 1),
    "besseli": lambda mp, order: (mp.isint(order), order > 0),
    "besselk": lambda mp, order: (False, False),
}
