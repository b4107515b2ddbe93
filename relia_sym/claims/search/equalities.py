"""Points on an equality that cannot be solved, such as s³ = s + 1. A change of sign shows that each exists."""

from collections.abc import Iterator
from dataclasses import replace

import sympy as sp

from relia_sym.claims.expressions.region import Point, Region, Span, excess
from relia_sym.claims.expressions.values import FINE, certain_sign
from relia_sym.claims.numeric.points import plain_points
from relia_sym.claims.posing.problem import Problem
from relia_sym.claims.proof.facts import Facts
from relia_sym.claims.search.candidates import zeros
from relia_sym.work.effort import Beyond

_DIGITS = 40  # a root is bracketed to this many digits
_BASES = 16  # a root is sought at this many values of the other symbols


def on_equalities(problem: Problem) -> Iterator[Problem]:
    """Yield the problem itself, in case a plain point meets its equality; then a copy at each root that is found."""
    equalities = [
        each for each in problem.region.conditions if isinstance(each, sp.Eq) and each.free_symbols & problem.box.keys()
    ]
    yield problem
    if len(equalities) != 1 or equalities[0].has(*problem.uncertainty):
        return
    gap, box = excess(equalities[0]), problem.box
    free = replace(
        problem.region, conditions=tuple(each for each in problem.region.conditions if each != equalities[0])
    )
    for symbol in (each for each in box if gap.has(each) and not each.is_integer):
        others = {other: span for other, span in box.items() if other != symbol and gap.has(other)}
        for values in list(dict.fromkeys(tuple(point.values()) for point in plain_points(others)))[:_BASES]:
            base = dict(zip(others, values, strict=True))
            for root in zeros(gap, symbol, {symbol: sp.S.Zero, **base}, box[symbol]):
                yield from _at_root(problem, free.at(base), base, symbol, sp.Rational(root.evalf(2 * _DIGITS)), gap)


def _at_root(
    problem: Problem, region: Region, base: Point, symbol: sp.Symbol, root: sp.Expr, gap: sp.Expr
) -> Iterator[Problem]:
    uncertainty = abs(root) / 10**_DIGITS
    around, gap = Span(root - uncertainty, root + uncertainty, False, False), gap.xreplace(base)
    signs = {certain_sign(gap, {symbol: end}, (FINE,)) for end in around.closed_ends}
    span = problem.box[symbol]
    if signs != {1, -1} or region.is_empty or not span.low < around.low < around.high < span.high:
        return
    try:
        Facts(Region({symbol: around})).require_smooth(gap, symbol)
    except Beyond:
        return
    left, right = problem.sides.xreplace(base)
    yield replace(
        problem,
        left=left,
        right=right,
        region=replace(region, box={**region.box, symbol: around}),
        typed={name: value.xreplace(base) for name, value in problem.typed.items()},
        readings=problem.readings | {symbol: root},
        uncertainty=problem.uncertainty | {symbol: uncertainty},
        unevaluated=None,
    )
