"""Proving that two sides are equal, or in order, wherever both have a value. An infinity is a value."""

import itertools
import logging
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial, reduce

import sympy as sp

from relia_sym.claims.arguments import Argument, Proof, all_proved, by, first_proved, in_case, stating, substituting
from relia_sym.claims.expressions.arbitrary import Arbitrary, densities_in, unknowns_in
from relia_sym.claims.expressions.equations import resolved
from relia_sym.claims.expressions.operations import (
    INFINITIES,
    OPERATIONS,
    TOTALS,
    Integral,
    Product,
    Total,
    branches,
    has_endless,
    has_infinity,
    has_no_value,
    is_endless,
    is_power_of_zero,
    opened,
    outermost,
)
from relia_sym.claims.expressions.region import Region, Relation
from relia_sym.claims.pointwise.algebra import factors, has_small_numbers, product_of
from relia_sym.claims.pointwise.prover import ProofEffort, prove_positive, prove_zero
from relia_sym.claims.proof.facts import Case, Facts, Undetermined
from relia_sym.claims.proof.generalising import marks_for
from relia_sym.claims.proof.induction import Induction, growths, inductions
from relia_sym.claims.proof.means import as_mean, averaged, by_tangents
from relia_sym.claims.proof.totals import joined, length, merged, on_common_ranges, term_by_term
from relia_sym.work.deferred_log import debug_later
from relia_sym.work.effort import Beyond, attempt

# A function of this type gives an operation's closed form and its proof, or raises Beyond.
Evaluate = Callable[[sp.Expr, Facts], tuple[sp.Expr, Proof]]
_log = logging.getLogger(__name__)
_TACTIC_CALLS = 5_000_000
_OF_THE_GAP = {"==": "==", "<=": ">=", "<": ">"}  # the relation of right − left to 0


