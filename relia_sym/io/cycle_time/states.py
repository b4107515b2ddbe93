"""A log of states: how long each row lasts, and when the log does not show a machine.

Some logs repeat the state at intervals, so a silence means that the machine was not watched. Others have a row only at
each change, so a silence means that nothing happened, unless it is far longer than the machine's own runs.
"""

from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from relia_sym.models.cycle_time.stop_log import Stops, Watch
from relia_sym.runtime.array_types import Floats, Indices, Mask

# A machine's rows come at intervals if so many of them, and such a share, repeat the state before.
_FEWEST_REPEATS, _REPEATING = 3, 0.3
_UNLIKELY = 1e-3  # the chance of so long a last run, below which the machine is taken to have left the log
_FEWEST_OTHERS, _DWARFING = 10, 3  # a state stands out among so many, if it is so many times as long as any other
_NOTABLE = 0.05  # of the period. A shorter silence at the end is not worth a word


class Silence(Enum):
    """What becomes of a long time without rows. All but the last kind follow a machine's last row."""

    UNSEEN = auto()
    UNSEEN_BUT_MAY_BE_WORK = auto()
    WORK_BUT_MAY_BE_UNSEEN = auto()
    STILL_STOPPED = auto()
    COUNTED_BUT_MAY_BE_A_GAP = auto()


@dataclass(frozen=True)
class Sight:
    """`unseen` has the spans in which the log does not show a machine; `gaps` the machine and length of inner ones.

    `silences` has each notably long one, with its machine and the time on the clocks at which it begins.
    """

    unseen: Stops
    gaps: list[tuple[int, float]]
    silences: list[tuple[int, Silence, float]]


