"""A law of wear whose centre and spread follow curves against time, and the time at which to change the tool."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from relia_sym.models.tool_wear import wear_curves
from relia_sym.models.tool_wear.wear_curves import Curve
from relia_sym.models.tool_wear.wear_laws import Normal
from relia_sym.runtime.array_types import Floats

HORIZON = 100  # times the last reading
# Ten in each tail of the interval. More steady its ends, at two fits each.
_RESAMPLES = 400


@dataclass(frozen=True)
class WearFit:
    """Wear rises here, and is counted from its origin. So is the limit."""

    law: Normal
    times: Floats
    centre: Curve
    spread: Curve

    def at(self, times: Floats) -> tuple[Floats, Floats]:
        return self.centre(times), np.maximum(self.spread(times), 0)

    def reliability(self, times: Floats, limit: float, limit_sd: float) -> Floats:
        return self.law.reliability(*self.at(times), limit, limit_sd)

    def time_of(self, target: float, limit: float, limit_sd: float) -> float:
        """The first at which the reliability falls to the target."""
        first, last = self.times[0], self.times[-1]
        grid = np.union1d(np.linspace(0, last, 200), np.append(self.times, np.geomspace(last, HORIZON * last, 100)))
        chances = self.reliability(grid, limit, limit_sd)
        # Before the first reading the curves are guesses, and count only if the target is passed by then.
        counts = (grid >= first) | (chances[np.searchsorted(grid, first)] <= target)
        fallen = np.flatnonzero(counts & (chances <= target))
        if not fallen.size or not fallen[0]:
            return 0.0 if fallen.size else math.inf
        before, after = grid[fallen[0] - 1 : fallen[0] + 1]

        def margin(time: float) -> float:
            return float(self.reliability(np.array(time), limit, limit_sd)) - target

        # A sum over one time may round otherwise than over the grid.
        if margin(before) <= 0 or margin(after) >= 0:
            return float(before if margin(before) <= 0 else after)
        return optimize.brentq(margin, before, after, xtol=1e-10 * after)


class Fitter:
    """Chooses the curves once, and fits them to the tools or to a resample of them."""

    def __init__(self, law: Normal, times: Floats, table: Floats, readings: Floats) -> None:
        self._law, self._times, self._table = law, times, table
        centre, spread = law.estimate(table)
        # Errors count in sds, as they do in the reliability. The floor keeps a chance agreement from ruling the fit.
        weights = readings / np.maximum(spread, max(spread.mean() / 2, 1e-9 * abs(centre).max(), 1e-100)) ** 2
        self._weights, self.tools = weights / weights.max(), len(table)
        self.shape = wear_curves.choose(times, centre, self._weights, rising=True)
        self.spread_shape = wear_curves.choose(times, spread, self._weights, rising=False)
        self.fit = self._fitted(table)

    def _fitted(self, table: Floats) -> WearFit:
        centre, spread = self._law.estimate(table)
        return WearFit(
            self._law,
            self._times,
            wear_curves.fit(self.shape, self._times, centre, self._weights, rising=True),
            wear_curves.fit(self.spread_shape, self._times, spread, self._weights, rising=False),
        )

    def interval(
        self, time: float, target: float, limit: tuple[float, float], rng: np.random.Generator
    ) -> tuple[float, float]:
        """Of the change `time`, at 95 %."""
        tools, resamples = self.tools, _RESAMPLES if self._table.size < 500_000 else _RESAMPLES // 4
        draws = [
            self._fitted(self._table[rng.integers(0, tools, tools)]).time_of(target, *limit) for _ in range(resamples)
        ]
        low, high = map(float, np.quantile(draws, [0.025, 0.975], method="inverted_cdf"))
        if math.isinf(time):
            return low, high
        # Resampling understates the spread of a small sample: widen it as Student's t widens the normal law.
        widening = special.stdtrit(tools - 1, 0.975) / special.ndtri(0.975) * math.sqrt(tools / (tools - 1))
        reach = [float(widening * gap) for gap in (max(time - low, 0), max(high - time, 0))]
        return max(0.0, time - max(reach[0], min(reach[1], time) / 2)), time + reach[1]
