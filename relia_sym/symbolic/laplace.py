"""Inversion of a rational Laplace transform by poles and residues."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import combinations
from math import factorial
from operator import truediv
from typing import Any

import mpmath
import numpy as np
import sympy as sp

from relia_sym import limits
from relia_sym.errors import InputError


def invert_laplace(transform: sp.Expr, s: sp.Symbol, t: sp.Symbol, *, digits: int | None = None) -> sp.Expr:
    """The real function of t ≥ 0 whose Laplace transform is `transform`, a proper rational function of `s`.

    Poles of linear and quadratic factors are exact and may hold symbols. Other poles are floats of at least
    `digits` digits. A float coefficient is read as the decimal that it prints as.

    >>> s, t = sp.symbols("s t")
    >>> invert_laplace(1 / (s**2 + 2 * s + 5), s, t)
    exp(-t)*sin(2*t)/2
    """
    numerator, factors = _rational_parts(transform, s, t)
    if numerator.is_zero:
        return sp.S.Zero
    denominator = sp.prod([factor**power for factor, power in factors])
    # Near t = 0 the terms cancel down to t to the power of the relative degree.
    digits = digits or 30 + 5 * (denominator.degree() - numerator.degree())
    symbolic = bool(numerator.free_symbols_in_domain or denominator.free_symbols_in_domain)
    all_exact = all(factor.degree() <= 2 for factor, _ in factors) and (symbolic or denominator.degree() <= 12)
    if all_exact:
        terms = [_exact_terms(numerator, denominator, factor, power, t) for factor, power in factors]
        return sp.Add(*terms)
    if not symbolic:
        return sp.Add(*_numeric_terms(numerator, denominator, factors, t, digits))
    if denominator.free_symbols_in_domain:
        hard = next(factor for factor, _ in factors if factor.degree() > 2)
        raise InputError(
            f"transform: its denominator has symbols and does not factor into linear and quadratic parts "
            f"({hard.as_expr()}); give the symbols values"
        )
    return sp.Add(
        *[
            coefficient * invert_laplace(s**power / denominator.as_expr(), s, t, digits=digits)
            for (power,), coefficient in numerator.terms()
        ]
    )


def _rational_parts(transform: sp.Expr, s: sp.Symbol, t: sp.Symbol) -> tuple[sp.Poly, list[tuple[sp.Poly, int]]]:
    """The numerator, and the denominator's monic irreducible factors with their powers."""
    if not isinstance(s, sp.Symbol) or not isinstance(t, sp.Symbol) or s == t:
        raise InputError("s and t must be two different SymPy symbols")
    if isinstance(transform, int | float):
        transform = sp.sympify(transform)
    if not isinstance(transform, sp.Expr):
        raise InputError(f"transform must be a SymPy expression, not {type(transform).__name__}")
    exact = transform.xreplace({number: _as_decimal(number) for number in transform.atoms(sp.Float)})
    if exact.has(t, sp.nan, sp.oo, -sp.oo, sp.zoo) or not exact.is_rational_function(s):
        raise InputError(f"transform is not a rational function of {s}: {transform}")
    top, bottom = sp.together(exact).as_numer_denom()
    limits.require_within(max(_degree(top, s), _degree(bottom, s)), limits.POLES, "poles in the transform")
    if exact.has(sp.I):
        top, bottom = sp.expand(top), sp.expand(bottom)
        if top.has(sp.I) or bottom.has(sp.I):
            raise InputError("transform has complex coefficients, so its inverse is not real")
    (numerator, denominator), _ = sp.parallel_poly_from_expr((top, bottom), s, field=True, extension=True)
    common = numerator.gcd(denominator)
    numerator, denominator = numerator.quo(common), denominator.quo(common)
    if not numerator.is_zero and numerator.degree() >= denominator.degree():
        raise InputError(
            f"transform is improper: its numerator has degree {numerator.degree()} and its denominator "
            f"{denominator.degree()}, so its inverse holds an impulse"
        )
    factors = [(factor.monic(), power) for factor, power in denominator.factor_list()[1]]
    return numerator.quo_ground(denominator.LC()), factors


def _as_decimal(number: sp.Float) -> sp.Rational:
    return sp.Rational(repr(float(number)) if number._prec <= 53 else str(number))


def _degree(polynomial: sp.Expr, s: sp.Symbol) -> int:
    """An upper bound on the degree, found without expanding."""
    if polynomial.is_Pow and polynomial.base.has(s):
        return int(polynomial.exp) * _degree(polynomial.base, s)
    degrees = [_degree(arg, s) for arg in polynomial.args]
    return sum(degrees) if polynomial.is_Mul else max(degrees, default=int(polynomial == s))


def _laurent(top: list[Any], bottom: list[Any], divide: Callable[[Any], Any]) -> list[Any]:
    """The first coefficients of a quotient of power series. `divide` divides by bottom[0]."""
    quotient: list[Any] = []
    for order, remainder in enumerate(top):
        for lag in range(1, order + 1):
            remainder = remainder - bottom[lag] * quotient[order - lag]
        quotient.append(divide(remainder))
    return quotient


def _taylor(polynomial: sp.Poly, count: int) -> list[sp.Poly]:
    """Polynomials whose values at a point are the Taylor coefficients there."""
    coefficients = [polynomial]
    for order in range(1, count):
        coefficients.append(coefficients[-1].diff().quo_ground(order))
    return coefficients


