"""The columns of a log that plants name in their own ways: which are taken, and which are only proposed."""

import re
import shlex
from dataclasses import replace

import numpy as np

from relia_sym.errors import InputError
from relia_sym.io.tables import dates
from relia_sym.io.tables.headers import Wanted, looks_numeric, text_of, words_of
from relia_sym.io.tables.numbers import MISSING, BadCell
from relia_sym.io.tables.table import Table, listed
from relia_sym.io.tables.usage import left_in
from relia_sym.work import limits

_MARK = r"(?: ?(?:id|no|nr|number|#|name|code|tag)\.?)?"
_DAY = "(?:(?:stop|event|production) )?date|day"
# In each list an earlier pattern is preferred.
_STARTS = [
    r"time ?stamp|date ?(?:and |& )?time|(?:(?:stop|event|downtime) )?(?:start(?:ed)?|begin)(?: (?:at|date ?time))?",
    "time(?: of day)?",
    _DAY,
]
_REASONS = [
    rf"(?:(?:stop|stoppage|downtime|root|failure|fault) ?)?{name}{mark}"
    for mark in ("(?: ?(?:text|description|name|type|mode|message))?", _MARK)
    for name in ("reason", "cause", "(?:fault|failure)", "(?:alarm|error)")
]
MACHINES = [
    rf"(?:production |prod\.? |packing |packaging )?(?:{names}){_MARK}"
    for names in (
        "press|lathe|mill|loom|furnace|oven|robot|crane|pump|compressor|turbine|extruder|conveyor|truck|vehicle|device",
        "line",
        "station|work ?station|work ?cent(?:er|re)|work ?cell|cell|resource",
    )
]
STATIONS = MACHINES[-1]  # these are often the parts of one line
STATES = r"(?:machine )?(?:state|status)"
_LENGTHS = r"\b(?:min|mins|minutes|hours|hrs|seconds|duration|down|downtime|lost|length|ttr)\b"
_SAMPLED = 20  # cells that show what a column holds


def is_named(header: str, *patterns: str) -> bool:
    return any(re.fullmatch(pattern, words_of(header)) for pattern in patterns)


def _named(table: Table, columns: list[int], patterns: list[str]) -> list[int]:
    return [index for pattern in patterns for index in columns if is_named(table.headers[index], pattern)]


def _sample(table: Table, column: int) -> list[object]:
    cells = (row[column] for row in table.rows[:200] if column < len(row))
    return [cell for cell in cells if text_of(cell).casefold() not in MISSING][:_SAMPLED]


def _holds_moments(table: Table, column: int) -> bool:
    def is_moment(cell: object) -> bool:
        if looks_numeric(cell) and not re.search(r":|\..*\.", str(cell)):
            return False
        try:
            return any(dates.parsed(cell, order) for order in dates.date_orders([cell])[0])
        except BadCell:
            return False

    sample = _sample(table, column)
    return 2 * sum(map(is_moment, sample)) > len(sample)


def with_start(table: Table, wanted: Wanted) -> Table:
    """A table that fits no layout as it stands takes a date as its start, or is refused with the likeliest options."""

    def fits(columns: dict[str, int]) -> bool:
        return set(wanted.layout_of(columns)) <= columns.keys()

    renames = table.source.renames
    if fits(table.columns) or not renames.keys() <= table.columns.keys():
        return table
    # The headers 'date' and 'time' have other uses only in the layouts that this table does not fit.
    taken = [index for name, index in table.columns.items() if name not in ("date", "time") or name in renames]
    free = left_in(table, taken)
    moments = [index for index in free if _holds_moments(table, index)]
    starts = [] if "start" in table.columns else _named(table, moments, _STARTS)
    # Beside an end, a date is no start if some other column holds times of day.
    is_only_the_day = (
        starts and moments[1:] and "repair" not in table.columns and is_named(table.headers[starts[0]], _DAY)
    )
    if starts and not is_only_the_day and fits(columns := table.columns | {"start": starts[0]}):
        return replace(table, columns=columns)
    if not moments and "start" not in table.columns and "date" in table.columns:
        columns = table.columns | {"start": table.columns["date"]}  # reading it will say what is wrong with its cells
        return replace(table, columns=columns) if fits(columns) else table
    if moments or ("start" in table.columns and _holds_moments(table, table.columns["start"])):
        _refuse_log(table, wanted, [index for index in free if index not in moments], moments, starts)
    return table


def _refuse_log(table: Table, wanted: Wanted, others: list[int], moments: list[int], starts: list[int]) -> None:
    """`starts` are those of the `moments` whose headers would have served."""
    times = [index for index in moments if not is_named(table.headers[index], _DAY)]
    guesses: dict[str, int | None] = {}
    if "start" not in table.columns:
        start = (times or moments)[0]
        times, guesses = times[1:], {} if start in starts else {"start": start}
    if not any("repair" in layout for layout in wanted.layouts):  # a log of states
        guesses |= {} if "kind" in table.columns else {"kind": None}
    elif not {"end", "repair"} & table.columns.keys():
        numeric = [index for index in others if any(map(looks_numeric, _sample(table, index)))]
        timed = [k for k in numeric + times if re.search(_LENGTHS, table.headers[k].casefold().replace("_", " "))]
        likely = timed or numeric
        if times and not timed:
            guesses["end"] = times[0]
        else:
            guesses["repair"] = likely[0] if len(likely) == 1 else None
    pairs = [f"{name}={'HEADER' if index is None else table.headers[index]}" for name, index in guesses.items()]
    options = " ".join(f"--column {shlex.quote(pair)}" for pair in pairs)
    lacking = " or ".join("'end' or 'repair'" if name in ("end", "repair") else repr(name) for name in guesses)
    cure = f"Name yours with {options}"
    if "repair" in guesses and _named(table, others, [STATES]):
        cure = (
            f"If each row is a change of state, give --running STATE; if it is a stop, name its columns with {options}"
        )
    raise InputError(f"{table.place}: there is no column {lacking}. {listed(table.headers)}. {cure}")


def with_reason(table: Table, *, is_log: bool) -> Table:
    """A table of uptimes needs a reason in every row, so it takes only a column that has one."""
    for index in _named(table, left_in(table, table.columns.values()), _REASONS) * ("kind" not in table.columns):
        labels = table.labels(index)
        if labels.names and (is_log or (labels.codes.min() >= 0 and len(labels.names) <= limits.KINDS)):
            return replace(table, columns=table.columns | {"kind": index})
    return table


def likely_machine(table: Table) -> int | None:
    """A column such as 'line' that names one in every row, and is not the number of the row."""
    for index in _named(table, left_in(table, table.columns.values()), MACHINES):
        labels = table.labels(index)
        counts_rows = all(map(looks_numeric, labels.names)) and np.bincount(labels.codes + 1).max() == 1
        if labels.codes.min() >= 0 and not counts_rows:
            return index
    return None
