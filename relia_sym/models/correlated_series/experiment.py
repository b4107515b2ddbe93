"""The paper's experiment: the gain that a lot shows when it is reshuffled to one correlation after another."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from relia_sym.common import arguments
from relia_sym.common.arguments import Seed
from relia_sym.errors import InputError
from relia_sym.models.correlated_series.assembly import part_table, standardised
from relia_sym.models.correlated_series.equicorrelated import generated
from relia_sym.models.correlated_series.reshuffling import reshuffle
from relia_sym.models.correlated_series.series import reliability_gain
from relia_sym.runtime.array_types import Floats, Indices
from relia_sym.runtime.host_settings import under_defaults
from relia_sym.work import limits

_UNITS = 2_000  # small lots are reshuffled until this many assemblies have been seen
_CORRELATIONS = np.linspace(0, 1, 11)
_FAILED = (0.1, 0.25, 0.5)  # shares of the weakest type, at the usual times


@dataclass(frozen=True)
class GainExperiment:
    """The gain at `time` against the correlation. What comes from the lot is NaN where it cannot reach that one.

    `estimated` is by eq. 1, and `f22` is the F₂₂ in it for the two weakest types. `safety_factor` is by type.
    """

    time: float
    correlation: Floats
    empirical: Floats
    exact: Floats
    linear: Floats
    estimated: Floats
    f22: Floats
    safety_factor: Floats


@under_defaults
def gain_experiment(life: ArrayLike, *, time: float | None = None, seed: Seed = 0) -> GainExperiment:
    """Reshuffle a lot to correlations from 0 to 1, and set the reliability gain that it shows beside theory.

    Parameters
    ----------
    life : array_like
        A row for each unit, and a column for each type of part.
    time : float, optional
        The time at which to compare, which sets the safety factors. The default is the weakest type's median life.
    seed : int or numpy.random.Generator, optional
        The seed for reshuffling. With one seed, every time sees the same assemblies.

    Returns
    -------
    GainExperiment
        Against `correlation`: the counted gain `empirical`; the gain `estimated` by eq. 1, with its `f22`; and the
        `exact` and `linear` gains of normal wear. Also the `time`, and each type's `safety_factor` then.

    Examples
    --------
    >>> lives = 1 / np.random.default_rng(1).normal(1, 0.15, size=(2000, 3))
    >>> experiment = gain_experiment(lives)
    >>> bool(abs(experiment.empirical[5] / experiment.exact[5] - 1) < 0.1)
    True
    """
    times = None if time is None else [arguments.single("time", arguments.positive("time", time))]
    return gain_experiments(life, times, seed)[-1]


def gain_experiments(life: ArrayLike, times: list[float] | None, seed: Seed) -> list[GainExperiment]:
    """The usual times end with the weakest type's median life."""
    lives = part_table("life", life)
    arguments.require("life", lives, lives > 0, "positive")
    if standardised(1 / lives).shape[1] < 2:
        raise InputError("the experiment needs two types of part whose lives vary")
    if times is None:
        early = np.quantile(lives, _FAILED[:-1], axis=0, method="lower").min(axis=1)
        times = np.unique([*early, np.median(lives, axis=0).min()]).tolist()
    limits.require_within(len(times), limits.EXPERIMENT_TIMES, "times for the experiment")
    for time in arguments.positive("time", times):
        if not (lives > time).any(axis=0).all():
            raise InputError(f"the experiment needs survivors of every type at time {time:g}")
    rng, repeats = arguments.generator(seed), min(20, -(-_UNITS // len(lives)))
    # Linear wear keeps its correlation, so the same assemblies serve every time.
    found = np.full((len(times), 3, len(_CORRELATIONS)), np.nan)
    for place, correlation in enumerate(_CORRELATIONS):
        if plans := _plans(1 / lives, correlation, repeats, rng):
            assembled = np.take_along_axis(lives, np.concatenate(plans), axis=0)
            found[:, :, place] = [_from_the_lot(time / assembled, _indices(time / lives)) for time in times]
    return [_beside_theory(time / lives, time, *own) for time, own in zip(times, found, strict=True)]


def _plans(wear: Floats, correlation: float, repeats: int, rng: np.random.Generator) -> list[Indices]:
    try:
        return [reshuffle(wear, correlation, seed=rng) for _ in range(repeats)]
    except InputError:
        return []


def _indices(used: Floats) -> Floats:
    """Of each type, from the share of its limit that each part has worn."""
    return np.clip((1 - used.mean(axis=0)) / np.maximum(used.std(axis=0, ddof=1), 1e-100), -1e4, 1e4)


def _from_the_lot(used: Floats, indices: Floats) -> tuple[float, float, float]:
    """The counted gain; the gain by eq. 1; and its first F₂₂.

    The paper fits a normal law to the second element's wear in the assemblies whose first has failed. Its eq. 1 is for
    two elements, so further ones join one at a time, weakest first, with those before them as the first element.
    """
    counted = (used < 1).all(axis=1).mean() / np.prod((used < 1).mean(axis=0))
    order, chances = np.argsort(indices, kind="stable"), generated.survival(indices)
    reliability, has_failed, conditional = chances[order[0]], used[:, order[0]] >= 1, []
    for part in order[1:]:
        if np.count_nonzero(has_failed) < 2:
            return counted, np.nan, np.nan
        conditional.append(generated.survival(_indices(used[has_failed, part])))
        joined = generated.pair_reliability(reliability, chances[part], conditional[-1])
        reliability, has_failed = np.clip(joined, 0, reliability), has_failed | (used[:, part] >= 1)
    with np.errstate(divide="ignore", invalid="ignore"):
        return counted, reliability / chances.prod(), conditional[0]


def _beside_theory(used: Floats, time: float, counted: Floats, estimated: Floats, f22: Floats) -> GainExperiment:
    exact, linear = (reliability_gain(_indices(used), _CORRELATIONS, method) for method in ("exact", "linear"))
    with np.errstate(divide="ignore"):
        return GainExperiment(time, _CORRELATIONS.copy(), counted, exact, linear, estimated, f22, 1 / used.mean(axis=0))
