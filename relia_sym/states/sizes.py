"""When a formula is too long to be written out. Sizes decide, so that the form is the same on every machine."""

from collections.abc import Iterable
from typing import NamedTuple

import sympy as sp

from relia_sym.work.budget import OutOfWork

FEW_STATES = 12
UPDATES = 4_000  # of entries that are formulas, in one elimination
_NODES, _DEPTH = 50_000, 80  # of a nested formula; the generator allows 100 levels
# SymPy seeks the signs of a nested fraction in one symbol from its roots, which takes minutes for a longer one.
_NODES_IN_ONE_SYMBOL, _DEPTH_IN_ONE_SYMBOL = 400, 16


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


def _is_one_symbol(unknowns: frozenset[sp.Basic]) -> bool:
    return len(unknowns) == 1 and all(each.is_Symbol for each in unknowns)
