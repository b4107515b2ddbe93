"""Solving for one unknown, by taking states out one at a time (Grassmann, Taksar and Heyman, 1985).

Each pivot is the sum of what leaves a state. So nothing is subtracted, and a formula keeps its digits as it stands.
"""

import decimal
import operator
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import sympy as sp

from relia_sym.states.short_form import Polynomials, shortened
from relia_sym.states.signs import may_divide_by_zero
from relia_sym.states.sizes import FEW_STATES, UPDATES, measure, require_short
from relia_sym.symbolic.reward import reward
from relia_sym.symbolic.transient import reachable
from relia_sym.work.budget import Budget, OutOfWork

_BRIEF = 200  # the most nodes of one entry of a nested formula that is put in lowest terms
_EXACT_DIGITS = 2_000  # in all the rates together. Past them exact fractions are slow, and far too long to read


@dataclass
class Row:
    """The equation (leak + Σ moves)·x = gain + Σ moves[j]·xⱼ. A move of a state to itself cancels, and is left out.

    In a cycle the leak is the time, which is gathered like the gain and is no part of the bracket. `bracket` is the
    bracket's value where that is known in a shorter form than as a sum, and otherwise 0.
    """

    gain: Any
    leak: Any
    moves: dict[int, Any]
    bracket: Any = sp.S.Zero

    @property
    def entries(self) -> list[Any]:
        return [self.gain, self.leak, self.bracket, *self.moves.values()]

    def with_entries(self, entries: list[Any]) -> "Row":
        gain, leak, bracket, *moves = entries
        return Row(gain, leak, dict(zip(self.moves, moves, strict=True)), bracket)

    def pivot(self, is_cycle: bool) -> Any:
        first, *others = *self.moves.values(), *[self.leak] * (not is_cycle)
        return self.bracket or sum(others, first)


Rows = dict[int, Row]


def solution(rows: Rows, first: int, *, is_cycle: bool) -> sp.Expr:
    """In exact fractions, in long decimals, as a ratio of polynomials, or as a nested formula; or else a function."""
    found = reachable([first], [(i, j) for i, row in rows.items() for j in row.moves])
    rows = {i: replace(rows[i], moves={j: x for j, x in rows[i].moves.items() if j != i}) for i in found}
    entries = [x for row in rows.values() for x in row.entries]
    if all(x.is_Rational for x in entries) and sum(len(str(x)) for x in entries if x) <= _EXACT_DIGITS:
        return sp.Rational(_nested(_converted(rows, lambda x: Fraction(x.p, x.q)), first, is_cycle))
    if len(rows) > FEW_STATES and all(x.is_number and not x.has(sp.Integral) for x in entries):
        with decimal.localcontext(prec=40, Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX):
            value = _nested(_converted(rows, lambda x: decimal.Decimal(str(x.evalf(40)))), first, is_cycle)
        return sp.Float(str(value), 30)
    lengths: dict[sp.Expr, int] = {}
    for method, weight in ((_in_lowest_terms, 2), (_nested, 3)):  # one fraction reads better than several
        with suppress(OutOfWork):
            form = method(_converted(rows, lambda x: x), first, is_cycle)
            lengths.setdefault(form, weight * measure(form).nodes)
            # Only the lowest terms are rid of a difference of rates.
            if method is _in_lowest_terms and any(map(may_divide_by_zero, set(entries))):
                break
    return min(lengths, key=lengths.__getitem__) if lengths else _as_function(rows, first, is_cycle)


def _converted(rows: Rows, convert: Callable[[Any], Any]) -> Rows:
    return {i: row.with_entries(list(map(convert, row.entries))) for i, row in rows.items()}


def _eliminations(rows: Rows, first: int) -> Iterator[tuple[Row, list[tuple[int, Any]]]]:
    """Take out each row but the first, and give it with the moves to it, which the caller then replaces.

    The state that adds the fewest moves goes first (Markowitz), and of those the last that was found.
    """
    sources: dict[int, set[int]] = {state: set() for state in rows}
    for i, row in rows.items():
        for j in row.moves:
            sources[j].add(i)
    while len(rows) > 1:
        gone = min((i for i in reversed(rows) if i != first), key=lambda i: len(sources[i]) * len(rows[i].moves))
        row, own = rows.pop(gone), sources.pop(gone)
        for j in row.moves:
            sources[j] = sources[j] - {gone} | own - {j}
        yield row, [(i, rows[i].moves.pop(gone)) for i in sorted(own)]


def _add(row: Row, state: int, share: Any, gone: Row, times: Callable[[Any, Any], Any] = operator.mul) -> None:
    """Add a share of the row that is taken out to the row of a state."""
    row.gain, row.leak = row.gain + times(share, gone.gain), row.leak + times(share, gone.leak)
    for j in gone.moves.keys() - {state}:
        row.moves[j] = row.moves.get(j, 0) + times(share, gone.moves[j])
    if state in gone.moves:
        row.bracket = 0 * row.bracket


def _last(row: Row, is_cycle: bool) -> list[Any]:
    """The numerator and denominator of the only unknown that is left."""
    return [row.gain, row.leak if is_cycle else row.pivot(is_cycle)]


def _nested(rows: Rows, first: int, is_cycle: bool) -> Any:
    updates, is_small = Budget(UPDATES), len(rows) <= FEW_STATES
    if is_small:
        rows = _converted(rows, _briefly)
    for gone, moves in _eliminations(rows, first):
        pivot = gone.pivot(is_cycle)
        pivot = _briefly(pivot) if is_small else pivot
        for state, move in moves:
            _add(rows[state], state, move / pivot, gone)
            if isinstance(pivot, sp.Expr):
                updates.spend(len(gone.moves) + 2)
                require_short(rows[state].entries)
    return operator.truediv(*_last(rows[first], is_cycle))


def _briefly(entry: Any) -> Any:
    return shortened(entry) if isinstance(entry, sp.Expr) and 3 < measure(entry).nodes <= _BRIEF else entry


def _in_lowest_terms(rows: Rows, first: int, is_cycle: bool) -> sp.Expr:
    """A row may be multiplied by anything, so each is kept in polynomials, and no division is needed."""
    ring = Polynomials(x for row in rows.values() for x in row.entries)
    rows = {i: row.with_entries(ring.without_denominators(row.entries)) for i, row in rows.items()}
    for gone, moves in _eliminations(rows, first):
        ring.may_cancel(pivot := gone.pivot(is_cycle))
        for state, move in moves:
            share, scale = ring.cancelled([move, pivot])
            row = rows[state].with_entries([ring.times(scale, x) for x in rows[state].entries])
            _add(row, state, share, gone, ring.times)
            rows[state] = row.with_entries(ring.cancelled(row.entries))
    return ring.ratio(*ring.cancelled(_last(rows[first], is_cycle)))


def _as_function(rows: Mapping[int, Row], first: int, is_cycle: bool) -> sp.Expr:
    places = {state: place for place, state in enumerate(dict.fromkeys([first, *rows]))}
    gains = {places[i]: row.gain for i, row in rows.items()}
    leaks = {places[i]: row.leak for i, row in rows.items()}
    moves = {(places[i], places[j]): x for i, row in rows.items() for j, x in row.moves.items()}
    return reward("steady" if is_cycle else "total", gains, leaks, moves, is_cycle=is_cycle)
