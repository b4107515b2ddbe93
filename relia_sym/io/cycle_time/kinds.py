"""What every table of stops has: reasons, machines, and stops that were no failure."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from relia_sym.common.listing import first_few
from relia_sym.errors import InputError, warn
from relia_sym.io.tables.headers import key_of
from relia_sym.io.tables.table import Labels, Table
from relia_sym.io.tables.units import Unit
from relia_sym.models.cycle_time.stops import ALL_STOPS
from relia_sym.runtime.array_types import Floats, Indices, Mask
from relia_sym.work import limits

YES, NO = {"1", "true", "yes", "y", "x", "t", "censored"}, {"0", "false", "no", "n", "f"}
_NO_REASON, _RAREST = "(no reason)", "(other reasons)"


@dataclass(frozen=True)
class Stoppages:
    """With one shared clock, `uptimes` and `censored` are one series each, and `stops` counts each kind.

    `mean_uptime` is the working time over the failures, where that is not simply the mean of the uptimes.
    """

    uptimes: dict[str, Floats] | Floats
    censored: dict[str, Floats] | Mask | None
    repairs: dict[str, Floats]
    stops: list[int] | None
    unit: Unit
    assumptions: tuple[str, ...] = ()
    mean_uptime: float | None = None


def some(names: Sequence[str]) -> str:
    return first_few(list(map(repr, names)), 12)


def rows_named(table: Table, column: str | int, names: Sequence[str], option: str, *, is_needed: bool = True) -> Mask:
    """The rows with one of these labels, whatever their case and spaces."""
    if not names:
        return np.zeros(len(table.rows), dtype=bool)
    if isinstance(column, str) and column not in table.columns:
        raise InputError(f"{table.place}: there is no column {column!r}. Name yours with --column {column}=HEADER")
    labels = table.labels(column)
    keys, wanted = ([key_of(name).replace(" ", "") for name in each] for each in (labels.names, names))
    for name in (name for name, key in zip(names, wanted, strict=True) if key not in keys):
        what = column if isinstance(column, str) else "label"
        problem = f"there is no {what} {name!r}; "
        problem += f"the {what}s are {some(labels.names)}" if labels.names else "that column is empty"
        if is_needed:
            raise InputError(f"{table.place}: {problem}")
        warn(f"{option} changes nothing: {problem}", stacklevel=2)
    return np.isin(labels.codes, [code for code, key in enumerate(keys) if key in wanted])


def reasons(table: Table, rows: Indices) -> Labels:
    """Past the limit on kinds, the rarest are one."""
    if "kind" not in table.columns:
        return Labels([ALL_STOPS], np.zeros(len(rows), dtype=np.intp))
    labels = table.labels("kind")
    names, codes = (
        [*labels.names, _NO_REASON, _RAREST],
        np.where(labels.codes < 0, len(labels.names), labels.codes)[rows],
    )
    counts = np.bincount(codes)
    if np.count_nonzero(counts) > limits.KINDS:
        codes = np.where(np.isin(codes, np.argsort(-counts, kind="stable")[: limits.KINDS - 1]), codes, len(names) - 1)
    return Labels(names, codes)


def censored_rows(table: Table) -> Mask:
    if "censored" not in table.columns:
        return np.zeros(len(table.rows), dtype=bool)
    labels = table.labels("censored")
    words = np.array([*map(key_of, labels.names), "0"])[labels.codes]
    table.require("censored", np.isin(words, [*YES, *NO]), "is neither 1 nor 0")
    return np.isin(words, list(YES))
