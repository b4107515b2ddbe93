"""The one policy for when to compile: once so many points have come that compiling would have repaid its cost."""

import importlib
from contextlib import suppress
from functools import cache
from typing import NamedTuple


class Threshold(NamedTuple):
    """The points in all calls that repay compiling; and the fewest in one call that repay entering compiled code."""

    in_all: int
    in_one_call: int = 4_000


# Importing Numba and loading a loop from its cache takes about a second.
CACHED_LOOP = Threshold(100_000)
# Compiling a loop takes a second or two, and then saves a few tens of nanoseconds a point.
NEW_LOOP = Threshold(2_000_000)
# The series integral spends most of its time outside the generated code, so a compiled loop saves it less.
SERIES_INTEGRAL = Threshold(3_000_000)
# A point that fails its guard costs about a hundred times as much as one that passes, so far fewer are needed.
LATER_TIERS = Threshold(40_000, 500)


@cache
def has_numba() -> bool:
    """Whether it is there, and will compile. A broken installation or a bad setting may raise anything on import."""
    with suppress(Exception):
        return not importlib.import_module("numba").config.DISABLE_JIT
    return False


class Tally:
    """The points that one piece of code has been given. A count that threads lose only delays compiling."""

    def __init__(self, threshold: Threshold) -> None:
        self._threshold, self._points = threshold, 0

    def should_compile(self, points: int, *, is_loaded: bool = False) -> bool:
        """Count a call of so many points, and say whether it should run compiled."""
        self._points += points
        is_repaid = is_loaded or self._points >= self._threshold.in_all
        return points >= self._threshold.in_one_call and is_repaid and has_numba()
