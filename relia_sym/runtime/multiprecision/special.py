"""The gamma and beta functions and the other rarer kernels, in mpmath's interval arithmetic."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from mpmath.libmp import NoConvergence

from . import bessel, far_out
from .elementary import Elementary, Interval, Real
from .far_out import is_far
from .tails import HIGHEST_ORDER, beta_tail, exponential_integral, gamma_tail

# The most bits for a gamma function, and the most for the rarer functions. Past these, one call takes seconds.
_SPECIAL_BITS, RARE_BITS = 2048, 512


def _is_far_out(a: Interval, x: Interval) -> bool:
    return bool(a.a > 0 and x.a > 1e100 * (1 + a.b))


def _identity(function: Any) -> Any:
    if not isinstance(function, partial):
        return function
    return _identity(function.func), *map(_identity, function.args), *function.keywords.items()


class Special(Elementary):
    def __init__(self) -> None:
        super().__init__()
        self._at_most_bits: dict[Any, Interval] = {}

    def set_precision(self, bits: int) -> None:
        super().set_precision(bits)
        if bits <= RARE_BITS:  # another point begins
            self._at_most_bits.clear()

    def _varying(self, function: Callable[..., Real], *args: Interval, bits: int = _SPECIAL_BITS) -> Interval:
        """Enclose any smooth function by its values around a box, which must be so narrow that it is nearly linear.

        At most `bits` of precision are used. A point that stays open comes back at every higher precision, so what
        was found with all of those bits is remembered.
        """
        if self.iv.prec <= bits:
            return self._sampled(function, list(map(self.ends, args)), self.iv.prec)
        blur = 1 + self.iv.mpf([-1, 1]) * self.mp.ldexp(1, -bits)
        boxes = [self.ends(x if x.delta == 0 else x * blur) for x in args]
        # Boxes that agree to more bits than the blur are as good as the same, since the samples reach beyond them.
        key = _identity(function), *(self._rounded_ends(low, high, bits + 8) for low, high in boxes)
        if key not in self._at_most_bits:
            if (value := self._sampled(function, boxes, bits)) is self.unbounded:
                return value  # not remembered, since the reason must be noted again
            self._at_most_bits[key] = value * blur
        return self._at_most_bits[key]

    def _rounded_ends(self, low: Real, high: Real, bits: int) -> tuple[Real, ...]:
        return (low,) if low == high else tuple(self.mp.fadd(end, 0, prec=bits) for end in (low, high))

    def _sampled(self, function: Callable[..., Real], boxes: Sequence[Sequence[Real]], bits: int) -> Interval:
        is_narrow = all(high - low <= 1e-18 * min(1, abs(low)) for low, high in boxes)
        sizes = [self.mp.mag(high) if high else 0 for _, high in boxes]
        if not is_narrow or max(sizes) > _SPECIAL_BITS or min(sizes[:-1], default=0) < -_SPECIAL_BITS:
            return self.unbounded
        centre = [(low + high) / 2 for low, high in boxes]
        points = [centre] + [
            [*centre[:index], centre[index] + side * len(boxes) * (high - low), *centre[index + 1 :]]
            for index, (low, high) in enumerate(boxes)
            for side in ((1, -1) if high > low else ())
        ]
        try:
            with self.mp.workprec(bits + 30):
                values = [function(*point) for point in points]
        except (ValueError, ZeroDivisionError) as error:
            # A pole within a box may only be near. mpmath also raises ValueError where a series needs too many bits.
            self.divided_by_zero |= len(points) == 1 and "converge" not in str(error)
            return self.unbounded
        except (NoConvergence, OverflowError):
            return self.unbounded
        if any(value.imag for value in values):
            self.left_domain = True
            return self.unbounded
        values = [value.real for value in values]
        spread, bend = max(values) - min(values), abs(sum(values[1:]) - (len(values) - 1) * values[0])
        if spread > 1e-3 * max(map(abs, values)) and bend > spread / 10:
            return self.unbounded  # a pole may lie between the samples
        return self._hull(values)

    def _with_order(
        self, function: Callable[..., Real], far: Callable[..., Interval], order: Interval, x: Interval
    ) -> Interval:
        if abs(order).b > HIGHEST_ORDER:
            return self.unbounded
        return far(self, order, x) if is_far(x) else self._varying(function, order, x, bits=RARE_BITS)

    def gamma(self, x: Interval) -> Interval:
        value = self._varying(self.mp.gamma, x)
        return self.exp(far_out.loggamma(self, x)) if value is self.unbounded and is_far(x) else value

    def loggamma(self, x: Interval) -> Interval:
        value = self._varying(self.mp.loggamma, x)
        return far_out.loggamma(self, x) if value is self.unbounded and is_far(x) else value

    def gammainc(self, a: Interval, x: Interval) -> Interval:
        if _is_far_out(a, x):
            return 1 - self.gammaincc(a, x)
        return self._varying(partial(gamma_tail, self.mp, upper=False), a, x)

    def gammaincc(self, a: Interval, x: Interval) -> Interval:
        tail = self._varying(partial(gamma_tail, self.mp, upper=True), a, x)
        if tail is self.unbounded and _is_far_out(a, x):
            return self.exp(-x / 2) * self.iv.mpf([0, 1])
        return tail

    def uppergamma(self, a: Interval, x: Interval) -> Interval:
        if a.a > 1:
            return self.gamma(a) * self.gammaincc(a, x)
        return self.gamma(a) if x == 0 and a.a > 0 else self.power(x, a) * self.expint(1 - a, x)

    def betainc(self, a: Interval, b: Interval, x: Interval) -> Interval:
        return self._varying(partial(beta_tail, self.mp), a, b, x)

    def betaincc(self, a: Interval, b: Interval, x: Interval) -> Interval:
        return self.betainc(b, a, 1 - x)

    def polygamma(self, order: int, x: Interval) -> Interval:
        if is_far(x):
            return far_out.polygamma(self, order, x)
        return self._varying(partial(self._psi, order), x, bits=RARE_BITS)

    def _psi(self, order: int, x: Real) -> Real:
        """The polygamma function. Below −30 it is reflected, since mpmath would count up from x one step at a time."""
        mp, sign = self.mp, (-1) ** order
        if x > -30:
            return mp.psi(order, x)
        part = x - mp.floor(x)
        with mp.extraprec(mp.prec):
            return mp.psi(order, part) + sign * (mp.psi(order, 1 - x) - mp.psi(order, 1 - part))

    def expint(self, order: Interval, x: Interval) -> Interval:
        return self._with_order(partial(exponential_integral, self.mp), far_out.expint, order, x)

    def expi(self, x: Interval) -> Interval:
        return -far_out.expint(self, self.iv.one, -x) if is_far(abs(x)) else self._varying(self.mp.ei, x)

    def ive(self, order: Interval, x: Interval) -> Interval:
        return self._with_order(partial(bessel.ive, self.mp), far_out.ive, order, x)

    def kve(self, order: Interval, x: Interval) -> Interval:
        return self._with_order(partial(bessel.kve, self.mp), far_out.kve, order, x)

    def lambertw(self, x: Interval) -> Interval:
        return self._varying(self._lambertw_of_exp, self.log(x)) if is_far(x) else self._varying(self.mp.lambertw, x)

    def _lambertw_of_exp(self, y: Real) -> Real:
        """W(exp(y)) for a y of some hundreds or more, by Newton's method on w + log w = y."""
        root = y
        while True:
            root -= (step := (root + self.mp.log(root) - y) / (1 + 1 / root))
            if step**2 < self.mp.eps * root**2:
                return root

    def lower_lambertw(self, x: Interval) -> Interval:
        return self._varying(partial(self.mp.lambertw, k=-1), x)

    def _inverse_tail(self, y: Real) -> Real:
        """The inverse of erfc, by Newton's method on log erfc, starting above the root."""
        mp = self.mp
        if not 0 < y < 0.1:
            return mp.j if y < 0 else mp.erfinv(1 - y) if y else mp.inf
        root = mp.sqrt(depth := -mp.log(y))
        while True:
            if depth < mp.prec * 2:
                scaled = mp.erfc(root) * mp.exp(root**2)
            else:  # exp(root²) could lose every digit
                scaled = mp.hypsum(2, 0, "RR", [mp.one, mp.one / 2], -1 / root**2) / (root * mp.sqrt(mp.pi))
            root += (step := mp.sqrt(mp.pi) / 2 * scaled * (mp.log(scaled) + depth - root**2))
            if step**2 < mp.eps * root**2:
                return root

    def erfcinv(self, y: Interval) -> Interval:
        if abs(1 - y).b < 1e-20:  # the distance from 1 may need more bits than the rarer functions are given
            return self.erfinv(1 - y)
        return -self.erfcinv(2 - y) if y.a > 1 else self._varying(self._inverse_tail, y, bits=RARE_BITS)

    def erfinv(self, y: Interval) -> Interval:
        if abs(y).a < 0.9:
            return self._monotone("erfinv", y)
        return self.erfcinv(1 - y) if y.a > 0 else -self.erfcinv(1 + y)
