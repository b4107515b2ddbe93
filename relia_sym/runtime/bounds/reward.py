"""Bounds on a chain's mean reward, where its inputs are ranges. All sizes are kept as logarithms.

The reward is a ratio of two polynomials, and each of them rises with every input.
"""

import math
from collections.abc import Sequence

import numpy as np

from ..array_types import Floats
from ..forks import cached_property
from ..long_formulas.equations import LEAK, SIZE, Equations
from ..ranges.values import ValueRange
from .long_formula import ROUNDING, LongFormulaBounds

_LEAST_RATIO = 1e-60  # of a slope to its input; a bound that underflowed would be no bound


class RewardBounds(LongFormulaBounds[Equations]):
    def of_logs(self, inputs: Sequence[ValueRange], low: Floats, high: Floats) -> tuple[Floats, Floats, Floats]:
        equations = self.table
        (top, bottom), (high_top, high_bottom) = self._polynomials(low), self._polynomials(high)
        least = np.fmax(top - high_bottom - ROUNDING, -np.inf)
        most = np.fmin(np.fmin(high_top - bottom, self._best_row(low, high)) + ROUNDING, np.inf)
        _, moved, slopes = equations.slope_columns
        ratios = np.where(high[slopes] == -np.inf, 0.0, np.maximum(np.exp(high[slopes] - low[moved]), _LEAST_RATIO))
        most = np.fmin(most + np.log(equations.growth(ratios)), np.inf)
        is_signed = np.full(len(least), equations.order > 0)
        for place in set(range(len(inputs))) - set(equations.nonnegative):
            is_signed |= ~(inputs[place].low >= 0)
        change = high_bottom - bottom + np.where(high_top == top, 0, high_top - top)
        return np.where(is_signed, np.nan, least), most, change

    @cached_property
    def _fractions(self) -> Floats:
        return np.array([[math.log(top) - math.log(bottom)] for top, bottom, _ in self.table.multiples])

    def _polynomials(self, inputs: Floats) -> tuple[Floats, Floats]:
        """Each is the product of the pivots, times what is left of the gain or of the leak."""
        plan = self.table.plan
        table, pivots = np.full((plan.length, inputs.shape[1]), -np.inf), np.zeros(inputs.shape[1])
        table[plan.places] = (self._fractions + inputs[self.table.inputs])[plan.multiples]
        for step in plan.steps:
            pivot = np.logaddexp.reduce(table[step.pivot], axis=0)
            products = (table[step.column] - pivot)[:, None] + table[step.row]
            table[step.targets] = np.logaddexp(table[step.targets], products)
            pivots += pivot
        table[0] = -np.inf
        return pivots + table[plan.last[SIZE]], pivots + table[plan.last[LEAK]]

    def _best_row(self, low: Floats, high: Floats) -> Floats:
        """The value is a weighted sum of the gains over the same of the leaks, and so no more than any row's ratio."""
        inputs, leaks, most = self.table.inputs, dict(self.table.leaks), np.full(low.shape[1], -np.inf)
        for gain, leak in {(k, leaks.get(state)) for state, k in self.table.gains}:
            if leak is None:
                return np.full(low.shape[1], np.inf)
            ratio = 0.0 if inputs[gain] == inputs[leak] else high[inputs[gain]] - low[inputs[leak]]
            most = np.maximum(most, ratio + self._fractions[gain] - self._fractions[leak])
        return most
