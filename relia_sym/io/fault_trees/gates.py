"""The format's connectives, written with the few kinds of gate that a `Logic` has."""

from collections import Counter
from collections.abc import Callable, Sequence

import sympy as sp

from relia_sym.io.fault_trees.common_causes import MEMBER
from relia_sym.io.fault_trees.nodes import Node
from relia_sym.systems.logic import Gate, Kind, Logic

_COUNTING = {"xor", "iff", "atleast", "cardinality"}


class _Circuit:
    """Each method adds gates, and returns the place of the last."""

    def __init__(self, part_count: int) -> None:
        self._part_count = part_count
        self.gates: list[Gate] = []

    def add(self, kind: Kind, inputs: Sequence[int], least: int = 0) -> int:
        self.gates.append(Gate(kind, tuple(dict.fromkeys(inputs)), least))
        return self._part_count + len(self.gates) - 1

    def negation(self, place: int) -> int:
        return self.add("not", [place])

    def equivalence(self, inputs: Sequence[int]) -> int:
        """The format's "iff" is associative, so it is true if an even number of its inputs are false."""
        odd = self.add("xor", inputs)
        return odd if len(inputs) % 2 else self.negation(odd)

    def vote(self, node: Node, inputs: Sequence[int]) -> int:
        least = node.count("min")
        most = node.count("max") if "max" in node.attributes else len(inputs)
        if least > len(inputs):
            raise node.error(f"<{node.tag}> asks for {least} of only {len(inputs)} arguments")
        if least > most:
            raise node.error(f"the min of <{node.tag}>, {least}, is above its max, {most}")
        enough = self.add("atleast", inputs, least) if least else self.add("and", [])
        if most >= len(inputs):
            return enough
        return self.add("and", [enough, self.negation(self.add("atleast", inputs, most + 1))])

    def named(self, node: Node, inputs: Sequence[int]) -> int:
        """A gate that is just another event gets a place of its own, since a vote may count both."""
        return self.add("or", inputs) if "name" in node.children[0].attributes else inputs[0]


_BUILDERS: dict[str, Callable[[_Circuit, Node, Sequence[int]], int]] = {
    "define-gate": _Circuit.named,
    # A house event with no constant is false, as is an "or" of nothing.
    **dict.fromkeys(("or", "define-house-event", MEMBER), lambda circuit, _, inputs: circuit.add("or", inputs)),
    "constant": lambda circuit, node, _: circuit.add("and" if node.truth() else "or", []),
    "and": lambda circuit, _, inputs: circuit.add("and", inputs),
    "xor": lambda circuit, _, inputs: circuit.add("xor", inputs),
    "not": lambda circuit, _, inputs: circuit.negation(inputs[0]),
    "nand": lambda circuit, _, inputs: circuit.negation(circuit.add("and", inputs)),
    "nor": lambda circuit, _, inputs: circuit.negation(circuit.add("or", inputs)),
    "imply": lambda circuit, _, inputs: circuit.add("or", [circuit.negation(inputs[0]), inputs[1]]),
    "iff": lambda circuit, _, inputs: circuit.equivalence(inputs),
    "atleast": _Circuit.vote,
    "cardinality": _Circuit.vote,
}


def is_logical(node: Node) -> bool:
    return node.tag in _BUILDERS


def logic_of(nodes: Sequence[Node]) -> Logic:
    """Each of the nodes comes after its children, and the top gate is the last."""
    events = [node for node in nodes if node.tag == "define-basic-event"]
    places = {event: place for place, event in enumerate(events)}
    circuit = _Circuit(len(events))
    for node in filter(is_logical, nodes):
        if node.tag in _COUNTING:
            _refuse_repeats(node)
        places[node] = _BUILDERS[node.tag](circuit, node, [places[child] for child in node.children])
    return Logic(tuple(sp.Symbol(event.name) for event in events), tuple(circuit.gates))


def _refuse_repeats(node: Node) -> None:
    [(commonest, count)] = Counter(node.children).most_common(1)
    if count > 1:
        raise node.error(f"<{node.tag}> repeats {commonest.name!r}, which could be meant to count once or each time")
