"""Several outputs from one compiled loop."""

from collections.abc import Callable, Sequence
from typing import Any

import numba
import numpy as np
from numba import types

from relia_sym.codegen.runtime import _arrays
from relia_sym.codegen.runtime.compiled._kernels import OPTIONS
from relia_sym.codegen.runtime.compiled._loops import INPUT, Plain, at, inlined
from relia_sym.codegen.runtime.compiled._tiers import Tiered

_TILE = 512  # points. Their outputs go to one small array, which lets LLVM see that the rows do not overlap.


@numba.extending.intrinsic
def _put(context: Any, tile: Any, index: Any, values: Any) -> Any:
    def emit(target: Any, builder: Any, signature: Any, args: Any) -> Any:
        start = builder.gep(target.make_array(tile)(target, builder, args[0]).data, [args[1]])
        for k in range(len(values)):
            place = builder.gep(start, [target.get_constant(types.intp, k * _TILE)])
            builder.store(builder.extract_value(args[2], k), place)

    return types.none(tile, index, values), emit


class JointLoop:
    """`joint` gives every output, with NaN where its guard fails. `each` then has the later tiers of each output."""

    def __init__(self, joint: Callable[..., Any], each: Sequence[Plain | Tiered]) -> None:
        form, self._each = inlined(joint), each

        def loop(out: Any, first: int, inputs: Any) -> None:
            tile, count = np.empty((len(out), _TILE)), len(inputs[0])
            for start in range(0, count, _TILE):
                length = min(_TILE, count - start)
                for i in range(length):
                    _put(tile, i, form(*at(inputs, start + i)))
                for k in range(len(out)):
                    row = out[k, first + start :]
                    for i in range(length):
                        row[i] = tile[k, i]

        signature = types.void(types.float64[:, ::1], types.intp, types.UniTuple(INPUT, joint.__code__.co_argcount))
        self._loop = numba.njit(signature, nogil=True, **OPTIONS)(loop).get_overload(signature)

    def __call__(self, *inputs: Any) -> list[Any]:
        out, first = np.empty((len(self._each), *np.broadcast_shapes(*[array.shape for array in inputs]))), 0
        for _, *block in _arrays.blocks(list(inputs), out[0], 0, out[0].size, out[0].size, is_written=False):
            self._loop(out.reshape(len(out), -1), first, tuple(block))
            first += len(block[0])
        return [
            own.completed(row, list(inputs), int(np.count_nonzero(np.isnan(row))))
            for row, own in zip(out, self._each, strict=True)
        ]
