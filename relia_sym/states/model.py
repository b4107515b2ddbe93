"""The public class."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from typing import TYPE_CHECKING, Any

import sympy as sp

from relia_sym.common.canvas import rendered
from relia_sym.errors import InputError
from relia_sym.states import elimination
from relia_sym.states.clocks import AGE, Clock
from relia_sym.states.drawing import draw_graph
from relia_sym.states.graph import StateGraph, read
from relia_sym.states.periods import balances
from relia_sym.symbolic.laplace.inversion import invert_laplace
from relia_sym.symbolic.transient import Graph, reachable, transient
from relia_sym.work.threads import one_at_a_time

if TYPE_CHECKING:
    from matplotlib.figure import Figure

States = Iterable[Hashable]


class StateModel:
    """A graph of states, with a rate or a `Clock` on each transition. The first transition to ring is taken.

    Each method takes a set of states, and returns SymPy.

    Parameters
    ----------
    transitions : dict of dicts
        For each state, the states to which it leads, each with its rate or clock. A state is anything hashable, and a
        rate is a number or a SymPy expression.
    start : state or dict
        The state at time 0, or the chance of each. Every clock starts afresh there.

    Examples
    --------
    >>> lam, mu = sp.symbols("lam mu", positive=True)
    >>> pair = StateModel({2: {1: 2 * lam}, 1: {2: mu, 0: lam}}, start=2)
    >>> pair.mean_time_to({0})
    (3*lam + mu)/(2*lam**2)
    """

    @one_at_a_time
    def __init__(
        self, transitions: Mapping[Any, Mapping[Any, sp.Expr | float | Clock]], start: Hashable | Mapping[Any, Any]
    ) -> None:
        self._graph = read(transitions, start)
        self._labels = {(source, target): way for source, own in transitions.items() for target, way in own.items()}

    @one_at_a_time
    def probability(self, states: States, t: sp.Expr | float) -> sp.Expr:
        """The chance of being in these states at the time t.

        Parameters
        ----------
        states : set
            The states.
        t : sympy.Expr or float
            The time.

        Returns
        -------
        sympy.Expr
            With rates alone it is a function that can be differentiated, evaluated and generated. With general clocks
            it is a closed form, and is refused if there is none.
        """
        places = self._graph.places(states)
        return _chance(self._graph, places, t, f"P[{self._listed(places)}]")

    @one_at_a_time
    def reached(self, states: States, t: sp.Expr | float) -> sp.Expr:
        """The chance of having entered these states by the time t.

        Parameters
        ----------
        states : set
            The states.
        t : sympy.Expr or float
            The time.

        Returns
        -------
        sympy.Expr
            It is of the same kind as that of `probability`.
        """
        places = self._graph.places(states)
        return _chance(self._graph.stopped_at(places), places, t, f"F[{self._listed(places)}]")

    @one_at_a_time
    def mean_time_to(self, states: States) -> sp.Expr:
        """The mean time until these states are first entered.

        Parameters
        ----------
        states : set
            The states.

        Returns
        -------
        sympy.Expr
            It is ``oo`` if they may never be entered. A rate that holds symbols is taken not to be zero.
        """
        places = self._graph.places(states)
        periods = balances(self._graph.stopped_at(places), sp.S.Zero)
        backward = [(j, i) for i, period in periods.items() for j in period.moves]
        if periods.keys() - reachable(places, backward).keys():
            return sp.oo
        before = {state: period for state, period in periods.items() if state not in places}
        return elimination.until_absorbed(before, self._graph.start, set(range(len(self._graph.names))), sp.S.Zero)

    @one_at_a_time
    def long_run(self, states: States) -> sp.Expr:
        """The long-run share of time in these states.

        Parameters
        ----------
        states : set
            The states.

        Returns
        -------
        sympy.Expr
            Where the process has several endings, it is the mean over them.
        """
        graph = self._graph
        return elimination.long_run(balances(graph, sp.S.Zero), graph.start, graph.places(states))

    @one_at_a_time
    def transform(self, states: States, s: sp.Expr | float) -> sp.Expr:
        """The Laplace transform of `probability`.

        Parameters
        ----------
        states : set
            The states.
        s : sympy.Expr or float
            The variable of the transform, which must be positive.

        Returns
        -------
        sympy.Expr
        """
        place = _variable(self._graph, s, "s")
        if place.is_zero:
            raise InputError("s must be positive; for what the transform tends to, see mean_time_to and long_run")
        return _transform(self._graph, self._graph.places(states), place)

    @one_at_a_time
    def equations(self, states: States, t: sp.Symbol) -> tuple[list[sp.Eq], list[sp.Expr]]:
        """The Markov renewal equations of `probability`.

        Parameters
        ----------
        states : set
            The states.
        t : sympy.Symbol
            The time.

        Returns
        -------
        equations, unknowns : list, list
            As `solve_renewal` and `solve_renewal_numerically` take them. The first unknown is the probability itself.
            There is one for each state in which the process regenerates.
        """
        if not isinstance(t, sp.Symbol):
            raise InputError(f"t must be a SymPy symbol, not {t!r}")
        graph, places = self._graph, self._graph.places(states)
        periods = balances(graph, None)
        names = [str(graph.names[state]) for state in periods]
        is_plain = len(set(names)) == len(names) and all(name.isalnum() for name in names)
        unknowns = {i: sp.Function(f"P_{graph.names[i] if is_plain else i}") for i in periods}
        taken = {str(x) for x in {_variable(graph, t, "t"), *_symbols(graph)}}
        u = sp.Symbol("u", positive=True) if "u" not in taken else AGE
        sides = {sp.Function("P"): sp.Add(*(x * unknowns[i](t) for i, x in graph.start.items()))}
        sides = sides if len(graph.start) > 1 else {}
        for state, period in periods.items():
            stays = sp.Add(*(chance for j, chance in period.times.items() if j in places)).xreplace({AGE: t})
            moves = [sp.Integral(x.xreplace({AGE: u}) * unknowns[j](t - u), (u, 0, t)) for j, x in period.moves.items()]
            sides[unknowns[state]] = sp.Add(stays, *moves)
        return [sp.Eq(unknown(t), side) for unknown, side in sides.items()], [unknown(t) for unknown in sides]

    def draw(self, figure: Figure) -> None:
        """Draw the graph. A notebook shows it, and so does a report in which the model is a `Derivation.step`.

        Parameters
        ----------
        figure : matplotlib.figure.Figure
            The figure to draw on.
        """
        names = self._graph.names
        draw_graph(figure, names, self._labels, [names[place] for place in self._graph.start])

    def _repr_png_(self) -> bytes:
        return rendered(self.draw, "png")

    def __repr__(self) -> str:
        return f"<StateModel of {len(self._graph.names)} states and {len(self._graph.edges)} transitions>"

    def _listed(self, places: set[int]) -> str:
        names = [str(self._graph.names[place]) for place in sorted(places)]
        return ", ".join(names if len(names) <= 4 else [*names[:3], "…"])


def _symbols(graph: StateGraph) -> set[sp.Symbol]:
    parts = [*(rate for own in graph.rates for rate in own.values()), *(law.density for law in graph.laws.values())]
    return sp.Tuple(*parts, *graph.start.values()).free_symbols - {AGE}


def _variable(graph: StateGraph, value: Any, name: str) -> sp.Expr:
    variable = sp.sympify(value) if isinstance(value, int | float) else value
    if not isinstance(variable, sp.Expr) or variable.is_negative or variable.is_infinite or variable is sp.nan:
        raise InputError(f"{name} must be a SymPy expression or a number, finite and not negative, not {value!r}")
    if variable in _symbols(graph):
        raise InputError(f"{name} is {variable}, which the model holds too; a rate must not change with time")
    return variable


def _transform(graph: StateGraph, places: set[int], s: sp.Expr) -> sp.Expr:
    return elimination.until_absorbed(balances(graph, s), graph.start, places, s)


def _chance(graph: StateGraph, places: set[int], time: Any, label: str) -> sp.Expr:
    t, visited = _variable(graph, time, "t"), reachable(graph.start, graph.edges)
    if visited.keys() <= places:
        return sp.S.One
    if not any(graph.clocks[state] for state in visited):
        rates = {(i, j): rate for i, own in enumerate(graph.rates) for j, rate in own.items()}
        weights = {(place,): sp.S.One for place in places}
        return transient(label, t, Graph({(i,): x for i, x in graph.start.items()}, weights, rates, {}))
    s, later = sp.Dummy("s", positive=True), sp.Dummy("t", positive=True)
    transform = _transform(graph, places, s)
    try:
        return invert_laplace(transform, s, later).xreplace({later: t})
    except InputError:
        raise InputError(
            f"with these clocks {label} has no closed form. Take the model's equations(states, t), and give them to "
            "solve_renewal_numerically; for reached, first leave out the transitions from those states"
        ) from None
