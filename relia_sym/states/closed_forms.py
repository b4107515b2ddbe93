"""The integrals of the usual densities in closed form. SymPy's `integrate` can take minutes, and can be wrong.

Each rule takes one product in positive symbols, and gives None unless its result holds for all their values.
"""

from typing import NamedTuple

import sympy as sp

from relia_sym.states.heavy_tails import tail_margin
from relia_sym.states.pieces import AGE, with_one_exponential
from relia_sym.states.signs import in_positive_symbols
from relia_sym.symbolic.functions import Phi
from relia_sym.symbolic.laplace.terms import terms_in
from relia_sym.symbolic.transient import Transient

_LONGEST_ROOT = 12  # SymPy takes a higher root of a number by factoring its powers, which may never end
_DIGITS = 30
# The highest orders of an incomplete gamma function that are written out. In the age that lets integrals stay closed.
_WRITTEN_ORDER, _WRITTEN_ORDER_IN_AGE = 8, 24


class _Term(NamedTuple):
    """scale·uᵖ·exp(exponent), in the age u."""

    scale: sp.Expr
    power: sp.Expr
    exponent: sp.Expr


def as_exponent(value: sp.Expr) -> sp.Expr:
    """The value with each long fraction as a long float, so that SymPy can raise a number to it."""
    return value.xreplace({x: sp.Float(x, _DIGITS) for x in value.atoms(sp.Rational) if x.q > _LONGEST_ROOT})


def _parsed(product: sp.Expr) -> _Term | None:
    scale, power, exponent = sp.S.One, sp.S.Zero, sp.S.Zero
    for factor in sp.Mul.make_args(product):
        base, own = factor.as_base_exp()
        if not factor.has(AGE):
            scale *= factor
        elif not base.has(AGE):
            exponent += own * sp.log(base)
        elif own.has(AGE) or (inner := _Term(sp.S.One, sp.S.One, sp.S.Zero) if base == AGE else _of_base(base)) is None:
            return None
        else:
            scale, power = scale * inner.scale**own, power + inner.power * own
            exponent += inner.exponent * own
    return _Term(scale, power, exponent)


def _of_base(base: sp.Expr) -> _Term | None:
    return _parsed(base) if base.is_Mul or base.is_Pow else None


def _by_powers(exponent: sp.Expr) -> dict[sp.Expr, sp.Expr] | None:
    """The coefficient of each power of the age, if the exponent is a sum of such powers."""
    coefficients: dict[sp.Expr, sp.Expr] = {}
    for term in terms_in(exponent, AGE):
        if (own := _parsed(term)) is None or own.exponent != 0:
            return None
        coefficients[own.power] = coefficients.get(own.power, sp.S.Zero) + own.scale
    return {power: total for power, total in coefficients.items() if sp.expand_mul(total) != 0}


def exponential_term(product: sp.Expr) -> tuple[sp.Expr, sp.Expr, sp.Expr] | None:
    """c, p and a, if the product is c·uᵖ·exp(−a·u) in the age u, with a whole p."""
    term = _parsed(product)
    powers = _by_powers(term.exponent) if term and term.power.is_Integer and term.power >= 0 else None
    if term is None or powers is None or powers.keys() - {0, 1}:
        return None
    return term.scale * sp.exp(powers.get(0, 0)), term.power, -powers.get(1, sp.S.Zero)


def closed_integral(product: sp.Expr, low: sp.Expr, high: sp.Expr) -> sp.Expr | None:
    """The integral over the age, or None. That a power converges at infinity is for the caller to show."""
    return in_positive_symbols(_by_any_rule, product, low, high)


def _by_any_rule(product: sp.Expr, low: sp.Expr, high: sp.Expr) -> sp.Expr | None:
    if isinstance(product, Transient):
        earlier = sp.Dummy(positive=True)
        value = sp.Integral(product.xreplace({AGE: earlier}), (earlier, low, high))
        return None if value.has(sp.Integral) else value
    if term := _parsed(product):
        for rule in (_as_gamma, _as_normal):
            if (value := rule(term, low, high)) is not None:
                return value
    return _by_substitution(product, low, high)


def _tidy(constant: sp.Expr) -> sp.Expr:
    return sp.powsimp(sp.powdenest(sp.expand_power_base(constant)))


def _as_power(power: sp.Expr, low: sp.Expr, high: sp.Expr) -> sp.Expr | None:
    order = power + 1
    if (low == 0 and not order.is_positive) or (high is not sp.oo and order.is_zero is None):
        return None
    if order.is_zero:
        return sp.log(high / low)
    return ((0 if high is sp.oo else high**order) - low**order) / order


