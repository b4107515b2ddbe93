"""How much a system magnifies a small error in its equations, and how small such an error must therefore be."""

from dataclasses import replace

import numpy as np
import sympy as sp

from relia_sym.renewal.known import Values
from relia_sym.renewal.marching import March
from relia_sym.renewal.pieces import Pieces
from relia_sym.renewal.system import System
from relia_sym.renewal.tabulation import Tabulated, negligible
from relia_sym.runtime.array_types import Floats

_POINTS, _TOLERANCE = 10, 1e-5  # only the order of magnitude is needed
_HEADROOM = 30  # by which an error that passes at the unit may grow, and still be well within the promise
_LEAST_UNIT = 1e-280


class Amplification:
    """The response to an error of one unit in every equation, at all times up to `reached`."""

    def __init__(self, system: System) -> None:
        sizes = np.where([bool(table) for table in system.known], 1.0, system.floors / system.unit)
        sizes /= np.sqrt(1 + np.arange(len(sizes)) / np.pi)  # equal errors would cancel in a symmetric system
        edges, one = np.array([0, system.horizon]), Values(sp.S.One)
        errors = [Tabulated(Pieces(edges, np.array([[size]])), [0.0], one, False, 0.0) for size in sizes]
        probe = replace(system, known=[*errors], unit=1.0)
        self._responses = March(probe, _POINTS, tolerance=_TOLERANCE).solved()[: system.asked]
        self._convolved = [link.column for link in system.links if link.density]
        self.reached = float(self._responses[0].edges[-1])

    def unit_for(self, solution: list[Pieces], last: float) -> float:
        """The largest unit whose errors stay small beside this solution. One that grows as they do needs no less."""
        edges = np.union1d(self._responses[0].edges, solution[0].edges)
        times: Floats = np.minimum(np.append(edges, edges[:-1] + np.diff(edges) / 2), last)
        times = np.unique(times[times <= min(self.reached, solution[0].edges[-1])])
        sizes = np.array([np.maximum(abs(own(times)), 1) for own in solution])
        gains = np.maximum.accumulate([abs(response(times)) for response in self._responses], axis=1)
        asked = sizes[: len(gains)]
        unit = _HEADROOM * np.nanmin(asked / gains, initial=np.inf)
        # What is dropped from a density is multiplied by the earlier values of an unknown, which may be far larger.
        share = np.nanmin(asked / np.maximum.accumulate(sizes[self._convolved].max(axis=0, initial=1)), initial=1)
        return float(np.clip(min(unit, share if negligible(share) < negligible(1.0) else 1), _LEAST_UNIT, 1))
