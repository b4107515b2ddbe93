"""Means, long-run shares and transforms, by taking states out one at a time (Grassmann, Taksar and Heyman, 1985).

Each pivot is the sum of what leaves a state. So nothing is subtracted, and a formula keeps its digits as it stands.
"""

import decimal
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import sympy as sp

from relia_sym.errors import LimitError
from relia_sym.states.heavy_tails import HeavyMean
from relia_sym.states.integration import with_parts_joined
from relia_sym.states.periods import Balance
from relia_sym.states.short_form import Polynomials, length, times
from relia_sym.symbolic.laplace.linear import solved
from relia_sym.symbolic.transient import reachable
from relia_sym.work import limits
from relia_sym.work.budget import OutOfWork

_SHORT = 400  # nodes of a formula that is quickly put in lowest terms, which reads better than the nested one
_EXACT_DIGITS = 2_000  # in all the rates together. Past them exact fractions are slow, and far too long to read
_NEST = 40  # levels of a nested formula; the generator allows 100


@dataclass
class _Row:
    """The equation (leak + Σ moves)·x = gain + Σ moves[j]·xⱼ. A move of a state to itself cancels, and is left out.

    While nothing has been left out, the `pivot` in brackets may be known in a shorter form than as that sum.
    """

    gain: Any
    leak: Any
    moves: dict[int, Any]
    pivot: Any = None


Reward = Callable[[Balance], sp.Expr]  # what a period gains, such as its time in some states


def time_in(states: set[int]) -> Reward:
    return lambda period: with_parts_joined(sp.Add(*(time for state, time in period.times.items() if state in states)))


def count_of(sources: set[int], targets: set[int]) -> Reward:
    return lambda period: sp.Add(*(x for (i, j), x in period.counts.items() if i in sources and j in targets))


def until_absorbed(periods: Mapping[int, Balance], start: Mapping[int, sp.Expr], reward: Reward, s: sp.Expr) -> sp.Expr:
    """The whole reward, discounted at the rate s. The process ends where it has no period."""
    if any(reward(period).has(HeavyMean) for period in periods.values()):
        return sp.oo
    rows = {}
    for state, period in periods.items():
        inside = {j: x for j, x in period.moves.items() if j in periods}
        leak = s * sp.Add(*period.times.values()) + sp.Add(*(x for j, x in period.moves.items() if j not in inside))
        rows[state] = _Row(reward(period), leak, inside, _pivot(state, period))
    return _mean_of(rows, {state: chance for state, chance in start.items() if state in rows})


def long_run(periods: Mapping[int, Balance], start: Mapping[int, sp.Expr], reward: Reward) -> sp.Expr:
    """The reward per unit of time.

    Each ending is a closed class of periods. It has a share of its own, and some chance of being the one reached.
    """
    edges = [(i, j) for i, period in periods.items() for j in period.moves]
    shares: dict[int, sp.Expr] = {}
    for states in sp.utilities.iterables.strongly_connected_components((list(periods), edges)):
        if all(j in states for i in states for j in periods[i].moves):
            shares |= dict.fromkeys(states, _share({i: periods[i] for i in sorted(states)}, reward))
    if len(set(shares.values())) == 1:
        return next(iter(shares.values()))
    rows = {}
    for state in (state for state in periods if state not in shares):
        inside = {j: x for j, x in periods[state].moves.items() if j not in shares}
        ends = {j: x for j, x in periods[state].moves.items() if j in shares}
        rows[state] = _Row(sp.Add(*(x * shares[j] for j, x in ends.items())), sp.Add(*ends.values()), inside, _pivot(state, periods[state]))
    at_once = sp.Add(*(chance * shares[state] for state, chance in start.items() if state in shares))
    return at_once + _mean_of(rows, {state: chance for state, chance in start.items() if state in rows})


def _pivot(state: int, period: Balance) -> sp.Expr | None:
    return sp.S.One if period.is_normalised and state not in period.moves else None


