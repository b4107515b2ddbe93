"""From the Markov renewal system to the transform of the cycle time, and its moments."""

import sympy as sp

from relia_sym import Derivation

derivation = Derivation(
    "cycle-time",
    title="Cycle time with failures and repairs",
    summary="A machine works on one item after another, fails in several ways, is repaired, and resumes where it "
    "stopped. The cycle time is the service time plus the repairs that interrupt it. The paper writes a Markov renewal "
    "system for its distribution and solves it by successive approximations; transforms solve it in closed form.",
    citation="Voronezh Scientific and Technical Bulletin 3(37), 2021",
)

x, y, t, u, v, s, q, rate, mu = sp.symbols("x y t u v s q lambda mu", positive=True)
m, j = sp.symbols("m j", integer=True, nonnegative=True)
# The transforms of the repair law, mixed over the kinds, at s; and of the uptime density, at q.
z, f = sp.symbols("z f", real=True)
A, B, C, F_1, F_2, f_1, f_2, g = sp.symbols("A B C F_1 F_2 f_1 f_2 g", cls=sp.Function)

new_item = derivation.step(
    "System 5. A new item starts with x left until the next failure. It ends within t with the chance",
    sp.Eq(A(x, t), F_1(sp.Min(x, t)) + sp.Integral(f_1(x + y) * C(y, t - x), (y, 0, t - x))),
    reconstructed=True,
)
resumed = derivation.step(
    "Work resumes after a repair with y left to do.",
    sp.Eq(B(y, t), (1 - F_2(y)) * sp.Heaviside(t - y) + sp.Integral(f_2(v) * C(y - v, t - v), (v, 0, y))),
    reconstructed=True,
)
repairing = derivation.step(
    "A repair starts with y left to do. Its density g is the mixture of the kinds' densities.",
    sp.Eq(C(y, t), sp.Integral(g(u) * B(y, t - u), (u, 0, t))),
    reconstructed=True,
)

B_hat, C_hat = sp.symbols("Bhat Chat")


def transformed(side: sp.Expr) -> sp.Expr:
    """The transform in t (Stieltjes, at s) and y (Laplace, at q − s).

    A convolution becomes a product. Working time shifts t and y alike, so it is transformed at q.
    """
    table = {B: B_hat, C: C_hat, g: z, f_2: f, F_2: f / q}
    if side.is_Add:
        return sp.Add(*map(transformed, side.args))
    if isinstance(side, sp.Integral):
        return sp.Mul(*map(transformed, side.function.args))
    if side.has(sp.Heaviside):
        return transformed(side / sp.Heaviside(t - y))
    if side.is_Mul:
        return side.as_coeff_Mul()[0] * transformed(side.as_coeff_Mul()[1])
    return side / q if side.is_number else table[side.func]


system = [sp.Eq(transformed(equation.lhs), transformed(equation.rhs)) for equation in (resumed, repairing)]
derivation.step(
    "Transformed in both t and y the last two are linear. Here z is the transform of g at s, and f that of f₂ at q.",
    sp.Tuple(*system),
)
solution = sp.solve(system, [B_hat, C_hat])
derivation.step("Their solution is", solution[C_hat], equals="Chat")


def stationary_average(after_failure: sp.Expr) -> sp.Expr:
    """P(q, z): the first equation for service of rate λ, transformed, averaged over x, and divided by λ."""
    unhurt = sp.integrate(rate * sp.exp(-(rate + s) * u), (u, 0, x))
    interrupted = rate * sp.exp(-(rate + s) * x) * C_hat
    decay = sp.Dummy()
    start = sp.expand((unhurt + interrupted).subs(s, q - rate)).subs(sp.exp(-q * x), decay)
    # The stationary density of x is (1 − F₂)/μ.
    average = start.subs(decay, transformed((1 - F_2(y)) * sp.Heaviside(t - y)) / mu)
    return sp.expand(average / rate).subs(C_hat, after_failure)


P = derivation.step(
    "Eqs. 21 to 25. Averaged over the stationary start, service of rate λ gives the transform λ·P, with q = s + λ and",
    1 / q + sp.factor(stationary_average(solution[C_hat]) - 1 / q),
    equals="P",
    reconstructed=True,
    key="count_transform",
)

# Successive approximations: start from no repair at all, and put each approximation into the right-hand side.
iteration = system[1].rhs.subs(B_hat, system[0].rhs)
first_term, ratio = iteration.subs(C_hat, 0), iteration.diff(C_hat)
rho = sp.Dummy(positive=True)
C_m = first_term * sp.summation(rho**j, (j, 0, m - 1)).args[-1][0].subs(rho, ratio)
P_m = derivation.step(
    "The m-th successive approximation allows m failures. It is a geometric series cut short:",
    P + sp.factor(stationary_average(C_m) - P),
    equals="P_m",
    reconstructed=True,
)

service_mean, service_variance, repair_mean, repair_variance, count_variance = sp.symbols(
    "a_1 a_2 b_1 b_2 V_N", positive=True
)
count_mean = derivation.step(
    "P is the transform of the generating function of N, the failures in a service time y. So the mean of N is",
    sp.inverse_laplace_transform(sp.simplify(P.diff(z).subs(z, 1)), q, y),
    equals="EN",
)


def general_moments() -> tuple[sp.Expr, sp.Expr]:
    """The mean and variance, from θ*(s) = E exp(−sy)·g*(s)^N. V_N is the variance of N given y, averaged."""
    N, noise = sp.symbols("N e")
    kernel = sp.exp(-s * y + N * (-repair_mean * s + repair_variance * s**2 / 2))

    def expectation(quantity: sp.Expr) -> sp.Expr:
        terms = sp.Poly(quantity.subs(N, count_mean + noise), y, noise).terms()
        of_service = [1, service_mean, service_mean**2 + service_variance]
        return sum(c * of_service[i] * [1, 0, count_variance][k] for (i, k), c in terms)

    first, second = (expectation((-1) ** order * kernel.diff(s, order).subs(s, 0)) for order in (1, 2))
    spread = sp.collect(sp.expand(second - first**2), [service_variance, repair_variance], sp.factor)
    return sp.collect(sp.expand(first), service_mean), spread


cycle_mean, cycle_variance = general_moments()
derivation.step(
    "For any laws, with service mean a₁ and repair mean b₁, the mean cycle time is", cycle_mean, equals="E_theta"
)
derivation.step(
    "With variances a₂ and b₂, and V_N the mean variance of N given the service time, its variance is",
    cycle_variance,
    equals="D_theta",
)
