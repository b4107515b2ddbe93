"""Debug messages that say why a proof or a closed form was not found.

`attempt` bounds work by counting Python calls, and logging a SymPy expression makes many. So a message is only stored
where it arises, at the same cost whether logging is on or off, and is logged once the verdict is reached.
"""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial

import sympy as sp

from relia_sym.work.effort import attempt

_PRINTING_CALLS = 200_000
_pending: ContextVar[list[tuple[logging.Logger, str, tuple[object, ...]]]] = ContextVar("pending")


def debug_later(logger: logging.Logger, message: str, *args: object) -> None:
    """Store the arguments of `logger.debug` until the enclosing `logging_reasons` ends. Outside one, drop them."""
    _pending.get([]).append((logger, message, args))


@contextmanager
def logging_reasons() -> Iterator[None]:
    """On leaving, log each distinct message that `debug_later` stored. This must not be used inside an `attempt`."""
    token = _pending.set([])
    try:
        yield
        stored = _pending.get()
    finally:
        _pending.reset(token)
    # Expressions that differ only in their Dummies print alike, so repeats are found by their text.
    wanted = (each for each in stored if each[0].isEnabledFor(logging.DEBUG))
    for logger, message, texts in dict.fromkeys((*each[:2], tuple(map(_text, each[2]))) for each in wanted):
        logger.debug(message, *texts)


def _text(value: object) -> str:
    # To sort the terms of a sum, SymPy would evaluate their constants, which may take very long.
    return attempt(_PRINTING_CALLS, partial(sp.sstr, value, order="none")) or "an expression too long to print"
