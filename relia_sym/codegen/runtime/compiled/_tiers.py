"""A guarded evaluator, compiled. Its later tiers run on NumPy until enough points have reached them."""

from typing import Any

import numba

from .. import _arrays
from .._rescue import Guarded, Tier, in_doubles
from .._when_to_compile import LATER_TIERS, Tally
from ._loops import Loop, guarded_step


class Tiered:
    def __init__(self, twin: Guarded, *, cached: bool = True) -> None:
        self._twin, self.loop = twin, Loop(guarded_step, twin.fast, cached=cached)
        self._careful = Loop(guarded_step, twin.careful, cached=cached) if twin.careful else None
        self._failures = Tally(LATER_TIERS)

    def __call__(self, *args: Any) -> Any:
        if numba.config.DISABLE_JIT:
            return self._twin(*args)
        inputs = _arrays.operands(args)
        out, left = self.loop(inputs)
        return self.completed(out, inputs, left)

    def completed(self, out: Any, inputs: list[Any], left: int) -> Any:
        """`out`, with the `left` NaNs in it recomputed."""
        if not left:
            return out if out.ndim else out[()]
        is_many = self._failures.should_compile(left)
        tiers: list[Tier] = [self._careful.tier] if is_many and self._careful else []
        if (self._careful or self.loop).defers or (self._careful and not is_many):
            tiers.append(in_doubles(self._twin.careful or self._twin.fast))
        return self._twin.completed(out, inputs, tiers, _engine if is_many else None)


def _engine() -> Any:
    from ._balls import Engine

    return Engine()
