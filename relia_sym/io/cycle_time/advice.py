"""Warnings that a table of stops may mean something other than it was taken to mean."""

import math
import re
import shlex
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import special

from relia_sym.errors import InputError, collected_warnings, warn
from relia_sym.io.cycle_time.kinds import YES, reasons, rows_named, some
from relia_sym.io.cycle_time.likely_columns import MACHINES, STATES, STATIONS, is_named
from relia_sym.io.cycle_time.stop_log import Log
from relia_sym.io.tables.headers import key_of, looks_numeric, words_of
from relia_sym.io.tables.table import Labels, Table
from relia_sym.io.tables.usage import follows_from, groupings, left_in, telling_column
from relia_sym.models.cycle_time.stop_log import Stops, overlaps
from relia_sym.runtime.array_types import Floats, Indices, Mask

_WORK = {"running", "run", "working", "producing", "production", "operating", "in production"}
_PLANNED = re.compile(
    r"(?<!not )(?<!non-)(?<!non )(?<!un-)\b(?:planned|scheduled|preventive|preventative|geplant|плановы[йе]|плановая)\b"
)
_UNPLANNED = re.compile(r"\b(?:un|non|not)[ -]?(?:planned|scheduled)\b")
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


def of_work(table: Table, running: Sequence[str], excluded: Mask) -> None:
    """Warn of a stop that reads like work, such as "Running (manual)" beside --running Running."""
    columns = [table.columns["kind"]] if "kind" in table.columns else []
    left = [] if running else left_in(table, table.columns.values())
    is_stop, starts = ~(excluded | rows_named(table, "kind", running, "--running")), tuple(map(key_of, running))
    for column in columns + [index for index in left if is_named(table.headers[index], STATES)]:
        labels = table.labels(column)
        stops = [labels.names[code] for code in np.unique(labels.codes[is_stop & (labels.codes >= 0)])]
        for name in [name for name in stops if key_of(name) in _WORK or key_of(name).startswith(starts)][:1]:
            warn(f"{name!r} counts as a stop; if it is work, give --running {shlex.quote(name)}", stacklevel=3)


def of_planned(table: Table, taken: list[int], is_failure: Mask) -> list[int]:
    """Warn of stops that count as failures, but are marked as planned. Return the columns that mark any."""
    marking, own = [], [table.columns["kind"]] if "kind" in table.columns else []
    for column in left_in(table, taken) + own:
        header, labels = table.headers[column], table.labels(column)
        is_own, keys = column in taken, [key_of(name).replace("_", " ") for name in labels.names]
        if not header or (len(keys) > 20 and not is_own):  # free text may use the word in any sense
            continue
        is_flag = bool(_PLANNED.search(words_of(header))) and bool(YES & {*keys})
        if is_flag or _UNPLANNED.search(words_of(header)) and {"no", "n", "0", "false"} & {*keys}:
            codes = [code for code, key in enumerate(keys) if (key in YES) == is_flag]
        else:
            short = {"p"} if _PLANNED.search(words_of(header)) else set() if "am" in keys else {"pm"}
            codes = [code for code, key in enumerate(keys) if _PLANNED.search(key) or (key in short and len(keys) > 1)]
        marking += [column] * (bool(codes) and not is_own)
        is_marked = np.isin(labels.codes, codes) & is_failure
        if count := int(np.count_nonzero(is_marked)):
            names = [labels.names[code] for code in np.unique(labels.codes[is_marked])][:_MOST_ADVISED]
            options = " ".join(f"--exclude {shlex.quote(name if is_own else f'{header}={name}')}" for name in names)
            subject = f"{count:,} stop{'s' * (count > 1)} that {header!r} marks as planned"
            warn(f"the failures include {subject}; to leave out such time, give {options}", stacklevel=3)
    return marking


def of_durations(table: Table, taken: list[int], chosen: Mask, layout: Sequence[str]) -> None:
    """Warn of a column that is left, but tells the uptimes or the repairs apart."""
    within = np.zeros(len(chosen), dtype=np.intp)
    for name in {"kind", "event"} & table.columns.keys():
        within = within * (len(chosen) + 1) + table.labels(name).codes
    for name in [name for name in ("uptime", "repair", "time") if name in layout]:
        rows = np.flatnonzero(chosen & ~np.isnan(values := table.numbers(name)))
        if header := _telling(table, taken, rows, values[rows], within[rows]):
            is_reason = (
                name == "repair"
                and "kind" not in table.columns
                and table.headers.index(header) != table.columns.get("machine")
            )
            option = f"--column {shlex.quote(f'kind={header}')}" if is_reason else f"--by {shlex.quote(header)}"
            warn(f"the {name}s differ with {header!r}, whose groups are pooled here; {option} parts them", stacklevel=2)
            return


