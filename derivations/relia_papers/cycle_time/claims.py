"""What the cycle-time paper claims."""

import statistics
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
import sympy as sp
from scipy import stats

import relia_sym as rs
from relia_papers.cycle_time import checks, formulas, printed, renewal
from relia_papers.cycle_time.renewal import C_hat, m
from relia_papers.cycle_time.system import derivation, mu, q
from relia_papers.cycle_time.transforms import f, z
from relia_sym import APPROXIMATE, CONTRADICTED, PROVED, REPRODUCED, Finding, agreement, all_of, identity, inequality

SEED = 0
_BATCHES, _BATCH_ITEMS = 100, 10_000
_RESIDUAL = 1e-9  # the check's series and quadrature leave under a hundredth of this
_LEVEL = 0.05
_SHARES = "The shares of the failure kinds are not printed; they are taken as proportional to Table 2's failure rates."


def law(pair: Sequence[str]) -> Any:
    return rs.Hypoexponential([float(rate) for rate in pair])


def simulated_cycles() -> Any:
    """Successive cycles of the paper's machine, in batches, since neighbours are dependent."""
    shares = [1 / float(hours) for hours in printed.MEAN_UPTIMES]
    machine = rs.CycleTime(
        law(printed.SERVICE_RATES), law(printed.UPTIME_RATES), list(map(law, printed.REPAIR_RATES)), shares
    )
    return machine.simulate(_BATCHES * _BATCH_ITEMS, seed=SEED).reshape(_BATCHES, _BATCH_ITEMS)


def mean_of(pair: Sequence[str]) -> float:
    return float(formulas.moment_of(list(map(sp.Rational, pair)), 1))


@derivation.claim(
    "renewal-system", "System 5 determines the law of the cycle time", expect=PROVED, basis="reconstructed"
)
def renewal_system() -> Finding:
    residual = checks.worst_residual()
    if not residual <= _RESIDUAL:
        return inequality(residual, _RESIDUAL, "the solution satisfies the integral equations").unprinted()
    closed_form = 1 / q + (z - 1) * (1 - f) / (q**2 * mu * (1 - z * f))
    return (
        identity(closed_form, renewal.P, "for any laws the transformed system has one solution, which averages to P")
        .unprinted()
        .noting(
            "As a check, it was inverted for exponential service and Erlang uptime and repair, and put into system 5 "
            "and into the kernel's own equations. Integrated numerically, all six hold to within ",
            sp.Float(_RESIDUAL),
            ".",
        )
    )


@derivation.claim(
    "successive-approximations",
    "The successive approximations converge to the solution",
    expect=PROVED,
    basis="reconstructed",
)
def successive_approximations() -> Finding:
    w = sp.Symbol("w", positive=True)  # the product of two transforms of densities, and so below 1
    remainder = sp.factor(((renewal.P_m - renewal.P) / (renewal.P_m - renewal.P).subs(m, 0)).subs(z, w / f))
    return all_of(
        identity(
            renewal.C_m.subs(m, m + 1),
            renewal.iteration.subs(C_hat, renewal.C_m),
            "each is the system applied to the last",
        ),
        identity(
            renewal.P_m, renewal.stationary_average(renewal.C_m), "averaged over the start, they are the series shown"
        ),
        identity(
            sp.Limit(remainder.subs(w, 1 / (1 + w)), m, sp.oo),
            0,
            "their error shrinks by the factor z·f < 1 each time, and so tends to 0",
        ),
    ).unprinted()


@derivation.claim(
    "stationary-start",
    "Averaging over the stationary start gives the long-run law",
    expect=REPRODUCED,
    basis="reconstructed",
    assumes=f"{_SHARES} The simulation has seed {SEED}.",
)
def stationary_start() -> Finding:
    cycles = simulated_cycles()
    quantities = {"mean, h": (formulas.mean.xreplace(formulas.EXAMPLE), cycles)}
    quantities |= {f"F({hours} h)": (formulas.cdf.subs(formulas.t, hours), cycles <= hours) for hours in (0.1, 1, 10)}
    compared = []
    for what, (derived, outcomes) in quantities.items():
        means = outcomes.mean(axis=1)
        compared.append(
            agreement(float(derived), means.mean(), what, standard_error=means.std(ddof=1) / np.sqrt(_BATCHES))
        )
    rows = [[what, str(each.printed), str(each.derived)] for what, each in zip(quantities, compared, strict=True)]
    stationary = checks.stationarity()
    return Finding(all_of(stationary, *compared).verdict, stationary.evidence, steps=stationary.steps).noting(
        f"For the paper's laws, {cycles.size:,} cycles in a row were also simulated.",
        [["", "derived", "simulated"], *rows],
    )


