"""Derivatives of a floating-point program, as programs."""

from relia_sym.codegen.program.functions import FUNCTIONS
from relia_sym.codegen.program.graph import COMPARISONS, LOGIC, ZERO, Node, call, in_order, wrap


def scaled(slope: Node, change: Node) -> Node:
    """slope × change, which is zero where the change is, even if the slope is infinite."""
    return ZERO if change is ZERO else call("where", call("==", change, 0), 0, slope * change)


class Derivative:
    """Differentiates along one argument, in forward mode, so that a branch that is not taken cannot spoil it."""

    def __init__(self, argument: Node) -> None:
        self._known = {argument: wrap(1)}

    def __call__(self, root: Node) -> Node:
        for node in in_order([root], self._known):
            changes = [self._known[arg] for arg in node.args]
            constant = all(change is ZERO for change in changes) or node.op in COMPARISONS or node.op in LOGIC
            self._known[node] = ZERO if constant else _chain(node, changes)
        return self._known[root]


def _chain(node: Node, changes: list[Node]) -> Node:
    args = node.args
    match node.op:
        case "+":
            return changes[0] + changes[1]
        case "-":
            return changes[0] - changes[1]
        case "neg":
            return -changes[0]
        case "*":
            return changes[0] * args[1] + args[0] * changes[1]
        case "/":
            return (changes[0] - node * changes[1]) / args[1]
        case "floor":
            return ZERO
        case "absolute":
            return call("where", call("<", args[0], 0), -changes[0], changes[0])
        case "minimum" | "maximum":
            return call("where", call("==", node, args[0]), *changes)
        case "where":
            return call("where", args[0], *changes[1:])
    return sum(map(scaled, FUNCTIONS[node.op].slopes(node, *args), changes), ZERO)
