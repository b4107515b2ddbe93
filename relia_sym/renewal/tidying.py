"""Undoing what SymPy and the reader do to a known function, which would spoil its values or its ranges."""

import sys

import numpy as np
import sympy as sp

from relia_sym.renewal.known import TIME
from relia_sym.symbolic.formulas.bound_parts import with_squares_completed
from relia_sym.symbolic.formulas.vocabulary import plain_form


def without_extreme_floats(equation: sp.Eq) -> sp.Eq:
    """SymPy turns exp(2.5·(720 − t)) into a float beyond the doubles, times exp(−2.5·t). This writes it as a power."""
    extreme = [x for x in equation.atoms(sp.Float) if x and not sys.float_info.min < abs(x) < sys.float_info.max]
    powers = {x: sp.sign(x) * sp.exp(sp.Rational(str(sp.log(sp.Float(abs(x), 40))))) for x in extreme}
    return sp.Eq(*(side.xreplace(powers) for side in equation.args), evaluate=False)


def tidied(function: sp.Expr) -> sp.Expr:
    """The function in its plain form."""
    # Reading has split each exponential into factors, which alone may overflow.
    # They are joined in each term first, or a factor that two peaks share would be taken out of both.
    in_terms = sp.powsimp(function, combine="exp", deep=True)
    joined = sp.powsimp(sp.factor_terms(in_terms), combine="exp", deep=True)
    gathered = with_squares_completed(joined, TIME).replace(sp.exp, lambda power: sp.exp(_gathered(power)))
    return _with_switches_outside(plain_form(gathered, {TIME: (0.0, np.inf)}, at_poles=False))


def _gathered(power: sp.Expr) -> sp.Expr:
    """An exponent such as (t − 5000)⁴, which reading has multiplied out. Term by term its range is far too wide."""
    if not (power.has(TIME) and power.is_polynomial(TIME) and (polynomial := sp.Poly(power, TIME)).degree() > 2):
        return power
    if all(times > 1 for _, times in polynomial.sqf_list()[1]):
        return sp.factor(power)
    first, second = polynomial.all_coeffs()[:2]
    centre = -second / (polynomial.degree() * first)
    centred = sp.Poly(power.xreplace({TIME: TIME + centre}), TIME)
    return centred.as_expr().xreplace({TIME: TIME - centre}) if centred.length() < polynomial.length() else power


def _with_switches_outside(plain: sp.Expr) -> sp.Expr:
    """A product is 0 where one of its factors is switched off, even if another is not real there."""

    def is_switch(part: sp.Expr) -> bool:
        return isinstance(part, sp.Piecewise) and any(value == 0 for value, _ in part.args)

    def folded(product: sp.Expr) -> sp.Expr:
        factors = sp.Mul.make_args(product)
        for k, factor in enumerate(factors if len(factors) > 1 else ()):
            rest = sp.Mul(*factors[:k], *factors[k + 1 :])
            if is_switch(factor):
                return sp.Piecewise(*((folded(rest * value), test) for value, test in factor.args))
            if factor.is_Add and all(map(is_switch, factor.args)):
                return sp.Add(*(folded(rest * term) for term in factor.args))
        return product

    return plain.replace(lambda part: part.is_Mul, folded)
