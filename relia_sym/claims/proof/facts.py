"""Proving the signs that a step needs over a region, and splitting the region into cases where a sign varies."""

from collections.abc import Container, Iterable, Iterator
from typing import NamedTuple

import sympy as sp

from relia_sym.claims.expressions.arbitrary import Unknown
from relia_sym.claims.expressions.equations import resolved
from relia_sym.claims.expressions.operations import (
    INFINITIES,
    OPERATIONS,
    TOTALS,
    Integral,
    Total,
    branches,
    has_infinity,
    opened,
)
from relia_sym.claims.expressions.plain import is_kink
from relia_sym.claims.expressions.region import Point, Region, excess, ordered, signed
from relia_sym.claims.pointwise.algebra import factors, has_small_numbers, is_zero
from relia_sym.claims.pointwise.limits import Approach
from relia_sym.claims.pointwise.prover import ProofEffort, prove_positive, prove_zero
from relia_sym.claims.pointwise.smoothness import required_signs
from relia_sym.claims.proof.generalising import General, generalised, inside
from relia_sym.runtime.forks import cached_property
from relia_sym.work.effort import Beyond


class Undetermined(Beyond):
    """A step needs the sign of the expression `pivot`; or, with `only_zero`, only to know whether that is zero.

    The caller may pass this exception to `Facts.cases`, and try the step again in each case.
    """

    def __init__(self, pivot: sp.Expr, *, only_zero: bool = False) -> None:
        super().__init__(pivot)
        self.pivot, self.only_zero = pivot, only_zero


class Case(NamedTuple):
    """The part of a region where `test` holds. There `change` fixes some symbols, and `facts` describe the others."""

    test: sp.Basic
    change: Point
    facts: "Facts"


