"""Lots side by side, with their groups: what the `batch-life` command shows."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from relia_sym.common.arguments import Seed
from relia_sym.errors import warn
from relia_sym.models.batch_life.lot import BatchLife
from relia_sym.models.batch_life.makers import Maker, Scale, compare_makers
from relia_sym.runtime.array_types import Floats

_VARIANTS = 6  # as in the paper's figure 2


@dataclass(frozen=True)
class BatchStudy:
    """`lots` holds each maker's, best first; or, with no `makers`, the one that was given by its mean and sd."""

    makers: list[Maker]
    lots: dict[str, BatchLife]
    edges: Floats
    group_sums: dict[str, Floats]
    curves: dict[str, BatchLife]  # the lots to draw
    scale: Scale
    samples: Mapping[str, Floats]


def study_makers(
    samples: Mapping[str, Floats], lots: Mapping[str, Floats] | None, scale: Scale, groups: int, seed: Seed
) -> BatchStudy:
    makers = compare_makers(samples, **scale._asdict(), lots=lots, seed=seed)
    _suggest_a_bound(makers, samples, scale)
    batches = {maker.maker: maker.batch for maker in makers}
    return _study(makers, batches, batches, scale, groups, samples)


def _suggest_a_bound(makers: list[Maker], samples: Mapping[str, Floats], scale: Scale) -> None:
    if scale.bounded or scale.best not in (0, 100) or isinstance(scale.worst, tuple):
        return
    if not any(scale.is_beyond_best(values).any() for values in samples.values()):
        pairs = [(own.ppk, float(scale._replace(bounded=True).lot(own.mean, own.sd).ppk())) for own in makers]
        now, then = min(pairs, key=lambda pair: pair[0] - pair[1])
        effect = f", and a Ppk of {now:.2f} becomes {then:.2f}" * (then - now > 0.01)
        if scale.best and not effect:  # 100 is a bound for a share in per cent, but as often a mere size
            return
        warn(
            f"every value lies on one side of {scale.best:g}. If the quality cannot pass it, as an ovality or a "
            f"purity cannot, give --bounded: nothing is then scrap on that side{effect}",
            stacklevel=2,
        )


def study_lot(mean: float | None, sd: float | None, scale: Scale, groups: int) -> BatchStudy:
    """One lot, drawn with the paper's family of curves, whose worst lives fall in equal steps."""
    lives = np.linspace(scale.best_life, 0, _VARIANTS)
    family = {f"worst life {life:g}": scale._replace(worst_life=life).lot(mean, sd) for life in lives}
    return _study([], {"lot": scale.lot(mean, sd)}, family, scale, groups, {})


def _study(
    makers: list[Maker],
    lots: dict[str, BatchLife],
    curves: dict[str, BatchLife],
    scale: Scale,
    groups: int,
    samples: Mapping[str, Floats],
) -> BatchStudy:
    sums = {name: lot.group_sums(groups) for name, lot in lots.items()}
    return BatchStudy(makers, lots, np.linspace(*scale.ends, groups + 1), sums, curves, scale, samples)
