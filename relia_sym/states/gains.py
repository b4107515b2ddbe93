"""Means, long-run shares and transforms, as linear equations with one row for each period."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import sympy as sp

from relia_sym.states.cases import endings, sure_moves
from relia_sym.states.elimination import Row, solution
from relia_sym.states.heavy_tails import HeavyMean
from relia_sym.states.integration import with_parts_joined
from relia_sym.states.periods import Balance

Gain = Callable[[Balance], sp.Expr]  # what a period gains, such as its time in some states


def time_in(states: set[int]) -> Gain:
    return lambda period: with_parts_joined(sp.Add(*(time for state, time in period.times.items() if state in states)))


def count_of(sources: set[int], targets: set[int]) -> Gain:
    return lambda period: sp.Add(*(x for (i, j), x in period.counts.items() if i in sources and j in targets))


def until_absorbed(periods: Mapping[int, Balance], start: Mapping[int, sp.Expr], gain: Gain, s: sp.Expr) -> sp.Expr:
    """The whole gain, discounted at the rate s. The process ends where it has no period."""
    if any(gain(period).has(HeavyMean) for period in periods.values()):
        return sp.oo
    rows = {}
    for state, period in periods.items():
        inside = {j: x for j, x in period.moves.items() if j in periods}
        leak = s * sp.Add(*period.times.values()) + sp.Add(*(x for j, x in period.moves.items() if j not in inside))
        rows[state] = Row(gain(period), leak, inside, _bracket(state, period))
    return _mean_of(rows, {state: chance for state, chance in start.items() if state in rows})


def long_run(periods: Mapping[int, Balance], start: Mapping[int, sp.Expr], gain: Gain) -> sp.Expr:
    """The gain per unit of time.

    Each ending is a closed class of periods. It has a share of its own, and some chance of being the one reached.
    """
    edges = [(i, j) for i, period in periods.items() for j in period.moves]
    shares: dict[int, sp.Expr] = {}
    for states in endings(periods, edges):
        shares |= dict.fromkeys(states, _share({i: periods[i] for i in sorted(states)}, gain))
    if len(set(shares.values())) == 1:
        return next(iter(shares.values()))
    rows = {}
    for state in (state for state in periods if state not in shares):
        inside = {j: x for j, x in periods[state].moves.items() if j not in shares}
        ends = {j: x for j, x in periods[state].moves.items() if j in shares}
        rows[state] = Row(
            sp.Add(*(x * shares[j] for j, x in ends.items())),
            sp.Add(*ends.values()),
            inside,
            _bracket(state, periods[state]),
        )
    at_once = sp.Add(*(chance * shares[state] for state, chance in start.items() if state in shares))
    return at_once + _mean_of(rows, {state: chance for state, chance in start.items() if state in rows})


def _bracket(state: int, period: Balance) -> sp.Expr:
    return sp.S.One if period.is_normalised and state not in period.moves else sp.S.Zero


def _share(periods: Mapping[int, Balance], gain: Gain) -> sp.Expr:
    """The gain in one cycle from the first state back to it, over the cycle's length.

    With the length as each row's leak, elimination adds up both. A cycle never leaks, so pivots leave the leaks out.
    """
    rows = {i: Row(gain(own), time_in(set(own.times))(own), own.moves, _bracket(i, own)) for i, own in periods.items()}
    infinite = sp.Tuple(*(row.leak for row in rows.values())).atoms(HeavyMean)
    # Beside an infinite mean no finite time counts. How two of them share the time depends on their tails.
    cases = [
        {i: replace(x, gain=x.gain.diff(mean), leak=x.leak.diff(mean)) for i, x in rows.items()} for mean in infinite
    ]
    # A cycle is counted from a state to which the process returns even where the doubtful moves are 0.
    first = min(endings(periods, sure_moves(periods))[0])
    shares = {_per_cycle(own, first) for own in cases or [rows]}
    return shares.pop() if len(shares) == 1 else sp.nan


def _per_cycle(rows: dict[int, Row], first: int) -> sp.Expr:
    if all(row.gain == 0 for row in rows.values()):
        return sp.S.Zero
    return sp.S.One if all(row.gain == row.leak for row in rows.values()) else solution(rows, first, is_cycle=True)


def _mean_of(rows: dict[int, Row], start: Mapping[int, sp.Expr]) -> sp.Expr:
    if len(start) != 1:
        first = -1
        rows = rows | {first: Row(sp.S.Zero, 1 - sp.Add(*start.values()), dict(start))}
        return solution(rows, first, is_cycle=False) if start else sp.S.Zero
    ((first, chance),) = start.items()
    return chance * solution(rows, first, is_cycle=False)
