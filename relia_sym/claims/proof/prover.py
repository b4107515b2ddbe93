"""The two statements that can be proved about a problem's gap: that it is zero, and that it is not negative."""

from collections.abc import Callable
from functools import partial

import sympy as sp

from relia_sym.claims.effort import attempt
from relia_sym.claims.problem import Problem
from relia_sym.claims.proof.algebra import is_modest, is_zero
from relia_sym.claims.proof.arguments import Argument, Proof, all_proved, by, first_proved
from relia_sym.claims.proof.cases import Cases, Settle
from relia_sym.claims.proof.signs import Goal, Signs, goal_of, required_signs
from relia_sym.claims.proof.subdivision import by_subdivision
from relia_sym.claims.region import Box, ordered, signed
from relia_sym.claims.values import certain_sign
from relia_sym.symbolic.functions import Phi
from relia_sym.symbolic.vocabulary import in_plain_functions

_DEPTHS = (1, 3, 5, 8)  # a short proof is found before a long one is tried
_FIRST_CELLS, _LAST_CELLS = 20, 3_000  # of subdivision, before all else and after it
# Calls, at about a million a second: for a brief try, for all tactics together, and for one use of simplify.
_BRIEF_CALLS, _PROOF_CALLS, _SIMPLIFY_CALLS = 1_200_000, 6_000_000, 3_000_000


def prove_zero(problem: Problem) -> Proof | None:
    gap = problem.gap
    if problem.left == problem.right or attempt(_SIMPLIFY_CALLS, lambda: is_zero(gap)):
        return by(Argument.ALGEBRA)
    signs = Signs()
    plain = in_plain_functions(gap)
    proof = attempt(
        _PROOF_CALLS, lambda: _over_region(plain, problem, signs, partial(_is_zero_on, signs), on_faces=False)
    )
    if proof is None and (plain != gap or not _is_continuous(plain)):
        known = signed(problem.box, inside=False)
        return by(Argument.IDENTITIES) if _simplifies_to_zero(gap.xreplace(known)) else None
    return proof


