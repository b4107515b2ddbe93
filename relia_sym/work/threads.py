"""One lock for symbolic work.

SymPy sets the precision of mpmath's global context as it goes, and the generator and the verifier keep contexts and
caches of their own. Little is lost by taking turns, since none of this work releases Python's global lock.
"""

import os
import threading
from collections.abc import Callable
from functools import wraps
from typing import ParamSpec, TypeVar

from relia_sym.work.factoring import steady_factoring

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")
_lock = threading.RLock()


def one_at_a_time(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    @wraps(function)
    def locked(*args: Arguments.args, **named: Arguments.kwargs) -> Result:
        with _lock, steady_factoring():
            return function(*args, **named)

    return locked


def _renew_lock() -> None:
    """A forked child has no thread that would release the lock."""
    global _lock
    _lock = threading.RLock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_renew_lock)
