"""Intervals of doubles, and the ways in which a function maps them."""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple


class Span(NamedTuple):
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
    def sizes(self) -> "Span":
        return Span(self.least, self.most)

    @property
    def negated(self) -> "Span":
        return Span(-self.high, -self.low)


EVERYTHING, NOT_NEGATIVE = Span(-math.inf, math.inf), Span(0.0, math.inf)
Mapping = Callable[..., Span]


def hull(values: Iterable[float]) -> Span:
    ends = list(map(float, values))
    return EVERYTHING if any(map(math.isnan, ends)) else Span(min(ends), max(ends))


def monotone(function: Callable[[float], float]) -> Mapping:
    return lambda x: hull(map(function, x))


def within(low: float, high: float) -> Mapping:
    return lambda *_: Span(low, high)


def dipping(function: Callable[[float], float], place: float) -> Mapping:
    """For a function that falls until `place` and then rises, on the positive numbers."""
    return lambda x: hull(map(function, [*x, min(max(place, x.low), x.high)])) if x.low >= 0 else EVERYTHING
