"""A limit on the processor time of a step, for what counting work does not catch: a SymPy call may never return."""

import ctypes
import sys
import threading
import time
from collections.abc import Callable
from functools import partial
from typing import TypeVar

import mpmath
from sympy.core.parameters import global_parameters

Result = TypeVar("Result")
_POLL = 0.1  # seconds


def _own_clock() -> Callable[[], float]:
    """This thread's processor time, readable from another; or the process's, where there is no such clock."""
    if hasattr(time, "pthread_getcpuclockid"):
        return partial(time.clock_gettime, time.pthread_getcpuclockid(threading.get_ident()))
    return time.process_time


def within(seconds: float, step: Callable[[], Result]) -> Result | None:
    """The step's result, or None if it needs more time. Limits may be nested. Waiting for a core does not count."""

    class Late(BaseException):
        """This does not derive from Exception, so that no `except Exception` in SymPy can swallow it."""

    clock = _own_clock()
    end, worker = clock() + seconds, ctypes.c_ulong(threading.get_ident())
    settings, is_done = (mpmath.mp.prec, global_parameters.evaluate), threading.Event()
    tracer, profiler = sys.gettrace(), sys.getprofile()

    def watch() -> None:
        # A signal would reach the main thread only, and Windows has no timer for one. It is raised again and again,
        # since one that falls in a clean-up is lost.
        while not is_done.wait(_POLL):
            if clock() > end:
                ctypes.pythonapi.PyThreadState_SetAsyncExc(worker, ctypes.py_object(Late))

    watcher = threading.Thread(target=watch, daemon=True)
    try:
        try:
            watcher.start()
            return step()
        finally:
            is_done.set()
            watcher.join()
    except Late:
        is_done.set()
        mpmath.mp.prec, global_parameters.evaluate = settings
        return None
    finally:
        # Python removes a debugger's or a profiler's hook if the exception lands inside it.
        if sys.gettrace() is None and tracer is not None:
            sys.settrace(tracer)
        if sys.getprofile() is None and callable(profiler):
            sys.setprofile(profiler)
