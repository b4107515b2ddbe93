"""When a formula is too long to be written out. Sizes decide, so that the form is the same on every machine."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import sympy as sp

from relia_sym.work.budget import OutOfWork

FEW_STATES = 12
UPDATES = 4_000  # of entries that are formulas, in one elimination
_NODES, _DEPTH = 50_000, 80  # of a nested formula; the generator allows 100 levels
# SymPy seeks the signs of a nested fraction in one symbol from its roots, which takes minutes for a longer one.
_NODES_IN_ONE_SYMBOL, _DEPTH_IN_ONE_SYMBOL = 400, 16
_RATIO_WORK = 100_000  # terms times the square of the states, which take about a second
_RATIO_BITS = 15  # a coefficient of so many bits doubles that work


class Size(NamedTuple):
    """That of an expression as a tree. Its `unknowns` are its symbols, and its parts that are not rational."""

    nodes: int
    depth: int
    unknowns: frozenset[sp.Basic]


@sp.cacheit
def measure(expr: sp.Basic) -> Size:
    parts = [measure(arg) for arg in expr.args]
    is_rational = expr.is_Number or expr.is_Add or expr.is_Mul or (expr.is_Pow and expr.exp.is_Integer)
    unknowns = frozenset().union(*(part.unknowns for part in parts)) if is_rational else frozenset([expr])
    return Size(1 + sum(part.nodes for part in parts), 1 + max((part.depth for part in parts), default=0), unknowns)


def require_short(formulas: Iterable[sp.Expr]) -> None:
    """Give up on a nested formula that has outgrown what SymPy can print or substitute in."""
    for nodes, depth, unknowns in map(measure, formulas):
        is_slow = _is_one_symbol(unknowns) and (nodes > _NODES_IN_ONE_SYMBOL or depth > _DEPTH_IN_ONE_SYMBOL)
        if is_slow or nodes > _NODES or depth > _DEPTH:
            raise OutOfWork


def is_quick_as_ratio(rates: Sequence[Sequence[sp.Expr]], rewards: Sequence[sp.Expr]) -> bool:
    """Whether the two polynomials have few terms. Each is a product of one of the `rewards` and a rate of each row."""
    states, every_rate = len(rates), {rate for row in rates for rate in row}
    if states <= FEW_STATES and _is_one_symbol(measure(sp.Add(*every_rate, *rewards, evaluate=False)).unknowns):
        return True
    by_degree = math.comb(states + _count_of_factors(every_rate) - 1, states)
    terms = min(by_degree, math.prod(map(_count_of_factors, rates))) * _count_of_factors(rewards)
    numbers = sp.Tuple(*every_rate, *set(rewards)).atoms(sp.Rational)
    bits = max(((number.p * number.q).bit_length() for number in numbers), default=0)
    return terms * states**2 * (_RATIO_BITS + bits) <= _RATIO_WORK * _RATIO_BITS


def _is_one_symbol(unknowns: frozenset[sp.Basic]) -> bool:
    return len(unknowns) == 1 and all(each.is_Symbol for each in unknowns)


def _count_of_factors(entries: Iterable[sp.Expr]) -> int:
    """Of how many monomials the entries are sums. Anything else may expand without bound, and counts as too many."""
    terms = [term for entry in set(entries) - {0} for term in sp.Add.make_args(entry)]
    factors = {term.as_coeff_Mul(rational=True)[1] for term in terms}
    return _RATIO_WORK if any(factor.has(sp.Add) for factor in factors) else max(len(factors), 1)
