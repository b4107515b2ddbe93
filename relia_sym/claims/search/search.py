"""Trying points of one problem. Doubles, guesses and estimates only suggest a point; intervals decide."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

import sympy as sp

from relia_sym.claims.arguments import Argument, by
from relia_sym.claims.closed_forms.problems import evaluated
from relia_sym.claims.expressions.operations import OPERATIONS, Integral, has_endless, has_no_value
from relia_sym.claims.expressions.region import Point, Region, Relation
from relia_sym.claims.expressions.values import (
    FINE,
    QUICK,
    Numerically,
    is_estimated,
    lacks_value,
    with_digits,
    with_numbers,
)
from relia_sym.claims.numeric.enclosures import enclosure
from relia_sym.claims.numeric.estimates import estimate
from relia_sym.claims.numeric.points import is_typical, plain_points
from relia_sym.claims.pointwise.algebra import is_zero
from relia_sym.claims.posing.problem import Problem
from relia_sym.claims.search.candidates import extreme_points, kinks, suspects
from relia_sym.precision.enclosure import NotReal, Real, Singular, Unresolved
from relia_sym.work.effort import attempt, attempt_whole

_POINT_CALLS = 300_000  # a point that costs more, such as a gamma function of 1e300, is passed over
_STAGE_CALLS = 2_500_000
_CONFIRMING_CALLS = 5_000_000
_CONFIRMATIONS = 3  # the most points at which the operations are evaluated anew, at up to a few seconds each
_SHARES = (1e-2, 1e-4, 1e-7)  # the relative widths to which an integral's enclosure is narrowed in turn


class Failure(NamedTuple):
    """A counterexample. A value is None where it cannot be told from zero."""

    problem: Problem
    point: Point
    left: Real | None
    right: Real | None
    gap: Real | None
    method: str = ""


@dataclass
class PointSearch:
    """Looks for a counterexample to one problem.

    `checked` counts the points at which the statement was seen to hold. `suspect` is a failure that only estimates
    support. `skipped` is a point at which the statement has no real value.
    """

    problem: Problem
    relation: Relation
    checked: int = 0
    suspect: Failure | None = None
    skipped: dict[sp.Basic, sp.Expr] | None = None
    _seen: set[tuple[int, tuple[sp.Expr, ...]]] = field(default_factory=set)
    _inside: list[Point] = field(default_factory=list)
    _confirmations: int = _CONFIRMATIONS

    @property
    def met_conditions(self) -> bool:
        return bool(self._seen)

    def quick(self) -> Failure | None:
        """Try points of moderate size, ends and corners, at the lower precision only."""
        return self._staged(lambda: plain_points(self.problem.box), (QUICK,))

    def at(self, point: Point) -> Failure | None:
        return self._staged(lambda: [point], (QUICK, FINE))

    def thorough(self) -> Failure | None:
        """Try the plain points, the worst of many in doubles, local minima of the gap, kinks, and extreme values."""
        problem, both = self.problem, (QUICK, FINE)
        found = self._staged(lambda: plain_points(problem.box), both)
        if found is not None or not problem.box:
            return found
        stages = (
            lambda: suspects(problem, either_sign=self.relation == "=="),
            lambda: kinks(problem, self._inside[:2] + self._inside[-1:]),
            lambda: extreme_points(problem),
        )
        for stage in stages:
            if (found := self._staged(stage, both)) is not None:
                return self._staged(partial(_rounded, found.point), both) or found
        return None

    def _staged(self, points: Callable[[], Iterable[Point]], precisions: Sequence[int]) -> Failure | None:
        pending = iter(attempt(_STAGE_CALLS, lambda: list(points())) or [])
        while found := attempt(_STAGE_CALLS, partial(self._next_doubtful, pending, precisions)):
            point, fails = found
            if (failure := self._settled(point, fails)) is not None:
                return failure
        return None

    def _next_doubtful(self, points: Iterator[Point], precisions: Sequence[int]) -> tuple[Point, bool] | None:
        """The next point that needs a closer look, and whether the statement seems to fail there.

        Until some point has been checked, one at which the operations could not be estimated is returned too.
        """
        problem = self.problem
        precisions = precisions[:1] if is_estimated(problem.sides) else precisions
        for point in points:
            key = precisions[-1], tuple(point.values())
            if key in self._seen or not attempt(_POINT_CALLS, partial(problem.contains, point)):
                continue
            self._seen.add(key)
            fails = attempt(_POINT_CALLS, partial(_fails, problem, self.relation, point, precisions, estimate))
            # Solving an equality, or a closed form, may have given a value to a point at which the statement has none.
            is_doubtful = fails or not self.checked or (fails is None and self.skipped is None)
            if (is_doubtful and attempt(_POINT_CALLS, partial(problem.lacks_value, point))) or (
                fails and attempt_whole(_STAGE_CALLS, partial(_lacks_value_before_evaluation, problem, point))
            ):
                self.skipped = self.skipped or problem.shown(point)
                continue
            if is_doubtful and attempt(_POINT_CALLS, partial(problem.may_rule_out, point)) is not False:
                continue
            if fails is False:
                self.checked += 1
                self._inside.append(point)
            elif fails or (self._confirmations and not self.checked and problem.sides.has(*OPERATIONS)):
                return point, bool(fails)
        return None

    def _settled(self, point: Point, fails: bool) -> Failure | None:
        problem = self.problem
        if fails and not (is_estimated(problem.sides) or Argument.NUMBERS in problem.grounds):
            return _failure(problem, point)
        if fails and is_typical(point) and not self.suspect:
            self.suspect = _failure(problem, point, estimate)
        if not self._confirmations:
            return None
        self._confirmations -= 1
        outcome = attempt_whole(_CONFIRMING_CALLS, partial(self._afresh, point, is_suspect=fails))
        if outcome is False:
            self.checked += 1
            self.suspect = None if self.suspect and self.suspect.point == point else self.suspect
        return outcome if isinstance(outcome, Failure) else None

    def _afresh(self, point: Point, *, is_suspect: bool) -> Failure | bool | None:
        """Confirm a failure by putting the point into the statement as typed. False if it holds; None if unsure."""
        typed = self.problem.unevaluated or self.problem
        there = _evaluated_at(typed, point)
        ways: list[tuple[Callable[[], Problem], Numerically | None, str]] = [(lambda: there, None, "")]
        if is_suspect and has_endless(there.sides):
            bounded = "by quadrature with a bound on its error" if there.sides.has(Integral) else ""
            ways += [(lambda: there, partial(enclosure, share=share), bounded) for share in _SHARES]
            ways += [(lambda: evaluated(there, accept_unproved=True), None, "by a closed form that numbers agree with")]
        for problem_of, numerically, method in ways:
            problem = problem_of()
            check = partial(_fails, problem, self.relation, {}, (QUICK,) if numerically else (QUICK, FINE), numerically)
            fails = attempt(_CONFIRMING_CALLS // 3, check)
            if fails:
                failure = _failure(problem, {}, numerically and partial(_best, numerically))
                return failure._replace(problem=self.problem, point=point, method=method)
            if fails is False and not numerically:
                return False
        return None


def _evaluated_at(typed: Problem, point: Point) -> Problem:
    left, right = with_numbers(typed.sides, point)
    floats = Region({symbol: typed.region.box[symbol] for symbol in typed.readings})
    return evaluated(replace(typed, left=left, right=right, region=floats, grounds=by()))


def _lacks_value_before_evaluation(problem: Problem, point: Point) -> bool:
    """Whether the statement as typed divides by an operation that is 0 at the point, or has a like undefined part.

    Once closed forms are put in, such a divisor, root or logarithm may have cancelled.
    """
    typed = problem.unevaluated or problem

    def lacks(part: sp.Basic) -> bool:
        if not part.has(*OPERATIONS) or isinstance(part, sp.Or):
            return False
        if isinstance(part, sp.Add | sp.Mul) or not isinstance(part, sp.Expr):
            return any(map(lacks, part.args))
        if isinstance(part, OPERATIONS) and not sp.Tuple(*part.args).has(*OPERATIONS):
            return False
        value = _evaluated_at(replace(typed, left=part, right=sp.S.Zero), point).left
        return has_no_value(value) or lacks_value(value, typed.readings)

    return any(map(lacks, (*typed.sides, *typed.region.conditions)))


def _best(certain: Numerically, operation: sp.Expr, point: Point) -> Sequence[Real]:
    """The value to show: the estimate, which has more digits, if it lies in the enclosure; else the latter's middle."""
    low, high = certain(operation, point)
    near = attempt(_POINT_CALLS, lambda: estimate(operation, point)) if low != high else None
    return near if near and low <= near[0] <= near[1] <= high else [(low + high) / 2] * 2


