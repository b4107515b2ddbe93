"""The linear equations of a chain's mean reward, and their elimination (Grassmann, Taksar and Heyman, 1985).

By the matrix-tree theorem the solution is a ratio of two polynomials with positive coefficients, each of degree one in
every row. So a relative change of δ in one row moves it by at most 2·δ, which bounds the effect of every rounding.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ..array_types import Indices, Mask
from ..forks import cached_property
from .tables import Numbers, proper_subsets, roundings_of, with_digits

# A value and its mixed derivatives. The bits of an index say in which directions that part is differentiated.
Jet: TypeAlias = list[Numbers]
# The last columns of a row. The size is the gain with no sign, by which errors are measured.
GAIN, SIZE, LEAK = -3, -2, -1
_FIRST_ORDER = 100  # the bounds are of the first order, and hold for relative errors up to one part in so many


class Step(NamedTuple):
    """The places in the table that the elimination of one state uses."""

    pivot: Indices  # the terms of the pivot
    column: Indices  # the moves into the state
    row: Indices
    targets: Indices  # what each product of those two is added to


class Plan(NamedTuple):
    """The table has a place for each entry, fill-in included. Place 0 takes the moves of a state to itself."""

    length: int
    places: Indices  # of the entries that are given
    multiples: Indices  # which multiple each of those is
    sizes: Indices
    steps: list[Step]
    last: Indices  # the gain, size and leak of state 0


@dataclass(frozen=True)
class Equations:
    """For each state, (leak + Σ moves)·x = gain + Σ moves[j]·xⱼ. The value is x at state 0.

    In a cycle the leak is a state's length of time, and the value is the gain over the length of one cycle from state 0
    back to it. Each entry ends with the index of one of the `multiples`: a fraction times an input, where input 0 is 1.
    Only gains may be negative.

    With `slopes`, the value is a mixed derivative in several directions. Each says that the derivative of an input in
    some of those, which are given as bits, is another input.
    """

    size: int
    is_cycle: bool
    multiples: tuple[tuple[int, int, int], ...]
    gains: tuple[tuple[int, int], ...]
    leaks: tuple[tuple[int, int], ...]
    moves: tuple[tuple[int, int, int], ...]
    slopes: tuple[tuple[int, int, int], ...] = ()

    @cached_property
    def order(self) -> int:
        """The number of directions."""
        return max((bits.bit_length() for bits, *_ in self.slopes), default=0)

    @cached_property
    def slope_columns(self) -> Indices:
        """Rows of the directions, the inputs that are differentiated, and those that are their derivatives."""
        return np.array(self.slopes, dtype=np.intp).reshape(-1, 3).T

    @cached_property
    def inputs(self) -> Indices:
        """The input of each multiple."""
        return np.array([place for *_, place in self.multiples])

    @cached_property
    def nonnegative(self) -> list[int]:
        return sorted({self.multiples[entry[-1]][2] for entry in self.leaks + self.moves})

    @cached_property
    def degrees(self) -> Indices:
        """For each input, the number of rows that hold it."""
        held = {(entry[0], self.multiples[entry[-1]][2]) for entry in self.gains + self.leaks + self.moves}
        return np.bincount([place for _, place in held])

    @cached_property
    def plan(self) -> Plan:
        """The state that adds the fewest moves goes first (Markowitz)."""
        size, columns = self.size, ((self.gains, GAIN), (self.gains, SIZE), (self.leaks, LEAK))
        entries = [(i, column, k) for table, column in columns for i, k in table] + list(self.moves)
        rows, cells, multiples = np.transpose(entries)
        places, is_left = np.zeros((size, size + 3), dtype=np.intp), np.ones(size + 3, dtype=bool)
        places[rows, cells] = np.arange(1, len(entries) + 1)
        length, steps, is_filled = len(entries) + 1, [], places > 0
        for _ in range(size - 1):
            costs = is_filled[:, :size].sum(axis=0) * is_filled[:, :size].sum(axis=1)
            gone = size - 1 - np.argmin(np.where(is_left[:size], costs, np.inf)[:0:-1])
            sources, targets = np.flatnonzero(is_filled[:, gone]), np.flatnonzero(is_filled[gone])
            block, is_other = np.ix_(sources, targets), sources[:, None] != targets
            filled = places[block]
            new = is_other & (filled == 0)
            filled[new] = length + np.arange(new.sum())
            places[block], is_filled[block], length = filled, is_other, length + int(new.sum())
            leaving = targets[(targets < size) | (targets == size + 3 + LEAK) & (not self.is_cycle)]
            steps.append(Step(places[gone, leaving], places[sources, gone], places[gone, targets], filled))
            is_left[gone] = is_filled[gone] = is_filled[:, gone] = False
        given = np.arange(1, len(entries) + 1)
        return Plan(length, given, multiples, given[cells == SIZE], steps, places[0, GAIN:])

    @property
    def length(self) -> int:
        return self.plan.length

    @cached_property
    def work(self) -> int:
        return (self.plan.length + sum(step.targets.size for step in self.plan.steps)) * 3**self.order

    @cached_property
    def roundings(self) -> int:
        """The relative error of a value, in roundings. A step rounds a pivot, a share, a product and a sum."""
        return 2 * (6 * self.size + sum(len(step.column) * (len(step.pivot) + 2) for step in self.plan.steps))

    def over_rows(self, places: Indices, changes: Numbers) -> Numbers:
        """Bound the sum over the rows of the largest relative change in each, from those of these inputs."""
        by_input = (self.degrees[places].astype(changes.dtype)[:, None] * changes).sum(axis=0)
        return np.minimum(by_input, self.size * changes.max(axis=0, initial=0))

    def growth(self, ratios: Numbers) -> Numbers:
        """By how much differentiation may multiply the size and the errors, from each slope's size over its input's.

        A polynomial with positive coefficients moves, in relative terms, no faster than its degree times its input.
        The factor 6 is for the several such polynomials in a step, and the sum is that of Faà di Bruno's formula.
        """
        directions, places, _ = self.slope_columns
        speeds, totals = {}, [1]
        for bits in range(1, 2**self.order):
            own = directions == bits
            speeds[bits] = 6 * self.order * self.over_rows(places[own], ratios[own])
            blocks = [block for block in (*proper_subsets(bits), bits) if block & bits & -bits]
            totals.append(sum(speeds[block] * totals[bits ^ block] for block in blocks))
        return totals[-1]

    def is_solvable(self, is_zero: Mask) -> Mask:
        """Whether each state still leads to a leak, or in a cycle to state 0, where these inputs are zero."""
        is_there = np.zeros((self.plan.length, is_zero.shape[1]), dtype=bool)
        is_there[self.plan.places] = ~is_zero[self.inputs[self.plan.multiples]]
        has_pivots = np.ones(is_zero.shape[1], dtype=bool)
        for step in self.plan.steps:
            has_pivots &= is_there[step.pivot].any(axis=0)
            is_there[step.targets] |= is_there[step.column][:, None] & is_there[step.row]
        return has_pivots & is_there[self.plan.last[LEAK]]

    def needs_intervals(self, inputs: Sequence[Any]) -> bool:
        """No relative error is known of an input that may be zero, nor of the slope of one that is."""
        return any(0 in x and (x != 0 or place in self.slope_columns[1]) for place, x in enumerate(inputs))

    def value(self, inputs: Numbers) -> Numbers:
        return self._solved(inputs)[0]

    def with_errors(self, inputs: Numbers, errors: Numbers) -> Sequence[Numbers]:
        (values, sizes, table), (rounding, least) = self._solved(inputs), roundings_of(inputs)
        doubts, held = np.where(errors == 0, errors, errors / abs(inputs)), np.arange(len(self.degrees))
        of_inputs = 2 * self.over_rows(held, doubts[held]) + self.order * doubts.max(axis=0)
        change = (of_inputs + self.roundings * rounding) * 11 / 10  # a tenth more, for the terms of higher orders
        moved, slopes = abs(inputs[self.slope_columns[1:]])
        errors = change * sizes * self.growth(np.where(slopes == 0, slopes, slopes / moved))
        is_bounded = change * _FIRST_ORDER < 1
        if least:
            # Within this range no product of two entries underflows, nor does one of their derivatives.
            least **= 1 / (3 + 2 * self.order)
            for entries in (abs(inputs), abs(table)):
                is_bounded &= ((entries == 0) | (entries > least) & (entries < 1 / least)).all(axis=0)
        return values, np.where(is_bounded, errors, type(rounding)("inf"))

    @cached_property
    def _float_fractions(self) -> Numbers:
        with with_digits(40):
            return np.array([np.longdouble(str(Decimal(top) / bottom)) for top, bottom, _ in self.multiples])

    def _solved(self, inputs: Numbers) -> tuple[Numbers, Numbers, Numbers]:
        """The value; the undifferentiated value with no signs; and the final table, with shares in place of moves."""
        if inputs.dtype == object:
            fractions = np.array([inputs[0, 0] * top / bottom for top, bottom, _ in self.multiples])
        else:
            fractions = self._float_fractions.astype(inputs.dtype)
        plan, table = self.plan, self._table(fractions, inputs)
        for step in plan.steps:
            pivot = [part[step.pivot].sum(axis=0) for part in table]
            shares = _quotient([part[step.column] for part in table], pivot)
            products = _product([share[:, None] for share in shares], [part[step.row] for part in table])
            for part, share, product in zip(table, shares, products, strict=True):
                part[step.column] = share
                part[step.targets] += product
        for part in table:
            part[0] = 0 * fractions[0]
        gain, size, leak = ([part[place] for part in table] for place in plan.last)
        return _quotient(gain, leak)[-1], size[0] / leak[0], table[0]

    def _table(self, fractions: Numbers, inputs: Numbers) -> Jet:
        plan, shape = self.plan, (self.plan.length, inputs.shape[1])
        table = [np.full(shape, 0 * fractions[0], dtype=inputs.dtype) for _ in range(2**self.order)]
        table[0][plan.places] = (fractions[:, None] * inputs[self.inputs])[plan.multiples]
        table[0][plan.sizes] = abs(table[0][plan.sizes])
        directions, places, slopes = self.slope_columns
        for bits in set(directions.tolist()):
            changes = np.full(inputs.shape, 0 * fractions[0], dtype=inputs.dtype)
            changes[places[directions == bits]] = inputs[slopes[directions == bits]]
            table[bits][plan.places] = (fractions[:, None] * changes[self.inputs])[plan.multiples]
        return table


def _product(a: Jet, b: Jet) -> Jet:
    return [sum((a[i] * b[k ^ i] for i in proper_subsets(k)), a[k] * b[0]) for k in range(len(a))]


def _quotient(a: Jet, b: Jet) -> Jet:
    parts: Jet = []
    for k, rest in enumerate(a):
        for i in proper_subsets(k):
            rest = rest - parts[i] * b[k ^ i]
        parts.append(rest / b[0])
    return parts
