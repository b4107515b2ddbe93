"""Comparing a printed figure with a computed one."""

from __future__ import annotations

import math
import re
import unicodedata
from fractions import Fraction
from functools import partial

import sympy as sp

from relia_sym.claims.effort import attempt
from relia_sym.claims.expressions.operations import OPERATIONS
from relia_sym.claims.expressions.values import with_digits
from relia_sym.claims.gate.problems import evaluated
from relia_sym.claims.numeric.enclosures import enclosure
from relia_sym.claims.pointwise.algebra import is_zero
from relia_sym.claims.posing.random_variables import Unstatable
from relia_sym.claims.posing.reading import posed
from relia_sym.claims.wording import figure, percent, sentence
from relia_sym.errors import InputError
from relia_sym.symbolic.claims import APPROXIMATE, CONTRADICTED, REPRODUCED, UNDECIDED, Finding
from relia_sym.threads import one_at_a_time

_STANDARD_ERRORS = 4  # chance alone goes further once in 16,000 claims
_COMPUTING_ERROR, _ROUNDING = Fraction(1, 10**10), Fraction(1, 2**51)
_AMBIGUOUS = re.compile(r"[^0-9.,]*[1-9][0-9]{0,2},[0-9]{3}(?![0-9]| [0-9])[^.,]*")
_CALLS = 15_000_000  # the work allowed for a computed figure that holds an integral with no closed form
_FIGURE = re.compile(
    r"(?P<sign>[-+]?) ?(?P<digits>[.,]?[0-9][0-9., ']*?) ?"
    r"(?:(?:e|[x×·⋅*] ?10 ?(?:\^|\*\*)?) ?[({]?(?P<power>[-+]?[0-9]{1,4})[)}]?)? ?(?P<per>[%‰]?)"
)


def read_figure(printed: str) -> tuple[Fraction, Fraction]:
    """The figure's value, and the unit of its last digit. A lone comma is a decimal comma."""
    plain = unicodedata.normalize("NFKC", printed).strip().lower().translate(str.maketrans("−–‒’е", "---'e", "_"))
    if re.fullmatch(r"[-+]?10 ?\^.*", plain) or re.fullmatch(r"[-+−]?10[⁻⁰¹²³⁴-⁹]+", printed.strip()):
        plain = plain.replace("10", "1×10", 1)
    if not (found := _FIGURE.fullmatch(plain)):
        raise ValueError(printed)
    marks = re.findall("[.,]", found["digits"])
    has_fraction = bool(marks) and marks.count(marks[-1]) == 1
    whole, _, fraction = found["digits"].rpartition(marks[-1]) if has_fraction else (found["digits"], "", "")
    if not re.fullmatch(r"[0-9]*|[0-9]{1,3}([., '][0-9]{3})+", whole):
        raise ValueError(printed)
    fraction = fraction.replace(" ", "")
    unit = Fraction(10) ** (int(found["power"] or 0) - len(fraction) - {"": 0, "%": 2, "‰": 3}[found["per"]])
    return int(found["sign"] + re.sub("[^0-9]", "", whole) + fraction) * unit, unit


def _readings(printed: str) -> dict[str, tuple[Fraction, Fraction]]:
    """Each reading of the figure, keyed by a note for the evidence. Only a figure such as 36,162 has two."""
    if not _AMBIGUOUS.fullmatch(printed):
        return {"": read_figure(printed)}
    return {
        " (read with a decimal comma)": read_figure(printed),
        " (read with a comma for thousands)": read_figure(printed.replace(",", "")),
    }


@one_at_a_time
def _number(value: sp.Expr | float) -> Fraction | float:
    """Convert a figure to a fraction, with enough digits that 1 less it is accurate too; or to an infinity or NaN."""
    if not isinstance(value, sp.Expr) or value.is_Float or value.free_symbols:
        return float(value)
    try:
        problem = evaluated(evaluated(posed(value, sp.S.Zero, None).problem), bold=True)
    except Unstatable:
        return math.nan
    number = problem.left.xreplace(problem.readings)
    if number in (sp.oo, -sp.oo, sp.zoo):
        return -math.inf if number is -sp.oo else math.inf
    digits = attempt(_CALLS, partial(with_digits, number, {}, partial(enclosure, share=float(_COMPUTING_ERROR) / 10)))
    if digits is None:
        if number.has(*OPERATIONS):
            return math.nan
        rough = sp.S.Zero if is_zero(number) else number.evalf(30)
        return float(rough) if rough.is_Number else math.nan
    if abs(1 - digits) < 0.1 and (complement := with_digits(1 - number, {})) and abs(complement) > 1e-300:
        return 1 - Fraction(str(complement))
    return Fraction(str(digits)) if 1e-300 < abs(digits) < 1e300 else float(digits)