def _rounded(point: Point) -> list[Point]:
    """Plainer points near a counterexample. One of milder size is easier to follow, and to confirm."""

    def milder(value: sp.Expr, power: int) -> sp.Expr:
        size = sp.Integer(10) ** power
        return sp.sign(value) * (size if abs(value) > size else 1 / size if abs(value) < 1 / size else abs(value))

    short = [
        {symbol: sp.Rational(str(value.evalf(digits))) for symbol, value in point.items()} for digits in (2, 4, 8, 17)
    ]
    return [{symbol: milder(value, power) for symbol, value in short[0].items()} for power in (4, 6, 12)] + short


def _failure(problem: Problem, point: Point, numerically: Numerically | None = None) -> Failure:
    digits = partial(with_digits, point=point | problem.readings, numerically=numerically)
    return Failure(problem, point, digits(problem.left), digits(problem.right), digits(problem.gap))


def _fails(
    problem: Problem, relation: Relation, point: Point, precisions: Sequence[int], numerically: Numerically | None
) -> bool | None:
    """Whether the statement fails at the point, or None where a side has no value that can be found."""
    left, right, gap = problem.left, problem.right, problem.gap
    is_close = False
    for bits in precisions:
        values = problem.values(point, bits, numerically)
        try:
            if any(infinities := (values.infinity(left), values.infinity(right))):
                return _breaks(relation, infinities[1] - infinities[0])
            size, sign = abs(values(left)) + abs(values(right)), values.sign(gap)
        except Unresolved:
            continue
        except (NotReal, Singular):
            return None
        if sign is not None:
            return _breaks(relation, sign)
        is_close = bool(values(gap).delta <= 1e-6 * size.a or size.b < 1e-300 or (numerically and size.b < 1e-6))
    is_short = all(max(abs(x.p), x.q) < 10**12 for value in point.values() for x in value.atoms(sp.Rational))
    if (
        relation == "<"
        and is_close
        and is_short
        and not gap.has(*problem.uncertainty)
        and is_zero(with_numbers(gap, point))
    ):
        return True
    return False if is_close else None


def _breaks(relation: Relation, sign_of_gap: int) -> bool:
    return {"==": sign_of_gap != 0, "<=": sign_of_gap < 0, "<": sign_of_gap <= 0}[relation]
