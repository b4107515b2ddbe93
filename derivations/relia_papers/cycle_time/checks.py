"""Checks of the solution that do not go the way by which it was found."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
import sympy as sp

import relia_sym as rs
from relia_papers.cycle_time import renewal, system
from relia_papers.cycle_time.system import F_1, F_2, A, B, C, f_1, f_2, g, q, s, t, u, x, y
from relia_papers.cycle_time.transforms import f, z

SERVICE_RATE = sp.Rational(4, 5)
UPTIME, REPAIR = (1 / (1 + q)) ** 2, (3 / (3 + s)) ** 2  # Erlang laws, as transforms
POINT = {x: sp.Rational(6, 10), y: sp.Rational(9, 10), t: sp.Integer(2)}
_FAILURES = 6  # more, by time 2, have a chance below 1e-11
_PANEL, _FAR = 0.1, 40  # every jump of an integrand is at a multiple of the first; no density matters beyond the second


@cache
def concrete_functions() -> dict[str, Callable[..., Any]]:
    """The laws above, and A, B and C for them: the derived transforms, inverted."""
    known = {f: UPTIME, z: REPAIR}

    def by_failures(transform: sp.Expr) -> sp.Expr:
        """The power of z counts the repairs, so each term is a function of the work times one of the delay."""
        terms = []
        for count in range(_FAILURES + 1):
            of_work = rs.invert_laplace((transform.diff(z, count).subs(z, 0) / sp.factorial(count)).subs(known), q, y)
            terms.append(of_work * rs.invert_laplace(REPAIR**count / s, s, t).subs(t, (t - y) * sp.Heaviside(t - y)))
        return sp.Add(*terms) * sp.Heaviside(t - y)

    start = renewal.from_start.subs(renewal.C_hat, renewal.solution[renewal.C_hat]).subs(known)
    start = start.subs(q, s + renewal.rate).subs({renewal.rate: SERVICE_RATE, x: POINT[x]})
    densities = {f_1: SERVICE_RATE / (SERVICE_RATE + s), f_2: UPTIME.subs(q, s), g: REPAIR}
    laws = densities | {F_1: densities[f_1] / s, F_2: densities[f_2] / s}
    return {str(law): sp.lambdify(t, rs.invert_laplace(each, s, t)) for law, each in laws.items()} | {
        str(A): sp.lambdify((x, t), rs.invert_laplace(start / s, s, t)),
        str(B): sp.lambdify((y, t), by_failures(renewal.solution[renewal.B_hat])),
        str(C): sp.lambdify((y, t), by_failures(renewal.solution[renewal.C_hat])),
    }


def value(side: sp.Expr) -> float:
    """At `POINT`, with each integral taken numerically between its own limits."""
    modules = [concrete_functions(), "numpy"]

    def taken(integral: sp.Integral) -> sp.Expr:
        ((variable, start, stop),) = integral.limits
        edges = np.arange(float(start), float(min(stop, _FAR)) + _PANEL / 2, _PANEL)
        nodes, weights = np.polynomial.legendre.leggauss(8)
        places = edges[:-1, None] + _PANEL * (nodes + 1) / 2
        return sp.Float((sp.lambdify(variable, integral.function, modules)(places) * weights).sum() * _PANEL / 2)

    return float(
        sp.lambdify((), side.subs(POINT).replace(lambda part: isinstance(part, sp.Integral), taken), modules)()
    )


def equations_of_the_kernel() -> list[sp.Eq]:
    """Each state's chance is a sum over its transitions. State 11 ends the cycle; the others start it anew."""

    def then(transition: sp.Eq, chance: sp.FunctionClass, left: sp.Symbol) -> sp.Expr:
        return transition.rhs.replace(sp.Heaviside, lambda time, _: chance(left, time))

    return [
        sp.Eq(A(x, t), system.starting[0].rhs + then(system.starting[1], C, y)),
        sp.Eq(B(x, t), system.resuming[0].rhs + then(system.resuming[1], C, y)),
        sp.Eq(C(x, t), then(system.mending, B, x)),
    ]


def worst_residual() -> float:
    equations = [system.new_item, system.resumed, system.repairing, *equations_of_the_kernel()]
    return max(abs(value(each.lhs) - value(each.rhs)) for each in equations)


def stationarity() -> rs.Finding:
    """For any laws, what flows into each state is an exact derivative, whose integral is that state's own density."""
    weights = {"start": system.at_start.rhs, "resumption": system.at_resumption.rhs}

    def inflow(transition: sp.Eq, weight: sp.Expr) -> sp.Expr:
        """Into y, as an integrand over u from 0 to ∞. Where y must be below x, x is y + u."""
        least = {(y, 0, x): y, (y, 0, sp.oo): 0}[tuple(transition.rhs.limits[0])]
        flow = (weight * transition.rhs.function).subs(t, sp.oo).subs(x, least + u)
        for density, law in ((f_1, F_1), (f_2, F_2)):
            flow = flow.replace(density, lambda at, law=law: law(x).diff(x).subs(x, at))
        return flow

    totals, wanted = [], []
    for ending, (own, other) in enumerate([("start", "resumption"), ("resumption", "start")]):
        potential = weights[own].subs(x, y + u) * weights[other].subs(x, u)  # 0 at infinity, as both laws reach 1
        flow = inflow(system.starting[ending], weights["start"]) + inflow(
            system.resuming[ending], weights["resumption"]
        )
        totals += [flow, potential.subs(u, 0).subs({F_1(0): 0, F_2(0): 0})]
        wanted += [-potential.diff(u), weights[own].subs(x, y)]
    return rs.identity(
        sp.ImmutableMatrix(totals),
        sp.ImmutableMatrix(wanted),
        "for any laws, the kernel carries the two densities into themselves",
    )
