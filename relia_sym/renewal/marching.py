"""Collocation, one panel of time after another. A panel is as wide as the polynomials of its unknowns allow.

The equations hold at Chebyshev's points, both ends among them. The first point ties a panel to the past, even where it
is far wider than the time between renewals.
"""

import heapq
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev

from relia_sym.common.quadrature import gauss
from relia_sym.renewal.pieces import Pieces, local
from relia_sym.renewal.survey import EARLIEST, NARROWEST
from relia_sym.renewal.system import Link, System
from relia_sym.renewal.tabulation import negligible
from relia_sym.runtime.array_types import Floats

_TOLERANCE = 2e-10  # of a panel's last coefficients
_SMOOTH = 5  # convolutions with a density, after which a jump no longer needs an edge of its own
_MOST_PANELS, _MOST_NODES = 20_000, 1.5e8
_COARSENING = 2  # a panel may span this many of the panels that lie one sharp delay earlier
_NUDGE = NARROWEST / 30  # by which the ends of a panel are moved inward, to tell on which side of a jump they are
_LUMPED = 1e-13  # the share of a panel's width within which a density's mass counts as taking no time


class March:
    """`gain` scales the densities, which shows how much their rounding is magnified."""

    def __init__(self, system: System, points: int, gain: float = 1.0, tolerance: float = _TOLERANCE) -> None:
        self._system, self._gain, self._tolerance, self._nodes = system, gain, tolerance, 0
        self._places = (1 - np.cos(np.linspace(0, np.pi, points))) / 2
        self._edges, self._count = np.zeros(_MOST_PANELS + 2), 0
        self._coefficients = np.zeros((len(system.known), points, 64))
        self._reaches, self._sharp_delays = _lags(system)
        self._inverse = np.linalg.inv(system.at_once)
        self._floors = system.floors
        self._least_mass = 1e-5 * negligible(system.unit)

    def solved(self) -> list[Pieces]:
        """The unknowns, as far as the limit on work allows."""
        width, low = self._system.horizon, 0.0
        for stop in _stops(self._system):
            is_first = True
            while low < stop * (1 - _NUDGE):
                if self._count >= _MOST_PANELS or self._nodes > _MOST_NODES:
                    return self._so_far(self._count)
                width = min(width, max(self._next_delayed_edge(low) - low, NARROWEST * low))
                high = low + width if low + 1.1 * width < stop else stop
                excess = self._attempt(low, high)
                if excess <= 1 or high - low <= 2 * NARROWEST * low or high < EARLIEST:
                    growth = min(4.0, 0.85 * max(excess, 1e-9) ** (-1 / len(self._places)))
                    width = max((high - low) * max(growth, 1.0), width if high == stop else 0.0)
                    self._count, low, is_first = self._count + 1, high, False
                else:
                    width = max((high - low) / (8 if is_first else 2), NARROWEST * low)
        return self._so_far(self._count)

    def _next_delayed_edge(self, low: float) -> float:
        """The latest end for a panel that starts at `low`.

        A fixed or nearly fixed delay repeats the solution's earlier detail, so the panel may span only a few of the
        panels that lie one such delay earlier.
        """
        edges = self._edges[: self._count + 1]
        places = np.searchsorted(edges, low - self._sharp_delays, side="right") + _COARSENING
        return float(
            np.min((edges.take(places, mode="clip") + self._sharp_delays)[places < len(edges)], initial=np.inf)
        )

    def _so_far(self, count: int) -> list[Pieces]:
        return [Pieces(self._edges[: count + 1], own[:, :count]) for own in self._coefficients]

    def _attempt(self, low: float, high: float) -> float:
        """Solve on one more panel, and return its error as a multiple of what is allowed."""
        size, points, now = len(self._system.known), len(self._places), self._count
        if now == self._coefficients.shape[2]:
            self._coefficients = np.concatenate([self._coefficients, np.zeros_like(self._coefficients)], axis=2)
        self._edges[now + 1], self._coefficients[:, :, now] = high, 0
        # In a wide panel, the past reaches only the first point. The equations are tested where it reaches, too.
        tests = low + self._reaches[self._reaches < (high - low) * self._places[1]]
        times, unknowns = np.insert(low + (high - low) * self._places, 1, tests), self._so_far(now + 1)
        is_solved = np.insert(np.ones(points, dtype=bool), 1, np.zeros(len(tests), dtype=bool))
        inside = np.clip(times, low + _NUDGE * high, high - _NUDGE * high)
        matrix, known = np.zeros((size, len(times), size, points)), np.zeros((size, len(times)))
        for row, table in enumerate(self._system.known):
            if table:
                known[row] = table.pieces.on(table.pieces.panel_of(inside), times)
        for link in self._system.links:
            for owners, panels, past, weights in self._samples(link, unknowns[link.column], times, inside):
                sums = (weights * unknowns[link.column].on(panels, past)).sum(axis=0)
                known[link.row] += np.bincount(owners, sums, len(times))
                if (own := np.flatnonzero(panels == now)).size:
                    basis = chebyshev.chebvander(local(past[:, own], low, high), points - 1)
                    np.add.at(matrix[link.row, :, link.column], owners[own], (weights[:, own, None] * basis).sum(0))
        try:
            found = np.linalg.solve(matrix[:, is_solved].reshape(size * points, -1), -known[:, is_solved].ravel())
        except np.linalg.LinAlgError:
            return np.inf
        self._coefficients[:, :, now] = found = found.reshape(size, points)
        missed = self._inverse @ (np.tensordot(matrix, found) + known)
        errors = np.maximum(abs(found[:, -2:]).max(axis=1), abs(missed).max(axis=1) / 3)
        return float(
            np.nan_to_num((errors / np.maximum(abs(found[:, 0]), self._floors)).max() / self._tolerance, nan=np.inf)
        )

    def _samples(self, link: Link, unknown: Pieces, times: Floats, inside: Floats) -> Iterator[tuple[Any, ...]]:
        """The link as weighted values of its unknown: for which time, in which panel, when, and the weights."""
        atoms, start = [(float(delay), weight) for delay, weight in link.atoms.items()], 0.0
        if link.density:
            density = link.density.pieces
            first = density.panel_of(_LUMPED * (times[-1] - times[0]))
            start = density.edges[first]
            atoms.append((0.0, float(density.masses[:first].sum())))
            yield from (self._half(density, unknown, times, start, is_recent) for is_recent in (True, False))
        for delay, weight in atoms:
            own = np.flatnonzero(inside >= delay)
            yield own, unknown.panel_of(inside[own] - delay), times[None, own] - delay, np.full((1, len(own)), weight)

    def _half(self, density: Pieces, unknown: Pieces, times: Floats, start: float, is_recent: bool) -> tuple[Any, ...]:
        """Half of each convolution. Its variable is the argument that is nearer to 0, where either may be singular."""
        edges = density.edges[density.edges >= start]
        near, far = (edges, unknown.edges) if is_recent else (unknown.edges, edges)
        near, far = near[near < times[-1] / 2], far[far > times[0] / 2]
        cuts = np.hstack([np.tile(near, (len(times), 1)), times[:, None] - far, times[:, None]])
        cuts = np.sort(np.minimum(np.maximum(cuts, start * is_recent), times[:, None] / 2), axis=1)
        owners, places = np.nonzero(np.diff(cuts) > 0)
        lows, highs = cuts[owners, places], cuts[owners, places + 1]
        middles = [lows / 2 + highs / 2, times[owners] - (lows / 2 + highs / 2)][:: 1 if is_recent else -1]
        ages, panels = density.panel_of(middles[0]), unknown.panel_of(middles[1])
        kept = np.flatnonzero((abs(density.coefficients).sum(axis=0) * np.diff(density.edges) > self._least_mass)[ages])
        nodes, weights = gauss((len(density.coefficients) + len(self._places)) // 2)
        x = lows[kept] + (highs - lows)[kept] * nodes[:, None]
        age, past = [x, times[owners[kept]] - x][:: 1 if is_recent else -1]
        self._nodes += x.size + 5_000  # which stands for the overhead
        masses = density.on(ages[kept], age) * (highs - lows)[kept] * (self._gain * weights[:, None])
        return owners[kept], panels[kept], past, masses


def _lags(system: System) -> tuple[Floats, Floats]:
    """Times, a factor of four apart, over which the links reach back; and their fixed times and narrow peaks."""
    sharp_delays = [float(delay) for link in system.links for delay in link.atoms if delay]
    reaches = [delay / 2 for delay in sharp_delays]
    for density in (link.density.pieces for link in system.links if link.density):
        masses, widths, ends = abs(density.masses), np.diff(density.edges), density.edges[1:]
        heights, is_counted = np.pad(masses / widths, 1), masses > 1e-9 * masses.sum()
        is_peak = (heights[1:-1] > heights[:-2]) & (heights[1:-1] >= heights[2:])
        sharp_delays += list((ends - widths / 2)[is_counted & is_peak & (widths < ends / 30)])
        reaches += [*(ends / 2)[masses > 1e-2 * masses.sum()], *(ends / 2)[is_counted][-1:]]
    return np.unique(4 ** np.floor(np.log(reaches) / np.log(4))), np.unique(sharp_delays)


def _stops(system: System) -> Iterator[float]:
    """Where a panel must end, in order: the edges of the known functions, and every jump and its delayed copies."""
    tables = [table for table in system.known if table]
    heap = [(_exact(at), 0, row) for row, table in enumerate(system.known) if table for at in table.breaks]
    heap += [(_exact(at), _SMOOTH + 1, 0) for at in {system.horizon}.union(*(each.pieces.edges for each in tables))]
    heapq.heapify(heap)
    feeds, seen = abs(np.linalg.inv(system.at_once)) > 1e-15, set()
    while heap and heap[0][0] <= _exact(system.horizon):
        time, order, row = heapq.heappop(heap)
        if (time, row) not in seen:
            seen.add((time, row))
            yield float(time)
            for link in (link for link in system.links if order <= _SMOOTH and feeds[link.column, row]):
                for delay in filter(None, link.atoms):
                    heapq.heappush(heap, (time + delay, order, link.row))
                for at in link.density.breaks if link.density else ():
                    heapq.heappush(heap, (time + _exact(at), order + 1, link.row))


def _exact(time: float) -> Fraction:
    """The decimal that was typed, so that three times 0.1 is 0.3."""
    return Fraction(repr(float(time)))
