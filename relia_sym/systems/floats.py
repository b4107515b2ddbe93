"""Floats in the chances: with no symbols the result is a float, and beside symbols they are taken as typed."""

from collections.abc import Sequence

import sympy as sp

from relia_sym.symbolic.formulas.reading import Reading, read_float
from relia_sym.symbolic.structure import WORKING_DIGITS

_SAME = 1e-14  # a chance is taken as a decimal only if that changes its complement by at most this share
_ROUNDINGS = 1e-15  # what a sum of typed weights may be off by, as 0.7 + 0.2 + 0.1 is
_INCOMPLETE = (sp.lowergamma, sp.uppergamma)


def as_floats(chances: Sequence[sp.Expr]) -> list[sp.Expr] | None:
    """With a float among them, chances that have no symbols all become numbers."""
    if not any(each.is_Float for each in chances) or not all(each.is_number for each in chances):
        return None
    digits = max(15, *(each._prec // 3 for each in chances if each.is_Float))
    numbers = [each if each.is_Number else each.evalf(digits, maxn=WORKING_DIGITS) for each in chances]
    return numbers if all(each.is_Number for each in numbers) else None


def as_fraction(chance: sp.Float) -> sp.Rational:
    """SymPy multiplies a number into a sum. In floats, q + (1 − q)·(1 − e⁻ᵗ) would then lose a small q."""
    exact, typed = sp.Rational(chance), _typed(chance)
    return typed if abs(typed - exact) <= _SAME * (1 - exact) else exact


def with_typed_weights(law: sp.Expr) -> sp.Expr:
    """In binary, the weights 0.1 and 0.9 do not add up to 1, and the law would leave [0, 1] in a tail."""
    if isinstance(law, sp.Piecewise):
        return sp.Piecewise(*((with_typed_weights(value), condition) for value, condition in law.args))
    terms = [term.as_coeff_Mul() for term in sp.Add.make_args(law)]
    if law.is_number or not any(weight.is_Float for weight, _ in terms):
        return law
    return _all_typed(sp.Add(*(_term(weight, rest) if weight.is_Float else weight * rest for weight, rest in terms)))


def _all_typed(expr: sp.Expr) -> sp.Expr:
    """A weight may stand inside its term too, as in 1 − 0.1/(0.1 + t). SymPy is slow with a fraction as an exponent."""
    if expr.is_Float:
        return _typed(expr)
    if not expr.has(sp.Float):
        return expr
    if expr.is_Pow and expr.exp.is_Float:
        return _all_typed(expr.base) ** expr.exp
    return expr.func(*map(_all_typed, expr.args))


def _term(weight: sp.Float, rest: sp.Expr) -> sp.Expr:
    """A gamma law's weight holds the rounded 1/Γ of its shape."""
    if isinstance(rest, _INCOMPLETE) and (shape := rest.args[0]).is_Number and shape > 0:
        share, shape = read_float(weight * sp.gamma(shape).evalf()), _typed(shape) if shape.is_Float else shape
        if _was_typed(share):
            return share.value * rest.func(shape, rest.args[1]) / sp.gamma(shape)
    return weight * rest


def _typed(number: sp.Float) -> sp.Rational:
    reading = read_float(number)
    return reading.value if _was_typed(reading) else sp.Rational(number)


def _was_typed(reading: Reading) -> bool:
    return bool(reading.doubt <= _ROUNDINGS * abs(reading.value))
