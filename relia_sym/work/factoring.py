"""Keeps SymPy's factoring from stalling by bad luck.

It guesses the number of factors of a polynomial in several variables from three random points. If the polynomial splits
further at all three, which for some transforms happens one time in twenty, a call of milliseconds takes seconds or far
longer. More points change no result.
"""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

_SETTING, _POINTS = "eez_number_of_configs", 10


@contextmanager
def steady_factoring() -> Iterator[None]:
    config = sys.modules.get("sympy.polys.polyconfig")
    if config is None:  # numeric work, for which SymPy is not loaded
        yield
        return
    before = config.query(_SETTING)
    config.setup(_SETTING, max(before, _POINTS))
    try:
        yield
    finally:
        config.setup(_SETTING, before)
