"""Simulating the machine itself: work, failures in working time, and repairs."""

from collections.abc import Sequence

import numpy as np

from relia_sym import limits
from relia_sym.arrays import Floats
from relia_sym.models.cycle_time.clock import Clock

# Failures drawn at once: fewer calls against more memory.
_BLOCK = 1_000_000


def _require_feasible(work: Floats, clocks: Sequence[Clock]) -> None:
    failures = work.sum() * sum(1 / clock.uptime.mean() for clock in clocks)
    limits.require_within(failures, limits.SAMPLES, "failures to simulate")


def successive(work: Floats, clocks: Sequence[Clock], rng: np.random.Generator) -> Floats:
    """The cycle times of items that follow each other on one machine."""
    _require_feasible(work, clocks)
    finished, cycles = np.cumsum(work), work.copy()
    for clock in clocks:
        moments = clock.first_failures(rng, 1)
        while moments[0] < finished[-1]:
            items = np.searchsorted(finished, moments[moments < finished[-1]], side="right")
            np.add.at(cycles, items, clock.draw_repairs(rng, len(items)))
            count = int(np.clip(1.1 * (finished[-1] - moments[-1]) / clock.uptime.mean(), 10, _BLOCK))
            moments = moments[-1] + np.cumsum(clock.uptime.draw(rng, count))
    return cycles


def independent(work: Floats, clocks: Sequence[Clock], rng: np.random.Generator) -> Floats:
    """The cycle times of items that each meet the machine at a random moment of its working life."""
    _require_feasible(work, clocks)
    cycles = work.copy()
    for clock in clocks:
        items, left = np.arange(len(work)), work - clock.first_failures(rng, len(work))
        while (hit := left > 0).any():
            items, left = items[hit], left[hit]
            cycles[items] += clock.draw_repairs(rng, len(items))
            left = left - clock.uptime.draw(rng, len(items))
    return cycles
