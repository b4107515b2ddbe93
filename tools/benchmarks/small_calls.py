"""`lambdify` at the sizes that optimisers and samplers call it with, and the time that it takes to build."""

import time
import timeit
from statistics import geometric_mean

import mpmath
import numpy as np
import sympy as sp
from scipy.optimize import minimize
from sympy import erf, erfc, exp, log, pi, sqrt
from sympy.core.cache import clear_cache

import relia_sym as rs
from benchmarks.timing import header, row, seconds, used

t, a, b, p, failed = sp.symbols("t a b p failed")
USE = 3  # seconds, before a function is timed again
LIVES = {
    "Weibull cdf": 1 - exp(-((t / a) ** b)),
    "Weibull density": b / a * (t / a) ** (b - 1) * exp(-((t / a) ** b)),
    "Weibull log-density": log(b / a) + (b - 1) * log(t / a) - (t / a) ** b - 1,
    "Lognormal survival": erfc((log(t) - log(a)) * b / sqrt(2)) / 2,
    "Lognormal density": b * exp(-((log(t / a) * b) ** 2) / 2) / (t * sqrt(2 * pi)),
    "Normal cdf": (1 + erf((t - a) / (b * sqrt(2)))) / 2,
    "Gamma density": (t / a) ** (b - 1) * exp(-t / a) / (a * sp.gamma(b)),
    "Log-logistic cdf": 1 - 1 / (1 + (t / a) ** b),
    "Gompertz cdf": 1 - exp(-b * (exp(t / a) - 1)),
    "Two in parallel": 1 - (1 - exp(-t / a)) * (1 - exp(-t / b)),
    "Two out of three": 3 * exp(-2 * t / a) - 2 * exp(-3 * t / a),
    "Availability": b / (a + b) + a / (a + b) * exp(-(a + b) * t),
}


def call_time(function, args):
    timer = timeit.Timer(lambda: function(*args))
    count = max(int(2e-3 / timer.timeit(1)), 3)
    return min(timer.repeat(7, count)) / count


def sizes():
    rng, floats = np.random.default_rng(0), (1.3, 2.0, 1.7)
    calls = {"Floats": floats} | {f"{n:,} points": (rng.uniform(0.1, 5, n), 2.0, 1.7) for n in (100, 10_000)}
    header("formula", "ready, s", "floats, at first", *calls)
    table = []
    for name, expr in LIVES.items():
        clear_cache()
        start, ours = time.perf_counter(), rs.lambdify([t, a, b], expr)
        ready, theirs = time.perf_counter() - start, sp.lambdify([t, a, b], expr)
        table.append([ready, call_time(theirs, floats) / call_time(ours, floats)])
        table[-1] += [call_time(theirs, args) / call_time(used(ours, args, USE), args) for args in calls.values()]
        row(name, *table[-1])
    row("Geometric mean", *map(geometric_mean, zip(*table, strict=True)))
    row("Wanted", "0.2", "0.3", "0.8", "2", "2.5")


def mixture(count):
    """The log-likelihood of one life, which may be censored, under a mixture of Weibull laws; and its parameters."""
    scales, shapes, weights = (sp.symbols(f"{name}:{count}") for name in ("a", "b", "w"))
    shares = [*weights[:-1], 1 - sum(weights[:-1])]
    survival = sum(w * exp(-((t / scale) ** shape)) for w, scale, shape in zip(shares, scales, shapes, strict=True))
    return failed * log(-survival.diff(t)) + (1 - failed) * log(survival), [*scales, *shapes, *weights[:-1]]


def ladder(rungs):
    """The reliability between the ends of a ladder of 3·rungs − 1 components, by the states of its last rung."""
    parts = sp.symbols(f"p:{3 * rungs - 1}")
    both, top, bottom = parts[0] * parts[1], parts[0] * (1 - parts[1]), (1 - parts[0]) * parts[1]
    for rung, upper, lower in zip(*[iter(parts[2:])] * 3, strict=True):
        both, top, bottom = both + (top + bottom) * rung, top * (1 - rung), bottom * (1 - rung)
        both, top, bottom = (
            both * upper * lower,
            (top + both * (1 - lower)) * upper,
            (bottom + both * (1 - upper)) * lower,
        )
    return both + top + bottom, list(parts)


