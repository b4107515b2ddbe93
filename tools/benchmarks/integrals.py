"""Integrals beside sympy.lambdify and SciPy's tanhsinh, and roots beside SciPy's find_root."""

import warnings
from statistics import geometric_mean

import numpy as np
import sympy as sp
from scipy.integrate import tanhsinh
from scipy.optimize.elementwise import find_root
from sympy import Integral, exp, log, oo, pi, sqrt

import relia_sym as rs
from benchmarks.timing import header, row, seconds, used

POINTS, FEW = 10_000, 100  # sympy.lambdify takes one point at a time, so it is timed on a few
x, a, b, c, t = sp.symbols("x a b c t", positive=True)
BELL = exp(-(x**2) / 2) / sqrt(2 * pi)
SURVIVAL = exp(-((x / a) ** b))


def normal(z):
    return sp.erfc(-z / sqrt(2)) / 2


# For each case: the integrand, its limits, the formula around the integral, and the range of each argument.
INTEGRALS = {
    "Lognormal load, Weibull strength": (
        BELL.subs(x, (log(x) - t) / c) / (c * x) * (1 - SURVIVAL),
        (0, oo),
        lambda own: own,
        {t: (4.5, 5.5), c: (0.05, 0.3), a: (400, 800), b: (4, 12)},
    ),
    "Weibull mean residual life": (
        SURVIVAL,
        (t, oo),
        lambda own: own / SURVIVAL.subs(x, t),
        {t: (1, 2000), a: (800, 1200), b: (0.8, 3)},
    ),
    "Cost rate of age replacement": (
        SURVIVAL,
        (0, t),
        lambda own: (5 - 4 * SURVIVAL.subs(x, t)) / own,
        {t: (100, 2000), a: (800, 1200), b: (1.2, 4)},
    ),
    "Bivariate normal tail": (
        BELL * normal((c * x - b) / sqrt(1 - c**2)),
        (a, oo),
        lambda own: own,
        {a: (0, 6), b: (0, 6), c: (0, 0.9)},
    ),
    "Noncentral t": (
        normal(t * sqrt(x / a) - c) * x ** (a / 2 - 1) * exp(-x / 2) / 2 ** (a / 2) / sp.gamma(a / 2),
        (0, oo),
        lambda own: own,
        {t: (0, 4), a: (3, 40), c: (0, 4)},
    ),
}
ROOTS = {
    "Quantile of a gamma law": (sp.lowergamma(a, x) / sp.gamma(a) - c, {a: (1, 20), c: (0.001, 0.999)}),
    "Quantile of a mixture": (1 - (exp(-x) + SURVIVAL) / 2 - c, {a: (5, 50), b: (1, 4), c: (0.001, 0.999)}),
    "Time to a wear limit": (a * x + b * x**3 + sqrt(x) - c, {a: (0.1, 2), b: (0.001, 0.1), c: (5, 100)}),
}


def drawn(ranges):
    return [np.random.default_rng(k).uniform(*ends, POINTS) for k, ends in enumerate(ranges.values())]


def integral_ratios(body, ends, around, ranges):
    args, points, expr = list(ranges), drawn(ranges), around(Integral(body, (x, *ends)))
    ours, theirs = rs.lambdify(args, expr), sp.lambdify(args, expr, "scipy")
    integrand, limits = sp.lambdify([x, *args], body, "scipy"), sp.lambdify(args, list(ends))(*points)
    ours.compile()
    own = seconds(lambda: ours(*points), 3)
    by_sympy = seconds(lambda: [theirs(*point) for point in np.transpose(points)[:FEW]], 3) * POINTS / FEW
    return by_sympy / own, seconds(lambda: tanhsinh(integrand, *limits, args=points, rtol=1e-10), 1) / own


def root_ratio(expr, ranges):
    args, points = list(ranges), drawn(ranges)
    ours, function = rs.lambdify(args, rs.Root(expr, x, 0, 1000)).compile(), sp.lambdify([x, *args], expr, "scipy")
    used(ours, points, 6)  # by then the intervals that confirm a root are compiled too
    return seconds(lambda: find_root(function, (0, 1000), args=points)) / seconds(lambda: ours(*points))


@np.errstate(all="ignore")
def run():
    warnings.simplefilter("ignore")  # the peers warn of their own accuracy
    header("integral", "against sympy.lambdify", "against tanhsinh")
    ratios = []
    for name, case in INTEGRALS.items():
        ratios.append(integral_ratios(*case))
        row(name, *ratios[-1])
    row("Geometric mean; wanted 4 and 1", *map(geometric_mean, zip(*ratios, strict=True)))
    print()
    header("root", "against find_root; wanted 1")
    for name, case in ROOTS.items():
        row(name, root_ratio(*case))
