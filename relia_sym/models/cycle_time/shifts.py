"""The hours in which a plant works."""

import re
from collections.abc import Sequence

import numpy as np

from relia_sym.errors import InputError
from relia_sym.runtime.array_types import Floats, Mask

DAY = 86_400.0
_WEEK = 7 * DAY
_CLOCK_CHANGE = 6 * DAY + 2.5 * 3600
_DAYS = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]
_CLOCK = r"([01]?\d|2[0-4])(?::([0-5]\d))?"
_SHIFT = re.compile(rf"([a-z, -]*?) ?{_CLOCK} ?- ?{_CLOCK}")


class Shifts:
    """The working hours of a week, from texts such as "Mon-Fri 06:00-22:00". Times are seconds from some Monday."""

    def __init__(self, texts: Sequence[str]) -> None:
        is_working = np.zeros(7 * 1440, dtype=bool)
        for text in texts:
            found = _SHIFT.fullmatch(" ".join(text.lower().replace("–", "-").split()))
            if not found:
                raise InputError(f"a shift is written as 'Mon-Fri 06:00-22:00', and not {text!r}")
            first, last = (60 * int(found[k]) + int(found[k + 1] or 0) for k in (2, 4))
            for day in _days(found[1], text):
                is_working.put(1440 * day + np.arange(first, last + 1440 * (last <= first)), True, mode="wrap")
        self._worked = np.append(0, 60.0 * np.cumsum(is_working))

    def worked_by(self, times: Floats) -> Floats:
        weeks, rest = np.divmod(times, _WEEK)
        return weeks * self._worked[-1] + np.interp(rest, 60.0 * np.arange(len(self._worked)), self._worked)

    def works_at(self, times: Floats) -> Mask:
        return self.worked_by(times + 1) > self.worked_by(times)

    def worked_across_clocks(self, times: Floats, walls: Floats) -> Floats:
        """The same for true `times`, which the clocks show as `walls`. A change of the clocks at work is undone."""
        worked, known = self.worked_by(walls), np.flatnonzero(~np.isnan(times))
        order = known[np.argsort(times[known], kind="stable")]
        jumps, before, after = np.diff((walls - times)[order]).round(), walls[order[:-1]], walls[order[1:]]
        # Clocks are changed early on a Sunday. If there is none between two times, it is taken to be halfway.
        sunday = before + (_CLOCK_CHANGE - before) % _WEEK
        worked[order[1:]] -= np.cumsum(jumps * self.works_at(np.where(sunday <= after, sunday, (before + after) / 2)))
        return worked


def _days(listed: str, text: str) -> list[int]:
    def day(name: str) -> int:
        matching = [index for index, full in enumerate(_DAYS) if len(name) >= 2 and full.startswith(name)]
        if not matching:
            raise InputError(f"the shift {text!r} has {name!r}, which is not a day such as Mon")
        return matching[0]

    days = []
    for part in filter(None, re.split("[ ,]+", re.sub(" ?- ?", "-", listed))):
        first, last = day(part.split("-")[0]), day(part.split("-")[-1])
        days += [(first + k) % 7 for k in range((last - first) % 7 + 1)]
    return days or list(range(7))
