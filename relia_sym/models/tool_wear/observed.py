"""What the tools really did: the survival that follows from their own crossings of the limit."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import stats

from relia_sym.models.tool_wear.paths import Path
from relia_sym.runtime.array_types import Floats

_TAIL = 0.025  # on each side of the band
_SLIGHT = 0.01  # in survival. A fit that is no further outside the band is left in peace.


@dataclass(frozen=True)
class Observed:
    """Kaplan and Meier's survival just after each crossing, with its pointwise 95 % band."""

    time: Floats
    survival: Floats
    low: Floats
    high: Floats


class Crossings:
    """Of rising paths. A tool whose readings end below the limit counts as in use until then."""

    def __init__(self, paths: list[Path], limit: float) -> None:
        crossings = np.array([_crossing(path, limit) for path in paths])
        is_open = np.isnan(crossings)
        self.failures = np.sort(crossings[~is_open])
        ends = np.where(is_open, [path.time[-1] for path in paths], crossings)
        self.ends = np.sort(ends)
        self._survival = stats.ecdf(stats.CensoredData.right_censored(ends, is_open)).sf.evaluate

    def at(self, times: Floats) -> Observed:
        # Greenwood's band has no width at 0 and 1. This is the exact binomial one, for Peto's number of tools.
        seen = np.minimum(times, self.ends[-1])
        survival, before = self._survival(seen), self._survival(np.nextafter(seen, -np.inf))
        tools = (len(self.ends) - np.searchsorted(self.ends, seen)) / before
        alive, failed = tools * survival, tools * (1 - survival)
        low = np.where(survival > 0, stats.beta.ppf(_TAIL, alive, failed + 1), 0)
        high = np.where(survival < 1, stats.beta.isf(_TAIL, alive + 1, failed), 1)
        return Observed(times, survival, low, high)

    def departure(self, fitted: Callable[[Floats], Floats], times: Floats) -> str | None:
        """Where the fit is furthest outside the band: at these times, or on either side of a crossing."""
        marks = np.quantile(self.ends, np.linspace(0, 1, min(len(self.ends), 400)), method="nearest")
        marks = np.append(marks, np.nextafter(marks, 0))
        times = np.union1d(times, marks[marks >= times[0]])
        times = times[(times <= self.ends[-1]) | (self._survival(self.ends[-1]) == 0)]
        band, chances = self.at(times), fitted(times)
        gaps = np.maximum(band.low - chances, chances - band.high)
        if gaps[worst := int(np.argmax(gaps))] <= _SLIGHT:
            return None
        return (
            f"the fit leaves the 95 % band of the observed survival: at time {times[worst]:.4g} it gives "
            f"{chances[worst]:.2g}, where the tools show {band.survival[worst]:.2g} "
            f"({band.low[worst]:.2g} to {band.high[worst]:.2g})"
        )

    def ruled_out_from(self, target: float, *, is_limit_random: bool) -> float:
        """The first crossing after which the reliability is below the target, by the upper end of the band."""
        times = np.unique(self.failures)
        highest = self.at(times).high
        # A tool that has passed the mean of a random limit has failed with a chance of a half or more.
        return float(times[((1 + highest) / 2 if is_limit_random else highest) < target].min(initial=np.inf))

    def excess(self, change_time: float, target: float) -> str | None:
        """If more tools had failed than the target allows: by at least half a tool, and by a tenth."""
        survival, tools = float(self._survival(min(change_time, self.ends[-1]))), len(self.ends)
        if survival > 0 and target - survival < max(0.5 / tools, 0.1 * min(target, 1 - target)):
            return None
        failed = self.failures[self.failures <= change_time]
        doubt = "; that is within its 95 % band, so it may be chance" * bool(self.at(failed[-1:]).high[0] > target)
        reached = self.failures[self._survival(self.failures) <= target][0]
        return (
            f"more tools had failed by the change time than a target of {target:g} allows: {len(failed)} of {tools} "
            f"had passed the limit by time {failed[-1]:.4g}, "
            f"and the observed survival reached the target at {reached:.4g}{doubt}"
        )


def _crossing(path: Path, limit: float) -> float:
    """On the straight line between two readings; or the first reading's time, if that is past the limit already."""
    if not (past := np.flatnonzero(path.wear >= limit)).size:
        return np.nan
    around = slice(max(past[0] - 1, 0), past[0] + 1)
    return float(np.interp(limit, path.wear[around], path.time[around]))
