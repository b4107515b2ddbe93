"""Closed forms from SymPy that no rule could certify, and the comparison with numbers that they must pass."""

from functools import partial

import sympy as sp

from relia_sym.claims.closed_forms.antiderivatives import generic_branch
from relia_sym.claims.expressions.arbitrary import Arbitrary
from relia_sym.claims.expressions.operations import (
    OPERATIONS,
    Crossing,
    Integral,
    Slope,
    Sum,
    has_infinity,
    is_endless,
    opened,
)
from relia_sym.claims.expressions.plain import plain
from relia_sym.claims.expressions.region import Point, Region
from relia_sym.claims.expressions.values import NO_VALUE, QUICK, Values
from relia_sym.claims.numeric.estimates import estimate
from relia_sym.claims.numeric.points import in_each_order, inner_points, lies_in, near_ends, plain_points
from relia_sym.claims.pointwise.algebra import has_small_numbers
from relia_sym.claims.proof.facts import Facts
from relia_sym.claims.proof.prover import is_finite
from relia_sym.symbolic.functions import Phi
from relia_sym.work.effort import Beyond, attempt

_UNDONE = (sp.Integral, sp.Sum, sp.Product, sp.Limit)
_UNUSABLE = (*_UNDONE, sp.hyper, sp.meijerg, sp.I, sp.exp_polar, sp.polar_lift, sp.nan, sp.zoo, sp.AccumBounds)
_POINT_CALLS = 400_000
_MOST_POINTS = 60


def proposal(operation: sp.Expr, facts: Facts) -> sp.Expr:
    """SymPy's closed form, without its conditions of convergence. Raises Beyond unless it is finite over the region."""
    if (
        isinstance(operation, Slope | Crossing)
        or operation.has(Arbitrary, sp.DiracDelta)
        or not has_small_numbers(operation)
    ):
        raise Beyond
    if any(arg.has(*OPERATIONS) for arg in operation.args):
        raise Beyond
    known = dict(facts.signed)
    if isinstance(operation, Integral | Sum) and facts.is_positive((parts := opened(operation))[2], strict=False):
        sign = {"integer": True, "nonnegative": True} if parts[1].is_integer else {"positive": True}
        known[parts[1]] = sp.Dummy(**sign)
    args = sp.Tuple(*operation.args).xreplace(known).rewrite(Phi, sp.erf)
    found = generic_branch(getattr(sp, type(operation).__name__)(*args).doit())
    found = plain(found.xreplace({own: symbol for symbol, own in known.items()}))
    if found.has(*_UNUSABLE) or not found.free_symbols <= operation.free_symbols:
        raise Beyond("SymPy gives no usable answer either")
    if has_infinity(found):
        raise Beyond
    facts.require_finite(found)
    return found


def agrees_with_numbers(operation: sp.Expr, closed: sp.Expr, facts: Facts) -> bool:
    """Whether the closed form matches numerical values at half the points, and differs from them at none.

    Unless the operation is proved to converge, it must also match at each of the `inner_points` in the region.
    """
    region = facts.region
    converges = not is_endless(operation) or is_finite(operation, facts)
    needed = [] if converges else _inside(inner_points(region.box), operation, region)
    points = _inside(_across(region), operation, region)[:_MOST_POINTS]
    agreed = 0
    for point in [*needed, *(each for each in points if each not in needed)]:
        outcome = attempt(_POINT_CALLS, partial(_agree, operation, closed, point))
        if outcome is False or (outcome is None and point in needed):
            return False
        agreed += bool(outcome)
    return agreed >= max(1, len(points) // 2)


def _across(region: Region) -> list[Point]:
    """Points to compare at: the smallest whole values, near the ends, each order of the parameters, and corners."""
    box = region.box
    bases = [point for point in plain_points(box) if _contains(region, point)][:2] or inner_points(box)[:1]
    least = [
        base | {symbol: span.low + step}
        for symbol, span in box.items()
        for step in range(6 if symbol.is_integer and span.low.is_finite else 0)
        for base in bases
    ]
    return [*least, *near_ends(box, (1, 2)), *in_each_order(bases[0]), *plain_points(box)]


def _contains(region: Region, point: Point) -> bool:
    tests = [each for each in region.conditions if not each.has(Arbitrary, *OPERATIONS)]
    return lies_in(point, region.box, tests, partial(Values, point, QUICK))


def _inside(points: list[Point], operation: sp.Expr, region: Region) -> list[Point]:
    """The points that lie in the region, each cut down to the operation's own symbols."""
    symbols = [symbol for symbol in region.box if symbol in operation.free_symbols]
    rows = dict.fromkeys(tuple(point[symbol] for symbol in symbols) for point in points if _contains(region, point))
    return [dict(zip(symbols, row, strict=True)) for row in rows]


def _agree(operation: sp.Expr, closed: sp.Expr, point: Point) -> bool | None:
    values = Values(point, QUICK, numerically=estimate)
    try:
        if values.infinity(operation):
            return False
        numbers = values(operation)
    except NO_VALUE:
        return None
    try:
        return 0 in numbers - values(closed)
    except NO_VALUE:
        return False
