"""A formula at one point in mpmath's interval arithmetic, at whatever precision makes the interval narrow."""

import math
import threading
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import mpmath
from mpmath.ctx_iv import MPIntervalContext
from mpmath.libmp import NoConvergence, to_float

_BITS = (128, 512, 2048, 8192, 32768)
_TIE_BITS = 8192
# Past these, one call takes seconds: of a gamma function, and of the rarer ones.
_SPECIAL_BITS, _RARE_BITS, _HIGHEST_ORDER = 2048, 512, 2000
_MOST_TERMS = 200_000
_VAST = 2**4000
_local = threading.local()


class _Undecided(Exception):
    """A comparison needs more precision."""


class _Unknown:
    """The result of comparing a value that has no bounds, in three-valued logic."""

    def __lt__(self, _: object) -> Any:
        return self

    def __and__(self, other: object) -> Any:
        return False if other is False else self

    def __or__(self, other: object) -> Any:
        return True if other is True else self

    __le__ = __eq__ = __ne__ = __lt__
    __rand__, __ror__ = __and__, __or__


class Kernels:
    """The kernels over intervals. Where a function is undefined it gives the whole line, for `where` to discard."""

    def __init__(self) -> None:
        self.iv, self.mp = MPIntervalContext(), mpmath.MPContext()
        self.absolute = abs
        # The formula's own `nan` stands past the last case of a Piecewise.
        self.unbounded, self.nan = (self.iv.mpf(["-inf", "inf"]) for _ in range(2))
        self.inf = self.iv.inf
        self.divided_by_zero = self.left_domain = False

    def set_precision(self, bits: int) -> None:
        self.iv.prec, self.mp.prec = bits, bits + 30
        # mpmath's directed rounding of functions can be off by a last place.
        self.slack = 1 + self.iv.mpf([-8, 8]) * self.mp.ldexp(1, -bits)
        self.divided_by_zero = self.left_domain = False

    def ends(self, x: Any) -> list[Any]:
        return [self.mp.make_mpf(end) for end in x._mpi_]

    def number(self, top: Any, bottom: int = 1) -> Any:
        return self.iv.mpf(top) / bottom if bottom != 1 else self.iv.mpf(top)

    def constant(self, name: str) -> Any:
        return +getattr(self.iv, name)

    def divide(self, x: Any, y: Any) -> Any:
        self.divided_by_zero |= y == 0
        return self.unbounded if 0 in y else x / y

    def compare(self, x: Any, y: Any) -> int | _Unknown:
        low, high = self.ends(x - y)
        if low <= 0 <= high and low != high:
            if not self.mp.isfinite(high - low):
                return _Unknown()
            if self.iv.prec < _TIE_BITS:
                raise _Undecided
            # Sides that agree this far count as equal: x/3 and y never separate at x = 3y.
            if high - low > self.mp.ldexp(1, -_TIE_BITS // 2):
                return _Unknown()
        return int(low > 0) - int(high < 0)

    def narrower(self, one: Any, other: Any) -> Any:
        return one if self.ends(one.delta)[1] <= self.ends(other.delta)[1] else other

    def ratio(self, value: Any, step: Any, slope: Any) -> Any:
        return slope if step == 0 else self.divide(value, step)

    def whole_power(self, x: Any, exponent: int) -> Any:
        return x**exponent

    def where(self, condition: bool | _Unknown, then: Any, otherwise: Any) -> Any:
        if isinstance(condition, _Unknown):
            return self.unbounded
        chosen = then if condition else otherwise
        self.left_domain |= chosen is self.nan
        return chosen

    def minimum(self, x: Any, y: Any) -> Any:
        return self.iv.mpf(list(map(min, self.ends(x), self.ends(y))))

    def maximum(self, x: Any, y: Any) -> Any:
        return -self.minimum(-x, -y)

    def _monotone(self, name: str, x: Any, first: Any = -_VAST, last: Any = _VAST) -> Any:
        low, high = self.ends(x)
        if self.iv.prec >= _TIE_BITS and high - low < 1e-300 and low <= last and high >= first:
            low, high = max(low, first), min(high, last)  # rounding may straddle an end of the function's domain
        if not first <= low <= high <= last:
            self.left_domain |= -_VAST < high < first or last < low < _VAST
            return self.unbounded
        function = getattr(self.mp, name)
        return self._hull([function(end) for end in {low, high}])

    def _hull(self, values: list[Any]) -> Any:
        if not all(map(self.mp.isfinite, values)):
            self.divided_by_zero = True
            return self.unbounded
        room = max(map(abs, values)) * self.mp.ldexp(1, -self.iv.prec)
        return self.iv.mpf([min(values) - room, max(values) + room])

    def _varying(self, function: Callable[..., Any], *args: Any, bits: int = _SPECIAL_BITS) -> Any:
        """A function that need not be monotone, over a box so narrow that it is close to linear, to so many `bits`."""
        blur = 1 + self.iv.mpf([-1, 1]) * self.mp.ldexp(1, -bits) if self.iv.prec > bits else 1
        boxes = [self.ends(x if x.delta == 0 else x * blur) for x in args]
        is_narrow = all(high - low <= 1e-18 * min(1, abs(low)) for low, high in boxes)
        if not (is_narrow and all(abs(self.mp.mag(high)) < _SPECIAL_BITS for _, high in boxes if high)):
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

    def exp(self, x: Any) -> Any:
        low, high = self.ends(x)
        if high < -1e6 and not high - low < 1:
            return self.iv.mpf([0, self.mp.ldexp(1, int(max(high, -_VAST)))])
        if 1e6 < abs(low) < _VAST and high - low < 1:  # mpmath's own way is slow here
            twos = int(low / self.mp.ln2)
            return self.exp(x - twos * self.iv.ln2) * self.mp.ldexp(1, twos)
        if low == high == 0:
            return self.iv.one
        return self.iv.exp(x) * self.slack if low > -1e7 and high < 1e7 else self.unbounded

    def log(self, x: Any) -> Any:
        self.divided_by_zero |= x == 0
        self.left_domain |= x.b < 0
        return self.iv.log(x) * self.slack if x.a > 0 else self.unbounded

    def power(self, x: Any, y: Any) -> Any:
        low, high = self.ends(y)
        if low == high and self.mp.isint(low) and (x.a <= 0 or abs(low) < 1000):
            return x ** int(low) if low >= 0 else self.divide(self.iv.one, x ** -int(low))
        return x if x == 0 and low > 0 else self.exp(y * self.log(x))

    def sqrt(self, x: Any) -> Any:
        return self.iv.sqrt(x) if x.a >= 0 else self._monotone("sqrt", x, 0)

    def hypot(self, x: Any, y: Any) -> Any:
        return self.iv.sqrt(x**2 + y**2)

    def expm1(self, x: Any) -> Any:
        return self._monotone("expm1", x) if abs(x).b < 1 else self.exp(x) - 1

    def log1p(self, x: Any) -> Any:
        return self._monotone("log1p", x) if abs(x).b < 0.5 else self.log(1 + x)

    def sin(self, x: Any) -> Any:
        return self.iv.sin(x) * self.slack if abs(x).b <= _VAST else self.unbounded

    def cos(self, x: Any) -> Any:
        return self.iv.cos(x) * self.slack if abs(x).b <= _VAST else self.unbounded

    def tan(self, x: Any) -> Any:
        return self.divide(self.sin(x), self.cos(x))

    def atan(self, x: Any) -> Any:
        return self.atan2(x, self.iv.one)

    def atan2(self, y: Any, x: Any) -> Any:
        # mpmath's result is no enclosure for a box that touches the cut or the origin.
        if x.a <= 0 and 0 in y:
            if x.b < 0 and (self.compare(y, self.iv.zero) == 0) is True:
                return self.iv.pi * self.slack
            self.divided_by_zero |= x == 0 and y == 0
            return self.unbounded
        return self.iv.atan2(y, x) * self.slack

    def asin(self, x: Any) -> Any:
        return self._monotone("asin", x, -1, 1)

    def acos(self, x: Any) -> Any:
        return self._monotone("acos", x, -1, 1)

    def sinh(self, x: Any) -> Any:
        return self._monotone("sinh", x) if abs(x).b < 1000 else (self.exp(x) - self.exp(-x)) / 2

    def cosh(self, x: Any) -> Any:
        return self._monotone("cosh", abs(x)) if abs(x).b < 1000 else (self.exp(x) + self.exp(-x)) / 2

    def tanh(self, x: Any) -> Any:
        return (
            self._monotone("tanh", x)
            if abs(x).a < 1000
            else (1 if x.a > 0 else -1) * (2 / (1 + self.exp(-2 * abs(x))) - 1)
        )

    def asinh(self, x: Any) -> Any:
        return self._monotone("asinh", x)

    def acosh(self, x: Any) -> Any:
        return self._monotone("acosh", x, 1)

    def atanh(self, x: Any) -> Any:
        return self._monotone("atanh", x, -1, 1)

    def erf(self, x: Any) -> Any:
        return self._monotone("erf", x) if abs(x).a < 1 else 1 - self.erfc(x)

    def erfc(self, x: Any) -> Any:
        if x.b < -1e20:
            return 2 - self.erfc(-x)
        return self.exp(-(x**2)) * self.erfcx(x) if x.a > 1e20 else self._monotone("erfc", x, -1e30, 1e30)

    def erfcx(self, x: Any) -> Any:
        if not x.a > 1e20:
            return self.exp(x**2) * self.erfc(x)
        # The continued fraction's tail lies between 0 and its next term.
        depth = self.iv.prec // 100 + 2
        tail = self.iv.mpf([0, depth]) / x
        for level in range(depth, 0, -1):
            tail = level / (2 * (x + tail))
        return 1 / (self.iv.sqrt(self.iv.pi) * (x + tail))

    def ndtr(self, x: Any) -> Any:
        return self.erfc(-x / self.iv.sqrt(2)) / 2

    def ndtr_step(self, x: Any) -> Any:
        return self.iv.one if x.a > 0 else self.iv.zero

    def ndtr_tail(self, x: Any) -> Any:
        return -self.ndtr(-x) if x.a > 0 else self.ndtr(x)

    def gamma(self, x: Any) -> Any:
        return self._varying(self.mp.gamma, x)

    def loggamma(self, x: Any) -> Any:
        return self._varying(self.mp.loggamma, x)

    def _gamma_tail(self, a: Any, x: Any, *, upper: bool) -> Any:
        mp = self.mp
        if a <= 0 or x <= 0:
            return mp.gammainc(a, x, regularized=True) if upper else mp.gammainc(a, 0, x, regularized=True)
        # mpmath's own choice of series can take minutes, at a large order or one that is nearly whole.
        if min(mp.sqrt(a * mp.prec), mp.prec / (abs(mp.log(x / a)) + 1e-30)) > _MOST_TERMS / 2:
            raise NoConvergence
        is_far = x > max(a, 2 * mp.prec)
        lost = 0 if is_far or x < a else int(1.5 * x)
        with mp.extraprec(abs(mp.mag(a)) + abs(mp.mag(mp.log(2 + x + 1 / x))) + lost + 20):
            if is_far:
                series = mp.hyp2f0(1, 1 - a, -1 / x, force_series=True, maxterms=_MOST_TERMS) / x
            else:
                series = mp.hyp1f1(1, a + 1, x, force_series=True, maxterms=_MOST_TERMS) / a
            tail = series * mp.exp(a * mp.log(x) - x - mp.loggamma(a))
            return tail if is_far == upper else 1 - tail

    def gammainc(self, a: Any, x: Any) -> Any:
        return self._varying(partial(self._gamma_tail, upper=False), a, x)

    def gammaincc(self, a: Any, x: Any) -> Any:
        return self._varying(partial(self._gamma_tail, upper=True), a, x)

    def uppergamma(self, a: Any, x: Any) -> Any:
        if a.a > 1:
            return self.gamma(a) * self.gammaincc(a, x)
        return self.gamma(a) if x == 0 and a.a > 0 else self.power(x, a) * self.expint(1 - a, x)

    def _beta_tail(self, a: Any, b: Any, x: Any) -> Any:
        mp = self.mp
        if not (a > 0 and b > 0 and 0 <= x <= 1):
            return mp.j
        if x * (a + b + 2) > a + 1:
            with mp.extraprec(20 + abs(mp.mag(b))):
                return 1 - self._beta_tail(b, a, 1 - x)
        series = mp.hypsum(2, 1, "RRR", [a + b, mp.one, a + 1], x, maxterms=_MOST_TERMS)
        return series * x**a * (1 - x) ** b / (a * mp.beta(a, b))

    def betainc(self, a: Any, b: Any, x: Any) -> Any:
        return self._varying(self._beta_tail, a, b, x)

    def betaincc(self, a: Any, b: Any, x: Any) -> Any:
        return self.betainc(b, a, 1 - x)

    def polygamma(self, order: int, x: Any) -> Any:
        return self._varying(partial(self._psi, order), x, bits=_RARE_BITS)

    def _psi(self, order: int, x: Any) -> Any:
        """mpmath would count up from a negative x. The reflection formula's term has period 1."""
        mp, sign = self.mp, (-1) ** order
        if x > -30:
            return mp.psi(order, x)
        part = x - mp.floor(x)
        with mp.extraprec(mp.prec):
            return mp.psi(order, part) + sign * (mp.psi(order, 1 - x) - mp.psi(order, 1 - part))

    def expint(self, order: Any, x: Any) -> Any:
        if abs(order).b > _HIGHEST_ORDER:
            return self.unbounded
        return self._varying(self._exponential_integral, order, x, bits=_RARE_BITS)

    def _exponential_integral(self, order: Any, x: Any) -> Any:
        if x < 0 and not (order <= 0 and self.mp.isint(order)):
            return self.mp.j
        if x > 2 * (self.mp.prec + abs(order)):
            return self.mp.exp(-x) / x * self.mp.hyp2f0(1, order, -1 / x, force_series=True)
        # At a whole order mpmath sums terms that cancel, and does not notice.
        with self.mp.extraprec(20 + int(abs(order) * self.mp.mag(abs(x) + 2))):
            return self.mp.e1(x) if order == 1 else self.mp.expint(order, x)

    def ei(self, x: Any) -> Any:
        return self._varying(self.mp.ei, x)

    def scaled_besseli(self, order: Any, x: Any) -> Any:
        if abs(order).b > _HIGHEST_ORDER:
            return self.unbounded
        return self._varying(lambda n, z: self.mp.besseli(n, z) * self.mp.exp(-z), order, x, bits=_RARE_BITS)

    def lambertw(self, x: Any) -> Any:
        return self._varying(self.mp.lambertw, x)

    def lower_lambertw(self, x: Any) -> Any:
        return self._varying(partial(self.mp.lambertw, k=-1), x)

    def _inverse_tail(self, y: Any) -> Any:
        """By Newton's method on the logarithm, from above."""
        mp = self.mp
        if not 0 < y < 0.1:
            return mp.j if y < 0 else mp.erfinv(1 - y) if y else mp.inf
        root = mp.sqrt(-mp.log(y))
        while True:
            tail = mp.erfc(root)
            root += (step := mp.sqrt(mp.pi) / 2 * tail * mp.exp(root**2) * mp.log(tail / y))
            if step**2 < mp.eps:
                return root

    def erfcinv(self, y: Any) -> Any:
        return -self.erfcinv(2 - y) if y.a > 1 else self._varying(self._inverse_tail, y, bits=_RARE_BITS)

    def erfinv(self, y: Any) -> Any:
        return (
            self._monotone("erfinv", y, -1, 1)
            if abs(y).a < 0.9
            else self.erfcinv(1 - y)
            if y.a > 0
            else -self.erfcinv(1 + y)
        )

    def floor(self, x: Any) -> Any:
        low, high = self.ends(x)
        if not high - low < 0.5:
            return self.unbounded
        whole = self.iv.mpf(self.mp.nint(high))
        side = self.compare(x, whole)
        return self.unbounded if isinstance(side, _Unknown) else whole - int(side < 0)


def value(forms: Sequence[Callable[..., Any]], point: Sequence[float], plain: float = math.nan) -> float | None:
    """The value of equal `forms`, or its limit at a singularity; NaN if it has neither; None if that stays open.

    At a pole whose sides differ in sign it is `plain`, the value in doubles, if that is infinite.
    """
    if not hasattr(_local, "kernels"):
        _local.kernels = Kernels()
    kernels = _local.kernels
    for form in forms:
        if not math.isnan(direct := _narrowed(kernels, form, point, _BITS)):
            return direct
        if is_undefined := kernels.divided_by_zero or kernels.left_domain:
            break
    sides = [limit for side in (1, -1) if not math.isnan(limit := _limit(kernels, forms[0], point, side, plain))]
    if sides and all(map(math.isinf, [*sides, plain])) and plain in sides:
        return plain
    # Where the sides differ, the domain can only be the one that ends here: at 0, that is the side above.
    agree = sides and (math.isclose(sides[0], sides[-1], rel_tol=1e-14) or 0 in point)
    return sides[0] if agree else math.nan if is_undefined else None


def _limit(kernels: Kernels, form: Callable[..., Any], point: Sequence[float], side: int, plain: float) -> float:
    """From two distances and directions, both far below the spacing of doubles and the size of every argument."""
    mp, values = kernels.mp, []
    for bits, slant in ((400, 0.5), (500, 0.75)):
        step = side * mp.ldexp(1, -bits - max(abs(math.frexp(x)[1]) for x in point))
        moved = [mp.fadd(x, step * (index + 2) ** slant, exact=True) for index, x in enumerate(point)]
        values.append(_narrowed(kernels, form, moved, _BITS[2:]))
        if math.isnan(values[-1]):
            return math.nan
    near, nearer = values
    if math.isclose(near, nearer, rel_tol=1e-14):
        return nearer
    if abs(nearer) < min(abs(near) / 2, 1e-20):
        return 0.0
    # A logarithm moves too slowly to show where it is going, but doubles know.
    if plain in (0, 1) and abs(nearer - plain) < 0.99 * abs(near - plain):
        return plain
    has_grown = abs(nearer) > 1.01 * abs(near) and (abs(nearer) > 100 or plain == nearer * math.inf)
    return nearer * math.inf if has_grown else math.nan


def _narrowed(kernels: Kernels, formula: Callable[..., Any], point: Sequence[Any], precisions: Sequence[int]) -> float:
    for bits in precisions:
        kernels.set_precision(bits)
        try:
            low, high = kernels.ends(formula(kernels, *map(kernels.number, point)))
        except _Undecided:
            continue
        if not kernels.mp.isfinite(high - low):
            if kernels.divided_by_zero or bits >= _TIE_BITS:
                break
        elif high - low <= 1e-18 * abs(low):
            return to_float(low._mpf_, rnd="n")
        elif max(-low, high) < kernels.mp.ldexp(1, -1075):
            return 0.0
    return math.nan
