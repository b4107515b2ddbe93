"""Arithmetic in exact fractions where possible, and else in mpmath's numbers, which may be perturbed at random.

This is Vignes' stochastic arithmetic. Each inexact result is moved at random by its error, so digits that are lost to
cancellation differ from one run to the next.
"""

import math
import random
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

import mpmath
from mpmath.libmp import NoConvergence

from relia_sym.work.budget import Budget

Number = Any  # a Fraction if it is exact, and otherwise one of mpmath's numbers
mp = mpmath.MPContext()
_LONGEST = 4000  # the bits of the longest fraction that is kept exact; this bounds the memory
_LARGEST = 2000  # the bits of the largest argument of a function, or of a power's logarithm
_ROUNDINGS = 1000  # one call of mpmath is taken to be off by at most this many units in the last place


class Unsure(Exception):
    """The value cannot be found here. The argument says why, if that holds at every point."""


class NoValue(Unsure):
    """There is certainly no real value here."""


def is_exact(*numbers: Number) -> bool:
    return all(type(each) is Fraction for each in numbers)


def is_whole(number: Number) -> bool:
    return is_exact(number) and number.denominator == 1


def _length(fraction: Fraction) -> int:
    return fraction.numerator.bit_length() + fraction.denominator.bit_length()


class Arithmetic:
    """The arithmetic of one evaluation. With a seed, each inexact result is perturbed at random.

    `roughness` is the largest relative error of an input or a numerical method so far. `is_fine` asks the numerical
    methods for smaller steps and tighter tolerances.
    """

    def __init__(self, digits: int, seed: int | None, steps: int, *, is_fine: bool, is_complex: bool) -> None:
        mp.dps = digits
        self.random = None if seed is None else random.Random(seed)
        self.budget, self.roughness, self.is_fine, self._is_complex = Budget(steps), mp.zero, is_fine, is_complex

    def spend(self, steps: int) -> None:
        self.budget.spend(steps * (1 + mp.prec // 500))

    def rounded(self, value: Number) -> Number:
        if mp.isnan(value):
            raise Unsure
        if self.random is None or mp.isinf(value):
            return value
        return value + mp.ldexp(self.random.uniform(-_ROUNDINGS, _ROUNDINGS), -mp.prec) * value

    def estimated(self, value: Number, error: Number) -> Number:
        """The result of a numerical method, which may be off by that error."""
        self.roughness = max(self.roughness, error / max(abs(value), error) if error else 0)
        return self.rounded(value + error * self.random.uniform(-1, 1) if self.random else value)

    def inexact(self, number: Number) -> Number:
        if type(number) is not Fraction:
            return number
        if number.denominator == 1 and number.numerator.bit_length() < mp.prec:
            return mp.mpf(number.numerator)
        return self.rounded(mp.mpf(number.numerator) / number.denominator)

    def sum(self, *terms: Number) -> Number:
        exact, others = sum(filter(is_exact, terms), Fraction(0)), [each for each in terms if not is_exact(each)]
        if not others and _length(exact) < _LONGEST:
            return exact
        return self.rounded(mp.fsum([*others, self.inexact(exact)]))

    def difference(self, one: Number, other: Number) -> Number:
        return self.sum(one, -other)

    def product(self, *factors: Number) -> Number:
        if is_exact(*factors) and sum(map(_length, factors)) < _LONGEST:
            return math.prod(factors, start=Fraction(1))
        return self.rounded(math.prod(map(self.inexact, factors), start=mp.one))

    def quotient(self, top: Number, bottom: Number) -> Number:
        return self.product(top, self.power(bottom, Fraction(-1)))

    def power(self, base: Number, exponent: Number) -> Number:
        if is_exact(base) and base == 0:
            if (sign := self.sign(exponent)) < 0:
                raise NoValue
            return Fraction(1 - sign)
        if is_whole(exponent) and is_exact(base) and (abs(base) == 1 or _length(base) * abs(exponent) < _LONGEST):
            return base ** int(exponent)
        if is_whole(exponent):
            self.spend(_length(exponent) ** 2 // 1000)
            return self.applied(lambda x: x ** int(exponent), [base], is_elementary=True)
        if not self._is_complex and base < 0 and not is_exact(exponent):
            raise Unsure  # the exponent may be whole
        logarithm = self.applied(mp.log, [base], is_elementary=True)
        return self.applied(mp.exp, [self.product(exponent, logarithm)])

    def sign(self, number: Number) -> int:
        """The sign of a number that decides a branch. Raises Unsure so near zero that rounding may have set it."""
        if not is_exact(number) and (number.imag or abs(number) < mp.sqrt(mp.eps)):
            raise Unsure
        return int(number.real > 0) - int(number.real < 0)

    def applied(
        self,
        function: Callable[..., Number],
        args: Sequence[Number],
        *,
        is_elementary: bool = False,
    ) -> Number:
        """Call a function of mpmath. Only an elementary one takes arguments of any size."""
        numbers = list(map(self.inexact, args))
        if not is_elementary and any(mp.isfinite(x) and mp.mag(x) > _LARGEST for x in numbers):
            raise Unsure
        try:
            value = mp.convert(function(*numbers))
        except (ArithmeticError, NoConvergence, NotImplementedError, TypeError, ValueError):
            raise Unsure from None
        if mp.isinf(value) and all(map(mp.isfinite, numbers)):
            raise NoValue if all(map(is_whole, args)) else Unsure
        if not self._is_complex and abs(value.imag) > mp.sqrt(mp.eps) * abs(value):
            is_clear = abs(value.imag) > 1e-6 and (is_exact(*args) or min(map(abs, numbers)) > 1e-6)
            raise NoValue if is_clear else Unsure
        value = value if self._is_complex and value.imag else value.real
        if is_exact(*args) and set(args) <= {0, 1} and mp.isint(value):
            # A value such as exp(0) stays exact, since a strict inequality may fail just there.
            return Fraction(int(value))
        return self.rounded(value)
