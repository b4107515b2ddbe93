"""The incomplete gamma and beta functions and the exponential integral at a point, each in a bounded count of terms.

mpmath's own choice of series can take minutes, at a large order or one that is nearly whole. Each function takes an
mpmath context first, gives a complex number where it is not real, and raises NoConvergence where it is past a limit.
"""

import itertools
from contextlib import suppress
from typing import Any

from mpmath.libmp import NoConvergence

from .elementary import Real

HIGHEST_ORDER = 2000  # of the rarer functions. Past it, one call takes seconds
_TERMS_A_BIT = 20  # a series may take so many terms for each bit of precision
_STEEP_BITS = 600  # the most bits for `_steep_tail`, whose work grows as their cube


def _steep_tail(mp: Any, x: Real, a: Real, b: Real | None) -> Real | None:
    """The integral of tᵃ⁻¹(1 − t)ᵇ⁻¹ from x downhill, over its value at x. With no b the second factor is exp(−t).

    It is negative if downhill is to the left. The integrand's Taylor series about x is summed as far as the place where
    it has become negligible, so the count of terms does not grow with the shapes. None if that place is not well inside
    the series' radius.
    """
    bits = mp.prec
    with mp.extraprec(4 * bits + max(0, mp.mag(a + (b or 0)))):  # the terms alternate, and are far above their sum
        # The integrand's logarithm has the slope left + right, and these two fall off at the relative rates below.
        left, left_rate = (a - 1) / x, 1 / x
        right, right_rate = (-mp.one, mp.zero) if b is None else ((b - 1) / (x - 1), 1 / (x - 1))
        slope, curvature = left + right, abs(left * left_rate + right * right_rate)
        steepness = max(abs(slope) / bits, mp.sqrt(curvature / (2 * bits)))
        if max(left_rate, -right_rate) > steepness / 8:
            return None
        if bits > _STEEP_BITS:
            raise NoConvergence
        step = (1 if slope < 0 else -1) / steepness
        first, second = slope * step, (left * right_rate + right * left_rate) * step**2
        rates, product = (left_rate + right_rate) * step, left_rate * right_rate * step**2
        second += product  # it falls by that at each term, and first counts at the second
        total, term, before = mp.one, mp.one, mp.zero
        for k in range(1, _TERMS_A_BIT * bits):
            term, before = (first * term + second * before) / k, term
            total, first, second = total + term / (k + 1), first - rates, second - product
            if max(mp.mag(term), mp.mag(before)) < -bits - 20:
                return total * step
    raise NoConvergence


def _loggamma(mp: Any, a: Real) -> Real:
    """At thousands of bits mpmath would spend seconds on a table for small arguments, so those are moved up."""
    if mp.prec < 1000 or a > mp.prec or mp.isint(a):
        return mp.loggamma(a)
    shift = mp.prec // 2
    with mp.extraprec(30):
        return mp.loggamma(a + shift) - mp.log(mp.fprod(a + k for k in range(shift)))


def _exp(mp: Any, x: Real) -> Real:
    """At a high precision, mpmath would raise e to a large whole power by repeated squaring."""
    twos = int(x / mp.ln2)
    return mp.ldexp(mp.exp(x - twos * mp.ln2), twos)


def gamma_tail(mp: Any, a: Real, x: Real, *, upper: bool) -> Real:
    """A regularised incomplete gamma function: by Kummer's series, by the asymptotic one, or as a steep tail."""
    if a <= 0 or x <= 0:
        return _continued_gamma_tail(mp, a, x, upper=upper)
    is_upper, most = x > max(a, 2 * mp.prec), _TERMS_A_BIT * mp.prec
    is_long = min(mp.sqrt(2 * a * mp.prec), mp.prec / (abs(mp.log(x / a)) + 1e-30)) > most / 1.1
    steep = _steep_tail(mp, x, a, None) if is_long else None
    lost = 0 if is_upper or x <= a else int(1.5 * (x - a))
    with mp.extraprec(abs(mp.mag(a)) + mp.mag(2 + x + abs(mp.log(x))) + lost + 20):
        if steep is not None:
            series, is_upper = abs(steep) / x, steep > 0
        elif is_upper:
            series = mp.hypsum(2, 0, "RR", [mp.one, 1 - a], -1 / x, maxterms=2 * most) / x
        else:
            series = mp.hypsum(1, 1, "RR", [mp.one, a + 1], x, maxterms=2 * most) / a
        tail = series * _exp(mp, a * mp.log(x) - x - _loggamma(mp, a))
        return tail if is_upper == upper else 1 - tail


def _continued_gamma_tail(mp: Any, a: Real, x: Real, *, upper: bool) -> Real:
    """The same where an argument is not positive."""
    if not x:
        return mp.mpf(upper) if a > 0 else mp.inf
    if x < 0:
        return mp.j
    if mp.isint(a):
        return mp.mpf(not upper)
    if abs(a) > HIGHEST_ORDER or mp.prec > _STEEP_BITS:
        raise NoConvergence
    with mp.extraprec(20 + max(0, mp.mag(x))):
        tail = x**a * exponential_integral(mp, mp.fsub(1, a, exact=True), x) * mp.rgamma(a)
        return tail if upper else 1 - tail


