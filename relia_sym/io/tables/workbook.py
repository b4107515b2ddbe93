"""XLSX, XLS and ODS: the cells of each sheet."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from typing import IO
from xml.parsers import expat

from relia_sym.errors import InputError
from relia_sym.io.tables.headers import Cell
from relia_sym.io.tables.source import ZIP, Source
from relia_sym.work import limits

# Bytes unpacked at once: fewer reads against more memory.
_CHUNK = 1 << 22


def sheets(source: Source, data: bytes) -> Iterator[tuple[str, list[list[Cell]]]]:
    """The sheet that was asked for, or else every visible one."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    if data.startswith(ZIP):
        _require_unpackable(source, data)
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        tables = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        names = [sheet.name for sheet in tables if source.sheet or sheet.visible == SheetVisibleEnum.Visible]
        for name in _chosen(source, names):
            yield name, book.get_sheet_by_name(name).to_python(skip_empty_area=False)
    except (InputError, KeyboardInterrupt, GeneratorExit):
        raise
    except BaseException as error:  # a panic in the Rust reader is no Exception
        raise source.error(f"cannot read the workbook: {error}") from error


def _chosen(source: Source, names: list[str]) -> list[str]:
    if source.sheet is None:
        return names
    wanted = source.sheet.strip().casefold()
    found = [name for name in names if name.strip().casefold() == wanted]
    if not found and wanted.isdecimal() and 1 <= int(wanted) <= len(names):
        found = [names[int(wanted) - 1]]
    if not found:
        raise source.error(f"there is no sheet {source.sheet!r}; the sheets are {', '.join(map(repr, names))}")
    return found[:1]


def _require_unpackable(source: Source, data: bytes) -> None:
    """The reader lays each sheet out as a full rectangle, so one far cell could exhaust the memory."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > limits.FILE_BYTES:
                raise source.error(
                    f"the workbook unpacks to more than the limit of {limits.FILE_BYTES // 1_000_000} MB"
                )
            for entry in archive.infolist():  # reading it through also exposes a false size
                with archive.open(entry) as stream:
                    cells = _ods_extent(stream) if entry.filename == "content.xml" else _xlsx_extent(stream)
                limits.require_within(cells, limits.SHEET_CELLS, f"cells spanned by a sheet of {source.name}")
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, expat.ExpatError, EOFError, OSError, RuntimeError, ValueError) as error:
        raise source.error(f"cannot read the workbook: {error}") from error


def _xlsx_extent(stream: IO[bytes]) -> int:
    rows, columns, rest = 0, 1, b""
    while chunk := stream.read(_CHUNK):
        text, rest = rest + chunk, chunk[-200:]
        # Cells that only carry a format close at once, and take no room.
        found = re.findall(rb' r="([A-Z]{1,7})([0-9]{1,12})"[^>/]*>', text)
        rows = max([rows, *(int(row) for _, row in found)])
        for letters in {letters for letters, _ in found}:
            columns = max(columns, sum((byte - 64) * 26**place for place, byte in enumerate(reversed(letters))))
    return rows * columns


def _ods_extent(stream: IO[bytes]) -> int:
    row = column = rows = columns = largest = 0

    def opened(tag: str, attributes: dict[str, str]) -> None:
        nonlocal row, column, rows, columns, largest
        if tag == "table:table":
            row = rows = columns = 0
        elif tag == "table:table-row":
            row, column = row + int(attributes.get("table:number-rows-repeated", 1)), 0
        elif tag.endswith("table-cell"):
            column += int(attributes.get("table:number-columns-repeated", 1))
            if "office:value-type" in attributes:
                rows, columns = row, max(columns, column)
                largest = max(largest, rows * columns)

    parser = expat.ParserCreate()
    parser.StartElementHandler = opened
    parser.ParseFile(stream)
    return largest
