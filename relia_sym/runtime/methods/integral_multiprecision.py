"""An integral at one point to 25 digits, where double-doubles lack one of its functions, or a limit is sought.

Its panels are chosen as in doubles. Only the nodes, and the integrand at them, are in mpmath.
"""

from collections.abc import Sequence
from functools import cache, partial
from typing import Any

import mpmath
import numpy as np

from ..allowance import may_spend
from ..array_types import Floats
from ..multiprecision.elementary import Interval, Real, Undecided
from ..multiprecision.slow import Kernels
from ..tiers import Guarded
from .chain import Chain
from .integrand import Integrand, Layout
from .panels import FURTHEST, NEAREST
from .running import Method
from .staged import Staged

NODES, TOLERANCE = 56, 1e-26
_PANEL_WORK, _START_WORK = 20, 40  # of the allowance: for the nodes of a panel, and for choosing the panels
_MOST_BITS = 2048  # more would not narrow the result, but a limit at a singularity is sought with so many


class _TooLong(Exception):
    """The integral needs more panels than it may have."""


@cache
def precise_gauss() -> tuple[Any, Any]:
    """The nodes and weights of `panels.gauss`, refined to 130 bits by Newton's method on Legendre's polynomial."""
    mp = mpmath.MPContext()
    mp.prec = 130
    nodes = np.array(list(map(mp.mpf, np.polynomial.legendre.leggauss(NODES)[0])))
    for _ in range(3):
        rows = [nodes**0, nodes]
        for k in range(2, NODES + 1):
            rows.append(((2 * k - 1) * nodes * rows[-1] - (k - 1) * rows[-2]) / k)
        slopes = NODES * (rows[-2] - nodes * rows[-1]) / (1 - nodes**2)
        nodes = nodes - rows[-1] / slopes
    return (nodes + 1) / 2, np.array([rows[0], *(row * NODES / 4 for row in rows[-5:-1])]) / (1 - nodes**2) / slopes**2


def enclosed(integral: Any, kernels: Kernels, args: Sequence[Interval]) -> Interval:
    mp, points = kernels.mp, np.array([float(kernels.ends(arg)[0]) for arg in args]).reshape(-1, 1)
    is_nested = not all(isinstance(method, Chain) for method in _methods(integral.integrands[0]))
    if is_nested or kernels.iv.prec > _MOST_BITS or not may_spend(_START_WORK):
        return kernels.unbounded
    if np.isnan(integral.estimate(points)[0][0]):
        return kernels.unbounded
    ends = [_position(anchor, kernels, args, points) for anchor in integral.anchors]
    if any(mp.isnan(low) for low, _ in ends[:2]):
        return kernels.unbounded
    positions = np.array([[low] for low, _ in ends], dtype=object)
    # Anchors with the very same enclosure count as one, as the sides of a condition do.
    is_repeated = np.array([[k > 1 and end in ends[:k]] for k, end in enumerate(ends)])
    widths = np.array([[float(high - low) if low < high else 0.0] for low, high in ends])
    layout = integral.layout(positions, np.zeros(positions.shape))
    rule = partial(integral.in_blocks, partial(_by_nodes, kernels, args), 1, layout, points)
    try:
        (value,), (error,) = integral.integrated(layout, points, rule, TOLERANCE, object)
    except (_TooLong, Undecided):
        return kernels.unbounded
    error += integral.between_anchors(points, positions, np.where(is_repeated, np.nan, widths))[0]
    value = mp.mpf(-value if ends[0] > ends[1] else value)
    return kernels.iv.mpf([value - error, value + error]) if error < np.inf else kernels.unbounded


def _methods(integrand: Integrand) -> tuple[Method, ...]:
    return integrand.tiers.methods if isinstance(integrand.tiers, Staged) else ()


def _position(anchor: Guarded, kernels: Kernels, args: Sequence[Interval], points: Floats) -> tuple[Real, Real]:
    """The ends of its enclosure, which are NaN if that is wide."""
    low, high = kernels.ends(anchor.whole(kernels, *args))
    if max(low, -high) > 1e308:
        return (low * kernels.mp.inf,) * 2
    if low == high or high - low <= TOLERANCE * abs(low):
        return low, high
    plain = anchor.rough(points)[0]
    return (kernels.mp.mpf(plain if np.isinf(plain) else np.nan),) * 2


def _by_nodes(
    kernels: Kernels,
    args: Sequence[Interval],
    integrand: Integrand,
    layout: Layout,
    _: Floats,
    *panel: Any,
) -> tuple[Floats, float, float, float]:
    mp, (nodes, weights), (ray, low, high) = kernels.mp, precise_gauss(), (each.item() for each in panel)
    if not may_spend(_PANEL_WORK):
        raise _TooLong
    # The panels end at the double nearest to the ray's length, so they are stretched to the length itself.
    length = layout.lengths[ray]
    stretch = length / float(length) if length < FURTHEST else mp.one
    if low <= NEAREST:
        distances, scales = [high * stretch * node for node in nodes], [high * stretch] * NODES
    else:
        depth = mp.log(mp.mpf(high) / low)
        distances = [low * stretch * mp.exp(depth * node) for node in nodes]
        scales = [distance * depth for distance in distances]
    terms, noise = [], 0
    for distance, scale, weight in zip(distances, scales, weights[0], strict=True):
        x = kernels.number(mp.fadd(layout.origins[ray], int(layout.signs[ray]) * distance, exact=True))
        least, most = kernels.ends(integrand.tiers.whole(kernels, *args, x))
        terms.append(least * scale)
        noise += (most - least) * scale * weight
    value, *tails = (mp.fdot(row, terms) for row in weights)
    tail, mass = max(map(abs, tails)), mp.fdot(weights[0], map(abs, terms))
    error = float(tail) if not tail <= 30 * noise else 0.0
    return np.array(value, dtype=object), error, float(mass), float(30 * noise + 1e-34 * mass) + 1e-320
