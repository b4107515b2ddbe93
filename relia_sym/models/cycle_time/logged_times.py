"""The law for one series of logged times: a fitted one where one fits, and otherwise the times themselves."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from relia_sym.common.arguments import Seed
from relia_sym.common.internals import internals
from relia_sym.errors import InputError, collected_warnings, warn
from relia_sym.laws.durations.general import SometimesZero
from relia_sym.laws.fitting.censored_times import resolution
from relia_sym.laws.fitting.choice import FEWEST, REJECTED, Family, Fit, fitted_to
from relia_sym.laws.foreign import Empirical, Named, as_law, product_limit
from relia_sym.laws.law import Law
from relia_sym.runtime.array_types import Floats, Mask

Choice = Family | Literal["empirical"]
# Reasons for taking the logged times.
TOO_FEW, NO_FIT, ASKED = "too few to fit", "no law fits", "as asked"
TOO_SLOW, LESSER = "fitted laws would take too long", "only the costliest reasons are fitted"


@dataclass(frozen=True)
class FittedSeries:
    """The times of one `event` (uptime, repair or service), and the law that stands for them.

    If that is the times themselves, `why_logged` says why.
    """

    kind: str
    event: str
    times: Floats
    fit: Fit
    censored: Mask
    law: Law
    why_logged: str = ""


def as_logged(
    kind: str, event: str, times: Floats, censored: Mask, why: str, mean: float | None = None
) -> FittedSeries:
    law: Law = Empirical(times)
    if censored.any() or mean:
        name = f"Empirical({len(times)} values, {censored.sum()} censored)"
        law = Named(product_limit(times, censored, mean), name)
    return FittedSeries(kind, event, times, Fit(law, "empirical", *[math.nan] * 6), censored, law, why)


def fitted(
    kind: str, event: str, times: Floats, censored: Mask, family: Choice, seed: Seed, mean: float | None = None
) -> FittedSeries:
    """The law is scaled to a `mean` that is given."""
    if censored.all():
        raise InputError("no run ended in a failure, so there is no law to estimate")
    # A zero is a time too short for the clock if the others are rounded, except that no uptime is two stops in a row.
    is_kept = (times > 0) | (event != "uptime" and resolution(times) > 0 and times.any())
    if family == "empirical" or np.count_nonzero((times > 0) & ~censored) < FEWEST:
        return as_logged(kind, event, times, censored, ASKED if family == "empirical" else TOO_FEW, mean)
    zeros = np.count_nonzero(~is_kept & ~censored)
    chance = zeros / (zeros + np.count_nonzero(is_kept))
    with collected_warnings() as doubts:
        fit = fitted_to(times[is_kept], family, censored[is_kept], seed, mean and mean / (1 - chance))
    is_fixed_uptime = event == "uptime" and fit.family == "deterministic"
    if is_fixed_uptime or (family == "auto" and (doubts or fit.p_value < REJECTED)):
        return as_logged(kind, event, times, censored, NO_FIT, mean)
    for doubt in doubts:
        warn(doubt, stacklevel=2)
    law = as_law("law", fit.law)
    if zeros:
        if fit.family == "deterministic":
            return as_logged(kind, event, times, censored, NO_FIT, mean)
        law = Named(SometimesZero(chance, internals(law)), f"0 with chance {chance:.3g}, else {law!r}")
    return FittedSeries(kind, event, times, fit, censored, law)