def _exact_terms(numerator: sp.Poly, denominator: sp.Poly, factor: sp.Poly, power: int, t: sp.Symbol) -> sp.Expr:
    """The residues at the roots of a linear or quadratic factor, by arithmetic modulo that factor."""
    top = [part.rem(factor) for part in _taylor(numerator, power)]
    bottom = [part.rem(factor) for part in _taylor(denominator, 2 * power)[power:]]
    inverse = bottom[0].invert(factor)
    laurent = _laurent(top, bottom, lambda part: (part * inverse).rem(factor))
    times = [t**order / factorial(order) for order in reversed(range(power))]
    centre = -factor.nth(factor.degree() - 1) / factor.degree()
    even = sp.Add(
        *[sp.factor(part.as_expr().subs(part.gen, centre)) * k for part, k in zip(laurent, times, strict=True)]
    )
    if factor.degree() == 1:
        return even * sp.exp(centre * t)
    odd = sp.Add(*[sp.factor(part.nth(1)) * k for part, k in zip(laurent, times, strict=True)])
    spread = sp.factor(centre**2 - factor.nth(0))  # the poles are centre ± sqrt(spread)
    frequency, gap = sp.sqrt(-spread), sp.sqrt(spread)
    waves = 2 * sp.exp(centre * t) * (even * sp.cos(frequency * t) - odd * frequency * sp.sin(frequency * t))
    decays = (even + odd * gap) * sp.exp((centre + gap) * t) + (even - odd * gap) * sp.exp((centre - gap) * t)
    real = spread.xreplace({x: sp.Dummy(real=True) for x in spread.free_symbols if x.is_real is None})
    if real.is_nonpositive:
        return waves
    return decays if real.is_nonnegative else sp.Piecewise((waves, spread < 0), (decays, True))


def _numeric_terms(
    numerator: sp.Poly, denominator: sp.Poly, factors: list[tuple[sp.Poly, int]], t: sp.Symbol, digits: int
) -> Iterator[sp.Expr]:
    context = mpmath.MPContext()
    guard = 30 + 2 * denominator.degree()
    while True:
        context.dps = digits + 2 * guard
        poles = [(root, power) for factor, power in factors for root in _roots(factor, context)]
        # Close poles have large residues of opposite sign, which need that many more digits.
        lost = max(
            sum(
                power * max(0, int(context.log10((abs(pole) + abs(other)) / abs(pole - other))) + 1)
                for other, power in poles
                if other is not pole
            )
            for pole, _ in poles
        )
        if lost <= guard:
            break
        guard = lost
    highest = max(power for _, power in poles)
    top = [_numbers(part, context) for part in _taylor(numerator, highest)]
    bottom = [_numbers(part, context) for part in _taylor(denominator, 2 * highest)]

    def number(value: Any) -> sp.Expr:
        return sp.Float(value, digits + lost) if value else sp.S.Zero

    for pole, power in poles:
        if pole.imag < 0:
            continue
        below = [context.polyval(part, pole) for part in bottom[power : 2 * power]]
        laurent = _laurent([context.polyval(part, pole) for part in top[:power]], below, below[0].__rtruediv__)
        envelope, angle = sp.exp(number(pole.real) * t), number(pole.imag) * t
        for order, residue in enumerate(reversed(laurent)):
            weight = residue / factorial(order) * (2 if pole.imag else 1)
            yield t**order * envelope * (number(weight.real) * sp.cos(angle) - number(weight.imag) * sp.sin(angle))


def _numbers(polynomial: sp.Poly, context: mpmath.MPContext) -> list[Any]:
    return [context.mpf(sp.Float(c.evalf(context.dps), context.dps)._mpf_) for c in polynomial.all_coeffs()]


def _roots(factor: sp.Poly, context: mpmath.MPContext) -> list[Any]:
    """All roots of a square-free polynomial, to the context's precision."""
    with context.extraprec(context.prec):
        coefficients = _numbers(factor, context)
    if len(coefficients) == 2:
        return [-coefficients[1]]
    # Scaled to roots near 1, as both the double-precision start and mpmath's stopping rule assume.
    scale = abs(coefficients[-1]) ** (context.one / factor.degree())
    with context.extraprec(context.prec):
        scaled = [c / scale**order for order, c in enumerate(coefficients)]
    start = np.roots([float(c) for c in scaled]) * np.exp(1e-7j * np.arange(1, len(scaled)))
    roots: list[Any] = []
    with context.workdps(30), suppress(context.NoConvergence):
        roots = context.polyroots(scaled, maxsteps=200, extraprec=100 + 8 * len(scaled), roots_init=list(start))
    apart = roots and all(abs(one - other) > 1e-15 * (1 + abs(one)) for one, other in combinations(roots, 2))
    if not apart or min(map(abs, roots)) < 1e-15:
        roots = context.polyroots(scaled, maxsteps=2000, extraprec=context.prec, roots_init=list(start))
    # Once the roots are told apart, Newton's method doubles their digits far more cheaply.
    with context.extraprec(context.prec // 2):
        for _ in range(context.dps.bit_length() - 2):
            roots = [root - truediv(*context.polyval(scaled, root, derivative=True)) for root in roots]
    return [root * scale for root in roots]
