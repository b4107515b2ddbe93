"""Statements about arbitrary densities, as the papers on regenerative points make them."""

import pytest
import sympy as sp
from sympy import Integral, Min, exp, oo

import relia_sym as rs
from hostile.statements import Statement, by_prover_alone, by_search_alone, by_second_opinion_alone
from relia_sym.claims.second_opinion.opinion import on_counterexample
from relia_sym.claims.second_opinion.statement import Comparison
from relia_sym.states.mean import Mean
from relia_sym.symbolic.provided import provided

lam, s, a, tau, u, v, x, y, q, d = sp.symbols("lam s a tau u v x y q d", positive=True)
f, g, h = map(rs.Density, "fgh")
HALF = sp.S.Half


def star(law, place=lam):
    return Integral(exp(-place * x) * law(x), (x, 0, oo))


def mean(law, power=1):
    return Integral(x**power * law(x), (x, 0, oo))


def tail(law, time):
    return Integral(law(y), (y, time, oo))


def head(law, time):
    return Integral(law(y), (y, 0, time))


def of_model(weight, law):
    return Mean(weight * law(u), (u, 0, oo))


def inspection(chance, transform, average):
    """The chance p that the whole service ends before the other unit fails, and its mean m."""
    p = transform(h) * (chance * transform(g) + (1 - chance) * transform(f))
    return p, average(h) + chance * average(g) + (1 - chance) * average(f)


def by_elimination(chance):
    """The mean life, availability and call rate, nested as an elimination of states leaves them."""
    p, m = inspection(chance, lambda law: of_model(exp(-lam * u), law), lambda law: of_model(u, law))
    cycle = m + p / lam
    return 1 / lam + ((1 - p) / lam + p / lam) / (1 - p), ((1 - p) / lam + p / lam) / cycle, p / cycle


def large(count):
    """A chain of stages, each with three integrals, by elimination and as a paper prints it."""
    nested, reach, printed = sp.S.Zero, sp.S.One, sp.S.Zero
    laws = [rs.Density(f"g{index}") for index in range(count)]
    for law in reversed(laws):
        stay = of_model(u, law) + of_model(u * exp(-u * (lam + s)), law)
        nested = stay + of_model(exp(-lam * u), law) * nested
    for law in laws:
        printed += reach * (
            Integral(tail(law, x), (x, 0, oo)) + Integral(x * exp(-lam * x) * exp(-s * x) * law(x), (x, 0, oo))
        )
        reach *= star(law)
    return (1 - reach) / (1 + lam * printed), 1 / (1 / (1 - reach) + lam * nested / (1 - reach))


p, m = inspection(a, star, mean)
LIFE, AVAILABILITY, CALLS = by_elimination(a)
m_by_survival = inspection(a, star, lambda law: Integral(1 - head(law, x), (x, 0, oo)))[1]
ONE = mean(g, 0)
PAIR = 1 / (of_model(exp(-lam * u), g) + lam * of_model(u, g))
FIRST = Mean(f(u) * Mean(g(v), (v, u, oo)), (u, 0, oo))
SHORTER = Mean(Mean(f(v), (v, u, oo)) * Mean(g(v), (v, u, oo)), (u, 0, oo))
STANDBY = of_model(u, f) + of_model(u, f) / FIRST
RESERVE = (1 / lam + Mean(u * g(u), (u, 0, tau)) + tau * Mean(g(u), (u, tau, oo))) / (1 / lam + of_model(u, g))
BEFORE = Integral(x * g(x), (x, 0, tau))
CHANCE = (a <= 1,)


def reserve(covered):
    return (1 + lam * covered) / (1 + lam * mean(g))


