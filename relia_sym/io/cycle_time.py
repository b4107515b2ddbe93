"""A table of uptimes and repairs."""

from dataclasses import dataclass

import numpy as np

from relia_sym import limits
from relia_sym.arrays import Floats
from relia_sym.errors import InputError
from relia_sym.io.columns import grouped, required_labels
from relia_sym.io.headers import Wanted, key_of, name_and_unit
from relia_sym.io.source import Source
from relia_sym.io.table import read_table


@dataclass(frozen=True)
class Stoppages:
    """With one shared clock, `uptimes` is one series, and `stops` counts each kind."""

    uptimes: dict[str, Floats] | Floats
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
    kinds = required_labels(table, "kind", used)
    limits.require_within(len(kinds.names), limits.KINDS, f"kinds of failure in {table.place}")
    unit = source.time_unit or name_and_unit(table.headers[table.columns[column]])[1]
    if is_log:
        table.require_one_unit("uptime", "repair")
        seen, repairs = grouped(kinds, times["uptime"], used), grouped(kinds, times["repair"], present["repair"])
    else:
        events = required_labels(table, "event", used)
        event = np.array([*map(key_of, events.names), ""])[events.codes]
        table.require("event", np.isin(event, ["uptime", "repair"]) | ~used, "is neither 'uptime' nor 'repair'")
        seen, repairs = (grouped(kinds, times["time"], used & (event == name)) for name in ("uptime", "repair"))
    for kind in (*seen, *repairs):
        if kind not in seen or kind not in repairs:
            held = "uptimes but no repairs" if kind in seen else "repairs but no uptimes"
            raise InputError(f"{table.place}: the kind {kind!r} has {held}")
    if is_log:
        return Stoppages(times["uptime"][present["uptime"]], repairs, [len(seen[kind]) for kind in repairs], unit)
    return Stoppages(seen, repairs, None, unit)
