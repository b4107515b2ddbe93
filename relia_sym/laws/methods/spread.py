"""Any duration as masses on an even grid.

Each bit of probability is split between its two nearest points so that the mean is kept.
That leaves an error of second order in the step whatever the law.
"""

import math
from fractions import Fraction

import numpy as np
from scipy import fft
from scipy.interpolate import PPoly

from relia_sym.errors import warn
from relia_sym.laws.durations.base import Duration
from relia_sym.laws.methods.lattice import Curve
from relia_sym.runtime.array_types import Complexes, Floats
from relia_sym.runtime.forks import cached_property

# The masses are damped by exp(−DAMPING) over the period of the FFT, which is twice the grid. Mass that wraps round
# shrinks by that factor, and undoing the damping magnifies rounding by at most its square root.
DAMPING = 23.0
_TOLERANCE, _NEGLIGIBLE = 2e-9, 1e-14
_MOST_PARTS = 100_000  # a common step is at least the shortest time divided by this
_PIECES = 4_000  # the most parabolas for one survival curve; a smooth curve needs a quarter of these


def damped(cells: int) -> Floats:
    return np.exp(-DAMPING / (2 * cells) * np.arange(cells))


def transformed(masses: Floats) -> Complexes:
    return fft.rfft(masses * damped(masses.shape[-1]), 2 * masses.shape[-1])


def masses_of(transform: Complexes) -> Floats:
    cells = len(transform) - 1
    return fft.irfft(transform)[:cells] / damped(cells)


class Spread:
    """One duration, or the sum of so many `times`. Its masses are counted from `start`, if it `is_shifted`."""

    def __init__(self, law: Duration, times: int = 1, *, is_shifted: bool = False) -> None:
        self.law, self.times = law, times
        self.places, self.chances = law.atom_arrays()
        self.is_atomic = bool(self.chances.sum() > 1 - 1e-12)
        self._first = 0.0
        if is_shifted:
            self._first = min([*self.places[:1], *([] if self.is_atomic else [self._continuous_start])])
        self.start = times * self._first

    def _survival(self, times: Floats) -> Floats:
        """The survival function of the law's continuous part."""
        later = np.append(np.cumsum(self.chances[::-1])[::-1], 0)
        whole = self.law.curve(Curve.SF, times, 1e-34)
        return np.maximum(whole - later[np.searchsorted(self.places, times, side="right")], 0)

    @cached_property
    def _pieces(self) -> PPoly:
        """The continuous part's survival curve as parabolas, halved until each is right at its quarter points."""
        first, last = self.law.support()
        scale = self.law.mean() - first if self.law.mean() < math.inf else 1.0
        ends = [first + scale * 2.0 ** np.arange(-40, 8), np.array([first])]
        while ends[0][-1] < min(last, 1e100) and self._survival(ends[0][-1:])[0] > _NEGLIGIBLE:
            ends.insert(0, first + (ends[0][-1] - first) * 2.0 ** np.arange(1, 9))
        edges = np.unique(np.minimum(np.concatenate([*ends, [0.0]]), last))
        low, high = edges[:-1], edges[1:]
        noise = _NEGLIGIBLE + self.law.cdf_error  # following a grid's own error would use up the parabolas
        kept: list[Floats] = []
        while low.size:
            width = high - low
            a, quarter, b, three_quarters, c = self._survival(low + width * np.linspace(0, 1, 5)[:, None])
            off = abs(3 * a + 6 * b - c - 8 * quarter) + abs(3 * c + 6 * b - a - 8 * three_quarters)
            is_rough = (off > 8 * _TOLERANCE * np.sqrt(a) + noise) & (width > 1e-12 * high)
            if sum(part.shape[1] for part in kept) + len(low) >= _PIECES:
                if (error := off[is_rough].max(initial=0) / 8) > (1e-3 if self.law.has_sample else 1e-5):
                    warn(f"a law has too much detail to follow, so the cdf may be off by up to {error:.0e}")
                is_rough[:] = False
            kept.append(np.array([low, 2 * (a - 2 * b + c) / width**2, (4 * b - 3 * a - c) / width, a])[:, ~is_rough])
            middle = (low + width / 2)[is_rough]
            low, high = np.append(low[is_rough], middle), np.append(middle, high[is_rough])
        rows = np.hstack(kept)
        rows = rows[:, np.argsort(rows[0])]
        return PPoly(rows[1:], np.append(rows[0], edges[-1]))

    @cached_property
    def _continuous_start(self) -> float:
        survival = self._pieces.c[-1]
        return float(self._pieces.x[np.argmax(survival < survival[0] - 1e-11) - 1])

    @cached_property
    def _area(self) -> PPoly:
        return self._pieces.antiderivative()

    @cached_property
    def _area_from_start(self) -> PPoly:
        """Both time and area are counted from the start, or a late and narrow law would be lost in their rounding."""
        edges = self._pieces.x
        first = min(int(np.searchsorted(edges, self._first, side="right")), len(edges) - 1) - 1
        return PPoly(self._pieces.c[:, first:], edges[first:] - self._first).antiderivative()

    def capped_mean(self, caps: Floats) -> Floats:
        """E min(T, cap), of one duration."""
        after = np.searchsorted(self.places, caps)
        total = np.append(0, np.cumsum(self.places * self.chances))[after]
        total += caps * np.append(np.cumsum(self.chances[::-1])[::-1], 0)[after]
        return total if self.is_atomic else total + self._area(np.minimum(caps, self._area.x[-1]))

    def _one(self, step: float, cells: int, atoms_only: bool) -> Floats:
        position = (self.places - self._first) / step
        position = np.where(abs(position - np.rint(position)) < 1e-6, np.rint(position), position)
        within = position < cells
        below, chances = position[within].astype(int), self.chances[within]
        upper = chances * (position[within] - below)
        split = np.bincount(below, chances - upper, cells + 1) + np.bincount(below + 1, upper, cells + 1)
        masses = split[:cells].astype(float)
        if not (atoms_only or self.is_atomic):
            area = self._area_from_start
            used = int(min(cells, area.x[-1] / step + 3))
            survival = np.diff(area(np.minimum(step * np.arange(used + 1), area.x[-1]))) / step
            masses[:used] -= np.diff(survival, prepend=1 - self.chances.sum())
        return masses

    def masses(self, step: float, cells: int, *, atoms_only: bool = False) -> Floats:
        """The masses at the first `cells` multiples of the step. What lies past them is left out."""
        one = self._one(step, cells, atoms_only)
        return one if self.times == 1 else masses_of(transformed(one) ** self.times)


def common_step(times: Floats) -> float:
    """The largest number of which all the times are multiples, or 0 if there is none that a clock would have."""
    times = np.unique(times[times > 1e-12 * times.max(initial=0)])
    if not times.size:
        return 0.0
    parts = 1
    while parts <= _MOST_PARTS:
        counts = times / times[0] * parts
        is_off = abs(counts - np.rint(counts)) > 1e-7 + 1e-13 * counts
        if not is_off.any():
            return float(times[0] / parts)
        parts *= max(2, Fraction(float(counts[is_off][0])).limit_denominator(_MOST_PARTS).denominator)
    return 0.0
