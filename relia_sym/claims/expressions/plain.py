"""Rewriting functions in a few basic ones, with each jump and each special point written as a Piecewise or a floor."""

from collections.abc import Callable

import sympy as sp
from sympy.codegen import cfunctions

from relia_sym.claims.expressions.operations import is_power_of_zero
from relia_sym.symbolic.formulas.vocabulary import NEGATING, SYNONYMS


def _except_at_zero(function: type, value: sp.Expr) -> Callable[[sp.Expr], sp.Expr]:
    """The function's formula in `SYNONYMS`, which divides by the argument, with a branch for its value at 0."""
    return lambda x: sp.Piecewise((value, sp.Eq(x, 0)), (SYNONYMS[function](x), True))


def _rising(x: sp.Expr, k: sp.Expr) -> sp.Expr:
    """x·(x + 1)⋯(x + k − 1), which has a value also where Γ(x + k)/Γ(x) has poles."""
    general = SYNONYMS[sp.RisingFactorial](x, k)
    if x.is_positive or (k.is_Integer and k >= 0):
        return general
    is_pole, is_both = (sp.And(sp.Eq(sp.floor(each), each), each <= 0) for each in (x, x + k))
    reflected = (-1) ** k * sp.gamma(1 - x) / sp.gamma(1 - x - k)
    return sp.Piecewise((reflected, is_pole & is_both), (0, is_pole), (general, True))


_PLAINER: dict[type, Callable[..., sp.Expr]] = {
    **SYNONYMS,
    sp.sinc: _except_at_zero(sp.sinc, sp.S.One),
    sp.acot: _except_at_zero(sp.acot, sp.pi / 2),
    # Binomial coefficients and harmonic numbers mostly stay as they are. In gamma functions, a binomial coefficient
    # would have poles where it is 0; and proofs about harmonic numbers are easier by their recurrence.
    sp.binomial: lambda n, k: SYNONYMS[sp.binomial](n, k) if k.is_Integer and k >= 0 else sp.binomial(n, k),
    sp.harmonic: sp.harmonic,
    sp.RisingFactorial: _rising,
    sp.FallingFactorial: lambda x, k: _rising(x - k + 1, k),
    sp.KroneckerDelta: lambda i, j, *_: sp.Piecewise((1, sp.Eq(i, j)), (0, True)),
    cfunctions.expm1: lambda x: sp.exp(x) - 1,
    cfunctions.log1p: lambda x: sp.log(1 + x),
    cfunctions.hypot: lambda x, y: sp.sqrt(x**2 + y**2),
}


def plain(expr: sp.Basic) -> sp.Basic:
    """Rewrite an expression in the basic functions. Its value is the same at every point, special ones included."""
    expr = expr.replace(lambda part: part.func in _PLAINER, lambda part: _PLAINER[part.func](*part.args))
    return expr.replace(lambda part: isinstance(part, NEGATING), lambda test: sp.to_nnf(test, simplify=False))


def is_kink(part: sp.Basic) -> bool:
    """Whether the part is a kink: a function that switches between formulas, as Abs, Min, Max, Piecewise and 0ˣ do."""
    return isinstance(part, sp.Abs | sp.Min | sp.Max | sp.Piecewise) or is_power_of_zero(part)


def may_jump(part: sp.Basic, variable: sp.Symbol) -> bool:
    """Whether the outermost function of the part may be discontinuous in the variable, where it has a value."""
    if not part.has(variable) or isinstance(part, sp.Atom | sp.Tuple | sp.Add | sp.Mul | sp.Min | sp.Max):
        return False
    if isinstance(part, sp.Integral):
        return part.function.has(variable) and variable not in part.variables
    steps = (sp.Piecewise, sp.floor, sp.ceiling, sp.atan2, sp.arg, sp.SingularityFunction, sp.binomial)
    return is_power_of_zero(part) or isinstance(part, steps) or not isinstance(part, sp.Function | sp.Pow)


def as_cases(kink: sp.Expr) -> sp.Expr:
    """A kink as a Piecewise."""
    if isinstance(kink, sp.Abs):
        return sp.Piecewise((kink.args[0], kink.args[0] >= 0), (-kink.args[0], True))
    if isinstance(kink, sp.Min | sp.Max):
        beats = sp.Le if isinstance(kink, sp.Min) else sp.Ge
        values = kink.args
        tests = [sp.And(*(beats(value, later) for later in values[place + 1 :])) for place, value in enumerate(values)]
        return sp.Piecewise(*zip(values, tests, strict=True))
    if kink.is_Pow:
        exponent = kink.exp if kink.base == 0 else -kink.exp
        return sp.Piecewise((1, sp.Eq(exponent, 0)), (0, exponent > 0), (sp.nan, True))
    return kink