def _share(periods: Mapping[int, Balance], reward: Reward) -> sp.Expr:
    """The reward in one cycle from the first state back to it, over the cycle's length.

    With the length as each row's leak, elimination adds up both. A cycle never leaks, so pivots leave the leaks out.
    """
    rows = {i: _Row(reward(own), time_in(set(own.times))(own), own.moves, _pivot(i, own)) for i, own in periods.items()}
    infinite = sp.Tuple(*(row.leak for row in rows.values())).atoms(HeavyMean)
    # Beside an infinite mean no finite time counts. How two of them share the time depends on their tails.
    cases = [{i: replace(x, gain=x.gain.diff(mean), leak=x.leak.diff(mean)) for i, x in rows.items()} for mean in infinite]
    shares = set(map(_per_cycle, cases or [rows]))
    return shares.pop() if len(shares) == 1 else sp.nan


def _per_cycle(rows: dict[int, _Row]) -> sp.Expr:
    if all(row.gain == 0 for row in rows.values()):
        return sp.S.Zero
    return sp.S.One if all(row.gain == row.leak for row in rows.values()) else _solution(rows, min(rows), is_cycle=True)


def _mean_of(rows: dict[int, _Row], start: Mapping[int, sp.Expr]) -> sp.Expr:
    if len(start) != 1:
        first = -1
        rows = rows | {first: _Row(sp.S.Zero, 1 - sp.Add(*start.values()), dict(start))}
        return _solution(rows, first, is_cycle=False) if start else sp.S.Zero
    ((first, chance),) = start.items()
    return chance * _solution(rows, first, is_cycle=False)


def _solution(rows: dict[int, _Row], first: int, *, is_cycle: bool) -> sp.Expr:
    """In exact fractions, in long decimals, as a nested formula, or as a ratio of polynomials: whichever is short."""
    rows = {i: rows[i] for i in reachable([first], [(i, j) for i, row in rows.items() for j in row.moves])}
    entries = [x for row in rows.values() for x in (row.gain, row.leak, *row.moves.values())]
    if all(x.is_Rational for x in entries) and sum(len(str(x)) for x in entries) <= _EXACT_DIGITS:
        return sp.Rational(_eliminated(_converted(rows, lambda x: Fraction(x.p, x.q)), first, is_cycle))
    if len(rows) > 12 and all(x.is_number and not x.has(sp.Integral) for x in entries):
        with decimal.localcontext(prec=40, Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX):
            value = _eliminated(_converted(rows, lambda x: decimal.Decimal(str(x.evalf(40)))), first, is_cycle)
        return sp.Float(str(value), 30)
    try:
        nested = _eliminated(_converted(rows, lambda x: x), first, is_cycle)
    except OutOfWork:
        return _as_ratio(rows, first, is_cycle)
    try:
        short = _in_lowest_terms(rows, first, is_cycle)
    except OutOfWork:
        return nested
    is_rational = not nested.has(sp.Integral) and nested.is_rational_function() is True
    return short if length(short) <= max(length(nested), _SHORT * is_rational) else nested


