"""What the paper on correlation claims."""

import itertools
from dataclasses import replace

import numpy as np
import sympy as sp
from scipy import optimize

import relia_sym as rs
from relia_papers.correlated_series import formulas
from relia_papers.correlated_series.formulas import (
    F_1,
    F_2,
    F_22,
    N,
    derivation,
    full_gain,
    i,
    index,
    pair,
    r,
    u,
    z,
    z_1,
    z_2,
)
from relia_papers.normal_law import normal_density
from relia_sym import APPROXIMATE, PROVED, REPRODUCED, UNVERIFIABLE, Finding, Phi, all_of, identity, inequality

_SAFE = 0.03  # the error that counts as approximate for a printed number too
_CORRELATIONS = np.linspace(0, 1, 101)


@derivation.claim("decomposition", "R = F₂ − (1 − F₁)·F₂₂ (eq. 1)", expect=PROVED, basis="reconstructed")
def decomposition() -> Finding:
    return identity(F_2 - (1 - F_1) * F_22, pair, "eq. 1 follows from the law of total probability")


@derivation.claim("independent", "At r = 0 the reliability is the product of the elements'", expect=PROVED)
def independent() -> Finding:
    return all_of(
        identity(F_1 * F_2, pair.subs(F_22, F_2), "eq. 1 with F₂₂ = F₂ is the product"),
        same_product(
            sp.Product(Phi(index(i)), (i, 1, N)), formulas.uncorrelated, "so is the exact integral, for any N"
        ),
    ).unprinted()


def same_product(stated: sp.Expr, derived: sp.Expr, what: str) -> Finding:
    """Two expressions in a product over N elements, compared by their factor, their limits and all else."""

    def parts(expr: sp.Expr) -> sp.Expr:
        (product,) = expr.atoms(sp.Product)
        pieces = [product.function, *product.limits[0][1:], expr.xreplace({product: full_gain})]
        return sp.ImmutableMatrix(pieces).subs(index(i), z).subs(index(1), z_1)

    return replace(identity(parts(stated), parts(derived), what), printed=stated, derived=derived)


@derivation.claim("weakest-link", "At r = 1 the reliability is the weakest element's", expect=PROVED)
def weakest_link() -> Finding:
    first, second, least = (formulas.step_down.subs(z, each) for each in (z_1, z_2, sp.Min(z_1, z_2)))
    # Element 2 survives where element 1 failed only for u between their two steps.
    joint = pair.subs(F_22, sp.Max(F_2 - F_1, 0) / (1 - F_1))
    return all_of(
        identity(
            least,
            first * second,
            "two elements' steps multiply to the step of the lesser z, and so in turn do any number",
        ),
        identity(Phi(z_1), formulas.weakest.subs(index(1), z_1), "its integral is the weakest element's reliability"),
        identity(F_1, joint, "eq. 1 agrees in the paper's case 2, where element 1 is the weaker", where=F_1 <= F_2),
        identity(F_2, joint, "it also agrees in case 3, where element 2 is", where=F_2 <= F_1),
    ).unprinted()


@derivation.claim(
    "gain", "η(1) = 1/(F₂⋯F_N) ≥ 1, and positive correlation raises R", expect=PROVED, basis="reconstructed"
)
def gain() -> Finding:
    one, other = (sp.Function(name)(r, u) for name in "AB")

    def drift(expr: sp.Expr) -> sp.Expr:
        return expr.diff(r) + (expr.diff(u, 2) - u * expr.diff(u)) / (2 * r)

    factor = formulas.conditional
    leftover = drift(one * other) - drift(one) * other - one * drift(other)
    rising = [
        identity(drift(factor), 0, "with LF = ∂F/∂r + (F″ − uF′)/2r, and primes for u, each factor has LF = 0"),
        identity(leftover, one.diff(u) * other.diff(u) / r, "L of a product AB adds A′B′/r"),
        inequality(factor.diff(u), 0, "that is never negative, since every factor falls with u", where=r < 1),
        identity(
            normal_density(u) * (drift(one) - one.diff(r)),
            (normal_density(u) * one.diff(u)).diff(u) / (2 * r),
            "under the integral L differs from ∂/∂r by an exact derivative, so R rises with r for any N",
        ),
    ]
    stated = 1 / sp.Product(Phi(index(i)), (i, 2, N))
    return all_of(
        same_product(stated, formulas.gain_of_n, "η(1) is the ratio of the exact integral's two limits"),
        inequality(full_gain, full_gain / Phi(z), "no further element lowers it"),
        *rising,
    )


def straight_line(indices: list[float], correlation: np.ndarray | float) -> np.ndarray:
    return sp.lambdify((r, full_gain), formulas.linear_gain)(correlation, rs.reliability_gain(indices, 1))


