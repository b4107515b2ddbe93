"""The error to first order: normal along one coordinate, or the length of a normal vector in the plane.

Slopes have the axes component, dimension and angle. The drift and the variance have an entry for each dimension.
"""

import numpy as np
from scipy.special import log_ndtr

from relia_sym.common.quadrature import gauss
from relia_sym.models.evaluators import Evaluators
from relia_sym.runtime.array_types import Floats

_generated = Evaluators("mechanism_accuracy")
_density = Evaluators("correlated_series").factor_density  # the standard normal one
_REACH = 9  # sds
# One fixed rule agrees with a generated Integral to nine digits. That would be too slow for every angle of a turn.
_NODES, _WEIGHTS = gauss(48)
_GRID = np.linspace(-8, 8, 401)  # for a distance's moments, which its corner at 0 leaves right to four digits


class Along:
    def __init__(self, slopes: Floats, drift: Floats, variance: Floats, limit: float, limit_sd: float) -> None:
        self._limit, self._limit_sd = limit, limit_sd
        with np.errstate(all="ignore"):
            self._mean, self._sd = drift @ slopes[0], np.sqrt(variance @ slopes[0] ** 2)

    def summary(self) -> tuple[float, float, float]:
        """The mean, the sd and the reliability, at the first angle."""
        mean, sd = float(self._mean[0]), float(self._sd[0])
        within = _generated.reliability(abs(mean), sd, self._limit, self._limit_sd)
        beyond = _generated.reliability(self._limit + abs(mean), sd, 0.0, self._limit_sd)  # past the opposite limit
        if not (sd or self._limit_sd):
            within = float(abs(mean) <= self._limit)
        return mean, sd, float(np.maximum(within - beyond, 0) if np.isfinite(sd) else np.nan)

    def margin(self) -> Floats:
        """The log-odds of accuracy, which tells angles apart even where none is likely to fail."""
        sd = np.maximum(self._sd, 1e-9 * self._limit)
        sides = [_generated.quantile(side * abs(self._mean), sd, self._limit, self._limit_sd) for side in (1, -1)]
        with np.errstate(invalid="ignore"):
            return log_ndtr(-sides[0]) - np.logaddexp(*map(log_ndtr, sides))


class InPlane:
    """On the principal axes the two components are independent. The narrow is summed over, and the wide is exact."""

    def __init__(self, slopes: Floats, drift: Floats, variance: Floats, limit: float, limit_sd: float) -> None:
        self._limit, self._limit_sd = limit, limit_sd
        self._is_finite = np.asarray(np.isfinite(slopes).all(axis=(0, 1)))
        slopes = np.where(self._is_finite, slopes, 0)
        variances, axes = np.linalg.eigh(np.einsum("iqa,q,jqa->aij", slopes, variance, slopes))
        self._means = np.einsum("aij,iqa,q->ja", axes, slopes, drift)
        self._sds = np.sqrt(np.maximum(variances.T, (1e-9 * limit) ** 2))

    def summary(self) -> tuple[float, float, float]:
        if not self._is_finite[0]:
            return np.nan, np.nan, np.nan
        narrow, wide = self._means[:, :1] + self._sds[:, :1] * _GRID
        distance, weights = np.hypot.outer(narrow, wide), np.outer(*[_density(_GRID)] * 2)
        mean = np.average(distance, weights=weights)
        sd = np.sqrt(np.average((distance - mean) ** 2, weights=weights))
        return float(mean), float(sd), float(1 - self._failure()[0])

    def margin(self) -> Floats:
        """Rises with the reliability. Where that is 0 or 1 in doubles, the sds that are left to the limit decide."""
        failure = self._failure()
        room = (self._limit - np.hypot(*self._means)) / np.hypot(self._sds[1], self._limit_sd)
        margin = np.select(
            [failure < 1e-12, failure > 1 - 1e-9], [30 + abs(room), -abs(room)], -np.log(failure + 1e-300)
        )
        return np.where(self._is_finite, margin, np.nan)

    def _failure(self) -> Floats:
        if not self._limit_sd:
            return self._beyond(np.full((len(self._is_finite), 1), self._limit))[:, 0]
        # A limit below the first end always fails, and one above the second never does.
        middle, ends = np.hypot(*self._means), self._limit + _REACH * self._limit_sd * np.array([-1, 1])
        low, high = (np.clip(np.maximum(middle + side * _REACH * self._sds[1], 0), *ends) for side in (-1, 1))
        radii, weights = _rule(low, high, self._limit, self._limit_sd)
        always = _generated.reliability(self._limit, self._limit_sd, low, 0.0)
        return np.clip(always + (weights * self._beyond(radii)).sum(axis=-1), 0, 1)

    def _beyond(self, radii: Floats) -> Floats:
        """The chance of lying outside each circle. The variable is the angle around it, so the chords are smooth."""
        (mean, wide_mean), (sd, wide_sd) = self._means[..., None], self._sds[..., None]
        radii = np.maximum(radii, 1e-300)
        ends = [np.arcsin(np.clip(mean + side * _REACH * sd, -radii, radii) / radii) for side in (-1, 1)]
        angles = ends[0][..., None] + (ends[1] - ends[0])[..., None] * _NODES
        across, chords = radii[..., None] * np.sin(angles), radii[..., None] * np.cos(angles)
        weights = _WEIGHTS * chords * _density((across - mean[..., None]) / sd[..., None]) + 1e-300
        outside = _outside(mean, sd, radii)
        missed = np.average(_outside(wide_mean[..., None], wide_sd[..., None], chords), axis=-1, weights=weights)
        return np.clip(outside + (1 - outside) * missed, 0, 1)


def _outside(mean: Floats, sd: Floats, reach: Floats) -> Floats:
    return _generated.reliability(reach, sd, mean, 0.0) + _generated.reliability(reach, sd, -mean, 0.0)


def _rule(low: Floats, high: Floats, mean: float, sd: float) -> tuple[Floats, Floats]:
    """Nodes between the ends, and weights that add up to a normal law's mass there."""
    nodes = low[:, None] + (high - low)[:, None] * _NODES
    weights = _WEIGHTS * _density((nodes - mean) / sd)
    mass = _generated.reliability(mean, sd, high, 0.0) - _generated.reliability(mean, sd, low, 0.0)
    return nodes, weights * (mass / weights.sum(axis=-1))[:, None]
