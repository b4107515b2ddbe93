"""Least-squares fits of normal, lognormal and Weibull laws to an empirical R(t)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from relia_sym.runtime.array_types import Floats

# Of R(t) that are fitted. More would take longer, and not move two parameters.
_POINTS = 500


@dataclass(frozen=True)
class SurvivalFit:
    """`rms_error` is the root mean square distance from the middles of the empirical steps."""

    law: str
    parameters: dict[str, float]
    rms_error: float


def fit_survival(times: Floats, reliability: Floats) -> list[SurvivalFit]:
    """The fits, best first; none if there are fewer than three distinct positive lives."""
    usable = (times > 0) & (reliability > 1e-9) & (reliability < 1)
    times, reliability = times[usable], reliability[usable]
    if len(times) > _POINTS:
        chosen = np.unique(np.searchsorted(-reliability, -np.linspace(reliability[0], reliability[-1], _POINTS)))
        times, reliability = times[chosen], reliability[chosen]
    if len(times) < 3:
        return []
    mean, sd, normal_error = _location_scale(times, reliability, extreme=False)
    log_mean, log_sd, lognormal_error = _location_scale(np.log(times), reliability, extreme=False)
    log_scale, inverse_shape, weibull_error = _location_scale(np.log(times), reliability, extreme=True)
    fits = [
        SurvivalFit("normal", {"mean": mean, "sd": sd}, normal_error),
        SurvivalFit("lognormal", {"log_mean": log_mean, "log_sd": log_sd}, lognormal_error),
        SurvivalFit("weibull", {"scale": float(np.exp(log_scale)), "shape": 1 / inverse_shape}, weibull_error),
    ]
    return sorted(fits, key=lambda fit: fit.rms_error)


def _location_scale(x: Floats, reliability: Floats, *, extreme: bool) -> tuple[float, float, float]:
    """Start from the straight line on probability paper, then fit R itself. The log of a Weibull life is `extreme`."""
    scale, location = np.polyfit(np.log(-np.log(reliability)) if extreme else -special.ndtri(reliability), x, 1)
    reduced = (x - location) / scale

    def residuals(change: Floats) -> Floats:
        y = (reduced - change[0]) * np.exp(-change[1])
        return (np.exp(-np.exp(np.minimum(y, 50))) if extreme else special.ndtr(-y)) - reliability

    best = optimize.least_squares(residuals, [0.0, 0.0], bounds=([-np.inf, -30], [np.inf, 30]))
    return float(location + scale * best.x[0]), float(scale * np.exp(best.x[1])), float(np.sqrt(np.mean(best.fun**2)))
