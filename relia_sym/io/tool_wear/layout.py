"""Which columns of a wear table are tools, and what to advise when that is not plain."""

import re
import shlex
from collections.abc import Collection

import numpy as np

from relia_sym.errors import InputError, warn
from relia_sym.io.tables.columns import first_repeat
from relia_sym.io.tables.headers import key_of, looks_numeric, name_and_unit
from relia_sym.io.tables.table import SUMMARY, Table
from relia_sym.runtime.array_types import Floats, Mask

_ROW_NUMBERS = ("", "#", "no", "no.", "n", "id", "index", "row", "nr")
_QUANTITY = re.compile(
    r"\b(feed|depth|doc|speed|rpm|force|torque|thrust|load|temp|temperature|celsius|power|current|voltage|pressure|"
    r"humidity|vibration|roughness|ra|rz|hardness|limit|threshold|run|pass|passes|cycles?|parts|distance|length|"
    r"подача|глубина|скорость|сила|температура)\b"
)
_WEAR = re.compile(r"vb|wear|flank|crack|износ|знос")
# The ratio of the fastest path to the slowest: of columns that are named alike, such as T1 and T2, and of others.
_ALIKE, _UNLIKE = 100, 12
_SEARCHED = 30  # columns, for a hint


def tool_columns(table: Table, taken: Collection[int]) -> list[int]:
    """In a wide table every column of numbers may be a tool, except row numbers and summaries."""
    columns = []
    for index, header in enumerate(table.headers):
        numeric = [cell for cell in table.cells(index) if looks_numeric(cell)]
        if index in taken or not (header or numeric):
            continue
        counts_rows = len(numeric) == len(table.rows) and key_of(header) in _ROW_NUMBERS
        if numeric and not header and not counts_rows:
            raise InputError(f"{table.place}: column {index + 1} holds numbers but has no header to name its tool")
        is_summary = SUMMARY.fullmatch(name_and_unit(header)[0]) or key_of(header) in ("sd", "std", "min", "max")
        if counts_rows or not numeric or is_summary:
            warn(f"the column {header or index + 1!r} is not taken for a tool", stacklevel=2)
        else:
            columns.append(index)
    return columns


def objection(headers: list[str], time: Floats, wears: list[Floats]) -> str | None:
    """Why these columns do not look like paths of one quantity, if they do not."""
    if len(headers) < 2:
        return f"only {headers[0]!r} holds readings, which is one tool" if headers else "no column holds readings"
    names = [name_and_unit(header)[0].replace("_", " ") for header in headers]
    are_alike = len({re.sub(r"[0-9]+|\b[^\W\d]\b|\b[ivx]+\b|\W", "", name) for name in names}) == 1
    order = np.argsort(time)
    paths = [own[~np.isnan(own)] for own in (wear[order] for wear in wears)]
    judged = {header: path for header, path in zip(headers, paths, strict=True) if len(path) > 1}
    fixed = [header for header, path in judged.items() if not np.ptp(path) and (path[0] or not are_alike)]
    if fixed and len(fixed) < len(judged):
        return f"{_listed(fixed)} {'do' if fixed[1:] else 'does'} not change, like a setting"
    moving = {header: path for header, path in judged.items() if np.ptp(path)}
    if not are_alike:
        quantities = [frozenset(_QUANTITY.findall(name)) for name in names]
        if len(set(quantities)) > 1:
            others = [header for header, own in zip(headers, quantities, strict=True) if own]
            return f"{_listed(others)} may be of another quantity"
        if 0 < sum(bool(_WEAR.search(name)) for name in names) < len(names):
            return (
                f"only {_listed([h for h, name in zip(headers, names, strict=True) if _WEAR.search(name)])} names wear"
            )
        trends = {header: np.corrcoef(np.arange(len(path)), path)[0, 1] for header, path in moving.items()}
        usual = 1 if np.median([*trends.values(), 0]) >= 0 else -1
        if erratic := [header for header, trend in trends.items() if usual * trend < 0.5]:
            return f"{_listed(erratic)} {'do' if erratic[1:] else 'does'} not move with time as the others do"
    for measure in (np.ptp, lambda path: abs(path).max()) if moving else ():
        sizes = {header: measure(path) for header, path in moving.items()}
        least, most = min(sizes, key=sizes.__getitem__), max(sizes, key=sizes.__getitem__)
        if sizes[most] > (_ALIKE if are_alike else _UNLIKE) * sizes[least]:
            return f"{least!r} and {most!r} are on different scales"
    return None


def _listed(headers: list[str]) -> str:
    return " and ".join(map(repr, headers[:3])) + " and others" * (len(headers) > 3)


def separating(table: Table, rows: Mask, keys: list[Floats], taken: Collection[int]) -> int | None:
    """A column of labels that tells apart the rows whose `keys` repeat."""
    for index in range(min(len(table.headers), _SEARCHED)):
        if index not in taken and table.headers[index]:
            labels = table.labels(index)
            if 2 <= len(labels.names) <= rows.sum() / 2 and not first_repeat(*keys, labels.codes[rows]):
                return index
    return None


def naming_each_row(table: Table, taken: Collection[int]) -> int | None:
    """A column of texts that never repeat, as the tools are in a destructive test."""
    for index in range(min(len(table.headers), _SEARCHED)):
        if index not in taken and table.headers[index]:
            names = table.labels(index).names
            if len(names) == len(table.rows) and not any(map(looks_numeric, names)):
                return index
    return None


def advice(table: Table, tool: int | None, taken: Collection[int]) -> str:
    """The options that would read it as a long table, with the likeliest headers."""
    numeric = [
        header
        for index, header in enumerate(table.headers[:_SEARCHED])
        if index not in (*taken, tool) and header and any(map(looks_numeric, table.cells(index)[:100]))
    ]
    named = [header for header in numeric if _WEAR.search(key_of(header))] or numeric
    guesses = {"tool": None if tool is None else table.headers[tool], "wear": named[0] if len(named) == 1 else None}
    options = [
        shlex.quote(f"{name}={header or 'HEADER'}") for name, header in guesses.items() if name not in table.columns
    ]
    return " ".join(f"--column {option}" for option in options)
