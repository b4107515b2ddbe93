import itertools
import sys
from contextlib import suppress

import mpmath
import pytest
import sympy as sp

import relia_sym as rs
from relia_sym.codegen import confirmation
from relia_sym.codegen.emit.in_memory import evaluator
from relia_sym.codegen.stabilise import stabiliser
from relia_sym.codegen.stabilise.candidates.differences import differences
from relia_sym.errors import PromiseError
from relia_sym.work.deadline import within
from support import close, formula


def for_ever(*_):
    mpmath.mp.prec = 999
    for _ in itertools.count():
        with suppress(Exception):  # as in SymPy
            sum(range(1000))


def test_a_step_that_never_ends_is_stopped_and_leaves_no_trace():
    before = mpmath.mp.prec
    assert within(0.01, for_ever) is None
    assert mpmath.mp.prec == before
    assert within(1e3, lambda: (within(0.01, for_ever), 1)) == (None, 1)
    assert within(0.01, lambda: (within(1e3, for_ever), 1)) is None


@pytest.mark.parametrize(("install", "read"), [(sys.settrace, sys.gettrace), (sys.setprofile, sys.getprofile)])
def test_a_debugger_or_profiler_is_still_there_afterwards(install, read):
    def hook(frame, event, argument):
        while frame.f_code is for_ever.__code__:  # so that the limit is reached inside the hook
            pass

    before = read()
    install(hook)
    try:
        result, after = within(0.01, for_ever), read()
    finally:
        install(before)
    assert (result, after) == (None, hook)


def test_a_search_that_never_ends_leaves_a_right_evaluator(monkeypatch):
    monkeypatch.setattr(stabiliser, "_SEARCH_SECONDS", 0.01)
    monkeypatch.setattr(stabiliser.Stabiliser, "_best_on", for_ever)
    with pytest.warns(rs.ModelWarning, match="right but slow"):
        program = confirmation.confirmed(formula("1 - cos(x)", x=(0, 1))).program
    close(evaluator(program)(1e-20), 5e-41, 1e-12)


def test_a_formula_that_is_never_ready_is_refused(monkeypatch):
    monkeypatch.setattr(confirmation, "_SECONDS", 0.01)
    monkeypatch.setattr(confirmation, "valid_points", for_ever)
    with pytest.raises(PromiseError, match="not ready after"):
        confirmation.confirmed(formula("x", x=(0, 1)))


def test_exponentials_that_sympy_does_not_cancel():
    y = sp.Symbol("y", positive=True)
    a, b = sp.exp(-y - 1) * sp.sin(y), -sp.exp(-2 * y - 2) * sp.cos(y)
    forms = list(differences(a, b))
    assert forms
    assert max(map(sp.count_ops, forms)) < 100


def test_the_inverse_sinh_of_a_number_past_any_double():
    program = confirmation.confirmed(formula("asinh(y**(1/z))", y=(1, 10), z=(1e-30, 1))).program
    close(evaluator(program)(8.0, 2.0**-90), mpmath.log(8) * 2**90, 1e-12)
