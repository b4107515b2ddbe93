"""A log of stops, with when each began and ended; or a log of states, with a row at each change."""

import shlex
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from relia_sym.errors import InputError, warn
from relia_sym.io.cycle_time import moments
from relia_sym.io.cycle_time.kinds import Stoppages, reasons, rows_named, some
from relia_sym.io.tables.columns import grouped
from relia_sym.io.tables.table import Table
from relia_sym.io.tables.usage import groupings, telling_column
from relia_sym.laws.fitting.choice import FEWEST
from relia_sym.models.cycle_time.shifts import DAY, Shifts
from relia_sym.models.cycle_time.stop_log import Runs, Watch, overlaps, runs_of
from relia_sym.models.cycle_time.trend import trend_of
from relia_sym.runtime.array_types import Floats, Mask

_MANY_OVERLAPS = 0.05  # of the stops
_ROUND_THE_CLOCK = "The machine is assumed to work round the clock; give --shift if it does not."
_FLEET = "Each machine counts for all of it. Machines with no stop are not in the log, so the fleet may do better."
_BY_DAY = "The starts have no time, so the uptimes within a day are not known; its stops are spread over it at random."


@dataclass(frozen=True)
class LogOptions:
    """What only a log can use. `since` and `until` are written as its own times are."""

    shifts: Sequence[str] = ()
    date_order: str | None = None
    since: str | None = None
    until: str | None = None
    running: Sequence[str] = ()

    def __post_init__(self) -> None:
        if self.date_order not in (None, "dmy", "mdy"):
            raise InputError(f"the date order must be dmy or mdy, not {self.date_order!r}")
        Shifts(self.shifts)

    def refuse_for(self, table: Table) -> None:
        for option, value in (("--shift", self.shifts), ("--from", self.since), ("--to", self.until)):
            if value:
                cause = "is for a log with the columns start and end; uptimes are working time"
                raise InputError(f"{table.place}: {option} {cause}")
        if self.date_order:
            warn("--date-order changes nothing, since a table of uptimes has no dates", stacklevel=2)


