"""Maximum likelihood for each family of laws. Every function fits many samples at once, for the bootstrap."""

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from scipy import special

from relia_sym.laws.law import Law
from relia_sym.laws.standard import Erlang, ErlangMixture, Hypoexponential
from relia_sym.runtime.array_types import Floats
from relia_sym.work import limits

_COMPONENT_ORDER = 100  # with no bound, a component could collapse onto one value and win any criterion


@dataclass(frozen=True)
class Samples:
    """A row for each sample. A column is one value or, in a large sample, a narrow bin of values."""

    times: Floats
    logs: Floats
    counts: Floats


class Fitted(Protocol):
    """The parameters for each row."""

    def log_density(self, times: Floats, logs: Floats) -> Floats: ...

    def cdf(self, times: Floats) -> Floats: ...

    def sf(self, times: Floats) -> Floats: ...

    def law(self, unit: float) -> Any: ...


def _best_order(mean: Floats, mean_log: Floats, highest: int, *, whole: bool = True) -> Floats:
    gap = np.maximum(np.log(mean) - mean_log, 1e-9)
    order = np.clip((3 - gap + np.sqrt((gap - 3) ** 2 + 24 * gap)) / (12 * gap), 1, highest)  # the best order, to 1.5 %
    if not whole:
        return order
    near = np.clip(np.floor(order)[..., None] + np.arange(-1, 3), 1, highest)
    likelihood = near * (np.log(near) - 1 - gap[..., None]) - special.gammaln(near)
    return np.take_along_axis(near, likelihood.argmax(axis=-1)[..., None], -1)[..., 0]


@dataclass(frozen=True)
class Mixture:
    """Arrays with a row for each sample and a column for each component."""

    weights: Floats
    orders: Floats
    rates: Floats

    def joint(self, times: Floats, logs: Floats) -> Floats:
        level = np.log(self.weights) + self.orders * np.log(self.rates) - special.gammaln(self.orders)
        return level[..., None] + (self.orders - 1)[..., None] * logs[:, None] - self.rates[..., None] * times[:, None]

    def log_density(self, times: Floats, logs: Floats) -> Floats:
        return special.logsumexp(self.joint(times, logs), axis=1)

    def cdf(self, times: Floats) -> Floats:
        parts = special.gammainc(self.orders[..., None], self.rates[..., None] * times[:, None])
        return (self.weights[..., None] * parts).sum(axis=1)

    def sf(self, times: Floats) -> Floats:
        parts = special.gammaincc(self.orders[..., None], self.rates[..., None] * times[:, None])
        return (self.weights[..., None] * parts).sum(axis=1)

    def law(self, unit: float) -> Law:
        order = np.argsort(self.orders[0] / self.rates[0])
        orders, rates = self.orders[0, order].astype(int), self.rates[0, order] / unit
        return Erlang(orders[0], rates[0]) if len(order) == 1 else ErlangMixture(self.weights[0, order], orders, rates)


def _maximised(samples: Samples, membership: Floats, highest: int, *, whole: bool = True) -> Mixture:
    counts = membership * samples.counts[:, None] + 1e-200
    totals = counts.sum(axis=2)
    mean, mean_log = (np.einsum("bcn,bn->bc", counts, values) / totals for values in (samples.times, samples.logs))
    orders = _best_order(mean, mean_log, highest, whole=whole)
    return Mixture(totals / totals.sum(axis=1, keepdims=True), orders, orders / mean)


def erlang(samples: Samples) -> Mixture:
    return _maximised(samples, np.ones((len(samples.times), 1, 1)), limits.PHASES)


def improved(samples: Samples, mixture: Mixture, rounds: int) -> Mixture:
    """Expectation-maximisation. The orders are real at first: whole ones would stick where they start."""
    for round_ in range(rounds):
        joint = mixture.joint(samples.times, samples.logs)
        membership = np.exp(joint - joint.max(axis=1, keepdims=True))
        membership /= membership.sum(axis=1, keepdims=True)
        mixture = _maximised(samples, membership, _COMPONENT_ORDER, whole=round_ >= rounds * 2 // 3)
    return mixture


def mixture(sample: Samples, components: int) -> Mixture | None:
    """The best of several starts, for one sorted sample. Each component must explain three values or more."""
    rank = (np.cumsum(sample.counts) - sample.counts[0] / 2) / sample.counts.sum()
    cuts = np.linspace(0, 1, components + 1)[1:-1] ** np.array([0.1, 0.3, 0.6, 1, 1.6, 3])[:, None]
    groups = (rank > cuts[..., None]).sum(axis=1)
    starts = Samples(*(np.repeat(part, len(cuts), axis=0) for part in (sample.times, sample.logs, sample.counts)))
    membership = (groups[:, None] == np.arange(components)[:, None]) + 1e-3
    fits = improved(starts, _maximised(starts, membership, _COMPONENT_ORDER, whole=False), 240)
    likelihood = (fits.log_density(starts.times, starts.logs) * starts.counts).sum(axis=1)
    likelihood[fits.weights.min(axis=1) * sample.counts.sum() < 3] = -np.inf
    best = [int(np.argmax(likelihood.round(6)))]
    return Mixture(fits.weights[best], fits.orders[best], fits.rates[best]) if np.isfinite(likelihood.max()) else None


@dataclass(frozen=True)
class TwoRates:
    slow: Floats
    fast: Floats

    def log_density(self, times: Floats, logs: Floats) -> Floats:
        between = special.exprel((self.slow - self.fast) * times)
        return np.log(self.slow * self.fast * between) + logs - self.slow * times

    def cdf(self, times: Floats) -> Floats:
        return -np.expm1(-self.slow * times) - np.exp(self.log_density(times, np.log(times))) / self.fast

    def sf(self, times: Floats) -> Floats:
        return np.exp(-self.slow * times) + np.exp(self.log_density(times, np.log(times))) / self.fast

    def law(self, unit: float) -> Law:
        return Hypoexponential(np.array([self.slow[0, 0], self.fast[0, 0]]) / unit)


def hypoexponential(samples: Samples) -> TwoRates:
    """Fit two rates. The best law has the sample's mean, so only the fast phase's share of it is searched for."""
    mean = np.average(samples.times, axis=1, weights=samples.counts, keepdims=True)

    def with_share(log_share: Floats) -> TwoRates:
        return TwoRates(1 / (mean * -np.expm1(log_share)), 1 / (mean * np.exp(log_share)))

    lowest, highest = np.log(1e-3), np.log(0.5)
    centre, step = np.full(mean.shape, (lowest + highest) / 2), (highest - lowest) / 8
    for _ in range(9 if len(mean) == 1 else 3):
        grid = np.clip(centre + step * np.arange(-4, 5)[:, None, None], lowest, highest)
        likelihood = (with_share(grid).log_density(samples.times, samples.logs) * samples.counts).sum(axis=2)
        centre, step = np.take_along_axis(grid, likelihood.argmax(axis=0)[None, :, None], 0)[0], step / 4
    return with_share(centre)
