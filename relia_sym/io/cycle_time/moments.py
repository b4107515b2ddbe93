"""The times in a log: dates, in seconds from a Monday, or plain numbers."""

import datetime as dt
import re

import numpy as np

from relia_sym.errors import InputError
from relia_sym.io.tables import dates
from relia_sym.io.tables.headers import SECONDS, text_of
from relia_sym.io.tables.numbers import MISSING, MONTHS, BadCell
from relia_sym.io.tables.table import Table
from relia_sym.io.tables.units import Unit
from relia_sym.models.cycle_time.shifts import DAY
from relia_sym.models.cycle_time.stop_log import Stops
from relia_sym.runtime.array_types import Floats, Indices, Mask

_TIMES = ("start", "end", "date", "end date")
_MONTH = re.compile("|".join(MONTHS), re.IGNORECASE)
_SERIAL_DAYS = (25_000, 75_000)  # a workbook's dates, as numbers


def has_dates(table: Table) -> bool:
    """Or else the times are numbers, counted from any origin."""
    texts = [text for cell in table.cells("start")[:200] if (text := text_of(cell)).casefold() not in MISSING]
    return "date" in table.columns or any(
        ":" in text or sum(map(text.count, "./-")) > 1 or _MONTH.search(text) for text in texts
    )


def unit_of(table: Table) -> Unit:
    is_dated = has_dates(table)
    units = [
        table.time_unit(name) for name in ("repair", "start", "end")[: 1 if is_dated else 3] if name in table.columns
    ]
    unit = next((each for each in [*units, table.time_unit()] if each.seconds), None)
    if unit is None and is_dated:
        raise InputError(f"{table.place}: say which unit the service time is in, with --time-unit s, min, h or d")
    if unit is None:
        return next((each for each in units if each.text), Unit())
    return Unit(next((name for name, size in SECONDS.items() if size == unit.seconds), unit.text), unit.seconds)


def read_stops(table: Table, machines: Indices, chosen: Mask, order: str, scale: float) -> Stops:
    """A row for each of the table's. `scale` is the seconds in the table's unit."""
    is_dated = has_dates(table)
    (start, end), (start_offset, end_offset) = _dated(table, order) if is_dated else _counted(table)
    by_day = (
        is_dated
        and ("repair" in table.columns or "end" not in table.columns)
        and _are_days(table, order, start, machines)
    )
    # Any start after midnight shows a time of day, and spares reading the column again.
    if is_dated and "repair" not in table.columns and "end" in table.columns and not (start % DAY > 0).any():
        _require_times_of_starts(table, order)
    if by_day:
        start, end = start - start % DAY, np.full(len(start), np.nan)
    if "repair" in table.columns:
        lengths = table.numbers("repair", seconds=scale if is_dated else None) * scale
        table.require("repair", ~(lengths < 0), "is a negative time")
        end, end_offset = (
            np.where(np.isnan(end), start + lengths, end),
            np.where(np.isnan(end), start_offset, end_offset),
        )
    if "end" in table.columns:
        table.require("end", ~(end - end_offset < start - start_offset) | ~chosen, "is before the stop's start")
    return Stops(machines, start - start_offset, end - end_offset, start, end, by_day)


def _require_times_of_starts(table: Table, order: str) -> None:
    """A date alone would pass for midnight, and lengthen each stop by the hours before it."""
    if np.isnan(_column(table, "start", order)[1]).all() and not np.isnan(_column(table, "end", order)[1]).all():
        raise InputError(
            f"{table.place}: the ends have a time of day, but {table.headers[table.columns['start']]!r} has none; name "
            "the column of the starting times with --column start=HEADER"
        )


def _are_days(table: Table, order: str, start: Floats, machines: Indices) -> bool:
    """Whether the starts have no time of day: none is written, or it is midnight even for two stops on a day."""
    known = ~np.isnan(start)
    if not known.any() or np.mean(start[known] % DAY == 0) <= 0.8:
        return False
    has_repeats = np.unique([start[known], machines[known]], axis=1).shape[1] < np.count_nonzero(known)
    # A log of states, which has no repairs, may well have one row a day.
    return bool(has_repeats or ("repair" in table.columns and np.isnan(_column(table, "start", order)[1]).all()))


