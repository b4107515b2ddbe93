"""Double-double arithmetic with a radius and an exponent of its own, so that nothing overflows or underflows.

Four doubles stand for the interval (high + low ± radius)·2**exponent, where |high| + radius is about 1. An exact result
keeps the radius 0. A radius that is not finite means that nothing is known, and a NaN in `high` that there is certainly
no real value. The code is free of branches: it runs on arrays as it stands, and Numba compiles it too.
"""

import math
from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np

from ..array_types import Doubles, Floats, Mask
from .tables import LN2

Pair: TypeAlias = tuple[Any, Any]  # a high and a low part, which may be arrays or constants
Parts: TypeAlias = tuple[Floats, Floats, Floats, Floats]

_LAST_PLACE = 2.0**-52
_NEGLIGIBLE = 2.0**-300  # a smaller part moves into the radius, so that no product of parts underflows
_OF_ZERO = -(2.0**60)  # the exponent of 0, below all others
_EXPONENTS = 2.0**50
_REACH_OF_EXP = 2.0**40

# Numba binds versions of these for single numbers, and NumPy types them for arrays alone.
where: Callable[..., Floats] = np.where
rint, sqrt, rough_log = np.rint, np.sqrt, np.log


def pairs_of(numbers: Iterable[Fraction]) -> tuple[Pair, ...]:
    """Each number as its nearest double, and the nearest double to what is left."""
    return tuple((float(each), float(each - Fraction(float(each)))) for each in numbers)


EXP = pairs_of(Fraction(1, math.factorial(k)) for k in range(15))


def exponent_of(x: Floats) -> Floats:
    return np.frexp(x)[1]


def two_to(power: Doubles) -> Floats:
    return np.ldexp(1.0, np.asarray(power).astype(np.int32))


def product_error(a: Floats, b: Floats, product: Floats) -> Floats:
    """a·b − product exactly, by Dekker's split."""
    wide_a, wide_b = 134217729.0 * a, 134217729.0 * b
    top_a, top_b = wide_a - (wide_a - a), wide_b - (wide_b - b)
    rest_a, rest_b = a - top_a, b - top_b
    return ((top_a * top_b - product) + top_a * rest_b + rest_a * top_b) + rest_a * rest_b


def _sum(a: Doubles, b: Doubles) -> Pair:
    """The rounded sum and its exact error (Knuth's two-sum)."""
    total = a + b
    taken = total - a
    return total, (a - (total - taken)) + (b - taken)


def _tidied(high: Floats, low: Floats) -> Pair:
    """The same where |high| ≥ |low| (Dekker's fast two-sum)."""
    total = high + low
    return total, low - (total - high)


def _plus(a: Pair, b: Pair) -> Pair:
    high, low = _sum(a[0], b[0])
    return _tidied(high, low + (a[1] + b[1]))


def _times(a: Pair, b: Pair) -> Pair:
    """The product of two pairs. Its low part may exceed a last place of the high one, which all callers allow."""
    high = a[0] * b[0]
    return high, product_error(a[0], b[0], high) + (a[0] * b[1] + a[1] * b[0])


def _over(a: Pair, b: Pair) -> Pair:
    inverse = 1.0 / b[0]
    high = a[0] * inverse
    back = _times((high, 0.0), b)
    return _tidied(high, ((a[0] - back[0]) + (a[1] - back[1])) * inverse)


def _smaller(a: Floats, b: Doubles) -> Floats:
    return where(a < b, a, b)


def _normalised(high: Floats, low: Floats, radius: Floats, exponent: Floats) -> Parts:
    known = (radius < 1e300) & ((abs(exponent) < _EXPONENTS) | (abs(high) + radius == 0.0))
    size = where(known, abs(high) + radius, 0.5)
    shift = exponent_of(size)
    scale = where(known, two_to(-shift), 0.0)
    high, low = high * scale, low * scale
    is_kept = abs(low) > _NEGLIGIBLE
    radius = radius * scale + where(is_kept, 0.0, abs(low))
    radius = where(radius == 0.0, 0.0, radius * (1 + 2.0**-40) + _NEGLIGIBLE)
    exponent = where(known & (size > 0.0), exponent + shift, where(known, _OF_ZERO, 0.0))
    return high, where(is_kept, low, 0.0), where(known, radius, np.inf), exponent


