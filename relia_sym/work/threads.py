"""One lock for symbolic work.

SymPy sets the precision of mpmath's global context as it goes, and the generator and the verifier keep contexts and
caches of their own. Little is lost by taking turns, since none of this work releases Python's global lock.
"""

import os
import sys
import threading
from collections.abc import Callable
from functools import wraps
from typing import ParamSpec, TypeVar

from relia_sym.runtime.host_settings import defaults_in_force
from relia_sym.work.factoring import steady_factoring

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


class _SymbolicLock:
    def __init__(self) -> None:
        self.turns = threading.RLock()
        self.precision: int | None = None  # mpmath's own, as it was before the work that holds the lock

    def locked(self) -> bool:
        """Whether another thread is at symbolic work, so that this one would have to wait."""
        if is_free := self.turns.acquire(blocking=False):
            self.turns.release()
        return not is_free

    def renew(self) -> None:
        """A forked child lacks the thread that would restore mpmath's precision and release the lock."""
        if self.locked() and self.precision:
            sys.modules["mpmath"].mp.prec = self.precision
        self.turns, self.precision = threading.RLock(), None


symbolic_lock = _SymbolicLock()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=symbolic_lock.renew)


def one_at_a_time(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """All symbolic work passes through here, so this also keeps the host's error settings out of it."""

    @wraps(function)
    def locked(*args: Arguments.args, **named: Arguments.kwargs) -> Result:
        with symbolic_lock.turns, steady_factoring(), defaults_in_force():
            outer, context = symbolic_lock.precision, getattr(sys.modules.get("mpmath"), "mp", None)
            try:
                symbolic_lock.precision = outer or (context and context.prec)
                return function(*args, **named)
            finally:
                symbolic_lock.precision = outer

    return locked