def of_option(option: str, given: str, order: str, *, is_dated: bool) -> tuple[float, float | None]:
    """A time on the plant's clocks, and the offset of its zone if it has one. A date alone is that day's start."""
    try:
        moment = dates.parsed(given, order) if is_dated else dates.Moment(0, float(given))
    except (BadCell, ValueError):
        moment = dates.Moment()
    if moment.day is None or not np.isfinite(moment.seconds or 0):
        kind = "a date such as 2026-03-01 or '2026-03-01 06:00'" if is_dated else "a number, as the log's times are"
        raise InputError(f"{option} must be {kind}, not {given!r}")
    return DAY * moment.day + (moment.seconds or 0), moment.offset


def shown(wall: float, *, is_dated: bool) -> str:
    return f"{dates.FIRST_MONDAY + dt.timedelta(seconds=wall):%Y-%m-%d %H:%M}" if is_dated else f"{wall:.10g}"


def _counted(table: Table) -> tuple[Floats, Floats]:
    seconds = unit_of(table).seconds
    times = np.full((2, len(table.rows)), np.nan)
    for row, name in zip(times, ("start", "end"), strict=True):
        if name in table.columns:
            row[:] = table.numbers(name, seconds=seconds)
    is_serial = (times[0] > _SERIAL_DAYS[0]) & (times[0] < _SERIAL_DAYS[1])
    could_be_dates = is_serial.all() and ((times[0] % 1).any() or len(np.unique(times[0])) < len(times[0]))
    if could_be_dates and not table.unit("start").size and seconds != DAY:
        raise table.error(0, "start", "looks like a workbook's date; format the column as dates, or give --time-unit d")
    return times, np.zeros(times.shape)


def date_order(table: Table, asked: str | None) -> str:
    cells = [cell for name in _TIMES if name in table.columns for cell in table.cells(name)]
    orders, doubtful = dates.date_orders(cells)
    if not asked and len(orders) == 2 and doubtful:
        raise InputError(
            f"{table.place}: {doubtful!r} could have its day or its month first; give --date-order dmy or mdy"
        )
    return asked or min(orders, default="dmy")


def _column(table: Table, name: str, order: str) -> Floats:
    """Rows of days, seconds and zones, with NaN for what is absent."""
    if name not in table.columns:
        return np.full((3, len(table.rows)), np.nan)
    cells = table.cells(name)
    if (plain := dates.all_plain(cells)) is not None:
        return plain
    try:
        known = {cell: dates.parsed(cell, order) for cell in dict.fromkeys(cells)}
    except BadCell as bad:
        raise table.error(cells.index(bad.cell), name, str(bad)) from None
    return np.array([tuple(known[cell]) for cell in cells], dtype=float).T


def _dated(table: Table, order: str) -> tuple[Floats, Floats]:
    """Starts and ends on the wall clock, in seconds, and the offsets of their zones."""
    start, end, date, end_date = (_column(table, name, order) for name in _TIMES)
    is_given = [~np.isnan(moment[:2]).all(axis=0) for moment in (start, end)]
    start_day = np.where(np.isnan(start[0]), date[0], start[0])
    table.require(
        "start", ~(np.isnan(start_day) & is_given[0]), "has no date; name its column with --column date=HEADER"
    )
    first = DAY * start_day + np.nan_to_num(start[1])
    end_day = np.where(np.isnan(end[0]), end_date[0], end[0])
    last = DAY * np.where(np.isnan(end_day), start_day, end_day) + np.nan_to_num(end[1])
    last += DAY * (np.isnan(end_day) & (last < first))  # a stop that runs past midnight
    offsets = np.array([start[2], end[2]])
    if not np.isnan(offsets).all():
        for name, zones, given in zip(("start", "end"), offsets, is_given, strict=True):
            if given.any():
                table.require(name, ~(np.isnan(zones) & given), "has no time zone, while other times have one")
    return np.where(is_given, [first, last], np.nan), np.nan_to_num(offsets)