class Facts:
    """Answers questions about a region.

    `sign` and the methods named `decide…` or `require_…` may raise `Undetermined` or `Beyond` if they are unsure. The
    others then say False.
    """

    def __init__(self, region: Region, shown: dict[object, bool] | None = None) -> None:
        self.region, self._shown = region, {} if shown is None else shown

    def over(self, region: Region) -> "Facts":
        return Facts(region, self._shown)

    def given(self, *conditions: sp.Basic) -> "Facts":
        return self.over(self.region.given(*conditions))

    def inside(self, total: Total) -> "Facts":
        return self.over(inside(total, self.region, self._is_positive))

    def generalised(self, gap: sp.Expr, *, signs: bool = True) -> General:
        """As `generalising.generalised`, over this region.

        The signs of sums and integrals are costly to find, and an identity seldom needs them. With `signs=False` they
        are found only if the expression has an Abs, a Piecewise or the like.
        """
        return generalised(
            gap, self.region, self._is_positive, signs=signs or any(map(is_kink, sp.preorder_traversal(gap)))
        )

    def approach(self, symbol: sp.Symbol, place: sp.Expr, side: int, jumping: Container[Unknown] = ()) -> Approach:
        return Approach(symbol, place, side, self.sign, jumping)

    @cached_property
    def signed(self) -> dict[sp.Symbol, sp.Symbol]:
        return signed(self.region.box, inside=False)

    @property
    def is_empty(self) -> bool:
        return self.region.is_empty or any(
            self.over(Region(self.region.box, self.region.conditions[:place], self.region.hypotheses)).refutes(each)
            for place, each in enumerate(self.region.conditions)
        )

    def is_positive(self, expr: sp.Expr, *, strict: bool = True) -> bool:
        return self._is_positive(expr, self.region, strict)

    def _is_positive(self, expr: sp.Expr, region: Region, strict: bool) -> bool:
        if expr.is_Rational or expr in INFINITIES:
            return bool(expr > 0 if strict else expr >= 0)
        hypotheses = tuple((each.condition, *each.spans.items()) for each in region.hypotheses)
        key = (expr, strict, *region.box.items(), region.conditions, hypotheses)
        if key not in self._shown:
            self._shown[key] = False  # a nested request for this sign fails, so no proof is circular
            self._shown[key] = self._is_proved(expr, region, strict)
        return self._shown[key]

    def _is_proved(self, expr: sp.Expr, region: Region, strict: bool) -> bool:
        if expr.has(sp.nan, sp.zoo, sp.I) or not expr.free_symbols <= region.box.keys():
            return False
        for given in region.conditions:
            if isinstance(given, sp.Rel) and given.rel_op not in ("==", "!="):
                room = sp.expand_mul(expr - excess(given))
                if room.is_Rational and (room > 0 or (room == 0 and (given.rel_op in "<>" or not strict))):
                    return True
        general = generalised(expr, region, self._is_positive)
        return prove_positive(general.gap, general.region, ProofEffort.AUXILIARY, strict=strict) is not None

    def shows(self, condition: sp.Basic) -> bool:
        if isinstance(condition, sp.And | sp.Or):
            return (all if isinstance(condition, sp.And) else any)(map(self.shows, condition.args))
        if not isinstance(condition, sp.Rel):
            return condition is sp.true
        gap = excess(condition)
        if has_infinity(condition):
            # A side that is infinite in only some of its cases, or that may be, cannot stand for a finite number.
            others = sp.Tuple(*(side for side in condition.args if side not in INFINITIES))
            is_plain = not has_infinity(others) and not others.has(*OPERATIONS)
            return is_plain and bool(condition.func(*(side if side in INFINITIES else 0 for side in condition.args)))
        if condition.rel_op == "==":
            return self._is_given(sp.Eq, gap) or is_zero(gap)
        if condition.rel_op == "!=":
            return self._is_given(sp.Ne, gap) or self.is_positive(gap) or self.is_positive(-gap)
        return self.is_positive(gap, strict=condition.rel_op in "<>")

    def is_zero(self, expr: sp.Expr, effort: ProofEffort) -> bool:
        if is_zero(expr):
            return True
        general = self.generalised(expr)
        return prove_zero(general.gap, general.region, effort) is not None

    def refutes(self, condition: sp.Basic) -> bool:
        return self.shows(sp.to_nnf(~condition, simplify=False))

    def _is_given(self, relation: type, expr: sp.Expr) -> bool:
        given = (excess(each) for each in self.region.conditions if isinstance(each, relation))
        return any(sp.expand(each - sign * expr) == 0 for each in given for sign in (1, -1))

    def sign(self, expr: sp.Expr) -> int:
        if (sign := self._plain_sign(expr)) is not None:
            return sign
        total = 1
        for factor, power in self._factors(expr):
            if (sign := self._plain_sign(factor)) is None:
                if power % 2 or not self._is_given(sp.Ne, factor):
                    raise Undetermined(factor, only_zero=power % 2 == 0)
                sign = 1
            total *= sign ** abs(power)
        return total

    def _plain_sign(self, expr: sp.Expr) -> int | None:
        found = next((sign for sign in (1, -1) if self.is_positive(sign * expr)), None)
        return 0 if found is None and (self._is_given(sp.Eq, expr) or is_zero(expr)) else found

    def _factors(self, expr: sp.Expr) -> Iterator[tuple[sp.Expr, int]]:
        """Simpler expressions, the product of whose powers has the same sign."""
        for factor, power in factors(expr) if has_small_numbers(expr) else [(expr, 1)]:
            if isinstance(factor, sp.log):
                yield factor.args[0] - 1, power
            elif factor.is_Pow and factor.exp.is_Rational and not factor.exp.is_Integer:
                yield factor.base, power
            else:
                yield factor, power

    def decide(self, condition: sp.Basic) -> bool:
        """True if the condition holds throughout the region, and False if it holds nowhere. Otherwise this raises."""
        if self.shows(condition) or self.refutes(condition):
            return self.shows(condition)
        if isinstance(condition, sp.And | sp.Or):
            return (all if isinstance(condition, sp.And) else any)(map(self.decide, condition.args))
        if not isinstance(condition, sp.Rel):
            raise Beyond
        return bool(condition.func(self.sign(condition.lhs - condition.rhs), 0))

    def require_nonzero(self, expr: sp.Expr) -> None:
        if self.shows(sp.Ne(expr, 0, evaluate=False)):
            return
        for factor, power in self._factors(expr):
            if power > 0 and factor.is_Pow:
                self.require_nonzero(factor.base)
            elif power > 0 and not self.shows(sp.Ne(factor, 0, evaluate=False)):
                raise Beyond if self._plain_sign(factor) == 0 else Undetermined(factor, only_zero=True)

    def require_smooth(self, expr: sp.Expr, symbol: sp.Symbol | None = None) -> None:
        """Raise unless each part is smooth; or, given a symbol, each part that holds it."""
        for part in dict.fromkeys(sp.postorder_traversal(expr)):
            if symbol is None or part.has(symbol):
                self._require_signs(part)

    def require_smooth_near(self, expr: sp.Expr, place: Point) -> None:
        """Raise unless each part is smooth around the place. Substituting first could hide a pole behind a factor 0."""
        for part in dict.fromkeys(sp.postorder_traversal(expr)):
            self._require_signs(part, place)

    def _require_signs(self, part: sp.Basic, place: Point | None = None) -> None:
        required, there = required_signs(part), place or {}
        if required is None or any(self.sign(each.xreplace(there)) <= 0 for each in required.positive):
            raise Beyond
        for each in required.nonzero:
            self.require_nonzero(each.xreplace(there))

    def require_finite(self, expr: sp.Basic, symbols: Iterable[sp.Symbol] | None = None) -> None:
        """Raise unless each part is finite; or each that holds one of these symbols. An integral is not examined."""
        symbols = set(expr.free_symbols if symbols is None else symbols)
        if expr in (sp.nan, sp.zoo, *INFINITIES):
            raise Beyond
        if expr.is_Atom or (expr.free_symbols and not expr.free_symbols & symbols) or isinstance(expr, Integral):
            return
        if isinstance(expr, TOTALS):
            body, index, first, last = opened(expr)
            if not (last - first).is_finite or not self.decide(sp.Ge(last - first + 1, 0)):
                raise Beyond
            return self.inside(expr).require_finite(body, symbols | {index})
        if isinstance(expr, sp.Piecewise) and expr.args[-1][1] is sp.true:
            for value, tests in branches(expr):
                self.given(*tests).require_finite(value, symbols)
            return
        # 1/Γ has no poles.
        is_reciprocal_gamma = expr.is_Pow and isinstance(expr.base, sp.gamma) and expr.exp.is_negative
        for arg in expr.base.args if is_reciprocal_gamma else expr.args:
            self.require_finite(arg, symbols)
        if is_reciprocal_gamma or isinstance(expr, sp.Abs | sp.Min | sp.Max | sp.floor | sp.ceiling):
            return
        if isinstance(expr, sp.binomial):
            if not expr.args[1].is_integer:
                raise Beyond
        elif expr.is_Pow and expr.exp.is_integer:
            if not self.is_positive(expr.exp, strict=False):
                self.require_nonzero(expr.base)
        elif not (expr.is_Pow and self.is_positive(expr.base, strict=False) and self.is_positive(expr.exp)):
            self._require_signs(expr)

    def decide_finite(self, expr: sp.Basic, symbols: Iterable[sp.Symbol] | None = None) -> bool:
        """As `require_finite`, but False where no case could help. It still raises Undetermined where one could."""
        try:
            self.require_finite(expr, symbols)
        except Beyond as beyond:
            if isinstance(beyond, Undetermined):
                raise
            return False
        return True

    def cases(self, need: Undetermined) -> list[Case]:
        """Cases that cover the region, in which the expression that `need` asks about is positive, negative or zero."""
        pivot, box = need.pivot, self.region.box
        if not pivot.free_symbols <= box.keys():
            # The expression holds a bound variable, so its sign cannot define a case. The sign is often unknown only
            # because a parameter may be 0 or 1, so the region is split at that value.
            ends = (
                symbol - end
                for symbol in ordered(pivot.free_symbols & box.keys())
                for end in [0] * bool(box[symbol].low < 0 < box[symbol].high) + box[symbol].closed_ends
                if not symbol.is_integer and end in (0, 1)
            )
            pivot, need = next(ends, sp.S.Zero), Undetermined(pivot)
        if not pivot.free_symbols or pivot.has(*OPERATIONS):
            raise Beyond
        try:
            self.require_finite(pivot)
        except Undetermined as earlier:
            return self.cases(earlier)
        sides = [sign * pivot for sign in (1, -1) if not self.is_positive(-sign * pivot, strict=False)]
        tests = [sp.Ne(pivot, 0)] if need.only_zero and len(sides) == 2 else list(map(self._above_zero, sides))
        tests += [] if self.shows(sp.Ne(pivot, 0, evaluate=False)) else [sp.Eq(pivot, 0)]
        return [
            Case(_test_of(test, change), change, self.over(region))
            for test in tests
            for change, region in resolved(self.region.given(test))
        ]

    def _above_zero(self, expr: sp.Expr) -> sp.Basic:
        return sp.Eq(expr, 1) if expr.is_integer and self.is_positive(1 - expr, strict=False) else expr > 0


def _test_of(test: sp.Basic, change: Point) -> sp.Basic:
    """The condition that describes a case.

    If the case's numbers satisfy its equality, only they are kept: intervals could never confirm the equality.
    """
    there = excess(test).xreplace(change) if isinstance(test, sp.Eq) else sp.S.One
    is_settled = not there.free_symbols and is_zero(there) and not any(value.free_symbols for value in change.values())
    return sp.And(is_settled or test, *(sp.Eq(*pair) for pair in change.items()))
