"""Integrals and roots in the one form that the generator takes: a variable of their own, and one range each."""

import itertools

import sympy as sp

from relia_sym.errors import InputError
from relia_sym.symbolic.long_formula import LongFormula
from relia_sym.symbolic.provided import Provided
from relia_sym.symbolic.root import Root
from relia_sym.symbolic.typesetting.display import text

_DEEPEST = 2  # integrals, one inside another


def own_variable(name: str, expr: sp.Basic) -> sp.Symbol:
    """A real symbol whose name nothing else in the expression has. A Dummy would make generated text vary."""
    taken = {symbol.name for symbol in expr.atoms(sp.Symbol)}
    return sp.Symbol(
        next(each for k in itertools.count(1) if (each := f"{name.rstrip('_')}{'_' * k}") not in taken), real=True
    )


def single_integral(integral: sp.Integral, others: sp.Basic) -> tuple[sp.Expr, sp.Integral]:
    """The constant factors that have a method of their own; and the outermost range, around all else."""
    *inner, (variable, *ends) = integral.limits
    if len(ends) != 2:
        raise InputError(f"an Integral in a formula needs both limits, and {text(integral)} has not")
    if depth(integral) > _DEEPEST:
        raise InputError(f"at most {_DEEPEST} integrals may stand one inside another, and {text(integral)} has more")
    x = own_variable(variable.name, sp.Tuple(integral, others))
    body = (sp.Integral(integral.function, *inner) if inner else integral.function).subs(variable, x)
    outside, inside = sp.sift(
        sp.Mul.make_args(body),
        lambda f: f.has(sp.Integral, Root, LongFormula, Provided) and x not in f.free_symbols,
        binary=True,
    )
    return sp.Mul(*outside), unmerged(sp.Mul(*inside), x, *ends)


def unmerged(body: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr) -> sp.Integral:
    """An integral just as given. SymPy's constructor would merge nested ones, and fold the body into one Piecewise."""
    integral = sp.Expr.__new__(sp.Integral, body, sp.Tuple(x, low, high))
    integral.is_commutative = True
    return integral


def with_factors_outside(integral: sp.Expr, outer: sp.Symbol) -> sp.Expr:
    """Take what does not depend on its own variable out of an inner integral, so that its peaks can be bounded."""
    if not isinstance(integral, sp.Integral) or outer not in integral.function.free_symbols:
        return integral
    ((x, *ends),) = integral.limits

    def split(power: sp.Expr) -> sp.Expr:
        """In a convolution, the two factors of exp(u − t) would overflow and underflow."""
        is_convolved = sp.Tuple(*ends).has(outer) and power.has(x) and not power.diff(outer).has(outer)
        return sp.exp(power) if is_convolved else sp.Mul(*map(sp.exp, power.as_independent(x, as_Add=True)))

    outside, inside = integral.function.replace(sp.exp, split).as_independent(x, as_Add=False)
    return outside * unmerged(inside, x, *ends)


def with_squares_completed(body: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """Give x one place in a quadratic exponent. Bounds on x² − 2·r·x·y + y², term by term, never show that it grows."""

    def completed(power: sp.Expr) -> sp.Expr:
        for inner in (x, sp.log(x)):
            polynomial = power.xreplace({inner: (y := sp.Dummy(real=True))})
            is_scattered = polynomial.count(y) > 1 and not polynomial.has(x) and polynomial.is_polynomial(y)
            if is_scattered and sp.degree(polynomial, y) == 2:
                a, b, c = map(sp.factor, sp.Poly(polynomial, y).all_coeffs())
                if a.is_zero is False or not a.as_numer_denom()[0].free_symbols:
                    return sp.exp(a * (inner + sp.factor(b / (2 * a))) ** 2 + sp.factor(c - b**2 / (4 * a)))
        return sp.exp(power)

    return body.replace(sp.exp, completed)


def depth(expr: sp.Basic) -> int:
    """How many integrals stand one inside another."""
    if isinstance(expr, sp.Integral):
        return len(expr.limits) + depth(expr.function)
    return 0 if isinstance(expr, Root) else max(map(depth, expr.args), default=0)
