"""A running bound on a program's rounding error, as a program. It holds for the kernels of both back ends."""

import math

from relia_sym.codegen.program.calculus import SLOPES, ZERO, scaled
from relia_sym.codegen.program.graph import COMPARISONS, LOGIC, Node, call, in_order, is_power_of_two, wrap
from relia_sym.codegen.runtime._rescue import UNIT

_UNDERFLOW = 2.0**-1074 / UNIT
_ROUNDINGS = {"sqrt": 1, "hypot": 2.5, "log": 3, "sin": 3, "cos": 3, "tan": 7, "sinh": 10, "cosh": 7}
_ROUNDINGS |= {"expm1": 5, "log1p": 5, "tanh": 7, "erf": 7}
_SELECTING = {"where", "region", "minimum", "maximum", "neg", "absolute", "truncated"}  # these do not round
_VANISHING = {"exp", "ndtr", "erfc"}  # far enough down, their zero is given no error: see _underflow_above
_BOUNDED_SLOPE = {"exp", "expm1", "sin", "cos", "sinh", "cosh", "tanh", "atan", "asinh", "ndtr", "erf", "erfc", "erfcx"}


def own_error(node: Node) -> Node:
    """The error of a kernel on exact arguments. tests/codegen/test_kernels.py holds both back ends to it."""
    size, x = abs(node), node.args[-1]
    # SciPy's tails drop to zero where they would be subnormal.
    flushed = call("where", call("<", size, 1e-307), 2e-308 / UNIT, 0)
    match node.op:
        case "ndtr" | "erfc" | "erfcx":
            tail = call("maximum", x, 0) if node.op == "erfc" else call("minimum", x, 0)
            growth = (2.2 if node.op == "ndtr" else 1.1) * call("minimum", tail * tail, 1600)
            lost = (
                0
                if node.op == "erfcx"
                else call("where", call("<", tail * tail, 1500), flushed, _underflow_above(-0.5 * (tail * tail)))
            )
            return size * (14 + growth) + lost
        case "exp":
            return 2.5 * size + _underflow_above(x)
        case "power":
            spread = call("minimum", abs(x), 4 * call("minimum", abs(call("log", size)), 750))
            return size * (4 + spread) + _UNDERFLOW
        case "gamma":
            return size * (20 + abs(x)) + flushed
        case "loggamma":
            return 6 * size + call("where", call("<", x, 13), 3, 0)
        case "gammainc" | "gammaincc":
            a = node.args[0]
            logarithms = abs(a * call("log", x + 1e-320)) + x + abs(call("loggamma", a))
            # Beyond this order SciPy's series stops before it has converged.
            return (
                call(
                    "where", call("<", a, 5e4), call("minimum", size, 1 - size) * 4 * logarithms + 250 * size, math.inf
                )
                + flushed
            )
    return _ROUNDINGS.get(node.op, 4) * size + (_UNDERFLOW if node.op in ("hypot", "erf", "atan2") else 0)


def _underflow_above(exponent: Node) -> Node:
    """Further down, the exponential is so small that not even two of the largest doubles could bring it back."""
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
    return abs(node.args[place]) + int(node.op in ("asin", "acos", "atanh"))


class ErrorBound:
    """Gives for a node the node that bounds its error. Infinity or NaN means that nothing is known."""

    def __init__(self) -> None:
        self._known: dict[Node, Node] = {}
        self._may_vanish: set[Node] = set()

    def __call__(self, root: Node) -> Node:
        for node in in_order([root], self._known, tails=False):
            if node.op in _VANISHING or not self._may_vanish.isdisjoint(node.args):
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
        if node.op in ("sqrt", "power", "atan2"):  # they bring back what is far too small for a double
            errors = [self._strict(arg) for arg in args]
        return own_error(node) + self._carried(node, errors)

    def _strict(self, node: Node) -> Node:
        """The bound, which is now zero only for an exact value."""
        error = self._known[node]
        return call("maximum", error, _UNDERFLOW) if node in self._may_vanish else error

    def _underflow_unless_zero(self, *factors: Node) -> Node:
        """A factor that has itself underflowed does not count as zero, or the product's bound could underflow too."""
        loss = wrap(_UNDERFLOW)
        for factor in factors:
            if not factor.is_number:
                error = self._known[factor]
                extent = factor if error is ZERO else abs(factor) + error if factor.op in _SELECTING else error
                loss = call("where", call("==", extent, 0), 0, loss)
        return loss

    def _too_close(self, one: Node, other: Node) -> Node:
        doubt = self._strict(one) + self._strict(other)
        # The gap is scaled up, since the doubt about a subnormal would underflow if it were scaled down.
        is_close = call("<", abs(one - other) * (1 / UNIT), doubt)
        return call("|", is_close, call("!=", doubt - doubt, 0))

    def _carried(self, node: Node, errors: list[Node]) -> Node:
        """The arguments' errors after a function. First order is trusted only while they are small."""
        if node.op == "hypot":
            return errors[0] + errors[1]
        total = ZERO
        slopes = SLOPES[node.op](node, *node.args)
        for place, (arg, slope, error) in enumerate(zip(node.args, slopes, errors, strict=True)):
            if error is ZERO:
                continue
            if node.op in _BOUNDED_SLOPE:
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
