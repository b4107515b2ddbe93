"""Multiplying out an expression in some variables only, and taking its terms apart."""

import sympy as sp


def terms_in(expr: sp.Expr, *variables: sp.Symbol) -> list[sp.Expr]:
    """Products that add up to it. SymPy's `expand` would also open the constants, and sink exp(−x) into their sums."""
    if not expr.has_free(*variables):
        return [expr]
    if expr.is_Add:
        return [term for arg in expr.args for term in terms_in(arg, *variables)]
    if expr.is_Mul or (expr.is_Pow and expr.base.is_Add and expr.exp.is_Integer and expr.exp > 1):
        factors = expr.args if expr.is_Mul else [expr.base] * int(expr.exp)
        total = sp.S.One
        for factor in factors:
            total = sp.Add(*(one * other for one in sp.Add.make_args(total) for other in terms_in(factor, *variables)))
        return list(sp.Add.make_args(total))
    if isinstance(expr, sp.exp):
        return [sp.Mul(*map(sp.exp, terms_in(expr.args[0], *variables)))]
    return [expr]


def split_exponentials(term: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """A product as the pair (c, z) of c·exp(z)."""
    exponentials, others = sp.sift(sp.Mul.make_args(term), lambda each: isinstance(each, sp.exp), binary=True)
    return sp.Mul(*others), sp.Add(*(each.exp for each in exponentials))
