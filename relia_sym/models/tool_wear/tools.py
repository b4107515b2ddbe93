"""The reliability of a tool against time, from the wear of several tools."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy import special, stats

from relia_sym.common import arguments
from relia_sym.common.arguments import Seed
from relia_sym.errors import InputError, warn
from relia_sym.models.tool_wear import wear_laws
from relia_sym.models.tool_wear.costs import Cheapest, Costs
from relia_sym.models.tool_wear.fitted import HORIZON, PathFitter, WearFit
from relia_sym.models.tool_wear.interference import interference_reliability
from relia_sym.models.tool_wear.observed import Crossings, Observed
from relia_sym.models.tool_wear.paths import Path, is_read_once, is_sparse, mean_path, origin, paths_of, trend
from relia_sym.models.tool_wear.regression import FEWEST_TOOLS, Regression
from relia_sym.runtime.array_types import Floats, Indices
from relia_sym.runtime.host_settings import methods_under_defaults

# With fewer the true sd may be over twice the measured one, which deserves a warning.
_FEW_TOOLS = 8
_NO_GROWTH = 0.05  # the chance of so steep a slope, above which single readings show none
_FALLING = "--falling (in Python, falling=True)"


@dataclass(frozen=True)
class Measured:
    """The paper's method at each time with two or more readings. It leaves out the tools `withdrawn` before then."""

    time: Floats
    count: Indices
    mean: Floats
    sd: Floats
    reliability: Floats
    withdrawn: Indices


@dataclass(frozen=True)
class ChangeTime:
    """Infinity stands for a time that is not reached."""

    time: float
    interval: tuple[float, float]


@dataclass(frozen=True)
class Workings:
    """`paths` are as they were read. The fit and the crossings are of wear that rises from 0."""

    paths: list[Path]
    direction: int
    origin: float
    fit: WearFit
    crossings: Crossings | None  # a single reading does not show when a tool crossed the limit
    is_regression: bool

    def worn(self, reading: float) -> float:
        return self.direction * reading - self.origin

    def reading(self, worn: Floats) -> Floats:
        return self.direction * (worn + self.origin)


