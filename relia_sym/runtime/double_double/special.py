"""The gamma and beta functions and the other rarer kernels, over arrays of double-double intervals."""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import cache

import numpy as np

from ..array_types import Floats
from ..doubles import on_numpy
from .elementary import Elementary, Polynomial, by_cases, chosen
from .intervals import Interval
from .operations import pairs_of

STIRLING_FROM = 16
_FRACTION_FROM = 4  # below it the continued fraction of the upper gamma function is slow
_SERIES_ERROR = 2.0**-76  # a series is cut where its rest is below this share of its sum
_MOST_TERMS, _BETA_TERMS = 40_000, 400


@cache
def _bernoulli(n: int) -> Fraction:
    return -sum((math.comb(n + 1, k) * _bernoulli(k) for k in range(n)), Fraction()) / (n + 1) if n else Fraction(1)


# x times what log Γ(x) has beyond Stirling's formula, in powers of 1/x²; and (x + 1)…(x + 15), exact in doubles.
_STIRLING_TERMS = pairs_of(_bernoulli(k) / (k * (k - 1)) for k in range(2, 34, 2))
_STIRLING = Polynomial(np.array(_STIRLING_TERMS), 1.001 / STIRLING_FROM**2, 2.0**-96)
_RISING = Polynomial(np.outer(np.poly(-np.arange(1, STIRLING_FROM))[::-1], [1.0, 0.0]), 2 * STIRLING_FROM, 0)


