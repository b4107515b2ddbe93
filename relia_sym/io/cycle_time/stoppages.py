"""A table of stops in any of its layouts, as a whole or in groups."""

import shlex
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from relia_sym.errors import InputError, concerning, left_out_if_refused, warn
from relia_sym.io.cycle_time.durations import from_durations
from relia_sym.io.cycle_time.kinds import Stoppages, censored_rows, rows_named, some
from relia_sym.io.cycle_time.stop_log import Log, LogOptions
from relia_sym.io.tables.headers import Wanted, key_of
from relia_sym.io.tables.source import Source
from relia_sym.io.tables.table import Labels, Table, read_table
from relia_sym.io.tables.usage import Usage, telling_column, usage_of
from relia_sym.runtime.array_types import Mask
from relia_sym.work import limits

_MARKS = ("", " id", " no", " no.", " nr", " nr.", " number", " #", " name", " code", " tag")
_LOG_COLUMNS = ["start", "end", "date", "end date"]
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
        "machine": [f"{name}{mark}" for name in ("machine", "asset", "equipment") for mark in _MARKS],
    },
    ignored_beside={"event": [*_LOG_COLUMNS, "machine"], "uptime": [*_LOG_COLUMNS, "machine"]},
    names_layouts=True,
)
_OF_STATES = replace(
    _WANTED,
    layouts=[["start", "kind"]],
    optional=[*_WANTED.optional, "end", "repair"],
    aliases={
        **_WANTED.aliases,
        "kind": ["state", "status", "reason"],
        "start": ["start time", "timestamp", "time", "datetime", "date time", "start date"],
    },
)
_WORK = {"running", "run", "working", "producing", "production", "operating", "in production"}


@dataclass(frozen=True)
class StopTable:
    """The one group of a table that is not grouped is None."""

    groups: dict[str | None, Stoppages]
    usage: Usage


def read_stoppages(
    source: Source, options: LogOptions, machine: str | None = None, by: str | None = None, exclude: Sequence[str] = ()
) -> StopTable:
    table = _table(source, options)
    layout = (_OF_STATES if options.running else _WANTED).layout_of(table.columns)
    chosen = np.ones(len(table.rows), bool) if machine is None else rows_named(table, "machine", [machine], "--machine")
    excluded = rows_named(table, "kind", exclude, "--exclude", is_needed=False)
    used = {name: [table.columns[name]] for name in (*layout, "kind", "censored") if name in table.columns}
    if by is not None:
        used["by"] = [table.columns[key_of(by)] if key_of(by) in table.columns else table.column_named(by, "--by")]
    if "start" in layout:
        if by is not None and "machine" not in table.columns:
            table = replace(table, columns=table.columns | {"machine": used["by"][0]})
        used |= {name: [table.columns[name]] for name in (*_LOG_COLUMNS, "repair", "machine") if name in table.columns}
        log = Log(table, options, chosen, excluded | censored_rows(table))
        read: Callable[[Mask], Stoppages] = log.stoppages
        log.advise([index for own in used.values() for index in own], is_pooled=machine is None and by is None)
    else:
        options.refuse_for(table)
        used |= {"machine": [table.columns["machine"]]} if machine is not None else {}
        read = partial(from_durations, table, excluded, is_by_event="event" in layout)
        _advise_on_durations(table, [index for own in used.values() for index in own], chosen, layout)
    if "kind" in table.columns:
        _advise_on_work(table, options.running, excluded)
    if by is None:
        return StopTable({None: read(chosen)}, usage_of(table, used))
    return StopTable(_groups(table, used["by"][0], chosen, read, "start" in layout), usage_of(table, used))


def _advise_on_work(table: Table, running: Sequence[str], excluded: Mask) -> None:
    """Warn of a stop that reads like work, such as "Running (manual)" beside --running Running."""
    labels, starts = table.labels("kind"), tuple(map(key_of, running))
    is_stop = ~(excluded | rows_named(table, "kind", running, "--running")) & (labels.codes >= 0)
    stops = [labels.names[code] for code in np.unique(labels.codes[is_stop])]
    for name in [name for name in stops if key_of(name) in _WORK or key_of(name).startswith(starts)][:1]:
        warn(f"{name!r} counts as a stop; if it is work, give --running {shlex.quote(name)}", stacklevel=3)


def _table(source: Source, options: LogOptions) -> Table:
    try:
        return read_table(source, _OF_STATES if options.running else _WANTED)
    except InputError as error:
        is_unread = "The columns may be" in str(error) and not options.running
        raise InputError(f"{error}{'. A log of states needs --running STATE' * is_unread}") from None


def _groups(
    table: Table, column: int, chosen: Mask, read: Callable[[Mask], Stoppages], is_log: bool
) -> dict[str | None, Stoppages]:
    labels = table.labels(column)
    table.require(column, (labels.codes >= 0) | ~chosen, "is missing, and --by needs it in every row")
    limits.require_within(len(codes := np.unique(labels.codes[chosen])), limits.STOP_GROUPS, "groups of --by")
    if is_log:
        _require_whole_machines(table, table.labels("machine"), column, chosen)
    groups: dict[str | None, Stoppages] = {}
    for code in codes:
        must_remain = not groups and code == codes[-1]
        with left_out_if_refused(unless=must_remain), concerning(f"group {labels.names[code]!r}"):
            groups[labels.names[code]] = read(chosen & (labels.codes == code))
    return groups


def _require_whole_machines(table: Table, machines: Labels, column: int, chosen: Mask) -> None:
    pairs = np.unique([machines.codes[chosen], table.labels(column).codes[chosen]], axis=1)
    if (split := pairs[0, 1:][np.diff(pairs[0]) == 0]).size:
        raise InputError(
            f"{table.place}: --by {table.headers[column]!r} parts the stops of {some([machines.names[split[0]]])}, "
            "whose uptimes would then be lost; in a log, --by needs a column that is the same for a whole machine"
        )


def _advise_on_durations(table: Table, taken: list[int], chosen: Mask, layout: Sequence[str]) -> None:
    within = np.zeros(len(chosen), dtype=np.intp)
    for name in {"kind", "event"} & table.columns.keys():
        within = within * (len(chosen) + 1) + table.labels(name).codes
    for name in [name for name in ("uptime", "repair", "time") if name in layout]:
        rows = np.flatnonzero(chosen & ~np.isnan(values := table.numbers(name)))
        if header := telling_column(table, taken, rows, values[rows], within[rows]):
            is_reason = (
                name == "repair"
                and "kind" not in table.columns
                and table.headers.index(header) != table.columns.get("machine")
            )
            option = f"--column {shlex.quote(f'kind={header}')}" if is_reason else f"--by {shlex.quote(header)}"
            warn(f"the {name}s differ with {header!r}, whose groups are pooled here; {option} parts them", stacklevel=2)
            return
