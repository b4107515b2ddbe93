"""The conditions that a formula carries as factors, which become conditions of the statement."""

import sympy as sp

from relia_sym.symbolic.provided import Provided
from relia_sym.symbolic.root import Root


def condition_of(factor: Provided) -> sp.Basic:
    """Its condition. A largest value becomes alternatives, so that an easy one can spare the work on the others."""
    gap = factor.args[0]
    if factor.relation == ">=" and isinstance(gap, sp.Max):
        return sp.Or(*(sp.Ge(each, 0, evaluate=False) for each in gap.args))
    return factor.condition


def without_provided(expr: sp.Basic) -> tuple[sp.Basic, list[Provided]]:
    """Put 1 for each `Provided` that restricts the whole region, and list those.

    One that holds a bound variable, or stands in only one branch, is left in its place.
    """
    bound = {each.args[1] for each in expr.atoms(sp.Limit, Root, sp.LaplaceTransform)}
    bound = bound.union(*(each.variables for each in expr.atoms(sp.Integral, sp.Sum, sp.Product, sp.Subs)))
    in_branches = sp.Tuple(*expr.atoms(sp.Piecewise, sp.Or)).atoms(Provided)
    factors = [each for each in expr.atoms(Provided) - in_branches if not each.free_symbols & bound]
    return expr.xreplace(dict.fromkeys(factors, sp.S.One)), sorted(factors, key=lambda each: each.statement)
