"""Bounds on a root, where its parameters are ranges."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ..array_types import Doubles, Floats
from ..methods.panels import FURTHEST, NEAREST
from ..ranges.kernels import Kernels
from ..ranges.values import ValueRange, point
from .formula import Bounded, panel_count, picked

_CELLS, _ROUNDS = 16, 4


@dataclass(frozen=True)
class RootBounds:
    """The function is the difference of its two `sides`, so that a sign which is only rounding can be told."""

    places: tuple[int, ...]
    ends: tuple[Bounded, Bounded]
    sides: tuple[Bounded, Bounded]
    is_broad: ClassVar[bool] = False

    def over(self, args: Sequence[ValueRange]) -> ValueRange:
        """Cut the range into cells, and keep it from the first to the last in which the sign may change."""
        count, kernels = panel_count(args), Kernels(is_at_anchor=False)
        one, other = (end(kernels, *args) for end in self.ends)
        low = np.fmax(np.minimum(one.low, other.low), np.full(count, -FURTHEST))
        high = np.fmin(np.maximum(one.high, other.high), np.full(count, FURTHEST))
        panels = np.arange(count)
        repeated = picked(args, np.repeat(panels, _CELLS))
        for _ in range(_ROUNDS):
            edges = _spread(low, high)
            x = ValueRange(edges[:, :-1].ravel(), edges[:, 1:].ravel())
            gap = kernels.compare(*(side(kernels, *repeated, x) for side in self.sides))
            is_open = ~np.broadcast_to((gap < 0).yes | (gap <= 0).no, x.low.shape).reshape(count, _CELLS)
            low, high = edges[panels, is_open.argmax(axis=1)], edges[panels, _CELLS - is_open[:, ::-1].argmax(axis=1)]
        return ValueRange(low, high, np.zeros(count))

    def rough_share(self, args: Sequence[ValueRange], bound: ValueRange, sampled: ValueRange) -> Doubles:
        """The root moves smoothly if the function does, as the parameters move and x stays."""
        shares = [np.zeros(len(sampled.low))]
        for x in map(point, (sampled.low, sampled.high)):
            one, other = (side(Kernels(), *args, x) for side in self.sides)
            shares.append(shares[0] + (0 if (rough := (one - other).rough) is None else rough))
        return np.max(shares, axis=0)


def _spread(low: Floats, high: Floats) -> Floats:
    """For each range, a row of edges that are evenly spaced in the logarithm, on each side of 0."""
    first, last = (np.sign(end) * np.logaddexp(0, np.log(abs(end)) - np.log(NEAREST)) for end in (low, high))
    places = np.linspace(first, last, _CELLS + 1, axis=1)
    edges = np.clip(np.sign(places) * np.exp(abs(places) + np.log(NEAREST)), low[:, None], high[:, None])
    edges[:, 0], edges[:, -1] = low, high
    return edges
