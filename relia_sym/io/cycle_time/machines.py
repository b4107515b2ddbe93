"""Whether a log is of as many machines as it was taken to be."""

import math
import re
import shlex
from dataclasses import replace

import numpy as np
from scipy import special

from relia_sym.errors import InputError, collected_warnings, warn
from relia_sym.io.cycle_time.kinds import reasons, some
from relia_sym.io.cycle_time.likely_columns import MACHINES, STATIONS, is_named
from relia_sym.io.cycle_time.stop_log import Log
from relia_sym.io.tables.headers import looks_numeric, words_of
from relia_sym.io.tables.table import Labels, Table
from relia_sym.io.tables.usage import follows_from, left_in
from relia_sym.models.cycle_time.stop_log import Stops, overlaps
from relia_sym.runtime.array_types import Floats, Indices

_PLACES = r"(?:site|plant|factory|hall|area|zone|shop|location|unit)(?: ?(?:id|no|name|code))?"
_NO_MACHINES = re.compile(
    r"\b(?:shift|crew|team|operator|technician|mechanic|user|by|product|sku|article|order|job|batch|lot|recipe|"
    r"material|reason|cause|fault|alarm|error|category|class|type|severity|priority|state|status|comments?|notes?|"
    r"remarks?|description|action|day|weekday|week|month|year|hour|date|time|duration|length|cost|loss|lost|count|"
    r"qty|quantity|scrap|supervisor|foreman|component|subsystem)\b"
)
# These outweigh such a word, as in "product line" and "machine type".
_NAMES_MACHINES = r".*\b(?:machine|equipment|asset|line|press|station|cent(?:er|re))(?: (?:id|no|name|type|class))?"
_MANY_OVERLAPS = 0.05  # of the stops
_MATERIAL = 0.003  # a change in the availability
_UNLIKELY = 0.01  # the chance of so few overlaps, below which the stops are not those of separate machines
_MOST_ADVISED = 3  # columns


def warn_of_other_readings(table: Table, taken: list[int], log: Log, *, is_guessed: bool) -> list[int]:
    """Warn if several machines may have been taken for one, or one for several. Return the columns that were named."""
    if not log.ended.size:
        return []
    named, possible = [], _possible_machines(table, taken, log)[:_MOST_ADVISED]
    doubt = _why_one_machine(table, log) if is_guessed else None
    now = _availability(log) if doubt or possible else math.nan
    if doubt and abs((then := _availability(log.with_machines(None))) - now) >= _MATERIAL:
        header = table.headers[table.columns["machine"]]
        warn(
            f"{header!r} is taken to name machines, but {doubt}. If they are parts of one "
            f"line, the availability is {_both(then, now)}; give --column machine=none",
            stacklevel=2,
        )
    for column, machines in possible:
        header, then = table.headers[column], _availability(log.with_machines(machines))
        if abs(then - now) >= _MATERIAL:
            cure = f"give --column {shlex.quote(f'machine={header}')}"
            if len(machines.names) > len(table.labels(column).names):
                cure = "give each machine a name of its own in one column"
            cure += ", or else --column machine=none" * ("machine" not in table.columns)
            warn(f"if {header!r} names machines, the availability is {_both(then, now)}; if so, {cure}", stacklevel=2)
            named.append(column)
    if not named and len(log.names) < 2 and (count := _many_overlaps(log)):
        warn(
            f"{count:,} of the {len(log.ended):,} stops overlap, as they do when several machines are taken for one; "
            "if so, name their column with --column machine=HEADER",
            stacklevel=2,
        )
    return named


def _why_one_machine(table: Table, log: Log) -> str | None:
    stops = log.stops.of(log.ended)
    if log.shows_overlaps:
        is_one = _stop_as_one(replace(stops, machines=0 * stops.machines), stops.machines)
        return "they hardly ever stop together" if is_one else None
    is_station = stops.by_day and len(log.names) > 1 and is_named(table.headers[table.columns["machine"]], STATIONS)
    return "dates alone cannot show that they work apart" if is_station else None


def _both(then: float, now: float) -> str:
    return f"{100 * then:.1f} %, and not {100 * now:.1f} %"


def _availability(log: Log) -> float:
    """NaN if the log, read in this way, gives none."""
    try:
        with collected_warnings():
            found = log.stoppages(log.chosen)
    except InputError:
        return math.nan
    uptime = found.mean_uptime or np.sum(np.asarray(found.uptimes)) / max(len(found.uptimes), 1)
    cycle = uptime + np.concatenate(list(found.repairs.values())).mean()
    return float(uptime / cycle) if cycle else math.nan


