"""Building a system's decision diagram with OxiDD, module by module."""

from collections.abc import Iterator
from functools import cache, partial, reduce
from operator import and_, xor
from typing import NamedTuple

import numpy as np
from oxidd.bcdd import BCDDFunction, BCDDManager
from oxidd.util import DDMemoryError

from relia_sym.errors import LimitError
from relia_sym.runtime.array_types import Indices
from relia_sym.runtime.long_formulas.diagram import FIRST_PART, TRUE, Diagram
from relia_sym.systems.logic import Gate, Logic
from relia_sym.systems.managers import exported, new_manager
from relia_sym.systems.modules import Gates, place_of, split
from relia_sym.systems.ordering import RULES, ordered
from relia_sym.work import limits

# The nodes that a module may make on the way, and how many of the orders are tried with them. Those go first that had
# got furthest before. Nodes are counted, and not seconds, so that every machine makes the same diagram.
_ROUNDS = ((2**15, len(RULES)), (2**20, len(RULES)), (limits.BUILDING_NODES, 2))
_KEPT = "nodes in the decision diagram of this system"


class _Module(NamedTuple):
    """A diagram whose events are FALSE and TRUE, and then those of its levels. It may ask about these `variables`."""

    top: int
    variables: list[int]
    levels: list[Indices]


def diagram_of(logic: Logic) -> Diagram:
    events = {place: FIRST_PART + 2 * place for place in range(len(logic.parts))}
    levels, size = list[tuple[int, Indices]](), FIRST_PART + 2 * len(logic.parts)
    built = cache(_built)  # most modules are a single gate, and many are alike
    for top, gates in split(logic):
        inputs, renumbered = _renumbered(gates, events)
        module, shift = built(len(inputs), renumbered), size - 2
        for variable, rows in zip(module.variables, module.levels, strict=True):
            levels.append((events[inputs[variable]], rows + shift * (rows > TRUE)))
            size += rows.size
        limits.require_within(size // 2, limits.DIAGRAM_NODES, _KEPT)
        events[top] = module.top + shift * (module.top > TRUE)
    return Diagram.of(len(logic.parts), events[top], levels)


def _renumbered(gates: Gates, events: dict[int, int]) -> tuple[list[int], tuple[Gate, ...]]:
    """A module's inputs, and its gates as they would be if it were the whole system."""
    used = dict.fromkeys(place_of(each) for gate in gates.values() for each in gate.inputs)
    # A module that turned out to be constant becomes a gate, since "or" of nothing is false and "and" of it is true.
    constants = [place for place in used if place not in gates and events[place] <= TRUE]
    gates = {place: Gate("and" if events[place] else "xor", ()) for place in constants} | gates
    inputs = [place for place in used if place not in gates]
    new = {place: k for k, place in enumerate([*inputs, *gates])}
    new |= {~place: ~k for place, k in new.items()}
    return inputs, tuple(gate._replace(inputs=tuple(new[each] for each in gate.inputs)) for gate in gates.values())


def _built(count: int, listed: tuple[Gate, ...]) -> _Module:
    gates = dict(enumerate(listed, count))
    order_by, progress = cache(partial(ordered, gates, max(gates))), dict.fromkeys(RULES, 0)
    for nodes, tried in _ROUNDS:
        for rule in sorted(progress, key=lambda rule: -progress[rule])[:tried]:
            done = list(_functions(gates, order_by(rule), nodes))
            if len(done) == len(gates):
                return _as_module(done[-1], order_by(rule))
            progress[rule] = len(done)
            del done  # or its nodes would stay in memory beside the next attempt's
    raise LimitError(f"building this system's decision diagram takes more than the limit of {nodes:,} nodes")


def _functions(gates: Gates, order: list[int], nodes: int) -> Iterator[BCDDFunction]:
    """The function of each gate in turn, until they have made so many nodes."""
    manager = new_manager(BCDDManager, nodes, len(order))
    try:
        functions = {place: manager.var(level) for level, place in enumerate(order)}
        for place, gate in gates.items():
            inputs = [functions[each] if each >= 0 else ~functions[~each] for each in gate.inputs]
            # From the lowest variable up, an operation need not copy what has been built.
            functions[place] = _joined(manager, gate, sorted(inputs, key=lambda each: -(each.node_level() or 0)))
            if manager.gc_count() or manager.num_inner_nodes() > nodes:
                return
            yield functions[place]
    except DDMemoryError:
        return


def _joined(manager: BCDDManager, gate: Gate, inputs: list[BCDDFunction]) -> BCDDFunction:
    if gate.kind == "and":
        return reduce(and_, inputs, manager.true())
    if gate.kind == "xor":
        return reduce(xor, inputs, manager.false())
    least = min(max(gate.least, 0), len(inputs) + 1)
    at_least = [manager.true()] + [manager.false()] * least
    for done, each in enumerate(inputs, 1):
        # Only those counts matter from which the remaining inputs can still reach `least`.
        for count in range(min(done, least), max(0, least - len(inputs) + done - 1), -1):
            at_least[count] = each.ite(at_least[count - 1], at_least[count])
    return at_least[least]


def _as_module(function: BCDDFunction, order: list[int]) -> _Module:
    (top,), rows, spans = exported([function], 1, _KEPT)
    events = np.append([0, TRUE], 2 * np.arange(1, len(rows) + 1))

    def event(numbers: Indices) -> Indices:
        return events[abs(numbers)] ^ (numbers < 0)

    levels = []
    for _, start, stop in spans:
        branches = event(rows[start:stop])
        # The order in the file varies from run to run, and generated code must not.
        by_branches = np.lexsort(branches.T)
        events[2 + start + by_branches] = 2 * np.arange(start + 1, stop + 1)
        levels.append(branches[by_branches])
    return _Module(int(event(np.array(top))), [order[variable] for variable, *_ in spans], levels)
