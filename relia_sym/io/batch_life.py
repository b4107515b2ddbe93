"""A table of measured quality, by maker."""

from relia_sym.arrays import Floats
from relia_sym.io.tables.columns import grouped, required_labels
from relia_sym.io.tables.headers import Wanted, unit_of
from relia_sym.io.tables.source import Source
from relia_sym.io.tables.table import read_table


def read_qualities(source: Source) -> tuple[dict[str, Floats], str]:
    """Each maker's values, and their unit."""
    table = read_table(source, Wanted([["quality"]], ["maker"]))
    values = table.numbers("quality")
    present = table.present("quality", values)
    unit = unit_of(table.headers[table.columns["quality"]])
    if "maker" not in table.columns:
        return {"all": values[present]}, unit
    return grouped(required_labels(table, "maker", present), values, present), unit
