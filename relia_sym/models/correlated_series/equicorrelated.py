"""The one integral of a series system with a common correlation, by the trapezoid rule.

Over the common factor u, the elements are steps of width √((1 − r)/r), which no fixed rule resolves as r nears 1.
Above r = 1/2 the roles are therefore swapped: the variable is the largest of the elements' own parts, and the
common factor is integrated exactly. Either way the integrand is smooth, and the rule converges geometrically.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from relia_sym.common.quadrature import checked_integral
from relia_sym.errors import warn
from relia_sym.models.evaluators import Evaluators
from relia_sym.runtime.array_types import Floats, Indices
from relia_sym.runtime.when_to_compile import SERIES_INTEGRAL

generated = Evaluators("correlated_series", SERIES_INTEGRAL)
_CELLS = 48_000  # elements × nodes × systems evaluated at once
_SYSTEMS = 2048  # integrated at once, so that their temporary arrays stay in the cache
_DEPTH = 56  # twice the logarithm of what may be neglected
# Halving the step squares the error at least, so a change this small leaves less than 1e-11.
_CONVERGED = 2e-7
_PANELS = 22
_FIRST_SHARES = (np.arange(_PANELS) + np.array([[0], [0.5]])) / _PANELS
_Integrand = Callable[[Floats, Floats, Floats], Floats]


def chances(systems: Floats, r: Floats) -> Floats:
    """The failure probability and the logarithm of the reliability, for a row of indices and an r for each system."""
    z = np.ascontiguousarray(systems.T)
    weakest = z.min(axis=0)
    least, most = (r.min(), r.max()) if len(r) else (0, 1)
    if len(z) > 1 and (0.5 < least <= most < 1 or 0 < least <= most <= 0.5) and weakest.max() <= 39:
        return _correlated(z, weakest, r, bool(least > 0.5))  # the usual case, in which nothing needs sorting out
    result = np.full((2, len(r)), np.nan)
    known = ~np.isnan(weakest + r)
    alike = known & ((r == 1) | (len(z) == 1) | (weakest > 39))
    apart = known & ~alike & (r == 0)
    for plain, indices in ((alike, weakest[None]), (apart, z)):
        if plain.any():
            logarithm = generated.log_survival(indices[:, plain]).sum(axis=0)
            result[:, plain] = 0 - np.expm1(logarithm), logarithm
    for index in np.flatnonzero(known & ~alike & (r < 0)):
        result[:, index] = _opposed_pair(z[:, index].min(), z[:, index].max(), r[index])
    general = known & ~alike & (r > 0)
    for swapped, chosen in ((False, general & (r <= 0.5)), (True, general & (r > 0.5))):
        if chosen.any():
            result[:, chosen] = _correlated(z[:, chosen], weakest[chosen], r[chosen], swapped)
    return result


def failure_of_one(z: Floats, r: float) -> float | None:
    """For one usual system, on scalars, since arrays of one would cost more than the integral. Otherwise None."""
    weakest, swapped = z.min(), r > 0.5
    if not (len(z) > 1 and 0 < r < 1 and weakest <= 39):
        return None
    starts, steps, width = _lines(z, weakest, r, swapped)
    sums = _summation(len(z), 1)(starts[:, None], steps[:, None], _FIRST_SHARES, swapped)
    ends, middles = sums.ravel().tolist()
    failure = (ends + middles) / (2 * _PANELS) * width
    return failure if abs(middles - ends) <= _CONVERGED * (ends + middles) and failure <= 0.9 else None


def _correlated(z: Floats, weakest: Floats, r: Floats, swapped: bool) -> Floats:
    sums = _summation(*z.shape)

    def failure_of(part: slice) -> Floats:
        starts, steps, width = _lines(z[:, part], weakest[part], r[part], swapped)

        def total_at(shares: Floats, chosen: Indices) -> Floats:
            own = (starts, steps) if len(chosen) == len(width) else (starts[:, chosen], steps[:, chosen])
            return sums(*own, shares, swapped)

        return _trapezoid(total_at, len(width)) * width

    failure = np.concatenate([failure_of(slice(first, first + _SYSTEMS)) for first in range(0, len(r), _SYSTEMS)])
    result = np.array([failure, np.log1p(-np.minimum(failure, 0.9))])
    if (weak := failure > 0.9).any():
        result[1, weak] = _log_reliability(z[:, weak], r[weak], swapped)
        result[0, weak] = -np.expm1(result[1, weak])
    return result


def _lines(z: Floats, weakest: Any, r: Any, swapped: bool) -> tuple[Floats, Floats, Any]:
    """Starts and steps over the range of the variable, and its width. `weakest` and `r` are scalars for one system.

    Each element's index is a line in the variable, and so is the last row, the argument of the outer factor.
    """
    along, across = ((1 - r) ** 0.5, r**0.5) if swapped else (r**0.5, (1 - r) ** 0.5)
    # Failures lie beyond the weakest index, and within a ball that holds all the probability that matters.
    near = weakest * (weakest > 0)
    radius = (near * near + _DEPTH + 2 * math.log(len(z))) ** 0.5
    far = np.maximum(near, along * radius)
    low = (along * near - across * (radius**2 - near**2) ** 0.5) * (weakest > 0) - radius * (weakest <= 0)
    width = along * far + across * (radius**2 - far**2) ** 0.5 - low
    starts = np.empty((len(z) + 1, *z.shape[1:]))
    if swapped:
        starts[:-1], starts[-1] = low + (z - weakest) / along, (along * low - weakest) / across
        return starts, np.array([width, width * along / across]), width
    starts[:-1], starts[-1] = (along * low - z) / across, low
    return starts, np.array([width * along / across, width]), width


def _summation(elements: int, systems: int) -> Callable[[Floats, Floats, Floats, bool], Floats]:
    if not generated.should_compile(2 * _PANELS * elements * systems):
        return _sums
    from relia_sym.models.correlated_series.fused import sums

    return sums


def _sums(starts: Floats, steps: Floats, shares: Floats, swapped: bool) -> Floats:
    """The integrand's total over each row of `shares`, for each system."""
    out, count = np.empty((len(shares), starts.shape[1])), max(1, _CELLS // (len(starts) * shares.size))
    for first in range(0, starts.shape[1], count):
        start, step = starts[:, None, first : first + count, None], steps[:, None, first : first + count, None]
        indices, outer = start[:-1] + step[0] * shares[:, None], start[-1] + step[1] * shares[:, None]
        below = generated.survival(indices)
        if swapped:  # the density of the largest, by the product rule
            values = below.prod(axis=0) * (generated.factor_density(indices) / below).sum(axis=0)
            values *= generated.survival(outer)
        else:
            with np.errstate(divide="ignore"):
                values = -np.expm1(np.log1p(-below).sum(axis=0)) * generated.factor_density(outer)
        out[:, first : first + count] = values.sum(axis=-1)
    return out


def _swapped_parts(z: Floats, r: Floats, v: Floats) -> tuple[Floats, Floats]:
    """Each element's index when the largest own part is v, and the index left for the common factor."""
    weakest, own = z.min(axis=0), np.sqrt(1 - r)
    return v + ((z - weakest) / own)[:, None], (own * v - weakest) / np.sqrt(r)


def _log_integrand(z: Floats, r: Floats, x: Floats, swapped: bool) -> Floats:
    """Of the reliability, which may be far below the smallest double."""
    if not swapped:
        indices = (z[:, None] - np.sqrt(r) * x) / np.sqrt(1 - r)
        return generated.log_survival(indices).sum(axis=0) - x * x / 2 + np.log(generated.factor_density(0.0))
    indices, common = _swapped_parts(z, r, x)
    # Far above the bulk the slope underflows, where the integrand is negligible anyway.
    slope = np.maximum(generated.log_survival_slope(indices).sum(axis=0), 1e-300)
    return generated.log_survival(indices).sum(axis=0) + np.log(slope) + generated.log_survival(-common)


def _log_reliability(z: Floats, r: Floats, swapped: bool) -> Floats:
    reach = 50 + 2 * np.maximum(-z.min(axis=0), 0) * np.sqrt(len(z))
    low, high, shares = -reach, reach, np.linspace(0, 1, 33)[:, None]

    def logarithm(own: Floats, correlation: Floats, x: Floats) -> Floats:
        return _log_integrand(own, correlation, x, swapped)

    for _ in range(12):  # zoom in on the single peak
        grid = low + (high - low) * shares
        values = _in_blocks(logarithm, z, r, grid)
        peak = values.max(axis=0)
        matters = values > peak - _DEPTH * 0.6
        first, last = matters.argmax(axis=0), len(grid) - 1 - matters[::-1].argmax(axis=0)
        step = (high - low) / (len(grid) - 1)
        low, high = low + (first - 1) * step, low + (last + 1) * step
        if (last - first > 10).all():
            break

    def total_at(shares: Floats, chosen: Indices) -> Floats:
        x = low[chosen] + (high - low)[chosen] * shares.reshape(-1, 1)
        scaled = np.exp(_in_blocks(logarithm, z[:, chosen], r[chosen], x) - peak[chosen])
        return scaled.reshape(*shares.shape, -1).sum(axis=1)

    return peak + np.log(_trapezoid(total_at, len(r)) * (high - low))


def _in_blocks(integrand: _Integrand, z: Floats, r: Floats, x: Floats) -> Floats:
    step = max(1, _CELLS // (len(z) * len(x)))
    return np.hstack(
        [integrand(z[:, k : k + step], r[k : k + step], x[:, k : k + step]) for k in range(0, len(r), step)]
    )


def _trapezoid(total_at: Callable[[Floats, Indices], Floats], systems: int) -> Floats:
    """The mean over [0, 1]. The step is halved until each system has converged. Both ends are negligible."""
    panels, open_systems = _PANELS, np.arange(systems)
    estimate, middles = total_at(_FIRST_SHARES, open_systems) / panels
    while True:
        change = abs(middles - estimate[open_systems]) / 2
        estimate[open_systems] = better = (estimate[open_systems] + middles) / 2
        open_systems, panels = open_systems[change > _CONVERGED * better], 2 * panels
        if not open_systems.size:
            return estimate
        if panels > 50_000:
            warn(f"the integral over the common factor did not settle for {open_systems.size} of the systems")
            return estimate
        middles = total_at((np.arange(panels)[None] + 0.5) / panels, open_systems)[0] / panels


def _opposed_pair(weaker: float, stronger: float, r: float) -> tuple[float, float]:
    """Two elements with negative r. Both fail too rarely for the subtraction to cancel."""
    either = generated.survival(-weaker) + generated.survival(-stronger)
    failure = either - np.exp(log_both_below(-stronger, -weaker, r))
    if failure < 0.5:
        return failure, np.log1p(-failure)
    logarithm = log_both_below(weaker, stronger, r)
    return -np.expm1(logarithm), logarithm


def log_both_below(first: float, second: float, r: float) -> float:
    """log ∫ φ(x) Φ((second − r·x)/√(1 − r²)) dx up to `first`, in the distance d below it."""
    spread = np.sqrt((1 - r) * (1 + r))
    # Written so that the near cancellation of second + first, at r close to −1, is exact.
    start = (second + first) - (1 + r) * first

    def logarithm(d: Floats) -> Floats:
        margin = start + r * d
        other = generated.log_survival(margin / spread) if spread else np.where(margin >= 0, 0.0, -np.inf)
        return other - (first - d) ** 2 / 2 + np.log(generated.factor_density(0.0))

    octaves, reach = 2.0 ** np.arange(-60, 8), max(first, 0) + 40
    marks = np.concatenate(
        [octaves, -start / r + octaves, -start / r - octaves, first + np.arange(-40, 40, 4), [0, reach, -start / r]]
    )
    edges = np.unique(marks[(marks >= 0) & (marks <= reach)])
    peak = logarithm(edges).max()
    area = 0.0 if peak <= -1e9 else checked_integral(lambda d: np.exp(logarithm(d) - peak), edges, tolerance_at(peak))
    return peak + np.log(area) if area else -np.inf


def tolerance_at(peak: float) -> float:
    """For an integrand that is found from its logarithm, whose rounding grows with its size at the `peak`."""
    return max(1e-12, 1e-15 * abs(peak))
