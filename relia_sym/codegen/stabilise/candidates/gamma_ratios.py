"""Products of gamma functions and powers, in the form that Loader gave for binomial probabilities.

log Γ(z) is D(z, m) + z log m − m + log √(2π/z) + δ(z) for any m, where the deviance D is small if m is near z. With
each m taken from the power that goes with its Γ, the large terms cancel in the algebra, and not in doubles.
"""

from collections.abc import Iterator

import sympy as sp

from relia_sym.codegen.program import heads
from relia_sym.codegen.program.lowering import is_constant, sorted_args

Powers = dict[sp.Expr, sp.Expr]


def gamma_ratios(product: sp.Expr) -> Iterator[sp.Expr]:
    factors = {factor: factor.as_base_exp() for factor in (sorted_args(product) if product.is_Mul else [product])}
    for tail, power in factors.values():
        if isinstance(tail, heads.gammaincc) and power.is_Integer:
            yield _by_distance(product, tail, power)
    yield from _with_deviances(product)


def _by_distance(product: sp.Expr, tail: heads.gammaincc, power: sp.Expr) -> sp.Expr:
    """Far out, write the upper tail as xᵃe⁻ˣ times a continued fraction, so that those factors can cancel."""
    a, x = tail.args
    far = product / tail**power * (x**a * sp.exp(-x) * heads.upper_fraction(a, x) / sp.gamma(a)) ** power
    forms = [next(_with_deviances(form), form) for form in (product, sp.powsimp(far, combine="exp"))]
    return heads.RegionChoice(heads.Group(x - a) - 3 * sp.sqrt(a), 8, *forms)


def _with_deviances(product: sp.Expr) -> Iterator[sp.Expr]:
    gammas: Powers = {}
    powers: Powers = {}
    rest, exponent = sp.S.One, sp.S.Zero
    for factor in sorted_args(product) if product.is_Mul else [product]:
        base, power = factor.as_base_exp()
        if is_constant(factor):
            rest *= factor
        elif isinstance(base, sp.gamma) and power.is_Integer:
            gammas[base.args[0]] = power
        elif isinstance(factor, sp.exp):
            exponent += factor.args[0]
        elif factor.is_Pow and not factor.exp.is_Number:
            powers[factor.base] = factor.exp
        else:
            rest *= factor
    above, below = ([z for z in gammas if gammas[z] * side > 0] for side in (1, -1))
    lone = min(above, below, key=len)
    if gammas and len(lone) <= 1 and (lone or powers):
        scale = lone[0] if lone else sp.S.One
        matched = {z: _bases_for(z, gammas[z], powers) for z in gammas if z not in lone}
        for bases in [matched, {}] if lone else [matched]:
            yield rest * _joined(gammas, bases, scale, powers, exponent)


def _bases_for(z: sp.Expr, count: sp.Expr, powers: Powers) -> Powers:
    """Find the bases whose exponents go with Γ(z), as y does in yᶻ/Γ(z). Each is mapped to its sign, ±1."""
    return {base: sign for base in powers for sign in (1, -1) if sp.expand(sign * powers[base] + count * z).is_number}


def _joined(gammas: Powers, bases: dict[sp.Expr, Powers], scale: sp.Expr, powers: Powers, exponent: sp.Expr) -> sp.Expr:
    left, small, roots = dict(powers), sp.S.Zero, sp.S.One
    for z, count in gammas.items():
        mean = sp.Mul(scale, *[base**sign for base, sign in bases.get(z, {}).items()])
        small += count * (heads.stirling_rest(z) + (heads.deviance(z, mean) if mean != z else 0))
        roots *= (2 * sp.pi) ** (count / 2) * heads.Group(z) ** (-count / 2)
        exponent -= count * mean
        for base, sign in [*bases.get(z, {}).items(), (scale, 1)]:
            left[base] = left.get(base, 0) + sign * count * z
    exponent = sp.factor(exponent)
    for base, power in left.items():
        if (power := sp.expand(power)).is_number:
            roots *= base**power
        elif base != 1:
            exponent += power * heads.Group(sp.log(base))
    return roots * sp.exp(heads.Group(small + exponent))
