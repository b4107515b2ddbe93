"""The terms that poles add to an inverse transform: exactly for a linear or quadratic factor, or else in floats."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from itertools import combinations
from math import factorial
from operator import truediv
from typing import Any

import mpmath
import numpy as np
import sympy as sp

from relia_sym.symbolic.polynomials import HIGHEST_FIRST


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


def exact_terms(
    numerator: sp.Poly,
    denominator: sp.Poly,
    factor: sp.Poly,
    power: int,
    t: sp.Symbol,
    constants: Mapping[sp.Symbol, sp.Expr],
) -> sp.Expr:
    """The residues at a linear or quadratic factor's roots, by arithmetic modulo it. Symbols stand for `constants`."""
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
        return (even * sp.exp(sp.factor_terms(centre * t))).xreplace(constants)
    odd = sp.Add(*[sp.factor(part.nth(1)) * k for part, k in zip(laurent, times, strict=True)])
    spread = sp.factor(centre**2 - factor.nth(0))  # the poles are centre ± sqrt(spread)
    centre, even, odd, spread = (part.xreplace(constants) for part in (centre, even, odd, spread))
    frequency, gap = sp.sqrt(-spread), sp.sqrt(spread)
    waves = 2 * sp.exp(centre * t) * (even * sp.cos(frequency * t) - odd * frequency * sp.sin(frequency * t))
    decays = (even + odd * gap) * sp.exp((centre + gap) * t) + (even - odd * gap) * sp.exp((centre - gap) * t)
    real = spread.xreplace({x: sp.Dummy(real=True) for x in spread.free_symbols if x.is_real is None})
    if real.is_nonpositive:
        return waves
    return decays if real.is_nonnegative else sp.Piecewise((waves, spread < 0), (decays, True))


def numeric_terms(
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
        below = [context.polyval(part, pole, **HIGHEST_FIRST) for part in bottom[power : 2 * power]]
        laurent = _laurent(
            [context.polyval(part, pole, **HIGHEST_FIRST) for part in top[:power]], below, below[0].__rtruediv__
        )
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
        roots = context.polyroots(
            scaled, maxsteps=200, extraprec=100 + 8 * len(scaled), roots_init=list(start), **HIGHEST_FIRST
        )
    apart = roots and all(abs(one - other) > 1e-15 * (1 + abs(one)) for one, other in combinations(roots, 2))
    if not apart or min(map(abs, roots)) < 1e-15:
        roots = context.polyroots(
            scaled, maxsteps=2000, extraprec=context.prec, roots_init=list(start), **HIGHEST_FIRST
        )
    # Once the roots are told apart, Newton's method doubles their digits far more cheaply.
    with context.extraprec(context.prec // 2):
        for _ in range(context.dps.bit_length() - 2):
            roots = [root - truediv(*context.polyval(scaled, root, derivative=True, **HIGHEST_FIRST)) for root in roots]
    return [root * scale for root in roots]
