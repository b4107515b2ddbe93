"""Bounds on a chain's value, where its time, rates and weights are ranges. All sizes are kept as logarithms."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ..array_types import Doubles, Floats, Indices, Mask
from ..forks import cached_property
from ..forms import IntervalForm
from ..methods.chain import Shape
from ..ranges.kernels import Kernels
from ..ranges.values import ValueRange, added
from .formula import panel_count

# No law of n phases is narrower than Erlang's, whose relative width is 1/√n (Aldous and Shepp, 1987). A smooth panel
# spans at most so many of those widths.
_WIDTHS = 8.0


@dataclass(frozen=True)
class ChainBounds:
    places: tuple[int, ...]
    shape: Shape
    inputs: IntervalForm
    is_broad: ClassVar[bool] = True

    def over(self, args: Sequence[ValueRange]) -> ValueRange:
        inputs, zeros = self.inputs.outputs(Kernels(), *args), np.zeros(panel_count(args))
        low = np.array([np.where(x.low >= 0, x.logs[0], -np.inf) + zeros for x in inputs])
        high = np.array([np.where(x.high < 0, np.nan, x.logs[1]) + zeros for x in inputs])
        least, most = self._least(low, high), self._most(low, high)
        rates = self.shape.arrays[2][2]
        change = np.logaddexp(0, high[0] + high[rates]) - np.logaddexp(0, low[0] + low[rates])
        is_smooth = change.max(axis=0, initial=0) <= _WIDTHS / np.sqrt(self.shape.size)
        rough = np.where(is_smooth, np.fmin(30 * added(0.0, *(x.rough for x in inputs)), 1.0), 1.0)
        return ValueRange(np.exp(least), np.exp(most), rough, lambda: (least, most))

    def rough_share(self, args: Sequence[ValueRange], bound: ValueRange, sampled: ValueRange) -> Doubles:
        return 0.0

    @cached_property
    def _edges(self) -> Indices:
        """Rows of the source, the target and the input of each rate, and then of each copy."""
        return np.hstack(self.shape.arrays[2:4])

    @cached_property
    def _is_live(self) -> Mask:
        """The states from which one that has a weight can be reached."""
        weighted = self.shape.arrays[1][0]
        ends = self._by_state(weighted, np.zeros((len(weighted), 1)))
        return self._walks(self._edges, np.zeros((self._edges.shape[1], 1)), ends)[:, 0] > -np.inf

    def _by_state(self, states: Indices, logs: Floats) -> Floats:
        totals = np.full((self.shape.size, logs.shape[1]), -np.inf)
        np.logaddexp.at(totals, states, logs)
        return totals

    def _walks(self, edges: Indices, factors: Floats, ends: Floats) -> Floats:
        """From each state, sum over the walks of fewer than n edges: the edges' factors, times that of the end."""
        totals = ends
        for _ in range(self.shape.size - 1):
            totals = np.logaddexp(ends, self._by_state(edges[0], factors + totals[edges[1]]))
        return totals

    def _from_start(self, inputs: Floats, factors: Floats) -> Floats:
        starts, weights = self.shape.arrays[:2]
        totals = self._walks(self._edges, factors, self._by_state(weights[0], inputs[weights[1]]))
        return np.logaddexp.reduce(inputs[starts[1]] + totals[starts[0]])

    def _least(self, low: Floats, high: Floats) -> Floats:
        """The first terms of the series of uniformisation, with nᵏ for k!."""
        rates = self.shape.arrays[2]
        jumps = np.exp(high[0] + self._by_state(rates[0], high[rates[2]]).max(axis=0))
        return self._from_start(low, low[0] + low[self._edges[2]] - np.log(self.shape.size)) - jumps

    def _most(self, low: Floats, high: Floats) -> Floats:
        """Early on, the chain has seldom reached a weight. Late, it has seldom stayed among the live states."""
        starts, weights, rates, copies, _ = self.shape.arrays
        expected = high[0] + high[self._edges[2]]
        expected[: rates.shape[1]] = np.minimum(expected[: rates.shape[1]], 0)  # the chance that a jump is ever made
        copied = self.shape.depth * np.logaddexp.reduce(expected[rates.shape[1] :], initial=0) if copies.size else 0
        whole = np.logaddexp.reduce(high[starts[1]]) + high[weights[1]].max(axis=0) + copied
        return np.minimum(self._from_start(high, expected), whole + self._survival(low, high))

    def _survival(self, low: Floats, high: Floats) -> Floats:
        """Bound the chance of being in a live state, from a chance q of leaving them all within n jumps.

        By Markov's inequality, those jumps take at most twice their mean time in half of all cases. So each period of
        that length is survived with a chance of at most 1 − q/2. Some layer is stayed in for its share of the time.
        """
        rates, size, is_live = self.shape.arrays[2], self.shape.size, self._is_live
        rates = rates[:, is_live[rates[0]]]
        exits = self._by_state(rates[0], high[rates[2]])[rates[0]]
        rivals = exits + np.log(1e-12 - np.expm1(high[rates[2]] - exits))  # with room for the logarithms' rounding
        chances = np.fmax(-np.logaddexp(0, rivals - low[rates[2]]), -np.inf)
        ends = np.where(is_live[:, None], -np.inf, np.zeros(low.shape[1]))
        escape = self._walks(rates, chances, ends)[is_live].min(axis=0)
        slowest = self._by_state(rates[0], low[rates[2]])[is_live].min(axis=0)
        periods = low[0] + slowest - np.log(2 * size * (self.shape.depth + 1))
        return np.fmin(np.exp(escape) - np.exp(np.minimum(escape + periods, 700)), 0) / 2
