"""Arrays of the intervals in `_pairs`, with operators. `Engine` runs the operations on NumPy."""

from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np

from . import _pairs


class Engine:
    """Operations on arrays that have a row for each part and a column for each point, or one column for all."""

    block = 8000  # points at a time
    patience = 10  # a series gets so many terms for each point that is still open; then mpmath is faster

    def apply(self, name: str, *parts: Any) -> Any:
        return np.array(np.broadcast_arrays(*getattr(_pairs, name)(*map(tuple, parts))))

    def exactly(self, x: Any) -> Any:
        return np.array(_pairs.exactly(x))

    def polynomial(self, x: Any, coefficients: Any) -> Any:
        """Horner's rule at x = (high, low, radius). Returns the value's two parts, and a bound on Σ|cₖ||x|^(k − 1)."""
        total, slope, far = (0.0, 0.0), 0.0, abs(x[0]) + x[2]
        for coefficient in coefficients[:0:-1]:
            total, slope = _pairs.horner_step(total, (x[0], x[1]), coefficient), slope * far + abs(coefficient[0])
        return np.array([*_pairs.horner_step(total, (x[0], x[1]), coefficients[0]), slope])

    def advance(self, name: str, state: Any, first: int, count: int) -> None:
        """Add terms to a series. The rows are pairs: the last ratio and term, the total, and two parameters."""
        ratio, term, total, a, x = zip(state[::2], state[1::2], strict=True)
        for k in range(first, first + count):
            ratio = getattr(_pairs, name)(ratio, a, x, float(k))
            term, total = _pairs.series_step(ratio, term, total)
        state[:6] = *ratio, *term, *total


@lru_cache(maxsize=4096)
def parts_of(number: Fraction | float, error: float = 0.0) -> Any:
    """Write a constant as a ball. Its radius covers the rounding, and the constant's own relative `error`."""
    exact = Fraction(number)
    exponent = exact.numerator.bit_length() - exact.denominator.bit_length()
    scaled = exact / Fraction(2) ** exponent
    high = float(scaled)
    low = float(scaled - Fraction(high))
    rest = abs(scaled - Fraction(high) - Fraction(low))
    radius = (max(float(rest), 1e-100) if rest else 0.0) + error * abs(high)
    return np.array(_pairs.normalised((np.array([high]), np.array([low]), np.array([radius]), np.array([exponent]))))


class Ball:
    __slots__ = ("engine", "parts")

    def __init__(self, engine: Engine, parts: Any) -> None:
        self.engine, self.parts = engine, parts

    def apply(self, name: str) -> "Ball":
        return Ball(self.engine, self.engine.apply(name, self.parts))

    def _with(self, name: str, other: "Ball | float") -> "Ball":
        parts = other.parts if isinstance(other, Ball) else parts_of(other)
        return Ball(self.engine, self.engine.apply(name, self.parts, parts))

    def __add__(self, other: "Ball | float") -> "Ball":
        return self._with("add", other)

    def __sub__(self, other: "Ball | float") -> "Ball":
        return self._with("subtract", other)

    def __mul__(self, other: "Ball | float") -> "Ball":
        return self._with("multiply", other)

    def __truediv__(self, other: "Ball | float") -> "Ball":
        return self._with("divide", other)

    __radd__, __rmul__ = __add__, __mul__

    def __rsub__(self, other: float) -> "Ball":
        return Ball(self.engine, parts_of(other)) - self

    def __rtruediv__(self, other: float) -> "Ball":
        return Ball(self.engine, parts_of(other)) / self

    def __neg__(self) -> "Ball":
        return self.signed(-1.0)

    def __abs__(self) -> "Ball":
        return self.signed(self.side)

    def __getitem__(self, chosen: Any) -> "Ball":
        return self if self.parts.shape[1] == 1 else Ball(self.engine, self.parts.take(chosen, axis=1))

    def signed(self, sign: Any) -> "Ball":
        parts = np.empty((4, max(self.parts.shape[1], np.size(sign))))
        np.multiply(self.parts[:2], sign, out=parts[:2])
        parts[2:] = self.parts[2:]
        return Ball(self.engine, parts)

    @property
    def side(self) -> Any:
        """The sign of the centre, ±1."""
        return np.copysign(1.0, self.parts[0])

    @property
    def centre(self) -> Any:
        exponent = np.maximum(np.minimum(self.parts[3], 2000), -2000)
        return np.ldexp(self.parts[0], exponent.astype(np.int32))

    @property
    def is_zero(self) -> Any:
        return (self.parts[0] == 0) & (self.parts[2] == 0)

    @property
    def is_positive(self) -> Any:
        return self.parts[0] > 2 * self.parts[2]

    @property
    def is_negative(self) -> Any:
        return self.parts[0] < -2 * self.parts[2]

    def settled(self, share: float = 2.0**-41) -> tuple[Any, Any]:
        """The nearest doubles, and which are within that `share`, or certainly below 1e-301 or beyond all doubles."""
        high, _, radius, exponent = self.parts
        is_beyond = (exponent > 1030) & (radius < abs(high) / 2)
        return self.centre + 0.0, (radius <= share * abs(high)) | (exponent < -1001) | is_beyond
