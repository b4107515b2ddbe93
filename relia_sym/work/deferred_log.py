"""Debug messages that are stored where they arise, and logged later.

`effort` bounds work by counting Python calls, and logging a SymPy expression makes many. Storing a message costs the
same whether logging is on or off, so a result cannot depend on it.
"""

import logging
from contextvars import ContextVar

pending: ContextVar[list[tuple[logging.Logger, str, tuple[object, ...]]]] = ContextVar("pending")


def debug_later(logger: logging.Logger, message: str, *args: object) -> None:
    """Add the arguments of `logger.debug` to those `pending`. If no caller collects them, they are dropped."""
    pending.get([]).append((logger, message, args))
