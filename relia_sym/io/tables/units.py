"""The unit that a header states. It is converted only if all of it is understood, its multiplier included."""

import math
import re
import unicodedata
from dataclasses import dataclass

from relia_sym.io.tables.headers import METRES, SECONDS, Cell, name_and_unit, text_of

TIMES = SECONDS | {
    **dict.fromkeys(["ms", "milliseconds"], 1e-3),
    **dict.fromkeys(["secs", "second"], 1.0),
    **dict.fromkeys(["minute", "минут", "минуты"], 60.0),
    **dict.fromkeys(["hour", "часов", "часы"], 3600.0),
    "day": 86_400.0,
    **dict.fromkeys(["w", "week", "weeks"], 7 * 86_400.0),
}
# Outside brackets these are more often names, as in "second" or "time of day".
_NAMES_TOO = {"second", "minute", "hour", "day", "week", "w", "ms"}
_NAMED = {"ten": 1e1, "hundred": 1e2, "thousand": 1e3, "million": 1e6, "tenth": 0.1, "hundredth": 0.01}
_FACTORS = _NAMED | {"thousandth": 1e-3, "dozen": 12.0, "тыс": 1e3, "тис": 1e3, "млн": 1e6}

_WORD = rf"(?:{'|'.join(_FACTORS)})s?\b\.?"
_NUMBER = r"(?:10\^-?\d\d?|1e[+-]?\d\d?|1/[1-9]\d*|0[.,]0*[1-9]\d*|[1-9]\d*(?:[ ,']000)*|'?000)(?:'?s(?= |$))?"
_MULTIPLIER = rf"{_WORD}|[x×*] ?{_NUMBER}|{_NUMBER}(?: ?[x×])?|kilo|k"
_UNIT = re.compile(
    rf"(?<![^ -])(?:(?P<before>{_MULTIPLIER})(?: of |[ -])?)?(?P<base>{'|'.join([*TIMES, *METRES])})\.?"
    rf"(?: ?(?:in )?(?P<after>(?<= )(?:{_MULTIPLIER})|[x×*] ?{_NUMBER}))?$"
)
# Words that change what a number counts, wherever they stand.
_SCALING = re.compile(
    rf"(?<!\w)(?:{_WORD}|billions?|tausend|mille|milliers|тысяч\w*|(?<= )[x×*] ?10|10\^|1e[+-]?\d|'000)(?![^\W\d])"
)
_PART_OF = re.compile(r"\S*(?:\bhalf|\bquarter|\bper|(?<!number)(?<!no)(?<!no\.)(?<!#) of)[ -]$")
_OF_NO_FIXED_LENGTH = re.compile(r"\b(?:months|years|yrs|shifts)$")
_HARMLESS = {"in", "working", "operating", "running", "engine", "machine", "decimal", "total", "net"}
_POWERS = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")


@dataclass(frozen=True)
class Unit:
    """`text` is for the output. `seconds` or `metres` is its size, if all of it is understood.

    Otherwise `partly` is the seconds in the part that is; or NaN, if the rest plainly changes them.
    """

    text: str = ""
    seconds: float | None = None
    metres: float | None = None
    partly: float | None = None

    @property
    def size(self) -> float | None:
        return self.seconds or self.metres


