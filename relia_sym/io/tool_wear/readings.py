"""A table of wear: long, with a row for each reading, or wide, with a column for each tool."""

import shlex
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from relia_sym.errors import InputError, warn
from relia_sym.io.tables.columns import first_repeat, required_labels
from relia_sym.io.tables.headers import Wanted
from relia_sym.io.tables.source import Source
from relia_sym.io.tables.table import Labels, Table, listed, read_table
from relia_sym.io.tables.units import Unit
from relia_sym.io.tables.usage import Usage, usage_of
from relia_sym.io.tool_wear import layout
from relia_sym.io.tool_wear.conditions import conditions_of, telling_condition
from relia_sym.runtime.array_types import Floats, Indices, Mask


class Readings(NamedTuple):
    tool: NDArray[np.str_]
    time: Floats
    wear: Floats


@dataclass(frozen=True)
class WearTable:
    """The one group of a table that is not grouped is None."""

    groups: dict[str | None, Readings]
    usage: Usage
    time_unit: Unit
    wear_unit: Unit

    @property
    def units(self) -> tuple[str, str]:
        return self.time_unit.text, self.wear_unit.text


def read_wear(source: Source, by: Sequence[str] = (), paths: Sequence[str] = ()) -> WearTable:
    """`by` has the headers of the conditions, and `paths` those of a wide table's tools, if the user names them."""
    table = read_table(source, Wanted([["tool", "time", "wear"], ["time"]]))
    time = table.numbers("time")
    table.require("time", ~(time < 0), "is a negative time")
    timed, conditions = table.present("time", time), [table.column_named(header, "--by") for header in by]
    taken = [*table.columns.values(), *conditions]
    is_long = "tool" in table.columns or ("wear" in table.columns and len(paths) < 2)
    if is_long and not {"tool", "wear"} <= table.columns.keys():
        lacking = "wear" if "tool" in table.columns else "tool"
        raise _unclear(table, f"there is no column {lacking!r}", timed, time, taken)
    used = timed & table.present("wear", table.numbers("wear")) if is_long else timed
    groups = conditions_of(table, conditions, used)
    if is_long:
        wear, readings, rows = [table.columns["wear"]], *_long(table, time, used, groups, taken)
    else:
        if first_repeat(time[used], groups.codes[used]):
            _refuse_repeats(table, time, used, groups, taken)
        named = list(dict.fromkeys(table.column_named(header, "--column wear") for header in paths))
        wear = named if len(named) > 1 else layout.tool_columns(table, taken)
        readings, rows = _wide(table, time, used, wear, groups, None if len(named) > 1 else taken)
    found = {"tool": [table.columns["tool"]] if is_long else [], "time": [table.columns["time"]], "wear": wear}
    usage = usage_of(table, found | {"by": conditions})
    units = table.time_unit("time"), _shared_unit(table, wear)
    if by:
        return WearTable(_split(readings, groups.names, groups.codes[rows]), usage, *units)
    if is_long and (header := telling_condition(table, rows, *readings, taken)):
        message = (
            f"the wear differs with {header!r}, whose groups are pooled here; --by {shlex.quote(header)} parts them"
        )
        warn(message, stacklevel=2)
    return WearTable({None: readings}, usage, *units)


def _shared_unit(table: Table, columns: list[int]) -> Unit:
    units = {unit.text: unit for unit in map(table.unit, columns) if unit.text}
    return units.popitem()[1] if len(units) == 1 else Unit()


def _long(table: Table, time: Floats, used: Mask, groups: Labels, taken: list[int]) -> tuple[Readings, Indices]:
    tools, rows = required_labels(table, "tool", used), np.flatnonzero(used)
    keys = [time[used], tools.codes[used].astype(float), groups.codes[used].astype(float)]
    if repeat := first_repeat(*keys):
        other = layout.separating(table, used, keys, taken)
        hint = "" if other is None else f"; to keep them apart, give --by {shlex.quote(table.headers[other])}"
        raise table.error(
            rows[repeat[1]], "time", f"repeats the reading of row {table.row_numbers[rows[repeat[0]]]}{hint}"
        )
    return Readings(np.array(tools.names)[tools.codes[used]], time[used], table.numbers("wear")[used]), rows


def _wide(
    table: Table, time: Floats, used: Mask, columns: list[int], groups: Labels, taken: list[int] | None
) -> tuple[Readings, Indices]:
    """`taken` is None if the user has vouched for the columns."""
    headers, wears = [table.headers[column] for column in columns], [table.numbers(column) for column in columns]
    for code in range(len(groups.names)) if taken is not None else ():
        own = used & (groups.codes == code)
        if objection := layout.objection(headers, time[own], [wear[own] for wear in wears]):
            problem = f"the columns do not look like one for each tool: {objection}"
            error = _unclear(table, problem, used, time, taken or [])
            raise InputError(f"{error}. If there is a column for each tool, give --column wear=HEADER for each")
    table.require_one_unit(*columns)
    for column, values in zip(columns, wears, strict=True):
        table.present(column, values)
    rows = np.flatnonzero(used)
    tool = np.repeat([f"{table.headers[column]} (column {column + 1})" for column in columns], len(rows))
    wear = np.concatenate([values[used] for values in wears])
    return Readings(tool, np.tile(time[used], len(columns)), wear), np.tile(rows, len(columns))


def _refuse_repeats(table: Table, time: Floats, used: Mask, groups: Labels, taken: list[int]) -> None:
    """Several repeated times mean a long table. One is a slip in a wide one."""
    rows, distinct = np.flatnonzero(used), np.unique([time[used], groups.codes[used]], axis=1).shape[1]
    first, second = rows[list(first_repeat(time[used], groups.codes[used]) or ())]
    if len(rows) - distinct == 1:
        raise table.error(second, "time", f"repeats the reading of row {table.row_numbers[first]}")
    problem = f"times recur, as in rows {table.row_numbers[first]} and {table.row_numbers[second]}"
    raise _unclear(table, f"{problem}, and there is no column 'tool'", used, time, taken)


def _tool(table: Table, used: Mask, time: Floats, taken: list[int]) -> int | None:
    """The likeliest column of tools. One whose times only rise holds a single tool."""
    column = layout.separating(table, used, [time[used]], taken) if (np.diff(time[used]) <= 0).any() else None
    return layout.naming_each_row(table, taken) if column is None else column


def _unclear(table: Table, problem: str, used: Mask, time: Floats, taken: list[int]) -> InputError:
    options = layout.advice(table, None if "tool" in table.columns else _tool(table, used, time, taken), taken)
    once = " If there is one reading for each tool, add a column that numbers them." * ("tool=HEADER" in options)
    return InputError(f"{table.place}: {problem}. {listed(table.headers)}.{once} Name yours with {options}")


def _split(readings: Readings, names: list[str], codes: Indices) -> dict[str | None, Readings]:
    groups: dict[str | None, Readings] = {}
    for code, name in enumerate(names):
        own = (codes == code) & ~np.isnan(readings.wear)
        if len(np.unique(readings.tool[own])) > 1:
            groups[name] = Readings(readings.tool[own], readings.time[own], readings.wear[own])
        else:
            message = f"group {name!r} is left out: the spread of wear needs at least two tools"
            warn(message, stacklevel=2)
    if not groups:
        raise InputError("the spread of wear needs at least two tools, and no group of --by has them")
    return groups