class Kernels(Elementary):
    def _left_to_mpmath(self, *_: object) -> Interval:
        return self.unknown

    expi = ive = kve = slow = _left_to_mpmath

    def _stirling(self, x: Interval) -> Interval:
        inverse = 1 / x
        correction = inverse * self._polynomial(inverse * inverse, _STIRLING)
        return (x - 0.5) * self.log(x) - x + (correction + self.constant("log_root_two_pi"))

    def loggamma(self, x: Interval) -> Interval:
        def shifted(x: Interval) -> Interval:
            value = self._stirling(x + STIRLING_FROM) - self.log(x * self._polynomial(x, _RISING))
            value = chosen((x - 1).is_zero | (x - 2).is_zero, self.number(0), value)
            return chosen(~x.is_positive, self.unknown * self.log(x), value)

        return by_cases(x.centre < STIRLING_FROM, shifted, self._stirling, x)

    def gamma(self, x: Interval) -> Interval:
        def reflected(x: Interval) -> Interval:
            pi = self.constant("pi")
            return pi / self.sin(pi * x) * self.exp(-self.loggamma(1 - x))

        return by_cases(x.is_negative, reflected, lambda x: self.exp(self.loggamma(x)), x)

    def _summed(self, name: str, a: Interval, x: Interval) -> tuple[Interval, Floats]:
        """Sum a series that starts at 1, at the centres of its two parameters. Return it and its number of terms."""
        plain = [self.engine.apply("unscaled", each.parts)[:2] for each in (a, x)]
        count = max(each.shape[1] for each in plain)
        state, parts, terms = np.zeros((10, count)), np.zeros((4, count)), np.ones(count)
        state[2], state[4], state[6:8], state[8:], parts[2] = 1, 1, *plain, np.inf
        places, first = np.arange(count), 1
        while places.size and first < min(_MOST_TERMS, self.engine.terms_per_point * (40 + places.size)):
            steps = 16 + first // 4
            self.engine.advance(name, state, first, steps)
            first += steps
            rest = 8 * abs(state[2]) / (1 - abs(state[0]))
            is_open = (rest > _SERIES_ERROR * state[4]) | (rest < 0)
            done = np.flatnonzero(~is_open)
            is_open &= 1 - abs(state[0]) > 1e-7 * first  # a ratio of terms this near 1 needs too many terms
            if not is_open.all():
                ended, total = places[done], state[4, done]
                parts[0, ended], parts[1, ended], terms[ended] = total, state[5, done], first
                parts[2, ended] = rest[done] + 2.0**-100 * first * abs(total)
                state, places = state.compress(is_open, axis=1), places[is_open]
        parts[:2] = np.nan_to_num(parts[:2], posinf=0, neginf=0)
        parts[2, np.broadcast_to(np.maximum(a.parts[3], x.parts[3]) > 400, count)] = np.inf
        return Interval(self.engine, parts).apply("normalised"), terms

    def _moved(self, value: Interval, share: Floats) -> Interval:
        """Widen an interval by a small relative change."""
        parts = value.parts.copy()
        parts[2] += np.where(share < 2.0**-20, 2 * share, np.inf)
        return Interval(self.engine, parts).apply("normalised")

    def _lower_sum(self, a: Interval, x: Interval) -> Interval:
        """γ(a, x)·eˣ/xᵃ, by Kummer's series."""
        total, terms = self._summed("lower_gamma_ratio", a, x)
        return self._moved(total, 2 * terms * (a.parts[2] + x.parts[2]) + 2.0**-300) / a

    def _upper_sum(self, a: Interval, x: Interval) -> Interval:
        """Γ(a, x)·eˣ/xᵃ, by Legendre's continued fraction. Its logarithm has slopes below 1 where it is used."""
        gap = x - a
        total, _ = self._summed("upper_gamma_ratio", a, gap)
        radii = [self.engine.apply("unscaled", each.parts)[2] for each in (a, gap)]
        return self._moved(total, 2 * (radii[0] + radii[1])) / (gap + 1)

    def _regularised(self, a: Interval, x: Interval, *, upper: bool) -> Interval:
        is_far = x.centre > np.maximum(a.centre + 1, _FRACTION_FROM)
        weight = self.exp(a * self.log(x) - x - self.loggamma(a))
        tail = chosen(x.is_zero, x, weight * by_cases(is_far, self._upper_sum, self._lower_sum, a, x))
        return chosen(~a.is_positive, self.unknown, chosen(is_far == upper, tail, 1 - tail))

    def gammainc(self, a: Interval, x: Interval) -> Interval:
        return self._regularised(a, x, upper=False)

    def gammaincc(self, a: Interval, x: Interval) -> Interval:
        return self._regularised(a, x, upper=True)

    def uppergamma(self, a: Interval, x: Interval) -> Interval:
        def far(a: Interval, x: Interval) -> Interval:
            return self.exp(a * self.log(x) - x) * self._upper_sum(a, x)

        def near(a: Interval, x: Interval) -> Interval:
            return self.gamma(a) * self.gammaincc(a, x)

        return by_cases(x.centre > np.maximum(a.centre + 1, 0.5), far, near, a, x)

    def _beta_tail(self, a: Interval, b: Interval, x: Interval, y: Interval) -> Interval:
        """The incomplete beta function by a series of positive terms, whose ratio moves steadily toward x."""
        term = total = ratio = self.number(1)
        for k in range(_BETA_TERMS):
            ratio = (a + b + k) * x / (a + (k + 1))
            term = term * ratio
            total = total + term
            if k % 8 == 7 and not (term.centre > _SERIES_ERROR * total.centre).any():
                break
        room = 1 - self.maximum(ratio, x)
        total = chosen(~room.is_positive, self.unknown, total + term / room * self.within_one)
        logarithm = a * self.log(x) + b * self.log(y) + self.loggamma(a + b) - self.loggamma(a) - self.loggamma(b)
        return chosen(x.is_zero, x, self.exp(logarithm) * total / a)

    def _beta(self, a: Interval, b: Interval, x: Interval, *, upper: bool) -> Interval:
        is_high = x.centre * (a.centre + b.centre + 2) > a.centre + 1
        y = 1 - x
        tail = self._beta_tail(*[chosen(is_high, *pair) for pair in ((b, a), (a, b), (y, x), (x, y))])
        return chosen(~(a.is_positive & b.is_positive), self.unknown, chosen(is_high == upper, tail, 1 - tail))

    def betainc(self, a: Interval, b: Interval, x: Interval) -> Interval:
        return self._beta(a, b, x, upper=False)

    def betaincc(self, a: Interval, b: Interval, x: Interval) -> Interval:
        return self._beta(a, b, x, upper=True)

    def polygamma(self, order: int, x: Interval) -> Interval:
        """Raise the argument by the recurrence, then sum the asymptotic series, whose next term bounds the error."""
        shift = 24 + order
        raised = x + shift
        inverse, series = 1 / raised, self.within_one
        for k in range(18, 0, -1):
            weight = _bernoulli(2 * k) * math.comb(2 * k + order - 1, order) / (2 * k)
            term = self.number(weight.numerator, weight.denominator)
            series = series * term if k == 18 else term + series * inverse * inverse
        rest = inverse * (0.5 + inverse * series)
        steps = sum(self.whole_power(1 / (x + k), order + 1) for k in range(shift))
        if order:
            value = self.whole_power(inverse, order) * (self.number(1, order) + rest) + steps
            value = value * ((-1) ** (order + 1) * math.factorial(order))
        else:
            value = self.log(abs(raised)) - rest - steps
        return chosen(~raised.is_positive, self.unknown * x, value)

    def expint(self, order: Interval, x: Interval) -> Interval:
        value = chosen(~x.is_positive, self.unknown * x, self.power(x, order - 1) * self.uppergamma(1 - order, x))
        return chosen(x.is_negative & order.is_positive, self.nan, value)

    def _inverse(
        self,
        y: Interval,
        rough: Floats,
        function: Callable[[Interval], Interval],
        slope: Callable[[Interval], Interval],
    ) -> Interval:
        """Solve function(x) = y by one interval Newton step about the `rough` root.

        If the step stays inside the interval over which the slope was taken, it is certain to hold the root.
        """
        start = self.exactly(np.where(np.isfinite(rough), rough, 0))
        room = abs(start) * 1e-11
        step = (y - function(start)) / slope(start + room * self.within_one)
        return chosen(~((room - abs(step)).is_positive | step.is_zero), self.unknown * y, start + step)

    def _erf_slope(self, x: Interval) -> Interval:
        return self.exp(-(x * x)) * self.constant("two_over_root_pi")

    def erfcinv(self, y: Interval) -> Interval:
        def of_small(y: Interval) -> Interval:
            return self._inverse(y, on_numpy.erfcinv(y.centre), self.erfc, lambda x: -self._erf_slope(x))

        def of_large(y: Interval) -> Interval:
            return self._inverse(1 - y, on_numpy.erfinv((1 - y).centre), self.erf, self._erf_slope)

        side = (1 - y).side
        small = chosen(side < 0, 2 - y, y)
        return chosen(small.is_negative, self.nan, by_cases(small.centre < 0.5, of_small, of_large, small).signed(side))

    def erfinv(self, y: Interval) -> Interval:
        def of_small(y: Interval) -> Interval:
            return self._inverse(y, on_numpy.erfinv(y.centre), self.erf, self._erf_slope)

        return by_cases(abs(y.centre) < 0.5, of_small, lambda y: self.erfcinv(1 - abs(y)).signed(y.side), y)

    def _lambertw(self, x: Interval, name: str) -> Interval:
        rough = getattr(on_numpy, name)(x.centre)
        root = self._inverse(x, rough, lambda w: w * self.exp(w), lambda w: (w + 1) * self.exp(w))
        return chosen(
            (x * self.constant("e") + 1).is_negative, self.nan, chosen(~np.isfinite(rough), self.unknown * x, root)
        )

    def lambertw(self, x: Interval) -> Interval:
        return self._lambertw(x, "lambertw")

    def lower_lambertw(self, x: Interval) -> Interval:
        return chosen(x.is_positive, self.nan, self._lambertw(x, "lower_lambertw"))
