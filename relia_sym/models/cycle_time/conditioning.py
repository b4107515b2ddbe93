"""The cycle time by conditioning on the service time: a sum over its atoms, and Gauss panels over its density."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.polynomial.legendre import legvander

from relia_sym.common.quadrature import NODES, ORDER, WEIGHTS
from relia_sym.laws.durations.base import Duration
from relia_sym.laws.methods import lattice
from relia_sym.laws.methods.chain import PhaseChain
from relia_sym.laws.methods.lattice import NEVER, Curve, Steps
from relia_sym.models.cycle_time.clock import PhaseClock
from relia_sym.models.cycle_time.delay import Delay, Delays
from relia_sym.runtime.array_types import Floats
from relia_sym.work import limits

_TO_LEGENDRE = np.linalg.inv(legvander(2 * NODES - 1, ORDER - 1))
_REPAIR_TICKS, _UPTIME_TICKS = 14, 4  # the most that a panel may span


@dataclass(frozen=True)
class _Share:
    """What one panel holds for one total of the fixed repairs."""

    head: Floats  # for each node, the chances of the first few steps; the last column holds all the rest
    mass: float
    pending: Steps  # at the panel's end: the steps still to go, for all service times so far


class Conditioning:
    """Exact, except that chances below `floor` are dropped."""

    def __init__(self, service: Duration, clocks: Sequence[PhaseClock], floor: float) -> None:
        self._service, self._floor = service, floor
        self._delays = Delays(clocks, floor)
        self._rate = self._delays.rate
        self._ticks = int(_REPAIR_TICKS + lattice.reach(_REPAIR_TICKS, floor))
        self._has_steps = any(repair.fastest for clock in clocks for repair in clock.repairs)
        self._uptime_rate = sum(clock.chain.fastest for clock in clocks)
        self._atoms = [(time, chance) for time, chance in service.atoms if chance > floor]
        self._at_atom: dict[float, PhaseChain | Delay] = {}
        self._edges: list[float] = []
        self._panels: list[dict[float, _Share]] = []
        self._beyond = 1.0  # the chance that the service outlasts the panels
        if service.fastest:
            self._breaks = service.breaks()
            marks = service.edges(1e-3)
            marks = marks[marks < service.mean()]
            self._edges.append(
                float(marks[service.curve(Curve.CDF, marks, floor) <= floor].max(initial=self._breaks[0]))
            )
            self._width = 4 / service.fastest if self._edges[0] == self._breaks[0] else service.std()

    def evaluate(self, curve: Curve, times: Floats) -> Floats:
        values = np.zeros(len(times))
        horizon = self._march(times.max()) if self._edges else np.inf
        for work, chance in self._atoms:
            if work <= horizon:
                values += chance * self._of_atom(curve, work, times)
        if self._edges:
            for shift in {shift for panel in self._panels for shift in panel}:
                values += self._of_density(curve, shift, times - shift)
            if curve is Curve.SF:
                values += self._beyond
        return values

    def _of_atom(self, curve: Curve, work: float, times: Floats) -> Floats:
        if work not in self._at_atom:
            chain = self._delays.as_chain(work)
            self._at_atom[work] = self._delays.given(work) if chain is None else chain
        delay, values = self._at_atom[work], np.zeros(len(times))
        for shift, part in ({0.0: delay} if isinstance(delay, PhaseChain) else delay).items():
            start = work + shift
            begun = times >= start * (1 - 1e-14 * bool(shift))  # a total of fixed repairs is rounded
            waited = np.maximum(times[begun] - start, 0)
            if isinstance(part, PhaseChain):
                values[begun] += part.evaluate(curve, waited)
            else:
                values[begun] += lattice.evaluate(curve, part, self._rate, waited)
            if curve is Curve.SF:
                values[~begun] += 1.0 if isinstance(part, PhaseChain) else part.chances.sum()
        return values

    def _march(self, time: float) -> float:
        """Add panels until they pass this time or exhaust the service's density. Returns how far they reach."""
        while (start := self._edges[-1]) <= time and self._beyond > self._floor:
            limits.require_within(len(self._panels) + 1, limits.SERVICE_PANELS, "panels over the service time")
            stop, density = self._next_panel(start)
            self._panels.append(self._panel(start, stop, density))
            self._edges.append(stop)
            self._beyond = float(self._service.curve(Curve.SF, stop, self._floor))
        return self._edges[-1] if self._panels else -np.inf

    def _next_panel(self, start: float) -> tuple[float, Floats]:
        """As wide as the repairs, the uptimes and the service's density all allow."""
        width = min(self._width, max(_UPTIME_TICKS, np.sqrt(self._uptime_rate * start)) / self._uptime_rate)
        if self._has_steps:
            width = min(width, _REPAIR_TICKS / self._rate)
        barrier = self._breaks[self._breaks > start].min(initial=np.inf)
        for _ in range(40):
            stop = min(start + width, barrier)
            density = self._service.curve(Curve.PDF, start + (stop - start) * NODES, self._floor)
            if abs(_TO_LEGENDRE[-2:] @ density).max() <= max(1e-8 * density.max(), 1e4 * self._floor / width):
                break
            width = (stop - start) / 2
        self._width = 4 / self._service.fastest if stop == barrier else 2 * width
        return stop, density

    def _panel(self, start: float, stop: float, density: Floats) -> dict[float, _Share]:
        width = stop - start
        weights = width * WEIGHTS * density
        delays = [self._delays.given(start + width * node, weights.sum()) for node in NODES]
        before = self._panels[-1] if self._panels else {}
        ticks = self._rate * width * np.append(1 - NODES, 1) * self._has_steps
        passing = np.append(weights, 1)[:, None] * lattice.poisson_head(ticks, self._ticks)
        shares = {}
        for shift in {*before, *(shift for delay in delays for shift in delay)}:
            rows = [delay.get(shift, NEVER) for delay in delays] + [before[shift].pending if shift in before else NEVER]
            head = np.zeros((ORDER, min(self._ticks, max(row.end for row in rows)) + 1))
            for node, row in enumerate(rows[:-1]):
                kept = row.chances[: max(head.shape[1] - 1 - row.first, 0)]
                head[node, row.first : row.first + len(kept)], head[node, -1] = kept, row.chances[len(kept) :].sum()
            shares[shift] = _Share(
                head, float(weights @ head.sum(axis=1)), _advanced(rows, passing).trimmed(self._floor)
            )
        return shares

    def _of_density(self, curve: Curve, shift: float, times: Floats) -> Floats:
        values, edges = np.zeros(len(times)), np.array(self._edges)
        places = np.searchsorted(edges, times, side="right") - 1
        if curve is Curve.SF:
            masses = [panel[shift].mass if shift in panel else 0.0 for panel in self._panels]
            values += np.append(np.cumsum(masses[::-1])[::-1], [0, 0])[places + 1]
        for place in np.unique(places[places >= 0]):
            own = np.flatnonzero(places == place)
            if place and shift in self._panels[place - 1]:
                values[own] += lattice.evaluate(
                    curve, self._panels[place - 1][shift].pending, self._rate, times[own] - edges[place]
                )
            if place < len(self._panels) and shift in self._panels[place]:
                for block in np.array_split(own, 1 + len(own) // 500):
                    values[block] += self._within(
                        curve, self._panels[place][shift].head, edges[place], edges[place + 1], times[block]
                    )
        return values

    def _within(self, curve: Curve, head: Floats, start: float, stop: float, times: Floats) -> Floats:
        """The part of the panel that each time falls in, on nodes of its own."""

        def interpolation(work: Floats) -> Floats:
            basis = legvander(2 * (work - start) / (stop - start) - 1, ORDER - 1) @ _TO_LEGENDRE
            return basis * self._service.curve(Curve.PDF, work, self._floor)[..., None]

        elapsed = times - start
        table = lattice.after_ticks(curve, head, self._rate)[:, 1:]
        table = table.take(np.arange(self._ticks), axis=1, mode="clip")
        ticks = lattice.poisson_head(self._rate * elapsed[:, None] * (1 - NODES) * self._has_steps, self._ticks)
        values = (interpolation(start + elapsed[:, None] * NODES) * (ticks @ table.T)).sum(axis=2) @ WEIGHTS * elapsed
        if curve is Curve.PDF:
            values += interpolation(times) @ head[:, 0]
        elif curve is Curve.SF:
            ahead = interpolation(times[:, None] + (stop - times)[:, None] * NODES) @ head.sum(axis=1)
            values += ahead @ WEIGHTS * (stop - times)
        return values


def _advanced(rows: list[Steps], passing: Floats) -> Steps:
    """The steps left, when row k has `passing[k, j]` for its chance of j ticks. Having none left is final."""
    present = [row for row in rows if row.chances.size]
    if not present:
        return NEVER
    first, end, ticks = min(row.first for row in present), max(row.end for row in present), passing.shape[1]
    lattice.spend((len(rows) / 4 + 5) * ticks * (end - first))  # a matrix product, and then the sums of its rows
    table = np.zeros((len(rows), end - first))
    for line, row in zip(table, rows, strict=True):
        line[row.first - first : row.end - first] = row.chances if row.chances.size else 0
    if end == 1:
        return Steps(0, passing.sum(axis=1) @ table)
    left = np.zeros(end - first + ticks - 1)
    for count, part in enumerate(passing.T @ table):
        left[ticks - 1 - count : len(left) - count] += part
    done = ticks - 1 - first
    return Steps(0, np.append(left[: done + 1].sum(), left[done + 1 :])) if done >= 0 else Steps(-done, left)
