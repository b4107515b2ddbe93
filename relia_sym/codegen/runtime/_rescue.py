"""Evaluation under a running error bound, with higher precision for the points that exceed it."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from . import _arrays

UNIT = 2.0**-53  # bounds are absolute, in units of this relative rounding error
PROMISE, PROMISE_PER_CONDITION = 1e-12, 1e-15
SMALLEST, LARGEST = 1e-300, 1e300
_STEP = 2.0**-36


class UnsettledWarning(RuntimeWarning):
    """A value exists, as far as is known, but more work than is allowed would be needed to find it."""


def within_promise(value: Any, bound: Any, share: float = 1.0) -> Any:
    """Whether the bound is within `share` of 1e-12, or the value is outside the range that is promised."""
    size, error = abs(value), UNIT * bound
    return ((error <= share * PROMISE * size) & (error < np.inf)) | (size + error < SMALLEST) | (size - error > LARGEST)


def excused(bounded: Callable[..., Any], points: Any, value: Any, bound: Any) -> Any:
    """Whether the condition number allows this bound, at points with a row for each argument.

    The slopes are differences less their own error bounds. A computed derivative would not do: where a formula
    cancels, its derivative is noise too, and would excuse any error.
    """
    sensitivity = np.zeros(points.shape[1])
    for index in range(len(points)):
        moved = np.hstack([points, points])
        moved[index] *= np.repeat([1 + _STEP, 1 - _STEP], points.shape[1])
        there, its_bound = (np.broadcast_to(part, moved.shape[1]).reshape(2, -1) for part in bounded(*moved))
        slope = np.fmin(*(abs(there - value) - UNIT * (bound + its_bound))) / _STEP
        sensitivity += np.where((slope > 0) & (slope < np.inf), slope, 0)
    return UNIT * bound < PROMISE_PER_CONDITION * sensitivity


@dataclass(frozen=True)
class Guarded:
    """`bounded` gives a formula's value in doubles with a bound on its error. `exact` runs in interval arithmetic."""

    bounded: Callable[..., Any]
    exact: Callable[..., Any]

    def __call__(self, *args: Any) -> Any:
        return _arrays.evaluate(self._block, *args)

    def needs_mpmath(self, *args: Any) -> Any:
        """Which of these points, given as float64 arrays, are recomputed at higher precision."""
        with np.errstate(all="ignore"):
            return self._judged(args)[1]

    def _judged(self, args: tuple[Any, ...]) -> tuple[Any, Any]:
        value, bound = self.bounded(*args)
        hard = ~within_promise(value, bound)
        if hard.any():
            hard, value, bound, *arrays = np.broadcast_arrays(hard, value, bound, *args)
            points, hard = np.array([array[hard] for array in arrays]), hard.copy()
            hard[hard] = np.isfinite(points).all(axis=0) & ~excused(self.bounded, points, value[hard], bound[hard])
        return value, hard

    def _block(self, *args: Any) -> Any:
        value, hard = self._judged(args)
        if hard.any():
            from . import _exact

            points = np.array([np.broadcast_to(arg, hard.shape)[hard] for arg in args])
            distinct, order = np.unique(points.T, axis=0, return_inverse=True)
            exact = [_exact.value(self.exact, point) for point in distinct.tolist()]
            if None in exact:
                where = ", ".join(map(repr, distinct[exact.index(None)].tolist()))
                message = f"the value at ({where}) cannot be settled within the limit on precision, and is given as NaN"
                warnings.warn(message, UnsettledWarning, stacklevel=2)
            value = value.copy()
            value[hard] = np.array(exact, dtype=np.float64)[order.ravel()]
        return value
