"""Points of a formula's domain that are whole where they must be, and that meet its conditions."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
import sympy as sp

from relia_sym.common.internals import internals
from relia_sym.errors import InputError
from relia_sym.precision.sampling import Box, Points, sample
from relia_sym.runtime.array_types import Mask
from relia_sym.symbolic.derivations.derivation import Formula
from relia_sym.symbolic.formulas.on_arrays import on_arrays

_DRAWS = (1, 8, 60)  # multiples of the count that are drawn in turn, until enough points meet the conditions


def valid_points(formula: Formula, count: int, seed: int, draw: Callable[[Box, int, int], Points] = sample) -> Points:
    """Draw `count` points that meet the formula's conditions; fewer only if those leave little of the box."""
    box = list(internals(formula).domain.values())
    for factor in _DRAWS:
        points = valid_among(formula, draw(box, count * factor, seed))
        if points.shape[1] >= count / 2:
            break
    if not points.shape[1] and draw is not sample:
        return valid_points(formula, count, seed)
    if not points.shape[1]:
        raise InputError(f"no point of the domain was found where {internals(formula).where} holds")
    return points[:, :count]


def valid_among(formula: Formula, points: Points) -> Points:
    """Round these points where they must be whole, and drop those that fail a condition."""
    points, definition = points.copy(), internals(formula)
    for row, arg, (low, high) in zip(points, formula.args, definition.domain.values(), strict=True):
        if arg.is_integer:
            row[:] = np.clip(np.rint(row), np.ceil(low), np.floor(high)) + 0.0
    if definition.where is sp.true:
        return points
    with np.errstate(all="ignore"):
        return points[:, np.broadcast_to(_test(formula.args, definition.where)(*points), points.shape[1])]


@lru_cache(maxsize=64)
def _test(args: tuple[sp.Symbol, ...], condition: sp.Basic) -> Callable[..., Mask]:
    """The condition as a function of arrays. It is judged in doubles, as its author would judge it in NumPy."""
    return on_arrays(args, condition)
