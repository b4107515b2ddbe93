"""The process between its regeneration points, at which every running clock has just been started.

A period begins in some state, with all of that state's clocks. They ring or are stopped one after another, and rates
may move the process meanwhile. The period ends with the first transition through which none of them runs on.
"""

import itertools
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import sympy as sp
from sympy.core.function import AppliedUndef

from relia_sym.errors import InputError
from relia_sym.runtime.forks import cached_property
from relia_sym.states.closed_forms import exponential_term
from relia_sym.states.graph import StateGraph, Transition
from relia_sym.states.integration import is_closed
from relia_sym.states.measures import TIME, Measure
from relia_sym.states.pieces import AGE, NOW, Piece, Pieces, always, merged, product, terms_of, value_at
from relia_sym.states.short_form import shortened
from relia_sym.states.signs import may_divide_by_zero, signed
from relia_sym.symbolic.jumps import MAY_JUMP
from relia_sym.symbolic.provided import provided
from relia_sym.symbolic.transient import Graph, Table, Transient, reachable, summed, transient

_AT_THE_START = Measure(((sp.S.Zero, sp.S.One),), ())


@dataclass(frozen=True)
class Balance:
    """A period's transforms at some s: of the time in each state, and of its ending with a move to each state.

    `counts` has those of each transition, whether or not it ends the period. At s = 0 they are mean times, chances and
    mean numbers. Unless it `is_normalised`, all carry one common factor. They hold where each of the `conditions` is 1.
    """

    times: dict[int, sp.Expr]
    moves: dict[int, sp.Expr]
    counts: dict[tuple[int, int], sp.Expr]
    conditions: frozenset[sp.Expr]
    is_normalised: bool
    only_if: dict[int, sp.Basic] = field(default_factory=dict)  # for a move that may be 0, the condition that it is not