@methods_under_defaults
class ToolWear:
    """The reliability of a tool against time, fitted to the wear of several tools.

    Parameters
    ----------
    tool : array_like
        The label of the tool, for each reading.
    time : array_like
        The time of each reading.
    wear : array_like
        The readings. NaN or a masked value is a missing one.
    limit : float or array_like
        The mean wear at which a tool is withdrawn, or a sample of such wear.
    limit_sd : float, optional
        The sd of the limit, if `limit` is a mean. The default is 0.
    falling : bool, optional
        Whether the readings fall toward the limit, as a thickness does.
    law : {"auto", "normal", "lognormal"}, optional
        The law of wear at one time. The paper's is normal; "auto" chooses by likelihood.

    Attributes
    ----------
    law : str
        The law that is used.
    shape, sd_shape : str
        The curves of its centre and its spread against time: "linear", "power" or "monotone".
    measured : Measured
        The paper's method with no fitting, as arrays `time`, `count`, `mean`, `sd`, `reliability` and `withdrawn`.
    observed : Observed
        The Kaplan-Meier survival at each crossing of the mean limit, as arrays `time`, `survival`, `low` and `high`.
        They are empty if each tool was read once.

    Examples
    --------
    >>> tools = ToolWear(list("aaabbbccc"), [1, 2, 3] * 3, [1, 2, 3, 1.2, 2.4, 3.6, 0.8, 1.6, 2.4], limit=2.5)
    >>> tools.law, tools.shape, round(float(tools.reliability(2.5)), 3)
    ('normal', 'linear', 0.5)
    """

    def __init__(
        self,
        tool: ArrayLike,
        time: ArrayLike,
        wear: ArrayLike,
        limit: ArrayLike,
        limit_sd: float | None = None,
        *,
        falling: bool = False,
        law: Literal["auto", "normal", "lognormal"] = "auto",
    ) -> None:
        if law not in ("auto", *wear_laws.LAWS):
            raise InputError(f"law must be 'auto', 'normal' or 'lognormal', not {law!r}")
        self.limit, self.limit_sd = _limit(limit, limit_sd)
        paths, direction = paths_of(tool, time, wear), -1 if falling else 1
        is_once = is_read_once(paths)
        is_regression = is_once or (len(paths) >= FEWEST_TOOLS and is_sparse(paths))
        # Single readings show a direction and a start only when they are taken together.
        guides = [mean_path(paths)] if is_regression else paths
        _check_direction(guides, self.limit, direction)
        start = origin([Path(path.time, direction * path.wear) for path in guides])
        worn = [Path(path.time, direction * path.wear - start) for path in paths]
        if is_once:
            _require_growth(worn)
        self._limit = direction * self.limit - start, self.limit_sd
        self._fitter = Regression(worn, law) if is_regression else PathFitter(worn, law)
        self._fit, self._crossings = self._fitter.fit, None if is_once else Crossings(worn, self._limit[0])
        self.__internals__ = Workings(paths, direction, start, self._fit, self._crossings, is_regression)
        self.law, self.shape, self.sd_shape = self._fit.law.name, self._fitter.shape, self._fitter.spread_shape
        self.measured = _measured(paths, direction, self.limit, self.limit_sd, is_once=is_once)
        self.observed = Observed(*np.empty((4, 0)))
        if self._crossings:
            self.observed = self._crossings.at(np.unique(self._crossings.failures))
            # The crossings are of the mean limit, so the fit is compared without the limit's scatter.
            at_mean = partial(self._fit.reliability, limit=self._limit[0], limit_sd=0.0)
            if departure := self._crossings.departure(at_mean, self._fit.times):
                warn(departure, stacklevel=2)

    def __repr__(self) -> str:
        return f"ToolWear({self._fitter.tools} tools, limit={self.limit:g}, law={self.law!r}, shape={self.shape!r})"

    def mean(self, time: ArrayLike) -> Floats:
        """The fitted mean wear.

        Parameters
        ----------
        time : array_like
            Times, zero or more.

        Returns
        -------
        ndarray or float
        """
        return self.__internals__.reading(self._moments(time)[0])[()]

    def sd(self, time: ArrayLike) -> Floats:
        """The fitted sd of wear.

        Parameters
        ----------
        time : array_like
            Times, zero or more.

        Returns
        -------
        ndarray or float
        """
        return self._moments(time)[1][()]

    def _moments(self, time: ArrayLike) -> tuple[Floats, Floats]:
        return self._fit.law.moments(*self._fit.at(arguments.nonnegative("time", time)))

    def reliability(self, time: ArrayLike) -> Floats:
        """The chance that a tool's wear is within the limit, from the fitted law.

        Parameters
        ----------
        time : array_like
            Times, zero or more. Outside the readings there is a warning.

        Returns
        -------
        ndarray or float
        """
        times = arguments.nonnegative("time", time)
        self._warn_if_outside(times, "the reliability")
        return self._fit.reliability(times, *self._limit)

    def _warn_if_outside(self, times: Floats, what: str) -> None:
        first, last = self._fit.times[[0, -1]]
        if (outside := times[(times < first) | (times > last)]).size:
            message = (
                f"{what} at time {outside[0]:.4g} is extrapolated: the fitted readings run from {first:g} to {last:g}"
            )
            warn(message, stacklevel=3)

    def change_time(self, target: float = 0.9, *, seed: Seed = 0) -> ChangeTime:
        """The first time at which the reliability falls to a target.

        Parameters
        ----------
        target : float, optional
            The reliability at which to change the tool.
        seed : int or numpy.random.Generator, optional
            The seed of the interval.

        Returns
        -------
        ChangeTime
            The `time`, and its 95 % `interval`, which ends where the observed failures rule a time out. Infinity
            stands for a time that is not reached.
        """
        target = arguments.single("target", arguments.probability("target", target))
        rng, tools = arguments.generator(seed), self._fitter.tools
        time = self._fit.time_of(target, *self._limit)
        if math.isinf(time):
            message = f"the fitted reliability never falls to {target:g}, up to {HORIZON} times the last reading"
            warn(message, stacklevel=2)
        else:
            self._warn_if_outside(np.array([time]), "the change time")
        if self._crossings and (excess := self._crossings.excess(time, target)):
            warn(excess, stacklevel=2)
        if tools < _FEW_TOOLS:
            factors = np.sqrt((tools - 1) / special.chdtri(tools - 1, [0.025, 0.975]))
            message = (
                f"with only {tools} tools the true sd of wear may be {factors[0]:.2g} to {factors[1]:.2g} times the "
                "measured one, so the change time and its interval are rough"
            )
            warn(message, stacklevel=2)
        low, high = self._fitter.interval(time, target, self._limit, rng)
        if not self._crossings or self.__internals__.is_regression:  # crossings between far readings are too rough
            return ChangeTime(time, (low, high))
        latest = self._crossings.ruled_out_from(target, is_limit_random=self.limit_sd > 0)
        if time > latest:
            warn(f"the observed failures rule out the fitted change time: it must be before {latest:.4g}", stacklevel=2)
        return ChangeTime(time, (low if low < latest else 0.0, min(high, latest)))

    def cost_rate(self, time: ArrayLike, change_cost: float, failure_cost: float) -> Floats:
        """The long-run cost per unit of working time, if a tool is changed at this time, or sooner at its limit.

        Parameters
        ----------
        time : array_like
            Times of the planned change.
        change_cost, failure_cost : float
            The whole cost of a planned change, and of an unplanned one.

        Returns
        -------
        ndarray or float
        """
        return self._costs(change_cost, failure_cost).rate(arguments.positive("time", time))

    def cheapest(self, change_cost: float, failure_cost: float) -> Cheapest:
        """The time of the planned change at which `cost_rate` is least. This is our extension of the paper.

        Parameters
        ----------
        change_cost, failure_cost : float
            The whole cost of a planned change, and of an unplanned one.

        Returns
        -------
        Cheapest
            The `time`, its `cost_rate`, and the `saving` as a share of `cost_rate_to_limit`, the rate if each tool runs
            to its limit. If no planned change pays, the time is infinite.
        """
        found, last = self._costs(change_cost, failure_cost).cheapest(), self._fit.times[-1]
        if math.isfinite(found.time):
            self._warn_if_outside(np.array([found.time]), "the cheapest change")
        if (left := float(self._fit.reliability(np.array(last), *self._limit))) > 0.25:
            message = f"{100 * left:.0f} % of the tools outlast the readings, so the cost of running to the limit"
            warn(f"{message} is extrapolated", stacklevel=2)
        return found

    def _costs(self, change: float, failure: float) -> Costs:
        return Costs(lambda times: self._fit.reliability(times, *self._limit), self._fit.times, change, failure)


