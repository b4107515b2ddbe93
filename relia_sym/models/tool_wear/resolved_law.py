"""A SciPy distribution made ready for integration: panels that resolve its density, and a cdf that is quick."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from relia_sym.common.quadrature import on_panels
from relia_sym.errors import InputError
from relia_sym.runtime.array_types import Floats
from relia_sym.work.calls import calls_in

Distribution: TypeAlias = Any  # SciPy's frozen distributions and its newer random variables share no type
# Edges a factor of 4 apart span all doubles in a thousand panels.
_OCTAVES = 2.0 ** np.arange(-1070, 1000, 2)
_SLIVER = 1e-11  # of a support's end: closer in, doubles are too coarse to integrate a singular density
_SLOW = 5  # Python calls for each point. They are counted and not timed, so that a busy machine gives the same result.
_NEGLIGIBLE = 1e-42  # a chance that does not show in nine digits of 1e-30
_MATCH = 1e-10  # between a panel's mass by the density and by the cdf, as a share of the tail that holds it
_HALVINGS, _FOLLOWED = 60, 12  # in the search for hidden mass; and the panels that are halved at once


class ResolvedLaw:
    """`lumps` has the places and masses that the cdf shows, and that are too narrow for the density to show."""

    def __init__(self, name: str, law: Distribution) -> None:
        self._law, self.lumps = law, np.empty((2, 0))
        self._median = _median(name, law)
        self.support = low, high = tuple(map(float, law.support()))
        density = float(law.pdf(self._median))
        # Some are slow only in a tail.
        probes = self._median + np.linspace(-5, 5, 7) / (density if 0 < density < np.inf else np.inf)
        probes = np.where((low < probes) & (probes < high), probes, self._median)
        self.is_slow, self.has_slow_density = _is_slow(law.cdf, probes), _is_slow(law.pdf, probes)
        self._cumulative: Floats | None = None
        if self.is_slow and 0 < density < np.inf:  # each quantile would solve for a root of the slow cdf
            bulk = np.clip(self._median + np.linspace(-1, 1, 9) / density, low, high)
        else:
            bulk = _quantile(law, np.linspace(0, 1, 17)[1:-1])
        # The error that comes from rounding the nodes, when a law is narrow beside its distance from zero.
        self.coarseness = float(np.spacing(abs(self._median)) / (4 * np.ptp(bulk)))
        self.edges = _landmarks(bulk, low, high)
        self._drop_far_edges()
        if not self.is_slow:
            self._find_hidden_mass()
        elif not self.has_slow_density and not any(np.isfinite(end) and self.has_pole_at(end) for end in self.support):
            self._integrate_density()

    def pdf(self, x: Floats) -> Floats:
        """0 at a pole, and where SciPy's own overflows."""
        density, inside = np.zeros(len(x)), (x >= self.edges[0]) & (x <= self.edges[-1])
        density[inside] = np.nan_to_num(self._law.pdf(x[inside]), nan=0.0, posinf=0.0)
        return density

    def has_pole_at(self, x: float) -> bool:
        return not self._law.pdf(x) < np.inf

    def cdf(self, x: Floats) -> Floats:
        chance, inside = (x >= self.edges[-1]).astype(float), (x >= self.edges[0]) & (x < self.edges[-1])
        if self._cumulative is None:
            chance[inside] = np.nan_to_num(self._law.cdf(x[inside]), nan=0.0)
        else:
            panel = np.searchsorted(self.edges, x[inside], side="right") - 1
            chance[inside] = self._cumulative[panel] + on_panels(self.pdf, self.edges[panel], x[inside])
        return chance

    def sf(self, x: Floats) -> Floats:
        return self._law.sf(x) if hasattr(self._law, "sf") else self._law.ccdf(x)

    def _drop_far_edges(self) -> None:
        """Go outward until a long run of edges has no mass. Beyond that SciPy's functions tend to overflow."""
        least, run = (_NEGLIGIBLE if self.is_slow else 1e-305), (2 if self.has_slow_density else 16)
        kept, is_below = [], self.edges < self._median
        for outward, end, tail in zip(
            (self.edges[is_below][::-1], self.edges[~is_below]), self.support, (self._law.cdf, self.sf), strict=True
        ):
            count = len(outward)
            for first in range(1, len(outward), run):
                edges = outward[first : first + run]
                masses = self.pdf(edges) * np.minimum(abs(edges - self._median), abs(edges - end))
                if len(edges) == run and (masses < least).all() and (self.is_slow or not (tail(edges) > least).any()):
                    count = first + 1
                    break
            kept.append(outward[:count])
        self.edges = np.unique(np.concatenate(kept))

    def _integrate_density(self) -> None:
        """Halve the panels until each one's mass is settled, so that their running sum can serve as the cdf."""
        start, stop = self.edges[:-1], self.edges[1:]
        for _ in range(_HALVINGS):
            middle = start / 2 + stop / 2
            halves = on_panels(self.pdf, start, middle) + on_panels(self.pdf, middle, stop)
            rough = abs(on_panels(self.pdf, start, stop) - halves) > 1e-12 * halves + _NEGLIGIBLE
            if not 0 < rough.sum() < 500:
                break
            self.edges = np.union1d(self.edges, middle[rough])
            start, stop = np.append(start[rough], middle[rough]), np.append(middle[rough], stop[rough])
        self._cumulative = np.append(0, np.cumsum(on_panels(self.pdf, self.edges[:-1], self.edges[1:])))

    def _find_hidden_mass(self) -> None:
        """A narrow peak can fall between all the nodes of a panel, but the cdf still steps there. Close in on it."""
        start, stop = self.edges[:-1], self.edges[1:]
        # Next to an end of the support, rounding the nodes would look like hidden mass.
        low, high = (
            end + side * 1e-4 * abs(end) if np.isfinite(end) else end
            for end, side in zip(self.support, (1, -1), strict=True)
        )
        is_inner = (start > low) & (stop < high)
        start, stop = start[is_inner], stop[is_inner]
        for _ in range(_HALVINGS):
            ends = np.array([start, stop])
            tails = np.where(start >= self._median, self.sf(ends), self._law.cdf(ends))
            # A tail that was found as 1 − cdf has no digits below 1e-16.
            noise = _MATCH * tails.max(axis=0) + 1e-15 * (1 - (1 - tails) == tails).all(axis=0) + 1e-290
            mass = np.ptp(tails, axis=0)
            misses = np.nan_to_num(abs(mass - on_panels(self.pdf, start, stop)) / noise)
            # Of the panels that miss by far, the heaviest: the others are mostly steep far tails.
            worst = np.lexsort((-mass, -np.minimum(misses, 1e6)))[:_FOLLOWED]
            start, stop, mass = (each[worst[misses[worst] > 1]] for each in (start, stop, mass))
            is_lump = stop - start < _SLIVER * abs(start)
            self.lumps = np.hstack([self.lumps, [stop[is_lump], mass[is_lump]]])
            start, stop = start[~is_lump], stop[~is_lump]
            if not start.size:
                return
            middle = start / 2 + stop / 2
            self.edges = np.union1d(self.edges, middle)
            start, stop = np.append(start, middle), np.append(middle, stop)


