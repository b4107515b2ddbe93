"""The functions that have no kernel in doubles, so that every point of theirs comes to mpmath's intervals."""

import itertools
import math
from collections.abc import Callable
from functools import partial

from . import bessel, far_out
from .elementary import Interval, Real
from .special import RARE_BITS, Special
from .tails import HIGHEST_ORDER

_ZETA_BITS = 2048  # the most bits for Hurwitz's ζ, whose sum would take seconds with more
_ZETA_LOW_ORDER = -300  # below it the terms cancel so far that more than the rarer functions' bits would be in vain
_IN_MPMATH = {"Si": "si", "Ci": "ci"}  # the others have SymPy's names
_OUR_OWN = {"besselj": bessel.first_kind, "bessely": bessel.second_kind}
_ODD = ("Si", "fresnels", "fresnelc")
# Each family's three-term recurrence: its polynomial of degree k + 1, from p of degree k and q of degree k − 1.
_RECURRENCES: dict[str, Callable[..., Interval]] = {
    "chebyshevt": lambda k, p, q, x: (2 if k else 1) * x * p - q,
    "chebyshevu": lambda k, p, q, x: 2 * x * p - q,
    "hermite": lambda k, p, q, x: 2 * (x * p - k * q),
    "legendre": lambda k, p, q, x: ((2 * k + 1) * x * p - k * q) / (k + 1),
    "laguerre": lambda k, p, q, x: ((2 * k + 1 - x) * p - k * q) / (k + 1),
    "assoc_laguerre": lambda k, p, q, a, x: ((2 * k + 1 + a - x) * p - (k + a) * q) / (k + 1),
    "gegenbauer": lambda k, p, q, a, x: (2 * (k + a) * x * p - (k - 1 + 2 * a) * q) / (k + 1),
}


class Kernels(Special):
    def slow(self, name: str, *args: Interval) -> Interval:
        """SymPy's function of that name."""
        if not all(self.mp.isfinite(end) for arg in args for end in self.ends(arg)):
            return self.unbounded
        if args[1:] and abs(args[0]).b > HIGHEST_ORDER:
            return self.unbounded
        if name in _RECURRENCES or name == "jacobi":
            return self._polynomial(name, *args)
        if name == "zeta" and args[1:]:
            return self._hurwitz(*args)
        if far_out.is_far(args[-1]):
            return far_out.SLOW_FUNCTIONS[name](self, *args)
        if name in _ODD and far_out.is_far(-args[0]):
            return -self.slow(name, -args[0])
        own = partial(_OUR_OWN[name], self.mp) if name in _OUR_OWN else getattr(self.mp, _IN_MPMATH.get(name, name))
        # mpmath does not notice the digits that it loses near a zero, and a second precision shows them.
        function = partial(self._with_more_bits, own)
        values = [self._varying(partial(function, bits), *args, bits=RARE_BITS) for bits in (0, 70)]
        ends = [end for value in values for end in self.ends(value)]
        return self.iv.mpf([min(ends), max(ends)])

    def _with_more_bits(self, function: Callable[..., Real], bits: int, *args: Real) -> Real:
        with self.mp.extraprec(bits):
            return function(*args)

    def _polynomial(self, name: str, degree: Interval, *args: Interval) -> Interval:
        low, high = self.ends(degree)
        if not (0 <= low == high and self.mp.isint(low)):
            self.left_domain |= self.mp.floor(high) < max(low, 0)
            return self.unbounded
        if name == "jacobi":
            return self._jacobi(int(low), *args)
        value, before = self.iv.one, self.iv.zero
        for k in range(int(low)):
            value, before = _RECURRENCES[name](k, value, before, *args), value
        return value

    def _jacobi(self, n: int, a: Interval, b: Interval, x: Interval) -> Interval:
        """Jacobi's polynomial, by Horner's rule on its hypergeometric sum. Its recurrence may divide by zero."""
        total = rising = self.iv.one
        for k in reversed(range(n)):
            rising *= a + (k + 1)
            total = rising + total * (n - k) * (a + b + (n + k + 1)) * (x - 1) / (2 * k + 2)
        return total / math.factorial(n)

    def _hurwitz(self, s: Interval, a: Interval) -> Interval:
        """ζ(s, a) by the Euler–Maclaurin sum. mpmath's own stops at an absolute error, and so loses a small value."""
        is_undefined = self.power(a, -s).delta == self.inf
        if is_undefined or self.iv.prec > (RARE_BITS if s.a < _ZETA_LOW_ORDER else _ZETA_BITS) or a.a < -HIGHEST_ORDER:
            return self.unbounded
        total, start = self.iv.zero, a
        while start.a < abs(s).b / 3 + self.iv.prec / 6:
            total, start = total + self.power(start, -s), start + 1
        series, factor = self.divide(start, s - 1) + 0.5, s / (2 * start)
        for k in itertools.count(2, 2):
            term = self._hull([self.mp.bernoulli(k)]) * factor
            # Once s + k is above 1, the first term that is left out bounds the rest.
            if s.a + k > 1 and (abs(term).b < self.mp.ldexp(1, -self.iv.prec) or k > abs(s).b + self.iv.prec):
                break
            series, factor = series + term, factor * (s + (k - 1)) * (s + k) / ((k + 1) * (k + 2) * start**2)
        return total + self.power(start, -s) * (series + term * self.iv.mpf([-1, 1]))
