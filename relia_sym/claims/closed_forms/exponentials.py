"""Integrals of polynomials times exponentials, which are most of those that the search's concrete functions give."""

from collections.abc import Iterator

import sympy as sp

from relia_sym.claims.expressions.operations import Integral, has_infinity, opened, terms_in
from relia_sym.claims.proof.facts import Facts
from relia_sym.symbolic.laplace.terms import split_exponentials

_HIGHEST_POWER = 40


def exponential_terms(expr: sp.Expr, u: sp.Symbol) -> Iterator[tuple[sp.Expr, sp.Expr]]:
    """Each term as a constant and the rest, in which the exponentials are joined and their exponent is expanded."""
    for term in terms_in(expr, u):
        others, exponent = split_exponentials(term)
        fixed, moving = sp.expand(exponent).as_independent(u, as_Add=True)
        constant, varying = others.as_independent(u, as_Add=False)
        yield constant * sp.exp(fixed), varying * sp.exp(moving)


def of_exponentials(operation: Integral, facts: Facts) -> sp.Expr | None:
    """The integral of a sum of terms c·uⁿ·exp(−r·u) from a finite start; None for any other, or if it may diverge."""
    body, u, start, stop = opened(operation)
    if start.is_infinite or has_infinity(body):
        return None
    value = sp.S.Zero
    for constant, varying in exponential_terms(body, u):
        others, exponent = split_exponentials(varying)
        rest, power = others.as_coeff_exponent(u)
        rate = -sp.Add(*(term / u for term in sp.Add.make_args(exponent)))
        if rest != 1 or power not in range(_HIGHEST_POWER) or rate.has(u):
            return None
        if rate == 0 and stop is not sp.oo:
            value += constant * (stop ** (power + 1) - start ** (power + 1)) / (power + 1)
        elif rate.is_positive or facts.is_positive(rate):
            value += constant * (_beyond(start, power, rate) - _beyond(stop, power, rate))
        else:
            return None
    return value


def _beyond(time: sp.Expr, power: sp.Integer, rate: sp.Expr) -> sp.Expr:
    """The integral of uⁿ·exp(−r·u) from that time on."""
    if time is sp.oo:
        return sp.S.Zero
    terms = (sp.ff(power, k) * time ** (power - k) / rate ** (k + 1) for k in range(power + 1))
    return sp.exp(-rate * time) * sp.Add(*terms)
