"""The generated evaluators, on whichever back end suits the size of a call."""

import importlib
import sys
from collections.abc import Callable
from typing import Any

import numpy as np

from relia_sym.runtime.when_to_compile import CACHED_LOOP, Tally, Threshold


class Evaluators:
    """``Evaluators("tool_wear").failure(...)`` calls that paper's generated function."""

    def __init__(self, paper: str, threshold: Threshold = CACHED_LOOP) -> None:
        self._paper, self._tally = paper, Tally(threshold)

    def should_compile(self, points: int) -> bool:
        return self._tally.should_compile(points, is_loaded=f"relia_generated.compiled.{self._paper}" in sys.modules)

    def __getattr__(self, name: str) -> Callable[..., Any]:
        if name.startswith("_"):
            raise AttributeError(name)
        plain = getattr(importlib.import_module(f"relia_generated.{self._paper}"), name)
        compiled = f"relia_generated.compiled.{self._paper}"

        def evaluate(*args: Any) -> Any:
            arrays = [arg for arg in args if isinstance(arg, np.ndarray)]
            if arrays and self.should_compile(np.broadcast(*arrays).size):
                return getattr(importlib.import_module(compiled), name)(*args)
            return plain(*args)

        setattr(self, name, evaluate)
        return evaluate
