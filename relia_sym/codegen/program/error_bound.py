"""A first-order estimate of a program's rounding error at each point, by which the search compares forms.

It is finer than the guard and far more costly. The promise does not rest on it.
"""

import math

from relia_sym.codegen.program.calculus import scaled
from relia_sym.codegen.program.functions import FUNCTIONS, own_change
from relia_sym.codegen.program.graph import COMPARISONS, LOGIC, ZERO, Node, call, in_order, is_power_of_two, wrap
from relia_sym.codegen.program.guard import UNIT
from relia_sym.runtime.domains import real_domain

_UNDERFLOW = 2.0**-1074 / UNIT
_SELECTING = {"where", "region", "minimum", "maximum", "neg", "absolute", "truncated"}  # operations that do not round


def _own_error(node: Node) -> Node:
    """The error of a kernel on exact arguments."""
    size, x, own, (floor, reach) = abs(node), node.args[-1], own_change(node), FUNCTIONS[node.op].underflow
    lost = call("where", call("<", size, reach), floor / UNIT, 0) if floor else ZERO
    if node.op == "exp":
        lost = _underflow_above(x)
    elif FUNCTIONS[node.op].vanishes:
        lost = call("where", call("<", x * x, 1500), lost, _underflow_above(-0.5 * (x * x)))
    elif node.op in ("gammainc", "gammaincc"):
        lost = call("where", call("<", node.args[0], 5e4), lost, math.inf)
    return size * own.relative + own.absolute + lost


def _underflow_above(exponent: Node) -> Node:
    """Bound what exp(exponent) loses to underflow. Below −2200 no product with two doubles could show it."""
    return call("where", call("<", exponent, -2200), 0, _UNDERFLOW)


def _reach(node: Node, place: int) -> Node:
    """About how far one argument can move before the function's slope is another, or the function jumps."""
    first, last = node.args[0], node.args[-1]
    match node.op, place:
        case "atan2", 0:
            return call("where", call("<", last, 0), abs(first), abs(first) + abs(last))
        case "atan2", 1:
            return abs(first) + abs(last)
        case "power", 0 if not (last.is_number and abs(last.value) < 1e6):  # a huge power of about 1 can be anything
            return call("minimum", abs(first), abs(1 - abs(first)) + 1 / abs(last))
        case "power", 1:  # a power of 0 jumps where the exponent is 0
            return abs(last) + (1 if first.is_number and first.value else call("where", call("==", first, 0), 0, 1))
    return abs(node.args[place]) + int(real_domain(node.op) == (-1, 1))


