import sys
import threading
import weakref
from functools import cache

import pytest
import sympy as sp

from claims.operations import finding
from relia_sym.claims.pointwise.signs import Signs
from relia_sym.work.effort import attempt


def count(steps):
    return 0 if steps == 0 else 1 + count(steps - 1)


def test_a_step_that_needs_too_many_calls_fails_alone():
    assert attempt(1000, lambda: (attempt(10, lambda: count(50)), count(50))) == (None, 50)


def test_a_step_is_not_remembered_as_failed_when_its_outer_attempt_ran_out():
    remembered = cache(lambda: attempt(1000, lambda: count(50)))
    assert attempt(10, remembered) is None
    assert attempt(1000, remembered) == 50


def test_the_bound_outlasts_a_callback_that_runs_just_as_it_is_reached():
    table = weakref.WeakValueDictionary()

    def step():
        table[0] = set()  # which is dropped at once, so the table's callback runs
        return count(50)

    assert [attempt(calls, step) for calls in range(10)] == [None] * 10


@pytest.mark.parametrize(
    ("slip", "error"), [("misspelt", NameError), ("goal.misspelt", AttributeError), ("goal + depth", TypeError)]
)
@pytest.mark.parametrize("module", [Signs.__module__, __name__])
def test_a_slip_in_our_own_code_is_raised(monkeypatch, slip, error, module):
    monkeypatch.setattr(Signs, "prove", eval(f"lambda self, goal, depth: {slip}", {"__name__": module}))
    with pytest.raises(error):
        finding("le(1 + x, exp(x))")


def test_the_same_errors_inside_a_library_only_fail_the_step():
    x = sp.Symbol("x")
    assert attempt(10**5, lambda: bool(x > 0)) is None
    assert attempt(10**5, lambda: float(x)) is None
    assert attempt(10**6, lambda: sp.lambdify(x, sp.lerchphi(x, 2, 3), "math")(0.5)) is None


def test_a_tracer_is_handed_back_and_from_python_3_12_never_taken():
    seen, before = set(), sys.gettrace()

    def tracer(frame, event, argument):
        seen.add(frame.f_code.co_name)

    sys.settrace(tracer)
    try:
        results = attempt(1000, lambda: count(50)), attempt(10, lambda: count(50)), sys.gettrace()
    finally:
        sys.settrace(before)
    assert results == (50, None, tracer)
    assert ("count" in seen) == (sys.version_info >= (3, 12))


def test_the_calls_of_another_thread_are_not_counted():
    def step():
        other = threading.Thread(target=lambda: [count(50) for _ in range(100)])
        other.start()
        other.join()
        return count(5)

    assert attempt(1000, step) == 5


@pytest.mark.parametrize("base", [sp.S(3), sp.Rational(1, 2), sp.Rational(-7, 5)])
@pytest.mark.parametrize("power", [10**14, -(10**14), sp.Rational(10**14, 3)])
def test_a_power_with_too_many_digits_fails_alone(base, power):
    assert attempt(10**5, lambda: (attempt(10**4, lambda: base**power), base**3)) == (None, base * base * base)


@pytest.mark.parametrize(
    ("text", "verdicts"),
    [
        ("le(log(3)*t, t**2/10**14 + exp(t/2)/10**14 + 10**14)", {"proved"}),
        ("le(1, t, where=log(t) > 10**14*log(3))", {"proved", "undecided"}),
        ("le(1, t, where=log(t) + t/10**14 > 10**14*log(3))", {"proved"}),
        ("le(1, t, where=Eq(log(t), 10**14*log(3)))", {"proved", "undecided"}),
        ("le(3**t, 2**t, where=Eq(t, 10**14))", {"contradicted"}),
        ("le((1 - 1e-9)**n, 0.3, where=Eq(n, 10**9))", {"contradicted"}),
    ],
)
@pytest.mark.slow(keep_every=3)
def test_a_long_number_that_reaches_an_exponent_does_not_hang(text, verdicts):
    assert finding(text).verdict in verdicts
