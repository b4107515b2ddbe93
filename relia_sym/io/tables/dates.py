"""Dates and times of day, as plants' systems write them. The order of day and month is decided for a whole log."""

import datetime as dt
import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from relia_sym.io.tables.headers import Cell, text_of
from relia_sym.io.tables.numbers import MISSING, MONTHS, BadCell
from relia_sym.runtime.array_types import Floats

_DATE = r"(?:(\d{1,4})([./ -])(\d{1,2}|[a-z]{3,9})[./ -](\d{4}|\d{1,2})\.?)"
_CLOCK = r"(?:(\d{1,2})[:.]([0-5]\d)(?:[:.]([0-5]\d(?:[.,]\d+)?))? ?([ap]\.?m\.?)? ?(z|utc|gmt|[+-]\d\d(?::?\d\d)?)?)"
_MOMENT = re.compile(rf"{_DATE}?(?:(?:^|,? |t){_CLOCK})?")
_ISO = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d(?::\d\d)?", re.ASCII)
FIRST_MONDAY = dt.datetime(2001, 1, 1)
_FIRST_DAY = FIRST_MONDAY.toordinal()
_DAYS_ZERO = {1900: dt.date(1899, 12, 31).toordinal(), 1904: dt.date(1904, 1, 1).toordinal()}  # of workbooks


class Moment(NamedTuple):
    """Any part may be absent."""

    day: int | None = None  # counted from a Monday
    seconds: float | None = None  # since midnight
    offset: float | None = None  # of the zone, in seconds


def date_orders(cells: Iterable[Cell]) -> tuple[set[str], Cell]:
    """The orders that every cell allows, and a cell that the two would read differently."""
    orders, doubtful = {"dmy", "mdy"}, None
    for head in {cell.strip()[:10] for cell in cells if isinstance(cell, str)}:
        if found := re.match(r"(\d{1,2})([./-])(\d{1,2})[./-]\d", head):
            first, second = int(found[1]), int(found[3])
            orders -= {"mdy"} if first > 12 else {"dmy"} if second > 12 else set()
            doubtful = min(doubtful or head.split()[0], head.split()[0]) if first != second else doubtful
    return orders, doubtful


def all_plain(cells: list[Cell]) -> Floats | None:
    """The usual column, ISO with no zone, at a tenth of the cost: rows of days, seconds and offsets."""
    if set(map(type, cells)) != {str} or not all(map(_ISO.fullmatch, cells)):
        return None
    try:
        since = (np.array(cells, dtype="datetime64[s]") - np.datetime64("2001-01-01")).astype(float)
    except ValueError:
        return None
    return np.array([*np.divmod(since, 86_400), np.full(len(cells), np.nan)])


def parsed(cell: Cell, order: str) -> Moment:
    if isinstance(cell, dt.date) and cell.year in _DAYS_ZERO:  # a workbook's time past 24 hours
        days = cell.toordinal() - _DAYS_ZERO[cell.year]
        return Moment(None, 86_400 * days + (_seconds(cell.time()) if isinstance(cell, dt.datetime) else 0))
    if isinstance(cell, str):
        try:
            is_iso = (
                len(cell) > 10 and cell[4] == "-" and cell[13:14] not in (".", ",")
            )  # Python reads 08.15 as 08:00:00.15
            cell = dt.datetime.fromisoformat(cell) if is_iso else _from_text(cell, order)
        except ValueError:
            cell = _from_text(cell, order)
    if isinstance(cell, Moment):
        return cell
    if isinstance(cell, dt.datetime):
        offset = cell.utcoffset()
        return Moment(
            cell.toordinal() - _FIRST_DAY, _seconds(cell.time()), None if offset is None else offset.total_seconds()
        )
    if isinstance(cell, dt.date):
        return Moment(cell.toordinal() - _FIRST_DAY)
    if isinstance(cell, dt.time | dt.timedelta):
        return Moment(None, _seconds(cell) if isinstance(cell, dt.time) else round(cell.total_seconds(), 3))
    raise BadCell(cell, "is a number among dates; format the column as dates")


def _seconds(time: dt.time) -> float:
    """To the millisecond, since a workbook holds a time as a fraction of a day."""
    return 3600 * time.hour + 60 * time.minute + time.second + round(time.microsecond / 1e6, 3)


def _from_text(cell: str, order: str) -> Moment:
    text = (" ".join(cell.split()) if cell.isascii() else text_of(cell)).lower().lstrip("'")
    if text in MISSING:
        return Moment()
    if not (found := _MOMENT.fullmatch(text)):
        raise BadCell(cell, "is not a date or a time such as 2026-12-21 08:15, 21.12.2026 08:15 or 12/21/2026 8:15 AM")
    first, _, middle, last, hours, minutes, seconds, half, zone = found.groups()
    try:
        day = _day(first, middle, last, order) if first else None
    except ValueError:
        raise BadCell(cell, f"is not a date in the order {order}") from None
    if hours is None:
        return Moment(day)
    since = 3600 * (int(hours) % 12 + 12 * (half[0] == "p") if half else int(hours)) + 60 * int(minutes)
    if since > 86_400 or (half and int(hours) > 12):
        raise BadCell(cell, "is not a time of day")
    return Moment(day, since + float((seconds or "0").replace(",", ".")), _offset(zone) if zone else None)


def _day(first: str, middle: str, last: str, order: str) -> int:
    month = int(middle) if middle.isdigit() else MONTHS.index(middle[:3]) + 1
    year, day = (int(first), int(last)) if len(first) > 2 else (int(last), int(first))
    if len(first) <= 2 and middle.isdigit() and order == "mdy":
        month, day = day, month
    return dt.date(year + (2000 if year < 70 else 1900 if year < 100 else 0), month, day).toordinal() - _FIRST_DAY


def _offset(zone: str) -> float:
    digits = zone[1:].replace(":", "")
    if zone[0] not in "+-":
        return 0.0
    return (3600 * int(digits[:2]) + 60 * int(digits[2:] or 0)) * (-1.0 if zone[0] == "-" else 1.0)
