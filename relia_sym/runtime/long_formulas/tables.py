"""The value of a table with a bound on its error, in floats and in decimals of any length.

The floats are NumPy's widest. Where those are only doubles, the bound is larger, and more points need decimals.
"""

import decimal
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from decimal import Decimal
from typing import Any, Protocol, TypeAlias

import numpy as np

from ..array_types import Floats, Mask

# An array of any kind of number, with a column for each point.
Numbers: TypeAlias = Any
WIDE = np.finfo(np.longdouble)
NO_SOLUTION = "the result is NaN, since a rate is zero that the state model takes to be positive"
NEGATIVE = "the result is NaN, since a rate is negative or a chance is outside [0, 1]"
_ENTRIES = 400_000  # points are taken in blocks whose tables have so many entries in all


class Table(Protocol):
    """Its inputs are rows of numbers, of which the first is 1."""

    @property
    def nonnegative(self) -> list[int]:
        """The inputs that must not be negative."""

    @property
    def length(self) -> int:
        """The numbers that one point keeps."""

    @property
    def work(self) -> int:
        """The products that one point takes."""

    def is_solvable(self, is_zero: Mask) -> Mask:
        """Whether it has a value where these inputs are zero."""

    def needs_intervals(self, inputs: Sequence[Any]) -> bool:
        """Whether `with_errors` has no bound for inputs in these intervals, so that they must carry the errors."""

    def value(self, inputs: Numbers) -> Numbers: ...

    def with_errors(self, inputs: Numbers, errors: Numbers) -> Sequence[Numbers]:
        """Values in floats or decimals, and bounds on their errors, where the inputs have these."""


def with_digits(digits: int) -> AbstractContextManager[decimal.Context]:
    """Decimal arithmetic that owes nothing to the host's settings. It raises only where an exponent is out of range."""
    traps: list[Any] = [decimal.Underflow, decimal.Overflow]
    context = decimal.Context(digits, decimal.ROUND_HALF_EVEN, decimal.MIN_EMIN, decimal.MAX_EMAX, clamp=0, traps=traps)
    return decimal.localcontext(context)


def roundings_of(numbers: Numbers) -> tuple[Any, Any]:
    """The relative error of one operation on such floats or decimals; and the size below which it does not hold."""
    if numbers.dtype == object:
        return Decimal(10) ** (1 - decimal.getcontext().prec), Decimal(0)
    return np.finfo(numbers.dtype).eps / 2, np.finfo(numbers.dtype).tiny


@np.errstate(all="ignore")
def bounded(table: Table, inputs: Numbers, errors: Numbers) -> Numbers:
    """Rows of the values and their errors. Decimals need `with_digits`. With no bound, they are 0 and infinity."""
    values, errors = in_blocks(table, table.with_errors, inputs, errors)
    kind: Any = Decimal if inputs.dtype == object else float
    is_bounded = abs(values) + errors < kind("inf")
    return np.array([np.where(is_bounded, values, kind(0)), np.where(is_bounded, errors, kind("inf"))])


@np.errstate(all="ignore")
def roughly(table: Table, inputs: Floats) -> Floats:
    """Values in floats, with no promise."""

    def block(own: Floats) -> Floats:
        is_real = (own[table.nonnegative] >= 0).all(axis=0) & table.is_solvable(own == 0)
        return np.where(is_real, table.value(own.astype(WIDE.dtype)), np.nan)

    return in_blocks(table, block, inputs).astype(np.float64)


def in_intervals(table: Table, iv: Any, inputs: Sequence[Any], may_work: Callable[[float], bool]) -> Any:
    """The value at one point, from and to intervals of mpmath's context `iv`. `may_work` is told the milliseconds."""
    cost, unbounded = table.work * (1 + (iv.prec / 500) ** 1.6), iv.mpf(["-inf", "inf"])
    if any(x.delta == iv.inf or max(iv.mag(x), -iv.mag(x)) > 10**12 for x in inputs if x != 0):
        return unbounded
    if table.needs_intervals(inputs):
        return table.value(np.array([[x] for x in inputs], dtype=object))[0] if may_work(cost / 40) else unbounded
    if not may_work(cost / 3000):
        return unbounded
    with with_digits(iv.prec // 3 + 10):
        low, high = (np.array([[as_decimal(x._mpi_[side])] for x in inputs]) for side in (0, 1))
        (value,), (error,) = bounded(table, low, high - low + 4 * roundings_of(low)[0] * abs(low))
        if not error.is_finite():
            return unbounded
        return as_interval(iv, value) + as_interval(iv, error) * iv.mpf([-1, 1])


def in_blocks(table: Table, block: Callable[..., Numbers], *rows: Numbers) -> Numbers:
    size = max(1, _ENTRIES // table.length)
    firsts = range(0, max(rows[0].shape[1], 1), size)
    return np.hstack([block(*(each[:, first : first + size] for each in rows)) for first in firsts])


def proper_subsets(bits: int) -> list[int]:
    return [subset for subset in range(bits) if subset & bits == subset]


def as_decimal(number: tuple[int, int, int, int]) -> Decimal:
    sign, mantissa, exponent, _ = number
    return (1 - 2 * sign) * int(mantissa) * Decimal(2) ** int(exponent)


def as_interval(iv: Any, number: Decimal) -> Any:
    exponent = int(number.as_tuple().exponent) if number else 0
    return iv.mpf(int(number.scaleb(-exponent))) * iv.mpf(10) ** exponent
