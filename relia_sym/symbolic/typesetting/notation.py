"""A symbol's form, which an author gives in LaTeX, as MathML and as plain text."""

import html
import itertools
import re
import unicodedata
from collections.abc import Mapping
from functools import cache
from xml.etree.ElementTree import Element

import sympy as sp

from relia_sym.errors import InputError

Notation = Mapping[sp.Symbol, str]
_ATTRIBUTES = {"accent", "mathvariant", "stretchy"}  # any other, such as a link, is dropped
_ACCENTS = {"^": "\u0302", "~": "\u0303", "˜": "\u0303", "˙": "\u0307"}
_LOWERED = dict(zip("0123456789+-", "₀₁₂₃₄₅₆₇₈₉₊₋", strict=True))
_RAISED = dict(zip("0123456789+-*′", "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻*′", strict=True))


@cache
def as_element(form: str) -> Element:
    from latex2mathml import converter, exceptions

    problem = InputError(f"latex must be the LaTeX of one symbol, such as 'b_0', not {form!r}")
    depths = list(itertools.accumulate({"{": 1, "}": -1}.get(c, 0) for c in form))
    # It also goes into Markdown, between dollar signs, which it must not be able to close.
    if not form.strip() or re.search(r"[$<>&%#`\n]|\\$", form) or min(depths) < 0 or depths[-1]:
        raise problem
    errors: tuple[type[Exception], ...] = (IndexError, StopIteration)
    errors += tuple(kind for kind in vars(exceptions).values() if isinstance(kind, type))
    try:
        element = converter.convert_to_element(form)[0]
    except errors:
        raise problem from None
    for part in element.iter():
        part.text = html.unescape(part.text or "")
        part.attrib = {key: value for key, value in part.attrib.items() if key in _ATTRIBUTES}
        if part.text.startswith("\\"):
            raise problem
    return element


def as_unicode(form: str) -> str:
    return _flattened(as_element(form))


def _flattened(element: Element) -> str:
    parts = list(map(_flattened, element))
    match element.tag:
        case "msub":
            return parts[0] + lowered(parts[1])
        case "msup":
            return parts[0] + raised(parts[1])
        case "msubsup":
            return parts[0] + lowered(parts[1]) + raised(parts[2])
        case "mover":
            return unicodedata.normalize("NFC", parts[0] + _ACCENTS.get(parts[1], "\u0304"))
    return (element.text or "") + "".join(parts)


def lowered(index: str) -> str:
    return "".join(map(_LOWERED.__getitem__, index)) if set(index) <= _LOWERED.keys() else f"_{index}"


def raised(power: str) -> str:
    if set(power) <= _RAISED.keys():
        return "".join(map(_RAISED.__getitem__, power))
    return f"^{power}" if power.isalnum() else f"^({power})"
