"""A log of stops, with when each began and ended."""

import numpy as np

from relia_sym.arrays import Floats, Indices, Mask
from relia_sym.errors import InputError, warn
from relia_sym.io.tables import dates
from relia_sym.io.tables.headers import SECONDS, known_unit, text_of
from relia_sym.io.tables.numbers import MISSING, BadCell
from relia_sym.io.tables.table import Table
from relia_sym.models.cycle_time.stop_log import DAY, Runs, Shifts, Stops, runs_of

_TIMES = ("start", "end", "date", "end date")
_SERIAL_DAYS = (25_000, 75_000)  # a workbook's dates, as numbers


def has_dates(table: Table) -> bool:
    """Or else the times are numbers, counted from any origin."""
    texts = [text for cell in table.cells("start")[:200] if (text := text_of(cell)).casefold() not in MISSING]
    return "date" in table.columns or any(":" in text or sum(map(text.count, "./-")) > 1 for text in texts)


def unit_of(table: Table) -> str:
    headers = [table.headers[table.columns[name]] for name in ("repair", "start", "end") if name in table.columns]
    stated = next((unit for header in headers if isinstance(unit := known_unit(header), float)), None)
    seconds = SECONDS[table.source.time_unit] if table.source.time_unit else stated
    if seconds is None and has_dates(table):
        raise InputError(f"{table.place}: say which unit the service time is in, with --time-unit s, min, h or d")
    return next((name for name, size in SECONDS.items() if size == seconds), "")


def read_runs(table: Table, machines: Indices, chosen: Mask, shifts: Shifts | None, date_order: str | None) -> Runs:
    """In the table's unit. Its `rows` count among all the table's."""
    is_dated = has_dates(table)
    scale = SECONDS[unit_of(table)] if is_dated else 1.0
    if shifts and not is_dated:
        raise InputError(f"{table.place}: --shift needs dates in the column 'start', which holds plain numbers")
    (start, end), (start_offset, end_offset) = _dated(table, date_order) if is_dated else _counted(table)
    if "repair" in table.columns:
        lengths = table.numbers("repair", seconds=scale if is_dated else None) * scale
        table.require("repair", ~(lengths < 0), "is a negative time")
        end, end_offset = (
            np.where(np.isnan(end), start + lengths, end),
            np.where(np.isnan(end), start_offset, end_offset),
        )
    if "end" in table.columns:
        table.require("end", ~(end - end_offset < start - start_offset) | ~chosen, "is before the stop's start")
    for lacking, what in ((np.isnan(start), "no start"), (np.isnan(end) & ~np.isnan(start), "no end")):
        if count := int(np.count_nonzero(lacking & chosen)):
            first = table.row_numbers[lacking & chosen][0]
            message = f"skipped {count} stop{'s' * (count > 1)} with {what}, first in row {first}"
            warn(message, stacklevel=2)
    rows = np.flatnonzero(chosen & ~np.isnan(start))
    if not rows.size:
        raise InputError(f"{table.place}: no stop has a start")
    stops = Stops(machines[rows], (start - start_offset)[rows], (end - end_offset)[rows], start[rows], end[rows])
    runs = runs_of(stops, shifts)
    if not runs.uptimes.size:
        raise InputError(f"{table.place}: an uptime is the gap between two stops of one machine, and there is none")
    digits = 3 if is_dated else 9  # what subtracting large times leaves is noise
    return Runs(
        runs.uptimes.round(digits) / scale, runs.repairs.round(digits) / scale, rows[runs.rows], rows[runs.ended_by]
    )


def _counted(table: Table) -> tuple[Floats, Floats]:
    seconds = SECONDS.get(unit_of(table))
    times = np.full((2, len(table.rows)), np.nan)
    for row, name in zip(times, ("start", "end"), strict=True):
        if name in table.columns:
            row[:] = table.numbers(name, seconds=seconds)
    is_serial = (times[0] > _SERIAL_DAYS[0]) & (times[0] < _SERIAL_DAYS[1])
    if (
        is_serial.all()
        and (times[0] % 1).any()
        and not known_unit(table.headers[table.columns["start"]])
        and seconds != DAY
    ):
        raise table.error(0, "start", "looks like a workbook's date; format the column as dates, or give --time-unit d")
    return times, np.zeros(times.shape)


def _order(table: Table, asked: str | None) -> str:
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


def _dated(table: Table, date_order: str | None) -> tuple[Floats, Floats]:
    """Starts and ends on the wall clock, in seconds, and the offsets of their zones."""
    order = _order(table, date_order)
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
