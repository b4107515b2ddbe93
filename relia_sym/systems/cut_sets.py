"""Counting, listing and ranking a system's minimal cut sets, without writing out more of them than are asked for."""

from collections.abc import Sequence
from heapq import heappop, heappush
from itertools import accumulate
from math import log2, prod

import numpy as np
from numpy.typing import NDArray

from relia_sym.errors import LimitError
from relia_sym.runtime.array_types import Indices
from relia_sym.runtime.forks import cached_property
from relia_sym.runtime.long_formulas.diagram import FALSE, FIRST_PART, TRUE, Diagram
from relia_sym.systems.families import families_of
from relia_sym.work import limits

CutSet = tuple[int, ...]
_Integers = NDArray[np.object_]  # Python's own, which have any length
_Pending = tuple[int, "_Pending"] | None  # a linked list, so that the branches of a search share its tail
_LOG_UNIT = 2**64  # logarithms are whole multiples of its inverse, so that their sums are exact in any order
_HALVINGS = 1075  # so many take 1 below every positive double


class CutSets:
    """A minimal cut set is a minimal set of parts whose failure, while all the others work, fails the system.

    A part is its place from 0. A system that has failed with every part working has the empty set alone.
    """

    def __init__(self, diagram: Diagram) -> None:
        self._parts, self._table = diagram.parts, families_of(diagram)

    def counts(self) -> dict[int, int]:
        """The number of sets of each size that occurs, smallest first."""
        return dict(self._counts)

    def listed(self, up_to: int | None) -> list[CutSet]:
        """The sets up to that size, smallest first and then in lexicographic order."""
        counts = {size: count for size, count in self._counts.items() if up_to is None or size <= up_to}
        if sum(counts.values()) > limits.CUT_SETS:
            raise LimitError(_refusal(counts))
        return self._cheapest([0] * self._parts, sum(counts.values()))

    def leading(self, chances: Sequence[float], count: int) -> list[tuple[CutSet, float]]:
        """The most probable sets, with the product of their chances. Those that tie are in the order of `listed`."""
        if count > limits.CUT_SETS and sum(self._counts.values()) > limits.CUT_SETS:
            raise LimitError(f"too many leading cut sets: {count:,}, and the limit is {limits.CUT_SETS:,}")
        # A chance of 0 weighs more than all the others could together.
        halvings = [-log2(chance) if chance else _HALVINGS * self._parts for chance in chances]
        sets = self._cheapest([round(each * _LOG_UNIT) for each in halvings], count)
        products = [prod(sorted(float(chances[part]) for part in each), start=1.0) for each in sets]
        # Products round otherwise than logarithms do. Those that underflow keep the order of their logarithms.
        return sorted(zip(sets, products, strict=True), key=lambda pair: -pair[1])

    @cached_property
    def _counts(self) -> dict[int, int]:
        """A node's counts are the digits of one long integer, from its least size up, so that they multiply at once."""
        table, least = self._table, self._least([1] * self._parts)
        totals = self._started(0, 1, [1] * self._parts)
        last_use = np.zeros(table.size, np.intp)
        for depth, (variable, nodes, high, low) in enumerate(table.levels):
            totals[nodes] = totals[variable] * totals[high] + totals[low]
            last_use[high] = last_use[low] = last_use[variable] = depth
        width = totals[table.top].bit_length()
        packed = self._started(0, 1, [1] * self._parts)
        for depth, (variable, nodes, high, low) in enumerate(table.levels):
            with_it = packed[variable] * packed[high] << width * (least[variable] + least[high] - least[nodes])
            packed[nodes] = with_it + (packed[low] << width * (least[low] - least[nodes]))
            branches = np.append(high, low)
            packed[branches[last_use[branches] == depth]] = 0  # the spent ones could fill the memory
        counts, digits, size = {}, packed[table.top], least[table.top]
        while digits:
            counts[size] = digits & (1 << width) - 1
            digits, size = digits >> width, size + 1
        return {size: count for size, count in counts.items() if count}

    def _started(self, false: int, true: int, parts: Sequence[int]) -> _Integers:
        """An integer for each node, which is given for the constants and the parts."""
        values = np.zeros(self._table.size, object)
        values[FALSE], values[TRUE], values[FIRST_PART : FIRST_PART + self._parts] = false, true, parts
        return values

    def _least(self, costs: Sequence[int]) -> _Integers:
        """The cost of each node's cheapest set. FALSE has no set, and costs more than any."""
        least = self._started(sum(costs) + 1, 0, costs)
        for variable, nodes, high, low in self._table.levels:
            least[nodes] = np.minimum(least[variable] + least[high], least[low])
        return least

    @cached_property
    def _rows(self) -> Indices:
        """The variable, the high and the low of each node."""
        rows = np.zeros((self._table.size, 3), np.intp)
        for variable, nodes, high, low in self._table.levels:
            rows[nodes, 0], rows[nodes, 1], rows[nodes, 2] = variable, high, low
        return rows

    def _cheapest(self, weights: Sequence[int], count: int) -> list[CutSet]:
        """The sets of least weight. Each costs one walk down the table, which notes the turns not taken (Lawler, 1972).

        Below its weight, a set's cost has digits for its size, and below those it is short of one bit for each part. So
        no two sets tie, and a set can be read from its cost.
        """
        parts, table, rows = self._parts, self._table, self._rows
        above_size = parts + parts.bit_length()
        costs = [(weight << above_size) + 2**parts - 2 ** (parts - 1 - part) for part, weight in enumerate(weights)]
        least, found = self._least(costs).tolist(), list[CutSet]()
        heap: list[tuple[int, _Pending]] = [] if table.top == FALSE else [(least[table.top], (table.top, None))]
        too_dear = least[FALSE]
        while heap and len(found) < count:
            cost, pending = heappop(heap)
            found.append(_set_of(-cost % 2**parts, parts))
            while pending:
                node, pending = pending
                if node >= FIRST_PART + parts:
                    variable, high, low = rows[node].tolist()
                    with_it = least[variable] + least[high], (variable, (high, pending))
                    (taken, pending), (other, turn) = sorted([with_it, (least[low], (low, pending))])
                    if cost - taken + other < too_dear:
                        heappush(heap, (cost - taken + other, turn))
            if len(heap) > 2 * (wanted := count - len(found)):
                heap.sort()
                too_dear, heap = heap[wanted][0], heap[:wanted]
        return found


def _set_of(bits: int, parts: int) -> CutSet:
    """The highest of the bits stands for part 0."""
    members = []
    while bits:
        members.append(parts - bits.bit_length())
        bits ^= 1 << bits.bit_length() - 1
    return tuple(members)


def _refusal(counts: dict[int, int]) -> str:
    total, running = sum(counts.values()), zip(counts, accumulate(counts.values()), strict=True)
    fitting = next(size for size, count in running if count > limits.CUT_SETS) - 1
    left = sum(count for size, count in counts.items() if size <= fitting)
    return (
        f"too many minimal cut sets to list: {total:,}, and the limit is {limits.CUT_SETS:,}; "
        f"up_to={fitting} would fit, and gives {left:,}"
    )
