"""The one reader of tables."""

import gc
import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from relia_sym.errors import InputError, warn
from relia_sym.io.tables import delimited, workbook
from relia_sym.io.tables.headers import (
    SEARCHED_ROWS,
    SECONDS,
    Cell,
    Wanted,
    find_header,
    key_of,
    looks_numeric,
    matches,
    text_of,
)
from relia_sym.io.tables.numbers import DECIMAL_COMMAS, MISSING, SEMICOLONS, BadCell, parse_column
from relia_sym.io.tables.source import COMPOUND, UTF_8, ZIP, Source, decode, read_bytes
from relia_sym.io.tables.units import Unit, unit_in
from relia_sym.runtime.array_types import Mask

SUMMARY = re.compile(
    r"((grand|sub) ?)?(totals?|totale|sum|summe|suma|somme|gesamt|razem|"
    r"mean|average|avg|итого?|всего|сумма|среднее|разом|всього|усього|сума):?"
)
_TIMES = {"time", "uptime", "repair", "life", "service"}


@dataclass(frozen=True)
class Labels:
    """Each row's index into `names`, or −1 where the label is missing."""

    names: list[str]
    codes: NDArray[np.intp]


@dataclass(frozen=True)
class Table:
    """Columns go by their wanted name, or by their index. Rows are numbered as a spreadsheet shows them."""

    source: Source
    place: str
    headers: list[str]
    columns: dict[str, int]
    rows: list[list[Cell]]
    row_numbers: NDArray[np.intp]
    suspicion: int
    encoding: str = UTF_8
    _labels: dict[int, Labels] = field(default_factory=dict, init=False)

    def _index(self, column: str | int) -> int:
        return self.columns[column] if isinstance(column, str) else column

    def column_named(self, header: str, option: str) -> int:
        found = matches(self.headers, Wanted([["column"]]), {"column": header}).get("column", [])
        if len(found) != 1:
            problem = "more than one column" if found else "no column"
            raise InputError(
                f"{self.place}: {option} names {header!r}, and there is {problem} of that name. {listed(self.headers)}"
            )
        return found[0]

    def unit(self, column: str | int) -> Unit:
        return unit_in(self.headers[self._index(column)])

    def time_unit(self, *columns: str | int) -> Unit:
        """The unit of the results: the one that was asked for, or else the first that these headers state."""
        if asked := self.source.time_unit:
            return Unit(asked, SECONDS[asked])
        return next((unit for unit in map(self.unit, columns) if unit.text), Unit())

    def cells(self, column: str | int) -> list[Cell]:
        index = self._index(column)
        return [row[index] if index < len(row) else "" for row in self.rows]

    def error(self, row: int, column: str | int, problem: str) -> InputError:
        index = self._index(column)
        content = str(self.rows[row][index]) if index < len(self.rows[row]) else ""
        header = repr(self.headers[index]) if self.headers[index] else index + 1
        shown = "the cell" if not content.strip() else repr(content if len(content) <= 40 else content[:39] + "…")
        return InputError(f"{self.place}, row {self.row_numbers[row]}, column {header}: {shown} {problem}")

    def require(self, column: str | int, holds: Mask, problem: str) -> None:
        if not holds.all():
            raise self.error(int(np.argmin(holds)), column, problem)

    def numbers(self, column: str | int, *, seconds: float | None = None) -> NDArray[np.float64]:
        """NaN where a value is missing. Times are counted in units of `seconds`, if that is given."""
        cells, is_time = self.cells(column), column in _TIMES or seconds is not None
        own_seconds = self.unit(column).seconds if is_time else None
        asked = seconds or (SECONDS[self.source.time_unit] if self.source.time_unit else own_seconds)
        try:
            values, is_duration = parse_column(
                cells, self.source.decimal, asked, is_time=is_time, suspicion=self.suspicion
            )
        except BadCell as bad:
            row = next(index for index, cell in enumerate(cells) if type(cell) is type(bad.cell) and cell == bad.cell)
            raise self.error(row, column, str(bad)) from None
        if own_seconds and asked and asked != own_seconds:
            values[~is_duration] *= own_seconds / asked
        elif is_time and asked and not own_seconds and not (is_duration | np.isnan(values)).all():
            self._doubt_unit(column, asked)
        is_unlabelled = not any(text_of(cell) for cell in self.rows[-1] if not looks_numeric(cell))
        stands_out = len(values) > 4 and values[-1] > np.nanmax(values[:-1], initial=0) * 1.5 and column != "time"
        if is_unlabelled and stands_out and abs(np.nansum(values[:-1]) / values[-1] - 1) < 1e-6:
            raise self.error(len(values) - 1, column, "is the sum of the column; delete that row, or label it Total")
        return values

    def _doubt_unit(self, column: str | int, seconds: float) -> None:
        """The column's numbers are about to be counted in this unit, and its header states none that is understood."""
        header, unit = self.headers[self._index(column)], self.unit(column)
        if unit.partly not in (None, seconds):
            raise InputError(
                f"{self.place}: the unit in {header!r} is not understood, so it cannot be converted; write it as in "
                "'time (h)' or 'time (1000 h)'"
            )
        if unit.text:
            taken = next((name for name, size in SECONDS.items() if size == seconds), f"units of {seconds:g} s")
            warn(f"the unit in {header!r} is not understood; its numbers are taken to be in {taken}", stacklevel=3)

    def present(self, column: str | int, values: NDArray[np.float64], excused: Mask | None = None) -> Mask:
        """Which values are there. The others, unless they are `excused`, are counted in a warning."""
        missing = np.isnan(values)
        name = self.headers[self._index(column)] or column
        if missing.all():
            raise InputError(f"{self.place}: the column {name!r} holds no numbers")
        counted = missing if excused is None else missing & ~excused
        if count := int(counted.sum()):
            first = self.row_numbers[counted][0]
            warn(
                f"skipped {count} missing value{'s' * (count > 1)} in {name!r}, first in row {first}",
                stacklevel=2,
            )
        return ~missing

    def labels(self, column: str | int) -> Labels:
        """Labels that differ only by case or spaces are one label, spelt as it first appears."""
        if (index := self._index(column)) in self._labels:
            return self._labels[index]
        cells, by_key, by_cell = self.cells(column), dict[str, int](), {}
        names: list[str] = []
        for cell in dict.fromkeys(cells):
            text = text_of(cell)
            key = text.casefold().replace(" ", "")
            if key not in MISSING and key not in by_key:
                by_key[key] = len(names)
                names.append(text)
            by_cell[cell] = by_key.get(key, -1)
        self._labels[index] = Labels(names, np.fromiter(map(by_cell.__getitem__, cells), np.intp, len(cells)))
        return self._labels[index]

    def require_one_unit(self, *columns: str | int) -> None:
        headers = [self.headers[self._index(column)] for column in columns]
        stated = {header: unit for header in headers if (unit := unit_in(header)).size or (unit.partly and unit.text)}
        units = {f"{unit.size:.9g}" if unit.size else unit.text: header for header, unit in stated.items()}
        are_times = (
            all(unit.seconds or unit.partly in SECONDS.values() for unit in stated.values()) and columns[0] in _TIMES
        )
        if len(units) > 1 and not (are_times and self.source.time_unit):
            cure = "give --time-unit to convert them" if are_times else "convert them to one"
            raise InputError(f"{self.place}: {' and '.join(map(repr, units.values()))} are in different units; {cure}")


