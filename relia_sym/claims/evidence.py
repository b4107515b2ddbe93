"""The verdict that a judgement supports, and the words for it."""

from typing import NamedTuple

import sympy as sp

from relia_sym.claims.arguments import GROUNDS, Argument, Proof
from relia_sym.claims.expressions.arbitrary import Arbitrary
from relia_sym.claims.expressions.region import Relation
from relia_sym.claims.judgement import Judgement
from relia_sym.claims.search.search import Failure
from relia_sym.claims.wording import figure, listed, place, sentence
from relia_sym.symbolic.claims import CONTRADICTED, PROVED, TESTED, UNDECIDED, written

_MOST_NAMED = 3  # evidence names only so many of a proof's arguments; the later ones are in nearly every proof
_FEWEST_CHECKED = 5  # a search with fewer points at which the sides have values does not count as a test
_NOUNS = {
    "Integral": "an integral",
    "Sum": "a sum",
    "Product": "a product",
    "Limit": "a limit",
    "Slope": "a derivative",
}


class Ruling(NamedTuple):
    verdict: str
    reason: str
    proviso: str = ""

    def evidence(self, subject: str) -> str:
        if self.verdict == PROVED:
            return written(sentence(subject), self.proviso, ", by ", self.reason, ".")
        if self.verdict == TESTED:
            return written("No proof was found that ", subject, ", and no counterexample at ", self.reason, ".")
        if self.verdict == CONTRADICTED:
            return written(self.reason, ", so it is not true that ", subject, ".")
        return written("It is not decided whether ", subject, ": ", self.reason, ".")


def ruling(
    found: Judgement, relation: Relation, names: tuple[str, str], provisos: list[sp.Basic], *, is_one_point: bool
) -> Ruling:
    if found.failure:
        return Ruling(CONTRADICTED, _counterexample(found.failure, relation, names))
    if found.proof is not None and found.has_values:
        where = [part for each in dict.fromkeys(provisos) for part in (" and ", each)][1:]
        return Ruling(PROVED, _arguments(found.proof), written(", where ", *where) if where else "")
    if found.suspect:
        estimated = _counterexample(found.suspect, relation, names, opening="at ")
        return Ruling(UNDECIDED, written("by an estimate whose error could not be bounded, ", estimated))
    if found.checked >= (1 if is_one_point else _FEWEST_CHECKED):
        return Ruling(TESTED, f"{found.checked} points" if found.checked > 1 else "its one point")
    if isinstance(found.unevaluated, Arbitrary):
        name = found.unevaluated.unknown.source
        return Ruling(UNDECIDED, f"no concrete {name} was found that meets the conditions and gives both sides a value")
    if found.unevaluated is not None:
        noun = _NOUNS[type(found.unevaluated).__name__]
        return Ruling(UNDECIDED, f"{noun} in it could not be evaluated, and may have no value")
    return Ruling(UNDECIDED, "too few points were found in the domain at which both sides have a real value")


def _arguments(proof: Proof) -> str:
    used = [each for each in Argument if each in proof] or [Argument.SIGNS]
    return listed([each.value for each in used[: max(_MOST_NAMED, len(proof & GROUNDS))]])


def _counterexample(failure: Failure, relation: Relation, names: tuple[str, str], opening: str = "At ") -> str:
    left, right, gap = figure(failure.left or 0), figure(failure.right or 0), failure.gap
    if left != right:
        found = f"{names[0]} is {left} and {names[1]} {right}"
    elif "∞" in left:
        found = f"both sides are {left}"
    elif gap:
        side = "smaller" if gap > 0 else "larger"
        found = f"both sides are near {left}, but {names[0]} is {side} by {figure(abs(gap), 3)}"
    else:
        found = "the two sides are equal" if relation == "<" else "the two sides differ"
    found += f" ({failure.method})" * bool(failure.method)
    if whole := failure.problem.as_typed(failure.point):
        return written(opening, place(whole), ", ", found)
    return sentence(found) if opening.istitle() else found
