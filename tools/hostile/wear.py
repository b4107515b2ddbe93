"""Synthetic wear whose true change time is known, read in the ways that tests and plants read it.

A tool's wear is its own factor times a common curve, and each reading has some noise. Nothing here is the package's.
"""

from collections.abc import Callable

import numpy as np
from scipy import optimize, stats

LIMIT, TARGET, NOISE = 0.3, 0.9, 0.002
CURVES = {
    "straight": lambda t: 0.03 * t,
    "concave": lambda t: 0.12 * t**0.4,
    "three phases": lambda t: 0.1 * (1 - np.exp(-t)) + 0.008 * t + 0.12 * (t / 10) ** 5,
}
FACTORS = {"normal": stats.norm(1, 0.12), "skewed": stats.lognorm(0.3)}
# The times at which one tool is read, given its number.
LAYOUTS: dict[str, Callable[[np.random.Generator, int], np.ndarray]] = {
    "the same times": lambda rng, tool: np.arange(1.0, 13),
    "one reading, at any time": lambda rng, tool: rng.uniform(3, 12, 1),
    "one reading, at one of four times": lambda rng, tool: np.array([3.0 * (1 + tool % 4)]),
    "new, and once more": lambda rng, tool: np.append(0, rng.uniform(3, 12, 1)),
    "two readings at unlike times": lambda rng, tool: rng.uniform(1, 12, 2),
    "four readings at unlike times": lambda rng, tool: rng.uniform(1, 12, 4),
    "ten readings at unlike times": lambda rng, tool: rng.uniform(1, 12, 10),
    "each in a short spell of its own": lambda rng, tool: rng.uniform(1, 10) + np.arange(4) * 0.6,
    "at intervals of its own": lambda rng, tool: np.arange(step := rng.uniform(0.7, 2.5), 12.5, step),
}


WITHDRAWN = "four readings, or until it is worn out"
LAYOUTS[WITHDRAWN] = lambda rng, tool: np.sort(rng.uniform(1, 12, 4))


def true_change_time(curve: str, factor: str) -> float:
    return optimize.brentq(lambda t: FACTORS[factor].ppf(TARGET) * CURVES[curve](t) - LIMIT, 0.1, 30)


def readings(layout: str, curve: str, factor: str, tools: int, seed: int) -> tuple[np.ndarray, ...]:
    rng = np.random.default_rng(seed)
    times = [LAYOUTS[layout](rng, tool) for tool in range(tools)]
    tool, time = np.repeat(np.arange(tools), list(map(len, times))), np.concatenate(times)
    wear = FACTORS[factor].rvs(tools, random_state=rng)[tool] * CURVES[curve](time)
    follows_failure = np.append(False, (wear[:-1] > LIMIT) & (np.diff(tool) == 0)) & (layout == WITHDRAWN)
    wear += rng.normal(0, NOISE, len(time)) * (time > 0)
    return tool[~follows_failure], time[~follows_failure], wear[~follows_failure]
