"""Points at which a statement is likeliest to fail."""

import itertools
import math
from collections.abc import Callable
from functools import partial

import numpy as np
import sympy as sp

from relia_sym.claims.expressions.operations import OPERATIONS
from relia_sym.claims.expressions.region import Point, Span, excess, linear_parts
from relia_sym.claims.expressions.values import FINE, NO_VALUE, Values
from relia_sym.claims.numeric.estimates import in_doubles
from relia_sym.claims.numeric.points import near_ends, plain_points, point_of
from relia_sym.claims.posing.problem import Problem
from relia_sym.precision.sampling import Points, sample
from relia_sym.runtime.array_types import Floats
from relia_sym.work.effort import attempt

_CROSSINGS = 120  # at most this many points put every symbol at once on a zero of some part of the statement
_SCREENED = 60_000  # points tried in doubles, so that a failure on a thousandth of the region is met sixty times
_EXTREMES = 150  # points tried in intervals, which see what doubles round away, at a millisecond each
_FEATURES = 20  # zeros are sought of only this many subexpressions, the shortest, since each may take 0.1 s
_STARTS = 6  # a local minimum of right − left is sought from this many points
_NEWTON_STEPS = 12  # each step doubles the correct digits, so these take 8 digits to over 300


def _drawn(problem: Problem, count: int, seed: int) -> Points:
    points = sample([(float(span.low), float(span.high)) for span in problem.box.values()], count, seed)
    return _snapped(problem, points)


def _snapped(problem: Problem, points: Points) -> Points:
    for row, (symbol, span) in zip(points, problem.box.items(), strict=True):
        np.clip(
            np.rint(row) if symbol.is_integer else row,
            max(float(span.low), -1e300),
            min(float(span.high), 1e300),
            out=row,
        )
    return points


def extreme_points(problem: Problem) -> list[Point]:
    """Random points of every size, then points ever nearer to each end."""
    count = _EXTREMES // (5 if problem.sides.has(*OPERATIONS) else 1)
    points = [point_of(problem.box, column) for column in _drawn(problem, count, seed=1).T.tolist()]
    return points + near_ends(problem.box, (3, 8, 20, 60, 200))


def suspects(problem: Problem, *, either_sign: bool) -> list[Point]:
    """The points where (right − left)/(|left| + |right|) is least in doubles, and nearby minima to 300 digits.

    With `either_sign`, as for an identity, they are the points where that ratio is farthest from zero.
    """
    if problem.sides.has(*OPERATIONS):
        return []
    symbols = tuple(problem.box)
    left, right = (in_doubles(side.xreplace(problem.readings), symbols) for side in problem.sides)
    gap = in_doubles(problem.gap.xreplace(problem.readings), symbols)
    tests = [in_doubles(sp.Piecewise((1, test), (0, True)), symbols) for test in problem.exact.conditions]

    def shortfall(points: Points) -> Floats:
        with np.errstate(all="ignore"):
            share = gap(*points) / (abs(left(*points)) + abs(right(*points)))
        usable = np.isfinite(share) & np.all([test(*points) == 1 for test in tests], axis=0)
        return np.where(usable, -abs(share) if either_sign else share, np.inf)

    rng, points = np.random.default_rng(0), _drawn(problem, _SCREENED, seed=0)
    shares = shortfall(points)
    negative = np.flatnonzero(shares < 0)
    # Rounding makes false suspects at the extremes, so a true one need not be among the very worst.
    chosen = [
        *np.argsort(shares)[:10],
        *rng.permutation(negative)[:25],
        *rng.permutation(negative[shares[negative] < -1e-9])[:25],
    ]
    found = [point_of(problem.box, points[:, index].tolist()) for index in chosen]
    if not either_sign:
        for start in _starts(problem, points, gap, shares):
            lowest = _descended(
                problem, start, lambda near: np.where(np.isfinite(shortfall(near)), gap(*near), np.inf), rng
            )
            found += _polished(problem, point_of(problem.box, lowest.tolist()))
    return found


def _starts(problem: Problem, points: Points, gap: Callable[..., Floats], shares: Floats) -> list[Floats]:
    """Pick the point with the least relative gap in each of several slices of the first symbol's range.

    The least overall would all cluster where the two sides are equal.
    """
    usable = np.isfinite(shares) & (abs(points) < 1e6).all(axis=0) & (abs(points) > 1e-6).all(axis=0)
    points, shares = points[:, usable], shares[usable]
    slices = np.array_split(np.argsort(points[0]), _STARTS)
    return [points[:, part[np.argmin(shares[part])]] for part in slices if part.size]


def _descended(problem: Problem, point: Floats, height: Callable[[Points], Floats], rng: np.random.Generator) -> Floats:
    for reach in np.geomspace(0.2, 1e-9, 30):
        near = _snapped(problem, point[:, None] * (1 + reach * rng.uniform(-1, 1, (len(point), 200))))
        near[:, 0] = point
        point = near[:, np.argmin(np.nan_to_num(height(near), nan=np.inf))]
    return point


