"""A chain's mean reward, such as a mean time or a long-run share, as a method of a staged formula."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import TYPE_CHECKING, Any

import numpy as np

from ..allowance import may_spend
from ..array_types import Floats, Mask
from ..double_double.evaluation import DoubleDouble
from ..forms import IntervalForm
from .equations import Equations
from .failures import note_failure
from .running import Method, estimates, refinements
from .solutions import NO_SOLUTION, WIDE, in_decimals, in_floats, in_intervals, with_digits

if TYPE_CHECKING:
    from ..multiprecision.elementary import Interval
    from ..multiprecision.slow import Kernels

_SHARP = 2e-14  # a sharp estimate with a larger relative error is made again in decimals
_DIGITS, _MOST_DECIMAL_EXPONENT = 38, 1e12
_PRODUCTS_A_UNIT = 3000  # of decimals, for one unit of the allowance


@dataclass(frozen=True)
class Reward:
    """`inputs` takes the arguments, and then the values of the `methods` that they hold, such as integrals.

    It runs in double-double intervals, since the errors of all the rows add up, and an input may itself cancel.
    """

    places: tuple[int, ...]
    equations: Equations
    inputs: IntervalForm
    methods: tuple[Method, ...] = ()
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
        doubts = np.where(radius == 0, 0.0, radius / abs(high))
        is_known, is_real = (doubts < 0.5).all(axis=0), self._is_real(high, radius)
        found = np.zeros((3, points.shape[1]))
        # An inner method that gave up says so by NaN with no bound, which is passed on.
        found[0, np.isnan(inner).any(axis=0)], found[1] = np.nan, np.inf
        found[:2, ~is_real] = np.nan
        if (own := np.flatnonzero(is_known & is_real)).size:
            found[:, own] = self._by_floats(parts[:, :, own], doubts[:, own])
            own = own[found[1, own] > wanted * abs(found[0, own])] if wanted < np.inf else own[:0]
            own = own[(abs(parts[3][:, own] * high[:, own]) < _MOST_DECIMAL_EXPONENT).all(axis=0)]
        if own.size and may_spend(own.size * self.equations.work / _PRODUCTS_A_UNIT):
            found[:, own] = self._by_decimals(parts[:, :, own], doubts[:, own])
        return found

    def _is_real(self, high: Floats, radius: Floats) -> Mask:
        is_negative = (high < -2 * radius)[self.equations.rates]
        is_real = np.asarray(~np.isnan(high).any(axis=0) & ~is_negative.any(axis=0))
        is_zero = (high == 0) & (radius == 0)
        if (own := np.flatnonzero(is_real & is_zero.any(axis=0))).size:
            is_real[own] = self.equations.is_solvable(is_zero[:, own])
            if not is_real[own].all():
                note_failure(NO_SOLUTION)
        return is_real

    def _by_floats(self, parts: Floats, doubts: Floats) -> Floats:
        high, low, _, exponent = parts
        # A clipped input is still so extreme that it is seen to be out of range.
        exponent = np.clip(exponent, -WIDE.maxexp // 2, WIDE.maxexp // 2).astype(np.int32)
        values, errors = in_floats(self.equations, np.ldexp(high.astype(WIDE.dtype) + low, exponent), doubts)
        return _in_doubles(values, errors, values - values.astype(np.float64))

    def _by_decimals(self, parts: Floats, doubts: Floats) -> Floats:
        decimals: Any = np.frompyfunc(Decimal.from_float, 1, 1)
        with with_digits(_DIGITS):
            high, low, exponent = decimals([parts[0], parts[1], np.where(parts[0] == 0, 0.0, parts[3])])
            values, errors = in_decimals(self.equations, (high + low) * 2**exponent, decimals(doubts))
            return _in_doubles(values, errors, values - decimals(values.astype(np.float64)))

    def enclosed(self, kernels: "Kernels", args: Sequence["Interval"]) -> "Interval":
        inner = [method.enclosed(kernels, [args[place] for place in method.places]) for method in self.methods]
        inputs = self.inputs.outputs(kernels, *args, *inner)
        if any(inputs[place].b < 0 for place in self.equations.rates):
            kernels.left_domain = True
            return kernels.unbounded
        return in_intervals(self.equations, kernels.iv, inputs, may_spend)


def _in_doubles(*rows: Any) -> Floats:
    """Values, errors and further digits, with room for their own rounding. What overflows has no bound."""
    values, errors, lows = (row.astype(np.float64) for row in rows)
    errors += 2.0**-52 * (abs(lows) + errors) + 1e-323 * (rows[1] != 0)
    return np.where(np.isfinite(values), [values, errors, lows], [[0.0], [np.inf], [0.0]])
