"""Finding the header row, and the wanted columns in it."""

import re
import unicodedata
from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

Cell: TypeAlias = Any  # text, or from a workbook also a number, a date or a duration

SECONDS = {
    **dict.fromkeys(["s", "sec", "seconds", "с", "сек"], 1.0),
    **dict.fromkeys(["min", "mins", "minutes", "мин", "хв"], 60.0),
    **dict.fromkeys(["h", "hr", "hrs", "hours", "ч", "час"], 3600.0),
    **dict.fromkeys(["d", "days", "сут"], 86400.0),
}
METRES = {
    **dict.fromkeys(["mm", "мм"], 1e-3),
    **dict.fromkeys(["μm", "um", "мкм", "microns"], 1e-6),
    **{"cm": 0.01, "m": 1.0, "in": 0.0254},
}
_WITH_UNIT = re.compile(r"(.+?) ?(?:\((.*)\)|\[(.*)\]|[,/] ?(.*))")
# For the header: room for any title, without scanning a large table for each separator.
SEARCHED_ROWS = 200


def text_of(cell: Cell) -> str:
    """A cell as a label: with single spaces, and without the marks that nobody sees."""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return unicodedata.normalize("NFC", " ".join(re.sub("[\u200b-\u200f\u2060\ufeff]", "", str(cell)).split()))


def key_of(cell: Cell) -> str:
    return unicodedata.normalize("NFKC", text_of(cell)).casefold()


def name_and_unit(cell: Cell) -> tuple[str, str]:
    key = key_of(cell).rstrip(":*")
    if len(key) < 200 and (found := _WITH_UNIT.fullmatch(key)):
        return found[1], (found[2] or found[3] or found[4] or "").strip(" .")
    name, _, last = key.replace("_", " ").rpartition(" ")
    return (name, last) if name and (last in SECONDS or last in METRES) else (key, "")


def words_of(header: Cell) -> str:
    """A header without its unit, and with spaces between its words, as for "Line_ID" or "StopReason"."""
    spaced = re.sub("(?<=[a-z])(?=[A-Z])", " ", text_of(header))
    return " ".join(re.sub("[_?-]", " ", name_and_unit(spaced)[0]).split())


@dataclass(frozen=True)
class Wanted:
    """The sets of columns that a command accepts, the fullest first."""

    layouts: Sequence[Sequence[str]]
    optional: Sequence[str] = ()
    any_single_header: bool = False
    aliases: Mapping[str, Sequence[str]] = field(default_factory=dict)  # other headers, tried if the name is not there
    ignored_beside: Mapping[str, Sequence[str]] = field(default_factory=dict)  # what a layout with this name may repeat
    names_layouts: bool = False  # whether an error lists them all

    def layout_of(self, found: Container[str]) -> Sequence[str]:
        """The first that is complete, or else the nearest."""
        return min(self.layouts, key=lambda layout: sum(name not in found for name in layout))

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys(name for layout in (*self.layouts, self.optional) for name in layout))


def matches(row: Sequence[Cell], wanted: Wanted, renames: dict[str, str]) -> dict[str, list[int]]:
    """For each wanted name, the columns whose header it is. An exact header beats one with a unit."""
    cells = [(index, cell) for index, cell in enumerate(row) if cell != ""]
    keys = [(index, key_of(cell), name_and_unit(cell)[0]) for index, cell in cells]
    found: dict[str, list[int]] = {}
    for name in sorted(wanted.names, key=lambda name: name not in renames):
        theirs, taken = key_of(renames.get(name, name)), {index for columns in found.values() for index in columns}
        free = [entry for entry in keys if entry[0] not in taken]
        columns = [index for index, key, _ in free if key == theirs] or [
            index for index, _, bare in free if bare == theirs
        ]
        if columns:
            found[name] = columns
    # An alias may take a column back from an optional name, as the end may from the end date.
    needed = {name for layout in wanted.layouts for name in layout}
    for name, others in wanted.aliases.items():
        taken = {index for owner, columns in found.items() if owner in needed or owner in renames for index in columns}
        for other in others if name not in found and name not in renames else ():
            spelt = [other.replace(" ", gap) for gap in (" ", "_", "-", "")]
            if columns := [
                index for index, key, bare in keys if index not in taken and (key in spelt or bare in spelt)
            ]:
                found[name] = columns[:1]
                break
    return found


def find_header(rows: Sequence[Sequence[Cell]], wanted: Wanted, renames: dict[str, str]) -> tuple[int, int]:
    """The row that names the most wanted columns, and how many. Of equals the last wins: titles come first."""
    best = (0, 0)
    for index, row in enumerate(rows[:SEARCHED_ROWS]):
        count = len(matches(row, wanted, renames))
        follows_title = index - best[0] <= 5 and not any(map(_is_data, rows[best[0] + 1 : index]))
        if count > best[1] or (count == best[1] > 0 and follows_title and not _is_data(row)):
            best = index, count
    return best


def _is_data(row: Sequence[Cell]) -> bool:
    return any(looks_numeric(cell) for cell in row)


def looks_numeric(cell: Cell) -> bool:
    return isinstance(cell, int | float) or bool(
        re.fullmatch(r"['+−-]?[.,]?[0-9][0-9\s.,:]*([eE][+−-]?[0-9]+)?", str(cell).strip())
    )
