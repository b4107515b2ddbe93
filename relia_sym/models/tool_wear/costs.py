"""The long-run cost of changing a tool at a fixed time, or sooner if it reaches its limit."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import optimize

from relia_sym.common import arguments
from relia_sym.errors import InputError
from relia_sym.models.evaluators import Evaluators
from relia_sym.models.tool_wear.fitted import HORIZON
from relia_sym.runtime.array_types import Floats

_generated = Evaluators("tool_wear")
_POINTS = 8_000  # up to twice the last reading
_WORTHWHILE = 1e-3  # the least saving that counts as one


@dataclass(frozen=True)
class Cheapest:
    """`saving` is a share of `cost_rate_to_limit`. If no planned change pays, the `time` is infinite."""

    time: float
    cost_rate: float
    saving: float
    cost_rate_to_limit: float


class Costs:
    """`read` has the times of the readings."""

    def __init__(self, reliability: Callable[[Floats], Floats], read: Floats, change: float, failure: float) -> None:
        given = {"change_cost": change, "failure_cost": failure}
        self._costs = [arguments.single(name, arguments.positive(name, cost)) for name, cost in given.items()]
        far = np.geomspace(2 * read[-1], HORIZON * read[-1], _POINTS // 4)
        self._times = np.union1d(np.linspace(0, 2 * read[-1], _POINTS), np.concatenate([read, far]))
        chances = reliability(self._times)
        # A tool that has reached its limit stays failed. Before the first reading the curves are guesses.
        early = self._times < read[0]
        chances[early] = np.maximum(chances[early], chances[np.count_nonzero(early)])
        self._chances = np.minimum.accumulate(chances)
        self._worked = np.append(0, np.cumsum(np.diff(self._times) * (self._chances[1:] + self._chances[:-1]) / 2))
        if not self._worked[-1] > 0:
            raise InputError("every tool is past its limit from the start, so there is no cost per unit of time")

    def rate(self, times: Floats) -> Floats:
        chance = np.interp(times, self._times, self._chances)
        before = np.minimum(np.searchsorted(self._times, times, side="right"), len(self._times)) - 1
        worked = self._worked[before] + (times - self._times[before]) * (chance + self._chances[before]) / 2
        return _generated.cost_rate(*self._costs, chance, worked)

    def _to_limit(self) -> float:
        """A normal law leaves some tools that never wear out, whose life is infinite. The mean omits them."""
        immortal = self._chances[-1]
        if immortal > 0.5:
            return 0.0
        life = (self._worked[-1] - immortal * self._times[-1]) / (1 - immortal)
        return float(_generated.cost_rate(*self._costs, 0.0, life))

    def cheapest(self) -> Cheapest:
        to_limit, rates = self._to_limit(), self.rate(self._times[1:])
        # Far out the tools that never wear out would make any rate look low, so only a dip before that counts.
        last = np.count_nonzero(self._chances[1:] > 2 * self._chances[-1] + 1e-9)
        best = int(np.argmin(rates[: last + 1])) + 1
        around = self._times[best - 1], self._times[min(best + 1, len(rates))]
        found = optimize.minimize_scalar(
            lambda time: float(self.rate(np.array(time))), bounds=around, options={"xatol": 1e-9 * around[1]}
        )
        if best > last or self._costs[0] >= self._costs[1] or not found.fun < (1 - _WORTHWHILE) * to_limit:
            return Cheapest(math.inf, to_limit, 0.0, to_limit)
        return Cheapest(float(found.x), float(found.fun), 1 - float(found.fun) / to_limit, to_limit)
