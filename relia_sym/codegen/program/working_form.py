"""From an author's expression to the form that the stabiliser rewrites."""

from functools import reduce

import sympy as sp

from relia_sym.codegen.program import heads
from relia_sym.codegen.program.functions import TYPED
from relia_sym.codegen.program.functions.entry import Typed
from relia_sym.symbolic.formulas.exactness import DIGITS
from relia_sym.symbolic.formulas.vocabulary import NEGATING, Domain, with_signs


def working_form(plain: sp.Expr, domain: Domain, known: dict[sp.Basic, sp.Expr] | None = None) -> sp.Expr:
    """The formula with inert heads in place of the functions that SymPy would keep simplifying."""
    done = {} if known is None else known

    def convert(expr: sp.Basic) -> sp.Expr:
        if expr not in done:
            done[expr] = build(expr)
        return done[expr]

    def build(expr: sp.Basic) -> sp.Expr:
        if expr.is_Rational and _was_a_double(expr):
            return sp.Float(expr, DIGITS)
        if expr.is_Atom:
            return expr
        if isinstance(expr, sp.Piecewise):
            result = sp.nan
            for value, condition in reversed(expr.args):
                taken = convert(value)
                result = taken if condition is sp.true else heads.Cases(convert(condition), taken, result)
            return result
        if isinstance(expr, NEGATING):  # SymPy makes one of a Piecewise in a condition whenever it rebuilds that
            return convert(sp.to_nnf(expr, simplify=False))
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


def _was_a_double(number: sp.Rational) -> bool:
    """Whether it is a double with many binary digits. SymPy's algebra is far quicker with it as a long float."""
    size = max(abs(number.p), number.q)
    return 2**30 < size < 2**1100 and abs(number) < 1e308 and sp.Rational(float(number)) == number


def _is_positive(expr: sp.Expr, domain: Domain, strictly: bool) -> bool:
    shifted = with_signs(expr, domain)
    return bool(shifted.is_positive if strictly else shifted.is_nonnegative)
