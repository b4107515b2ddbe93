"""Reassembling a lot to a chosen correlation of wear."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from relia_sym.common import arguments
from relia_sym.common.arguments import Seed
from relia_sym.common.bisection import bisected
from relia_sym.errors import InputError
from relia_sym.models.correlated_series.assembly import mean_correlation, part_table, standardised
from relia_sym.runtime.array_types import Floats, Indices, Mask
from relia_sym.runtime.host_settings import under_defaults

TOLERANCE = 0.05
# Well inside the paper's ± 0.05; closer would take more swaps, and make the shuffle less random.
_AIM = 0.01
# More would reach correlations nearer a lot's extreme, and take longer to refuse one beyond it.
_SWAP_ROUNDS, _SWAPS_TRIED = 300, 200


@under_defaults
def reshuffle(wear: ArrayLike, correlation: float, *, seed: Seed = 0) -> Indices:
    """Reassemble a lot so that the wear of its parts has a chosen correlation.

    Parameters
    ----------
    wear : array_like
        A row for each unit, and a column for each type of part.
    correlation : float
        The mean pairwise Pearson correlation, which is reached to within 0.05.
    seed : int or numpy.random.Generator, optional
        The seed for shuffling.

    Returns
    -------
    ndarray of int
        Entry [k, j] is the row whose part of type j goes into assembly k.

    Examples
    --------
    >>> wear = np.random.default_rng(1).lognormal(size=(40, 2))
    >>> shuffled = np.take_along_axis(wear, reshuffle(wear, 0.6), axis=0)
    >>> bool(abs(np.corrcoef(shuffled.T)[0, 1] - 0.6) < 0.05)
    True
    """
    table = arguments.finite("wear", part_table("wear", wear))
    target = arguments.single("correlation", arguments.finite("correlation", correlation))
    arguments.require("correlation", target, abs(target) <= 1, "from -1 to 1")
    if standardised(table).shape[1] < 2:
        raise InputError("a correlation needs two types of part whose wear varies")
    rng = arguments.generator(seed)
    plan = _swapped(table, _reordered(table, target, rng), target, rng)
    reached = mean_correlation(np.take_along_axis(table, plan, axis=0))
    if abs(reached - target) > TOLERANCE:
        raise InputError(f"this lot cannot reach a correlation of {target:g}: the nearest found is {reached:.3f}")
    return plan


def _reordered(table: Floats, target: float, rng: np.random.Generator) -> Indices:
    """Give the parts the ranks of normal scores, whose own correlation is found by bisection."""
    ranked, noise = np.argsort(table, axis=0), rng.standard_normal(table.shape)
    common = noise.mean(axis=1, keepdims=True)
    plan, gap = np.empty_like(ranked), np.inf

    def is_short(angle: Floats) -> Mask:
        nonlocal gap
        if abs(gap) >= _AIM:  # the first plan that is near enough is kept
            scores = np.sin(angle) * common + np.cos(angle) * (noise - common)
            np.put_along_axis(plan, np.argsort(scores, axis=0), ranked, 0)
            gap = mean_correlation(np.take_along_axis(table, plan, axis=0)) - target
        return np.array(gap < 0)

    bisected(is_short, np.array(0.0), np.array(np.pi / 2), 12)
    return plan


def _swapped(table: Floats, plan: Indices, target: float, rng: np.random.Generator) -> Indices:
    """Make the best of some random swaps, round after round, while that brings the correlation closer."""
    varying = np.flatnonzero(table.max(axis=0) > table.min(axis=0))
    scores = standardised(np.take_along_axis(table, plan, axis=0))
    (units, types), sums = scores.shape, scores.sum(axis=1)
    gap = mean_correlation(scores) - target
    for _ in range(_SWAP_ROUNDS):
        if abs(gap) < _AIM:
            break
        (one, other), part = rng.integers(0, units, (2, _SWAPS_TRIED)), rng.integers(0, types, _SWAPS_TRIED)
        moved = scores[other, part] - scores[one, part]
        gaps = gap + 2 * moved * (sums[one] - sums[other] + moved) / (units * types * (types - 1))
        best = np.argmin(abs(gaps))
        if abs(gaps[best]) < abs(gap):
            rows, gap = np.array([one[best], other[best]]), gaps[best]
            scores[rows, part[best]] = scores[rows[::-1], part[best]]
            plan[rows, varying[part[best]]] = plan[rows[::-1], varying[part[best]]]
            sums[rows] = scores[rows].sum(axis=1)
    return plan
