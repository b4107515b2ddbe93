"""The service life of a batch, and the comparison of makers from measured samples."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from relia_sym import limits
from relia_sym.errors import InputError, ModelWarning
from relia_sym.models import arguments
from relia_sym.models.arguments import Floats
from relia_sym.models.evaluators import Evaluators

_generated = Evaluators("batch_life")
_DRAWS = 2_000
_NOT_NORMAL = 0.01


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
        arguments.common_shape(
            best_life=longest, worst_life=shortest, best=self._best, worst=other_end, quality_mean=mean, quality_sd=sd
        )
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


@dataclass(frozen=True)
class Maker:
    """One maker's lot. `interval` is a 95 % pair for `total`. The last maker has no `ahead_of_next`."""

    maker: str
    count: int
    mean: float
    sd: float
    total: float
    interval: tuple[float, float]
    in_tolerance: float
    sample_total: float
    normality_p: float
    batch: BatchLife
    ahead_of_next: bool | None = None


def compare_makers(
    samples: Mapping[str, ArrayLike], *, best: float, worst: float, best_life: float, worst_life: float, seed: Any = 0
) -> list[Maker]:
    """Rank makers by life per item made, best first, from measured values of the quality parameter.

    >>> lots = {"A": [1.9, 2.4, 2.1, 1.6, 2.0], "B": [3.9, 4.4, 4.1, 3.6, 4.0]}
    >>> [(m.maker, m.ahead_of_next) for m in compare_makers(lots, best=0, worst=6, best_life=1800, worst_life=0)]
    [('A', True), ('B', None)]
    """
    if not isinstance(samples, Mapping) or not samples:
        raise InputError("samples must map each maker's name to its measured values")
    scale = {"best_life": best_life, "worst_life": worst_life, "best": best, "worst": worst}
    scale = {name: arguments.single(name, arguments.finite(name, value)) for name, value in scale.items()}
    # A maker's interval must not depend on which others are listed, or in what order.
    streams = dict(zip(sorted(samples, key=str), arguments.generator(seed).spawn(len(samples)), strict=True))
    ranked = sorted(
        (_assess(str(name), sample, scale, streams[name]) for name, sample in samples.items()),
        key=lambda pair: -pair[0].total,
    )
    leads = [bool(np.mean(ahead > behind) > 0.975) for (_, ahead), (_, behind) in zip(ranked, ranked[1:], strict=False)]
    return [replace(maker, ahead_of_next=lead) for (maker, _), lead in zip(ranked, [*leads, None], strict=True)]


def _assess(name: str, sample: ArrayLike, scale: dict[str, float], rng: np.random.Generator) -> tuple[Maker, Floats]:
    values = arguments.vector(f"the sample of {name!r}", arguments.finite(f"the sample of {name!r}", sample))
    if values.min() == values.max():
        raise InputError(f"maker {name!r} needs at least two different values, to give an sd")
    count, mean, sd = len(values), float(values.mean()), float(values.std(ddof=1))
    batch = BatchLife(**scale, quality_mean=mean, quality_sd=sd)
    # The true sd and mean that could have given this sample, drawn through their pivots.
    sds = sd * np.sqrt((count - 1) / rng.chisquare(count - 1, _DRAWS))
    means = mean + sds * rng.standard_normal(_DRAWS) / np.sqrt(count)
    totals = BatchLife(**scale, quality_mean=means, quality_sd=sds).total()
    low, high = np.quantile(totals, [0.025, 0.975])
    position = (values - scale["best"]) / (scale["worst"] - scale["best"])
    lives = np.interp(position, [0, 1], [scale["best_life"], scale["worst_life"]], left=0, right=0)
    normality = _normality((values - mean) / sd)
    if normality < _NOT_NORMAL:
        message = f"the sample of {name!r} is clearly not normal (p = {normality:.1g}); trust its sample average more"
        warnings.warn(message, ModelWarning, stacklevel=4)
    total, share = float(batch.total()), float(batch.in_tolerance())
    interval = (min(float(low), total), max(float(high), total))
    return Maker(name, count, mean, sd, total, interval, share, float(lives.mean()), normality, batch), totals


def _normality(values: Floats) -> float:
    from scipy import stats

    if len(values) < 3:
        return np.nan
    return float((stats.shapiro if len(values) <= 5000 else stats.normaltest)(values).pvalue)
