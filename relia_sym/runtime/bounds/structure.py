"""Bounds on a system's chance, where its inputs are ranges. All sizes are kept as logarithms."""

from collections.abc import Sequence

import numpy as np

from ..array_types import Doubles, Floats
from ..long_formulas.diagram import FIRST_PART, TRUE
from ..long_formulas.structure import Structure
from ..long_formulas.tables import in_blocks, proper_subsets
from ..ranges.values import ValueRange, added
from .long_formula import ROUNDING, LongFormulaBounds


class StructureBounds(LongFormulaBounds[Structure]):
    def of_logs(self, inputs: Sequence[ValueRange], low: Floats, high: Floats) -> tuple[Floats, Floats, Floats]:
        low, high = np.fmax(low, -np.inf), np.fmin(high, np.inf)
        least, most, change = in_blocks(self.table, self._in_one_block, low, high)
        return least - ROUNDING + (np.nan if self.table.slopes else 0), np.fmin(most + ROUNDING, np.inf), change

    def rough_of(self, inputs: Sequence[ValueRange], most: Floats) -> Doubles:
        """No part moves a chance by more than its own moves, so one that has all but vanished may be rough."""
        share = super().rough_of(inputs, most)
        if self.table.slopes:
            return share
        chances = [(x, uses) for x, uses in zip(inputs, np.bincount(self.table.chances), strict=False) if uses]
        moves = [uses * x.rough * np.exp(x.logs[1] - most) for x, uses in chances if x.rough is not None]
        return np.fmin(share, added(0.0, *moves))

    def _in_one_block(self, low: Floats, high: Floats) -> Floats:
        """Each event's chance is a mean of two others, which is extreme where the larger has its extreme weight."""
        structure, event = self.table, self.table.event
        (least, *_), (most, *slopes) = self._tables(low), self._tables(high)
        sizes = [most, *slopes]
        for variable, events, highs, lows in structure.diagram.levels:
            gaps = [np.logaddexp(size[highs], size[lows]) for size in sizes[:-1]]
            if gaps:  # a difference of chances is also one of their complements
                gaps[0] = np.minimum(*(np.maximum(most[highs ^ side], most[lows ^ side]) for side in (0, 1)))
            least[events] = _mean(least, variable, least[highs], least[lows])
            for bits, size in enumerate(sizes):
                size[events] = _mean(most, variable, size[highs], size[lows])
                for rest in proper_subsets(bits):
                    size[events] = np.logaddexp(size[events], sizes[bits ^ rest][variable] + gaps[rest])
        # A feature is no narrower than the range in which all the parts' chances together change by this much.
        chances = list(structure.chances)
        drift = (np.exp(np.minimum(high[chances], 0)) - np.exp(np.minimum(low[chances], 0))).sum(axis=0) / 2
        steep = [place for *_, place in structure.slopes]
        pairs = [(most[event ^ side], least[event ^ side]) for side in ((0, 1) if steep else (0,))]
        pairs += [(np.logaddexp.reduce(high[steep]), np.logaddexp.reduce(low[steep]))] if steep else []
        change = drift + sum(np.where(top == bottom, 0, top - bottom) for top, bottom in pairs)
        return np.array([least[event], sizes[-1][event], change])

    def _tables(self, logs: Floats) -> list[Floats]:
        structure = self.table
        tables = [np.full((structure.diagram.size, logs.shape[1]), -np.inf) for _ in range(2**structure.order)]
        tables[0][TRUE] = 0
        tables[0][FIRST_PART : FIRST_PART + len(structure.chances)] = np.minimum(logs[list(structure.chances)], 0)
        for bits, part, place in structure.slopes:
            tables[bits][FIRST_PART + 2 * part : FIRST_PART + 2 * part + 2] = logs[place]
        return tables


def _mean(weights: Floats, variable: int, high: Floats, low: Floats) -> Floats:
    """The larger of two, with the weight that the table gives its event; and the smaller, with what that leaves."""
    own = np.minimum(weights[[variable, variable ^ 1]], 0)
    rest = np.log(-np.expm1(own))
    return np.where(high >= low, np.logaddexp(own[0] + high, rest[0] + low), np.logaddexp(own[1] + low, rest[1] + high))
