"""Where a known function jumps, and cells of time in which no pulse or peak can hide between a rule's nodes."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from relia_sym.common.bisection import bisected
from relia_sym.renewal.known import Ranges, Values, hidden_in
from relia_sym.runtime.array_types import Floats

NARROWEST = 1e-12  # a panel's width over its start, below which doubles cannot resolve it
EARLIEST = 1e-280  # the end of a panel that is not cut again
_OVERLAP = 3e-15  # of its time, by which a cell reaches into its neighbours, so that no jump falls between two
_MOST_CELLS = 50_000  # that are cut at once
_BLOCK = 20_000  # cells of a plain function that are bounded at once


@dataclass(frozen=True)
class Survey:
    """The function is smooth in each of the `cells`, a row of starts and one of ends, but for a negligible part.

    They cover all times but the `breaks`, where it is at most `heights` in size, and those from `unsure_from` on.
    """

    breaks: Floats
    heights: Floats
    cells: Floats
    unsure_from: float


def surveyed(values: Values, ranges: Ranges, horizon: float, negligible: float, *, is_density: bool) -> Survey:
    """First close in on the breaks. Far fewer cells are then needed between them.

    `negligible` is a value, or a density's mass.
    """

    def allowed(lows: Floats, highs: Floats) -> Floats:
        return negligible / (highs - lows if is_density else np.ones(len(lows)))

    def allowed_beside_breaks(lows: Floats, highs: Floats) -> Floats:
        """What a kink hides shrinks with its cell. This shrinks faster, so that kinks are followed to the end too."""
        return allowed(0 * lows, highs) * (1 - lows / highs) ** 4

    _, slivers, _ = _cut(ranges, np.array([[0.0], [horizon]]), allowed_beside_breaks)
    lows, highs = _joined(slivers[:, slivers[0] > EARLIEST])
    between = np.array([np.append(0, highs * (1 + 2 * _OVERLAP)), np.append(lows * (1 - 2 * _OVERLAP), horizon)])
    cells, missed, left = _cut(ranges, between[:, between[0] < between[1]], allowed)
    lows, highs = _joined(np.hstack([[lows, highs], missed[:, missed[0] > EARLIEST]]))
    breaks, heights = _pinned(values, lows, highs), ranges(lows, highs).size if len(lows) else lows
    return Survey(breaks[breaks < horizon], heights[breaks < horizon], cells, float(left[0].min(initial=np.inf)))


def _cut(ranges: Ranges, cells: Floats, allowed: Callable[[Floats, Floats], Floats]) -> tuple[Floats, Floats, Floats]:
    """Cut cells until they hide no more than is allowed. Return those; the ones too thin to cut; and any others."""
    smooth, slivers = [np.empty((2, 0))], [np.empty((2, 0))]
    while 0 < cells.shape[1] * ranges.cost <= 2 * _MOST_CELLS:
        blocks = np.array_split(cells, 1 + cells.shape[1] * ranges.cost // _BLOCK, axis=1)
        hidden = np.concatenate([hidden_in(ranges(*(own * [[1 - _OVERLAP], [1 + _OVERLAP]]))) for own in blocks])
        is_smooth = hidden <= allowed(*cells)
        is_thin = (cells[1] - cells[0] <= _OVERLAP * cells[1]) | (cells[1] < EARLIEST)
        smooth.append(cells[:, is_smooth])
        slivers.append(cells[:, is_thin & ~is_smooth])
        lows, highs = cells[:, ~is_thin & ~is_smooth]
        middles = np.where(highs > 4 * lows, np.sqrt(lows) * np.sqrt(highs), lows / 2 + highs / 2)
        middles = np.where(lows == 0, highs / 2**16, middles)
        cells = np.hstack([[lows, middles], [middles, highs]])
    return np.hstack(smooth), np.hstack(slivers), cells


def _joined(slivers: Floats) -> Floats:
    """The spans of the slivers that no panel could tell apart."""
    lows, highs = np.sort(slivers)
    is_apart = lows[1:] - highs[:-1] > NARROWEST * lows[1:]
    return np.array([np.append(lows[:1], lows[1:][is_apart]), np.append(highs[:-1][is_apart], highs[-1:])])


def _pinned(values: Values, lows: Floats, highs: Floats) -> Floats:
    """The break in each span: a decimal such as people type, or else the first time with the value after the jump."""
    times = np.array([float(f"{middle:.12g}") for middle in lows / 2 + highs / 2])
    if (is_left := (times < lows) | (times > highs)).any():
        lows, highs = lows[is_left], highs[is_left]
        before, after = values(lows), values(highs)

        def is_before(middles: Floats) -> np.ndarray:
            own = values(middles)
            return abs(own - before) < abs(own - after)

        times[is_left] = bisected(is_before, lows, highs, 8)[1]
    return times
