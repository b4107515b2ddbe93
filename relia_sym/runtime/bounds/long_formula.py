"""What the bounds on a chain's reward and on a system's chance share."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, Generic, TypeVar

import numpy as np

from ..array_types import Doubles, Floats
from ..forms import IntervalForm
from ..ranges.kernels import Kernels
from ..ranges.values import ValueRange, added
from .formula import MethodBounds, panel_count

ROUNDING = 1e-6  # room for that of the logarithms
_MOST_CHANGE = 16.0  # of the logarithms of its polynomials together, over a panel that is smooth
Table = TypeVar("Table")


@dataclass(frozen=True)
class LongFormulaBounds(Generic[Table]):
    places: tuple[int, ...]
    table: Table
    inputs: IntervalForm
    methods: tuple[MethodBounds, ...] = ()
    is_broad: ClassVar[bool] = False

    def of_logs(self, inputs: Sequence[ValueRange], low: Floats, high: Floats) -> tuple[Floats, Floats, Floats]:
        """From the logarithms of the inputs' sizes, those of its least and most; and by how much its terms change.

        The least is NaN where the value may be negative.
        """
        raise NotImplementedError

    def rough_of(self, inputs: Sequence[ValueRange], most: Floats) -> Doubles:
        """The share of its size that rough inputs can move, where the logarithm of that size is `most`."""
        return 30 * added(0.0, *(x.rough for x in inputs))

    def over(self, args: Sequence[ValueRange]) -> ValueRange:
        inputs, zeros = self.inputs.outputs(Kernels(), *args, *self._of_methods(args)), np.zeros(panel_count(args))
        low, high = (np.array([x.logs[side] + zeros for x in inputs]) for side in (0, 1))
        least, most, change = self.of_logs(inputs, low, high)
        lowest, least = np.where(np.isnan(least), -np.exp(most), np.exp(least)), np.fmax(least, -np.inf)
        # The bounds of an inner method are too wide to show smoothness, so samples must.
        is_smooth = (change <= _MOST_CHANGE) | bool(self.methods)
        rough = np.where(is_smooth, np.fmin(self.rough_of(inputs, most), 1.0), 1.0)
        return ValueRange(lowest, np.exp(most), rough, lambda: (least, most))

    def rough_share(self, args: Sequence[ValueRange], bound: ValueRange, sampled: ValueRange) -> Doubles:
        pairs = zip(self.methods, self._of_methods(args), strict=True)
        return added(0.0, *(method.rough_share([args[k] for k in method.places], own, own) for method, own in pairs))

    def _of_methods(self, args: Sequence[ValueRange]) -> list[ValueRange]:
        return [method.over([args[place] for place in method.places]) for method in self.methods]
