"""Inverse functions, exponential integrals, Bessel functions, and kernels for differences."""

import math
from functools import partial, reduce

import sympy as sp

from relia_sym.codegen.program import heads
from relia_sym.codegen.program.functions.entry import (
    EXPONENT_RANGE,
    FLUSHED,
    AtZero,
    Change,
    Function,
    Typed,
    Underflow,
    as_kernel,
    capped,
    in_amount,
    in_proportion,
)
from relia_sym.codegen.program.graph import Node, call, wrap
from relia_sym.codegen.program.spans import FloatSpan, monotone, within
from relia_sym.runtime.doubles import on_numpy as k

_HALF_ROOT_PI = math.sqrt(math.pi) / 2


def _divided_exp() -> Function:
    """The record of exp's divided difference. The slopes of its logarithm are positive, and add up to 1."""

    def highest(nodes: tuple[Node, ...]) -> Node:
        return reduce(partial(call, "maximum"), nodes)

    return Function(
        lambda v, *nodes: tuple(v / (1 + highest(nodes) - z) for z in nodes),
        lambda *spans: FloatSpan(0, float(k.exp(max(span.high for span in spans)))),
        # Each level of the recurrence may triple the error. Up to 6, 10 and 62 were measured for 3, 4 and 6 nodes.
        lambda v, *nodes: Change(15 * 3 ** (len(nodes) - 2)),
        lambda v, *nodes: (Change(len(nodes) + capped(abs(highest(nodes)), EXPONENT_RANGE)),) * len(nodes),
        lambda v, *nodes: (Change(1),) * len(nodes),
        at_zero=AtZero.REGULAR,
        needs=lambda v, *nodes: [need for z in nodes for need in (call("<", -1e30, z), call("<", z, 700))],
        price=250,
    )


def _besseli(call: Typed) -> sp.Expr:
    """Write I(n, x) as ive(n, |x|)·exp(|x|), so that the exponential can cancel. For x < 0, n must be whole."""
    order, x = call.args
    size = x if call.is_positive(1, False) else heads.absolute(x)
    value = heads.kernel("ive")(order, size) * sp.exp(size)
    if size == x or order.is_even:
        return value
    return heads.Cases(heads.test("<", x, 0), -1 if order.is_odd else (-1) ** heads.Group(order), 1) * value


def _besselk(call: Typed) -> sp.Expr:
    order, x = call.args
    return heads.kernel("kve")(order if call.is_positive(0, False) else heads.absolute(order), x) * sp.exp(-x)


def _lambertw(call: Typed) -> sp.Expr:
    x, *branch = call.args
    return heads.kernel("lower_lambertw" if any(branch) else "lambertw")(x)


def _lambert(span: FloatSpan) -> Function:
    return Function(
        lambda v, x: (v / (x * (1 + v)),),
        within(*span),
        # Up to 2.4 was measured. Near the branch point, Halley's iteration magnifies a rounding by 1/|1 + W|.
        lambda v, x: Change(6 + 6 / abs(1 + v)),
        in_proportion(lambda v, x: 1 / abs(1 + v)),
        needs=lambda v, x: [
            call("<", 1e-3, abs(1 + v)),
            call("<", abs(x), 1e300),
            *[call("<", x, -1e-300)] * (span.high < 0),
        ],
        price=130,
        typed={sp.LambertW: _lambertw},
    )


