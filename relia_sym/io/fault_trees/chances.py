"""The chance of each basic event."""

import math
from collections.abc import Sequence
from functools import cache

import sympy as sp

from relia_sym.errors import InputError
from relia_sym.io.fault_trees.arithmetic import DIGITS, OPERATIONS, decimal, settled
from relia_sym.io.fault_trees.distributions import DISTRIBUTIONS, require_chance
from relia_sym.io.fault_trees.nodes import Node

_FUNCTIONS = OPERATIONS | DISTRIBUTIONS
_WRAPPERS = {"define-parameter", "distribution", "factor"}
_DOUBLE_DIGITS = 15
# A rounded constant in a formula has twice the digits that an evaluator needs.
_FORMULA_DIGITS = 30
# Shares that add up to 1 may pass it by this much.
_ROUNDING = sp.Float(10) ** (10 - DIGITS)
_TIME = sp.Dummy("t", nonnegative=True)


def chances_of(nodes: Sequence[Node], time: sp.Expr | None) -> list[sp.Expr]:
    """The nodes are the basic events and their expressions, each after its children."""
    evaluation = _Evaluation(time)
    return [chance for node in nodes if (chance := evaluation.take(node)) is not None]


class _Evaluation:
    def __init__(self, time: sp.Expr | None) -> None:
        self._time = time
        self._values: dict[Node, sp.Expr] = {}
        # Most of a plant's events share a few numbers.
        self._decimal = cache(decimal)
        self._applied = cache(lambda tag, *arguments: settled(_FUNCTIONS[tag](*arguments)))
        self._chance = cache(self._as_chance)

    def take(self, node: Node) -> sp.Expr | None:
        """Evaluate a node, and return its chance if it is an event."""
        is_event = node.tag == "define-basic-event"
        if is_event and not node.children:
            raise node.error(f"the basic event {node.name!r} has no chance")
        if node.tag == "periodic-test":
            raise node.error("<periodic-test> is not supported, and would change the result")
        if node.tag == "bool":
            self._values[node] = sp.Integer(int(node.truth()))
            return None
        try:
            if is_event:
                return self._chance(self._values[node.children[0]])
            if node.tag != "bin":
                self._values[node] = self._value(node)
        except InputError as error:
            subject = f"the basic event {node.name!r}" if is_event else f"<{node.tag}>"
            raise type(error)(f"{node.place}: in {subject}, {error}") from None
        return None

    def _value(self, node: Node) -> sp.Expr:
        if node.tag in ("float", "int"):
            number = self._decimal(node.attributes["value"])
            if node.tag == "int" and not number.is_Integer:
                raise InputError(f"{node.attributes['value']} is not a whole number")
            return number
        if node.tag == "system-mission-time":
            if self._time is None:
                raise InputError("the model needs a mission time; give it with --time (t=)")
            return self._time if self._time.is_number else _TIME
        if node.tag in _WRAPPERS:
            return self._values[node.children[0]]
        return self._applied(node.tag, *[self._values[argument] for argument in _arguments(node)])

    def _as_chance(self, value: sp.Expr) -> sp.Expr:
        if value.is_Float and abs(1 - value) < _ROUNDING:
            value = sp.S.One
        require_chance("the chance", value)
        if value.is_number:
            return _rounded(value)
        shorter = {number: sp.Float(number, _FORMULA_DIGITS) for number in value.atoms(sp.Float)}
        return value.xreplace(shorter | {_TIME: self._time})


def _arguments(node: Node) -> list[Node]:
    if node.tag != "histogram":
        return node.children
    lower, *bins = node.children
    if lower.tag == "bin" or any(each.tag != "bin" for each in bins):
        raise InputError("the lower bound must come first, and then only bins")
    return [lower, *[argument for each in bins for argument in each.children]]


def _rounded(chance: sp.Expr) -> sp.Float:
    """A chance near 1 gets a further digit for each leading nine, so that its complement keeps all of its own."""
    if chance.is_Rational and 10 * chance.p <= 9 * chance.q or chance == 1:
        return sp.Float(chance, _DOUBLE_DIGITS)
    complement = float(1 - chance)
    nines = math.floor(-math.log10(complement)) if complement else DIGITS
    return sp.Float(chance, _DOUBLE_DIGITS + (nines + 1 if nines else 0))
