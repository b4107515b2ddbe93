"""The gamma and beta functions and the other rarer kernels, in mpmath's interval arithmetic."""

from collections.abc import Callable
from functools import partial

from mpmath.libmp import NoConvergence

from .elementary import Elementary, Interval, Real

# The most bits for a gamma function, the most for the rarer functions, and their highest order. Past these, one call
# of mpmath takes seconds.
_SPECIAL_BITS, RARE_BITS, HIGHEST_ORDER = 2048, 512, 2000
_MOST_TERMS = 200_000


def _is_far_out(a: Interval, x: Interval) -> bool:
    return bool(a.a > 0 and x.a > 1e100 * (1 + a.b))


class Special(Elementary):
    def _varying(self, function: Callable[..., Real], *args: Interval, bits: int = _SPECIAL_BITS) -> Interval:
        """Enclose any smooth function by its values around a box, which must be so narrow that it is nearly linear.

        At most `bits` of precision are used.
        """
        blur = 1 + self.iv.mpf([-1, 1]) * self.mp.ldexp(1, -bits) if self.iv.prec > bits else 1
        boxes = [self.ends(x if x.delta == 0 else x * blur) for x in args]
        is_narrow = all(high - low <= 1e-18 * min(1, abs(low)) for low, high in boxes)
        sizes = [self.mp.mag(high) if high else 0 for _, high in boxes]
        if not is_narrow or max(sizes) > _SPECIAL_BITS or min(sizes[:-1], default=0) < -_SPECIAL_BITS:
            return self.unbounded
        centre = [(low + high) / 2 for low, high in boxes]
        points = [centre] + [
            [*centre[:index], centre[index] + side * len(args) * (high - low), *centre[index + 1 :]]
            for index, (low, high) in enumerate(boxes)
            for side in ((1, -1) if high > low else ())
        ]
        try:
            with self.mp.workprec(min(self.iv.prec, bits) + 30):
                values = [function(*point) for point in points]
        except (ValueError, ZeroDivisionError):
            self.divided_by_zero = True
            return self.unbounded
        except (NoConvergence, OverflowError):
            return self.unbounded
        if any(value.imag for value in values):
            self.left_domain = True
            return self.unbounded
        return self._hull([value.real for value in values]) * blur

    def _with_order(self, function: Callable[..., Real], order: Interval, x: Interval) -> Interval:
        return self.unbounded if abs(order).b > HIGHEST_ORDER else self._varying(function, order, x, bits=RARE_BITS)

    def gamma(self, x: Interval) -> Interval:
        return self._varying(self.mp.gamma, x)

    def loggamma(self, x: Interval) -> Interval:
        return self._varying(self.mp.loggamma, x)

    def _gamma_tail(self, a: Real, x: Real, *, upper: bool) -> Real:
        """A regularised incomplete gamma function: by Kummer's series, or far out by the asymptotic one."""
        mp = self.mp
        if a <= 0 or x <= 0:
            return mp.gammainc(a, x, regularized=True) if upper else mp.gammainc(a, 0, x, regularized=True)
        # mpmath's own choice of series can take minutes, at a large order or one that is nearly whole.
        if min(mp.sqrt(a * mp.prec), mp.prec / (abs(mp.log(x / a)) + 1e-30)) > _MOST_TERMS / 2:
            raise NoConvergence
        is_far = x > max(a, 2 * mp.prec)
        lost = 0 if is_far or x <= a else int(1.5 * (x - a))
        with mp.extraprec(abs(mp.mag(a)) + abs(mp.mag(mp.log(2 + x + 1 / x))) + lost + 20):
            if is_far:
                series = mp.hyp2f0(1, 1 - a, -1 / x, force_series=True, maxterms=_MOST_TERMS) / x
            else:
                series = mp.hyp1f1(1, a + 1, x, force_series=True, maxterms=_MOST_TERMS) / a
            tail = series * mp.exp(a * mp.log(x) - x - mp.loggamma(a))
            return tail if is_far == upper else 1 - tail

    def gammainc(self, a: Interval, x: Interval) -> Interval:
        if _is_far_out(a, x):
            return 1 - self.gammaincc(a, x)
        return self._varying(partial(self._gamma_tail, upper=False), a, x)

    def gammaincc(self, a: Interval, x: Interval) -> Interval:
        tail = self._varying(partial(self._gamma_tail, upper=True), a, x)
        if tail is self.unbounded and _is_far_out(a, x):
            return self.exp(-x / 2) * self.iv.mpf([0, 1])
        return tail

    def uppergamma(self, a: Interval, x: Interval) -> Interval:
        if a.a > 1:
            return self.gamma(a) * self.gammaincc(a, x)
        return self.gamma(a) if x == 0 and a.a > 0 else self.power(x, a) * self.expint(1 - a, x)

    def _beta_tail(self, a: Real, b: Real, x: Real) -> Real:
        mp = self.mp
        if not (a > 0 and b > 0 and 0 <= x <= 1):
            return mp.j
        if x * (a + b + 2) > a + 1:
            with mp.extraprec(20 + abs(mp.mag(b))):
                return 1 - self._beta_tail(b, a, 1 - x)
        series = mp.hypsum(2, 1, "RRR", [a + b, mp.one, a + 1], x, maxterms=_MOST_TERMS)
        return series * x**a * (1 - x) ** b / (a * mp.beta(a, b))

    def betainc(self, a: Interval, b: Interval, x: Interval) -> Interval:
        return self._varying(self._beta_tail, a, b, x)

    def betaincc(self, a: Interval, b: Interval, x: Interval) -> Interval:
        return self.betainc(b, a, 1 - x)

    def polygamma(self, order: int, x: Interval) -> Interval:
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
        return self._with_order(self._exponential_integral, order, x)

    def _exponential_integral(self, order: Real, x: Real) -> Real:
        if x < 0 and not (order <= 0 and self.mp.isint(order)):
            return self.mp.j
        if x > 2 * (self.mp.prec + abs(order)):
            return self.mp.exp(-x) / x * self.mp.hyp2f0(1, order, -1 / x, force_series=True)
        # At a whole order mpmath sums terms that cancel, and does not notice.
        with self.mp.extraprec(20 + int(abs(order) * self.mp.mag(abs(x) + 2))):
            return self.mp.e1(x) if order == 1 else self.mp.expint(order, x)

    def expi(self, x: Interval) -> Interval:
        return self._varying(self.mp.ei, x)

    def ive(self, order: Interval, x: Interval) -> Interval:
        return self._with_order(lambda n, z: self.mp.besseli(n, z) * self.mp.exp(-z), order, x)

    def kve(self, order: Interval, x: Interval) -> Interval:
        return self._with_order(lambda n, z: self.mp.besselk(n, z) * self.mp.exp(z), order, x)

    def lambertw(self, x: Interval) -> Interval:
        return self._varying(self.mp.lambertw, x)

    def lower_lambertw(self, x: Interval) -> Interval:
        return self._varying(partial(self.mp.lambertw, k=-1), x)

    def _inverse_tail(self, y: Real) -> Real:
        """The inverse of erfc, by Newton's method on log erfc, starting above the root."""
        mp = self.mp
        if not 0 < y < 0.1:
            return mp.j if y < 0 else mp.erfinv(1 - y) if y else mp.inf
        root = mp.sqrt(-mp.log(y))
        while True:
            tail = mp.erfc(root)
            root += (step := mp.sqrt(mp.pi) / 2 * tail * mp.exp(root**2) * mp.log(tail / y))
            if step**2 < mp.eps:
                return root

    def erfcinv(self, y: Interval) -> Interval:
        return -self.erfcinv(2 - y) if y.a > 1 else self._varying(self._inverse_tail, y, bits=RARE_BITS)

    def erfinv(self, y: Interval) -> Interval:
        if abs(y).a < 0.9:
            return self._monotone("erfinv", y)
        return self.erfcinv(1 - y) if y.a > 0 else -self.erfcinv(1 + y)
