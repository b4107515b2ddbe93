"""Units are checked and never converted, since a file may do its own converting."""

from collections.abc import Sequence

from relia_sym.io.fault_trees import grammar
from relia_sym.io.fault_trees.nodes import Node

_UNITS_OF_TIME = {"hours": "hours", "hours-1": "hours", "years": "years", "years-1": "years"}
_PASSING_ON = grammar.DEVIATES | {"define-parameter"}


def unit_of_mission_time(nodes: Sequence[Node]) -> str | None:
    """The unit that the laws imply, if any does. A law whose arguments disagree is refused.

    Each of the nodes comes after its children. Arithmetic may convert, so its result has no known unit.
    """
    origins: dict[Node, Node] = {}
    units: dict[Node, str | None] = {}
    of_mission: set[str] = set()
    for node in nodes:
        if node.tag in _PASSING_ON:
            origins[node] = origins.get(node.children[0], node.children[0])
            units[node] = node.attributes.get("unit") or units.get(node.children[0])
        elif node.tag == "system-mission-time":
            units[node] = node.attributes.get("unit")
        elif node.tag in grammar.LAWS:
            stated = [units.get(child) for child in node.children]
            if "fit" in stated:
                raise node.error(f"<{node.tag}> has a rate in fit, and units are not converted; give it in hours-1")
            used = {_UNITS_OF_TIME[unit] for unit in stated if unit in _UNITS_OF_TIME}
            time = node.children[-1]
            if origins.get(time, time).tag == "system-mission-time":
                used = of_mission = of_mission | used
            if len(used) > 1:
                raise node.error(f"with this <{node.tag}> the model mixes hours and years, and units are not converted")
    return min(of_mission, default=None)
