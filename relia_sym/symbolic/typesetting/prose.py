"""Sentences that hold mathematics and tables."""

import itertools
from typing import Any, TypeAlias

import sympy as sp

from relia_sym.symbolic.typesetting.notation import Notation
from relia_sym.symbolic.typesetting.typeset import plain_text

Rows = tuple[tuple[str, ...], ...]  # the first is the header
Part: TypeAlias = str | sp.Basic | Rows


class Prose(str):
    """Plain text that remembers its `parts`, so that a page can typeset them."""

    parts: tuple[Part, ...]
    notation: Notation


def parts_of(part: Part) -> tuple[Part, ...]:
    return part.parts if isinstance(part, Prose) else (part,)


def prose(*parts: Part, notation: Notation) -> Prose:
    flat: list[Part] = []
    for part in (each for given in parts for each in parts_of(given)):
        if isinstance(part, str) and flat and isinstance(flat[-1], str):
            flat[-1] += part
        else:
            flat.append(part)
    written = Prose("".join(_plain(part, notation) for part in flat))
    written.parts, written.notation = tuple(flat), notation
    return written


def _plain(part: Part, notation: Notation) -> str:
    if isinstance(part, str):
        return part
    if not isinstance(part, tuple):
        return plain_text(part, notation)
    header, *rows = part
    cells = [", ".join(f"{name}: {cell}" for name, cell in zip(header[1:], row[1:], strict=True)) for row in rows]
    return " " + "; ".join(f"{row[0]} ({own})" for row, own in zip(rows, cells, strict=True)) + "."


def blocks(evidence: str) -> list[Prose | Rows]:
    """Its paragraphs and tables."""
    found: list[Prose | Rows] = []
    for is_table, parts in itertools.groupby(parts_of(evidence), lambda part: isinstance(part, tuple)):
        tables_or_words: list[Any] = list(parts)
        found += tables_or_words if is_table else [prose(*tables_or_words, notation=getattr(evidence, "notation", {}))]
    return found
