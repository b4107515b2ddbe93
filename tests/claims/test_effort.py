import weakref
from functools import cache

from relia_sym.claims.effort import attempt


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