class Period:
    def __init__(self, graph: StateGraph, first: int, *, may_be_inverted: bool) -> None:
        """A transform or an equation that `may_be_inverted` needs exponentials wherever they can be had."""
        self._graph, self._first, self._may_be_inverted = graph, first, may_be_inverted
        self._laws = {name: graph.laws[name].measure for name in graph.running[first]}
        onward = [(way.source, way.target) for way in graph.transitions if self._laws and self._carried(way)]
        self._states = list(reachable([first], onward))
        self._ways = [way for state in self._states for way in graph.leaving[state]]
        self._require_regeneration()

    def _carried(self, way: Transition) -> set[str]:
        """The clocks that run on through a transition."""
        if (way.source, way.target) in self._graph.restarts:
            return set()
        return (set(self._graph.running[way.source]) - {way.clock}) & set(self._graph.running[way.target])

    def _require_regeneration(self) -> None:
        graph = self._graph
        for way in self._ways:
            if (older := self._carried(way)) and (fresh := set(graph.running[way.target]) - older):
                source, target = pair = graph.names[way.source], graph.names[way.target]
                raise InputError(
                    f"the clock {min(older)!r} runs on from the state {source!r} into {target!r}, while {min(fresh)!r} "
                    f"starts there. The regenerative-point method cannot solve that. If {min(older)!r} starts afresh "
                    f"too, add {pair!r} to the model's restarts; or write one of the two times as stages with rates"
                )

    def _conditions(self) -> frozenset[sp.Expr]:
        """That each clock has a law, and that no two can ring together."""
        conditions = {condition for name in self._laws for condition in self._graph.laws[name].conditions}
        for (name, law), (other, rival) in itertools.combinations(self._laws.items(), 2):
            gaps = [sp.expand(one - two) for (one, _), (two, _) in itertools.product(law.atoms, rival.atoms)]
            if 0 in gaps:
                state = self._graph.names[self._first]
                raise InputError(f"the clocks {name!r} and {other!r} can ring together in the state {state!r}")
            unsure = [gap for gap in gaps if not signed(gap).is_nonzero]
            # An evaluator gets the double nearest to a time such as 0.3, which is a tie just as much.
            rounded = [sp.Rational(float(x)) + rest for x, rest in (gap.as_coeff_Add() for gap in unsure)]
            unsure = sp.Mul(*{*unsure, *rounded})
            conditions.add(provided(f"the clocks {name!r} and {other!r} never ring together", "!=", unsure))
        return frozenset(conditions)

    def _survivals(self, names: Iterable[str]) -> list[Pieces]:
        return [self._laws[name].survival for name in names]

    @cached_property
    def _presence(self) -> dict[int, Pieces]:
        """For each state, the chance of being there at `AGE`, if the clocks that run there were not to ring.

        States with the same clocks form a layer, within which only rates act. A layer is entered from those that have
        more clocks, so they are solved first.
        """
        running = self._graph.running
        presence: dict[int, Pieces] = {}
        for clocks in sorted({running[state] for state in self._states}, key=lambda names: (-len(names), names)):
            layer = [state for state in self._states if running[state] == clocks]
            entries = [(self._first, _AT_THE_START, always(sp.S.One))] if self._first in layer else []
            for way in self._ways:
                if way.target in layer and way.source not in layer and self._carried(way):
                    stopped = [name for name in running[way.source] if name != way.clock and name not in clocks]
                    weight = product(presence[way.source], always(way.amount), *self._survivals(stopped))
                    entries.append((way.target, self._laws[way.clock] if way.clock else TIME, weight))
            rates = self._rates_in(layer)
            for state in layer:
                pieces = []
                for entered, measure, weight in entries:
                    onward = self._within(layer, rates, entered, state).xreplace({AGE: NOW - AGE})
                    pieces += measure.running_total(product(weight, always(onward)))
                presence[state] = merged(each._replace(value=each.value.xreplace({NOW: AGE})) for each in pieces)
        return presence

    def _rates_in(self, layer: list[int]) -> Table:
        """The rates between the states of a layer, and from each to one further state that stands for all else."""
        outside, rates = len(self._graph.names), []
        for way in self._ways:
            is_inner = way.target in layer and self._carried(way)
            if way.source in layer and not way.clock and not (is_inner and way.target == way.source):
                rates.append(((way.source, way.target if is_inner else outside), way.amount))
        return {ends: shortened(rate) for ends, rate in summed(rates).items()}

    def _within(self, layer: list[int], rates: Table, entered: int, state: int) -> sp.Expr:
        """The chance that the rates have led from one state of a layer to another after the time `AGE`."""
        if len(layer) == 1:
            return sp.exp(-sp.Add(*rates.values()) * AGE)
        chain = Graph({(entered,): sp.S.One}, {(state,): sp.S.One}, rates, {})
        chance = transient(f"P[{self._graph.names[state]}]", AGE, chain)
        closed = _in_exponentials(chance)
        # Where two rates meet the closed form is 0/0, and near there floats lose all its digits. The chain does not.
        is_safe = not may_divide_by_zero(closed) or all(map(self._takes_closed_form, self._laws.values()))
        return closed if is_safe else chance

    def _takes_closed_form(self, law: Measure) -> bool:
        """Papers print it for an arbitrary law. And with a rational transform the difference of the rates cancels."""
        transform = law.total(always(sp.exp(-NOW * AGE)))
        if transform.has(AppliedUndef):
            return True
        return is_closed(transform) and (self._may_be_inverted or transform.is_rational_function(NOW) is True)

    def _time(self, weight: Pieces, names: tuple[str, ...]) -> sp.Expr:
        """The integral of a weight while these clocks run."""
        fixed, general = sp.sift(names, lambda name: not self._laws[name].spreads, binary=True)
        terms = [
            scale * self._while_running(Piece(low, high, core), general)
            for low, high, value in product(weight, *self._survivals(fixed))
            for core, scale in terms_of(value).items()
        ]
        return sp.Add(*terms)

    def _while_running(self, weight: Piece, names: list[str]) -> sp.Expr:
        """The integral of one product times these clocks' survival functions.

        For one clock it is taken by parts, as a mean over its law, which gives the transforms and moments that papers
        print. Where other general clocks ran before, that would hide the integrals that cancel against theirs.
        """
        _, _, decay = exponential_term(weight.value) or (None, None, None)
        is_only = sum(bool(law.spreads) for law in self._laws.values()) == 1
        is_simple = decay == 0 or (is_only and (decay is not None or isinstance(weight.value, Transient)))
        if len(names) != 1 or not is_simple:
            return TIME.total(product([weight], *self._survivals(names)))
        law = self._laws[names[0]]
        by_parts = law.total(TIME.running_total([weight]))
        if decay != 0 or (weight.high is sp.oo and is_closed(by_parts)):
            return by_parts
        direct = TIME.total(product([weight], law.survival))
        return direct if is_closed(direct) else by_parts

    def _balance(self, times: dict[int, sp.Expr], rings: dict[tuple[int, str], sp.Expr]) -> Balance:
        """A clock's transition takes its share of the rings, and a rate acts for the time in its state."""
        bases = [rings[way.source, way.clock] if way.clock else times[way.source] for way in self._ways]
        flows = [(way, way.amount * base) for way, base in zip(self._ways, bases, strict=True) if base != 0]
        moves = summed((way.target, flow) for way, flow in flows if not self._carried(way))
        counts = summed(((way.source, way.target), flow) for way, flow in flows)
        return Balance(times, moves, counts, self._conditions(), bool(self._laws))

    def _at_rings(self, weights: dict[int, Pieces]) -> dict[tuple[int, str], Pieces]:
        """For each clock of each state, the weight times the chance that the state's other clocks have not rung."""
        running = self._graph.running
        return {
            (state, name): product(weight, *self._survivals(other for other in running[state] if other != name))
            for state, weight in weights.items()
            for name in running[state]
        }

    def balance(self, s: sp.Expr) -> Balance:
        if not self._laws:
            return self._balance({self._first: sp.S.One}, {})
        damped = {state: product(chance, always(sp.exp(-s * AGE))) for state, chance in self._presence.items()}
        times = {state: self._time(weight, self._graph.running[state]) for state, weight in damped.items()}
        rings = {key: self._laws[key[1]].total(weight) for key, weight in self._at_rings(damped).items()}
        balance = self._balance(times, rings)
        tests = {target: self._can_move_to(target, chance) for target, chance in balance.moves.items()}
        moves = {target: chance for target, chance in balance.moves.items() if tests[target] is not sp.false}
        return replace(balance, moves=moves, only_if={j: tests[j] for j in moves if tests[j] is not sp.true})

    def _can_move_to(self, target: int, chance: sp.Expr) -> sp.Basic:
        """The condition that the period can end with this move. An arbitrary density is taken to be nowhere 0."""
        if any(each.function.has(*MAY_JUMP) for each in chance.atoms(sp.Integral)):  # its pieces are not known
            return sp.S(chance.evalf() != 0) if chance.is_number else sp.Ne(chance, 0, evaluate=False)
        tests = []
        for way in (way for way in self._ways if way.target == target and not self._carried(way)):
            others = [name for name in self._graph.running[way.source] if name != way.clock]
            weight = product(self._presence[way.source], *self._survivals(others))
            tests.append((self._laws[way.clock] if way.clock else TIME).meets(weight))
        return sp.Or(*tests)

    def in_time(self) -> Balance:
        """The same as functions of `AGE`: the chance of being in each state, and the density of each move."""
        times = {
            state: _as_formula(product(chance, *self._survivals(self._graph.running[state])))
            for state, chance in self._presence.items()
        }
        weights = self._at_rings(self._presence).items()
        return self._balance(times, {key: _as_formula(weight) * self._laws[key[1]].density for key, weight in weights})


