"""Handbook formulas that lose their digits on everyday inputs, as their books print them."""

import sympy as sp

import relia_sym as rs
from relia_sym.symbolic.derivations.derivation import Formula

Ranges = dict[str, tuple[float, float]]
_WHOLE = ("s", "n", "k")  # drawn as whole numbers
_HARD: dict[str, tuple[str, Ranges]] = {
    "poisson_tail": ("1 - Sum(exp(-m)*m**i/factorial(i), (i, 0, s))", {"m": (0, 100), "s": (0, 20)}),
    "poisson_tail_of_5": ("1 - Sum(exp(-m)*m**i/factorial(i), (i, 0, 5))", {"m": (0, 10)}),
    "binomial_tail": (
        "1 - Sum(binomial(n, i)*q**i*(1 - q)**(n - i), (i, 0, s))",
        {"q": (0, 1), "n": (20, 1000), "s": (0, 20)},
    ),
    "three_exponentials": (
        "1 - b*c*exp(-a*t)/((b - a)*(c - a)) - a*c*exp(-b*t)/((a - b)*(c - b)) - a*b*exp(-c*t)/((a - c)*(b - c))",
        {"a": (1e-6, 1), "b": (1e-6, 1), "c": (1e-6, 1), "t": (0, 10)},
    ),
    "beta_density": (
        "gamma(a + b)/(gamma(a)*gamma(b))*x**(a - 1)*(1 - x)**(b - 1)",
        {"x": (0, 1), "a": (0.1, 1000), "b": (0.1, 1000)},
    ),
    "gamma_density": ("r**a*t**(a - 1)*exp(-r*t)/gamma(a)", {"r": (0.01, 2), "t": (0, 1000), "a": (0.1, 1000)}),
    "erlang_b": ("A**n*exp(-A)/uppergamma(n + 1, A)", {"A": (0, 1000), "n": (1, 1000)}),
    "truncated_variance": ("1 + a*phi(a)/(1 - Phi(a)) - (phi(a)/(1 - Phi(a)))**2", {"a": (-40, 40)}),
}


def hard_formulas() -> list[Formula]:
    formulas = []
    for name, (text, domain) in _HARD.items():
        derivation = rs.Derivation("hard")
        symbols = {symbol: derivation.parameter(symbol, *ends) for symbol, ends in domain.items()}
        expr = sp.sympify(text, symbols | {"Phi": rs.Phi, "phi": lambda z: sp.exp(-(z**2) / 2) / sp.sqrt(2 * sp.pi)})
        formulas.append(derivation.formula(name, expr, list(symbols.values())))
    return formulas


def is_whole(symbol: sp.Symbol) -> bool:
    return symbol.name in _WHOLE
