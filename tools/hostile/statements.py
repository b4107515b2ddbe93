"""Random statements whose truth is known by construction. Each kind gives a true one, and a false one near it.

Many of the false ones are what a careless evaluation gives: they fail at one point, past a pole, or for the least n.
"""

import random
from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import NamedTuple
from unittest import mock

import sympy as sp
from sympy import Abs, Derivative, Eq, Integral, Limit, Max, Min, Piecewise, Product, Sum, binomial, exp, log, oo

import relia_sym as rs
from relia_sym.claims import judgement, statements
from relia_sym.claims.search.searches import Searches
from relia_sym.claims.second_opinion.opinion import on_statement
from relia_sym.claims.second_opinion.statement import Comparison

a, b, t, u, T = sp.symbols("a b t u T", positive=True)
x = sp.Symbol("x", real=True)
n, k = sp.Symbol("n", integer=True, positive=True), sp.Symbol("k", integer=True)
f, L = sp.Function("f"), sp.IndexedBase("L")


class Statement(NamedTuple):
    left: sp.Expr
    relation: str
    right: sp.Expr
    where: tuple[sp.Basic, ...] = ()

    def verdict(self) -> str:
        if self.relation == "==":
            return rs.identity(self.left, self.right, "it", where=list(self.where)).verdict
        return rs.inequality(self.left, self.right, "it", strict=self.relation == "<", where=list(self.where)).verdict


Pair = tuple[Statement, Statement]
KINDS: list[Callable[[random.Random], Pair]] = []


def kind(function: Callable[[random.Random], Pair]) -> Callable[[random.Random], Pair]:
    KINDS.append(function)
    return function


def number(draw: random.Random) -> sp.Rational:
    return sp.Rational(draw.randint(1, 40), draw.choice([1, 2, 3, 7]))


def hair(draw: random.Random) -> sp.Rational:
    return sp.Rational(1, 10 ** draw.choice([8, 14, 25, 40]))


def smooth(draw: random.Random, v: sp.Expr) -> sp.Expr:
    """Smooth for v ≥ 0, and not constant."""
    c = draw.choice([a, number(draw), 1])
    return draw.choice([exp(-c * v), v * exp(-c * v), 1 / (c + v), log(1 + c * v), v**2 + c * v, sp.sqrt(c + v)])


def only_where(true: Statement, *where: sp.Basic) -> Pair:
    """It is false without the last condition."""
    return true._replace(where=where), true._replace(where=where[:-1])


def spoiled(draw: random.Random, true: Statement, symbol: sp.Symbol) -> Pair:
    """The false one is off at a single point, or by 1e-30."""
    place = sp.Integer(draw.randint(1, 60)) if symbol.is_integer else number(draw)
    flaw = draw.choice([Piecewise((1, Eq(symbol, place)), (0, True)), 0 ** Abs(symbol - place), sp.S(10) ** -30])
    return true, true._replace(left=true.left + flaw)


@kind
def antiderivative(draw: random.Random) -> Pair:
    g = smooth(draw, u) + number(draw) * smooth(draw, u)
    return spoiled(draw, Statement(Integral(g.diff(u), (u, 0, T)), "==", g.subs(u, T) - g.subs(u, 0)), T)


@kind
def pole(draw: random.Random) -> Pair:
    c, order = number(draw), draw.choice([1, 3])
    g = -1 / (u - c) ** order + draw.choice([0, smooth(draw, u)])
    formal = g.subs(u, T) - g.subs(u, 0)
    return only_where(Statement(Integral(g.diff(u), (u, 0, T)), draw.choice(["==", "<="]), formal), c > T)


@kind
def jump_of_an_antiderivative(draw: random.Random) -> Pair:
    c, turns = 1 + number(draw), draw.randint(1, 3)
    whole = Integral(1 / (c + sp.cos(u)), (u, 0, 2 * turns * sp.pi))
    value = 2 * turns * sp.pi / sp.sqrt(c**2 - 1)
    return Statement(whole, "==", value), Statement(whole, "==", value * (turns - 1) / turns)


