"""The format's laws of failure, the means of its deviates, and the shares of a common cause."""

from collections.abc import Callable

import sympy as sp

from relia_sym.errors import InputError
from relia_sym.io.fault_trees.arithmetic import DIGITS, exp, power, total
from relia_sym.io.fault_trees.common_causes import COMMON_SHARE, OWN_SHARE
from relia_sym.systems.chances import is_no_chance


def _require(what: str, value: sp.Expr, holds: sp.Basic, condition: str) -> None:
    """A value that depends on a symbolic time is refused only if it is wrong at every time."""
    if holds is sp.false:
        shown = sp.sstr(value.evalf(17), full_prec=False).removesuffix(".0")
        raise InputError(f"{what} must be {condition}" + (f", not {shown}" if value.is_number else ""))


def _positive(what: str, value: sp.Expr) -> None:
    _require(what, value, value > 0, "positive")


def _nonnegative(what: str, value: sp.Expr) -> None:
    _require(what, value, value >= 0, "zero or more")


def require_chance(what: str, value: sp.Expr) -> None:
    _require(what, value, sp.false if is_no_chance(value) else sp.true, "from 0 to 1")


def _survival(hazard: sp.Expr) -> sp.Expr:
    """Past this hazard the result is lost beside 1, and a huge one would take for ever."""
    return sp.S.Zero if hazard.is_number and hazard > 3 * DIGITS else exp(-hazard)


def _exponential(rate: sp.Expr, time: sp.Expr) -> sp.Expr:
    _nonnegative("the rate", rate)
    _nonnegative("the time", time)
    return 1 - _survival(rate * time)


def _weibull(scale: sp.Expr, shape: sp.Expr, shift: sp.Expr, time: sp.Expr) -> sp.Expr:
    _positive("the scale", scale)
    _positive("the shape", shape)
    _nonnegative("the time shift", shift)
    _nonnegative("the time", time)
    if (time <= shift) is sp.true:
        return sp.S.Zero
    hazard = power((time - shift) / scale, shape)
    return 1 - _survival(sp.Piecewise((hazard, time >= shift), (0, True)))


def _repairable(on_demand: sp.Expr, rate: sp.Expr, repair_rate: sp.Expr, time: sp.Expr) -> sp.Expr:
    require_chance("the chance of failure on demand", on_demand)
    _nonnegative("the rate", rate)
    _nonnegative("the repair rate", repair_rate)
    _nonnegative("the time", time)
    both = rate + repair_rate
    if both.is_zero:
        return on_demand
    unchanged = _survival(both * time)
    return on_demand * unchanged + rate / both * (1 - unchanged)


def _uniform(lower: sp.Expr, upper: sp.Expr) -> sp.Expr:
    _require("the upper bound", upper, upper >= lower, "at least the lower one")
    return (lower + upper) / 2


def _normal(mean: sp.Expr, deviation: sp.Expr) -> sp.Expr:
    _nonnegative("the standard deviation", deviation)
    return mean


def _lognormal(*arguments: sp.Expr) -> sp.Expr:
    """Two arguments describe the logarithm. Three are the mean, an error factor and its confidence level."""
    if len(arguments) == 2:
        location, deviation = arguments
        return exp(_normal(location, deviation) + deviation**2 / 2)
    mean, error_factor, level = arguments
    _positive("the mean", mean)
    _require("the error factor", error_factor, error_factor >= 1, "1 or more")
    _require("the confidence level", level, level * (1 - level) > 0, "between 0 and 1")
    return mean


def _gamma(shape: sp.Expr, scale: sp.Expr) -> sp.Expr:
    _positive("the shape", shape)
    _positive("the scale", scale)
    return shape * scale


def _beta(first: sp.Expr, second: sp.Expr) -> sp.Expr:
    _positive("the first shape", first)
    _positive("the second shape", second)
    return first / (first + second)


def _histogram(lower: sp.Expr, *bounds_and_weights: sp.Expr) -> sp.Expr:
    """As in SCRAM, a bin is an upper bound and a weight, which is spread evenly down to the bound before."""
    weights = bounds_and_weights[1::2]
    moments = []
    for upper, weight in zip(bounds_and_weights[::2], weights, strict=True):
        _require("a bin's bound", upper, upper > lower, "above the one before")
        _nonnegative("a bin's weight", weight)
        moments.append(weight * (lower + upper) / 2)
        lower = upper
    whole = total(*weights)
    _positive("the sum of the weights", whole)
    return total(*moments) / whole


def _common_share(chance: sp.Expr, beta: sp.Expr) -> sp.Expr:
    require_chance("the group's chance", chance)
    require_chance("the beta factor", beta)
    return beta * chance


def _own_share(chance: sp.Expr, beta: sp.Expr) -> sp.Expr:
    require_chance("the beta factor", beta)
    return _common_share(chance, 1 - beta)


DISTRIBUTIONS: dict[str, Callable[..., sp.Expr]] = {
    "exponential": _exponential,
    "Weibull": _weibull,
    "GLM": _repairable,
    "uniform-deviate": _uniform,
    "normal-deviate": _normal,
    "lognormal-deviate": _lognormal,
    "gamma-deviate": _gamma,
    "beta-deviate": _beta,
    "histogram": _histogram,
    COMMON_SHARE: _common_share,
    OWN_SHARE: _own_share,
}
