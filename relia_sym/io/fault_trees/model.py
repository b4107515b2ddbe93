"""The definitions of several files as one model, in which each reference is replaced by what it names."""

from collections.abc import Sequence

from relia_sym.errors import InputError
from relia_sym.io.fault_trees import common_causes, grammar
from relia_sym.io.fault_trees.nodes import Node, children_first, listed

_KINDS = {
    "define-gate": "gate",
    "define-basic-event": "basic-event",
    "define-house-event": "house-event",
    "define-parameter": "parameter",
    common_causes.MEMBER: "basic-event",
}


class Model:
    """A scope is the path of a fault tree or a component, with a dot after each name.

    Every definition can be found by its path, and a public one by its name too. A private one is renamed to its path,
    so that names are unique in the results.
    """

    def __init__(self, documents: Sequence[Node]) -> None:
        self._files = ", ".join(document.file for document in documents)
        self._events: dict[str, Node] = {}
        self._parameters: dict[str, Node] = {}
        self._definitions: list[Node] = []
        self._unlinked: list[tuple[Node, str]] = []
        self._referenced: set[Node] = set()
        for document in documents:
            self._collect(document, "", "public")
        for node, scope in self._unlinked:
            self._link(node, scope)

    def reached_from(self, top: str | None) -> list[Node]:
        """The nodes that the top gate needs, each after its children. A circle anywhere in the model is refused."""
        gates = [node for node in self._definitions if node.tag == "define-gate"]
        tops = [gate for gate in gates if gate not in self._referenced] if top is None else self._named(top, gates)
        reached = children_first(tops[:1])
        seen = set(reached)
        children_first(node for node in self._definitions if node not in seen)
        if not tops:
            raise InputError(f"{self._files}: there is no gate" + ("" if top is None else f" {top!r}"))
        if len(tops) > 1:
            names = listed(sorted(gate.name for gate in tops))
            raise InputError(f"{self._files}: the top event could be any of {names}; name one with --top (top=)")
        return reached

    def _named(self, name: str, gates: list[Node]) -> list[Node]:
        """A private gate may be named without its path."""
        exact = [gate for gate in gates if gate is self._events.get(name)]
        return exact or [gate for gate in gates if gate.name.endswith(f".{name}")]

    def _collect(self, container: Node, scope: str, inherited_role: str) -> None:
        for node in container.children:
            role = node.attributes.get("role", inherited_role)
            if node.tag in _KINDS:
                self._define(node, scope, role)
                self._unlinked.append((node, scope))
            elif node.tag == "define-CCF-group":
                common = common_causes.common_event(node)
                for event in [common, *common_causes.member_events(node, common)]:
                    self._define(event, scope, role)
                self._unlinked.append((common, scope))
            else:
                self._collect(node, scope if node.tag == "model-data" else f"{scope}{node.name}.", role)

    def _define(self, node: Node, scope: str, role: str) -> None:
        table = self._parameters if node.tag == "define-parameter" else self._events
        path = scope + node.name
        if role == "private":
            node.attributes["name"] = path
        for key in (node.name, path):
            first = table.setdefault(key, node)
            if first is not node:
                hint = "; a CCF group defines its members" if common_causes.MEMBER in (first.tag, node.tag) else ""
                raise node.error(f"{key!r} is defined twice, here and in {first.place}{hint}")
        self._definitions.append(node)

    def _link(self, definition: Node, scope: str) -> None:
        waiting = [definition]
        while waiting:
            children = waiting.pop().children
            for index, child in enumerate(children):
                if child.tag in grammar.REFERENCES:
                    children[index] = self._target(child, scope)
                    self._referenced.add(children[index])
                else:
                    waiting.append(child)

    def _target(self, reference: Node, scope: str) -> Node:
        """A name is looked for in its own scope first."""
        table = self._parameters if reference.tag == "parameter" else self._events
        name, kind = reference.name, reference.attributes.get("type", reference.tag)
        for target in (table.get(scope + name), table.get(name)):
            if target and kind in ("event", _KINDS[target.tag]):
                if "unit" in reference.attributes:
                    _share_unit(reference, target)
                return target
        if other := table.get(scope + name) or table.get(name):
            raise reference.error(f"{name!r} is used as a {kind}, but {other.place} defines a {_KINDS[other.tag]}")
        raise reference.error(f"the {kind.replace('-', ' ')} {name!r} is not defined")


def _share_unit(reference: Node, parameter: Node) -> None:
    """A parameter has one unit, wherever that is stated."""
    unit = reference.attributes["unit"]
    stated = parameter.attributes.setdefault("unit", unit)
    if stated != unit:
        raise reference.error(f"the parameter {parameter.name!r} is in {unit} here, and in {stated} elsewhere")