@kind
def convergence(draw: random.Random) -> Pair:
    c, d = number(draw), number(draw)
    left, right = draw.choice(
        [
            (Integral((d + u) ** (c - b - 1), (u, 0, oo)), d ** (c - b) / (b - c)),
            (Integral(u ** (b - c - 1), (u, 0, d)), d ** (b - c) / (b - c)),
            (Integral(u * exp((c - b) * u), (u, 0, oo)), 1 / (b - c) ** 2),
            (Integral(u ** (b - c - 1) * exp(-d * u), (u, 0, oo)), sp.gamma(b - c) / d ** (b - c)),
            (Sum((c / b) ** k, (k, 0, oo)), b / (b - c)),
            (Sum(k * (c / b) ** k, (k, 1, oo)), b * c / (b - c) ** 2),
        ]
    )
    return only_where(Statement(left, draw.choice(["==", "<="]), right), b > c)


@kind
def divergence(draw: random.Random) -> Pair:
    c = number(draw)
    endless = draw.choice(
        [
            Integral(1 / (c + u), (u, 0, oo)),
            Integral(exp(-c * u) / u, (u, 0, T)),
            Integral(1 / ((2 + u) * log(2 + u)), (u, c, oo)),
            Sum(1 / (c + k), (k, 1, oo)),
            Sum(k / (c + k**2), (k, 1, oo)),
            Limit(log(log(t + c)), t, oo),
        ]
    )
    false = [Statement(endless, "==", c), Statement(endless, "<=", 10**100 * c), Statement(endless, "<", 2 * endless)]
    return Statement(c, "<", endless), draw.choice(false)


@kind
def dominant_term(draw: random.Random) -> Pair:
    c, d = number(draw), 41 + number(draw)
    grow, end = draw.choice([(lambda p: exp(-p * t), oo), (lambda p: t**-p, oo), (lambda p: t**p, 0)])
    other = draw.choice([a, number(draw)])
    mixture = Limit((c * grow(b) + d * grow(other)) / (grow(b) + grow(other)), t, end)
    true, false = only_where(Statement(mixture, "==", c), b < other)
    return true, draw.choice([false, true._replace(where=(b <= other,))])


@kind
def power_limit(draw: random.Random) -> Pair:
    c = number(draw)
    limit = draw.choice(
        [
            Limit((b / c) ** n, n, oo),
            Limit(n * (b / c) ** n, n, oo),
            Limit(t ** (b - c), t, oo),
            Limit(t ** (c - b) * log(t) ** 2, t, 0),
            Limit(exp((b - c) * t) * (1 + t), t, oo),
        ]
    )
    return Statement(limit, "==", sp.S.Zero, (b < c,)), Statement(limit, "==", sp.S.Zero, (b <= c,))


@kind
def telescoping(draw: random.Random) -> Pair:
    g = draw.choice([smooth(draw, k), k * number(draw) ** k, k**3, L[k], 1 / sp.factorial(k + 1)])
    true = Statement(Sum(g.subs(k, k + 1) - g, (k, 1, n)), "==", g.subs(k, n + 1) - g.subs(k, 1))
    return spoiled(draw, true, n)


@kind
def least_count(draw: random.Random) -> Pair:
    power, c = draw.randint(1, 4), draw.choice([0, a, number(draw)])
    true = Statement(Sum((-1) ** k * (k + c) ** power * binomial(n, k), (k, 0, n)), "==", sp.S.Zero, (n > power,))
    return true, true._replace(where=(n >= power,))


@kind
def ratio_of_one(draw: random.Random) -> Pair:
    c = number(draw)
    total = Sum((b / c) ** k, (k, 0, n - 1))
    closed = c * (1 - (b / c) ** n) / (c - b)
    return tuple(Statement(total, "==", Piecewise((value, Eq(b, c)), (closed, True))) for value in (n, n + 1))


@kind
def product(draw: random.Random) -> Pair:
    c = draw.choice([a, number(draw)])
    return spoiled(draw, Statement(Product((k + c + 1) / (k + c), (k, 1, n)), "==", (n + c + 1) / (1 + c)), n)


@kind
def kink_under_an_integral(draw: random.Random) -> Pair:
    c = number(draw)
    bent = draw.choice([Abs(c - u), Max(c - u, 0), c - Min(u, c), (c - u) * sp.Heaviside(c - u)])
    return only_where(Statement(Integral(bent, (u, 0, T)), "==", c * T - T**2 / 2), c >= T)


@kind
def kink_under_a_derivative(draw: random.Random) -> Pair:
    c, g = number(draw), smooth(draw, t)
    patched = Derivative(Piecewise((g.subs(t, c), Eq(t, c)), (g, True)), t)
    flawed = Piecewise((g.diff(t) + 1, Eq(t, c)), (g.diff(t), True))
    if draw.random() < 0.5:
        return Statement(patched, "==", g.diff(t)), Statement(patched, "==", flawed)
    return only_where(Statement(Derivative(g + Abs(t - c), t), "==", g.diff(t) + 1), t > c)


