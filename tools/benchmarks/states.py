"""State models: transients beside scipy.linalg.expm, and derivations beside the Storm model checker."""

import itertools
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import sympy as sp
from scipy import linalg
from sympy.core.cache import clear_cache

import relia_sym as rs
from benchmarks.timing import header, row, seconds
from relia_sym.codegen.confirmation import quickly_confirmed
from relia_sym.codegen.emit.in_memory import compiled_evaluator, evaluator

POINTS = 10_000


def transients():
    derivation = rs.Derivation("five")
    lam, mu, t = (derivation.parameter(name, 0, 1e4) for name in ("lam", "mu", "t"))
    graph = {k: {k + 1: (8 - k) * lam} | ({k - 1: k * mu} if k else {}) for k in range(4)}
    program = quickly_confirmed(derivation.formula("f", rs.StateModel(graph, start=0).reached({4}, t), [lam, mu, t]))
    rng = np.random.default_rng(0)
    points = [10 ** rng.uniform(*ends, POINTS) for ends in ((-6, -2), (-2, 0), (0, 4))]
    stack = np.zeros((POINTS, 5, 5))
    for i, own in graph.items():
        for j, rate in own.items():
            stack[:, i, j] = sp.lambdify([lam, mu, t], rate * t)(*points)
            stack[:, i, i] -= stack[:, i, j]
    peer = seconds(lambda: linalg.expm(stack))
    for name, function in (("compiled", compiled_evaluator(program)), ("NumPy", evaluator(program))):
        row(
            f"Five states, {name}, against expm",
            5 if name == "compiled" else "",
            peer / seconds(partial(function, *points)),
        )


def three_units():
    failures, repairs = sp.symbols("l0:3", positive=True), sp.symbols("m0:3", positive=True)
    graph = {
        down: {(*down[:k], 1 - down[k], *down[k + 1 :]): (failures, repairs)[down[k]][k] for k in range(3)}
        for down in itertools.product((0, 1), repeat=3)
    }
    return graph | {(1, 1, 1): {}}, (0, 0, 0), {(1, 1, 1)}


def two_machines(buffer=1):
    """A state is whether each machine works, and the parts in a buffer. The second turns out parts."""
    failures, repairs, speeds = (sp.symbols(f"{letter}0:2", positive=True) for letter in "lmv")
    graph = {state: {} for state in itertools.product((1, 0), (1, 0), range(buffer + 1))}
    for first, second, held in graph:
        own = graph[first, second, held]
        own[1 - first, second, held] = (repairs, failures)[first][0]
        own[first, 1 - second, held] = (repairs, failures)[second][1]
        if first and held < buffer:
            own[first, second, held + 1] = speeds[0]
        if second and held:
            own[first, second, held - 1] = speeds[1]
    return graph, (1, 1, 0), {state for state in graph if state[1] and state[2]}


def long_formula():
    graph, start, marked = two_machines(20)
    rates = sorted({rate for own in graph.values() for rate in own.values()}, key=str)
    share = rs.lambdify(rates, rs.StateModel(graph, start).long_run(marked))
    values = dict(zip(rates, np.random.default_rng(0).uniform(0.5, 2, (len(rates), 1_000)), strict=True))
    number = {state: k for k, state in enumerate(graph)}

    def by_solve():
        balances = np.zeros((1_000, len(graph), len(graph)))
        for i, own in graph.items():
            for j, rate in own.items():
                balances[:, number[j], number[i]] += values[rate]
                balances[:, number[i], number[i]] -= values[rate]
        balances[:, 0] = 1
        return np.linalg.solve(balances, np.eye(len(graph))[0])[:, [number[state] for state in marked]].sum(axis=1)

    np.testing.assert_allclose(share(*values.values()), by_solve(), rtol=1e-9)
    ours = seconds(lambda: share(*values.values()))
    row("Long-run output of 84 states, against numpy.linalg.solve", 1, seconds(by_solve) / ours)


def by_storm(graph, start, marked, query):
    import stormpy

    number = {state: k for k, state in enumerate(graph)}
    symbols = sorted({str(rate) for own in graph.values() for rate in own.values()})
    lines = ["ctmc", *(f"const double {name};" for name in symbols), "module chain"]
    lines.append(f"s : [0..{len(graph) - 1}] init {number[start]};")
    lines += [f"<> s={number[i]} -> {rate} : (s'={number[j]});" for i, own in graph.items() for j, rate in own.items()]
    lines += ["endmodule", f'label "marked" = {" | ".join(f"s={number[state]}" for state in marked)};']
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "chain.sm").write_text("\n".join(lines))
        program = stormpy.parse_prism_program(str(Path(folder, "chain.sm")))
    properties = stormpy.parse_properties(query, program)
    return stormpy.model_checking(stormpy.build_model[stormpy.RationalFunction](program, properties), properties[0])


def derivations():
    cases = [
        ("Mean life of three unlike units", three_units(), rs.StateModel.mean_time_to, 'T=? [F "marked"]'),
        ("Long-run output of two machines", two_machines(), rs.StateModel.long_run, 'LRA=? ["marked"]'),
    ]
    for name, (graph, start, marked), method, query in cases:
        ours = seconds(lambda: (clear_cache(), method(rs.StateModel(graph, start), marked)))  # noqa: B023
        row(f"{name}, against Storm", 1, seconds(lambda: by_storm(graph, start, marked, query), 1) / ours)  # noqa: B023


def run():
    header("case", "wanted", "measured")
    transients()
    long_formula()
    derivations()
