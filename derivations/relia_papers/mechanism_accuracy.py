"""The accuracy of a linkage under wear."""

from dataclasses import replace

import sympy as sp

from relia_papers.normal_law import chance_positive, partial_moment
from relia_sym import (
    APPROXIMATE,
    CORRECTED,
    PROVED,
    UNVERIFIABLE,
    Derivation,
    Finding,
    Phi,
    all_of,
    approximation,
    identity,
    misprint,
    unverifiable,
)

# Table 1: the mean error, its sd, and the reliability.
TABLE_1 = {
    "needle": (1.221825, 3.222142e-03, 0.861),
    "needle swing": (1.678420, 6.8976578e-02, 0.611),
    "feed dog": (2.456243, 7.2756879e-01, 0.873),
}

derivation = Derivation(
    "mechanism-accuracy",
    title="Linkage accuracy under wear",
    summary="Each dimension of a linkage starts with a manufacturing error and then wears at a random rate. "
    "The errors move the driven link, and the mechanism fails when that position error passes a limit.",
    citation="Usenbekov, Temirbekov and Seitov, The probability of failure-free operation "
    "of mechanisms machines of light industry",
)
initial_error = derivation.parameter("initial_error", -1e9, 1e9, latex="M_0")
initial_sd = derivation.parameter("initial_sd", 0, 1e9, latex=r"\sigma_0")
rate = derivation.parameter("rate", -1e9, 1e9, latex=r"\bar v")
rate_sd = derivation.parameter("rate_sd", 0, 1e9, latex=r"\sigma_v")
time = derivation.parameter("time", 0, 1e12, latex="t")
exponent = derivation.parameter("exponent", 0.05, 10, latex="p")
error_mean = derivation.parameter("error_mean", -1e12, 1e12, latex=r"\overline{\Delta Z}")
error_sd = derivation.parameter("error_sd", 0, 1e12, latex=r"\sigma_{\Delta Z}")
limit = derivation.parameter("limit", 0, 1e12, latex=r"\overline{\Delta Z}_{\text{lim}}")
limit_sd = derivation.parameter("limit_sd", 0, 1e12, latex=r"\sigma_{\text{lim}}")

t, tau, t_1, t_2, p = sp.symbols("t tau t_1 t_2 p", positive=True)
new_error, v = sp.symbols("Δq₀ v", real=True)
psi, Psi = sp.symbols("psi Psi", cls=sp.Function)


def expectation(quantity: sp.Expr) -> sp.Expr:
    """The mean of a polynomial of second degree in the new part's error and the wear rate, which are independent."""
    errors = [1, initial_error, initial_error**2 + initial_sd**2]
    rates = [1, rate, rate**2 + rate_sd**2]
    return sp.expand(sum(c * errors[i] * rates[j] for (i, j), c in sp.Poly(quantity, new_error, v).terms()))


def covariance(one: sp.Expr, other: sp.Expr) -> sp.Expr:
    return sp.expand(expectation(one * other) - expectation(one) * expectation(other))


def correlation_function(first: sp.Expr, second: sp.Expr) -> sp.Expr:
    """K(t₁, t₂), the covariance of the wear rate at two times."""
    return covariance(v * psi(first), v * psi(second))


def with_wear(expr: sp.Expr, growth: sp.Expr) -> sp.Expr:
    """For wear v·growth(τ), with the integrals taken."""
    concrete = expr.replace(psi, lambda at: growth.diff(tau).subs(tau, at))
    return sp.simplify(concrete.doit())


definition = derivation.step(
    "Eq. 1: a dimension's error is that of the new part plus the wear. Its rate has the canonical form v·ψ, "
    "with v random and ψ any function of time.",
    new_error + sp.Integral(v * psi(tau), (tau, 0, t)),
    equals="Δq",
)
worn = sp.factor_terms(definition)  # v comes out of the integral
worn_mean = derivation.step("Its mean over the batch is", expectation(worn), equals="M")
worn_variance = derivation.step("Its variance is", covariance(worn, worn), equals="D")
margin_sd = sp.sqrt(limit_sd**2 + error_sd**2)
reliability = derivation.step(
    "The position error and its limit are normal. The mechanism is accurate while their difference is positive.",
    chance_positive(limit - error_mean, margin_sd),
    equals="P",
)
u_p = sp.Symbol("u_p", real=True)
condition = derivation.step("The paper's design condition is", sp.Eq(error_mean - limit, u_p * margin_sd))
quantile = derivation.step("so the quantile is", sp.solve(condition, u_p, check=False)[0], equals="u_p")

