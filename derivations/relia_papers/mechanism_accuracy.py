"""The accuracy of a linkage under wear."""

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
initial_error = derivation.parameter("initial_error", -1e9, 1e9)
initial_sd = derivation.parameter("initial_sd", 0, 1e9)
rate = derivation.parameter("rate", -1e9, 1e9)
rate_sd = derivation.parameter("rate_sd", 0, 1e9)
time = derivation.parameter("time", 0, 1e12)
exponent = derivation.parameter("exponent", 0.05, 10)
error_mean = derivation.parameter("error_mean", -1e12, 1e12)
error_sd = derivation.parameter("error_sd", 0, 1e12)
limit = derivation.parameter("limit", 0, 1e12)
limit_sd = derivation.parameter("limit_sd", 0, 1e12)

t, tau, t_1, t_2, p = sp.symbols("t tau t_1 t_2 p", positive=True)
new_error, v = sp.symbols("q_0 v", real=True)
psi = sp.diff(tau**p, tau)


def expectation(quantity: sp.Expr) -> sp.Expr:
    """The mean of a polynomial of second degree in the new part's error and the wear rate, which are independent."""
    errors = [1, initial_error, initial_error**2 + initial_sd**2]
    rates = [1, rate, rate**2 + rate_sd**2]
    return sp.expand(sum(c * errors[i] * rates[j] for (i, j), c in sp.Poly(quantity, new_error, v).terms()))


def covariance(one: sp.Expr, other: sp.Expr) -> sp.Expr:
    return sp.expand(expectation(one * other) - expectation(one) * expectation(other))


def correlation_function(first: sp.Expr, second: sp.Expr) -> sp.Expr:
    """K(t₁, t₂), the covariance of the wear rate at two times."""
    return covariance(v * psi.subs(tau, first), v * psi.subs(tau, second))


definition = derivation.step(
    "Eq. 1: a dimension's error is that of the new part plus the wear, whose rate has the canonical form v·ψ.",
    new_error + sp.Integral(v * psi, (tau, 0, t)),
    equals="q",
)
worn = sp.simplify(definition.doit())
worn_mean = derivation.step("Its mean over the batch is", expectation(worn), equals="M")
worn_variance = derivation.step("Its variance is", covariance(worn, worn), equals="D")
margin_sd = sp.sqrt(limit_sd**2 + error_sd**2)
reliability = derivation.step(
    "The position error and its limit are normal. The mechanism is accurate while their difference is positive.",
    chance_positive(limit - error_mean, margin_sd),
    equals="P",
)
u_p = sp.Symbol("u_p", real=True)
(quantile,) = sp.solve(sp.Eq(error_mean - limit, u_p * margin_sd), u_p, check=False)
derivation.step("The paper's design condition, solved for the quantile, is", quantile, equals="u_p")

named = {t: time, p: exponent}
criterion = [error_mean, error_sd, limit, limit_sd]
derivation.formula(
    "worn_mean",
    worn_mean.subs(named),
    [initial_error, rate, time, exponent],
    description="The mean error of a worn dimension.",
    source="eq. 2",
)
derivation.formula(
    "worn_variance",
    worn_variance.subs(named),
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
    printed = initial_error + sp.Integral(expectation(v * psi), (tau, 0, t))
    return identity(printed, worn_mean, "eq. 2 is the mean of eq. 1, for wear v·tᵖ")


@derivation.claim("wear-variance", "The variance grows by the double integral of K(t, t) (eq. 2)", expect=CORRECTED)
def wear_variance() -> Finding:
    printed, corrected = (
        initial_sd**2 + sp.Integral(correlation_function(t_1, second), (t_1, 0, t), (t_2, 0, t))
        for second in (t_1, t_2)
    )
    growth = covariance(worn.subs(t, t_1), worn.subs(t, t_2)).diff(t_1, t_2)
    return all_of(
        misprint(printed.subs(p, 2), corrected.subs(p, 2), worn_variance.subs(p, 2), "K(t₁, t₂)").noting(
            "That is for wear v·t²."
        ),
        identity(correlation_function(t_1, t_2), growth, "for any exponent, K(t₁, t₂) is the integrand"),
        identity(printed.subs(p, 1), worn_variance.subs(p, 1), "for linear wear, the paper's case, both agree"),
    )


@derivation.claim("quantile", "The reliability P follows from the quantile u_p", expect=PROVED)
def from_quantile() -> Finding:
    printed = -(limit - error_mean) / sp.sqrt(limit_sd**2 + error_sd**2)
    return all_of(
        identity(printed, quantile, "the printed u_p solves the design condition"),
        identity(Phi(-printed), reliability, "Φ(−u_p) is the chance of a positive margin"),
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
