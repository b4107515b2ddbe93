"""What an entry of the table holds. Errors are in units of 2⁻⁵³."""

from collections.abc import Callable
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import NamedTuple

import sympy as sp

from relia_sym.codegen.program import heads
from relia_sym.codegen.program.graph import Node, call
from relia_sym.codegen.program.spans import Mapping

EXPONENT_RANGE = 750  # exp of a larger size is zero or infinite in doubles, and so has no relative error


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
    VANISHING = auto()  # zero there, with a slope of at most 2


GRADUAL = Underflow(1e-323, 2.3e-308)
FLUSHED = Underflow(1e-307, 1e-307)  # SciPy's tails drop to zero where they would be subnormal
Changes = Callable[..., tuple[Change | None, ...]]


class Typed(NamedTuple):
    """A call of a SymPy function. `is_positive(index, strictly)` says what the domain shows of an argument."""

    args: list[sp.Expr]
    is_positive: Callable[[int, bool], bool]


def as_kernel(name: str) -> Callable[[Typed], sp.Expr]:
    return lambda call: heads.kernel(name)(*call.args)


@dataclass(frozen=True)
class Function:
    """The record of one kernel. A kernel that the runtime does not define is the one of its name in `scipy.special`.

    The callables that give nodes take the function's value and then its arguments.
    """

    slopes: Callable[..., tuple[Node, ...]]
    span: Mapping
    own: float | Callable[..., Change]  # the kernel's error on exact arguments
    shares: Changes  # for each argument, the response to a small relative change
    steps: Changes | None = None  # the response to a small absolute change; with None, that is made relative first
    at_zero: AtZero = AtZero.SINGULAR
    underflow: Underflow = GRADUAL
    saturates: bool = False  # whether an infinite argument gives what 1e20 would
    steepens: bool = False  # whether the slope grows so fast that the guard must test an absolute response's size
    needs: Callable[..., list[Node]] = lambda *_: []  # conditions under which the record's bounds hold
    price: int = 20  # the time of one call, in multiplications
    bounded_slope: bool = False  # whether its slope changes little over a step of 1/1000, whatever the argument
    vanishes: bool = False  # whether it falls like exp(−x) or exp(−x²/2), to zero
    absorbs_nan: bool = False  # whether a NaN argument may give a number, as in 1**NaN
    # The SymPy functions that this kernel computes, each with how a call of it is written in heads. A SymPy function
    # that has the kernel's name and needs no head is not listed.
    typed: dict[type, Callable[[Typed], sp.Expr]] = field(default_factory=dict)


def capped(x: Node, cap: float) -> Node:
    return call("minimum", x, cap)


def in_proportion(response: Callable[..., Node | float]) -> Changes:
    return lambda *nodes: (Change(response(*nodes)),)


def in_amount(response: Callable[..., Node | float]) -> Changes:
    return lambda *nodes: (Change(0, response(*nodes)),)
