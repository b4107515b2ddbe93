"""Running a compiled loop over broadcast arguments: compiled on first use, cached on disk, threaded when large."""

import threading
import zlib
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from pathlib import Path
from typing import Any

import numba
import numpy as np

from .. import _arrays
from . import _kernels

POINTS_PER_THREAD = 100_000
_INPUT = numba.types.Array(numba.float64, 1, "C", readonly=True)


@cache
def _kernels_checksum() -> int:
    folder = Path(__file__).parent
    return zlib.crc32((folder / "_kernels.py").read_bytes() + (folder / "_coefficients.py").read_bytes())


def _thread_count() -> int:
    """What Numba's own settings allow, without starting its thread pool, which does not survive a fork."""
    try:
        numba.threading_layer()
    except ValueError:
        return numba.config.NUMBA_NUM_THREADS
    return numba.get_num_threads()


class Loop:
    """`loop(out, *inputs)` fills `out` and counts the NaNs in it that `fallback`, the NumPy twin, should redo."""

    def __init__(self, loop: Callable[..., int], fallback: Callable[..., Any] | None = None) -> None:
        self._loop, self._fallback = loop, fallback
        self._compiled: Any = None
        self._lock = threading.Lock()

    def compiled(self, *, cached: bool = True) -> Any:
        with self._lock:
            if self._compiled is None:
                signature = numba.int64(numba.float64[::1], *[_INPUT] * (self._loop.__code__.co_argcount - 1))
                # Numba's cache watches only the loop's own file.
                self._loop.__qualname__ = f"{self._loop.__name__}_{_kernels_checksum():08x}"
                options = {"nogil": True, **_kernels.OPTIONS}
                try:
                    self._compiled = numba.njit(signature, cache=cached, **options)(self._loop)
                except (RuntimeError, OSError, ImportError):  # no folder to cache in, or a cache that will not load
                    self._compiled = numba.njit(signature, **options)(self._loop)
        return self._compiled

    def __call__(self, *args: Any) -> Any:
        inputs = _arrays.operands(args)
        out = np.empty(np.broadcast_shapes(*[array.shape for array in inputs]))
        threads = min(_thread_count(), out.size // POINTS_PER_THREAD) if out.size >= 2 * POINTS_PER_THREAD else 1
        if threads > 1:
            cuts = [out.size * part // threads for part in range(threads + 1)]
            with ThreadPoolExecutor(threads - 1) as pool:
                others = [pool.submit(self._fill, out, inputs, *cuts[part : part + 2]) for part in range(1, threads)]
                self._fill(out, inputs, 0, cuts[1])
                for other in others:
                    other.result()
        elif out.size:
            self._fill(out, inputs, 0, out.size)
        return out[()] if out.ndim == 0 else out

    def _fill(self, out: Any, inputs: list[Any], start: int, stop: int) -> None:
        loop = self._compiled or self.compiled()
        for target, *block in _arrays.blocks(inputs, out, start, stop, out.size):
            if loop(target, *block) and self._fallback:
                left = np.flatnonzero(np.isnan(target))
                target[left] = self._fallback(*[array[left] for array in block])