def unscaled(x: Parts) -> tuple[Floats, Floats, Floats]:
    """High, low and radius as plain doubles. Past 2**400 in size they only keep their sign, and stay that large."""
    is_tiny = x[3] < -400.0
    scale = where(is_tiny, 0.0, two_to(where(is_tiny, 0.0, _smaller(x[3], 400.0))))
    return x[0] * scale, x[1] * scale, where(is_tiny & (x[3] > _OF_ZERO), 2.0**-399, x[2] * scale)


def exactly(x: Floats) -> Parts:
    shift = where(abs(x) < 1.0, 200.0, -200.0)
    return _normalised(x * two_to(shift), 0.0 * x, 0.0 * abs(x), -shift)


def _aligned(x: Parts, exponent: Floats) -> tuple[Floats, Floats, Floats]:
    is_far = x[3] - exponent < -400.0
    scale = two_to(where(is_far, -400.0, x[3] - exponent))
    kept = where(is_far, 0.0, scale)
    return x[0] * kept, x[1] * kept, where(is_far, x[2] + 2.0 * abs(x[0]), x[2]) * scale


def add(x: Parts, y: Parts) -> Parts:
    exponent = where(x[3] > y[3], x[3], y[3])
    a, b = _aligned(x, exponent), _aligned(y, exponent)
    high, rest = _sum(a[0], b[0])
    lows, first_error = _sum(a[1], b[1])
    low, second_error = _sum(rest, lows)
    high, low = _sum(high, low)
    return _normalised(high, low, a[2] + b[2] + abs(first_error) + abs(second_error), exponent)


def subtract(x: Parts, y: Parts) -> Parts:
    return add(x, (-y[0], -y[1], y[2], y[3]))


def multiply(x: Parts, y: Parts) -> Parts:
    high, low = _times((x[0], x[1]), (y[0], y[1]))
    crossed = abs(x[0] * y[1]) + abs(x[1] * y[0])
    rounding = 2.0 * _LAST_PLACE * crossed + _smaller(_LAST_PLACE * abs(low), 2.0 * crossed)
    high, low = _tidied(high, low)
    return _normalised(high, low, (abs(x[0]) + x[2]) * y[2] + abs(y[0]) * x[2] + rounding, x[3] + y[3])


def divide(x: Parts, y: Parts) -> Parts:
    may_be_zero = ~(abs(y[0]) > 2.0 * y[2])
    divisor = where(may_be_zero, 1.0 + 0.0 * y[0], y[0])
    first = x[0] / divisor
    back = first * divisor
    remainder, crossed = (x[0] - back) - product_error(first, divisor, back), first * y[1]
    high, low = _tidied(first, (remainder + (x[1] - crossed)) / divisor)
    rounding = 4.0 * _LAST_PLACE * (abs(remainder) + abs(x[1]) + abs(crossed))
    radius = (x[2] + abs(first) * y[2] + rounding) / (abs(divisor) - y[2])
    return _normalised(high, low, where(may_be_zero, np.inf, radius), x[3] - y[3])


def _positive_part(x: Parts) -> tuple[Mask, Floats]:
    """Whether x is safely positive; and its high part if so, NaN if it is certainly negative, and else 1."""
    is_positive = x[0] > 2.0 * x[2]
    return is_positive, where(is_positive, x[0], where(x[0] < -2.0 * x[2], np.nan, 1.0 + 0.0 * x[0]))


def square_root(x: Parts) -> Parts:
    is_positive, square = _positive_part(x)
    half = rint(0.5 * x[3])
    odd = two_to(x[3] - 2.0 * half)
    root = sqrt(square * odd)
    remainder = (square * odd - root * root) - product_error(root, root, root * root)
    high, low = _tidied(root, (remainder + x[1] * odd) / (2.0 * root))
    radius = (x[2] * odd + 4.0 * _LAST_PLACE * (abs(remainder) + abs(x[1] * odd))) / root
    unsure = where(abs(x[0]) + x[2] == 0.0, 0.0, np.inf)
    kept = where(is_positive, 1.0, 0.0)
    return _normalised(high * kept, low * kept, where(is_positive, radius, unsure), half)


def _doubled(p: Pair) -> Pair:
    """expm1(2r) from p = expm1(r)."""
    return _plus((2.0 * p[0], 2.0 * p[1]), _times(p, p))


