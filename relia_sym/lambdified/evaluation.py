"""The outputs of one call of `lambdify` on plain arrays, from a draft until rewrites would pay."""

import threading
from collections.abc import Callable
from functools import lru_cache
from typing import Any

from relia_sym.lambdified.building import Built, rewritten
from relia_sym.lambdified.running import Runner, Separately, runner_of

_shared = lru_cache(maxsize=64)(runner_of)  # a worker that gets a function many times loads and compiles it once


class Evaluation:
    """Gives a list of the outputs. `on_change` is told of a new runner."""

    def __init__(self, built: Built, names: tuple[str, ...]) -> None:
        self._built, self._names, self._lock = built, names, threading.Lock()
        self.runner = (
            runner_of(built.source, names, self.best_runner) if built.programs else _shared(built.source, names)
        )
        self.on_change: Callable[[], None] = lambda: None

    def best_runner(self) -> Runner | Separately:
        with self._lock:
            if self._built.programs:
                self._built = rewritten(self._built)
                self.runner = _shared(self._built.source, self._names)
                self.on_change()
        return self.runner

    def best(self) -> Built:
        self.best_runner()
        return self._built

    def __call__(self, *args: Any) -> list[Any]:
        values = self.runner(*args)
        return [values] if len(self._names) == 1 else list(values)

    def __reduce__(self) -> tuple[Any, ...]:
        return Evaluation, (Built(self.best().source, []), self._names)
