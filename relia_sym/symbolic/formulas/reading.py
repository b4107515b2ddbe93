"""Reading a float as the number that was typed."""

import itertools
import math
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

import sympy as sp

_TOLERANCE = 90  # roundings, about 1e-14: what a few steps of arithmetic on typed numbers can lose
_SPARE_DIGITS = 3  # a reading this much shorter than the float is no coincidence


class Reading(NamedTuple):
    """`doubt` is how far from `value` the number that was meant may be."""

    value: sp.Rational
    doubt: sp.Rational


def read_float(number: sp.Float) -> Reading:
    """The simplest rational within about 1e-14: a short decimal such as 1e-9, or a fraction such as 1/3."""
    exact = sp.Rational(number)
    if not exact:
        return Reading(exact, exact)
    size, rounding = Fraction(abs(exact.p), exact.q), Fraction(1, 2**number._prec)
    reach = size * rounding * (_TOLERANCE if number._prec >= 53 else 2)
    digits, value = min(_shortest_decimal(size, reach), _simplest_fraction(size, reach), key=lambda found: found[0])
    doubt = 2 * abs(value - size) if abs(value - size) > size * rounding else Fraction(0)
    if digits > int(number._prec * math.log10(2)) - _SPARE_DIGITS:
        # It was computed. If by a subtraction such as 1 − 0.9999, its last binary place shows what that lost.
        doubt = 2 * reach + min(Fraction(1, exact.q), 2 * rounding)
    return Reading(sp.sign(exact) * sp.Rational(value), sp.Rational(doubt))


def _shortest_decimal(size: Fraction, reach: Fraction) -> tuple[int, Fraction]:
    leading = (Decimal(size.numerator) / size.denominator).adjusted()
    for digits in itertools.count(1):
        unit = Fraction(10) ** (leading + 1 - digits)
        if abs((value := round(size / unit) * unit) - size) <= reach:
            break
    return digits, value


def _simplest_fraction(size: Fraction, reach: Fraction) -> tuple[int, Fraction]:
    convergents = sp.continued_fraction_convergents(sp.continued_fraction_iterator(sp.Rational(size)))
    value = next(each for each in (Fraction(c.p, c.q) for c in convergents) if abs(each - size) <= reach)
    return math.ceil(math.log10(value.numerator * value.denominator)) + 2, value
