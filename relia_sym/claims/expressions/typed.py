"""From the verifier's own classes back to SymPy's, for showing."""

from collections.abc import Mapping

import sympy as sp

from relia_sym.claims.expressions.arbitrary import Arbitrary
from relia_sym.claims.expressions.operations import TOTALS, Crossing, Slope, branches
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
        return getattr(sp, type(expr).__name__)(args[0].replace(_is_binding, _with_steps), args[1])
    if isinstance(expr, Crossing):
        return Root(*args)
    if isinstance(expr, Slope):
        body, variable, place = args
        if place.is_Symbol and (place == variable or not body.has(place)):
            return sp.Derivative(body.xreplace({variable: place}), place)
        return sp.Subs(sp.Derivative(body, variable), variable, place)
    return expr.func(*args)


def _is_binding(part: sp.Basic) -> bool:
    return isinstance(part, sp.Integral | sp.Sum | sp.Product | sp.Limit | sp.Derivative | sp.Subs | Root)


def _with_steps(operation: sp.Expr) -> sp.Expr:
    """Write each Piecewise in the operation with step functions.

    A SymPy sum or integral around the operation would move a Piecewise out of it, and so free its bound variable.
    """

    def indicator(test: sp.Basic) -> sp.Expr:
        if isinstance(test, sp.Eq | sp.Ne):
            return sp.KroneckerDelta(*test.args) if isinstance(test, sp.Eq) else 1 - sp.KroneckerDelta(*test.args)
        if isinstance(test, sp.Rel):
            return sp.Heaviside(test.gts - test.lts, int("=" in test.rel_op))
        if isinstance(test, sp.And | sp.Or):
            return (sp.Mul if isinstance(test, sp.And) else sp.Max)(*map(indicator, test.args))
        return sp.S(int(bool(test)))

    def summed(piecewise: sp.Piecewise) -> sp.Expr:
        cases = [(value, tests) for value, tests in branches(piecewise) if value is not sp.nan]
        return sp.Add(*(value * indicator(sp.to_nnf(sp.And(*tests), simplify=False)) for value, tests in cases))

    return operation.replace(lambda part: isinstance(part, sp.Piecewise), summed)
