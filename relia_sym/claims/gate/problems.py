"""Passing a whole problem through the gate."""

from dataclasses import replace
from functools import partial

import sympy as sp

from relia_sym.claims.arguments import Value, by
from relia_sym.claims.effort import attempt
from relia_sym.claims.expressions.operations import OPERATIONS
from relia_sym.claims.expressions.region import Region
from relia_sym.claims.gate.gate import Gate
from relia_sym.claims.posing.problem import Problem
from relia_sym.claims.proof.facts import Facts
from relia_sym.symbolic.transient import Transient, with_merged_weights

_SIDE_CALLS, _CHAIN_CALLS = 12_000_000, 2_000_000


def _in_closed_form(expr: sp.Expr, chain: Transient, facts: Facts) -> sp.Expr | None:
    """Write a state model's chance in exponentials, if no two of its poles can meet in the region."""
    if (closed := chain.closed_form()) is None:
        return None
    facts.require_finite(closed.xreplace(dict.fromkeys(closed.free_symbols - facts.region.box.keys(), sp.S.One)))
    return expr.xreplace({chain: closed})


def evaluated(problem: Problem, *, bold: bool = False) -> Problem:
    """Give a value to each operation in the problem's sides and conditions, where the gate passes one."""
    gate, region = Gate(bold, problem.smooth), problem.region

    def value(expr: sp.Basic, over: Region, gate: Gate = gate) -> Value:
        expr = expr.replace(lambda part: part.is_Add and part.has(Transient), with_merged_weights)
        for chain in sorted(expr.atoms(Transient), key=sp.default_sort_key):
            expr = attempt(_CHAIN_CALLS, partial(_in_closed_form, expr, chain, Facts(over))) or expr
        found = attempt(_SIDE_CALLS, partial(gate, expr, Facts(over))) if expr.has(*OPERATIONS) else None
        return found or (expr, by())

    # A condition cannot be assumed in its own evaluation, and only what is certified may narrow the region.
    loose, certain = Region(region.box), replace(gate, bold=False)
    conditions = [value(each, loose, certain)[0] for each in region.conditions]
    hypotheses = tuple(
        each._replace(condition=value(each.condition, Region({**region.box, **each.spans}), certain)[0])
        for each in region.hypotheses
    )
    region = Region(region.box, (), hypotheses).given(*conditions)
    (left, one), (right, other) = (value(side, region) for side in problem.sides)
    grounds, before = problem.grounds | one | other, problem.unevaluated or problem
    return replace(problem, left=left, right=right, region=region, grounds=grounds, unevaluated=before)
