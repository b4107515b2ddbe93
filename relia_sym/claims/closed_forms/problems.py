"""Replacing the operations in a whole problem by their closed forms."""

from dataclasses import replace
from functools import partial, reduce
from operator import or_

import sympy as sp

from relia_sym.claims.arguments import Argument, Proof, Value, by, stating
from relia_sym.claims.closed_forms.evaluator import Evaluator
from relia_sym.claims.expressions.operations import OPERATIONS, has_endless
from relia_sym.claims.expressions.region import Region
from relia_sym.claims.posing.problem import Problem
from relia_sym.claims.proof.facts import Facts
from relia_sym.claims.proof.prover import maybe_infinite
from relia_sym.symbolic.transient import Transient, with_merged_weights
from relia_sym.work.effort import attempt_whole

_SIDE_CALLS, _CHAIN_CALLS = 12_000_000, 2_000_000


def _in_closed_form(chain: Transient, facts: Facts) -> sp.Expr | None:
    """A Markov chain's probability as a sum of exponentials; None if it has no such form.

    Raises Beyond if that form may divide by zero in the region, as where two rates are equal.
    """
    # An argument with a bound variable may take any value that is not negative.
    box = facts.region.box
    anything = {arg: sp.Dummy(nonnegative=True) for arg in chain.args if not arg.free_symbols <= box.keys()}
    if (closed := chain.xreplace(anything).closed_form()) is None:
        return None
    facts.over(reduce(Region.adding, anything.values(), facts.region)).require_finite(closed)
    return closed.xreplace({own: arg for arg, own in anything.items()})


def _divisors(expr: sp.Basic) -> list[sp.Expr]:
    """The differences of symbols by which it divides, outside every branch and operation."""
    if isinstance(expr, (sp.Piecewise, *OPERATIONS)):
        return []
    is_difference = (
        expr.is_Pow and expr.exp.is_negative and expr.base.is_Add and not expr.base.has(sp.Function, *OPERATIONS)
    )
    return [expr.base] if is_difference else [divisor for arg in expr.args for divisor in _divisors(arg)]


def may_compare_infinities(problem: Problem) -> bool:
    """Whether a condition may hold only because a sum or integral in it is infinite, as t·∞ ≤ ∞ does for any t.

    A proof treats the sum or integral as a finite number. That is safe only if it is a term by itself, apart from a
    numerical factor, and stands on one side of the condition.
    """
    if not has_endless(sp.Tuple(*problem.region.all_conditions)):
        return False
    region = evaluated_region(problem)
    facts = Facts(Region(reduce(or_, (each.spans for each in region.hypotheses), dict(region.box))))
    for test in sp.Tuple(*region.all_conditions).atoms(sp.Rel):
        if totals := maybe_infinite(test, facts):
            terms = [term.as_coeff_Mul()[1] for side in test.args for term in sp.Add.make_args(side)]
            is_on_both_sides = all(side.has(*totals) for side in test.args)
            if is_on_both_sides or any(term.has(*totals) and term not in totals for term in terms):
                return True
    return False


def evaluated_region(problem: Problem) -> Region:
    return evaluated(replace(problem, left=sp.S.Zero, right=sp.S.Zero)).region


def evaluated(problem: Problem, *, accept_unproved: bool = False) -> Problem:
    """Replace each operation in the problem's sides and conditions by its closed form, where one is found."""
    evaluator, region = Evaluator(accept_unproved, problem.smooth, problem.is_instance), problem.region

    # Nothing is claimed where a side divides by zero, so a chain's closed form may divide by the same.
    defined = [sp.Ne(divisor, 0) for divisor in _divisors(problem.sides)] if problem.sides.has(Transient) else []

    def value(expr: sp.Basic, over: Region, evaluator: Evaluator = evaluator) -> Value:
        expr, chains = expr.replace(lambda part: part.is_Add and part.has(Transient), with_merged_weights), by()
        for chain in sorted(expr.atoms(Transient), key=sp.default_sort_key):
            facts = Facts(over).given(*(defined if over is region else ()))
            if (closed := attempt_whole(_CHAIN_CALLS, partial(_in_closed_form, chain, facts))) is not None:
                expr = expr.xreplace({chain: closed})
                chains |= stating("By the chain's Laplace transform,", fact=sp.Eq(chain, closed, evaluate=False))
        found = attempt_whole(_SIDE_CALLS, partial(evaluator, expr, Facts(over))) if expr.has(*OPERATIONS) else None
        return (found[0], chains | found[1]) if found else (expr, chains)

    # A condition may not be assumed while it is itself evaluated, and only proved closed forms may narrow the region.
    loose, certain = Region(region.box), replace(evaluator, accept_unproved=False)
    conditions = [value(each, loose, certain) for each in region.conditions]
    hypotheses = tuple(
        each._replace(condition=value(each.condition, Region({**region.box, **each.spans}), certain)[0])
        for each in region.hypotheses
    )
    region = Region(region.box, (), hypotheses).given(*(each for each, _ in conditions))
    (left, one), (right, other) = (value(side, region) for side in problem.sides)
    assumed = frozenset(Argument.FINITE_MEANS for _, own in conditions if Argument.FINITE_MEANS in own)
    of_conditions = Proof(assumed, tuple(step for _, own in conditions for step in own.steps))
    grounds, before = problem.grounds | of_conditions | one | other, problem.unevaluated or problem
    return replace(problem, left=left, right=right, region=region, grounds=grounds, unevaluated=before)
