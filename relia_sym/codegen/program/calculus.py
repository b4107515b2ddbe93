"""Derivatives of a floating-point program, as programs."""

import math
from collections.abc import Callable

from relia_sym.codegen.program.graph import COMPARISONS, LOGIC, Node, call, in_order, wrap

ZERO = wrap(0)
_ROOT_PI = math.sqrt(math.pi)


def _difference_quotient(op: str, x: Node, *rest: Node) -> Node:
    """For derivatives that have no kernel. Ten digits serve an error bound or a sensitivity."""
    step = 2.0**-18 * x
    return (call(op, x + step, *rest) - call(op, x - step, *rest)) / (2 * step)


def _gamma_density(a: Node, x: Node) -> Node:
    return call("exp", (a - 1) * call("log", x) - x - call("loggamma", a))


def _log_or_zero(x: Node) -> Node:
    return call("where", call("==", x, 0), 0, call("log", abs(x)))


# Each gives the partial derivatives from the function's value and arguments.
SLOPES: dict[str, Callable[..., tuple[Node, ...]]] = {
    "sqrt": lambda v, x: (0.5 / v,),
    "power": lambda v, x, y: (y * v / x, v * _log_or_zero(x)),
    "exp": lambda v, x: (v,),
    "expm1": lambda v, x: (v + 1,),
    "log": lambda v, x: (1 / x,),
    "log1p": lambda v, x: (1 / (1 + x),),
    "sin": lambda v, x: (call("cos", x),),
    "cos": lambda v, x: (-call("sin", x),),
    "tan": lambda v, x: (1 + v * v,),
    "asin": lambda v, x: (1 / call("sqrt", (1 - x) * (1 + x)),),
    "acos": lambda v, x: (-1 / call("sqrt", (1 - x) * (1 + x)),),
    "atan": lambda v, x: (1 / (1 + x * x),),
    "atan2": lambda v, y, x: tuple(side / call("hypot", x, y) / call("hypot", x, y) for side in (x, -y)),
    "sinh": lambda v, x: (call("cosh", x),),
    "cosh": lambda v, x: (call("sinh", x),),
    "tanh": lambda v, x: (1 - v * v,),
    "asinh": lambda v, x: (1 / call("hypot", x, 1),),
    "acosh": lambda v, x: (1 / (call("sqrt", x - 1) * call("sqrt", x + 1)),),
    "atanh": lambda v, x: (1 / ((1 - x) * (1 + x)),),
    "ndtr": lambda v, x: (call("exp", -0.5 * (x * x)) * (1 / math.sqrt(2 * math.pi)),),
    "erf": lambda v, x: (call("exp", -(x * x)) * (2 / _ROOT_PI),),
    "erfc": lambda v, x: (call("exp", -(x * x)) * (-2 / _ROOT_PI),),
    "erfcx": lambda v, x: (call("where", call("<", x, 1e4), 2 * x * v - 2 / _ROOT_PI, -v / x),),
    "gamma": lambda v, x: (v * _difference_quotient("loggamma", x),),
    "loggamma": lambda v, x: (_difference_quotient("loggamma", x),),
    "gammainc": lambda v, a, x: (_difference_quotient("gammainc", a, x), _gamma_density(a, x)),
    "gammaincc": lambda v, a, x: (_difference_quotient("gammaincc", a, x), -_gamma_density(a, x)),
}


def scaled(slope: Node, change: Node) -> Node:
    """slope × change, which is zero where the change is, even if the slope is infinite."""
    return ZERO if change is ZERO else call("where", call("==", change, 0), 0, slope * change)


class Derivative:
    """The derivative along one argument. Forward mode: a branch that is not taken cannot spoil it."""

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
        case "absolute":
            return call("where", call("<", args[0], 0), -changes[0], changes[0])
        case "minimum" | "maximum":
            return call("where", call("==", node, args[0]), *changes)
        case "where":
            return call("where", args[0], *changes[1:])
    return sum(map(scaled, SLOPES[node.op](node, *args), changes), ZERO)