def _small_expm1(x: Pair) -> Pair:
    """exp(x) − 1 for |x| up to 0.35, to 2**-100: a Taylor series at x/16, and then four doublings."""
    r = (0.0625 * x[0], 0.0625 * x[1])
    tail = EXP[12][0] + r[0] * (EXP[13][0] + r[0] * EXP[14][0])
    tail = EXP[9][0] + r[0] * (EXP[10][0] + r[0] * (EXP[11][0] + r[0] * tail))
    p = _plus(EXP[8], (r[0] * tail, 0.0))
    p = _plus(EXP[6], _times(r, _plus(EXP[7], _times(r, p))))
    p = _plus(EXP[4], _times(r, _plus(EXP[5], _times(r, p))))
    p = _plus(EXP[2], _times(r, _plus(EXP[3], _times(r, p))))
    p = _plus(r, _times(_times(r, r), p))
    return _doubled(_doubled(_doubled(_doubled(p))))


def exp(x: Parts) -> Parts:
    high, low, radius = unscaled(x)
    is_narrow = (radius < 2.0**-10) & (abs(high) < _REACH_OF_EXP)
    kept = where(is_narrow, 1.0, 0.0)
    count = rint(high * kept * (1 / LN2[0]))
    p = _small_expm1(_plus((high * kept, low * kept), _times((-count, 0.0), LN2)))
    grown, rest = _sum(1.0, p[0])
    rest, rounding = _sum(rest, p[1])
    grown, rest = _tidied(grown, rest)
    narrow = 1.001 * grown * (radius + 2.0**-99 * abs(high)) + abs(rounding)
    # If x is wide or far out, exp(x) is only placed between 0 and a power of two. That is enough where it is tiny.
    top = (high + radius + 2.0**-40 * (abs(high) + radius)) * (1 / LN2[0])
    wide = where(top < _REACH_OF_EXP, 1.0, np.inf)
    ceiling = where(top > -_REACH_OF_EXP, rint(top) + 1.0, -_REACH_OF_EXP)
    return _normalised(grown * kept, rest * kept, where(is_narrow, narrow, wide), where(is_narrow, count, ceiling))


def log(x: Parts) -> Parts:
    is_positive, fraction = _positive_part(x)
    scale = where(fraction < 0.7071, 2.0, 1.0)
    count = where(is_positive, x[3] + (1.0 - scale), 0.0)
    # One step of Newton's method from the logarithm in doubles.
    rough = rough_log(fraction * scale)
    excess, p = _sum(fraction * scale - 1.0, x[1] * scale), _small_expm1((-rough, 0.0))
    miss = _plus(_plus(excess, p), _times(excess, p))
    near = _plus((rough, -0.5 * miss[0] * miss[0]), miss)
    high, low = _plus(_times((count, 0.0), LN2), near)
    radius = x[2] / (fraction - x[2]) + 2.0**-98 * abs(high)
    return _normalised(high, low, where(is_positive, radius, np.inf), 0.0 * count)


def horner_step(total: Pair, x: Pair, coefficient: Pair) -> Pair:
    return _plus(coefficient, _times(total, x))


def normalised(x: Parts) -> Parts:
    high, low = _sum(x[0], x[1])
    return _normalised(high, low, x[2], x[3])


def lower_gamma_ratio(ratio: Pair, a: Pair, x: Pair, k: float) -> Pair:
    """The ratio of term k to the one before it, in the series Σ xᵏ/((a + 1)…(a + k))."""
    return _over(x, _plus(a, (k, 0.0)))


def upper_gamma_ratio(ratio: Pair, a: Pair, x: Pair, k: float) -> Pair:
    """The same in Legendre's continued fraction, summed as a series (Gautschi, 1979). Here x stands for x − a."""
    top = _times(_times((k, 0.0), _plus((k, 0.0), (-a[0], -a[1]))), _plus((1.0, 0.0), ratio))
    bottom = _times(_plus(x, (2.0 * k - 1.0, 0.0)), _plus(x, (2.0 * k + 1.0, 0.0)))
    return _over(top, _plus(bottom, (-top[0], -top[1])))


def series_step(ratio: Pair, term: Pair, total: Pair) -> tuple[Pair, Pair]:
    high, low = _times(term, ratio)
    return _tidied(high, low), _plus(total, (high, low))
