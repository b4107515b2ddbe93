"""Solving a model in each case that changes the form of its result.

A mean may be infinite for some values of the symbols. And a clock may never ring first for some, as a fixed time does
that lies beyond a uniform one, so that the process has other endings.
"""

import itertools
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import replace

import sympy as sp

from relia_sym.states.heavy_tails import HeavyMean
from relia_sym.states.periods import Balance
from relia_sym.states.signs import signed
from relia_sym.symbolic.provided import provided
from relia_sym.symbolic.transient import reachable

Periods = Mapping[int, Balance]
Solve = Callable[[Periods], sp.Expr]
_DEEPEST = 6  # doubtful moves whose cases are taken, one within another


def by_cases(periods: Periods, start: Collection[int], solve: Solve, targets: Collection[int] | None = None) -> sp.Expr:
    """In the periods that `solve` gets, each `HeavyMean` is infinite, and no move that may be 0 matters to the endings.

    For a time until some `targets`, it also matters whether any other ending can be reached at all.
    """
    means = _heavy_means(periods.values())
    margins = list(sp.ordered({mean.margin for mean in means if not signed(mean.margin).is_nonpositive}))
    cases = []
    for are_finite in itertools.product((True, False), repeat=len(margins)):
        positive = list(itertools.compress(margins, are_finite))
        values = {mean: mean.value for mean in means if mean.margin in positive}
        own = {
            state: replace(period, times={j: time.xreplace(values) for j, time in period.times.items()})
            for state, period in periods.items()
        }
        cases.append((_by_moves(own, start, solve, targets, _DEEPEST), sp.And(*(margin > 0 for margin in positive))))
    return sp.Piecewise(*cases)


def _heavy_means(periods: Iterable[Balance]) -> set[HeavyMean]:
    return sp.Tuple(*(time for period in periods for time in period.times.values())).atoms(HeavyMean)


def _by_moves(
    periods: Periods, start: Collection[int], solve: Solve, targets: Collection[int] | None, depth: int
) -> sp.Expr:
    periods = {i: periods[i] for i in reachable(start, [(i, j) for i, own in periods.items() for j in own.moves])}
    sure_ones = set(sure_moves(periods))
    doubtful = [(i, j) for i, period in periods.items() for j in period.moves if (i, j) not in sure_ones]
    if not doubtful or _has_one_form(periods, start, targets):
        return solve(periods)
    if not depth:
        return solve(periods) * _can_happen(sp.Mul(*(periods[i].moves[j] for i, j in doubtful)))
    state, target = doubtful[0]
    period = periods[state]
    sure = replace(period, only_if={j: test for j, test in period.only_if.items() if j != target})
    without = replace(sure, moves={j: chance for j, chance in period.moves.items() if j != target})
    if_so, if_not = (_by_moves({**periods, state: own}, start, solve, targets, depth - 1) for own in (sure, without))
    if if_so != if_not and period.only_if[target].has(sp.Integral):
        # SymPy would lift an integrand's own cases out of a condition, and so set its variable free.
        return if_so * _can_happen(period.moves[target])
    return if_so if if_so == if_not else sp.Piecewise((if_so, period.only_if[target]), (if_not, True))


def _can_happen(chance: sp.Expr) -> sp.Expr:
    return provided("each clock can ring first wherever it runs", "!=", chance)


def sure_moves(periods: Periods) -> list[tuple[int, int]]:
    """All but those that may be 0. A period's only move cannot be, and a move to itself does not matter."""
    moves = ((i, j, period) for i, period in periods.items() for j in period.moves)
    return [(i, j) for i, j, period in moves if j not in period.only_if or i == j or len(period.moves) == 1]


def endings(states: Collection[int], edges: list[tuple[int, int]]) -> list[set[int]]:
    """The closed classes."""
    classes = map(set, sp.utilities.iterables.strongly_connected_components((list(states), edges)))
    return [own for own in classes if all(j in own for i, j in edges if i in own)]


def _has_one_form(periods: Periods, start: Collection[int], targets: Collection[int] | None) -> bool:
    """Whether the endings, and what makes a result infinite, are the same without the doubtful moves."""
    edges = [(i, j) for i, period in periods.items() for j in period.moves]
    sure = sure_moves(periods)
    usual, least = endings(periods, edges), endings(periods, sure)
    heavy = {state for state, period in periods.items() if _heavy_means([period])}
    if targets is not None:
        lost = heavy.union(*usual).difference(targets)
        return bool(lost & reachable(start, sure).keys()) if lost else len(least) == len(usual)
    return len(least) == len(usual) and heavy & set().union(*usual) <= set().union(*least)
