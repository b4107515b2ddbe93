"""The two things that can be proved of an expression, wherever it has a value: that it is zero, or not negative."""

from collections.abc import Callable
from enum import Enum
from functools import partial

import sympy as sp

from relia_sym.claims.arguments import Argument, Proof, by, first_proved, stating
from relia_sym.claims.expressions.operations import has_infinity
from relia_sym.claims.expressions.region import Box, Region, excess, ordered, signed
from relia_sym.claims.expressions.values import certain_sign
from relia_sym.claims.pointwise.algebra import has_small_numbers, is_multiple, is_zero
from relia_sym.claims.pointwise.cases import CaseSplitter, Settle
from relia_sym.claims.pointwise.goals import Goal, goal_of
from relia_sym.claims.pointwise.signs import Signs
from relia_sym.claims.pointwise.smoothness import Required, is_continuous, required_signs
from relia_sym.claims.pointwise.subdivision import by_subdivision
from relia_sym.symbolic.functions import Phi
from relia_sym.symbolic.transient import Transient
from relia_sym.work.effort import attempt

_DEPTHS = (1, 3, 5, 8)  # a short proof is found before a long one is tried
_FIRST_CELLS, _LAST_CELLS = 20, 3_000  # subdivision may examine this many cells in a quick first try, and in a full one
_SIMPLIFY_CALLS = 1_500_000


class ProofEffort(Enum):
    """How many Python calls the tactics may make. About a million take a second."""

    AUXILIARY = 250_000  # this is for a sign that some other step needs
    BRIEF = 1_200_000
    FULL = 5_000_000


def prove_zero(gap: sp.Expr, region: Region, effort: ProofEffort) -> Proof | None:
    if has_infinity(gap):
        return None
    equal = [excess(each) for each in region.conditions if isinstance(each, sp.Eq)]
    if attempt(_SIMPLIFY_CALLS, lambda: is_zero(gap) or any(is_multiple(gap, each) for each in equal)):
        return by(Argument.ALGEBRA)
    signs = Signs()
    settle = partial(_is_zero_on, signs, effort)
    return attempt(2 * effort.value, lambda: _over_region(gap, region, signs, settle, on_faces=False))


