"""Bounds on a chain's mean reward, where its inputs are ranges. All sizes are kept as logarithms.

The reward is a ratio of two polynomials, and each of them rises with every input.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ..array_types import Doubles, Floats
from ..forks import cached_property
from ..forms import IntervalForm
from ..methods.equations import LEAK, SIZE, Equations
from ..ranges.kernels import Kernels
from ..ranges.values import ValueRange, added
from .formula import MethodBounds, panel_count

_MOST_CHANGE = 16.0  # of the two polynomials' logarithms together, over a panel that is smooth
_LEAST_RATIO = 1e-60  # of a slope to its input; a bound that underflowed would be no bound
_ROUNDING = 1e-6  # room for that of the logarithms


@dataclass(frozen=True)
class RewardBounds:
    places: tuple[int, ...]
    equations: Equations
    inputs: IntervalForm
    methods: tuple[MethodBounds, ...] = ()
    is_broad: ClassVar[bool] = False

    def over(self, args: Sequence[ValueRange]) -> ValueRange:
        equations, zeros = self.equations, np.zeros(panel_count(args))
        inputs = self.inputs.outputs(Kernels(), *args, *self._of_methods(args))
        low, high = (np.array([x.logs[side] + zeros for x in inputs]) for side in (0, 1))
        (top, bottom), (high_top, high_bottom) = self._polynomials(low), self._polynomials(high)
        least = np.fmax(top - high_bottom - _ROUNDING, -np.inf)
        most = np.fmin(np.fmin(high_top - bottom, self._best_row(low, high)) + _ROUNDING, np.inf)
        _, moved, slopes = equations.slope_columns
        ratios = np.where(high[slopes] == -np.inf, 0.0, np.maximum(np.exp(high[slopes] - low[moved]), _LEAST_RATIO))
        most = np.fmin(most + np.log(equations.growth(ratios)), np.inf)
        is_signed = np.full(len(zeros), equations.order > 0)
        for place in set(range(len(inputs))) - set(equations.rates):
            is_signed |= ~(inputs[place].low >= 0)
        least = np.where(is_signed, -np.inf, least)
        change = high_bottom - bottom + np.where(high_top == top, 0, high_top - top)
        # The bounds of an inner method are too wide to show smoothness, so samples must.
        is_smooth = (change <= _MOST_CHANGE) | bool(self.methods)
        rough = np.where(is_smooth, np.fmin(30 * added(0.0, *(x.rough for x in inputs)), 1.0), 1.0)
        return ValueRange(np.where(is_signed, -np.exp(most), np.exp(least)), np.exp(most), rough, lambda: (least, most))

    def rough_share(self, args: Sequence[ValueRange], bound: ValueRange, sampled: ValueRange) -> Doubles:
        pairs = zip(self.methods, self._of_methods(args), strict=True)
        return added(0.0, *(method.rough_share([args[k] for k in method.places], own, own) for method, own in pairs))

    def _of_methods(self, args: Sequence[ValueRange]) -> list[ValueRange]:
        return [method.over([args[place] for place in method.places]) for method in self.methods]

    @cached_property
    def _fractions(self) -> Floats:
        return np.array([[math.log(top) - math.log(bottom)] for top, bottom, _ in self.equations.multiples])

    def _polynomials(self, inputs: Floats) -> tuple[Floats, Floats]:
        """Each is the product of the pivots, times what is left of the gain or of the leak."""
        plan = self.equations.plan
        table, pivots = np.full((plan.length, inputs.shape[1]), -np.inf), np.zeros(inputs.shape[1])
        table[plan.places] = (self._fractions + inputs[self.equations.inputs])[plan.multiples]
        for step in plan.steps:
            pivot = np.logaddexp.reduce(table[step.pivot], axis=0)
            products = (table[step.column] - pivot)[:, None] + table[step.row]
            table[step.targets] = np.logaddexp(table[step.targets], products)
            pivots += pivot
        table[0] = -np.inf
        return pivots + table[plan.last[SIZE]], pivots + table[plan.last[LEAK]]

    def _best_row(self, low: Floats, high: Floats) -> Floats:
        """The value is a weighted sum of the gains over the same of the leaks, and so no more than any row's ratio."""
        inputs, leaks, most = self.equations.inputs, dict(self.equations.leaks), np.full(low.shape[1], -np.inf)
        for gain, leak in {(k, leaks.get(state)) for state, k in self.equations.gains}:
            if leak is None:
                return np.full(low.shape[1], np.inf)
            ratio = 0.0 if inputs[gain] == inputs[leak] else high[inputs[gain]] - low[inputs[leak]]
            most = np.maximum(most, ratio + self._fractions[gain] - self._fractions[leak])
        return most
