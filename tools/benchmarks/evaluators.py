"""Every generated evaluator on a million points of its usual range, beside four other generators."""

import importlib
import statistics
from collections.abc import Callable
from typing import Any

import numba
import numexpr
import numpy as np
import symengine
import sympy as sp

from benchmarks.timing import header, row, seconds
from relia_sym import Phi
from relia_sym.internals import internals
from relia_sym.precision.reference import Reference
from relia_sym.precision.scoring import score
from relia_sym.symbolic import registry
from relia_sym.symbolic.derivation import Formula

POINTS, SCORED = 1_000_000, 100
USUAL = {
    **{"x": (0, 5.8), "width": (0.1, 0.3), "mean": (2.5, 3.5), "sd": (0.7, 1.3), "tolerance": (5.9, 6.1)},
    **{"best_life": (1500, 2000), "worst_life": (0, 1400), "F_1": (0.8, 0.9), "F_2": (0.9, 1), "F_22": (0, 1)},
    **{
        "safety_factor": (1, 3),
        "variation": (0.05, 0.3),
        "z": (-2, 6),
        "r": (0, 1),
        "r_below_1": (0, 0.99),
        "u": (-5, 5),
    },
    **{"full_gain": (1, 3), "t": (0, 20), "s": (0, 10), "service": (1, 11), "uptime": (0.1, 1.1), "repair": (0.2, 22)},
    **{"share": (0.05, 1), "initial": (0, 0.02), "rate": (0, 1e-4), "time": (0, 5000), "exponent": (0.5, 2)},
    **{"error": (0.01, 0.1), "limit": (0.1, 0.2), "load_mean": (10, 30), "load_sd": (1, 6), "limit_mean": (30, 50)},
    **{"limit_sd": (1, 7), "index": (0, 5), "wear": (15, 25)},
}


def usual_points(formula: Formula, count: int = POINTS) -> list[Any]:
    rng = np.random.default_rng(0)
    return [rng.uniform(*(USUAL.get(arg.name) or USUAL[arg.name.split("_")[0]]), count) for arg in formula.args]


def in_doubles(formula: Formula) -> sp.Expr:
    return internals(formula).plain.xreplace(
        {number: sp.Float(number, 17) for number in internals(formula).plain.atoms(sp.Float)}
    )


def lambdified(formula: Formula) -> Callable[..., Any]:
    from scipy.special import ndtr

    expr = in_doubles(formula).replace(Phi, sp.Function("ndtr"))
    return sp.lambdify(formula.args, expr, [{"ndtr": ndtr}, "scipy", "numpy"], cse=True)


def peers(formula: Formula, points: list[Any]) -> dict[str, Callable[[], Any]]:
    expr = in_doubles(formula).rewrite(Phi, sp.erfc)
    plain, stacked = lambdified(formula), np.column_stack(points)
    llvm = symengine.Lambdify(formula.args, [expr], backend="llvm", cse=True)
    scalar = sp.lambdify(formula.args, expr, "math", cse=True)
    ufunc = numba.vectorize([numba.float64(*[numba.float64] * len(points))])(scalar)
    jobs = {"lambdify": lambda: plain(*points), "SymEngine": lambda: llvm(stacked), "vectorize": lambda: ufunc(*points)}
    if not expr.has(sp.erfc, sp.Min, sp.Max):
        text, names = str(expr.evalf(17)), {arg.name: values for arg, values in zip(formula.args, points, strict=True)}
        jobs["numexpr"] = lambda: numexpr.evaluate(text, names)
    return jobs


def run() -> None:
    header("evaluator", "compiled, ns", "error", "fastest peer", "ns", "its error", "ratio", "NumPy time / lambdify")
    special, arithmetic, unguarded, on_numpy = [], [], [], []
    for name in registry.shipped():
        derivation = registry.load(name)
        modules = [
            importlib.import_module(f"relia_generated.{part}{internals(derivation).module}")
            for part in ("compiled.", "")
        ]
        for formula in derivation.formulas.values():
            points, reference = usual_points(formula), Reference(formula)
            guarded = getattr(modules[1], f"_{formula.name}_guarded", None)
            # Where mpmath takes a share of the points, a million would take minutes.
            slow = guarded and guarded.needs_mpmath(*[values[:20_000] for values in points]).mean() > 1e-3
            own = [values[:5_000] for values in points] if slow else points
            ours = [lambda module=module, name=formula.name, own=own: getattr(module, name)(*own) for module in modules]
            compiled, plain = (1e9 * seconds(job) / len(own[0]) for job in ours)
            jobs = peers(formula, points)
            with np.errstate(all="ignore"):
                times = {peer: 1e9 * seconds(job, 5, 0.15) / POINTS for peer, job in jobs.items()}
                best = min(times, key=times.__getitem__)
                scored = np.array([values[:SCORED] for values in points])
                errors = [
                    score(reference, scored, np.ravel(job())[:SCORED]).worst_error for job in (ours[0], jobs[best])
                ]
            ratio = times[best] / compiled
            powers = internals(formula).plain.atoms(sp.Pow)
            is_special = internals(formula).plain.has(Phi, sp.exp, sp.log) or any(
                not power.exp.is_Number for power in powers
            )
            (special if is_special else arithmetic).append(ratio)
            unguarded += [ratio] if is_special and not guarded else []
            on_numpy.append(plain / times["lambdify"])
            shown = [f"{error:.0e}" for error in errors]
            row(f"{name}/{formula.name}", compiled, shown[0], best, times[best], shown[1], ratio, on_numpy[-1])
    print()
    header("summary", "target", "reached")
    mean = statistics.geometric_mean
    row(f"With special functions, geometric mean of {len(special)}", "4", mean(special))
    row(f"The {len(unguarded)} of those that need no fallback", "", mean(unguarded))
    row(f"Plain arithmetic, geometric mean of {len(arithmetic)}", "1", mean(arithmetic))
    row("Plain arithmetic, median", "", statistics.median(arithmetic))
    row("NumPy back end, median time against lambdify", "at most 1.2", statistics.median(on_numpy))
