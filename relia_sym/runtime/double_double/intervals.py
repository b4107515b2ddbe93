"""Arrays of double-double intervals, with operators. An `Engine` runs the operations: here on NumPy."""

from fractions import Fraction
from functools import lru_cache

import numpy as np

from ..array_types import Doubles, Floats, Indices, Mask
from . import operations


class Engine:
    """Operations on arrays that have a row for each part and a column for each point, or one column for all."""

    block = 8000  # points at a time
    terms_per_point = 10  # a series gets so many terms for each point that is still open; then mpmath is faster

    def apply(self, name: str, *parts: Floats) -> Floats:
        return np.array(np.broadcast_arrays(*getattr(operations, name)(*map(tuple, parts))))

    def exactly(self, x: Floats) -> Floats:
        return np.array(operations.exactly(x))

    def polynomial(self, x: Floats, coefficients: Floats) -> Floats:
        """Horner's rule at x = (high, low, radius). Returns the value's two parts, and a bound on Σ|cₖ||x|^(k − 1)."""
        total, slope, far = (0.0, 0.0), 0.0, abs(x[0]) + x[2]
        for coefficient in coefficients[:0:-1]:
            total, slope = operations.horner_step(total, (x[0], x[1]), coefficient), slope * far + abs(coefficient[0])
        return np.array([*operations.horner_step(total, (x[0], x[1]), coefficients[0]), slope])

    def advance(self, name: str, state: Floats, first: int, count: int) -> None:
        """Add terms to a series. The rows are pairs: the last ratio and term, the total, and two parameters."""
        ratio, term, total, a, x = zip(state[::2], state[1::2], strict=True)
        for k in range(first, first + count):
            ratio = getattr(operations, name)(ratio, a, x, float(k))
            term, total = operations.series_step(ratio, term, total)
        state[:6] = *ratio, *term, *total


@lru_cache(maxsize=4096)
def parts_of(number: Fraction | float, error: float = 0.0) -> Floats:
    """Write a constant as an interval. Its radius covers the rounding, and the constant's own relative `error`."""
    exact = Fraction(number)
    exponent = exact.numerator.bit_length() - exact.denominator.bit_length()
    scaled = exact / Fraction(2) ** exponent
    high = float(scaled)
    low = float(scaled - Fraction(high))
    rest = abs(scaled - Fraction(high) - Fraction(low))
    radius = (max(float(rest), 1e-100) if rest else 0.0) + error * abs(high)
    return np.array(
        operations.normalised((np.array([high]), np.array([low]), np.array([radius]), np.array([exponent])))
    )


class Interval:
    __slots__ = ("engine", "parts")

    def __init__(self, engine: Engine, parts: Floats) -> None:
        self.engine, self.parts = engine, parts

    def apply(self, name: str) -> "Interval":
        return Interval(self.engine, self.engine.apply(name, self.parts))

    def _with(self, name: str, other: "Interval | float") -> "Interval":
        parts = other.parts if isinstance(other, Interval) else parts_of(other)
        return Interval(self.engine, self.engine.apply(name, self.parts, parts))

    def __add__(self, other: "Interval | float") -> "Interval":
        return self._with("add", other)

    def __sub__(self, other: "Interval | float") -> "Interval":
        return self._with("subtract", other)

    def __mul__(self, other: "Interval | float") -> "Interval":
        return self._with("multiply", other)

    def __truediv__(self, other: "Interval | float") -> "Interval":
        return self._with("divide", other)

    __radd__, __rmul__ = __add__, __mul__

    def __rsub__(self, other: float) -> "Interval":
        return Interval(self.engine, parts_of(other)) - self

    def __rtruediv__(self, other: float) -> "Interval":
        return Interval(self.engine, parts_of(other)) / self

    def __neg__(self) -> "Interval":
        return self.signed(-1.0)

    def __abs__(self) -> "Interval":
        return self.signed(self.side)

    def __getitem__(self, chosen: Indices) -> "Interval":
        return self if self.parts.shape[1] == 1 else Interval(self.engine, self.parts.take(chosen, axis=1))

    def signed(self, sign: Doubles) -> "Interval":
        parts = np.empty((4, max(self.parts.shape[1], np.size(sign))))
        np.multiply(self.parts[:2], sign, out=parts[:2])
        parts[2:] = self.parts[2:]
        return Interval(self.engine, parts)

    @property
    def side(self) -> Floats:
        """The sign of the centre, ±1."""
        return np.copysign(1.0, self.parts[0])

    @property
    def centre(self) -> Floats:
        exponent = np.maximum(np.minimum(self.parts[3], 2000), -2000)
        return np.ldexp(self.parts[0], exponent.astype(np.int32))

    @property
    def is_zero(self) -> Mask:
        return (self.parts[0] == 0) & (self.parts[2] == 0)

    @property
    def is_positive(self) -> Mask:
        return self.parts[0] > 2 * self.parts[2]

    @property
    def is_negative(self) -> Mask:
        return self.parts[0] < -2 * self.parts[2]

    def settled(self, share: float = 2.0**-41) -> tuple[Floats, Mask]:
        """The nearest doubles, and which are within that `share`, or certainly below 1e-301 or beyond all doubles."""
        high, _, radius, exponent = self.parts
        is_beyond = (exponent > 1030) & (radius < abs(high) / 2)
        return self.centre + 0.0, (radius <= share * abs(high)) | (exponent < -1001) | is_beyond
