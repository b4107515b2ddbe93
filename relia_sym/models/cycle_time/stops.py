"""From measured uptimes and repairs to the time that a job takes, and the failures to cure first."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, get_args

import numpy as np
from numpy.typing import ArrayLike

from relia_sym.common import arguments
from relia_sym.common.arguments import Seed
from relia_sym.common.internals import internals
from relia_sym.common.progress import steps
from relia_sym.errors import InputError, LimitError, concerning, warn
from relia_sym.laws.fitting.choice import FEWEST, Family, flags_of
from relia_sym.laws.foreign import as_law
from relia_sym.laws.law import Law
from relia_sym.laws.methods.lattice import work_within
from relia_sym.laws.standard import Deterministic
from relia_sym.models.cycle_time.cycle import CycleTime
from relia_sym.models.cycle_time.logged_times import LESSER, TOO_SLOW, Choice, FittedSeries, as_logged, fitted
from relia_sym.models.cycle_time.uncertainty import quantile_interval
from relia_sym.runtime.array_types import Floats
from relia_sym.runtime.forks import cached_property
from relia_sym.runtime.host_settings import methods_under_defaults, under_defaults
from relia_sym.work import limits

ALL_KINDS, ALL_PARTS, ALL_STOPS = "all kinds", "all parts", "all stops"
# Kinds that get a fitted law. In a log with more stops than this, the times themselves are as good.
_FITTED, _FITTED_IF_LONG, _LONG_LOG = 8, 2, 20_000
# The work that fitted laws may take, which is about a second. Past it the logged times are far quicker.
_TERMS = 5e9
FEW_STOPS = f"fewer than {FEWEST} stops, so the figures are rough; a longer log would steady them"
_CHANCES = (0.5, 0.9, 0.95, 0.99)


@dataclass(frozen=True)
class Cure:
    """The throughput gained if this kind's repairs took no time, and the share of parts that it never touches.

    `stops` and `downtime` are as logged. `mtbf`, in working time, and `mttr` are the means of the laws that were used.
    """

    kind: str
    throughput_gain: float
    uninterrupted: float
    stops: int
    downtime: float
    mtbf: float
    mttr: float


@methods_under_defaults
@dataclass(frozen=True)
class StopAnalysis:
    """`part` is the law of the time for one part, and `job` for all `parts`. `kinds` has the costliest first."""

    part: CycleTime
    job: CycleTime
    parts: int
    quantiles: dict[float, float]
    fits: list[FittedSeries]
    kinds: list[Cure]
    seed: Seed = 0
    unit: str = ""
    assumptions: tuple[str, ...] = ()

    @cached_property
    def interval_95(self) -> tuple[float, float]:
        """Where the 95 % time lies with 90 % confidence, given how few times were logged."""
        is_shared = self.part.shares is not None
        low, high = quantile_interval(0.95, internals(self.job.service), self.fits, self.parts, is_shared, self.seed)
        return min(low, self.quantiles[0.95]), max(high, self.quantiles[0.95])


@under_defaults
def analyse_stops(
    service: Any,
    uptimes: Mapping[str, ArrayLike] | ArrayLike,
    repairs: Mapping[str, ArrayLike],
    *,
    shares: ArrayLike | None = None,
    censored: Mapping[str, ArrayLike] | ArrayLike | None = None,
    parts: int = 1,
    family: Choice = "auto",
    seed: Seed = 0,
) -> StopAnalysis:
    """From measured uptimes and repairs, find how long a job takes and which failure to cure first.

    Parameters
    ----------
    service : float, law or array_like
        The work that one part needs: a fixed time, a law, or a sample.
    uptimes : array_like, or mapping of str to array_like
        One sample, if the kinds of failure share a clock; or a sample for each kind.
    repairs : mapping of str to array_like
        The repair times of each kind.
    shares : array_like, optional
        With a shared clock, how often each kind is the cause. The default is their counts.
    censored : array_like or mapping, optional
        Shaped like `uptimes`, and true where a run ended without a failure.
    parts : int, optional
        The number of parts in the job.
    family : str, optional
        One of the families of `fit_law`, or "empirical" for the times as they are.
    seed : int or numpy.random.Generator, optional
        The seed of the tests and the interval.

    Returns
    -------
    StopAnalysis
        The laws of the time for one `part` and for the whole `job`; the job's `quantiles`, and `interval_95` for its 95
        % time; the `fits`; and the `kinds` of failure, costliest first.

    Examples
    --------
    >>> from relia_sym import Deterministic
    >>> found = analyse_stops(Deterministic(10), [20, 30, 40, 50, 60], {"jam": [2, 3, 4, 5, 6]})
    >>> round(found.job.mean(), 6), found.kinds[0].kind
    (11.0, 'jam')
    """
    return analysis_of(service, uptimes, repairs, shares, censored, parts, family, seed)


def analysis_of(
    service: Any,
    uptimes: Mapping[str, ArrayLike] | ArrayLike,
    repairs: Mapping[str, ArrayLike],
    shares: ArrayLike | None,
    censored: Mapping[str, ArrayLike] | ArrayLike | None,
    parts: int,
    family: Choice,
    seed: Seed,
    mean_uptime: float | None = None,
) -> StopAnalysis:
    """A log may tell the `mean_uptime` better than the uptimes do. Their law is then scaled to it."""
    parts = arguments.count("parts", parts, most=limits.PARTS)
    if not isinstance(repairs, Mapping) or not repairs:
        raise InputError("repairs must map each kind of failure to its repair times")
    if isinstance(uptimes, Mapping) and uptimes.keys() != repairs.keys():
        raise InputError(f"uptimes and repairs must have the same kinds, not {list(uptimes)} and {list(repairs)}")
    if family not in (*get_args(Family), "empirical"):
        raise InputError(
            f"family must be one of {', '.join(map(repr, get_args(Family)))} or 'empirical', not {family!r}"
        )
    if censored is not None and isinstance(censored, Mapping) != isinstance(uptimes, Mapping):
        raise InputError("censored must be shaped like uptimes: one array, or one for each kind")
    named = [label for axis in arguments.axes(shares) if axis.labels is not None for label in axis.labels]
    if named not in ([], list(repairs)) and (set(named) & set(repairs) or named != list(range(len(named)))):
        raise InputError(f"shares is labelled {named}, and would be paired by position with {list(repairs)}")
    lesser = _lesser(repairs) if family == "auto" else set()

    def mean(event: str) -> float | None:
        return mean_uptime if event == "uptime" else None

    def series(kind: str, event: str, sample: ArrayLike, flags: Any = None) -> FittedSeries:
        with concerning(series_name(kind, event)):
            sample, flags = arguments.sample(sample, flags)
            times = arguments.vector("sample", arguments.nonnegative("sample", sample))
            if event == "uptime" and times.size and not (times.any() or mean_uptime):
                raise InputError("uptime must have a mean that is positive, but the machine never worked between stops")
            if kind in lesser and event != "service":
                return as_logged(kind, event, times, flags_of(flags, len(times)), LESSER)
            return fitted(kind, event, times, flags_of(flags, len(times)), family, seed, mean(event))

    fits = [] if isinstance(uptimes, Mapping) else [series(ALL_KINDS, "uptime", uptimes, censored)]
    for kind, times in steps("Fitting laws", repairs.items()):
        if isinstance(uptimes, Mapping):
            fits.append(
                series(kind, "uptime", uptimes[kind], censored.get(kind) if isinstance(censored, Mapping) else None)
            )
        fits.append(series(kind, "repair", times))
    service = Deterministic(service) if isinstance(service, int | float) else as_law("service", service)
    if not isinstance(service, Law):
        fits.append(series(ALL_PARTS, "service", service))
    if shares is None and not isinstance(uptimes, Mapping):
        shares = [len(each.times) for each in fits if each.event == "repair"]
    if sum(len(each.times) for each in fits if each.event == "repair") < FEWEST:
        warn(f"there are {FEW_STOPS}", stacklevel=3)
    try:
        with work_within(_TERMS if family == "auto" else math.inf):
            return _analysis(service, fits, shares, parts, seed, is_shared=not isinstance(uptimes, Mapping))
    except LimitError:
        if family != "auto":
            raise
        fits = [
            as_logged(each.kind, each.event, each.times, each.censored, TOO_SLOW, mean(each.event)) for each in fits
        ]
        return _analysis(service, fits, shares, parts, seed, is_shared=not isinstance(uptimes, Mapping))


def _lesser(repairs: Mapping[str, ArrayLike]) -> set[str]:
    """Choosing a law takes up to a second, and these kinds add too little downtime to repay it."""
    samples = {
        kind: arguments.reals(f"the repair times of {kind!r}", arguments.sample(times)[0])
        for kind, times in repairs.items()
    }
    is_long = sum(times.size for times in samples.values()) > _LONG_LOG
    return set(sorted(samples, key=lambda kind: -samples[kind].sum())[_FITTED_IF_LONG if is_long else _FITTED :])


def _analysis(
    service: Any, fits: list[FittedSeries], shares: ArrayLike | None, parts: int, seed: Seed, *, is_shared: bool
) -> StopAnalysis:
    clocks, mendings = ([each for each in fits if each.event == event] for event in ("uptime", "repair"))
    uptime = clocks[0].law if is_shared else [each.law for each in clocks]
    part = CycleTime(
        service if isinstance(service, Law) else fits[-1].law, uptime, [each.law for each in mendings], shares
    )
    job, gains = part.for_parts(parts), part.cure_gains().tolist()
    means: Floats = np.array([each.law.mean() for each in clocks])
    with np.errstate(divide="ignore"):
        between = (means if part.shares is None else means / part.shares).tolist()
    cures = [
        Cure(
            each.kind,
            gains[k],
            part.uninterrupted(k),
            len(each.times),
            float(each.times.sum()),
            between[k],
            each.law.mean(),
        )
        for k, each in enumerate(mendings)
    ]
    quantiles = dict(zip(_CHANCES, job.ppf(_CHANCES).tolist(), strict=True))
    return StopAnalysis(part, job, parts, quantiles, fits, sorted(cures, key=lambda cure: -cure.throughput_gain), seed)


def series_name(kind: str, event: str) -> str:
    name = "the uptimes" if event == "uptime" else f"the {event} times"
    return name if kind in (ALL_KINDS, ALL_PARTS, ALL_STOPS) else f"{name} of {kind!r}"
