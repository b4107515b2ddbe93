"""Means, long-run shares and transforms, by taking states out one at a time (Grassmann, Taksar and Heyman, 1985).

Each pivot is the sum of what leaves a state. So nothing is subtracted, and a formula keeps its digits as it stands.
"""

import decimal
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import sympy as sp

from relia_sym.states.periods import Balance
from relia_sym.states.sizes import FEW_STATES, UPDATES, is_quick_as_ratio, measure, require_short
from relia_sym.symbolic.laplace.linear import solved
from relia_sym.symbolic.reward import reward
from relia_sym.symbolic.transient import reachable
from relia_sym.work.budget import Budget, OutOfWork

_SHORT = 400  # nodes of a formula that is quickly put in lowest terms, which reads better than the nested one
_EXACT_DIGITS = 2_000  # in all the rates together. Past them exact fractions are slow, and far too long to read


@dataclass
class _Row:
    """The equation (leak + Σ moves)·x = gain + Σ moves[j]·xⱼ. A move of a state to itself cancels, and is left out."""

    gain: Any
    leak: Any
    moves: dict[int, Any]


def until_absorbed(
    periods: Mapping[int, Balance], start: Mapping[int, sp.Expr], counted: set[int], s: sp.Expr
) -> sp.Expr:
    """The transform at s of the chance of being in the `counted` states. The process ends where it has no period."""
    rows = {}
    for state, period in periods.items():
        inside = {j: x for j, x in period.moves.items() if j in periods}
        leak = s * sp.Add(*period.times.values()) + sp.Add(*(x for j, x in period.moves.items() if j not in inside))
        rows[state] = _Row(_time_in(period, counted), leak, inside)
    return _mean_of(rows, {state: chance for state, chance in start.items() if state in rows})


def long_run(periods: Mapping[int, Balance], start: Mapping[int, sp.Expr], counted: set[int]) -> sp.Expr:
    """Each ending is a closed class of periods. It has a share of its own, and some chance of being the one reached."""
    edges = [(i, j) for i, period in periods.items() for j in period.moves]
    shares: dict[int, sp.Expr] = {}
    for states in sp.utilities.iterables.strongly_connected_components((list(periods), edges)):
        if all(j in states for i in states for j in periods[i].moves):
            shares |= dict.fromkeys(states, _share({i: periods[i] for i in sorted(states)}, counted))
    if len(set(shares.values())) == 1:
        return next(iter(shares.values()))
    rows = {}
    for state in (state for state in periods if state not in shares):
        inside = {j: x for j, x in periods[state].moves.items() if j not in shares}
        ends = {j: x for j, x in periods[state].moves.items() if j in shares}
        rows[state] = _Row(sp.Add(*(x * shares[j] for j, x in ends.items())), sp.Add(*ends.values()), inside)
    at_once = sp.Add(*(chance * shares[state] for state, chance in start.items() if state in shares))
    return at_once + _mean_of(rows, {state: chance for state, chance in start.items() if state in rows})


def _time_in(period: Balance, counted: set[int]) -> sp.Expr:
    return sp.Add(*(time for state, time in period.times.items() if state in counted))


def _share(periods: Mapping[int, Balance], counted: set[int]) -> sp.Expr:
    """The time that counts in one cycle from the first state back to it, over the cycle's length.

    With the length as each row's leak, elimination adds up both. A cycle never leaks, so pivots leave the leaks out.
    """
    visited = {state for period in periods.values() for state in period.times}
    if visited <= counted or not visited & counted:
        return sp.Integer(visited <= counted)
    rows = {i: _Row(_time_in(own, counted), sp.Add(*own.times.values()), own.moves) for i, own in periods.items()}
    return _solution(rows, min(rows), is_cycle=True)


def _mean_of(rows: dict[int, _Row], start: Mapping[int, sp.Expr]) -> sp.Expr:
    if len(start) != 1:
        first = -1
        rows = rows | {first: _Row(sp.S.Zero, 1 - sp.Add(*start.values()), dict(start))}
        return _solution(rows, first, is_cycle=False) if start else sp.S.Zero
    ((first, chance),) = start.items()
    return chance * _solution(rows, first, is_cycle=False)


