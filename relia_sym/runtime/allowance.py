"""A limit on the work in mpmath that a formula's methods may take, however they stand inside one another.

Work is counted, and not timed, so that it ends alike on every machine. Its unit is about a millisecond.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

# For one point: the nodes of its integrals in doubles, each of which is progress; and the last attempt at the whole.
FOR_NODES, FOR_THE_WHOLE = 12_000, 4_000
_left: ContextVar[list[float] | None] = ContextVar("left", default=None)


@contextmanager
def allowance(work: float) -> Iterator[None]:
    """Allow so much work. Inside another allowance, that one goes on."""
    token = _left.set(_left.get() or [work])
    try:
        yield
    finally:
        _left.reset(token)


def may_spend(work: float) -> bool:
    """Whether anything was left. The step that uses up the rest is still allowed."""
    if (left := _left.get()) is None:
        return True
    left[0] -= work
    return left[0] + work > 0
