"""Tool wear against a random limit."""

from typing import TYPE_CHECKING

import numpy as np
import sympy as sp

from relia_papers.normal_law import chance_positive, normal_density
from relia_sym import CORRECTED, PROVED, Derivation, Finding, Phi, all_of, identity, misprint

if TYPE_CHECKING:
    from matplotlib.figure import Figure

derivation = Derivation(
    "tool-wear",
    title="Tool wear against a random limit",
    summary="A cutting tool is withdrawn when its wear reaches a limit that itself varies from case to case. "
    "Wear and limit are independent and normal, and the reliability is the chance that the wear is the smaller.",
    citation="Прогнозирование вероятности безотказной работы инструмента при случайном критерии износа",
)
load_mean = derivation.parameter("load_mean", -1e12, 1e12, latex="h_0")
load_sd = derivation.parameter("load_sd", 0, 1e12, latex=r"\sigma_h")
limit_mean = derivation.parameter("limit_mean", -1e12, 1e12, latex="h_{c0}")
limit_sd = derivation.parameter("limit_sd", 0, 1e12, latex=r"\sigma_{h_c}")
index = derivation.parameter("index", -38, 38, latex="z")
wear = derivation.parameter("wear", -1e12, 1e12, latex="h")
sd = derivation.parameter("sd", 1e-12, 1e12, latex=r"\sigma_h")

u = sp.Symbol("u", real=True)


def cumulants(mean: sp.Expr, spread: sp.Expr) -> sp.Expr:
    """log E exp(uX) for a normal X, by integrating over the standard law."""
    z, slope = sp.Dummy(real=True), sp.Dummy(positive=True)
    standard = sp.simplify(sp.integrate(sp.exp(slope * z) * normal_density(z), (z, -sp.oo, sp.oo)).rewrite(sp.erf))
    return u * mean + sp.expand_log(sp.log(standard)).subs(slope, u * spread)


margin_cumulants = derivation.step(
    "The margin H is the limit less the wear. They are independent, so their cumulant functions add.",
    cumulants(limit_mean, limit_sd) + cumulants(load_mean, load_sd).subs(u, -u),
    equals="K",
)
margin_mean = derivation.step("Its mean is the first cumulant.", margin_cumulants.diff(u).subs(u, 0), equals="m_H")
margin_sd = derivation.step("Its sd comes from the second.", sp.sqrt(margin_cumulants.diff(u, 2)), equals="sigma_H")
reliability = derivation.step(
    "The tool stays in use while the margin is positive. Integrating its density from zero gives",
    chance_positive(margin_mean, margin_sd),
    equals="R",
)
(needed_limit,) = sp.solve(sp.Eq(margin_mean / margin_sd, index), limit_mean, check=False)

laws = [load_mean, load_sd, limit_mean, limit_sd]
derivation.formula(
    "reliability",
    reliability,
    laws,
    description="The chance that the wear is below the limit.",
    source="R(t) = P(H ≥ 0)",
)
derivation.formula(
    "failure", 1 - reliability, laws, description="The chance that the wear is above the limit.", source="1 − R(t)"
)
derivation.formula(
    "required_limit",
    needed_limit,
    [load_mean, load_sd, limit_sd, index],
    description="The mean limit at which the reliability is Phi(index).",
    source="the definition of z, solved for the limit",
)
derivation.formula(
    "density",
    normal_density(wear, load_mean, sd),
    [wear, load_mean, sd],
    description="The density of wear.",
    source="f(h)",
)

change_cost = derivation.parameter("change_cost", 0, 1e15, latex="c_p")
failure_cost = derivation.parameter("failure_cost", 0, 1e15, latex="c_f")
surviving = derivation.parameter("surviving", 0, 1, latex="R")
worked = derivation.parameter("worked", 1e-15, 1e15, latex="W")
age, R = sp.Symbol("T", positive=True), sp.Function("R")
mean_work = sp.Integral(R(u), (u, 0, age))
cost_rate = derivation.step(
    "This is our extension, and not the authors'. A tool is changed at the time T, or sooner if it reaches its limit. "
    "In the long run the cost per unit of working time is one tool's mean cost over its mean working time.",
    (change_cost * R(age) + failure_cost * (1 - R(age))) / mean_work,
    equals="C",
)
derivation.formula(
    "cost_rate",
    cost_rate.xreplace({mean_work: worked, R(age): surviving}),
    [change_cost, failure_cost, surviving, worked],
    description="The long-run cost per unit of working time, from the reliability at the change and the mean work.",
    source="our extension, not the paper's",
)


@derivation.claim(
    "margin-law", "The margin is normal, with the difference of the means and the sum of the variances", expect=PROVED
)
def margin_law() -> Finding:
    centre, spread = limit_mean - load_mean, sp.sqrt(limit_sd**2 + load_sd**2)
    return all_of(
        identity(spread, margin_sd, "the margin's sd is the printed one"),
        identity(centre, margin_mean, "so is its mean"),
        identity(cumulants(centre, spread), margin_cumulants, "it has that normal law's cumulant function"),
        identity(Phi(centre / spread), reliability, "so R = Φ(z)"),
    )


@derivation.claim(
    "lower-limit",
    "R is the integral of the normal density from z upward",
    expect=CORRECTED,
    basis="reconstructed",
    assumes='The copy shows the lower limit as "z=0", and defines z just below.',
)
def lower_limit() -> Finding:
    Z, spread = sp.Symbol("Z", real=True), sp.Dummy(positive=True)
    printed, corrected = (sp.Integral(normal_density(Z), (Z, start, sp.oo)) for start in (index, -index))
    in_z = reliability.subs(limit_mean, needed_limit).subs(margin_sd, spread)
    return misprint(printed, corrected, in_z, "−z as the lower limit").noting("From z it is the chance of failure.")


@derivation.figure("The overlapping densities of wear and limit (figure 1). The two laws are illustrative.")
def overlap(figure: "Figure") -> None:
    from relia_generated import tool_wear

    axes = figure.subplots()
    h = np.linspace(0, 65, 400)
    worn, limit = tool_wear.density(h, 20, 6), tool_wear.density(h, 40, 7)
    axes.plot(h, worn, label="wear at time t")
    axes.plot(h, limit, label="limit")
    axes.fill_between(h, np.minimum(worn, limit), color="0.8")
    axes.set(xlabel="wear, arbitrary units", ylabel="density", title=f"R = {tool_wear.reliability(20, 6, 40, 7):.4f}")
    figure.legend(loc="outside lower center", ncols=2)