def _limit(limit: ArrayLike, limit_sd: float | None) -> tuple[float, float]:
    values = arguments.finite("limit", arguments.sample(limit)[0])
    if not values.ndim:
        return float(values), arguments.single("limit_sd", arguments.nonnegative("limit_sd", limit_sd or 0))
    if limit_sd is not None or values.ndim > 1 or values.size < 2:
        raise InputError("limit must be a mean, with limit_sd, or a sample of two or more values, without it")
    return float(values.mean()), float(values.std(ddof=1))


def _check_direction(paths: list[Path], limit: float, direction: int) -> None:
    start, moving = float(np.median([path.wear[0] for path in paths])), trend(paths)
    is_past = direction * (start - limit) > 0
    if moving == -direction:
        verb, cure = ("fall", f"give {_FALLING}") if direction > 0 else ("rise", f"leave out {_FALLING}")
        if is_past:
            raise InputError(f"the readings {verb} from about {start:g} toward the limit of {limit:g}; {cure}")
        message = f"the readings {verb} from about {start:g}, away from the limit of {limit:g}; check it, or {cure}"
        warn(message, stacklevel=3)
    elif is_past:
        message = f"most tools are past the limit of {limit:g} at their first reading, about {start:g}"
        warn(f"{message}; check its sign and its unit", stacklevel=3)


def _require_growth(paths: list[Path]) -> None:
    """Tools that are each read when they are withdrawn have about the same wear, whatever their time."""
    time, wear = np.transpose([(path.time[-1], path.wear[-1]) for path in paths if path.time[-1]])
    if len(time) >= FEWEST_TOOLS and not (
        np.ptp(wear) and stats.linregress(time, wear, alternative="greater").pvalue < _NO_GROWTH
    ):
        raise InputError(
            "there is one reading for each tool, and together they show no clear growth of wear with time. If each "
            "was taken as its tool wore out, the times are lives, and tell nothing of wear before then"
        )


def _measured(paths: list[Path], direction: int, limit: float, limit_sd: float, *, is_once: bool) -> Measured:
    times, wears = map(np.concatenate, zip(*paths, strict=True))
    distinct, group, count = np.unique(times, return_inverse=True, return_counts=True)
    mean, enough = np.bincount(group, wears) / count, count > 1
    sd = np.sqrt(np.bincount(group, (wears - mean[group]) ** 2)[enough] / (count[enough] - 1))
    reliability = interference_reliability(direction * mean[enough], sd, direction * limit, limit_sd)
    withdrawn = np.searchsorted(np.sort([path.time[-1] for path in paths]), distinct[enough]) * (not is_once)
    return Measured(distinct[enough], count[enough], mean[enough], sd, reliability, withdrawn)
