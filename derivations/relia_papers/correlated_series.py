"""Elements in series whose parameters are correlated, and selective assembly."""

import itertools
from typing import TYPE_CHECKING

import numpy as np
import sympy as sp

import relia_sym as rs
from relia_papers.normal_law import chance_positive, normal_density, partial_moment
from relia_sym import (
    APPROXIMATE,
    PROVED,
    REPRODUCED,
    UNVERIFIABLE,
    Derivation,
    Finding,
    Phi,
    all_of,
    identity,
    inequality,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure

derivation = Derivation(
    "correlated-series",
    title="Correlation and selective assembly",
    summary="Elements in series fail when a normal parameter passes its limit. If the parameters are positively "
    "correlated, as sorting parts by wear makes them, the system is more reliable than the product rule says. "
    "The paper gives the two limits and joins them by a straight line; the exact curve is derived here.",
    citation="Теоретичне обгрунтування впливу кореляції і селекції на підвищення "
    "імовірності безвідмовної роботи системи (UDC 631.3.004.67)",
)
F_1 = derivation.parameter("F_1", 0, 1)
F_2 = derivation.parameter("F_2", 0, 1)
F_22 = derivation.parameter("F_22", 0, 1)
safety_factor = derivation.parameter("safety_factor", 0, 1e6)
variation = derivation.parameter("variation", 1e-9, 1e3)
z = derivation.parameter("z", -1e9, 1e9)
z_1, z_2, z_3 = (derivation.parameter(f"z_{element}", -38, 38) for element in (1, 2, 3))
r = derivation.parameter("r", 0, 1)
r_below_1 = derivation.parameter("r_below_1", 0, 1 - 2**-53)  # at 1 the integrand is a step
u = derivation.parameter("u", -1e3, 1e3)
full_gain = derivation.parameter("full_gain", 1, 1e300)

F_21 = sp.Symbol("F_21", real=True)
mixture = derivation.step(
    "Element 2 survives with F₂₁ where element 1 survived, and with F₂₂ where it failed.",
    sp.Eq(F_2, F_1 * F_21 + (1 - F_1) * F_22),
)
pair = derivation.step(
    "Eq. 1: both survive with F₁·F₂₁, which is",
    F_1 * sp.solve(mixture, F_21)[0],
    equals="R",
    reconstructed=True,
)
element = derivation.step(
    "An element with safety factor K and coefficient of variation V survives with Φ(z), where z = (K − 1)/V.",
    chance_positive(safety_factor - 1, variation),
    equals="F",
    reconstructed=True,
)
conditional = derivation.step(
    "With a common correlation r, each parameter is √r·u plus a part of its own. Given u, an element survives with",
    chance_positive(z - sp.sqrt(r) * u, sp.sqrt(1 - r)),
    equals="F_u",
)

i, N = sp.symbols("i N", integer=True, positive=True)
index = sp.Function("z", real=True)
derivation.step(
    "Given u the elements are independent, so the exact reliability is one integral.",
    sp.Integral(normal_density(u) * sp.Product(conditional.subs(z, index(i)), (i, 1, N)), (u, -sp.oo, sp.oo)),
    equals="R",
)


def gain_at_one(survivals: list[sp.Expr]) -> sp.Expr:
    """At r = 1 the system is as reliable as its weakest element, the first."""
    return survivals[0] / sp.prod(survivals)


gain_of_n = derivation.step(
    "The gain is R over the product of the F. At r = 1, R is the weakest element's, and for N elements the gain is",
    gain_at_one([Phi(index(1)), sp.Product(Phi(index(i)), (i, 2, N))]),
    equals="eta_1",
    reconstructed=True,
)
linear_gain = derivation.step(
    "The paper joins the gains at r = 0 and r = 1 by a straight line.",
    sp.collect(sp.expand(sp.interpolate([(0, 1), (1, full_gain)], r)), r),
    equals="eta",
    reconstructed=True,
)


def gain_expansion(indices: list[sp.Symbol], order: int) -> list[sp.Expr]:
    """The coefficients of η in powers of r: expand each factor in √r, multiply, and average over u."""
    root = sp.Dummy(positive=True)
    factor = conditional.subs(r, root**2)
    # The Taylor coefficients are φ(z) times products of Hermite polynomials in z and u.
    taylor, ratio = [sp.S.One], sp.Symbol("h")
    for power in range(1, 2 * order + 1):
        factor = factor.diff(root)
        taylor.append(ratio * sp.expand(factor.subs(root, 0) / normal_density(z)) / sp.factorial(power) * root**power)
    ratios = {zi: sp.Dummy() for zi in indices}
    product = sp.Poly(1, root, u)
    for zi in indices:
        product *= sp.Poly(sp.Add(*taylor).subs({z: zi, ratio: ratios[zi]}), root, u)
    coefficients = [sp.S.Zero] * (order + 1)
    for (power, degree), coefficient in product.terms():
        if power <= 2 * order and power % 2 == degree % 2 == 0:
            coefficients[power // 2] += coefficient * sp.factorial2(degree - 1)  # E uⁿ
    hazards = {symbol: normal_density(zi) / Phi(zi) for zi, symbol in ratios.items()}
    return [sp.expand(coefficient).xreplace(hazards) for coefficient in coefficients]


pair_expansion = gain_expansion([z_1, z_2], 2)
derivation.step(
    "Expanding the integrand in r gives the true slope, a sum over pairs of elements. For two elements,",
    sum(coefficient * r**power for power, coefficient in enumerate(pair_expansion)) + sp.O(r**3),
    equals="eta",
)

derivation.formula(
    "pair_reliability", pair, [F_1, F_2, F_22], description="Two elements in series.", source="eq. 1 (reconstructed)"
)
derivation.formula(
    "safety_index",
    element.args[0],
    [safety_factor, variation],
    description="An element's index z.",
    source="eq. 5 (reconstructed)",
)
derivation.formula("survival", conditional.subs(r, 0), [z], description="An element's reliability.", source="F = Φ(z)")
derivation.formula(
    "log_survival", sp.log(Phi(z)), [z], description="The logarithm of an element's reliability.", source="F = Φ(z)"
)
derivation.formula(
    "log_survival_slope", sp.log(Phi(z)).diff(z), [z], description="φ(z)/Φ(z).", source="F = Φ(z), differentiated"
)
derivation.formula(
    "factor_density", normal_density(z), [z], description="The weight in the exact integral.", source="the exact R"
)
derivation.formula(
    "conditional_failure",
    1 - conditional.subs(r, r_below_1),
    [z, r_below_1, u],
    description="An element's failure probability, given the common factor.",
    source="the integrand of the exact R",
)
derivation.formula(
    "full_gain_of_three",
    gain_of_n.subs(N, 3).doit().subs({index(2): z_2, index(3): z_3}),
    [z_2, z_3],
    description="The gain at r = 1 when element 1 is the weakest of three.",
    source="eq. 5 (reconstructed)",
)
derivation.formula(
    "linear_gain",
    linear_gain,
    [r, full_gain],
    description="The paper's linear gain.",
    source="the linear approximation (reconstructed)",
)
derivation.formula(
    "gain_slope",
    pair_expansion[1],
    [z_1, z_2],
    description="One pair's term in the slope of the gain at r = 0.",
    source="the expansion in r",
)


@derivation.claim("decomposition", "R = F₂ − (1 − F₁)·F₂₂ (eq. 1)", expect=PROVED, basis="reconstructed")
def decomposition() -> Finding:
    return identity(F_2 - (1 - F_1) * F_22, pair, "eq. 1 follows from the law of total probability")


@derivation.claim("independent", "At r = 0 the reliability is the product of the elements'", expect=PROVED)
def independent() -> Finding:
    integrand = sp.prod([conditional.subs({z: zi, r: 0}) for zi in (z_1, z_2, z_3)]) * normal_density(u)
    return all_of(
        identity(F_1 * F_2, pair.subs(F_22, F_2), "eq. 1 with F₂₂ = F₂ is the product"),
        identity(
            Phi(z_1) * Phi(z_2) * Phi(z_3),
            sp.Integral(integrand, (u, -sp.oo, sp.oo)),
            "so is the exact integral at r = 0",
        ),
    )


@derivation.claim("weakest-link", "At r = 1 the reliability is the weakest element's", expect=PROVED)
def weakest_link() -> Finding:
    gap, nearness = sp.symbols("d epsilon", positive=True)
    below, above = (
        Phi(sp.limit(conditional.args[0].subs({u: z + side * gap, r: 1 - nearness}), nearness, 0)) for side in (-1, 1)
    )
    # Each factor becomes a step at u = z, so the product is the step of the smallest z.
    mass_below = partial_moment(0, sp.Symbol("a"), z_1).subs(Phi(sp.Symbol("a")), 0)
    return all_of(
        identity(Phi(z_1), below * mass_below + above * (1 - mass_below), "as r → 1 the exact integral tends to F₁"),
        identity(
            F_1, pair.subs(F_22, (F_2 - F_1) / (1 - F_1)), "so does eq. 1, when element 2 fails only with element 1"
        ),
    )


@derivation.claim(
    "gain", "η(1) = 1/(F₂⋯F_N) ≥ 1, and positive correlation raises R", expect=PROVED, basis="reconstructed"
)
def gain() -> Finding:
    odds = sp.symbols("o_1:4", positive=True)
    survivals = [1 / (1 + against) for against in odds]
    x, y = sp.symbols("x y", real=True)
    joint = normal_density(x) * normal_density(y, r * x, sp.sqrt(1 - r**2))
    return all_of(
        identity(1 / (survivals[1] * survivals[2]), gain_at_one(survivals), "η(1) is that product"),
        inequality(0, sp.expand(gain_at_one(survivals) - 1), "it is at least 1, whatever the odds of failure"),
        identity(
            sp.cancel(joint.diff(r) / joint),
            sp.cancel(joint.diff(x, y) / joint),
            "∂φ₂/∂r = ∂²φ₂/∂x∂y, so dR/dr is a density, and positive (Plackett's identity)",
        ),
    )


@derivation.claim("linear-gain", "The gain is close to linear in r", expect=APPROXIMATE, basis="reconstructed")
def nearly_linear() -> Finding:
    grid = np.linspace(0, 1, 1001)
    exact, linear = (rs.reliability_gain([0, 0], grid, method=method) for method in ("exact", "linear"))
    worst = int(np.argmax(linear - exact))
    strong = [3, 3, 3]
    linear_failure = 1 - rs.reliability_gain(strong, 0.5, method="linear") * rs.series_reliability(strong, 0)
    what = f"for two elements with z = 0, the gain at r = {grid[worst]:.3f}"
    return rs.approximation(linear[worst], exact[worst], what, within=0.2).noting(
        f"The gap is {linear[worst] - exact[worst]:.4f}. At z = (3, 3, 3) and r = 0.5 the true failure probability is "
        f"{rs.series_failure(strong, 0.5) / linear_failure:.2f} times the linear one."
    )


@derivation.claim(
    "selective-assembly",
    "Sorting the parts raises the assemblies' life",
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
    return identity(spread / rate, at_time, "at every time it is that of the wear rate")


@derivation.claim(
    "axle-medians", "Median life rises from 9 to 10, and from 11 to 13, thousand hours", expect=UNVERIFIABLE
)
def axle_medians() -> Finding:
    return rs.unverifiable("the wear measured on the 41 axles.")


@derivation.claim("empirical-gain", "The gains measured on the axles were very close to theory", expect=UNVERIFIABLE)
def empirical_gain() -> Finding:
    return rs.unverifiable("the axles' wear, and the gains measured from it.")


@derivation.figure(
    "The gain against r: exact (solid) and the paper's straight line (dashed). The systems are illustrative."
)
def gain_curves(figure: "Figure") -> None:
    grid = np.linspace(0, 1, 101)
    systems: list[list[float]] = [[0, 0], [1, 1.5, 2]]
    for axes, indices in zip(figure.subplots(1, 2), systems, strict=True):
        for method in ("exact", "linear"):
            axes.plot(grid, rs.reliability_gain(indices, grid, method=method), label=method)
        axes.set(xlabel="correlation r", ylabel="gain η", title=f"z = {', '.join(map(str, indices))}")
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=2)
