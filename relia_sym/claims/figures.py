"""Comparing a printed figure with a computed one."""

from __future__ import annotations

import math
import numbers
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple

import mpmath
import sympy as sp
from mpmath.libmp import to_rational

from relia_sym.claims.closed_forms.problems import evaluated
from relia_sym.claims.expressions.operations import OPERATIONS
from relia_sym.claims.expressions.values import is_estimated, narrow_ends
from relia_sym.claims.numeric.enclosures import enclosure
from relia_sym.claims.pointwise.algebra import is_zero
from relia_sym.claims.posing.conversion import Unstatable
from relia_sym.claims.posing.reading import allowed_share
from relia_sym.claims.preparation import prepared
from relia_sym.claims.printed import Reading, readings
from relia_sym.claims.reasons import logging_reasons
from relia_sym.claims.review import conflict
from relia_sym.claims.second_opinion.figures import may_stand_for
from relia_sym.claims.second_opinion.opinion import on_statement
from relia_sym.claims.second_opinion.statement import Comparison, symbols_of
from relia_sym.claims.wording import checked_at, figure, percent, sentence
from relia_sym.errors import InputError
from relia_sym.precision.enclosure import Real
from relia_sym.symbolic.derivations.claims import APPROXIMATE, CONTRADICTED, REPRODUCED, UNDECIDED, Finding
from relia_sym.work.effort import attempt
from relia_sym.work.threads import one_at_a_time

_STANDARD_ERRORS = 4  # a correct simulation is further off than this only once in 16,000 claims
_COMPUTING_ERROR, _ROUNDING = Fraction(1, 10**10), Fraction(1, 2**51)
_CALLS = 15_000_000  # the work allowed for a computed figure that holds an integral with no closed form
_LONGEST = 40_000  # a number with a larger binary exponent becomes NaN; printed powers of ten have at most four digits


class _Number(NamedTuple):
    """A figure that lies within `error` of `value`, unless it is only an estimate."""

    value: Fraction | float
    error: Fraction = Fraction(0)
    is_estimate: bool = False


class _Allowed(NamedTuple):
    """A figure is reproduced within a share `leeway` or an amount `noise`, and approximate within a share `within`."""

    leeway: Fraction
    noise: float
    within: float


def _needs_evaluating(value: object) -> bool:
    return isinstance(value, sp.Expr) and not value.is_Number and not symbols_of(value)


def _plain(value: Any) -> _Number:
    """A number as a float; or as a fraction, if it is exact or a float could not hold it."""
    if isinstance(value, numbers.Rational):
        return _Number(Fraction(int(value.numerator), int(value.denominator)))
    if hasattr(value, "_mpf_") and value._mpf_[3] > 53:  # more bits than a double has
        return _Number(_fraction(mpmath.mp.make_mpf(value._mpf_)))
    if (
        1e-300 < abs(rounded := float(value)) < 1e300
        or isinstance(value, float | str)
        or value in (0, math.inf, -math.inf)
    ):
        return _Number(rounded)
    return _Number(_fraction(mpmath.mpf(str(value))))


def _fraction(number: Real) -> Fraction | float:
    if not mpmath.isfinite(number):
        return float(number)
    return Fraction(*to_rational(number._mpf_)) if abs(mpmath.mag(number or 1)) < _LONGEST else math.nan


def _number(value: sp.Expr) -> _Number:
    """Evaluate a constant x with enough digits that 1 − x is accurate too. The result may be infinite, or NaN."""
    try:
        problem = evaluated(evaluated(prepared(value, sp.S.Zero, None).problem), accept_unproved=True)
    except Unstatable:
        return _Number(math.nan)
    number = problem.left.xreplace(problem.readings)
    if number in (sp.oo, -sp.oo, sp.zoo):
        return _Number(-math.inf if number is -sp.oo else math.inf)
    found = _enclosed(number)
    if found is None or (-found.error < found.value < found.error and not number.has(*OPERATIONS)):
        if attempt(_CALLS, partial(is_zero, number)):
            return _Number(Fraction(0))
        rough = None if number.has(*OPERATIONS) else attempt(_CALLS, partial(number.evalf, 30))
        return _Number(_plain(rough).value if rough is not None and rough.is_Number else math.nan, is_estimate=True)
    if abs(1 - found.value) < 0.1 and not is_estimated(number) and (complement := _enclosed(1 - number)):
        return complement._replace(value=1 - complement.value)
    return found


def _enclosed(number: sp.Expr) -> _Number | None:
    ends = attempt(_CALLS, partial(narrow_ends, number, {}, partial(enclosure, share=float(_COMPUTING_ERROR) / 10)))
    if ends is None:
        return None
    low, high = map(_fraction, ends)
    if isinstance(low, Fraction) and isinstance(high, Fraction):
        return _Number((low + high) / 2, (high - low) / 2)
    return _Number(low if low == high else math.nan)