def unit_in(header: Cell) -> Unit:
    # The usual normal form would turn 10³ into 103.
    spelt = re.sub("(?<=10)[⁻⁰¹²³⁴-⁹]+", lambda power: "^" + power[0].translate(_POWERS), text_of(header)[:200])
    spelt = unicodedata.normalize("NFKC", spelt).replace("’", "'")
    name, stated = (" ".join(re.sub(r"[()\[\]_]", " ", part).split()) for part in name_and_unit(spelt))
    words = f"{name} {stated}".strip()
    # Where the part in brackets, or after a comma, begins.
    apart = len(name) + 1 if stated and re.search(r"[(\[,/]", spelt) else None
    found = _UNIT.search(words)
    if found and not _has_true_multiplier(found, apart):
        found = _UNIT.search(words[found.start("base") :].rjust(len(words))) if found["before"] else None
    if not found or (not apart and _is_name(found)):
        return _unknown(words, stated, spelt)
    rest, base = words[: found.start()], found["base"]
    scaling = _SCALING.search(rest) or (found.start() != apart and _PART_OF.search(rest))
    if scaling or _is_ambiguous(found, rest, spelt):
        start = scaling.start() if scaling else apart if apart and apart <= found.start() else 0
        return Unit(_as_spelt(words[start:], spelt), partly=math.nan)
    factor = _factor(found["before"] or found["after"] or "1")
    if apart and set(rest[apart:].split()) - _HARMLESS:
        seconds = math.nan if re.search(r"\d", rest[apart:]) else factor * TIMES[base] if base in TIMES else None
        return Unit(_as_spelt(stated, spelt), partly=seconds)
    named = next((f"{word}s of " for word, size in _NAMED.items() if size == factor), f"× {factor:g} ")
    text = named * (factor != 1) + base
    return Unit(text, seconds=factor * TIMES[base]) if base in TIMES else Unit(text, metres=factor * METRES[base])


def _unknown(words: str, stated: str, header: str) -> Unit:
    scaling = _SCALING.search(words) or _OF_NO_FIXED_LENGTH.search(words)
    text = _as_spelt(stated or (words[scaling.start() :] if scaling else ""), header)
    if scaling or re.search(r"(?<!\d)10+(?!\d)", stated):
        return Unit(text, partly=math.nan)
    # A short word such as "s" or "mm" may be part of a format, as in "hh:mm:ss".
    known = [TIMES[word] for word in re.findall(r"\w{4,}", words) if word in TIMES.keys() - _NAMES_TOO]
    return Unit(text, partly=known[0] if known else None)


def _has_true_multiplier(found: re.Match[str], apart: int | None) -> bool:
    """In "tool 10 mm", "x10 (mm)" and "press 10 (min)" the number belongs to the name."""
    part = "before" if found["before"] else "after"
    multiplier, is_time = found[part] or "", found["base"] in TIMES
    if multiplier == "k" or (re.fullmatch(r"x\d+", multiplier) and not found.start(part)):
        return is_time
    if not multiplier.isdigit() or (part == "before" and apart and found.start(part) >= apart):
        return True
    return is_time and bool(re.fullmatch("10+|000", multiplier)) and not (apart and found.start(part) < apart)


def _is_ambiguous(found: re.Match[str], rest: str, header: str) -> bool:
    """As are "2 thousand hours", "hours/100", and "1000s", which may be thousands or seconds."""
    if found["after"]:
        return bool(found["before"]) or "/" in header
    return bool(found["before"] and (re.search(r"\d $", rest) or found[0].endswith("00s")))


def _is_name(found: re.Match[str]) -> bool:
    """A header such as "D" or "Second" names a tool, and not a unit."""
    is_alone = found[0] == found["base"]
    return is_alone and (found["base"] in _NAMES_TOO or (not found.start() and len(found["base"]) < 4))


def _factor(multiplier: str) -> float:
    text = multiplier.strip("x×*. ").removesuffix("s").strip("'")
    if text in _FACTORS:
        return _FACTORS[text]
    if text.startswith("1/"):
        return 1 / int(text[2:])
    text = text.replace(",", ".") if text.startswith("0,") else re.sub("[ ,']", "", text)
    return 1e3 if text in ("000", "k", "kilo") else float(text.replace("10^", "1e"))


def _as_spelt(words: str, header: str) -> str:
    """With the header's capitals, since mPa is not MPa; and with a sign that parts a multiplier from the value."""
    spelt = re.findall(re.escape(words), header, re.IGNORECASE) if words else []
    return "× " * bool(re.match(r"\d[\d.,]* ", words)) + (spelt[-1] if spelt else words)
