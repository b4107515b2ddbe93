"""Ranking makers from measured samples of the quality parameter."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from relia_sym import arguments
from relia_sym.arguments import Seed
from relia_sym.arrays import Floats
from relia_sym.errors import InputError, ModelWarning
from relia_sym.models.batch_life.lot import BatchLife

# Fifty in each tail of the interval. More steady its ends, at one evaluation each.
_DRAWS = 2_000
# Low, since each maker is tested and a false alarm teaches users to ignore the warning.
_NOT_NORMAL = 0.01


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
    samples: Mapping[str, ArrayLike], *, best: float, worst: float, best_life: float, worst_life: float, seed: Seed = 0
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
