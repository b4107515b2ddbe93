"""What the sums of many durations of one law share, whichever method gives their curves."""

import math

import numpy as np

from relia_sym.laws.durations.base import SUM_ROUNDING, Duration
from relia_sym.runtime.array_types import Floats
from relia_sym.work import limits


class Repeated(Duration):
    """The sum of so many independent durations of one law."""

    start_rounding = SUM_ROUNDING

    def __init__(self, one: Duration, times: int) -> None:
        self.one: Duration = one.one if isinstance(one, type(self)) else one
        self.times: int = times * (one.times if isinstance(one, type(self)) else 1)
        self.has_sample = one.has_sample

    def support(self) -> tuple[float, float]:
        first, last = self.one.support()
        return self.times * first, self.times * last

    def var(self) -> float:
        return self.times * self.one.var()

    def moment(self, order: int) -> float:
        own, total = [self.one.moment(k) for k in range(order + 1)], [1.0]
        if own[-1] == math.inf:
            return math.inf
        for n in range(1, order + 1):  # Miller's recurrence for a power of a series
            weights = [math.comb(n, k) * (k * (self.times + 1) - n) / n for k in range(n + 1)]
            total.append(sum(weights[k] * own[k] * total[n - k] for k in range(1, n + 1)))
        return total[order]

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        limits.require_within(count * self.times, limits.SAMPLES, "service times to draw")
        totals, batch = np.zeros(count), max(1, 1_000_000 // max(count, 1))
        for done in range(0, self.times, batch):
            rows = min(batch, self.times - done)
            totals += self.one.draw(rng, rows * count).reshape(rows, count).sum(axis=0)
        return totals
