"""Random state models, and a simulation of their clocks that shares no code with the solver."""

from collections import Counter

import numpy as np
import sympy as sp

import relia_sym as rs

u = sp.Symbol("u", positive=True)
# Each law's density, and a way to draw from it.
LAWS = {
    "fixed": (sp.DiracDelta(u - 0.7), lambda rng: 0.7),
    "erlang": (9 * u * sp.exp(-3 * u), lambda rng: rng.gamma(2, 1 / 3)),
    "uniform": (sp.Piecewise((1, (u > 0.2) & (u < 1.2)), (0, True)), lambda rng: rng.uniform(0.2, 1.2)),
    "weibull": (2 * u * sp.exp(-(u**2)), lambda rng: rng.weibull(2)),
    "gamma": (sp.exp(-u) / sp.sqrt(sp.pi * u), lambda rng: rng.gamma(0.5)),
    "two times": (
        sp.DiracDelta(u - 0.25) / 4 + 3 * sp.DiracDelta(u - 1.5) / 4,
        lambda rng: 0.25 if rng.random() < 0.25 else 1.5,
    ),
    "lognormal": (sp.exp(-2 * sp.log(u) ** 2) * sp.sqrt(2 / sp.pi) / u, lambda rng: rng.lognormal(0, 0.5)),
    "atom and density": (
        0.3 * sp.DiracDelta(u - 0.4) + 0.7 * sp.exp(-u),
        lambda rng: 0.4 if rng.random() < 0.3 else rng.exponential(),
    ),
    "exponential": (2 * sp.exp(-2 * u), lambda rng: rng.exponential(0.5)),
    "lomax": (4 / (1 + u) ** 5, lambda rng: rng.pareto(4)),
}
BATCHES = 30


def as_model(graph, start=0):
    """In a graph, each state has a list of (target, rate), and of (target, chance, name of a law)."""
    clocks = {way[2]: rs.Clock(way[2], LAWS[way[2]][0], u) for own in graph.values() for way in own if way[2:]}
    transitions = {state: {} for state in graph}
    for state, own in graph.items():
        for target, amount, *name in own:
            transitions[state].setdefault(target, []).append(amount * clocks[name[0]] if name else amount)
    return rs.StateModel(transitions, start)


def simulated(graph, rng, events=45_000, start=0):
    """For each of 30 batches, the time in each state and the count of each transition."""
    state, left, batches = start, {}, [Counter() for _ in range(BATCHES)]
    for event in range(events):
        ways = graph[state]
        names = dict.fromkeys(way[2] for way in ways if way[2:])
        left = {name: left[name] if name in left else LAWS[name][1](rng) for name in names}
        times = left | {k: rng.exponential(1 / way[1]) for k, way in enumerate(ways) if not way[2:]}
        first = min(times, key=times.get)
        target, share = ways[first][0] if first not in left else None, rng.random()
        for to, chance, *name in ways:
            if target is None and name == [first] and (share := share - chance) < 1e-12:
                target = to
        left = {name: time - times[first] for name, time in left.items() if name != first}
        batches[event * BATCHES // events].update({state: times[first], (state, target): 1})
        state = target
    return batches


def ratio(batches, above, below):
    """The ratio of two sums of times or counts, and its standard error."""
    tops, bottoms = (np.array([sum(batch[key] for key in keys) for batch in batches]) for keys in (above, below))
    value = tops.sum() / bottoms.sum()
    return value, np.std(tops - value * bottoms, ddof=1) / np.sqrt(BATCHES) / bottoms.mean()


def random_graph(rng, size=5, clocks=2, rates=0.7):
    """A graph in which clocks branch, lead back, outlive each other and are stopped, but none starts beside another.

    State 0 has no clock, and leads to every other; each of those has a way to it, perhaps through others.
    """
    names = [str(name) for name in rng.choice(list(LAWS), clocks, replace=False)]
    running = {0: set(), 1: set(names)} | {i: {x for x in names if rng.random() < 0.55} for i in range(2, size)}
    graph = {0: [(j, round(rng.uniform(0.3, 1.5), 1) * (3 if j == 1 else 1)) for j in range(1, size)]}
    for i in range(1, size):

        def targets(rung, i=i):
            left = running[i] - {rung}
            return [j for j in range(size) if not left & running[j] or running[j] <= left]

        graph[i] = []
        for name in sorted(running[i]):
            chances = [[1], [0.3, 0.7], [0.5, 0.25, 0.25]][rng.integers(3)]
            graph[i] += [(int(rng.choice(targets(name))), chance, name) for chance in chances]
        if rng.random() < rates or not running[i]:
            graph[i].append((int(rng.choice([j for j in targets(None) if j != i])), round(rng.uniform(0.3, 2), 1)))
        if not any(way[0] < i for way in graph[i]):
            graph[i].append((0, 0.5))
    return graph
