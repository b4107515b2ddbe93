"""A statement made ready to judge: two exact sides over a region."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import sympy as sp

from relia_sym.claims.integrals import carried_out
from relia_sym.claims.region import Box, Point, Span, assumed_span, excess, linear_parts, narrowed, ordered
from relia_sym.claims.values import NO_VALUE, QUICK, Values
from relia_sym.errors import InputError
from relia_sym.symbolic.claims import declared_domain
from relia_sym.symbolic.reading import read_float
from relia_sym.symbolic.vocabulary import in_plain_functions

Where: TypeAlias = sp.Basic | bool | Sequence[sp.Basic | bool] | None


@dataclass(frozen=True)
class Problem:
    """A float that was not plainly typed stands here as a symbol, with its value in `readings` and its `doubt`."""

    left: sp.Expr
    right: sp.Expr
    box: Box
    conditions: list[sp.Basic]  # those that the box does not express
    tests: list[sp.Basic]  # all that a counterexample must satisfy
    solved: Point  # the symbols that an equality fixes, in terms of the others
    whole: frozenset[sp.Symbol]
    readings: Point
    doubt: Point

    @cached_property
    def gap(self) -> sp.Expr:
        """Right less left, with the floats at their readings."""
        return (self.right - self.left).xreplace(self.readings)

    @cached_property
    def plain(self) -> tuple[sp.Expr, sp.Expr, sp.Expr]:
        """The sides and their gap, in the functions that have enclosures."""
        left, right = in_plain_functions(self.left), in_plain_functions(self.right)
        return left, right, right - left

    def values(self, point: Point, bits: int, *, careful: bool = False) -> Values:
        return Values(point | self.readings, bits, self.doubt, careful=careful)

    def completed(self, point: Point) -> Point:
        return point | {symbol: value.xreplace(point | self.readings) for symbol, value in self.solved.items()}

    def contains(self, point: Point) -> bool:
        """Whether the point is certain to lie in the region."""
        for symbol, value in point.items():
            span = self.box[symbol]
            if not (span.low < value < span.high or value in span.closed_ends):
                return False
            if (symbol in self.whole and not value.is_Integer) or sp.check_assumptions(value, symbol) is False:
                return False
        try:
            return not self.tests or all(map(self.values(point, QUICK).satisfies, self.tests))
        except NO_VALUE:
            return False


def expression(name: str, value: object) -> sp.Expr:
    try:
        expr = sp.sympify(value, strict=True)
    except sp.SympifyError:
        expr = None
    if not isinstance(expr, sp.Expr | sp.MatrixBase):
        raise InputError(f"{name} must be a SymPy expression or a number, not {type(value).__name__}")
    return expr


def posed(left: sp.Expr, right: sp.Expr, where: Where) -> Problem:
    """The region is what the symbols assume, what the running claim's derivation declares, and `where`."""
    given = _conditions(where)
    symbols = ordered(set().union(*(part.free_symbols for part in (left, right, *given))))
    for symbol, (low, high) in declared_domain().items():
        if symbol in symbols:
            given += [
                sp.Le(*pair, evaluate=False) for pair in ((low, symbol), (symbol, high)) if sp.oo not in map(abs, pair)
            ]
    floats, readings, doubt = _read(left, right, *given)
    left, right, *given = (part.xreplace(floats) for part in (left, right, *given))
    ranges = [limit[1:] for side in (left, right) for total in side.atoms(sp.Sum, sp.Product) for limit in total.limits]
    whole = {symbol for symbol in symbols if symbol.is_integer} | {
        end for pair in ranges for end in pair if end in symbols
    }
    solved, given = _solve_equalities(given, [symbol for symbol in symbols if symbol not in whole], readings)
    spans = {symbol: assumed_span(symbol) for symbol in symbols if symbol not in solved}
    box, conditions = narrowed(spans, [condition.xreplace(readings) for condition in given])
    box = {symbol: span.whole() if symbol in whole else span for symbol, span in box.items()}
    if sp.false in conditions or any(span.is_empty for span in box.values()):
        raise InputError(f"where: no point of the domain satisfies {where}")
    known = box | {symbol: Span(value - doubt[symbol], value + doubt[symbol]) for symbol, value in readings.items()}
    known |= {symbol: assumed_span(symbol) for symbol in solved}
    left, right = (carried_out(side, known).subs(solved) for side in (left, right))
    conditions = [condition for condition in conditions if condition is not sp.true]
    tests = [each for each in given if each.free_symbols & readings.keys()] + conditions
    return Problem(
        left, right, box, conditions, list(map(in_plain_functions, tests)), solved, frozenset(whole), readings, doubt
    )


def _conditions(where: Where) -> list[sp.Basic]:
    found: list[sp.Basic] = []
    for each in where if isinstance(where, list | tuple | set) else [] if where is None else [where]:
        condition = sp.sympify(each) if isinstance(each, bool) else each
        if not isinstance(condition, sp.logic.boolalg.Boolean) or isinstance(condition, sp.Symbol):
            raise InputError(f"where must be a relation such as a < b, an And, or a list of these, not {each!r}")
        if condition is sp.false:
            raise InputError("where holds a condition that is plainly false; write an equality as Eq(a, b), not a == b")
        found += sp.And.make_args(condition if condition.is_Relational else sp.to_nnf(condition, simplify=False))
    return found


def _read(*parts: sp.Basic) -> tuple[dict[sp.Float, sp.Expr], Point, Point]:
    floats, readings, doubt = {}, {}, {}
    symbols: dict[sp.Rational, sp.Symbol] = {}
    for number in set().union(*(part.atoms(sp.Float) for part in parts)):
        value, its_doubt = read_float(number)
        if its_doubt:
            symbol = symbols.setdefault(abs(sp.Rational(number)), sp.Dummy("float", positive=True))
            readings[symbol], doubt[symbol] = abs(value), its_doubt
        floats[number] = sp.sign(value) * symbol if its_doubt else value
    return floats, readings, doubt


def _solve_equalities(
    conditions: list[sp.Basic], symbols: list[sp.Symbol], readings: Point
) -> tuple[Point, list[sp.Basic]]:
    """No drawn point would satisfy an equality, so each fixes a symbol instead."""
    solved: Point = {}
    for equality in [condition for condition in conditions if isinstance(condition, sp.Eq)]:
        difference = excess(equality).xreplace(solved)
        lines = [(symbol, parts) for symbol in reversed(symbols) if (parts := linear_parts(difference, symbol))]
        # Dividing by a slope that can vanish would lose the points where it does.
        lines = [
            (symbol, parts) for symbol, parts in lines if parts[0].is_nonzero or parts[1].xreplace(readings).is_nonzero
        ]
        if lines:
            symbol, (slope, offset) = lines[0]
            solved = {other: value.xreplace({symbol: -offset / slope}) for other, value in solved.items()}
            solved[symbol] = -offset / slope
            span = assumed_span(symbol)
            conditions = [condition for condition in conditions if condition != equality]
            conditions += [sp.Rel(symbol, 0, ">" if span.low_open else ">=", evaluate=False)] * (span.low == 0)
            conditions += [sp.Rel(symbol, 0, "<" if span.high_open else "<=", evaluate=False)] * (span.high == 0)
    return solved, [condition.xreplace(solved) for condition in conditions]
