"""Ranking makers from measured samples of the quality parameter."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from relia_sym.common import arguments
from relia_sym.common.arguments import Seed
from relia_sym.errors import InputError, warn
from relia_sym.models.batch_life.lot import BatchLife
from relia_sym.runtime.array_types import Floats, Indices, Mask
from relia_sym.runtime.host_settings import under_defaults

# Fifty in each tail of the interval. More steady its ends, at one evaluation each.
_DRAWS = 2_000
# Low, since each maker is tested and a false alarm teaches users to ignore the warning.
_NOT_NORMAL = 0.01
_MANY = 0.05  # the share of values beyond the best one that suggests a second side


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
    ppk: float = np.nan
    lots: int | None = None


class Scale(NamedTuple):
    """The tolerance, and the life at its ends. The defaults are the paper's."""

    best: float = 0.0
    worst: float | tuple[float, float] = 6.0
    best_life: float = 1800.0
    worst_life: float = 0.0
    bounded: bool = False

    @classmethod
    def checked(cls, best: float, worst: ArrayLike, best_life: float, worst_life: float, bounded: bool) -> Self:
        given = {"best": best, "best_life": best_life, "worst_life": worst_life}
        best, *lives = (arguments.single(name, arguments.finite(name, value)) for name, value in given.items())
        ends = np.sort(arguments.finite("worst", worst), axis=None).tolist()
        if len(ends) != 1 and not (len(ends) == 2 and ends[0] < best < ends[1]):
            raise InputError(f"worst must be one end of the tolerance, or two with best ({best:g}) between them")
        return cls(best, ends[0] if len(ends) == 1 else (ends[0], ends[1]), lives[0], lives[1], bounded)

    @property
    def ends(self) -> tuple[float, float]:
        """In the order of the groups."""
        return self.worst if isinstance(self.worst, tuple) else (self.best, self.worst)

    def lot(self, mean: ArrayLike | None, sd: ArrayLike | None) -> BatchLife:
        return BatchLife(self.best_life, self.worst_life, self.best, self.worst, mean, sd, bounded=self.bounded)

    def is_beyond_best(self, qualities: Floats) -> Mask:
        """Which lie on the side of the best value where the tolerance has no end."""
        if isinstance(self.worst, tuple):
            return np.zeros(len(qualities), dtype=bool)
        return (qualities - self.best) * (self.worst - self.best) < 0

    def lives(self, qualities: Floats) -> Floats:
        corners = np.union1d(self.ends, self.best)
        lives = np.where(corners == self.best, self.best_life, self.worst_life)
        return np.interp(qualities, corners, lives, left=0, right=0)


@under_defaults
def compare_makers(
    samples: Mapping[str, ArrayLike],
    *,
    best: float,
    worst: float | tuple[float, float],
    best_life: float,
    worst_life: float,
    lots: Mapping[str, ArrayLike] | None = None,
    bounded: bool = False,
    seed: Seed = 0,
) -> list[Maker]:
    """Rank makers by the life that they deliver per item made, from measured values of the quality parameter.

    Parameters
    ----------
    samples : mapping of str to array_like
        Each maker's measured values. Masked ones are left out.
    best : float
        The quality with the longest life.
    worst : float or pair of floats
        The other end of the tolerance, or its two ends on either side of `best`.
    best_life, worst_life : float
        The life of an item at `best`, and at `worst`.
    lots : mapping of str to array_like, optional
        For each maker, the lot of each value. The intervals then allow for the spread between lots.
    bounded : bool, optional
        Whether the quality cannot pass `best`. Nothing is then scrap on that side, and `ppk` is one-sided.
    seed : int or numpy.random.Generator, optional
        The seed for the intervals.

    Returns
    -------
    list of Maker
        Best first. Each has its name as `maker`; the sample's `count`, `mean` and `sd`; the life per item made as
        `total`, with a 95 % `interval`; `in_tolerance`, `ppk`, `sample_total`, `normality_p` and `ahead_of_next`; the
        number of its `lots`; and its `BatchLife` as `batch`.

    Examples
    --------
    >>> lots = {"A": [1.9, 2.4, 2.1, 1.6, 2.0], "B": [3.9, 4.4, 4.1, 3.6, 4.0]}
    >>> [(m.maker, m.ahead_of_next) for m in compare_makers(lots, best=0, worst=6, best_life=1800, worst_life=0)]
    [('A', True), ('B', None)]
    """
    if not isinstance(samples, Mapping) or not samples:
        raise InputError("samples must map each maker's name to its measured values")
    if lots is not None and not (isinstance(lots, Mapping) and lots.keys() == samples.keys()):
        raise InputError("lots must have the same makers as samples")
    scale = Scale.checked(best, worst, best_life, worst_life, bounded)
    # A maker's interval must not depend on which others are listed, or in what order.
    streams = dict(zip(sorted(samples, key=str), arguments.generator(seed).spawn(len(samples)), strict=True))
    ranked = sorted(
        (
            _assess(str(name), sample, lots[name] if lots else None, scale, streams[name])
            for name, sample in samples.items()
        ),
        key=lambda pair: -pair[0].total,
    )
    leads = [bool(np.mean(ahead > behind) > 0.975) for (_, ahead), (_, behind) in zip(ranked, ranked[1:], strict=False)]
    return [replace(maker, ahead_of_next=lead) for (maker, _), lead in zip(ranked, [*leads, None], strict=True)]


