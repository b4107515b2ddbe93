"""The number of failures that a stationary renewal stream has in a given working time.

With Aₖ(y) the mean of y less the sum of k uptimes, where that is positive, the chance of k is the second difference of
A over k, divided by the mean uptime.
"""

import math
from dataclasses import dataclass

import numpy as np

from relia_sym.errors import warn
from relia_sym.laws.methods.spread import DAMPING, Spread, transformed
from relia_sym.runtime.array_types import Complexes, Floats
from relia_sym.work import limits

_NEGLIGIBLE = 1e-9
_FEWEST_CELLS, _MOST_CELLS, _CELLS_PER_FAILURE = 2**10, 2**21, 16
_ENTRIES = 1_000_000  # of a table of powers, held at once


@dataclass(frozen=True)
class Counts:
    """A row for each working time, and a column for each count from `first` on."""

    first: int
    chances: Floats

    @property
    def numbers(self) -> Floats:
        return self.first + np.arange(self.chances.shape[1], dtype=float)

    def generating(self, z: Complexes) -> Complexes:
        """E zᴺ, with a row for each working time."""
        count = self.chances.shape[1]
        out, width = np.empty((len(self.chances), len(z)), dtype=complex), max(1, _ENTRIES // count)
        for low in range(0, len(z), width):
            powers = _powers(z[low : low + width], self.first, count)
            out[:, low : low + width] = (self.chances @ powers.view(float)).view(complex)
        return out


def _powers(z: Complexes, first: int, count: int) -> Complexes:
    powers = np.empty((count, len(z)), dtype=complex)
    powers[0] = z**first
    for k in range(1, count):
        np.multiply(powers[k - 1], z, out=powers[k])
    return powers


class Renewals:
    def __init__(self, uptime: Spread, tolerance: float) -> None:
        self._uptime, self._mean, self._tolerance = uptime, uptime.law.mean(), tolerance
        self._transforms: dict[tuple[float, int], Complexes] = {}

    def sd(self, work: float) -> float:
        """Roughly, of the working time that holds a given count."""
        return math.sqrt(min(self._uptime.law.var(), self._mean**2) * work / self._mean)

    def within(self, works: Floats) -> Counts:
        end, failures = 2.0 ** math.ceil(math.log2(works.max() * 1.01 + 1e-300)), works.max() / self._mean
        limits.require_within(failures, limits.FAILURES, "failures in one job, with laws that are not phase-type")
        cells = min(2 ** math.ceil(math.log2(max(_FEWEST_CELLS, _CELLS_PER_FAILURE * failures))), _MOST_CELLS // 2)
        first, last = self._window(works, end, 2 * cells)
        coarse, earlier = self._at_least(works, end, cells, first, last + 1), None
        while True:
            cells *= 2
            fine = self._at_least(works, end, cells, first, last + 1)
            better = (4 * fine - coarse) / 3
            error = abs(fine - coarse if earlier is None else better - earlier).max()
            is_too_large = cells >= _MOST_CELLS or (cells * (last - first) > 200 * _ENTRIES and first < 5)
            if error < self._tolerance / 4 or is_too_large:
                if not error <= 10 * self._tolerance:
                    warn(f"the chances of the numbers of failures may be off by {error:.0e}: the uptimes vary too much")
                better[:, 0], better[:, -1] = 1, 0
                return Counts(first, -np.diff(better))
            coarse, earlier = fine, better

    def _window(self, works: Floats, end: float, cells: int) -> tuple[int, int]:
        """The counts that are not negligible, found by stepping out from the mean."""
        ends = []
        for side, work in ((-1, works.min(keepdims=True)), (1, works.max(keepdims=True))):
            count, stride = int(work[0] / self._mean), 1 + int(2 * self.sd(work[0]) / self._mean)
            while (count := max(count + side * stride, 0)) > 0:
                chance = self._at_least(work, end, cells, count, count)[0, 0]
                if (1 - chance if side < 0 else chance) < max(_NEGLIGIBLE, self._tolerance * 1e-3):
                    break
                stride += 1 + stride // 4
                limits.require_within(count, 4 * limits.FAILURES, "failures that one job may have")
            ends.append(count)
        return ends[0], ends[1]

    def _at_least(self, works: Floats, end: float, cells: int, first: int, last: int) -> Floats:
        """P(N ≥ k) for k from `first` to `last`."""
        if (end, cells) not in self._transforms:
            self._transforms[end, cells] = transformed(self._uptime.masses(end / cells, cells))
        f, lowest = self._transforms[end, cells], max(first, 2)
        kept = np.flatnonzero(abs(f) > 1e-19 ** (1 / (lowest - 1)))
        f, s = f[kept], (DAMPING + 2j * np.pi * kept) / (2 * end)
        weights = np.where(kept == 0, 0.5, 1) * (1 - f) / (end * self._mean * s**2)
        count = max(last - lowest + 1, 0)
        series, width = np.zeros((len(works), count)), max(1, _ENTRIES // max(count, 16))
        for low in range(0, len(f) if count else 0, width):
            own = slice(low, low + width)
            series += ((np.exp(works[:, None] * s[own]) * weights[own]) @ _powers(f[own], lowest - 1, count).T).real
        exact = np.column_stack([np.ones(len(works)), self._uptime.capped_mean(works) / self._mean])
        return np.hstack([exact[:, first : last + 1], series])
