"""The order of the steps that lead to a verdict."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import sympy as sp

from relia_sym.claims.arguments import UNPROVED, Argument, Proof, all_proved, stating
from relia_sym.claims.closed_forms.evaluator import Evaluator
from relia_sym.claims.closed_forms.problems import evaluated, may_compare_infinities
from relia_sym.claims.expressions.arbitrary import Arbitrary
from relia_sym.claims.expressions.operations import OPERATIONS
from relia_sym.claims.expressions.region import Relation
from relia_sym.claims.pointwise.prover import ProofEffort
from relia_sym.claims.posing.problem import Problem
from relia_sym.claims.proof.facts import Facts
from relia_sym.claims.proof.prover import Prover
from relia_sym.claims.search.search import Failure
from relia_sym.claims.search.searches import Searches
from relia_sym.work.deferred_log import debug_later
from relia_sym.work.effort import attempt_whole

_log = logging.getLogger(__name__)
_ALL_CALLS = 35_000_000  # the work allowed for one problem, which fits in the minute that `verify` gives a claim
_TESTING_CALLS = 10_000_000
_PROOF_CALLS = {ProofEffort.BRIEF: 8_000_000, ProofEffort.FULL: 12_000_000}


@dataclass(frozen=True)
class Judgement:
    """What the search and the prover found.

    A `proof` covers only the points at which both sides have values, so it says nothing unless `has_values`.
    """

    failure: Failure | None = None
    proof: Proof | None = None
    checked: int = 0
    has_values: bool = False
    suspect: Failure | None = None
    unevaluated: sp.Expr | None = None
    met_conditions: bool = True
    skipped: dict[sp.Basic, sp.Expr] | None = None


def judged(problems: list[Problem], relation: Relation) -> Judgement:
    """Judge the claim that all these problems hold."""
    parts = []
    for part in (part for problem in problems for part in problem.parts()):
        parts.append(_judged(part, relation))
        if parts[-1].failure:
            return parts[-1]
    proof = all_proved(part.proof for part in parts)
    if proof is not None and attempt_whole(_ALL_CALLS, lambda: any(map(may_compare_infinities, problems))) is not False:
        debug_later(_log, "A proof was discarded, since a condition may compare infinite values")
        proof = None
    return Judgement(
        None,
        proof,
        sum(part.checked for part in parts),
        any(part.has_values for part in parts),
        next((part.suspect for part in parts if part.suspect), None),
        next((part.unevaluated for part in parts if part.unevaluated is not None), None),
        any(part.met_conditions for part in parts),
        next((part.skipped for part in parts if part.skipped), None),
    )


def _judged(typed: Problem, relation: Relation) -> Judgement:
    begun: list[Searches] = []
    outcome = attempt_whole(_ALL_CALLS, partial(_outcome, typed, relation, begun))
    if isinstance(outcome, Failure):
        return Judgement(outcome)
    first, last = (begun[0], begun[-1]) if begun else [Searches(typed, relation)] * 2
    checked, sides = max(first.checked, last.checked), last.problem.sides
    if outcome is not None and Argument.NUMBERS in outcome:
        checked = first.checked or min(checked, 1)  # points tried on an unproved closed form count as one at most
    in_general = (
        outcome is not None and not checked and attempt_whole(ProofEffort.BRIEF.value, last.has_values_in_general)
    )
    if outcome is None:
        message = "Neither a proof nor a counterexample was found for %s %s %s; it held at %s points"
        debug_later(_log, message, sides[0], relation, sides[1], checked)
    left_over = sorted(sides.atoms(Arbitrary) or sides.atoms(*OPERATIONS), key=sp.default_sort_key)
    return Judgement(
        None,
        outcome,
        checked,
        bool(checked or in_general),
        last.suspect or (first.suspect if outcome is not None else None),
        next(iter(left_over), None),
        last.met_conditions or not begun,
        first.skipped,
    )


def _outcome(typed: Problem, relation: Relation, begun: list[Searches]) -> Failure | Proof | None:
    """Find a counterexample or a proof, trying the cheap steps first.

    Each search is appended to `begun`, so that the caller keeps its results if the allowed work runs out. A closed form
    that was only compared with numbers is tried only if the proved ones do not suffice.
    """
    proof = None
    for problem in _evaluations(typed):
        begun.append(Searches(problem, relation))
        if failure := begun[-1].quick():
            return failure
        if (proof := proved(problem, relation, ProofEffort.BRIEF)) is not None:
            break
    if (proof is None or not any(each.checked for each in begun)) and (failure := begun[-1].thorough()):
        return failure
    if proof is None and relation != "==":
        proof = proved(problem, relation, ProofEffort.FULL)
    if proof is not None and proof.arguments & UNPROVED:
        return attempt_whole(_TESTING_CALLS, begun[0].thorough) or proof
    return proof


def _evaluations(typed: Problem) -> Iterator[Problem]:
    yield (certified := evaluated(typed))
    if (
        certified.sides.has(*OPERATIONS)
        and (unproved := evaluated(certified, accept_unproved=True)).sides != certified.sides
    ):
        yield unproved


def proved(problem: Problem, relation: Relation, effort: ProofEffort) -> Proof | None:
    facts = Facts(problem.exact)
    prover = Prover(Evaluator(smooth=problem.smooth).once, relation, effort)
    left, right = problem.sides.xreplace(problem.readings)
    proof = attempt_whole(_PROOF_CALLS[effort], partial(prover.prove, left, right, facts))
    if proof is None and problem.exact.conditions and _is_empty(facts):
        return problem.grounds | stating("No point of the domain lies in this case.")
    return all_proved([problem.grounds, proof])


def _is_empty(facts: Facts) -> bool:
    is_empty = attempt_whole(ProofEffort.FULL.value, lambda: facts.is_empty)
    return is_empty is True