class ErrorBound:
    """Gives for a node the node that bounds its error. Infinity or NaN means that nothing is known."""

    def __init__(self) -> None:
        self._known: dict[Node, Node] = {}
        self._may_vanish: set[Node] = set()

    def __call__(self, root: Node) -> Node:
        for node in in_order([root], self._known, tails=False):
            if (node.op in FUNCTIONS and FUNCTIONS[node.op].vanishes) or not self._may_vanish.isdisjoint(node.args):
                self._may_vanish.add(node)
            self._known[node] = self._bound(node)
        return self._known[root]

    def _bound(self, node: Node) -> Node:
        if not node.args:
            return abs(node) + (_UNDERFLOW if abs(node.value) < 1e-307 else 0) if node.op == "rounded" else ZERO
        args = node.args
        if node.op == "truncated":
            return self._known[args[0]] + args[1] * (2 / UNIT)
        errors = [self._known[arg] for arg in args]
        match node.op:
            case "+" | "-":
                return errors[0] + errors[1] + abs(node)
            case "neg" | "absolute":
                return errors[0]
            case "*":
                rounding = ZERO if any(map(is_power_of_two, args)) else abs(node)
                # The second-order term matters when a factor has cancelled to zero.
                carried = (abs(args[0]) + UNIT * errors[0]) * errors[1] + abs(args[1]) * errors[0]
                return carried + rounding + self._underflow_unless_zero(*args)
            case "/":
                divisor = abs(args[1])
                if errors[1] is not ZERO:
                    divisor = call("maximum", divisor - 2 * UNIT * errors[1], 0)
                carried = errors[0] / divisor + abs(node) * (errors[1] / divisor)
                return carried + abs(node) + self._underflow_unless_zero(args[0])
            case "floor":
                return ZERO
            case "polynomial":
                sizes = [abs(coefficient) for coefficient in args[1:]]
                slopes = [wrap(order * size.value) for order, size in enumerate(sizes)][1:]
                moved = call(node.op, abs(args[0]), *slopes) * (errors[0] + 2 * abs(args[0]))
                return 2 * call(node.op, abs(args[0]), *sizes) + moved
            case "over_hypot":
                top, side = (
                    e if e is ZERO else call(node.op, e, *args[1:]) for e in (errors[0], errors[1] + errors[2])
                )
                return (
                    top
                    + abs(node) * (side / call("maximum", 1 - 2 * UNIT * side, 0) + 3 if side is not ZERO else 3)
                    + 4 * self._underflow_unless_zero(args[0])
                )
            case "minimum" | "maximum":
                chosen = call("where", call("==", node, args[0]), *errors)
                return call("where", self._too_close(*args), errors[0] + errors[1], chosen)
            case "region":
                return call("region", *args[:2], *errors[2:])
            case "where":
                chosen = call("where", args[0], *errors[1:])
                if errors[0] is ZERO:
                    return chosen
                jump = abs(args[1] - args[2]) / UNIT + errors[1] + errors[2]
                return call("where", call("==", errors[0], 0), chosen, jump)
        # For a condition, the bound is 1 where rounding could have turned it and 0 elsewhere.
        if node.op in LOGIC:
            return errors[0] + errors[1]
        if node.op in COMPARISONS:
            return ZERO if errors[0] is errors[1] is ZERO else call("where", self._too_close(*args), 1, 0)
        if node.op in ("sqrt", "power", "atan2"):  # these can magnify a value that underflowed to zero
            errors = [self._strict(arg) for arg in args]
        return _own_error(node) + self._carried(node, errors)

    def _strict(self, node: Node) -> Node:
        """The node's error bound, raised to one underflow if the node holds an exponential that may have vanished."""
        error = self._known[node]
        return call("maximum", error, _UNDERFLOW) if node in self._may_vanish else error

    def _underflow_unless_zero(self, *factors: Node) -> Node:
        """Bound a product's loss to underflow: none where a factor is exactly zero, and not merely underflowed."""
        loss = wrap(_UNDERFLOW)
        for factor in factors:
            if not factor.is_number:
                error = self._known[factor]
                extent = factor if error is ZERO else abs(factor) + error if factor.op in _SELECTING else error
                loss = call("where", call("==", extent, 0), 0, loss)
        return loss

    def _too_close(self, one: Node, other: Node) -> Node:
        """Build the test that two values are within their errors of each other, or that an error is not finite."""
        doubt = self._strict(one) + self._strict(other)
        # The gap is scaled up, since the doubt about a subnormal would underflow if it were scaled down.
        is_close = call("<", abs(one - other) * (1 / UNIT), doubt)
        return call("|", is_close, call("!=", doubt - doubt, 0))

    def _carried(self, node: Node, errors: list[Node]) -> Node:
        """Carry the arguments' errors through a function, to first order; or give infinity where they are large."""
        if node.op == "hypot":
            return errors[0] + errors[1]
        total = ZERO
        slopes = FUNCTIONS[node.op].slopes(node, *node.args)
        for place, (arg, slope, error) in enumerate(zip(node.args, slopes, errors, strict=True)):
            if error is ZERO:
                continue
            if FUNCTIONS[node.op].bounded_slope:
                steepness = abs(slope) + (UNIT * error if node.op in ("sin", "cos", "cosh") else 0)
                carried, reach = steepness * error, abs(arg) + 1
            elif node.op in ("log", "log1p"):
                reach = abs(arg + int(node.op == "log1p"))
                carried = error / reach
            else:
                carried, reach = scaled(abs(slope), error), _reach(node, place)
            small = call("<=", error, reach * (1e-3 / UNIT))
            total = total + call("where", small, carried, math.inf)
        return total
