"""Special functions of a vast argument, enclosed by the first terms of their asymptotic series.

There mpmath is slow, and an argument that was itself computed, such as exp(2000), is too wide an interval to sample.
An order is at most a few thousand, so each series' remainder is below twice its first omitted term.
"""

import math
from collections.abc import Callable

from .elementary import Elementary, Interval

_FAR = 1e130  # a little below where 512 bits stop fixing an argument to within 1e-18


def is_far(x: Interval) -> bool:
    return bool(x.a > _FAR)


def _within(k: Elementary, bound: Interval) -> Interval:
    return k.iv.mpf([-1, 1]) * bound


def _wave(k: Elementary, angle: Interval) -> Interval:
    """The cosine, also of an angle that is too large to reduce."""
    return k.cos(angle) if angle.delta < 1 and abs(angle).b < k.mp.ldexp(1, 3999) else k.iv.mpf([-1, 1])


def loggamma(k: Elementary, x: Interval) -> Interval:
    return x * (k.log(x) - 1) + k.log(2 * k.iv.pi / x) / 2 + 1 / (12 * x) + _within(k, 1 / x**3)


def polygamma(k: Elementary, order: int, x: Interval) -> Interval:
    if not order:
        return k.log(x) - 1 / (2 * x) + _within(k, 1 / x**2)
    series = 1 + order / (2 * x) + _within(k, (order / x) ** 2)
    return (-1) ** (order + 1) * math.factorial(order - 1) * series / x**order


def expint(k: Elementary, order: Interval, x: Interval) -> Interval:
    """For a negative x this is the real part, which at order 1 is −Ei(−x)."""
    return k.exp(-x) / x * (1 - order / x + _within(k, 2 * ((abs(order) + 1) / x) ** 2))


def _hankel_series(k: Elementary, order: Interval, x: Interval) -> Interval:
    return 1 + (4 * order**2 - 1) / (8 * x) + _within(k, ((order**2 + 1) / x) ** 2)


def ive(k: Elementary, order: Interval, x: Interval) -> Interval:
    return _hankel_series(k, order, -x) / k.sqrt(2 * k.iv.pi * x)


def kve(k: Elementary, order: Interval, x: Interval) -> Interval:
    return _hankel_series(k, order, x) * k.sqrt(k.iv.pi / (2 * x))


def _bessel(k: Elementary, order: Interval, x: Interval, quarter_turns: float) -> Interval:
    wave = _wave(k, x - k.iv.pi / 2 * (order + quarter_turns))
    return (wave + _within(k, (order**2 + 1) / x)) * k.sqrt(2 / (k.iv.pi * x))


def _fresnel(k: Elementary, x: Interval, quarter_turns: int) -> Interval:
    return 0.5 + _wave(k, k.iv.pi / 2 * (x**2 - quarter_turns)) / (k.iv.pi * x) + _within(k, 1 / x**3)


# By SymPy's names, the functions that have no kernel in doubles.
SLOW_FUNCTIONS: dict[str, Callable[..., Interval]] = {
    "Si": lambda k, x: k.iv.pi / 2 - _wave(k, x) / x + _within(k, 2 / x**2),
    "Ci": lambda k, x: _wave(k, x - k.iv.pi / 2) / x + _within(k, 2 / x**2),
    "fresnelc": lambda k, x: _fresnel(k, x, 1),
    "fresnels": lambda k, x: _fresnel(k, x, 2),
    "besselj": lambda k, order, x: _bessel(k, order, x, 0.5),
    "bessely": lambda k, order, x: _bessel(k, order, x, 1.5),
    "zeta": lambda k, s: 1 + k.exp(-s / 2) * k.iv.mpf([0, 1]),
}
