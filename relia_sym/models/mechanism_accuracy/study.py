"""A linkage at one angle, over a turn and against time: what the `mechanism` command shows."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from relia_sym.common.internals import internals
from relia_sym.models.mechanism_accuracy.accuracy import Accuracy, Turn
from relia_sym.models.mechanism_accuracy.mechanism import Mechanism
from relia_sym.models.mechanism_accuracy.tolerances import Tolerances
from relia_sym.runtime.array_types import Floats

# The time to a target is found from about a hundred failures, within these numbers of samples.
_FEWEST_SAMPLES, _MOST_SAMPLES = 100_000, 10_000_000
_TIMES = 21


@dataclass(frozen=True)
class MechanismStudy:
    """`reliability` is against `times`, at the angle of `accuracy`."""

    mechanism: Mechanism
    accuracy: Accuracy
    is_worst_angle: bool
    turn: Turn
    whole_turn: float
    target: float
    time_to_target: float
    times: Floats
    reliability: Floats
    tolerances: Tolerances
    has_wear: bool


def study_mechanism(
    mechanism: Mechanism,
    angle: float | None,
    time: float,
    target: float,
    *,
    samples: int,
    seed: int,
    jobs: int,
    progress: Callable[[int], object],
) -> MechanismStudy:
    found = mechanism.accuracy(angle, time, samples=samples, seed=seed, jobs=jobs, progress=progress)
    turn = mechanism.turn(time, seed=seed)
    enough = max(_FEWEST_SAMPLES, min(math.ceil(100 / (1 - target)), _MOST_SAMPLES))
    life = mechanism.time_to(target, angle, samples=enough, seed=seed)
    times = np.linspace(0, max(2 * life if life < math.inf else 0, 1.25 * time) or 1, _TIMES)
    curve = mechanism.reliability(times, found.angle, seed=seed)
    # The turn has fewer samples, whose noise could put it above one of its own angles.
    whole_turn = min(turn.throughout, found.reliability)
    tolerances = mechanism.tolerances(time, target, angle, samples=enough, seed=seed)
    has_wear = internals(mechanism).has_wear
    return MechanismStudy(
        mechanism, found, angle is None, turn, whole_turn, target, life, times, curve, tolerances, has_wear
    )
