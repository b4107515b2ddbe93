"""An integral at many points to 25 digits, for a formula that cancels around it or within it.

Its panels are chosen as in doubles. The nodes, and the integrand at them, are in double-double intervals.
"""

from functools import cache, partial
from typing import Any

import mpmath
import numpy as np

from ..array_types import Floats, Indices
from ..double_double.elementary import chosen
from ..double_double.intervals import Engine, Interval
from ..double_double.special import Kernels
from .integral_multiprecision import NODES, TOLERANCE, precise_gauss
from .integrand import Integrand, Layout
from .panels import FURTHEST, NEAREST

_BLOCK = 150  # panels at a time
_kernels, _mp = Kernels(Engine()), mpmath.MPContext()
_mp.prec = 2200  # which adds any two doubles exactly


def refined(integral: Any, points: Floats) -> tuple[Floats, Floats, Floats]:
    """The values, their errors, and what each value has beyond its double. An error is infinite if none was found."""
    zeros = np.zeros(points.shape[1])
    rough = np.array([anchor.rough(points) + zeros for anchor in integral.anchors])
    ends = [anchor.typed(_kernels, *map(_exactly, points)) + _exactly(zeros) for anchor in integral.anchors]
    positions = np.where(np.isfinite(rough), list(map(_centres, ends)), rough)
    doubts = np.where(np.isfinite(rough), list(map(_radii, ends)), 0.0)
    layout = integral.layout(positions, doubts)
    rule = partial(integral.in_blocks, _by_nodes, _BLOCK, layout, points)
    values, errors = integral.integrated(layout, points, rule, TOLERANCE, object)
    errors += integral.between_anchors(points, positions, doubts)
    values = np.where(positions[0] > positions[1], -values, values)
    return (highs := values.astype(float)), np.fmin(errors, np.inf), (values - highs).astype(float)


def _exactly(x: Floats) -> Interval:
    return _kernels.exactly(np.where(np.isfinite(x), x, np.nan))


def _intervals(numbers: Any) -> Interval:
    """mpmath's numbers, to the digits that double-doubles have."""
    highs = numbers.astype(float)
    lows = (numbers - highs).astype(float)
    return _exactly(highs) + _exactly(lows) + _exactly((numbers - highs - lows).astype(float))


def _centres(x: Interval) -> Any:
    return np.array([_mp.ldexp(_mp.fadd(high, low), int(power)) for high, low, _, power in np.nan_to_num(x.parts.T)])


def _radii(x: Interval) -> Floats:
    radii = np.ldexp(x.parts[2], np.clip(x.parts[3], -2000, 2000).astype(np.int32))
    return np.where(np.isnan(x.parts[0] + radii), np.inf, radii)


@cache
def _gauss() -> tuple[Interval, list[Interval]]:
    nodes, weights = (np.frompyfunc(_mp.mpf, 1, 1)(each) for each in precise_gauss())
    return _intervals(nodes), list(map(_intervals, weights))


def _sums(terms: Interval) -> Interval:
    """Add up each panel's terms. They come node by node, so halves of them can be added at once."""
    count, rows = terms.parts.shape[1] // NODES, NODES
    while rows > 1:
        half, rows = rows // 2 * count, (rows + 1) // 2
        first, second, odd = (Interval(terms.engine, part) for part in np.split(terms.parts, [half, 2 * half], axis=1))
        terms = Interval(terms.engine, np.hstack([(first + second).parts, odd.parts]))
    return terms


def _by_nodes(
    integrand: Integrand, layout: Layout, parameters: Floats, ray: Indices, low: Floats, high: Floats
) -> tuple[Any, Floats, Floats, Floats]:
    (nodes, weights), (node, panel) = _gauss(), np.divmod(np.arange(NODES * len(ray)), len(ray))
    # The panels end at the double nearest to the ray's length, so they are stretched to the length itself.
    lengths = np.where(layout.lengths[ray] < FURTHEST, layout.lengths[ray], 1.0)
    stretch, is_first = _intervals(lengths) / _exactly(lengths.astype(float)), (low <= NEAREST)[panel]
    start, stop = _exactly(low) * stretch, _exactly(high) * stretch
    depth = _kernels.log(_exactly(high) / _exactly(low))[panel]
    spread = start[panel] * _kernels.exp(depth * nodes[node])
    distances = chosen(is_first, stop[panel] * nodes[node], spread)
    x = _intervals(layout.origins[ray])[panel] + distances.signed(layout.signs[ray][panel].astype(float))
    values = integrand.tiers.typed(_kernels, *(_exactly(row)[panel] for row in parameters), x)
    terms = values * chosen(is_first, stop[panel], spread * depth)
    total, *tails = (_sums(terms * row[node]) for row in weights)
    heights = abs(values.centre + np.zeros(len(panel))).reshape(NODES, -1)
    noise = 30 * _radii(total) + 1e-320 + (layout.start_errors + layout.end_errors)[ray] * heights.max(axis=0)
    tail = np.max([abs(each.centre) for each in tails], axis=0)
    mass = weights[0].centre @ abs(terms.centre).reshape(NODES, -1)
    return _centres(total), np.where(noise < np.inf, np.where(tail <= noise, 0.0, tail), np.inf), mass, noise
