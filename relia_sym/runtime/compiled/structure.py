"""The chance of an event of a system's diagram, compiled. One loop serves every diagram."""

from functools import cache
from typing import Any

import numpy as np
from numba import types

from ..array_types import Floats, Indices
from ..forks import cached_property
from ..long_formulas.diagram import FIRST_PART
from ..long_formulas.structure import Structure
from .caching import compiled
from .kernels import OPTIONS

_LANES = 32  # points at a time


def _allotted(steps: Indices, given: int, slots: Indices) -> int:
    """Rewrite each step's five events as slots, and count those. A slot is used again once its event is not needed.

    Going backward, an event takes a free slot at its last use, and gives it back where it is computed.
    """
    free, free_count, count = np.empty(len(slots), np.uint32), 0, given + 1
    slots[:given], slots[steps[-1, 0]] = np.arange(given), given
    for step in steps[::-1]:
        for k in range(1, 5):
            if step[k] and not slots[step[k]]:
                if free_count:
                    free_count -= 1
                    slots[step[k]] = free[free_count]
                else:
                    slots[step[k]] = count
                    count += 1
            step[k] = slots[step[k]]
        step[0] = free[free_count] = slots[step[0]]
        free_count += 1
    return count


def _swept(steps: Indices, slots: int, given: Floats, out: Floats) -> None:
    table = np.zeros((slots, _LANES))
    for first in range(0, len(out), _LANES):
        lanes = min(_LANES, len(out) - first)
        table[: len(given), :lanes] = given[:, first : first + lanes]
        for k in range(len(steps)):
            target, q, high, p, low = steps[k, 0], steps[k, 1], steps[k, 2], steps[k, 3], steps[k, 4]
            for lane in range(lanes):
                table[target, lane] = table[q, lane] * table[high, lane] + table[p, lane] * table[low, lane]
        out[first : first + lanes] = table[len(given), :lanes]


@cache
def _loops() -> tuple[Any, Any]:
    steps = types.uint32[:, ::1]
    return (
        compiled(_allotted, "", types.int64(steps, types.int64, types.uint32[::1]), **OPTIONS),
        compiled(_swept, "", types.void(steps, types.int64, types.float64[:, ::1], types.float64[::1]), **OPTIONS),
    )


def _needed_steps(structure: Structure) -> Indices:
    """A row for each event that the result needs: itself, q, high, p and low. That is about half of them."""
    is_needed, steps = np.zeros(structure.diagram.size, dtype=bool), []
    is_needed[structure.event] = True
    for variable, events, highs, lows in reversed(structure.diagram.levels):
        own = np.flatnonzero(is_needed[events])
        high, low = highs[own], lows[own]
        steps.append(
            np.column_stack([events.start + own, variable * (high > 0), high, (variable ^ 1) * (low > 0), low])
        )
        is_needed[steps[-1]] = True
    return np.vstack(steps[::-1]).astype(np.uint32)


class CompiledSweep:
    def __init__(self, structure: Structure) -> None:
        self._structure = structure

    @cached_property
    def _program(self) -> tuple[Indices, int]:
        diagram, steps = self._structure.diagram, _needed_steps(self._structure)
        return steps, _loops()[0](steps, FIRST_PART + 2 * diagram.parts, np.zeros(diagram.size, np.uint32))

    def __call__(self, inputs: Floats) -> Floats:
        out = np.empty(inputs.shape[1])
        _loops()[1](*self._program, np.vstack([0 * inputs[:1], inputs[[0, *self._structure.chances]]]), out)
        return out