TRUE = {
    "life": Statement((2 - p) / (lam * (1 - p)), "==", LIFE),
    "life of a chance": Statement((2 - p) / (lam * (1 - p)), "==", LIFE, CHANCE),
    "life with totals": Statement((2 * ONE - p) / (lam * (ONE - p)), "==", LIFE, CHANCE),
    "availability": Statement(1 / (p + lam * m), "==", AVAILABILITY),
    "availability expanded": Statement(1 / sp.expand(p + lam * m), "==", AVAILABILITY, CHANCE),
    "availability by survival": Statement(1 / (p + lam * m_by_survival), "==", AVAILABILITY, CHANCE),
    "calls": Statement(lam * p / (p + lam * m), "==", CALLS, CHANCE),
    "availability at most 1": Statement(AVAILABILITY, "<=", 1, CHANCE),
    "life at least two lives": Statement(2 / lam, "<=", LIFE, CHANCE),
    "pair at most 1": Statement(PAIR, "<=", 1),
    "pair below 1": Statement(PAIR, "<", 1),
    "pair not negative": Statement(0, "<=", PAIR),
    "transform positive": Statement(0, "<", star(g)),
    "transform at most 1": Statement(star(g), "<=", 1),
    "root of transform": Statement(sp.sqrt(star(g)), "<=", 1),
    "transform falls": Statement(star(g, lam + s), "<", star(g)),
    "pair's life": Statement(2 / lam, "<=", (2 - star(g)) / (lam * (1 - star(g)))),
    "standby": Statement(mean(f) * (1 + 1 / Integral(f(x) * tail(g, x), (x, 0, oo))), "==", STANDBY),
    "standby in the other order": Statement(
        mean(f) * (1 + 1 / Integral(f(x) * g(y), (x, 0, y), (y, 0, oo))), "==", STANDBY
    ),
    "one is first": Statement(FIRST + Integral(g(x) * tail(f, x), (x, 0, oo)), "==", 1),
    "a fair race": Statement(Integral(g(x) * head(g, x), (x, 0, oo)), "==", HALF),
    "first is a chance": Statement(FIRST, "<=", 1),
    "shorter and longer": Statement(
        SHORTER + Integral(1 - head(f, x) * head(g, x), (x, 0, oo)), "==", mean(f) + mean(g)
    ),
    "shorter at most either": Statement(SHORTER, "<=", mean(f)),
    "reserve by Min": Statement(reserve(Integral(Min(x, tau) * g(x), (x, 0, oo))), "==", RESERVE),
    "reserve by complement": Statement(reserve(BEFORE + tau * (1 - head(g, tau))), "==", RESERVE),
    "reserve by survival": Statement(reserve(Integral(tail(g, x), (x, 0, tau))), "==", RESERVE),
    "reserve by excess": Statement(reserve(mean(g) - Integral((x - tau) * g(x), (x, tau, oo))), "==", RESERVE),
    "reserve at most 1": Statement(RESERVE, "<=", 1),
    "transform of survival": Statement(Integral(exp(-lam * x) * tail(g, x), (x, 0, oo)), "==", (1 - star(g)) / lam),
    "second moment": Statement(Integral(2 * x * tail(g, x), (x, 0, oo)), "==", mean(g, 2)),
    "variance": Statement(Integral((x - mean(g)) ** 2 * g(x), (x, 0, oo)), "==", mean(g, 2) - mean(g) ** 2),
    "variance not negative": Statement(mean(g) ** 2, "<=", mean(g, 2)),
    "Markov's inequality": Statement(tail(g, tau), "<=", mean(g) / tau),
    "SymPy's transform": Statement(sp.LaplaceTransform(g(x), x, lam), "==", of_model(exp(-lam * u), g)),
    "a queue's load": Statement(0, "<", 1 - lam * mean(g), (lam * mean(g) <= HALF,)),
    "six laws": Statement(large(6)[0], "==", large(6)[1]),
}
FALSE = {
    "life": Statement((2 - p) / (lam * (1 + p)), "==", LIFE, CHANCE),
    "life with laws exchanged": Statement(LIFE.subs(a, 1 - a), "==", LIFE, CHANCE),
    "availability": Statement(1 / (p + lam * (m - mean(h))), "==", AVAILABILITY, CHANCE),
    "calls": Statement(lam / (p + lam * m), "==", CALLS, CHANCE),
    "availability of no chance": Statement(0, "<=", AVAILABILITY),
    "pair at most a half": Statement(PAIR, "<=", HALF),
    "pair at least 1": Statement(1, "<=", PAIR),
    "a total of 2": Statement(ONE, "==", 2),
    "a total below 1": Statement(ONE, "<", 1),
    "a part of the total": Statement(head(g, tau), "==", 1),
    "exponential transform": Statement(star(g), "==", 1 / (1 + lam * mean(g))),
    "below the exponential transform": Statement(star(g), "<=", 1 / (1 + lam * mean(g))),
    "above the exponential transform": Statement(1 / (1 + lam * mean(g)), "<=", star(g)),
    "exponential variance": Statement(mean(g, 2), "<=", 2 * mean(g) ** 2),
    "no memory": Statement(tail(g, tau + s), "==", tail(g, tau) * tail(g, s)),
    "exponential race": Statement(FIRST, "==", mean(g) / (mean(f) + mean(g))),
    "an even race": Statement(FIRST, "==", HALF),
    "standby": Statement(mean(f) * (1 + 1 / Integral(g(x) * tail(f, x), (x, 0, oo))), "==", STANDBY),
    "reserve": Statement(reserve(BEFORE + tau * head(g, tau)), "==", RESERVE),
    "a bounded mean": Statement(mean(g), "<=", 1000),
    "a bounded density": Statement(g(tau), "<=", 10),
    "an endless tail": Statement(0, "<", tail(g, tau)),
    "a growing weight": Statement(star(g, -lam), "<=", 1),
    "two laws alike": Statement(star(f), "<=", star(g)),
    "six laws": Statement(large(6)[0] * star(rs.Density("g5")), "==", large(6)[1]),
}
