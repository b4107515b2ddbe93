"""The cycle time as a duration, and the choice among the methods that evaluate it."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, Literal

import numpy as np

from relia_sym import limits
from relia_sym.arrays import Complexes, Floats
from relia_sym.errors import InputError, PromiseError
from relia_sym.laws.chain import INSTANT, Chain
from relia_sym.laws.contour import Contour
from relia_sym.laws.duration import Duration
from relia_sym.laws.exact import of_chain
from relia_sym.laws.lattice import Curve
from relia_sym.models.cycle_time.clock import Clock, joint_chain, joint_phases
from relia_sym.models.cycle_time.conditioning import Conditioning
from relia_sym.models.cycle_time.delay import Delays
from relia_sym.models.cycle_time.machine import Machine
from relia_sym.models.cycle_time.transform import log_envelope, log_transform

if TYPE_CHECKING:
    import sympy as sp

Method = Literal["auto", "closed-form", "uniformization"]
# Deriving and generating a closed form takes seconds, which uniformization spends on about this many times.
_SMALL_ORDER, _MANY_TIMES = 24, 2_000_000
# Chances below a floor are dropped. A shallow one is cheap, and only points in the far tail go on to the next.
_FLOORS = (1e-34, 1e-80, 1e-170, 1e-320)
_MARGIN = 1e14  # a result must stand this far above what was dropped
# From here on the law is smooth enough that the contour usually succeeds, so it is tried first.
_MANY_FAILURES = 15


class Cycle(Machine):
    """For phase-type laws and fixed times."""

    def __init__(
        self, service: Duration, uptimes: list[Duration], repairs: list[Duration], shares: Floats | None, method: Method
    ) -> None:
        super().__init__(service, uptimes, repairs, shares)
        self.streams = self.clocks = [Clock(each.uptime, each.repairs, each.shares) for each in self.streams]
        self._method = method
        self._closed_forms: dict[Curve, Callable[[Floats], Floats] | None] = {}
        self._conditioned: dict[float, Conditioning] = {}
        self._times_asked = 0

    def var(self) -> float:
        return self._variance

    def uninterrupted(self, kind: int | None) -> float:
        if kind is None:
            spared = [clock.spared(1.0) for clock in self.clocks]
        elif self.shares is None:
            spared = [self.clocks[kind].spared(1.0)]
        else:
            spared = [self.clocks[0].spared(self.shares[kind])]
        return min(1.0, self.service.expect(lambda work: np.prod([chance(work) for chance in spared], axis=0)))

    @cached_property
    def atoms(self) -> tuple[tuple[float, float], ...]:
        found: dict[float, float] = {}
        for work, chance in self.service.atoms:
            for shift, share in self._fixed_delays(work).items():
                found[work + shift] = found.get(work + shift, 0) + chance * share
        return tuple(sorted((time, chance) for time, chance in found.items() if chance))

    def _fixed_delays(self, work: float) -> dict[float, float]:
        if self._has_fixed_repairs:
            delay = Delays(self.clocks, _FLOORS[0], fixed_only=True).given(work)
            return {shift: float(steps.chances[0]) for shift, steps in delay.items()}
        lasting = [max(1 - clock.repair_chain.instant, 0) for clock in self.clocks]
        return {
            0.0: math.prod(
                float(c.spared(share)(np.array([work]))[0]) for c, share in zip(self.clocks, lasting, strict=True)
            )
        }

    @property
    def _has_fixed_repairs(self) -> bool:
        return any(repair.phases == math.inf for clock in self.clocks for repair in clock.repairs)

    @cached_property
    def phases(self) -> float:
        return joint_phases(self.service.phases, self.clocks)

    @cached_property
    def chain(self) -> Chain:
        limits.require_within(self.phases, limits.PHASES, "phases in the model")
        return joint_chain(self.service.chain, self.clocks) if self.phases else INSTANT

    @cached_property
    def fastest(self) -> float:
        own = max(self.service.fastest, *(repair.fastest for clock in self.clocks for repair in clock.repairs))
        return own + sum(clock.chain.fastest for clock in self.clocks) if own else 0.0

    @cached_property
    def _contour(self) -> Contour:
        return Contour(self, self.mean(), self.std())

    def evaluate(self, curve: Curve, times: Floats) -> Floats:
        self._times_asked += len(times)
        closed = self._closed_form_for(curve)
        if closed:
            values = closed(times)
            if np.isnan(values.sum()):  # far beyond its domain
                values[np.isnan(values)] = self.chain.evaluate(curve, times[np.isnan(values)])
            return values
        if self.phases <= limits.PHASES:
            return self.chain.evaluate(curve, times)
        return self._without_product_space(curve, times)

    def evaluate_to(self, curve: Curve, times: Floats, floor: float) -> Floats:
        if floor and self.phases > limits.PHASES:
            return self._without_product_space(curve, times, floor)
        return self.evaluate(curve, times)

    def _closed_form_for(self, curve: Curve) -> Callable[[Floats], Floats] | None:
        pays = self._method == "auto" and self.phases <= _SMALL_ORDER and self._times_asked >= _MANY_TIMES
        if curve not in self._closed_forms and (pays or self._method == "closed-form"):
            from relia_sym.models.cycle_time.closed_form import generated_curve

            try:
                self._closed_forms[curve] = generated_curve(self._uniformized(), curve)
            except PromiseError:
                if not pays:
                    raise
                self._closed_forms[curve] = None
        return self._closed_forms.get(curve)

    def _uniformized(self) -> "Cycle":
        return Cycle(self.service, [clock.uptime for clock in self.clocks], self.repairs, self.shares, "uniformization")

    def _without_product_space(self, curve: Curve, times: Floats, enough: float = _FLOORS[-1]) -> Floats:
        """Each method takes the points that those before it could not settle."""
        values = np.full(len(times), np.nan)
        if curve is not Curve.SF:  # what is exactly zero would otherwise be pursued to the deepest floor
            values[(times == self.support()[0]) & (curve is Curve.CDF) & (not self.service.atoms)] = 0
            values[:] = 0 if curve is Curve.PDF and not self.fastest else values
        failures = self.service.mean() * sum(1 / clock.uptime.mean() for clock in self.clocks)
        is_batch = failures > _MANY_FAILURES or 0 < self.service.std() < 0.02 * self.service.mean()
        for floor in (None, *_FLOORS) if is_batch else (_FLOORS[0], None, *_FLOORS[1:]):
            if not (left := np.isnan(values)).any():
                break
            if floor is None:
                if self.var():
                    values[left] = self._contour.evaluate(curve, times[left])
                continue
            if floor not in self._conditioned:
                self._conditioned[floor] = Conditioning(self.service, self.clocks, floor)
            found = self._conditioned[floor].evaluate(curve, times[left])
            settled = found >= floor * _MARGIN * (self.fastest if curve is Curve.PDF else 1)
            settled |= (floor <= enough) | (times[left] == self.support()[0])
            values[left] = np.where(settled, found, np.nan)
        return values

    def _central_moments(self, work: Floats, order: int) -> Floats:
        """Of the total repair time, given each working time."""
        unit = max(clock.repair_moment(1) for clock in self.clocks) or 1.0
        total = np.eye(1, order + 1)
        for clock in self.clocks:
            series = clock.delay_series(work, order, unit)
            total = np.column_stack([(total[:, : n + 1] * series[:, n::-1]).sum(axis=1) for n in range(order + 1)])
        return total * [math.factorial(n) * unit**n for n in range(order + 1)]

    @cached_property
    def _variance(self) -> float:
        if self.phases <= limits.PHASES:
            return self.chain.moment(2) - self.chain.moment(1) ** 2
        within = self.service.expect(lambda work: self._central_moments(work, 2)[:, 2])
        return max(within, 0.0) + self.service.var() / self.availability() ** 2

    def moment(self, order: int) -> float:
        if order <= 2:
            return self.mean() ** order + (self.var() if order == 2 else 0)
        if self.phases <= limits.PHASES:
            return self.chain.moment(order)
        limits.require_within(
            max(len(clock.chain) for clock in self.clocks) * (order + 1), 5 * limits.PHASES, "phases × order"
        )

        def given(work: Floats) -> Floats:
            central, mean = self._central_moments(work, order), work / self.availability()
            return sum(
                (math.comb(order, n) * central[:, n] * mean ** (order - n) for n in range(1, order + 1)), mean**order
            )

        return self.service.expect(given, 10.0 ** (-18 - 2 * order))

    def breaks(self) -> Floats:
        own = self.service.breaks()
        if not self._has_fixed_repairs:
            return own
        works = self.service.edges(1e-18) if self.service.fastest else own
        delays = Delays(self.clocks, _FLOORS[0])
        shifts = sorted({0.0, *(shift for work in works for shift in delays.given(work))})
        limits.require_within(len(own) * len(shifts), limits.REPAIR_TOTALS, "distinct totals of fixed times")
        return np.unique(np.add.outer(own, shifts))

    def log_transform(self, s: Complexes) -> Complexes:
        return log_transform(self.service, self.clocks, s)

    def log_envelope(self, damping: float, frequency: Floats) -> Floats:
        return log_envelope(self.service, self.clocks, damping, frequency)

    def transform(self, s: "sp.Symbol") -> "sp.Expr":
        from relia_sym.models.cycle_time.closed_form import of_cycle

        if len(self.clocks) == 1:
            return of_cycle(self.service, self.clocks[0], s)
        if self.phases == math.inf:
            raise InputError("with a clock for each kind, the transform needs phase-type laws, not fixed times")
        limits.require_within(self.phases, limits.POLES, "poles in a closed form")
        return of_chain(self.chain, s)
