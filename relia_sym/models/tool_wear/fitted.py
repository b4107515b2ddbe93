"""A law of wear whose centre and spread follow curves against time, and the time at which to change the tool."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import optimize, special

from relia_sym.errors import InputError
from relia_sym.models.tool_wear import wear_curves, wear_laws
from relia_sym.models.tool_wear.paths import Path, common_times
from relia_sym.models.tool_wear.wear_curves import Curve
from relia_sym.models.tool_wear.wear_laws import Normal
from relia_sym.runtime.array_types import Floats

HORIZON = 100  # times the last reading
# Ten in each tail of the interval. More steady its ends, at a fit each.
DRAWS = 400
_GOLDEN = (math.sqrt(5) - 1) / 2


@dataclass(frozen=True)
class WearFit:
    """Wear rises here, and is counted from its origin. So is the limit.

    A draw is another law that could have led to the same readings. For its `shift` and `stretch`, see `Normal.moved`.
    """

    law: Normal
    times: Floats
    centre: Curve
    spread: Curve
    is_draw: bool = False
    shift: float = 0.0
    stretch: float = 1.0

    def at(self, times: Floats) -> tuple[Floats, Floats]:
        fitted = self.centre(times), np.maximum(self.spread(times), 0)
        return self.law.moved(*fitted, self.shift, self.stretch) if self.shift else fitted

    def reliability(self, times: Floats, limit: float, limit_sd: float) -> Floats:
        return self.law.reliability(*self.at(times), limit, limit_sd)

    def time_of(self, target: float, limit: float, limit_sd: float) -> float:
        """The first at which the reliability falls to the target."""
        first, last = self.times[0], self.times[-1]
        grid = np.union1d(np.linspace(0, last, 200), np.append(self.times, np.geomspace(last, HORIZON * last, 100)))
        chances = self.reliability(grid, limit, limit_sd)
        # Before the first reading the curves are guesses, and count only if the target is passed by then.
        counts = (grid >= first) | (chances[np.searchsorted(grid, first)] <= target)
        if self.is_draw:
            # A draw can magnify the noise of early readings into a dip that later ones undo, as wear never is.
            counts &= grid > grid[(grid <= last) & (chances > target)].max(initial=-1)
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


def spread_of(draws: Sequence[float]) -> tuple[float, float]:
    """The middle 95 % of times, some of which may be infinite."""
    low, high = np.quantile(draws, [0.025, 0.975], method="inverted_cdf")
    return float(low), float(high)


class _Curves:
    """Chooses the curves once, and fits them to the tools or to a resample of them."""

    def __init__(self, law: Normal, times: Floats, table: Floats, readings: Floats) -> None:
        self._law, self._times = law, times
        centre, spread = law.estimate(table)
        # Errors count in sds, as they do in the reliability. The floor keeps a chance agreement from ruling the fit.
        weights = readings / np.maximum(spread, max(spread.mean() / 2, 1e-9 * abs(centre).max(), 1e-100)) ** 2
        self._weights = weights / weights.max()
        self.shape = wear_curves.choose(times, centre, self._weights, rising=True)
        self.spread_shape = wear_curves.choose(times, spread, self._weights, rising=False)
        self.fit = self.fitted(table)

    def fitted(self, table: Floats) -> WearFit:
        centre, spread = self._law.estimate(table)
        return WearFit(
            self._law,
            self._times,
            wear_curves.fit(self.shape, self._times, centre, self._weights, rising=True),
            wear_curves.fit(self.spread_shape, self._times, spread, self._weights, rising=False),
        )


class PathFitter:
    """Follows each tool's path, and fits curves to the law of their wear at common times."""

    def __init__(self, paths: list[Path], law: str) -> None:
        times, self._table, readings = common_times(paths)
        if law == "lognormal" and not (self._table.min(axis=0) > 0).any():
            raise InputError("the lognormal law needs wear above zero in every tool, and no time has that")
        forced = {"normal": -math.inf, "lognormal": math.inf}
        skew = forced[law] if law in forced else wear_laws.evidence_of_skew(self._table, readings)
        chances = {"normal": special.expit(-skew), "lognormal": special.expit(skew)}
        self._laws = {
            name: (_Curves(wear_laws.LAWS[name], times, self._table, readings), chance)
            for name, chance in chances.items()
            if chance * DRAWS > 1
        }
        self._curves = self._laws["lognormal" if skew > wear_laws.EVIDENCE else "normal"][0]
        self.fit, self.shape, self.spread_shape = self._curves.fit, self._curves.shape, self._curves.spread_shape
        self.tools = len(self._table)

    def interval(
        self, time: float, target: float, limit: tuple[float, float], rng: np.random.Generator
    ) -> tuple[float, float]:
        """Of the change `time`, at 95 %. Resampling needs no law, but with few tools it misses their rare values."""
        resampled, by_law = self._resampled(time, target, limit, rng), self._by_law(target, limit)
        return min(resampled[0], by_law[0]), max(resampled[1], by_law[1])

    def _resampled(
        self, time: float, target: float, limit: tuple[float, float], rng: np.random.Generator
    ) -> tuple[float, float]:
        tools, count = self.tools, DRAWS if self._table.size < 500_000 else DRAWS // 4
        tables = (self._table[rng.integers(0, tools, tools)] for _ in range(count))
        low, high = spread_of([self._curves.fitted(table).time_of(target, *limit) for table in tables])
        return min(low, time), max(high, time)

    def _by_law(self, target: float, limit: tuple[float, float]) -> tuple[float, float]:
        """From the means and sds that could have given so many normal values, under each law by its likelihood."""
        draws = []
        for curves, chance in self._laws.values():
            # Evenly spread points steady the ends better than random ones.
            places = np.arange(count := round(chance * DRAWS)) + 0.5
            shifts = special.ndtri(places * _GOLDEN % 1) / math.sqrt(self.tools)
            stretches = np.sqrt((self.tools - 1) / special.chdtri(self.tools - 1, places / count))
            draws += [
                replace(curves.fit, is_draw=True, shift=shift, stretch=stretch).time_of(target, *limit)
                for shift, stretch in zip(shifts, stretches, strict=True)
            ]
        return spread_of(draws)
