"""What an entry of the table holds. Errors are in units of 2⁻⁵³."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

from relia_sym.codegen.program.graph import Node, call
from relia_sym.codegen.program.spans import EVERYTHING, Mapping, Span

EXPONENT_RANGE = 750  # past it an exponential is zero or infinite, and has no relative error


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


def capped(x: Node, cap: float) -> Node:
    return call("minimum", x, cap)


def in_proportion(response: Callable[..., Node | float]) -> Changes:
    return lambda *nodes: (Change(response(*nodes)),)


def in_amount(response: Callable[..., Node | float]) -> Changes:
    return lambda *nodes: (Change(0, response(*nodes)),)
