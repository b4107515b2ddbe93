"""The tiers after the first. They run on NumPy until the time spent in them has repaid compiling them."""

from collections.abc import Callable
from functools import cached_property
from time import perf_counter
from typing import Any

from ._rescue import Guarded, Tier, in_doubles
from ._when_to_compile import BALL_LOOPS, FEW_FOR_A_LOOP, TAPE, Account, seconds_to_compile


def taped(typed: Callable[..., Any]) -> Tier | None:
    from .compiled._tape import tier_of

    return tier_of(typed)


class LaterTiers:
    """Completes the points that the first tier left.

    With `may_defer`, the first tier was compiled, and may have left a point only because its kernels have a narrower
    range than NumPy's. The same form is then tried on NumPy.
    """

    def __init__(self, guarded: Guarded, *, cached: bool) -> None:
        self._guarded, self._cached = guarded, cached
        self._in_all, self._on_many = Account(), Account()

    @cached_property
    def _careful(self) -> Any:
        from .compiled._loops import Loop

        return Loop(self._guarded.careful, is_guarded=True, cached=self._cached)  # type: ignore[arg-type]

    @cached_property
    def _tape(self) -> Tier | None:
        return taped(self._guarded.typed)

    def compile(self) -> None:
        """Let each tier be compiled as soon as a point reaches it."""
        self._in_all.add(TAPE * 10)

    def completed(self, out: Any, inputs: list[Any], left: int, *, may_defer: bool) -> Any:
        guarded, is_many = self._guarded, left > FEW_FOR_A_LOOP
        tape = self._tape if self._in_all.repays(TAPE) else None
        tiers: list[Tier] = []
        if guarded.careful and (is_many or not tape) and self._on_many.repays(seconds_to_compile(guarded.careful)):
            tiers.append(self._careful.tier)
        on_numpy = [in_doubles(guarded.careful or guarded.fast)] * bool(may_defer or guarded.careful)
        taping = [tape] if tape else []
        tiers += on_numpy + taping if is_many and not tiers else taping + on_numpy
        start = perf_counter()
        out = guarded.completed(out, inputs, tiers, _engine if self._on_many.repays(BALL_LOOPS) else None, tape)
        for account in (self._in_all, self._on_many)[: 1 + (is_many or not tape)]:
            account.add(perf_counter() - start)
        return out

    def signed(self, marked: Callable[[list[Any]], Any], points: Any) -> Any:
        """Run `Guarded.signed`, and compile its intervals once that pays. Beside a root, many points need them."""
        start = perf_counter()
        values = self._guarded.signed(points, marked, _engine if self._on_many.repays(BALL_LOOPS) else None)
        self._on_many.add(perf_counter() - start)
        return values


def _engine() -> Any:
    from .compiled._balls import Engine

    return Engine()
