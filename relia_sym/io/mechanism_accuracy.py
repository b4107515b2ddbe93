"""Reading a mechanism from TOML."""

import tomllib

from relia_sym.errors import InputError
from relia_sym.io.tables.source import Source, decode, read_bytes
from relia_sym.models.mechanism_accuracy.mechanism import Mechanism
from relia_sym.work import limits

_TABLES = ("dimensions", "points", "output")


def read_mechanism(source: Source) -> tuple[Mechanism, str]:
    """The mechanism, and the encoding of its file."""
    text, encoding = decode(source, read_bytes(source, limits.TOML_BYTES))
    try:
        tables = tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n").replace("\xa0", " "))
    except (ValueError, RecursionError) as error:
        raise source.error(f"this is not valid TOML: {error}") from None
    for name in tables:
        if name not in _TABLES:
            raise source.error(f"unknown key {name!r}; the tables are {', '.join(_TABLES)}")
    for name in _TABLES[1:]:
        if name not in tables:
            raise source.error(f"the table [{name}] is missing")
    try:
        return Mechanism(tables.get("dimensions", {}), tables["points"], tables["output"]), encoding
    except InputError as error:
        raise source.error(str(error)) from None