class Log:
    """A `planned` stop ends a run, but is no failure and no repair."""

    def __init__(self, table: Table, options: LogOptions, chosen: Mask, planned: Mask) -> None:
        self._table, self._planned, self._is_dated = table, planned, moments.has_dates(table)
        self._unit, self._shifts = moments.unit_of(table), Shifts(options.shifts) if options.shifts else None
        self._scale = (self._unit.seconds or 1.0) if self._is_dated else 1.0
        if self._shifts and not self._is_dated:
            raise InputError(f"{table.place}: --shift needs dates in the column 'start', which holds plain numbers")
        machines = table.labels("machine") if "machine" in table.columns else None
        self._names = machines.names if machines else []
        if machines and machines.names and chosen.all():
            table.require("machine", machines.codes >= 0, "is missing, and every row needs its machine")
        codes = machines.codes if machines and machines.names else np.zeros(len(chosen), dtype=np.intp)
        order = moments.date_order(table, options.date_order) if self._is_dated else "dmy"
        self._stops = moments.read_stops(table, codes, chosen, order, self._scale)
        self._is_stop = self._has_start = ~np.isnan(self._stops.start)
        if not (self._has_start & chosen).any():
            raise InputError(f"{table.place}: no stop has a start")
        if options.running:
            self._from_states(rows_named(table, "kind", options.running, "--running"))
        self._period = self._period_of(options, order)
        self._is_period_counted = bool(
            options.since or options.until or options.running or len(self._names) > 1 or self._stops.by_day
        )
        self._chosen = chosen
        for lacking, what in ((~self._has_start, "no start"), (np.isnan(self._stops.end) & self._is_stop, "no end")):
            if count := int(np.count_nonzero(lacking & chosen)):
                first = table.row_numbers[lacking & chosen][0]
                warn(f"skipped {count} stop{'s' * (count > 1)} with {what}, first in row {first}", stacklevel=2)

    def _from_states(self, is_running: Mask) -> None:
        """A state with no end of its own lasts until the machine's next row that has another."""
        stops, states = self._stops, self._table.labels("kind").codes
        if stops.by_day:
            raise InputError(f"{self._table.place}: a log of states needs the time of each change, not only its date")
        self._is_stop = self._has_start & ~is_running
        if {"end", "repair"} & self._table.columns.keys():
            return
        rows = np.flatnonzero(self._has_start)
        rows = rows[np.lexsort((stops.start[rows], stops.machines[rows]))]
        is_repeat = np.append(False, (np.diff(stops.machines[rows]) == 0) & (np.diff(states[rows]) == 0))
        self._is_stop[rows[is_repeat]], rows = False, rows[~is_repeat]
        is_followed = np.diff(stops.machines[rows]) == 0
        before, after = rows[:-1][is_followed], rows[1:][is_followed]
        stops.end[before], stops.wall_end[before] = stops.start[after], stops.wall_start[after]

    def _period_of(self, options: LogOptions, order: str) -> Watch:
        stops = self._stops
        times, walls = np.append(stops.start, stops.end), np.append(stops.wall_start, stops.wall_end)
        ends = []
        for option, given, pick in (("--from", options.since, np.nanargmin), ("--to", options.until, np.nanargmax)):
            if given is None:
                ends.append((times[pick(times)], walls[pick(times)]))
                continue
            wall, offset = moments.of_option(option, given, order, is_dated=self._is_dated)
            nearest = np.nanargmin(abs(walls - wall))
            if offset is None or (walls == times)[~np.isnan(times)].all():  # one of the two has no zone
                offset = walls[nearest] - times[nearest]
            ends.append((wall - offset, wall))
        if stops.by_day and options.until is None:
            ends[1] = (max(ends[1][0], np.nanmax(stops.start) + DAY),) * 2
        if ends[0][0] >= ends[1][0] and (options.since or options.until):
            first, last = (moments.shown(wall, is_dated=self._is_dated) for _, wall in ends)
            raise InputError(f"{self._table.place}: the period from {first} to {last} is empty")
        return Watch(*ends[0], *ends[1], is_by_state=bool(options.running))

    def advise(self, taken: list[int], *, is_pooled: bool) -> None:
        """Warn of machines that are pooled, and of a column that is left but tells the stops apart."""
        table, stops = self._table, self._stops
        rows = np.flatnonzero(self._chosen & self._is_stop & ~np.isnan(stops.end))
        if is_pooled and len(self._names) > 1:
            message = f"pooled the machines {some(self._names)}; choose one with --machine, or give --by machine"
            warn(message, stacklevel=2)
        count = 0 if stops.by_day else overlaps(stops.of(rows))
        if len(self._names) < 2 and count >= max(2, _MANY_OVERLAPS * len(rows)):
            parted = {
                table.headers[index]: overlaps(replace(stops.of(rows), machines=codes))
                for index, codes in groupings(table, taken, rows).items()
            }
            header = min(parted, key=parted.__getitem__) if parted and min(parted.values()) <= count / 10 else "HEADER"
            warn(
                f"{count:,} of the {len(rows):,} stops overlap, as they do when several machines are taken for one; if "
                f"so, name their column with --column {shlex.quote(f'machine={header}')}",
                stacklevel=2,
            )
        rows = rows[~self._planned[rows]]
        lengths = (stops.end - stops.start)[rows]
        if telling := telling_column(table, taken, rows, lengths, reasons(table, rows).codes):
            roles = ["kind", *["machine"] * ("machine" not in table.columns)]
            options = " or ".join(f"--column {shlex.quote(f'{role}={telling}')}" for role in roles)
            warn(f"the repairs differ with {telling!r}, which is not used; {options} would use it", stacklevel=2)

    def stoppages(self, chosen: Mask) -> Stoppages:
        table, planned, rows = self._table, self._planned, np.flatnonzero(chosen & self._has_start)
        if not rows.size:
            raise InputError(f"{table.place}: none of its rows has a start")
        runs = runs_of(self._stops.of(rows), self._is_stop[rows], self._shifts, self._period)
        is_failure = ~planned[rows]
        if not (runs.uptimes.size or (self._is_period_counted and runs.first_runs.size)):
            raise InputError(f"{table.place}: an uptime is the gap between two stops of one machine, and there is none")
        if not is_failure[runs.rows].any():
            raise InputError(f"{table.place}: no stop is a failure with a known length")
        repairs = grouped(reasons(table, rows[runs.rows]), self._in_unit(runs.repairs), is_failure[runs.rows])
        if trend := trend_of(runs.places[is_failure[runs.rows]]):
            warn(trend, stacklevel=2)
        uptimes, censored, mean = self._uptimes(runs, is_failure)
        return Stoppages(uptimes, censored, repairs, None, self._unit, self._assumptions(), mean)

    def _uptimes(self, runs: Runs, is_failure: Mask) -> tuple[Floats, Mask, float | None]:
        """A first run is only what was left of an uptime. It counts in their mean, but not in their law's shape."""
        uptimes, ended_by = self._in_unit(runs.uptimes), runs.ended_by
        if not self._is_period_counted:  # the period then begins with a stop, and ends with one
            failures = np.count_nonzero(is_failure[ended_by])
            return uptimes, ~is_failure[ended_by], uptimes.sum() / failures if 0 < failures < len(uptimes) else None
        firsts, lasts = self._in_unit(runs.first_runs), self._in_unit(runs.last_runs)
        failures = np.count_nonzero(is_failure[np.append(ended_by, runs.first_rows)])
        mean = (uptimes.sum() + firsts.sum() + lasts.sum()) / max(failures, 1)
        if np.count_nonzero(is_failure[ended_by] & (uptimes > 0)) < FEWEST:  # then they are most of what is known
            uptimes, ended_by = np.append(uptimes, firsts[firsts > 0]), np.append(ended_by, runs.first_rows[firsts > 0])
        if mean and not is_failure[ended_by].any():  # its one failure opened the period
            return np.array([mean]), np.zeros(1, dtype=bool), None
        lasts = lasts[lasts > 0]
        return np.append(uptimes, lasts), np.append(~is_failure[ended_by], np.ones(len(lasts), dtype=bool)), mean

    def _in_unit(self, times: Floats) -> Floats:
        return times.round(3 if self._is_dated else 9) / self._scale  # what subtracting large times leaves is noise

    def _assumptions(self) -> tuple[str, ...]:
        first, last = (moments.shown(wall, is_dated=self._is_dated) for wall in self._period.walls)
        notes = [_ROUND_THE_CLOCK] * (self._is_dated and not self._shifts)
        notes += [
            f"The period is taken to be from {first} to {last}; --from and --to set it."
        ] * self._is_period_counted
        return (*notes, *[_FLEET] * (len(self._names) > 1), *[_BY_DAY] * self._stops.by_day)
