"""How far an evaluator is from the reference, measured against the accuracy promise."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from relia_sym.precision.reference import SMALLEST, Kind, Reference
from relia_sym.precision.sampling import Points
from relia_sym.work.threads import one_at_a_time

PROMISE = 1e-12


@dataclass(frozen=True)
class Score:
    """Errors at the points that the promise covers; NaN at the others."""

    points: Points
    errors: NDArray[np.float64]
    unsettled: list[tuple[int, str]]
    promise: float = PROMISE

    @property
    def checked(self) -> int:
        return int(np.count_nonzero(~np.isnan(self.errors)))

    @property
    def worst_error(self) -> float:
        return float(np.nanmax(self.errors)) if self.checked else 0.0

    @property
    def worst_index(self) -> int:
        if self.unsettled and self.worst_error <= self.promise:
            return self.unsettled[0][0]
        return int(np.nanargmax(self.errors)) if self.checked else 0

    @property
    def problem(self) -> str:
        """What is wrong at the worst point."""
        return dict(self.unsettled).get(self.worst_index) or f"the relative error is {self.worst_error:.1e}"

    @property
    def passed(self) -> bool:
        return self.worst_error <= self.promise and not self.unsettled


def error_at(reference: Reference, point: Points, value: float) -> float:
    """The relative error, or NaN where nothing is promised."""
    exact = reference.exact(point.tolist())
    if exact.kind is Kind.EXCLUDED and not math.isnan(value):
        return math.inf
    if exact.kind not in (Kind.VALUE, Kind.TINY):
        return math.nan
    if not math.isfinite(value):
        return math.inf
    # Below 1e-300 no digits are promised, but the result must still be that small.
    if exact.kind is Kind.TINY and abs(value) <= 2 * SMALLEST:
        return 0.0
    return float(abs(exact.value - value) / max(abs(exact.value), SMALLEST))


@one_at_a_time
def score(reference: Reference, points: Points, values: NDArray[np.float64]) -> Score:
    errors = [error_at(reference, point, float(value)) for point, value in zip(points.T, values, strict=True)]
    kinds = [reference.exact(point.tolist()).kind for point in points.T]
    # A few points past the reference's limit on work say nothing against the evaluator. A numerical method has such a
    # limit too, and may give NaN with a warning; but then some points at least must have been checked.
    if reference.has_methods:
        errors = [math.nan if math.isnan(value) else error for error, value in zip(errors, values, strict=True)]
    is_unchecked = np.isnan(errors).all() if reference.has_methods else kinds.count(Kind.UNSETTLED) > len(kinds) / 2
    failing = [Kind.NOT_REAL, *[Kind.UNSETTLED] * bool(is_unchecked)]
    problems = [(index, kind.value) for index, kind in enumerate(kinds) if kind in failing]
    if is_unchecked and Kind.VALUE in kinds and reference.has_methods:
        problems.append((kinds.index(Kind.VALUE), "the evaluator gives NaN, as it does at every point"))
    return Score(points, np.array(errors), problems, reference.promise)
