"""A formula on ranges of its arguments, with the methods that it holds."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, Protocol

import numpy as np

from ..array_types import Doubles, Indices
from ..forms import IntervalForm
from ..ranges.kernels import Kernels
from ..ranges.values import ValueRange


class MethodBounds(Protocol):
    is_broad: ClassVar[bool]  # whether it has no narrow peak wherever its range is not rough

    @property
    def places(self) -> tuple[int, ...]:
        """Which of the formula's arguments it takes."""

    def over(self, args: Sequence[ValueRange]) -> ValueRange:
        """A range that holds all its values, with the share that is known to be rough."""

    def rough_share(self, args: Sequence[ValueRange], bound: ValueRange, sampled: ValueRange) -> Doubles:
        """Any further share of the `sampled` values' size by which it may vary in ways that samples miss."""


@dataclass(frozen=True)
class Bounded:
    """The `form` takes the arguments, and then a range for each of the `methods`."""

    form: IntervalForm
    methods: tuple[MethodBounds, ...] = ()

    def of_methods(self, args: Sequence[ValueRange]) -> list[ValueRange]:
        return [method.over([args[place] for place in method.places]) for method in self.methods]

    def __call__(self, kernels: Kernels, *args: ValueRange) -> ValueRange:
        return self.form(kernels, *args, *self.of_methods(args))


def picked(ranges: Sequence[ValueRange], places: Indices) -> list[ValueRange]:
    """The ranges at some panels. One that is a point stays so, which the kernels are quicker on."""

    def own(x: ValueRange) -> ValueRange:
        low = x.low[places] if np.ndim(x.low) else x.low
        return ValueRange(low, low if x.low is x.high else x.high[places] if np.ndim(x.high) else x.high)

    return list(map(own, ranges))


def panel_count(ranges: Sequence[ValueRange]) -> int:
    return max((np.size(x.low) for x in ranges), default=1)
