"""Operating conditions in a wear table: grouping by them, and noticing one that should not be pooled."""

from collections.abc import Collection, Sequence
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from relia_sym.errors import InputError
from relia_sym.io.tables.table import Labels, Table
from relia_sym.runtime.array_types import Floats, Indices, Mask
from relia_sym.work import limits

_SEARCHED = 12  # columns
_SIGNIFICANT = 0.05


def conditions_of(table: Table, columns: Sequence[int], used: Mask) -> Labels:
    """A label for each combination that occurs. With no columns all rows are one group."""
    if not columns:
        return Labels([""], np.zeros(len(used), dtype=np.intp))
    each = [_condition(table, column) for column in columns]
    for column, labels in zip(columns, each, strict=True):
        table.require(column, (labels.codes >= 0) | ~used, "is missing, and --by needs it in every row")
    codes = np.full(len(used), -1)
    distinct, places = np.unique([labels.codes[used] for labels in each], axis=1, return_inverse=True)
    limits.require_within(distinct.shape[1], limits.WEAR_GROUPS, "groups of --by")
    codes[used] = places.ravel()
    names = [", ".join(labels.names[code] for labels, code in zip(each, own, strict=True)) for own in distinct.T]
    return Labels(names, codes)


def _condition(table: Table, column: int) -> Labels:
    """Numbers are put in order, and 10 is 10.0."""
    labels = table.labels(column)
    with suppress(InputError):
        values = table.numbers(column)
        known = ~np.isnan(values) & (labels.codes >= 0)
        _, first, places = np.unique(values[known], return_index=True, return_inverse=True)
        codes = np.full(len(values), -1)
        codes[known] = places
        return Labels([labels.names[code] for code in labels.codes[known][first]], codes)
    return labels


def telling_condition(
    table: Table, rows: Indices, tool: NDArray[np.str_], time: Floats, wear: Floats, taken: Collection[int]
) -> str | None:
    """The header of a column that is constant for each tool, and whose groups wear at clearly different rates."""
    others = [index for index, header in enumerate(table.headers) if header and index not in taken][:_SEARCHED]
    if not others:
        return None
    from scipy import stats

    codes = np.unique(tool, return_inverse=True)[1]
    order = np.lexsort((time, codes))
    starts = np.flatnonzero(np.diff(codes[order], prepend=-1))
    first, last = order[starts], order[np.append(starts[1:], len(order)) - 1]
    has_rate = time[last] > time[first]
    rates = (wear[last] - wear[first])[has_rate] / (time[last] - time[first])[has_rate]
    if 2 * len(rates) < len(first) and np.ptp(time[last]):  # with one reading each, a tool is judged against the trend
        has_rate, rates = (
            np.ones(len(last), bool),
            wear[last] - np.polyval(np.polyfit(time[last], wear[last], 1), time[last]),
        )
    for index in others:
        labels = table.labels(index).codes[rows]
        kinds, own = np.unique(labels[first][has_rate], return_inverse=True)
        is_condition = (labels == labels[first][codes]).all() and 2 <= len(kinds) <= min(
            len(rates) / 2, limits.WEAR_GROUPS
        )
        groups = (rates[own == k] for k in range(len(kinds)))
        if is_condition and np.ptp(rates) and stats.kruskal(*groups).pvalue < _SIGNIFICANT:
            return table.headers[index]
    return None