def beta_tail(mp: Any, a: Real, b: Real, x: Real) -> Real:
    """The regularised incomplete beta function: by the series of the smaller tail, as a steep tail, or by the other."""
    if not (a > 0 and b > 0 and 0 <= x <= 1):
        return mp.j
    if x in (0, 1):
        return x
    bits, most = mp.prec, _TERMS_A_BIT * mp.prec
    with mp.extraprec(30 + max(0, mp.mag(a + b)) + max(0, -mp.mag(min(a, b)))):
        is_low = x * (a + b + 2) <= a + 1
        a, b, x = (a, b, x) if is_low else (b, a, 1 - x)
        weight, tail = _beta_weight(mp, a, b, x), None
        if x * (a + b + most) < (a + most) * (1 - 0.5 / _TERMS_A_BIT):  # or else the terms would fall too slowly
            with suppress(NoConvergence):
                tail = weight / a * mp.hypsum(2, 1, "RRR", [a + b, mp.one, a + 1], x, maxterms=most)
        if tail is None:
            with mp.workprec(bits):
                steep = _steep_tail(mp, x, a, b)
            if steep is not None:
                part = weight * abs(steep) / (x * (1 - x))
                return part if (steep < 0) == is_low else 1 - part
            tail = _beta_by_complement(mp, a, b, x, max(0, -mp.mag(weight)), 2 * most)
        return tail if is_low else 1 - tail


def _beta_weight(mp: Any, a: Real, b: Real, x: Real) -> Real:
    log_beta = _loggamma(mp, a) + _loggamma(mp, b) - _loggamma(mp, a + b)
    return _exp(mp, a * mp.log(x) + b * mp.log1p(-x) - log_beta)


def _beta_by_complement(mp: Any, a: Real, b: Real, x: Real, lost: int, most: int) -> Real:
    if mp.prec + lost > 8 * _STEEP_BITS:
        raise NoConvergence
    with mp.extraprec(lost + 20):
        series = mp.hypsum(2, 1, "RRR", [a + b, mp.one, b + 1], 1 - x, maxterms=most)
        return 1 - series * _beta_weight(mp, a, b, x) / b


def exponential_integral(mp: Any, order: Real, x: Real) -> Real:
    """Eₙ(x), for any real order up to `HIGHEST_ORDER` in size."""
    if not x:
        return 1 / (order - 1) if order > 1 else mp.inf
    if x < 0:
        return _finite_sum(mp, -int(order), x) if order <= 0 and mp.isint(order) else mp.j
    with mp.extraprec(30 + mp.mag(1 + x + abs(mp.log(x)))):
        if x > max(mp.prec / 16, -2 * order):
            return _exp(mp, -x) * _legendre_fraction(mp, order, x)
        if order > 0:
            return _ascending_series(mp, order, x)
        return gamma_tail(mp, 1 - order, x, upper=True) * _exp(mp, _loggamma(mp, 1 - order) + (order - 1) * mp.log(x))


def _finite_sum(mp: Any, degree: int, x: Real) -> Real:
    with mp.extraprec(30 + max(0, mp.mag(x)) + int(3 * min(-x, degree))):
        total = mp.one
        for k in range(1, degree + 1):
            total = 1 + total * k / x
        return total * _exp(mp, -x) / x


def _legendre_fraction(mp: Any, order: Real, x: Real) -> Real:
    """exp(x)·Eₙ(x), by Steed's method."""
    total = step = ratio = 1 / (x + order)
    for k in range(1, _TERMS_A_BIT * mp.prec):
        top, bottom, before = -k * (order + (k - 1)), x + order + 2 * k, ratio
        ratio = 1 / (bottom + top * before)
        step *= -top * before * ratio
        total += step
        if mp.mag(step) < mp.mag(total) - mp.prec:
            return total
    raise NoConvergence


def _ascending_series(mp: Any, order: Real, x: Real) -> Real:
    """Near a whole order, one term and the gamma function have poles that cancel. At that order a logarithm is left."""
    whole = int(mp.nint(order))
    nearness = -mp.mag(order - whole) if whole else 0
    is_whole = nearness > mp.prec
    with mp.extraprec(int(3 * x) + (0 if is_whole else nearness)):
        if is_whole:
            total = (-x) ** (whole - 1) / mp.factorial(whole - 1) * (mp.psi(0, whole) - mp.log(x))
        else:
            total = x ** (order - 1) * mp.pi / (mp.sinpi(order) * _exp(mp, _loggamma(mp, order)))
        term = mp.one
        for k in itertools.count(1):
            total += 0 if is_whole and k == whole else term / (order - k)
            term *= -x / k
            if mp.mag(term) < -mp.prec:
                break
        return total
