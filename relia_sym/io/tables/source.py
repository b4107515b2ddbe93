"""The bytes of an input file, and their text."""

import codecs
import re
import sys
from dataclasses import dataclass, field
from pathlib import Path

from relia_sym.errors import InputError
from relia_sym.work import limits

ZIP, COMPOUND = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
UTF_8 = "utf-8"
_WIDE, _CODE_PAGES = ["utf_16", "utf_16_le", "utf_16_be", "utf_32"], ["cp1251", "cp1252"]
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
            data = stream.read(limit + 1)
    except OSError as error:
        raise source.error(f"cannot read it: {error.strerror}") from None
    if len(data) > limit:
        raise too_large
    if not data or data.isspace():
        raise source.error("the file is empty")
    return data


def decode(source: Source, data: bytes) -> tuple[str, str]:
    """The text, and the name of its encoding."""
    encoding = source.encoding or _likeliest_encoding(source, data)
    try:
        text = data.decode(encoding)
    except LookupError:
        raise InputError(f"--encoding: {encoding!r} is not a text encoding") from None
    except UnicodeError:
        raise source.error(f"the file is not valid {encoding}; name its encoding with --encoding") from None
    if _CONTROL.search(text):
        raise source.error("this is a binary file, or text with control characters in it")
    return text.lstrip("\ufeff").rstrip("\x1a"), codecs.lookup(encoding).name.removesuffix("-sig")


def _likeliest_encoding(source: Source, data: bytes) -> str:
    is_wide = b"\0" in data
    # The library would take many a short UTF-8 table, such as one with "Ø12" or "−5", for a code page.
    if not is_wide and data.decode(errors="ignore").encode() == data:
        return UTF_8
    import charset_normalizer

    # It expects prose. Numbers and repeated labels would drown the few letters that tell two code pages apart.
    sample = data if is_wide else b" ".join(dict.fromkeys(re.findall(rb"[A-Za-z\x80-\xff]+", data)))
    best = charset_normalizer.from_bytes(sample, cp_isolation=_WIDE if is_wide else _CODE_PAGES, threshold=1.0).best()
    if best is None:
        raise source.error("this is a binary file, or text in an encoding that needs --encoding")
    return best.encoding
