"""Choosing the program for a formula: the first that agrees with mpmath on fresh points.

The promise rests on the guard. This is a second opinion on the rewrites, from code that shares nothing with them.
"""

import warnings
from dataclasses import dataclass

import numpy as np

from relia_sym.codegen.emit.in_memory import evaluator, tiers
from relia_sym.codegen.program.program import Program
from relia_sym.codegen.runtime._rescue import UnsettledWarning
from relia_sym.codegen.stabilise.stabiliser import Stabiliser
from relia_sym.codegen.stabilise.trial import probes
from relia_sym.errors import PromiseError
from relia_sym.internals import internals
from relia_sym.precision.reference import Kind, Reference
from relia_sym.precision.sampling import Points, sample
from relia_sym.precision.scoring import score
from relia_sym.symbolic.derivation import Formula

# Fresh points, which cost a call of mpmath each; and the cheap pool in which the edges of regions are found.
_POINTS, _POOL = 150, 2_000


@dataclass(frozen=True)
class Confirmed:
    program: Program
    fallback_share: float


def confirmed(formula: Formula) -> Confirmed:
    reference, box = Reference(formula), list(internals(formula).domain.values())
    pool, fresh = sample(box, _POOL, seed=101), sample(box, _POINTS, seed=102)
    # A formula with no value is refused before any search.
    for point in fresh.T:
        if (kind := reference.exact(point.tolist()).kind) is Kind.NOT_REAL:
            raise _broken(formula, point, kind.value)
    for program in Stabiliser(formula).programs():
        edges = [
            probes(form.value, pool, seed=103, boundaries_only=True) for form in (program.fast, program.careful) if form
        ]
        points = np.hstack([fresh, *edges])
        with warnings.catch_warnings(action="ignore", category=UnsettledWarning):  # the score reports such a point
            result = score(reference, points, np.broadcast_to(evaluator(program)(*points), points.shape[1]))
        if result.passed:
            return Confirmed(program, float(tiers(program).needs_mpmath(*pool).mean()) if program.fast.guard else 0.0)
    raise _broken(formula, points[:, result.worst_index], result.problem)


def _broken(formula: Formula, point: Points, problem: str) -> PromiseError:
    where = ", ".join(f"{arg} = {x!r}" for arg, x in zip(formula.args, point.tolist(), strict=True))
    return PromiseError(
        f"{internals(formula).origin}: formula {formula.name!r} cannot keep the promise of 1e-12: at {where}, {problem}"
    )
