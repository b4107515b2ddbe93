"""The public class."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, TypeAlias

import sympy as sp

from relia_sym.common.canvas import rendered
from relia_sym.errors import InputError
from relia_sym.states import gains
from relia_sym.states.cases import Periods, by_cases
from relia_sym.states.clocks import Branch, Clock
from relia_sym.states.drawing import draw_graph
from relia_sym.states.graph import StateGraph, may_be_a_hazard, read
from relia_sym.states.heavy_tails import HeavyMean
from relia_sym.states.periods import balances
from relia_sym.states.pieces import AGE
from relia_sym.states.short_form import shortened
from relia_sym.states.signs import signed
from relia_sym.symbolic.laplace.inversion import invert_laplace
from relia_sym.symbolic.transient import Graph, reachable, summed, transient
from relia_sym.work.threads import one_at_a_time

if TYPE_CHECKING:
    from matplotlib.figure import Figure

States = Iterable[Hashable]
Way: TypeAlias = sp.Expr | float | Clock | Branch


class _Chances(dict[Hashable, sp.Expr]):
    """One row of the kernel. It lists the chances that are not 0."""

    def __missing__(self, state: Hashable) -> sp.Expr:
        return sp.S.Zero


class StateModel:
    """A graph of states, with a rate or a `Clock` on each transition. The first transition to ring is taken.

    The methods take sets of states, and return SymPy.

    Parameters
    ----------
    transitions : dict of dicts
        For each state, the states to which it leads, each with its rate, its clock, a branch ``a * clock``, or a list
        of these. A state is anything hashable, and a rate is a number or a SymPy expression.
    start : state or dict
        The state at time 0, or the chance of each. Every clock starts afresh there.
    restarts : set of pairs, optional
        The transitions, each as (source, target), on which every clock starts afresh.

    Examples
    --------
    >>> lam, mu = sp.symbols("lam mu", positive=True)
    >>> pair = StateModel({2: {1: 2 * lam}, 1: {2: mu, 0: lam}}, start=2)
    >>> pair.mean_time_to({0})
    (3*lam + mu)/(2*lam**2)
    """

    @one_at_a_time
    def __init__(
        self,
        transitions: Mapping[Any, Mapping[Any, Way | Sequence[Way]]],
        start: Hashable | Mapping[Any, Any],
        *,
        restarts: Iterable[tuple[Hashable, Hashable]] = (),
    ) -> None:
        self._graph = read(transitions, start, restarts)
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
        periods, start = balances(self._graph.stopped_at(places), sp.S.Zero), self._graph.start
        return by_cases(periods, start, partial(_time_to, self._graph, places), places) * _conditions(periods)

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
        return _long_run(self._graph, gains.time_in(self._graph.places(states)))

    @one_at_a_time
    def frequency(self, sources: States, targets: States) -> sp.Expr:
        """The long-run number of transitions from one set of states to another, per unit of time.

        Parameters
        ----------
        sources, targets : set
            The states. A clock that leads back to its own state counts if that state is in both.

        Returns
        -------
        sympy.Expr
            From the up states to the down states it is the rate of failures, and ``long_run(up)`` over it is the MTBF.
        """
        graph = self._graph
        return _long_run(graph, gains.count_of(graph.places(sources, "sources"), graph.places(targets, "targets")))

    @one_at_a_time
    def kernel(self) -> tuple[dict[Hashable, dict[Hashable, sp.Expr]], dict[Hashable, sp.Expr]]:
        """The chances and the mean times from one regeneration point to the next.

        Returns
        -------
        chances, mean_times : dict of dicts, dict
            ``chances[i][j]`` is pᵢⱼ, and ``mean_times[i]`` is μᵢ. Both have the states in which the process can
            regenerate. They include the passage through any other state, which papers mark as in pᵢⱼ⁽ᵏ⁾.
        """
        names, mean_times = self._graph.names, {}
        chances: dict[Hashable, dict[Hashable, sp.Expr]] = {}
        for state, period in sorted(balances(self._graph, sp.S.Zero).items()):
            scale = sp.S.One if period.is_normalised else sp.Add(*period.moves.values())
            moves = {j: shortened(x / scale) if len(period.moves) > 1 else sp.S.One for j, x in period.moves.items()}
            condition = _conditions({state: period})
            chances[names[state]] = _Chances({names[j]: chance * condition for j, chance in moves.items()})
            mean_times[names[state]] = (
                by_cases({state: replace(period, moves={}, only_if={})}, [state], partial(_mean_time, scale))
                * condition
            )
        return chances, mean_times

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
            sides[unknowns[state]] = sp.Add(stays * _conditions({state: period}), *moves)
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
        return f"<StateModel of {len(self._graph.names)} states and {len(self._graph.transitions)} transitions>"

    def _listed(self, places: set[int]) -> str:
        names = [str(self._graph.names[place]) for place in sorted(places)]
        return ", ".join(names if len(names) <= 4 else [*names[:3], "…"])


def _symbols(graph: StateGraph) -> set[sp.Symbol]:
    parts = [*(way.amount for way in graph.transitions), *(law.measure.density for law in graph.laws.values())]
    return sp.Tuple(*parts, *graph.start.values()).free_symbols - {AGE}


def _variable(graph: StateGraph, value: Any, name: str) -> sp.Expr:
    variable = sp.sympify(value) if isinstance(value, int | float) else value
    if not isinstance(variable, sp.Expr) or variable.is_negative or variable.is_infinite or variable is sp.nan:
        raise InputError(f"{name} must be a SymPy expression or a number, finite and not negative, not {value!r}")
    if variable in _symbols(graph):
        raise InputError(f"{name} is {variable}, which the model holds too; a rate must not change with time")
    return variable


def _require_constant_rates(graph: StateGraph, time: sp.Expr) -> None:
    """A time may hold the rates' symbols, as 1/λ does. One that rises with its only symbol is that symbol's time."""
    shared = time.free_symbols & _symbols(graph)
    for symbol in shared if len(shared) == 1 else ():
        is_held = any(may_be_a_hazard(way.amount, symbol) for way in graph.transitions)
        if is_held and signed(time.diff(symbol)).is_nonnegative:
            raise InputError(f"t holds {symbol}, which a rate holds too; a rate must not change with time")


def _conditions(periods: Periods) -> sp.Expr:
    return sp.Mul(*{condition for period in periods.values() for condition in period.conditions})


def _mean_time(scale: sp.Expr, periods: Periods) -> sp.Expr:
    (period,) = periods.values()
    time = gains.time_in(set(period.times))(period)
    return sp.oo if scale == 0 or time.has(HeavyMean) else shortened(time / scale)


def _time_to(graph: StateGraph, places: set[int], periods: Periods) -> sp.Expr:
    backward = [(j, i) for i, period in periods.items() for j in period.moves]
    if periods.keys() - reachable(places, backward).keys():
        return sp.oo
    before = {state: period for state, period in periods.items() if state not in places}
    return gains.until_absorbed(before, graph.start, gains.time_in(set(range(len(graph.names)))), sp.S.Zero)


def _long_run(graph: StateGraph, gain: gains.Gain) -> sp.Expr:
    periods = balances(graph, sp.S.Zero)
    if (share := by_cases(periods, graph.start, lambda own: gains.long_run(own, graph.start, gain))) is sp.nan:
        raise InputError("two times in the model have no finite mean, so the long run depends on more than their means")
    return share * _conditions(periods)


def _transform(graph: StateGraph, places: set[int], s: sp.Expr) -> sp.Expr:
    periods = balances(graph, s)
    return gains.until_absorbed(periods, graph.start, gains.time_in(places), s) * _conditions(periods)


def _chance(graph: StateGraph, places: set[int], time: Any, label: str) -> sp.Expr:
    t, visited = _variable(graph, time, "t"), reachable(graph.start, graph.edges)
    _require_constant_rates(graph, t)
    if visited.keys() <= places:
        return sp.S.One
    if not any(graph.running[state] for state in visited):
        rates = summed(((i, j), rate) for i, j, rate, clock in graph.transitions if i != j and not clock)
        weights = {(place,): sp.S.One for place in places}
        return transient(label, t, Graph({(i,): x for i, x in graph.start.items()}, weights, rates, {}))
    s, later = sp.Dummy("s", positive=True), sp.Dummy("t", positive=True)
    conditions, transform = _transform(graph, places, s).as_independent(s, as_Add=False)
    try:
        return conditions * _right_continuous(invert_laplace(transform, s, later), later).xreplace({later: t})
    except InputError:
        raise InputError(
            f"with these clocks {label} has no closed form. Take the model's equations(states, t), and give them to "
            "solve_renewal_numerically; for reached, first leave out the transitions from those states"
        ) from None


def _right_continuous(chance: sp.Expr, t: sp.Symbol) -> sp.Expr:
    """At a fixed time itself the transition has been made, whereas SymPy's step would count half."""
    for step in chance.atoms(sp.Heaviside):
        level, place = sp.Dummy(), t - step.args[0]
        if sp.expand(chance.xreplace({step: level}).diff(level).xreplace({t: place})) != 0:
            chance = chance.xreplace({step: sp.Heaviside(step.args[0], 1)})
    return chance
