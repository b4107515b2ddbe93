"""All that the generator knows of each kernel: its slopes, its range, its error, and how it passes errors on.

Errors are in units of 2⁻⁵³. tests/codegen/test_kernels.py holds both back ends, and the functions themselves, to this.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from functools import partial, reduce
from typing import NamedTuple

from relia_sym.codegen.program.graph import Node, call, in_order, wrap
from relia_sym.codegen.program.spans import EVERYTHING, NOT_NEGATIVE, Mapping, Span, dipping, hull, monotone, within
from relia_sym.codegen.runtime import _kernels as k


class Change(NamedTuple):
    """A bound on the change in a value v: `relative`·|v| + `absolute`."""

    relative: Node | float = 0
    absolute: Node | float = 0


class Underflow(NamedTuple):
    """An error of at most `floor`, which a value has only while its size is at most `reach`."""

    floor: float = 0.0
    reach: float = 0.0


class AtZero(Enum):
    SINGULAR = auto()
    REGULAR = auto()  # smooth, and not zero
    VANISHING = auto()  # with a slope of at most 2


GRADUAL = Underflow(1e-323, 2.3e-308)
FLUSHED = Underflow(1e-307, 1e-307)  # SciPy's tails drop to zero where they would be subnormal
Changes = Callable[..., tuple[Change | None, ...]]


@dataclass(frozen=True)
class Function:
    """The callables that give nodes take the function's value and then its arguments."""

    slopes: Callable[..., tuple[Node, ...]]
    span: Mapping
    own: float | Callable[..., Change]  # the kernel's error on exact arguments
    shares: Changes  # for each argument, the response to a small relative change
    steps: Changes | None = None  # and to a small absolute one, if that need not be made relative first
    real: Span = EVERYTHING  # where the first argument gives a real value
    at_zero: AtZero = AtZero.SINGULAR
    underflow: Underflow = GRADUAL
    saturates: bool = False  # whether an infinite argument gives what 1e20 would
    steepens: bool = False  # whether an absolute response holds only while it is small
    needs: Callable[..., list[Node]] = lambda *_: []  # conditions on which all of this rests
    price: int = 20  # in multiplications


_ROOT_PI = math.sqrt(math.pi)
_GAMMA_DIP = 1.4616321449683622
_EXPONENT_RANGE = 750  # past it an exponential is zero or infinite, and has no relative error


def _less(x: Node, cap: float) -> Node:
    return call("minimum", x, cap)


def _relative(response: Callable[..., Node | float]) -> Changes:
    return lambda *nodes: (Change(response(*nodes)),)


def _absolute(response: Callable[..., Node | float]) -> Changes:
    return lambda *nodes: (Change(0, response(*nodes)),)


def _flattening(name: str, slope: Callable[..., Node], own: float, steepest: float = 1) -> Function:
    """An odd function that rises ever more slowly."""
    return Function(
        lambda v, x: (slope(v, x),),
        monotone(getattr(k, name)),
        own,
        _relative(lambda v, x: 1),
        _absolute(lambda v, x: steepest),
        at_zero=AtZero.VANISHING,
        saturates=name != "asinh",
    )


def _inverse_on_unit(name: str, slope: Callable[[Node], Node], at_zero: AtZero) -> Function:
    return Function(
        lambda v, x: (slope(x),),
        monotone(getattr(k, name)),
        4,
        _relative(lambda v, x: 1 / (1 - abs(x))),
        _absolute(lambda v, x: 1 / (1 - abs(x))),
        real=Span(-1, 1),
        at_zero=at_zero,
        steepens=True,
    )


def _tail(name: str, slope: Callable[[Node], Node], depth: Callable[[Node], Node], rate: float) -> Function:
    """It falls as exp(−rate·t²/2), where t is the `depth`, and is zero from t² = 1500/rate."""

    def square(x: Node) -> Node:
        return _less(depth(x) * depth(x), 1420 / rate)

    return Function(
        lambda v, x: (slope(x),),
        monotone(getattr(k, name)),
        lambda v, x: Change(14 + (2.2 / rate) * square(x)),
        _relative(lambda v, x: 1 + rate * square(x)),
        _relative(lambda v, x: 1.5 + rate * abs(depth(x))),
        at_zero=AtZero.REGULAR,
        underflow=FLUSHED,
        saturates=True,
        price=35,
    )


def _difference_quotient(op: str, x: Node, *rest: Node) -> Node:
    """For derivatives that have no kernel. Ten digits serve an estimate of error."""
    step = 2.0**-18 * x
    return (call(op, x + step, *rest) - call(op, x - step, *rest)) / (2 * step)


def _of_tail(v: Node, rate: Node) -> Change:
    """For a probability, in proportion to the smaller of it and its complement."""
    return Change(0, call("minimum", v, 1.000000000000001 - v) * rate)


