"""A linkage with the scatter and wear of its dimensions: what `Mechanism` computes with, on checked arguments."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import optimize

from relia_sym.codegen.emit.in_memory import Routine
from relia_sym.errors import InputError
from relia_sym.models.evaluators import Evaluators
from relia_sym.models.mechanism_accuracy import monte_carlo
from relia_sym.models.mechanism_accuracy.accuracy import FirstOrder, Influence
from relia_sym.models.mechanism_accuracy.first_order import Along, InPlane
from relia_sym.models.mechanism_accuracy.linkage import Position
from relia_sym.models.mechanism_accuracy.linkage_schema import Criterion, Dimension, new_sd
from relia_sym.models.mechanism_accuracy.monte_carlo import Sampler, TrialCounts
from relia_sym.models.mechanism_accuracy.tolerances import Tolerances, factor_for, split
from relia_sym.runtime.array_types import Floats
from relia_sym.runtime.forks import cached_property

_generated = Evaluators("mechanism_accuracy")
TURN_SAMPLES = 20_000  # each is used at 360 angles, so they are fewer than for one result: about ± 0.003
LONGEST = 1e12  # a time beyond this counts as never


@dataclass(frozen=True)
class WornLinkage:
    """`factor` multiplies every manufacturing tolerance."""

    dimensions: dict[str, Dimension]
    position: Position
    criterion: Criterion
    factor: float = 1.0

    @cached_property
    def nominal(self) -> Floats:
        return self.each("nominal")

    @cached_property
    def angles(self) -> Floats:
        first, last = self.criterion.angles
        return np.linspace(first, last, 361)[: 360 if last - first == 360 else None]

    @property
    def has_wear(self) -> bool:
        return bool(self.each("wear_rate").any() or self.each("wear_rate_sd").any())

    def each(self, field: str) -> Floats:
        return np.array([getattr(size, field) for size in self.dimensions.values()], dtype=float)

    def run(self, routine: Routine, angles: Floats | float, sizes: Floats) -> Floats:
        with np.errstate(all="ignore"):
            outputs = routine(angles, *sizes)
        parts = outputs if isinstance(outputs, tuple) else (outputs,)
        return np.array([np.broadcast_to(part, np.shape(angles)) for part in parts], dtype=float)

    def require_closure(self, angles: Floats) -> None:
        joints = self.run(self.position.joints, angles, self.nominal)
        places = {f"points.{name}": joints[2 * k] + joints[2 * k + 1] for k, name in enumerate(self.position.points)}
        for place, values in (places | {"position": self.run(self.position.value, angles, self.nominal)[0]}).items():
            if (broken := ~np.isfinite(values)).any():
                edges = np.flatnonzero(np.diff(broken, prepend=False, append=False)).reshape(-1, 2)
                spans = ", ".join(
                    f"{angles[a]:g}°" + (f" to {angles[b - 1]:g}°" if b - a > 1 else "") for a, b in edges[:6]
                )
                raise InputError(f"{place}: the nominal linkage cannot close at the crank angles {spans}")

    def worn(self, time: float) -> tuple[Floats, Floats, Floats]:
        """Each dimension's mean error, and its variances from manufacture and from wear."""
        exponent = self.each("wear_exponent")
        drift = _generated.worn_mean(0.0, self.each("wear_rate"), time, exponent)
        return (
            drift,
            (self.factor * np.array([new_sd(size) for size in self.dimensions.values()])) ** 2,
            _generated.worn_variance(0.0, self.each("wear_rate_sd"), time, exponent),
        )

    def _slopes(self, angles: Floats) -> Floats:
        shape = (1 + self.position.is_distance, len(self.dimensions), len(angles))
        return self.run(self.position.slopes, angles, self.nominal)[: shape[0] * shape[1]].reshape(shape)

    def _linearised(self, angles: Floats, time: float) -> Along | InPlane:
        drift, made, worn = self.worn(time)
        law = InPlane if self.position.is_distance else Along
        return law(self._slopes(angles), drift, made + worn, self.criterion.limit, self.criterion.limit_sd)

    def first_order(self, angle: float, time: float) -> FirstOrder:
        slopes = self._slopes(np.array([angle]))[..., 0]
        sensitivities = np.hypot(*slopes) if self.position.is_distance else slopes[0]
        with np.errstate(all="ignore"):
            variances = np.array(self.worn(time)[1:]) * sensitivities**2
            shares = variances / (variances.sum() or np.inf)
        influences = {
            name: Influence(*map(float, row))
            for name, *row in zip(self.dimensions, sensitivities, *shares, strict=True)
        }
        return FirstOrder(*self._linearised(np.array([angle]), time).summary(), influences)

    def sampler(self, angles: Floats, time: float) -> Sampler:
        drift, made, worn = self.worn(time)
        uniform = np.array([size.law == "uniform" for size in self.dimensions.values()], dtype=bool)
        nominals, means = self.run(self.position.value, angles, self.nominal), self.nominal + drift
        shifts = np.nan_to_num(self.run(self.position.value, angles, means) - nominals, posinf=0, neginf=0)
        centres = monte_carlo.error_of(shifts, is_angle=self.position.is_angle)
        spreads = np.sqrt(worn + made * ~uniform), np.sqrt(3 * made * uniform)
        return Sampler(
            self.position.value,
            self.position.is_angle,
            means,
            *spreads,
            self.criterion.limit,
            self.criterion.limit_sd,
            angles,
            nominals,
            centres,
        )

    def tally(self, angles: Floats, time: float, samples: int, seed: int) -> TrialCounts:
        return monte_carlo.total(monte_carlo.chunks(self.sampler(angles, time), samples, seed, 1))

    def worst_angle(self, time: float, seed: int) -> float:
        best = self.angles[np.argmin(self._margin(self.angles, time))]
        finer = best + np.linspace(-1, 1, 41)[np.argsort(abs(np.arange(-20, 21)), kind="stable")] * np.diff(
            self.angles[:2]
        )
        if len(self.angles) > 360:
            finer = np.clip(finer, *self.criterion.angles)
        best = round(float(finer[np.argmin(self._margin(finer, time))]), 6)
        angles = np.append(best, self.angles)
        failures = TURN_SAMPLES - self.tally(angles, time, TURN_SAMPLES, seed).accurate
        spread = math.sqrt(failures.max() * (1 - failures.max() / TURN_SAMPLES))
        worst = angles[np.argmax(failures)] if failures.max() - failures[0] > 2 * spread + 2 else best
        first = self.criterion.angles[0]
        return float(worst if len(self.angles) > 360 else round(first + (worst - first) % 360, 6))

    def _margin(self, angles: Floats, time: float) -> Floats:
        margin = self._linearised(angles, time).margin()
        # In single precision, so that rounding breaks no tie.
        return np.where(np.isnan(margin), -np.inf, margin).astype(np.float32).astype(float)

    def time_at(self, target: float, angle: float, samples: int, seed: int) -> float:
        def excess(time: float) -> float:
            return float(self.tally(np.array([angle]), time, samples, seed).accurate[0] / samples - target)

        if excess(0) <= 0:
            return 0.0
        # Only times at which wear has moved some dimension by a thousandth of the limit can matter.
        times = np.geomspace(1e-12, LONGEST, 49)
        moved = [np.max(abs(drift) + np.sqrt(worn), initial=0) for drift, _, worn in map(self.worn, times)]
        before = 0.0
        for time in times[np.array(moved) > 1e-3 * self.criterion.limit]:
            if excess(time) <= 0:
                return optimize.brentq(excess, before, time, xtol=1e-5 * time)
            before = time
        return math.inf

    def time_at_worst(self, target: float, samples: int, seed: int) -> float:
        """The worst angle moves as the parts wear. Start where wear matters most, and follow it."""
        wear = abs(self.each("wear_rate")) + self.each("wear_rate_sd")
        times = (self.criterion.limit / wear[wear > 0]) ** (1 / self.each("wear_exponent")[wear > 0])
        time = math.inf
        for moment in (0.0, times.min(initial=LONGEST), None):
            worst = self.worst_angle(min(time, LONGEST) if moment is None else moment, seed)
            time = min(time, self.time_at(target, worst, samples, seed))
        return time

    def tolerances(self, time: float, target: float, angle: float | None, samples: int, seed: int) -> Tolerances:
        def factor_at(angle: float) -> float:
            def excess(factor: float) -> float:
                tally = replace(self, factor=factor).tally(np.array([angle]), time, samples, seed)
                return float(tally.accurate[0] / samples - target)

            return factor_for(excess)

        at = self.worst_angle(time, seed) if angle is None else angle
        factor = factor_at(at)
        # The worst angle moves with the balance between manufacture and wear.
        while angle is None and factor:
            worst = replace(self, factor=min(factor, 1e6)).worst_angle(time, seed)
            if worst == at or (smaller := factor_at(worst)) >= 0.999 * factor:
                break
            at, factor = worst, smaller
        drift, _, worn = self.worn(time)
        parts = map(split, self.dimensions.values(), drift.tolist(), worn.tolist())
        return Tolerances(factor, at, dict(zip(self.dimensions, parts, strict=True)))
