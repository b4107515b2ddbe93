"""Maximum likelihood for the Weibull, lognormal and gamma laws, on many samples at once."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from scipy import special

from relia_sym.laws.fitting.phase_families import Samples
from relia_sym.runtime.array_types import Floats

_NEWTON_STEPS = 40


@dataclass(frozen=True)
class Shaped:
    """A law with a shape and a scale. Each is a column, with a row for each sample."""

    shape: Floats
    scale: Floats
    in_scipy: ClassVar[str]

    def _frozen(self) -> Any:
        from scipy import stats

        return getattr(stats, self.in_scipy)

    def log_density(self, times: Floats, logs: Floats) -> Floats:
        return self._frozen().logpdf(times, self.shape, scale=self.scale)

    def cdf(self, times: Floats) -> Floats:
        return self._frozen().cdf(times, self.shape, scale=self.scale)

    def sf(self, times: Floats) -> Floats:
        return self._frozen().sf(times, self.shape, scale=self.scale)

    def law(self, unit: float) -> Any:
        return self._frozen()(float(self.shape[0, 0]), scale=float(self.scale[0, 0] * unit))


class Weibull(Shaped):
    in_scipy = "weibull_min"


class Lognormal(Shaped):
    in_scipy = "lognorm"


class Gamma(Shaped):
    in_scipy = "gamma"


def _mean(values: Floats, weights: Floats) -> Floats:
    return np.average(values, axis=1, weights=weights, keepdims=True)


def lognormal(samples: Samples) -> Shaped:
    centre = _mean(samples.logs, samples.counts)
    return Lognormal(np.sqrt(_mean((samples.logs - centre) ** 2, samples.counts)), np.exp(centre))


def gamma(samples: Samples) -> Shaped:
    mean = _mean(samples.times, samples.counts)
    gap = np.maximum(np.log(mean) - _mean(samples.logs, samples.counts), 1e-12)
    shape = 0.5 / gap  # below the root, from where Newton's method rises steadily
    for _ in range(_NEWTON_STEPS):
        shape = shape - (np.log(shape) - special.digamma(shape) - gap) / np.minimum(
            1 / shape - special.polygamma(1, shape), -0.5 / shape**2
        )
    return Gamma(shape, mean / shape)


def weibull(samples: Samples) -> Shaped:
    top = samples.logs.max(axis=1, keepdims=True)
    logs, shape = samples.logs - top, 1.28 / lognormal(samples).shape
    for _ in range(_NEWTON_STEPS):
        weights = samples.counts * np.exp(shape * logs)
        centre = _mean(logs, weights)
        excess = centre - _mean(logs, samples.counts) - 1 / shape
        shape = np.clip(shape - excess / (_mean((logs - centre) ** 2, weights) + shape**-2), shape / 2, shape * 2)
    return Weibull(shape, np.exp(top + np.log(_mean(np.exp(shape * logs), samples.counts)) / shape))
