"""The machine itself: work, failures in working time, and repairs. Its means, and its simulation."""

import math
from abc import abstractmethod
from collections.abc import Callable, Sequence

import numpy as np

from relia_sym.common.bisection import bisected
from relia_sym.laws.durations.base import Duration
from relia_sym.laws.methods.spread import Spread
from relia_sym.models.evaluators import Evaluators
from relia_sym.runtime.array_types import Floats
from relia_sym.runtime.forks import cached_property
from relia_sym.work import limits

_generated = Evaluators("cycle_time")
# A function of working times, and of the central moments of the repair time in each, with a row for each order.
OfDelay = Callable[[Floats, Floats], Floats]
# Failures drawn at once: fewer calls against more memory.
_BLOCK = 1_000_000


class Stream:
    """A stationary stream of failures in working time, with the repairs that follow them."""

    def __init__(self, uptime: Duration, repairs: Sequence[Duration], shares: Floats) -> None:
        self.uptime, self.shares = uptime, shares[shares > 0]
        self.repairs = [repair for repair, share in zip(repairs, shares, strict=True) if share]

    @cached_property
    def spread(self) -> Spread:
        return Spread(self.uptime)

    def repair_moment(self, order: int) -> float:
        return float(self.shares @ [repair.moment(order) for repair in self.repairs])

    def first_failures(self, rng: np.random.Generator, count: int) -> Floats:
        """From a random moment of working time, by bisection on that law's cdf."""
        mean, reach = self.uptime.mean(), np.full(count, 40.0)
        wanted = rng.random(count) * mean
        _, logs = bisected(lambda logs: self.spread.capped_mean(mean * np.exp(logs)) < wanted, -reach, reach, 36)
        return mean * np.exp(logs)

    def draw_repairs(self, rng: np.random.Generator, count: int) -> Floats:
        kinds, times = rng.choice(len(self.repairs), count, p=self.shares), np.empty(count)
        for kind, repair in enumerate(self.repairs):
            times[kinds == kind] = repair.draw(rng, int(np.count_nonzero(kinds == kind)))
        return times


def central_moments(series: Sequence[Floats], unit: float = 1.0) -> Floats:
    """The central moments of a sum of independent delays D, from the Taylor series of each E exp(ε(D − E D)/unit)."""
    total = series[0]
    for other in series[1:]:
        total = np.array([(total[: n + 1] * other[n::-1]).sum(axis=0) for n in range(len(total))])
    return total * np.array([[math.factorial(n) * unit**n] for n in range(len(total))])


class Machine(Duration):
    """The cycle time. With `shares` the kinds of failure have one clock, and without them a clock each."""

    def __init__(
        self, service: Duration, uptimes: list[Duration], repairs: list[Duration], shares: Floats | None
    ) -> None:
        self.service, self.repairs, self.shares = service, repairs, shares
        self.start_rounding = service.start_rounding
        self.streams: Sequence[Stream] = (
            [Stream(law, [repair], np.ones(1)) for law, repair in zip(uptimes, repairs, strict=True)]
            if shares is None
            else [Stream(uptimes[0], repairs, shares)]
        )

    @abstractmethod
    def uninterrupted(self, kind: int | None) -> float: ...

    def mean(self) -> float:
        """Eθ = Eα₁(1 + Σ Eβ/μ)."""
        if not self.service.mean() + self._downtimes.sum() < math.inf:
            return math.inf
        return float(_generated.general_mean(self.service.mean(), 1.0, self._downtimes.sum()))

    @abstractmethod
    def _mean_over_service(self, quantity: OfDelay, order: int) -> float: ...

    def var(self) -> float:
        """By the law of total variance, given the service time."""
        if self._diverges(2):
            return math.inf
        within = self._mean_over_service(lambda works, central: central[2], 2)
        return max(within, 0.0) + self.service.var() / self.availability() ** 2

    def moment(self, order: int) -> float:
        """By the binomial theorem, about the mean cycle time for each service time."""
        if order <= 2:
            return self.mean() ** order + (self.var() if order == 2 else 0)
        if self._diverges(order):
            return math.inf

        def excess(works: Floats, central: Floats) -> Floats:
            mean = works / self.availability()
            return np.sum([math.comb(order, n) * central[n] * mean ** (order - n) for n in range(2, order + 1)], axis=0)

        return self.service.moment(order) / self.availability() ** order + self._mean_over_service(excess, order)

    def _diverges(self, order: int) -> bool:
        return math.inf in (self.service.moment(order), *[stream.repair_moment(order) for stream in self.streams])

    def support(self) -> tuple[float, float]:
        first, last = self.service.support()
        return first, math.inf if self._downtimes.any() else last

    def availability(self) -> float:
        return self.service.mean() / self.mean() if self.mean() < math.inf else float(1 / (1 + self._downtimes.sum()))

    def cure_gains(self) -> Floats:
        lost = self.service.mean() * self._downtimes
        others = [
            _generated.general_mean(self.service.mean(), 1.0, np.delete(self._downtimes, k).sum())
            for k in range(len(lost))
        ]
        return lost / (self.mean() * np.array(others)) if self.mean() < math.inf else 1 / np.array(others)

    @cached_property
    def _downtimes(self) -> Floats:
        """For each kind, the repair time per unit of working time."""
        uptimes = np.array([stream.uptime.mean() for stream in self.streams])
        return (
            np.array([repair.mean() for repair in self.repairs]) * (1 if self.shares is None else self.shares) / uptimes
        )

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        return independent(self.service.draw(rng, count), self.streams, rng)

    def sequence(self, rng: np.random.Generator, count: int) -> Floats:
        return successive(self.service.sequence(rng, count), self.streams, rng)


def _require_feasible(work: Floats, clocks: Sequence[Stream]) -> None:
    failures = work.sum() * sum(1 / clock.uptime.mean() for clock in clocks)
    limits.require_within(failures, limits.SAMPLES, "failures to simulate")


def successive(work: Floats, clocks: Sequence[Stream], rng: np.random.Generator) -> Floats:
    """The cycle times of items that follow each other on one machine."""
    _require_feasible(work, clocks)
    finished, cycles = np.cumsum(work), work.copy()
    for clock in clocks:
        moments = clock.first_failures(rng, 1)
        while moments[0] < finished[-1]:
            items = np.searchsorted(finished, moments[moments < finished[-1]], side="right")
            np.add.at(cycles, items, clock.draw_repairs(rng, len(items)))
            count = int(np.clip(1.1 * (finished[-1] - moments[-1]) / clock.uptime.mean(), 10, _BLOCK))
            moments = moments[-1] + np.cumsum(clock.uptime.draw(rng, count))
    return cycles


def independent(work: Floats, clocks: Sequence[Stream], rng: np.random.Generator) -> Floats:
    """The cycle times of items that each meet the machine at a random moment of its working life."""
    _require_feasible(work, clocks)
    cycles = work.copy()
    for clock in clocks:
        items, left = np.arange(len(work)), work - clock.first_failures(rng, len(work))
        while (hit := left > 0).any():
            items, left = items[hit], left[hit]
            cycles[items] += clock.draw_repairs(rng, len(items))
            left = left - clock.uptime.draw(rng, len(items))
    return cycles
