"""Bounds on a condition's factor, which is 1 wherever it has a value."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ..array_types import Doubles
from ..ranges.kernels import Kernels
from ..ranges.values import ValueRange
from .formula import Bounded, panel_count


@dataclass(frozen=True)
class ConditionBounds:
    """A panel is rough while the `test` may change in it, so that nodes meet any stretch on which it fails.

    There is no test if it holds a method, whose bounds would never be narrow enough to decide it.
    """

    places: tuple[int, ...]
    test: Bounded | None
    is_broad: ClassVar[bool] = True

    def over(self, args: Sequence[ValueRange]) -> ValueRange:
        ones = np.ones(panel_count(args))
        outcome = self.test(Kernels(), *args) if self.test else ValueRange(ones, ones)
        return ValueRange(ones, ones, ones * (outcome.low < outcome.high))

    def rough_share(self, args: Sequence[ValueRange], bound: ValueRange, sampled: ValueRange) -> Doubles:
        return 0.0
