"""A random service as panels, across each of which the counts of failures are polynomials in the working time."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import legendre

from relia_sym.laws.methods.spread import Spread
from relia_sym.models.cycle_time.general.counts import Counts, Renewals
from relia_sym.runtime.array_types import Floats

_NODES = legendre.leggauss(8)[0]
_TO_BASIS = np.linalg.inv(legendre.legvander(_NODES, len(_NODES) - 1))
_MOST_PANELS = 48  # in an octave
_SHORT = 1e-3  # of a mean uptime: below it one panel serves


@dataclass(frozen=True)
class Panel:
    """`masses` has a row for each of the `works`, and adds up to the service's masses in these `cells`."""

    works: Floats
    counts: list[Counts]
    cells: slice
    masses: Floats


class Panels:
    def __init__(self, service: Spread, streams: Sequence[Renewals], shortest_mean: float, tolerance: float) -> None:
        self._service, self._streams, self._tolerance = service, streams, tolerance
        self._lowest = 2.0 ** math.floor(math.log2(_SHORT * shortest_mean))
        self._counts: dict[bytes, list[Counts]] = {}

    def _panel(self, works: Floats, cells: slice, masses: Floats) -> Panel:
        if works.tobytes() not in self._counts:
            self._counts[works.tobytes()] = [stream.within(works) for stream in self._streams]
        return Panel(works, self._counts[works.tobytes()], cells, masses)

    def __call__(
        self, step: float, cells: int, *, atoms_only: bool = False, is_smooth: bool = False
    ) -> Iterator[Panel]:
        """With `is_smooth`, only means of the counts are wanted, for which one panel in an octave serves."""
        service = self._service
        masses = service.masses(step, cells, atoms_only=atoms_only)
        if service.is_atomic and len(service.places) == 1:
            yield self._panel(service.places * service.times, slice(0, 1), masses[None, :1])
            return
        works, total = service.start + step * np.arange(cells), np.append(0, np.cumsum(masses))

        def between(low: float, high: float) -> tuple[slice, float]:
            first, last = np.searchsorted(works, [low, high])
            return slice(first, last), abs(total[last] - total[first])

        top = math.ceil(math.log2(max(works[-1] * 1.001 / self._lowest, 1)))
        edges = np.append(0, self._lowest * 2.0 ** np.arange(top + 1))
        for low, high in zip(edges[:-1], edges[1:], strict=True):
            count = 1 if is_smooth or between(low, high)[1] < self._tolerance else self._pieces(low, high)
            for a, b in zip(cuts := np.linspace(low, high, count + 1), cuts[1:], strict=False):
                own, mass = between(a, b)
                if mass > self._tolerance * 1e-3:
                    basis = legendre.legvander((2 * works[own] - a - b) / (b - a), len(_NODES) - 1) @ _TO_BASIS
                    yield self._panel((a + b + (b - a) * _NODES) / 2, own, basis.T * masses[own])

    def _pieces(self, low: float, high: float) -> int:
        """A panel spans about the sd of the working time that a count takes."""
        narrowest = min(max(stream.sd(high), (high - low) / _MOST_PANELS) for stream in self._streams)
        return math.ceil((high - low) / narrowest / (1.0 if self._tolerance < 1e-4 else 3.0))
