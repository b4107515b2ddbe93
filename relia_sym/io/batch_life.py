"""A table of measured quality: with a column that names the maker, or with a column for each maker."""

import re
import shlex
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from relia_sym.errors import InputError, warn
from relia_sym.io.tables.columns import grouped, required_labels
from relia_sym.io.tables.headers import Wanted, name_and_unit, words_of
from relia_sym.io.tables.source import Source
from relia_sym.io.tables.table import Labels, Table, read_table
from relia_sym.io.tables.usage import Usage, telling_column, usage_of
from relia_sym.runtime.array_types import Floats, Indices, Mask

_LOTS = [
    f"{name}{mark}" for name in ("lot", "batch", "heat", "subgroup") for mark in ("", " id", " no", " no.", " number")
]
_PIECE = re.compile(r"(?:piece|pc|part|item|sample|specimen|measurement|reading|value|obs|observation|x|no|#)\.? ?\d+")
_WANTED = Wanted([["quality"]], ["maker", "lot"], aliases={"lot": _LOTS})


@dataclass(frozen=True)
class Qualities:
    """For each maker, its values; and the lot of each, if the table has lots."""

    samples: dict[str, Floats]
    lots: dict[str, Floats] | None
    unit: str
    usage: Usage


def read_qualities(source: Source, headers: Sequence[str] = (), *, is_pooled: bool = False) -> Qualities:
    """`headers` are those that the user gave for the quality. Several are a maker each, unless they are pooled."""
    table = read_table(source, _WANTED)
    columns = list(dict.fromkeys(table.column_named(header, "--column quality") for header in headers))
    columns = columns if len(columns) > 1 else [table.columns["quality"]]
    table.require_one_unit(*columns)
    if is_pooled and len(columns) == 1:
        raise InputError(f"{table.place}: --pool needs two or more columns; give --column quality=HEADER for each")
    if not is_pooled and len(columns) > 1 and all(_PIECE.fullmatch(words_of(table.headers[k])) for k in columns):
        warn(
            "each column is taken for a maker; if they are the pieces of one process's subgroups, give --pool",
            stacklevel=2,
        )
    numbers = [table.numbers(column) for column in columns]
    # A shorter column ends in empty cells, which are no missing values.
    ends = [
        np.cumsum(~np.isnan(own[::-1]))[::-1] == 0 if len(columns) > 1 and not is_pooled else None for own in numbers
    ]
    present = np.concatenate([table.present(*own) for own in zip(columns, numbers, ends, strict=True)])
    values, rows = np.concatenate(numbers), np.tile(np.arange(len(table.rows)), len(columns))
    is_read = np.isin(np.arange(len(table.rows)), rows[present])
    makers = (
        _makers_of_rows(table, is_read, rows) if is_pooled or len(columns) == 1 else _makers_of_columns(table, columns)
    )
    lots = required_labels(table, "lot", is_read).codes[rows] if "lot" in table.columns else rows if is_pooled else None
    used = {name: [index] for name, index in table.columns.items()} | {"quality": columns}
    taken = [index for own in used.values() for index in own]
    # Rows that are the lots would leave no other column anything to explain.
    groups = makers.codes if lots is None or is_pooled else makers.codes * (lots.max() + 1) + lots
    if header := telling_column(table, taken, rows[present], values[present], groups[present]):
        role = "maker" if len(makers.names) == 1 else "lot"
        message = f"the quality differs with {header!r}, which is not used; --column {shlex.quote(f'{role}={header}')}"
        warn(f"{message} would use it", stacklevel=2)
    unit = next(filter(None, (table.unit(column).text for column in columns)), "")
    in_lots = None if lots is None else grouped(makers, lots.astype(float), present)
    return Qualities(grouped(makers, values, present), in_lots, unit, usage_of(table, used))


def _makers_of_rows(table: Table, is_read: Mask, rows: Indices) -> Labels:
    if "maker" not in table.columns:
        return Labels(["all"], np.zeros(len(rows), np.intp))
    makers = required_labels(table, "maker", is_read)
    return Labels(makers.names, makers.codes[rows])


def _makers_of_columns(table: Table, columns: list[int]) -> Labels:
    if "maker" in table.columns:
        raise InputError(
            f"{table.place}: the column 'maker' names the makers, so give --column quality once, or --pool"
        )
    headers = [table.headers[column] for column in columns]
    bare = [header[: len(name_and_unit(header)[0])] if name_and_unit(header)[1] else header for header in headers]
    names = bare if len(set(bare)) == len(bare) else headers
    return Labels(names, np.repeat(np.arange(len(columns)), len(table.rows)))
