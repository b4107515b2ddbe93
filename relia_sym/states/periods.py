"""The process between its regeneration points, at which every running clock has just been started.

A period begins in some state, with all of that state's clocks. While they run, rates may move the process among states
that have the same clocks. The period ends when a clock rings, or a rate leads to a state that has none of them.
"""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import sympy as sp

from relia_sym.errors import InputError
from relia_sym.runtime.forks import cached_property
from relia_sym.states.clocks import AGE, expectation, exponential_term
from relia_sym.states.graph import StateGraph
from relia_sym.symbolic.laplace.terms import terms_in
from relia_sym.symbolic.transient import Graph, Transient, reachable, transient


@dataclass(frozen=True)
class Balance:
    """A period's transforms at some s: of the time in each state, and of its ending with a move to each state.

    All of them may carry one common factor. At s = 0 they are mean times and chances.
    """

    times: dict[int, sp.Expr]
    moves: dict[int, sp.Expr]


class Period:
    def __init__(self, graph: StateGraph, first: int) -> None:
        self._graph, self._first = graph, first
        self._laws = {name: graph.laws[name] for name in graph.clocks[first]}
        shared = [(i, j) for i, j in graph.edges if j in graph.rates[i] and self._laws and self._keeps_clocks(j)]
        self._states = list(reachable([first], shared))
        self._require_regeneration()

    def _keeps_clocks(self, state: int) -> bool:
        return self._graph.clocks[state].keys() == self._laws.keys()

    def _require_regeneration(self) -> None:
        graph = self._graph
        for source in self._states:
            ways = [(None, target) for target in graph.rates[source] if target not in self._states]
            for rung, target in [*ways, *graph.clocks[source].items()]:
                if older := sorted(graph.clocks[target].keys() & self._laws.keys() - {rung}):
                    other = sorted({*self._laws, *graph.clocks[target]} - {older[0]})[0]
                    raise InputError(
                        f"the clock {older[0]!r} runs on from the state {graph.names[source]!r} into "
                        f"{graph.names[target]!r}, while {other!r} starts or stops there. The regenerative-point "
                        "method cannot solve that; write one of the two times as stages with rates"
                    )
        for (name, law), (other, rival) in itertools.combinations(self._laws.items(), 2):
            if dict(law.atoms).keys() & dict(rival.atoms).keys():
                state = graph.names[self._first]
                raise InputError(f"the clocks {name!r} and {other!r} can ring together in the state {state!r}")

    def _exits(self) -> Iterator[tuple[int, int, sp.Expr]]:
        for source in self._states:
            yield from ((source, j, rate) for j, rate in self._graph.rates[source].items() if j not in self._states)

    @cached_property
    def _presence(self) -> dict[int, sp.Expr]:
        """For each state, the chance of being there at `AGE`, if no clock were to ring."""
        graph, first = self._graph, self._first
        if len(self._states) == 1:
            return {first: sp.exp(-sp.Add(*graph.rates[first].values()) * AGE)}
        outside = len(graph.names)
        rates: dict[tuple[int, int], sp.Expr] = {}
        for source in self._states:
            inner = {(source, j): rate for j, rate in graph.rates[source].items() if j in self._states}
            rates |= inner | {(source, outside): sp.Add(*(rate for i, _, rate in self._exits() if i == source))}
        chains = {j: Graph({(first,): sp.S.One}, {(j,): sp.S.One}, rates, {}) for j in self._states}
        return {j: _in_exponentials(transient(f"P[{graph.names[j]}]", AGE, chain)) for j, chain in chains.items()}

    def _at_ring(self, name: str, function: sp.Expr) -> sp.Expr:
        rivals = [law for other, law in self._laws.items() if other != name]
        parts = (term.as_independent(AGE, as_Add=False) for term in terms_in(function, AGE))
        return sp.Add(*(scale * expectation(self._laws[name], sp.powsimp(core), rivals) for scale, core in parts))

    def _until_ring(self, function: sp.Expr) -> sp.Expr:
        """The mean of the function's integral from 0 to the first ring."""
        total = sp.S.Zero
        for term in terms_in(function, AGE):
            scale, power, decay = exponential_term(term) or (sp.S.One, None, sp.S.Zero)
            if power is None:
                earlier = sp.Dummy("v", positive=True)
                so_far = sp.Integral(term.xreplace({AGE: earlier}), (earlier, 0, AGE))
            elif decay == 0:
                so_far = AGE ** (power + 1) / (power + 1)
            else:
                series = sp.Add(*((decay * AGE) ** k / sp.factorial(k) for k in range(power + 1)))
                scale, so_far = scale * sp.factorial(power) / decay ** (power + 1), -series * sp.exp(-decay * AGE)
                total += scale
            total += scale * sp.Add(*(self._at_ring(name, so_far) for name in self._laws))
        return total

    def balance(self, s: sp.Expr) -> Balance:
        if not self._laws:
            return Balance({self._first: sp.S.One}, self._graph.rates[self._first])
        damped = {state: chance * sp.exp(-s * AGE) for state, chance in self._presence.items()}
        times = {state: self._until_ring(chance) for state, chance in damped.items()}
        moves = [(target, rate * times[source]) for source, target, rate in self._exits()]
        for state, chance in damped.items():
            moves += [(target, self._at_ring(name, chance)) for name, target in self._graph.clocks[state].items()]
        return Balance(times, _by_target(moves))

    def in_time(self) -> Balance:
        """The same as functions of `AGE`: the chance of being in each state, and the density of each move."""
        survivals = {name: law.survival for name, law in self._laws.items()}
        times = {state: sp.Mul(chance, *survivals.values()) for state, chance in self._presence.items()}
        moves = [(target, rate * times[source]) for source, target, rate in self._exits()]
        for state, chance in self._presence.items():
            for name, target in self._graph.clocks[state].items():
                rivals = (survival for other, survival in survivals.items() if other != name)
                moves.append((target, sp.Mul(chance, self._laws[name].density, *rivals)))
        return Balance(times, _by_target(moves))


def _in_exponentials(chance: sp.Expr) -> sp.Expr:
    """The closed form, if it is a sum of terms c·uᵏ·exp(−a·u), whose integrals are values of a law's transform."""
    closed = chance.closed_form() if isinstance(chance, Transient) else None
    closed = closed and closed.rewrite([sp.sinh, sp.cosh], sp.exp)
    return closed if closed is not None and all(map(exponential_term, terms_in(closed, AGE))) else chance


def _by_target(moves: list[tuple[int, sp.Expr]]) -> dict[int, sp.Expr]:
    totals = {target: sp.Add(*(x for other, x in moves if other == target)) for target, _ in moves}
    return {target: total for target, total in totals.items() if total != 0}


def balances(graph: StateGraph, s: sp.Expr | None) -> dict[int, Balance]:
    """The balance at s of each period that can occur; or, with no s, its functions of time."""
    found: dict[int, Balance] = {}
    pending = list(graph.start)
    for state in pending:
        if state not in found:
            period = Period(graph, state)
            found[state] = period.in_time() if s is None else period.balance(s)
            pending += found[state].moves
    return found
