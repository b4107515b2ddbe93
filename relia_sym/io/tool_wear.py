"""A table of wear: long, with a row for each reading, or wide, with a column for each tool."""

import warnings
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from relia_sym.arrays import Floats
from relia_sym.errors import InputError, ModelWarning
from relia_sym.io.columns import first_repeat, required_labels
from relia_sym.io.headers import Wanted, key_of, looks_numeric, name_and_unit
from relia_sym.io.source import Source
from relia_sym.io.table import SUMMARY, Table, no_such_column, read_table


@dataclass(frozen=True)
class Readings:
    tool: NDArray[np.str_]
    time: Floats
    wear: Floats
    units: tuple[str, str]


def read_wear(source: Source) -> Readings:
    table = read_table(source, Wanted([["tool", "time", "wear"], ["time"]]))
    time = table.numbers("time")
    table.require("time", ~(time < 0), "is a negative time")
    timed = table.present("time", time)
    if table.columns.keys() & {"tool", "wear"}:
        if lacking := {"tool", "wear"} - table.columns.keys():
            raise no_such_column(table.place, table.headers, sorted(lacking), {})
        wear, header = table.numbers("wear"), table.headers[table.columns["wear"]]
        used = timed & table.present("wear", wear)
        tools, rows = required_labels(table, "tool", used), np.flatnonzero(used)
        tool, times, wear = np.array(tools.names)[tools.codes[used]], time[used], wear[used]
        repeat = first_repeat(times, tools.codes[used])
    else:
        columns, rows = _tool_columns(table), np.flatnonzero(timed)
        header, repeat = table.headers[columns[0]], first_repeat(time[timed])
        wears = [table.numbers(column) for column in columns]
        for column, values in zip(columns, wears, strict=True):
            table.present(column, values)
        tool = np.repeat([f"{table.headers[column]} (column {column + 1})" for column in columns], len(rows))
        times, wear = np.tile(time[timed], len(columns)), np.concatenate([values[timed] for values in wears])
    if repeat:
        raise table.error(rows[repeat[1]], "time", f"repeats the reading of row {table.row_numbers[rows[repeat[0]]]}")
    time_unit = source.time_unit or name_and_unit(table.headers[table.columns["time"]])[1]
    return Readings(tool, times, wear, (time_unit, name_and_unit(header)[1]))


def _tool_columns(table: Table) -> list[int]:
    """In a wide table every column of numbers is a tool, except row numbers and summaries."""
    columns = []
    for index, header in enumerate(table.headers):
        numeric = [cell for cell in table.cells(index) if looks_numeric(cell)]
        if index == table.columns["time"] or not (header or numeric):
            continue
        counts_rows = len(numeric) == len(table.rows) and key_of(header) in (
            "",
            "#",
            "no",
            "no.",
            "n",
            "id",
            "index",
            "row",
            "nr",
        )
        if numeric and not header and not counts_rows:
            raise InputError(f"{table.place}: column {index + 1} holds numbers but has no header to name its tool")
        if (
            counts_rows
            or not numeric
            or SUMMARY.fullmatch(name_and_unit(header)[0])
            or key_of(header) in ("sd", "std", "min", "max")
        ):
            warnings.warn(f"the column {header or index + 1!r} is not taken for a tool", ModelWarning, stacklevel=2)
        else:
            columns.append(index)
    if not columns:
        raise no_such_column(table.place, table.headers, ["tool", "wear"], {})
    table.require_one_unit(*columns)
    return columns
