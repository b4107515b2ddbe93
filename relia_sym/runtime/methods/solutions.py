"""The solution of a reward's `Equations` with a bound on its error, in floats and in decimals of any length.

The floats are NumPy's widest. Where those are only doubles, the bound is larger, and more points need decimals.
"""

import decimal
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from decimal import Decimal
from functools import lru_cache
from typing import Any

import numpy as np

from ..array_types import Floats
from .equations import Equations, Numbers

WIDE = np.finfo(np.longdouble)
NO_SOLUTION = "the result is NaN, since a rate is zero that the state model takes to be positive"
_ENTRIES = 400_000  # points are taken in blocks whose tables have so many entries in all
_MOST_CHANGE = 0.01  # the bounds are of the first order, and hold for relative errors up to this


def with_digits(digits: int) -> AbstractContextManager[decimal.Context]:
    """Decimal arithmetic that owes nothing to the host's settings. It raises only where an exponent is out of range."""
    traps: list[Any] = [decimal.Underflow, decimal.Overflow]
    context = decimal.Context(digits, decimal.ROUND_HALF_EVEN, decimal.MIN_EMIN, decimal.MAX_EMAX, clamp=0, traps=traps)
    return decimal.localcontext(context)


@np.errstate(all="ignore")
def in_floats(equations: Equations, inputs: Numbers, doubts: Numbers) -> Numbers:
    """Rows of the values and their errors, where the inputs have these relative `doubts`."""
    # Within this range no product of two entries underflows, nor does one of their derivatives.
    least = WIDE.tiny ** (1 / (3 + 2 * equations.order))

    def block(own: Numbers, own_doubts: Numbers) -> list[Numbers]:
        values, sizes, table = equations.solved(_float_fractions(equations.multiples).astype(WIDE.dtype), own)
        change = _change(equations, own_doubts, WIDE.eps / 2)
        errors = change * sizes * _growth(equations, own)
        is_bounded = (change < _MOST_CHANGE) & np.isfinite(values + errors)
        for entries in (abs(own), abs(table)):
            is_bounded &= ((entries == 0) | (entries > least) & (entries < 1 / least)).all(axis=0)
        return [np.where(is_bounded, values, 0), np.where(is_bounded, errors, np.inf)]

    return _in_blocks(equations, block, inputs, doubts)


@np.errstate(all="ignore")
def roughly(equations: Equations, inputs: Floats) -> Floats:
    """Values in floats, with no promise."""

    def block(own: Floats) -> Floats:
        values = equations.solved(_float_fractions(equations.multiples), own.astype(WIDE.dtype))[0]
        return np.where((own[equations.rates] >= 0).all(axis=0) & equations.is_solvable(own == 0), values, np.nan)

    return _in_blocks(equations, block, inputs).astype(np.float64)


def in_decimals(equations: Equations, inputs: Numbers, doubts: Numbers) -> Numbers:
    """The same for arrays of decimals, under `with_digits`."""
    fractions, rounding = _decimal_fractions(equations.multiples), Decimal(10) ** (1 - decimal.getcontext().prec)

    def block(own: Numbers, own_doubts: Numbers) -> list[Numbers]:
        values, sizes, _ = equations.solved(fractions, own)
        change = _change(equations, own_doubts, rounding)
        errors = change * sizes * _growth(equations, own)
        is_bounded = (change < Decimal(_MOST_CHANGE)) & np.array([each.is_finite() for each in values + errors])
        values[~is_bounded], errors[~is_bounded] = Decimal(0), Decimal("inf")
        return [values, errors]

    return _in_blocks(equations, block, inputs, doubts)


def in_intervals(equations: Equations, iv: Any, inputs: Sequence[Any], may_work: Callable[[float], bool]) -> Any:
    """The value at one point, from and to intervals of mpmath's context `iv`. `may_work` is told the milliseconds."""
    cost, unbounded = equations.work * (1 + (iv.prec / 500) ** 1.6), iv.mpf(["-inf", "inf"])
    if any(x.delta == iv.inf or max(iv.mag(x), -iv.mag(x)) > 10**12 for x in inputs if x != 0):
        return unbounded
    if any(0 in x and (x != 0 or place in equations.slope_columns[1]) for place, x in enumerate(inputs)):
        # No relative error is known of such an input, so the intervals themselves must carry the errors.
        if not may_work(cost / 40):
            return unbounded
        fractions = np.array([iv.mpf(top) / bottom for top, bottom, _ in equations.multiples], dtype=object)
        return equations.solved(fractions, np.array([[x] for x in inputs], dtype=object))[0][0]
    if not may_work(cost / 3000):
        return unbounded
    with with_digits(iv.prec // 3 + 10):
        low, high = (np.array([[_as_decimal(x._mpi_[side])] for x in inputs]) for side in (0, 1))
        doubts = np.where(low == 0, low, (high - low) / np.minimum(abs(low), abs(high)))
        (value,), (error,) = in_decimals(equations, low, doubts)
        if not error.is_finite():
            return unbounded
        return _as_interval(iv, value) + _as_interval(iv, error) * iv.mpf([-1, 1])


def _change(equations: Equations, doubts: Numbers, rounding: Any) -> Numbers:
    """The error in relation to the size, with a tenth more for the terms of higher orders."""
    held = np.arange(len(equations.degrees))
    of_inputs = 2 * equations.over_rows(held, doubts[held]) + equations.order * doubts.max(axis=0)
    return (of_inputs + equations.roundings * rounding) * 11 / 10


def _growth(equations: Equations, inputs: Numbers) -> Numbers:
    sizes, slopes = abs(inputs[equations.slope_columns[1:]])
    return equations.growth(np.where(slopes == 0, slopes, slopes / sizes))


def _in_blocks(equations: Equations, block: Callable[..., Numbers], *rows: Numbers) -> Numbers:
    size = max(1, _ENTRIES // equations.plan.length)
    firsts = range(0, max(rows[0].shape[1], 1), size)
    return np.hstack([block(*(each[:, first : first + size] for each in rows)) for first in firsts])


def _decimal_fractions(multiples: tuple[tuple[int, int, int], ...]) -> Numbers:
    return np.array([Decimal(top) / bottom for top, bottom, _ in multiples])


@lru_cache(maxsize=64)
def _float_fractions(multiples: tuple[tuple[int, int, int], ...]) -> Numbers:
    with with_digits(40):
        return np.array([np.longdouble(str(each)) for each in _decimal_fractions(multiples)])


def _as_decimal(number: tuple[int, int, int, int]) -> Decimal:
    sign, mantissa, exponent, _ = number
    return (1 - 2 * sign) * int(mantissa) * Decimal(2) ** int(exponent)


def _as_interval(iv: Any, number: Decimal) -> Any:
    exponent = int(number.as_tuple().exponent) if number else 0
    return iv.mpf(int(number.scaleb(-exponent))) * iv.mpf(10) ** exponent
