"""From an author's expression to the form that the stabiliser rewrites."""

from functools import reduce

import sympy as sp

from relia_sym.codegen.program import heads
from relia_sym.codegen.program.functions import TYPED
from relia_sym.codegen.program.functions.entry import Typed
from relia_sym.symbolic.vocabulary import Domain

# Enough that rounding in a rewritten coefficient stays below the smallest double.
DIGITS = 400


def working_form(plain: sp.Expr, domain: Domain) -> sp.Expr:
    """Floats made exact, and the functions that SymPy would keep re-simplifying replaced by inert heads."""
    done: dict[sp.Basic, sp.Expr] = {}

    def convert(expr: sp.Basic) -> sp.Expr:
        if expr not in done:
            done[expr] = build(expr)
        return done[expr]

    def build(expr: sp.Basic) -> sp.Expr:
        if expr.is_Float:
            exact = sp.Rational(expr)
            return exact if exact.q <= 1024 and abs(exact) < 2**53 else sp.Float(exact, DIGITS)
        if expr.is_Atom:
            return expr
        if isinstance(expr, sp.Piecewise):
            result = sp.nan
            for value, condition in reversed(expr.args):
                taken = convert(value)
                result = taken if condition is sp.true else heads.Cases(convert(condition), taken, result)
            return result
        args = [convert(arg) for arg in expr.args]
        if isinstance(expr, sp.Rel):
            if expr.rel_op in (">", ">="):
                args.reverse()
            return heads.test(expr.rel_op.replace(">", "<"), *args)
        if isinstance(expr, sp.And | sp.Or):
            return reduce(lambda a, b: heads.test("&" if isinstance(expr, sp.And) else "|", a, b), args)
        if isinstance(expr, sp.Min | sp.Max):
            return reduce(heads.minimum if isinstance(expr, sp.Min) else heads.maximum, args)
        if isinstance(expr, sp.Abs):
            return heads.absolute(*args)
        if isinstance(expr, sp.floor | sp.ceiling):
            return heads.floor(*args) if isinstance(expr, sp.floor) else -heads.floor(-args[0])
        if expr.func in TYPED:
            return TYPED[expr.func](
                Typed(args, lambda index, strictly: _is_positive(expr.args[index], domain, strictly))
            )
        return expr if tuple(args) == expr.args else expr.func(*args)

    return convert(plain)


def _is_positive(expr: sp.Expr, domain: Domain, strictly: bool) -> bool:
    positive = {symbol: sp.Dummy(positive=True) + sp.Rational(low) for symbol, (low, _) in domain.items() if low >= 0}
    shifted = expr.xreplace(positive)
    return bool(shifted.is_positive if strictly else shifted.is_nonnegative)
