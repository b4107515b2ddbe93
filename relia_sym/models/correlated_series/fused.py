"""The sums of `equicorrelated` for many systems, as compiled loops around the generated Φ and φ."""

import sys
from functools import cache
from typing import Any

import numpy as np
from numba import types

from relia_generated.correlated_series import _factor_density_value, _survival_value
from relia_sym.runtime.array_types import Floats
from relia_sym.runtime.compiled.caching import compiled, of_modules
from relia_sym.runtime.compiled.interleaving import sweeping
from relia_sym.runtime.compiled.kernels import OPTIONS
from relia_sym.runtime.compiled.loops import inlined

_below, _density = inlined(_survival_value), inlined(_factor_density_value)


@sweeping
def _add_failure(i: int, failed: Floats, starts: Floats, steps: Floats, share: float) -> None:
    failed[i] += (1 - failed[i]) * _below(starts[i] + steps[i] * share)


@sweeping
def _add_to_largest(i: int, below: Floats, density: Floats, starts: Floats, steps: Floats, share: float) -> None:
    index = starts[i] + steps[i] * share
    own = _below(index)
    density[i] = density[i] * own + below[i] * _density(index)
    below[i] *= own


@sweeping
def _weigh_by_density(i: int, out: Floats, inner: Floats, starts: Floats, steps: Floats, share: float) -> None:
    out[i] += inner[i] * _density(starts[i] + steps[i] * share)


@sweeping
def _weigh_by_chance(i: int, out: Floats, inner: Floats, starts: Floats, steps: Floats, share: float) -> None:
    out[i] += inner[i] * _below(starts[i] + steps[i] * share)


def _any_fails(out: Floats, starts: Floats, steps: Floats, shares: Floats) -> None:
    failed = np.empty(len(out))
    for share in shares:
        failed[:] = 0
        for k in range(len(starts) - 1):
            _add_failure(len(out), (failed, starts[k], steps[0], share))
        _weigh_by_density(len(out), (out, failed, starts[-1], steps[1], share))


def _largest_fails(out: Floats, starts: Floats, steps: Floats, shares: Floats) -> None:
    below, density = np.empty(len(out)), np.empty(len(out))
    for share in shares:
        below[:], density[:] = 1, 0
        for k in range(len(starts) - 1):
            _add_to_largest(len(out), (below, density, starts[k], steps[0], share))
        _weigh_by_chance(len(out), (out, density, starts[-1], steps[1], share))


@cache
def _loop(swapped: bool) -> Any:
    loop, row, rows = _largest_fails if swapped else _any_fails, types.float64[::1], types.float64[:, ::1]
    return compiled(loop, of_modules(sys.modules[__name__]), types.void(row, rows, rows, row), **OPTIONS)


def sums(starts: Floats, steps: Floats, shares: Floats, swapped: bool) -> Floats:
    out = np.zeros((len(shares), starts.shape[1]))
    lines = np.ascontiguousarray(starts), np.ascontiguousarray(steps)
    for totals, nodes in zip(out, shares, strict=True):
        _loop(swapped)(totals, *lines, nodes)
    return out