def _possible_machines(table: Table, taken: list[int], log: Log) -> list[tuple[int, Labels]]:
    """Each column that is left and could name machines, with the machines that there would then be. Likeliest first."""
    stops, found = log.stops.of(log.ended), []
    kinds, overlapping = reasons(table, log.ended).codes, _many_overlaps(log)
    for column in left_in(table, taken):
        is_likely = is_named(table.headers[column], *MACHINES, _PLACES)
        if not (is_likely or _may_hold_names(table, column)) or not (machines := _parted_by(table.labels(column), log)):
            continue
        codes = machines.codes[log.ended]
        if log.shows_overlaps and _stop_as_one(stops, codes):
            continue
        explains_overlaps = overlapping and overlaps(replace(stops, machines=codes)) <= overlapping / 10
        is_plausible = (
            "machine" not in table.columns
            and _are_mingled(stops.start, codes)
            and not follows_from(codes, stops.end - stops.start, kinds)
            and not _follows_reason(codes, kinds)
        )
        if is_likely or explains_overlaps or is_plausible:
            found.append(((not explains_overlaps, not is_likely), column, machines))
    return [(column, machines) for _, column, machines in sorted(found, key=lambda entry: entry[0])]


def _many_overlaps(log: Log) -> int:
    """How many stops overlap an earlier one of their machine; or 0, if they are few."""
    count = overlaps(log.stops.of(log.ended)) if log.shows_overlaps else 0
    return count if count >= max(2, _MANY_OVERLAPS * len(log.ended)) else 0


def _may_hold_names(table: Table, column: int) -> bool:
    header = table.headers[column]
    if not header or (_NO_MACHINES.search(words_of(header)) and not is_named(header, _NAMES_MACHINES)):
        return False
    labels = table.labels(column)
    is_measure = any(looks_numeric(name) and not name.isdigit() for name in labels.names[:20])
    return not is_measure and bool(np.mean(labels.codes < 0) <= 0.1)


def _parted_by(labels: Labels, log: Log) -> Labels | None:
    """The machines that there are if these labels part the log's own; None if they part none, or hardly recur."""
    if not 2 <= len(labels.names) <= len(labels.codes) / 2:
        return None
    # A spreadsheet often names a machine only in the first of its rows.
    filled = labels.codes[np.maximum.accumulate(np.where(labels.codes >= 0, np.arange(len(labels.codes)), 0))]
    pairs, codes = np.unique(log.stops.machines * (len(labels.names) + 1) + filled, return_inverse=True)
    parts_any = len(np.unique(codes[log.ended])) > len(np.unique(log.stops.machines[log.ended]))
    return Labels(list(map(str, pairs)), codes) if parts_any else None


def _stop_as_one(stops: Stops, parts: Indices) -> bool:
    """Whether the parts of each machine stop together far less often than separate machines would."""
    lengths, period = stops.end - stops.start, stops.end.max() - stops.start.min()
    of_others = np.bincount(stops.machines, lengths)[stops.machines] - np.bincount(parts, lengths)[parts]
    expected = np.sum(-np.expm1(-of_others / period)) if period else 0.0
    seen = overlaps(stops) - overlaps(replace(stops, machines=parts))
    return bool(seen < expected / 4 and special.pdtr(max(seen, 0), expected) < _UNLIKELY)


def _are_mingled(times: Floats, codes: Indices) -> bool:
    """Machines work side by side, so their rows alternate. Those of products or weeks come in blocks."""
    order = np.lexsort((np.random.default_rng(0).random(len(times)), times))
    by_chance = 1 - np.sum((np.bincount(codes) / len(codes)) ** 2)
    return bool(np.mean(np.diff(codes[order]) != 0) > 0.3 * by_chance)


def _follows_reason(codes: Indices, kinds: Indices) -> bool:
    """As a category of reasons does. Reasons that hardly recur show nothing."""
    count = len(np.unique(kinds))
    return 2 * count <= len(kinds) and np.unique([codes, kinds], axis=1).shape[1] == count


def warn_of_pooling(log: Log) -> None:
    if len(log.names) > 1:
        warn(f"pooled the machines {some(log.names)}; choose one with --machine, or give --by machine", stacklevel=2)