@dataclass(frozen=True)
class Prover:
    """Proves a relation between two sides that may hold sums and integrals. Their `gap` is right − left.

    `splits` and `depth` are how many divisions into cases, and how many inductions, may still be nested.
    """

    evaluate: Evaluate
    relation: Relation
    effort: ProofEffort
    splits: int = 4
    depth: int = 2

    def prove(self, left: sp.Expr, right: sp.Expr, facts: Facts) -> Proof | None:
        parts = resolved(facts.region)
        sides = sp.Tuple(left, right)
        return all_proved(
            all_proved([substituting(change), self.by_cases(sides.xreplace(change), facts.over(region))])
            for change, region in parts
        )

    def by_cases(self, sides: sp.Tuple, facts: Facts) -> Proof | None:
        left, right = sides
        try:
            return self._of_sides(left, right, facts)
        except Undetermined as need:
            with suppress(Beyond):
                cases = facts.cases(need) if self.splits else None
                if cases is not None:
                    further = replace(self, splits=self.splits - 1)
                    needed = [
                        case for case in cases if not self._follows_by_continuity(right - left, case, cases, facts)
                    ]
                    proofs = (
                        in_case([case.test], further.by_cases(sides.xreplace(case.change), case.facts))
                        for case in needed
                    )
                    others = (
                        stating("Continuity gives the case", fact=case.test) for case in cases if case not in needed
                    )
                    return all_proved(itertools.chain(proofs, others), Argument.CASES)
            reason = "it cannot be split into cases" if self.splits else "no more cases may be nested"
            message = "No proof of %s %s %s: the sign of %s is undetermined, and %s"
            debug_later(_log, message, left, self.relation, right, need.pivot, reason)
        except Beyond:
            pass
        return None

    def _follows_by_continuity(self, gap: sp.Expr, case: Case, cases: list[Case], facts: Facts) -> bool:
        """Whether the case is one value of a real symbol, such as p = 1, in which a finite sum is continuous."""
        if self.relation == "<" or len(case.change) != 1 or has_endless(gap) or has_infinity(gap):
            return False
        ((symbol, value),) = case.change.items()
        jumps = gap.atoms(sp.Piecewise, sp.floor, sp.ceiling, Arbitrary) | {each.exp for each in gap.atoms(sp.Pow)}
        ties = [each for each in facts.region.conditions if not isinstance(each, sp.Ne | sp.Lt | sp.Gt)]
        if symbol.is_integer or value.free_symbols or any(each.has(symbol) for each in (*jumps, *ties)):
            return False
        try:
            for other in cases:
                if not other.change:
                    other.facts.require_finite(gap, {symbol})
        except Beyond:
            return False
        return not any(each.condition.has(symbol) for each in facts.region.hypotheses)

    def _of_sides(self, left: sp.Expr, right: sp.Expr, facts: Facts) -> Proof | None:
        sides = sp.Tuple(left, right)
        if has_no_value(sides):
            is_skipped = any(has_no_value(side) and not has_infinity(side) for side in sides)
            return stating("A side has no value here, so nothing is claimed.") if is_skipped else None
        # A proof for all finite values of a sum or integral extends to an infinite one by continuity, but not if it
        # stands in a floor or in the condition of a branch.
        if maybe_infinite(sp.Tuple(*_deciding_jumps(sides)), facts):
            return None
        for cases in outermost(sides, (sp.Piecewise,)):
            if has_infinity(cases) or cases.has(*OPERATIONS):
                proofs = (
                    in_case(tests, self._of_branch(sides, cases, value, facts.given(*tests)))
                    for value, tests in branches(cases)
                )
                return all_proved(proofs, Argument.CASES)
        if has_infinity(sides):
            left, right = _signed_infinities(left, facts), _signed_infinities(right, facts)
            proof = self._of_infinite(left, right, facts)
            return proof and proof.showing(left, self.relation, right, facts.region)
        if self.relation == "<" and not all(is_finite(each, facts) for each in outermost(sides)):
            return None
        proof = self._of_gap(right - left, facts)
        if proof is not None and left == right:
            return stating("The two sides are now the same:", fact=sp.Eq(left, right, evaluate=False)) | by(
                Argument.ALGEBRA
            )
        return proof

    def _of_branch(self, sides: sp.Tuple, cases: sp.Piecewise, value: sp.Expr, facts: Facts) -> Proof | None:
        if facts.is_empty:
            return stating("No point of the domain lies in this case.")
        taken = sides.xreplace({cases: value})
        # A branch that is NaN counts as proved, since nothing is claimed there. A NaN from ∞ − ∞ must not count so.
        return None if has_infinity(value) and has_no_value(taken) else self.prove(taken[0], taken[1], facts)

    def _of_infinite(self, left: sp.Expr, right: sp.Expr, facts: Facts) -> Proof | None:
        if any(has_no_value(side) or (has_infinity(side) and side not in INFINITIES) for side in (left, right)):
            return None
        if left == right:
            return by(Argument.SIGNS) if self.relation != "<" else None
        if self.relation == "==" or not (left is -sp.oo or right is sp.oo):
            return None
        is_apart = self.relation == "<=" or all(is_finite(each, facts) for each in outermost(sp.Tuple(left, right)))
        return by(Argument.SIGNS) if is_apart else None

    def _of_gap(self, gap: sp.Expr, facts: Facts) -> Proof | None:
        """Try each tactic in turn. If none succeeds, and one of them asked for cases, pass that request on."""
        tactics = [self._pointwise]
        if self.relation != "==" and gap.has(Integral) and densities_in(gap):
            tactics.insert(0, self._as_means)
        if gap.has(*TOTALS):
            tactics += [self._rearranged, self._merged, self._termwise]
        if self.depth:
            tactics += [self._by_induction, self._by_moving_limit]
        needs = []
        for tactic in tactics:
            try:
                step = partial(tactic, gap, facts)
                if (proof := step() if tactic == self._pointwise else attempt(_TACTIC_CALLS, step)) is not None:
                    return proof
            except Beyond as beyond:
                needs += [beyond] * isinstance(beyond, Undetermined)
        if needs:
            raise needs[0]
        tried = ", ".join([tactic.__name__.lstrip("_") for tactic in tactics])
        message = "No proof of %s %s 0 at %s effort: these tactics failed or ran out of work: %s"
        debug_later(_log, message, gap, _OF_THE_GAP[self.relation], self.effort.name, tried)
        return None

    def _pointwise(self, gap: sp.Expr, facts: Facts) -> Proof | None:
        if has_no_value(gap):
            return None
        general = facts.generalised(gap, signs=self.relation != "==")
        if self.relation == "==":
            proof = prove_zero(general.gap, general.region, self.effort)
        else:
            proof = prove_positive(general.gap, general.region, self.effort, strict=self.relation == "<")
        if proof is None or gap == 0:
            return proof
        whole = sp.Tuple(general.gap, *general.region.conditions)
        parts = {symbol: part for part, symbol in general.symbols.items() if whole.has(symbol)}
        named = substituting(parts, new=parts)
        return named | proof.showing(
            general.gap if general.gap != 0 else gap, _OF_THE_GAP[self.relation], sp.S.Zero, general.region
        )

    def _as_means(self, gap: sp.Expr, facts: Facts) -> Proof | None:
        """Give each factor of the difference a sign. That of a mean is the sign of what is averaged."""
        marks = marks_for(outermost(gap))
        means = {mark: operation for operation, mark in marks.items()}
        if not has_small_numbers(marked := gap.xreplace(marks)):
            return None
        powers, sign = factors(marked), 1
        proof = stating("In factors, the difference of the sides is", fact=product_of(powers).xreplace(means))
        for factor, power in powers:
            # A divisor is not zero where the sides have values.
            prover = self if power > 0 else replace(self, relation="<=")
            if power % 2 == 0 and prover.relation == "<=":
                continue
            found = ((side, prover.of_factor(side * factor, means, facts)) for side in (1, -1))
            side, own = next((each for each in found if each[1]), (0, None))
            if own is None:
                return None
            proof, sign = proof | own, sign * side ** abs(power)
        return proof.showing(gap, _OF_THE_GAP[self.relation], sp.S.Zero, facts.region) if sign > 0 else None

    def of_factor(self, factor: sp.Expr, means: dict[sp.Symbol, sp.Expr], facts: Facts) -> Proof | None:
        if factor.is_Rational:
            return by() if factor > 0 or (factor == 0 and self.relation == "<=") else None
        if not factor.has(*means):
            return self._pointwise(factor, facts)
        function, durations, grounds = averaged(factor, means, facts)
        drawn = facts.over(reduce(Region.adding, durations, facts.region))
        laws = [part for x, law in durations.items() for part in (", ", x, f" by {law.source}")][1:]
        words = ("For independent durations (", *laws, "), ", factor.xreplace(means), " is the mean of")
        opening = stating(*words, fact=function, new=durations) | Proof(frozenset({Argument.TOTAL_OF_ONE}))
        # The tangents settle a product of any number of transforms, where derivatives would branch too widely.
        proof = None
        if (bound := by_tangents(function, durations, drawn)) != function:
            lowered = stating("Since exp(z) ≥ 1 + z, that is at least", fact=bound) | by(Argument.TANGENT)
            proof = all_proved([lowered, self._pointwise(bound, drawn)])
        return all_proved([Proof(grounds.arguments), opening, proof or self._pointwise(function, drawn)])

    def _evaluated(self, expr: sp.Expr, facts: Facts) -> tuple[sp.Expr, Proof]:
        """Replace each total that has a finite closed form by that form."""
        change, grounds = {}, by()
        for total in dict.fromkeys(outermost(expr, TOTALS)):
            try:
                value, own = self.evaluate(total, facts)
            except Undetermined:
                raise
            except Beyond:
                continue
            if not has_infinity(value) and not has_no_value(value):
                change[total], grounds = value, grounds | own
        return expr.xreplace(change), grounds

    def _rearranged(self, gap: sp.Expr, facts: Facts) -> Proof | None:
        conditions = tuple(term_by_term(each, facts) for each in facts.region.conditions)
        split, known = term_by_term(gap, facts), facts.over(replace(facts.region, conditions=conditions))
        if (proof := self._pointwise(split, known)) is None:
            split, grounds = self._evaluated(term_by_term(on_common_ranges(split, facts), facts), facts)
            proof = all_proved([grounds, self._pointwise(split, known)])
        rearranged = stating("Split term by term, the difference of the sides is", fact=split)
        return all_proved([rearranged, proof], Argument.TERMWISE)

    def _merged(self, gap: sp.Expr, facts: Facts) -> Proof | None:
        """Merge the sums or integrals over each range, since together they may have a closed form that each lacks."""
        rest, totals = merged(on_common_ranges(gap, facts))
        totals = joined(totals)
        closed, grounds = self._evaluated(rest + sp.Add(*totals), facts)
        if totals and closed.has(*totals):
            return None
        return all_proved([_gathered(rest, totals), grounds, self._pointwise(closed, facts)])

    def _termwise(self, gap: sp.Expr, facts: Facts) -> Proof | None:
        """Prove the relation term by term. If that fails, spread what is outside the sum evenly over its terms."""
        rest, totals = merged(on_common_ranges(gap, facts))
        weak = replace(self, relation="<=" if self.relation == "<" else self.relation)

        def of_terms(total: Total, share: sp.Expr, prover: Prover) -> Proof | None:
            body, size = opened(total)[0], length(total)
            is_in_order = facts.is_positive(size, strict=prover.relation == "<")
            term = body * size + share if share != 0 else body
            if not is_in_order:
                return None
            shared = " with the rest shared out among them" * (share != 0)
            opening = stating(f"Compare the terms one by one{shared}, in", fact=total)
            return all_proved([opening, prover.prove(sp.S.Zero, term, facts.inside(total))])

        apart = (of_terms(total, sp.S.Zero, weak) for total in totals)
        proof = all_proved(itertools.chain([self._pointwise(rest, facts)], apart))
        if proof is None and len(totals) == 1 and (rest == 0 or length(totals[0]).is_finite):
            facts.require_nonzero(length(totals[0]))
            proof = of_terms(totals[0], rest, self)
        return all_proved([_gathered(rest, totals), proof], Argument.TERMWISE)

    def _by_induction(self, gap: sp.Expr, facts: Facts) -> Proof | None:
        inner = replace(self, depth=self.depth - 1)
        for induction in inductions(gap, facts):
            # The induction would break at a value of the symbol for which the sides had no value.
            induction.at_step.require_finite(induction.this, {induction.count})
            first, grounds = self._evaluated(induction.first, induction.at_first)
            if has_no_value(first) or has_endless(first):
                continue
            base = inner.prove(sp.S.Zero, first, induction.at_first)
            if base is not None and (step := first_proved(inner.steps(induction))) is not None:
                symbol, start = induction.symbol, induction.start
                opening = stating("Use induction. It starts at", fact=sp.Eq(symbol, start, evaluate=False))
                later = sp.Eq(symbol, start + induction.count, evaluate=False)
                onward = stating("It goes on to the next value from", fact=later, new=[induction.count])
                proof = opening | grounds | base | onward | step | by(Argument.INDUCTION)
                return proof.showing(gap, _OF_THE_GAP[self.relation], sp.S.Zero, facts.region)
        return None

    def steps(self, induction: Induction) -> Iterator[Proof | None]:
        this, following, facts = induction.this, induction.next, induction.at_step
        weak = replace(self, relation="<=" if self.relation == "<" else self.relation, depth=0)
        for growth in growths(induction):
            top, bottom = growth.as_numer_denom()
            if self.relation == "==" or (facts.is_positive(top) and facts.is_positive(bottom)):
                facts.require_nonzero(bottom)
                change = bottom * following - top * this
                opening = stating("It is enough to weigh the next difference against this one, in", fact=change)
                yield all_proved([opening, weak.prove(sp.S.Zero, change, facts)])
        if not has_endless(this):
            this, following = on_common_ranges(sp.Tuple(this, following), facts)
            assumed = sp.Rel(sp.S.Zero, this, self.relation, evaluate=False)
            known = facts.over(replace(facts.region, conditions=(*facts.region.conditions, assumed)))
            yield all_proved([stating("Assume", fact=assumed), self._pointwise(following, known)])

    def _by_moving_limit(self, gap: sp.Expr, facts: Facts) -> Proof | None:
        """Prove the relation where an integral's limits coincide, and then for the derivative by one limit."""
        integrals = list(dict.fromkeys(outermost(gap)))
        if not integrals or not all(isinstance(each, Integral) for each in integrals) or self.relation == "<":
            return None
        rest, totals = merged(gap)
        if len(totals) != 1:
            return None
        body, variable, start, stop = opened(integral := totals[0])
        moving, fixed, side = (stop, start, 1) if stop.is_Symbol else (start, stop, -1)
        if not moving.is_Symbol or sp.Tuple(fixed, body).has(moving) or not is_finite(integral, facts):
            return None
        if fixed.is_finite:
            facts.require_nonzero(stop - start)
        along, closed = facts.inside(integral), rest.xreplace({moving: variable})
        along.require_smooth(closed, variable)
        facts.require_smooth(rest, moving)
        at_start = facts.approach(variable, fixed, side, unknowns_in(closed) - unknowns_in(body)).limit(closed)
        inner, slope = replace(self, depth=self.depth - 1), body + side * closed.diff(variable)
        proofs = (inner.prove(sp.S.Zero, *goal) for goal in ((at_start, facts), (slope, along)))
        opening = stating(
            "Where the limits meet the difference tends to ",
            at_start,
            ". As they part, it changes at the rate",
            fact=slope,
        )
        proof = all_proved(itertools.chain([opening], proofs), Argument.DERIVATIVES)
        return proof and proof.showing(gap, _OF_THE_GAP[self.relation], sp.S.Zero, facts.region)


