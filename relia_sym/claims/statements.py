"""Findings about expressions: identities, inequalities and misprints."""

from __future__ import annotations

import sympy as sp

from relia_sym.claims.evidence import Ruling, ruling
from relia_sym.claims.expressions.region import Relation
from relia_sym.claims.findings import weakest
from relia_sym.claims.judgement import judged
from relia_sym.claims.posing.conversion import Slopes, Unstatable, up_to_a_constant
from relia_sym.claims.posing.reading import Where, conditions_in, expression
from relia_sym.claims.preparation import in_real_parts, prepared
from relia_sym.claims.reasons import logging_reasons
from relia_sym.claims.review import FAULT, reviewed
from relia_sym.claims.second_opinion.statement import Comparison
from relia_sym.errors import InputError
from relia_sym.symbolic.derivations.claims import (
    CONTRADICTED,
    CORRECTED,
    PROVED,
    TESTED,
    UNDECIDED,
    Demoted,
    Finding,
    if_accepted,
    written,
)
from relia_sym.work.threads import one_at_a_time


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
    found, sides = _ruled(printed, derived, "==", where)
    subject = what or written(sp.Eq(*sides, evaluate=False))
    return Finding(found.verdict, found.evidence(subject), printed, derived, found.steps)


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
    found, (smaller, larger) = _ruled(smaller, larger, "<" if strict else "<=", where)
    relation = (sp.Lt if strict else sp.Le)(smaller, larger, evaluate=False)
    return Finding(found.verdict, found.evidence(what or written(relation)), relation, larger - smaller, found.steps)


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
    stated, _ = _ruled(printed, derived, "==", where, ("the stated form", "the derived one"))
    if stated.verdict != CONTRADICTED:
        evidence = stated.evidence("the stated form equals the derived one")
        return Finding(stated.verdict, evidence, printed, derived, stated.steps)
    mended, _ = _ruled(corrected, derived, "==", where, ("the corrected form", "the derived one"))
    changed = written(change or corrected)
    if mended.checked and stated.checked:
        mended = mended._replace(checked=mended.checked + stated.checked)
    if mended.verdict == PROVED:
        proof = written("; with ", changed, " the two agree", mended.proviso, ", by ", mended.reason, ".")
        return Finding(CORRECTED, written(stated.reason, proof, mended.afterword()), printed, corrected, mended.steps)
    # The printed form is wrong even if the correction is not proved. But if the second opinion has exposed a fault in
    # the verifier, no verdict is trusted.
    verdict = UNDECIDED if FAULT in mended.reason else CONTRADICTED
    ending = mended.afterword() if mended.verdict != UNDECIDED or verdict == UNDECIDED else stated.afterword()
    evidence = written(stated.reason, ". ", mended.finding(written("it holds with ", changed)), ending)
    verdict = Demoted.to(verdict, CORRECTED if if_accepted(mended.verdict) == PROVED else verdict)
    return Finding(verdict, evidence, printed, derived, mended.steps)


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
@logging_reasons()
def _ruled(
    left: sp.Expr,
    right: sp.Expr,
    relation: Relation,
    where: Where,
    names: tuple[str, str] = ("the left side", "the right"),
) -> tuple[Ruling, tuple[sp.Expr, sp.Expr]]:
    """The ruling, and the two sides it is about. For matrices those are the entries with the weakest verdict."""
    pairs = _entries(left, right) or [(left, right)]
    rulings = [_seconded(_first_ruling(*pair, relation, where, names), pair, relation, where) for pair in pairs]
    verdict = weakest(each.verdict for each in rulings)
    worst = [each.verdict for each in rulings].index(verdict)
    found = rulings[worst]._replace(verdict=verdict)
    if if_accepted(verdict) == PROVED:
        steps = tuple(step for each in rulings for step in each.steps)
        found = found._replace(steps=steps, checked=min(each.checked for each in rulings))
    return found, pairs[worst]


def _seconded(found: Ruling, sides: tuple[sp.Expr, sp.Expr], relation: Relation, where: Where) -> Ruling:
    if found.verdict == UNDECIDED:
        return found
    objection, opinion = reviewed(found.verdict, Comparison(sides[0], relation, sides[1]), where, found.counterexample)
    if objection:
        return Ruling(UNDECIDED, objection)
    if if_accepted(found.verdict) == PROVED:
        found = found._replace(steps=(("To be shown:", sp.Rel(*sides, relation, evaluate=False)), *found.steps))
    skipped = found.skipped or opinion.without_value
    return found._replace(checked=opinion.checked, obstacle=opinion.obstacle, skipped=skipped)


def _first_ruling(left: sp.Expr, right: sp.Expr, relation: Relation, where: Where, names: tuple[str, str]) -> Ruling:
    slopes = up_to_a_constant(left, right) if relation == "==" and not left.is_Matrix else None
    if slopes and not up_to_a_constant(slopes.left, slopes.right):
        return _up_to_a_constant(slopes, where, names)
    try:
        posed = prepared(left, right, where)
        problems = [posed.problem]
        if relation == "==" and posed.problem.sides.has(sp.I):
            names = (f"a real or imaginary part of {names[0]}", f"that of {names[1]}")
            problems = in_real_parts(posed.problem)
    except Unstatable as obstacle:
        return Ruling(UNDECIDED, written("it cannot be stated for the verifier, since ", obstacle.args[0]))
    is_one_point = not any(part.box or part.densities for problem in problems for part in problem.parts())
    return ruling(judged(problems, relation), posed, relation, names, is_one_point=is_one_point)


def _up_to_a_constant(slopes: Slopes, where: Where, names: tuple[str, str]) -> Ruling:
    """Equal derivatives make the sides differ by a constant, unless their difference jumps."""
    names = (f"the derivative of {names[0]}", f"that of {names[1]}")
    found = _first_ruling(slopes.left, slopes.right, "==", where, names)
    if found.verdict == CONTRADICTED and slopes.off_the_jumps:
        # The value of an integrand at one point changes no integral.
        found = _first_ruling(slopes.left, slopes.right, "==", [*conditions_in(where), *slopes.off_the_jumps], names)
        if found.verdict != CONTRADICTED:
            return Ruling(UNDECIDED, "the derivatives of the sides differ where an integrand jumps")
    if found.verdict in (PROVED, TESTED):
        limits = (_first_ruling(*pair, "==", where, names).verdict for pair in slopes.continuity)
        if any(verdict != PROVED for verdict in limits):
            return Ruling(UNDECIDED, "the sides have the same derivative, but their difference may jump")
    differentiated = ("Differentiate both sides:", sp.Eq(slopes.left, slopes.right, evaluate=False))
    steps = (differentiated, *found.steps) if found.steps else ()
    return found._replace(proviso=written(found.proviso, ", up to a constant"), steps=steps)
