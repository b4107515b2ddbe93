"""The accuracy of a planar linkage whose dimensions scatter and wear."""

import math
import warnings
from collections.abc import Callable, Mapping
from typing import Any, Self

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike
from scipy import optimize

from relia_sym import arguments, limits
from relia_sym.arrays import Floats
from relia_sym.codegen.emit.in_memory import Routine
from relia_sym.errors import InputError, ModelWarning
from relia_sym.models.evaluators import Evaluators
from relia_sym.models.mechanism_accuracy import linkage, monte_carlo
from relia_sym.models.mechanism_accuracy.accuracy import Accuracy, FirstOrder, Influence, Turn
from relia_sym.models.mechanism_accuracy.linkage_schema import (
    Criterion,
    Dimension,
    Output,
    as_table,
    new_sd,
    parsed,
    parsed_point,
)
from relia_sym.models.mechanism_accuracy.monte_carlo import Sampler, Tally

_generated = Evaluators("mechanism_accuracy")
_DEAD_ANGLE = 5  # degrees
# Each is used at 360 angles or at many times, so they are fewer than for one result: about ± 0.003 and ± 0.001.
_TURN_SAMPLES, _CURVE_SAMPLES = 20_000, 100_000
# A time beyond this counts as never.
_LONGEST = 1e12


