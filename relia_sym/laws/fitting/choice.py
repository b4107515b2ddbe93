"""Fitting a law to measured durations, and testing the fit."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from relia_sym.common import arguments
from relia_sym.common.arguments import Seed
from relia_sym.common.internals import internals
from relia_sym.errors import InputError, warn
from relia_sym.laws.fitting import censored_times, phase_families, scipy_families
from relia_sym.laws.fitting.phase_families import Fitted, Samples
from relia_sym.laws.foreign import as_law
from relia_sym.laws.law import Law
from relia_sym.laws.standard import Deterministic
from relia_sym.runtime.array_types import Floats, Mask
from relia_sym.runtime.host_settings import under_defaults
from relia_sym.work import limits

Family = Literal["auto", "erlang", "hypoexponential", "mixture", "weibull", "lognormal", "gamma"]
FEWEST = 5
# A larger sample is binned: the fit's time stops growing, and its parameters hardly move.
_BINS = 1_000
# The parametric bootstrap's resamples, at one fit each, and their largest size. 199 give p-values in steps of 0.005.
_RESAMPLES, _RESAMPLE_SIZE = 199, 400
# In a sample smaller than this, the information criterion's penalty on parameters can outweigh the likelihood.
_SMALL = 100
# Below the first p-value another law is tried, and below the second the user is warned of a poor fit.
_DOUBTFUL, REJECTED = 0.05, 0.02


@dataclass(frozen=True)
class Fit:
    """A fitted law and its tests. `p_value` is Kolmogorov–Smirnov's; a test with too few values gives NaN."""

    law: Any  # the family's own class, with its parameters
    family: str
    log_likelihood: float
    criterion: float
    ks_statistic: float
    p_value: float
    chi_square: float
    chi_square_p: float


@dataclass(frozen=True)
class _Candidate:
    family: str
    fitted: Fitted
    parameters: int
    refit: Callable[[Samples], Fitted]


@under_defaults
def fit_law(sample: ArrayLike, family: Family = "auto", *, censored: ArrayLike | None = None, seed: Seed = 0) -> Fit:
    """Fit a law to measured times by maximum likelihood, and test the fit.

    Times with many ties are taken as rounded, and fitted as intervals. Equal times give a `Deterministic` law.

    Parameters
    ----------
    sample : array_like
        Five or more positive times. Masked values are left out.
    family : str, optional
        "erlang", "hypoexponential" or "mixture"; "auto", for whichever of those has the lowest Hannan–Quinn criterion;
        or "weibull", "lognormal" or "gamma", which give a frozen SciPy distribution.
    censored : array_like of bool, optional
        True where a run ended without a failure.
    seed : int or numpy.random.Generator, optional
        The seed of the test.

    Returns
    -------
    Fit
        The `law` and its `family`; `log_likelihood` and `criterion`; the Kolmogorov–Smirnov `ks_statistic` and its
        `p_value`, which allows for the fitted parameters; and `chi_square` and `chi_square_p`.

    Warns
    -----
    ModelWarning
        If the test rejects the law.

    Examples
    --------
    >>> fit_law([19, 21, 24, 25, 27, 29, 30, 33, 36, 41], family="erlang").law.order
    20
    """
    return fitted_to(sample, family, censored, seed)