def _solution(rows: dict[int, _Row], first: int, *, is_cycle: bool) -> sp.Expr:
    """In exact fractions, in long decimals, as a nested formula, or as a ratio of polynomials; or else a function."""
    rows = {i: rows[i] for i in reachable([first], [(i, j) for i, row in rows.items() for j in row.moves])}
    entries = [x for row in rows.values() for x in (row.gain, row.leak, *row.moves.values())]
    if all(x.is_Rational for x in entries) and sum(len(str(x)) for x in entries) <= _EXACT_DIGITS:
        return sp.Rational(_eliminated(_converted(rows, lambda x: Fraction(x.p, x.q)), first, is_cycle))
    if len(rows) > FEW_STATES and all(x.is_number and not x.has(sp.Integral) for x in entries):
        with decimal.localcontext(prec=40, Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX):
            value = _eliminated(_converted(rows, lambda x: decimal.Decimal(str(x.evalf(40)))), first, is_cycle)
        return sp.Float(str(value), 30)
    try:
        nested = _eliminated(_converted(rows, lambda x: x), first, is_cycle)
    except OutOfWork:
        return (_as_ratio if _has_quick_ratio(rows, is_cycle) else _as_function)(rows, first, is_cycle)
    is_short = measure(nested).nodes <= _SHORT and (len(rows) <= FEW_STATES or _has_quick_ratio(rows, is_cycle))
    return _as_ratio(rows, first, is_cycle) if is_short else nested


def _converted(rows: Mapping[int, _Row], convert: Callable[[Any], Any]) -> dict[int, _Row]:
    return {
        i: _Row(convert(row.gain), convert(row.leak), {j: convert(x) for j, x in row.moves.items() if j != i})
        for i, row in rows.items()
    }


def _eliminated(rows: dict[int, _Row], first: int, is_cycle: bool) -> Any:
    """The state that adds the fewest moves goes first (Markowitz), and of those the last that was found."""
    sources: dict[int, set[int]] = {state: set() for state in rows}
    for i, row in rows.items():
        for j in row.moves:
            sources[j].add(i)
    updates = Budget(UPDATES)
    while len(rows) > 1:
        gone = min((i for i in reversed(rows) if i != first), key=lambda i: len(sources[i]) * len(rows[i].moves))
        row = rows.pop(gone)
        pivot = _total([*row.moves.values(), *[row.leak] * (not is_cycle)])
        for j in row.moves:
            sources[j].discard(gone)
        for i in sorted(sources.pop(gone)):
            other = rows[i]
            share = other.moves.pop(gone) / pivot
            other.gain, other.leak = other.gain + share * row.gain, other.leak + share * row.leak
            for j in row.moves.keys() - {i}:
                other.moves[j] = other.moves.get(j, 0) + share * row.moves[j]
                sources[j].add(i)
            if isinstance(share, sp.Expr):
                updates.spend(len(row.moves) + 2)
                require_short([other.gain, other.leak, *other.moves.values()])
    return rows[first].gain / rows[first].leak


def _total(values: list[Any]) -> Any:
    return sum(values[1:], values[0])


def _has_quick_ratio(rows: Mapping[int, _Row], is_cycle: bool) -> bool:
    rates = [[*row.moves.values(), *[row.leak] * (not is_cycle)] for row in rows.values()]
    return is_quick_as_ratio(rates, [x for row in rows.values() for x in (row.gain, *[row.leak] * is_cycle)])


def _as_function(rows: Mapping[int, _Row], first: int, is_cycle: bool) -> sp.Expr:
    places = {state: place for place, state in enumerate(dict.fromkeys([first, *rows]))}
    gains = {places[i]: row.gain for i, row in rows.items()}
    leaks = {places[i]: row.leak for i, row in rows.items()}
    moves = {(places[i], places[j]): x for i, row in rows.items() for j, x in row.moves.items()}
    return reward("steady" if is_cycle else "total", gains, leaks, moves, is_cycle=is_cycle)


def _as_ratio(rows: Mapping[int, _Row], first: int, is_cycle: bool) -> sp.Expr:
    """As a ratio of polynomials. In a cycle, the first state's place holds the share, and its own unknown is 0."""
    places = {state: place for place, state in enumerate(rows)}
    matrix = sp.zeros(len(rows))
    for i, row in rows.items():
        for j, x in row.moves.items():
            matrix[places[i], places[j]] -= x
            matrix[places[i], places[i]] += x
        if is_cycle:
            matrix[places[i], places[first]] = row.leak
        else:
            matrix[places[i], places[i]] += row.leak
    return solved(matrix, sp.Matrix([row.gain for row in rows.values()]), [places[first]])[0]
