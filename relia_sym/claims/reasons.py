"""Logging why a proof or a closed form was not found, once the verdict is reached."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

import sympy as sp

from relia_sym.work.deferred_log import pending
from relia_sym.work.effort import attempt

_PRINTING_CALLS = 200_000


@contextmanager
def logging_reasons() -> Iterator[None]:
    """On leaving, log each distinct message that `debug_later` stored. This must not be used inside an `attempt`."""
    token = pending.set([])
    try:
        yield
        stored = pending.get()
    finally:
        pending.reset(token)
    # Expressions that differ only in their Dummies print alike, so repeats are found by their text.
    wanted = (each for each in stored if each[0].isEnabledFor(logging.DEBUG))
    for logger, message, texts in dict.fromkeys((*each[:2], tuple(map(_text, each[2]))) for each in wanted):
        logger.debug(message, *texts)


def _text(value: object) -> str:
    # To sort the terms of a sum, SymPy would evaluate their constants, which may take very long.
    return attempt(_PRINTING_CALLS, partial(sp.sstr, value, order="none")) or "an expression too long to print"
