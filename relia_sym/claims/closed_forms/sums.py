"""The rules for sums and products. A closed form is kept only if it obeys the terms' recurrence and has no pole."""

from collections.abc import Iterator
from functools import partial

import sympy as sp
from sympy.concrete.gosper import gosper_term

from relia_sym.claims.arguments import Argument, Value, by, stating
from relia_sym.claims.closed_forms.antiderivatives import generic_branch
from relia_sym.claims.closed_forms.standard_sums import standard_sum
from relia_sym.claims.expressions.arbitrary import Arbitrary, unknowns_in
from relia_sym.claims.expressions.kinks import without_kinks
from relia_sym.claims.expressions.operations import (
    OPERATIONS,
    Product,
    Sum,
    Total,
    has_infinity,
    opened,
    outermost,
    terms_in,
    times_infinity,
)
from relia_sym.claims.expressions.plain import plain
from relia_sym.claims.expressions.region import linear_parts
from relia_sym.claims.pointwise.algebra import cancelled, has_small_numbers, is_zero
from relia_sym.claims.pointwise.prover import ProofEffort
from relia_sym.claims.proof.facts import Facts, Undetermined
from relia_sym.symbolic.formulas.vocabulary import SYNONYMS
from relia_sym.work.effort import Beyond, attempt

_CALLS = 1_000_000  # the work allowed for one method of SymPy's


def summed(operation: Sum, facts: Facts) -> Value:
    body, k, first, last = opened(operation)
    if first is -sp.oo:
        middle = sp.S.Zero if last is sp.oo else last + 1
        return Sum(body.xreplace({k: -k}), (k, 1 - middle, sp.oo)) + Sum(body, (k, middle, last)), by()
    if (pieces := _cut(operation, facts)) is not None:
        return pieces, by()
    if not body.has(k):
        return body * (last - first + 1) if last is not sp.oo else times_infinity(facts.sign(body)), by()
    if (standard := standard_sum(operation, facts)) is not None:
        return standard, by(Argument.STANDARD_SUM)
    obstacle = Beyond("it is no standard sum, and no telescoping form was found")
    if last is sp.oo:
        facts.inside(operation).require_finite(body, {k})
        try:
            if sign := facts.approach(k, sp.oo, -1, unknowns_in(body)).divergence(body):
                return sign * sp.oo, by(Argument.DIVERGENCE)
        except Beyond as beyond:
            obstacle = beyond if isinstance(beyond, Undetermined) else obstacle
    for candidate in _antidifferences(body, k, first, facts.inside(operation)):
        if _steps_by(candidate, candidate.xreplace({k: k + 1}) - candidate - body, operation, facts):
            difference = sp.Add(candidate.xreplace({k: k + 1}), -candidate, evaluate=False)
            checked = stating("Each term is a difference, with no pole:", fact=sp.Eq(body, difference, evaluate=False))
            value = _at_end(candidate, operation, facts) - candidate.xreplace({k: first})
            return value, checked | by(Argument.TELESCOPING)
    raise obstacle


def product(operation: Product, facts: Facts) -> Value:
    body, k, first, last = opened(operation)
    if (pieces := _cut(operation, facts)) is not None:
        return pieces, by()
    if not body.has(k) and last is not sp.oo:
        return body ** (last - first + 1), by()
    powers, others = sp.sift(sp.Mul.make_args(body), lambda f: not f.as_base_exp()[0].has(k), binary=True)
    if powers and last is not sp.oo and all(facts.is_positive(f.as_base_exp()[0]) or not f.has(k) for f in powers):
        raised = [
            base ** Sum(power, (k, first, last)) if f.has(k) else f ** (last - first + 1)
            for f in powers
            for base, power in [f.as_base_exp()]
        ]
        return sp.Mul(*raised, Product(sp.Mul(*others), (k, first, last))), by()
    if any(part.has(k) for part in outermost(body, (*OPERATIONS, Arbitrary))):
        raise Beyond
    index = sp.Dummy(integer=True)
    found = attempt(_CALLS, lambda: sp.product(body.xreplace({k: index}), (index, first, k - 1)))
    if found is None or found.has(sp.Product):
        raise Beyond
    before = plain(found.replace(sp.RisingFactorial, lambda x, n: sp.gamma(x + n) / sp.gamma(x)))
    gap = before.xreplace({k: k + 1}) - before * body
    if not (is_zero(before.xreplace({k: first}) - 1) and _steps_by(before, gap, operation, facts)):
        raise Beyond
    return _at_end(before, operation, facts), by(Argument.INDUCTION)


def _cut(total: Total, facts: Facts) -> sp.Expr | None:
    """Split a sum or product where its term switches branches; None if it does not.

    Raises Beyond unless the limits are integers and in order.
    """
    body, k, first, last = opened(total)
    if not (first.is_integer and (last is sp.oo or (last.is_integer and facts.decide(sp.Ge(last, first - 1))))):
        raise Beyond
    # A closed form need not give 0 or 1 where there are no terms, and a term need not have a value there.
    if last is not sp.oo and not facts.decide(sp.Ge(last, first)):
        return sp.S.Zero if isinstance(total, Sum) else sp.S.One
    if has_infinity(body):
        raise Beyond
    try:
        piece = without_kinks(body, k, facts.inside(total).decide)
    except Undetermined as need:
        if (line := linear_parts(need.pivot, k)) is None:
            raise
        facts.require_nonzero(line[0])
        root = sp.floor(-line[1] / line[0])
        if root.has(sp.floor) or not (facts.decide(root >= first) and facts.decide(sp.Le(root, last))):
            raise Beyond from None
        parts = total.func(body, (k, first, root - 1)), body.xreplace({k: root}), total.func(body, (k, root + 1, last))
        return sp.Add(*parts) if isinstance(total, Sum) else sp.Mul(*parts)
    return None if piece == body else total.func(piece, (k, first, last))


