"""Readings as a path for each tool, and the paths on common times."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from relia_sym.common import arguments
from relia_sym.errors import InputError
from relia_sym.runtime.array_types import Floats
from relia_sym.work import limits

# Common times. More follow a jagged path better, and slow each of the resampled fits.
_GRID = 400
_FAR = 0.06  # the usual distance from a time to a tool's nearest reading, as a share of all the readings' span


class Path(NamedTuple):
    time: Floats
    wear: Floats


def paths_of(tool: ArrayLike, time: ArrayLike, wear: ArrayLike) -> list[Path]:
    """In order of time, and without the missing readings."""
    arguments.same_labels(tool=tool, time=time, wear=wear)
    labels, times, wears = np.asarray(tool), arguments.reals("time", time), arguments.reals("wear", wear)
    if not (labels.ndim == 1 and labels.shape == times.shape == wears.shape):
        raise InputError("tool, time and wear must be lists of the same length")
    arguments.require("wear", wears, ~np.isinf(wears), "finite")
    present = ~np.isnan(wears) & ~np.ma.getmask(time)
    if (unlabelled := np.flatnonzero(_is_missing(tool) & present)).size:
        raise InputError(f"tool is missing at position {unlabelled[0]}, and every reading needs its tool")
    labels, times, wears = labels[present], arguments.nonnegative("time", times[present]), wears[present]
    names, codes = np.unique(labels.astype(str) if labels.dtype == object else labels, return_inverse=True)
    if len(names) < 2:
        raise InputError(
            f"the spread of wear needs at least two tools, and there {'is one' if len(names) else 'are none'}"
        )
    order = np.lexsort((times, codes))
    codes, times, wears = codes[order], times[order], wears[order]
    if (twice := np.flatnonzero((np.diff(codes) == 0) & (np.diff(times) == 0))).size:
        raise InputError(f"tool {str(names[codes[twice[0]]])!r} has two readings at time {times[twice[0]]:g}")
    cuts = np.flatnonzero(np.diff(codes)) + 1
    return list(map(Path, np.split(times, cuts), np.split(wears, cuts)))


def _is_missing(tool: Any) -> Any:
    if hasattr(tool, "isna"):
        return np.asarray(tool.isna())
    # In a list of texts NumPy would turn a NaN into the text "nan".
    labels = np.asarray(tool, dtype=object if isinstance(tool, list | tuple) else None)
    if labels.dtype != object:
        return np.ma.getmaskarray(tool) | (labels != labels)
    is_blank = [label is None or (same := label == label) is not True and same is not np.True_ for label in labels]
    return np.ma.getmask(tool) | np.array(is_blank, dtype=bool)


def trend(paths: list[Path]) -> int:
    """1 if most paths end above their start, −1 if most end below, and otherwise 0."""
    ends = np.sign([path.wear[-1] - path.wear[0] for path in paths if len(path.time) > 1])
    return int(np.sign(ends.sum())) if 3 * abs(ends.sum()) >= len(ends) else 0


def origin(paths: list[Path]) -> float:
    """The reading from which rising wear is counted: 0, unless the tools clearly start elsewhere, as cracks do."""
    starts = np.array([path.wear[0] for path in paths if not path.time[0]])
    if len(starts) < 2:
        if np.median([path.wear[-1] for path in paths]) > 0 <= np.median([path.wear[0] for path in paths]):
            return 0.0
        lines = [np.polyfit(time[:3], wear[:3], 1)[1] for time, wear in paths[:100] if len(time) > 1]
        starts = np.array(lines or [0.0])
    reach = 3 * np.std(starts - starts[0])
    return 0.0 if abs(starts.mean()) <= reach else float(np.median(starts) - reach)


def is_read_once(paths: list[Path]) -> bool:
    """Whether most tools have one reading besides any when new, and not all at one time, as in destructive tests."""
    times = [path.time[path.time > 0] for path in paths]
    return bool(np.median(list(map(len, times))) < 2 and len(np.unique(np.concatenate(times))) > 1)


def is_sparse(paths: list[Path]) -> bool:
    """Whether the tools are read at unlike times, and so far apart that straight lines between them would mislead."""
    times = np.unique(np.concatenate([path.time for path in paths]))
    if len(times) <= 2 * max(len(path.time) for path in paths):
        return False
    times = np.quantile(times, np.linspace(0, 1, 50), method="nearest")
    distances = [
        abs(times[times <= own[-1], None] - own[:: len(own) // _GRID + 1]).min(axis=1).mean()
        for own, _ in paths[:_GRID]
    ]
    return bool(np.median(distances) > _FAR * np.ptp(times))


def mean_path(paths: list[Path]) -> Path:
    """The means of the early, the middle and the late readings of all the tools."""
    time, wear = map(np.concatenate, zip(*paths, strict=True))
    distinct, places = np.unique(time, return_inverse=True)
    parts = places * min(3, len(distinct)) // len(distinct)
    return Path(np.bincount(parts, time) / np.bincount(parts), np.bincount(parts, wear) / np.bincount(parts))


def common_times(paths: list[Path]) -> tuple[Floats, Floats, Floats]:
    """Times; every tool's wear at them; and how many tools were under observation at each."""
    times = np.unique(np.concatenate([own for own, _ in paths]))
    if len(times) > _GRID:
        times = times[np.unique(np.linspace(0, len(times) - 1, _GRID).round().astype(int))]
    limits.require_within(len(paths) * len(times), limits.WEAR_GRID_CELLS, "tools × times")
    table = np.array([np.interp(times, own, wear, left=np.nan, right=np.nan) for own, wear in paths])
    observed = np.count_nonzero(~np.isnan(table), axis=0)
    if np.count_nonzero(observed > 1) < 2:
        raise InputError("fitting wear against time needs at least two times at which two tools were under observation")
    times, table, observed = times[observed > 1], table[:, observed > 1], observed[observed > 1]
    table = table[~np.isnan(table).all(axis=1)]
    # A tool that left early is often a fast one, so dropping it would flatter the rest. It keeps its place instead.
    for columns in (range(1, len(times)), range(len(times) - 2, -1, -1)):
        for column in columns:
            before, now = table[:, column - columns.step], table[:, column]
            both, gone = ~np.isnan(before + now), np.isnan(now) & ~np.isnan(before)
            if gone.any():
                old, new = (
                    (before[both].mean(), now[both].mean()) if both.any() else (np.nanmean(before), np.nanmean(now))
                )
                now[gone] = before[gone] * (new / old) if 0 <= new <= 3 * old > 0 else before[gone] + (new - old)
    return times, table, observed.astype(float)
