"""The polygamma functions of a positive argument, as one operation that stands for a program without branches."""

import math

import sympy as sp

from relia_sym.codegen.program.graph import Node, call, integer_power, leaf, wrap

_TERMS = 9  # the asymptotic series needs so many terms once the argument has been raised past 10


def polygamma(order: int, x: Node) -> Node:
    operation = call("polygamma", order, x)
    operation.value = operation.value or _program(order, x)
    return operation


def _program(order: int, x: Node) -> Node:
    """Raise x by the recurrence in 1/xⁿ⁺¹, and then sum the asymptotic series in the Bernoulli numbers."""
    shift = 10 + order
    inverse = 1 / (x + shift)
    steps = sum((integer_power(1 / (x + k), order + 1) for k in reversed(range(shift))), wrap(0))
    weights = [
        sp.bernoulli(2 * k) * sp.rf(2 * k, order) / (2 * k * math.factorial(order)) for k in range(1, _TERMS + 1)
    ]
    series = call("polynomial", inverse * inverse, *[leaf("rounded", float(weight)) for weight in weights])
    rest = inverse * (0.5 + inverse * series)
    if not order:
        return call("log", x + shift) - rest - steps
    return (-1) ** (order + 1) * math.factorial(order) * (steps + integer_power(inverse, order) * (1 / order + rest))