def read_table(source: Source, wanted: Wanted, completed: Callable[[Table], Table] = lambda table: table) -> Table:
    """`completed` may name more columns by what they hold, before the layout is checked."""
    for name in source.renames:
        if name not in wanted.names:
            raise InputError(f"--column {name}=…: this command's columns are {', '.join(wanted.names)}")
    data, collecting = read_bytes(source), gc.isenabled()
    gc.disable()  # a million new lists would be searched for cycles over and over
    try:
        if data.startswith((ZIP, COMPOUND)):
            return _from_workbook(source, data, wanted, completed)
        if source.sheet is not None:
            raise source.error("--sheet is for workbooks, and this is a text file")
        text, encoding = decode(source, data)
        rows, separator = delimited.split(source, text, wanted)
        place = source.name if encoding == UTF_8 else f"{source.name} (read as {encoding}; see --encoding)"
        return replace(_table(source, place, rows, wanted, separator, completed), encoding=encoding)
    finally:
        if collecting:
            gc.enable()


def _from_workbook(source: Source, data: bytes, wanted: Wanted, completed: Callable[[Table], Table]) -> Table:
    found, errors = {}, []
    for name, rows in workbook.sheets(source, data):
        try:
            found[name] = _table(source, f"{source.name}, sheet {name!r}", rows, wanted, "", completed)
        except InputError as error:
            errors.append((find_header(rows, wanted, source.renames)[1], bool(rows), error))
    if len(found) > 1:
        raise source.error(f"the sheets {', '.join(map(repr, found))} all hold such a table; choose one with --sheet")
    if not found:
        raise (
            max(errors, key=lambda entry: entry[:2])[2] if errors else source.error("the workbook has no visible sheet")
        )
    return next(iter(found.values()))


