"""From a system's decision diagram to the zero-suppressed diagram of its minimal cut sets, with OxiDD (Rauzy, 1993)."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import NamedTuple, TypeVar

import numpy as np
from oxidd.bdd import BDDManager
from oxidd.util import DDMemoryError
from oxidd.zbdd import ZBDDFunction, ZBDDManager

from relia_sym.errors import LimitError
from relia_sym.runtime.array_types import Indices
from relia_sym.runtime.long_formulas.diagram import FALSE, FIRST_PART, TRUE, Diagram, Level
from relia_sym.systems.managers import Manager, exported, new_manager
from relia_sym.systems.supersets import Supersets
from relia_sym.work import limits

_FEW_NODES = 2**16  # are tried first, since a manager for many more takes a tenth of a second to make
_Result = TypeVar("_Result")


class Families(NamedTuple):
    """A table of `size` nodes, each a family of sets of parts, of which the `top` has the minimal cut sets.

    FALSE has no set, TRUE has the empty one, and FIRST_PART + i has the set of part i. A node of a level has the sets
    of its low, and each union of a set of its variable with one of its high. So a module is never multiplied out.
    """

    size: int
    top: int
    levels: list[Level]


class _Question(NamedTuple):
    """The events of one level that matter. Each row has an event, its high and its low."""

    variable: int
    rows: Indices


def families_of(diagram: Diagram) -> Families:
    top, questions = _questions(diagram)
    monotone = _within_limit(BDDManager, len(questions), lambda manager: _monotone(manager, questions))
    minimal = _within_limit(ZBDDManager, len(questions), lambda manager: _minimal(manager, questions, monotone))
    return _as_table(minimal, top, [question.variable for question in questions], diagram.parts)


def _questions(diagram: Diagram) -> tuple[int, list[_Question]]:
    """The top, and the levels that it reaches, from the top down. Their variables are false while all parts work.

    An event that is true while all parts work has the empty cut set alone, and so it is replaced by TRUE.
    """
    while_all_work, turned = np.arange(diagram.size) % 2 == TRUE, []
    for variable, events, high, low in diagram.levels:
        if while_all_work[variable]:
            variable, high, low = variable ^ 1, low, high
        while_all_work[events] = while_all_work[low]
        turned.append(Level(variable, events, high, low))
    replaced = np.where(while_all_work, TRUE, np.arange(diagram.size))
    top, questions = int(replaced[diagram.top]), []
    is_reached = np.arange(diagram.size) == top
    for variable, events, high, low in reversed(turned):
        rows = replaced[np.column_stack([np.arange(events.start, events.stop), high, low])[is_reached[events]]]
        if rows.size:
            is_reached[rows] = is_reached[variable] = True
            questions.append(_Question(variable, rows))
    return top, questions


def _within_limit(kind: type[Manager], variables: int, work: Callable[[Manager], _Result]) -> _Result:
    for nodes in (min(_FEW_NODES, limits.CUT_SET_NODES), limits.CUT_SET_NODES):
        manager = new_manager(kind, nodes, variables)
        with suppress(DDMemoryError):
            result = work(manager)
            if not manager.gc_count() and manager.num_inner_nodes() <= nodes:
                return result
    raise LimitError(f"finding this system's minimal cut sets takes more than the limit of {nodes:,} nodes")


def _upwards(manager: BDDManager | ZBDDManager, questions: list[_Question]) -> Iterator[tuple[int, list[list[int]]]]:
    """Each level's depth and rows, from the lowest up, until the manager runs short of nodes."""
    for depth in reversed(range(len(questions))):
        if not manager.gc_count():
            yield depth, questions[depth].rows.tolist()


def _monotone(manager: BDDManager, questions: list[_Question]) -> set[int]:
    """The events that no further failure can undo."""
    functions = {FALSE: manager.false(), TRUE: manager.true()}
    for depth, rows in _upwards(manager, questions):
        variable = manager.var(depth)
        for event, high, low in rows:
            if high in functions and low in functions and functions[low].imp(functions[high]).valid():
                functions[event] = variable.ite(functions[high], functions[low])
    return set(functions)


def _minimal(manager: ZBDDManager, questions: list[_Question], monotone: set[int]) -> dict[int, ZBDDFunction]:
    """Each event's minimal cut sets: its low's, and the variable with those of its high's that hold none of these."""
    families, supersets = {FALSE: manager.empty(), TRUE: manager.base()}, Supersets(manager)
    for depth, rows in _upwards(manager, questions):
        variable = manager.singleton(depth)
        for event, high, low in rows:
            # In a monotone event, a minimal set of the high that holds one of the low is that very set.
            needing_it = families[high] - families[low]
            if event not in monotone:
                needing_it = supersets.removed(needing_it, families[low])
            families[event] = variable.make_node(needing_it, families[low])
    return families


def _as_table(families: dict[int, ZBDDFunction], top: int, variables: list[int], parts: int) -> Families:
    roots = [FALSE, TRUE, *(event for event in [top, *variables] if event in families)]
    what = "nodes in the diagram of this system's cut sets"
    numbers, rows, spans = exported([families[root] for root in roots], 2, what)
    first = FIRST_PART + parts
    nodes = np.arange(first - 3, first + len(rows))
    nodes[numbers[:2]] = FALSE, TRUE
    node_of = {FIRST_PART + 2 * part: FIRST_PART + part for part in range(parts)}
    node_of |= zip(roots, nodes[numbers].tolist(), strict=True)
    levels = [
        Level(node_of[variables[depth]], slice(first + start, first + stop), *nodes[rows[start:stop]].T)
        for depth, start, stop in spans
    ]
    return Families(first + len(rows), node_of[top], levels)
