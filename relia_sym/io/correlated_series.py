"""A table of worn parts in; the assembly plan out, as CSV that is safe to open in a spreadsheet."""

import csv
import io
import shlex
from dataclasses import dataclass
from typing import Any

import numpy as np

from relia_sym.errors import warn
from relia_sym.io.tables.columns import first_repeat, required_labels
from relia_sym.io.tables.headers import Wanted
from relia_sym.io.tables.source import Source
from relia_sym.io.tables.table import read_table
from relia_sym.io.tables.usage import Usage, telling_column, usage_of
from relia_sym.models.correlated_series.study import AssemblyStudy
from relia_sym.runtime.array_types import Floats, Indices, Mask
from relia_sym.work import limits


@dataclass(frozen=True)
class Parts:
    """Tables with a row for each unit, then rows of spares, and a column for each type of part."""

    units: list[str]
    types: list[str]
    values: dict[str, Floats]
    spare: Mask
    row_numbers: Indices
    unit: str
    usage: Usage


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
    units, types = table.labels("unit"), required_labels(table, "part", np.ones(len(table.rows), dtype=bool))
    limits.require_within(len(types.names), limits.ELEMENTS, f"types of part in {table.place}")
    built = np.flatnonzero(units.codes >= 0)
    if repeat := first_repeat(units.codes[built], types.codes[built]):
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
    unit = table.time_unit(columns[-1]).text
    used = {name: [table.columns[name]] for name in ("unit", "part", *columns)}
    taken, measured = (
        [own[0] for own in used.values()],
        values["wear"] / values["limit"] if "wear" in values else values["life"],
    )
    if header := telling_column(table, taken, np.arange(len(measured)), measured, types.codes):
        message = f"the parts differ with {header!r}, which is not used; give each group that must not mix its own file"
        warn(f"{message}, or name it with --column {shlex.quote(f'part={header}')}", stacklevel=2)
    is_spare = np.arange(shape[0]) >= len(units.names)
    return Parts(units.names, types.names, grids, is_spare, spread(table.row_numbers, 0), unit, usage_of(table, used))


def as_text(label: str) -> str:
    """A spreadsheet would run a cell that starts like a formula."""
    return f"'{label}" if label.startswith(("=", "+", "-", "@")) else label


def plan_csv(parts: Parts, study: AssemblyStudy) -> bytes:
    """A line for every part: the assemblies from the best down, then what is left over."""
    result, left = study.chosen, study.leftovers
    count, types = result.plan.shape
    rows = np.concatenate([result.plan.ravel(), left[:, 0]])
    kinds = np.concatenate([np.tile(np.arange(types), count), left[:, 1]])
    assemblies = [*np.repeat(np.arange(1, count + 1), types).tolist(), *[""] * len(left)]
    status = ["assembled"] * result.plan.size + np.where(
        result.screened[tuple(left.T)], "screened out", "left over"
    ).tolist()
    units, names = [*map(as_text, parts.units), *[""] * int(parts.spare.sum())], list(map(as_text, parts.types))
    lives = [f"{life:.10g}" if life < np.inf else "unlimited" for life in result.life[rows, kinds].tolist()]
    origins = (
        map(names.__getitem__, kinds.tolist()),
        map(units.__getitem__, rows.tolist()),
        parts.row_numbers[rows, kinds].tolist(),
    )
    stream = io.StringIO()
    # Where a spreadsheet splits at semicolons, an unquoted label could start a new cell with a formula.
    writer = csv.writer(
        stream, quoting=csv.QUOTE_NONNUMERIC if any(";" in label for label in units + names) else csv.QUOTE_MINIMAL
    )
    writer.writerow(["assembly", "part", "unit", "row", "life", "status"])
    writer.writerows(zip(assemblies, *origins, lives, status, strict=True))
    text = stream.getvalue()
    return text.encode("ascii" if text.isascii() else "utf-8-sig")  # Excel needs the mark to read UTF-8
