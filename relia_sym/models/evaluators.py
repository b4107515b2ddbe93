"""The generated evaluators, on whichever back end suits the size of a call."""

import importlib
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Any

import numpy as np

# Importing Numba and loading a loop takes about a second, which small calls never repay.
_WORTH_LOADING, _WORTH_CALLING = 100_000, 4_000


@cache
def has_numba() -> bool:
    """Whether it is there, and will compile. A broken installation or a bad setting may raise anything on import."""
    with suppress(Exception):
        return not importlib.import_module("numba").config.DISABLE_JIT
    return False


class Evaluators:
    """``Evaluators("tool_wear").failure(...)`` calls that paper's generated function."""

    def __init__(self, paper: str, *, worth_loading: int = _WORTH_LOADING) -> None:
        self._paper, self._worth_loading = paper, worth_loading
        self._points = 0

    def is_worth_compiling(self, points: int) -> bool:
        """With so many more points to come."""
        self._points += points
        is_loaded = f"relia_generated.compiled.{self._paper}" in sys.modules
        return (self._points >= self._worth_loading or is_loaded) and has_numba()

    def __getattr__(self, name: str) -> Callable[..., Any]:
        if name.startswith("_"):
            raise AttributeError(name)
        plain = getattr(importlib.import_module(f"relia_generated.{self._paper}"), name)
        compiled = f"relia_generated.compiled.{self._paper}"

        def evaluate(*args: Any) -> Any:
            arrays = [arg for arg in args if isinstance(arg, np.ndarray)]
            if arrays and (size := np.broadcast(*arrays).size) >= _WORTH_CALLING and self.is_worth_compiling(size):
                return getattr(importlib.import_module(compiled), name)(*args)
            return plain(*args)

        setattr(self, name, evaluate)
        return evaluate
