"""The parameters for which each law of `sympy.stats` exists. SymPy tests them only when they are numbers."""

from collections.abc import Callable
from typing import Any

import sympy as sp


def _positive(*parameters: sp.Expr) -> list[sp.Basic]:
    return [each > 0 for each in parameters]


def _but_for_the_location(location: sp.Expr, *others: sp.Expr) -> list[sp.Basic]:
    return _positive(*others)


def _of_trials(chance: sp.Expr, success: sp.Expr, failure: sp.Expr) -> list[sp.Basic]:
    return [chance >= 0, chance <= 1, sp.Ne(success, failure)]


_LOCATED = (
    *("Cauchy", "ExGaussian", "ExponentialPower", "Laplace", "Levy", "LogCauchy", "Logistic", "LogNormal", "Moyal"),
    *("Normal", "RaisedCosine", "VonMises"),
)
# Every parameter of a law that is not listed must be positive.
_CONDITIONS: dict[str, Callable[..., list[sp.Basic]]] = {
    **dict.fromkeys(_LOCATED, _but_for_the_location),
    **dict.fromkeys(("Arcsin", "QuadraticU", "Uniform"), lambda low, high: [low < high]),
    **dict.fromkeys(("FlorySchulz", "Logarithmic"), lambda chance: [chance > 0, chance < 1]),
    **dict.fromkeys(("Hermite", "Skellam"), lambda one, other: [one >= 0, other >= 0]),
    **dict.fromkeys(("ContinuousHandmade", "DiscreteHandmade", "DiscreteUniform"), lambda *_: []),
    "Bernoulli": _of_trials,
    "BetaBinomial": lambda count, a, b: [count >= 0, a > 0, b > 0],
    "BetaNoncentral": lambda a, b, shift: [a > 0, b > 0, shift >= 0],
    "Binomial": lambda count, *trial: [count >= 0, *_of_trials(*trial)],
    "BoundedPareto": lambda shape, low, high: [shape > 0, low > 0, low < high],
    "Davis": lambda scale, shape, location: [scale > 0, shape > 1, location > 0],
    "FiniteHandmade": lambda masses: [mass >= 0 for mass in masses.values()],
    "Frechet": lambda shape, scale, location: _positive(shape, scale),
    "Geometric": lambda chance: [chance > 0, chance <= 1],
    "Gumbel": lambda scale, location, is_minimum: [scale > 0],
    "Hypergeometric": lambda size, marked, drawn: [marked >= 0, drawn >= 0, marked <= size, drawn <= size],
    "LogitNormal": lambda location, spread: [sp.Ne(spread, 0)],
    "Nakagami": lambda shape, spread: [shape >= sp.S.Half, spread > 0],
    "NegativeBinomial": lambda count, chance: [count > 0, chance > 0, chance < 1],
    "PowerFunction": lambda shape, low, high: [shape > 0, low < high],
    "Reciprocal": lambda low, high: [low > 0, low < high],
    "SkewNormal": lambda location, scale, shape: [scale > 0],
    "Trapezoidal": lambda a, b, c, d: [a <= b, b < c, c <= d],
    "Triangular": lambda low, high, mode: [low < high, low <= mode, mode <= high],
    "Zeta": lambda power: [power > 1],
}
# How many of a law's first parameters must be whole.
_WHOLE = {
    **dict.fromkeys(("BetaBinomial", "Binomial", "Chi", "ChiNoncentral", "ChiSquared", "Die", "IdealSoliton"), 1),
    **{"F": 2, "Hypergeometric": 3, "RobustSoliton": 1, "UniformSum": 1},
}
_WITH_ALL_MOMENTS = (
    *("Beta", "Chi", "ChiSquared", "Exponential", "Gamma", "GaussianInverse", "Geometric", "Gompertz", "Gumbel"),
    *("Laplace", "Logistic", "LogNormal", "NegativeBinomial", "Normal", "Poisson", "Rayleigh", "Triangular"),
    *("Uniform", "Weibull"),
)


def _name(law: Any) -> str:
    return type(law).__name__.replace("Distribution", "")


def is_handmade(law: Any) -> bool:
    """Whether the user gave the law's density or masses as a formula."""
    return _name(law) in ("ContinuousHandmade", "DiscreteHandmade")


def has_all_moments(law: Any) -> bool:
    return _name(law) in _WITH_ALL_MOMENTS


def conditions_of(law: Any) -> list[sp.Basic]:
    conditions: Callable[..., list[sp.Basic]] = _CONDITIONS.get(_name(law), _positive)
    return [each for each in conditions(*law.args) if each is not sp.true]


def counts_of(law: Any) -> list[sp.Expr]:
    return list(law.args[: _WHOLE.get(_name(law), 0)])
