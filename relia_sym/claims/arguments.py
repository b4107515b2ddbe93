"""Proofs, as lists of steps and sets of arguments. `Argument` gives the words and their order in the evidence."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from enum import Enum

import sympy as sp

from relia_sym.claims.expressions.region import Region
from relia_sym.claims.wording import listed
from relia_sym.symbolic.typesetting.prose import Part


class Argument(Enum):
    NUMBERS = "a closed form from SymPy that was only compared with numbers"
    MASS = "a law whose mass is 1 only as far as numbers show"
    FINITE_MEANS = "taking means to be finite"
    TOTAL_OF_ONE = "a density's total of 1"
    BY_PARTS = "integration by parts"
    ANTIDERIVATIVE = "an antiderivative that was checked by differentiating"
    STANDARD_INTEGRAL = "a standard integral"
    STANDARD_SUM = "a standard sum"
    DIVERGENCE = "a comparison that shows divergence"
    LEADING_TERMS = "the leading terms in a limit"
    INDUCTION = "induction"
    TELESCOPING = "telescoping"
    TERMWISE = "comparing term by term"
    CASES = "taking each case in turn"
    SUBSTITUTION = "a change of variable"
    TANGENT = "the tangent of an exponential"
    LOGARITHMS = "comparing logarithms"
    SQUARES = "comparing squares"
    DERIVATIVES = "following derivatives from an end of the range"
    TAYLOR = "Taylor's theorem"
    LARGEST_TERM = "the term that is largest far out"
    FACTORS = "factoring"
    ROOTS = "counting a polynomial's roots"
    SUBDIVISION = "interval subdivision"
    SIGNS = "the signs that the domain gives"
    INTERVALS = "interval arithmetic"
    ALGEBRA = "algebra"
    IDENTITIES = "the functions' identities"


# The arguments that say how a limit, sum or integral was evaluated. Evidence always names these.
GROUNDS = frozenset(list(Argument)[: list(Argument).index(Argument.TERMWISE)])
UNPROVED = frozenset({Argument.NUMBERS, Argument.MASS})  # a statement whose proof uses one of these is only tested


@dataclass(frozen=True, eq=False)
class Step:
    """One line of a proof: `words` followed by the formula `fact`, which holds over `region`.

    `new` lists the symbols that this line introduces, so that they can be given names.
    """

    words: tuple[Part, ...]
    fact: sp.Basic | None = None
    region: Region | None = None
    new: tuple[sp.Symbol, ...] = ()
    case: tuple[sp.Basic, ...] = ()  # a step that opens a case shows these conditions in place of `fact`


@dataclass(frozen=True)
class Proof:
    """The arguments that a proof uses, and its steps in order.

    `unnamed` holds the arguments that no step mentions yet. `showing` names them in the step that it adds.
    """

    arguments: frozenset[Argument] = frozenset()
    steps: tuple[Step, ...] = ()
    unnamed: frozenset[Argument] = frozenset()

    def __or__(self, later: "Proof") -> "Proof":
        steps = tuple(dict.fromkeys(self.steps + later.steps))
        return Proof(self.arguments | later.arguments, steps, self.unnamed | later.unnamed)

    def __contains__(self, argument: Argument) -> bool:
        return argument in self.arguments

    def showing(self, left: sp.Expr, relation: str, right: sp.Expr, region: Region) -> "Proof":
        """This proof, with a last step that concludes `left relation right` over the region."""
        reasons = listed([each.value for each in Argument if each in self.unnamed])
        step = Step((f"By {reasons}" if reasons else "Hence",), sp.Rel(left, right, relation, evaluate=False), region)
        return Proof(self.arguments, (*self.steps, step))


Value = tuple[sp.Expr, Proof]  # an operation's closed form, and what supports it


def by(*arguments: Argument) -> Proof:
    return Proof(frozenset(arguments), (), frozenset(arguments))


def stating(*words: Part, fact: sp.Basic | None = None, new: Iterable[sp.Symbol] = ()) -> Proof:
    """A proof of a single step, to be joined to the following steps with `|`."""
    return Proof(steps=(Step(words, fact, None, tuple(new)),))


def substituting(change: Mapping[sp.Basic, sp.Basic], new: Iterable[sp.Symbol] = ()) -> Proof:
    equalities = [sp.Eq(*pair, evaluate=False) for pair in change.items()]
    fact = equalities[0] if len(equalities) == 1 else sp.Tuple(*equalities)
    return stating("Substitute", fact=fact, new=new) if change else by()


def in_case(tests: Iterable[sp.Basic], proof: Proof | None) -> Proof | None:
    """Label a proof with the conditions of its case. Nested cases repeat them, so the steps read as a flat list."""
    own = tuple(test for test in tests if test is not sp.true)
    if proof is None or not own:
        return proof
    steps = [replace(step, case=(*own, *step.case)) if step.case else step for step in proof.steps]
    if not steps or not steps[0].case:
        steps.insert(0, Step(("Take the case" if steps else "Nothing is left to show in the case",), case=own))
    return replace(proof, steps=tuple(steps))


def all_proved(proofs: Iterable[Proof | None], *arguments: Argument) -> Proof | None:
    """Join these proofs and arguments; or return None at the first proof that is missing, and try no more."""
    used = by(*arguments)
    for proof in proofs:
        if proof is None:
            return None
        used |= proof
    return used


def first_proved(proofs: Iterable[Proof | None]) -> Proof | None:
    return next((proof for proof in proofs if proof is not None), None)