def _is_blank(row: list[Cell]) -> bool:
    return all(isinstance(cell, str) and not cell.strip() for cell in row)


def _table(
    source: Source,
    place: str,
    rows: list[list[Cell]],
    wanted: Wanted,
    separator: str,
    completed: Callable[[Table], Table],
) -> Table:
    start, count = find_header(rows, wanted, source.renames)
    if count:
        headers, found = list(map(text_of, rows[start])), matches(rows[start], wanted, source.renames)
    else:
        start, headers, found = _without_known_header(place, rows, wanted)
    repeated = rows[start] if count > 1 or len(headers) == 1 and start >= 0 else None
    kept = [
        index
        for index, row in enumerate(rows[start + 1 :], start + 1)
        if row and (row[0].__class__ is not str or row[0].strip() or not _is_blank(row)) and row != repeated
    ]
    sampled = (cell for index in kept[:SEARCHED_ROWS] for cell in rows[index] if isinstance(cell, str))
    has_commas = any(re.fullmatch(r"\s*-?[0-9][0-9.]*,[0-9]+\s*", cell) for cell in sampled)
    suspicion = DECIMAL_COMMAS if has_commas else SEMICOLONS if separator == ";" else 0
    columns = {name: indices[0] for name, indices in found.items()}
    table = Table(
        source,
        place,
        headers,
        columns,
        [rows[index] for index in kept],
        np.array(kept, dtype=np.intp) + 1,
        suspicion,
    )
    table = completed(table)
    _require_layout(
        place, headers, {name: [index] for name, index in table.columns.items()} | found, wanted, source.renames
    )
    table = _without_summary(table)
    if not table.rows:
        raise InputError(f"{place}: there are no rows of data under the header")
    _require_aligned(table, separator)
    return table


def _without_known_header(
    place: str, rows: list[list[Cell]], wanted: Wanted
) -> tuple[int, list[str], dict[str, list[int]]]:
    """A single column of numbers, if that is all the command needs; otherwise the likeliest header, for the message."""
    filled = [(index, row) for index, row in enumerate(rows[: 2 * SEARCHED_ROWS]) if not _is_blank(row)]
    if not filled:
        raise InputError(f"{place}: the table is empty")
    first = next((k for k, (_, row) in enumerate(filled) if any(map(looks_numeric, row))), 0)
    body = [row for _, row in filled[first:] if not any(SUMMARY.fullmatch(key_of(cell)) for cell in row)]
    used = {index for row in body for index, cell in enumerate(row) if text_of(cell)}
    is_numeric = any(map(looks_numeric, filled[first][1]))
    if is_numeric and len(wanted.layouts[0]) == 1 == len(used) and (not first or wanted.any_single_header):
        headers = [text_of(cell) for cell in filled[first - 1][1]] if first else []
        width = max(len(row) for _, row in filled)
        return filled[first][0] - 1, headers + [""] * (width - len(headers)), {wanted.layouts[0][0]: list(used)}
    start, header = filled[max(first - 1, 0)]
    return start, list(map(text_of, header)), {}