def _is_slow(function: Callable[[Floats], Floats], points: Floats) -> bool:
    """Whether it solves or integrates at each point. A closed form takes no more Python calls for more points."""
    function(points)  # a first call may load a module
    once, twice = (calls_in(partial(function, own)) for own in (points, np.tile(points, 2)))
    return twice - once > _SLOW * len(points)


def _quantile(law: Distribution, chance: Floats | float) -> Floats:
    return law.ppf(chance) if hasattr(law, "ppf") else law.icdf(chance)


def _median(name: str, law: Distribution) -> float:
    """Of one continuous law. Anything else is refused."""
    problem = InputError(f"{name} must be one continuous SciPy distribution with valid parameters, such as norm(20, 6)")
    if not all(hasattr(law, method) for method in ("pdf", "cdf", "support")) or getattr(law, "atoms", None):
        raise problem
    try:
        median = _quantile(law, 0.5)
    except TypeError:
        raise problem from None
    if np.ndim(median) or not np.isfinite(median):
        raise problem
    if not (np.isfinite(law.pdf(median)) or np.isfinite(law.pdf(_quantile(law, 0.4)))):
        raise problem
    return float(median)


def _landmarks(bulk: Floats, low: float, high: float) -> Floats:
    """Edges in a law's bulk, and octaves out to its tails and in to its ends."""
    middle, outward = bulk[len(bulk) // 2], np.ptp(bulk) * _OCTAVES[_OCTAVES > 0.1]
    marks = [bulk, middle + outward, middle - outward]
    for end, inward in ((low, 1), (high, -1)):
        if np.isfinite(end):
            marks += [np.array([end]), end + inward * _OCTAVES[max(_SLIVER * abs(end), 1e-305) < _OCTAVES]]
    found = np.concatenate(marks)
    return np.unique(found[(found >= low) & (found <= high) & (abs(found) < 1e305)])
