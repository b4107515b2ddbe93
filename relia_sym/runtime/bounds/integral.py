"""Bounds on an integral whose parameters are ranges, by upper and lower sums.

Each half of its range is covered by pieces, which are distances from the nearer limit and so move with it. The pieces
that add most to the upper sum are cut, until they are narrow and that no longer lowers it.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ..array_types import Doubles, Floats, Indices, Mask
from ..double_double.elementary import Truth
from ..methods.panels import FURTHEST, NEAREST
from ..ranges.kernels import Kernels
from ..ranges.values import ROUNDING, ValueRange, log_below
from .formula import Bounded, panel_count, picked

_DOUBLINGS = 2.0 ** np.arange(12)
_FIRST_CUTS = np.concatenate([-_DOUBLINGS[::-1], [0], _DOUBLINGS]) * np.log(2)  # logarithms, from the shortest half
_PARTS, _ROUNDS, _MOST_PIECES = 8, 14, 600  # the parts that a piece is cut into; and the limits for one panel
_UNSEEN = 1e6  # an upper sum that is so many times the largest sample may come from a peak between the samples
# The rows of a table of pieces. The sums' terms are logarithms, and the last two rows say which signs are possible.
_PANEL, _SIDE, _ORDER, _NEAR, _FAR, _LOWER, _UPPER, _IS_PLUS, _IS_MINUS = range(9)


@dataclass(frozen=True)
class IntegralBounds:
    """`limits` are the first, the last, and their difference. The `body` takes the parameters and then the variable.

    `beside` has the same for the half next to each limit, in the distances from the first and from the last. It keeps
    the sign and the size of such as t − u, which the difference of two ranges would lose. The `outer_parts` of the
    integrand and the limits are those without the variable. Where one of them is rough, so is the integral.
    """

    places: tuple[int, ...]
    limits: tuple[Bounded, Bounded, Bounded]
    body: Bounded
    beside: tuple[Bounded, ...]
    outer_parts: tuple[Bounded, ...]
    is_broad: ClassVar[bool] = False

    def over(self, args: Sequence[ValueRange]) -> ValueRange:
        count, limits = panel_count(args), self._limits(args)
        pieces, before = self._with_sums(args, limits, _first_pieces(limits)), np.full(count, np.inf)
        for _ in range(_ROUNDS):
            panel, most = pieces[_PANEL].astype(int), _total(pieces, pieces[_UPPER], count)
            is_cut = (most < before - 0.3)[panel] | (pieces[_FAR] > 2 * pieces[_NEAR])
            is_cut &= (pieces[_UPPER] >= most[panel] - 5) & (pieces[_UPPER] > pieces[_LOWER] + 1)
            is_cut &= ((np.bincount(panel, minlength=count) < _MOST_PIECES) & (most > -1e5))[panel]
            if not is_cut.any():
                break
            cut = pieces[:, is_cut]
            parts = _between(cut, np.geomspace(cut[_NEAR], cut[_FAR], _PARTS + 1, axis=1))
            pieces, before = np.hstack([pieces[:, ~is_cut], self._with_sums(args, limits, parts)]), most

        def summed(terms: int, is_counted: Floats) -> Floats:
            return np.exp(_total(pieces, np.where(is_counted, pieces[terms], -np.inf), count))

        is_plus, is_minus, is_known = pieces[_IS_PLUS], pieces[_IS_MINUS], ~np.isnan(limits).any(axis=(0, 1))
        low = np.where(is_known, np.fmin(summed(_LOWER, 1 - is_minus), 1e308) - summed(_UPPER, is_minus), -np.inf)
        high = np.where(is_known, summed(_UPPER, is_plus) - np.fmin(summed(_LOWER, 1 - is_plus), 1e308), np.inf)
        most = np.where(is_known, _total(pieces, pieces[_UPPER], count), np.inf)
        outer = [part(Kernels(), *args) for part in self.outer_parts]
        rough = sum((np.where(x.size < 1e-300, 0, x.rough) for x in outer if x.rough is not None), np.zeros(count))
        return ValueRange(low, high, np.fmin(30 * rough, 1.0), lambda: (log_below(ValueRange(low, high).least), most))

    def rough_share(self, args: Sequence[ValueRange], bound: ValueRange, sampled: ValueRange) -> Doubles:
        """A limit may sweep over a narrow feature of the integrand, or two such features may meet."""
        hidden, limits = np.zeros(panel_count(args)), self._limits(args)
        order = np.where(limits[2, 1] > 0, 1.0, -1.0)
        for side, sweep in enumerate(limits[:2, 1] - limits[:2, 0]):
            if (sweep > 0).any():
                inside = 1e-13 * np.minimum(sweep, _halves(limits, order)[0])  # the limit itself may be singular
                swept = self._values(list(args), limits, side, order, inside, inside)
                if swept.rough is not None:
                    mass = np.exp(swept.logs[1] + np.log(sweep))
                    hidden += np.where((swept.rough > 0) & (sweep > 0), swept.rough * mass, 0.0)
        share = np.where(hidden == 0, 0.0, np.fmin(hidden / sampled.size, 1.0))
        return np.where(bound.size <= _UNSEEN * sampled.size, share, 1.0)

    def _limits(self, args: Sequence[ValueRange]) -> Floats:
        ends, zeros = [limit(Kernels(), *args) for limit in self.limits], np.zeros(panel_count(args))
        return np.array([[end.low + zeros, end.high + zeros] for end in ends])

    def _with_sums(self, args: Sequence[ValueRange], limits: Floats, pieces: Floats) -> Floats:
        """Fill in the last four rows."""
        for side in (0, 1):
            if (own := np.flatnonzero(pieces[_SIDE] == side)).size:
                panel, (order, near, far) = pieces[_PANEL, own].astype(int), pieces[_ORDER : _FAR + 1, own]
                values = self._values(picked(args, panel), limits[:, :, panel], side, order, near, far)
                certain = np.minimum(far, _halves(limits[:, :, panel], order)[0]) - near
                is_positive, is_negative = values.low >= 0, (values.high <= 0) & (values.low < 0)
                lower = np.where(is_positive | is_negative, values.logs[0] + np.log(np.maximum(certain, 0)), -np.inf)
                pieces[_LOWER, own] = np.fmax(lower, -np.inf)
                pieces[_UPPER, own] = np.fmin(values.logs[1] + np.log(far - near), np.inf)
                pieces[_IS_PLUS, own] = ~np.where(order > 0, is_negative, is_positive)
                pieces[_IS_MINUS, own] = ~np.where(order > 0, is_positive, is_negative)
        return pieces

    def _values(
        self, args: list[ValueRange], limits: Floats, side: int, order: Floats, near: Floats, far: Floats
    ) -> ValueRange:
        kernels, (shortest, longest), way = Kernels(), _halves(limits, order), order * (1 - 2 * side)
        # The distances from the limit on the other side.
        least, most = np.fmax(np.maximum(shortest, near), 2 * shortest - far), np.maximum(2 * longest - near, far)
        origin, other = np.where(_is_infinite(limits[side]), 0.0, limits[side]), limits[1 - side]
        from_own = origin + np.sort([way * near, way * far], axis=0)
        from_other = other + np.sort([-way * least, -way * most], axis=0) + 2 * ROUNDING * abs(other) * [[-1], [1]]
        values = self.body(kernels, *args, ValueRange(*_overlap(from_own, from_other)))
        if not self.beside:
            return values
        distances = [ValueRange(*np.sort(order * np.array(ends), axis=0)) for ends in ((near, far), (least, most))]
        other_form = self.beside[side](kernels, *args, *distances[:: 1 - 2 * side])
        is_infinite = _is_infinite(limits[side])
        return kernels.where(Truth(is_infinite, ~is_infinite), values, kernels.narrower(values, other_form))


def _overlap(one: Floats, other: Floats) -> tuple[Floats, Floats]:
    """What two ranges share; or the first, where rounding or an infinite limit leaves nothing."""
    low, high = np.fmax(one[0], other[0]), np.fmin(one[1], other[1])
    return np.where(low < high, low, one[0]), np.where(low < high, high, one[1])


def _is_infinite(limit: Floats) -> Mask:
    return (limit[0] == np.inf) | (limit[1] == -np.inf)


def _halves(limits: Floats, order: Floats) -> Floats:
    """The least and the greatest length of half the range, if the limits are in that order: 1 for rising, or −1."""
    return np.maximum(np.sort(order * limits[2], axis=0), 0) / 2


def _first_pieces(limits: Floats) -> Floats:
    """Cover each half that can occur. A half that starts at infinity is left out, unless both do and start at 0."""
    panel, side, is_falling = np.indices((limits.shape[2], 2, 2)).reshape(3, -1)
    order = np.where(is_falling, -1.0, 1.0)
    shortest, longest = _halves(limits[:, :, panel], order)
    is_own_infinite, is_other_infinite = (_is_infinite(limits[own, :, panel].T) for own in (side, 1 - side))
    last = np.minimum(longest, FURTHEST)
    first = np.maximum(np.minimum(NEAREST, last * 1e-10), 5e-324)
    scale = np.where((shortest > 0) & (shortest < np.inf), shortest, np.where(longest < np.inf, longest, 1.0))
    edges = np.clip(np.exp(np.log(scale)[:, None] + _FIRST_CUTS), first[:, None], last[:, None])
    halves = np.zeros((9, len(panel)))
    halves[:_NEAR] = panel, side, order
    is_covered = (longest > 0) & (~is_own_infinite | is_other_infinite)
    return _between(halves[:, is_covered], edges[is_covered])


def _between(pieces: Floats, edges: Floats) -> Floats:
    """Cut each piece at its row of edges."""
    parts = np.repeat(pieces, edges.shape[1] - 1, axis=1)
    parts[_NEAR], parts[_FAR] = edges[:, :-1].ravel(), edges[:, 1:].ravel()
    return parts[:, parts[_NEAR] < parts[_FAR]]


def _total(pieces: Floats, logs: Floats, count: int) -> Floats:
    panel: Indices = pieces[_PANEL].astype(int)
    totals = np.full(count, -np.inf)
    np.logaddexp.at(totals, panel, logs)
    return totals
