"""From the arguments of a helper such as `identity` to a problem."""

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import sympy as sp

from relia_sym.claims.expressions.arbitrary import Arbitrary
from relia_sym.claims.expressions.operations import OPERATIONS, Product, Slope, Sum, opened, outermost
from relia_sym.claims.expressions.region import Hypothesis, Point, Region, Span, assumed_span, condition_at, ordered
from relia_sym.claims.posing.door import admitted, counting_symbols
from relia_sym.claims.posing.problem import Problem
from relia_sym.claims.posing.random_variables import Unstatable
from relia_sym.claims.proof.facts import Facts
from relia_sym.errors import InputError
from relia_sym.symbolic.claims import declared_domain, written
from relia_sym.symbolic.reading import read_float

Where: TypeAlias = sp.Basic | bool | Sequence[sp.Basic | bool] | None


class Posed(NamedTuple):
    problem: Problem
    provisos: list[sp.Basic]  # what was assumed, unasked, so that no sum runs backwards


def expression(name: str, value: object) -> sp.Expr:
    try:
        expr = sp.sympify(value, strict=True)
    except sp.SympifyError:
        expr = None
    if not isinstance(expr, sp.Expr | sp.MatrixBase):
        raise InputError(f"{name} must be a SymPy expression or a number, not {type(value).__name__}")
    return expr


def posed(left: sp.Expr, right: sp.Expr, where: Where) -> Posed:
    """Make a problem. Its region is cut by the symbols' assumptions, the derivation's domain, and `where`."""
    stated = sp.Tuple(left, right, *_conditions(where))
    stated += tuple(_declared(stated))
    floats, readings, doubt = _read(stated)
    stated = admitted(stated.xreplace(floats))
    whole = counting_symbols(stated)
    own = {symbol: _real(symbol, symbol in whole) for symbol in ordered(stated.free_symbols - readings.keys())}
    left, right = stated[:2].xreplace(own)
    given = [condition_at(each, own) for each in stated[2:]]
    spans = {symbol: assumed_span(symbol) for symbol in own.values()}
    spans |= {symbol: Span(value - doubt[symbol], value + doubt[symbol]) for symbol, value in readings.items()}
    region = _region(spans, given, left.free_symbols | right.free_symbols | readings.keys())
    typed = {symbol: value for symbol, value in own.items() if value in region.box}
    orders = [test for test in _in_order(sp.Tuple(left, right)) if not Facts(region).shows(test)]
    smooth = any(slope.has(Arbitrary) for slope in stated.atoms(Slope))
    if not Problem(left, right, region, typed, readings, doubt).parts():
        raise InputError(f"where: no point of the domain satisfies {where}")
    back = {value: symbol for symbol, value in typed.items()}
    problem = Problem(left, right, region.given(*orders), typed, readings, doubt, smooth)
    return Posed(problem, [test.xreplace(back) for test in orders])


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


def _declared(stated: sp.Tuple) -> list[sp.Basic]:
    ranges = [(symbol, ends) for symbol, ends in declared_domain().items() if symbol in stated.free_symbols]
    ranges += [(index, (index.lower, index.upper)) for index in stated.free_symbols if isinstance(index, sp.Idx)]
    pairs = [pair for symbol, (low, high) in ranges for pair in ((low, symbol), (symbol, high))]
    return [sp.Le(*pair, evaluate=False) for pair in pairs if None not in pair and sp.oo not in map(abs, pair)]


def _read(stated: sp.Basic) -> tuple[dict[sp.Float, sp.Expr], Point, Point]:
    floats, readings, doubt = {}, {}, {}
    symbols: dict[sp.Rational, sp.Symbol] = {}
    for number in sorted(stated.atoms(sp.Float)):
        value, its_doubt = read_float(number)
        if its_doubt:
            symbol = symbols.setdefault(abs(sp.Rational(number)), sp.Dummy("float", positive=True))
            readings[symbol], doubt[symbol] = abs(value), its_doubt
        floats[number] = sp.sign(value) * symbol if its_doubt else value
    return floats, readings, doubt


def _real(symbol: sp.Symbol, is_whole: bool) -> sp.Symbol:
    if symbol.is_real is False or (is_whole and symbol.is_integer is False):
        raise Unstatable(written(symbol, " is declared not to be ", "whole" if symbol.is_real else "real"))
    if symbol.is_integer if is_whole else symbol.is_real:
        return symbol
    return sp.Dummy(symbol.name, **symbol.assumptions0 | {"integer" if is_whole else "real": True})


def _region(spans: dict[sp.Symbol, Span], given: list[sp.Basic], stated: set[sp.Symbol]) -> Region:
    """Sort the conditions into those of the region and hypotheses about arbitrary functions.

    A condition on f(u), where the sides do not hold u, is a hypothesis: it is meant for every u that the other
    conditions allow.
    """
    calls = [part for each in given for part in outermost(each, (Arbitrary, *OPERATIONS)) if part.has(Arbitrary)]
    every = sp.Tuple(*calls).free_symbols - stated
    local = [each for each in given if not each.free_symbols & every]
    guards = [each for each in given if each.free_symbols & every and not each.has(Arbitrary)]
    hypotheses = []
    for condition in given:
        if (own := condition.free_symbols & every) and condition.has(Arbitrary):
            own = own.union(*(each.free_symbols & every for each in guards if each.free_symbols & own))
            allowed = Region(spans).given(*(each for each in guards if each.free_symbols & own))
            unless = [sp.to_nnf(~each, simplify=False) for each in allowed.conditions]
            hypotheses.append(Hypothesis(sp.Or(*unless, condition), {each: allowed.box[each] for each in ordered(own)}))
    box = {symbol: span for symbol, span in spans.items() if symbol not in every}
    return Region(box, (), tuple(hypotheses)).given(*local)


def _in_order(sides: sp.Tuple) -> list[sp.Basic]:
    """The conditions under which no sum runs backwards. Authors and SymPy differ on what a sum from 5 to 2 is."""
    totals = [each for each in outermost(sides, (*OPERATIONS, sp.Piecewise)) if isinstance(each, Sum | Product)]
    ranges = [opened(total)[2:] for total in totals]
    tests = [sp.Ge(last, first - 1) for first, last in ranges if not sp.Tuple(first, last).has(sp.oo, -sp.oo)]
    return [test for test in dict.fromkeys(tests) if test.free_symbols]