def _deciding_jumps(expr: sp.Basic) -> Iterator[sp.Basic]:
    """The parts that can make the expression jump: its comparisons, floors, ceilings and powers of zero."""
    if isinstance(expr, sp.Rel | sp.floor | sp.ceiling) or is_power_of_zero(expr):
        yield expr
    elif not isinstance(expr, OPERATIONS):
        for arg in expr.args:
            yield from _deciding_jumps(arg)


def _gathered(rest: sp.Expr, totals: list[Total]) -> Proof:
    return stating("Gathered over common ranges, the difference of the sides is", fact=rest + sp.Add(*totals))


def _signed_infinities(side: sp.Expr, facts: Facts) -> sp.Expr:
    """Write a·∞ as +∞ or −∞, and drop a finite term beside an infinite one."""
    if not (side.is_Add or side.is_Mul) or not has_infinity(side):
        return side
    infinite, finite = sp.sift([_signed_infinities(arg, facts) for arg in side.args], has_infinity, binary=True)
    if not all(is_finite(each, facts) for each in outermost(sp.Tuple(*finite))):
        raise Beyond
    return sp.Add(*infinite) if side.is_Add else sp.Mul(*infinite, facts.sign(sp.Mul(*finite)))


def maybe_infinite(expr: sp.Basic, facts: Facts) -> list[sp.Expr]:
    """The outermost sums, products, integrals and limits in the expression that are not proved to be finite."""

    def is_finite_either_way(operation: sp.Expr) -> bool:
        if not isinstance(operation, Integral) or facts.is_positive(length(operation), strict=False):
            return is_finite(operation, facts)
        body, variable, start, stop = opened(operation)
        orders = [ends for ends in ((start, stop), (stop, start)) if not facts.shows(sp.Ge(*ends))]
        return all(is_finite(Integral(body, (variable, *ends)), facts.given(sp.Lt(*ends))) for ends in orders)

    operations = (each for each in dict.fromkeys(outermost(expr)) if isinstance(each, (*TOTALS, sp.Limit)))
    return [each for each in operations if not is_finite_either_way(each)]


