"""The paper's laws, sums of two exponentials, put into the general solution; and what is generated."""

from collections.abc import Sequence
from functools import cache

import sympy as sp

from relia_papers.cycle_time import printed, renewal
from relia_papers.cycle_time.renewal import P
from relia_papers.cycle_time.system import derivation, mu, q
from relia_papers.cycle_time.transforms import f, z
from relia_sym import invert_laplace

# Near t = 0 the residues cancel to nothing. With this many digits what is left is below the smallest double.
DIGITS = 345

t = derivation.parameter("t", 0, 1e4)
s = derivation.parameter("s", 0, 1e6)
service = [derivation.parameter(f"service_{phase}", 1e-6, 1e6, latex=rf"\lambda_{phase}") for phase in "ab"]
uptime = [derivation.parameter(f"uptime_{phase}", 1e-6, 1e6, latex=rf"\nu_{phase}") for phase in "ab"]
repairs = [
    [derivation.parameter(f"repair_{kind}{phase}", 1e-6, 1e6, latex=rf"\gamma_{{{kind}{phase}}}") for phase in "ab"]
    for kind in range(1, 5)
]
shares = [derivation.parameter(f"share_{kind}", 1e-9, 1e3, latex=f"p_{kind}") for kind in range(1, 5)]
rates = [*service, *uptime, *(rate for pair in repairs for rate in pair), *shares]


def transform_of(pair: Sequence[sp.Expr], at: sp.Expr) -> sp.Expr:
    return sp.prod([rate / (rate + at) for rate in pair])


def moment_of(pair: Sequence[sp.Expr], order: int) -> sp.Expr:
    return (-1) ** order * transform_of(pair, s).diff(s, order).subs(s, 0)


def variance_of(pair: Sequence[sp.Expr]) -> sp.Expr:
    return sp.expand(moment_of(pair, 2) - moment_of(pair, 1) ** 2)


def over_kinds(values: Sequence[sp.Expr]) -> sp.Expr:
    return sum(share * value for share, value in zip(shares, values, strict=True)) / sum(shares)


def over_service(count_transform: sp.Expr) -> sp.Expr:
    """Σ cⱼλⱼ·P(s + λⱼ): the weights are the residues of the service law's transform."""
    with_uptime = sp.factor(count_transform.subs({f: transform_of(uptime, q), mu: moment_of(uptime, 1)}))
    weights = [sp.cancel(transform_of(service, s) * (s + rate)).subs(s, -rate) for rate in service]
    return sp.Add(*[weight * with_uptime.subs(q, s + rate) for weight, rate in zip(weights, service, strict=True)])


# In w = 1 − z and the shifted rates, the common factor λ₁ − λ₂ cancels, so that equal rates are allowed too.
w = sp.Dummy("w")
shifted = {rate: sp.Dummy() for rate in service}
compact = sp.factor(
    over_service(P.subs(z, 1 - w)).subs({s + rate: symbol for rate, symbol in shifted.items()})
    * (service[1] - service[0])
    / sp.prod(service)
)
compact = compact / (shifted[service[1]] - shifted[service[0]]) * sp.prod(service)
compact = sp.factor(compact).xreplace({symbol: s + rate for rate, symbol in shifted.items()})
transform = compact.xreplace({w: over_kinds([sp.factor(1 - transform_of(pair, s)) for pair in repairs])})

# E N(N − 1) less E (y/μ)², plus E N, is the mean variance of N given y.
pairs_of_failures = over_service(P.diff(z, 2).subs(z, 1)).subs(s, 0)
failures = moment_of(service, 1) / moment_of(uptime, 1)
first_repair_moment = over_kinds([moment_of(pair, 1) for pair in repairs])
with_rates = {
    renewal.service_mean: moment_of(service, 1),
    renewal.service_variance: variance_of(service),
    mu: moment_of(uptime, 1),
    renewal.repair_mean: first_repair_moment,
    renewal.repair_variance: over_kinds([moment_of(pair, 2) for pair in repairs]) - first_repair_moment**2,
    renewal.count_variance: sp.factor(pairs_of_failures + failures - moment_of(service, 2) / moment_of(uptime, 1) ** 2),
}
mean, variance = renewal.cycle_mean.xreplace(with_rates), renewal.cycle_variance.xreplace(with_rates)

# The paper prints no shares. They are taken as proportional to the failure rates of its Table 2.
printed_rates = [
    *printed.SERVICE_RATES,
    *printed.UPTIME_RATES,
    *(rate for pair in printed.REPAIR_RATES for rate in pair),
]
values = [*map(sp.Rational, printed_rates), *(1 / sp.Rational(hours) for hours in printed.MEAN_UPTIMES)]
EXAMPLE = dict(zip(rates, values, strict=True))
cdf = derivation.step(
    "With the paper's rates the transform has 20 poles, and its residues give the distribution function, in hours. "
    "The shares of the four kinds are not printed; they are assumed proportional to the failure rates of Table 2.",
    invert_laplace(transform.xreplace(EXAMPLE) / s, s, t, digits=DIGITS),
    equals="F_theta",
    reconstructed=True,
)


@cache
def approximate_cdf(failures_allowed: int) -> sp.Expr:
    """The m-th successive approximation for the paper's example."""
    repair = over_kinds([transform_of(pair, s) for pair in repairs])
    approximation = over_service(renewal.P_m.subs(renewal.m, failures_allowed)).subs(z, repair)
    return invert_laplace(approximation.xreplace(EXAMPLE) / s, s, t)


example = "eq. 25 (reconstructed), with the paper's rates and shares assumed from Table 2"
derivation.formula(
    "pdf", cdf.diff(t), [t], description="The density of the example's cycle time, in hours.", source=example
)
derivation.formula(
    "cdf", cdf, [t], description="The chance that the example's cycle ends within t hours.", source=example
)
derivation.formula(
    "sf", 1 - cdf, [t], description="The chance that the example's cycle outlasts t hours.", source=example
)
for name, expr, arguments in (
    ("transform", transform, [s, *rates]),
    ("mean", mean, rates),
    ("variance", variance, rates),
):
    derivation.formula(
        name,
        expr,
        arguments,
        description=f"The {name} of the cycle time, when each law is a sum of two exponentials. Shares are relative.",
        source="eq. 25 (reconstructed)",
    )

service_mean, uptime_mean = (derivation.parameter(name, 1e-12, 1e12) for name in ("service_mean", "uptime_mean"))
repair_mean = derivation.parameter("repair_mean", 0, 1e12)
derivation.formula(
    "general_mean",
    renewal.cycle_mean.xreplace(
        {renewal.service_mean: service_mean, mu: uptime_mean, renewal.repair_mean: repair_mean}
    ),
    [service_mean, uptime_mean, repair_mean],
    description="The mean cycle time, for any laws.",
    source="eq. 25 (reconstructed), first moment",
)
