"""Evaluating every operation in an expression, case by case."""

import logging
import operator
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial, reduce

import sympy as sp

from relia_sym.claims.arguments import Argument, Proof, Value, all_proved, by, in_case, stating
from relia_sym.claims.closed_forms.derivatives import derivative
from relia_sym.claims.closed_forms.integrals import integral
from relia_sym.claims.closed_forms.limits import limit
from relia_sym.claims.closed_forms.proposals import agrees_with_numbers, proposal
from relia_sym.claims.closed_forms.sums import product, summed
from relia_sym.claims.expressions.arbitrary import Unknown
from relia_sym.claims.expressions.operations import (
    OPERATIONS,
    TOTALS,
    Crossing,
    Integral,
    Product,
    Slope,
    Sum,
    branches,
    has_endless,
    has_infinity,
    has_no_value,
    opened,
    outermost,
    sides_of,
    written_out,
)
from relia_sym.claims.expressions.region import Span
from relia_sym.claims.pointwise.algebra import is_zero
from relia_sym.claims.pointwise.prover import ProofEffort
from relia_sym.claims.proof.facts import Case, Facts, Undetermined
from relia_sym.claims.proof.prover import Prover, may_diverge
from relia_sym.work.deferred_log import debug_later
from relia_sym.work.effort import Beyond, Result, attempt

_log = logging.getLogger(__name__)
_RULE_CALLS = 2_500_000  # the work allowed for one operation in one case
_WRITTEN_OUT = 64  # a sum of at most this many terms is written out; a longer one needs a closed form