def availability():
    rates = sp.Matrix(6, 6, lambda i, j: (5 - i) * a if j == i + 1 else i * b if j == i - 1 else 0)
    balance = (rates - sp.diag(*(rates * sp.ones(6, 1)))).T
    balance[5, :] = sp.ones(1, 6)
    return sum(balance.LUsolve(sp.eye(6)[:, 5])[:4])


def failing_points():
    header("a point that fails its guard, over SymPy's time in mpmath at 50 digits", "wanted at most", "measured")
    polynomial = sp.expand(sum(sp.binomial(20, k) * p**k * (1 - p) ** (20 - k) for k in range(5, 21)))
    for name, args, expr, point in (
        ("Polynomial of degree 20", [p], polynomial, (0.9,)),
        ("Availability of six states", [a, b], availability(), (1e-3, 1.0)),
    ):
        with mpmath.workdps(50):
            theirs = call_time(sp.lambdify(args, expr, "mpmath"), list(map(mpmath.mpf, point)))
        ours = rs.lambdify(args, expr)
        row(f"{name}, at first", 5, call_time(ours, point) / theirs)
        row(f"{name}, after some seconds", 5, call_time(used(ours, point, USE), point) / theirs)


def fits():
    header("a mixture of two Weibull laws, on 5,000 lives", "wanted", "measured")
    rng, (likelihood, parameters) = np.random.default_rng(0), mixture(2)
    lives = np.where(rng.random(5000) < 0.3, rng.weibull(0.9, 5000), 6 * rng.weibull(3, 5000))
    data, start = (np.minimum(lives, 7), 1.0 * (lives < 7)), np.array([0.7, 5, 1.2, 2, 0.4])
    args, outputs = [parameters, t, failed], [likelihood, *map(likelihood.diff, parameters)]
    ours, theirs = rs.lambdify(args, outputs), sp.lambdify(args, outputs, cse=True)

    def fit(terms):
        def objective(x):
            means = -np.mean(terms(x, *data), axis=1)
            return means[0], means[1:]

        return minimize(objective, start, jac=True, method="L-BFGS-B", bounds=[(0.1, 20)] * 4 + [(0.01, 0.99)])

    peer = seconds(lambda: fit(theirs))
    row("A whole censored fit, at first", "", peer / timeit.timeit(lambda: fit(ours), number=1))
    used(ours, (start, *data), 4 * USE)
    row("Its gradient, after some seconds", 0.5, call_time(theirs, (start, *data)) / call_time(ours, (start, *data)))
    row("The whole fit, after some seconds", "", peer / seconds(lambda: fit(ours)))


def large_calls():
    header("a million points that cancel, compiled", "wanted", "measured")
    rng = np.random.default_rng(0)
    cases = {
        "Six units in parallel, expanded": sp.expand(1 - sp.prod(1 - exp(-k * t / a) for k in range(1, 7))),
        "The same, their chance of failure": sp.expand(sp.prod(1 - exp(-k * t / a) for k in range(1, 7))),
        "A difference of normal tails": (erfc((t - a) / (b * sqrt(2))) - erfc((t + 0.5 - a) / (b * sqrt(2)))) / 2,
    }
    for name, expr in cases.items():
        points = rng.uniform(0.01, 8, 10**6), rng.uniform(1, 3, 10**6), rng.uniform(0.5, 2, 10**6)
        ours, theirs = used(rs.lambdify([t, a, b], expr).compile(), points, USE), sp.lambdify([t, a, b], expr)
        row(name, 0.5, seconds(lambda: theirs(*points)) / seconds(lambda: ours(*points)))  # noqa: B023


def large_formulas():
    header("ready and called once", "wanted at most, s", "measured, s")
    cases = {"A ladder of 20 components": ladder(7)}
    for count in (2, 3):
        likelihood, parameters = mixture(count)
        cases[f"Hessian of {count} Weibull laws"] = sp.hessian(likelihood, parameters), [*parameters, t, failed]
    for name, (expr, args) in cases.items():
        point = np.linspace(0.9, 0.2, len(args))
        row(name, 10, timeit.timeit(lambda: rs.lambdify(args, expr)(*point), number=1))  # noqa: B023


def run():
    rs.lambdify(t, exp(t))  # loads the package
    for table in (sizes, failing_points, fits, large_calls, large_formulas):
        table()
        print()
