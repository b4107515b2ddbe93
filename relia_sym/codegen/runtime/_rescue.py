"""Evaluation in tiers. Each takes the points that those before it could not vouch for."""

import math
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextvars import ContextVar
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from . import _arrays
from ._floats import OUT_OF_RANGE, SCALARS, on_floats

Form = Callable[..., Any]
Tier = Callable[[Any], tuple[Any, Any]]  # from points, with a row for each argument, to values and which of them hold
_GATHERED = 250_000  # points at a time
FEW_FOR_ARRAYS = 8  # on so few points, mpmath is quicker than a NumPy call for each operation on intervals

is_quiet = ContextVar("is_quiet", default=False)  # set by a caller that reports unsettled points itself


class UnsettledWarning(RuntimeWarning):
    """A value exists, as far as is known, but more work than is allowed would be needed to find it."""


def quietly(evaluator: Callable[..., Any], *args: Any) -> Any:
    """Call an evaluator, with no warning of a point that is not settled."""
    token = is_quiet.set(True)
    try:
        return evaluator(*args)
    finally:
        is_quiet.reset(token)


def warn_unsettled(point: Sequence[float]) -> None:
    if not is_quiet.get():
        where = ", ".join(map(repr, point))
        message = (
            f"the value at ({where}) cannot be settled within the limits on precision and work, and is given as NaN"
        )
        warnings.warn(message, UnsettledWarning, stacklevel=7)


def in_blocks(tier: Tier, size: int, points: Any) -> tuple[Any, Any]:
    values, holds = np.empty(points.shape[1]), np.empty(points.shape[1], dtype=bool)
    for first in range(0, points.shape[1], size):
        values[first : first + size], holds[first : first + size] = tier(points[:, first : first + size])
    return values, holds


def in_doubles(form: Form) -> Tier:
    return partial(in_blocks, lambda points: form(*points), _arrays.BLOCK)


