"""Intervals of doubles, and the ways in which a function maps them."""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple


class FloatSpan(NamedTuple):
    low: float
    high: float

    @property
    def most(self) -> float:
        """The largest size."""
        return max(-self.low, self.high)

    @property
    def least(self) -> float:
        return max(self.low, -self.high, 0.0)

    @property
    def sign(self) -> int:
        """0 if it may be either."""
        return 1 if self.low >= 0 else -1 if self.high <= 0 else 0

    @property
    def sizes(self) -> "FloatSpan":
        return FloatSpan(self.least, self.most)

    @property
    def negated(self) -> "FloatSpan":
        return FloatSpan(-self.high, -self.low)


EVERYTHING, NOT_NEGATIVE = FloatSpan(-math.inf, math.inf), FloatSpan(0.0, math.inf)
Mapping = Callable[..., FloatSpan]


def hull(values: Iterable[float]) -> FloatSpan:
    ends = list(map(float, values))
    return EVERYTHING if any(map(math.isnan, ends)) else FloatSpan(min(ends), max(ends))


def monotone(function: Callable[[float], float]) -> Mapping:
    return lambda x: hull(map(function, x))


def within(low: float, high: float) -> Mapping:
    return lambda *_: FloatSpan(low, high)


def dipping(function: Callable[[float], float], place: float) -> Mapping:
    """The map of ranges for a function of a positive argument that falls until `place` and then rises."""
    return lambda x: hull(map(function, [*x, min(max(place, x.low), x.high)])) if x.low >= 0 else EVERYTHING
