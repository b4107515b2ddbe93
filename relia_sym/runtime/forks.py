"""What keeps a forked child from hanging on a lock that another thread of its parent held."""

import functools
import logging  # noqa: F401 - it must register its own lock first, so that a fork takes that one last
import os
import sys
import threading
from typing import TYPE_CHECKING

# Numba and Python's import have locks of their own, which would stay locked in the child. So a fork waits for these.
compiling = threading.RLock()  # held while Numba is imported or compiles
importing = threading.RLock()  # held while a call imports a module
for _lock in (importing, compiling) if hasattr(os, "register_at_fork") else ():  # a fork takes the last one first
    os.register_at_fork(before=_lock.acquire, after_in_parent=_lock.release, after_in_child=_lock.release)

if TYPE_CHECKING or sys.version_info >= (3, 12):
    cached_property = functools.cached_property
else:

    class cached_property(functools.cached_property):
        """As in Python 3.12, which no longer has one lock for all the instances of a class."""

        def __get__(self, instance: object, owner: type | None = None) -> object:
            return self if instance is None else vars(instance).setdefault(self.attrname, self.func(instance))
