"""How far apart two sides are at one point, and how much of that is error, from several runs of the evaluation."""

import itertools
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import sympy as sp
from sympy.core.function import AppliedUndef

from relia_sym.claims.second_opinion.arithmetic import Arithmetic, NoValue, Number, Unsure, is_exact, mp
from relia_sym.claims.second_opinion.calculus import SETTLED
from relia_sym.claims.second_opinion.evaluation import Evaluation
from relia_sym.claims.second_opinion.points import Choice, values_of
from relia_sym.claims.second_opinion.statement import (
    Comparison,
    Statement,
    in_order,
    symbols_of,
)

STEPS = 50_000  # this many steps of evaluation take about half a second
_MOST_INSTANCES = 30  # a hypothesis is tried at this many values
_ROOT_ERROR = 1e-35  # a point that solves an equality may be off by this much, since its digits are finite
_SAFETY = 100  # a difference of the sides counts only if it is this many times the scatter of the runs


class Trial(NamedTuple):
    """The digits of each run, and the steps that one may take. With several runs, each is perturbed at random."""

    digits: tuple[int, ...]
    steps: int
    is_fine: bool = False


FIRST_QUICK, QUICK, PERTURBED = Trial((40,), 4 * STEPS), Trial((40,), STEPS // 3), Trial((40, 50), STEPS)
CAREFUL, FINEST = Trial((80, 100, 120, 140), 4 * STEPS, is_fine=True), Trial((700, 720, 740), STEPS)


class Gap(NamedTuple):
    """The two sides at a point. `room` is right − left, or for an approximation the allowed error less the actual."""

    left: Number
    right: Number
    room: Number
    error: Number
    roughness: Number  # the relative error of the inputs and the numerical methods

    def holds(self, relation: str) -> bool | None:
        """Whether the relation holds; None if the error is too large to tell."""
        if self.error and abs(self.room) <= self.error:
            return None
        room = self.room.real
        return bool({"==": not self.room, "!=": self.room, "<=": room >= 0, "<": room > 0}[relation])


class Examiner:
    def __init__(self, statement: Statement) -> None:
        self.statement, self.spent, self._is_complex = statement, 0, statement.whole.has(sp.I)
        self._values = {symbol: values_of(symbol, statement)[:_MOST_INSTANCES] for symbol in in_order(statement.every)}

    def gap(self, claim: Comparison, choice: Choice, trial: Trial) -> Gap:
        runs = [self._run(claim, choice, trial, digits) for digits in trial.digits]
        first = runs[0]
        if len(runs) == 1 or all(mp.isinf(each.room) and each.room == first.room for each in runs):
            return first
        if not (_is_steady([each.left for each in runs], first) and _is_steady([each.right for each in runs], first)):
            return first._replace(error=mp.inf)
        return first._replace(error=_SAFETY * max(abs(each.room - first.room) for each in runs))

    def _run(self, claim: Comparison, choice: Choice, trial: Trial, digits: int) -> Gap:
        seed = digits if len(trial.digits) > 1 else None
        run = Arithmetic(digits, seed, trial.steps, is_fine=trial.is_fine, is_complex=self._is_complex)
        value, point = Evaluation(run).value, {}
        try:
            for key, each in choice.items():
                point[key] = each if isinstance(each, sp.Lambda) else value(each, {})
            for symbol, each in self.statement.defined.items():
                with suppress(Unsure):
                    point[symbol] = value(each, point)
            if any(each in (mp.inf, -mp.inf) for each in point.values() if not isinstance(each, sp.Lambda)):
                raise NoValue
            left, right = value(claim.left, point), value(claim.right, point)
        finally:
            self.spent += trial.steps - int(run.budget.left)
        sides, roughness = (run.inexact(left), run.inexact(right)), min(run.roughness, SETTLED)
        if any(map(mp.isinf, sides)):
            room = mp.zero if sides[0] == sides[1] else sides[1] - sides[0]
            return Gap(*sides, room if claim.within is None else -abs(room), error=0, roughness=0)
        room = run.inexact(run.difference(right, left))
        room = room if claim.within is None else claim.within * abs(sides[1]) - abs(room)
        error = 0 if is_exact(left, right) else (1e-30 + roughness) * (abs(sides[0]) + abs(sides[1]) or 1)
        return Gap(*sides, room, error, roughness)

    def meets(self, choice: Choice, condition: sp.Basic, trial: Trial, on_tie: Callable[[sp.Rel], bool]) -> bool:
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

    def meets_all(self, choice: Choice, trial: Trial, on_tie: Callable[[sp.Rel], bool]) -> bool:
        return all(self.meets(choice, each, trial, on_tie) for each in self.statement.conditions) and all(
            self._meets_everywhere(choice, each, trial) for each in self.statement.hypotheses
        )

    def _meets_everywhere(self, choice: Choice, hypothesis: sp.Basic, trial: Trial) -> bool:
        """Whether a hypothesis is seen to fail nowhere. It demands nothing where a plain part of it has no value."""
        has_values = [sp.Le(-sp.oo, each, evaluate=False) for each in _plain_parts(hypothesis) if not each.is_Atom]
        is_seen, guards = False, self.statement.guards
        for there in (choice | instance for instance in self._instances(symbols_of(hypothesis, *guards), trial)):
            with suppress(Unsure):
                if all(self.meets(there, each, trial, lambda _: False) for each in (*guards, *has_values)):
                    if not self.meets(there, hypothesis, trial, lambda _: True):
                        return False
                    is_seen = True
        if not is_seen:
            raise Unsure
        return True

    def _instances(self, symbols: set[sp.Symbol], trial: Trial) -> list[Choice]:
        """The first few values in every combination; and in a fine trial all the values of each symbol in turn."""
        values = {symbol: own for symbol, own in self._values.items() if symbol in symbols}
        rows = itertools.product(*(own[: max(_MOST_INSTANCES // len(values) ** 2, 2)] for own in values.values()))
        found = [dict(zip(values, row, strict=True)) for row in rows]
        if trial.is_fine and len(values) > 1:
            found += [first | {symbol: x} for first in found[:1] for symbol, own in values.items() for x in own]
        return found


def _plain_parts(expr: sp.Basic) -> list[sp.Expr]:
    """The largest parts that hold no arbitrary function, and that are always evaluated."""
    if isinstance(expr, sp.Expr) and not expr.has(AppliedUndef):
        return [expr]
    is_open = isinstance(expr, sp.Rel | sp.And | sp.Add | sp.Mul | sp.Pow | AppliedUndef)
    return [part for arg in expr.args if is_open for part in _plain_parts(arg)]


def _is_steady(values: list[Number], gap: Gap) -> bool:
    """Whether a side keeps its digits from run to run, or is only rounding noise that more digits do not enlarge.

    For any other side the scatter is no measure of the error. An example is 1/(1 − Φ(x)) at a large x, which divides by
    such noise.
    """
    first, last = values[0], values[-1]
    is_trace = abs(last) <= 1000 * abs(first) < 1e-3
    return is_trace or all(x == first or abs(x - first) <= (1e-20 + 1000 * gap.roughness) * abs(first) for x in values)