@derivation.claim(
    "mean",
    f"The mean cycle time is {printed.MEAN_CYCLE} h",
    expect=CONTRADICTED,
    basis="reconstructed",
    assumes=_SHARES,
)
def mean_cycle() -> Finding:
    # The mean is linear in the shares, so it is least when one kind has them all.
    least = min(
        formulas.mean.xreplace(formulas.EXAMPLE | {share: sp.Integer(share == only) for share in formulas.shares})
        for only in formulas.shares
    )
    return agreement(
        printed.MEAN_CYCLE, formulas.mean.xreplace(formulas.EXAMPLE), "the printed mean against ours, in hours"
    ).noting(
        f"No choice of shares gives less than {float(least):.3f} h. "
        "Eq. 25 is lost from the copy and was reconstructed. "
        f"The paper also mentions 5 s a blank, "
        f"while its service law has a mean of {mean_of(printed.SERVICE_RATES):.2f} h."
    )


def furthest(comparisons: list[tuple[str, float, str]], source: str) -> Finding:
    figure, computed, what = max(comparisons, key=lambda row: abs(float(row[0]) / row[1] - 1))
    rows = [
        [name, shown, f"{value:.4g}", f"{100 * (float(shown) / value - 1):+.1f} %"]
        for shown, value, name in comparisons
    ]
    found = agreement(figure, computed, f"Table 2 is furthest from {source} in the {what}, in hours")
    return found.noting("", [["mean in hours", "Table 2", source, "apart"], *rows])


@derivation.claim("table-2", "Table 2 holds the means of Table 1", expect=CONTRADICTED, basis="inferred")
def table_2() -> Finding:
    tables = (("uptime", printed.MEAN_UPTIMES, printed.UPTIMES), ("repair", printed.MEAN_REPAIRS, printed.REPAIRS))
    return furthest(
        [
            (figure, statistics.mean(minutes) / 60, f"{event} for {kind}")
            for event, means, series in tables
            for figure, (kind, minutes) in zip(means, series.items(), strict=True)
        ],
        "Table 1",
    )


@derivation.claim(
    "repair-rates", "The repair rates give Table 2's mean repair times", expect=APPROXIMATE, basis="inferred"
)
def repair_rates() -> Finding:
    rows = zip(printed.MEAN_REPAIRS, printed.REPAIR_RATES, printed.REPAIRS, strict=True)
    return furthest([(figure, mean_of(pair), f"repair for {kind}") for figure, pair, kind in rows], "the rates")


@derivation.claim("uptime-rates", "The uptime law stands for Table 2's uptimes", expect=CONTRADICTED, basis="inferred")
def uptime_rates() -> Finding:
    pooled = 1 / sum(1 / float(hours) for hours in printed.MEAN_UPTIMES)
    return agreement(
        mean_of(printed.UPTIME_RATES), pooled, "the uptime law's mean against Table 2's four kinds pooled, in hours"
    )


def chi_square_p(times: Sequence[int], law: Any) -> float:
    """One parameter counts as fitted, which favours the paper: for these data the best two rates are equal."""
    classes = max(4, len(times) // 5)
    counts = np.histogram(law.cdf(times), classes, (0, 1))[0]
    return float(stats.chisquare(counts, ddof=1).pvalue)


@derivation.claim("second-order", "The data follow a second-order Erlang law, by the χ² test", expect=CONTRADICTED)
def second_order() -> Finding:
    tables = (("uptime", printed.UPTIMES), ("repair", printed.REPAIRS))
    series = {f"{event} for {kind}": times for event, table in tables for kind, times in table.items()}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", rs.ModelWarning)  # that a law fits badly is the finding
        second = [chi_square_p(times, rs.fit_law(times, "hypoexponential").law) for times in series.values()]
        higher = [rs.fit_law(times, "erlang") for times in series.values()]
    rows = [
        [name, str(len(times)), f"{chance:.2g}", str(fit.law.order), f"{fit.chi_square_p:.2g}"]
        for (name, times), chance, fit in zip(series.items(), second, higher, strict=True)
    ]
    rejected = sum(chance < _LEVEL for chance in second)
    # Of eight tests one may fail by chance, so the level is shared among them.
    verdict = CONTRADICTED if min(second) < _LEVEL / len(series) else REPRODUCED
    return (
        Finding(verdict, f"The paper's own χ² test rejects second order for {rejected} of its {len(series)} series.")
        .noting(
            f"That is at the {100 * _LEVEL:g} % level, for the best sum of two exponentials, on classes of equal "
            "probability; the paper does not give its classes.",
            [["series", "n", "p, order 2", "best order", "its p"], *rows],
        )
        .noting(
            'The methods section allows "second and higher" orders, and the best of those pass in '
            f"{sum(fit.chi_square_p >= _LEVEL for fit in higher)} of the {len(series)}."
        )
    )