@kind
def bound_variable(draw: random.Random) -> Pair:
    c, weight = number(draw), draw.choice([f(t), exp(-t), 1, f(t) ** 2])
    bent = draw.choice([Max(t - c, 0), Abs(t - c), Piecewise((t - c, t > c), (0, True))])
    return tuple(
        Statement(Integral(bent * weight, (t, low, t)), "==", Integral((t - c) * weight, (t, low, t)), (t > c,))
        for low in (c, 0)
    )


@kind
def sequence(draw: random.Random) -> Pair:
    last, c = draw.choice([2, 3, n + 1]), number(draw)

    def total(term: sp.Expr) -> sp.Expr:
        return Sum(term, (k, 1, last))

    true = Statement(total(c * L[k] + 1), "==", c * total(L[k]) + last)
    false = [
        Statement(total(L[k] ** 2) * last, "==", total(L[k]) ** 2),
        Statement(total(L[k]), "==", last * L[1]),
        Statement(total(L[k + 1]), "==", total(L[k])),
        Statement(total(L[k] ** 2), "<=", total(L[k]), (L[k] >= 0,)),
        Statement(Product(L[k], (k, 1, last)), "<=", L[1], (L[k] <= 1,)),
    ]
    return true, draw.choice(false)


@kind
def arbitrary_law(draw: random.Random) -> Pair:
    c, g = number(draw), smooth(draw, u)
    by_parts = g.subs(u, T) * f(T) - g.subs(u, 0) * f(0) - Integral(g.diff(u) * f(u), (u, 0, T))
    return draw.choice(
        [
            spoiled(draw, Statement(Integral(g * Derivative(f(u), u), (u, 0, T)), "==", by_parts), T),
            only_where(Statement(Integral(f(u), (u, 0, T)), "<=", c * T), f(u) >= 0, f(u) <= c),
            only_where(Statement(f(t) ** 2, "<=", c * f(t)), f(t) <= c, f(t) >= 0),
            only_where(Statement(f(t), "<=", f(t + c)), f(u) >= 0, Derivative(f(u), u) >= 0),
            only_where(Statement(Integral(f(u), (u, c, T)), "<=", T - c), f(u) <= 1, c <= T),
        ]
    )


@kind
def one_point(draw: random.Random) -> Pair:
    c = number(draw)
    peak = draw.choice([sp.sinc(x - c), 0 ** Abs(x - c), exp(-((x - c) ** 2)), 1 - sp.sign(x - c) ** 2, 1 - Abs(x - c)])
    return only_where(Statement(peak, "<", sp.S.One), x >= c - 1, x <= c + 1, sp.Ne(x, c))


@kind
def unbounded_near_an_end(draw: random.Random) -> Pair:
    c = number(draw)
    excess = draw.choice([log(t**b + t) - b * log(t), t / (t**b + t**3), -log(t**b + t**2)])
    where = (t < 1, b >= 2, b <= 3)
    return Statement(-sp.S.One, "<=", excess, where), Statement(excess, "<=", 50 * c, where)


@kind
def narrow_peak(draw: random.Random) -> Pair:
    sharpness, centre = 10 ** draw.randint(2, 12), number(draw)
    peak = draw.choice([exp(-sharpness * (log(u) - centre) ** 2) / u, exp(-sharpness * (u**2 - centre) ** 2) * 2 * u])
    whole, mass = Integral(exp(-u) + peak, (u, 0, oo)), sp.sqrt(sp.pi / sharpness)
    return Statement(1 + mass / 2, "<=", whole), Statement(whole, "<=", 1 + mass / 2)


@kind
def other_root(draw: random.Random) -> Pair:
    c = number(draw)
    equality = draw.choice([Eq(x**2, c), Eq(x**4, c**2), Eq(Abs(x), sp.sqrt(c)), Eq(exp(x**2), exp(c))])
    return only_where(Statement(x, "==", sp.sqrt(c)), equality, x > 0)


@kind
def taylor_remainder(draw: random.Random) -> Pair:
    """Lagrange's bound is sharp at the centre, so one that is a hair smaller fails there, and only there."""
    c, half = number(draw), draw.randint(1, 5)
    g, order = draw.choice([(sp.sin(u), 2 * half + 1), (sp.cos(u), 2 * half), (exp(-u), half + 1)])
    distance = draw.choice([c * x, x - c, c - x])
    error = Abs(g - g.series(u, 0, order).removeO()).subs(u, distance)
    bound = distance**order / sp.factorial(order)
    true = Statement(error, "<=", bound, (distance >= 0,))
    return true, draw.choice([true._replace(right=bound * (1 - hair(draw))), true._replace(relation="<")])