def tuned_against_generated() -> Finding:
    """The gain that this claim computes with, beside the evaluator of the very integral that the derivation shows."""
    from relia_generated.correlated_series import exact_gain_of_three  # which is generated from this derivation

    rng = np.random.default_rng(0)
    indices, correlations = rng.uniform(-3, 6, (50, 3)), rng.uniform(0, 1, 50)
    tuned = [rs.reliability_gain(own, correlation) for own, correlation in zip(indices, correlations, strict=True)]
    ratios = tuned / exact_gain_of_three(indices[:, 0], indices[:, 1], indices[:, 2], correlations)
    what = "reliability_gain over the generated exact_gain_of_three, at the worst of 50 points"
    return rs.agreement("1.000000000", ratios[np.argmax(abs(ratios - 1))], what, within=0)


def worst_error(elements: int, alike: float) -> float:
    indices = [alike] * elements
    return float(abs(straight_line(indices, _CORRELATIONS) / rs.reliability_gain(indices, _CORRELATIONS) - 1).max())


@derivation.claim(
    "linear-gain", "One may assume that the gain is linear in r", expect=APPROXIMATE, basis="reconstructed"
)
def nearly_linear() -> Finding:
    def safe_from(elements: int) -> float:
        return np.ceil(10 * optimize.brentq(lambda alike: worst_error(elements, alike) - _SAFE, 0, 6, xtol=0.01)) / 10

    table = [["", "z = 0", "z = 1", "z = 2", "z = 3", "within 3 % from"]]
    for elements in (2, 3, 5, 10):
        errors = (f"{100 * worst_error(elements, alike):.{int(alike > 1) * 2}f} %" for alike in range(4))
        table.append([f"{elements} elements", *errors, f"z = {safe_from(elements):.1f}"])
    safe, strong = [safe_from(3)] * 3, [3.0] * 3
    line, exact = straight_line(safe, _CORRELATIONS), rs.reliability_gain(safe, _CORRELATIONS)
    worst = int(np.argmax(abs(line / exact - 1)))
    understated = rs.series_failure(strong, 0.5) / (1 - straight_line(strong, 0.5) * rs.series_reliability(strong, 0))
    series = formulas.pair_expansion.removeO().subs({z_1: 1, z_2: 2, r: sp.Rational(1, 10**4)})
    slope = rs.agreement(
        series, float(rs.reliability_gain([1, 2], 1e-4)), "the expansion in r against the integral", within=0
    )
    for check in (slope, tuned_against_generated()):
        if check.verdict != REPRODUCED:
            return check
    what = f"for three like elements, the paper's count, the line is safe for the gain only from z = {safe[0]:g}"
    return (
        rs.approximation(line[worst], exact[worst], what, within=_SAFE)
        .unprinted()
        .noting("Weaker or more elements are far further off. The worst error over r is:", table)
        .noting(
            "It is not safe for the chance of failure even then: at z = 3 and r = 0.5 the true one for three elements "
            f"is {understated:.2f} times the line's."
        )
        .noting("The exact gain that is used here agrees to nine decimals with the generated exact_gain_of_three.")
    )


@derivation.claim(
    "selective-assembly",
    "Sorting the parts raises the assemblies' life (checked on lots of four)",
    expect=REPRODUCED,
    assumes="The lots are synthetic, with seed 0.",
)
def sorting_is_best() -> Finding:
    lots = np.random.default_rng(0).lognormal(2, 0.5, (20, 4, 3))
    orders = np.array(list(itertools.permutations(range(4))))
    best, sorted_lives, chance = [], [], []
    for lot in lots:
        every = np.sort(np.minimum(lot[:, 0], np.minimum(lot[orders, 1][:, None], lot[orders, 2])), axis=-1)
        best.append(every.max(axis=(0, 1)).mean())  # the best k-th life that any assignment reaches, for each k
        result = rs.selective_assembly(lot)
        sorted_lives.append(result.selective.mean_life)
        chance.append(result.random.mean_life)
    what = "mean life when sorted, against the best of all 576 assignments in each of 20 lots"
    return (
        rs.agreement(float(np.mean(sorted_lives)), float(np.mean(best)), what)
        .unprinted()
        .noting(f"Random assembly gives {np.mean(chance):.4g}.")
    )


@derivation.claim("constant-variation", "Linear wear keeps the coefficient of variation", expect=PROVED)
def constant_variation() -> Finding:
    v = sp.Symbol("v")
    rate, spread, t = sp.symbols("m sigma t", positive=True)

    def expectation(quantity: sp.Expr) -> sp.Expr:
        return sum(c * [1, rate, rate**2 + spread**2][power] for (power,), c in sp.Poly(quantity, v).terms())

    wear = v * t
    at_time = sp.sqrt(sp.expand(expectation(wear**2) - expectation(wear) ** 2)) / expectation(wear)
    return identity(spread / rate, at_time, "at every time it is that of the wear rate").unprinted()


@derivation.claim(
    "axle-medians", "Median life rises from 9 to 10, and from 11 to 13, thousand hours", expect=UNVERIFIABLE
)
def axle_medians() -> Finding:
    return rs.unverifiable("the wear measured on the 41 axles.")


@derivation.claim("empirical-gain", "The gains measured on the axles were very close to theory", expect=UNVERIFIABLE)
def empirical_gain() -> Finding:
    return rs.unverifiable("the axles' wear, and the gains measured from it.")
