"""A formula at many points at once, in intervals of double-double numbers."""

import numpy as np

from ..array_types import Floats, Mask
from ..forms import IntervalForm
from .elementary import chosen
from .intervals import Engine, Interval
from .special import Kernels

_JUMPING = {"compare", "atan2", "floor"}
_NEAR, _NEARER = -3000, -6000  # a limit at 0 is read off at these powers of two, far below any double


class DoubleDouble:
    """Runs typed forms in intervals. Most methods return the values, and a mask of those that keep the promise."""

    def __init__(self, engine: Engine | None = None) -> None:
        self._kernels = Kernels(engine or Engine())
        self.block = self._kernels.engine.block

    def _at(self, form: IntervalForm, points: Floats) -> tuple[Interval, ...]:
        return form.outputs(self._kernels, *[self._kernels.exactly(np.ascontiguousarray(row)) for row in points])

    def value(self, form: IntervalForm, points: Floats) -> tuple[Floats, Mask]:
        values, is_settled = self._at(form, points)[0].settled()
        return values, is_settled & (values == values)

    def each_value(self, form: IntervalForm, points: Floats) -> Floats:
        """A row for each of the form's values, with NaN where it is not settled."""
        settled = (interval.settled() for interval in self._at(form, points))
        return np.array([np.where(holds, values, np.full(points.shape[1], np.nan)) for values, holds in settled])

    def value_or_nan(self, form: IntervalForm, points: Floats) -> tuple[Floats, Mask]:
        """As `value`, but NaN counts as settled: in a typed form it shows that the formula has no real value."""
        values, is_settled = self._at(form, points)[0].settled()
        return values, is_settled | (values != values)

    def rounded(self, form: IntervalForm, points: Floats) -> tuple[Floats, Mask]:
        """The several values of a form, and where all of them are right to the last bit, or certainly NaN."""
        values, is_settled = zip(*(interval.settled(2.0**-53) for interval in self._at(form, points)), strict=True)
        rows, is_right = (
            np.array(np.broadcast_arrays(*each, np.empty(points.shape[1])))[:-1] for each in (values, is_settled)
        )
        return rows, is_right.all(axis=0) | np.isnan(rows).any(axis=0)

    def each_interval(
        self, form: IntervalForm, rows: Floats, errors: Floats, lows: Floats | None = None
    ) -> tuple[Interval, ...]:
        """The several values of a form, for such arguments as `with_errors` takes."""
        kernels, exact = self._kernels, len(rows) - len(errors)
        intervals = [kernels.exactly(np.where(np.isinf(row), 0.0, row)) for row in rows]
        for k in np.flatnonzero(np.isinf(rows).any(axis=1)).tolist():
            intervals[k] = chosen(np.isinf(rows[k]), kernels.unknown, intervals[k])
        for k, error in enumerate(errors, exact):
            interval = intervals[k] + kernels.exactly(np.where(error < np.inf, error, 0)) * kernels.within_one
            interval = interval if lows is None else interval + kernels.exactly(np.nan_to_num(lows[k - exact]))
            intervals[k] = chosen(np.isnan(error), kernels.nan, chosen(error == np.inf, kernels.unknown, interval))
        return form.outputs(kernels, *intervals)

    def with_errors(
        self, form: IntervalForm, rows: Floats, errors: Floats, lows: Floats | None = None
    ) -> tuple[Floats, Floats]:
        """Return values and their absolute errors, where the last rows of arguments have the given `errors`.

        `lows` has the further digits of those rows. An infinite error means that nothing is known, and a NaN
        error that there is no value.
        """
        interval, zeros = self.each_interval(form, rows, errors, lows)[0], np.zeros(rows.shape[1])
        error = np.ldexp(
            interval.parts[2] + abs(interval.parts[1]), np.clip(interval.parts[3], -2000, 2000).astype(np.int32)
        )
        error = np.where(np.isnan(interval.parts[0]), np.nan, np.where(interval.parts[2] < np.inf, error, np.inf))
        return np.where(error == np.inf, 0.0, interval.centre) + zeros, error + zeros

    def signed(self, form: IntervalForm, points: Floats) -> Floats:
        """Rough values whose signs are certain, however small they are; and NaN elsewhere."""
        (interval,) = self._at(form, points)
        size = np.fmax(abs(interval.centre), 1e-320)
        return np.select([interval.is_positive, interval.is_negative, interval.is_zero], [size, -size, 0.0], np.nan)

    def limit(self, form: IntervalForm, points: Floats, plain: Floats) -> tuple[Floats, Mask]:
        """Take the limit from above at points where an argument is 0 and doubles gave no number."""
        is_singular = (points == 0).any(axis=0) & ~np.isfinite(plain)
        if not is_singular.any() or _JUMPING & form.kernels:
            return plain, np.zeros(len(plain), dtype=bool)
        near, nearer, is_settled, agree = self._approached(form, points, points == 0)
        grows = (nearer / near > 1.5) & (abs(near) > 1000) & (plain == nearer * np.inf)  # even log h grows twofold
        return np.where(grows, plain, nearer), is_singular & is_settled & (agree | grows)

    def at_infinity(self, form: IntervalForm, points: Floats, plain: Floats) -> tuple[Floats, Mask]:
        """The value far beyond the doubles, at points with an infinite argument; or `plain` if it does not settle."""
        _, further, is_settled, agree = self._approached(form, points, np.isinf(points))
        return np.where(agree, further, plain), is_settled

    def _approached(self, form: IntervalForm, points: Floats, is_moved: Mask) -> tuple[Floats, Floats, Mask, Mask]:
        """Evaluate on two paths toward the arguments that are 0 or ±∞.

        Return the two values, whether both are settled, and whether they agree.
        """

        def moved(k: int, power: int, slant: float) -> Interval:
            row, is_zero = points[k], points[k] == 0
            interval = self._kernels.exactly(np.where(is_moved[k], (np.sign(row) + is_zero) * (k + 2) ** slant, row))
            interval.parts[3, is_moved[k]] += np.where(is_zero, power, -power)[is_moved[k]]
            return interval

        (near, is_near_settled), (nearer, is_settled) = (
            form(self._kernels, *[moved(k, *path) for k in range(len(points))]).settled()
            for path in ((_NEAR, 0.5), (_NEARER, -0.5))
        )
        agree = (near == nearer) | (abs(near - nearer) < 1e-15 * abs(near))
        return near, nearer, is_near_settled & is_settled, agree
