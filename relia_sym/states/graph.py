"""Reading a user's transitions and start."""

import numbers
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import sympy as sp

from relia_sym.errors import InputError
from relia_sym.states.clocks import Clock, ClockLaw
from relia_sym.symbolic.laplace.rational import with_decimals
from relia_sym.symbolic.typesetting.display import text
from relia_sym.work import limits


@dataclass(frozen=True)
class StateGraph:
    """States are numbered by their place in `names`. Floats are read as the decimals that they print as."""

    names: tuple[Hashable, ...]
    rates: tuple[dict[int, sp.Expr], ...]  # for each state, the rate to each other
    clocks: tuple[dict[str, int], ...]  # for each state, where each of its general clocks leads
    laws: dict[str, ClockLaw]
    start: dict[int, sp.Expr]

    def places(self, states: Any) -> set[int]:
        """The numbers of a set of states, or of one state."""
        places = {name: place for place, name in enumerate(self.names)}
        is_one = isinstance(states, str) or not isinstance(states, Iterable)
        listed = [states] if is_one or (isinstance(states, Hashable) and states in places) else list(states)
        for state in listed:
            if not isinstance(state, Hashable) or state not in places:
                raise InputError(f"states has {state!r}, which is not a state of the model")
        return {places[state] for state in listed}

    def stopped_at(self, places: set[int]) -> "StateGraph":
        """The same graph, with no way out of these states."""
        rates = tuple({} if place in places else own for place, own in enumerate(self.rates))
        clocks = tuple({} if place in places else own for place, own in enumerate(self.clocks))
        return replace(self, rates=rates, clocks=clocks)

    @property
    def edges(self) -> list[tuple[int, int]]:
        pairs = enumerate(zip(self.rates, self.clocks, strict=True))
        return [(source, target) for source, (rates, clocks) in pairs for target in (*rates, *clocks.values())]


def read(transitions: Any, start: Any) -> StateGraph:
    if not isinstance(transitions, Mapping) or not all(isinstance(own, Mapping) for own in transitions.values()):
        raise InputError("transitions must be a dict of dicts, such as {'up': {'down': rate}}")
    names = tuple(dict.fromkeys([*transitions, *(target for own in transitions.values() for target in own)]))
    limits.require_within(len(names), limits.STATES, "states")
    places = {name: place for place, name in enumerate(names)}
    graph = StateGraph(names, tuple({} for _ in names), tuple({} for _ in names), {}, _chances(start, places))
    for source, own in transitions.items():
        for target, way in own.items():
            what = f"the transition from {source!r} to {target!r}"
            if places[source] == places[target]:
                raise InputError(f"{what} leads to the state itself; leave it out, or give it a state of its own")
            if isinstance(way, Clock):
                _add_clock(graph, places[source], places[target], way)
            elif (rate := _amount(way, f"the rate of {what}")) != 0:
                graph.rates[places[source]][places[target]] = rate
    for rates, clocks in zip(graph.rates, graph.clocks, strict=True):
        for name in list(clocks):
            if (rate := graph.laws[name].rate) is not None:  # such a clock has no memory, so its age cannot matter
                rates[clocks.pop(name)] = rate
    return graph


def _add_clock(graph: StateGraph, source: int, target: int, clock: Clock) -> None:
    if clock.name in graph.clocks[source]:
        raise InputError(f"the clock {clock.name!r} leads from {graph.names[source]!r} to two states")
    if graph.laws.setdefault(clock.name, law := ClockLaw.of(clock)) != law:
        raise InputError(f"two clocks are named {clock.name!r}, but have different densities")
    graph.clocks[source][clock.name] = target


def _amount(value: Any, what: str) -> sp.Expr:
    if isinstance(value, bool) or not isinstance(value, numbers.Real | sp.Expr):
        raise InputError(f"{what} must be a number or a SymPy expression, not {value!r}")
    amount = sp.sympify(value)
    # A symbol whose sign is not stated is taken to be positive, as rates are.
    unsigned = {x: sp.Dummy(positive=True) for x in amount.free_symbols if x.is_Symbol and not x.is_nonpositive}
    if amount.has(sp.nan, sp.zoo, sp.I) or amount.is_infinite or amount.xreplace(unsigned).is_negative:
        raise InputError(f"{what} must be finite and not negative, but is {text(amount)}")
    return with_decimals(amount)


def _chances(start: Any, places: Mapping[Hashable, int]) -> dict[int, sp.Expr]:
    given = start.items() if isinstance(start, Mapping) else [(start, 1)]
    for state, _ in given:
        if not isinstance(state, Hashable) or state not in places:
            raise InputError(f"start has {state!r}, which is not a state of the model")
    chances = {places[state]: _amount(chance, f"the chance of starting in {state!r}") for state, chance in given}
    total = sp.cancel(sp.Add(*chances.values()))
    if not (total.is_number and abs(total - 1) < 1e-12):
        raise InputError(f"the chances in start must add up to 1, not {text(total)}")
    return {place: chance / total for place, chance in chances.items() if chance != 0}
