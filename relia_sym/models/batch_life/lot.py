"""The service life of one lot."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from relia_sym.common import arguments
from relia_sym.common.quadrature import gauss
from relia_sym.errors import InputError, warn
from relia_sym.models.evaluators import Evaluators
from relia_sym.runtime.array_types import Floats
from relia_sym.runtime.host_settings import methods_under_defaults
from relia_sym.work import limits

_generated = Evaluators("batch_life")
# For the moments of a two-sided curve: Gauss-Legendre nodes, over so many sds on either side of a side's peak.
# The curve is smooth there, so a generated Integral would give the same digits, in many times as long.
_NODES, _REACH = 96, 10


class _Side(NamedTuple):
    """From the best value to one worst end. `lot` has the evaluators' arguments, in which quality counts from best."""

    direction: Floats
    lot: tuple[Floats, Floats, Floats, Floats, Floats]

    def with_last_axis(self) -> _Side:
        direction, mean, sd, tolerance, longest, shortest = (
            np.asarray(x)[..., None] for x in (self.direction, *self.lot)
        )
        return _Side(direction, (mean, sd, tolerance, longest, shortest))


@methods_under_defaults
class BatchLife:
    """A lot with a normal quality parameter, whose items live longest at its best value.

    Life falls linearly from `best` to `worst`, and items outside the tolerance are scrapped. The arguments broadcast
    together, for many lots at once.

    Parameters
    ----------
    best_life, worst_life : array_like, optional
        The life of an item at `best`, and at `worst`.
    best : array_like, optional
        The quality with the longest life.
    worst : array_like or tuple of two, optional
        The other end of the tolerance, above or below `best`. A tuple with one end on each side of `best` gives a
        two-sided tolerance. A list or an array stands for several one-sided lots.
    quality_mean : array_like, optional
        The default is the middle of the tolerance.
    quality_sd : array_like, optional
        The default is a sixth of the tolerance.
    bounded : bool, optional
        Whether the quality cannot pass `best`, as an ovality cannot pass 0. Nothing is then scrap on that side.

    Examples
    --------
    >>> print(f"{BatchLife(best_life=1800, worst_life=1080).total():.4f}")
    1436.1123
    >>> print(f"{BatchLife(1800, 600, best=10, worst=(9.95, 10.05), quality_sd=0.01).total():.1f}")
    1608.5
    """

    def __init__(
        self,
        best_life: ArrayLike = 1800,
        worst_life: ArrayLike = 0,
        best: ArrayLike = 0,
        worst: ArrayLike = 6,
        quality_mean: ArrayLike | None = None,
        quality_sd: ArrayLike | None = None,
        *,
        bounded: bool = False,
    ) -> None:
        given = {"best_life": best_life, "worst_life": worst_life, "best": best, "worst": worst}
        given |= {name: x for name, x in (("quality_mean", quality_mean), ("quality_sd", quality_sd)) if x is not None}
        self._axes = {name: arguments.axes(value) for name, value in given.items()}
        arguments.same_axes(**self._axes)
        longest, shortest = arguments.positive("best_life", best_life), arguments.nonnegative("worst_life", worst_life)
        self._best = arguments.finite("best", best)
        ends = _worst_ends(self._best, worst)
        mean = None if quality_mean is None else arguments.finite("quality_mean", quality_mean)
        sd = None if quality_sd is None else arguments.positive("quality_sd", quality_sd)
        own = {name: value for name, value in (("quality_mean", mean), ("quality_sd", sd)) if value is not None}
        arguments.common_shape(best_life=longest, worst_life=shortest, best=self._best, worst=ends[0], **own)
        arguments.require("worst_life", shortest, shortest <= longest, "at most best_life")
        reaches = [end - self._best for end in ends]
        if not reaches[0].all():
            raise InputError("the tolerance has zero width: best and worst must differ")
        offset = sum(reaches, np.zeros(())) / 2 if mean is None else mean - self._best
        spread = sum(map(abs, reaches), np.zeros(())) / 6 if sd is None else sd
        self._sides = [
            _Side(np.sign(reach), (offset * np.sign(reach), spread, abs(reach), longest, shortest)) for reach in reaches
        ]
        self._is_bounded = bounded
        if bounded and len(ends) > 1:
            raise InputError("a bounded quality cannot pass best, so its tolerance has one worst end, and not two")
        if bounded and (self._sides[0].lot[0] < 0).any():
            raise InputError("a bounded quality cannot pass best, but its mean lies beyond it")

    def _whole_sides(self) -> list[_Side]:
        """With a bound, they take in the part of the normal law that lies beyond it.

        The line of life is carried on there. The mean life then follows from the mean quality, as it does for any law.
        """
        if not self._is_bounded:
            return self._sides
        direction, (mean, sd, tolerance, longest, shortest) = self._sides[0]
        reach = np.maximum(_REACH * sd - mean, 0)
        return [
            _Side(
                direction,
                (mean + reach, sd, tolerance + reach, longest + (longest - shortest) * reach / tolerance, shortest),
            )
        ]

    def group_sums(self, groups: int = 30, exact: bool = False) -> Floats:
        """The life that each of some equal groups of quality adds per item made (eq. 8).

        Parameters
        ----------
        groups : int, optional
            The number of groups.
        exact : bool, optional
            Integrate over each group, where the paper takes the life at its midpoint.

        Returns
        -------
        ndarray
            The groups are on the last axis, from the best end; or from the lower end of a two-sided tolerance.
        """
        groups = arguments.count("groups", groups, most=limits.GROUPS)
        evaluator = _generated.group_exact if exact else _generated.group_sum
        sides = [side.with_last_axis() for side in self._sides]
        if len(sides) == 1:
            tolerance = sides[0].lot[2]
            within = evaluator(tolerance * np.arange(groups) / groups, tolerance / groups, *sides[0].lot)
            if self._is_bounded:
                within[..., 0] += self.total() - self._each("total")[0]
            return within
        edges = (sides[0].lot[2] + sides[1].lot[2]) * np.arange(groups + 1) / groups - sides[0].lot[2]
        sums: Any = 0
        for side in sides:  # the group that holds the best value has a piece on each
            own = np.clip(edges * side.direction, 0, side.lot[2])
            start, width = np.minimum(own[..., :-1], own[..., 1:]), abs(np.diff(own))
            sums = sums + np.where(width > 0, evaluator(start, np.where(width > 0, width, side.lot[2]), *side.lot), 0)
        return sums

    def _each(self, formula: str) -> Floats:
        return np.array([getattr(_generated, formula)(*side.lot) for side in self._sides])

    def total(self) -> Floats:
        """The life delivered per item made."""
        total = np.sum([_generated.total(*side.lot) for side in self._whole_sides()], axis=0)
        # Only an sd near the whole tolerance could carry a bounded lot's items past the best life.
        return np.minimum(total, self._sides[0].lot[3] * self.in_tolerance()) if self._is_bounded else total

    def in_tolerance(self) -> Floats:
        """The share of items that are not scrapped."""
        return np.minimum(sum(_generated.in_tolerance(*side.lot[:3]) for side in self._whole_sides()), 1)

    def ppk(self) -> Floats:
        """The distance from the mean to the nearer end at which items are scrapped, over three sds."""
        mean, sd, *_ = self._sides[0].lot
        margins = [side.lot[2] - side.lot[0] for side in self._sides]
        margins += [mean] * (len(margins) == 1 and not self._is_bounded)
        return np.min(np.broadcast_arrays(*margins), axis=0) / (3 * sd)

    def curve(self, quality: ArrayLike) -> Floats:
        """Life times density: the curve whose area is the total.

        Parameters
        ----------
        quality : array_like
            Values of the quality parameter.

        Returns
        -------
        ndarray or float
            0 outside the tolerance.
        """
        arguments.same_axes(quality=arguments.axes(quality), **self._axes)
        from_best, height = arguments.reals("quality", quality) - self._best, np.zeros(())
        for direction, lot in self._sides:
            offset = from_best * direction
            height = np.where((offset < 0) | (offset > lot[2]), height, _generated.curve(offset, *lot))
        return height[()]

    def _signed(self, formula: str) -> Floats:
        return np.array([direction * getattr(_generated, formula)(*lot) for direction, lot in self._sides])

    def _weights(self, sizes: Floats) -> Floats:
        """Of the sides. Where both sizes underflow, the side with the mean has it all."""
        nearer = np.array([np.broadcast_to(side.lot[0] >= 0, sizes.shape[1:]) for side in self._sides])
        sizes = np.where(sizes.sum(axis=0) > 1e-290, sizes, nearer if len(sizes) > 1 else 1)
        return sizes / sizes.sum(axis=0)

    def centroid(self) -> Floats:
        """The quality at the curve's centre of area."""
        return self._best + (self._weights(self._each("total")) * self._signed("centroid")).sum(axis=0)

    def mode(self) -> Floats:
        """The quality at the curve's highest point."""
        peaks = self._signed("mode")
        heights = [_generated.curve(abs(peak), *side.lot) for peak, side in zip(peaks, self._sides, strict=True)]
        return self._best + np.choose(self._weights(np.array(heights)).argmax(axis=0), peaks)

    def skewness(self) -> Floats:
        """The curve's skewness, along the axis of the quality parameter."""
        own, weights = self._signed("skewness"), self._weights(self._each("total"))
        if len(own) == 1:
            return own[0]
        centres, sds = self._signed("centroid"), np.array(list(map(_curve_sd, self._sides)))
        gaps, sds = centres - (weights * centres).sum(axis=0), np.where(weights > 0, sds, 0)
        with np.errstate(invalid="ignore"):
            third = (weights * (own * sds**3 + 3 * gaps * sds**2 + gaps**3)).sum(axis=0)
            both = third / (weights * (sds**2 + gaps**2)).sum(axis=0) ** 1.5
        return np.where(weights.min(axis=0) > 0, both, np.choose(weights.argmax(axis=0), own))[()]


