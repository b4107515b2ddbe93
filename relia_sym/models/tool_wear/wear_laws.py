"""The law of wear at one time, and the choice between laws.

A law has a centre and a spread, both in units of wear, so that the same curves can follow either against time.
"""

from typing import Any

import numpy as np
from scipy import stats

from relia_sym.models.evaluators import Evaluators
from relia_sym.models.tool_wear.interference import interference_reliability
from relia_sym.runtime.array_types import Floats

_generated = Evaluators("tool_wear")
# In log-likelihood, by which a skewed law must beat the paper's. One time's worth counts, since a fast tool stays fast.
EVIDENCE = 1.0
_NODES = np.linspace(-8, 8, 129)  # of the trapezoid rule over a standard normal variable
_BLOCK = 2_000  # times at once


class Normal:
    """The paper's law: the centre is the mean, and the spread the sd."""

    name = "normal"

    def estimate(self, table: Floats) -> tuple[Floats, Floats]:
        """The centre and the spread of each column."""
        return table.mean(axis=0), table.std(axis=0, ddof=1)

    def moments(self, centre: Floats, spread: Floats) -> tuple[Floats, Floats]:
        return centre, spread

    def moved(self, centre: Floats, spread: Floats, shift: float, stretch: float) -> tuple[Floats, Floats]:
        """The centre and spread once the underlying normal law is stretched, and then shifted by so many sds."""
        return centre + shift * stretch * spread, stretch * spread

    def distribution(self, centre: float, spread: float) -> Any:
        return stats.norm(centre, spread)

    def reliability(self, centre: Floats, spread: Floats, limit: float, limit_sd: float) -> Floats:
        return interference_reliability(centre, spread, limit, limit_sd)


class LognormalWear(Normal):
    """The centre is the median, and the spread the median times the sd of the logarithm.

    Where wear is not yet clear of zero it has no logarithm, and the normal law stands in.
    """

    name = "lognormal"

    def estimate(self, table: Floats) -> tuple[Floats, Floats]:
        centre, spread = super().estimate(table)
        is_positive = table.min(axis=0) > 0
        mean, sd = super().estimate(np.log(table[:, is_positive]))
        centre[is_positive], spread[is_positive] = np.exp(mean), np.exp(mean) * sd
        return centre, spread

    def moments(self, centre: Floats, spread: Floats) -> tuple[Floats, Floats]:
        mean, sd, own = np.array(centre), np.array(spread), _is_skewed(centre, spread)
        law = self.distribution(mean[own], sd[own])
        mean[own], sd[own] = law.mean(), law.std()
        return mean, sd

    def moved(self, centre: Floats, spread: Floats, shift: float, stretch: float) -> tuple[Floats, Floats]:
        own = _is_skewed(centre, spread)
        growth = np.exp(np.minimum(shift * stretch * own * spread / np.where(own, centre, 1), 50))
        return np.where(own, centre * growth, centre + shift * stretch * spread), stretch * spread * growth

    def distribution(self, centre: Any, spread: Any) -> Any:
        is_skewed = np.all(_is_skewed(centre, spread))
        return stats.lognorm(spread / centre, scale=centre) if is_skewed else super().distribution(centre, spread)

    def reliability(self, centre: Floats, spread: Floats, limit: float, limit_sd: float) -> Floats:
        chance, own = np.array(super().reliability(centre, spread, limit, limit_sd)), _is_skewed(centre, spread)
        median, values = np.asarray(centre)[own], np.empty(np.count_nonzero(own))
        mean, sd = np.log(median), np.asarray(spread)[own] / median
        for first in range(0, len(values), _BLOCK):
            block = slice(first, first + _BLOCK)
            values[block] = _below(mean[block, None], sd[block, None], limit, limit_sd)
        chance[own] = values
        return chance[()]


def _is_skewed(centre: Floats, spread: Floats) -> Any:
    """An sd of the logarithm above 5 comes from a centre that is next to zero, and not from the tools."""
    return (spread > 1e-9 * centre) & (spread < 5 * centre)


def _below(mean: Floats, sd: Floats, limit: float, limit_sd: float) -> Floats:
    """Of wear whose logarithm has this mean and sd. The sum runs over the narrower law, so the other is smooth."""
    nodes = _NODES if limit_sd else np.zeros(1)
    limits, weights = limit + limit_sd * nodes, _generated.density(nodes, 0.0, 1.0)
    chances = np.zeros((len(mean), len(nodes)))
    chances[:, limits > 0] = interference_reliability(mean, sd, np.log(limits[limits > 0]), 0.0)
    if limit_sd and (is_narrow := sd[:, 0] * limit < limit_sd * (1 + 4 * sd[:, 0])).any():
        wear = np.exp(mean[is_narrow] + sd[is_narrow] * nodes)
        chances[is_narrow] = interference_reliability(np.minimum(wear, limit + 50 * limit_sd), 0.0, limit, limit_sd)
    return np.minimum(chances @ weights / weights.sum(), 1)


LAWS = {law.name: law for law in (Normal(), LognormalWear())}


def evidence_of_skew(table: Floats, readings: Floats) -> float:
    """The lognormal law's log-likelihood less the normal one's, averaged over the times.

    A time counts by its readings and its wear, since limits are met late.
    """
    weights = readings * np.maximum(table.mean(axis=0), 0) * (np.ptp(table, axis=0) > 1e-9 * abs(table).max(axis=0))
    usable = (table.min(axis=0) > 0) & (weights > 0)
    if not weights[usable].sum() > 0.8 * weights.sum():
        return -np.inf
    wear = table[:, usable]
    normal = stats.norm.logpdf(wear, wear.mean(axis=0), wear.std(axis=0))
    skewed = stats.lognorm.logpdf(wear, np.log(wear).std(axis=0), scale=stats.gmean(wear))
    return float(np.average((skewed - normal).sum(axis=0), weights=weights[usable]))
