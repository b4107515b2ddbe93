"""The expectations and probabilities of `sympy.stats`, as the integrals and sums that define them."""

import sys
from typing import Any

import sympy as sp

from relia_sym.claims.expressions.operations import Integral, Sum
from relia_sym.symbolic.claims import written


class Unstatable(Exception):
    """The statement holds something that cannot be judged. Its argument says what, for the evidence."""


def without_random_variables(expr: sp.Basic) -> sp.Basic:
    # `sympy.stats` is slow to import. If it has not been, the expression holds no random variable.
    stats = sys.modules.get("sympy.stats")
    if stats is None or not expr.has(stats.rv.RandomSymbol):
        return expr
    stated = _by_definition(expr, stats)
    if loose := sorted(stated.atoms(stats.rv.RandomSymbol), key=str):
        raise Unstatable(f"the random variable {loose[0]} stands outside every Expectation and Probability")
    return stated


def _by_definition(expr: sp.Basic, stats: Any) -> sp.Basic:
    if not expr.has(stats.rv.RandomSymbol) or isinstance(expr, stats.rv.RandomSymbol):
        return expr
    args = [_by_definition(arg, stats) for arg in expr.args]
    counts = {stats.Probability: 1, stats.Expectation: 1, stats.Variance: 1, stats.Covariance: 2}
    counts |= {stats.CentralMoment: 2, stats.Moment: 3}
    if type(expr) not in counts:
        return expr.func(*args)
    x, *others = args[: counts[type(expr)]]
    given = args[counts[type(expr)] :]

    def mean(value: sp.Expr) -> sp.Expr:
        if not given:
            return _mean(value, stats)
        if given[0].has(sp.Eq) and any(each.pspace.is_Continuous for each in given[0].atoms(stats.rv.RandomSymbol)):
            raise Unstatable(written("the condition ", given[0], " has probability zero"))
        return _mean(sp.Piecewise((value, given[0]), (0, True)), stats) / _mean(_indicator(given[0]), stats)

    if isinstance(expr, stats.Probability | stats.Expectation):
        return mean(_indicator(x) if isinstance(expr, stats.Probability) else x)
    if isinstance(expr, stats.Variance | stats.Covariance):
        y = others[0] if others else x
        return mean(x * y) - mean(x) * mean(y)
    return mean((x - (others[1] if isinstance(expr, stats.Moment) else mean(x))) ** others[0])


def _indicator(event: sp.Basic) -> sp.Expr:
    return sp.Piecewise((1, event), (0, True))


def _mean(value: sp.Expr, stats: Any) -> sp.Expr:
    """The expectation, as sums and integrals. Variables of different names are independent, as in SymPy."""
    for variable in sorted(value.atoms(stats.rv.RandomSymbol), key=str):
        space, law = variable.pspace, getattr(variable.pspace, "distribution", None)
        if not isinstance(space, stats.rv.SinglePSpace) or law is None or law.has(stats.rv.RandomSymbol):
            raise Unstatable(f"the random variable {variable} has no density or mass function of its own")
        x = sp.Dummy(variable.name, real=True, integer=not space.is_Continuous or None)
        term = value.xreplace({variable: x})
        if space.is_Finite and not law.is_symbolic:
            value = sp.Add(*(value.xreplace({variable: sp.S(each)}) * mass for each, mass in law.dict.items()))
        elif space.is_Finite:
            mass = law.pmf(x)
            value = Sum(term * (mass.args[0][0] if isinstance(mass, sp.Piecewise) else mass), (x, law.low, law.high))
        elif space.is_Continuous and isinstance(law.set, sp.Interval):
            value = Integral(term * law.pdf(x), (x, law.set.start, law.set.end))
        elif law.set in (sp.S.Naturals, sp.S.Naturals0, sp.S.Integers):
            value = Sum(term * law.pdf(x), (x, law.set.inf, law.set.sup))
        else:
            raise Unstatable(f"the values of the random variable {variable} are not one range")
    return value
