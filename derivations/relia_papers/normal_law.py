"""The normal law, as the papers use it."""

from functools import cache

import sympy as sp

from relia_sym import Phi

_z = sp.Dummy("z", real=True)


def normal_density(x: sp.Expr, mean: sp.Expr = 0, sd: sp.Expr = 1) -> sp.Expr:
    return sp.exp(-(((x - mean) / sd) ** 2) / 2) / (sd * sp.sqrt(2 * sp.pi))


def in_phi(expr: sp.Expr) -> sp.Expr:
    """SymPy integrates to erf and erfc; the papers write Φ."""
    return expr.replace(sp.erfc, lambda x: 1 - sp.erf(x)).replace(sp.erf, lambda x: 2 * Phi(sp.sqrt(2) * x) - 1)


@cache
def _integrated(integrand: sp.Expr) -> sp.Expr:
    return sp.expand(in_phi(sp.integrate(integrand, _z, meijerg=True)))


@cache
def _antiderivative(order: int) -> tuple[sp.Expr, sp.Expr]:
    """c and r(z) in ∫ zⁿ φ(z) dz = c·Φ(z) + r(z)."""
    integral = _integrated(_z**order * normal_density(_z))
    rest = integral.subs(Phi(_z), 0)
    return integral.coeff(Phi(_z)), sp.factor(rest.as_independent(_z, as_Add=True)[1])


def _at(rest: sp.Expr, z: sp.Expr) -> sp.Expr:
    return sp.S.Zero if z in (sp.oo, -sp.oo) else rest.subs(_z, z)


def partial_moment(order: int, low: sp.Expr, high: sp.Expr) -> sp.Expr:
    """∫ zⁿ φ(z) dz from `low` to `high`."""
    weight, rest = _antiderivative(order)
    return weight * (Phi(high) - Phi(low)) + (_at(rest, high) - _at(rest, low))


def normal_integral(integral: sp.Integral, mean: sp.Expr = 0, sd: sp.Expr = 1) -> sp.Expr:
    """The value of an integral of a polynomial times that normal density, between its own limits."""
    ((variable, *ends),) = integral.limits
    weight = sp.cancel(
        sp.powsimp(sp.expand(integral.function.subs(variable, mean + sd * _z) * sd / normal_density(_z)))
    )
    low, high = ((end - mean) / sd for end in ends)
    return sp.Add(*[c * partial_moment(power, low, high) for (power,), c in sp.Poly(weight, _z).terms()])


def chance_positive(mean: sp.Expr, sd: sp.Expr) -> sp.Expr:
    """The chance that a normal margin is positive: its density, standardised, integrated from zero."""
    margin, centre, spread = sp.Dummy(real=True), sp.Dummy(real=True), sp.Dummy(positive=True)
    integral = sp.Integral(normal_density(margin, centre, spread), (margin, 0, sp.oo))
    standard = integral.transform(margin, (centre + spread * _z, _z))
    start = standard.limits[0][1]
    antiderivative = _integrated(standard.function)
    chance = antiderivative.subs(_z, sp.oo) - antiderivative.subs(_z, start)
    # Φ(−x) = 1 − Φ(x), as the tables have it.
    return chance.subs(Phi(start), 1 - Phi(-start)).xreplace({centre: mean, spread: sd})
