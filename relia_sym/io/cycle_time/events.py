"""A table of uptimes and repairs, or a log of stops, and its analysis."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from relia_sym import limits
from relia_sym.arguments import Seed
from relia_sym.arrays import Floats, Indices, Mask
from relia_sym.errors import InputError, warn
from relia_sym.io.cycle_time import stop_log
from relia_sym.io.tables.columns import grouped, required_labels
from relia_sym.io.tables.headers import SECONDS, Wanted, key_of, unit_of
from relia_sym.io.tables.source import Source
from relia_sym.io.tables.table import Labels, Table, read_table
from relia_sym.models.cycle_time.logged_times import Choice
from relia_sym.models.cycle_time.stop_log import Shifts
from relia_sym.models.cycle_time.stops import StopAnalysis, analyse_stops

_WANTED = Wanted(
    [
        ["kind", "event", "time"],
        ["kind", "uptime", "repair"],
        ["start", "end"],
        ["start", "repair"],
        ["uptime", "repair"],
    ],
    optional=["censored", "machine", "date", "end date"],
    aliases={
        "kind": ["reason"],
        "start": ["start time", "start date"],
        "end": ["end time", "end date"],
        "repair": ["duration", "downtime"],
        "date": ["start date"],
        "end date": ["end date"],
    },
    ignored_beside={
        "event": ["start", "end", "date", "end date", "machine"],
        "uptime": ["start", "end", "date", "end date", "machine"],
    },
    names_layouts=True,
)
_YES, _NO = {"1", "true", "yes", "y", "x", "t", "censored"}, {"0", "false", "no", "n", "f"}
_ONE_KIND, _NO_REASON, _RAREST = "all stops", "(no reason)", "(other reasons)"


@dataclass(frozen=True)
class Stoppages:
    """With one shared clock, `uptimes` and `censored` are one series each, and `stops` counts each kind."""

    uptimes: dict[str, Floats] | Floats
    censored: dict[str, Floats] | Mask | None
    repairs: dict[str, Floats]
    stops: list[int] | None
    unit: str
    assumptions: tuple[str, ...] = ()


def analyse_stop_log(
    file: str | os.PathLike[str],
    service: Any,
    *,
    parts: int = 1,
    family: Choice = "auto",
    machine: str | None = None,
    shift: str | Sequence[str] = (),
    date_order: str | None = None,
    time_unit: str | None = None,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    seed: Seed = 0,
) -> StopAnalysis:
    """Read a log of stops, and analyse it as the `cycle-time` command does.

    Parameters
    ----------
    file : str or path
        A table in text or a workbook.
    service : float, law or array_like
        The work that one part needs: a fixed time, a law, or a sample.
    parts : int, optional
        The number of parts in the job.
    family : str, optional
        One of the families of `fit_law`, or "empirical" for the times as they are.
    machine : str, optional
        Use only this machine's stops.
    shift : str or list of str, optional
        When the machine works, such as "Mon-Fri 06:00-22:00". The default is round the clock.
    date_order : {"dmy", "mdy"}, optional
        Needed if no date shows whether the day comes first.
    time_unit : {"s", "min", "h", "d"}, optional
        The unit of the service and of the results. The default is that in the header of the repair times.
    columns : mapping of str to str, optional
        Your header for each wanted column.
    sheet : str, optional
        A workbook's sheet, by name or number.
    seed : int or numpy.random.Generator, optional
        The seed of the tests and the interval.

    Returns
    -------
    StopAnalysis
        The laws of the time for one `part` and for the whole `job`; the job's `quantiles`, and `interval_95` for its 95
        % time; the `fits`; and the `kinds` of failure, costliest first.
    """
    if time_unit is not None and time_unit not in SECONDS:
        raise InputError(f"time_unit must be 's', 'min', 'h' or 'd', not {time_unit!r}")
    source = Source(os.fspath(file), sheet, time_unit=time_unit, renames=dict(columns or {}))
    data = read_stoppages(source, machine, [shift] if isinstance(shift, str) else list(shift), date_order)
    return analysed(data, service, parts, family, seed)


def analysed(data: Stoppages, service: Any, parts: int, family: Choice, seed: Seed) -> StopAnalysis:
    found = analyse_stops(
        service,
        data.uptimes,
        data.repairs,
        shares=data.stops,
        censored=data.censored,
        parts=parts,
        family=family,
        seed=seed,
    )
    return replace(found, unit=data.unit, assumptions=data.assumptions)


def read_stoppages(
    source: Source, machine: str | None = None, shifts: Sequence[str] = (), date_order: str | None = None
) -> Stoppages:
    if date_order not in (None, "dmy", "mdy"):
        raise InputError(f"the date order must be dmy or mdy, not {date_order!r}")
    hours, table = Shifts(shifts) if shifts else None, read_table(source, _WANTED)
    layout = _WANTED.layout_of(table.columns)
    machines = table.labels("machine") if "machine" in table.columns else None
    chosen = _rows_of(table, machines, machine)
    if "start" not in layout:
        if shifts:
            raise InputError(
                f"{table.place}: --shift is for a log with the columns start and end; uptimes are working time"
            )
        return _from_durations(table, chosen, is_by_event="event" in layout)
    if machines and machines.names and machine is None:
        table.require("machine", machines.codes >= 0, "is missing, and every row needs its machine")
        if len(machines.names) > 1:
            message = f"pooled the machines {_some(machines.names)}; choose one with --machine"
            warn(message, stacklevel=2)
    codes = machines.codes if machines else np.zeros(len(chosen), dtype=np.intp)
    runs = stop_log.read_runs(table, codes, chosen, hours, date_order)
    is_planned = _censored(table)  # such a stop ends a run, but is no failure and no repair
    if is_planned[runs.rows].all():
        raise InputError(f"{table.place}: no stop is a failure with a known length")
    repairs = grouped(_reasons(table, runs.rows), runs.repairs, ~is_planned[runs.rows])
    is_assumed = stop_log.has_dates(table) and not shifts
    assumptions = ("The machine is assumed to work round the clock; give --shift if it does not.",) * is_assumed
    return Stoppages(runs.uptimes, is_planned[runs.ended_by], repairs, None, stop_log.unit_of(table), assumptions)


def _some(names: list[str]) -> str:
    return ", ".join(map(repr, names[:12])) + f" and {len(names) - 12} more" * (len(names) > 12)


def _rows_of(table: Table, machines: Labels | None, wanted: str | None) -> Mask:
    if wanted is None:
        return np.ones(len(table.rows), dtype=bool)
    if machines is None:
        raise InputError(f"{table.place}: there is no column 'machine'. Name yours with --column machine=HEADER")
    keys = [key_of(name).replace(" ", "") for name in machines.names]
    if (key := key_of(wanted).replace(" ", "")) not in keys:
        raise InputError(f"{table.place}: there is no machine {wanted!r}; the machines are {_some(machines.names)}")
    return machines.codes == keys.index(key)


def _reasons(table: Table, rows: Indices) -> Labels:
    """Past the limit on kinds, the rarest are one."""
    if "kind" not in table.columns:
        return Labels([_ONE_KIND], np.zeros(len(rows), dtype=np.intp))
    labels = table.labels("kind")
    names, codes = (
        [*labels.names, _NO_REASON, _RAREST],
        np.where(labels.codes < 0, len(labels.names), labels.codes)[rows],
    )
    counts = np.bincount(codes)
    if np.count_nonzero(counts) > limits.KINDS:
        codes = np.where(np.isin(codes, np.argsort(-counts, kind="stable")[: limits.KINDS - 1]), codes, len(names) - 1)
    return Labels(names, codes)


def _censored(table: Table) -> Mask:
    if "censored" not in table.columns:
        return np.zeros(len(table.rows), dtype=bool)
    labels = table.labels("censored")
    words = np.array([*map(key_of, labels.names), "0"])[labels.codes]
    table.require("censored", np.isin(words, [*_YES, *_NO]), "is neither 1 nor 0")
    return np.isin(words, list(_YES))


def _from_durations(table: Table, chosen: Mask, *, is_by_event: bool) -> Stoppages:
    times, present, censored = {}, {}, _censored(table)
    for column in ("time",) if is_by_event else ("uptime", "repair"):
        times[column] = table.numbers(column)
        table.require(column, ~(times[column] < 0), "is a negative time")
        is_excused = ~chosen | (censored & (column == "repair"))  # a run that did not fail has no repair
        present[column] = table.present(column, times[column], is_excused) & ~is_excused
    used = np.any(list(present.values()), axis=0)
    failed = used & ~censored
    kinds = Labels([_ONE_KIND], np.zeros(len(used), dtype=np.intp))
    if "kind" in table.columns:
        kinds = required_labels(table, "kind", used if is_by_event else failed)
    limits.require_within(len(kinds.names), limits.KINDS, f"kinds of failure in {table.place}")
    unit = table.source.time_unit or unit_of(table.headers[table.columns[column]])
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
        unit = unit or unit_of(table.headers[table.columns["uptime"]])
        seen, repairs = grouped(kinds, times["uptime"], failed), grouped(kinds, times["repair"], present["repair"])
    for kind in (*seen, *repairs):
        if kind not in seen or kind not in repairs:
            held = "uptimes but no repairs" if kind in seen else "repairs but no uptimes"
            raise InputError(f"{table.place}: the kind {kind!r} has {held}")
    if is_by_event:
        return Stoppages(seen, grouped(kinds, censored.astype(float), used & (event == "uptime")), repairs, None, unit)
    stops = [len(seen[kind]) for kind in repairs]
    return Stoppages(times["uptime"][present["uptime"]], censored[present["uptime"]], repairs, stops, unit)
