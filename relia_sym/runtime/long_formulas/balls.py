"""Arrays of floats or decimals that carry a bound on their errors."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .tables import Numbers


@dataclass(slots=True)
class Balls:
    """Each radius leaves out its own roundings, and what was lost to underflow. Its user adds those at the end."""

    centre: Numbers
    radius: Numbers
    rounding: Any

    def __getitem__(self, rows: Any) -> "Balls":
        return Balls(self.centre[rows], self.radius[rows], self.rounding)

    def __setitem__(self, rows: Any, new: "Balls") -> None:
        self.centre[rows], self.radius[rows] = new.centre, new.radius

    def __add__(self, other: "Balls") -> "Balls":
        return self._rounded(self.centre + other.centre, self.radius + other.radius)

    def __sub__(self, other: "Balls") -> "Balls":
        return self._rounded(self.centre - other.centre, self.radius + other.radius)

    def __mul__(self, other: "Balls") -> "Balls":
        radius = (abs(self.centre) + self.radius) * other.radius + self.radius * abs(other.centre)
        return self._rounded(self.centre * other.centre, radius)

    def _rounded(self, centre: Numbers, radius: Numbers) -> "Balls":
        return Balls(centre, radius + self.rounding * abs(centre), self.rounding)

    def __lt__(self, other: "Balls") -> Numbers:
        """By the centres, so it serves only to choose between two ways to the same number."""
        return self.centre < other.centre


def where(condition: Numbers, one: Numbers, other: Numbers) -> Numbers:
    """NumPy's `where`, for balls too."""
    if not isinstance(one, Balls):
        return np.where(condition, one, other)
    return Balls(
        np.where(condition, one.centre, other.centre), np.where(condition, one.radius, other.radius), one.rounding
    )
