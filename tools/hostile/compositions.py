"""Methods inside one another: each way to write a life's survival, in each use of it whose closed form is known.

The argument a is the life's rate, from 1e-12 to 1e12; b is its shape; and c belongs to the use.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import mpmath as mp
import sympy as sp
from sympy import Derivative, Heaviside, Integral, Piecewise, exp, log, oo, pi, sqrt

import relia_sym as rs
from hostile.integrals import Planted, a, b, c

t, u, rate, until = sp.symbols("t u rate until", positive=True)


class Life(NamedTuple):
    """`survival` is in t and the rate. The closed forms are for a rate of 1, and take the shape last."""

    survival: sp.Expr
    closed_survival: Callable[[Any, Any], Any]
    mean: Callable[[Any], Any]
    shapes: tuple[float, float]


def _survival(moves: dict[int, dict[int, sp.Expr]]) -> sp.Expr:
    return 1 - rs.StateModel(moves, 0).reached({len(moves)}, t)


def _with_repair(time: Any, repair: Any) -> Any:
    slow, fast = ((3 + repair + side * mp.sqrt((3 + repair) ** 2 - 8)) / 2 for side in (-1, 1))
    return (fast * mp.exp(-slow * time) - slow * mp.exp(-fast * time)) / (fast - slow)


_HAZARD = b * rate * (rate * u) ** (b - 1)
_WEIBULL = (lambda time, shape: mp.exp(-(time**shape)), lambda shape: mp.gamma(1 + 1 / shape), (-0.3, 1.3))
_TWO_STAGES = (lambda time, k: (k * mp.exp(-time) - mp.exp(-k * time)) / (k - 1), lambda k: 1 + 1 / k, (-3, 3))
LIVES = {
    "six stages": Life(
        _survival({k: {k + 1: rate * b} for k in range(6)}),
        lambda time, speed: mp.gammainc(6, speed * time, regularized=True),
        lambda speed: 6 / speed,
        (-1, 1),
    ),
    "a repaired pair": Life(
        _survival({0: {1: 2 * rate}, 1: {0: b * rate, 2: rate}}), _with_repair, lambda repair: (3 + repair) / 2, (-1, 6)
    ),
    "a cumulative hazard": Life(exp(-Integral(_HAZARD, (u, 0, t))), *_WEIBULL),
    "a Weibull tail": Life(Integral(_HAZARD * exp(-((rate * u) ** b)), (u, t, oo)), *_WEIBULL),
    "a lognormal tail": Life(
        Integral(exp(-(log(rate * u) ** 2) / (2 * b**2)) / (u * b * sqrt(2 * pi)), (u, t, oo)),
        lambda time, sd: mp.ncdf(-mp.log(time) / sd),
        lambda sd: mp.exp(sd**2 / 2),
        (-2, 0.3),
    ),
    "a convolution": Life(
        exp(-rate * t) + Integral(rate * exp(-rate * u) * exp(-b * rate * (t - u)), (u, 0, t)), *_TWO_STAGES
    ),
}


def _quantile(life: Life, chance: Any, shape: Any) -> Any:
    low, high = mp.mpf(-60), mp.mpf(30)
    with mp.workdps(60):
        for _ in range(80):
            middle = (low + high) / 2
            low, high = (middle, high) if life.closed_survival(mp.exp(middle), shape) > chance else (low, middle)
    return mp.exp(low)


def _time_to_work(life: Life, share: Any, shape: Any) -> Any:
    """When that share of the mean life has been worked. Newton's method rises steadily to it, on a concave curve."""
    with mp.workdps(25):
        time, left = mp.mpf(0), share * life.mean(shape)
        while (step := left / (life.closed_survival(time, shape) if time else 1)) > 1e-17 * time:
            cuts = [time + step / 8**k for k in range(12, -1, -1)]
            time, left = time + step, left - mp.quad(lambda x: life.closed_survival(x, shape), [time, *cuts])
    return time


def _uses(life: Life) -> dict[str, tuple[sp.Expr, Callable[..., Any], tuple[float, float]]]:
    survival, closed = life.survival.subs(rate, a), life.closed_survival
    return {
        "the mean": (c * Integral(survival, (t, 0, oo)), lambda a, b, c: c * life.mean(b) / a, (0, 1)),
        "a mean over the rate": (
            c * Integral(life.survival.subs(t, a), (rate, 0, oo)),
            lambda a, b, c: c * life.mean(b) / a,
            (0, 1),
        ),
        "a quantile": (rs.Root(survival - c, t, 0, oo), lambda a, b, c: _quantile(life, c, b) / a, (-30, -0.01)),
        "a quantile's slope": (
            rs.Root(survival - c, t, 0, oo).diff(a),
            lambda a, b, c: -_quantile(life, c, b) / a**2,
            (-6, -0.1),
        ),
        "a budget of work": (
            rs.Root(Integral(survival, (t, 0, until)) - c * Integral(survival, (t, 0, oo)), until, 0, oo),
            lambda a, b, c: _time_to_work(life, c, b) / a,
            (-3, -0.3),
        ),
        "a moving cut-off": (
            Derivative(Integral(Piecewise((survival, a * t < c), (0, True)), (t, 0, oo)), c),
            lambda a, b, c: closed(c, b) / a,
            (-3, 0),
        ),
        "a moving step": (
            Derivative(Integral(survival * Heaviside(t - c**2 / a), (t, 0, oo)), c),
            lambda a, b, c: -2 * c * closed(c**2, b) / a,
            (-3, 0),
        ),
    }


COMPOSED = {
    f"{use} of {name}": Planted(expr, closed_form, [(-12, 12), life.shapes, decades])
    for name, life in LIVES.items()
    for use, (expr, closed_form, decades) in _uses(life).items()
    if use != "a quantile's slope" or expr.has(Integral)  # a chain's time may not be a root
}