def _curve_sd(side: _Side) -> Floats:
    lot = mean, sd, tolerance, *_ = side.with_last_axis().lot
    peak = _generated.mode(*lot)
    # Away from the mean the curve falls faster than over one sd.
    reach = _REACH * sd / np.maximum(abs(peak - mean) / sd / 5, 1)
    low, high = np.maximum(peak - reach, 0), np.minimum(peak + reach, tolerance)
    nodes, weights = gauss(_NODES)
    quality = low + (high - low) * nodes
    mass = weights * _generated.curve(quality, *lot)
    with np.errstate(invalid="ignore"):
        return np.sqrt((mass * (quality - _generated.centroid(*lot)) ** 2).sum(axis=-1) / mass.sum(axis=-1))


def _worst_ends(best: Floats, worst: ArrayLike) -> list[Floats]:
    """One end, or the lower and the upper. Any other array of ends means a lot for each."""
    ends = arguments.finite("worst", worst)
    if isinstance(worst, tuple | list) and len(ends) == 2 and (ends.ndim == 1 or best.shape in ((), ends.shape[1:])):
        low, high = ends.min(axis=0), ends.max(axis=0)
        if ((low < best) & (best < high)).all():
            if isinstance(worst, tuple):
                return [low, high]
            message = "a list for worst means two one-sided lots; for one lot with two ends, give a tuple"
            warn(message, stacklevel=3)
    return [ends]
