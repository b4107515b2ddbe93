"""Where each node of a program lies over a box of arguments. A span holds both the exact and the computed value."""

import math
from collections.abc import Sequence

import numpy as np

from relia_sym.codegen.program.functions import FUNCTIONS
from relia_sym.codegen.program.graph import COMPARISONS, LOGIC, Node, in_order
from relia_sym.codegen.program.spans import EVERYTHING, FloatSpan, hull
from relia_sym.runtime.domains import real_domain

_LARGEST = float(np.finfo(np.float64).max)
_ROOM = 1e-9  # far more than any kernel's relative error
_TRUE, _EITHER = FloatSpan(1, 1), FloatSpan(0, 1)


def _widened(span: FloatSpan) -> FloatSpan:
    """Widen a span for rounding. A sign never changes, but near underflow any tiny value may result."""

    def lowered(x: float) -> float:
        if 0 <= x < 1e-300:
            return 0.0
        return min(x, 1e308) * (1 - _ROOM) if x > 0 else min(x * (1 + _ROOM), -1e-306)

    return FloatSpan(lowered(span.low), -lowered(-span.high))


def _product(x: FloatSpan, y: FloatSpan) -> FloatSpan:
    """Multiply two spans. 0·∞ is 0, since an infinite end stands for finite values; an underflow keeps its sign."""
    return hull(a * b or math.copysign(5e-324, a) * math.copysign(1, b) if a and b else 0.0 for a in x for b in y)


def _reciprocal(x: FloatSpan) -> FloatSpan:
    if x.sign < 0:
        return _reciprocal(x.negated).negated
    return FloatSpan(1 / min(x.high, 1e308) if x.high < math.inf else 0, 1 / x.low if x.low else math.inf)


def _quotient(x: FloatSpan, y: FloatSpan) -> FloatSpan:
    return _product(x, _reciprocal(y)) if y.sign and y.most else EVERYTHING


def _compared(op: str, x: FloatSpan, y: FloatSpan) -> FloatSpan:
    is_certain = {"<": x.high < y.low, "<=": x.high <= y.low, "!=": x.high < y.low or y.high < x.low}
    # A comparison with the largest double is how a formula asks whether an argument is infinite, so it stays open.
    asks_for_infinity = any(side.low == side.high and side.most == _LARGEST for side in (x, y))
    return _TRUE if is_certain.get(op) and not asks_for_infinity else _EITHER


class Ranges:
    """Gives each node's span over a box. NaN is not tracked. A condition that always holds has the span [1, 1]."""

    def __init__(self, box: Sequence[tuple[float, float]]) -> None:
        self._box = [FloatSpan(max(low, -_LARGEST), min(high, _LARGEST)) for low, high in box]
        self._known: dict[Node, FloatSpan] = {}

    def __call__(self, root: Node) -> FloatSpan:
        if root not in self._known:
            with np.errstate(all="ignore"):
                for node in in_order([root], self._known):
                    self._known[node] = self._span(node, [self._known[arg] for arg in node.args])
        return self._known[root]

    def is_certain(self, condition: Node) -> bool:
        return self(condition) == _TRUE

    def _span(self, node: Node, args: list[FloatSpan]) -> FloatSpan:
        match node.op:
            case "argument":
                return self._box[node.value]
            case "constant":
                return hull([node.value])
            case "rounded":
                return _widened(hull([node.value])) if node.value else FloatSpan(-1e-306, 1e-306)
            case "neg":
                return args[0].negated
            case "floor":
                return hull(np.floor(args[0]))
            case "absolute":
                return args[0].sizes
            case "minimum" | "maximum":
                return hull(map(min if node.op == "minimum" else max, *args))
            case "where" | "region":
                return args[1] if node.op == "where" and args[0] == _TRUE else hull([*args[-2], *args[-1]])
            case "truncated":
                return hull([args[0].low - 2 * args[1].most, args[0].high + 2 * args[1].most])
        if node.op in COMPARISONS:
            return _compared(node.op, *args)
        if node.op in LOGIC or node.op == "negation":
            return _EITHER
        return _widened(self._rounded(node, args))

    def _rounded(self, node: Node, args: list[FloatSpan]) -> FloatSpan:
        match node.op:
            case "+" | "-":
                other = args[1] if node.op == "+" else args[1].negated
                return hull([args[0].low + other.low, args[0].high + other.high])
            case "*":
                return _product(args[0].sizes, args[0].sizes) if node.args[0] is node.args[1] else _product(*args)
            case "/":
                return _quotient(*args)
            case "over_hypot":
                return _quotient(args[0], _widened(FUNCTIONS["hypot"].span(*args[1:])))
            case "polynomial":
                total = args[-1]
                for term in args[-2:0:-1]:
                    scaled = _widened(_product(total, args[0]))
                    total = hull([scaled.low + term.low, scaled.high + term.high])
                return total
        function = FUNCTIONS[node.op]
        low, high = real_domain(node.op)
        first = FloatSpan(*[min(max(end, low), high) for end in args[0]])
        span = function.span(first, *args[1:])
        # If the upper end underflowed to 0, the exact value is still positive, so the range must reach above 0.
        return FloatSpan(span.low, span.high or 5e-324) if span.low == 0 else span
