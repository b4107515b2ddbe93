"""A table of measured quality, by maker."""

from relia_sym.arrays import Floats
from relia_sym.io.columns import grouped, required_labels
from relia_sym.io.headers import Wanted
from relia_sym.io.source import Source
from relia_sym.io.table import read_table


def read_qualities(source: Source) -> dict[str, Floats]:
    table = read_table(source, Wanted([["quality"]], ["maker"]))
    values = table.numbers("quality")
    present = table.present("quality", values)
    if "maker" not in table.columns:
        return {"all": values[present]}
    return grouped(required_labels(table, "maker", present), values, present)
