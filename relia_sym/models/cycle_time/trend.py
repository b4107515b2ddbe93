"""Whether stops become more or less frequent over a log."""

import numpy as np
from scipy import special

from relia_sym.runtime.array_types import Floats

_FEWEST, _SIGNIFICANT = 15, 0.01
_NOTABLE = 1.25  # the ratio of the two halves' stops, below which a trend changes the answer little


def trend_of(places: Floats) -> str | None:
    """`places` says where in the log's working time each stop began, from 0 to 1.

    Laplace's test takes a burst for a trend. Here the stops are counted in equal spells, and the slope of those counts
    is judged by their own scatter about it, which bursts widen.
    """
    if len(places) < _FEWEST:
        return None
    spells = int(np.clip(len(places) // 4, 8, 16))
    counts, centres = np.histogram(places, spells, (0, 1))[0], np.arange(spells) - (spells - 1) / 2
    # The scatter of a count's root does not grow with its level, and is ½ for independent stops.
    roots = np.sqrt(counts + 3 / 8)
    slope = roots @ centres / (centres @ centres)
    scatter = max(np.sum((roots - roots.mean() - slope * centres) ** 2) / (spells - 2), 0.2)
    chance = 2 * special.stdtr(spells - 2, -abs(slope) * np.sqrt(centres @ centres / scatter))
    early, late = np.count_nonzero(places < 0.5), np.count_nonzero(places >= 0.5)
    if chance >= _SIGNIFICANT or max(early, late) < _NOTABLE * min(early, late):
        return None
    return (
        f"the stops show a trend (p = {chance:.1g}): {early:,} fall in the first half of the working time and {late:,} "
        "in the second. The model assumes a steady machine, so keep to a recent period with --from"
    )
