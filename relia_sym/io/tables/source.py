"""The bytes of an input file, and their text."""

import codecs
import re
import sys
from dataclasses import dataclass, field
from pathlib import Path

from relia_sym.errors import InputError
from relia_sym.work import limits

ZIP, COMPOUND = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
# Bytes that are looked at to tell the kind of file; and read at once, so that an endless input is refused early.
_HEAD, _CHUNK = 65_536, 1_000_000
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROL = re.compile("[\x00-\x08\x0e-\x19\x1b-\x1f]")


@dataclass(frozen=True)
class Source:
    """A file, or "-" for standard input, with the options that settle how to read it."""

    path: str
    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    time_unit: str | None = None
    renames: dict[str, str] = field(default_factory=dict)

    @property
    def name(self) -> str:
        return "standard input" if self.path == "-" else self.path

    def error(self, problem: str) -> InputError:
        return InputError(f"{self.name}: {problem}")


def read_bytes(source: Source, limit: int = limits.FILE_BYTES) -> bytes:
    too_large = source.error(f"the file is larger than the limit of {limit // 1_000_000} MB")
    try:
        if source.path != "-" and Path(source.path).is_dir():
            raise source.error("this is a folder, not a file")
        if source.path != "-" and Path(source.path).stat().st_size > limit:
            raise too_large
        with open(
            sys.stdin.fileno() if source.path == "-" else source.path, "rb", closefd=source.path != "-"
        ) as stream:
            head = stream.read(_HEAD)
            is_text = _wide_encoding(head) or source.encoding or not _CONTROL.search(head.decode("latin-1"))
            if not (is_text or head.startswith((ZIP, COMPOUND))):
                raise source.error("this is a binary file, or text with control characters in it")
            chunks = [head]
            while len(chunks) <= limit // _CHUNK + 2 and (chunk := stream.read(_CHUNK)):
                chunks.append(chunk)
            data = b"".join(chunks)
    except OSError as error:
        raise source.error(f"cannot read it: {error.strerror}") from None
    if len(data) > limit:
        raise too_large
    if not data or data.isspace():
        raise source.error("the file is empty")
    return data


def _wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32: marked, or betrayed by the zero bytes of digits and separators."""
    marked = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)
    if marked:
        return None if marked == "utf-8" else marked
    even, odd = data[:4096:2].count(0), data[1:4096:2].count(0)
    if max(even, odd) > min(len(data), 4096) / 10 and min(even, odd) <= max(even, odd) / 50:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def decode(source: Source, data: bytes) -> str:
    encoding = source.encoding or _wide_encoding(data) or "utf-8"
    try:
        text = data.decode(encoding)
    except LookupError:
        raise InputError(f"--encoding: {encoding!r} is not a text encoding") from None
    except UnicodeError:
        if encoding != "utf-8" or source.encoding or data.startswith(codecs.BOM_UTF8) or _is_mostly_utf8(data):
            raise source.error(f"the file is not valid {encoding}; name its encoding with --encoding") from None
        text = _from_code_page(source, data)
    if _CONTROL.search(text):
        raise source.error("this is a binary file, or text with control characters in it")
    return text.lstrip("\ufeff").rstrip("\x1a")


def _is_mostly_utf8(data: bytes) -> bool:
    """Then a stray byte has damaged it, and a code page would garble every other letter."""
    letters = re.findall("[^\x00-\x7f]", data[:1_000_000].decode("utf-8", "replace"))
    return 2 * letters.count("\ufffd") < len(letters)


def _from_code_page(source: Source, data: bytes) -> str:
    """Cyrillic words consist of high bytes, while accents stand among ASCII letters.

    General detectors are unreliable on a few labels among numbers, and never say that they cannot tell.
    """
    readings = {}
    for encoding in ("cp1251", "cp1252"):
        try:
            readings[encoding] = data.decode(encoding)
        except UnicodeError:
            continue
    if len(set(readings.values())) == 1:
        return next(iter(readings.values()))
    first = re.search(rb"[\x80-\xff]", data)
    start = max(first.start() - 100, 0) if first else 0
    words = set(re.findall(rb"[A-Za-z\xa8\xaa\xaf\xb2\xb3\xb8\xba\xbf-\xff]{2,}", data[start : start + 1_000_000]))
    shares = [sum(byte > 127 for byte in word) / len(word) for word in words if not word.isascii()]
    cyrillic, accented = sum(share > 0.7 for share in shares), sum(share <= 0.7 for share in shares)
    if not readings or max(cyrillic, accented) <= 2 * min(cyrillic, accented):
        raise source.error(
            "cannot tell the encoding of its letters; give --encoding cp1251 (Cyrillic), cp1252 (Western) or another"
        )
    return readings["cp1251" if cyrillic > accented else "cp1252"]