class StateLog:
    """Gives each stop in `rows` its end, if the table has none. `is_stop` leaves out the rows that only repeat one."""

    def __init__(self, rows: Stops, states: Indices, is_running: Mask, *, has_ends: bool, slack: float) -> None:
        """Rows with their own ends may lie apart by the `slack`, for their rounding."""
        self._rows, self._states, self._is_running, self._slack = rows, states, is_running, slack
        order = np.flatnonzero(~np.isnan(rows.start))
        order = order[np.lexsort((rows.start[order], rows.machines[order]))]
        self._by_machine = np.split(order, np.flatnonzero(np.diff(rows.machines[order])) + 1)
        self._has_own_end = ~np.isnan(rows.end)
        self.is_stop = ~np.isnan(rows.start) & ~is_running
        for own in () if has_ends else self._by_machine:
            is_change = np.append(True, np.diff(states[own]) != 0)
            self.is_stop[own[~is_change]] = False
            # A last state that is repeated has lasted at least until its last row.
            changes = own[is_change]
            enders = np.append(changes[1:], own[-1:] if not is_change[-1] else own[:0])
            ended = changes[: len(enders)]
            rows.end[ended], rows.wall_end[ended] = rows.start[enders], rows.wall_start[enders]

    def _repeats(self, own: Indices) -> tuple[Floats, Mask]:
        """The time from each row to the next, and whether that one repeats its state."""
        steps = np.diff(self._rows.start[own])
        return steps, (np.diff(self._states[own]) == 0) & (steps > 0)

    def _intervals(self, machines: list[Indices]) -> Floats | None:
        """The times between rows of one state, if these machines' rows come at intervals."""
        found = np.concatenate([steps[is_repeat] for steps, is_repeat in map(self._repeats, machines)])
        return found if len(found) >= max(_FEWEST_REPEATS, _REPEATING * sum(map(len, machines))) else None

    def sight(self, period: Watch, *, is_end_given: bool) -> Sight:
        rows, usual = self._rows, self._intervals(self._by_machine)
        spans: list[Floats] = []
        gaps: list[tuple[int, float]] = []
        silences = []
        for own in self._by_machine:
            machine, start = int(rows.machines[own[0]]), rows.start[own]
            intervals = self._intervals([own]) if len(own) > 2 * _FEWEST_REPEATS else usual
            shown = np.maximum.accumulate(self._shown_until(own, intervals))
            # The clocks may have been changed since a row, but by no more than an hour.
            offsets = rows.wall_start[own] - start
            inner = np.flatnonzero(start[1:] - shown[:-1] > self._slack)
            times = [(period.start, start[0]), *zip(shown[inner], start[inner + 1], strict=True)]
            walls = [(period.wall_start, start[0] + offsets[0])]
            walls += zip(shown[inner] + offsets[inner], rows.wall_start[own[inner + 1]], strict=True)
            gaps += [(machine, float(length)) for length in start[inner + 1] - shown[inner]]
            left = period.end - shown[-1]
            silence = self._silence(own, left, is_shown_to_end=intervals is not None or self._has_own_end[own[-1]])
            may_work_on = self._is_running[own[-1]] or self._has_own_end[own[-1]]
            if is_end_given and may_work_on and silence in (Silence.UNSEEN, Silence.UNSEEN_BUT_MAY_BE_WORK):
                silence = Silence.WORK_BUT_MAY_BE_UNSEEN
            elif is_end_given and silence is Silence.WORK_BUT_MAY_BE_UNSEEN:
                silence = None
            if silence in (Silence.UNSEEN, Silence.UNSEEN_BUT_MAY_BE_WORK):
                times.append((shown[-1], period.end))
                walls.append((shown[-1] + offsets[-1], period.wall_end))
            if silence and left > _NOTABLE * (period.end - period.start):
                silences.append((machine, silence, float(shown[-1] + offsets[-1])))
            if intervals is None and not self._has_own_end[own].any():
                silences += [(machine, Silence.COUNTED_BUT_MAY_BE_A_GAP, wall) for wall in self._outliers(own, period)]
            spans.append(np.column_stack([np.full(len(times), machine), times, walls]))
        machines, *columns = np.concatenate(spans).T
        unseen = Stops(machines.astype(np.intp), *columns)
        return Sight(unseen.of(np.flatnonzero(unseen.end > unseen.start)), gaps, silences)

    def _outliers(self, own: Indices, period: Watch) -> list[float]:
        """When the longest run and the longest stop began, if they dwarf the others, as a logger's outage would."""
        lengths, found = np.diff(self._rows.start[own]), []
        for is_alike in (self._is_running[own[:-1]], ~self._is_running[own[:-1]]):
            order = np.flatnonzero(is_alike)[np.argsort(-lengths[is_alike])]
            least = _NOTABLE * (period.end - period.start)
            if len(order) >= _FEWEST_OTHERS and lengths[order[0]] > max(_DWARFING * lengths[order[1]], least):
                found.append(float(self._rows.wall_start[own[order[0]]]))
        return found

    def _shown_until(self, own: Indices, intervals: Floats | None) -> Floats:
        """A row shows its machine until the next, unless it has its own end or the next is overdue."""
        start = self._rows.start[own]
        until = np.append(start[1:], start[-1])
        if intervals is not None:
            low, step, high = np.quantile(intervals, [0.25, 0.5, 0.75])
            steps, is_repeat = self._repeats(own)
            is_overdue, is_stopped = steps > high + max(2 * high, 10 * (high - low)), ~self._is_running[own[:-1]]
            # A logger may repeat itself only while the machine runs, and then a long silence is a long stop.
            if np.count_nonzero(is_repeat & is_stopped) < 3 * np.count_nonzero(is_overdue & is_stopped):
                is_overdue &= ~is_stopped
            until[:-1][is_overdue] = start[:-1][is_overdue] + step
            until[-1] += step * self._is_running[own[-1]]
        return np.where(self._has_own_end[own], self._rows.end[own], until)

    def _silence(self, own: Indices, length: float, *, is_shown_to_end: bool) -> Silence | None:
        """None is for a last run that is nothing unusual."""
        if is_shown_to_end or length <= 0:
            return Silence.UNSEEN
        if not self._is_running[own[-1]]:
            return Silence.STILL_STOPPED
        start, is_running = self._rows.start[own], self._is_running[own]
        runs = np.bincount(np.cumsum(~is_running)[:-1], np.diff(start) * is_running[:-1], 1)
        runs = runs[runs > 0]
        # This is the chance that one more exponential run is so long, given those before it.
        chance = (runs.sum() / (runs.sum() + length)) ** len(runs)
        if chance < _UNLIKELY and length > 2 * runs.max():
            return Silence.UNSEEN_BUT_MAY_BE_WORK
        is_long = length > start[-1] - start[0] or length > 2 * runs.max(initial=0)
        return Silence.WORK_BUT_MAY_BE_UNSEEN if is_long else None
