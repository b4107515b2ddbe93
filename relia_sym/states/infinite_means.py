"""Solving a model in each case of which of its means are infinite."""

import itertools
from collections.abc import Callable, Mapping
from dataclasses import replace

import sympy as sp

from relia_sym.states.heavy_tails import HeavyMean
from relia_sym.states.periods import Balance
from relia_sym.states.signs import signed

Periods = Mapping[int, Balance]


def by_cases(periods: Periods, solve: Callable[[Periods], sp.Expr]) -> sp.Expr:
    """In the periods that `solve` gets, each `HeavyMean` that is left is infinite."""
    means = sp.Tuple(*(time for period in periods.values() for time in period.times.values())).atoms(HeavyMean)
    margins = list(sp.ordered({mean.margin for mean in means if not signed(mean.margin).is_nonpositive}))
    cases = []
    for are_finite in itertools.product((True, False), repeat=len(margins)):
        positive = list(itertools.compress(margins, are_finite))
        values = {mean: mean.value for mean in means if mean.margin in positive}
        own = {
            state: replace(period, times={j: time.xreplace(values) for j, time in period.times.items()})
            for state, period in periods.items()
        }
        cases.append((solve(own if values else periods), sp.And(*(margin > 0 for margin in positive))))
    return sp.Piecewise(*cases)
