"""The service life of a batch whose quality parameter is normal."""

from typing import TYPE_CHECKING

import numpy as np
import sympy as sp

from relia_papers.normal_law import normal_density, normal_integral, partial_moment
from relia_sym import (
    APPROXIMATE,
    PROVED,
    UNVERIFIABLE,
    Derivation,
    Finding,
    Phi,
    all_of,
    approximation,
    identity,
    inequality,
    unverifiable,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure

BEST_LIFE = 1800  # days
GROUPS = 30
ASSUMED_WORST_LIVES = (1800, 1440, 1080, 720, 360, 0)  # the copy has lost the paper's six

derivation = Derivation(
    "batch-life",
    title="Service life of a batch",
    summary="An item's life falls linearly with a normal quality parameter, measured from the best end of its "
    "tolerance. The paper sums life over groups of items to get the life that a whole batch delivers. Here the lot may "
    "have any mean and sd, and items outside the tolerance are scrapped; the paper's lot follows by substitution.",
    citation="Rasulov and Nadirov, Mathematical model of service life parties "
    "of machine-building products and its analysis",
)
x = derivation.parameter("x", 0, 1e6, latex="x")
width = derivation.parameter("width", 1e-12, 1e6, latex="p")
mean = derivation.parameter("mean", -1e6, 1e6, latex="a")
sd = derivation.parameter("sd", 1e-9, 1e6, latex=r"\sigma")
tolerance = derivation.parameter("tolerance", 1e-6, 1e6, latex="T")
best_life = derivation.parameter("best_life", 1e-6, 1e9, latex="b_0")
worst_life = derivation.parameter("worst_life", 0, 1e9, latex=r"b_{6\sigma}")

z, z_0, z_1, B, kappa, xi = sp.symbols("z z_0 z_1 B kappa xi", real=True)
sigma, k = sp.symbols("sigma k", positive=True)


def skewness_from(moments: list[sp.Expr]) -> sp.Expr:
    """The third central moment over the second to the power 3/2, from the moments of the Hermite polynomials.

    Those of order 2 and 3 vanish for a whole normal lot, so they spare a cancellation that moments about zero have.
    """
    means = [sp.S.One, *sp.symbols("h1:4")]

    def expected(polynomial: sp.Expr) -> sp.Expr:
        total = sp.S.Zero
        for order in (3, 2, 1, 0):
            weight, polynomial = sp.div(polynomial, sp.hermite_prob(order, z), z)
            total += weight * means[order]
        return sp.expand(total)

    shape = expected((z - means[1]) ** 3) / expected((z - means[1]) ** 2) ** sp.Rational(3, 2)
    return shape.xreplace({symbol: moment / moments[0] for symbol, moment in zip(means[1:], moments[1:], strict=True)})


slope = derivation.step(
    "Life falls in a straight line over the tolerance T, which in the paper is 6σ. Its slope is",
    (best_life - worst_life) / tolerance,
    equals="k",
    reconstructed=True,
)
life = derivation.step("So an item of quality x lives", best_life - k * x, equals="b")
curve = derivation.step(
    "Eq. 2: the life that items of quality x add, per item made, is their life times their density. "
    "The quality has the mean a, which in the paper is 3σ.",
    life * normal_density(x, mean, sd),
    equals="u",
    reconstructed=True,
).subs(k, slope)
group_life = derivation.step(
    "Eq. 5: the group from x to x + p is given the life at its midpoint.", life.subs(x, x + width / 2), equals="b_i"
)
group_share = derivation.step(
    "Eq. 6: its share of the lot is the integral of the density.",
    sp.Integral(normal_density(xi, mean, sd), (xi, x, x + width)),
    equals="F_i",
    reconstructed=True,
)
group_sum = derivation.step(
    "Eq. 8: by eq. 4 the group adds their product.",
    group_life * normal_integral(group_share, mean, sd),
    equals="U_i",
    reconstructed=True,
).subs(k, slope)


def life_moment(order: int) -> sp.Expr:
    """∫ Heₙ(z) (B − κz) φ(z) dz, where the Hermite polynomials are 1, z, z² − 1 and z³ − 3z."""
    weight = sp.hermite_prob(order, z) * (B - kappa * z)
    moment = normal_integral(sp.Integral(weight * normal_density(z), (z, z_0, z_1)))
    if order < 2:
        return moment
    expanded = sp.expand(moment)  # Φ drops out, and a term for each end is left
    return sp.collect(expanded, sorted(expanded.atoms(sp.exp), key=str), sp.factor_terms)


def of_lot(expr: sp.Expr, low: sp.Expr = 0, high: sp.Expr = tolerance) -> sp.Expr:
    """From standard units to the lot's own, for the items between two qualities."""
    middle = life.subs(x, mean).subs(k, slope)
    return expr.xreplace({B: middle, kappa: slope * sd, z_0: (low - mean) / sd, z_1: (high - mean) / sd})


between = derivation.step(
    "In standard units, z = (x − a)/σ, the life is B − κz. Without the midpoint rule, the items from z₀ to z₁ add",
    life_moment(0),
    equals="U",
)
group_exact = of_lot(between, x, x + width)
centroid = derivation.step("The curve's centroid is at", life_moment(1) / between, equals="z_c")
turning_points = sp.solve(sp.diff((B - kappa * z) * normal_density(z), z), z)
peak = derivation.step(
    "Of its two turning points, the one where life is positive is the mode.",
    next(root for root in turning_points if (B - kappa * root).subs({B: 1, kappa: 1}) > 0),
    equals="z_m",
)
skewness = skewness_from([life_moment(order) for order in range(4)])

lot = [mean, sd, tolerance, best_life, worst_life]
derivation.formula(
    "curve", curve, [x, *lot], description="Life per item made and unit of quality.", source="eq. 2 (reconstructed)"
)
derivation.formula(
    "group_sum",
    group_sum,
    [x, width, *lot],
    description="The life that the group [x, x + width] adds per item made.",
    source="eq. 8 (reconstructed)",
)
derivation.formula(
    "group_exact",
    group_exact,
    [x, width, *lot],
    description="A group's life without the midpoint rule.",
    source="eq. 2, integrated",
)
derivation.formula(
    "in_tolerance",
    of_lot(partial_moment(0, z_0, z_1)),
    lot[:3],
    description="The share of items in tolerance.",
    source="eq. 6",
)
derivation.formula("total", of_lot(between), lot, description="The life per item made.", source="eq. 2, integrated")
derivation.formula(
    "centroid", mean + sd * of_lot(centroid), lot, description="The curve's centroid.", source="eq. 2, first moment"
)
derivation.formula(
    "mode",
    sp.Min(tolerance, sp.Max(0, mean + sd * of_lot(peak))),
    lot,
    description="The curve's highest point within the tolerance.",
    source="eq. 2, differentiated",
)
derivation.formula("skewness", of_lot(skewness), lot, description="The curve's skewness.", source="eq. 2, third moment")

PAPER = {mean: 3 * sigma, sd: sigma, tolerance: 6 * sigma, worst_life: best_life - 6 * k * sigma}


def laplace_function(argument: sp.Expr) -> sp.Expr:
    return Phi(argument) - sp.S.Half


@derivation.claim("group-sum", "Eq. 8 follows from eqs. 4 to 6", expect=PROVED, basis="reconstructed")
def eq_8() -> Finding:
    stated = (best_life - k * (x + width / 2)) * (
        laplace_function((x + width - 3 * sigma) / sigma) - laplace_function((x - 3 * sigma) / sigma)
    )
    derived, step = group_sum.subs(PAPER), 6 * sigma / GROUPS
    groups = sum(derived.subs({x: number * step, width: step}) for number in range(GROUPS))
    mirrored = derived + derived.subs(x, 6 * sigma - x - width)
    exact = group_exact.subs(PAPER)
    return all_of(
        identity(stated, derived, "eq. 8 is the midpoint life times the integral of the density"),
        identity(
            mirrored,
            exact + exact.subs(x, 6 * sigma - x - width),
            "the midpoint rule's errors cancel between any group and its mirror image",
        ),
        identity(
            groups,
            of_lot(between).subs(PAPER),
            f"so equal groups, such as the paper's {GROUPS}, add up to the exact total",
        ),
    )


@derivation.claim("flat-is-normal", "With k = 0 the curve is normal", expect=PROVED)
def flat_is_normal() -> Finding:
    normal = best_life * normal_density(x, 3 * sigma, sigma)
    return identity(normal, curve.subs(PAPER).subs(k, 0), "the curve is then b₀ times the normal density").unprinted()


@derivation.claim("centre-shift", "The centre moves toward the longest life, and further as k grows", expect=PROVED)
def centre_shift() -> Finding:
    shift = sp.factor(of_lot(centroid).subs(PAPER).subs(Phi(-3), 1 - Phi(3)))
    lives = {best_life: worst_life + 6 * k * sigma}  # the domain keeps the worst life from being negative
    return all_of(
        inequality(shift.subs(lives), 0, "the centroid is on the better side of 3σ", strict=True),
        inequality(sp.factor(shift.diff(k)).subs(lives), 0, "it moves further as k grows", strict=True),
    ).unprinted()


@derivation.claim("asymmetry", "With k > 0 the curve is not symmetric", expect=PROVED)
def asymmetry() -> Finding:
    # The range is symmetric about 3σ, so that is the only axis that the curve could have.
    offset, paper = sp.Symbol("d", positive=True), curve.subs(PAPER)
    sides = [paper.subs(x, 3 * sigma + side * offset) for side in (1, -1)]
    return inequality(
        sides[0], sides[1], "at any distance from the middle the better side is higher", strict=True
    ).unprinted()


@derivation.claim(
    "midpoint",
    "A group's mean life is the life at its midpoint",
    expect=APPROXIMATE,
    assumes="The steepest variant has b₆σ = 0.",
)
def midpoint() -> Finding:
    step = sp.Rational(6, GROUPS)
    last = {x: 6 - step, width: step, mean: 3, sd: 1, tolerance: 6, best_life: BEST_LIFE, worst_life: 0}
    return approximation(group_sum.subs(last), group_exact.subs(last), "the last group, when b₆σ = 0", within=0.15)


@derivation.claim("whole-batch", "The range of 6σ holds the whole batch", expect=APPROXIMATE)
def whole_batch() -> Finding:
    return approximation(1, of_lot(partial_moment(0, z_0, z_1)).subs(PAPER), "the share in tolerance", within=0.01)


@derivation.claim(
    "range", "The groups, from x₁ = 0 to a last one that starts at 6σ − p, cover the lot's ± 3σ", expect=PROVED
)
def covered_range() -> Finding:
    ((_, start, stop),) = group_share.limits
    first, last = start.subs(x, 0), stop.subs(x, 6 * sigma - width)
    return all_of(
        identity(-3 * sigma, (first - mean).subs(PAPER), "the first group starts 3σ below the mean"),
        identity(3 * sigma, (last - mean).subs(PAPER), "the last ends 3σ above it"),
    ).unprinted()


@derivation.claim("six-variants", "The six curves of figure 2", expect=UNVERIFIABLE)
def six_variants() -> Finding:
    return unverifiable("the six values of b₆σ, and the figure itself.", lost=True)


@derivation.figure("The family of six curves (figure 2). The six values of b₆σ are assumed.")
def six_curves(figure: "Figure") -> None:
    from relia_generated import batch_life

    axes = figure.subplots()
    quality = np.linspace(0, 6, 200)
    for worst in ASSUMED_WORST_LIVES:
        axes.plot(quality, batch_life.curve(quality, 3, 1, 6, BEST_LIFE, worst), label=f"{worst}")
    axes.set(xlabel="quality parameter from its best end, in σ", ylabel="life per item made, days per σ")
    figure.legend(loc="outside right upper", title="worst life,\ndays")
