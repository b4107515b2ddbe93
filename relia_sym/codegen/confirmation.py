"""Choosing the program for a formula: the first that agrees with mpmath on fresh points.

The promise rests on the guard. This is a second opinion on the rewrites, from code that shares nothing with them.
"""

import warnings
from dataclasses import dataclass

import numpy as np

from relia_sym.arrays import Floats
from relia_sym.codegen.emit.in_memory import evaluator, tiers
from relia_sym.codegen.program.program import Program
from relia_sym.codegen.runtime._rescue import UnsettledWarning
from relia_sym.codegen.stabilise.stabiliser import Stabiliser
from relia_sym.codegen.stabilise.trial import probes
from relia_sym.errors import PromiseError
from relia_sym.internals import internals
from relia_sym.precision.admitted import admitted, among
from relia_sym.precision.reference import Kind, Reference
from relia_sym.precision.sampling import Points, typical
from relia_sym.precision.scoring import PROMISE, score
from relia_sym.symbolic.derivation import Formula

# Fresh points, which cost a call of mpmath each; and the cheap pool in which the edges of regions are found.
_POINTS, _FEW_POINTS, _POOL = 150, 12, 2_000


@dataclass(frozen=True)
class Confirmed:
    program: Program
    fallback_share: float


def confirmed(formula: Formula) -> Confirmed:
    reference, pool, fresh = Reference(formula), admitted(formula, _POOL, 101), admitted(formula, _POINTS, 102)
    # A formula with no value is refused before any search.
    for point in fresh.T:
        if (kind := reference.exact(point.tolist()).kind) is Kind.NOT_REAL:
            raise _broken(formula, point, kind.value)
    for program in Stabiliser(formula).programs():
        forms = [form for form in (program.fast, program.careful) if form]
        edges = [among(formula, probes(form.value, pool, seed=103, boundaries_only=True)) for form in forms]
        points = np.hstack([fresh, *edges])
        result = score(reference, points, _values(program, points, reference))
        if result.passed:
            return Confirmed(program, _share_of_mpmath(program, pool))
    raise _broken(formula, points[:, result.worst_index], result.problem)


def quickly_confirmed(formula: Formula) -> Program:
    """For `lambdify`, on a few everyday points. Its formulas need not be real everywhere."""
    reference, points = Reference(formula), admitted(formula, _FEW_POINTS, 102, typical)
    for program in Stabiliser(formula, quick=True).programs():
        result = score(reference, points, _values(program, points, reference))
        if result.worst_error <= PROMISE:
            return program
    raise _broken(formula, points[:, result.worst_index], result.problem)


def _values(program: Program, points: Points, reference: Reference) -> Floats:
    """Only where there is something to compare with, since the other points can be slow."""
    values = np.full(points.shape[1], np.nan)
    is_known = np.array([reference.exact(point).kind in (Kind.VALUE, Kind.TINY) for point in points.T.tolist()])
    with warnings.catch_warnings(action="ignore", category=UnsettledWarning):  # the score reports such a point
        values[is_known] = evaluator(program)(*points[:, is_known])
    return values


def _share_of_mpmath(program: Program, pool: Points) -> float:
    return float(tiers(program).needs_mpmath(*pool).mean()) if program.fast.guard else 0.0


def _broken(formula: Formula, point: Points, problem: str) -> PromiseError:
    where = ", ".join(f"{arg} = {x!r}" for arg, x in zip(formula.args, point.tolist(), strict=True))
    return PromiseError(
        f"{internals(formula).origin}: formula {formula.name!r} cannot keep the promise of 1e-12: at {where}, {problem}"
    )
