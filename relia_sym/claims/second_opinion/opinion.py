"""The two questions: does a statement clearly fail anywhere, and is a counterexample what it is said to be?"""

import itertools
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import sympy as sp
from sympy.core.function import AppliedUndef

from relia_sym import deadline
from relia_sym.claims.second_opinion.arithmetic import Arithmetic, NoValue, Number, OutOfWork, Unsure, is_exact, mp
from relia_sym.claims.second_opinion.calculus import SETTLED
from relia_sym.claims.second_opinion.evaluation import Evaluation, is_typed
from relia_sym.claims.second_opinion.laws import NoLaw
from relia_sym.claims.second_opinion.points import Choice, has_assumptions, points, values_of, with_equalities_solved
from relia_sym.claims.second_opinion.statement import (
    Comparison,
    Statement,
    in_order,
    read,
    with_sequences_as_functions,
)

_STEPS = 50_000  # no new point is begun after so many steps, which take about half a second
_SECONDS = 10  # of processor time, in case a call of mpmath does not return
_MOST_POINTS, _MOST_INSTANCES = 100, 30
_ROOT_ERROR = 1e-35  # a point that lies on an equality may be given to only so many digits
_SAFETY = 100  # a gap is clear if it is so many times the scatter of the runs


class _Trial(NamedTuple):
    """The digits of each run, and the steps that one may take. Two runs or more are shaken."""

    digits: tuple[int, ...]
    steps: int
    is_fine: bool = False


