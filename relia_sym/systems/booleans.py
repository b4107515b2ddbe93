"""Reading a SymPy Boolean as a list of gates; and the vote, which SymPy lacks."""

from collections.abc import Iterable, Sequence
from itertools import combinations
from numbers import Integral
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean, BooleanFunction

from relia_sym.errors import InputError
from relia_sym.runtime.host_settings import methods_under_defaults
from relia_sym.systems.logic import Gate, Kind, Logic
from relia_sym.work import limits

_PLAIN: dict[type, Kind] = {sp.And: "and", sp.Or: "or", sp.Xor: "xor", sp.Not: "not"}


@methods_under_defaults
class AtLeast(BooleanFunction):
    """A vote, as a SymPy Boolean: it is true while at least `k` of its parts are.

    Parameters
    ----------
    k : int
        From 0 to the number of parts.
    parts : iterable
        Symbols, or any Booleans of them. One that is given twice has two votes.

    Examples
    --------
    >>> a, b, c, d = sp.symbols("a:d")
    >>> AtLeast(2, [a, b, c]) & d
    d & AtLeast(2, (a, b, c))
    """

    def __new__(cls, k: int, parts: Iterable[Boolean]) -> Boolean:
        return cls.eval(k, parts)

    @classmethod
    def eval(cls, k: int, parts: Iterable[Boolean]) -> Boolean:
        """SymPy takes the signature that `help` shows from here."""
        if isinstance(parts, str) or not isinstance(parts, Iterable):
            raise InputError(f"AtLeast takes its parts as a list, as in AtLeast(2, [a, b, c]), not {parts!r}")
        votes = list(map(as_boolean, sp.ordered(parts) if isinstance(parts, set | frozenset) else parts))
        if isinstance(k, bool) or not isinstance(k, Integral) or not 0 <= k <= len(votes):
            raise InputError(f"k must be a whole number from 0 to {len(votes)}, the number of parts, not {k!r}")
        left = [each for each in votes if each not in (sp.true, sp.false)]
        needed = k - votes.count(sp.true)
        if not 0 < needed <= len(left):
            return sp.true if needed <= 0 else sp.false
        return Boolean.__new__(cls, sp.Integer(needed), sp.Tuple(*left))

    @property
    def binary_symbols(self) -> set[sp.Symbol]:
        return set().union(*(each.binary_symbols for each in self.args[1]))

    def to_nnf(self, simplify: bool = True, **_: Any) -> Boolean:
        """Every way to win the vote, for SymPy's own logic. A system never writes these out."""
        k, parts = self.args
        limits.require_within(sp.binomial(len(parts), k), limits.SUM_TERMS, "ways to write out a vote")
        return sp.Or(*(sp.And(*chosen) for chosen in combinations(parts, k))).to_nnf(simplify)

    def _eval_simplify(self, **_: Any) -> Boolean:
        return self

    def _latex(self, printer: Any) -> str:
        return rf"\text{{at least {self.args[0]} of }}{printer._print(self.args[1])}"


def as_boolean(given: Any) -> Boolean:
    if isinstance(given, bool):
        return sp.true if given else sp.false
    if not isinstance(given, Boolean) or isinstance(given, sp.Rel):
        raise InputError(f"a system is made of SymPy symbols joined by &, |, ~, ^ and AtLeast, and {given!r} is not")
    return given


def logic_of(statement: Any, *, is_of_working: bool) -> Logic:
    nodes = _bottom_up(as_boolean(statement))
    parts = sorted((node for node in nodes if node.is_Symbol), key=sp.default_sort_key)
    if len({part.name for part in parts}) < len(parts):
        twin = next(one for one in parts for other in parts if one != other and one.name == other.name)
        raise InputError(f"two parts are named {twin}, and differ only in their assumptions; use one symbol")
    gates: list[Gate] = []

    def added(kind: Kind, inputs: Sequence[int], least: int = 0) -> int:
        gates.append(Gate(kind, tuple(inputs), least))
        return len(parts) + len(gates) - 1

    def negated(place: int) -> int:
        return added("not", [place])

    def gate_of(node: Boolean, inputs: list[int]) -> int:
        if type(node) in _PLAIN:
            return added(_PLAIN[type(node)], inputs)
        if isinstance(node, AtLeast):
            return added("atleast", inputs, int(node.args[0]))
        if isinstance(node, sp.Implies):
            return added("or", [negated(inputs[0]), inputs[1]])
        if isinstance(node, sp.Equivalent):
            return added("or", [added("and", inputs), negated(added("or", inputs))])
        if isinstance(node, sp.ITE):
            return added("or", [added("and", inputs[:2]), added("and", [negated(inputs[0]), inputs[2]])])
        if node in (sp.true, sp.false):
            return added("and" if node else "or", [])
        raise InputError(f"{type(node).__name__} is not supported in a system; use &, |, ~, ^ and AtLeast")

    places = {part: place for place, part in enumerate(parts)}
    for node in nodes:
        if node not in places:
            places[node] = gate_of(node, [places[each] for each in _inputs(node)])
    added("and", [places[nodes[-1]]])
    return Logic(tuple(parts), tuple(gates), is_of_working)


def _inputs(node: Boolean) -> Sequence[Boolean]:
    return node.args[1] if isinstance(node, AtLeast) else node.args if isinstance(node, BooleanFunction) else ()


def _bottom_up(top: Boolean) -> list[Boolean]:
    """Each distinct part once. SymPy's own traversals would visit a shared one by every path."""
    finished, stack = dict[Boolean, None](), [top]
    while stack:
        if waiting := [as_boolean(each) for each in _inputs(stack[-1]) if each not in finished]:
            stack += reversed(waiting)
        else:
            finished[stack.pop()] = None
    return list(finished)
