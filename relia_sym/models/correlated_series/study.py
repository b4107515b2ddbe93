"""A system, and a lot of worn parts, looked at from all sides: what the `series` and `assemble` commands show."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from relia_sym.common.arguments import Seed
from relia_sym.models.correlated_series.assembly import Assemblies, Outcome, selective_assembly
from relia_sym.models.correlated_series.experiment import GainExperiment, gain_experiments
from relia_sym.models.correlated_series.reshuffling import reshuffle
from relia_sym.models.correlated_series.series import reliability_gain, series_failure, series_reliability
from relia_sym.runtime.array_types import Floats, Indices, Mask


@dataclass(frozen=True)
class SystemStudy:
    indices: Floats
    correlation: float
    reliability: float
    failure: float
    gain: float
    linear_gain: float
    needed: int | None
    independent_failure: float


def study_system(indices: Floats, correlation: float, needed: int | None) -> SystemStudy:
    return SystemStudy(
        indices,
        correlation,
        float(series_reliability(indices, correlation, needed=needed)),
        float(series_failure(indices, correlation, needed=needed)),
        float(reliability_gain(indices, correlation, needed=needed)),
        float(reliability_gain(indices, correlation, "linear", needed=needed)),
        needed,
        float(series_failure(indices, 0.0, needed=needed)),
    )


@dataclass(frozen=True)
class AssemblyStudy:
    """`chosen` is made of the `keep` best parts, or is `whole`. `leftovers` has the row and type of each it omits."""

    whole: Assemblies
    chosen: Assemblies
    keep: int | None
    leftovers: Indices
    reshuffled: Outcome | None
    experiments: list[GainExperiment]


def study_assembly(
    tables: Mapping[str, Floats],
    spare: Mask,
    *,
    screen: float | None,
    keep: int | None,
    correlation: float | None,
    experiment: bool,
    times: list[float] | None,
    seed: Seed,
) -> AssemblyStudy:
    """`tables` holds `life`, or `wear`, `limit` and `time`, each with a row for a unit and a column for a type."""
    whole = _assembled(tables, spare, screen)
    chosen = whole if keep is None else _assembled(tables, spare, screen, keep)
    unused = ~np.isnan(chosen.life)
    unused[chosen.plan, np.arange(chosen.plan.shape[1])] = False
    units = ~spare & ~whole.screened.any(axis=1)
    lives, reshuffled = whole.life[units], None
    if correlation is not None:
        with np.errstate(divide="ignore"):
            order = reshuffle(tables["wear"][units] if "wear" in tables else 1 / lives, correlation, seed=seed)
        shuffled = {name: np.take_along_axis(table[units], order, axis=0) for name, table in tables.items()}
        reshuffled = _assembled(shuffled).as_built
    trials = gain_experiments(lives, times, seed) if experiment or times else []
    return AssemblyStudy(whole, chosen, keep, np.argwhere(unused), reshuffled, trials)


def _assembled(
    tables: Mapping[str, Floats], spare: Mask | None = None, screen: float | None = None, keep: int | None = None
) -> Assemblies:
    life, wear, limit, time = map(tables.get, ("life", "wear", "limit", "time"))
    return selective_assembly(life, wear=wear, limit=limit, time=time, spare=spare, screen=screen, keep=keep)