def _as_gamma(term: _Term, low: sp.Expr, high: sp.Expr) -> sp.Expr | None:
    """uᵖ·exp(−a·uᵏ), which covers the gamma, Weibull and Fréchet laws and their moments."""
    if (powers := _by_powers(term.exponent)) is None:
        return None
    scale = term.scale * sp.exp(powers.pop(sp.S.Zero, 0))
    if not powers:
        value = _as_power(term.power, low, high)
        return None if value is None else scale * value
    (shape, decay), *others = ((power, -coefficient) for power, coefficient in powers.items())
    if others or not (shape.is_positive or shape.is_negative):
        return None
    order = sp.expand((term.power + 1) / shape)
    if order.is_Float and abs(order - round(order)) < 1e-12:  # k − 1 was rounded when the density was typed
        order = round(order)
    is_elementary = order.is_Integer and shape.is_positive and high is not sp.oo
    if not (order.is_positive and (decay.is_positive or is_elementary)):
        return None

    def argument(end: sp.Expr) -> sp.Expr:
        if end in (0, sp.oo):
            return sp.S.Zero if (end == 0) == shape.is_positive else sp.oo
        return decay * end if shape == 1 else sp.powsimp(decay * end**shape)

    first, last = (argument(end) for end in ((low, high) if shape.is_positive else (high, low)))
    # SymPy writes a function of a whole order out, as a difference that is long and cancels. A float keeps it whole.
    longest = _WRITTEN_ORDER_IN_AGE if AGE in (low, high) else _WRITTEN_ORDER
    kept = sp.Float(order, _DIGITS) if order.is_Rational and order > longest and decay.is_positive else order
    if first == 0:
        between = sp.gamma(order) if last is sp.oo else sp.lowergamma(kept, last)
    else:
        between = sp.uppergamma(kept, first) - (0 if last is sp.oo else sp.uppergamma(kept, last))
    factor = _tidy(scale / abs(shape) / decay ** as_exponent(order))
    if factor.has(sp.exp):  # it may be huge where the rest is tiny
        return sp.Add(*(with_one_exponential(factor * term) for term in sp.Add.make_args(between)))
    value = factor * between
    return sp.gammasimp(value) if isinstance(between, sp.gamma) and factor.has(sp.gamma) else value


def _as_normal(term: _Term, low: sp.Expr, high: sp.Expr) -> sp.Expr | None:
    """A bell in the age or in its logarithm, which covers the lognormal law and its moments."""
    y = sp.Dummy(real=True)
    if not (in_logarithm := sp.expand_log(term.exponent).xreplace({sp.log(AGE): y})).has(AGE):
        exponent, ends = in_logarithm + (term.power + 1) * y, [sp.log(end) if end else -sp.oo for end in (low, high)]
    elif term.power == 0:
        exponent, ends = term.exponent.xreplace({AGE: y}), [low, high]
    else:
        return None
    curvature = exponent.diff(y, 2)
    if curvature.has(y) or not curvature.is_negative:
        return None
    spread = _tidy(1 / sp.sqrt(-curvature))
    centre = sp.expand(-exponent.diff(y).xreplace({y: 0}) / curvature)
    first, last = (end if end.is_infinite else (end - centre) / spread for end in ends)
    between = Phi(-first) if last is sp.oo else Phi(last) - Phi(first)
    height = sp.exp(sp.expand(exponent.xreplace({y: centre})))
    return _tidy(term.scale * height * sp.sqrt(2 * sp.pi) * spread) * between


def _by_substitution(product: sp.Expr, low: sp.Expr, high: sp.Expr) -> sp.Expr | None:
    """B′·Bᵠ or H′·exp(H), which covers the laws of Gompertz, Lomax and Burr, and any that is typed with its hazard."""
    if product.has(sp.Integral, sp.Piecewise, sp.core.function.AppliedUndef, Transient):
        return None

    def may_raise(power: sp.Expr) -> bool:
        """Whether B to the next higher power is a primitive, and one that vanishes where a growing B ends."""
        if high is sp.oo:
            return bool((power + 1).is_negative) or tail_margin(product, AGE) is not None
        return (power + 1).is_zero is False

    factors = [factor.as_base_exp() for factor in sp.Mul.make_args(product)]
    candidates = [base ** (power + 1) for base, power in factors if base.is_Add and may_raise(power)]
    exponents = [term for base, power in factors if base is sp.E for term in terms_in(power, AGE)]
    # A hazard may be an exponential itself, whose linear exponent is then no part of the survival function.
    for kept in (exponents, [term for term in exponents if (term / AGE).has(AGE)]):
        candidates.append(sp.exp(sp.Add(*kept)))
    for primitive in (each for each in candidates if each.has(AGE)):
        hazard = sp.expand_log(sp.log(primitive), force=True).diff(AGE)
        ratio = _tidy(sp.factor_terms(product / primitive) / sp.factor_terms(hazard))
        if not (ratio := sp.cancel(ratio) if ratio.has(AGE) and ratio.is_rational_function(AGE) else ratio).has(AGE):
            first, last = (_limit(primitive, end) for end in (low, high))
            if not sp.Tuple(first, last).has(sp.nan, sp.zoo, sp.oo, -sp.oo):
                return ratio * (last - first)
    return None


def _limit(primitive: sp.Expr, end: sp.Expr) -> sp.Expr:
    """A power of a sum that grows is 0 at infinity, since the integral converges there."""
    if end is sp.oo and primitive.is_Pow and primitive.base.xreplace({AGE: end}) is sp.oo:
        return sp.S.Zero
    return primitive.xreplace({AGE: end})
