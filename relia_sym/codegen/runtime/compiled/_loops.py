"""The NumPy twin's functions as compiled loops: compiled on first use, cached on disk, threaded when large."""

import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property
from types import FunctionType
from typing import Any

import numba
import numpy as np
from numba import types
from numba.extending import intrinsic

from .. import _arrays
from . import _kernels
from ._compiling import compiled, fingerprint
from ._sweeping import sweeping

POINTS_PER_THREAD = 100_000
_DEFERRING = {"sin", "cos", "tan", "power"}  # their compiled kernels have a narrower range than NumPy's
_SHORT = 1000  # bytes of code. A longer form has chains enough of its own, and would run out of registers.
INPUT = types.Array(types.float64, 1, "C", readonly=True)
# These are placeholders for the function that a loop runs. Each copy of a loop is given its own.
_form: Any = None
_sweep: Any = None


@intrinsic
def at(context: Any, arrays: Any, index: Any) -> Any:
    point = types.UniTuple(types.float64, len(arrays))

    def emit(target: Any, builder: Any, signature: Any, args: Any) -> Any:
        rows = [
            target.make_array(kind)(target, builder, builder.extract_value(args[0], k)) for k, kind in enumerate(arrays)
        ]
        return target.make_tuple(builder, point, [builder.load(builder.gep(row.data, [args[1]])) for row in rows])

    return point(arrays, index), emit


def _plain_step(i: int, out: Any, inputs: Any) -> bool:
    out[i] = value = _form(*at(inputs, i))
    return value != value


def guarded_step(i: int, out: Any, inputs: Any) -> bool:
    value, holds = _form(*at(inputs, i))
    out[i] = value = _kernels.where(holds, value, _kernels.nan)
    return value != value


def _loop(out: Any, inputs: Any) -> int:
    return _sweep(out.size, (out, inputs))


def _thread_count() -> int:
    """What Numba's own settings allow, without starting its thread pool, which does not survive a fork."""
    try:
        numba.threading_layer()
    except ValueError:
        return numba.config.NUMBA_NUM_THREADS
    return numba.get_num_threads()


def inlined(form: Callable[..., Any]) -> Any:
    """A function of the NumPy twin, on the compiled kernels, for use inside a loop."""
    return _kernels.inline(FunctionType(form.__code__, {"_k": _kernels, "__name__": __name__}))


class Loop:
    def __init__(self, step: Callable[..., bool], form: Callable[..., Any], *, cached: bool) -> None:
        self._step, self._form, self._code, self._cached = step, form, form.__code__, cached
        self._lock = threading.Lock()
        self.defers = not _DEFERRING.isdisjoint(self._code.co_names)

    @cached_property
    def function(self) -> Any:
        step = FunctionType(self._step.__code__, globals() | {"_form": inlined(self._form)})
        sweep = sweeping(step, interleaved=len(self._code.co_code) <= _SHORT)
        name = f"loop_{fingerprint(self._step.__code__)}_{fingerprint(self._code)}"
        loop = FunctionType(_loop.__code__, globals() | {"_sweep": sweep}, name)
        signature = types.int64(types.float64[::1], types.UniTuple(INPUT, self._code.co_argcount))
        return compiled(loop, signature, cached=self._cached, **_kernels.OPTIONS)

    def __call__(self, inputs: list[Any]) -> tuple[Any, int]:
        """The values, and how many of them are NaN."""
        out = np.empty(np.broadcast_shapes(*[array.shape for array in inputs]))
        threads = min(_thread_count(), out.size // POINTS_PER_THREAD) if out.size >= 2 * POINTS_PER_THREAD else 1
        if threads == 1:
            return out, self._fill(out, inputs, 0, out.size) if out.size else 0
        cuts = [out.size * part // threads for part in range(threads + 1)]
        with ThreadPoolExecutor(threads - 1) as pool:
            others = [pool.submit(self._fill, out, inputs, *cuts[part : part + 2]) for part in range(1, threads)]
            return out, self._fill(out, inputs, 0, cuts[1]) + sum(other.result() for other in others)

    def _fill(self, out: Any, inputs: list[Any], start: int, stop: int) -> int:
        with self._lock:
            loop = self.function.overloads[self.function.signatures[0]].entry_point
        return sum(loop(target, tuple(block)) for target, *block in _arrays.blocks(inputs, out, start, stop, out.size))

    def tier(self, points: Any) -> tuple[Any, Any]:
        values = self(list(points))[0]
        return values, values == values


class Plain:
    """For a formula that needs no guard."""

    def __init__(self, form: Callable[..., Any], *, cached: bool = True) -> None:
        self._form, self.loop = form, Loop(_plain_step, form, cached=cached)

    def __call__(self, *args: Any) -> Any:
        if not args or numba.config.DISABLE_JIT:
            return _arrays.evaluate(self._form, *args)
        inputs = _arrays.operands(args)
        out, left = self.loop(inputs)
        return self.completed(out, inputs, left)

    def completed(self, out: Any, inputs: list[Any], left: int) -> Any:
        if left and self.loop.defers:
            is_left = np.isnan(out)
            out[is_left] = _arrays.evaluate(self._form, *[np.broadcast_to(x, out.shape)[is_left] for x in inputs])
        return out if out.ndim else out[()]
