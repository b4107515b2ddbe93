"""A fault tree's results, as JSON and on the terminal."""

from relia_sym.common.internals import internals
from relia_sym.errors import LimitError, warn
from relia_sym.io.fault_trees.reading import FaultTree
from relia_sym.report import terminal
from relia_sym.report.json_output import Json
from relia_sym.systems.system import System, system_of

_SHOWN = 10


def tree_json(tree: FaultTree) -> Json:
    system = system_of(tree.logic)
    failure = float(system.failure(tree.chances))
    importance = {part.name: float(value) for part, value in system.importance(tree.chances).items()}
    return {
        "top": tree.top,
        "failure": failure,
        "importance": dict(sorted(importance.items(), key=lambda item: (-item[1], item[0]))),
        **_cut_sets(system, tree),
    }


def _cut_sets(system: System, tree: FaultTree) -> Json:
    parts = system.parts
    try:
        cut_sets = internals(system).cut_sets
        count = sum(cut_sets.counts().values())
        leading = cut_sets.leading([float(tree.chances[part]) for part in parts], _SHOWN)
    except LimitError as error:
        warn(f"the cut sets are left out: {error}")
        count, leading = None, []
    return {
        "cut_sets": [sorted(parts[place].name for place in places) for places, _ in leading],
        "cut_set_chances": [chance for _, chance in leading],
        "cut_set_count": count,
    }


def show_tree(result: Json, tree: FaultTree, time: float | None) -> None:
    mission = [("Mission time", time)] if tree.depends_on_time else []
    terminal.facts([("Top event", result["top"]), *mission, ("Chance", result["failure"])])
    if result["importance"]:
        _show_events(result, tree)
    if result["cut_sets"]:
        _show_cut_sets(result)


def _show_events(result: Json, tree: FaultTree) -> None:
    chances = {part.name: float(chance) for part, chance in tree.chances.items()}
    rows: list[list[terminal.Cell]] = []
    for name, importance in list(result["importance"].items())[:_SHOWN]:
        criticality = importance / result["failure"] * chances[name] if result["failure"] else None
        rows.append([name, chances[name], importance, criticality])
    terminal.heading(f"The most important events, of {len(chances):,}")
    terminal.table(["event", "chance", "Birnbaum", "criticality"], rows)


def _show_cut_sets(result: Json) -> None:
    events = [", ".join(names) or "(no failure is needed)" for names in result["cut_sets"]]
    terminal.heading(f"The most probable minimal cut sets, of {result['cut_set_count']:,}")
    terminal.table(["chance", "events"], zip(result["cut_set_chances"], events, strict=True))
