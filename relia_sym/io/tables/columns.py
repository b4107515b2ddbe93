"""What the models' readers share. Faults are named by row here, where rows are known."""

import numpy as np

from relia_sym.io.tables.headers import Wanted
from relia_sym.io.tables.source import Source
from relia_sym.io.tables.table import Labels, Table, read_table
from relia_sym.io.tables.units import Unit
from relia_sym.io.tables.usage import Usage, usage_of
from relia_sym.runtime.array_types import Floats, Indices, Mask


def grouped(labels: Labels, values: Floats, chosen: Mask) -> dict[str, Floats]:
    codes = labels.codes[chosen]
    order = np.argsort(codes, kind="stable")
    used, starts = np.unique(codes[order], return_index=True)
    return dict(zip([labels.names[code] for code in used], np.split(values[chosen][order], starts[1:]), strict=False))


def required_labels(table: Table, column: str, needed: Mask) -> Labels:
    labels = table.labels(column)
    table.require(column, (labels.codes >= 0) | ~needed, f"is missing, and every row needs its {column}")
    return labels


def first_repeat(*keys: Floats | Indices) -> tuple[int, int] | None:
    """Two rows that agree in every key."""
    order = np.lexsort(keys)
    same = np.flatnonzero(np.all([key[order][1:] == key[order][:-1] for key in keys], axis=0))
    first = same[np.argmin(order[same + 1])] if same.size else None
    return None if first is None else (int(order[first]), int(order[first + 1]))


def read_sample(source: Source, name: str, unit: Unit, *, signed: bool = False) -> tuple[Floats, Usage]:
    """The values are converted to the `unit` of the main table, if both state theirs."""
    table = read_table(source, Wanted([[name]], any_single_header=True))
    values, own = table.numbers(name, seconds=unit.seconds), table.unit(name)
    if own.metres and unit.metres:
        values *= own.metres / unit.metres
    table.require(name, ~(values < 0) | signed, "is negative")
    return values[table.present(name, values)], usage_of(table, {name: [table.columns[name]]})
