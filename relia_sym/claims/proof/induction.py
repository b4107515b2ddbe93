"""The goals of an induction on one whole symbol."""

from collections.abc import Iterator
from typing import NamedTuple

import sympy as sp

from relia_sym.claims.expressions.operations import TOTALS, Integral, Sum, opened, outermost
from relia_sym.claims.expressions.region import Span, excess, linear_parts, ordered
from relia_sym.claims.pointwise.algebra import cancelled
from relia_sym.claims.proof.facts import Facts
from relia_sym.symbolic.formulas.vocabulary import SYNONYMS

_STEPPING = (sp.harmonic, sp.gamma, sp.binomial, sp.uppergamma, sp.lowergamma, Integral)


class Induction(NamedTuple):
    """The goals of an induction on `symbol`, from the value `start`.

    `first`, `this` and `next` are the difference of the sides at start, start + count and start + count + 1. `at_first`
    holds the facts for the base case, and `at_step` those for the step.
    """

    first: sp.Expr
    this: sp.Expr
    next: sp.Expr
    count: sp.Symbol
    at_first: Facts
    at_step: Facts
    symbol: sp.Symbol
    start: sp.Expr


def inductions(gap: sp.Expr, facts: Facts) -> Iterator[Induction]:
    """Set up an induction on each whole symbol that has a least value.

    The symbol's other conditions are dropped, which only makes the statement stronger.
    """
    region = facts.region
    in_limits = {symbol for total in outermost(gap, TOTALS) for symbol in opened(total)[3].free_symbols}
    elsewhere = {symbol for call in gap.atoms(*_STEPPING) for symbol in call.free_symbols} - in_limits
    for symbol in [
        each for each in (*ordered(in_limits), *ordered(elsewhere)) if each.is_integer and each in region.box
    ]:
        lines = (linear_parts(excess(each), symbol) for each in region.conditions if isinstance(each, sp.Ge | sp.Le))
        starts = [-line[1] for line in lines if line and line[0] == 1 and line[1].is_integer]
        for start in [*starts, region.box[symbol].low][:2]:
            if start.is_finite:
                count, others = sp.Dummy("count", integer=True, nonnegative=True), region.without(symbol)
                first, this, following = (gap.xreplace({symbol: start + step}) for step in (0, count, count + 1))
                counted = others.adding(
                    count, Span(sp.S.Zero, region.box[symbol].high - start, False) if start.is_Integer else None
                )
                yield Induction(first, this, following, count, facts.over(others), facts.over(counted), symbol, start)


def growths(induction: Induction) -> Iterator[sp.Expr]:
    """Guess the ratio of `induction.next` to `induction.this`, from how the terms outside the sums grow."""
    yield sp.S.One
    count = induction.count
    closed = induction.this.xreplace(dict.fromkeys(outermost(induction.this, (Sum, Integral)), sp.S.Zero))
    closed = closed.replace(sp.binomial, SYNONYMS[sp.binomial])
    parts = [part for part in dict.fromkeys([closed, *sp.Add.make_args(closed)]) if part.has(count)]
    ratios = (cancelled(part.xreplace({count: count + 1}) / part) for part in parts[:3])
    yield from dict.fromkeys(ratio for ratio in ratios if ratio.is_rational_function(count) and ratio != 1)
