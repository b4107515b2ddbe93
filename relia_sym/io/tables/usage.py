"""Which columns of a table a command used, and whether one that it left matters."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from relia_sym.io.tables.headers import looks_numeric, text_of
from relia_sym.io.tables.table import Table
from relia_sym.runtime.array_types import Floats, Indices

_SEARCHED, _MOST_GROUPS = 20, 100  # columns, and labels in one
_SIGNIFICANT, _CLEAR = 0.002, 0.1  # the second is the share of the ranks' variance that lies between the groups
_STRAY = 0.15  # rows outside their group's range, as a share of those that chance would put there


@dataclass(frozen=True)
class Usage:
    """`used` has the headers for each of the command's columns."""

    used: dict[str, list[str]]
    left: list[str]
    encoding: str


def usage_of(table: Table, used: Mapping[str, Iterable[int]]) -> Usage:
    columns = {name: list(own) for name, own in used.items()}
    names = [header or f"column {index + 1}" for index, header in enumerate(table.headers)]
    left = left_in(table, [index for own in columns.values() for index in own])
    headers = {name: [names[k] for k in own] for name, own in columns.items()}
    return Usage(headers, [names[k] for k in left], table.encoding)


def left_in(table: Table, taken: Iterable[int]) -> list[int]:
    """The other columns that have a header, or hold something."""
    others = sorted(set(range(len(table.headers))) - set(taken))
    return [index for index in others if table.headers[index] or any(map(text_of, table.cells(index)[:200]))]


def groupings(table: Table, taken: Iterable[int], rows: Indices) -> dict[int, Indices]:
    """For each column that was left and puts these rows into a few groups, the group of each row."""
    found = {}
    for index in [index for index in left_in(table, taken) if table.headers[index]][:_SEARCHED]:
        kinds, codes = np.unique(table.labels(index).codes[rows], return_inverse=True)
        if 2 <= len(kinds) <= min(len(rows) / 3, _MOST_GROUPS):
            found[index] = codes
    return found


def follows_from(codes: Indices, values: Floats, within: Indices) -> bool:
    """Whether the groups are ranges of the values, as "short" and "long" are: over all rows, or `within` each part."""
    codes = np.unique(codes, return_inverse=True)[1]
    sizes, ranks = np.bincount(codes), np.unique(values, return_inverse=True)[1]
    places = np.argsort(np.argsort(np.bincount(codes, ranks) / sizes))[codes]
    by_chance = 1 - np.sum((sizes / len(codes)) ** 2)
    for parts in (np.zeros_like(within), within):
        by_value, by_group = places[np.lexsort((places, values, parts))], places[np.lexsort((places, parts))]
        # Values that are all equal, or parts of one row, would put any groups in order.
        can_tell = np.mean(places[np.lexsort((-places, values, parts))] != by_group) < 0.5 * by_chance
        can_tell &= np.mean(places[np.lexsort((-places, parts))] != by_group) > 0.5 * by_chance
        if can_tell and np.mean(by_value != by_group) <= _STRAY * by_chance:
            return True
    return False


def telling_column(
    table: Table, taken: Iterable[int], rows: Indices, values: Floats, within: Indices | None = None
) -> str | None:
    """The header of the column whose groups differ most clearly in the values, beyond what those `within` explain."""
    if not (candidates := groupings(table, taken, rows)):
        return None
    from scipy import stats

    within = np.zeros(len(rows), dtype=np.intp) if within is None else np.unique(within, return_inverse=True)[1]
    ranks = stats.rankdata(values)
    ranks -= (np.bincount(within, ranks) / np.bincount(within))[within]
    found = []
    for index, codes in candidates.items() if ranks.any() else ():
        cells = np.unique(within * (codes.max() + 1) + codes, return_inverse=True)[1]
        freedom = cells.max() - within.max()
        share = float(np.sum(np.bincount(cells, ranks) ** 2 / np.bincount(cells)) / (ranks @ ranks))
        chance = (
            stats.chi2.sf(share * (len(rows) - 1 - within.max()), freedom) if freedom else 1.0
        )  # Kruskal and Wallis
        # Numbers that tell the values exactly are those values again, in another unit.
        is_copy = share > 0.999 and looks_numeric(table.cells(index)[rows[0]])
        if chance < _SIGNIFICANT and share - freedom / len(rows) > _CLEAR and not is_copy:
            found.append((chance, table.headers[index]))
    return min(found)[1] if found else None
