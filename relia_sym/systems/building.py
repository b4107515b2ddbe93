"""Building a system's decision diagram with OxiDD, module by module."""

from collections.abc import Iterator
from functools import cache, partial, reduce
from itertools import pairwise, takewhile
from operator import and_, xor
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np
from oxidd.bcdd import BCDDFunction, BCDDManager
from oxidd.util import DDMemoryError

from relia_sym.errors import LimitError
from relia_sym.runtime.array_types import Indices
from relia_sym.runtime.long_formulas.diagram import FIRST_PART, TRUE, Diagram
from relia_sym.systems.logic import Gate, Logic
from relia_sym.systems.modules import Gates, place_of, split
from relia_sym.systems.ordering import RULES, ordered
from relia_sym.work import limits

# The nodes that a module may make on the way, and how many of the orders are tried with them. Those go first that had
# got furthest before. Nodes are counted, and not seconds, so that every machine makes the same diagram.
_ROUNDS = ((2**15, len(RULES)), (2**20, len(RULES)), (limits.BUILDING_NODES, 2))
_NODES_A_CACHE_ENTRY = 8
_KEPT = "nodes in the decision diagram of this system"


class _Module(NamedTuple):
    """A diagram whose events are FALSE and TRUE, and then those of its levels. It may ask about these `variables`."""

    top: int
    variables: list[int]
    levels: list[Indices]


def diagram_of(logic: Logic) -> Diagram:
    events = {place: FIRST_PART + 2 * place for place in range(len(logic.parts))}
    levels, size = list[tuple[int, Indices]](), FIRST_PART + 2 * len(logic.parts)
    with TemporaryDirectory() as folder:
        built = cache(partial(_built, Path(folder, "diagram")))  # most modules are a single gate, and many are alike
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


def _built(path: Path, count: int, listed: tuple[Gate, ...]) -> _Module:
    gates = dict(enumerate(listed, count))
    order_by, progress = cache(partial(ordered, gates, max(gates))), dict.fromkeys(RULES, 0)
    for nodes, tried in _ROUNDS:
        for rule in sorted(progress, key=lambda rule: -progress[rule])[:tried]:
            done = list(_functions(gates, order_by(rule), nodes))
            if len(done) == len(gates):
                return _exported(done[-1], order_by(rule), path)
            progress[rule] = len(done)
            del done  # or its nodes would stay in memory beside the next attempt's
    raise LimitError(f"building this system's decision diagram takes more than the limit of {nodes:,} nodes")


def _functions(gates: Gates, order: list[int], nodes: int) -> Iterator[BCDDFunction]:
    """The function of each gate in turn, until they have made so many nodes."""
    # With a quarter to spare, OxiDD collects no garbage in an attempt that succeeds, and so its count is exact.
    manager = BCDDManager(nodes + nodes // 4, nodes // _NODES_A_CACHE_ENTRY, 1)
    manager.add_vars(len(order))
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


def _exported(function: BCDDFunction, order: list[int], path: Path) -> _Module:
    """Read the nodes from a DDDMP file, which is five times as quick as asking OxiDD for each.

    The file numbers them from 1, which is true, and from the lowest level up. A minus sign is a complement.
    """
    function.manager.export_dddmp(path, [function], ascii=True)
    with path.open() as lines:
        header = {key: values for key, *values in map(str.split, takewhile(".nodes\n".__ne__, lines))}
        next(lines)
        count, support = int(header[".nnodes"][0]) - 1, [order[int(each)] for each in header[".ids"]]
        limits.require_within(count, limits.DIAGRAM_NODES, _KEPT)
        rows = np.empty((0, 3), np.intp)
        if count:
            rows = np.loadtxt(lines, np.intp, usecols=(1, 2, 3), max_rows=count, ndmin=2)
    events = np.append([0, TRUE], 2 * np.arange(1, count + 1))

    def event(numbers: Indices) -> Indices:
        return events[abs(numbers)] ^ (numbers < 0)

    variables, levels = [], []
    for start, stop in pairwise(np.flatnonzero(np.diff(rows[:, 0], prepend=-1, append=-1)).tolist()):
        branches = event(rows[start:stop, 1:])
        # The order in the file varies from run to run, and generated code must not.
        by_branches = np.lexsort(branches.T)
        events[2 + start + by_branches] = 2 * np.arange(start + 1, stop + 1)
        variables.append(support[rows[start, 0]])
        levels.append(branches[by_branches])
    return _Module(int(event(np.array(int(header[".rootids"][0])))), variables, levels)
