"""The search for the point at which one side is farthest from the other, in relative terms."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import sympy as sp

from relia_sym.claims.expressions.operations import has_infinity
from relia_sym.claims.expressions.region import Point, Relation
from relia_sym.claims.expressions.values import is_estimated, narrow_ends, with_digits
from relia_sym.claims.numeric.estimates import estimate
from relia_sym.claims.numeric.points import is_typical, plain_points
from relia_sym.claims.posing.problem import Problem
from relia_sym.claims.search.candidates import extreme_points
from relia_sym.claims.search.equalities import on_equalities
from relia_sym.claims.search.search import PointSearch
from relia_sym.precision.enclosure import Real
from relia_sym.work.effort import attempt

EXACT = 1e-12  # an error below this is rounding
_POINT_CALLS = 300_000
_STEPS = [sp.Rational(1, 2**halvings) for halvings in range(1, 15)]  # the relative steps of `_climbed`


class Error(NamedTuple):
    share: float
    problem: Problem
    point: Point
    simplified: Real
    exact: Real


@dataclass
class ErrorSearch:
    """Searches the parts of a domain in turn. It looks hardest for an error beyond `within`.

    `unseen` says where the sides could not be evaluated, though they may have values. A larger error could lie there.
    """

    within: float
    worst: Error | None = None
    unseen: dict[sp.Basic, sp.Expr] | None = None
    _met_conditions: bool = False

    def cover(self, part: Problem) -> None:
        self._met_conditions = False
        found = [self._worst_of(case) for case in on_equalities(part)]
        self.worst = max(filter(None, [self.worst, *found]), key=lambda error: error.share, default=None)
        if not self._met_conditions and self.unseen is None:
            self.unseen = {}

    def _error_at(self, problem: Problem, point: Point) -> Error | None:
        if not attempt(_POINT_CALLS, partial(problem.contains, point)):
            return None
        self._met_conditions = True
        if attempt(_POINT_CALLS, lambda: problem.lacks_value(point) or problem.may_rule_out(point)):
            return None
        found = attempt(_POINT_CALLS, partial(_error, problem, point))
        if found is None and is_typical(point):
            self.unseen = self.unseen or problem.shown(point)
        return found if isinstance(found, Error) else None

    def _worst_of(self, problem: Problem) -> Error | None:
        error_at = partial(self._error_at, problem)
        points = [*plain_points(problem.box), *extreme_points(problem)] if problem.box else [{}]
        errors = sorted(filter(None, map(error_at, points)), key=lambda error: -error.share)
        if not errors or not problem.box:
            return next(iter(errors), None)
        worst = max((_climbed(problem, start, error_at) for start in errors[:2]), key=lambda error: error.share)

        def or_worse(worst: Error, statement: Problem, relation: Relation) -> Error:
            failure = PointSearch(statement, relation).thorough()
            found = failure and error_at(failure.point)
            return max(worst, _climbed(problem, found, error_at), key=lambda error: error.share) if found else worst

        if problem.is_instance and self.worst is not None:
            return worst  # the searches below would take too long if they were repeated for every law
        # The sampled points may miss a narrow stretch in which the error exceeds the bound, or a side diverges.
        if worst.share <= EXACT:
            worst = or_worse(worst, excess(problem, EXACT), "<=")
        if EXACT < worst.share <= self.within < math.inf:
            worst = or_worse(worst, excess(problem, self.within), "<=")
        if worst.share <= max(self.within, EXACT) and (has_infinity(problem.sides) or is_estimated(problem.sides)):
            worst = or_worse(worst, _with_sides(problem, lambda one, other: (abs(one) + abs(other), sp.oo)), "<")
        return worst


def excess(problem: Problem, within: float) -> Problem:
    """The statement that the error stays within the bound."""
    return _with_sides(problem, lambda one, other: (abs(other - one), sp.Rational(within) * abs(other)))


def _with_sides(problem: Problem, sides: Callable[[sp.Expr, sp.Expr], tuple[sp.Expr, sp.Expr]]) -> Problem:
    left, right = sides(problem.left, problem.right)
    return replace(
        problem, left=left, right=right, unevaluated=problem.unevaluated and _with_sides(problem.unevaluated, sides)
    )


def _climbed(problem: Problem, best: Error, error_at: Callable[[Point], Error | None]) -> Error:
    """Move toward a larger error, one coordinate at a time and in ever smaller steps (a compass search)."""
    for step in _STEPS:
        for symbol, span in problem.box.items():
            for side in (1, -1):
                for _ in range(4):
                    here = best.point[symbol]
                    moved = sp.Rational(str((here * (1 + side * step)).evalf(12)))
                    moved = here + side * sp.ceiling(abs(here) * step) if symbol.is_integer else moved
                    moved = min(max(moved, span.low), span.high)
                    there = moved != here and error_at(best.point | {symbol: moved})
                    if not there or there.share <= best.share * (1 + 1e-9):
                        break
                    best = there
    return best


def _error(problem: Problem, point: Point) -> Error | bool | None:
    """The error at one point; False where both sides are zero or the same infinity; None where it cannot be found."""
    known = point | problem.readings
    one, other = (narrow_ends(side, known, estimate) for side in problem.sides)
    if one is None or other is None:
        return None
    # A side that cannot be told from zero is taken as zero, if its interval is far smaller than the other side.
    simplified, exact = ((low + high) / 2 * (not low < 0 < high) for low, high in (one, other))
    if math.inf in (abs(simplified), abs(exact)):
        return simplified != exact and Error(math.inf, problem, point, simplified, exact)
    if not (simplified or exact):
        return not problem.box and Error(0.0, problem, point, simplified, exact)
    if max(high - low for low, high in (one, other)) > 1e-3 * abs(simplified or exact) and not (simplified and exact):
        return None
    gap = with_digits(problem.gap, known, estimate) or simplified - exact
    return Error(float(abs(gap / exact)) if exact else math.inf, problem, point, simplified, exact)
