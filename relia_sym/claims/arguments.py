"""The arguments that a proof can use, in the words and the order in which evidence names them."""

from collections.abc import Iterable
from enum import Enum

import sympy as sp


class Argument(Enum):
    NUMBERS = "a closed form from SymPy that was only compared with numbers"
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


Proof = frozenset[Argument]
Value = tuple[sp.Expr, Proof]  # an operation's closed form, and the arguments that support it
# The arguments that say how a limit, sum or integral was evaluated. Evidence always names these.
GROUNDS = frozenset(list(Argument)[: list(Argument).index(Argument.TERMWISE)])


def by(*arguments: Argument) -> Proof:
    return frozenset(arguments)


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
