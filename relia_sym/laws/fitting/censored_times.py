"""Maximum likelihood from times that are known only within bounds: rounded ones, and runs that did not end."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from relia_sym.errors import warn
from relia_sym.laws.fitting.phase_families import Fitted, Mixture, TwoRates
from relia_sym.laws.fitting.scipy_families import Shaped
from relia_sym.laws.methods.spread import common_step
from relia_sym.runtime.array_types import Floats, Mask
from relia_sym.work import limits

_ROWS = 600  # a larger sample of exact or censored times is binned to about this many of each
# Searches run in the logarithms of the parameters. One search may move them by _REACH, so that no step overflows, and
# is restarted if it ends on that bound. None may go past ±_FURTHEST.
_REACH, _FURTHEST, _RESTARTS = 12, 600, 60


@dataclass(frozen=True)
class TimeBounds:
    """A sample as rows: `counts` times lie between `low` and `high`, which are equal for an exact time."""

    low: Floats
    high: Floats
    counts: Floats

    def log_likelihood(self, fitted: Fitted) -> float:
        is_exact = self.low == self.high
        exact, low, high = self.low[None, is_exact], self.low[None, ~is_exact], self.high[None, ~is_exact]
        with np.errstate(all="ignore"):
            chances = fitted.sf(low) - np.where(high < np.inf, fitted.sf(high), 0)
            if (is_faint := (chances < 1e-8) & (high < np.inf)).any():
                from_below = fitted.cdf(high[is_faint][None]) - fitted.cdf(low[is_faint][None])
                chances[is_faint] = np.where(fitted.cdf(high[is_faint][None]) < 0.5, from_below, chances[is_faint])[0]
            total = np.log(np.maximum(chances, 1e-300)) @ self.counts[~is_exact]
            total += fitted.log_density(exact, np.log(exact)) @ self.counts[is_exact]
        return float(np.nan_to_num(total[0], nan=-1e300))

    def positions(self, fitted: Fitted) -> Floats:
        """The cdf at each time, in order, with the times that share bounds spread evenly between them."""
        with np.errstate(all="ignore"):
            low, high = (np.where(end < np.inf, fitted.cdf(end[None])[0], 1) for end in (self.low, self.high))
        high = np.maximum(high, low + 1e-12)
        marks = np.unique(np.append(low, high))
        reached = np.clip((marks[:, None] - low) / (high - low), 0, 1) @ self.counts
        return np.interp(np.arange(round(self.counts.sum())) + 0.5, reached, marks)[None]

    def typical(self) -> Floats:
        """A complete sample that would give these bounds, from which a search can start."""
        share = np.concatenate([(np.arange(count) + 0.5) / count for count in self.counts.astype(int)])
        low, high = (np.repeat(end, self.counts.astype(int)) for end in (self.low, self.high))
        share = np.where(high < np.inf, share, (np.arange(len(share)) * 0.618 + 0.3) % 1)
        mean = low.sum() / np.count_nonzero(high < np.inf)
        return np.sort(
            np.where(high < np.inf, low + (np.minimum(high, 1e300) - low) * share, low - mean * np.log1p(-share))
        )


def resolution(times: Floats) -> float:
    """The step to which the times were rounded, or 0 if their ties are too few to matter to a fit or to its test."""
    most, root = np.unique(times, return_counts=True)[1].max(), np.sqrt(len(times))
    step = common_step(times) if most >= 3 else 0.0
    return step if most > 1.3 * root or step * root > 2 * np.ptp(np.quantile(times, [0.25, 0.75])) else 0.0


def bounds_of(times: Floats, censored: Mask, step: float) -> TimeBounds:
    rows = []
    for is_censored in (False, True):
        own, counts = np.unique(times[censored == is_censored], return_counts=True)
        low, high = np.maximum(own - step / 2, 0), own + step / 2
        if len(own) > _ROWS:
            by_rank = np.searchsorted(np.cumsum(counts), np.linspace(0, counts.sum(), _ROWS // 2, endpoint=False))
            by_size = np.searchsorted(own, np.geomspace(own[1], own[-1], _ROWS // 2, endpoint=False))
            starts = np.union1d(by_rank, by_size)
            middles = np.add.reduceat(own * counts, starts) / (counts := np.add.reduceat(counts, starts))
            is_rounded = bool(step) and not is_censored
            low, high = (low[starts], np.maximum.reduceat(high, starts)) if is_rounded else (middles, middles)
        rows.append(
            np.array([(low + high) / 2, np.full(len(low), np.inf), counts] if is_censored else [low, high, counts])
        )
    return TimeBounds(*np.hstack(rows))


def _maximised(build: Callable[[Floats], Fitted], start: Floats, bounds: TimeBounds) -> Fitted:
    from scipy.optimize import minimize

    # The loss is taken per failure, not per run: thousands of censored runs would make its slope look like zero.
    failures = bounds.counts[bounds.high < np.inf].sum()

    def loss(x: Floats) -> float:
        return -bounds.log_likelihood(build(x)) / failures

    is_small = len(start) <= 3
    options, lowest = {"ftol": 1e-13, "gtol": 1e-8, "maxiter": 60 if is_small else 15}, loss(start)
    for _ in range(_RESTARTS):
        box = [(max(x - _REACH, -_FURTHEST), min(x + _REACH, _FURTHEST)) for x in start]
        found = minimize(
            loss, start, method="L-BFGS-B", jac="3-point" if len(start) <= 2 else None, bounds=box, options=options
        )
        is_stopped = abs(found.x - start).max() > _REACH - 1e-6 or (is_small and found.nit >= options["maxiter"])
        has_gained, start, lowest = found.fun < lowest - 1e-9, found.x, found.fun
        if not (is_stopped and has_gained):
            break
    fitted = build(start)
    if isinstance(fitted, Shaped) and ((is_stopped and has_gained) or abs(start).max() > _FURTHEST - 1e-6):
        warn(
            f"the fit of {fitted.in_scipy} did not reach a maximum: too few of the runs ended in a failure",
            stacklevel=2,
        )
    return fitted


def refitted(start: Fitted, bounds: TimeBounds) -> Fitted:
    """The likeliest law of the same kind."""
    if isinstance(start, Shaped):
        return _maximised(
            lambda x: type(start)(*np.exp(x).reshape(2, 1, 1)), np.log([start.shape, start.scale]).ravel(), bounds
        )
    if isinstance(start, TwoRates):

        def rates(x: Floats) -> Fitted:
            slow, fast = np.sort(np.exp(x))
            return TwoRates(np.array([[slow]]), np.array([[min(fast, 1000 * slow)]]))

        return _maximised(rates, np.log([start.slow, start.fast * 1.1]).ravel(), bounds)
    assert isinstance(start, Mixture)
    return _erlang(start, bounds) if start.orders.size == 1 else _with_orders(start, start.orders, bounds)


def _with_orders(start: Mixture, orders: Floats, bounds: TimeBounds) -> Fitted:
    def build(x: Floats) -> Fitted:
        means, weights = np.exp(x[: orders.size]), np.exp(np.append(0, x[orders.size :]))
        return Mixture(weights[None] / weights.sum(), orders, orders / means)

    shares = np.log(start.weights[0, 1:] / start.weights[0, 0])
    return _maximised(build, np.append(np.log(start.orders / start.rates), shares), bounds)


def _erlang(start: Mixture, bounds: TimeBounds) -> Fitted:
    """Fit a gamma law, and then the better of the Erlang laws of the two whole orders beside its shape."""

    def build(x: Floats) -> Fitted:
        order, mean = np.exp(x).reshape(2, 1, 1)
        return Mixture(start.weights, order, order / mean)

    free = _maximised(build, np.log([start.orders, start.orders / start.rates]).ravel(), bounds)
    assert isinstance(free, Mixture)
    orders = np.unique(np.clip(np.floor(free.orders) + [0, 1], 1, limits.PHASES))
    return max((_with_orders(free, np.array([[order]]), bounds) for order in orders), key=bounds.log_likelihood)
