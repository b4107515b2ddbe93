"""Evaluators of formulas that hold chains, integrals or roots.

Each of those has a method, which gives a value and its error. The rest of the formula then runs in the usual tiers,
with the methods' values as further arguments. Where those errors are too large for it, the methods try again with
more care, and at last in mpmath.
"""

import logging
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from .. import arrays
from ..array_types import Floats, Indices, Mask
from ..double_double.evaluation import DoubleDouble
from ..forks import importing
from ..forms import Form, IntervalForm
from ..host_settings import under_defaults
from ..tiers import Guarded, NewEngine, quietly, warn_unsettled

if TYPE_CHECKING:
    from ..multiprecision.elementary import Interval
    from ..multiprecision.slow import Kernels

_log = logging.getLogger(__name__)
UNIT = 2.0**-53
FLOOR = 1e-305  # the absolute error that the guard allows every method, for its losses to underflow
_POINTS = 5_000  # evaluated at a time
_MOST_INTEGRALS = 200  # the most points of one block that go on to mpmath, where an integral takes up to a second


class Method(Protocol):
    @property
    def places(self) -> tuple[int, ...]:
        """Which of the formula's arguments it takes."""

    def estimate(self, points: Floats, is_sharp: bool = False) -> tuple[Floats, Floats]:
        """Values, and bounds on their errors. A bound is infinite if none was found, and NaN if there is no value."""

    def enclosed(self, kernels: "Kernels", args: Sequence["Interval"]) -> "Interval":
        """The value at one point, as an interval of mpmath's at the precision of the `kernels`."""


@dataclass(frozen=True)
class Staged(Guarded):
    """Each form takes the arguments and then the methods' values. The forms in doubles take their errors too."""

    methods: tuple[Method, ...] = ()

    @under_defaults
    def __call__(self, *args: Any) -> Any:
        inputs = arrays.operands(args)
        out = np.empty(arrays.shape_of(inputs))
        at_once = min(getattr(method, "at_once", _POINTS) for method in self.methods)
        for target, *block in arrays.blocks(inputs, out, 0, out.size, at_once) if out.size else ():
            points = np.reshape(block, (len(inputs), len(target)))
            target[:], left = self._without_mpmath(points)
            if left.size:
                target[left] = self._by_mpmath(points[:, left], target[left])
        return out if out.ndim else out[()]

    def needs_mpmath(self, *args: Floats) -> Mask:
        points = np.array(args) if args else np.empty((0, 1))
        return np.isin(np.arange(points.shape[1]), self._without_mpmath(points)[1])

    @np.errstate(all="ignore")
    def rough(self, points: Floats) -> Floats:
        values, errors = estimates(self.methods, points)
        return self._in_doubles(self.careful or self.fast, np.vstack([points, values, errors, errors]), None)[0]

    def signed(self, points: Floats, marked: object = None, engine: NewEngine = None) -> Floats:
        values, left = self._without_mpmath(points)
        values[left] = np.nan
        return values

    def whole(self, kernels: "Kernels", *args: "Interval") -> "Interval":
        enclosed = [method.enclosed(kernels, [args[place] for place in method.places]) for method in self.methods]
        return self.typed(kernels, *args, *enclosed)

    @np.errstate(all="ignore")
    def _without_mpmath(self, points: Floats, doubles: object = (), engine: NewEngine = None) -> tuple[Floats, Indices]:
        out, is_real = np.full(points.shape[1], np.nan), ~np.isnan(points).any(axis=0)
        left = np.flatnonzero(is_real & self.is_valid(*points) if self.is_valid else is_real)
        tiers: list[Callable[..., tuple[Floats, Mask]]] = [
            partial(self._in_doubles, form) for form in (self.fast, self.careful) if form
        ]
        hopeless = left[:0]
        for is_sharp in (False, True):
            if not left.size:
                break
            values, errors = estimates(self.methods, points[:, left], is_sharp)
            units = np.where(errors <= FLOOR, 0, (errors - FLOOR) / abs(values) / UNIT)
            rows = np.vstack([points[:, left], values, units, errors])
            for tier in [*tiers, self._in_double_double]:
                if left.size:
                    out[left], holds = tier(rows, out[left])
                    left, rows = left[~holds], rows[:, ~holds]
            _log.debug("%s: its methods took %d points, and left %d", self.fast.name, values.shape[1], len(left))
            is_lost = _are_lost(rows[len(points) :][: len(values)], rows[-len(values) :])
            hopeless, left = np.append(hopeless, left[is_lost]), left[~is_lost]
        return out, np.append(hopeless, left)

    def _in_doubles(self, form: Form, rows: Floats, _: object) -> tuple[Floats, Mask]:
        value, holds = form(*rows[: -len(self.methods)])
        return np.broadcast_to(value, rows.shape[1]), np.broadcast_to(holds, rows.shape[1])

    def _in_double_double(self, rows: Floats, plain: Floats) -> tuple[Floats, Mask]:
        count = len(self.methods)
        values, errors = DoubleDouble().with_errors(self.typed, rows[: -2 * count], rows[-count:])
        holds = (errors <= 0.9 * self.tolerance * abs(values)) | (abs(values) + errors < 1e-300) | np.isnan(errors)
        return np.where(holds, values, plain), holds

    @np.errstate(all="ignore")
    def _by_mpmath(self, points: Floats, plain: Floats) -> Floats:
        with importing:
            from ..multiprecision import evaluation

        cases, has_integral = list(map(tuple, points.T.tolist())), self.tolerance > 1e-12
        known: dict[tuple[float, ...], float | None] = {}
        most = _MOST_INTEGRALS if self.tolerance >= 1e-10 else 0  # an inner integral has too many nodes for mpmath
        settled = IntervalForm(self._settled, frozenset())
        _log.debug("%s: %d points go to mpmath", self.fast.name, len(cases))
        is_finite: Any = np.isfinite(points).all(axis=0)
        is_lost = np.isnan(plain) & (has_integral and _are_lost(*estimates(self.methods, points)))
        for k, point in enumerate(cases):
            if point in known or is_lost[k] or (has_integral and len(known) >= most):
                continue
            if has_integral and is_finite[k] and np.isfinite(plain[k]):
                known[point] = evaluation.regular_value(settled, point)
            else:
                known[point] = evaluation.value([settled], point, plain[k])
        for point in [point for point in cases if known.get(point) is None][:1]:
            warn_unsettled(point)
        return np.array(list(map(known.get, cases)), dtype=np.float64)

    def _settled(self, kernels: "Kernels", *args: "Interval") -> "Interval":
        """Evaluate in intervals. A result that keeps the promise is returned as a point, so that no more are sought."""
        low, high = kernels.ends(value := self.whole(kernels, *args))
        is_narrow = high - low <= self.tolerance / 10 * abs(low) < math.inf or max(-low, high) < 1e-300
        return value.mid if is_narrow else value