_FIRST_GLANCE, _GLANCE, _SHAKEN = _Trial((40,), 4 * _STEPS), _Trial((40,), _STEPS // 3), _Trial((40, 50), _STEPS)
_CAREFUL, _FINEST = _Trial((80, 100, 120, 140), 4 * _STEPS, is_fine=True), _Trial((700, 720, 740), _STEPS)


class Gap(NamedTuple):
    """The room that a comparison has, which is `right` less `left` unless it is an approximation."""

    left: Number
    right: Number
    room: Number
    error: Number
    roughness: Number  # the relative error of the inputs and the numerical methods

    def holds(self, relation: str) -> bool | None:
        """None if the error hides the answer."""
        if self.error and abs(self.room) <= self.error:
            return None
        room = self.room.real
        return bool({"==": not self.room, "!=": self.room, "<=": room >= 0, "<": room > 0}[relation])


@dataclass
class Opinion:
    """What the numbers say. `conflict` is why the verdict cannot stand, at `place`, where the sides are `sides`."""

    checked: int = 0
    conflict: str = ""
    place: Mapping[sp.Basic, sp.Expr] | None = None
    sides: tuple[Number, Number] | None = None
    without_value: Mapping[sp.Basic, sp.Expr] | None = None  # a point of the domain at which a side has no real value
    obstacle: str = ""  # why nothing could be checked, if that is known
    meets_conditions: bool = False  # of a counterexample


class _Examiner:
    def __init__(self, statement: Statement) -> None:
        self.statement, self.spent, self._is_complex = statement, 0, statement.whole.has(sp.I)
        self._instances: list[Choice] = []
        if every := in_order(statement.every):
            rows = itertools.product(
                *(values_of(symbol, statement)[: _MOST_INSTANCES // len(every) ** 2] for symbol in every)
            )
            self._instances = [dict(zip(every, row, strict=True)) for row in rows]

    def gap(self, claim: Comparison, choice: Choice, trial: _Trial) -> Gap:
        runs = [self._run(claim, choice, trial, digits) for digits in trial.digits]
        first = runs[0]
        if len(runs) == 1 or all(mp.isinf(each.room) and each.room == first.room for each in runs):
            return first
        if not (_is_steady([each.left for each in runs], first) and _is_steady([each.right for each in runs], first)):
            return first._replace(error=mp.inf)
        return first._replace(error=_SAFETY * max(abs(each.room - first.room) for each in runs))

    def _run(self, claim: Comparison, choice: Choice, trial: _Trial, digits: int) -> Gap:
        seed = digits if len(trial.digits) > 1 else None
        run = Arithmetic(digits, seed, trial.steps, is_fine=trial.is_fine, is_complex=self._is_complex)
        value, point = Evaluation(run).value, {}
        try:
            for key, each in choice.items():
                point[key] = each if isinstance(each, sp.Lambda) else value(each, {})
            for symbol, each in self.statement.defined.items():
                with suppress(Unsure):
                    point[symbol] = value(each, point)
            left, right = value(claim.left, point), value(claim.right, point)
        finally:
            self.spent += trial.steps - run.steps_left
        sides, roughness = (run.inexact(left), run.inexact(right)), min(run.roughness, SETTLED)
        if any(map(mp.isinf, sides)):
            room = mp.zero if sides[0] == sides[1] else sides[1] - sides[0]
            return Gap(*sides, room if claim.within is None else -abs(room), error=0, roughness=0)
        room = run.inexact(run.difference(right, left))
        room = room if claim.within is None else claim.within * abs(sides[1]) - abs(room)
        error = 0 if is_exact(left, right) else (1e-30 + roughness) * (abs(sides[0]) + abs(sides[1]) or 1)
        return Gap(*sides, room, error, roughness)

    def meets(self, choice: Choice, condition: sp.Basic, trial: _Trial, on_tie: Callable[[sp.Rel], bool]) -> bool:
        """Whether a condition holds. One that has no value does not; one that cannot be evaluated raises."""
        if isinstance(condition, sp.And | sp.Or):
            each = (self.meets(choice, part, trial, on_tie) for part in condition.args)
            return all(each) if isinstance(condition, sp.And) else any(each)
        if condition in (sp.true, sp.false):
            return bool(condition)
        if not isinstance(condition, sp.Rel):
            if (plain := sp.to_nnf(condition, simplify=False)) == condition:
                raise Unsure(f"it has no definition of {condition.func.__name__}")
            return self.meets(choice, plain, trial, on_tie)
        relation = condition.reversed if condition.rel_op in (">", ">=") else condition
        try:
            gap = self.gap(Comparison(relation.lhs, relation.rel_op, relation.rhs), choice, trial)
        except NoValue:
            return False
        holds = gap.holds(relation.rel_op)
        is_at_a_root = relation.rel_op == "==" and 0 < abs(gap.room) < _ROOT_ERROR * (1 + abs(gap.left))
        return on_tie(relation) if holds is None or is_at_a_root else holds

    def meets_all(self, choice: Choice, trial: _Trial, on_tie: Callable[[sp.Rel], bool]) -> bool:
        return all(self.meets(choice, each, trial, on_tie) for each in self.statement.conditions) and all(
            self._meets_everywhere(choice, each, trial) for each in self.statement.hypotheses
        )

    def _meets_everywhere(self, choice: Choice, hypothesis: sp.Basic, trial: _Trial) -> bool:
        """Whether a hypothesis is seen to hold somewhere, and to fail nowhere. At a pole it demands nothing."""
        opposite, holds_somewhere = sp.to_nnf(~hypothesis, simplify=False), not self._instances
        for there in (choice | instance for instance in self._instances):
            with suppress(Unsure):
                if all(self.meets(there, guard, trial, _is_unmet) for guard in self.statement.guards):
                    if self.meets(there, opposite, trial, _is_unmet):
                        return False
                    holds_somewhere = holds_somewhere or self.meets(there, hypothesis, trial, lambda _: True)
        if not holds_somewhere:
            raise Unsure
        return True


def _is_steady(values: list[Number], gap: Gap) -> bool:
    """Whether a side keeps its digits from run to run, or is only a trace of rounding that more digits do not raise.

    The scatter says nothing of any other side, such as 1/(1 − Φ(x)) far out, which divides by such a trace.
    """
    first, last = values[0], values[-1]
    is_trace = abs(last) <= 1000 * abs(first) < 1e-3
    return is_trace or all(x == first or abs(x - first) <= (1e-20 + 1000 * gap.roughness) * abs(first) for x in values)


def _is_unmet(relation: sp.Rel) -> bool:
    return False


def _is_total_mass(relation: sp.Rel) -> bool:
    """An equality of an integral, such as that a density has the mass 1, can only be met within its error."""
    return isinstance(relation, sp.Eq) and relation.has(sp.Integral, sp.Sum)


def _may_be_met(relation: sp.Rel) -> bool:
    """Sides that cannot be told apart meet ≤ and =; and < too, if a computed float leaves that open."""
    if relation.rel_op in ("<=", "==") or not all(map(is_typed, relation.atoms(sp.Float))):
        return True
    raise Unsure


def _shown(choice: Choice) -> dict[sp.Basic, sp.Expr]:
    return {
        sp.Function(key)(*each.variables) if isinstance(key, str) else key: each.expr if isinstance(key, str) else each
        for key, each in choice.items()
    }


def on_statement(claim: Comparison, where: Any) -> Opinion:
    """Look for a point that meets every condition, and at which the claim clearly fails."""
    opinion = Opinion()
    deadline.within(_SECONDS, partial(_try_points, claim, where, opinion))
    return opinion


def _try_points(claim: Comparison, where: Any, opinion: Opinion) -> None:
    examiner = _Examiner(statement := with_equalities_solved(read(claim, where)))
    seen: list[Choice] = []

    def is_allowed(test: Callable[[], bool]) -> bool:
        with suppress(Unsure, OutOfWork):
            return examiner.spent < _STEPS and test()
        return False

    def meets(choice: Choice, condition: sp.Basic) -> bool:
        return is_allowed(partial(examiner.meets, choice, condition, _GLANCE, _is_unmet))

    def is_new_and_inside(choice: Choice) -> bool:
        seen.append(choice)
        return seen.count(choice) == 1 and is_allowed(partial(examiner.meets_all, choice, _GLANCE, _is_total_mass))

    for alternatives in points(statement, meets):
        if (choice := next(filter(is_new_and_inside, alternatives), None)) is not None:
            try:
                _try_point(examiner, choice, opinion)
            except NoValue as missing:
                opinion.without_value = opinion.without_value or (
                    None if isinstance(missing, NoLaw) else _shown(choice)
                )
            except (Unsure, OutOfWork) as obstacle:
                opinion.obstacle = str(obstacle) or opinion.obstacle
        if opinion.conflict or opinion.checked >= _MOST_POINTS or examiner.spent >= _STEPS:
            return


def _try_point(examiner: _Examiner, choice: Choice, opinion: Opinion) -> None:
    claim = examiner.statement.claim
    for trial in (_GLANCE if opinion.checked else _FIRST_GLANCE, _SHAKEN, _CAREFUL):
        gap = examiner.gap(claim, choice, trial)
        if (holds := gap.holds(claim.relation)) is not False:
            # A point at which the error hides all of both sides has checked nothing.
            opinion.checked += bool(holds or gap.error < 1e-2 * (abs(gap.left) + abs(gap.right)) or gap.error < 1e-6)
            return
    if examiner.meets_all(choice, _CAREFUL, _is_total_mass):
        opinion.conflict, opinion.place, opinion.sides = "it fails", _shown(choice), (gap.left, gap.right)


def on_counterexample(claim: Comparison, where: Any, place: Mapping[sp.Basic, sp.Expr], gap: Number) -> Opinion:
    """Check that the place meets every condition, and that the sides, said to be that far apart, do not agree there."""
    opinion = Opinion(place=place)

    def examine() -> None:
        try:
            _try_counterexample(read(claim, where), place, abs(gap), opinion)
        except (Unsure, OutOfWork) as obstacle:
            opinion.obstacle = str(obstacle)

    deadline.within(_SECONDS, examine)
    return opinion


def _try_counterexample(
    statement: Statement, place: Mapping[sp.Basic, sp.Expr], size: Number, opinion: Opinion
) -> None:
    examiner, claim, choice = _Examiner(statement), statement.claim, _as_choice(place)
    calls = [call for call in statement.whole.atoms(AppliedUndef) if call.name in choice]
    is_as_assumed = all(sp.check_assumptions(choice[x], x) is not False for x in choice if isinstance(x, sp.Symbol))
    if not (
        is_as_assumed
        and all(has_assumptions(choice[call.name], call) for call in calls)
        and _is_inside(examiner, choice)
    ):
        opinion.conflict = "the point does not meet the conditions"
        return
    opinion.meets_conditions = True
    for trial in (_SHAKEN, _CAREFUL, _FINEST):
        try:
            gap = examiner.gap(claim, choice, trial)
        except NoValue as missing:
            if not statement.defined:
                opinion.conflict = "a law does not exist" if isinstance(missing, NoLaw) else "a side has no real value"
            return
        holds = gap.holds(claim.relation)
        if holds is False or (holds is None and claim.relation == "<" and not size):
            opinion.checked = 1
            return
        if trial != _SHAKEN and (holds or gap.error < size / 4):
            opinion.conflict, opinion.sides = "it holds", (gap.left, gap.right)
            return


def _is_inside(examiner: _Examiner, choice: Choice) -> bool:
    """A counterexample may lie very near an edge of the domain, so each doubt is met with more digits."""
    for trial in (_SHAKEN, _CAREFUL):
        with suppress(Unsure):
            if examiner.meets_all(choice, trial, _may_be_met):
                return True
    return examiner.meets_all(choice, _FINEST, _may_be_met)


def _as_choice(place: Mapping[sp.Basic, sp.Expr]) -> Choice:
    """Gather the formula of each function, or the terms that are given of a sequence, into one Lambda."""
    choice: Choice = {}
    for key, value in ((with_sequences_as_functions(key), value) for key, value in place.items()):
        if not isinstance(key, AppliedUndef):
            choice[key] = value
        elif key.free_symbols:
            choice[key.name] = sp.Lambda(key.args, value)
        else:
            indices = sp.symbols(f"x1:{len(key.args) + 1}", real=True)
            others = choice[key.name].expr if key.name in choice else sp.nan
            is_this = sp.And(*map(sp.Eq, indices, key.args))
            choice[key.name] = sp.Lambda(indices, sp.Piecewise((value, is_this), (others, True)))
    return choice