def may_diverge(expr: sp.Basic, facts: Facts) -> bool:
    """Whether a sum, product, integral or limit in the expression may be infinite.

    One that holds an undefined function is ignored here, and examined once the search has put in a concrete function.
    """
    return bool(maybe_infinite(sp.Tuple(*(each for each in outermost(expr) if not each.has(Arbitrary))), facts))


def is_finite(operation: sp.Expr, facts: Facts) -> bool:
    """Whether the operation is a sum, product or integral that is proved to be finite.

    So is a moment of an arbitrary density. The rule for its integral has put that assumption into the evidence.
    """
    with suppress(Beyond):
        if densities_in(operation) and as_mean(operation, facts):
            return True
    if not isinstance(operation, TOTALS) or has_endless(opened(operation)[0]):
        return False
    if not is_endless(operation):
        return True
    body, variable, start, stop = opened(operation)
    try:
        if isinstance(operation, Product) or not facts.is_positive(stop - start, strict=False):
            return False
        ends = [(end, side) for end, side in ((start, 1), (stop, -1)) if end.is_infinite or not variable.is_integer]
        jumping = unknowns_in(body) if variable.is_integer else frozenset()
        if variable.is_integer:
            facts.inside(operation).require_finite(body, {variable})
        else:
            facts.inside(operation).require_smooth(body, variable)
        return not any(facts.approach(variable, *end, jumping).divergence(body) for end in ends)
    except Beyond:
        return False