def _regularised_beta(name: str, sign: int) -> Function:
    def lead(a: Node, b: Node, x: Node) -> Node:
        return abs(a - (a + b) * x)

    def own(v: Node, a: Node, b: Node, x: Node) -> Change:
        is_low = call("<", x * (a + b + 2), a + 1)
        direct = call("where", is_low, *[v, 1.000000000000001 - v][::sign])
        rate = 400 + 3 * lead(a, b, x) - 9 * call("log", direct + 1e-307) + 3 * call("sqrt", a + b)
        return Change(1, direct * rate)

    def shares(v: Node, a: Node, b: Node, x: Node) -> tuple[Change, ...]:
        sides = [(a, x + 1e-320), (b, 1 - x + 1e-320)]
        rates = [p * abs(call("log", share * ((a + b) / p))) + call("sqrt", p) + 2 for p, share in sides]
        rates.append((lead(a, b, x) + call("sqrt", call("minimum", a, b)) + 2) / (1 - x))
        return tuple(_of_tail(v, rate) for rate in rates)

    def slopes(v: Node, a: Node, b: Node, x: Node) -> tuple[Node, ...]:
        return tuple(sign * share.absolute / arg for share, arg in zip(shares(v, a, b, x), (a, b, x), strict=True))

    return Function(
        slopes,
        within(0, 1),
        own,
        shares,
        underflow=Underflow(1e-305, 1e-305),
        needs=lambda v, a, b, x: [
            *[call("<", 1e-100, p) for p in (a, b)],
            call("<", a + b, 1e7),
            call("|", call("<", 1e-200, x), call("==", x, 0)),
            call("==", v, v),
        ],
        price=400,
    )


def _divided_exp() -> Function:
    """Its logarithm has slopes that are positive and add up to 1."""

    def highest(nodes: tuple[Node, ...]) -> Node:
        return reduce(partial(call, "maximum"), nodes)

    return Function(
        lambda v, *nodes: tuple(v / (1 + highest(nodes) - z) for z in nodes),
        lambda *spans: Span(0, float(k.exp(max(span.high for span in spans)))),
        lambda v, *nodes: Change(15 * 3 ** (len(nodes) - 2)),
        lambda v, *nodes: (Change(len(nodes) + _less(abs(highest(nodes)), _EXPONENT_RANGE)),) * len(nodes),
        lambda v, *nodes: (Change(1),) * len(nodes),
        at_zero=AtZero.REGULAR,
        needs=lambda v, *nodes: [need for z in nodes for need in (call("<", -1e30, z), call("<", z, 700))],
        price=250,
    )


def _regularised_gamma(name: str, sign: int) -> Function:
    def density(a: Node, x: Node) -> Node:
        return call("exp", (a - 1) * call("log", x) - x - call("loggamma", a))

    def own(v: Node, a: Node, x: Node) -> Change:
        logarithms = abs(a * call("log", x + 1e-320)) + x + a * abs(call("log", a)) + abs(call("log", a))
        near = 6 * abs(x - a) + 4 * _less(a, 200) + 6 * call("sqrt", a)  # SciPy takes no logarithms there
        return Change(250, _of_tail(v, call("where", call("<", abs(x - a), 0.39 * a), near, 4 * logarithms)).absolute)

    def shares(v: Node, a: Node, x: Node) -> tuple[Change, Change]:
        width = call("sqrt", a) + 2
        return _of_tail(v, a * abs(call("log", (x + 1e-320) / a)) + width), _of_tail(v, abs(x - a) + width)

    return Function(
        lambda v, a, x: (_difference_quotient(name, a, x), sign * density(a, x)),
        within(0, 1),
        own,
        shares,
        underflow=FLUSHED,
        # Beyond this order SciPy's series stops before it has converged.
        needs=lambda v, a, x: [call("<", 0, a), call("<", a, 5e4), call("<=", 0, x), call("<", x, 1e6)],
        price=300,
    )


def _power_span(x: Span, y: Span) -> Span:
    sizes = hull(k.power(base, exponent) for base in x.sizes for exponent in y)
    return sizes if x.low >= 0 else Span(-sizes.high, sizes.high)


def _log_or_zero(x: Node) -> Node:
    return call("where", call("==", x, 0), 0, call("log", abs(x)))


def _rising_part(x: Node) -> Node:
    return _less(call("maximum", x, 0), _EXPONENT_RANGE)


def _falling_square(x: Node) -> Node:
    return _less(call("minimum", x, 0) * call("minimum", x, 0), _EXPONENT_RANGE)