def listed(headers: list[str]) -> str:
    return f"The headers are {', '.join(repr(header[:40]) for header in headers[:30] if header)}"


def _no_such_column(
    place: str, headers: list[str], lacking: list[str], instead: list[str], renames: dict[str, str]
) -> InputError:
    names = " or ".join(repr(renames.get(name, name)) for name in dict.fromkeys([*lacking, *instead]))
    options = " or ".join(f"--column {name}=HEADER" for name in dict.fromkeys([lacking[0], *instead]))
    return InputError(f"{place}: there is no column {names}. {listed(headers)}. Name yours with {options}")


def _require_layout(
    place: str, headers: list[str], found: dict[str, list[int]], wanted: Wanted, renames: dict[str, str]
) -> None:
    layout = wanted.layout_of(found)
    if lacking := [name for name in renames if name not in found] or [name for name in layout if name not in found]:
        # Any layout that lacks a single column may be the one that is meant.
        gaps = [
            set(each) - found.keys() for each in wanted.layouts if wanted.names_layouts and lacking[0] not in renames
        ]
        error = _no_such_column(place, headers, lacking, [gap.pop() for gap in gaps if len(gap) == 1], renames)
        accepted = "; or ".join(", ".join(each) for each in wanted.layouts)
        raise InputError(f"{error}. The columns may be: {accepted}") if wanted.names_layouts else error
    ignored = {other for name in layout for other in wanted.ignored_beside.get(name, ())}
    for name, columns in found.items():
        if len(columns) > 1 and name not in ignored:
            twins = " and ".join(repr(headers[index]) for index in columns)
            raise InputError(
                f"{place}: both {twins} could be {name!r}; rename one, or choose with --column {name}=HEADER"
            )


def _without_summary(table: Table) -> Table:
    """Totals stand at the end. A word such as Total that also labels other rows is a name."""
    end = len(table.rows)
    while end:
        cells = [(index, key) for index, cell in enumerate(table.rows[end - 1]) if (key := key_of(cell))]
        index, word = next(((index, key) for index, key in cells if SUMMARY.fullmatch(key)), (0, ""))
        if not word or word in map(key_of, set(table.cells(index)[: end - 1])):
            break
        end -= 1
        warn(f"skipped row {table.row_numbers[end]}, which is labelled {word!r}", stacklevel=2)
    return replace(table, rows=table.rows[:end], row_numbers=table.row_numbers[:end])


def _require_aligned(table: Table, separator: str) -> None:
    """A row that is out of step with the header would put its values under the wrong names."""
    width = max((index + 1 for index, header in enumerate(table.headers) if header), default=len(table.headers))
    by_gaps = separator in (delimited.SPACES, delimited.WIDE_GAPS)
    for index in np.flatnonzero(np.fromiter(map(len, table.rows), np.intp) != width) if separator else ():
        row = table.rows[index]
        spills = separator == "," and len(row) > width and row[width].strip()[:1].isdigit()
        if by_gaps or spills or not _is_blank(row[len(table.headers) :]):
            cause = (
                "a missing value needs a mark such as NA, and a label with spaces needs quotes"
                if by_gaps
                else "a cell that holds the separator, as a decimal comma does, needs quotes"
            )
            raise InputError(
                f"{table.place}, row {table.row_numbers[index]}: {len(row)} cells, {width} headers; {cause}"
            )