def prove_positive(gap: sp.Expr, region: Region, effort: ProofEffort, *, strict: bool) -> Proof | None:
    """Prove that `gap` is positive over the region; or, unless `strict`, that it is not negative."""
    signs = Signs()
    cases = CaseSplitter(signs)
    has_kinks = gap.has(sp.Abs, sp.Min, sp.Max)

    def by_tactics() -> Proof | None:
        if has_kinks and (proof := by_cells(gap, region.box, _FIRST_CELLS)):
            return proof  # a few cells are far cheaper than a case for each kink
        depths = _DEPTHS[1:2] if effort is ProofEffort.AUXILIARY else _DEPTHS
        settlers = (partial(cases.positive, strict=strict, depth=depth) for depth in depths)
        return first_proved(_over_region(gap, region, signs, settle, on_faces=strict) for settle in settlers)

    def by_cells(expr: sp.Expr, box: Box, cells: int = _LAST_CELLS, condition: sp.Basic = sp.true) -> Proof | None:
        own = {symbol: box[symbol] for symbol in ordered(expr.free_symbols | condition.free_symbols)}
        smooth = is_continuous(expr) and signs.is_smooth(goal_of(expr, own, strict=strict), 2)
        return by_subdivision(expr, own, cells, strict=strict, smooth=smooth, condition=condition)

    def by_assumptions() -> Proof | None:
        # SymPy would take the sign of a constant from `evalf`, which may have lost every digit.
        constants = {call: _of_its_sign(call) for call in gap.atoms(sp.Function) if not call.free_symbols}
        known = gap.xreplace(signed(region.box, inside=False) | constants)
        forms = (rewrite(known) for rewrite in (sp.sympify, sp.factor)[: 2 if has_small_numbers(known) else 1])
        holds = any(form.is_positive if strict else form.is_nonnegative for form in forms)
        return by(Argument.SIGNS) if holds else None

    if has_infinity(gap):
        return None
    steps: list[tuple[int, Callable[[], Proof | None]]] = [(effort.value, by_tactics)]
    if effort is ProofEffort.FULL:
        piece_by_piece = partial(
            CaseSplitter(signs, on_faces=strict).prove, gap, region.box, region.conditions, by_cells
        )
        at_once = partial(by_cells, gap, region.box, condition=sp.And(*region.conditions))
        has_cases = bool(region.conditions) or has_kinks
        # Subdivision goes first, since it fails quickly where the expression reaches zero, and the tactics fail slowly.
        steps[:0] = [(effort.value // 2, step) for step in (piece_by_piece, at_once)[: 1 + has_cases]]
        if not strict:
            steps.insert(0, (ProofEffort.BRIEF.value, partial(prove_zero, gap, region, ProofEffort.AUXILIARY)))
    return first_proved(attempt(*step) for step in [*steps, (ProofEffort.AUXILIARY.value, by_assumptions)])


def _of_its_sign(constant: sp.Expr) -> sp.Symbol:
    sign = certain_sign(constant, {})
    return sp.Dummy(positive=sign > 0, negative=sign < 0, real=True) if sign else sp.Dummy()


def _over_region(expr: sp.Expr, region: Region, signs: Signs, settle: Settle, *, on_faces: bool) -> Proof | None:
    """Prove the sign over the whole region, or else over each part in which the expression is real and has no pole."""
    cases, box = CaseSplitter(signs, on_faces=on_faces), region.box
    if (proof := cases.prove(expr, box, region.conditions, settle)) is not None or expr.has(sp.Piecewise):
        return proof
    real = []
    for part in sp.postorder_traversal(expr):
        positive, nonzero = required_signs(part) or Required()
        is_root = isinstance(part, sp.log) or (part.is_Pow and part.exp.is_Rational)
        real += [each >= 0 for each in positive if is_root and not cases.positive(each, box, strict=False)]
        real += [
            (each > 0) | (each < 0)
            for each in nonzero
            if not each.has(sp.gamma) and not any(cases.positive(sign * each, box, strict=False) for sign in (1, -1))
        ]
    return cases.prove(expr, box, [*region.conditions, *dict.fromkeys(real)], settle) if real else None


def _is_zero_on(signs: Signs, effort: ProofEffort, expr: sp.Expr, box: Box) -> Proof | None:
    proof = _why_zero(signs, effort, expr, box)
    return proof if proof is None or expr == 0 else proof.showing(expr, "==", sp.S.Zero, Region(box))


def _why_zero(signs: Signs, effort: ProofEffort, expr: sp.Expr, box: Box) -> Proof | None:
    if is_zero(expr):
        return by(Argument.ALGEBRA)
    if not is_continuous(expr):
        return None
    goal = goal_of(expr, box, strict=False)
    if any(certain_sign(goal.expr, point) for point in goal.points[:3]):
        return None
    # A proof for the interior extends to the boundary by continuity, but only if the expression has values inside.
    if any(span.closed_ends for span in goal.box.values()) and not signs.is_smooth(goal, 2):
        return None
    if is_zero(goal.expr) or is_zero(_on_positive_axes(goal)):
        return by(Argument.SIGNS, Argument.ALGEBRA)
    if effort is ProofEffort.AUXILIARY:
        return None
    if _simplifies_to_zero(goal.expr):
        return by(Argument.IDENTITIES)
    # A smooth function with no slope anywhere is its value at one point.
    if goal.box and signs.is_smooth(goal, 2) and all(_vanishes(goal.expr.diff(symbol)) for symbol in goal.box):
        simplest = {
            x: next((sp.S(c) for c in (0, 1) if span.low < c < span.high), span.at(sp.S.Half))
            for x, span in goal.box.items()
        }
        if _vanishes(goal.expr.xreplace(simplest)):
            place = sp.Tuple(*(sp.Eq(*pair, evaluate=False) for pair in simplest.items()))
            return stating("Each derivative of the difference is 0, and so is its value at", fact=place) | by(
                Argument.DERIVATIVES
            )
    return None


def _on_positive_axes(goal: Goal) -> sp.Expr:
    """Map each span onto the positive numbers, so that SymPy sees the sign of a factor such as 1 − q."""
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
        lambda: has_small_numbers(in_erf) and not in_erf.has(Transient) and sp.simplify(in_erf) == 0,
    ]
    return any(attempt(_SIMPLIFY_CALLS, way) for way in ways)
