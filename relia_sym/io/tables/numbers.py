"""Numbers as people write them. The decimal mark is decided for a whole column."""

import datetime
import math
import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from relia_sym.io.tables.headers import Cell
from relia_sym.io.tables.units import TIMES

MISSING = {"", "na", "n/a", "#n/a", "-", "–", "—", "−", "#н/д", "н/д", "#nv", "null"}
MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
SEMICOLONS, DECIMAL_COMMAS = 1, 2  # levels of suspicion
_SPACES = "[ \u00a0\u202f\u2009'’]"
_EXPONENT = "(?:[eE][+-]?[0-9]+)?"
_WHOLE = rf"[+-]?(?:[0-9]+|[1-9][0-9]{{0,2}}(?:{_SPACES}[0-9]{{3}})+)"


def _form(mark: str, group: str) -> re.Pattern[str]:
    whole = rf"(?:{_WHOLE}|[+-]?[1-9][0-9]{{0,2}}(?:[{group}][0-9]{{3}})+(?![0-9{mark}]*[eE]))"
    return re.compile(rf"(?:{whole}(?:[{mark}][0-9]*)?|[+-]?[{mark}][0-9]+){_EXPONENT}")


_FORMS = {".": _form(".", ","), ",": _form(",", ".")}
_DURATION = re.compile(r"([0-9]{1,9}):([0-5][0-9]):([0-5][0-9](?:[.,][0-9]+)?)")
_UNITS = TIMES | {"m": 60.0}
_AMOUNT = re.compile(r"([0-9]+(?:\.[0-9]+|,(?![0-9]{3}(?![0-9]))[0-9]+)?) ?([^\W\d]+)\.?(?:,? (?:and )?)?")
_DATE = re.compile(r"[0-9]{1,4}[./-][0-9]{1,2}[./-][0-9]{1,4}([ T].*)?|[0-9]{1,2}[ .-][^\W\d]{3,}.*")


class BadCell(Exception):
    def __init__(self, cell: Cell, problem: str) -> None:
        super().__init__(problem)
        self.cell = cell


def parse_column(
    cells: Sequence[Cell], decimal: str | None, seconds: float | None, *, is_time: bool, suspicion: int
) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
    """The values, with NaN for missing ones, and which were durations, counted in units of `seconds`.

    `suspicion` says how far the file suggests that 1.250 is a thousand and more.
    """
    if (plain := _all_plain(cells, decimal, suspicion)) is not None:
        return plain, np.zeros(len(cells), bool)
    values: dict[Cell, float] = {}
    durations, texts = set(), {}
    if bool in set(map(type, cells)):  # as a key, True would pass for 1
        raise BadCell(next(cell for cell in cells if isinstance(cell, bool)), "is not a number")
    for cell in dict.fromkeys(cells):
        if isinstance(cell, int | float):
            values[cell] = float(cell)
        elif not isinstance(cell, str) or ":" in cell or (is_time and _in_words(cell) is not None):
            values[cell] = _duration(cell, seconds, is_time)
            durations.add(cell)
        elif (text := _cleaned(cell)).casefold() in MISSING:
            values[cell] = math.nan
        else:
            texts[cell] = text
    for (cell, text), mark in zip(texts.items(), _marks(texts, decimal, suspicion), strict=True):
        bare = text.replace("." if mark == "," else ",", "").replace(",", ".")
        values[cell] = float(
            bare if bare.isascii() and " " not in bare and "'" not in bare else re.sub(_SPACES, "", bare)
        )
    for cell, value in values.items():
        if math.isinf(value):
            raise BadCell(cell, "is too large a number")
    is_duration = (
        np.fromiter((cell in durations for cell in cells), bool, len(cells))
        if durations
        else np.zeros(len(cells), bool)
    )
    return np.fromiter(map(values.__getitem__, cells), float, len(cells)), is_duration


