"""How far a quantile of the cycle time could be off, for the size of the log: a bootstrap of the logged times."""

from collections.abc import Sequence

import numpy as np

from relia_sym.common import arguments
from relia_sym.common.arguments import Seed
from relia_sym.common.progress import steps
from relia_sym.errors import collected_warnings
from relia_sym.laws.durations.base import Duration
from relia_sym.laws.durations.general import RepeatedSum
from relia_sym.laws.foreign import equally_likely, product_limit
from relia_sym.models.cycle_time.general.engine import GeneralCycle
from relia_sym.models.cycle_time.logged_times import FittedSeries
from relia_sym.runtime.array_types import Floats, Mask

CONFIDENCE = 0.9
_REPLICATES = 39  # the second lowest and second highest then bound 90 %
_TOLERANCE = 5e-3  # in a replicate's cdf
_SIMULATED = 60  # failures and parts in a job. With fewer and a random service, simulating it is faster than grids.


def quantile_interval(
    chance: float, service: Duration, fits: Sequence[FittedSeries], parts: int, is_shared: bool, seed: Seed
) -> tuple[float, float]:
    """`service` is that of all the parts. It is replaced if `fits` has measured ones."""
    rng, found = arguments.generator(seed), []
    series = {event: [each for each in fits if each.event == event] for event in ("uptime", "repair", "service")}
    samples = {event: [(each.times * _scale(each), each.censored) for each in own] for event, own in series.items()}
    if is_shared:  # one sample, so that a rare kind may be missed or doubled
        pooled = np.concatenate([each.times for each in series["repair"]])
        samples["repair"] = [(pooled, np.zeros(len(pooled), dtype=bool))]
    draws = int(np.clip(20 * sum(len(times) for times, _ in samples["repair"]), 4_000, 40_000))

    def resampled(times: Floats, censored: Mask, *, must_last: bool) -> Duration:
        while True:
            chosen = rng.integers(0, len(times), len(times))
            if not censored[chosen].all() and (times[chosen].any() or not must_last):
                break
        return product_limit(times[chosen], censored[chosen]) if censored.any() else equally_likely(times[chosen])

    with collected_warnings():
        for _ in steps("Resampling the log", range(_REPLICATES)):
            laws = {
                event: [resampled(*sample, must_last=event != "repair") for sample in own]
                for event, own in samples.items()
            }
            work = RepeatedSum(laws["service"][0], parts) if laws["service"] else service
            cycle = GeneralCycle(work, laws["uptime"], laws["repair"], None, _TOLERANCE)
            failures = work.mean() * sum(1 / law.mean() for law in laws["uptime"])
            if work.var() and failures + parts < _SIMULATED:
                found.append(float(np.quantile(cycle.draw(rng, draws), chance)))
            else:
                found.append(float(cycle.quantile(np.array(chance), np.array(1 - chance))))
    return sorted(found)[1], sorted(found)[-2]


def _scale(series: FittedSeries) -> float:
    """Censored uptimes are resampled about the mean of the law that was used, which a whole period may have set."""
    logged = product_limit(series.times, series.censored).mean() if series.censored.any() else 0.0
    return series.law.mean() / logged if logged else 1.0
