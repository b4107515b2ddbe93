"""A table of uptimes and repairs."""

import numpy as np

from relia_sym.errors import InputError
from relia_sym.io.cycle_time.kinds import Stoppages, censored_rows
from relia_sym.io.tables.columns import grouped, required_labels
from relia_sym.io.tables.headers import key_of
from relia_sym.io.tables.table import Labels, Table
from relia_sym.models.cycle_time.stops import ALL_STOPS
from relia_sym.runtime.array_types import Mask
from relia_sym.work import limits


def from_durations(table: Table, excluded: Mask, chosen: Mask, *, is_by_event: bool) -> Stoppages:
    """A reason that is `excluded` ends a run without a failure. With a clock of its own, it is left out."""
    times, present, censored = {}, {}, censored_rows(table) | (excluded & (not is_by_event))
    chosen = chosen & ~(excluded & is_by_event)
    for column in ("time",) if is_by_event else ("uptime", "repair"):
        times[column] = table.numbers(column)
        table.require(column, ~(times[column] < 0), "is a negative time")
        is_excused = ~chosen | (censored & (column == "repair"))  # a run that did not fail has no repair
        present[column] = table.present(column, times[column], is_excused) & ~is_excused
    used = np.any(list(present.values()), axis=0)
    failed = used & ~censored
    kinds = Labels([ALL_STOPS], np.zeros(len(used), dtype=np.intp))
    if "kind" in table.columns:
        kinds = required_labels(table, "kind", used if is_by_event else failed)
    limits.require_within(len(kinds.names), limits.KINDS, f"kinds of failure in {table.place}")
    unit = table.time_unit(*reversed(times))
    if is_by_event:
        events = required_labels(table, "event", used)
        event = np.array([*map(key_of, events.names), ""])[events.codes]
        table.require("event", np.isin(event, ["uptime", "repair"]) | ~used, "is neither 'uptime' nor 'repair'")
        if censored.any():
            table.require(
                "censored", ~(censored & used & (event == "repair")), "marks a repair; only an uptime can be censored"
            )
        seen, repairs = (grouped(kinds, times["time"], used & (event == name)) for name in ("uptime", "repair"))
    else:
        table.require_one_unit("uptime", "repair")
        seen, repairs = grouped(kinds, times["uptime"], failed), grouped(kinds, times["repair"], present["repair"])
    for kind in (*seen, *repairs):
        if kind not in seen or kind not in repairs:
            held = "uptimes but no repairs" if kind in seen else "repairs but no uptimes"
            raise InputError(f"{table.place}: the kind {kind!r} has {held}")
    if is_by_event:
        return Stoppages(seen, grouped(kinds, censored.astype(float), used & (event == "uptime")), repairs, None, unit)
    if not repairs:
        raise InputError(f"{table.place}: no stop is a failure with a known length")
    stops = [len(seen[kind]) for kind in repairs]
    return Stoppages(times["uptime"][present["uptime"]], censored[present["uptime"]], repairs, stops, unit)
