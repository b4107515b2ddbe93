"""Simple sample points of a box, and whether a point lies in a region."""

import itertools
import math
import random
from collections.abc import Callable, Iterable, Sequence

import sympy as sp

from relia_sym.claims.expressions.region import Box, Point, typical
from relia_sym.claims.expressions.values import NO_VALUE, Values

_CORNERS = 40


def point_of(box: Box, values: Iterable[sp.Expr | float]) -> Point:
    exact = [sp.Rational(repr(float(value))) if isinstance(value, float) else sp.sympify(value) for value in values]
    return {symbol: sp.floor(value) if symbol.is_integer else value for symbol, value in zip(box, exact, strict=True)}


def inner_points(box: Box) -> list[Point]:
    rows = (
        [typical(span, turn + place * (1 + turn // 4)) for place, span in enumerate(box.values())] for turn in range(12)
    )
    return [point_of(box, values) for values in rows]


def plain_points(box: Box) -> list[Point]:
    """Points of moderate size, ends and corners. The simplest come first, since the first that fails is shown."""
    marks = [
        [*span.closed_ends, *(mark for mark in (0, 1) if span.low < mark < span.high), typical(span, 0)]
        for span in box.values()
    ]
    if math.prod(map(len, marks)) <= _CORNERS:
        corners = [list(corner) for corner in itertools.product(*marks)]
    else:
        draw = random.Random(0)
        corners = [[draw.choice(each) for each in marks] for _ in range(_CORNERS)]
    spread = [
        [span.at(sp.Rational(1 + (7 * turn + 3 * place * turn) % 19, 20)) for place, span in enumerate(box.values())]
        for turn in range(8)
    ]
    return [*inner_points(box), *(point_of(box, values) for values in (*corners, *spread))]


def near_ends(box: Box, digits: Iterable[int]) -> list[Point]:
    """For each n in `digits`, points with one symbol about 10⁻ⁿ of its span from an end, or near ±10ⁿ if unbounded."""
    return [
        point_of(box, [span.at(share) if other == symbol else typical(its, count) for other, its in box.items()])
        for symbol, span in box.items()
        for count in digits
        for share in (sp.Rational(1, 10**count), 1 - sp.Rational(1, 10**count))
    ]


def in_each_order(point: Point) -> list[Point]:
    """Copies of the point in which each two values are made equal, are exchanged, or are set well apart."""
    changes = [
        change
        for one, other in itertools.permutations(point, 2)
        for change in ({one: point[other]}, {one: point[other], other: point[one]}, {one: 3 * point[other] + 1})
    ]
    return [point | change for change in changes]


def is_typical(point: Point) -> bool:
    """Whether each value is 0 or of moderate size. Elsewhere estimates go wrong too often to cast doubt on a claim."""
    return all(not value or 1e-4 <= abs(value) <= 1e4 for value in point.values())


def lies_in(point: Point, box: Box, tests: Sequence[sp.Basic], values: Callable[[], Values]) -> bool:
    """Whether the point is certain to lie in the box and to pass the tests."""
    for symbol, value in point.items():
        span = box[symbol]
        if not (span.low < value < span.high or value in span.closed_ends):
            return False
        if (symbol.is_integer and not value.is_Integer) or sp.check_assumptions(value, symbol) is False:
            return False
    try:
        return not tests or all(map(values().satisfies, tests))
    except NO_VALUE:
        return False
