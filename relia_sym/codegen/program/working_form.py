"""From an author's expression to the form that the stabiliser rewrites."""

from collections.abc import Callable
from functools import reduce

import sympy as sp
from sympy.codegen.cfunctions import expm1, hypot, log1p

from relia_sym.codegen.program import heads
from relia_sym.symbolic.vocabulary import Domain

# Enough that rounding in a rewritten coefficient stays below the smallest double.
DIGITS = 400


def _beta_between(a: sp.Expr, b: sp.Expr, low: sp.Expr, high: sp.Expr) -> sp.Expr:
    if high == 1:
        return heads.betaincc(a, b, low)
    return heads.betainc(a, b, high) - (heads.betainc(a, b, low) if low != 0 else 0)


def _bessel(order: sp.Expr, x: sp.Expr) -> sp.Expr:
    """With its exponential set free, to cancel against others. Only a whole order is real for a negative x."""
    size = heads.absolute(x)
    value = heads.scaled_besseli(order, size) * sp.exp(size)
    if order.is_even:
        return value
    is_negative = heads.test("<", x, 0)
    if order.is_odd:
        return heads.Cases(is_negative, -1, 1) * value
    return heads.Cases(is_negative, (-1) ** heads.Group(order), 1) * value


_AS_KERNELS: dict[type, Callable[..., sp.Expr]] = {
    **{function: getattr(heads, function.__name__) for function in (expm1, log1p, hypot, sp.floor, sp.polygamma)},
    **{function: getattr(heads, function.__name__) for function in (sp.erfinv, sp.erfcinv, sp.expint)},
    sp.ceiling: lambda x: -heads.floor(-x),
    sp.Ei: heads.ei,
    sp.LambertW: lambda x, branch=0: heads.lower_lambertw(x) if branch else heads.lambertw(x),
    sp.betainc_regularized: _beta_between,
    sp.besseli: _bessel,
}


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
        if isinstance(expr, sp.besseli) and _is_positive(expr.args[1], domain, strictly=False):
            return heads.scaled_besseli(*args) * sp.exp(args[1])
        if isinstance(expr, sp.uppergamma) and not _is_positive(expr.args[0], domain):
            return heads.uppergamma(*args)
        if isinstance(expr, sp.lowergamma | sp.uppergamma):
            regularised = heads.gammainc if isinstance(expr, sp.lowergamma) else heads.gammaincc
            return sp.gamma(args[0]) * regularised(*args)
        if expr.func in _AS_KERNELS:
            return _AS_KERNELS[expr.func](*args)
        return expr if tuple(args) == expr.args else expr.func(*args)

    return convert(plain)


def _is_positive(expr: sp.Expr, domain: Domain, *, strictly: bool = True) -> bool:
    positive = {symbol: sp.Dummy(positive=True) + sp.Rational(low) for symbol, (low, _) in domain.items() if low >= 0}
    shifted = expr.xreplace(positive)
    return bool(shifted.is_positive if strictly else shifted.is_nonnegative)