def _are_lost(values: Floats, errors: Floats) -> Mask:
    """Mark the points at which some method gave up, as on a divergent integral. More care cannot help there."""
    return (np.isnan(values) & (errors == np.inf)).any(axis=0)


def estimates(methods: Sequence[Method], points: Floats, is_sharp: bool = False) -> tuple[Floats, Floats]:
    """Run the methods, and return their values and errors, with a row for each method.

    A method that takes only some of the arguments runs once for each distinct set of those.
    """
    found = []
    for method in methods:
        own = points[list(method.places)]
        if len(own) == len(points):
            found.append(method.estimate(own, is_sharp))
        else:
            distinct, order = np.unique(np.vstack([own, np.zeros(own.shape[1])]), axis=1, return_inverse=True)
            found.append(np.take(method.estimate(distinct[:-1], is_sharp), order.ravel(), axis=1))  # type: ignore[arg-type]
    values, errors = np.transpose(found, (1, 0, 2))
    return values, errors


def with_errors(evaluator: Guarded, points: Floats, is_sharp: bool) -> tuple[Floats, Floats]:
    """An evaluator's values with their own errors, which are mostly far below its promise."""
    rows, errors = points, points[:0]
    if isinstance(evaluator, Staged):
        values, errors = estimates(evaluator.methods, points, is_sharp)
        rows = np.vstack([points, values])
    values, errors = DoubleDouble().with_errors(evaluator.typed, rows, errors)
    if (is_wide := errors > evaluator.tolerance * abs(values)).any():
        values[is_wide] = quietly(evaluator, *points[:, is_wide])
        errors[is_wide] = np.nan_to_num(evaluator.tolerance * abs(values[is_wide]), nan=np.inf, posinf=0.0)
    return values, errors