SPECIAL = {
    "divided_exp": _divided_exp(),
    # "slow" stands for any function with no kernel in doubles. Its condition always fails, so mpmath takes over.
    "slow": Function(
        lambda v, x: (v,),
        within(-math.inf, math.inf),
        1,
        in_proportion(lambda v, x: 1),
        needs=lambda v, x: [call("<", abs(v), 0)],
    ),
    "narrow_mean": Function(
        lambda v, tilt, spread: (tilt * (1 / 3), wrap(-1 / 6)),
        within(0.98, 1.11),
        5,  # 1.2 was measured
        lambda v, tilt, spread: (Change(0.25), Change(0.01)),
        lambda v, tilt, spread: (Change(0.3), Change(0.2)),
        at_zero=AtZero.REGULAR,
        needs=lambda v, tilt, spread: [call("<", abs(tilt), 0.76), call("<", abs(spread), 0.03)],
        price=50,
    ),
    "erfinv": Function(
        lambda v, x: (_HALF_ROOT_PI * call("exp", v * v),),
        monotone(k.erfinv),
        8,  # 2.9 was measured
        in_proportion(lambda v, x: 1 / (1 - abs(x))),
        in_amount(lambda v, x: 1 / (1 - abs(x))),
        at_zero=AtZero.VANISHING,
        steepens=True,
        price=60,
        typed={sp.erfinv: as_kernel("erfinv")},
    ),
    "erfcinv": Function(
        lambda v, x: (-_HALF_ROOT_PI * call("exp", v * v),),
        monotone(k.erfcinv),
        13,  # 6.1 was measured
        in_amount(lambda v, x: call("maximum", x / (2 - x), 1)),
        underflow=Underflow(),
        steepens=True,
        needs=lambda v, x: [call("<", 1e-307, x)],
        price=60,
        typed={sp.erfcinv: as_kernel("erfcinv")},
    ),
    "lambertw": _lambert(FloatSpan(-1, 710)),
    "lower_lambertw": _lambert(FloatSpan(-760, -1)),
    "expint": Function(
        lambda v, n, x: (wrap(0), -v * (1 + 1 / x)),
        lambda n, x: FloatSpan(0, max(760, 1 / x.low) if x.low > 0 else math.inf if n.low < 1 else 760),
        lambda v, n, x: Change(120),  # 25 was measured near x = 1, where a continued fraction follows the series
        lambda v, n, x: (Change(math.inf), Change(1 + capped(x, EXPONENT_RANGE))),
        underflow=FLUSHED,
        needs=lambda v, n, x: [call("<=", 0, n), call("<=", n, 50), call("==", n, call("floor", n)), call("<", 0, x)],
        price=150,
        typed={sp.expint: as_kernel("expint")},
    ),
    "expi": Function(
        lambda v, x: (call("exp", x) / x,),
        lambda x: FloatSpan(-760, float(k.exp(x.high))),
        # Up to 258 was measured just above 40, where SciPy turns to the asymptotic series; and 22 elsewhere.
        lambda v, x: Change(
            call("where", call("<", abs(x - 45), 5.1), 540, 60), call("where", call("<", abs(x - 0.5), 0.5), 6, 0)
        ),
        lambda v, x: (Change(2 + capped(abs(x), EXPONENT_RANGE), call("where", call("<", abs(x - 1), 1), 3, 0)),),
        underflow=FLUSHED,
        needs=lambda v, x: [call("!=", x, 0), call("<", x, 709)],
        price=150,
        typed={sp.Ei: as_kernel("expi")},
    ),
    # exp(−x)·I(n, x), for x ≥ 0.
    "ive": Function(
        lambda v, n, x: (wrap(0), v * (n + 1) / x),
        within(0, 1),
        # Up to 984 was measured near x = 21, the end of the range of Miller's recurrence. The recurrence in the order,
        # and the exponential of the power series' first term, account for the other two terms.
        lambda v, n, x: Change(call("where", call("<", x, 40), 2000, 600) + 24 * n + 8 * abs(call("log", v))),
        lambda v, n, x: (Change(1 + n * call("log", 2 + (2 * n + 2) / x)), Change(n + 1)),
        underflow=Underflow(),
        needs=lambda v, n, x: [
            call("<=", 0, n),
            call("<", n, 1000),
            call("<=", 0, x),
            call("<", 1e-280, v),
            call("<", x, 1e8),
        ],
        price=300,
        typed={sp.besseli: _besseli},
    ),
    # exp(x)·K(n, x). By its recurrence, x·K′/K lies between −x − n − 1/2 and −x, and ∂log K/∂n is below asinh(n/x).
    "kve": Function(
        lambda v, n, x: (wrap(0), -v * (n + 0.5) / x),
        within(0, math.inf),
        # Up to 3,683 was measured just below x = 2, where Temme's series cancels; and 720 elsewhere.
        lambda v, n, x: Change(call("where", call("<", abs(x - 1.5), 0.51), 7600, 1500) + 4 * abs(call("log", v))),
        lambda v, n, x: (Change(1 + n * call("log", 2 + (2 * n + 2) / x)), Change(n + 1)),
        underflow=Underflow(),
        needs=lambda v, n, x: [
            call("<=", 0, n),
            call("<", n, 80),
            call("<", 1e-280, x),
            call("<", x, 1e8),
            call("<", v, 1e280),
        ],
        price=300,
        typed={sp.besselk: _besselk},
    ),
}