@one_at_a_time
@logging_reasons()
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
        options = readings(printed) if isinstance(printed, str) else []
        plain = [None if _needs_evaluating(x) else _plain(x) for x in (0 if options else printed, computed)]
        noise = _STANDARD_ERRORS * float(standard_error)
    except (TypeError, ValueError):
        raise InputError(f"{what}: {printed!r} and {computed!r} must both be numbers") from None
    if noise < 0:
        raise InputError(f"{what}: standard_error must be zero or more")
    within = allowed_share(within, what)
    stated, found = (own or _number(typed) for typed, own in zip((printed, computed), plain, strict=True))
    value, unit, note = _nearest(options, found.value) if options else (stated.value, Fraction(0), "")
    # A double is allowed the error of a numerical method. A number that is known beyond the printed digits is not.
    leeway = Fraction(0) if isinstance(found.value, Fraction) and 100 * found.error < unit else _COMPUTING_ERROR
    compare = partial(_of_reading, value, unit, allowed=_Allowed(leeway, noise, within), probability=probability)
    verdict, remark = compare(found.value)
    verdicts = {verdict, *(compare(each)[0] for each in _extremes(found.value, found.error + stated.error, value))}
    if verdicts == {REPRODUCED, APPROXIMATE}:
        verdict = APPROXIMATE
    elif len(verdicts) > 1 or (verdict == CONTRADICTED and (stated.is_estimate or found.is_estimate)):
        verdict, remark = UNDECIDED, f"{remark}, but that value is not certain enough to tell"
    ending, as_number = ".", found.value if isinstance(computed, str) else computed
    if verdict != UNDECIDED:
        verdict, ending = _with_second_opinion(verdict, [(printed, stated._replace(value=value)), (as_number, found)])
    shown = printed if isinstance(printed, str) else figure(value)
    result = figure(found.value) + (f" ± {float(standard_error):.2g}" if standard_error else "")
    return Finding(verdict, f"{sentence(what)}: {shown}{note} against {result}{remark}{ending}", shown, result)


def _extremes(found: Fraction | float, error: Fraction, stated: Fraction | float) -> list[Fraction | float]:
    """The values within the error that are farthest from the stated one on each side, and the nearest to it."""
    return [found - error, found + error, min(max(stated, found - error), found + error)] if error else []


def _nearest(options: list[Reading], found: Fraction | float) -> Reading:
    """The reading of a printed figure that is nearest in ratio to the computed value.

    Readings such as 1.015 and 1015 for "1,015" lie so far apart that no other could agree.
    """
    if not found or (isinstance(found, float) and not math.isfinite(found)):
        return options[0]
    size = abs(Fraction(found))
    return min(options, key=lambda each: max(abs(each.value) / size, size / abs(each.value or size)))


def _with_second_opinion(verdict: str, figures: list[tuple[object, _Number]]) -> tuple[str, str]:
    """Have the second opinion recompute both numbers. Return the verdict, and the end of the evidence."""
    checked, obstacle = 1, ""
    for typed, (value, error, _) in figures:
        if isinstance(typed, str):
            if (is_right := may_stand_for(typed, Fraction(value))) is False:
                return UNDECIDED, f"; {conflict(verdict, f'{typed} is not {figure(value)}')}."
            checked = min(checked, int(bool(is_right)))
        elif _needs_evaluating(typed):
            within = float(10 * _COMPUTING_ERROR + (2 * error / max(abs(Fraction(value)), error) if error else 0))
            opinion = on_statement(Comparison(sp.S(value), "<=", typed, within), None)
            if opinion.sides:
                return UNDECIDED, f"; {conflict(verdict, f'its value is {figure(opinion.sides[1])}')}."
            checked, obstacle = min(checked, opinion.checked), opinion.obstacle or obstacle
    return verdict, "." + checked_at(checked, obstacle)


def _of_reading(
    stated: Fraction | float, unit: Fraction, found: Fraction | float, allowed: _Allowed, *, probability: bool
) -> tuple[str, str]:
    # Allow half a printed unit, and a rounding of each double. Near 1, that rounding is large beside the complement.
    slack = unit / 2 + sum(
        _ROUNDING * abs(Fraction(x)) for x in (stated, found) if isinstance(x, float) and math.isfinite(x)
    )
    verdict, remark = _compared(stated, found, slack, allowed)
    if probability and verdict not in (CONTRADICTED, UNDECIDED):
        other, its_remark = _compared(1 - stated, 1 - found, slack, allowed)
        if other != REPRODUCED:
            return other, f"{remark}; the complements are {figure(1 - stated)} and {figure(1 - found)}{its_remark}"
    return verdict, remark


def _compared(stated: Fraction | float, found: Fraction | float, slack: Fraction, allowed: _Allowed) -> tuple[str, str]:
    leeway, noise, within = allowed
    if stated != stated or found != found or noise != noise:
        return UNDECIDED, ", which is not a number"
    if math.inf in (abs(stated), abs(found)):
        return (REPRODUCED if stated == found else CONTRADICTED), ""
    gap, size = abs(Fraction(stated) - Fraction(found)), abs(Fraction(found))
    if gap <= slack + leeway * size or (noise and gap - slack <= noise):
        return (UNDECIDED, ", which is too noisy to tell") if noise > size / 2 else (REPRODUCED, "")
    share = float(min(gap / size, Fraction(10**300))) if size else math.inf
    return (APPROXIMATE if share <= within else CONTRADICTED), f", {percent(share)} apart"
