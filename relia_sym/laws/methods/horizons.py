"""A law from its masses on grids. Each time is served by a grid that ends at most four times as far out, so that a
heavy tail costs nothing, and repairs of minutes and of weeks are both resolved.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial, reduce

import numpy as np

from relia_sym.common.bisection import bisected
from relia_sym.errors import warn
from relia_sym.laws.durations.base import Duration
from relia_sym.laws.methods.lattice import Curve
from relia_sym.laws.methods.spread import Spread, common_step, masses_of, transformed
from relia_sym.runtime.array_types import Floats

Masses = Callable[..., Floats]  # (step, cells, *, atoms_only), counted from the start
_RATIO, _MARGIN = 4.0, 1.01
_NEAREST, _FURTHEST = -16, 60  # the range of levels; the grid of level k ends at the law's reach times _RATIO**k
_NEGLIGIBLE, _FINEST = 1e-10, 3e-6
_LEAST_CHANCE = 1e-8  # in either tail, below which the rounding of the Fourier transforms hides a quantile
_FEWEST_CELLS, _CELLS_PER_TERM = 2**11, 8
_BLUR = 3  # an atom that is not on the grid is spread over up to so many cells


@dataclass(frozen=True)
class MassSource:
    masses: Masses
    start: float
    reach: float  # the distance past the start within which most of the law lies
    terms: float  # about how many durations add up within the reach
    places: Floats | None  # every atom lies at the start plus a sum of these; None if there are no atoms
    is_atomic: bool
    tolerance: float
    most_cells: int = 2**21
    # Where a density began before it was shifted to 0. The spacing of doubles there limits how fine a grid can be.
    density_start: float = 0.0


@dataclass(frozen=True)
class _Grid:
    """The cdf of one part, at multiples of `step`."""

    step: float
    values: Floats
    ahead: float | None = None  # for a staircase, the cells by which a time is moved up

    def __call__(self, times: Floats) -> Floats:
        position = times / self.step
        if self.ahead is not None:
            return self.values[np.minimum(position + self.ahead, len(self.values) - 1).astype(int)]
        first = np.clip(position.astype(int) - 1, 0, len(self.values) - 4)
        x, (a, b, c, d) = position - first, (self.values[first + k] for k in range(4))
        return a + x * (b - a + (x - 1) / 2 * (c - 2 * b + a + (x - 2) / 3 * (d - 3 * c + 3 * b - a)))


class Horizons:
    def __init__(self, source: MassSource) -> None:
        self._source = source
        self._parts: dict[tuple[int, bool], _Grid] = {}
        self._common = 0.0 if source.places is None else common_step(source.places)
        finest = max(_FINEST * source.density_start / source.reach, _RATIO**_NEAREST)
        self._nearest = min(round(math.log(finest, _RATIO)), 0)

    @property
    def tolerance(self) -> float:
        return self._source.tolerance

    def _end(self, level: int) -> float:
        return self._source.reach * _RATIO**level

    def _cells(self, wanted: float) -> int:
        return min(2 ** math.ceil(math.log2(max(wanted, 16))), self._source.most_cells)

    def _staircase(self, level: int) -> _Grid:
        source, end = self._source, _MARGIN * self._end(level)
        assert source.places is not None
        cells = self._cells(max(200 / max(source.tolerance, 1e-3), 4 * _CELLS_PER_TERM * source.terms))
        if not source.places.any():
            step, cells, ahead = end / 15, 16, 0.0
        elif self._common and end / self._common < min(4 * cells, source.most_cells) - 1:
            step, cells, ahead = self._common, self._cells(end / self._common + 1), 1e-6
        else:
            step, ahead = end / cells, _BLUR
        return _Grid(step, np.cumsum(source.masses(step, cells, atoms_only=True)), ahead)

    def _smooth(self, level: int) -> _Grid:
        """Richardson's extrapolation, from ever finer grids until two results agree."""
        source, end = self._source, _MARGIN * self._end(level)

        def cdf(cells: int) -> Floats:
            masses = source.masses(end / cells, cells)
            if source.places is not None:
                masses = masses - source.masses(end / cells, cells, atoms_only=True)
            return np.cumsum(masses) - masses / 2

        cells = min(self._cells(max(_FEWEST_CELLS, _CELLS_PER_TERM * source.terms)), source.most_cells // 4)
        coarse, earlier, error = cdf(cells), None, math.inf
        while error > source.tolerance / 2 and cells < source.most_cells:
            fine = cdf(2 * cells)
            better = (4 * fine[::2] - coarse) / 3
            gap = fine[::2] - coarse if earlier is None else better[::2] - earlier
            error = float(abs(gap[int(len(gap) / _RATIO / _MARGIN) :]).max())
            coarse, earlier, cells = fine, better, 2 * cells
        if not error <= 10 * source.tolerance:
            message = f"near {source.start + self._end(level):.3g} the cycle time's cdf may be off by {error:.0e}"
            warn(f"{message}: its laws differ too much in scale", stacklevel=2)
        return _Grid(2 * end / cells, better)

    def _part(self, level: int, is_atomic: bool) -> _Grid:
        if (level, is_atomic) not in self._parts:
            self._parts[level, is_atomic] = self._staircase(level) if is_atomic else self._smooth(level)
        return self._parts[level, is_atomic]

    def _at(self, level: int, delays: Floats, *, with_atoms: bool = True) -> Floats:
        total = np.zeros(len(delays)) if self._source.is_atomic else self._part(level, False)(delays) * (delays > 0)
        return total + self._part(level, True)(delays) if with_atoms and self._source.places is not None else total

    def _level_for(self, wanted: int) -> int:
        """The wanted level; or one closer to the law's bulk, if there is no mass beyond that one."""
        for level in range(0, wanted, 1 if wanted > 0 else -1):
            inner, outer, first = self._at(level, np.array([self._end(level - 1), self._end(level), 0]))
            if (1 - outer if wanted > 0 else inner - first) < _NEGLIGIBLE * 10:
                return level
        return wanted

    def evaluate(self, curve: Curve, times: Floats) -> Floats:
        delays = times - self._source.start
        # A sum such as 8 + 0.1 may round to just below its atom.
        delays = np.where(delays < -1e-15 * times, -1.0, np.maximum(delays, 0))
        with np.errstate(divide="ignore", invalid="ignore"):
            levels = np.clip(np.ceil(np.log(delays / self._source.reach) / math.log(_RATIO)), self._nearest, _FURTHEST)
        levels[delays == 0] = 0 if self._common or self._source.places is None or not self._source.places.any() else -4
        values = np.zeros(len(times))
        for wanted in np.unique(levels[delays >= 0]):
            level, chosen = self._level_for(int(wanted)), levels == wanted
            self._warn_if_unresolved(level, delays[chosen])
            own, nudge = np.minimum(delays[chosen], self._end(level)), 1e-6 * self._end(level)
            if curve is Curve.PDF:
                own = np.maximum(own, 2 * nudge)
                later, sooner = (self._at(level, own + side * nudge, with_atoms=False) for side in (1, -1))
                values[chosen] = (later - sooner) / (2 * nudge) * (level >= wanted)
            else:
                values[chosen] = self._at(level, own)
        return 1 - values if curve is Curve.SF else values

    def _warn_if_unresolved(self, level: int, delays: Floats) -> None:
        """No grid resolves the first cells of the finest one, nor what lies past the coarsest."""
        first, last, chance = 0.0, self._end(level), 0.0
        if level == self._nearest and not self._source.is_atomic:
            first = 4 * self._part(level, False).step
        if ((delays > 0) & (delays < first)).any():
            chance = self._at(level, np.array([first]), with_atoms=False)[0]
        if level == _FURTHEST and (delays > last).any():
            chance = 1 - self._at(level, np.array([last]))[0]
        if not chance <= 10 * self.tolerance:
            warn(f"so far out in a tail the cdf may be off by {chance:.0e}: the law spans too many scales")

    def quantile(self, below: Floats, above: Floats, support: tuple[float, float]) -> Floats:
        """NaN for a chance that is too small for the grids, unless an atom at that end of the support holds it."""
        first, last = support
        times = np.where((below == 0) & (above == 1), first, np.where((below == 1) & (above == 0), last, np.nan))
        inner = (below > 0) & (above > 0)
        below, above = below[inner], above[inner]
        found = self._source.start + self._delays(np.clip(below, _LEAST_CHANCE, 1 - _LEAST_CHANCE) - 1e-11)
        is_at_end = np.isclose(found, np.where(below < above, first, last), rtol=1e-12, atol=0)
        times[inner] = np.where(is_at_end | (np.minimum(below, above) >= 0.999 * _LEAST_CHANCE), found, np.nan)
        return times[()]

    def _delays(self, chances: Floats) -> Floats:
        found = np.zeros(len(chances))
        is_left = ~(chances <= self.evaluate(Curve.CDF, np.array([self._source.start])))
        level = 0
        while level < _FURTHEST and self._at(level, np.array([self._end(level)]))[0] < chances.max(initial=0):
            level += 1
        if (is_beyond := is_left & ~(chances <= self._at(level, np.array([self._end(level)])))).any():
            warn(f"a quantile past {self._source.start + self._end(level):.3g} cannot be found, and is given as NaN")
            found[is_beyond], is_left[is_beyond] = np.nan, False
        while is_left.any():
            start = self._end(level - 1) if level > self._nearest else 0.0
            is_here = is_left & ~(chances <= self._at(level, np.array([start]))) if start else is_left
            found[is_here] = self._inverse(level, start, chances[is_here])
            self._warn_if_unresolved(level, found[is_here])
            is_left, level = is_left & ~is_here, level - 1
        return found

    def _inverse(self, level: int, start: float, chances: Floats) -> Floats:
        low, high = np.full(len(chances), start), np.full(len(chances), self._end(level))
        low, high = bisected(lambda times: self._at(level, times) < chances, low, high, 52)
        if self._source.places is None:
            return high
        stairs = self._part(level, True)
        on_grid = np.rint(high / stairs.step + (stairs.ahead or 0)) * stairs.step
        if stairs.ahead == _BLUR:  # the atom is a known place, or else within a cell
            places = np.unique(self._source.places)
            nearest = places[np.minimum(np.searchsorted(places, on_grid - 2 * stairs.step), len(places) - 1)]
            on_grid = np.where(abs(nearest - on_grid) < 2 * stairs.step, nearest, on_grid + stairs.step)
        return np.where(stairs(high) > stairs(low), on_grid, high)

    def atoms(self) -> tuple[tuple[float, float], ...]:
        """The atoms with a chance above a billionth, out to where the law is all but complete."""
        found: list[tuple[float, float]] = []
        level = 0
        while self._source.places is not None and level < 8:
            stairs = self._part(level, True)
            chances, delays = np.diff(stairs.values, prepend=0), stairs.step * np.arange(len(stairs.values))
            own = (chances > 1e-9) & (delays <= self._end(level)) & ((delays > self._end(level - 1)) | (level == 0))
            found += zip((self._source.start + delays[own]).tolist(), chances[own].tolist(), strict=True)
            if not self._source.places.any() or self._level_for(level + 1) == level:
                break
            level += 1
        return tuple(found)


def reach_of(law_mean: float, law_sd: float, start: float, otherwise: float) -> float:
    """The scale of a law's times. With a heavy tail the mean and the sd say little, or do not exist."""
    excess = law_mean - start
    return (excess + 6 * min(law_sd, excess)) if 0 < excess < math.inf else otherwise


def of_sum(parts: Sequence[tuple[Duration, int]], tolerance: float = 1e-6) -> Horizons:
    """The sum of independent durations, each taken so many times."""
    spreads = [Spread(one, times, is_shifted=True) for one, times in parts]
    start, terms = sum(spread.start for spread in spreads), sum(times for _, times in parts)

    places = None
    if math.prod(spread.chances.sum() ** spread.times for spread in spreads) > _NEGLIGIBLE:
        places = np.concatenate([spread.places - spread.start / spread.times for spread in spreads])
    mean, variance = sum(times * one.mean() for one, times in parts), sum(times * one.var() for one, times in parts)
    reach, is_atomic = reach_of(mean, math.sqrt(variance), start, terms), all(spread.is_atomic for spread in spreads)
    shifted = max((spread.start / spread.times for spread in spreads if not spread.is_atomic), default=0.0)
    masses = partial(_masses_of_sum, spreads)
    return Horizons(MassSource(masses, start, reach, terms, places, is_atomic, tolerance, density_start=shifted))


def _masses_of_sum(spreads: list[Spread], step: float, cells: int, *, atoms_only: bool = False) -> Floats:
    each = (spread.masses(step, cells, atoms_only=atoms_only) for spread in spreads)
    return reduce(lambda one, other: masses_of(transformed(one) * transformed(other)), each)
