"""Findings about expressions: identities, inequalities and misprints."""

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
from relia_sym.symbolic.claims import CONTRADICTED, CORRECTED, PROVED, TESTED, UNDECIDED, Finding
from relia_sym.symbolic.display import text
from relia_sym.symbolic.vocabulary import FUNCTIONS

_FEWEST_CHECKED = 5  # points with a value, below which a search says too little to count as a test


def identity(printed: sp.Expr, derived: sp.Expr, what: str = "", *, where: Where = None) -> Finding:
    """Whether two expressions are equal, wherever both have a real value.

    In a claim, each parameter ranges over its declared domain. `where` adds conditions: a relation, an And, or a list.
    The verdict is proved, contradicted at a point, tested if a search finds no such point, or undecided.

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
        verdict, _evidence(verdict, what or f"{text(printed, 60)} equals the derived form", reason), printed, derived
    )


def inequality(
    smaller: sp.Expr, larger: sp.Expr, what: str = "", *, strict: bool = False, where: Where = None
) -> Finding:
    """Whether smaller ≤ larger, or < if `strict`. The domain and the verdicts are those of `identity`.

    >>> q = sp.Symbol("q")
    >>> inequality(q**2, q, where=[q >= 0, q <= 1]).verdict
    'proved'
    """
    smaller, larger = expression("smaller", smaller), expression("larger", larger)
    relation = (sp.Lt if strict else sp.Le)(smaller, larger, evaluate=False)
    verdict, reason = _judged(posed(smaller, larger, where), "<" if strict else "<=")
    return Finding(verdict, _evidence(verdict, what or text(relation, 80), reason), relation, larger - smaller)


def misprint(
    printed: sp.Expr, corrected: sp.Expr, derived: sp.Expr, change: str = "", *, where: Where = None
) -> Finding:
    """Corrected if the printed form fails at some point and the corrected one is proved. `change` says what differs."""
    as_printed = identity(printed, derived, "the printed form equals the derived one", where=where)
    if as_printed.verdict != CONTRADICTED:
        return as_printed
    mended = identity(corrected, derived, f"with {change or text(sp.sympify(corrected), 60)} it holds", where=where)
    # The printed form is wrong whatever becomes of the correction.
    verdict = CORRECTED if mended.verdict == PROVED else CONTRADICTED
    return Finding(verdict, f"{as_printed.evidence} {mended.evidence}", as_printed.printed, mended.printed)


def _judged(problem: Problem, relation: Relation) -> tuple[str, str]:
    search, proof, strict = Search(problem, relation), None, relation == "<"
    point = search.quick()
    if point is None:
        proof = prove_zero(problem) if relation == "==" else prove_positive(problem, strict=strict, brief=True)
        if proof is None or not (search.checked or _is_abstract(problem)):
            point = search.thorough()
        if proof is None and point is None and relation != "==":
            proof = prove_positive(problem, strict=strict, brief=False)
    if point is not None:
        return CONTRADICTED, _failure(problem, point, relation)
    if proof is not None and (search.checked or _is_abstract(problem)):
        return PROVED, listed([argument.value for argument in Argument if argument in proof] or [Argument.SIGNS.value])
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
        return f"{text(opaque[0], 60)} cannot be evaluated"
    return "too few points were found in the domain at which both sides have a real value"


def _failure(problem: Problem, point: Point, relation: Relation) -> str:
    left, right, gap = (with_digits(part, point | problem.readings) for part in problem.plain)
    whole = problem.completed(point)
    at = f"at {place(whole)} " if whole else ""
    how = ", by quadrature" * problem.gap.has(sp.Integral)
    if not gap:
        return f"{at}the two sides are equal" if relation == "<" else f"{at}the two sides differ{how}"
    left, right = left or 0, right or 0
    if figure(left) == figure(right):
        side = "smaller" if gap > 0 else "larger"
        return f"{at}both sides are near {figure(left)}, but the left is {side} by {figure(abs(gap), 3)}{how}"
    return f"{at}the left side is {figure(left)} and the right {figure(right)}{how}"


def _evidence(verdict: str, subject: str, reason: str) -> str:
    return {
        PROVED: f"{sentence(subject)}: by {reason}.",
        TESTED: f"No proof was found that {subject}, and no counterexample at {reason}.",
        CONTRADICTED: f"It is not true that {subject}: {reason}.",
    }.get(verdict, f"It is not decided whether {subject}: {reason}.")
