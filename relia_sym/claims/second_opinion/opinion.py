"""The two questions: does a statement clearly fail anywhere, and is a counterexample what it is said to be?"""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from relia_sym.claims.second_opinion.arithmetic import NoValue, Number, Unsure
from relia_sym.claims.second_opinion.evaluation import is_a_density, is_typed, key_of
from relia_sym.claims.second_opinion.examiner import CAREFUL, FINEST, FIRST_QUICK, PERTURBED, QUICK, STEPS, Examiner
from relia_sym.claims.second_opinion.laws import NoLaw
from relia_sym.claims.second_opinion.points import Choice, has_assumptions, points, with_equalities_solved
from relia_sym.claims.second_opinion.statement import (
    Comparison,
    Statement,
    read,
    with_sequences_as_functions,
)
from relia_sym.work import deadline
from relia_sym.work.budget import OutOfWork

_SECONDS = 10  # this limit on processor time guards against a call of mpmath that does not return
_MOST_POINTS = 100


@dataclass
class Opinion:
    """What the numbers say. `conflict` is why the verdict cannot stand, at `place`, where the sides are `sides`."""

    checked: int = 0
    conflict: str = ""
    place: Mapping[sp.Basic, sp.Expr] | None = None
    sides: tuple[Number, Number] | None = None
    without_value: Mapping[sp.Basic, sp.Expr] | None = None  # a point of the domain at which a side has no real value
    obstacle: str = ""  # why nothing could be checked, if that is known
    meets_conditions: bool = False  # whether the counterexample was confirmed to lie in the domain


def _is_total_mass(relation: sp.Rel) -> bool:
    """Whether the relation equates an integral or a sum, such as a total mass. That counts as met within its error."""
    return isinstance(relation, sp.Eq) and relation.has(sp.Integral, sp.Sum)


def _may_be_met(relation: sp.Rel) -> bool:
    """Whether sides that cannot be told apart meet the relation.

    They meet ≤ and =, and any relation that holds a computed float. For the others this raises Unsure.
    """
    if relation.rel_op in ("<=", "==") or not all(map(is_typed, relation.atoms(sp.Float))):
        return True
    raise Unsure


def _shown(choice: Choice) -> dict[sp.Basic, sp.Expr]:
    return dict(
        (key[0](*each.variables), each.expr) if isinstance(each, sp.Lambda) else (key, each)
        for key, each in choice.items()
    )


def on_statement(claim: Comparison, where: Any) -> Opinion:
    """Look for a point that meets every condition, and at which the claim clearly fails."""
    opinion = Opinion()

    def examine() -> None:
        typed = read(claim, where)
        _try_points(Examiner(solved := with_equalities_solved(typed)), opinion)
        if solved.defined.keys() != typed.defined.keys() and not (opinion.checked or opinion.conflict):
            _try_points(Examiner(typed), opinion)  # an equality with no single root may still hold at plain points

    deadline.within(_SECONDS, examine)
    return opinion


def _try_points(examiner: Examiner, opinion: Opinion) -> None:
    seen: list[Choice] = []

    def is_allowed(test: Callable[[], bool]) -> bool:
        with suppress(Unsure, OutOfWork):
            return examiner.spent < STEPS and test()
        return False

    def meets(choice: Choice, condition: sp.Basic) -> bool:
        return is_allowed(partial(examiner.meets, choice, condition, QUICK, lambda _: False))

    def is_new_and_inside(choice: Choice) -> bool:
        seen.append(choice)
        return seen.count(choice) == 1 and is_allowed(partial(examiner.meets_all, choice, QUICK, _is_total_mass))

    for alternatives in points(examiner.statement, meets):
        if (choice := next(filter(is_new_and_inside, alternatives), None)) is not None:
            try:
                _try_point(examiner, choice, opinion)
            except NoLaw:
                pass
            except NoValue:
                opinion.without_value = opinion.without_value or _shown(choice)
            except (Unsure, OutOfWork) as obstacle:
                opinion.obstacle = str(obstacle) or opinion.obstacle
        if opinion.conflict or opinion.checked >= _MOST_POINTS or examiner.spent >= STEPS:
            return


def _try_point(examiner: Examiner, choice: Choice, opinion: Opinion) -> None:
    claim = examiner.statement.claim
    for trial in (QUICK if opinion.checked else FIRST_QUICK, PERTURBED, CAREFUL):
        gap = examiner.gap(claim, choice, trial)
        if (holds := gap.holds(claim.relation)) is not False:
            # A point at which the error hides all of both sides has checked nothing.
            opinion.checked += bool(holds or gap.error < 1e-2 * (abs(gap.left) + abs(gap.right)) or gap.error < 1e-6)
            return
    if examiner.meets_all(choice, CAREFUL, _is_total_mass):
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
    examiner, claim, choice = Examiner(statement), statement.claim, _as_choice(place)
    calls = [call for call in statement.whole.atoms(AppliedUndef) if key_of(call) in choice]
    assumed = [sp.check_assumptions(choice[x], x) is not False for x in choice if isinstance(x, sp.Symbol)]
    assumed += [has_assumptions(choice[key_of(call)], call) for call in calls if not is_a_density(call)]
    assumed += [_is_a_law(examiner, each) for each in {choice[key_of(call)] for call in calls if is_a_density(call)}]
    if not (all(assumed) and _is_inside(examiner, choice)):
        opinion.conflict = "the point does not meet the conditions"
        return
    opinion.meets_conditions = True
    for trial in (PERTURBED, CAREFUL, FINEST):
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
        if trial != PERTURBED and (holds or gap.error < size / 4):
            opinion.conflict, opinion.sides = "it holds", (gap.left, gap.right)
            return


def _is_a_law(examiner: Examiner, density: sp.Lambda) -> bool:
    """Whether the function and its absolute value both have a total of 1, so that it is nowhere negative."""
    (x,) = density.variables
    # No change of scale alters a total, and quadrature finds the mass only if the scale is moderate.
    rate = max(filter(None, (abs(each.exp.coeff(x)) for each in density.expr.atoms(sp.exp))), default=sp.S.One)
    scaled = density(x / rate) / rate
    totals = (
        sp.Eq(sp.Integral(each, (x, 0, sp.oo)), 1, evaluate=False) for each in (scaled, sp.Abs(scaled, evaluate=False))
    )
    return all(examiner.meets({}, each, PERTURBED, _is_total_mass) for each in totals)


def _is_inside(examiner: Examiner, choice: Choice) -> bool:
    """Whether the point meets the conditions. It may lie very near an edge, so more digits are tried before a no."""
    for trial in (PERTURBED, CAREFUL):
        with suppress(Unsure):
            if examiner.meets_all(choice, trial, _may_be_met):
                return True
    return examiner.meets_all(choice, FINEST, _may_be_met)


def _as_choice(place: Mapping[sp.Basic, sp.Expr]) -> Choice:
    """Gather the formula of each function, or the terms that are given of a sequence, into one Lambda."""
    choice: Choice = {}
    for key, value in ((with_sequences_as_functions(key), value) for key, value in place.items()):
        if not isinstance(key, AppliedUndef):
            choice[key] = value
        elif key.free_symbols:
            choice[key_of(key)] = sp.Lambda(key.args, value)
        else:
            indices = sp.symbols(f"x1:{len(key.args) + 1}", real=True)
            others = choice[key_of(key)].expr if key_of(key) in choice else sp.Dummy("unknown")
            is_this = sp.And(*map(sp.Eq, indices, key.args))
            choice[key_of(key)] = sp.Lambda(indices, sp.Piecewise((value, is_this), (others, True)))
    return choice
