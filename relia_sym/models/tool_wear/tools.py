"""The reliability of a tool against time, from the wear of several tools."""

import math
import warnings
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, special

from relia_sym import arguments, limits
from relia_sym.arguments import Seed
from relia_sym.arrays import Floats, Indices
from relia_sym.errors import InputError, ModelWarning
from relia_sym.models.tool_wear import wear_curves
from relia_sym.models.tool_wear.interference import interference_reliability
from relia_sym.models.tool_wear.wear_curves import Curve

# Common times. More follow a jagged path better, and slow each of the resampled fits.
_GRID = 400
# With fewer the true sd may be over twice the measured one, which deserves a warning.
_FEW_TOOLS = 8
# Ten in each tail of the interval. More steady its ends, at two fits each.
_RESAMPLES = 400
_HORIZON = 100  # times the last reading


@dataclass(frozen=True)
class Measured:
    """The paper's method at each time with two or more readings."""

    time: Floats
    count: Indices
    mean: Floats
    sd: Floats
    reliability: Floats


@dataclass(frozen=True)
class ChangeTime:
    """Infinity stands for a time that is not reached."""

    time: float
    interval: tuple[float, float]


class ToolWear:
    """Readings of wear, one entry of `tool`, `time` and `wear` for each. A wear of NaN is a missing reading.

    `limit` is the mean wear at which a tool is withdrawn, or a sample of such wear.

    >>> tools = ToolWear(list("aaabbbccc"), [1, 2, 3] * 3, [1, 2, 3, 1.2, 2.4, 3.6, 0.8, 1.6, 2.4], limit=2.5)
    >>> tools.shape, round(float(tools.reliability(2.5)), 3)
    ('linear', 0.5)
    """

    def __init__(
        self, tool: ArrayLike, time: ArrayLike, wear: ArrayLike, limit: ArrayLike, limit_sd: float | None = None
    ) -> None:
        self.limit, self.limit_sd = _limit(limit, limit_sd)
        labels, times, wears = np.asarray(tool), arguments.nonnegative("time", time), arguments.reals("wear", wear)
        if not (labels.ndim == 1 and labels.shape == times.shape == wears.shape):
            raise InputError("tool, time and wear must be lists of the same length")
        arguments.require("wear", wears, ~np.isinf(wears), "finite")
        present = ~np.isnan(wears)
        names, codes = np.unique(
            labels[present].astype(str) if labels.dtype == object else labels[present], return_inverse=True
        )
        if len(names) < 2:
            raise InputError(
                f"the spread of wear needs at least two tools, and there {'is one' if len(names) else 'are none'}"
            )
        order = np.lexsort((times[present], codes))
        codes, times, wears = codes[order], times[present][order], wears[present][order]
        if (twice := np.flatnonzero((np.diff(codes) == 0) & (np.diff(times) == 0))).size:
            raise InputError(f"tool {str(names[codes[twice[0]]])!r} has two readings at time {times[twice[0]]:g}")
        self.measured = self._measure(times, wears)
        cuts = np.flatnonzero(np.diff(codes)) + 1
        paths = list(zip(np.split(times, cuts), np.split(wears, cuts), strict=True))
        self._times, self._table, self._readings = _common_times(paths)
        self.__internals__ = paths  # each tool's times and wear
        mean, sd = self._table.mean(axis=0), self._table.std(axis=0, ddof=1)
        # Errors count in sds, as they do in the reliability. The floor keeps a chance agreement from ruling the fit.
        self._weights = self._readings / np.maximum(sd, max(sd.mean() / 2, 1e-9 * abs(mean).max(), 1e-100)) ** 2
        self._weights /= self._weights.max()
        self.shape = wear_curves.choose(self._times, mean, self._weights, rising=True)
        self.sd_shape = wear_curves.choose(self._times, sd, self._weights, rising=False)
        self._mean, self._sd = self._fit(self._table)

    def _measure(self, times: Floats, wears: Floats) -> Measured:
        distinct, group, count = np.unique(times, return_inverse=True, return_counts=True)
        mean = np.bincount(group, wears) / count
        enough = count > 1
        sd = np.sqrt(np.bincount(group, (wears - mean[group]) ** 2)[enough] / (count[enough] - 1))
        reliability = interference_reliability(mean[enough], sd, self.limit, self.limit_sd)
        return Measured(distinct[enough], count[enough], mean[enough], sd, reliability)

    def _fit(self, table: Floats) -> tuple[Curve, Curve]:
        mean = wear_curves.fit(self.shape, self._times, table.mean(axis=0), self._weights, rising=True)
        sd = wear_curves.fit(self.sd_shape, self._times, table.std(axis=0, ddof=1), self._weights, rising=False)
        return mean, lambda t: np.maximum(sd(t), 0)

    def mean(self, time: ArrayLike) -> Floats:
        """The fitted mean wear."""
        return self._mean(arguments.nonnegative("time", time))[()]

    def sd(self, time: ArrayLike) -> Floats:
        """The fitted sd of wear."""
        return self._sd(arguments.nonnegative("time", time))[()]

    def reliability(self, time: ArrayLike) -> Floats:
        """The chance that a tool's wear is within the limit at this time, from the fitted curves."""
        times = arguments.nonnegative("time", time)
        self._warn_if_outside(times, "the reliability")
        return self._reliability(self._mean, self._sd, times)

    def _reliability(self, mean: Curve, sd: Curve, times: Floats) -> Floats:
        return interference_reliability(mean(times), sd(times), self.limit, self.limit_sd)

    def _warn_if_outside(self, times: Floats, what: str) -> None:
        first, last = self._times[0], self._times[-1]
        if (outside := times[(times < first) | (times > last)]).size:
            message = f"{what} at time {outside[0]:g} is extrapolated: the readings run from {first:g} to {last:g}"
            warnings.warn(message, ModelWarning, stacklevel=3)

    def change_time(self, target: float = 0.9, *, seed: Seed = 0) -> ChangeTime:
        """The first time at which the reliability falls to `target`, with a 95 % interval from resampling tools."""
        target = arguments.single("target", arguments.probability("target", target))
        rng, tools = arguments.generator(seed), len(self._table)
        time = self._first_crossing(self._mean, self._sd, target)
        if math.isinf(time):
            message = f"the reliability never falls to {target:g}, up to {_HORIZON} times the last reading"
            warnings.warn(message, ModelWarning, stacklevel=2)
        else:
            self._warn_if_outside(np.array([time]), "the change time")
        resamples = _RESAMPLES if self._table.size < 500_000 else _RESAMPLES // 4
        draws = [
            self._first_crossing(*self._fit(self._table[rng.integers(0, tools, tools)]), target)
            for _ in range(resamples)
        ]
        low, high = map(float, np.quantile(draws, [0.025, 0.975], method="inverted_cdf"))
        if math.isfinite(time):
            # Resampling understates the spread of a small sample: widen it as Student's t widens the normal law.
            widening = special.stdtrit(tools - 1, 0.975) / special.ndtri(0.975) * math.sqrt(tools / (tools - 1))
            reach = [widening * gap for gap in (max(time - low, 0), max(high - time, 0))]
            low, high = max(0.0, time - max(reach[0], min(reach[1], time) / 2)), time + reach[1]
        if tools < _FEW_TOOLS:
            factors = np.sqrt((tools - 1) / special.chdtri(tools - 1, [0.025, 0.975]))
            message = (
                f"with only {tools} tools the true sd of wear may be {factors[0]:.2g} to {factors[1]:.2g} times the "
                "measured one, so the change time and its interval are rough"
            )
            warnings.warn(message, ModelWarning, stacklevel=2)
        return ChangeTime(time, (float(low), float(high)))

    def _first_crossing(self, mean: Curve, sd: Curve, target: float) -> float:
        last = self._times[-1]
        grid = np.union1d(np.linspace(0, last, 200), np.append(self._times, np.geomspace(last, _HORIZON * last, 100)))
        # Before the first reading the curves are guesses, and count only if the target is passed by then.
        if self._reliability(mean, sd, self._times[:1])[0] > target:
            grid = grid[grid >= self._times[0]]
        fallen = np.flatnonzero(self._reliability(mean, sd, grid) <= target)
        if not fallen.size or not fallen[0]:
            return 0.0 if fallen.size else math.inf
        before, after = grid[fallen[0] - 1 : fallen[0] + 1]
        return optimize.brentq(
            lambda t: float(self._reliability(mean, sd, np.array(t))) - target, before, after, xtol=1e-10 * after
        )


