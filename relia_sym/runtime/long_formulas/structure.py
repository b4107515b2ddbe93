"""The chance of an event of a system's diagram, and its derivatives.

An event's chance is q·high + p·low, where q and p are the chances of its variable and of that one's complement. Nothing
is subtracted, so the relative error grows only with the number of levels. A derivative has the differences high − low.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..array_types import Floats, Indices, Mask
from ..forks import cached_property
from .balls import Balls, where
from .diagram import FIRST_PART, TRUE, Diagram
from .tables import Numbers, in_blocks, proper_subsets, roundings_of


@dataclass(frozen=True)
class Structure:
    """`chances` has two inputs for each part: its chance of having failed, and of working.

    With `slopes`, the value is a mixed derivative in several directions. Each says that the derivative of a part's
    chance of having failed in some of those, which are given as bits, is an input.
    """

    diagram: Diagram
    event: int
    chances: tuple[int, ...]
    slopes: tuple[tuple[int, int, int], ...] = ()

    @cached_property
    def order(self) -> int:
        """The number of directions."""
        return max((bits.bit_length() for bits, *_ in self.slopes), default=0)

    @cached_property
    def nonnegative(self) -> list[int]:
        return sorted(set(self.chances))

    @property
    def length(self) -> int:
        return self.diagram.size * 2**self.order // 4 + 1  # its blocks may be larger, since it has many small steps

    @property
    def work(self) -> int:
        return int(4 * self.diagram.size * 3**self.order)

    def is_solvable(self, is_zero: Mask) -> Mask:
        return np.ones(is_zero.shape[1], dtype=bool)

    def needs_intervals(self, inputs: Sequence[Any]) -> bool:
        return False

    def jets(self, inputs: Numbers) -> list[Numbers]:
        """A table of the events for each set of directions, with only the constants and the parts filled in."""
        zero = inputs[0] - inputs[0]
        jets = [np.tile(zero, (self.diagram.size, 1)) for _ in range(2**self.order)]
        jets[0][TRUE], jets[0][FIRST_PART : FIRST_PART + len(self.chances)] = inputs[0], inputs[list(self.chances)]
        for bits, part, place in self.slopes:
            jets[bits][FIRST_PART + 2 * part], jets[bits][FIRST_PART + 2 * part + 1] = inputs[place], -inputs[place]
        return jets

    def swept(self, jets: list[Numbers]) -> Numbers:
        """Fill in the levels by Leibniz's rule, in arrays or in balls."""
        parts = np.arange(FIRST_PART, FIRST_PART + len(self.chances))
        own, other = jets[0][parts], jets[0][parts ^ 1]
        # The larger of a part's chances is taken as what the smaller leaves, or a difference would show its rounding.
        jets[0][parts] = where(other < own, jets[0][TRUE] - other, own)
        for variable, events, high, low in self.diagram.levels:
            gaps = [jet[high] - jet[low] if bits else _gap(jet, high, low) for bits, jet in enumerate(jets[:-1])]
            for bits, jet in enumerate(jets):
                total = jets[0][variable] * jet[high] + jets[0][variable ^ 1] * jet[low]
                jet[events] = sum((jets[bits ^ rest][variable] * gaps[rest] for rest in proper_subsets(bits)), total)
        return jets[-1][self.event]

    def value(self, inputs: Numbers) -> Numbers:
        return self.swept(self.jets(inputs))

    def with_errors(self, inputs: Numbers, errors: Numbers) -> Sequence[Numbers]:
        rounding, least = roundings_of(inputs)
        radii = [abs(each) for each in self.jets(errors)]
        jets = [Balls(*pair, rounding) for pair in zip(self.jets(inputs), radii, strict=True)]
        value = self.swept(jets)
        # What underflows in one step is multiplied by nothing larger than the slopes, together.
        steepest = 1 + 2 * abs(inputs[[place for *_, place in self.slopes]]).sum(axis=0)
        return value.centre, value.radius * 101 / 100 + least * self.work * steepest**self.order

    def in_doubles(
        self, inputs: Floats, errors: Floats, sweep: Callable[[Floats], Floats] | None = None
    ) -> Sequence[Floats]:
        """A first try. A chance has degree one in each part, so the relative errors of the parts just add up."""
        if self.slopes:
            return in_blocks(self, self.with_errors, inputs, errors)
        values = sweep(inputs) if sweep else in_blocks(self, self.value, inputs)
        is_known = errors < 1e-9 * inputs  # any other input counts by its absolute error
        uses = np.bincount(self.chances, minlength=len(inputs))
        relative = uses @ np.where(is_known, errors / inputs, 0) + 2.0**-52 * len(self.diagram.levels)
        absolute = uses @ np.where(is_known, 0, errors) + 2.0**-1073 * len(self.diagram.levels)
        return values, np.where(absolute < 1e-3, 1.01 * (relative * abs(values) + absolute), np.inf)


def _gap(chances: Numbers, high: Indices, low: Indices) -> Numbers:
    """The difference of two chances is also that of their complements, and the smaller pair cancels less."""
    one, not_other = chances[high], chances[low ^ 1]
    return where(one < not_other, one - chances[low], not_other - chances[high ^ 1])
