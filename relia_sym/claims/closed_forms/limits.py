"""The rule for a limit."""

import sympy as sp

from relia_sym.claims.arguments import Argument, Proof, by
from relia_sym.claims.expressions.arbitrary import Unknown, unknowns_in
from relia_sym.claims.expressions.operations import TOTALS, opened, outermost, sides_of
from relia_sym.claims.pointwise.algebra import is_zero
from relia_sym.claims.proof.facts import Facts
from relia_sym.claims.proof.prover import maybe_infinite
from relia_sym.work.effort import Beyond


def limit(operation: sp.Limit, facts: Facts, *, smooth: frozenset[Unknown]) -> tuple[sp.Expr, Proof]:
    body, variable, place, _ = operation.args
    if isinstance(body, TOTALS) and place is sp.oo:
        term, index, first, last = opened(body)
        if (last - variable).is_Integer and not sp.Tuple(term, first).has(variable):
            return body.func(term, (index, first, sp.oo)), by()  # the definition of an infinite upper limit
    if any(each.has(variable) for each in outermost(body)) or maybe_infinite(body, facts):
        raise Beyond("it holds an unevaluated operation that varies or may be infinite")
    jumping = unknowns_in(body) - smooth
    first, *others = (facts.approach(variable, place, side, jumping).limit(body) for side in sides_of(operation))
    if not all(other == first or (first.is_finite and is_zero(other - first)) for other in others):
        raise Beyond("the limits from the two sides are not shown to be equal")
    return first, by(Argument.LEADING_TERMS)
