"""The service life of one lot."""

import numpy as np
from numpy.typing import ArrayLike

from relia_sym import arguments, limits
from relia_sym.arrays import Floats
from relia_sym.errors import InputError
from relia_sym.models.evaluators import Evaluators

_generated = Evaluators("batch_life")


class BatchLife:
    """A lot with a normal quality parameter. Life falls linearly from `best` to `worst`; other items are scrapped.

    The mean defaults to the middle of the tolerance, and the sd to a sixth of it. `best` may be above `worst`.

    >>> print(f"{BatchLife(best_life=1800, worst_life=1080).total():.4f}")
    1436.1123
    """

    def __init__(
        self,
        best_life: ArrayLike = 1800,
        worst_life: ArrayLike = 0,
        best: ArrayLike = 0,
        worst: ArrayLike = 6,
        quality_mean: ArrayLike | None = None,
        quality_sd: ArrayLike | None = None,
    ) -> None:
        longest, shortest = arguments.positive("best_life", best_life), arguments.nonnegative("worst_life", worst_life)
        self._best, other_end = arguments.finite("best", best), arguments.finite("worst", worst)
        mean = None if quality_mean is None else arguments.finite("quality_mean", quality_mean)
        sd = None if quality_sd is None else arguments.positive("quality_sd", quality_sd)
        given = {name: value for name, value in (("quality_mean", mean), ("quality_sd", sd)) if value is not None}
        arguments.common_shape(best_life=longest, worst_life=shortest, best=self._best, worst=other_end, **given)
        arguments.require("worst_life", shortest, shortest <= longest, "at most best_life")
        tolerance, self._direction = abs(other_end - self._best), np.sign(other_end - self._best)
        if not tolerance.all():
            raise InputError("the tolerance has zero width: best and worst must differ")
        offset = tolerance / 2 if mean is None else self._offset(mean)
        self._lot = (offset, tolerance / 6 if sd is None else sd, tolerance, longest, shortest)

    def _offset(self, quality: Floats) -> Floats:
        return (quality - self._best) * self._direction

    def group_sums(self, groups: int = 30, exact: bool = False) -> Floats:
        """Eq. 8 for equal groups, from the best end, along the last axis. `exact` drops the midpoint rule."""
        groups = arguments.count("groups", groups, most=limits.GROUPS)
        lot = [np.asarray(value)[..., None] for value in self._lot]
        evaluator = _generated.group_exact if exact else _generated.group_sum
        return evaluator(lot[2] * np.arange(groups) / groups, lot[2] / groups, *lot)

    def total(self) -> Floats:
        """The life delivered per item made."""
        return _generated.total(*self._lot)

    def in_tolerance(self) -> Floats:
        """The share of items that are not scrapped."""
        return _generated.in_tolerance(*self._lot[:3])

    def curve(self, quality: ArrayLike) -> Floats:
        """Life times density at this quality: the curve whose area is the total."""
        offset = self._offset(arguments.reals("quality", quality))
        return np.where((offset < 0) | (offset > self._lot[2]), 0.0, _generated.curve(offset, *self._lot))[()]

    def centroid(self) -> Floats:
        """The quality at the curve's centre of area."""
        return self._best + self._direction * _generated.centroid(*self._lot)

    def mode(self) -> Floats:
        """The quality at the curve's highest point."""
        return self._best + self._direction * _generated.mode(*self._lot)

    def skewness(self) -> Floats:
        """The curve's skewness, along the axis of the quality parameter."""
        return self._direction * _generated.skewness(*self._lot)
