"""The accuracy of a planar linkage whose dimensions scatter and wear."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from typing import Any, Self

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from relia_sym.common import arguments
from relia_sym.errors import InputError, warn
from relia_sym.models.evaluators import Evaluators
from relia_sym.models.mechanism_accuracy import linkage, monte_carlo
from relia_sym.models.mechanism_accuracy.accuracy import Accuracy, Turn
from relia_sym.models.mechanism_accuracy.linkage_schema import (
    Criterion,
    Dimension,
    Output,
    as_table,
    parsed,
    parsed_point,
)
from relia_sym.models.mechanism_accuracy.monte_carlo import Sampler, TrialCounts
from relia_sym.models.mechanism_accuracy.tolerances import Tolerances
from relia_sym.models.mechanism_accuracy.worn_linkage import TURN_SAMPLES, WornLinkage
from relia_sym.runtime.array_types import Floats
from relia_sym.runtime.host_settings import methods_under_defaults
from relia_sym.work import limits

_generated = Evaluators("mechanism_accuracy")
_DEAD_ANGLE = 5  # degrees
_CURVE_SAMPLES = 100_000  # each is used at many times, so they are fewer than for one result: about ± 0.001


@methods_under_defaults
class Mechanism:
    """A planar linkage whose dimensions scatter and wear.

    The arguments are the three tables of a mechanism file, so ``Mechanism(**tomllib.load(file))`` reads one.

    Parameters
    ----------
    dimensions : mapping
        For each name a `Dimension`, a dict of its fields, or a plain number.
    points : mapping
        For each name a dict with the point's `type` and that type's keys.
    output : mapping
        A `point` and its `coordinate` ("x", "y" or "distance"), or a `link`; the `limit` on the error; and
        optionally `limit_sd` and the crank's range of `angles`.

    Examples
    --------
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
        self._prepared(WornLinkage(sizes, linkage.from_points(sizes, joints, wanted), wanted))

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
        """A mechanism whose output is any SymPy expression.

        Parameters
        ----------
        position : sympy.Expr
            The output, in the dimensions and the angle.
        dimensions : mapping
            For each symbol a `Dimension`, a dict of its fields, or a plain number.
        limit : float
            The mean limit on the size of the error.
        limit_sd : float, optional
            Its sd.
        angle : sympy.Symbol, optional
            The symbol for the crank angle, in radians.

        Returns
        -------
        Mechanism
        """
        sizes = _dimensions({str(symbol): entry for symbol, entry in as_table(dimensions, "dimensions").items()})
        if any(size.adds_to is not None for size in sizes.values()):
            raise InputError("adds_to belongs to a linkage of points; add the clearance in the position itself")
        built = linkage.from_expression(position, angle, list(dimensions))
        criterion = parsed(Criterion, {"limit": limit, "limit_sd": limit_sd}, "")
        return cls._prepared(cls.__new__(cls), WornLinkage(sizes, built, criterion))

    def _prepared(self, worn: WornLinkage) -> Self:
        self._linkage = self.__internals__ = worn
        self.limit, self.limit_sd = worn.criterion.limit, worn.criterion.limit_sd
        worn.require_closure(np.linspace(*worn.criterion.angles, 3601))
        return self

    def position(self, angle: ArrayLike) -> Floats:
        """The nominal output, which for a distance is 0.

        Parameters
        ----------
        angle : array_like
            Crank angles, in degrees.

        Returns
        -------
        ndarray or float
        """
        own = self._linkage
        output = own.run(own.position.value, arguments.reals("angle", angle), own.nominal)[0]
        return output - output if own.position.is_distance else output

    def points(self, angle: ArrayLike) -> dict[str, Floats]:
        """The nominal place of every point.

        Parameters
        ----------
        angle : array_like
            Crank angles, in degrees.

        Returns
        -------
        dict of str to ndarray
            Each point's x and y, along the first axis.
        """
        own = self._linkage
        joints = own.run(own.position.joints, arguments.reals("angle", angle), own.nominal)
        return {name: joints[2 * k : 2 * k + 2] for k, name in enumerate(own.position.points)}

    def _angle(self, angle: float) -> float:
        angle = arguments.single("angle", arguments.finite("angle", angle))
        self._linkage.require_closure(np.array([angle]))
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
        """The position error at one angle and time, by Monte Carlo and to first order.

        Parameters
        ----------
        angle : float, optional
            The crank angle in degrees. The default is the least reliable one.
        time : float, optional
            The time in service.
        samples : int, optional
            The number of sampled mechanisms.
        seed : int, optional
            The seed for sampling them.
        jobs : int, optional
            The number of cores, or -1 for all. It does not change the result.
        progress : callable, optional
            Called with the number of samples in each finished chunk.

        Returns
        -------
        Accuracy
            The error's `mean`, `sd` and `limits`; the `reliability` and its `standard_error`; and `first_order`, with
            each dimension's `influences`. Its fields are the JSON keys of the `mechanism` command.
        """
        time, samples, seed = _checked(time, samples, seed)
        if jobs is not None and not arguments.count("jobs", jobs, -1, 1024):
            raise InputError("jobs must be a positive number, or -1 for every core")
        angle = self.worst_angle(time, seed=seed) if angle is None else self._angle(angle)
        sampler = self._linkage.sampler(np.array([angle]), time)

        def reported(tally: TrialCounts) -> TrialCounts:
            if progress:
                progress(tally.samples)
            return tally

        tally = monte_carlo.total(map(reported, monte_carlo.chunks(sampler, samples, seed, jobs)))
        mean, sd, reliability = (float(values[0]) for values in _summary(tally, sampler))
        practical = abs(mean) + 3 * sd
        result = Accuracy(
            angle=angle,
            time=time,
            nominal=float(self.position(angle)),
            mean=mean,
            sd=sd,
            limits=(max(mean - 3 * sd, 0.0) if self._linkage.position.is_distance else mean - 3 * sd, mean + 3 * sd),
            reliability=reliability,
            standard_error=math.sqrt(reliability * (1 - reliability) / samples),
            is_bound=bool(tally.accurate[0] == samples),
            samples=samples,
            unassembled=samples - int(tally.assembled[0]),
            one_sided=float(_generated.reliability(abs(mean), sd, self.limit, self.limit_sd)),
            safety_factor=self.limit / practical if practical else math.inf,
            first_order=self._linkage.first_order(angle, time),
        )
        self._warn_if_nonlinear(result, sampler.means)
        return result

    def _warn_if_nonlinear(self, result: Accuracy, sizes: Floats) -> None:
        margins = self._linkage.run(self._linkage.position.joints, result.angle, sizes)[
            2 * len(self._linkage.position.points) :
        ]
        close = [
            name
            for name, margin in zip(self._linkage.position.groups, margins, strict=False)
            if not margin > math.sin(math.radians(_DEAD_ANGLE)) ** 2
        ]
        linear = result.first_order
        slack = (0.1 + 5 / math.sqrt(result.samples)) * result.sd + 1e-3 * self.limit
        if result.unassembled:
            message = f"{result.unassembled:,} of {result.samples:,} samples cannot be assembled, and count as failures"
            warn(message, stacklevel=3)
        if close or result.unassembled or not abs(linear.sd - result.sd) <= slack:
            subject = (
                f"point {close[0]!r} is near a dead point"
                if close
                else "the error is far from linear, as near a dead point,"
            )
            warn(
                f"{subject} at {result.angle:g}°, where first order fails; trust Monte Carlo",
                stacklevel=3,
            )

    def worst_angle(self, time: float = 0.0, *, seed: int = 0) -> float:
        """The least reliable crank angle: by first order, unless a sampled turn shows another to be clearly worse.

        Parameters
        ----------
        time : float, optional
            The time in service.
        seed : int, optional
            The seed for the sampled turn.

        Returns
        -------
        float
            In degrees.
        """
        time, _, seed = _checked(time, TURN_SAMPLES, seed)
        return self._linkage.worst_angle(time, seed)

    def turn(self, time: float = 0.0, *, samples: int = TURN_SAMPLES, seed: int = 0) -> Turn:
        """The error of the same sampled mechanisms at 360 steps of the crank's range.

        Parameters
        ----------
        time : float, optional
            The time in service.
        samples : int, optional
            The number of sampled mechanisms.
        seed : int, optional
            The seed for sampling them.

        Returns
        -------
        Turn
            The `nominal` output, the error's `mean` and `sd`, and the `reliability`, at each of the `angles`; and
            the share that is accurate `throughout`.
        """
        time, samples, seed = _checked(time, samples, seed)
        angles = self._linkage.angles
        sampler = self._linkage.sampler(angles, time)
        tally = monte_carlo.total(monte_carlo.chunks(sampler, samples, seed, None))
        throughout = float(_share(np.array(tally.always_accurate), samples))
        return Turn(angles.copy(), self.position(angles), *_summary(tally, sampler), throughout, samples)

    def reliability(self, time: ArrayLike, angle: float, *, samples: int = _CURVE_SAMPLES, seed: int = 0) -> Floats:
        """The reliability against time at one angle, from the same sampled mechanisms.

        Parameters
        ----------
        time : array_like
            Times in service.
        angle : float
            The crank angle, in degrees.
        samples : int, optional
            The number of sampled mechanisms.
        seed : int, optional
            The seed for sampling them.

        Returns
        -------
        ndarray or float
            Where no sample fails, a 95 % lower bound.
        """
        times, angles = arguments.nonnegative("time", time), np.array([self._angle(angle)])
        accurate = [self._linkage.tally(angles, *_checked(moment, samples, seed)).accurate[0] for moment in times.flat]
        return _share(np.reshape(accurate, times.shape), samples)[()]

    def time_to(
        self, target: float, angle: float | None = None, *, samples: int = _CURVE_SAMPLES, seed: int = 0
    ) -> float:
        """The first time at which the reliability falls to a target.

        Parameters
        ----------
        target : float
            The reliability.
        angle : float, optional
            The crank angle in degrees. The default is whichever is least reliable then.
        samples : int, optional
            The number of sampled mechanisms.
        seed : int, optional
            The seed for sampling them.

        Returns
        -------
        float
            Infinity if it never does.
        """
        _, samples, seed = _checked(0, samples, seed)
        target = _target(target, samples)
        if angle is None:
            return self._linkage.time_at_worst(target, samples, seed)
        return self._linkage.time_at(target, self._angle(angle), samples, seed)

    def tolerances(
        self,
        time: float,
        target: float = 0.9,
        angle: float | None = None,
        *,
        samples: int = _CURVE_SAMPLES,
        seed: int = 0,
    ) -> Tolerances:
        """Split each tolerance between manufacture and wear, and find how wide those for manufacture may be.

        Parameters
        ----------
        time : float
            The time in service.
        target : float, optional
            The reliability that is wanted then.
        angle : float, optional
            The crank angle in degrees. The default is the least reliable one.
        samples : int, optional
            The number of sampled mechanisms.
        seed : int, optional
            The seed for sampling them.

        Returns
        -------
        Tolerances
            For each of the `dimensions`, its parts for `manufacture` and for `wear`. Multiplying all the first by
            `factor` gives the target at `angle`. The factor is 0 if even exact parts fall short, and infinite if no
            tolerance is too wide.
        """
        time, samples, seed = _checked(time, samples, seed)
        angle = None if angle is None else self._angle(angle)
        return self._linkage.tolerances(time, _target(target, samples), angle, samples, seed)