def _in_lowest_terms(rows: dict[int, _Row], first: int, is_cycle: bool) -> sp.Expr:
    """A row may be multiplied by anything, so each is kept in polynomials, and no division is needed."""
    rows = _converted(rows, lambda x: x)
    ring = Polynomials(x for row in rows.values() for x in (row.gain, row.leak, sp.S.Zero, sp.S.One, *row.moves.values()))

    def changed(row: _Row, change: Callable[[list[Any]], list[Any]]) -> _Row:
        gain, leak, pivot, *moves = change([row.gain, row.leak, row.pivot or 0 * row.gain, *row.moves.values()])
        return _Row(gain, leak, dict(zip(row.moves, moves, strict=True)), pivot)

    rows = {i: changed(row, ring.without_denominators) for i, row in rows.items()}
    while len(rows) > 1:
        sources = {j: [i for i, row in rows.items() if j in row.moves] for j in rows}
        gone = min((i for i in reversed(rows) if i != first), key=lambda i: len(sources[i]) * len(rows[i].moves))
        row = rows.pop(gone)
        pivot = row.pivot or _total([*row.moves.values(), *[row.leak] * (not is_cycle)])
        ring.may_cancel(pivot)
        for i in sources[gone]:
            move = rows[i].moves.pop(gone)
            rows[i].pivot = None if i in row.moves else rows[i].pivot
            share, scale = ring.cancelled([move, pivot])
            other = changed(rows[i], lambda entries: [times(scale, x) for x in entries])
            other.gain, other.leak = other.gain + times(share, row.gain), other.leak + times(share, row.leak)
            for j in row.moves.keys() - {i}:
                other.moves[j] = other.moves.get(j, 0) + times(share, row.moves[j])
            rows[i] = changed(other, ring.cancelled)
    return ring.ratio(*ring.cancelled([rows[first].gain, not is_cycle and rows[first].pivot or rows[first].leak]))


def _converted(rows: Mapping[int, _Row], convert: Callable[[Any], Any]) -> dict[int, _Row]:
    return {
        i: _Row(convert(row.gain), convert(row.leak), {j: convert(x) for j, x in row.moves.items() if j != i}, row.pivot and convert(row.pivot))
        for i, row in rows.items()
    }


def _eliminated(rows: dict[int, _Row], first: int, is_cycle: bool) -> Any:
    """The state that adds the fewest moves goes first (Markowitz), and of those the last that was found."""
    sources: dict[int, set[int]] = {state: set() for state in rows}
    for i, row in rows.items():
        for j in row.moves:
            sources[j].add(i)
    while len(rows) > 1:
        gone = min((i for i in reversed(rows) if i != first), key=lambda i: len(sources[i]) * len(rows[i].moves))
        row = rows.pop(gone)
        pivot = row.pivot or _total([*row.moves.values(), *[row.leak] * (not is_cycle)])
        for j in row.moves:
            sources[j].discard(gone)
        for i in sorted(sources.pop(gone)):
            other = rows[i]
            share = other.moves.pop(gone) / pivot
            other.pivot = None if i in row.moves else other.pivot
            other.gain, other.leak = other.gain + share * row.gain, other.leak + share * row.leak
            for j in row.moves.keys() - {i}:
                other.moves[j] = other.moves.get(j, 0) + share * row.moves[j]
                sources[j].add(i)
            _require_short([other.gain, other.leak, *other.moves.values()] if isinstance(share, sp.Expr) else [])
    return rows[first].gain / (not is_cycle and rows[first].pivot or rows[first].leak)


def _total(values: list[Any]) -> Any:
    return sum(values[1:], values[0])


def _require_short(formulas: Iterable[sp.Expr]) -> None:
    """Give up on a nested formula that has outgrown what SymPy can print or substitute in."""
    if any(nodes > limits.STATE_FORMULA_NODES or depth > 2 * _NEST for nodes, depth in map(_measure, formulas)):
        raise OutOfWork


@sp.cacheit
def _measure(expr: sp.Basic) -> tuple[int, int]:
    """The nodes and the depth of the expression as a tree."""
    parts = [_measure(arg) for arg in expr.args]
    return 1 + sum(nodes for nodes, _ in parts), 1 + max((depth for _, depth in parts), default=0)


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
    symbols = len(matrix.free_symbols)
    if len(rows) > 12 and math.comb(len(rows) + symbols - 1, len(rows)) * len(rows) ** 3 > limits.STATE_FORMULA_WORK:
        raise LimitError(
            f"the formula for {len(rows)} states and {symbols} symbols would be too long; give some rates as numbers"
        )
    return solved(matrix, sp.Matrix([row.gain for row in rows.values()]), [places[first]])[0]
