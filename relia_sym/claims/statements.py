"""Findings about expressions: identities, inequalities and misprints."""

from __future__ import annotations

from dataclasses import replace

import sympy as sp

from relia_sym.claims.evidence import Ruling, ruling
from relia_sym.claims.expressions.region import Relation
from relia_sym.claims.findings import weakest
from relia_sym.claims.judgement import judged
from relia_sym.claims.posing.door import complex_parts, up_to_a_constant
from relia_sym.claims.posing.random_variables import Unstatable
from relia_sym.claims.posing.reading import Where, expression, posed
from relia_sym.errors import InputError
from relia_sym.symbolic.claims import CONTRADICTED, CORRECTED, PROVED, UNDECIDED, Finding, written
from relia_sym.threads import one_at_a_time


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
    if pairs := _entries(printed, derived):
        entries = [identity(*pair, what, where=where) for pair in pairs]
        return replace(weakest(entries), printed=printed, derived=derived)
    found = _ruled(printed, derived, "==", where)
    subject = what or written(sp.Eq(printed, derived, evaluate=False))
    return Finding(found.verdict, found.evidence(subject), printed, derived)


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
    if pairs := _entries(smaller, larger):
        return weakest(inequality(*pair, what, strict=strict, where=where) for pair in pairs)
    relation = (sp.Lt if strict else sp.Le)(smaller, larger, evaluate=False)
    found = _ruled(smaller, larger, "<" if strict else "<=", where)
    return Finding(found.verdict, found.evidence(what or written(relation)), relation, larger - smaller)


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
    stated = _ruled(printed, derived, "==", where, ("the stated form", "the derived one"))
    if stated.verdict != CONTRADICTED:
        return Finding(stated.verdict, stated.evidence("the stated form equals the derived one"), printed, derived)
    mended = _ruled(corrected, derived, "==", where, ("the corrected form", "the derived one"))
    changed = written(change or corrected)
    if mended.verdict == PROVED:
        evidence = written(
            stated.reason, "; with ", changed, " the two agree", mended.proviso, ", by ", mended.reason, "."
        )
        return Finding(CORRECTED, evidence, printed, corrected)
    # The printed form is wrong whatever becomes of the correction.
    evidence = written(stated.reason, ". ", mended.evidence(written("it holds with ", changed)))
    return Finding(CONTRADICTED, evidence, printed, derived)


def _entries(left: sp.Expr, right: sp.Expr) -> list[tuple[sp.Expr, sp.Expr]]:
    """The pairs of entries of two matrices; none for two numbers."""
    shapes = [" × ".join(map(str, side.shape)) if side.is_Matrix else "" for side in (left, right)]
    if shapes[0] != shapes[1]:
        one, other = (f"a {shape} matrix" if shape else "a number" for shape in shapes)
        raise InputError(f"the two sides must have the same shape, but one is {one} and the other {other}")
    if not shapes[0] or not all(sp.S(size).is_Integer for size in left.shape):
        return []
    return list(zip(sp.Matrix(left), sp.Matrix(right), strict=True))


@one_at_a_time
def _ruled(
    left: sp.Expr,
    right: sp.Expr,
    relation: Relation,
    where: Where,
    names: tuple[str, str] = ("the left side", "the right"),
) -> Ruling:
    slopes = up_to_a_constant(left, right) if relation == "==" and not left.is_Matrix else None
    if slopes and not up_to_a_constant(*slopes):
        found = _ruled(*slopes, relation, where, (f"the derivative of {names[0]}", f"that of {names[1]}"))
        return found._replace(proviso=written(found.proviso, ", up to a constant"))
    try:
        readings = [posed(*pair, where) for pair in _entries(left, right) or [(left, right)]]
        problems = [problem for problem, _ in readings]
        if relation == "==" and any(problem.sides.has(sp.I) for problem in problems):
            names = (f"a real or imaginary part of {names[0]}", f"that of {names[1]}")
            problems = [
                replace(problem, left=one, right=other)
                for problem in problems
                for one, other in zip(*map(complex_parts, problem.sides), strict=True)
            ]
    except Unstatable as obstacle:
        return Ruling(UNDECIDED, written("it cannot be stated for the verifier, since ", obstacle.args[0]))
    provisos = [proviso for _, own in readings for proviso in own]
    is_one_point = not any(part.box for problem in problems for part in problem.parts())
    return ruling(judged(problems, relation), relation, names, provisos, is_one_point=is_one_point)
