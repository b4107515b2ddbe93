"""How far an evaluator is from the reference, measured against the accuracy promise."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from relia_sym.precision.reference import SMALLEST, Kind, Reference
from relia_sym.precision.sampling import Points

PROMISE = 1e-12
CONDITION_KNEE = 1000
FAILING = (Kind.UNSETTLED, Kind.NOT_REAL)


@dataclass(frozen=True)
class Score:
    """Errors at the points that the promise covers; NaN at the others."""

    points: Points
    errors: NDArray[np.float64]
    unsettled: list[tuple[int, str]]

    @property
    def checked(self) -> int:
        return int(np.count_nonzero(~np.isnan(self.errors)))

    @property
    def worst_error(self) -> float:
        return float(np.nanmax(self.errors)) if self.checked else 0.0

    @property
    def worst_index(self) -> int:
        if self.unsettled and self.worst_error <= PROMISE:
            return self.unsettled[0][0]
        return int(np.nanargmax(self.errors)) if self.checked else 0

    @property
    def problem(self) -> str:
        """What is wrong at the worst point."""
        return dict(self.unsettled).get(self.worst_index) or f"the relative error is {self.worst_error:.1e}"

    @property
    def passed(self) -> bool:
        return self.worst_error <= PROMISE and not self.unsettled


def error_at(reference: Reference, point: Points, value: float, *, scaled: bool = True) -> float:
    """The relative error, divided by κ/1000 where κ is above 1000, so that the promise is always 1e-12."""
    exact = reference.exact(point.tolist())
    if exact.kind not in (Kind.VALUE, Kind.TINY):
        return math.nan
    if not math.isfinite(value):
        return math.inf
    # Below 1e-300 no digits are promised, but the result must still be that small.
    if exact.kind is Kind.TINY and abs(value) <= 2 * SMALLEST:
        return 0.0
    size = max(abs(exact.value), SMALLEST)
    if scaled:
        size = max(size, reference.sensitivity(point.tolist()) / CONDITION_KNEE)
    return float(abs(exact.value - value) / size)


def score(reference: Reference, points: Points, values: NDArray[np.float64], *, floor: float = 0.0) -> Score:
    """Score `values`. κ is costly, so it is found only where it can change the worst error, and above `floor`."""
    errors = np.array(
        [error_at(reference, point, float(value), scaled=False) for point, value in zip(points.T, values, strict=True)]
    )
    worst = floor
    for index in np.argsort(-errors):
        if not errors[index] > min(worst, PROMISE) or worst > PROMISE:
            break
        errors[index] = error_at(reference, points[:, index], float(values[index]))
        worst = max(worst, errors[index])
    if worst > PROMISE:  # one failure decides; the unscaled errors that remain must not pose as the worst
        errors = np.minimum(errors, np.nextafter(worst, 0), where=errors != worst, out=errors)
    kinds = [reference.exact(point.tolist()).kind for point in points.T]
    unsettled = [(index, kind.value) for index, kind in enumerate(kinds) if kind in FAILING]
    return Score(points, errors, unsettled)
