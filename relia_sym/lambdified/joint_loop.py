"""Several outputs from one compiled loop."""

from typing import Any

import numba
import numpy as np
from numba import types

from relia_sym.runtime import arrays
from relia_sym.runtime.compiled.kernels import OPTIONS
from relia_sym.runtime.compiled.loops import Loop, at, have_length, inlined, inputs_type
from relia_sym.runtime.forms import Form
from relia_sym.runtime.host_settings import under_defaults
from relia_sym.runtime.routes import Pattern

_TILE = 256  # points. Their outputs go to one small array, which lets LLVM see that the rows do not overlap.


@numba.extending.intrinsic
def _put(context: Any, tile: Any, index: Any, values: Any) -> Any:
    def emit(target: Any, builder: Any, signature: Any, args: Any) -> Any:
        start = builder.gep(target.make_array(tile)(target, builder, args[0]).data, [args[1]])
        for k in range(len(values)):
            place = builder.gep(start, [target.get_constant(types.intp, k * _TILE)])
            builder.store(builder.extract_value(args[2], k), place)

    return types.none(tile, index, values), emit


class JointLoop(Loop):
    """`joint` gives every output, with NaN where its guard fails."""

    def __init__(self, joint: Form, outputs: int) -> None:
        super().__init__(joint, is_guarded=False, cached=False)
        self._outputs = outputs

    def for_arrays(self, pattern: Pattern) -> Any:
        form = inlined(self.form)

        def loop(out: Any, inputs: Any) -> int:
            tile, count, left = np.empty((len(out), _TILE)), out.shape[1], 0
            if not have_length(inputs, count):
                return -1
            for start in range(0, count, _TILE):
                length = min(_TILE, count - start)
                for i in range(length):
                    _put(tile, i, form(*at(inputs, start + i)))
                for k in range(len(out)):
                    row = out[k, start:]
                    for i in range(length):
                        row[i] = tile[k, i]
                        left += tile[k, i] != tile[k, i]
            return left

        return numba.njit(types.int64(types.float64[:, ::1], inputs_type(pattern)), nogil=True, **OPTIONS)(loop)

    @under_defaults
    def __call__(self, inputs: list[Any], pattern: Pattern = ()) -> tuple[Any, int]:
        out = np.empty((self._outputs, *(shape := arrays.shape_of(inputs))))
        args = [
            np.require(np.broadcast_to(x, shape), np.float64, ["C", "A"]).reshape(-1) if is_array else x.item()
            for x, is_array in zip(inputs, pattern, strict=True)
        ]
        return out, self.entry(pattern)(out.reshape(self._outputs, -1), tuple(args))
