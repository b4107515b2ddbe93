"""From a table to the arrays that each model takes. Faults are named by row here, where rows are known."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np

from relia_sym import limits
from relia_sym.errors import InputError, ModelWarning
from relia_sym.io.headers import Wanted, key_of, looks_numeric, name_and_unit
from relia_sym.io.source import Source
from relia_sym.io.table import SUMMARY, Labels, Table, no_such_column, read_table
from relia_sym.models.arguments import Floats

ALL_KINDS = "all kinds"


def _grouped(labels: Labels, values: Floats, chosen: Any) -> dict[str, Floats]:
    codes = labels.codes[chosen]
    order = np.argsort(codes, kind="stable")
    used, starts = np.unique(codes[order], return_index=True)
    return dict(zip([labels.names[code] for code in used], np.split(values[chosen][order], starts[1:]), strict=False))


def _required_labels(table: Table, column: str, needed: Any) -> Labels:
    labels = table.labels(column)
    table.require(column, (labels.codes >= 0) | ~needed, f"is missing, and every row needs its {column}")
    return labels


def _first_repeat(*keys: Any) -> tuple[int, int] | None:
    """Two rows that agree in every key."""
    order = np.lexsort(keys)
    same = np.flatnonzero(np.all([key[order][1:] == key[order][:-1] for key in keys], axis=0))
    first = same[np.argmin(order[same + 1])] if same.size else None
    return None if first is None else (int(order[first]), int(order[first + 1]))


def read_sample(source: Source, name: str) -> Floats:
    table = read_table(source, Wanted([[name]], any_single_header=True))
    values = table.numbers(name)
    table.require(name, ~(values < 0), "is negative")
    return values[table.present(name, values)]


def read_qualities(source: Source) -> dict[str, Floats]:
    table = read_table(source, Wanted([["quality"]], ["maker"]))
    values = table.numbers("quality")
    present = table.present("quality", values)
    if "maker" not in table.columns:
        return {"all": values[present]}
    return _grouped(_required_labels(table, "maker", present), values, present)


@dataclass(frozen=True)
class Stoppages:
    """With one shared clock, `uptimes` has one series, and `stops` counts each kind."""

    uptimes: dict[str, Floats]
    repairs: dict[str, Floats]
    stops: list[int] | None
    unit: str


def read_stoppages(source: Source) -> Stoppages:
    table = read_table(source, Wanted([["kind", "event", "time"], ["kind", "uptime", "repair"]]))
    is_log = not {"event", "time"} <= table.columns.keys()
    times, present = {}, {}
    for column in ("uptime", "repair") if is_log else ("time",):
        times[column] = table.numbers(column)
        table.require(column, ~(times[column] < 0), "is a negative time")
        table.require(
            column,
            times[column] != 0,
            "is a time of zero, which no law here fits; give its real length or leave it empty",
        )
        present[column] = table.present(column, times[column])
    used = np.any(list(present.values()), axis=0)
    kinds = _required_labels(table, "kind", used)
    limits.require_within(len(kinds.names), limits.KINDS, f"kinds of failure in {table.place}")
    unit = source.time_unit or name_and_unit(table.headers[table.columns[column]])[1]
    if is_log:
        table.require_one_unit("uptime", "repair")
        seen, repairs = _grouped(kinds, times["uptime"], used), _grouped(kinds, times["repair"], present["repair"])
    else:
        events = _required_labels(table, "event", used)
        event = np.array([*map(key_of, events.names), ""])[events.codes]
        table.require("event", np.isin(event, ["uptime", "repair"]) | ~used, "is neither 'uptime' nor 'repair'")
        seen, repairs = (_grouped(kinds, times["time"], used & (event == name)) for name in ("uptime", "repair"))
    for kind in (*seen, *repairs):
        if kind not in seen or kind not in repairs:
            held = "uptimes but no repairs" if kind in seen else "repairs but no uptimes"
            raise InputError(f"{table.place}: the kind {kind!r} has {held}")
    if is_log:
        return Stoppages(
            {ALL_KINDS: times["uptime"][present["uptime"]]}, repairs, [len(seen[kind]) for kind in repairs], unit
        )
    return Stoppages(seen, repairs, None, unit)


@dataclass(frozen=True)
class Readings:
    tool: Any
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
        tools, rows = _required_labels(table, "tool", used), np.flatnonzero(used)
        tool, times, wear = np.array(tools.names)[tools.codes[used]], time[used], wear[used]
        repeat = _first_repeat(times, tools.codes[used])
    else:
        columns, rows = _tool_columns(table), np.flatnonzero(timed)
        header, repeat = table.headers[columns[0]], _first_repeat(time[timed])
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


@dataclass(frozen=True)
class Parts:
    """Tables with a row for each unit, then rows of spares, and a column for each type of part."""

    units: list[str]
    types: list[str]
    values: dict[str, Floats]
    spare: Any
    row_numbers: Any
    unit: str


def read_parts(source: Source) -> Parts:
    table = read_table(source, Wanted([["unit", "part", "wear", "limit", "time"], ["unit", "part", "life"]]))
    columns = ("wear", "limit", "time") if {"wear", "limit", "time"} <= table.columns.keys() else ("life",)
    values = {column: table.numbers(column) for column in columns}
    for column, numbers in values.items():
        table.require(column, ~np.isnan(numbers), f"is missing, and every part needs its {column}")
        table.require(column, numbers >= 0, f"is a negative {column}")
    if "wear" in values:
        table.require_one_unit("wear", "limit")
        table.require("limit", values["limit"] > 0, "must be positive")
        table.require("time", (values["time"] > 0) | (values["wear"] == 0), "must be positive for a worn part")
    units, types = table.labels("unit"), _required_labels(table, "part", np.ones(len(table.rows), dtype=bool))
    limits.require_within(len(types.names), limits.ELEMENTS, f"types of part in {table.place}")
    built = np.flatnonzero(units.codes >= 0)
    if repeat := _first_repeat(units.codes[built], types.codes[built]):
        first, second = built[list(repeat)]
        raise table.error(
            second,
            "part",
            f"is a duplicate: unit {units.names[units.codes[second]]!r} has it in row {table.row_numbers[first]} too",
        )
    if (short := np.flatnonzero(np.bincount(units.codes[built], minlength=len(units.names)) < len(types.names))).size:
        own = units.codes == short[0]
        lacking = types.names[np.setdiff1d(np.arange(len(types.names)), types.codes[own])[0]]
        raise table.error(int(np.argmax(own)), "unit", f"lacks the part {lacking!r}")
    places = units.codes.copy()
    for part in np.unique(types.codes[units.codes < 0]):
        loose = (units.codes < 0) & (types.codes == part)
        places[loose] = len(units.names) + np.arange(np.count_nonzero(loose))
    shape = (int(places.max()) + 1, len(types.names))
    limits.require_within(shape[0] * shape[1], limits.SHEET_CELLS, "units and spares × types of part")

    def spread(numbers: Any, absent: float) -> Any:
        grid = np.full(shape, absent)
        grid[places, types.codes] = numbers
        return grid

    grids = {column: spread(numbers, np.nan) for column, numbers in values.items()}
    unit = source.time_unit or name_and_unit(table.headers[table.columns[columns[-1]]])[1]
    return Parts(
        units.names, types.names, grids, np.arange(shape[0]) >= len(units.names), spread(table.row_numbers, 0), unit
    )
