"""From the Markov renewal system to the transform of the cycle time, and its moments."""

import sympy as sp

from relia_papers.cycle_time import system
from relia_papers.cycle_time.system import A, B, C, derivation, f_1, mu, q, s, x, y
from relia_papers.cycle_time.transforms import STARRED, f, in_time, in_work, z
from relia_sym import InputError

rate = sp.Symbol("lambda", positive=True)
m, j = sp.symbols("m j", integer=True, nonnegative=True)
B_hat, C_hat = sp.symbols("Bhat Chat")
A_s, B_s, C_s = STARRED[A](x), STARRED[B](y), STARRED[C](y)

first, *in_y = derivation.step(
    "Transformed in t, at s, a delay becomes a factor, and so does the repair: z is the transform of g.",
    sp.Tuple(
        *(sp.Eq(in_time(each.lhs), in_time(each.rhs)) for each in (system.new_item, system.resumed, system.repairing))
    ),
)
solved = in_work(in_y, [B_s, C_s], y)
solution = {
    each.lhs: each.rhs
    for each in derivation.step(
        "The last two are renewal equations in y. Transformed at q − s, with f the transform of f₂ at q, they give",
        sp.Tuple(sp.Eq(B_hat, solved[B_s]), sp.Eq(C_hat, solved[C_s])),
    )
}


def for_exponential_service(equation: sp.Eq) -> sp.Expr:
    """The first equation, solved. Its integral over y is then the transform of C at λ, which is Ĉ at q = s + λ."""

    def taken(integral: sp.Integral) -> sp.Expr:
        constant, varying = sp.expand(integral.function).as_independent(*integral.variables, as_Add=False)
        if not varying.has(C_s.func):
            return sp.expand(integral.doit())
        if (varying, integral.limits) != (C_s * sp.exp(-rate * y), ((y, 0, sp.oo),)):
            raise InputError(f"{integral} is not the transform of C")
        return constant * C_hat

    concrete = equation.replace(f_1, lambda time: rate * sp.exp(-rate * time))
    (chance,) = sp.solve(concrete.replace(lambda part: isinstance(part, sp.Integral), taken).subs(s, q - rate), A_s)
    return sp.collect(sp.expand(chance), sp.exp(-q * x), sp.factor)


from_start = derivation.step(
    "For service of rate λ, and q = s + λ, the first equation becomes", for_exponential_service(first), equals="A_s"
)


def stationary_average(after_failure: sp.Expr) -> sp.Expr:
    """P(q, z): eq. 21 for service of rate λ, divided by λ."""
    constant, integral = in_time(system.long_run).as_independent(sp.Integral, as_Add=False)
    if integral.limits != ((x, 0, sp.oo),):
        raise InputError(f"{system.long_run} does not run over every start")
    density, weighted = constant * integral.function / A_s, sp.Function("w")(x)
    at_q = in_work([sp.Eq(weighted, density * sp.exp(-s * x))], [weighted], x)[weighted]
    mass = sp.limit(at_q.subs(f, 1 - mu * q), q, 0)  # the slope of f at 0 is −μ
    steady, decaying = sp.expand(from_start).as_independent(x, as_Add=True)
    average = steady * mass + sp.expand(decaying * sp.exp(q * x)) * at_q
    return sp.expand(average / rate).subs(C_hat, after_failure)


P = derivation.step(
    "Eq. 25. Averaged over the stationary start, that is λ·P. Any sum of exponentials is a sum of such terms, with",
    1 / q + sp.factor(stationary_average(solution[C_hat]) - 1 / q),
    equals="P",
    reconstructed=True,
    key="count_transform",
)

# Successive approximations: start from no repair at all, and put each approximation into the right-hand side.
last = sp.Function("last")
once = in_work([in_y[0].replace(C_s.func, last), in_y[1]], [B_s, C_s], y)[C_s]
iteration = once.replace(lambda part: isinstance(part, sp.LaplaceTransform) and part.has(last), lambda _: C_hat)
first_term, ratio = sp.factor(iteration.subs(C_hat, 0)), sp.factor(iteration.diff(C_hat))
rho = sp.Dummy(positive=True)
C_m = first_term * sp.summation(rho**j, (j, 0, m - 1)).args[-1][0].subs(rho, ratio)
P_m = derivation.step(
    "The m-th successive approximation allows m failures. It is a geometric series cut short:",
    P + sp.powsimp(sp.factor(stationary_average(C_m) - P)),
    equals="P_m",
    reconstructed=True,
)

service_mean, service_variance, repair_mean, repair_variance, count_variance = sp.symbols(
    "a_1 a_2 b_1 b_2 V", positive=True
)
count_mean = derivation.step(
    "P is the transform of the generating function of N, the failures in a service time y. So the mean of N is",
    sp.inverse_laplace_transform(sp.simplify(P.diff(z).subs(z, 1)), q, y),
    equals="EN",
)


def general_moments() -> tuple[sp.Expr, sp.Expr]:
    """The mean and variance, from θ*(s) = E exp(−sy)·g*(s)^N. V is the variance of N given y, averaged."""
    N, noise = sp.symbols("N e")
    kernel = sp.exp(-s * y + N * (-repair_mean * s + repair_variance * s**2 / 2))

    def expectation(quantity: sp.Expr) -> sp.Expr:
        terms = sp.Poly(quantity.subs(N, count_mean + noise), y, noise).terms()
        of_service = [1, service_mean, service_mean**2 + service_variance]
        return sum(c * of_service[i] * [1, 0, count_variance][k] for (i, k), c in terms)

    first, second = (expectation((-1) ** order * kernel.diff(s, order).subs(s, 0)) for order in (1, 2))
    spread = sp.collect(sp.expand(second - first**2), [service_variance, repair_variance], sp.factor)
    return sp.collect(sp.expand(first), service_mean), spread


moments = general_moments()
cycle_mean = derivation.step(
    "For any laws, with service mean a₁ and repair mean b₁, the mean cycle time is", moments[0], equals="E_theta"
)
cycle_variance = derivation.step(
    "With variances a₂ and b₂, and V the mean variance of N given the service time, its variance is",
    moments[1],
    equals="D_theta",
)
