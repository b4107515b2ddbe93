"""The total repair time in a given working time. The clocks are then independent, so no product space is needed."""

from collections.abc import Iterable, Sequence
from functools import reduce

import numpy as np
from scipy import sparse

from relia_sym.laws.methods import lattice
from relia_sym.laws.methods.chain import INSTANT, PhaseChain
from relia_sym.laws.methods.lattice import AT_ONCE, Curve, Steps
from relia_sym.models.cycle_time.clock import PhaseClock
from relia_sym.work import limits

# For each total of the fixed repair times, the steps that the random repairs take.
Delay = dict[float, Steps]


def _merged(parts: Iterable[tuple[float, float, Steps]], floor: float) -> Delay:
    grouped: dict[float, list[tuple[float, Steps]]] = {}
    for shift, weight, steps in parts:
        if steps.chances.size:
            # Rounded, so that totals reached in different orders are one total.
            grouped.setdefault(shift and float(f"{shift:.14g}"), []).append((weight, steps))
    limits.require_within(len(grouped), limits.REPAIR_TOTALS, "distinct totals of fixed repair times")
    delay = {shift: lattice.mixed(group).trimmed(floor) for shift, group in grouped.items()}
    return {shift: steps for shift, steps in delay.items() if steps.chances.size}


def _added(one: Delay, other: Delay, floor: float) -> Delay:
    limits.require_within(len(one) * len(other), 20 * limits.REPAIR_TOTALS, "combinations of fixed repair times")
    pairs = ((a + b, 1.0, x.followed_by(y, floor)) for a, x in one.items() for b, y in other.items())
    return _merged(pairs, floor)


class FailureCounts:
    """The law of the number of a clock's failures in a working time."""

    def __init__(self, clock: PhaseClock, floor: float) -> None:
        self._clock, self._floor, self._rate = clock, floor, clock.chain.fastest
        self._table = sparse.csr_array((0, 0))

    def __call__(self, work: float) -> Steps:
        mean = np.array([self._rate * work])
        limits.require_within(mean[0], limits.LATTICE_STEPS, "uniformization steps in one service time")
        (ticks,), (chances,) = lattice.poisson_window(mean, int(lattice.reach(mean[0], self._floor)))
        if ticks[-1] >= self._table.shape[0]:
            self._table = self._tabulated(int(1.5 * ticks[-1]))
        return Steps(0, chances[ticks >= 0] @ self._table[max(ticks[0], 0) : ticks[-1] + 1]).trimmed(self._floor)

    def _tabulated(self, most: int) -> sparse.csr_array:
        """The chance of n failures, in column n, after each number of ticks."""
        first, later = (
            chain.steps(self._rate, self._floor, most) for chain in (self._clock.until(1.0), self._clock.chain)
        )

        def outlasting(steps: Steps) -> Steps:
            tail = lattice.after_ticks(Curve.SF, steps.chances, self._rate)
            return Steps(0, np.append(np.full(steps.first - 1, tail[0]), tail))

        columns, arrival, waiting, work = [outlasting(first)], first, outlasting(later), 0
        while arrival.chances.size and arrival.first <= most:
            arrival = Steps(arrival.first, arrival.chances[: most + 1 - arrival.first])
            work += arrival.chances.size * waiting.chances.size
            limits.require_within(work, limits.CONVOLUTION_WORK // 10, "terms in the law of the number of failures")
            columns.append(arrival.followed_by(waiting, self._floor))
            arrival = arrival.followed_by(later, self._floor)
        rows = np.concatenate([np.arange(column.first, column.end) for column in columns])
        starts = np.cumsum([0, *(column.chances.size for column in columns)])
        shape = (max(rows.max(), most) + 1, len(columns))
        table = sparse.csc_array((np.concatenate([column.chances for column in columns]), rows, starts), shape=shape)
        return table.tocsr()[: most + 1]


class Delays:
    """Chances below `floor` are dropped. With `fixed_only`, so is every outcome that holds a random repair time."""

    def __init__(self, clocks: Sequence[PhaseClock], floor: float, *, fixed_only: bool = False) -> None:
        self._clocks, self._floor, self._fixed_only = clocks, floor, fixed_only
        self._repairs = [repair for clock in clocks for repair in clock.repairs]
        self.rate = max(repair.fastest for repair in self._repairs) or 1.0
        self._counts = [FailureCounts(clock, floor) for clock in clocks]
        self._powers: list[list[Delay]] = [[{0.0: AT_ONCE}] for _ in clocks]
        self._work = 0

    def _one_repair(self, clock: PhaseClock) -> Delay:
        parts = []
        for share, repair in zip(clock.shares, clock.repairs, strict=True):
            if self._fixed_only or not repair.fastest:
                parts += [(time, share * chance, AT_ONCE) for time, chance in repair.atoms]
            else:
                parts.append((0.0, share, repair.chain.steps(self.rate, self._floor)))
        return _merged(parts, self._floor)

    def _of_clock(self, index: int, work: float, floor: float) -> Delay:
        counts, powers = self._counts[index](work).trimmed(floor), self._powers[index]
        while len(powers) < counts.end:
            if len(powers) == 1:
                powers.append(self._one_repair(self._clocks[index]))
            else:
                powers.append(self._sum(powers[-1], powers[1], self._floor))
        weighted = zip(counts.chances, powers[counts.first :], strict=False)
        return _merged(((shift, chance, steps) for chance, power in weighted for shift, steps in power.items()), floor)

    def _sum(self, one: Delay, other: Delay, floor: float) -> Delay:
        sizes = [sum(steps.chances.size + 300 for steps in delay.values()) for delay in (one, other)]
        self._work += sizes[0] * sizes[1]
        limits.require_within(self._work, limits.CONVOLUTION_WORK, "terms in the convolutions of repair times")
        return _added(one, other, floor)

    def given(self, work: float, weight: float = 1.0) -> Delay:
        """A working time of little `weight` needs its own law less deep."""
        floor = min(self._floor / max(weight, self._floor), 1e-14)
        parts = [self._of_clock(index, work, floor) for index in range(len(self._clocks))]
        return reduce(lambda one, other: self._sum(one, other, floor), parts)

    def as_chain(self, work: float) -> PhaseChain | None:
        """The same law as a chain, if the repairs are stiff and few. Squaring then beats millions of steps."""
        if any(repair.phases == np.inf for repair in self._repairs):
            return None
        if self.rate < 100 * min(repair.chain.slowest for repair in self._repairs):
            return None
        counts = [count(work) for count in self._counts]
        pairs = list(zip(counts, (clock.repair_chain for clock in self._clocks), strict=True))
        if sum((count.end - 1) * len(repair) for count, repair in pairs) > limits.PHASES:
            return None
        total = INSTANT
        for count, repair in pairs:
            # Stage k is entered with k repairs left to do.
            stages = INSTANT
            start, instant = np.zeros(len(repair) * (count.end - 1)), 0.0
            for number, chance in enumerate(np.append(np.zeros(count.first), count.chances)):
                stages = repair.followed_by(stages) if number else stages
                start[len(start) - len(stages) :] += chance * stages.start
                instant += chance * stages.instant
            total = total.followed_by(PhaseChain(start, stages.moves, stages.ends, instant))
        return total