def _all_plain(cells: Sequence[Cell], decimal: str | None, suspicion: int) -> NDArray[np.float64] | None:
    """The usual column, at a tenth of the cost: digits and one kind of mark, which some cell shows to be decimal."""
    if set(map(type, cells)) != {str}:
        return None
    text = " ".join(cells)
    mark = "," if "," in text else "."
    is_decimal = mark not in text or (mark == "." and not suspicion) or re.search(r"[.,](?![0-9]{3}(?![0-9]))", text)
    if decimal not in (None, mark) or not is_decimal or re.search(f"[^0-9eE+ {mark}-]", text):
        return None
    try:
        parts = text.replace(",", ".").split(" ")
        values = np.fromiter((float(part) if part else math.nan for part in parts), float, len(parts))
    except ValueError:
        return None
    return values if len(values) == len(cells) and not np.isinf(values).any() else None


def _cleaned(cell: str) -> str:
    text = cell.strip() if cell.isascii() else cell.replace("\u200b", "").strip().replace("−", "-")
    if text.startswith("'"):  # the spreadsheet's marks of a number stored as text
        return text[1:]
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text


def _marks(texts: dict[str, str], decimal: str | None, suspicion: int) -> list[str]:
    """The decimal mark of each text: its own if it shows one, or else the column's."""
    marks, doubtful, evidence = [], dict[str, str](), set()
    as_point, as_comma = _FORMS["."].fullmatch, _FORMS[","].fullmatch
    for cell, text in texts.items():
        point, comma = decimal != "," and as_point(text), decimal != "." and as_comma(text)
        if not (point or comma):
            is_date = _DATE.fullmatch(text)
            raise BadCell(
                cell,
                "is a date, not a number"
                if is_date
                else f"is not a number{f' with --decimal {decimal!r}' * bool(decimal)}",
            )
        if not (point and comma):
            evidence.add(mark := "." if point else ",")
            evidence |= {"grouped"} if "." in text and mark == "," else set()
        elif "," in text or "." in text:
            doubtful.setdefault("," if "," in text else ".", cell)
        marks.append("" if point and comma else "." if point else ",")
    shown = evidence - {"grouped"}
    # Points before three digits are decimal, unless they come and go as thousands do.
    come_and_go = bool(doubtful) and any("." not in text and text != "0" for text in texts.values())
    if not shown and "," not in doubtful and suspicion + come_and_go < DECIMAL_COMMAS:
        shown = {"."}
    if doubtful and (len(shown) != 1 or (shown == {","} and "." in doubtful and "grouped" not in evidence)):
        cell = doubtful.get("." if shown == {","} else ",") or next(iter(doubtful.values()))
        raise BadCell(cell, "could have a decimal mark or a thousands separator; give --decimal ',' or --decimal '.'")
    default = min(shown, default=".")
    return [mark or default for mark in marks]


def _in_words(cell: str) -> float | None:
    """The seconds in a text such as "4 hours" or "1h 30m"."""
    text = " ".join(cell.casefold().split())
    amounts = _AMOUNT.findall(text)
    if not amounts or _AMOUNT.sub("", text):
        return None
    for unit in (unit for _, unit in amounts if unit not in _UNITS):
        if unit == "e" or (len(amounts) == 1 and unit[:3] in MONTHS):
            return None
        raise BadCell(
            cell, f"has the unknown unit {unit!r}; those that are read are s, min, h, d and w, and their English names"
        )
    return sum(float(amount.replace(",", ".")) * _UNITS[unit] for amount, unit in amounts)


def _duration(cell: Cell, seconds: float | None, is_time: bool) -> float:
    if isinstance(cell, str) and (in_words := _in_words(cell)) is not None:
        total = in_words
    elif isinstance(cell, datetime.date) or (isinstance(cell, str) and _DATE.fullmatch(cell.strip())):
        raise BadCell(cell, "is a date, not a number")
    elif isinstance(cell, datetime.timedelta):
        total = cell.total_seconds()
    elif found := _DURATION.fullmatch(str(cell).strip()):
        total = 3600 * int(found[1]) + 60 * int(found[2]) + float(found[3].replace(",", "."))
    elif is_time and re.fullmatch(r"[0-9]+:[0-5][0-9]", cell.strip()):
        raise BadCell(cell, "is a duration in hours and minutes, or in minutes and seconds; write it as h:mm:ss")
    else:
        raise BadCell(cell, "is not a number")
    if not is_time:
        raise BadCell(cell, "is a duration, not a number")
    if seconds is None:
        raise BadCell(cell, "is a duration; say which unit to count it in, with --time-unit s, min, h or d")
    return total / seconds