def _as_formula(pieces: Pieces) -> sp.Expr:
    """An arbitrary law's tail is written as 1 less an integral from 0, which has a Laplace transform."""

    def is_tail(part: sp.Basic) -> bool:
        is_arbitrary = isinstance(part, sp.Integral) and isinstance(part.function, AppliedUndef)
        return is_arbitrary and part.function.args == part.limits[0][:1] and part.limits[0][1:] == (AGE, sp.oo)

    def from_zero(tail: sp.Integral) -> sp.Expr:
        return 1 - sp.Integral(tail.function, (*tail.variables, 0, AGE))

    return value_at(pieces, AGE).replace(is_tail, from_zero)


def _in_exponentials(chance: sp.Expr) -> sp.Expr:
    """The closed form, if it is a sum of terms c·uᵏ·exp(−a·u), whose integrals are values of a law's transform."""
    closed = chance.closed_form() if isinstance(chance, Transient) else None
    closed = closed and closed.rewrite([sp.sinh, sp.cosh], sp.exp)
    return closed if closed is not None and all(map(exponential_term, terms_of(closed))) else chance


def balances(graph: StateGraph, s: sp.Expr | None) -> dict[int, Balance]:
    """The balance at s of each period that can occur; or, with no s, its functions of time."""
    found: dict[int, Balance] = {}
    pending = list(graph.start)
    for state in pending:
        if state not in found:
            period = Period(graph, state, may_be_inverted=s != 0)
            found[state] = period.in_time() if s is None else period.balance(s)
            pending += found[state].moves
    return found
