"""Asking the second opinion about a verdict, and what follows from its answer."""

from collections.abc import Mapping
from typing import NamedTuple

import sympy as sp

from relia_sym.claims.posing.reading import Where
from relia_sym.claims.second_opinion.opinion import Opinion, on_counterexample, on_statement
from relia_sym.claims.second_opinion.statement import Comparison
from relia_sym.claims.wording import figure, place
from relia_sym.errors import warn
from relia_sym.precision.enclosure import Real
from relia_sym.symbolic.derivations.claims import CONTRADICTED, TESTED, written

FAULT = "a fault in relia-sym"


class Counterexample(NamedTuple):
    point: Mapping[sp.Basic, sp.Expr]  # its keys are the user's own symbols and functions
    gap: Real | None  # by how much the statement fails there


class Review(NamedTuple):
    """`objection` is why the verdict does not stand, or is empty if it does."""

    objection: str
    opinion: Opinion


def reviewed(verdict: str, claim: Comparison, where: Where, counterexample: Counterexample | None = None) -> Review:
    if counterexample:
        opinion = on_counterexample(claim, where, counterexample.point, counterexample.gap or 0)
    else:
        opinion = on_statement(claim, where)
    at = written(" at ", place(opinion.place)) if opinion.place else ""
    if opinion.conflict:
        sides = [figure(side.real) for side in opinion.sides or ()]
        found = written(opinion.conflict, at, f", with {' against '.join(sides)}" * bool(sides))
        # "Tested" only says that the search found no counterexample, so missing one is no fault to warn of.
        objection = written("a second opinion finds that ", found) if verdict == TESTED else conflict(verdict, found)
        return Review(objection, opinion)
    if verdict == CONTRADICTED and not opinion.meets_conditions:
        return Review(
            written("it seems to fail", at, ", but a second opinion could not confirm the conditions there"), opinion
        )
    return Review("", opinion)


def conflict(verdict: str, found: str) -> str:
    """Warn that the verifier and the second opinion disagree, and give the words for the evidence."""
    words = written(f"it would be {verdict}, but a second opinion finds that ", found, f". This conflict is {FAULT}")
    warn(f"a claim is left undecided: {words}, and not in the claim", stacklevel=2)
    return words
