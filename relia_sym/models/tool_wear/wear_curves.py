"""Curves of the mean and the spread of wear against time, and the choice between them."""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.optimize import isotonic_regression

from relia_sym.runtime.array_types import Floats

Curve = Callable[[Floats], Floats]
SHAPES = ("linear", "power", "monotone")
# A simpler shape is kept unless a freer one predicts held-out times this much better.
_SIMPLICITY = 1.15
# More folds judge a shape on more of the data, at one fit each.
_FOLDS = 10


def fit(shape: str, times: Floats, values: Floats, weights: Floats, *, rising: bool) -> Curve:
    """Weighted least squares. The free shape of a curve that need not be `rising` only interpolates."""
    scale = times[-1] if times[-1] > 0 else 1.0
    if len(times) == 1:
        return partial(_line, values[0], 0.0)
    if shape == "linear":
        slope, intercept = np.polyfit(times / scale, values, 1, w=np.sqrt(weights))
        return partial(_line, intercept, slope / scale)
    if shape == "power":
        factor, exponent = _power_law(times / scale, values, weights)
        return partial(_power, factor, scale, exponent)
    return _Free(times, isotonic_regression(values, weights=weights).x if rising else values)


def _line(intercept: float, slope: float, t: Floats) -> Floats:
    return intercept + slope * t


def _power(factor: float, scale: float, exponent: float, t: Floats) -> Floats:
    return factor * (t / scale) ** exponent


def _power_law(times: Floats, values: Floats, weights: Floats) -> tuple[float, float]:
    """The factor is linear given the exponent, so only the exponent is searched, on ever finer grids."""
    low, high = 0.02, 8.0
    for _ in range(6):
        exponents = np.geomspace(low, high, 25)
        basis = times ** exponents[:, None]
        factors = (basis * values) @ weights / ((basis * basis) @ weights)
        best = int(np.argmin((values - factors[:, None] * basis) ** 2 @ weights))
        low, high = exponents[max(best - 1, 0)], exponents[min(best + 1, 24)]
    return float(factors[best]), float(exponents[best])


class _Free:
    """Beyond the readings it goes on straight, at the slope of the last and first tenth of them."""

    def __init__(self, times: Floats, values: Floats) -> None:
        self._inside, self._start, self._end = PchipInterpolator(times, values), times[0], times[-1]
        reach = max(1, len(times) // 10)
        self._last = max((values[-1] - values[-1 - reach]) / (times[-1] - times[-1 - reach]), 0)
        self._first = max((values[reach] - values[0]) / (times[reach] - times[0]), 0)

    def __call__(self, t: Floats) -> Floats:
        beyond = self._last * np.maximum(t - self._end, 0) + self._first * np.minimum(t - self._start, 0)
        return self._inside(np.clip(t, self._start, self._end)) + beyond


def choose(times: Floats, values: Floats, weights: Floats, *, rising: bool) -> str:
    """The simplest shape that predicts held-out times about as well as the best."""
    if len(times) < 3:
        return SHAPES[0]
    errors = []
    for shape in SHAPES:
        if len(times) == 3:  # too few to hold one out
            residuals = fit(shape, times, values, weights, rising=rising)(times) - values
        else:
            residuals = np.zeros(len(times))
            for fold in range(min(_FOLDS, len(times) - 2)):
                held = np.zeros(len(times), dtype=bool)
                held[1 + fold : -1 : _FOLDS] = True
                curve = fit(shape, times[~held], values[~held], weights[~held], rising=rising)
                residuals[held] = curve(times[held]) - values[held]
        errors.append(np.sqrt(np.average(residuals**2, weights=weights)))
    good_enough = _SIMPLICITY * min(errors) + 1e-6 * abs(values).max()
    return next(shape for shape, error in zip(SHAPES, errors, strict=True) if error <= good_enough)
