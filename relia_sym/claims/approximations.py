"""The error of a simplification that is made knowingly."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import sympy as sp

from relia_sym.claims.effort import attempt
from relia_sym.claims.evidence import Ruling, float_readings, proviso_of
from relia_sym.claims.expressions.operations import has_infinity
from relia_sym.claims.expressions.region import Point, Relation
from relia_sym.claims.expressions.values import is_estimated, with_digits
from relia_sym.claims.gate.problems import evaluated
from relia_sym.claims.numeric.estimates import estimate
from relia_sym.claims.numeric.points import plain_points
from relia_sym.claims.posing.problem import Problem
from relia_sym.claims.posing.random_variables import Unstatable
from relia_sym.claims.posing.reading import Where, expression
from relia_sym.claims.preparation import prepared
from relia_sym.claims.review import Counterexample, reviewed
from relia_sym.claims.search.candidates import extreme_points
from relia_sym.claims.search.search import PointSearch
from relia_sym.claims.second_opinion.statement import Comparison
from relia_sym.claims.wording import figure, percent, place, sentence
from relia_sym.errors import InputError
from relia_sym.precision.enclosure import Real
from relia_sym.symbolic.claims import APPROXIMATE, CONTRADICTED, REPRODUCED, UNDECIDED, Finding, written
from relia_sym.threads import one_at_a_time

_EXACT = 1e-12  # an error below this is rounding
_POINT_CALLS = 300_000
_STEPS = [sp.Rational(1, 2**halvings) for halvings in range(1, 15)]  # the relative steps of `_climbed`


class _Error(NamedTuple):
    share: float
    problem: Problem
    point: Point
    simplified: Real
    exact: Real


@one_at_a_time
def approximation(
    simplified: sp.Expr | float, exact: sp.Expr | float, what: str, *, within: float, where: Where = None
) -> Finding:
    """Measure the error of a simplification that was made knowingly.

    Parameters
    ----------
    simplified, exact : sympy.Expr or float
        The two forms. Expressions are compared over the domain, as in `identity`.
    what : str
        What the simplification is, for the evidence.
    within : float
        The relative error that it may have.
    where : relation or list of relations, optional
        Conditions that narrow the domain.

    Returns
    -------
    Finding
        Approximate if the worst error that is found stays within the bound, and otherwise contradicted.

    Examples
    --------
    >>> x = sp.Symbol("x", positive=True)
    >>> print(approximation(x, 1 - sp.exp(-x), "the rare-event rule", within=0.06, where=x <= 0.1).evidence)
    The rare-event rule: at worst 5.1 % off, at x = 0.1, with 0.1 against an exact 0.0951626.
    """
    if not within >= 0:
        raise InputError(f"{what}: within must be zero or more, not {within!r}")
    sides = [
        side if isinstance(side, sp.Expr) else expression(name, _as_float(side))
        for name, side in (("simplified", simplified), ("exact", exact))
    ]
    try:
        posed = prepared(sides[0], sides[1], where)
    except Unstatable as obstacle:
        return Finding(
            UNDECIDED, written(f"{sentence(what)}: it cannot be stated, since ", obstacle.args[0], "."), *sides
        )
    errors = filter(None, (_worst(evaluated(evaluated(part), bold=True), within) for part in posed.problem.parts()))
    if (worst := max(errors, key=lambda error: error.share, default=None)) is None:
        return Finding(
            UNDECIDED, f"{sentence(what)}: the two could not both be evaluated anywhere in the domain.", *sides
        )
    found = _ruled(worst, Comparison(sides[0], "<=", sides[1]), where, within)
    values, off = f"{figure(worst.simplified)} against an exact {figure(worst.exact)}", percent(worst.share)
    if not worst.problem.typed:
        evidence = written(f"{sentence(what)}: {values}, {off} off", found.reason, ".", found.afterword())
        return Finding(found.verdict, evidence, figure(worst.simplified), figure(worst.exact))
    typed = worst.problem.as_typed(worst.point)
    at = place({symbol: sp.Rational(str(value.evalf(6))) for symbol, value in typed.items()})
    opening = written(sentence(what), proviso_of(posed), f": at worst {off} off, at ", at, f", with {values}")
    afterword = found._replace(remarks=float_readings(posed)).afterword()
    return Finding(found.verdict, written(opening, found.reason, ".", afterword), *sides)


def _ruled(worst: _Error, claim: Comparison, where: Where, within: float) -> Ruling:
    """The verdict on the worst error that was found. Its reason, if any, continues the sentence about that."""
    bound, counterexample = max(within * (1 + _EXACT), _EXACT), None
    verdict = REPRODUCED if worst.share <= _EXACT else APPROXIMATE if worst.share <= bound else CONTRADICTED
    if verdict == CONTRADICTED:
        is_infinite = math.inf in (abs(worst.simplified), abs(worst.exact))
        search = PointSearch(worst.problem, "==") if is_infinite else PointSearch(_excess(worst.problem, within), "<=")
        if not (failure := search.at(worst.point)):
            return Ruling(UNDECIDED, ", by an estimate whose error could not be bounded")
        counterexample = Counterexample(worst.problem.as_typed(worst.point), failure.gap)
    claim = replace(claim, within={REPRODUCED: 2 * _EXACT, APPROXIMATE: bound}.get(verdict, within))
    objection, opinion = reviewed(verdict, claim, where, counterexample)
    if objection:
        return Ruling(UNDECIDED, written("; ", objection))
    return Ruling(verdict, "", skipped=opinion.without_value, checked=opinion.checked, obstacle=opinion.obstacle)


def _as_float(value: Any) -> object:
    with suppress(TypeError, ValueError):
        return float(value)
    return value


def _worst(problem: Problem, within: float) -> _Error | None:
    def error_at(point: Point) -> _Error | None:
        return attempt(_POINT_CALLS, lambda: _error(problem, point) if problem.contains(point) else None)

    points = plain_points(problem.box)
    if problem.box:
        points += extreme_points(problem)
    errors = sorted(filter(None, map(error_at, points if problem.box else [{}])), key=lambda error: -error.share)
    if not errors or not problem.box:
        return next(iter(errors), None)
    worst = max((_climbed(problem, start, error_at) for start in errors[:2]), key=lambda error: error.share)

    def or_worse(worst: _Error, statement: Problem, relation: Relation) -> _Error:
        failure = PointSearch(statement, relation).thorough()
        found = failure and error_at(failure.point)
        return max(worst, _climbed(problem, found, error_at), key=lambda error: error.share) if found else worst

    # A narrow excess could lie between the points, and so could a stretch in which a side diverges.
    if worst.share <= _EXACT:
        worst = or_worse(worst, _excess(problem, _EXACT), "<=")
    if _EXACT < worst.share <= within:
        worst = or_worse(worst, _excess(problem, within), "<=")
    if worst.share <= max(within, _EXACT) and (has_infinity(problem.sides) or is_estimated(problem.sides)):
        worst = or_worse(worst, _with_sides(problem, lambda one, other: (abs(one) + abs(other), sp.oo)), "<")
    return worst


def _excess(problem: Problem, within: float) -> Problem:
    """The statement that the error stays within the bound."""
    return _with_sides(problem, lambda one, other: (abs(other - one), sp.Rational(within) * abs(other)))


def _with_sides(problem: Problem, sides: Callable[[sp.Expr, sp.Expr], tuple[sp.Expr, sp.Expr]]) -> Problem:
    left, right = sides(problem.left, problem.right)
    return replace(
        problem, left=left, right=right, unevaluated=problem.unevaluated and _with_sides(problem.unevaluated, sides)
    )


def _climbed(problem: Problem, best: _Error, error_at: Callable[[Point], _Error | None]) -> _Error:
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


def _error(problem: Problem, point: Point) -> _Error | None:
    """The error at one point, or None where either side has no value, or both are zero or the same infinity."""
    known = point | problem.readings
    simplified, exact, gap = (with_digits(part, known, estimate) for part in (*problem.sides, problem.gap))
    if simplified is None or exact is None or problem.lacks_value(point):
        return None
    if math.inf in (abs(simplified), abs(exact)):
        return None if simplified == exact else _Error(math.inf, problem, point, simplified, exact)
    if problem.box and not (simplified or exact):
        return None
    share = 0.0 if simplified == exact and not gap else abs((gap or simplified - exact) / exact) if exact else math.inf
    return _Error(float(share), problem, point, simplified, exact)
