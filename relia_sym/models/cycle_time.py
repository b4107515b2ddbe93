"""The time to finish an item on a machine that fails, is repaired, and resumes."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from relia_sym import limits
from relia_sym.errors import InputError, PromiseError
from relia_sym.models import arguments
from relia_sym.models.arguments import Floats
from relia_sym.models.engines import cycle_transform, machine
from relia_sym.models.engines.chain import INSTANT, Chain
from relia_sym.models.engines.clock import Clock, joint_chain, joint_phases
from relia_sym.models.engines.conditioning import Conditioning
from relia_sym.models.engines.contour import Contour
from relia_sym.models.engines.delay import Delays
from relia_sym.models.engines.lattice import Curve
from relia_sym.models.evaluators import Evaluators
from relia_sym.models.law import Law
from relia_sym.models.laws import Deterministic, Markovian, normalised

Method = Literal["auto", "closed-form", "uniformization"]
_generated = Evaluators("cycle_time")
# Deriving and generating a closed form takes seconds, which uniformization spends on about this many times.
_SMALL_ORDER, _MANY_TIMES = 24, 2_000_000
_FLOORS = (1e-34, 1e-80, 1e-170, 1e-320)
_MARGIN = 1e14  # a result must stand this far above what was dropped
_MANY_FAILURES = 15


class CycleTime(Law):
    """The service time plus the repairs that interrupt it. Uptime is counted in working time.

    With one `uptime` law the kinds of failure share a clock, and `shares` (equal by default) says how often each is
    the cause. With a list, one law for each repair, each kind has its own clock. `service` may be another CycleTime.

    >>> from relia_sym import Erlang, Exponential
    >>> cycle = CycleTime(Erlang(20, 20 / 15), Exponential(1 / 744), [Exponential(1 / 248)])
    >>> print(f"{cycle.mean():.2f} {cycle.var() / cycle.mean() ** 2:.2f}")
    20.00 6.25
    """

    def __init__(
        self,
        service: Law,
        uptime: Law | Sequence[Law],
        repairs: Law | Sequence[Law],
        shares: ArrayLike | None = None,
        *,
        method: Method = "auto",
    ) -> None:
        if not isinstance(service, Law) or not service.mean() > 0:
            raise InputError(f"service must be a law with a positive mean, such as Deterministic(60), not {service!r}")
        if method not in ("auto", "closed-form", "uniformization"):
            raise InputError(f"method must be 'auto', 'closed-form' or 'uniformization', not {method!r}")
        self.service, self.repairs, self._method = service, _laws("repairs", repairs), method
        uptimes = _laws("uptime", uptime)
        for law in uptimes:
            if law.atoms:
                raise InputError(
                    f"uptime must be random with no atom, and {law!r} has one; use an Erlang law of high order"
                )
        if isinstance(uptime, Law):
            self.uptime: Law | list[Law] = uptime
            self.shares: Floats | None = normalised(
                "shares", np.ones(len(self.repairs)) if shares is None else shares, len(self.repairs)
            )
            self._clocks = [Clock(uptime, self.repairs, self.shares)]
        else:
            if len(uptimes) != len(self.repairs):
                raise InputError(
                    f"uptime must be one law, or one for each of the {len(self.repairs)} repairs, not {len(uptimes)}"
                )
            if shares is not None:
                raise InputError("shares belong to one shared uptime law; with a clock for each kind, leave them out")
            self.uptime, self.shares = uptimes, None
            self._clocks = [Clock(law, [repair], np.ones(1)) for law, repair in zip(uptimes, self.repairs, strict=True)]
        self._closed_forms: dict[Curve, Callable[..., Any] | None] = {}
        self._conditioned: dict[float, Conditioning] = {}
        self._times_asked = 0

    def __repr__(self) -> str:
        return f"CycleTime({self.service!r}, {self.uptime!r}, {self.repairs!r})"

    def mean(self) -> float:
        """Eθ = Eα₁(1 + Σ Eβ/μ)."""
        return float(_generated.general_mean(self.service.mean(), 1.0, self._downtimes.sum()))

    def var(self) -> float:
        return self._variance

    def support(self) -> tuple[float, float]:
        first, last = self.service.support()
        return first, math.inf if self._downtimes.any() else last

    def throughput(self) -> float:
        """Cycles per unit of time, in the long run."""
        return 1 / self.mean()

    def availability(self) -> float:
        """The share of time that is not spent in repair."""
        return self.service.mean() / self.mean()

    def uninterrupted(self, kind: int | None = None) -> float:
        """The share of items that no failure touched; or no failure of one `kind`, an index into `repairs`."""
        if kind is None:
            spared = [clock.spared(1.0) for clock in self._clocks]
        else:
            kind = arguments.count("kind", kind, 0, len(self.repairs) - 1)
            spared = [
                self._clocks[kind].spared(1.0) if self.shares is None else self._clocks[0].spared(self.shares[kind])
            ]
        return min(1.0, self.service._expect(lambda work: np.prod([chance(work) for chance in spared], axis=0)))

    def cure_gains(self) -> Floats:
        """For each kind, the throughput gained if its repairs took no time."""
        lost = self.service.mean() * self._downtimes
        others = [
            _generated.general_mean(self.service.mean(), 1.0, np.delete(self._downtimes, k).sum())
            for k in range(len(lost))
        ]
        return lost / (self.mean() * np.array(others))

    def for_parts(self, n: int) -> "CycleTime":
        """The time for n items in a row: one cycle whose service is n services, as cycles are dependent."""
        n = arguments.count("n", n, most=limits.PARTS)
        return self if n == 1 else CycleTime(self.service._repeated(n), self.uptime, self.repairs, self.shares)

    def simulate(self, items: int, seed: Any = 0) -> Floats:
        """The cycle times of successive items on a simulated machine. `rvs` gives independent ones."""
        return self._sequence(arguments.generator(seed), arguments.count("items", items, most=limits.DRAWS))

    def closed_form(self, t: Any) -> Any:
        """The cdf for t ≥ 0, as a real SymPy expression."""
        from relia_sym.models.exact_transforms import closed_cdf

        return closed_cdf(self, t)

    @cached_property
    def atoms(self) -> tuple[tuple[float, float], ...]:
        """The times that have a probability of their own, each with that probability. `pdf` leaves them out."""
        found: dict[float, float] = {}
        for work, chance in self.service.atoms:
            for shift, share in self._fixed_delays(work).items():
                found[work + shift] = found.get(work + shift, 0) + chance * share
        return tuple(sorted((time, chance) for time, chance in found.items() if chance))

    def _fixed_delays(self, work: float) -> dict[float, float]:
        if self._has_fixed_repairs:
            delay = Delays(self._clocks, _FLOORS[0], fixed_only=True).given(work)
            return {shift: float(steps.chances[0]) for shift, steps in delay.items()}
        lasting = [max(1 - clock.repair_chain.instant, 0) for clock in self._clocks]
        return {
            0.0: math.prod(
                float(c.spared(share)(np.array([work]))[0]) for c, share in zip(self._clocks, lasting, strict=True)
            )
        }

    @property
    def _has_fixed_repairs(self) -> bool:
        return any(repair._phases == math.inf for clock in self._clocks for repair in clock.repairs)

    @cached_property
    def _downtimes(self) -> Floats:
        """For each kind, the repair time per unit of working time."""
        uptimes = np.array([clock.uptime.mean() for clock in self._clocks])
        return (
            np.array([repair.mean() for repair in self.repairs]) * (1 if self.shares is None else self.shares) / uptimes
        )

    @cached_property
    def _phases(self) -> float:
        return joint_phases(self.service._phases, self._clocks)

    @cached_property
    def _chain(self) -> Chain:
        limits.require_within(self._phases, limits.PHASES, "phases in the model")
        return joint_chain(self.service._chain, self._clocks) if self._phases else INSTANT

    @cached_property
    def _fastest(self) -> float:
        own = max(self.service._fastest, *(repair._fastest for clock in self._clocks for repair in clock.repairs))
        return own + sum(clock.chain.fastest for clock in self._clocks) if own else 0.0

    @cached_property
    def _contour(self) -> Contour:
        return Contour(self, self.mean(), self.std())

    def _evaluate(self, curve: Curve, times: Floats) -> Floats:
        self._times_asked += len(times)
        closed = self._closed_form_for(curve)
        if closed:
            values = closed(times)
            if np.isnan(values.sum()):  # far beyond its domain
                values[np.isnan(values)] = self._chain.evaluate(curve, times[np.isnan(values)])
            return values
        if self._phases <= limits.PHASES:
            return self._chain.evaluate(curve, times)
        return self._without_product_space(curve, times)

    def _evaluate_to(self, curve: Curve, times: Floats, floor: float) -> Floats:
        if floor and self._phases > limits.PHASES:
            return self._without_product_space(curve, times, floor)
        return self._evaluate(curve, times)

    def _closed_form_for(self, curve: Curve) -> Callable[..., Any] | None:
        pays = self._method == "auto" and self._phases <= _SMALL_ORDER and self._times_asked >= _MANY_TIMES
        if curve not in self._closed_forms and (pays or self._method == "closed-form"):
            from relia_sym.models.exact_transforms import generated_curve

            exact = CycleTime(self.service, self.uptime, self.repairs, self.shares, method="uniformization")
            try:
                self._closed_forms[curve] = generated_curve(exact, curve)
            except PromiseError:
                if not pays:
                    raise
                self._closed_forms[curve] = None
        return self._closed_forms.get(curve)

    def _without_product_space(self, curve: Curve, times: Floats, enough: float = _FLOORS[-1]) -> Floats:
        """Each method takes the points that those before it could not settle."""
        values = np.full(len(times), np.nan)
        if curve is not Curve.SF:  # what is exactly zero would otherwise be pursued to the deepest floor
            values[(times == self.support()[0]) & (curve is Curve.CDF) & (not self.service.atoms)] = 0
            values[:] = 0 if curve is Curve.PDF and not self._fastest else values
        failures = self.service.mean() * sum(1 / clock.uptime.mean() for clock in self._clocks)
        is_batch = failures > _MANY_FAILURES or 0 < self.service.std() < 0.02 * self.service.mean()
        for floor in (None, *_FLOORS) if is_batch else (_FLOORS[0], None, *_FLOORS[1:]):
            if not (left := np.isnan(values)).any():
                break
            if floor is None:
                if self.var():
                    values[left] = self._contour.evaluate(curve, times[left])
                continue
            if floor not in self._conditioned:
                self._conditioned[floor] = Conditioning(self.service, self._clocks, floor)
            found = self._conditioned[floor].evaluate(curve, times[left])
            settled = found >= floor * _MARGIN * (self._fastest if curve is Curve.PDF else 1)
            settled |= (floor <= enough) | (times[left] == self.support()[0])
            values[left] = np.where(settled, found, np.nan)
        return values

    def _central_moments(self, work: Floats, order: int) -> Floats:
        """Of the total repair time, given each working time."""
        unit = max(clock.repair_moment(1) for clock in self._clocks) or 1.0
        total = np.eye(1, order + 1)
        for clock in self._clocks:
            series = clock.delay_series(work, order, unit)
            total = np.column_stack([(total[:, : n + 1] * series[:, n::-1]).sum(axis=1) for n in range(order + 1)])
        return total * [math.factorial(n) * unit**n for n in range(order + 1)]

    @cached_property
    def _variance(self) -> float:
        if self._phases <= limits.PHASES:
            return self._chain.moment(2) - self._chain.moment(1) ** 2
        within = self.service._expect(lambda work: self._central_moments(work, 2)[:, 2])
        return max(within, 0.0) + self.service.var() / self.availability() ** 2

    def _moment(self, order: int) -> float:
        if order <= 2:
            return self.mean() ** order + (self.var() if order == 2 else 0)
        if self._phases <= limits.PHASES:
            return self._chain.moment(order)
        limits.require_within(
            max(len(clock.chain) for clock in self._clocks) * (order + 1), 5 * limits.PHASES, "phases × order"
        )

        def given(work: Floats) -> Floats:
            central, mean = self._central_moments(work, order), work / self.availability()
            return sum(
                (math.comb(order, n) * central[:, n] * mean ** (order - n) for n in range(1, order + 1)), mean**order
            )

        return self.service._expect(given, 10.0 ** (-18 - 2 * order))

    def _breaks(self) -> Floats:
        own = self.service._breaks()
        if not self._has_fixed_repairs:
            return own
        works = self.service._edges(1e-18) if self.service._fastest else own
        delays = Delays(self._clocks, _FLOORS[0])
        shifts = sorted({0.0, *(shift for work in works for shift in delays.given(work))})
        limits.require_within(len(own) * len(shifts), limits.REPAIR_TOTALS, "distinct totals of fixed times")
        return np.unique(np.add.outer(own, shifts))

    def _draw(self, rng: np.random.Generator, count: int) -> Floats:
        return machine.independent(self.service._draw(rng, count), self._clocks, rng)

    def _sequence(self, rng: np.random.Generator, count: int) -> Floats:
        return machine.successive(self.service._sequence(rng, count), self._clocks, rng)

    def _repeated(self, times: int) -> Law:
        return self.for_parts(times)

    def _log_transform(self, s: Any) -> Any:
        return cycle_transform.log_transform(self.service, self._clocks, s)

    def _log_envelope(self, damping: float, frequency: Floats) -> Floats:
        return cycle_transform.log_envelope(self.service, self._clocks, damping, frequency)

    def _transform(self, s: Any) -> Any:
        from relia_sym.models import exact_transforms

        if len(self._clocks) == 1:
            return exact_transforms.of_cycle(self.service, self._clocks[0], s)
        if self._phases == math.inf:
            raise InputError("with a clock for each kind, the transform needs phase-type laws, not fixed times")
        limits.require_within(self._phases, limits.POLES, "poles in a closed form")
        return exact_transforms.of_chain(self._chain, s)


def _laws(name: str, given: Any) -> list[Law]:
    laws = list(given) if isinstance(given, list | tuple | np.ndarray) else [given]
    if not laws:
        raise InputError(f"{name} must hold at least one law")
    limits.require_within(len(laws), limits.KINDS, f"kinds of failure in {name}")
    for law in laws:
        if not isinstance(law, Markovian | Deterministic):
            raise InputError(
                f"{name} must hold phase-type or deterministic laws, such as Exponential(0.1), not {law!r}"
            )
        if isinstance(law, Markovian):
            limits.require_within(law._phases, limits.PHASES, f"phases in a law of {name}")
    return laws