def fitted_to(
    sample: ArrayLike, family: Family, censored: ArrayLike | None, seed: Seed, mean: float | None = None
) -> Fit:
    """As `fit_law`. If a `mean` is given, the fitted law is scaled to it, and the sample gives only its shape."""
    if family not in get_args(Family):
        raise InputError(f"family must be one of {', '.join(map(repr, get_args(Family)))}, not {family!r}")
    sample, censored = arguments.sample(sample, censored)
    times = arguments.vector("sample", arguments.finite("sample", sample))
    is_censored, step = flags_of(censored, len(times)), censored_times.resolution(times)
    arguments.require("sample", times, (times > 0) | (times == 0) & (is_censored | (step > 0)), "positive")
    if (ended := np.count_nonzero(~is_censored)) < FEWEST:
        held = f"{ended} values" + " that are not censored" * bool(is_censored.any())
        raise InputError(f"sample is too small to fit: it has {held}, and needs at least {FEWEST}")
    if np.ptp(times[~is_censored]) == 0 and times.max() == times[~is_censored][0]:
        return Fit(Deterministic(times.max()), "deterministic", math.inf, -math.inf, 0.0, math.nan, math.nan, math.nan)
    unit, bounds = float(times.mean()), None
    if step or is_censored.any():
        bounds = censored_times.bounds_of(times / unit, is_censored, step / unit)
    scaled = (bounds.typical() if bounds else np.sort(times) / unit)[None]
    if not (candidates := _candidates(_binned(scaled[0]), family)):
        raise InputError(f"sample is too small to fit a mixture: it has {len(times)} values")
    if bounds:
        if not is_censored.any():  # rounding moves the likelihoods little, so only the leaders need refitting
            candidates.sort(
                key=lambda each: _penalty(each.parameters, len(times)) - 2 * bounds.log_likelihood(each.fitted)
            )
            candidates = [each for k, each in enumerate(candidates) if not k or each.family != "mixture"]
        candidates = [_within(bounds, each) for each in candidates]
        likelihoods = [
            bounds.log_likelihood(each.fitted) - (0 if step else ended * math.log(unit)) for each in candidates
        ]
    else:
        densities = (each.fitted.log_density(scaled, np.log(scaled)) for each in candidates)
        likelihoods = [float(density.sum()) - len(times) * math.log(unit) for density in densities]
    criteria = [
        _penalty(each.parameters, len(times)) - 2 * value for each, value in zip(candidates, likelihoods, strict=True)
    ]
    rng, tested = arguments.generator(seed), []
    # In a small sample the penalty outweighs the data, so a law that fails the test yields to a likelier one.
    first, *others = np.argsort(np.round(criteria, 4), kind="stable")
    likelier = [index for index in others if likelihoods[index] > likelihoods[first] + 1 and len(times) < _SMALL]
    for index in (first, *likelier[:2]):
        positions = bounds.positions(candidates[index].fitted) if bounds else candidates[index].fitted.cdf(scaled)
        distance = float(_ks_distance(positions)[0])
        tested.append((index, positions, distance, _ks_p_value(candidates[index], distance, len(times), rng)))
        if tested[-1][-1] >= _DOUBTFUL:
            break
    index, positions, distance, p_value = tested[-1 if tested[-1][-1] >= _DOUBTFUL else 0]
    best = candidates[index]
    fitted = best.fitted.law(mean / best.fitted.law(1.0).mean() if mean else unit)
    law: Law = as_law("law", fitted)
    if p_value < REJECTED:
        subject = (
            "no law fits this sample well: the best"
            if family == "auto"
            else "this family does not fit the sample: its best"
        )
        message = f"{subject}, {law!r}, is off by {distance:.2g} in the cdf (Kolmogorov–Smirnov p = {p_value:.2g})"
        warn(message, stacklevel=3)
    elif internals(law).phases == limits.PHASES:
        warn(f"the sample varies less than {law!r}, whose order is at its limit", stacklevel=3)
    return Fit(
        fitted,
        best.family,
        likelihoods[index],
        criteria[index],
        distance,
        p_value,
        *_chi_square(positions[0], best.parameters),
    )


def flags_of(censored: ArrayLike | None, count: int) -> Mask:
    flags = np.zeros(count, dtype=bool) if censored is None else np.asarray(censored)
    if flags.shape != (count,) or not np.isin(flags, (0, 1)).all():
        raise InputError(f"censored must be {count} values that are true or false, one for each time")
    return flags.astype(bool)


def _within(bounds: censored_times.TimeBounds, start: _Candidate) -> _Candidate:
    fitted = censored_times.refitted(start.fitted, bounds)
    if start.family == "erlang" and isinstance(fitted, phase_families.Mixture):
        return replace(start, fitted=fitted, parameters=1 if fitted.orders[0, 0] == 1 else 2)
    return replace(start, fitted=fitted)


