"""Reading a figure as a paper prints it."""

import re
import unicodedata
from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple

_RAISED = re.compile("[⁺⁻]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+")
_RAISED_POINT = re.compile("([^.,·⋅]*[0-9])[·⋅]([0-9].*)")
_AMBIGUOUS = re.compile(r"[^0-9.,]*[1-9][0-9]{0,2},[0-9]{3}(?![0-9]| [0-9])[^.,]*")
_EXPONENT = r" ?[({]?(?P<power>[-+]?[0-9]{1,4})[)}]?"
_POWER = re.compile(rf"(?P<sign>[-+]?) ?(?P<base>[1-9][0-9]?) ?\^{_EXPONENT} ?(?P<per>[%‰]?)")
_FIGURE = re.compile(
    r"(?P<sign>[-+]?) ?(?P<digits>[.,]?[0-9][0-9., ']*?) ?"
    rf"(?:(?:e|×10 ?(?:\^|(?=[-+({{]))|×10 ){_EXPONENT})? ?(?P<per>[%‰]?)"
)
_TIMES_A_PLAIN_NUMBER = re.compile(r"×(10([0-9]{0,4}))(?= ?[%‰]?$)")
_PER = {"": 1, "%": 100, "‰": 1000}


class Reading(NamedTuple):
    value: Fraction
    unit: Fraction  # the place value of the last printed digit
    note: str = ""  # this tells the user which reading was taken, if there are several


def readings(printed: str) -> list[Reading]:
    """Each number that the figure may be. Raises ValueError if it is no figure."""
    if found := _RAISED_POINT.fullmatch(printed.strip()):
        return _with_a_raised_point(*found.groups())
    if any(unicodedata.category(sign) == "No" for sign in _RAISED.sub("", printed)):
        raise ValueError(printed)  # a subscript or a circled digit would pass for one more digit
    plain = unicodedata.normalize("NFKC", _RAISED.sub(r"^\g<0>", printed)).strip().lower()
    plain = plain.translate(str.maketrans("−–‒’е", "---'e", "_"))
    plain = re.sub("[x×·⋅*] ?", "×", plain.replace("**", "^").replace("^^", "^"))
    if found := _POWER.fullmatch(plain):
        size = Fraction(int(found["base"])) ** int(found["power"]) / _PER[found["per"]]
        # A power of ten is a rounded figure, and a power of anything else an exact one.
        return [Reading(-size if found["sign"] == "-" else size, size if found["base"] == "10" else Fraction(0))]
    if found := _TIMES_A_PLAIN_NUMBER.search(plain):
        return _of_product(plain[: found.start()].strip() + plain[found.end() :], int(found[1]), found[2])
    if _AMBIGUOUS.fullmatch(plain):
        return [
            _read(plain)._replace(note=" (read with a decimal comma)"),
            _read(plain.replace(",", ""))._replace(note=" (read with a comma for thousands)"),
        ]
    return [_read(plain)]


def _with_a_raised_point(before: str, after: str) -> list[Reading]:
    """2·105 is 2.105 in British print, and a product elsewhere."""
    found = []
    for sign in ".×" if before.strip("0+-−– ") else ".":
        with suppress(ValueError):
            found.append(readings(before + sign + after))
    if not found:
        raise ValueError(before, after)
    if len(found) == 1:
        return found[0]
    decimals = [each._replace(note=" (read with a raised decimal point)") for each in found[0]]
    return [*(each._replace(note=each.note or " (read as a product)") for each in found[1]), *decimals]


def _of_product(figure: str, factor: int, after_ten: str) -> list[Reading]:
    """3×100 is 300. But 3×105 may be 3×10⁵, in a copy that has lost its raised digits."""
    scales = {"": factor}
    if after_ten.strip("0"):
        scales = {" (read as a product)": factor, f" (read with 10^{after_ten})": 10 ** int(after_ten)}
    return [
        Reading(each.value * scale, each.unit * scale, each.note + note)
        for each in readings(figure)
        for note, scale in scales.items()
    ]


def _read(plain: str) -> Reading:
    """Read a figure in normalised text. A comma that occurs once, after any point, is taken as a decimal comma."""
    if not (found := _FIGURE.fullmatch(plain)):
        raise ValueError(plain)
    marks = re.findall("[.,]", found["digits"])
    has_fraction = bool(marks) and marks.count(marks[-1]) == 1
    whole, _, fraction = found["digits"].rpartition(marks[-1]) if has_fraction else (found["digits"], "", "")
    if not re.fullmatch(r"[0-9]*|[0-9]{1,3}([., '][0-9]{3})+", whole):
        raise ValueError(plain)
    fraction = fraction.replace(" ", "")
    unit = Fraction(10) ** (int(found["power"] or 0) - len(fraction)) / _PER[found["per"]]
    return Reading(int(found["sign"] + re.sub("[^0-9]", "", whole) + fraction) * unit, unit)
