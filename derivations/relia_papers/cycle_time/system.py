"""The model as the paper states it: the semi-Markov kernel, and the renewal system that follows from it."""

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


x, y, t, u, v, s, q, mu = sp.symbols("x y t u v s q mu", positive=True)
A, B, C, F_1, F_2, f_1, f_2, g = sp.symbols("A B C F_1 F_2 f_1 f_2 g", cls=sp.Function)


def transition(states: str, density: sp.Expr, duration: sp.Expr, over: tuple[sp.Expr, ...]) -> sp.Eq:
    return sp.Eq(sp.Function(f"Q_{states}")(x, t), sp.Integral(density * sp.Heaviside(t - duration), over))


starting = derivation.step(
    "Eq. 3, the semi-Markov kernel. In state 10x an item starts, with x left until the next failure. Within t it "
    "either ends, with y left until the failure (state 11y), or is interrupted, with y left to do (state 21y). "
    "Service has the density f₁, and H is the unit step.",
    sp.Tuple(transition("10_11", f_1(x - y), x - y, (y, 0, x)), transition("10_21", f_1(x + y), x, (y, 0, sp.oo))),
    reconstructed=True,
)
mending, *resuming = derivation.step(
    "Eq. 4. A repair leads from 21x to 20x; its density g is the mixture of the kinds' densities. The x that is left "
    "to do then either ends or is interrupted again. Uptime has the density f₂ and the mean μ.",
    sp.Tuple(
        transition("21_20", g(u), u, (u, 0, sp.oo)),
        transition("20_11", f_2(x + y), x, (y, 0, sp.oo)),
        transition("20_21", f_2(x - y), x - y, (y, 0, x)),
    ),
    reconstructed=True,
)

new_item = derivation.step(
    "System 5. From state 10x the cycle ends within t with the chance",
    sp.Eq(A(x, t), F_1(sp.Min(x, t)) + sp.Integral(f_1(x + y) * C(y, t - x), (y, 0, t - x))),
    reconstructed=True,
)
resumed = derivation.step(
    "From state 20y, where work resumes,",
    sp.Eq(B(y, t), (1 - F_2(y)) * sp.Heaviside(t - y) + sp.Integral(f_2(v) * C(y - v, t - v), (v, 0, y))),
    reconstructed=True,
)
repairing = derivation.step(
    "and from state 21y, where a repair starts,",
    sp.Eq(C(y, t), sp.Integral(g(u) * B(y, t - u), (u, 0, t))),
    reconstructed=True,
)

rho_10, rho_20 = sp.symbols("rho_10 rho_20", cls=sp.Function)
at_start, at_resumption = derivation.step(
    "Eqs. 22 to 24. Up to a common factor, the stationary densities of the embedded chain are",
    sp.Tuple(sp.Eq(rho_10(x), 1 - F_2(x)), sp.Eq(rho_20(x), 1 - F_1(x))),
    reconstructed=True,
)
long_run = derivation.step(
    "Eq. 21. The first has the integral μ, and averaging over it gives the cycle time's distribution function.",
    sp.Integral(at_start.rhs / mu * new_item.lhs, (x, 0, sp.oo)),
    equals="F_theta",
    reconstructed=True,
)
