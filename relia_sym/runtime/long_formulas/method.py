"""A table as a method of a staged formula."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import TYPE_CHECKING, Any

import numpy as np

from ..allowance import may_spend
from ..array_types import Floats, Mask
from ..double_double.evaluation import DoubleDouble
from ..forms import IntervalForm
from ..methods.failures import note_failure
from ..methods.running import Method, estimates, refinements
from .tables import NEGATIVE, NO_SOLUTION, WIDE, Table, bounded, in_intervals, with_digits

if TYPE_CHECKING:
    from ..multiprecision.elementary import Interval
    from ..multiprecision.slow import Kernels

_SHARP = 2e-14  # a sharp estimate with a larger relative error is made again in decimals
_DIGITS, _MOST_DECIMAL_EXPONENT = 38, 1e12
_PRODUCTS_A_UNIT = 3000  # of decimals, for one unit of the allowance


@dataclass(frozen=True)
class LongFormula:
    """`inputs` takes the arguments, and then the values of the `methods` that they hold, such as integrals.

    It runs in double-double intervals, since the errors of all the rows add up, and an input may itself cancel. A table
    that has a quicker way `in_doubles` takes that first, with a compiled `sweep` if there is one.
    """

    places: tuple[int, ...]
    table: Table
    inputs: IntervalForm
    methods: tuple[Method, ...] = ()
    sweep: Callable[[Floats], Floats] | None = None
    is_refinable = True

    @property
    def at_once(self) -> int:
        return min([5_000, *(getattr(method, "at_once", 5_000) for method in self.methods)])

    def estimate(self, points: Floats, is_sharp: bool = False) -> tuple[Floats, Floats]:
        inner = estimates(self.methods, points, is_sharp) if self.methods else (points[:0], points[:0])
        values, errors, lows = self._solved(points, _SHARP if is_sharp else np.inf, *inner)
        return values, errors + abs(lows)

    def refined(self, points: Floats) -> tuple[Floats, Floats, Floats]:
        inner = refinements(self.methods, points) if self.methods else (points[:0], points[:0])
        values, errors, lows = self._solved(points, 0.0, *inner)
        return values, errors, lows

    @np.errstate(all="ignore")
    def _solved(
        self, points: Floats, wanted: float, inner: Floats, inner_errors: Floats, inner_lows: Floats | None = None
    ) -> Floats:
        """Rows of the values, their errors and their further digits. Decimals serve where floats miss the `wanted`."""
        intervals = DoubleDouble().each_interval(self.inputs, np.vstack([points, inner]), inner_errors, inner_lows)
        parts = np.stack([np.broadcast_to(each.parts, (4, points.shape[1])) for each in intervals], axis=1)
        high, _, radius, _ = parts
        is_known, is_real = (radius < np.inf).all(axis=0), self._is_real(high, radius)
        found = np.zeros((3, points.shape[1]))
        # An inner method that gave up says so by NaN with no bound, which is passed on.
        found[0, np.isnan(inner).any(axis=0)], found[1] = np.nan, np.inf
        found[:2, ~is_real] = np.nan
        if (own := np.flatnonzero(is_known & is_real)).size:
            found[:, own] = self._by_floats(parts[:, :, own], is_first_try=wanted == np.inf)
            own = own[found[1, own] > wanted * abs(found[0, own])] if wanted < np.inf else own[:0]
            own = own[(abs(parts[3][:, own] * (high[:, own] + radius[:, own])) < _MOST_DECIMAL_EXPONENT).all(axis=0)]
        if own.size and may_spend(own.size * self.table.work / _PRODUCTS_A_UNIT):
            found[:, own] = self._by_decimals(parts[:, :, own])
        return found

    def _is_real(self, high: Floats, radius: Floats) -> Mask:
        is_negative = (high < -2 * radius)[self.table.nonnegative]
        if is_negative.any():
            note_failure(NEGATIVE)
        is_real = np.asarray(~np.isnan(high).any(axis=0) & ~is_negative.any(axis=0))
        is_zero = (high == 0) & (radius == 0)
        if (own := np.flatnonzero(is_real & is_zero.any(axis=0))).size:
            is_real[own] = self.table.is_solvable(is_zero[:, own])
            if not is_real[own].all():
                note_failure(NO_SOLUTION)
        return is_real

    def _by_floats(self, parts: Floats, *, is_first_try: bool) -> Floats:
        (high, low, radius, exponent), in_doubles = parts, getattr(self.table, "in_doubles", None)
        kind = np.finfo(np.float64) if is_first_try and in_doubles else WIDE
        exponent, sizes = np.clip(exponent, -(2**20), 2**20).astype(np.int32), abs(high) + radius
        centres = high.astype(kind.dtype) + low
        inputs = np.ldexp(centres, exponent)
        errors = np.ldexp(radius + abs(centres - high - low), exponent)
        errors += np.where((abs(inputs) < kind.tiny) & (sizes > 0), kind.tiny, 0)
        if is_first_try and in_doubles:
            values, errors = in_doubles(inputs, errors, self.sweep)
        else:
            values, errors = bounded(self.table, inputs, errors)
        return _in_doubles(values, errors, values - values.astype(np.float64))

    def _by_decimals(self, parts: Floats) -> Floats:
        decimals: Any = np.frompyfunc(Decimal.from_float, 1, 1)
        with with_digits(_DIGITS):
            scales = 2 ** decimals(np.where((parts[0] == 0) & (parts[2] == 0), 0.0, parts[3]))
            high, low, radius = decimals([parts[0], parts[1], parts[2] + 1e-36 * abs(parts[0])])
            values, errors = bounded(self.table, (high + low) * scales, radius * scales)
            return _in_doubles(values, errors, values - decimals(values.astype(np.float64)))

    def enclosed(self, kernels: "Kernels", args: Sequence["Interval"]) -> "Interval":
        inner = [method.enclosed(kernels, [args[place] for place in method.places]) for method in self.methods]
        inputs = self.inputs.outputs(kernels, *args, *inner)
        if any(inputs[place].b < 0 for place in self.table.nonnegative):
            kernels.left_domain = True
            return kernels.unbounded
        return in_intervals(self.table, kernels.iv, inputs, may_spend)


def _in_doubles(*rows: Any) -> Floats:
    """Values, errors and further digits, with room for their own rounding. What overflows has no bound."""
    values, errors, lows = (row.astype(np.float64) for row in rows)
    errors += 2.0**-52 * (abs(lows) + errors) + 1e-323 * (rows[1] != 0)
    return np.where(np.isfinite(values + errors), [values, errors, lows], [[0.0], [np.inf], [0.0]])