def _polished(problem: Problem, point: Point) -> list[Point]:
    """The point, the simple fractions next to it, and the stationary point that Newton's method finds from it."""
    simple = {symbol: value.limit_denominator(1000) for symbol, value in point.items()}
    free = [
        symbol
        for symbol, span in problem.box.items()
        if not symbol.is_integer
        and all(abs(point[symbol] - end) > 1e-6 * abs(end) for end in (span.low, span.high) if end.is_finite)
    ]
    gap = problem.gap.xreplace(problem.readings)
    angles = {
        symbol: sp.Rational(float(value / sp.pi)).limit_denominator(12) * sp.pi for symbol, value in point.items()
    }
    return [
        point,
        simple,
        *[angles] * gap.has(sp.sin, sp.cos),
        *filter(None, [attempt(400_000, lambda: _root([gap.diff(x) for x in free], free, point))]),
    ]


def _root(equations: list[sp.Expr], unknowns: list[sp.Symbol], start: Point) -> Point | None:
    if not unknowns:
        return None
    slopes = sp.Matrix(equations).jacobian(unknowns)
    point, last = dict(start), math.inf
    for _ in range(_NEWTON_STEPS):
        values = Values(point, FINE)
        try:
            matrix, residuals = (
                [[values.ends(values(x))[0] for x in row] for row in rows] for rows in (slopes.tolist(), [equations])
            )
        except NO_VALUE:
            return None
        steps = values.mp.lu_solve(matrix, residuals[0])
        if not 0 < (size := values.mp.norm(steps)) < last / 2 or size > 1e6:
            break
        last = size
        point |= {
            x: sp.Rational(sp.Float(point[x] - sp.Float(step, 330), 330))
            for x, step in zip(unknowns, steps, strict=True)
        }
        if size < 1e-300:
            break
    return point


def kinks(problem: Problem, bases: list[Point]) -> list[Point]:
    """Points on and beside the zeros of every sum and condition, where a spike, a pole, a jump or a corner can be."""
    whole = sp.Tuple(*problem.sides, *problem.tests).xreplace(problem.readings)
    pairs = [a - b for extreme in whole.atoms(sp.Min, sp.Max) for a, b in itertools.combinations(extreme.args, 2)]
    features = {*whole.atoms(sp.Add), *map(excess, whole.atoms(sp.Rel)), *pairs}
    features = {each for each in features if each.free_symbols <= problem.box.keys() and not each.has(*OPERATIONS)}
    found, centre = [], dict((bases or plain_points(problem.box))[0])
    for base in bases or plain_points(problem.box)[:3]:
        for symbol, span in problem.box.items():
            roots = {
                root
                for each in sorted(sorted(features, key=sp.default_sort_key), key=sp.count_ops)[:_FEATURES]
                for root in zeros(each, symbol, base, span)
            }
            places = sorted(root for root in roots if span.low <= root <= span.high)[:12]
            beside = [
                root + side * (abs(root) or 1) / 10**digits for root in places for digits in (4, 40) for side in (1, -1)
            ]
            between = [(one + other) / 2 for one, other in itertools.pairwise(places)]
            found += [base | {symbol: place} for place in (*places, *between, *beside)]
    # A spike in several symbols is met only where all of them are at their own zeros.
    own = [
        [root for each in features if each.free_symbols == {symbol} for root in zeros(each, symbol, centre, span)]
        or [centre[symbol]]
        for symbol, span in problem.box.items()
    ]
    crossings = itertools.islice(itertools.product(*map(sorted, own)), _CROSSINGS)
    return [point_of(problem.box, values) for values in (*crossings, *(point.values() for point in found))]


def zeros(feature: sp.Expr, symbol: sp.Symbol, base: Point, span: Span) -> list[sp.Expr]:
    if symbol not in feature.free_symbols:
        return []
    if parts := linear_parts(feature, symbol):
        root = sp.sympify((-parts[1] / parts[0]).xreplace(base))
        return [root] if root.is_real and root.is_comparable else []
    others = [other for other in base if other != symbol]
    line = np.unique(sample([(float(span.low), float(span.high))], 2000, seed=2))
    signs = attempt(
        400_000, lambda: np.sign(in_doubles(feature, (symbol, *others))(line, *(np.float64(base[x]) for x in others)))
    )
    changes: list[int] = [] if signs is None else np.flatnonzero(signs[1:] * signs[:-1] < 0).tolist()
    if len(changes) > 50:  # so many changes of sign are rounding noise in a sum that cancels
        return []
    starts = [base | {symbol: sp.Rational(line[index])} for index in changes[:: 1 + len(changes) // 3]]
    return [
        found[symbol] for start in starts if (found := attempt(400_000, partial(_root, [feature], [symbol], start)))
    ]
