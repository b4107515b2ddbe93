"""Lines that converge on a station, and stages in turn. The paper names that use of its law; the derivation is ours."""

import sympy as sp

from relia_papers.cycle_time.formulas import t
from relia_papers.cycle_time.system import derivation

u = sp.Symbol("u", positive=True)
one, other = sp.symbols("F_A F_B", cls=sp.Function)
done = [derivation.parameter(f"done_{line}", 0, 1, latex=f"F_{line.upper()}") for line in "ab"]
late = [derivation.parameter(f"late_{line}", 0, 1, latex=f"S_{line.upper()}") for line in "ab"]
densities = [derivation.parameter(f"density_{line}", 0, 1e150, latex=f"f_{line.upper()}") for line in "ab"]

kit = derivation.step(
    "This is our extension, and not the authors'. A kit is ready when two independent lines are both done, so",
    one(t) * other(t),
    equals="F_kit",
)

values = dict(zip([one(t).diff(t), other(t).diff(t), one(t), other(t)], [*densities, *done], strict=True))
complements = {chance: 1 - rest for chance, rest in zip(done, late, strict=True)}
for name, expr, arguments, meaning in (
    ("kit_cdf", kit.xreplace(values), done, "The chance that both lines are done."),
    ("kit_sf", sp.expand(1 - kit.xreplace(values).xreplace(complements)), late, "The chance that either line is late."),
    ("kit_pdf", kit.diff(t).xreplace(values), [*densities, *done], "The density of the time until both are done."),
):
    derivation.formula(name, expr, arguments, description=meaning, source="our extension, not the paper's")

in_turn = derivation.step(
    "Two stages in turn are done by t if one ends at some u, and the other takes no more than the rest:",
    sp.Integral(one(t - u) * other(u).diff(u), (u, 0, t)),
    equals="F_stages",
)

# Other laws have no closed form here, and are convolved on a grid.
rates = [derivation.parameter(f"rate_{stage}", 1e-6, 1e6, latex=rf"\mu_{stage.upper()}") for stage in "ab"]
first, second = (sp.Lambda(u, 1 - sp.exp(-rate * u)) for rate in rates)
derivation.formula(
    "two_stages_cdf",
    sp.factor(in_turn.replace(one, first).replace(other, second).doit(conds="none")),
    [t, *rates],
    description="The chance that two exponential stages in turn are done by t.",
    source="our extension, not the paper's",
)
