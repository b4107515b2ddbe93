"""Elements in series whose parameters are correlated: the derivation, and what is generated."""

import sympy as sp

from relia_papers.normal_law import chance_positive, normal_density, normal_integral
from relia_sym import Derivation, Phi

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
safety_factor = derivation.parameter("safety_factor", 0, 1e6, latex="K")
variation = derivation.parameter("variation", 1e-9, 1e3, latex="V")
z = derivation.parameter("z", -1e9, 1e9)
z_1, z_2, z_3 = (derivation.parameter(f"z_{element}", -38, 38) for element in (1, 2, 3))
r = derivation.parameter("r", 0, 1)
r_below_1 = derivation.parameter("r_below_1", 0, 1 - 2**-53, latex="r")  # at 1 the integrand is a step
u = derivation.parameter("u", -1e3, 1e3)
full_gain = derivation.parameter("full_gain", 1, 1e300, latex=r"\eta_1")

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
exact = derivation.step(
    "Given u the elements are independent, so the exact reliability is one integral.",
    sp.Integral(normal_density(u) * sp.Product(conditional.subs(z, index(i)), (i, 1, N)), (u, -sp.oo, sp.oo)),
    equals="R",
)


def integrated(factor: sp.Expr) -> sp.Expr:
    """The exact reliability, with this in place of the product. It must not depend on u, except as a step down."""
    (variable, start, stop), weight = exact.limits[0], exact.function.replace(sp.Product, lambda *_: sp.S.One)
    if isinstance(factor, sp.Piecewise):
        (factor, below), (above, _) = factor.args
        return factor * normal_integral(sp.Integral(weight, (variable, start, below.rhs))) + above * normal_integral(
            sp.Integral(weight, (variable, below.rhs, stop))
        )
    return factor * normal_integral(sp.Integral(weight, (variable, start, stop)))


(product,) = exact.atoms(sp.Product)
uncorrelated = derivation.step("At r = 0 no factor depends on u, so that", integrated(product.subs(r, 0)), equals="R_0")


def factor_at_one() -> sp.Expr:
    """An element's factor as r rises to 1, on each side of u = z."""
    gap, nearness = sp.symbols("d epsilon", positive=True)
    factor = product.function.subs(index(i), z).subs(r, 1 - nearness)
    below, above = (
        factor.subs(u, z + side * gap).replace(Phi, lambda at: Phi(sp.limit(at, nearness, 0))) for side in (-1, 1)
    )
    return sp.Piecewise((below, u < z), (above, True))


step_down = derivation.step("As r rises to 1, an element's factor becomes a step.", factor_at_one(), equals="F_u")
weakest = derivation.step(
    "A product of such steps is the step of the least z. With element 1 the weakest,",
    integrated(step_down.subs(z, index(1))),
    equals="R_1",
)


def without_first(whole: sp.Product) -> sp.Expr:
    ((counter, first, last),) = whole.limits
    return whole.function.subs(counter, first) * sp.Product(whole.function, (counter, first + 1, last))


gain_of_n = derivation.step(
    "Eq. 5. The gain η is R over its value at r = 0. At r = 1, for N elements, it is",
    weakest / uncorrelated.replace(lambda part: isinstance(part, sp.Product), without_first),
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


pair_expansion = derivation.step(
    "Expanding the integrand in r gives the true slope, a sum over pairs of elements. For two elements,",
    sum(coefficient * r**power for power, coefficient in enumerate(gain_expansion([z_1, z_2], 2))) + sp.O(r**3),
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
exact_gain_of_three = derivation.formula(
    "exact_gain_of_three",
    (exact / uncorrelated)
    .subs(N, 3)
    .replace(lambda part: isinstance(part, sp.Product), lambda part: part.doit())
    .subs({index(1): z_1, index(2): z_2, index(3): z_3}),
    [z_1, z_2, z_3, r],
    description="The gain of three elements at any correlation below 1. At 1 the integrand has no value.",
    source="the exact R, over its value at r = 0",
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
    sp.expand(pair_expansion.removeO()).coeff(r),
    [z_1, z_2],
    description="One pair's term in the slope of the gain at r = 0.",
    source="the expansion in r",
)

first, second, third = (1 - conditional.subs(z, own) for own in (z_1, z_2, z_3))
two_of_three = derivation.step(
    "This is our extension, and not the authors'. A system that needs two of its three elements fails if the first "
    "two do, or one of them and the third. Correlation makes that more likely, as it lets them fail together.",
    sp.Integral(
        normal_density(u) * (first * second + (first * (1 - second) + (1 - first) * second) * third), (u, -sp.oo, sp.oo)
    ),
    equals="Q",
)
derivation.formula(
    "failure_of_two_out_of_three",
    two_of_three,
    [z_1, z_2, z_3, r],
    description="The chance that fewer than two of three elements survive.",
    source="our extension, not the paper's",
)
