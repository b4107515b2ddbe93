"""Bisection of many brackets at once."""

from collections.abc import Callable

import numpy as np

from relia_sym.runtime.array_types import Floats, Mask


def halfway(low: Floats, high: Floats) -> Floats:
    return low / 2 + high / 2


def halfway_in_doubles(low: Floats, high: Floats) -> Floats:
    """As many doubles lie on each side, so that 63 steps find any number to its last digit. Neither end is negative."""
    first, last = (abs(end).view(np.int64) for end in (low, high))
    return (first + (last - first) // 2).view(np.float64)


def bisected(
    is_like_first: Callable[[Floats], Mask],
    first: Floats,
    last: Floats,
    steps: int,
    middle: Callable[[Floats, Floats], Floats] = halfway,
) -> tuple[Floats, Floats]:
    """Narrow brackets about the places where a test changes. It holds at `first`, and fails at `last`."""
    for _ in range(steps if first.size else 0):
        holds = is_like_first(between := middle(first, last))
        first, last = np.where(holds, between, first), np.where(holds, last, between)
    return first, last