def _at_end(partial_total: sp.Expr, total: Total, facts: Facts) -> sp.Expr:
    _, k, _, last = opened(total)
    if last is not sp.oo:
        return partial_total.xreplace({k: last + 1})
    return facts.approach(k, last, -1, unknowns_in(partial_total)).limit(partial_total)


def _steps_by(candidate: sp.Expr, gap: sp.Expr, total: Total, facts: Facts) -> bool:
    """Whether the candidate obeys the recurrence, and is finite from the first index to one past the last.

    `gap` is the difference of the two sides of that recurrence, and so must be zero at each index.
    """
    body, k, first, last = opened(total)
    terms = facts.inside(total)
    if not terms.is_zero(gap, ProofEffort.AUXILIARY):
        return False
    one_further = facts.inside(total.func(body, (k, first, last + 1)))
    return one_further.decide_finite(candidate) and terms.decide_finite(body, {k})


def _antidifferences(body: sp.Expr, k: sp.Symbol, first: sp.Expr, terms: Facts) -> Iterator[sp.Expr]:
    """Guesses at an S with S(k + 1) − S(k) equal to the term."""
    if (visible := _telescoped(terms_in(body, k), k)) is not None:
        yield visible
    if any(part.has(k) for part in outermost(body, (*OPERATIONS, Arbitrary))) or not has_small_numbers(body):
        return
    fixed = {part: sp.Dummy(real=True) for part in outermost(body, (*OPERATIONS, Arbitrary))}
    back, body = {own: part for part, own in fixed.items()}, body.xreplace(fixed)
    if body.has(sp.binomial, sp.gamma):
        ways = [partial(_by_gosper, body, k, terms)]
    else:
        ways = [partial(_by_sympy, body, k, first), partial(_by_gosper, body, k, terms)]
    for way in ways:
        if (found := attempt(_CALLS, way)) is not None and not found.has(sp.Sum, sp.hyper, sp.lerchphi, sp.I):
            yield plain(found).xreplace(back)


def _telescoped(terms: list[sp.Expr], k: sp.Symbol) -> sp.Expr | None:
    """The antidifference of terms that pair off as g(k + d) − g(k); None if they do not."""
    total, terms = sp.S.Zero, list(terms)
    while terms:
        one = terms.pop()
        pairs = [(a, b, shift) for other in terms for a, b in ((one, other), (other, one)) for shift in (1, 2, 3)]
        found = next((each for each in pairs if _cancel(each[0].xreplace({k: k + each[2]}), each[1])), None)
        if found is None:
            return None
        earlier, later, shift = found
        terms.remove(later if earlier is one else earlier)
        total -= sp.Add(*(earlier.xreplace({k: k + step}) for step in range(shift)))
    return total


def _cancel(one: sp.Expr, other: sp.Expr) -> bool:
    return bool(sp.expand(one + other, multinomial=False) == 0)


def _by_sympy(body: sp.Expr, k: sp.Symbol, first: sp.Expr) -> sp.Expr:
    index = sp.Dummy(integer=True)
    return generic_branch(sp.summation(body.xreplace({k: index}), (index, first, k - 1)))


def _by_gosper(body: sp.Expr, k: sp.Symbol, terms: Facts) -> sp.Expr | None:
    """Apply Gosper's algorithm to the sum of the terms, which must be rational multiples of one another."""
    body = body.replace(
        lambda part: isinstance(part, sp.binomial) and terms.is_positive(part.args[0] + 1),
        lambda part: SYNONYMS[sp.binomial](*part.args),
    )
    one, *others = terms_in(body, k)
    weight = sp.Add(1, *(cancelled(other / one) for other in others))
    if not weight.is_rational_function(k):
        return None
    if (weight := sp.factor(weight)) == 0:
        return weight
    if (factor := gosper_term(weight * one, k)) is None:
        return None
    return _with_poles_absorbed(sp.factor(factor * weight) * one, k)


def _with_poles_absorbed(term: sp.Expr, k: sp.Symbol) -> sp.Expr:
    """Rewrite 1/(z·Γ(z)) as 1/Γ(z + 1), which has a value at z = 0."""
    powers = term.as_powers_dict()
    poles = [base for base, power in powers.items() if power.is_Integer and power < 0 and linear_parts(base, k)]
    for call in (base for base, power in powers.items() if isinstance(base, sp.gamma) and power.is_negative):
        for pole in poles:
            if (ratio := sp.cancel(call.args[0] / pole)).is_Rational:
                return _with_poles_absorbed(term * pole * call * ratio / sp.gamma(call.args[0] + 1), k)
    return term