def _assess(
    name: str, sample: ArrayLike, labels: ArrayLike | None, scale: Scale, rng: np.random.Generator
) -> tuple[Maker, Floats]:
    called = f"the sample of {name!r}"
    values = arguments.vector(called, arguments.finite(called, arguments.sample(sample)[0]))
    if values.min() == values.max():
        raise InputError(f"maker {name!r} needs at least two different values, to give an sd")
    count, mean, sd = len(values), float(values.mean()), float(values.std(ddof=1))
    beyond = np.count_nonzero(scale.is_beyond_best(values))
    if beyond and scale.bounded:
        raise InputError(f"a bounded quality cannot pass {scale.best:g}, but {beyond:,} of the values of {name!r} do")
    batch, lots = scale.lot(mean, sd), None if labels is None else _lots(name, labels, sample)
    means, sds = _plausible(values, lots, rng)
    if scale.bounded:
        means = np.where(scale.is_beyond_best(means), scale.best, means)
    totals = scale.lot(means, sds).total()
    low, high = np.quantile(totals, [0.025, 0.975])
    if beyond >= max(2, _MANY * count):
        message = (
            f"{beyond:,} of the {count:,} values of {name!r} lie beyond the best value {scale.best:g}, and count as "
            "scrap; if the tolerance has an end on that side too, give --worst twice (in Python, a pair)"
        )
        warn(message, stacklevel=4)
    normality, average = _normality((values - mean) / sd), float(scale.lives(values).mean())
    if normality < _NOT_NORMAL:
        message = (
            f"the sample of {name!r} is clearly not normal, so its Ppk and its share in tolerance are rough; trust the "
            f"average life of its items more, which is {average:.4g}"
        )
        warn(message, stacklevel=4)
    total, share = float(batch.total()), float(batch.in_tolerance())
    interval = (min(float(low), total), max(float(high), total))
    ppk = float(batch.ppk())
    figures = count, mean, sd, total, interval, share, average, normality
    return Maker(name, *figures, batch, ppk=ppk, lots=None if lots is None else int(lots.max()) + 1), totals


def _lots(name: str, labels: ArrayLike, sample: ArrayLike) -> Indices:
    if np.shape(labels) != np.shape(sample):
        raise InputError(f"the lots of {name!r} must be one label for each of its values")
    lots = np.unique(np.asarray(labels).astype(str)[~np.ma.getmaskarray(np.ma.asarray(sample))], return_inverse=True)[1]
    if not lots.max():
        warn(f"{name!r} has one lot, so its interval cannot allow for the spread between lots", stacklevel=5)
    return lots


def _plausible(values: Floats, lots: Indices | None, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """True means and sds that could have given this sample, drawn through their pivots.

    A lot's mean counts as one observation. The spread within the lots adds to the sd alone.
    """
    lots = np.arange(len(values)) if lots is None or not lots.max() else lots
    sizes = np.bincount(lots)
    centres, count = np.bincount(lots, values) / sizes, len(sizes)
    between = centres.var(ddof=1) * (count - 1) / rng.chisquare(count - 1, _DRAWS)
    normal, within = rng.standard_normal(_DRAWS), np.zeros(_DRAWS)
    if len(values) > count:
        within = np.sum((values - centres[lots]) ** 2) / rng.chisquare(len(values) - count, _DRAWS)
    # The lots may happen to agree better than their items allow.
    of_mean = np.maximum(between * np.sum((sizes / len(values)) ** 2), within / len(values))
    return values.mean() + np.sqrt(of_mean) * normal, np.sqrt(between + within * (1 - np.mean(1 / sizes)))


def _normality(values: Floats) -> float:
    from scipy import stats

    if len(values) < 3:
        return np.nan
    return float((stats.shapiro if len(values) <= 5000 else stats.normaltest)(values).pvalue)
