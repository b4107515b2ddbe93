"""Choosing the program for a formula: the first that agrees with mpmath on fresh points."""

import warnings
from dataclasses import dataclass

import numpy as np

from relia_sym.codegen.emit.in_memory import evaluator
from relia_sym.codegen.program.error_bound import ErrorBound
from relia_sym.codegen.program.graph import Values
from relia_sym.codegen.program.program import Program
from relia_sym.codegen.runtime._rescue import UnsettledWarning
from relia_sym.codegen.stabilise.climbing import peaks
from relia_sym.codegen.stabilise.stabiliser import Stabiliser
from relia_sym.codegen.stabilise.trial import probes, unassured
from relia_sym.errors import PromiseError
from relia_sym.internals import internals
from relia_sym.precision.reference import Reference
from relia_sym.precision.sampling import Points, sample
from relia_sym.precision.scoring import FAILING, PROMISE, score
from relia_sym.symbolic.derivation import Formula

# Fresh points, which cost a call of mpmath each; and the cheap pool from which the riskiest are picked.
_POINTS, _POOL = 150, 4_000


@dataclass(frozen=True)
class Confirmed:
    program: Program
    fallback_share: float


def confirmed(formula: Formula) -> Confirmed:
    reference = Reference(formula)
    pool = sample(list(internals(formula).domain.values()), _POOL, seed=101)
    fresh = sample(list(internals(formula).domain.values()), _POINTS, seed=102)
    # A formula with no value is refused before any search.
    for point in fresh.T:
        if (kind := reference.exact(point.tolist()).kind) in FAILING:
            raise _broken(formula, point, kind.value)
    for program in Stabiliser(formula, reference).programs():
        points, share = _test_points(program, fresh, pool)
        with warnings.catch_warnings(action="ignore", category=UnsettledWarning):  # the score reports such a point
            values = np.broadcast_to(evaluator(program)(*points), points.shape[1])
        result = score(reference, points, values, floor=PROMISE / 2)
        if result.passed and (result.worst_error <= PROMISE / 2 or program.exact is not None):
            return Confirmed(program, share)
    raise _broken(formula, points[:, result.worst_index], result.problem)


def _test_points(program: Program, fresh: Points, pool: Points) -> tuple[Points, float]:
    """Fresh points, both sides of each boundary, and the points with the largest bounds; and the fallback's share."""
    if not len(pool):
        return fresh, 0.0
    values, bound = Values(pool), ErrorBound()(program.value)
    allowed = ~unassured(program.value, bound, values)
    with np.errstate(all="ignore"):
        relative = np.where(allowed, values(bound) / (abs(values(program.value)) + 1e-290), 0)
    riskiest = pool[:, np.argsort(-np.nan_to_num(relative), kind="stable")[:20]]
    edges = probes(program.value, pool, seed=103, boundaries_only=True)
    if program.exact is not None:
        return np.concatenate([fresh, riskiest, edges], axis=1), float(1 - allowed.mean())
    return np.concatenate([fresh, riskiest, edges, peaks(program.value, bound, pool, seed=104)], axis=1), 0.0


def _broken(formula: Formula, point: Points, problem: str) -> PromiseError:
    where = ", ".join(f"{arg} = {x!r}" for arg, x in zip(formula.args, point.tolist(), strict=True))
    return PromiseError(
        f"{internals(formula).origin}: formula {formula.name!r} cannot keep the promise of 1e-12: at {where}, {problem}"
    )
