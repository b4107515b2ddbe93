"""From the starts and ends of stops to uptimes and repairs, in working time."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from relia_sym.arrays import Floats, Indices
from relia_sym.errors import InputError, warn

DAY = 86_400.0
_WEEK = 7 * DAY
_DAYS = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]
_CLOCK = r"([01]?\d|2[0-4])(?::([0-5]\d))?"
_SHIFT = re.compile(rf"([a-z, -]*?) ?{_CLOCK} ?- ?{_CLOCK}")


class Shifts:
    """The working hours of a week, from texts such as "Mon-Fri 06:00-22:00". Times are seconds from some Monday."""

    def __init__(self, texts: Sequence[str]) -> None:
        is_working = np.zeros(7 * 1440, dtype=bool)
        for text in texts:
            found = _SHIFT.fullmatch(" ".join(text.lower().replace("–", "-").split()))
            if not found:
                raise InputError(f"a shift is written as 'Mon-Fri 06:00-22:00', and not {text!r}")
            first, last = (60 * int(found[k]) + int(found[k + 1] or 0) for k in (2, 4))
            for day in _days(found[1], text):
                is_working.put(1440 * day + np.arange(first, last + 1440 * (last <= first)), True, mode="wrap")
        self._worked = np.append(0, 60.0 * np.cumsum(is_working))

    def worked_by(self, times: Floats) -> Floats:
        weeks, rest = np.divmod(times, _WEEK)
        return weeks * self._worked[-1] + np.interp(rest, 60.0 * np.arange(len(self._worked)), self._worked)


def _days(listed: str, text: str) -> list[int]:
    def day(name: str) -> int:
        matching = [index for index, full in enumerate(_DAYS) if len(name) >= 2 and full.startswith(name)]
        if not matching:
            raise InputError(f"the shift {text!r} has {name!r}, which is not a day such as Mon")
        return matching[0]

    days = []
    for part in filter(None, re.split("[ ,]+", re.sub(" ?- ?", "-", listed))):
        first, last = day(part.split("-")[0]), day(part.split("-")[-1])
        days += [(first + k) % 7 for k in range((last - first) % 7 + 1)]
    return days or list(range(7))


@dataclass(frozen=True)
class Stops:
    """A row for each stop. `end` is NaN where it is not known. The `wall` times are those on the plant's clocks."""

    machines: Indices
    start: Floats
    end: Floats
    wall_start: Floats
    wall_end: Floats


@dataclass(frozen=True)
class Runs:
    """`rows` are the stops that the `repairs` belong to, and each uptime is `ended_by` a stop."""

    uptimes: Floats
    repairs: Floats
    rows: Indices
    ended_by: Indices


def runs_of(stops: Stops, shifts: Shifts | None) -> Runs:
    """Stops that overlap are one stop, which belongs to the first of them."""
    order = np.lexsort((-np.nan_to_num(stops.end), stops.start, stops.machines))
    parts = [
        _of_machine(stops, rows, shifts) for rows in np.split(order, np.flatnonzero(np.diff(stops.machines[order])) + 1)
    ]
    runs, merged, outside = zip(*parts, strict=True)
    if count := sum(merged):
        _warn(f"merged {count:,} stop{'s' * (count > 1)} that overlapped an earlier one")
    if count := sum(outside):
        _warn(f"left out {count:,} stop{'s' * (count > 1)} that lay wholly outside the shifts")
    return Runs(
        *(np.concatenate([getattr(run, name) for run in runs]) for name in ("uptimes", "repairs", "rows", "ended_by"))
    )


def _warn(message: str) -> None:
    warn(message, stacklevel=3)


def _of_machine(stops: Stops, rows: Indices, shifts: Shifts | None) -> tuple[Runs, int, int]:
    start, end = stops.start[rows], stops.end[rows]
    latest = np.maximum.accumulate(np.fmax(start, end))
    firsts = np.flatnonzero(np.append(True, (start[1:] >= latest[:-1]) & (start[1:] > start[:-1])))
    merged, is_inside = len(rows) - len(firsts), np.ones(len(firsts), dtype=bool)
    if shifts:
        is_inside = shifts.worked_by(stops.wall_start[rows[firsts]] + 1) > shifts.worked_by(
            stops.wall_start[rows[firsts]]
        )
        start, end = shifts.worked_by(stops.wall_start[rows]), shifts.worked_by(stops.wall_end[rows])
    start, end = start[firsts], np.maximum(np.maximum.reduceat(end, firsts), start[firsts])
    is_inside |= end > start
    start, end, rows = start[is_inside], end[is_inside], rows[firsts][is_inside]
    gaps, is_known = np.maximum(start[1:] - end[:-1], 0), ~np.isnan(end)
    runs = Runs(gaps[~np.isnan(gaps)], (end - start)[is_known], rows[is_known], rows[1:][~np.isnan(gaps)])
    return runs, merged, int(np.count_nonzero(~is_inside))
