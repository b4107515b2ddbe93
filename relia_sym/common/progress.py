"""How long work tells whoever is watching, such as a terminal, how far it has come."""

from collections.abc import Callable, Collection, Iterator
from contextlib import AbstractContextManager
from contextvars import ContextVar
from typing import Any, TypeVar

Item = TypeVar("Item")
# From a label and a number of steps, to a context that gives the function to call after each step.
Watcher = Callable[[str, int], AbstractContextManager[Callable[..., Any]]]
watcher: ContextVar[Watcher | None] = ContextVar("watcher", default=None)


def steps(label: str, items: Collection[Item]) -> Iterator[Item]:
    if (watching := watcher.get()) is None:
        yield from items
        return
    with watching(label, len(items)) as advance:
        for item in items:
            yield item
            advance()