def _penalty(parameters: int, count: int) -> float:
    """Hannan and Quinn's penalty, corrected for small samples.

    AIC would overfit large samples, and BIC would miss heavy tails in small ones.
    """
    return 2 * parameters * max(1, math.log(math.log(count))) * count / max(count - parameters - 2, 0.5)


def _binned(times: Floats) -> Samples:
    """Group a large sorted sample into narrow bins. Each keeps its mean and mean logarithm, all that Erlang needs."""
    logs, starts = np.log(times), np.arange(len(times))
    if len(times) > _BINS:
        by_width = np.searchsorted(logs, np.linspace(logs[0], logs[-1], _BINS // 2, endpoint=False))
        starts = np.union1d(by_width, np.linspace(0, len(times), _BINS // 2, endpoint=False).astype(int))
    counts = np.diff(starts, append=len(times)).astype(float)
    return Samples(
        (np.add.reduceat(times, starts) / counts)[None], (np.add.reduceat(logs, starts) / counts)[None], counts[None]
    )


def _candidates(sample: Samples, family: str) -> list[_Candidate]:
    if family in ("weibull", "lognormal", "gamma"):
        fit = getattr(scipy_families, family)
        return [_Candidate(family, fit(sample), 2, fit)]
    found = []
    if family in ("auto", "erlang"):
        single = phase_families.erlang(sample)
        found.append(_Candidate("erlang", single, 1 if single.orders[0, 0] == 1 else 2, phase_families.erlang))
    if family in ("auto", "hypoexponential"):
        found.append(
            _Candidate("hypoexponential", phase_families.hypoexponential(sample), 2, phase_families.hypoexponential)
        )
    if family in ("auto", "mixture"):
        for components in range(2, min(5, int(sample.counts.sum()) // 5) + 1):
            if mixture := phase_families.mixture(sample, components):
                parameters = 2 * components - 1 + int(np.count_nonzero(mixture.orders > 1))
                found.append(_Candidate("mixture", mixture, parameters, _refitter(mixture)))
    return found


def _refitter(start: phase_families.Mixture) -> Callable[[Samples], Fitted]:
    return lambda samples: phase_families.improved(samples, start, 30)


def _ks_distance(positions: Floats) -> Floats:
    count = positions.shape[1]
    return abs(positions - (np.arange(count) + 0.5) / count).max(axis=1) + 0.5 / count


def _ks_p_value(best: _Candidate, distance: float, count: int, rng: np.random.Generator) -> float:
    """The p-value of the Kolmogorov–Smirnov distance, by a parametric bootstrap that refits each resample.

    The distance times √n hardly depends on n, so a large sample is compared with smaller resamples.
    """
    size = min(count, _RESAMPLE_SIZE)
    draws = np.sort(
        internals(as_law("law", best.fitted.law(1.0))).draw(rng, _RESAMPLES * size).reshape(_RESAMPLES, size), axis=1
    )
    refitted = best.refit(Samples(draws, np.log(draws), np.ones_like(draws)))
    as_far = _ks_distance(refitted.cdf(draws)) * math.sqrt(size) >= distance * math.sqrt(count)
    return (1 + int(np.count_nonzero(as_far))) / (1 + _RESAMPLES)


def _chi_square(positions: Floats, parameters: int) -> tuple[float, float]:
    """Pearson's test on classes of equal probability, with about five values or more in each."""
    count = len(positions)
    classes = max(min(count // 5, round(2 * count**0.4)), parameters + 2)
    if count < 2.5 * classes:
        return math.nan, math.nan
    observed = np.bincount(np.clip((positions * classes).astype(int), 0, classes - 1), minlength=classes)
    statistic = float(((observed - count / classes) ** 2).sum() * classes / count)
    return statistic, float(special.chdtrc(classes - 1 - parameters, statistic))