def agreement(
    printed: str | float,
    computed: float,
    what: str,
    *,
    standard_error: float = 0.0,
    within: float = 0.03,
    probability: bool = False,
) -> Finding:
    """Compare a figure that a paper prints with one that you computed.

    Parameters
    ----------
    printed : str or float
        The figure, best as text exactly as it is printed: "1,015", "−0.5" or "87 %". Where a comma may mark thousands
        or decimals, the nearer reading is taken, and the evidence says which.
    computed : float
        Your value.
    what : str
        What the figure is, for the evidence.
    standard_error : float, optional
        That of `computed`, if it comes from a simulation.
    within : float, optional
        The share of the computed value by which an approximate figure may be off.
    probability : bool, optional
        Whether the complements, 1 − p, must agree too.

    Returns
    -------
    Finding
        Reproduced, if they agree to the printed digits or within four standard errors. Otherwise approximate or
        contradicted. NaN, or too much noise to tell, is undecided.

    Examples
    --------
    >>> agreement("1,015", 1.118, "the mean").verdict, agreement("87 %", 0.873, "the share").verdict
    ('contradicted', 'reproduced')
    """
    try:
        readings = _readings(printed) if isinstance(printed, str) else {"": (_number(printed), Fraction(0))}
        found, noise = _number(computed), _STANDARD_ERRORS * float(standard_error)
    except (TypeError, ValueError):
        raise InputError(f"{what}: {printed!r} and {computed!r} must both be numbers") from None
    if noise < 0 or not within >= 0:
        raise InputError(f"{what}: standard_error and within must be zero or more")
    # The readings differ a thousandfold, so the nearer in ratio is the one that agrees, if either does.
    note, *larger = readings
    note = larger[0] if larger and 32 * abs(float(readings[note][0])) < abs(float(found)) else note
    verdict, remark = _of_reading(*readings[note], found, noise, within, probability=probability)
    shown = printed if isinstance(printed, str) else figure(readings[note][0])
    result = figure(found) + (f" ± {standard_error:.2g}" if standard_error else "")
    return Finding(verdict, f"{sentence(what)}: {shown}{note} against {result}{remark}.", shown, result)


def _of_reading(
    stated: Fraction | float, unit: Fraction, found: Fraction | float, noise: float, within: float, *, probability: bool
) -> tuple[str, str]:
    # Allow half a printed unit, and a rounding of each double. Near 1, that rounding is large beside the complement.
    slack = unit / 2 + sum(
        _ROUNDING * abs(Fraction(x)) for x in (stated, found) if isinstance(x, float) and math.isfinite(x)
    )
    verdict, remark = _compared(stated, found, slack, noise, within)
    if probability and verdict not in (CONTRADICTED, UNDECIDED):
        other, its_remark = _compared(1 - stated, 1 - found, slack, noise, within)
        if other != REPRODUCED:
            return other, f"{remark}; the complements are {figure(1 - stated)} and {figure(1 - found)}{its_remark}"
    return verdict, remark


def _compared(
    stated: Fraction | float, found: Fraction | float, slack: Fraction, noise: float, within: float
) -> tuple[str, str]:
    if stated != stated or found != found or noise != noise:
        return UNDECIDED, ", which is not a number"
    if math.inf in (abs(stated), abs(found)):
        return (REPRODUCED if stated == found else CONTRADICTED), ""
    gap, size = abs(Fraction(stated) - Fraction(found)), abs(Fraction(found))
    if gap <= slack + _COMPUTING_ERROR * size or gap <= noise:
        return (UNDECIDED, ", which is too noisy to tell") if noise > size / 2 else (REPRODUCED, "")
    share = float(min(gap / size, Fraction(10**300))) if size else math.inf
    if noise > size / 2 and gap <= slack + noise:
        return UNDECIDED, ", which is too noisy to tell"
    return (APPROXIMATE if share <= within else CONTRADICTED), f", {percent(share)} apart"
