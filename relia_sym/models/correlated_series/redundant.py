"""A system that works while some of its elements do. Given the common factor, their number is a sum of coin tosses."""

import numpy as np

from relia_sym.common.quadrature import checked_integral
from relia_sym.models.correlated_series.equicorrelated import generated, log_both_below, tolerance_at
from relia_sym.runtime.array_types import Floats

_DEPTH = 40  # the logarithm of what may be neglected
_STEEPEST = 12  # the most by which the logarithm of the integrand may change over a panel


def chances(systems: Floats, r: Floats, needed: int) -> Floats:
    """The failure probability and the logarithm of the reliability. The smaller is integrated, to keep its digits."""
    result = np.full((2, len(r)), np.nan)
    for k in np.flatnonzero(~np.isnan(systems.sum(axis=1) + r)):
        failure = np.exp(_log_at_least(-systems[k], r[k], systems.shape[1] - needed + 1))
        if failure < 0.5:
            result[:, k] = failure, np.log1p(-failure)
        else:
            logarithm = _log_at_least(systems[k], r[k], needed)
            result[:, k] = -np.expm1(logarithm), logarithm
    return result


def _log_independent(indices: Floats, count: int) -> Floats:
    """The chance that at least `count` rows hold, each with Φ of its index. Nothing is subtracted."""
    holds, fails = generated.log_survival(indices), generated.log_survival(-indices)
    at_least = np.full((count + 1, *indices.shape[1:]), -np.inf)
    at_least[0] = 0
    for row in range(len(indices)):
        low, high = max(1, count - (len(indices) - 1 - row)), min(row + 1, count) + 1  # the counts that still matter
        at_least[low:high] = np.logaddexp(at_least[low - 1 : high - 1] + holds[row], at_least[low:high] + fails[row])
    return at_least[count]


def _log_at_least(z: Floats, r: float, count: int) -> float:
    """The chance that at least `count` of the elements survive."""
    deciding = np.sort(z)[-count]  # as r nears 1, this element alone decides
    if r == 1:
        return float(generated.log_survival(deciding))
    if r == 0:
        return float(_log_independent(z, count))
    if r < 0:  # of two elements, which both survive too rarely for the subtraction to cancel
        weaker, stronger = np.sort(z)
        both = log_both_below(weaker, stronger, r)
        either = np.logaddexp(*generated.log_survival(z))
        return both if count == 2 else float(either + np.log1p(-np.exp(both - either)))
    along, across = np.sqrt(r), np.sqrt(1 - r)

    def given(u: Floats) -> Floats:
        return _log_independent(np.clip((z[:, None] - along * u) / across, -1e9, 1e9), count)

    reach, octaves = 50 + 2 * max(-deciding, 0) * np.sqrt(len(z)), across * 2.0 ** np.arange(6)
    edges = np.union1d(np.linspace(-reach, reach, 17), (deciding + np.append(octaves, -octaves)) / along)
    edges = edges[abs(edges) <= reach]
    heights = given(edges)
    # The chance falls as u rises, so a panel's ends bound it. Panels that matter are halved until they are gentle.
    for _ in range(60):
        squares = edges**2 / 2
        peak, nearest = (heights - squares).max(), np.minimum(squares[:-1], squares[1:])
        matters = heights[:-1] - nearest > peak - _DEPTH
        is_steep = matters & (heights[:-1] - heights[1:] + abs(np.diff(squares)) > _STEEPEST)
        if not is_steep.any() or len(edges) > 2000:
            break
        places, middles = np.flatnonzero(is_steep) + 1, (edges[:-1] + edges[1:])[is_steep] / 2
        edges, heights = np.insert(edges, places, middles), np.insert(heights, places, given(middles))
    first, last = np.flatnonzero(matters)[[0, -1]]
    edges, tolerance = edges[first : last + 2], tolerance_at(peak)
    area = checked_integral(lambda u: np.exp(given(u) - u * u / 2 - peak), edges, tolerance, 400)
    return float(peak + np.log(area * generated.factor_density(0.0)))