def prove_positive(problem: Problem, *, strict: bool, brief: bool) -> Proof | None:
    """That the gap is positive or, unless `strict`, zero. A `brief` try gives up after about a second."""
    signs, plain = Signs(), in_plain_functions(problem.gap)
    cases = Cases(signs)

    def by_tactics() -> Proof | None:
        if plain.has(sp.Abs, sp.Min, sp.Max) and (proof := by_cells(plain, problem.box, _FIRST_CELLS)):
            return proof  # before its kinks multiply the cases
        settlers = (partial(cases.positive, strict=strict, depth=depth) for depth in _DEPTHS)
        return first_proved(_over_region(plain, problem, signs, settle, on_faces=strict) for settle in settlers)

    def by_cells(expr: sp.Expr, box: Box, cells: int = _LAST_CELLS) -> Proof | None:
        own = {symbol: box[symbol] for symbol in ordered(expr.free_symbols)}
        smooth = signs.is_smooth(goal_of(expr, own, strict=strict), 2)
        return by_subdivision(expr, own, cells, strict=strict, smooth=smooth)

    def by_assumptions() -> Proof | None:
        gap = problem.gap.xreplace(signed(problem.box, inside=False))
        forms = (rewrite(gap) for rewrite in (sp.sympify, sp.factor, sp.simplify)[: 3 if is_modest(gap) else 1])
        return (
            by(Argument.SIGNS)
            if any(form.is_extended_positive if strict else form.is_extended_nonnegative for form in forms)
            else None
        )

    steps: list[tuple[int, Callable[[], Proof | None]]] = [
        (_PROOF_CALLS, by_tactics),
        (
            _PROOF_CALLS // 2,
            lambda: Cases(signs, on_faces=strict).prove(plain, problem.box, problem.conditions, by_cells),
        ),
        (_SIMPLIFY_CALLS // 3, by_assumptions),
    ]
    if plain in (sp.oo, -sp.oo):
        return by_assumptions()
    return attempt(_BRIEF_CALLS, by_tactics) if brief else first_proved(attempt(*step) for step in steps)


def _over_region(expr: sp.Expr, problem: Problem, signs: Signs, settle: Settle, *, on_faces: bool) -> Proof | None:
    """Over the region as it is; or else over each part of it in which the expression is real and has no pole."""
    cases = Cases(signs, on_faces=on_faces)
    conditions = list(map(in_plain_functions, problem.conditions))
    if (proof := cases.prove(expr, problem.box, conditions, settle)) is not None or expr.has(sp.Piecewise):
        return proof
    real = []
    for part in sp.postorder_traversal(expr):
        positive, nonzero = required_signs(part) or ([], [])
        is_root = isinstance(part, sp.log) or (part.is_Pow and part.exp.is_Rational)
        real += [each >= 0 for each in positive if is_root and not cases.positive(each, problem.box, strict=False)]
        real += [
            (each > 0) | (each < 0)
            for each in nonzero
            if not any(cases.positive(sign * each, problem.box, strict=False) for sign in (1, -1))
        ]
    return cases.prove(expr, problem.box, [*conditions, *dict.fromkeys(real)], settle) if real else None


def _is_continuous(expr: sp.Expr) -> bool:
    return all(required_signs(part) is not None for part in sp.preorder_traversal(expr))


def _is_zero_on(signs: Signs, expr: sp.Expr, box: Box) -> Proof | None:
    if is_zero(expr):
        return by(Argument.ALGEBRA)
    if not _is_continuous(expr):
        return _by_fundamental_theorem(signs, expr, box)
    goal = goal_of(expr, box, strict=False)
    if any(certain_sign(goal.expr, point) for point in goal.points[:3]):
        return None
    if is_zero(goal.expr) or is_zero(_on_positive_axes(goal)):
        return by(Argument.SIGNS, Argument.ALGEBRA)
    if _simplifies_to_zero(goal.expr):
        return by(Argument.IDENTITIES)
    # A smooth function with no slope anywhere is its value at one point.
    if goal.box and signs.is_smooth(goal, 2) and all(_vanishes(goal.expr.diff(symbol)) for symbol in goal.box):
        simplest = {
            x: next((sp.S(c) for c in (0, 1) if span.low < c < span.high), span.at(sp.S.Half))
            for x, span in goal.box.items()
        }
        return by(Argument.DERIVATIVES) if _vanishes(goal.expr.xreplace(simplest)) else None
    return None


def _by_fundamental_theorem(signs: Signs, expr: sp.Expr, box: Box) -> Proof | None:
    """An integral up to a symbol, whose derivative and value at the start both agree with the other side's."""
    for integral in expr.atoms(sp.Integral):
        variable, start, stop = (
            integral.limits[0] if len(integral.limits) == 1 == len(integral.limits[0]) // 3 else (None,) * 3
        )
        if stop in box and start == box[stop].low and start.is_finite and stop not in integral.function.free_symbols:
            parts = (expr.xreplace({integral: sp.S.One}), integral.function.xreplace({variable: stop}))
            if all(signs.is_smooth(goal_of(part, box, strict=False), 2) for part in parts):
                needed = (expr.diff(stop), expr.xreplace({integral: sp.S.Zero}).xreplace({stop: start}))
                if not any(each.has(sp.Integral) for each in needed):
                    return all_proved((_is_zero_on(signs, each, box) for each in needed), Argument.DERIVATIVES)
    return None


def _on_positive_axes(goal: Goal) -> sp.Expr:
    """With each span mapped onto the positive numbers, so that SymPy sees the sign of such as 1 − q."""
    changes = {}
    for symbol, span in goal.box.items():
        new = sp.Dummy(positive=True)
        if span.low.is_finite:
            changes[symbol] = (span.low + span.high * new) / (1 + new) if span.high.is_finite else span.low + new
        elif span.high.is_finite:
            changes[symbol] = span.high - new
    return goal.expr.xreplace(changes).replace(lambda part: part.is_Add and part.is_rational_function(), sp.factor)


def _vanishes(expr: sp.Expr) -> bool:
    return is_zero(expr) or _simplifies_to_zero(expr)


def _simplifies_to_zero(expr: sp.Expr) -> bool:
    in_erf = expr.rewrite([Phi, sp.erfc], sp.erf)
    ways: list[Callable[[], object]] = [
        lambda: is_zero(sp.expand_func(in_erf).rewrite([sp.sin, sp.cos, sp.tan, sp.sinh, sp.cosh, sp.tanh], sp.exp)),
        lambda: is_zero(in_erf.replace(sp.lowergamma, lambda a, x: sp.gamma(a) - sp.uppergamma(a, x))),
        lambda: is_modest(in_erf) and sp.simplify(in_erf) == 0,
    ]
    return any(attempt(_SIMPLIFY_CALLS, way) for way in ways)
