"""Generated source on plain arrays, on the back end that suits the size of the call."""

import linecache
import threading
from collections.abc import Callable
from functools import partial
from hashlib import sha256
from typing import Any

import numpy as np

from relia_sym.codegen.emit.in_memory import compiled, loaded
from relia_sym.codegen.runtime import _arrays
from relia_sym.codegen.runtime._rescue import Guarded
from relia_sym.codegen.runtime._when_to_compile import NEW_LOOP, Tally


class Runner:
    """Gives a list of the outputs. It may be shared between threads."""

    def __init__(self, source: str, names: tuple[str, ...]) -> None:
        path = f"<lambdify {sha256(source.encode()).hexdigest()[:12]}>"
        linecache.cache[path] = len(source), None, source.splitlines(keepends=True), path
        space = loaded(source, path)
        self._space, self._names = space, names
        self._guarded: list[Guarded | None] = [space.get(f"_{name}_guarded") for name in names]
        self._forms = [space.get(f"_{name}_fast") or space[f"_{name}_value"] for name in names]
        self._joint = space.get("_jointly")
        self.first_form: Callable[..., Any] | None = self._joint or next(iter(self._forms), None)
        self._on_numpy = [space[name] for name in names]
        self._compiled: Callable[..., list[Any]] | None = None
        self._tally, self._lock = Tally(NEW_LOOP), threading.Lock()

    def __call__(self, *args: Any) -> list[Any]:
        if not all(isinstance(arg, float | int) for arg in args):
            args = tuple(_arrays.operands(args))
            if self._forms and self._tally.should_compile(np.broadcast(*args).size):
                return self._on_numba()(*args)
        return self._jointly(*args) if self._joint else [function(*args) for function in self._on_numpy]

    def quickly(self, index: int, *points: Any) -> Any:
        """One output, with NaN at the points that would need mpmath."""
        guarded = self._guarded[index]
        if guarded and points:
            points = tuple(np.where(guarded.needs_mpmath(*points), np.nan, points))
        return self._on_numpy[index](*points)

    @np.errstate(all="ignore")
    def _jointly(self, *args: Any) -> list[Any]:
        assert self._joint
        inputs = _arrays.operands(args)
        shape = np.broadcast_shapes(*[array.shape for array in inputs])
        out = np.empty((len(self._forms), *shape))
        if out[0].size <= _arrays.BLOCK:
            for k, value in enumerate(self._joint(*[array.astype(np.float64, copy=False)[()] for array in inputs])):
                out[k] = value
        else:
            rows, first = out.reshape(len(out), -1), 0
            for _, *block in _arrays.blocks(inputs, out[0], 0, out[0].size, _arrays.BLOCK, is_written=False):
                for row, value in zip(rows, self._joint(*block), strict=True):
                    row[first : first + len(block[0])] = value
                first += len(block[0])
        if not np.isnan(out.min(initial=0)):
            return list(out)
        rows_and_tiers = zip([out[k, ...] for k in range(len(out))], self._guarded, strict=True)
        return [guarded.completed(row, inputs) if guarded else row[()] for row, guarded in rows_and_tiers]

    def _on_numba(self) -> Callable[..., list[Any]]:
        from relia_sym.lambdified.joint_loop import JointLoop

        with self._lock:
            if self._compiled is None:
                each = [compiled(self._space, name) for name in self._names]
                self._compiled = JointLoop(self._joint, each) if self._joint else partial(_listed, each[0])
            return self._compiled


def _listed(function: Callable[..., Any], *args: Any) -> list[Any]:
    return [function(*args)]
