"""The sums of `equicorrelated` for many systems, as compiled loops around the generated Φ and φ."""

from functools import cache
from types import FunctionType
from typing import Any

import numpy as np
from numba import types

from relia_generated.compiled._compiling import compiled, fingerprint
from relia_generated.compiled._kernels import OPTIONS
from relia_generated.compiled._loops import inlined
from relia_generated.correlated_series import _factor_density_value, _survival_value
from relia_sym.arrays import Floats

_BLOCK = 256  # systems, whose running products stay in the first cache
_below, _density = inlined(_survival_value), inlined(_factor_density_value)


def _any_fails(out: Floats, starts: Floats, steps: Floats, shares: Floats) -> None:
    failed = np.empty(len(out))
    for share in shares:
        failed[:] = 0
        for k in range(len(starts) - 1):
            for i in range(len(out)):
                failed[i] += (1 - failed[i]) * _below(starts[k, i] + steps[0, i] * share)
        for i in range(len(out)):
            out[i] += failed[i] * _density(starts[-1, i] + steps[1, i] * share)


def _largest_fails(out: Floats, starts: Floats, steps: Floats, shares: Floats) -> None:
    below, density = np.empty(len(out)), np.empty(len(out))
    for share in shares:
        below[:], density[:] = 1, 0
        for k in range(len(starts) - 1):
            for i in range(len(out)):
                index = starts[k, i] + steps[0, i] * share
                own = _below(index)
                density[i] = density[i] * own + below[i] * _density(index)
                below[i] *= own
        for i in range(len(out)):
            out[i] += density[i] * _below(starts[-1, i] + steps[1, i] * share)


@cache
def _loop(swapped: bool) -> Any:
    loop = _largest_fails if swapped else _any_fails
    name = "_".join([loop.__name__, *[fingerprint(form.__code__) for form in (_survival_value, _factor_density_value)]])
    row, rows = types.float64[::1], types.float64[:, ::1]
    return compiled(FunctionType(loop.__code__, globals(), name), types.void(row, rows, rows, row), **OPTIONS)


def sums(starts: Floats, steps: Floats, shares: Floats, swapped: bool) -> Floats:
    out = np.zeros((len(shares), starts.shape[1]))
    for first in range(0, starts.shape[1], _BLOCK):
        block = [np.ascontiguousarray(rows[:, first : first + _BLOCK]) for rows in (starts, steps)]
        for totals, nodes in zip(out, shares, strict=True):
            _loop(swapped)(totals[first : first + _BLOCK], *block, nodes)
    return out
