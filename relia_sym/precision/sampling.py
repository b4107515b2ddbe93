"""Points of a domain: linear, logarithmic, on and near the boundary, and with arguments that coincide."""

import itertools
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

Points = NDArray[np.float64]  # a row per argument, a column per point
Box = Sequence[tuple[float, float]]

_LARGEST = 1e300
_LINEAR, _EVERYDAY, _MODERATE, _EXTREME, _NEAR_LANDMARK, _LANDMARK = range(6)
_DECADES = {_EVERYDAY: (-1.5, 1.7), _MODERATE: (-18, 6), _EXTREME: (-310, 300)}


def sample(box: Box, count: int, seed: int) -> Points:
    """`count` seeded points. Up to a quarter are corners, and other combinations of the ends, 0 and ±1."""
    if not box:
        return np.empty((0, 1))
    rng = np.random.default_rng(seed)
    box = [(max(low, min(-_LARGEST, high)), min(high, max(_LARGEST, low))) for low, high in box]
    # Half the points draw every argument in one way. The rest mix the ways.
    shared = rng.choice([_LINEAR, _EVERYDAY, _MODERATE, _EXTREME], count, p=[0.4, 0.35, 0.15, 0.1])
    mixed = rng.random(count) < 0.5
    points = np.array(
        [_draw(*ends, np.where(mixed, rng.integers(0, 6, count), shared), rng) for ends in box], dtype=np.float64
    )
    if len(box) > 1:
        _make_coincide(points, box, rng)
    marks = [_landmarks(*ends) for ends in box]
    room = count // 4
    if np.prod([float(len(values)) for values in marks]) <= room:
        corners = np.array(list(itertools.product(*marks))).T
    else:
        corners = np.array([rng.choice(values, room // 2) for values in marks])
    points[:, : corners.shape[1]] = corners
    return points


def typical(box: Box, count: int, seed: int) -> Points:
    """Points as users bring them: evenly over a modest range, and of everyday size within a vast one."""
    if not box:
        return np.empty((0, 1))
    rng = np.random.default_rng(seed)
    is_even = rng.random(count) < 0.5
    ways = [np.where(is_even & (high - low <= 1e4), _LINEAR, _EVERYDAY) for low, high in box]
    box = [(max(low, min(-_LARGEST, high)), min(high, max(_LARGEST, low))) for low, high in box]
    return np.array([_draw(*ends, way, rng) for ends, way in zip(box, ways, strict=True)])


def _landmarks(low: float, high: float) -> list[float]:
    return [low, high, *(mark for mark in (0.0, 1.0, -1.0) if low < mark < high)]


def _draw(low: float, high: float, ways: NDArray[np.int64], rng: np.random.Generator) -> Points:
    count = len(ways)
    share = rng.random(count)
    values = low * (1 - share) + high * share
    largest, smallest = max(-low, high), max(low, -high, 1e-310)
    sign = np.where(rng.random(count) < 0.5, -1.0, 1.0) if low < 0 < high else np.full(count, np.sign(low + high))
    for way, (first, last) in _DECADES.items():
        span = max(first, np.log10(smallest)), min(last, np.log10(largest))
        if span[0] >= span[1]:
            span = np.log10(smallest), np.log10(largest)
        drawn = sign * 10 ** rng.uniform(*span, count)
        drawn = np.where((drawn < low) | (drawn > high), -drawn, drawn)
        values = np.where(ways == way, drawn, values)
    mark = rng.choice(_landmarks(low, high), count)
    offset = _tiny(count, rng) * np.where(mark == 0, min(largest, 1.0), np.minimum(abs(mark), high / 2 - low / 2))
    near = np.where((mark + offset < low) | (mark + offset > high), mark - offset, mark + offset)
    values = np.select([ways == _NEAR_LANDMARK, ways == _LANDMARK], [near, mark], values)
    return np.clip(values, low, high)


def _tiny(count: int, rng: np.random.Generator) -> Points:
    return rng.choice([-1.0, 1.0], count) * 10 ** rng.uniform(-16, 0, count)


def _make_coincide(points: Points, box: Box, rng: np.random.Generator) -> None:
    """Set one argument equal or close to another, in a fifth of the points."""
    columns = np.flatnonzero(rng.random(points.shape[1]) < 0.2)
    source = rng.integers(0, len(box), len(columns))
    target = (source + rng.integers(1, len(box), len(columns))) % len(box)
    copies = points[source, columns] * (1 + _tiny(len(columns), rng) * (rng.random(len(columns)) < 0.75))
    low, high = np.array(box).T
    fits = (low[target] <= copies) & (copies <= high[target])
    points[target[fits], columns[fits]] = copies[fits]
