"""Choosing the branch of each kink, which is an Abs, Min, Max, Piecewise or power of zero."""

from collections.abc import Callable

import sympy as sp

from relia_sym.claims.expressions.operations import outermost
from relia_sym.claims.expressions.plain import as_cases, is_kink
from relia_sym.symbolic.formulas.vocabulary import NEGATING


def without_kinks(expr: sp.Expr, variable: sp.Symbol, holds: Callable[[sp.Rel], bool]) -> sp.Expr:
    """Replace each kink that depends on the variable by the branch that applies.

    `holds` is asked whether each comparison is true, once that is itself free of kinks. It raises if it cannot tell.
    """

    def is_true(test: sp.Basic) -> bool:
        test = sp.to_nnf(test, simplify=False) if isinstance(test, NEGATING) else test
        if isinstance(test, sp.And | sp.Or):
            return (all if isinstance(test, sp.And) else any)(map(is_true, test.args))
        if isinstance(test, sp.Rel):
            test = test.func(*(without_kinks(side, variable, holds) for side in test.args))
        return holds(test) if isinstance(test, sp.Rel) else bool(test)

    if not expr.has(variable) or expr.is_Atom or expr in outermost(expr):
        return expr
    if not is_kink(expr):
        return expr.func(*(without_kinks(arg, variable, holds) for arg in expr.args))
    cases = as_cases(expr)
    taken = (value for value, test in cases.args if is_true(test)) if isinstance(cases, sp.Piecewise) else iter([cases])
    return without_kinks(next(taken, sp.nan), variable, holds)
