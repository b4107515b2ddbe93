"""Findings about expressions: identities, inequalities and misprints."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import sympy as sp
from sympy.core.function import AppliedUndef

from relia_sym.claims.findings import weakest
from relia_sym.claims.integrals import OPERATIONS
from relia_sym.claims.problem import Problem, Where, expression, posed
from relia_sym.claims.proof.arguments import Argument
from relia_sym.claims.proof.prover import prove_positive, prove_zero
from relia_sym.claims.region import Point
from relia_sym.claims.search import Relation, Search
from relia_sym.claims.values import with_digits
from relia_sym.claims.wording import figure, listed, place, sentence
from relia_sym.symbolic.claims import CONTRADICTED, CORRECTED, PROVED, TESTED, UNDECIDED, Finding, written
from relia_sym.symbolic.vocabulary import FUNCTIONS

_MOST_NAMED = 3  # arguments in the evidence. Those that come later in their order are in nearly every proof
_FEWEST_CHECKED = 5  # points with a value, below which a search says too little to count as a test


def identity(printed: sp.Expr, derived: sp.Expr, what: str = "", *, where: Where = None) -> Finding:
    """Decide whether two expressions are equal wherever both have a real value.

    In a claim, each parameter ranges over its declared domain. Any other symbol ranges over what it assumes.

    Parameters
    ----------
    printed : sympy.Expr
        The form that the paper states.
    derived : sympy.Expr
        The form that follows from the definitions.
    what : str, optional
        What is being checked, in words, for the evidence.
    where : relation or list of relations, optional
        Conditions that narrow the domain.

    Returns
    -------
    Finding
        Proved; contradicted at a point; tested, if there is neither a proof nor a counterexample; or undecided.

    Examples
    --------
    >>> from relia_sym import Phi
    >>> x = sp.Symbol("x", real=True)
    >>> identity(1 - Phi(x), Phi(-x)).verdict, identity(abs(x), x, where=x > 0).verdict
    ('proved', 'proved')
    """
    printed, derived = expression("printed", printed), expression("derived", derived)
    if printed.is_Matrix and derived.is_Matrix and printed.shape == derived.shape:
        entries = [identity(*pair, what, where=where) for pair in zip(printed, derived, strict=True)]
        return replace(weakest(entries), printed=printed, derived=derived)
    verdict, reason = _judged(posed(printed, derived, where), "==")
    return Finding(
        verdict, _evidence(verdict, what or written(sp.Eq(printed, derived, evaluate=False)), reason), printed, derived
    )


def inequality(
    smaller: sp.Expr, larger: sp.Expr, what: str = "", *, strict: bool = False, where: Where = None
) -> Finding:
    """Decide whether one expression is at most another, over the same domain as `identity`.

    Parameters
    ----------
    smaller, larger : sympy.Expr
        The two sides.
    what : str, optional
        What is being checked, in words, for the evidence.
    strict : bool, optional
        Whether they must never be equal.
    where : relation or list of relations, optional
        Conditions that narrow the domain.

    Returns
    -------
    Finding
        Proved; contradicted at a point; tested, if there is neither a proof nor a counterexample; or undecided.

    Examples
    --------
    >>> q = sp.Symbol("q")
    >>> inequality(q**2, q, where=[q >= 0, q <= 1]).verdict
    'proved'
    """
    smaller, larger = expression("smaller", smaller), expression("larger", larger)
    relation = (sp.Lt if strict else sp.Le)(smaller, larger, evaluate=False)
    verdict, reason = _judged(posed(smaller, larger, where), "<" if strict else "<=")
    return Finding(verdict, _evidence(verdict, what or written(relation), reason), relation, larger - smaller)


def misprint(
    printed: sp.Expr, corrected: sp.Expr, derived: sp.Expr, change: str = "", *, where: Where = None
) -> Finding:
    """Show that a printed formula is wrong, and that a small change makes it right.

    Parameters
    ----------
    printed, corrected : sympy.Expr
        The formula before and after the change.
    derived : sympy.Expr
        The form that follows from the definitions.
    change : str, optional
        What differs, for the evidence.
    where : relation or list of relations, optional
        Conditions that narrow the domain.

    Returns
    -------
    Finding
        Corrected, if the printed form fails at some point and the corrected one is proved.
    """
    printed, corrected, derived = (
        expression(*each) for each in (("printed", printed), ("corrected", corrected), ("derived", derived))
    )
    verdict, reason = _judged(posed(printed, derived, where), "==", ("the stated form", "the derived one"))
    if verdict != CONTRADICTED:
        return Finding(verdict, _evidence(verdict, "the stated form equals the derived one", reason), printed, derived)
    mended, its_reason = _judged(posed(corrected, derived, where), "==", ("the corrected form", "the derived one"))
    changed = written(change or corrected)
    if mended == PROVED:
        return Finding(
            CORRECTED, written(reason, "; with ", changed, " the two agree, by ", its_reason, "."), printed, corrected
        )
    # The printed form is wrong whatever becomes of the correction.
    return Finding(
        CONTRADICTED,
        written(reason, ". ", _evidence(mended, written("it holds with ", changed), its_reason)),
        printed,
        derived,
    )


def _judged(
    problem: Problem, relation: Relation, names: Sequence[str] = ("the left side", "the right")
) -> tuple[str, str]:
    search, proof, strict = Search(problem, relation), None, relation == "<"
    point = search.quick()
    if point is None:
        proof = prove_zero(problem) if relation == "==" else prove_positive(problem, strict=strict, brief=True)
        if proof is None or not (search.checked or _is_abstract(problem)):
            point = search.thorough()
        if proof is None and point is None and relation != "==":
            proof = prove_positive(problem, strict=strict, brief=False)
    if point is not None:
        return CONTRADICTED, _failure(problem, point, relation, names)
    if proof is not None and (search.checked or _is_abstract(problem)):
        return PROVED, listed(
            [each.value for each in Argument if each in proof][:_MOST_NAMED] or [Argument.SIGNS.value]
        )
    if search.checked >= (_FEWEST_CHECKED if any(span.low != span.high for span in problem.box.values()) else 1):
        return TESTED, f"{search.checked} points" if search.checked > 1 else "its one point"
    return UNDECIDED, _obstacle(problem)


def _is_abstract(problem: Problem) -> bool:
    """Whether having no real value at any point is no sign of an empty statement."""
    sides = sp.Tuple(*problem.plain[:2])
    is_foreign = not all(isinstance(call, (*FUNCTIONS, sp.Piecewise)) for call in sides.atoms(sp.Function))
    return is_foreign or sides.has(sp.Indexed, sp.I, sp.oo, *OPERATIONS)


def _obstacle(problem: Problem) -> str:
    sides = sp.Tuple(problem.left, problem.right)
    if opaque := sorted(sides.atoms(AppliedUndef, sp.Indexed) or sides.atoms(*OPERATIONS), key=sp.default_sort_key):
        return written(opaque[0], " cannot be evaluated")
    return "too few points were found in the domain at which both sides have a real value"


def _failure(problem: Problem, point: Point, relation: Relation, names: Sequence[str]) -> str:
    left, right, gap = (with_digits(part, point | problem.readings) for part in problem.plain)
    left, right = figure(left or 0), figure(right or 0)
    if not gap:
        found = "the two sides are equal" if relation == "<" else "the two sides differ"
    elif left == right:
        side = "smaller" if gap > 0 else "larger"
        found = f"both sides are near {left}, but {names[0]} is {side} by {figure(abs(gap), 3)}"
    else:
        found = f"{names[0]} is {left} and {names[1]} {right}"
    found += " (by quadrature)" * problem.gap.has(sp.Integral)
    whole = problem.completed(point)
    return written("At ", place(whole), ", ", found) if whole else sentence(found)


def _evidence(verdict: str, subject: str, reason: str) -> str:
    if verdict == PROVED:
        return written(sentence(subject), ", by ", reason, ".")
    if verdict == TESTED:
        return written("No proof was found that ", subject, ", and no counterexample at ", reason, ".")
    if verdict == CONTRADICTED:
        return written(reason, ", so it is not true that ", subject, ".")
    return written("It is not decided whether ", subject, ": ", reason, ".")
