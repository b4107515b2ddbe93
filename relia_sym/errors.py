"""What the package raises and warns."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from relia_sym.runtime import host_settings


class InputError(ValueError):
    """A bad argument or file. The message names it."""


class LimitError(InputError):
    """Input that is valid, but past a stated limit on size or work."""


class ModelWarning(UserWarning):
    """A result that is less certain than usual: extrapolated, poorly fitted, or short of the stated accuracy."""


class PromiseError(Exception):
    """No evaluator that keeps the accuracy promise could be generated."""


# `warnings.catch_warnings` changes the whole process, and two threads that use it can leave warnings off for good.
_collected: ContextVar[list[str] | None] = ContextVar("collected", default=None)


def warn(message: str, stacklevel: int = 1) -> None:
    """Issue a ModelWarning, unless this thread is collecting them."""
    if (messages := _collected.get()) is None:
        warnings.warn(message, ModelWarning, stacklevel=_with_wrappers(stacklevel) + 1)
    else:
        messages.append(message)


def _with_wrappers(stacklevel: int) -> int:
    """The same level, counting the frames that `under_defaults` adds, so that a warning names the user's line."""
    frame, depth = sys._getframe(2), 0
    while stacklevel and frame.f_back:
        stacklevel -= frame.f_globals is not vars(host_settings)
        frame, depth = frame.f_back, depth + 1
    return depth + stacklevel


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """The messages that this thread would have warned of, in place of the warnings."""
    messages: list[str] = []
    token = _collected.set(messages)
    try:
        yield messages
    finally:
        _collected.reset(token)


@contextmanager
def concerning(subject: str) -> Iterator[None]:
    """Say which series or option a model's error or warning is about."""
    try:
        with collected_warnings() as messages:
            yield
    except InputError as error:
        raise InputError(f"{subject}: {error}") from None
    for message in messages:
        warn(f"{subject}: {message}")


@contextmanager
def left_out_if_refused(*, unless: bool) -> Iterator[None]:
    """Turn the refusal of one group's data into a warning, so that the other groups still get their results."""
    try:
        yield
    except InputError as error:
        if unless:
            raise
        warn(f"left out {error}")
