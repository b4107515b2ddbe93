"""While one thread searches for rewrites or compiles, other threads' calls go on, and a fork is safe."""

import os
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import mpmath as mp
import numpy as np
import pytest
import sympy as sp

import relia_sym as rs
from relia_sym.lambdified import building
from relia_sym.runtime.compiled import caching
from support import close

x = sp.Symbol("x")
TINY = np.full(30_000, 1e-9)  # so many failures start a search at once
needs_fork = pytest.mark.skipif(not hasattr(os, "fork"), reason="this system cannot fork")
pytestmark = pytest.mark.filterwarnings("ignore:.*use of fork:DeprecationWarning")


@contextmanager
def held_in(monkeypatch, module, name, job):
    """Run a job in a thread, and hold it in its first call of that function. Gives the event that lets it go on."""
    has_begun, may_go_on, original = threading.Event(), threading.Event(), getattr(module, name)

    def held(*args):
        if not has_begun.is_set():
            with mp.workprec(999):  # as in the middle of SymPy's evalf
                has_begun.set()
                may_go_on.wait()
        return original(*args)

    monkeypatch.setattr(module, name, held)
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(job)
        try:
            assert has_begun.wait(300)
            yield may_go_on
        finally:
            may_go_on.set()
        running.result()


def holds_in_a_child(test):
    if not (child := os.fork()):
        status = 1
        try:
            signal.alarm(200)  # a hang ends as a failure
            status = int(not test())
        finally:
            os._exit(status)
    return os.waitpid(child, 0)[1] == 0


def test_calls_go_on_during_a_search(monkeypatch):
    own, other, far = (rs.lambdify(x, expr) for expr in (1 - sp.cos(x), sp.sin(x) - x, sp.exp(x) - 1 - x))
    beyond_double_doubles = np.linspace(1, 2, 250) * 1e-100
    with held_in(monkeypatch, building, "quickly_confirmed", lambda: own(TINY)):
        close(own(TINY), TINY**2 / 2, 1e-12)
        close(other(TINY), -(TINY**3) / 6, 1e-12)
        close(far(beyond_double_doubles), beyond_double_doubles**2 / 2, 1e-12)


@needs_fork
def test_a_fork_during_a_search(monkeypatch):
    function, precision = rs.lambdify(x, sp.tan(x) - x), mp.mp.prec

    def is_right():
        values = function.compile()(TINY)
        return mp.mp.prec == precision and np.allclose(values, TINY**3 / 3, rtol=1e-12, atol=0)

    with held_in(monkeypatch, building, "quickly_confirmed", lambda: function(TINY)):
        assert holds_in_a_child(is_right)


@needs_fork
def test_a_fork_waits_for_a_loop_that_is_being_compiled(monkeypatch):
    function, other = rs.lambdify(x, 3 * x), rs.lambdify(x, 5 * x)
    other(TINY)
    with held_in(monkeypatch, caching, "_compiled", function.compile) as may_go_on:
        close(other(TINY), 5 * TINY, 0)
        threading.Timer(0.2, may_go_on.set).start()
        assert holds_in_a_child(lambda: may_go_on.is_set() and other.compile()(2.0) == function.compile()(1.0) + 7)


DURING_AN_IMPORT = """
import os, signal, sys, threading, time
import numpy as np
from relia_generated.tool_wear import required_limit

def call():
    return required_limit(np.full(20, -np.hypot(1, 2)), 1, 2, 1)  # it cancels, and so needs the later tiers

def pause(event, arguments):
    if event == "exec" and str(getattr(arguments[0], "co_filename", "")).endswith("intervals.py"):
        has_begun.set()
        time.sleep(0.3)

has_begun = threading.Event()
sys.addaudithook(pause)
threading.Thread(target=call).start()
assert has_begun.wait(200)
if not (child := os.fork()):
    signal.alarm(100)
    os._exit(int(not np.all(abs(call()) < 1e-15)))
sys.exit(bool(os.waitpid(child, 0)[1]))
"""


@needs_fork
def test_a_fork_while_a_call_imports_its_later_tiers():
    assert subprocess.run([sys.executable, "-c", DURING_AN_IMPORT]).returncode == 0
