"""From measured uptimes and repairs to the time that a job takes, and the failures to cure first."""

from collections.abc import Mapping
from dataclasses import dataclass

from numpy.typing import ArrayLike

from relia_sym import arguments, limits
from relia_sym.arguments import Seed
from relia_sym.arrays import Floats
from relia_sym.errors import InputError, concerning
from relia_sym.laws.fitting import Family, Fit, fit_law
from relia_sym.laws.law import Law
from relia_sym.models.cycle_time.cycle import CycleTime

ALL_KINDS = "all kinds"
_CHANCES = (0.5, 0.9, 0.95, 0.99)


@dataclass(frozen=True)
class FittedSeries:
    """The times of one `event` (uptime, repair or service), and the law fitted to them."""

    kind: str
    event: str
    times: Floats
    fit: Fit


@dataclass(frozen=True)
class Cure:
    """The throughput gained if this kind's repairs took no time, and the share of parts that it never touches."""

    kind: str
    throughput_gain: float
    uninterrupted: float


@dataclass(frozen=True)
class StopAnalysis:
    """`part` is the law of the time for one part, and `job` for all `parts`. `kinds` has the costliest first."""

    part: CycleTime
    job: CycleTime
    parts: int
    quantiles: dict[float, float]
    fits: list[FittedSeries]
    kinds: list[Cure]


def analyse_stops(
    service: Law | ArrayLike,
    uptimes: Mapping[str, ArrayLike] | ArrayLike,
    repairs: Mapping[str, ArrayLike],
    *,
    shares: ArrayLike | None = None,
    parts: int = 1,
    family: Family = "auto",
    seed: Seed = 0,
) -> StopAnalysis:
    """Fit laws to measured times, and find the time for `parts` in a row, as the `cycle-time` command does.

    `service` is a law or a sample. `repairs` maps each kind of failure to its times. If `uptimes` does too, each
    kind has its own clock. If it is one sample, they share a clock, with `shares` that default to their counts.

    >>> from relia_sym import Deterministic
    >>> found = analyse_stops(Deterministic(10), [20, 30, 40, 50, 60], {"jam": [2, 3, 4, 5, 6]})
    >>> round(found.job.mean(), 6), found.kinds[0].kind
    (11.0, 'jam')
    """
    parts = arguments.count("parts", parts, most=limits.PARTS)
    if not isinstance(repairs, Mapping) or not repairs:
        raise InputError("repairs must map each kind of failure to its repair times")
    if isinstance(uptimes, Mapping) and uptimes.keys() != repairs.keys():
        raise InputError(f"uptimes and repairs must have the same kinds, not {list(uptimes)} and {list(repairs)}")

    def fitted(kind: str, event: str, times: ArrayLike) -> FittedSeries:
        with concerning(f"the {event} times of {kind!r}"):
            return FittedSeries(kind, event, arguments.reals("sample", times), fit_law(times, family, seed=seed))

    fits = [] if isinstance(uptimes, Mapping) else [fitted(ALL_KINDS, "uptime", uptimes)]
    for kind, times in repairs.items():
        if isinstance(uptimes, Mapping):
            fits.append(fitted(kind, "uptime", uptimes[kind]))
        fits.append(fitted(kind, "repair", times))
    if not isinstance(service, Law):
        fits.append(fitted("all parts", "service", service))
        service = fits[-1].fit.law
    clocks, mendings = ([each for each in fits if each.event == event] for event in ("uptime", "repair"))
    repair_laws = [each.fit.law for each in mendings]
    if isinstance(uptimes, Mapping):
        part = CycleTime(service, [each.fit.law for each in clocks], repair_laws, shares)
    else:
        counts = [len(each.times) for each in mendings]
        part = CycleTime(service, clocks[0].fit.law, repair_laws, counts if shares is None else shares)
    job = part.for_parts(parts)
    gains = part.cure_gains().tolist()
    cures = [Cure(kind, gains[index], part.uninterrupted(index)) for index, kind in enumerate(repairs)]
    quantiles = dict(zip(_CHANCES, job.ppf(_CHANCES).tolist(), strict=True))
    return StopAnalysis(part, job, parts, quantiles, fits, sorted(cures, key=lambda cure: -cure.throughput_gain))