@dataclass(frozen=True)
class Guarded:
    """The evaluator of one formula, made of its tiers.

    `fast` and `careful` give a value in doubles, and whether it keeps the promise. `typed` is the formula as it was
    written, and `rewritten` an equal one; both run in interval arithmetic.
    """

    fast: Form
    typed: Form
    careful: Form | None = None
    rewritten: Form | None = None
    is_valid: Form | None = None  # the test of the formula's conditions; the result is NaN where it fails
    tolerance: float = 1e-12  # the relative error that the guards allow
    is_integrand: bool = False

    def __call__(self, *args: Any) -> Any:
        if SCALARS.issuperset(map(type, args)):
            try:
                value, holds = on_floats(self.fast)(*map(float, args))
                if holds and value == value:
                    return np.float64(value)
                if value == value:
                    return self.completed(np.array(np.nan), _arrays.operands(args))
            except OUT_OF_RANGE:
                pass
        inputs, failures = _arrays.operands(args), [0]
        out = self.marked(inputs, failures)
        return self.completed(out, inputs) if failures[0] else out if out.ndim else out[()]

    def marked(self, inputs: list[Any], failures: list[int] | None = None) -> Any:
        """The fast form's values, with NaN where they do not hold. The blocks that have such a point are counted."""

        def block_of(*block: Any) -> Any:
            value, holds = self.fast(*block)
            if holds.all() if isinstance(holds, np.ndarray) else holds:
                return value
            (failures or [0])[0] += 1
            return np.where(holds, value, np.nan)

        return _arrays.applied(block_of, inputs)

    def completed(
        self,
        out: Any,
        inputs: list[Any],
        doubles: Sequence[Tier] | None = None,
        engine: Any = None,
        tape: Tier | None = None,
    ) -> Any:
        """`out` with its NaNs recomputed, by these tiers in `doubles` and then in intervals on this `engine`."""
        if not out.ndim and (value := self._at_point(list(map(float, inputs)), tape)) == value:
            return np.float64(value)
        left = np.flatnonzero(np.isnan(out))
        if doubles is None:
            doubles = [in_doubles(self.careful)] if self.careful else []
        for first in range(0, len(left), _GATHERED):
            places = left[first : first + _GATHERED]
            points = gathered(inputs, out.shape, places)
            values, rest = self._without_mpmath(points, doubles, engine)
            if rest.size:
                values[rest] = self._by_mpmath(points[:, rest], values[rest])
            out.put(places, values)
        return out if out.ndim else out[()]

    def _at_point(self, point: list[float], tape: Tier | None) -> float:
        """The value at one regular point, with no arrays; or NaN. For so few points mpmath is quicker than NumPy."""
        try:
            value, holds = on_floats(self.careful or self.fast)(*point)
        except OUT_OF_RANGE:
            return math.nan
        if holds or not math.isfinite(value + sum(point)):
            return value if holds else math.nan
        if tape and (value := tape(np.array(point)[:, None])[0].item()) == value:
            return value
        from . import _exact

        return _exact.quick_values(self.typed, point)[0]

    @np.errstate(all="ignore")
    def rough(self, points: Any) -> Any:
        """Values in doubles, with no promise."""
        return in_doubles(self.careful or self.fast)(points)[0]

    @np.errstate(all="ignore")
    def signed(self, points: Any, marked: Callable[[list[Any]], Any] | None = None, engine: Any = None) -> Any:
        """Values whose signs are right, even below the doubles; or NaN. `marked` may be the compiled first tier."""
        values = (marked or self.marked)(list(points))
        if (left := np.flatnonzero(~(abs(values) > 1e-299))).size:
            from ._ball_tiers import Balls

            values[left] = Balls(engine() if engine else None).signed(self.typed, points[:, left])
            if (left := left[np.isnan(values[left])]).size:  # at a singularity, or in a function that only mpmath has
                found = quietly(self, *points[:, left])
                values[left] = np.where(abs(found) > 1e-299, found, np.nan)
        return values

    def whole(self, kernels: Any, *args: Any) -> Any:
        """The value in the interval arithmetic of these kernels."""
        return self.typed(kernels, *args)

    def needs_mpmath(self, *args: Any) -> Any:
        """Which of these points, given as float64 arrays of one length, reach the last tier."""
        doubles = [in_doubles(form) for form in (self.fast, self.careful) if form]
        return np.isin(np.arange(len(args[0])), self._without_mpmath(np.array(args), doubles)[1])

    @np.errstate(all="ignore")
    def _without_mpmath(self, points: Any, doubles: Sequence[Tier], engine: Any = None) -> tuple[Any, Any]:
        """Run every tier but the last. Return the values, and the places that are left; those have rough values."""
        out, is_real = np.empty(points.shape[1]), ~np.isnan(points).any(axis=0)
        if self.is_valid:
            is_real &= self.is_valid(*points)
        is_open = is_real & np.isfinite(points).all(axis=0)
        left, endless = np.flatnonzero(is_open), np.flatnonzero(is_real & ~is_open)
        if len(left) < len(out):
            out[~is_open] = self.rough(points[:, ~is_open])
        if endless.size:
            out[endless], holds = self._at_infinity(points[:, endless])
            endless = endless[~holds]
        tiers = self._tiers(doubles, engine)
        while left.size and (tier := next(tiers, None)):
            out[left], holds = tier(points if len(left) == len(out) else points.take(left, axis=1))
            left = left[~holds]
        return out, np.append(left, endless)

    def _at_infinity(self, points: Any) -> tuple[Any, Any]:
        from ._ball_tiers import Balls

        plain, holds = in_doubles(self.careful or self.fast)(points)
        if (unsure := ~holds | np.isnan(plain)).any():
            plain[unsure], holds[unsure] = Balls().at_infinity(self.typed, points[:, unsure], plain[unsure])
        return plain, holds

    def _one_by_one(self, points: Any) -> tuple[Any, Any]:
        values = np.full(points.shape[1], np.nan)
        if len(values) <= FEW_FOR_ARRAYS:
            values[:] = [self._at_point(point, None) for point in points.T.tolist()]
        return values, values == values

    def _tiers(self, doubles: Sequence[Tier], engine: Any) -> Iterator[Tier]:
        yield from doubles
        yield self._one_by_one
        from ._ball_tiers import Balls

        balls = Balls(engine() if engine else None)
        yield partial(in_blocks, partial(balls.value_or_nan, self.typed), balls.block)
        if self.rewritten:
            yield partial(in_blocks, partial(balls.value, self.rewritten), balls.block)

        def at_singularities(points: Any) -> tuple[Any, Any]:
            limits, holds = balls.limit(self.typed, points, plain := self.rough(points))
            return np.where(holds, limits, plain), holds

        yield partial(in_blocks, at_singularities, balls.block)

    @np.errstate(all="ignore")
    def _by_mpmath(self, points: Any, plain: Any) -> Any:
        from . import _exact

        distinct, firsts, order = np.unique(points.T, axis=0, return_index=True, return_inverse=True)
        forms = [self.typed, *([self.rewritten] if self.rewritten else [])]
        if self.is_integrand and _exact.has_special_function(self.typed):
            # A special function at thousands of bits takes most of a second, and an integral has hundreds of nodes.
            values = [_exact.regular_value(self.typed, point) for point in distinct.tolist()]
        else:
            cases = zip(distinct.tolist(), plain[firsts].tolist(), strict=True)
            values = [_exact.value(forms, *case) for case in cases]
        if None in values:
            self._unsettled(distinct[values.index(None)].tolist())
        return np.array(values, dtype=np.float64)[order.ravel()]

    def _unsettled(self, point: list[float]) -> None:
        warn_unsettled(point)


def gathered(inputs: list[Any], shape: tuple[int, ...], places: Any) -> Any:
    points = np.empty((len(inputs), len(places)))
    for row, array in zip(points, inputs, strict=True):
        is_flat = array.shape == shape and array.flags.c_contiguous
        row[:] = array.take(places) if is_flat else np.broadcast_to(array, shape).flat[places] if array.ndim else array
    return points