named = {t: time, p: exponent}
criterion = [error_mean, error_sd, limit, limit_sd]
derivation.formula(
    "worn_mean",
    with_wear(worn_mean, tau**p).subs(named),
    [initial_error, rate, time, exponent],
    description="The mean error of a worn dimension.",
    source="eq. 2",
)
derivation.formula(
    "worn_variance",
    with_wear(worn_variance, tau**p).subs(named),
    [initial_sd, rate_sd, time, exponent],
    description="The variance of a worn dimension.",
    source="eq. 2, with K(t₁, t₂)",
)
derivation.formula("quantile", quantile, criterion, description="The normal quantile of the criterion.", source="u_p")
derivation.formula(
    "reliability",
    reliability,
    criterion,
    description="The chance that the error is below its limit, one-sided.",
    source="P = Φ(−u_p)",
)


@derivation.claim(
    "wear-mean", "The mean error is the new part's plus the integral of the mean wear rate (eq. 2)", expect=PROVED
)
def wear_mean() -> Finding:
    mean_rate = sp.Function("M_gamma")
    printed = initial_error + sp.Integral(mean_rate(tau), (tau, 0, t))
    canonical = printed.replace(mean_rate, lambda at: expectation(v * psi(at)))
    found = identity(
        with_wear(canonical, Psi(tau)),
        with_wear(worn_mean, Psi(tau)),
        "eq. 2 is the mean of eq. 1, for a rate v·ψ with any ψ",
    )
    return replace(found, printed=printed, derived=worn_mean)


@derivation.claim("wear-variance", "The variance grows by the double integral of K(t, t) (eq. 2)", expect=CORRECTED)
def wear_variance() -> Finding:
    K = sp.Function("K")
    printed, corrected = (
        initial_sd**2 + sp.Integral(K(t_1, second), (t_1, 0, t), (t_2, 0, t)) for second in (t_1, t_2)
    )

    def for_wear(growth: sp.Expr, *forms: sp.Expr) -> list[sp.Expr]:
        return [with_wear(each.replace(K, correlation_function), growth) for each in (*forms, worn_variance)]

    square, any_wear, linear = (
        for_wear(tau**2, printed, corrected),
        for_wear(Psi(tau), corrected),
        for_wear(tau, printed),
    )
    found = all_of(
        misprint(square[0], square[1], square[2], "K(t₁, t₂)"),
        identity(any_wear[0], any_wear[1], "the corrected form is the variance for any ψ"),
        identity(linear[0], linear[1], "the printed one is right for linear wear, the only case that the paper uses"),
    )
    opening = "Unless wear is linear, the variance needs K(t₁, t₂), not K(t, t). Take wear v·t²."
    opened = Finding(found.verdict, opening * (found.verdict == CORRECTED), printed, corrected, found.steps)
    return opened.noting(found.evidence)


@derivation.claim("quantile", "The reliability P follows from the quantile uₚ", expect=PROVED)
def from_quantile() -> Finding:
    printed = -(limit - error_mean) / sp.sqrt(limit_sd**2 + error_sd**2)
    return all_of(
        identity(printed, quantile, "the printed uₚ solves the design condition"),
        identity(Phi(-printed), reliability, "Φ(−uₚ) is the chance of a positive margin"),
    )


@derivation.claim("three-sigma", "M ± 3√D are the practical limits of the error", expect=APPROXIMATE)
def three_sigma() -> Finding:
    return approximation(1, partial_moment(0, -3, 3), "the share of a normal error within them", within=0.01)


@derivation.claim("table-1", "P = 0.861, 0.611 and 0.873 for three sewing-machine mechanisms", expect=UNVERIFIABLE)
def table_1() -> Finding:
    implied = [mean + sd * float(sp.sqrt(2) * sp.erfinv(2 * chance - 1)) for mean, sd, chance in TABLE_1.values()]
    return unverifiable("the mechanisms' dimensions, tolerances and limits.").noting(
        f"Fixed limits of {', '.join(f'{value:.5f}' for value in implied)} would give these values."
    )