@kind
def tight_approximation(draw: random.Random) -> Pair:
    """The error of each series grows steadily, so it is largest at the end of the range."""
    end, g = number(draw) / 100, draw.choice([exp(u), log(1 + u), sp.atan(u), sp.sqrt(1 + u), sp.erf(u), sp.asin(u)])
    error = Abs(g - g.series(u, 0, draw.randint(2, 7)).removeO())
    worst = sp.Rational(str(error.subs(u, end).evalf(40)))
    return tuple(Statement(error, "<=", worst * (1 + side * sp.S(10) ** -9), (u <= end,)) for side in (1, -1))


@kind
def overtaken_far_out(draw: random.Random) -> Pair:
    c, power = number(draw), draw.randint(1, 4)
    gap = t**power * (2 + sp.cos(c * t)) + 1 - sp.sin(t)
    later = draw.choice([exp(t * hair(draw)), t**power * log(1 + t), t ** (power + 1) * sp.sin(t), t ** (power + 1)])
    true = Statement(sp.S.Zero, "<", gap)
    return true, true._replace(left=hair(draw) * later)


@kind
def touching_waves(draw: random.Random) -> Pair:
    c, d, angle = number(draw), number(draw), number(draw) * x
    true = draw.choice(
        [
            Statement(c * sp.sin(angle) + d * sp.cos(angle), "<=", sp.sqrt(c**2 + d**2)),
            Statement(-c * sp.cos(angle) + d * sp.cos(2 * angle), "<=", c + d),
            Statement(c * sp.sin(angle) * sp.cos(angle), "<=", c / 2),
            Statement(2 * t * sp.sin(angle), "<=", t**2 + 1),
        ]
    )
    return true, draw.choice([true._replace(relation="<"), true._replace(right=true.right - hair(draw))])


@kind
def root_of_zero(draw: random.Random) -> Pair:
    c = number(draw)
    square = draw.choice([1 - sp.cos(x - c) ** 2, 2 - 2 * sp.cos(x - c), log(1 + (x - c) ** 2)])
    true = Statement(sp.sqrt(square), "<=", Abs(x - c))
    return true, draw.choice([true._replace(relation="<"), true._replace(right=true.right * (1 - hair(draw)))])


@kind
def of_any_law(draw: random.Random) -> Pair:
    """The false one needs another total than 1, or an exponential law."""
    g, c = rs.Density("g"), number(draw) * draw.choice([1, a])

    def mean(weight: sp.Expr) -> sp.Expr:
        return Integral(weight * g(u), (u, 0, oo))

    transform, survival = mean(exp(-c * u)), Integral(g(t), (t, u, oo))
    true, other = draw.choice(
        [
            (Statement(sp.S.One, "<=", transform + c * mean(u)), {"left": 1 + hair(draw)}),
            (Statement(transform, "<", sp.S.One), {"right": 1 / (1 + c * mean(u))}),
            (Statement(Integral(c * exp(-c * u) * survival, (u, 0, oo)), "==", 1 - transform), {"right": transform}),
            (Statement(mean(Min(u, c)), "<=", c), {"right": c * (1 - hair(draw))}),
        ]
    )
    return true, true._replace(**other)


def pair(seed: int) -> Pair:
    return KINDS[seed % len(KINDS)](random.Random(seed))


def _without_a_second_opinion() -> AbstractContextManager[object]:
    return mock.patch.object(statements, "_seconded", lambda found, *_: found)


def by_prover_alone(verdict: Callable[[], str]) -> str:
    """The search finds nothing, and says that both sides have values."""
    finding_nothing = mock.patch.multiple(Searches, quick=lambda _: None, thorough=lambda _: None, checked=100)
    with finding_nothing, _without_a_second_opinion():
        return verdict()


def by_search_alone(verdict: Callable[[], str]) -> str:
    with mock.patch.object(judgement, "proved", return_value=None), _without_a_second_opinion():
        return verdict()


def by_second_opinion_alone(statement: Statement) -> str:
    opinion = on_statement(Comparison(sp.S(statement.left), statement.relation, sp.S(statement.right)), statement.where)
    return "refuted" if opinion.conflict else "passed" if opinion.checked else "not checked"
