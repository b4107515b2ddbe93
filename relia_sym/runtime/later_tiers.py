"""The tiers after the first. They run on NumPy until the time spent in them has repaid compiling them."""

from collections.abc import Callable
from time import perf_counter
from typing import TYPE_CHECKING, Any

from .array_types import Floats
from .forks import cached_property, compiling
from .forms import IntervalForm
from .tiers import Guarded, Tier, in_doubles
from .when_to_compile import FEW_FOR_A_LOOP, INTERVAL_LOOPS, TAPE, Account, seconds_to_compile

if TYPE_CHECKING:
    from .compiled.loops import Loop
    from .double_double.intervals import Engine


def taped(typed: IntervalForm) -> Tier | None:
    with compiling:
        from .compiled.tape import tier_of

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
    def _careful(self) -> "Loop":
        with compiling:
            from .compiled.loops import Loop

        return Loop(self._guarded.careful or self._guarded.fast, is_guarded=True, cached=self._cached)

    @cached_property
    def _tape(self) -> Tier | None:
        return taped(self._guarded.typed)

    def compile(self) -> None:
        """Let each tier be compiled as soon as a point reaches it."""
        self._in_all.add(TAPE * 10)

    def completed(self, out: Floats, inputs: list[Floats], left: int, *, may_defer: bool) -> Any:
        guarded, is_many = self._guarded, left > FEW_FOR_A_LOOP
        tape = self._tape if self._in_all.repays(TAPE) else None
        tiers: dict[str, Tier] = {}
        if guarded.careful and (is_many or not tape) and self._on_many.repays(seconds_to_compile(guarded.careful)):
            tiers["the careful form, compiled"] = self._careful.tier
        form = guarded.careful or guarded.fast
        on_numpy = {f"{form.name} on NumPy": in_doubles(form)} if may_defer or guarded.careful else {}
        taping = {"the tape": tape} if tape else {}
        tiers |= on_numpy | taping if is_many and not tiers else taping | on_numpy
        start = perf_counter()
        out = guarded.completed(out, inputs, tiers, _engine if self._on_many.repays(INTERVAL_LOOPS) else None, tape)
        for account in (self._in_all, self._on_many)[: 1 + (is_many or not tape)]:
            account.add(perf_counter() - start)
        return out

    def signed(self, marked: Callable[[list[Floats]], Floats], points: Floats) -> Floats:
        """Run `Guarded.signed`, and compile its intervals once that pays. Beside a root, many points need them."""
        start = perf_counter()
        values = self._guarded.signed(points, marked, _engine if self._on_many.repays(INTERVAL_LOOPS) else None)
        self._on_many.add(perf_counter() - start)
        return values


def _engine() -> "Engine":
    with compiling:
        from .compiled.double_double import Engine

    return Engine()
