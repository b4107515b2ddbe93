"""A table of stops in any of its layouts, as a whole or in groups."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from relia_sym.errors import InputError, concerning, left_out_if_refused
from relia_sym.io.cycle_time import advice, likely_columns, machines
from relia_sym.io.cycle_time.durations import from_durations
from relia_sym.io.cycle_time.kinds import Stoppages, censored_rows, rows_named, some
from relia_sym.io.cycle_time.stop_log import Log, LogOptions
from relia_sym.io.tables.headers import Wanted, key_of
from relia_sym.io.tables.source import Source
from relia_sym.io.tables.table import Labels, Table, read_table
from relia_sym.io.tables.usage import Usage, usage_of
from relia_sym.runtime.array_types import Indices, Mask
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
        "repair": ["duration", "downtime", "down time", "repair time", "stop duration", "downtime duration"],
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


@dataclass(frozen=True)
class StopTable:
    """The one group of a table that is not grouped is None."""

    groups: dict[str | None, Stoppages]
    usage: Usage


def read_stoppages(
    source: Source, options: LogOptions, machine: str | None = None, by: str | None = None, exclude: Sequence[str] = ()
) -> StopTable:
    is_one_machine = key_of(source.renames.get("machine", "")) == "none"
    if is_one_machine:
        source = replace(source, renames={name: own for name, own in source.renames.items() if name != "machine"})
    wanted = _OF_STATES if options.running else _WANTED
    table = _table(source, wanted)
    layout = wanted.layout_of(table.columns)
    table = likely_columns.with_reason(table, is_log="start" in layout)
    is_guessed = "machine" not in table.columns and not is_one_machine
    table = _with_machine(table, by if "start" in layout else None, is_one=is_one_machine)
    chosen = np.ones(len(table.rows), bool) if machine is None else rows_named(table, "machine", [machine], "--machine")
    excluded, marks = _excluded(table, exclude)
    used = {name: [table.columns[name]] for name in (*layout, "kind", "censored") if name in table.columns}
    used |= {"exclude": marks} if marks else {}
    if by is not None:
        used["by"] = [_column_of_groups(table, by)]
    is_failure = chosen & ~excluded & ~censored_rows(table) & ~rows_named(table, "kind", options.running, "--running")
    if "start" in layout:
        used |= {name: [table.columns[name]] for name in (*_LOG_COLUMNS, "repair", "machine") if name in table.columns}
        used = {name: own for name, own in used.items() if name != "date" or own != used["start"]}
        log = Log(table, options, _machine_labels(table, chosen), chosen, excluded | censored_rows(table))
        read: Callable[[Mask], Stoppages] = log.stoppages
        log.warn_of_doubts()
        if is_pooled := machine is None and by is None:
            machines.warn_of_pooling(log)
        taken = [index for own in used.values() for index in own]
        taken += advice.of_planned(table, taken, is_failure)
        if not is_one_machine:
            taken += machines.warn_of_other_readings(table, taken, log, is_guessed=is_guessed and is_pooled)
        advice.of_reasons(table, taken, log)
    else:
        options.refuse_for(table)
        used |= {"machine": [table.columns["machine"]]} if machine is not None else {}
        read = partial(from_durations, table, excluded, is_by_event="event" in layout)
        taken = [index for own in used.values() for index in own]
        advice.of_durations(table, taken + advice.of_planned(table, taken, is_failure), chosen, layout)
    advice.of_work(table, options.running, excluded)
    if by is None:
        return StopTable({None: read(chosen)}, usage_of(table, used))
    return StopTable(_groups(table, used["by"][0], chosen, read, "start" in layout), usage_of(table, used))


def _table(source: Source, wanted: Wanted) -> Table:
    try:
        return read_table(source, wanted, partial(likely_columns.with_start, wanted=wanted))
    except InputError as error:
        is_unread = "The columns may be" in str(error) and wanted is _WANTED
        raise InputError(f"{error}{'. A log of states needs --running STATE' * is_unread}") from None


def _with_machine(table: Table, by: str | None, *, is_one: bool) -> Table:
    """A log with no column of machines takes a likely one, or that of its groups if they would part a machine."""
    is_named = "machine" in table.columns and not is_one and (by is None or table.labels("machine").names)
    columns = {name: index for name, index in table.columns.items() if name != "machine" or is_named}
    if "machine" not in columns:
        column = None if is_one else likely_columns.likely_machine(table)
        if by is not None and (column is None or key_of(by) != "machine"):
            groups = _column_of_groups(table, by)
            is_parted = column is None or _parted(table.labels(column).codes, table.labels(groups).codes).size
            column = groups if is_parted else column
        columns |= {} if column is None else {"machine": column}
    return replace(table, columns=columns)


def _column_of_groups(table: Table, by: str) -> int:
    return table.columns[key_of(by)] if key_of(by) in table.columns else table.column_named(by, "--by")


def _machine_labels(table: Table, chosen: Mask) -> Labels | None:
    labels = table.labels("machine") if "machine" in table.columns else None
    if labels and labels.names and chosen.all():
        table.require("machine", labels.codes >= 0, "is missing, and every row needs its machine")
    return labels


def _excluded(table: Table, exclude: Sequence[str]) -> tuple[Mask, list[int]]:
    """The rows with these reasons, or with a label in another column, as in "type=planned"; and such columns."""
    headers = {key_of(header): index for index, header in enumerate(table.headers)}
    excluded, columns = np.zeros(len(table.rows), dtype=bool), []
    for each in exclude:
        header, equals, label = each.partition("=")
        if equals and (column := headers.get(key_of(header))) is not None:
            excluded |= rows_named(table, column, [label], "--exclude", is_needed=False)
            columns.append(column)
        else:
            excluded |= rows_named(table, "kind", [each], "--exclude", is_needed=False)
    return excluded, sorted(set(columns))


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
    if (split := _parted(machines.codes[chosen], table.labels(column).codes[chosen])).size:
        raise InputError(
            f"{table.place}: --by {table.headers[column]!r} parts the stops of {some([machines.names[split[0]]])}, "
            "whose uptimes would then be lost; in a log, --by needs a column that is the same for a whole machine"
        )


def _parted(machines: Indices, groups: Indices) -> Indices:
    """The machines whose rows lie in several groups."""
    pairs = np.unique([machines, groups], axis=1)
    return pairs[0, 1:][np.diff(pairs[0]) == 0]