@dataclass(frozen=True)
class Evaluator:
    """Replaces limits, sums, products, integrals and derivatives by closed forms that are proved.

    With `accept_unproved` it also takes closed forms from SymPy that were only compared with numerical values. `smooth`
    holds the undefined functions that are continuous. `splits` and `depth` are how many more divisions into cases, and
    reductions to simpler operations, may be nested.
    """

    accept_unproved: bool = False
    smooth: frozenset[Unknown] = frozenset()
    is_instance: bool = False  # whether the expression is that of a `Problem` with this flag
    splits: int = 5
    depth: int = 8
    known: dict[object, Value] = field(default_factory=dict, compare=False)  # the operations evaluated so far

    def __call__(self, expr: sp.Basic, facts: Facts) -> Value:
        """An equal expression over the region, with its proof. Operations with no closed form are left as they are."""
        if not expr.has(*OPERATIONS):
            return expr, by()
        if isinstance(expr, OPERATIONS):
            if (key := (self, expr, facts)) not in self.known:
                self.known[key] = self._of_operation(expr, facts)
            return self.known[key]
        if isinstance(expr, sp.Piecewise):
            plain = not any(test.has(*OPERATIONS) for _, test in expr.args)
            values = [self(value, facts.given(*tests) if plain else facts) for value, tests in branches(expr)]
            tests = [self(test, facts) for _, test in expr.args]
            pairs = [(value, test) for (value, _), (test, _) in zip(values, tests, strict=True)]
            # SymPy moves a Piecewise out of a sum or integral in a condition, which may free a bound variable.
            is_sound = (whole := sp.Piecewise(*pairs)).free_symbols <= expr.free_symbols
            return (whole, _grounds(values + tests)) if is_sound else (expr, by())
        parts = [self(arg, facts) for arg in expr.args]
        args = [value for value, _ in parts]
        if isinstance(expr, sp.Rel) and any(map(has_no_value, args)):
            return expr, by()
        whole = expr.func(*args)
        # Points at which a side is NaN are skipped, so a NaN that comes from ∞ − ∞ would make the statement trivially
        # true. Such an expression is left unevaluated.
        if any(map(has_infinity, args)) and (has_no_value(whole) or whole.has(sp.AccumBounds)):
            return expr, by()
        # SymPy simplifies 0·I and I − I to zero, which is wrong if the operation I diverges.
        vanished = [each for each in outermost(sp.Tuple(*args)) if not whole.has(each)]
        return (expr, by()) if may_diverge(sp.Tuple(*vanished), facts) else (whole, _grounds(parts))

    def once(self, operation: sp.Expr, facts: Facts) -> Value:
        """One operation's value over the region. Raises Undetermined if that needs cases, or Beyond if it fails."""
        if isinstance(operation, TOTALS) and (terms := written_out(operation, _WRITTEN_OUT)) is not None:
            value, grounds = self(terms, facts)
            return value, stating("Term by term,", fact=sp.Eq(operation, terms, evaluate=False)) | grounds
        if has_no_value(opened(operation)[0] if isinstance(operation, Integral) else sp.S.One):
            return sp.nan, by()
        try:
            value, grounds = _bounded(partial(self._rule(operation), operation, facts))
        except Beyond as beyond:
            if isinstance(beyond, Undetermined) or not self.accept_unproved:
                raise
            return self._proposed(operation, facts)
        if value == operation:
            return value, Proof(grounds.arguments & {Argument.FINITE_MEANS})
        shown = grounds.showing(operation, "==", value, facts.region)
        value, more = replace(self, depth=self.depth - 1)(value, facts)
        return value, shown | more

    def _rule(self, operation: sp.Expr) -> Callable[[sp.Expr, Facts], Value]:
        if not self.depth:
            raise Beyond("too many reductions to simpler operations are nested")
        if isinstance(operation, Crossing):
            raise Beyond("a root is only ever bracketed numerically")
        if isinstance(operation, sp.Limit):
            return partial(limit, smooth=self.smooth)
        if isinstance(operation, Integral):
            return partial(integral, is_instance=self.is_instance)
        return {Sum: summed, Product: product, Slope: derivative}[type(operation)]

    def _proposed(self, operation: sp.Expr, facts: Facts) -> Value:
        closed = _bounded(partial(proposal, operation, facts))
        if not attempt(4 * _RULE_CALLS, partial(agrees_with_numbers, operation, closed, facts)):
            raise Beyond("numerical values do not confirm SymPy's answer")
        if not has_endless(operation):
            prover = Prover(Evaluator(smooth=self.smooth).once, "==", ProofEffort.AUXILIARY, splits=2, depth=1)
            if (proof := attempt(_RULE_CALLS, partial(prover.prove, operation, closed, facts))) is not None:
                return closed, proof.showing(operation, "==", closed, facts.region)
        return closed, by(Argument.NUMBERS).showing(operation, "==", closed, facts.region)

    def _of_operation(self, operation: sp.Expr, facts: Facts) -> Value:
        operation, inner = self._with_inner_values(operation, facts)
        try:
            value, grounds = self.once(operation, facts)
        except Undetermined as need:
            value, grounds = self._by_cases(operation, need, facts)
        except Beyond as beyond:
            reason = beyond.args[0] if beyond.args else "its rule does not cover this form"
            debug_later(_log, "No closed form for %s: %s", operation, reason)
            value, grounds = operation, by()
        # NaN replaces zoo, since SymPy would simplify 1/zoo to 0.
        return sp.nan if has_no_value(value) else value, inner | grounds

    def _with_inner_values(self, operation: sp.Expr, facts: Facts) -> Value:
        if isinstance(operation, TOTALS):
            body, variable, *ends = opened(operation)
            if not sp.Tuple(body, *ends).has(*OPERATIONS) or written_out(operation, _WRITTEN_OUT) is not None:
                return operation, by()
            parts = [self(body, facts.inside(operation)), *(self(end, facts) for end in ends)]
            return operation.func(parts[0][0], (variable, parts[1][0], parts[2][0])), _grounds(parts)
        body, variable, place, *rest = operation.args
        if not body.has(*OPERATIONS):
            return operation, by()
        if isinstance(operation, Crossing):
            low, high = operation.args[2:]
            is_positive = all(facts.is_positive(end, strict=False) for end in (low, high))
            near = Span(sp.S.Zero, low_open=False) if is_positive else Span()
        elif place.is_infinite:
            near = Span(sp.S(10)) if place > 0 else Span(high=sp.S(-10))
        else:
            near = Span(sp.S.Zero) if facts.is_positive(place, strict=sides_of(operation) != [1]) else Span()
        value, grounds = self(body, facts.over(facts.region.adding(variable, near)))
        return operation.func(value, variable, place, *rest), grounds

    def _by_cases(self, operation: sp.Expr, need: Undetermined, facts: Facts) -> Value:
        cases: list[Case] = []
        with suppress(Beyond):
            cases = sorted(facts.cases(need), key=lambda case: not case.change) if self.splits else []
        further = replace(self, splits=self.splits - 1)
        wide = [further(operation, case.facts) for case in cases if not case.change]
        if not cases or (wide and all(value == operation for value, _ in wide)):
            reason = "taking cases did not help" if self.splits else "no more cases may be nested"
            debug_later(
                _log, "No closed form for %s: the sign of %s is undetermined, and %s", operation, need.pivot, reason
            )
            return operation, by()
        values = [further(operation.xreplace(case.change), case.facts) for case in cases if case.change] + wide
        whole = values[-1][0]
        for case, (value, _) in zip(cases[-2::-1], values[-2::-1], strict=True):
            if not _is_same(whole, value, case):
                whole = sp.Piecewise((value, case.test), (whole, True))
        shown = (in_case([case.test], grounds) for case, (_, grounds) in zip(cases, values, strict=True))
        return whole, (all_proved(shown) or by()).showing(operation, "==", whole, facts.region)


def _grounds(values: list[Value]) -> Proof:
    return reduce(operator.or_, (grounds for _, grounds in values), by())


def _bounded(step: Callable[[], Result]) -> Result:
    if (result := attempt(_RULE_CALLS, step)) is None:
        raise Beyond("the work allowed ran out, or SymPy failed")
    return result


def _is_same(general: sp.Expr, special: sp.Expr, case: Case) -> bool:
    """Whether the general form gives the value in that case too, so that the case needs no branch of its own."""

    def compare() -> bool:
        there = general.xreplace(case.change)
        if there == special or there.has(sp.nan, sp.zoo) or has_infinity(sp.Tuple(there, special)):
            return bool(there == special)
        case.facts.require_finite(there)
        return is_zero(there - special)

    try:
        return bool(attempt(ProofEffort.AUXILIARY.value, compare))
    except Beyond:
        return False