class Mechanism:
    """A linkage, given by the three tables of a mechanism file: ``Mechanism(**tomllib.load(file))``.

    >>> crank = Mechanism(
    ...     {"radius": Dimension(nominal=15, sd=0.01)},
    ...     {"O": {"type": "ground", "at": [0, 0]}, "A": {"type": "crank", "centre": "O", "length": "radius"}},
    ...     {"point": "A", "coordinate": "y", "limit": 0.02},
    ... )
    >>> print(f"{crank.accuracy(angle=90).first_order.reliability:.4f}")
    0.9545
    """

    def __init__(self, dimensions: Mapping[str, Any], points: Mapping[str, Any], output: Mapping[str, Any]) -> None:
        sizes = _dimensions(dimensions)
        joints = {name: parsed_point(entry, f"points.{name}") for name, entry in as_table(points, "points").items()}
        wanted = parsed(Output, output, "output")
        self._prepared(sizes, linkage.from_points(sizes, joints, wanted), wanted)

    @classmethod
    def from_expression(
        cls,
        position: sp.Expr,
        dimensions: Mapping[sp.Symbol, Dimension | Mapping[str, object] | float],
        *,
        limit: float,
        limit_sd: float = 0.0,
        angle: sp.Symbol | None = None,
    ) -> Self:
        """From any SymPy `position`. `dimensions` is keyed by its symbols; the symbol `angle` is in radians."""
        sizes = _dimensions({str(symbol): entry for symbol, entry in as_table(dimensions, "dimensions").items()})
        if any(size.adds_to is not None for size in sizes.values()):
            raise InputError("adds_to belongs to a linkage of points; add the clearance in the position itself")
        built = linkage.from_expression(position, angle, list(dimensions))
        return cls._prepared(
            cls.__new__(cls), sizes, built, parsed(Criterion, {"limit": limit, "limit_sd": limit_sd}, "")
        )

    def _prepared(self, sizes: dict[str, Dimension], position: linkage.Position, criterion: Criterion) -> Self:
        self._sizes, self._position, self._criterion = sizes, position, criterion
        self.limit, self.limit_sd = criterion.limit, criterion.limit_sd
        self._nominal = self._each("nominal")
        first, last = criterion.angles
        self._angles = np.linspace(first, last, 361)[: 360 if last - first == 360 else None]
        self._require_closure(np.linspace(first, last, 3601))
        return self

    @property
    def __internals__(self) -> linkage.Position:
        return self._position

    def _each(self, field: str) -> Floats:
        return np.array([getattr(size, field) for size in self._sizes.values()], dtype=float)

    def _run(self, routine: Routine, angles: Floats | float, sizes: Floats) -> Floats:
        with np.errstate(all="ignore"):
            outputs = routine(angles, *sizes)
        parts = outputs if isinstance(outputs, tuple) else (outputs,)
        return np.array([np.broadcast_to(part, np.shape(angles)) for part in parts], dtype=float)

    def _require_closure(self, angles: Floats) -> None:
        joints = self._run(self._position.joints, angles, self._nominal)
        places = {f"points.{name}": joints[2 * k] + joints[2 * k + 1] for k, name in enumerate(self._position.points)}
        for place, values in (places | {"position": self._run(self._position.value, angles, self._nominal)[0]}).items():
            if (broken := ~np.isfinite(values)).any():
                edges = np.flatnonzero(np.diff(broken, prepend=False, append=False)).reshape(-1, 2)
                spans = ", ".join(
                    f"{angles[a]:g}°" + (f" to {angles[b - 1]:g}°" if b - a > 1 else "") for a, b in edges[:6]
                )
                raise InputError(f"{place}: the nominal linkage cannot close at the crank angles {spans}")

    def position(self, angle: ArrayLike) -> Floats:
        """The nominal output at these crank angles, in degrees."""
        return self._run(self._position.value, arguments.reals("angle", angle), self._nominal)[0]

    def points(self, angle: ArrayLike) -> dict[str, Floats]:
        """The nominal x and y of every point."""
        joints = self._run(self._position.joints, arguments.reals("angle", angle), self._nominal)
        return {name: joints[2 * k : 2 * k + 2] for k, name in enumerate(self._position.points)}

    def _worn(self, time: float) -> tuple[Floats, Floats, Floats]:
        """Each dimension's mean error, and its variances from manufacture and from wear."""
        exponent = self._each("wear_exponent")
        drift = _generated.worn_mean(0.0, self._each("wear_rate"), time, exponent)
        return (
            drift,
            np.array([new_sd(size) for size in self._sizes.values()]) ** 2,
            _generated.worn_variance(0.0, self._each("wear_rate_sd"), time, exponent),
        )

    def _linearised(self, angles: Floats, time: float) -> tuple[Floats, Floats, Floats]:
        """The slopes, and the error's mean and sd."""
        slopes = self._run(self._position.slopes, angles, self._nominal)[: len(self._sizes)]
        drift, made, worn = self._worn(time)
        with np.errstate(all="ignore"):
            return slopes, drift @ slopes, np.sqrt((made + worn) @ slopes**2)

    def _first_order(self, angle: float, time: float) -> FirstOrder:
        slopes, (mean,), (sd,) = self._linearised(np.array([angle]), time)
        with np.errstate(all="ignore"):
            shares = np.array(self._worn(time)[1:]) * slopes[:, 0] ** 2 / (sd**2 or np.inf)
        influences = {
            name: Influence(*map(float, row)) for name, *row in zip(self._sizes, slopes[:, 0], *shares, strict=True)
        }
        within = _generated.reliability(abs(mean), sd, self.limit, self.limit_sd)
        beyond = _generated.reliability(self.limit + abs(mean), sd, 0.0, self.limit_sd)  # past the opposite limit
        if not (sd or self.limit_sd):
            within = float(abs(mean) <= self.limit)
        return FirstOrder(
            float(mean), float(sd), float(np.maximum(within - beyond, 0) if np.isfinite(sd) else np.nan), influences
        )

    def _sampler(self, angles: Floats, time: float) -> Sampler:
        drift, made, worn = self._worn(time)
        uniform = np.array([size.law == "uniform" for size in self._sizes.values()], dtype=bool)
        nominals, means = self.position(angles), self._nominal + drift
        centres = np.nan_to_num(self._run(self._position.value, angles, means)[0] - nominals, posinf=0, neginf=0)
        if self._position.is_angle:
            centres -= 360 * np.rint(centres / 360)
        spreads = np.sqrt(worn + made * ~uniform), np.sqrt(3 * made * uniform)
        return Sampler(
            self._position.value,
            self._position.is_angle,
            means,
            *spreads,
            self.limit,
            self.limit_sd,
            angles,
            nominals,
            centres,
        )

    def _tally(self, angles: Floats, time: float, samples: int, seed: int) -> Tally:
        return monte_carlo.total(monte_carlo.chunks(self._sampler(angles, time), samples, seed, 1))

    def _angle(self, angle: float) -> float:
        angle = arguments.single("angle", arguments.finite("angle", angle))
        self._require_closure(np.array([angle]))
        return angle

    def accuracy(
        self,
        angle: float | None = None,
        time: float = 0.0,
        *,
        samples: int = 1_000_000,
        seed: int = 0,
        jobs: int | None = None,
        progress: Callable[[int], object] | None = None,
    ) -> Accuracy:
        """The error at this crank angle, or at the least reliable one. `progress` is told of each chunk's samples."""
        time, samples, seed = _checked(time, samples, seed)
        if jobs is not None and not arguments.count("jobs", jobs, -1, 1024):
            raise InputError("jobs must be a positive number, or -1 for every core")
        angle = self.worst_angle(time, seed=seed) if angle is None else self._angle(angle)
        sampler = self._sampler(np.array([angle]), time)

        def reported(tally: Tally) -> Tally:
            if progress:
                progress(tally.samples)
            return tally

        tally = monte_carlo.total(map(reported, monte_carlo.chunks(sampler, samples, seed, jobs)))
        mean, sd, reliability = (float(values[0]) for values in _summary(tally, sampler))
        practical = abs(mean) + 3 * sd
        result = Accuracy(
            angle=angle,
            time=time,
            nominal=float(sampler.nominals[0]),
            mean=mean,
            sd=sd,
            limits=(mean - 3 * sd, mean + 3 * sd),
            reliability=reliability,
            standard_error=math.sqrt(reliability * (1 - reliability) / samples),
            is_bound=bool(tally.accurate[0] == samples),
            samples=samples,
            unassembled=samples - int(tally.assembled[0]),
            one_sided=float(_generated.reliability(abs(mean), sd, self.limit, self.limit_sd)),
            safety_factor=self.limit / practical if practical else math.inf,
            first_order=self._first_order(angle, time),
        )
        self._warn_if_nonlinear(result, sampler.means)
        return result

    def _warn_if_nonlinear(self, result: Accuracy, sizes: Floats) -> None:
        margins = self._run(self._position.joints, result.angle, sizes)[2 * len(self._position.points) :]
        close = [
            name
            for name, margin in zip(self._position.groups, margins, strict=False)
            if not margin > math.sin(math.radians(_DEAD_ANGLE)) ** 2
        ]
        linear = result.first_order
        slack = (0.1 + 5 / math.sqrt(result.samples)) * result.sd + 1e-3 * self.limit
        if result.unassembled:
            message = f"{result.unassembled:,} of {result.samples:,} samples cannot be assembled, and count as failures"
            warnings.warn(message, ModelWarning, stacklevel=3)
        if close or result.unassembled or not abs(linear.sd - result.sd) <= slack:
            subject = (
                f"point {close[0]!r} is near a dead point"
                if close
                else "the error is far from linear, as near a dead point,"
            )
            warnings.warn(
                f"{subject} at {result.angle:g}°, where first order fails; trust Monte Carlo",
                ModelWarning,
                stacklevel=3,
            )

    def worst_angle(self, time: float = 0.0, *, seed: int = 0) -> float:
        """The least reliable crank angle: by first order, unless a sampled turn shows another to be clearly worse."""
        time, _, seed = _checked(time, _TURN_SAMPLES, seed)
        best = self._angles[np.argmin(self._margin(self._angles, time))]
        finer = best + np.linspace(-1, 1, 41)[np.argsort(abs(np.arange(-20, 21)), kind="stable")] * np.diff(
            self._angles[:2]
        )
        if len(self._angles) > 360:
            finer = np.clip(finer, *self._criterion.angles)
        best = round(float(finer[np.argmin(self._margin(finer, time))]), 6)
        angles = np.append(best, self._angles)
        failures = _TURN_SAMPLES - self._tally(angles, time, _TURN_SAMPLES, seed).accurate
        spread = math.sqrt(failures.max() * (1 - failures.max() / _TURN_SAMPLES))
        worst = angles[np.argmax(failures)] if failures.max() - failures[0] > 2 * spread + 2 else best
        first = self._criterion.angles[0]
        return float(worst if len(self._angles) > 360 else round(first + (worst - first) % 360, 6))

    def _margin(self, angles: Floats, time: float) -> Floats:
        """The log-odds of accuracy to first order, which tells angles apart even where none is likely to fail."""
        from scipy.special import log_ndtr

        _, mean, sd = self._linearised(angles, time)
        sides = [
            _generated.quantile(side * abs(mean), np.maximum(sd, 1e-9 * self.limit), self.limit, self.limit_sd)
            for side in (1, -1)
        ]
        with np.errstate(invalid="ignore"):
            odds = log_ndtr(-sides[0]) - np.logaddexp(*map(log_ndtr, sides))
        return (
            np.where(np.isnan(odds), -np.inf, odds).astype(np.float32).astype(float)
        )  # so that rounding breaks no tie

    def turn(self, time: float = 0.0, *, samples: int = _TURN_SAMPLES, seed: int = 0) -> Turn:
        """The same sampled mechanisms at every degree of the crank's range."""
        time, samples, seed = _checked(time, samples, seed)
        sampler = self._sampler(self._angles, time)
        tally = monte_carlo.total(monte_carlo.chunks(sampler, samples, seed, None))
        throughout = float(_share(np.array(tally.always_accurate), samples))
        return Turn(self._angles.copy(), sampler.nominals, *_summary(tally, sampler), throughout, samples)

    def reliability(self, time: ArrayLike, angle: float, *, samples: int = _CURVE_SAMPLES, seed: int = 0) -> Floats:
        """R against time at one angle, from the same sampled mechanisms. Where none fails, it is a 95 % lower bound."""
        times, angles = arguments.nonnegative("time", time), np.array([self._angle(angle)])
        accurate = [self._tally(angles, *_checked(moment, samples, seed)).accurate[0] for moment in times.flat]
        return _share(np.reshape(accurate, times.shape), samples)[()]

    def time_to(
        self, target: float, angle: float | None = None, *, samples: int = _CURVE_SAMPLES, seed: int = 0
    ) -> float:
        """The first time at which R, at this angle or the worst one, falls to `target`; or infinity."""
        target = arguments.single("target", arguments.probability("target", target))
        _, samples, seed = _checked(0, samples, seed)
        if target > 1 - 10 / samples:
            raise InputError(f"a target of {target:g} needs at least {math.ceil(10 / (1 - target)):,} samples")
        if angle is not None:
            return self._time_at(target, self._angle(angle), samples, seed)
        # The worst angle moves as the parts wear. Start where wear matters most, and follow it.
        wear = abs(self._each("wear_rate")) + self._each("wear_rate_sd")
        probe = min(
            ((self.limit / wear[wear > 0]) ** (1 / self._each("wear_exponent")[wear > 0])).min(initial=_LONGEST),
            _LONGEST,
        )
        time = math.inf
        for moment in (0.0, probe, None):
            worst = self.worst_angle(min(time, _LONGEST) if moment is None else moment, seed=seed)
            time = min(time, self._time_at(target, worst, samples, seed))
        return time

    def _time_at(self, target: float, angle: float, samples: int, seed: int) -> float:
        def excess(time: float) -> float:
            return float(self._tally(np.array([angle]), time, samples, seed).accurate[0] / samples - target)

        if excess(0) <= 0:
            return 0.0
        # Only times at which wear has moved some dimension by a thousandth of the limit can matter.
        times = np.geomspace(1e-12, _LONGEST, 49)
        moved = [np.max(abs(drift) + np.sqrt(worn), initial=0) for drift, _, worn in map(self._worn, times)]
        before = 0.0
        for time in times[np.array(moved) > 1e-3 * self.limit]:
            if excess(time) <= 0:
                return optimize.brentq(excess, before, time, xtol=1e-5 * time)
            before = time
        return math.inf


def _dimensions(given: Any) -> dict[str, Dimension]:
    limits.require_within(len(as_table(given, "dimensions")), limits.DIMENSIONS, "dimensions")
    entries = {name: {"nominal": entry} if isinstance(entry, int | float) else entry for name, entry in given.items()}
    return {name: parsed(Dimension, entry, f"dimensions.{name}") for name, entry in entries.items()}


def _checked(time: float, samples: int, seed: int) -> tuple[float, int, int]:
    moment = arguments.single("time", arguments.nonnegative("time", time))
    return moment, arguments.count("samples", samples, 2, limits.SAMPLES), arguments.count("seed", seed, 0)


def _share(accurate: Floats, samples: int) -> Floats:
    return np.where(accurate == samples, 0.05 ** (1 / samples), accurate / samples)


def _summary(tally: Tally, sampler: Sampler) -> tuple[Floats, Floats, Floats]:
    """The mean and sd of the error, and the reliability, at each angle."""
    with np.errstate(all="ignore"):
        shift = tally.total / tally.assembled
        sd = np.sqrt(np.maximum(tally.squares - shift * tally.total, 0) / (tally.assembled - 1))
    return sampler.centres + shift, sd, _share(tally.accurate, tally.samples)
