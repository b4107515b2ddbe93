"""Judging candidate expressions on a fixed set of points, by their running error bounds."""

from collections.abc import Callable
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from relia_sym.arrays import Floats, Indices, Mask
from relia_sym.codegen.program.error_bound import ErrorBound
from relia_sym.codegen.program.graph import COMPARISONS, Node, Values, in_order
from relia_sym.codegen.program.lowering import Lowering
from relia_sym.codegen.runtime._rescue import excused, within_promise
from relia_sym.precision.reference import SMALLEST, Reference
from relia_sym.precision.sampling import Points
from relia_sym.precision.scoring import PROMISE, error_at

_LOST = 2.0**55  # roundings: no digit is left
_ASKED = 80  # points per candidate that mpmath judges when the bound is silent


class Trial:
    def __init__(self, lowering: Lowering, bound: ErrorBound, reference: Reference, points: Points) -> None:
        self.lowering, self.bound, self.reference, self.points = lowering, bound, reference, points
        self.values = Values(points)

    def value(self, expr: sp.Expr) -> Any:
        return self.values(self.lowering(expr))

    def roundings(self, expr: sp.Expr) -> Floats:
        """The bound on the relative error, in roundings."""
        node = self.lowering(expr)
        with np.errstate(all="ignore"):
            relative = self.values(self.bound(node)) / (abs(self.values(node)) + SMALLEST)
        return np.where(np.isfinite(self.values(node)), np.fmin(relative, _LOST), _LOST)

    def failing(self, expr: sp.Expr, share: float = 1.0) -> Mask:
        """The points where the promise is not assured."""
        node = self.lowering(expr)
        failing = unassured(node, self.bound(node), self.values, share)
        # After an infinite intermediate the bound says nothing, yet the value may be right, or past 1e300.
        silent = np.flatnonzero(failing & ~np.isfinite(self.values(self.bound(node))))
        failing[silent] = False
        values, asked = self.values(node), _ASKED if failing.mean() < 0.02 else _ASKED // 10
        for group in (silent[np.isfinite(values[silent])], silent[~np.isfinite(values[silent])]):
            for index in _spread(group, asked):
                point, value, allowed = self.points[:, index], float(values[index]), share * PROMISE / 4
                error = error_at(self.reference, point, value, scaled=False)
                failing[index] = error > allowed and error_at(self.reference, point, value) > allowed
        return failing


def unassured(value: Node, bound: Node, values: Values, share: float = 1.0) -> Mask:
    """The points that the fallback would recompute, were it held to `share` of the promise."""

    def bounded(*points: Floats) -> tuple[Floats, Floats]:
        there = Values(np.array(points))
        return there(value), there(bound)

    with np.errstate(all="ignore"):
        failing = ~within_promise(values(value), values(bound), share)
        if (judged := failing & np.isfinite(values(bound))).any():
            failing[judged] = ~excused(bounded, values.points[:, judged], values(value)[judged], values(bound)[judged])
    return failing


def _spread(indices: Indices, count: int) -> Indices:
    """At most `count` indices: the last ones, which were found by probing, and the rest evenly."""
    if len(indices) <= count:
        return indices
    return np.concatenate([indices[: -count // 2 : len(indices) // (count // 2)], indices[-count // 2 :]])


def probes(root: Node, points: Points, seed: int, *, boundaries_only: bool = False) -> Points:
    """Points at and around the places where something in the program changes.

    Random points miss an interior zero of a sum, the edge of a region, or the onset of overflow. Bisection
    between points on either side finds them.
    """
    values, rng = Values(points), np.random.default_rng(seed)
    tests: list[tuple[Callable[..., Any], tuple[Node, ...]]] = []
    for node in in_order([root], tails=False):
        if node.op == "region" or node.op in COMPARISONS:
            tests.append((np.less, node.args[:2]))
        elif node.args and not boundaries_only and node.op not in ("&", "|", "neg", "absolute", "truncated"):
            tests += [(np.isfinite, (node,)), (lambda x: abs(x) < 1e-310, (node,))]
            if node.op in ("+", "-", "sin", "cos", "tan", "log", "loggamma"):
                tests.append((lambda x: x < 0, (node,)))
    sides = [(test, test[0](*map(values, test[1]))) for test in tests]
    sides = [(test, side) for test, side in sides if side.any() and not side.all()]
    sides = [sides[index] for index in sorted(rng.permutation(len(sides))[:60])]
    if not sides:
        return points[:, :0]
    each = 2 if len(points) == 1 or boundaries_only else 6
    inside, outside = (
        points[:, np.concatenate([rng.choice(np.flatnonzero(side == wanted), each) for _, side in sides])]
        for wanted in (True, False)
    )
    for _ in range(64):
        middle = _from_ordinal(_ordinal(inside) // 2 + _ordinal(outside) // 2 + (_ordinal(inside) & 1))
        there = Values(middle)
        holds = np.concatenate(
            [test(*map(there, nodes))[k * each : (k + 1) * each] for k, ((test, nodes), _) in enumerate(sides)]
        )
        inside, outside = np.where(holds, middle, inside), np.where(holds, outside, middle)
    found = [inside, outside]
    if not boundaries_only:
        low, high = points.min(axis=1, keepdims=True), points.max(axis=1, keepdims=True)
        for distance in (1e-12, 1e-8, 1e-5, 1e-3, 1e-2, 1e-1):
            found.append(np.clip(inside * (1 + distance * rng.uniform(-1, 1, inside.shape)), low, high))
    return np.concatenate(found[::-1], axis=1)


def _ordinal(x: Points) -> NDArray[np.int64]:
    """The rank of each double among all doubles, so that 64 halvings reach any of them."""
    return np.where(x < 0, -1, 1) * np.ascontiguousarray(abs(x)).view(np.int64)


def _from_ordinal(rank: NDArray[np.int64]) -> Points:
    return np.sign(rank) * np.ascontiguousarray(abs(rank)).view(np.float64)
