"""The Bessel functions at a point. Each takes an mpmath context first, and is complex where it is not real.

mpmath's series are long and cancel where both the order and the argument are large, so there it is asked only for the
two lowest orders, and the recurrence does the rest.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

from .elementary import Real

_LOW_ORDER = 50  # up to it, mpmath is quick at any argument


def _climbed(mp: Any, function: Callable[[Real, Real], Real], sign: int, order: Real, x: Real) -> Real:
    """A solution of f(n + 1) = 2n/x f(n) + sign·f(n − 1), at an order that is not negative, from the lowest two."""
    if order <= _LOW_ORDER:
        return function(order, x)
    with mp.extraprec(20):
        lowest, factor = mp.fsub(order, int(order), exact=True), 2 / x
        before, value = function(lowest, x), function(mp.fadd(lowest, 1, exact=True), x)
        for k in range(1, int(order)):
            before, value = value, (lowest + k) * factor * value + sign * before
        return value


def _is_minute(mp: Any, x: Real) -> bool:
    """Whether the first term of a series in x is all that counts."""
    return bool(mp.mag(x) < -2 * mp.prec)


def _singular_part(mp: Any, order: Real, x: Real, turn: Real) -> Real:
    """Kₙ at a minute x if `turn` is 1, and −πYₙ/2 if it is cos πn. mpmath's limit at a whole order fails there."""
    logarithm = mp.log(x / 2)
    if mp.mag(order * logarithm) < -mp.prec:
        return -logarithm - mp.euler
    with mp.extraprec(mp.mag(logarithm) + 20 + max(0, -mp.mag(order))):
        power = mp.exp(-order * mp.log(x / 2))
        return (mp.gamma(order) * power + (turn * mp.gamma(-order) / power if order < 0.5 else 0)) / 2


def kve(mp: Any, order: Real, x: Real) -> Real:
    if x <= 0:
        return mp.j if x else mp.inf
    if _is_minute(mp, x):
        return _singular_part(mp, abs(order), x, 1)
    if x < 1:
        return _climbed(mp, mp.besselk, 1, abs(order), x) * mp.exp(x)
    return _climbed(mp, partial(_kve_by_trapezia, mp), 1, abs(order), x)


def _kve_by_trapezia(mp: Any, order: Real, x: Real) -> Real:
    """The integral of exp(x − x cosh t) cosh nt over t > 0. Near a whole order, mpmath's series would take seconds.

    The rule's error falls as exp(−2π·strip/step), times the integrand's growth within that strip about the real axis.
    """
    strip = min(mp.one, mp.sqrt(mp.prec / x))
    step = 2 * mp.pi * strip / (mp.prec + x * strip**2 / 2 + order)
    total, term, k = mp.one / 2, mp.one, 0
    while term > mp.eps * total:
        k += 1
        total += (term := mp.exp(-2 * x * mp.sinh(k * step / 2) ** 2) * mp.cosh(order * k * step))
    return total * step


def ive(mp: Any, order: Real, x: Real) -> Real:
    if x < 0:
        return ive(mp, order, -x) * mp.cospi(order) * mp.exp(-2 * x) if mp.isint(order) else mp.j
    if x and order < 0:
        reflected = 0 if mp.isint(order) else 2 / mp.pi * mp.sinpi(order) * kve(mp, order, x) * mp.exp(-2 * x)
        return ive(mp, -order, x) - reflected
    return mp.besseli(order, x, maxterms=10**5) * mp.exp(-x)


def first_kind(mp: Any, order: Real, x: Real) -> Real:
    if x < 0:
        return first_kind(mp, order, -x) * mp.cospi(order) if mp.isint(order) else mp.j
    if order < 0 and mp.isint(order):
        return mp.cospi(order) * first_kind(mp, -order, x)
    if x and order < -_LOW_ORDER:
        return mp.cospi(order) * first_kind(mp, -order, x) + mp.sinpi(order) * second_kind(mp, -order, x)
    # Below its order the function is the recurrence's smallest solution, which would be lost.
    return _climbed(mp, mp.besselj, -1, order, x) if x > order > 0 else mp.besselj(order, x)


def second_kind(mp: Any, order: Real, x: Real) -> Real:
    if x <= 0:
        return mp.j if x else mp.bessely(order, x)
    if order < 0:
        return mp.cospi(order) * second_kind(mp, -order, x) - mp.sinpi(order) * first_kind(mp, -order, x)
    if _is_minute(mp, x):
        with mp.extraprec(mp.prec):
            turn = mp.cospi(order)
        return -2 / mp.pi * _singular_part(mp, order, x, turn)
    return _climbed(mp, mp.bessely, -1, order, x)
