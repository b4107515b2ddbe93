"""Means that may be infinite, since a density falls only as a power."""

from functools import lru_cache

import sympy as sp

from relia_sym.states.signs import signed


class HeavyMean(sp.Dummy):
    """It stands for `value` where `margin` is positive, and is infinite elsewhere.

    A share has a limit as a mean grows, but ∞/∞ has no value. So the model solves each case with this symbol in place.
    """

    value: sp.Expr
    margin: sp.Expr


@lru_cache(maxsize=1024)
def heavy_mean(value: sp.Expr, margin: sp.Expr) -> HeavyMean:
    mean = HeavyMean("mean", positive=True)
    mean.value, mean.margin = value, margin
    return mean


def tail_margin(function: sp.Expr, x: sp.Symbol) -> sp.Expr | None:
    """The function's integral up to infinity is finite exactly where this is positive. None means that is not known."""
    power = _growth(function, x)
    return None if power is None else -1 - power


def _growth(expr: sp.Expr, x: sp.Symbol) -> sp.Expr | None:
    """The p for which the expression, divided by xᵖ, tends to a constant other than 0; or ±∞, for an exponential."""
    if not expr.has(x) or expr == x:
        return sp.Integer(expr == x)
    if isinstance(expr, sp.exp):
        return _of_exponential(expr.args[0], x)
    if not (expr.is_Add or expr.is_Mul or (expr.is_Pow and not expr.exp.has(x))):
        return None
    powers = [power for part in expr.args if (power := _growth(part, x)) is not None]
    if len(powers) < len(expr.args):
        return None
    if expr.is_Add:
        return _of_sum(expr, powers)
    power = sp.Add(*powers) if expr.is_Mul else powers[0] * expr.exp
    return None if power is sp.nan or (power.has(sp.oo, -sp.oo) and not power.is_Number) else power


def _of_exponential(exponent: sp.Expr, x: sp.Symbol) -> sp.Expr | None:
    power = _growth(exponent, x)
    if power is not None and signed(power).is_extended_nonpositive:
        return sp.S.Zero
    is_falling = signed(exponent.as_independent(x, as_Add=True)[1]).is_negative
    return -sp.oo if power is not None and signed(power).is_extended_positive and is_falling else None


def _of_sum(total: sp.Expr, powers: list[sp.Expr]) -> sp.Expr | None:
    """The highest power, unless the terms that have it may cancel."""
    leading = [
        (term, power)
        for term, power in zip(total.args, powers, strict=True)
        if not any(other != power and signed(other - power).is_extended_positive for other in powers)
    ]
    terms = [signed(term) for term, _ in leading]
    have_one_sign = all(term.is_positive for term in terms) or all(term.is_negative for term in terms)
    return sp.Max(*(power for _, power in leading)) if len(leading) == 1 or have_one_sign else None
