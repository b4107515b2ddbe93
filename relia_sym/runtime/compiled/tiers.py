"""A guarded evaluator, compiled."""

from typing import Any

import numba

from ..array_types import Floats
from ..later_tiers import LaterTiers
from ..routes import Routes
from ..tiers import Guarded
from .loops import Loop


class Tiered(Routes):
    def __init__(self, guarded: Guarded, *, cached: bool = True) -> None:
        super().__init__(guarded.fast, is_guarded=True, is_compiled=not numba.config.DISABLE_JIT)
        self._guarded, self.loop = guarded, Loop(guarded.fast, is_guarded=True, cached=cached)
        self._later = LaterTiers(guarded, cached=cached)

    def on_numpy(self, inputs: list[Floats]) -> Floats:
        return self._guarded.marked(inputs)

    def completed(self, out: Floats, inputs: list[Floats], left: int) -> Any:
        return self._later.completed(out, inputs, left, may_defer=self.loop.defers)
