"""Points at which evaluators go wrong: zeros, cuts, poles, subnormals, and the edge of overflow."""

import math
import random
from collections.abc import Sequence

_LANDMARKS = [0, 1, 2, 3, 0.5, 1 / 3, 0.1, math.pi, math.pi / 2, math.e, 27, 38.4, 171.6, 709.7, 745, 2500]
_SCALES = [5e-324, 1e-310, 1e-200, 1e-154, 1e-20, 1e-8, 1e20, 1e154, 1e300]


def _candidate(draw: random.Random, low: float, high: float, earlier: list[float]) -> float:
    related = [0.0]
    if earlier and (other := draw.choice(earlier)):
        related = [other, 1 / other, 1 - other, 3 * other]
    centre = draw.choice(
        [
            draw.uniform(low, high),
            10 ** draw.uniform(-320, 300),
            10 ** draw.uniform(-3, 3),
            *[draw.choice(values) for values in (_LANDMARKS, _LANDMARKS, _SCALES, related, [low, high])],
        ]
    )
    offset = draw.choice([0, 0, 2.0**-52, 10 ** draw.uniform(-16, -3)])
    return draw.choice([1, -1]) * centre * (1 + draw.choice([1, -1]) * offset) + 0.0


def hostile_points(box: Sequence[tuple[float, float]], count: int, seed: int) -> list[list[float]]:
    draw = random.Random(seed)
    points: list[list[float]] = [[] for _ in range(count)]
    for point in points:
        for low, high in box:
            while not low <= (value := _candidate(draw, low, high, point)) <= high:
                pass
            point.append(value)
    return points