FUNCTIONS = {
    "sqrt": Function(
        lambda v, x: (0.5 / v,),
        monotone(k.sqrt),
        1,
        _relative(lambda v, x: 0.5),
        real=NOT_NEGATIVE,
        underflow=Underflow(),
        price=4,
    ),
    "hypot": Function(
        lambda v, x, y: (x / v, y / v),
        lambda x, y: hull(map(math.hypot, x.sizes, y.sizes)),
        2.5,
        lambda v, x, y: (Change(1), Change(1)),
        lambda v, x, y: (Change(0, 1), Change(0, 1)),
        price=8,
    ),
    "power": Function(
        lambda v, x, y: (y * v / x, v * _log_or_zero(x)),
        _power_span,
        lambda v, x, y: Change(4 + _less(abs(y) * _less(5 * abs(x - 1), 1), 4 * _EXPONENT_RANGE)),
        lambda v, x, y: (Change(abs(y)), Change(_less(abs(y * call("log", x)), _EXPONENT_RANGE))),
        lambda v, x, y: (None, Change(abs(call("log", x)))),
        price=45,
    ),
    "exp": Function(
        lambda v, x: (v,),
        monotone(k.exp),
        2.5,
        _relative(lambda v, x: _less(abs(x), _EXPONENT_RANGE)),
        _relative(lambda v, x: 1),
        at_zero=AtZero.REGULAR,
        saturates=True,
    ),
    "expm1": Function(
        lambda v, x: (v + 1,),
        monotone(k.expm1),
        5,
        _relative(lambda v, x: 1 + _rising_part(x)),
        _absolute(lambda v, x: call("maximum", v, 0) + 1),
        at_zero=AtZero.VANISHING,
        saturates=True,
        steepens=True,
    ),
    "log": Function(
        lambda v, x: (1 / x,), monotone(k.log), 3, _absolute(lambda v, x: 1), real=NOT_NEGATIVE, underflow=Underflow()
    ),
    "log1p": Function(
        lambda v, x: (1 / (1 + x),),
        monotone(k.log1p),
        5,
        _relative(lambda v, x: 1 / (1 + call("minimum", x, 0))),
        _absolute(lambda v, x: 1 / (1 + x)),
        real=Span(-1, math.inf),
        at_zero=AtZero.VANISHING,
        steepens=True,
        price=24,
    ),
    "sin": Function(
        lambda v, x: (call("cos", x),),
        lambda x: hull(map(k.sin, x)) if x.most <= 1.5 else Span(-1, 1),
        3,
        _absolute(lambda v, x: abs(x)),
        _absolute(lambda v, x: 1),
        at_zero=AtZero.VANISHING,
    ),
    "cos": Function(
        lambda v, x: (-call("sin", x),),
        lambda x: hull(map(k.cos, x.sizes)) if x.most <= 3 else Span(-1, 1),
        3,
        _absolute(lambda v, x: abs(x)),
        _absolute(lambda v, x: 1),
        at_zero=AtZero.REGULAR,
    ),
    "tan": Function(
        lambda v, x: (1 + v * v,),
        lambda x: hull(map(k.tan, x)) if x.most <= 1.57 else Span(-1e30, 1e30),
        7,
        _absolute(lambda v, x: abs(x) * (1 + v * v)),
        _absolute(lambda v, x: 1 + v * v),
        at_zero=AtZero.VANISHING,
        steepens=True,
    ),
    "asin": _inverse_on_unit("asin", lambda x: 1 / call("sqrt", (1 - x) * (1 + x)), AtZero.VANISHING),
    "acos": _inverse_on_unit("acos", lambda x: -1 / call("sqrt", (1 - x) * (1 + x)), AtZero.REGULAR),
    "atanh": _inverse_on_unit("atanh", lambda x: 1 / ((1 - x) * (1 + x)), AtZero.VANISHING),
    "atan": _flattening("atan", lambda v, x: 1 / (1 + x * x), 4),
    "tanh": _flattening("tanh", lambda v, x: 1 - v * v, 7),
    "asinh": _flattening("asinh", lambda v, x: 1 / call("hypot", x, 1), 4),
    "erf": _flattening("erf", lambda v, x: call("exp", -(x * x)) * (2 / _ROOT_PI), 7, 1.13),
    "atan2": Function(
        lambda v, y, x: tuple(side / call("hypot", x, y) / call("hypot", x, y) for side in (x, -y)),
        lambda y, x: Span(0 if y.low >= 0 else -math.pi, math.pi),
        4,
        lambda v, y, x: (Change(1), Change(1)),
    ),
    "sinh": Function(
        lambda v, x: (call("cosh", x),),
        monotone(k.sinh),
        10,
        _relative(lambda v, x: 1 + _less(abs(x), _EXPONENT_RANGE)),
        lambda v, x: (Change(1, 1),),
        at_zero=AtZero.VANISHING,
    ),
    "cosh": Function(
        lambda v, x: (call("sinh", x),),
        lambda x: hull(map(k.cosh, x.sizes)),
        7,
        _relative(lambda v, x: _less(abs(x), _EXPONENT_RANGE)),
        _relative(lambda v, x: 1),
        at_zero=AtZero.REGULAR,
    ),
    "acosh": Function(
        lambda v, x: (1 / (call("sqrt", x - 1) * call("sqrt", x + 1)),),
        monotone(k.acosh),
        4,
        _relative(lambda v, x: 1 + 1 / (x - 1)),
        real=Span(1, math.inf),
        underflow=Underflow(),
    ),
    "ndtr": _tail(
        "ndtr", lambda x: call("exp", -0.5 * (x * x)) * (1 / math.sqrt(2 * math.pi)), lambda x: _less(x, 0), 1
    ),
    "erfc": _tail("erfc", lambda x: call("exp", -(x * x)) * (-2 / _ROOT_PI), lambda x: call("maximum", x, 0), 2),
    "erfcx": Function(
        lambda v, x: (call("where", call("<", x, 1e4), 2 * x * v - 2 / _ROOT_PI, -v / x),),
        monotone(k.erfcx),
        lambda v, x: Change(14 + 1.1 * _falling_square(x)),
        _relative(lambda v, x: 1.5 + 2 * _falling_square(x)),
        _relative(lambda v, x: 1.5 - 2 * call("minimum", x, 0)),
        at_zero=AtZero.REGULAR,
        needs=lambda v, x: [call("<", x, 1e300)],
        price=35,
    ),
    "gamma": Function(
        lambda v, x: (v * _difference_quotient("loggamma", x),),
        dipping(k.gamma, _GAMMA_DIP),
        lambda v, x: Change(20 + _less(abs(x), 172)),
        _relative(lambda v, x: 1.3 + 5.2 * _less(abs(x), 172)),
        needs=lambda v, x: [call("<", 0, x)],
        price=100,
    ),
    "loggamma": Function(
        lambda v, x: (_difference_quotient("loggamma", x),),
        dipping(k.loggamma, _GAMMA_DIP),
        lambda v, x: Change(6, 3),
        lambda v, x: (Change(1, abs(x) + 1),),
        underflow=Underflow(),
        needs=lambda v, x: [call("<", 1e-300, x), call("<", x, 1e300)],
        price=80,
    ),
    "gammainc": _regularised_gamma("gammainc", 1),
    "gammaincc": _regularised_gamma("gammaincc", -1),
    "betainc": _regularised_beta("betainc", 1),
    "betaincc": _regularised_beta("betaincc", -1),
    "divided_exp": _divided_exp(),
    "deviance": Function(
        lambda v, a, x: (call("log", a / x), 1 - a / x),
        lambda a, x: Span(0, 1500 * a.most + x.most),
        lambda v, a, x: Change(9, 1e-80),
        lambda v, a, x: (Change(1, abs(x - a)), Change(0, abs(x - a))),
        underflow=Underflow(),
        steepens=True,
        needs=lambda v, a, x: [call("<", 1e-100, a), call("<", a, 1e100), call("<", 1e-200, x), call("<", x, 1e200)],
        price=60,
    ),
    "stirling_rest": Function(
        lambda v, x: (-0.5 / (x * (1 + 6 * x)),),
        within(0, 400),
        lambda v, x: Change(4, 100),
        _absolute(lambda v, x: 0.5),
        needs=lambda v, x: [call("<", 1e-300, x)],
        price=70,
    ),
    "upper_fraction": Function(
        lambda v, a, x: (v * v, -(v * v)),
        within(0, 1),
        60,
        lambda v, a, x: (Change(1.2 * a * v), Change(1.2 * x * v)),
        needs=lambda v, a, x: [call("<", 0, a), call("<", 3 * call("sqrt", a) + 7, x - a), call("<", x, 1e100)],
        price=130,
    ),
    "narrow_mean": Function(
        lambda v, tilt, spread: (tilt * (1 / 3), wrap(-1 / 6)),
        within(0.98, 1.11),
        5,
        lambda v, tilt, spread: (Change(0.25), Change(0.01)),
        lambda v, tilt, spread: (Change(0.3), Change(0.2)),
        at_zero=AtZero.REGULAR,
        needs=lambda v, tilt, spread: [call("<", abs(tilt), 0.76), call("<", abs(spread), 0.03)],
        price=50,
    ),
}

_PRICES = {"/": 3, "over_hypot": 10, "truncated": 0}


def own_change(node: Node) -> Change:
    own = FUNCTIONS[node.op].own
    return own(node, *node.args) if callable(own) else Change(own)


def cost(*roots: Node) -> int:
    """Rough time per point, in multiplications."""

    def price(node: Node) -> int:
        if node.op == "polynomial":
            return len(node.args)
        return FUNCTIONS[node.op].price if node.op in FUNCTIONS else _PRICES.get(node.op, 1)

    return sum(price(node) for node in in_order(roots, tails=False) if node.args)
