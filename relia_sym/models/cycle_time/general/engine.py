"""The cycle time for any laws: given the service time, the clocks are independent, and each adds its repairs."""

import math
from dataclasses import replace

import numpy as np

from relia_sym.errors import warn
from relia_sym.laws.durations.base import Duration
from relia_sym.laws.durations.general import OnGrids, RepeatedSum
from relia_sym.laws.methods.horizons import Horizons, MassSource, reach_of
from relia_sym.laws.methods.spread import Spread, masses_of, transformed
from relia_sym.models.cycle_time.general.counts import Renewals
from relia_sym.models.cycle_time.general.panels import Panel, Panels
from relia_sym.models.cycle_time.machine import Machine, OfDelay, Stream, central_moments
from relia_sym.runtime.array_types import Complexes, Floats, Indices
from relia_sym.runtime.forks import cached_property

_SMOOTH_TOLERANCE, _SAMPLE_TOLERANCE = 1e-6, 1e-4
_SERVICE_CELLS = 2**16


class GeneralCycle(OnGrids, Machine):
    def __init__(
        self,
        service: Duration,
        uptimes: list[Duration],
        repairs: list[Duration],
        shares: Floats | None,
        tolerance: float | None = None,
    ) -> None:
        super().__init__(service, uptimes, repairs, shares)
        one, times = (service.one, service.times) if isinstance(service, RepeatedSum) else (service, 1)
        self.has_sample = any(law.has_sample for law in (one, *uptimes, *repairs))
        self._tolerance = tolerance or (_SAMPLE_TOLERANCE if self.has_sample else _SMOOTH_TOLERANCE)
        self._one, self._times = one, times

    @cached_property
    def _service(self) -> Spread:
        return Spread(self._one, self._times, is_shifted=True)

    @cached_property
    def _mendings(self) -> list[list[Spread]]:
        return [list(map(Spread, stream.repairs)) for stream in self.streams]

    @cached_property
    def _panels(self) -> Panels:
        renewals = [Renewals(stream.spread, self._tolerance) for stream in self.streams]
        return Panels(self._service, renewals, min(stream.uptime.mean() for stream in self.streams), self._tolerance)

    def _masses(self, step: float, cells: int, *, atoms_only: bool = False) -> Floats:
        factors = []
        for stream, spreads in zip(self.streams, self._mendings, strict=True):
            masses = np.zeros(cells)
            for share, spread in zip(stream.shares, spreads, strict=True):
                if spread.places.size or not atoms_only:
                    masses += share * spread.masses(step, cells, atoms_only=atoms_only)
            factors.append(transformed(masses))
        with np.errstate(divide="ignore"):
            sizes = np.log(np.abs(factors) + 1e-300)
        total = np.zeros(cells + 1, dtype=complex)
        for panel in self._panels(step, cells, atoms_only=atoms_only):
            # Where many repairs add up, all but the lowest frequencies have died out.
            kept = np.flatnonzero(np.array([counts.first for counts in panel.counts]) @ sizes > -45)
            delays = math.prod(counts.generating(z[kept]) for counts, z in zip(panel.counts, factors, strict=True))
            total[kept] += (delays * _service_transform(panel, cells, kept)).sum(axis=0)
        return masses_of(total)

    @cached_property
    def horizons(self) -> Horizons:
        service, repairs = self._service, [spread for own in self._mendings for spread in own]
        work = self.service.mean() if self.service.mean() < math.inf else service.start + self._times
        failures = work * sum(1 / stream.uptime.mean() for stream in self.streams)
        places = None
        if service.chances.sum() ** self._times > 1e-10:
            places = np.concatenate([service.places - service.start / self._times, *[each.places for each in repairs]])
        # Where failures are rare, the mean delay is far below that of one repair.
        mean = self.mean() + max(0.0, 1 - failures) * min(stream.repair_moment(1) for stream in self.streams)
        reach = reach_of(mean, self._rough_sd(work), service.start, work)
        is_atomic = service.is_atomic and all(each.is_atomic for each in repairs)
        terms = max(failures, self._times * (len(service.places) != 1))
        most = 2**21 if len(service.places) == 1 or terms > 1000 else 2**17
        source = MassSource(self._masses, service.start, reach, terms, places, is_atomic, self._tolerance, most)
        return Horizons(replace(source, density_start=service.start / self._times * (not service.is_atomic)))

    def _rough_sd(self, work: float) -> float:
        """As if failures came at random."""
        delay = work * sum(stream.repair_moment(2) / stream.uptime.mean() for stream in self.streams)
        return math.sqrt(delay + self.service.var() / self.availability() ** 2) if self.availability() else math.inf

    @cached_property
    def _nodes(self) -> list[tuple[Panel, Floats]]:
        """Panels with their weights, for a mean over the service."""
        service = self._service
        reach = reach_of(self.service.mean(), self.service.std(), service.start, self.service.support()[0] + 1)
        for _ in range(6):
            if service.masses(reach / _SERVICE_CELLS, _SERVICE_CELLS).sum() > 1 - 1e-8:
                break
            reach *= 3
        cells = max(_SERVICE_CELLS, 2 ** min(21, math.ceil(math.log2(64 * self._times))))
        nodes = [(panel, panel.masses.sum(axis=1)) for panel in self._panels(reach / cells, cells, is_smooth=True)]
        if not (missed := 1 - sum(weights.sum() for _, weights in nodes)) <= 10 * self._tolerance:
            warn(f"the service's tail is too heavy to follow: a mean over it leaves out a chance of {missed:.0e}")
        return nodes

    def uninterrupted(self, kind: int | None) -> float:
        spared = np.zeros(len(self.streams), dtype=complex) + (kind is not None)
        if kind is not None:
            spared[kind if self.shares is None else 0] = 0 if self.shares is None else 1 - self.shares[kind]
        chance = 0.0
        for panel, weights in self._nodes:
            each = [counts.generating(z[None])[:, 0].real for counts, z in zip(panel.counts, spared, strict=True)]
            chance += weights @ np.prod(each, axis=0)
        return float(np.clip(chance, 0, 1))

    def _mean_over_service(self, quantity: OfDelay, order: int) -> float:
        factorials, total = np.array([math.factorial(n) for n in range(order + 1)], dtype=float), 0.0
        for panel, weights in self._nodes:
            series = [
                _delay_series(stream, counts.numbers, counts.chances, panel.works, factorials)
                for stream, counts in zip(self.streams, panel.counts, strict=True)
            ]
            total += float(weights @ quantity(panel.works, central_moments(series)))
        return total


def _service_transform(panel: Panel, cells: int, kept: Indices) -> Floats | Complexes:
    if panel.cells == slice(0, 1):
        return panel.masses
    masses = np.zeros((len(panel.masses), cells))
    masses[:, panel.cells] = panel.masses
    return transformed(masses)[:, kept]


def _delay_series(stream: Stream, numbers: Floats, chances: Floats, works: Floats, factorials: Floats) -> Floats:
    """The Taylor coefficients of E exp(ε(D − E D)), from the cumulants of one repair."""
    orders = range(1, len(factorials))
    moments, logarithm = [stream.repair_moment(n) / factorials[n] for n in range(len(factorials))], [0.0]
    for n in orders:
        logarithm.append(moments[n] - sum(k * logarithm[k] * moments[n - k] for k in range(1, n)) / n)
    exponents = [numbers * term + 0 * chances for term in logarithm]
    exponents[1] = exponents[1] - (works * moments[1] / stream.uptime.mean())[:, None]
    series = [np.ones(chances.shape)]
    for n in orders:
        series.append(sum((k * exponents[k] * series[n - k] for k in range(1, n + 1)), 0 * chances) / n)
    return (np.array(series) * chances).sum(axis=2)
