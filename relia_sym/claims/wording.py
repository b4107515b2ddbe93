"""Phrases that evidence shares."""

import math
import re
from collections.abc import Mapping, Sequence
from fractions import Fraction

import mpmath
import sympy as sp

from relia_sym.precision.enclosure import Real
from relia_sym.symbolic.derivations.claims import written
from relia_sym.symbolic.typesetting.prose import Prose

CHECKED = re.compile(r" A second opinion checked this at (\d+) points?\.$")


def checked_at(points: int, obstacle: str = "") -> str:
    if not points:
        return f" A second opinion could not check this{f', since {obstacle}' * bool(obstacle)}."
    return f" A second opinion checked this at {points} point{'s' * (points > 1)}."


def sentence(phrase: str) -> str:
    """Capitalise the phrase, unless it starts with a symbol."""
    if isinstance(phrase, Prose):
        return phrase
    first = phrase.split(" ", 1)[0].rstrip(".,")
    is_word = first.isascii() and first.isalpha() and (len(first) > 1 or first == "a")
    return phrase[:1].upper() + phrase[1:] if is_word else phrase


def percent(share: float) -> str:
    if share > 10:
        return f"a factor of {share + 1:.3g}" if share < math.inf else "infinitely far"
    return f"{100 * share:.0f} %" if share >= 0.1 else f"{100 * share:.2g} %"


def figure(value: Real, digits: int = 6) -> str:
    """The number as text. It may be infinite, or beyond the range of doubles."""
    if abs(value) == math.inf:
        return "∞" if value > 0 else "-∞"
    if not value or 1e-300 < abs(value) < 1e300:
        return f"{float(value):.{digits}g}"
    return mpmath.nstr(
        mpmath.mpf(value.numerator) / value.denominator if isinstance(value, Fraction) else value, digits
    )


def exact_figure(value: sp.Expr) -> str:
    """Print a number with enough digits to tell it from a simpler neighbour."""
    if not value.is_Rational:
        return written(value)
    for digits in (6, 17, 50):
        shown = mpmath.nstr(value.evalf(60), digits, min_fixed=-5, max_fixed=8).replace(".0e", "e").removesuffix(".0")
        if sp.Rational(shown) == value:
            return shown
    return str(value) if value.q < 10**6 else f"{mpmath.nstr(value.evalf(60), 20)}…"


def float_text(number: sp.Float) -> str:
    """The shortest decimal that gives the float, as Python shows it."""
    is_double = number._prec == 53 and 1e-300 < abs(number) < 1e300
    return repr(float(number)) if is_double else str(number)


def place(point: Mapping[sp.Basic, sp.Expr]) -> Prose:
    return written(
        *[part for symbol, value in point.items() for part in (", ", symbol, " = ", exact_figure(value))][1:]
    )


def listed(phrases: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(phrases[:-1]), *phrases[-1:]]))