def _target(target: float, samples: int) -> float:
    target = arguments.single("target", arguments.probability("target", target))
    if target > 1 - 10 / samples:
        raise InputError(f"a target of {target:g} needs at least {math.ceil(10 / (1 - target)):,} samples")
    return target


def _dimensions(given: Any) -> dict[str, Dimension]:
    limits.require_within(len(as_table(given, "dimensions")), limits.DIMENSIONS, "dimensions")
    entries = {name: {"nominal": entry} if isinstance(entry, int | float) else entry for name, entry in given.items()}
    return {name: parsed(Dimension, entry, f"dimensions.{name}") for name, entry in entries.items()}


def _checked(time: float, samples: int, seed: int) -> tuple[float, int, int]:
    moment = arguments.single("time", arguments.nonnegative("time", time))
    return moment, arguments.count("samples", samples, 2, limits.SAMPLES), arguments.count("seed", seed, 0)


def _share(accurate: Floats, samples: int) -> Floats:
    return np.where(accurate == samples, 0.05 ** (1 / samples), accurate / samples)


def _summary(tally: TrialCounts, sampler: Sampler) -> tuple[Floats, Floats, Floats]:
    """The mean and sd of the error, and the reliability, at each angle."""
    with np.errstate(all="ignore"):
        shift = tally.total / tally.assembled
        sd = np.sqrt(np.maximum(tally.squares - shift * tally.total, 0) / (tally.assembled - 1))
    return sampler.centres + shift, sd, _share(tally.accurate, tally.samples)
