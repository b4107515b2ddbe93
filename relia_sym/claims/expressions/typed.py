"""From the verifier's own classes back to SymPy's, for showing."""

from collections.abc import Mapping

import sympy as sp

from relia_sym.claims.expressions.arbitrary import Arbitrary
from relia_sym.claims.expressions.operations import TOTALS, Crossing, Slope
from relia_sym.symbolic.root import Root


def as_typed(expr: sp.Basic, symbols: Mapping[sp.Basic, sp.Basic]) -> sp.Basic:
    """The expression as a user would type it, in these symbols. No relation in it is evaluated."""
    if expr in symbols or not expr.args:
        return symbols.get(expr, expr)
    args = [as_typed(arg, symbols) for arg in expr.args]
    if isinstance(expr, sp.Rel):
        return expr.func(*args, evaluate=False)
    if isinstance(expr, Arbitrary):
        return expr.func(*args).as_typed()
    if isinstance(expr, TOTALS):
        return getattr(sp, type(expr).__name__)(*args)
    if isinstance(expr, Crossing):
        return Root(*args)
    if isinstance(expr, Slope):
        body, variable, place = args
        if place.is_Symbol and (place == variable or not body.has(place)):
            return sp.Derivative(body.xreplace({variable: place}), place)
        return sp.Subs(sp.Derivative(body, variable), variable, place)
    return expr.func(*args)
