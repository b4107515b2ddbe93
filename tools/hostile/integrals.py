"""Integrals and roots with planted peaks, far tails and singular ends, and their closed forms in mpmath."""

from collections.abc import Callable
from typing import Any, NamedTuple

import mpmath as mp
import numpy as np
import sympy as sp
from sympy import Integral, exp, log, oo, pi, sqrt

import relia_sym as rs

x, y, a, b, c = sp.symbols("x y a b c")


class Planted(NamedTuple):
    """`decades` has the range of each argument's logarithm. The closed form is infinite where it diverges."""

    expr: sp.Expr
    closed_form: Callable[..., Any]
    decades: list[tuple[float, float]]

    @property
    def args(self) -> list[sp.Symbol]:
        return [a, b, c][: len(self.decades)]

    def points(self, count: int, seed: int) -> Any:
        rng = np.random.default_rng(seed)
        return np.array([10 ** rng.uniform(*ends, count) for ends in self.decades])

    def exact(self, point: Any) -> float:
        with mp.workdps(400):
            return float(self.closed_form(*map(mp.mpf, point)))


def _bell(z: sp.Expr) -> sp.Expr:
    return exp(-(z**2) / 2) / sqrt(2 * pi)


def _on_a_slope(peak: sp.Expr) -> Integral:
    return Integral(exp(-x) + peak, (x, 0, oo))


PLANTED = {
    "normal peak": Planted(_on_a_slope(_bell((x - a) / b) / b), lambda a, b: 1 + mp.ncdf(a / b), [(-3, 9), (-9, 2)]),
    "lognormal peak": Planted(
        _on_a_slope(_bell((log(x) - log(a)) / b) / (b * x)), lambda a, b: 2, [(-30, 30), (-3, 1)]
    ),
    "faint peak": Planted(
        _on_a_slope(c * _bell((x**3 - a) / (a * b)) * 3 * x**2 / (a * b)),
        lambda a, b, c: 1 + c * mp.ncdf(1 / b),
        [(-6, 12), (-5, -1), (-9, 0)],
    ),
    "Cauchy peak": Planted(
        _on_a_slope(b / ((x - a) ** 2 + b**2)), lambda a, b: 1 + mp.pi / 2 + mp.atan(a / b), [(-3, 8), (-9, 2)]
    ),
    "Weibull peak": Planted(
        _on_a_slope(b / a * (x / a) ** (b - 1) * exp(-((x / a) ** b))), lambda a, b: 2, [(-9, 9), (-1, 3)]
    ),
    "gamma peak": Planted(
        _on_a_slope(exp(a * log(b * x) - b * x - sp.loggamma(a)) / x), lambda a, b: 2, [(-1, 3), (-6, 6)]
    ),
    "logistic peak": Planted(
        _on_a_slope(1 / (b * sp.cosh((x - a) / b) ** 2)), lambda a, b: 2 + mp.tanh(a / b), [(0, 3), (-2, 1)]
    ),
    "narrow window": Planted(
        _on_a_slope(sp.Piecewise((1 / b, abs(x**2 - a) < a * b), (0, True))),
        lambda a, b: 1 + mp.sqrt(a) * (mp.sqrt(1 + b) - mp.sqrt(1 - b)) / b,
        [(-3, 6), (-4, -1)],
    ),
    "narrow tent": Planted(_on_a_slope(sp.Max(0, 1 - abs(x - a) / b) / b), lambda a, b: 2, [(0, 3), (-3, -1)]),
    "steps": Planted(Integral(sp.floor(x) * exp(-a * x), (x, 0, oo)), lambda a: 1 / a / mp.expm1(a), [(0, 2)]),
    "normal tail": Planted(Integral(_bell(x), (x, a, oo)), lambda a: mp.ncdf(-a), [(-3, 1.6)]),
    "short range": Planted(
        Integral(_bell(x), (x, a, a + b)), lambda a, b: mp.ncdf(-a) - mp.ncdf(-a - b), [(-3, 1.4), (-3, 1)]
    ),
    "residual life": Planted(
        Integral(exp(-((x / b) ** c)), (x, a, oo)) * exp((a / b) ** c),
        lambda a, b, c: b / c * mp.gammainc(1 / c, (a / b) ** c) * mp.exp((a / b) ** c),
        [(-3, 2), (1, 3), (-0.7, 0.6)],
    ),
    "load and strength": Planted(
        Integral(_bell((x - 100) / a) / a * rs.Phi((x - 100 - c) / b), (x, -oo, oo)),
        lambda a, b, c: mp.ncdf(-c / mp.hypot(a, b)),
        [(-1, 1), (-1, 1), (-1, 1.7)],
    ),
    "power tail": Planted(
        Integral((1 + x / b) ** -a, (x, 0, oo)), lambda a, b: b / (a - 1) if a > 1 else mp.inf, [(-0.3, 1), (-9, 9)]
    ),
    "singular ends": Planted(
        Integral((x - c) ** (a - 1) * (2 * c - x) ** (b - 1), (x, c, 2 * c)),
        lambda a, b, c: mp.beta(a, b) * c ** (a + b - 1),
        [(-1.2, 1.5), (-1.2, 1.5), (-3, 3)],
    ),
    "logarithmic end": Planted(
        Integral(x ** (a - 1) * log(b / x), (x, 0, b)), lambda a, b: b**a / a**2, [(-1, 1), (-9, 9)]
    ),
    "pole": Planted(
        Integral(abs(x - a) ** -b, (x, 0, 1)),
        lambda a, b: mp.inf if b >= 1 > a else (a ** (1 - b) + mp.sign(1 - a) * abs(1 - a) ** (1 - b)) / (1 - b),
        [(-1, 0.5), (-1, 0.5)],
    ),
    "cancelling": Planted(1 - Integral(b * exp(-b * x), (x, 0, a)), lambda a, b: mp.exp(-a * b), [(-2, 1), (-1, 0.5)]),
    "nested": Planted(
        Integral(a * exp(-a * x) * Integral(b * exp(-b * y), (y, x + c, oo)), (x, 0, oo)),
        lambda a, b, c: a / (a + b) * mp.exp(-b * c),
        [(-6, 6), (-6, 2), (-2, 0.5)],
    ),
    "quantile": Planted(
        rs.Root(1 - exp(-((x / b) ** c)) - a, x, 0, oo),
        lambda a, b, c: b * (-mp.log1p(-a)) ** (1 / c),
        [(-40, 0), (-9, 9), (-0.5, 1.5)],
    ),
    "root of an integral": Planted(
        rs.Root(Integral(b * exp(-b * y), (y, x, oo)) - a, x, 0, oo), lambda a, b: -mp.log(a) / b, [(-99, -1), (-6, 6)]
    ),
}
