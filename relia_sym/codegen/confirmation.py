"""Choosing the program for a formula: the first that agrees with mpmath on fresh points.

The promise rests on the guard. This is a second opinion on the rewrites, from code that shares nothing with them.
"""

import time
from collections.abc import Callable
from contextvars import copy_context
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

import numpy as np

from relia_sym.codegen.deadline import within
from relia_sym.codegen.emit.in_memory import evaluator, tiers
from relia_sym.codegen.program.program import Program
from relia_sym.codegen.runtime._rescue import is_quiet
from relia_sym.codegen.stabilise.stabiliser import Stabiliser
from relia_sym.codegen.stabilise.trial import probes
from relia_sym.errors import PromiseError
from relia_sym.internals import internals
from relia_sym.precision.admitted import admitted, among
from relia_sym.precision.reference import Kind, Reference
from relia_sym.precision.sampling import Points, typical
from relia_sym.precision.scoring import PROMISE, Score, score
from relia_sym.symbolic.derivation import Formula
from relia_sym.threads import one_at_a_time

# The number of new points on which a program is scored, at a call of mpmath each; and the size of the pool, evaluated
# in doubles only, that is searched for the boundaries between its regions.
_POINTS, _FEW_POINTS, _POOL = 150, 12, 2_000
_SECONDS, _MPMATH_SECONDS = 58, 5  # for a formula, and for the reference on one set of points
Result = TypeVar("Result")


@dataclass(frozen=True)
class Confirmed:
    program: Program
    fallback_share: float


def confirmed(formula: Formula) -> Confirmed:
    return _in_time(formula, _confirmed)


def quickly_confirmed(formula: Formula) -> Program:
    """For `lambdify`, on a few everyday points. Its formulas need not be real everywhere."""
    return _in_time(formula, _quickly_confirmed)


@one_at_a_time
@np.errstate(all="ignore")
def _in_time(formula: Formula, step: Callable[[Formula], Result]) -> Result:
    if (result := within(_SECONDS, partial(step, formula))) is None:
        raise PromiseError(
            f"{internals(formula).origin}: formula {formula.name!r} is not ready after {_SECONDS} s, which is the "
            "limit; narrow its domain, or split it into simpler formulas"
        )
    return result


def _confirmed(formula: Formula) -> Confirmed:
    reference, pool = Reference(formula), admitted(formula, _POOL, 101)
    fresh = _affordable(admitted(formula, _POINTS, 102), reference.exact)
    # A formula with no value is refused before any search.
    for point in fresh.T:
        if (kind := reference.exact(point.tolist()).kind) is Kind.NOT_REAL:
            raise _broken(formula, point, kind.value)
    for program in Stabiliser(formula).programs():
        forms = [form for form in (program.fast, program.careful) if form]
        edges = [among(formula, probes(form.value, pool, seed=103, boundaries_only=True)) for form in forms]
        result = _scored(program, np.hstack([fresh, _affordable(np.hstack(edges), reference.exact)]), reference)
        if result.passed:
            return Confirmed(program, _share_of_mpmath(program, pool))
    raise _broken(formula, result.points[:, result.worst_index], result.problem)


def _quickly_confirmed(formula: Formula) -> Program:
    reference, points = Reference(formula), admitted(formula, _FEW_POINTS, 102, typical)
    for program in Stabiliser(formula, quick=True).programs():
        if (result := _scored(program, points, reference)).worst_error <= PROMISE:
            return program
    raise _broken(formula, result.points[:, result.worst_index], result.problem)


def _affordable(points: Points, evaluate: Callable[[list[float]], object]) -> Points:
    """The points, in a shuffled order, that are evaluated before their time is up."""
    end, order = time.thread_time() + _MPMATH_SECONDS, np.random.default_rng(0).permutation(points.shape[1])
    for done, index in enumerate(order, 1):
        evaluate(points[:, index].tolist())
        if done >= _FEW_POINTS and time.thread_time() > end:
            return points[:, np.sort(order[:done])]
    return points


def _scored(program: Program, points: Points, reference: Reference) -> Score:
    """Evaluated only where there is something to compare with, since the other points can be slow."""
    is_known = np.array([reference.exact(point).kind in (Kind.VALUE, Kind.TINY) for point in points.T.tolist()])
    if program.fast.guard and is_known.any():  # the last tier is the formula as it was typed, so a few points will do
        surplus = np.flatnonzero(is_known)[tiers(program).needs_mpmath(*points[:, is_known])][_FEW_POINTS:]
        points, is_known = np.delete(points, surplus, axis=1), np.delete(is_known, surplus)
    values = np.full(points.shape[1], np.nan)
    context = copy_context()
    context.run(is_quiet.set, True)  # the score reports a point that is not settled
    values[is_known] = context.run(evaluator(program), *points[:, is_known])
    return score(reference, points, values)


def _share_of_mpmath(program: Program, pool: Points) -> float:
    return float(tiers(program).needs_mpmath(*pool).mean()) if program.fast.guard else 0.0


def _broken(formula: Formula, point: Points, problem: str) -> PromiseError:
    where = ", ".join(f"{arg} = {x!r}" for arg, x in zip(formula.args, point.tolist(), strict=True))
    return PromiseError(
        f"{internals(formula).origin}: formula {formula.name!r} cannot keep the promise of 1e-12: at {where}, {problem}"
    )