def _limit(limit: ArrayLike, limit_sd: float | None) -> tuple[float, float]:
    values = arguments.finite("limit", limit)
    if not values.ndim:
        return float(values), arguments.single("limit_sd", arguments.nonnegative("limit_sd", limit_sd or 0))
    if limit_sd is not None or values.ndim > 1 or values.size < 2:
        raise InputError("limit must be a mean, with limit_sd, or a sample of two or more values, without it")
    return float(values.mean()), float(values.std(ddof=1))


def _common_times(paths: list[tuple[Floats, Floats]]) -> tuple[Floats, Floats, Floats]:
    """Times; every tool's wear at them; and how many tools were under observation at each."""
    times = np.unique(np.concatenate([own for own, _ in paths]))
    if len(times) > _GRID:
        times = times[np.unique(np.linspace(0, len(times) - 1, _GRID).round().astype(int))]
    limits.require_within(len(paths) * len(times), limits.WEAR_GRID_CELLS, "tools × times")
    table = np.array([_interpolated(times, own, wear) for own, wear in paths])
    observed = np.count_nonzero(~np.isnan(table), axis=0)
    if np.count_nonzero(observed > 1) < 2:
        raise InputError("fitting wear against time needs at least two times at which two tools were under observation")
    times, table, observed = times[observed > 1], table[:, observed > 1], observed[observed > 1]
    table = table[~np.isnan(table).all(axis=1)]
    # A tool that left early is often a fast one, so dropping it would flatter the rest. It keeps its place instead.
    for columns in (range(1, len(times)), range(len(times) - 2, -1, -1)):
        for column in columns:
            before, now = table[:, column - columns.step], table[:, column]
            both, gone = ~np.isnan(before + now), np.isnan(now) & ~np.isnan(before)
            if gone.any():
                old, new = (
                    (before[both].mean(), now[both].mean()) if both.any() else (np.nanmean(before), np.nanmean(now))
                )
                now[gone] = before[gone] * (new / old) if 0 <= new <= 3 * old > 0 else before[gone] + (new - old)
    return times, table, observed.astype(float)


def _interpolated(times: Floats, own: Floats, wear: Floats) -> Floats:
    return np.interp(times, own, wear, left=np.nan, right=np.nan)