def _telling(table: Table, taken: list[int], rows: Indices, times: Floats, within: Indices) -> str | None:
    derived = [index for index, codes in groupings(table, taken, rows).items() if follows_from(codes, times, within)]
    return telling_column(table, taken + derived, rows, times, within)


def of_reasons(table: Table, taken: list[int], log: Log) -> None:
    """Warn of a column that is left, but tells the repairs apart."""
    rows = log.failures
    if header := _telling(table, taken, rows, (log.stops.end - log.stops.start)[rows], reasons(table, rows).codes):
        option = f"--column {shlex.quote(f'kind={header}')}"
        warn(f"the repairs differ with {header!r}, which is not used; {option} would rank by it", stacklevel=2)


def of_machines(table: Table, taken: list[int], log: Log, *, is_guessed: bool) -> list[int]:
    """Warn if several machines may have been taken for one, or one for several. Return the columns that were named."""
    if not log.ended.size:
        return []
    stops, named, possible = log.stops.of(log.ended), [], _possible_machines(table, taken, log)[:_MOST_ADVISED]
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
    count = overlaps(stops) if log.shows_overlaps else 0
    if not named and not stops.machines.any() and count >= max(2, _MANY_OVERLAPS * len(stops.start)):
        warn(
            f"{count:,} of the {len(stops.start):,} stops overlap, as they do when several machines are taken for one; "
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
    uptime = found.mean_uptime or np.mean(np.asarray(found.uptimes))
    cycle = uptime + np.concatenate(list(found.repairs.values())).mean()
    return float(uptime / cycle) if cycle else math.nan


def _possible_machines(table: Table, taken: list[int], log: Log) -> list[tuple[int, Labels]]:
    """Each column that is left and could name machines, with the machines that there would then be. Likeliest first."""
    stops, rows, found = log.stops.of(log.ended), log.ended, []
    kinds, count = reasons(table, rows).codes, overlaps(stops) if log.shows_overlaps else 0
    for column in left_in(table, taken):
        header = table.headers[column]
        is_likely = is_named(header, *MACHINES, _PLACES)
        if not header or (
            _NO_MACHINES.search(words_of(header)) and not is_likely and not is_named(header, _NAMES_MACHINES)
        ):
            continue
        labels = table.labels(column)
        is_measure = any(looks_numeric(name) and not name.isdigit() for name in labels.names[:20])
        if not 2 <= len(labels.names) <= len(labels.codes) / 2 or (
            not is_likely and (is_measure or np.mean(labels.codes < 0) > 0.1)
        ):
            continue
        # A spreadsheet often names a machine only in the first of its rows.
        filled = labels.codes[np.maximum.accumulate(np.where(labels.codes >= 0, np.arange(len(labels.codes)), 0))]
        pairs, codes = np.unique(log.stops.machines * (len(labels.names) + 1) + filled, return_inverse=True)
        parts_any = len(np.unique(codes[rows])) > len(np.unique(stops.machines))
        if not parts_any or (log.shows_overlaps and _stop_as_one(stops, codes[rows])):
            continue
        explains_overlaps = (
            count >= max(2, _MANY_OVERLAPS * len(rows)) and overlaps(replace(stops, machines=codes[rows])) <= count / 10
        )
        is_plausible = (
            "machine" not in table.columns
            and _are_mingled(stops.start, codes[rows])
            and not follows_from(codes[rows], stops.end - stops.start, kinds)
            and not _follows_reason(codes[rows], kinds)
        )
        if is_likely or explains_overlaps or is_plausible:
            found.append(((not explains_overlaps, not is_likely), column, Labels(list(map(str, pairs)), codes)))
    return [(column, machines) for _, column, machines in sorted(found, key=lambda entry: entry[0])]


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


def of_pooling(log: Log) -> None:
    if len(log.names) > 1:
        warn(f"pooled the machines {some(log.names)}; choose one with --machine, or give --by machine", stacklevel=2)
