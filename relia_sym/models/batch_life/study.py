"""Lots side by side, with their groups: what the `batch-life` command shows."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from relia_sym.arguments import Seed
from relia_sym.arrays import Floats
from relia_sym.models.batch_life.lot import BatchLife
from relia_sym.models.batch_life.makers import Maker, compare_makers

_VARIANTS = 6  # as in the paper's figure 2


class Scale(NamedTuple):
    """The ends of the tolerance, and the life at each. The defaults are the paper's."""

    best: float = 0.0
    worst: float = 6.0
    best_life: float = 1800.0
    worst_life: float = 0.0


@dataclass(frozen=True)
class BatchStudy:
    """`lots` holds each maker's, best first; or, with no `makers`, the one that was given by its mean and sd."""

    makers: list[Maker]
    lots: dict[str, BatchLife]
    edges: Floats
    group_sums: dict[str, Floats]
    curves: dict[str, BatchLife]  # the lots to draw


def study_makers(samples: Mapping[str, Floats], scale: Scale, groups: int, seed: Seed) -> BatchStudy:
    makers = compare_makers(samples, **scale._asdict(), seed=seed)
    lots = {maker.maker: maker.batch for maker in makers}
    return _study(makers, lots, lots, scale, groups)


def study_lot(mean: float | None, sd: float | None, scale: Scale, groups: int) -> BatchStudy:
    """One lot, drawn with the paper's family of curves, whose worst lives fall in equal steps."""

    def lot(worst_life: float) -> BatchLife:
        return BatchLife(scale.best_life, worst_life, scale.best, scale.worst, mean, sd)

    lots = {"lot": lot(scale.worst_life)}
    family = {f"worst life {life:g}": lot(life) for life in np.linspace(scale.best_life, 0, _VARIANTS)}
    return _study([], lots, family, scale, groups)


def _study(
    makers: list[Maker], lots: dict[str, BatchLife], curves: dict[str, BatchLife], scale: Scale, groups: int
) -> BatchStudy:
    sums = {name: lot.group_sums(groups) for name, lot in lots.items()}
    return BatchStudy(makers, lots, np.linspace(scale.best, scale.worst, groups + 1), sums, curves)
