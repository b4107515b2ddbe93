"""Reducing an expression with kinks (Abs, Min, Max, Piecewise) and conditions to smooth expressions over boxes."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import sympy as sp

from relia_sym.claims.arguments import Argument, Proof, all_proved, by, first_proved, in_case, stating, substituting
from relia_sym.claims.expressions.operations import branches
from relia_sym.claims.expressions.plain import as_cases, is_kink
from relia_sym.claims.expressions.region import Box, Point, Span, condition_at, excess, linear_parts, narrowed, ordered
from relia_sym.claims.pointwise.algebra import has_small_numbers, is_zero
from relia_sym.claims.pointwise.goals import goal_of
from relia_sym.claims.pointwise.guesses import likely_zeros
from relia_sym.claims.pointwise.signs import Signs
from relia_sym.claims.pointwise.smoothness import is_continuous
from relia_sym.work.effort import attempt

Settle = Callable[[sp.Expr, Box], Proof | None]
_SIDE_DEPTH = 2  # tactics are nested only this deep for the sign of a condition or a slope, which is seldom hard
_SIDE_CALLS = 500_000
_MOST_SUBSTITUTIONS = 4


def _kinks_outside_branches(expr: sp.Basic) -> Iterator[sp.Expr]:
    """The kinks that are evaluated at every point, innermost first.

    A kink inside a branch may have no value where another branch is taken, so it is split only after that Piecewise.
    """
    if not isinstance(expr, sp.And | sp.Or):
        for part in [expr.args[0].cond] if isinstance(expr, sp.Piecewise) else expr.args:
            yield from _kinks_outside_branches(part)
    if is_kink(expr):
        yield expr


class CaseSplitter:
    """Splits a statement into cases at its kinks and conditions.

    Continuity extends ≥ from the interior of a box to its boundary, but does not extend >. So a strict statement sets
    `on_faces`, which asks for the boundary to be proved too.
    """

    def __init__(self, signs: Signs, *, on_faces: bool = False) -> None:
        self._signs, self._on_faces = signs, on_faces

    def positive(self, expr: sp.Expr, box: Box, *, strict: bool = True, depth: int = _SIDE_DEPTH) -> Proof | None:
        """Prove the expression positive, or not negative, on the box and its closed faces, where it has a value."""
        own = {symbol: box[symbol] for symbol in ordered(expr.free_symbols)}
        if fixed := {symbol: span.low for symbol, span in own.items() if span.low == span.high}:
            return self.positive(expr.xreplace(fixed), box, strict=strict, depth=depth)
        if not is_continuous(expr):
            return None
        proof = self._signs.prove_throughout(goal_of(expr, own, strict=strict), depth)
        if proof is None or not strict:
            return proof
        faces = (expr.xreplace({symbol: end}) for symbol, span in own.items() for end in span.closed_ends)
        settle = partial(self.positive, depth=depth)
        on_faces = (CaseSplitter(self._signs, on_faces=True).prove(face, own, [], settle) for face in faces)
        return all_proved(itertools.chain([proof], on_faces))

    def prove(self, expr: sp.Expr, box: Box, conditions: Sequence[sp.Basic], settle: Settle) -> Proof | None:
        """Split the expression into smooth pieces, and call `settle` to prove each on boxes that cover its region."""
        box, conditions = narrowed(box, [condition for condition in conditions if condition is not sp.true])
        if sp.false in conditions or any(span.is_empty for span in box.values()) or expr in (sp.nan, sp.zoo):
            return by()
        whole = sp.Tuple(expr, *conditions)
        if fixed := {x: box[x].low for x in whole.free_symbols if box[x].low == box[x].high}:
            proof = self.prove(expr.xreplace(fixed), box, [condition_at(each, fixed) for each in conditions], settle)
            return all_proved([substituting(fixed), proof]) if proof and proof.steps else proof
        if sides := self._alternatives(whole) or self._branches(whole, box):
            proofs = (
                in_case(
                    (test for test in each[1:] if test not in conditions), self.prove(each[0], box, each[1:], settle)
                )
                for each in sides
            )
            return all_proved(proofs, Argument.CASES if len(sides) > 1 else Argument.SIGNS)
        relations = [each for each in conditions if isinstance(each, sp.Rel) and each.rel_op != "!="]
        if any(self._is_refuted(relation, box) for relation in relations):
            return stating("No point of the domain lies in this case.") | by(Argument.SIGNS)
        if (proof := settle(expr, box)) is not None:
            return proof
        relations = [each for each in relations if each.rel_op == "==" or not self._holds(excess(each), box)]
        if relations:
            # Conditions on a sine or cosine go last, since their substitution loses the link to the angle.
            relations.sort(key=lambda each: each.has(sp.sin, sp.cos))
            substitutions = itertools.islice(
                self._substitutions(relations[0], box, is_last=len(relations) == 1), _MOST_SUBSTITUTIONS
            )
            rest = sp.Tuple(expr, *relations[1:])
            proofs = (
                all_proved(
                    [
                        stating("Use the condition", fact=relations[0]),
                        substituting(change, new=new.keys() - box.keys()),
                        self.prove((moved := rest.xreplace(change))[0], new, [*moved[1:], *kept], settle),
                    ]
                )
                for change, new, kept in substitutions
            )
            return all_proved([first_proved(proofs)], Argument.SUBSTITUTION)
        return None

    def _holds(self, expr: sp.Expr, box: Box, *, strict: bool = False) -> bool:
        """Whether the sign is proved with little work. A failure here only means that one more case is taken."""
        return attempt(_SIDE_CALLS, partial(self.positive, expr, box, strict=strict)) is not None

    def _alternatives(self, whole: sp.Tuple) -> list[list[sp.Basic]]:
        for index, condition in enumerate(whole[1:], 1):
            rest = [*whole[:index], *whole[index + 1 :]]
            if isinstance(condition, sp.And):
                return [[*rest, *condition.args]]
            if isinstance(condition, sp.Or):
                return [[*rest, each] for each in condition.args]
        return []

    def _branches(self, whole: sp.Tuple, box: Box) -> list[list[sp.Basic]]:
        """The expression and conditions on each side of the innermost kink that is evaluated at every point."""
        kink = next(_kinks_outside_branches(whole), None)
        if kink is None:
            return []
        if isinstance(kink, sp.Piecewise | sp.Pow):
            cases = as_cases(kink)
            sides = branches(cases) if isinstance(cases, sp.Piecewise) else [(cases, [])]
        else:
            values = (kink.args[0], -kink.args[0]) if isinstance(kink, sp.Abs) else kink.args
            sign = -1 if isinstance(kink, sp.Min) else 1
            leads = {
                value: [sp.factor_terms(sign * (value - other)) for other in values if other != value]
                for value in values
            }
            always = [value for value, own in leads.items() if all(self._holds(lead, box) for lead in own)]
            sides = (
                [(always[0], [])] if always else [(value, [lead >= 0 for lead in own]) for value, own in leads.items()]
            )
        return [
            [whole[0].xreplace({kink: value}), *(condition_at(each, {kink: value}) for each in whole[1:]), *tests]
            for value, tests in sides
        ]

    def _is_refuted(self, relation: sp.Rel, box: Box) -> bool:
        opposites = (1, -1) if relation.rel_op == "==" else (-1,)
        strict = relation.rel_op not in ("<", ">")
        return any(self._holds(sign * excess(relation), box, strict=strict) for sign in opposites)

    def _substitutions(
        self, relation: sp.Rel, box: Box, *, is_last: bool
    ) -> Iterator[tuple[Point, Box, list[sp.Basic]]]:
        """Substitutions that turn the relation into a range of one symbol, such as y = x + s with s > 0 for y > x.

        Each comes with a box that covers all points at which the relation holds, and with the conditions that remain.
        """
        expr, is_open = excess(relation), relation.rel_op in ("<", ">")
        for symbol in ordered(expr.free_symbols):
            if not (found := self._boundary(expr, symbol, box, is_last=is_last)):
                continue
            edge, sign = found
            span, new = box[symbol], sp.Dummy(symbol.name, real=True)
            far, far_open = (span.high, span.high_open) if sign > 0 else (span.low, span.low_open)
            if relation.rel_op == "==":
                yield {symbol: edge}, box, [edge >= span.low, edge <= span.high]
            elif not edge.free_symbols:
                yield {}, {**box, symbol: span.cut(edge, keep_above=sign > 0, is_open=is_open)}, []
            else:
                if far.is_finite:
                    room = sp.Rel(sign * (far - edge), 0, ">" if is_open else ">=")
                    yield (
                        {symbol: far + (edge - far) * new},
                        {**box, new: Span(sp.S.Zero, sp.S.One, far_open, is_open)},
                        [room],
                    )
                yield {symbol: edge + sign * new}, {**box, new: Span(sp.S.Zero, sp.oo, is_open)}, []
        # A condition on a sine or cosine cuts its angle into many ranges. So a new symbol in [−1, 1] takes its place.
        if sinusoids := [sinusoid for sinusoid in expr.atoms(sp.sin, sp.cos) if sinusoid.free_symbols]:
            change = {min(sinusoids, key=sp.default_sort_key): (new := sp.Dummy("w", real=True))}
            values = Span(-sp.S.One, sp.S.One, low_open=False, high_open=False)
            yield change, {**box, new: values}, [relation.xreplace(change)]

    def _boundary(self, expr: sp.Expr, symbol: sp.Symbol, box: Box, *, is_last: bool) -> tuple[sp.Expr, int] | None:
        """The value of the symbol at which the expression is zero, and the side of it on which that is positive."""
        line, slope = linear_parts(expr, symbol), expr.diff(symbol)
        sign = next((sign for sign in (1, -1) if self.positive(sign * slope, box)), None)
        if is_last and line and sign is None and line[1].is_positive and line[1].is_number:
            # The slope may vanish on a face, as in λt < 1 at λ = 0. The relation then holds strictly on that face, so
            # the open box is enough, and continuity covers the face. Another relation might hold on the face alone.
            inside = {x: replace(span, low_open=True, high_open=True) for x, span in box.items()}
            sign = next((sign for sign in (1, -1) if not self._on_faces and self.positive(sign * slope, inside)), None)
        if sign is None or line:
            return None if sign is None or not line else (-line[1] / line[0], sign)
        if not (has_small_numbers(expr) and self._signs.is_smooth(goal_of(expr, box, strict=False), _SIDE_DEPTH)):
            return None
        span, others = box[symbol], ordered(expr.free_symbols - {symbol})
        roots = [x for x in others if span.low <= box[x].low and box[x].high <= span.high]
        if not others:
            roots = [root for root in likely_zeros(expr, symbol) if span.low <= root <= span.high]
        return next(((root, sign) for root in roots if is_zero(expr.xreplace({symbol: root}))), None)
