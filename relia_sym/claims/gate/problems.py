"""Passing a whole problem through the gate."""

from dataclasses import replace
from functools import partial

import sympy as sp

from relia_sym.claims.arguments import by
from relia_sym.claims.effort import attempt
from relia_sym.claims.expressions.operations import OPERATIONS
from relia_sym.claims.expressions.region import Region
from relia_sym.claims.gate.gate import Gate, Value
from relia_sym.claims.posing.problem import Problem
from relia_sym.claims.proof.facts import Facts

_SIDE_CALLS = 12_000_000


def evaluated(problem: Problem, *, bold: bool = False) -> Problem:
    """With a value for each operation in its sides and conditions that the gate passes."""
    gate, region = Gate(bold, problem.smooth), problem.region

    def value(expr: sp.Basic, over: Region, gate: Gate = gate) -> Value:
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
