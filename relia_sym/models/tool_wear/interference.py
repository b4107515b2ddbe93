"""A normal load against a normal limit."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from relia_sym.common import arguments
from relia_sym.models.evaluators import Evaluators
from relia_sym.runtime.array_types import Floats
from relia_sym.runtime.host_settings import under_defaults

_generated = Evaluators("tool_wear")
_SCALARS = (float, int)


def interference_reliability(
    load_mean: ArrayLike, load_sd: ArrayLike, limit_mean: ArrayLike, limit_sd: ArrayLike
) -> Floats:
    """The chance that a normal load is within a normal limit.

    Parameters
    ----------
    load_mean, load_sd : array_like
        The mean and sd of the load, or of the wear.
    limit_mean, limit_sd : array_like
        Those of the limit, which is independent of it.

    Returns
    -------
    ndarray or float
        Φ((limit_mean − load_mean)/√(limit_sd² + load_sd²)). With both sds zero it is a step, and 1 where the means are
        equal.

    Examples
    --------
    >>> print(f"{interference_reliability(20, 6, 40, 7):.6f}")
    0.984970
    """
    return _chance(_generated.reliability, 1.0, load_mean, load_sd, limit_mean, limit_sd)


def interference_failure(
    load_mean: ArrayLike, load_sd: ArrayLike, limit_mean: ArrayLike, limit_sd: ArrayLike
) -> Floats:
    """The chance that a normal load exceeds a normal limit.

    Parameters
    ----------
    load_mean, load_sd : array_like
        The mean and sd of the load, or of the wear.
    limit_mean, limit_sd : array_like
        Those of the limit, which is independent of it.

    Returns
    -------
    ndarray or float
        Computed directly, so it is accurate however small it is.

    Examples
    --------
    >>> print(f"{interference_failure(50, 1, 62, 1):.6e}")
    1.075987e-17
    """
    return _chance(_generated.failure, 0.0, load_mean, load_sd, limit_mean, limit_sd)


def _chance(
    evaluator: Callable[..., Floats],
    at_tie: float,
    load_mean: ArrayLike,
    load_sd: ArrayLike,
    limit_mean: ArrayLike,
    limit_sd: ArrayLike,
) -> Floats:
    if (
        isinstance(load_mean, _SCALARS)
        and isinstance(load_sd, _SCALARS)
        and isinstance(limit_mean, _SCALARS)
        and isinstance(limit_sd, _SCALARS)
        and load_sd >= 0 <= limit_sd
        and (load_sd or limit_sd)
    ):
        return evaluator(load_mean, load_sd, limit_mean, limit_sd)
    laws = _checked(load_mean=load_mean, load_sd=load_sd, limit_mean=limit_mean, limit_sd=limit_sd)
    load_mean, load_sd, limit_mean, limit_sd = laws
    least = [_least_sd("load_sd", load_sd), _least_sd("limit_sd", limit_sd)]
    chance = evaluator(*laws)
    if any(least):
        return chance
    return np.where((load_sd == 0) & (limit_sd == 0) & (load_mean == limit_mean), at_tie, chance)[()]


def _checked(**given: ArrayLike) -> list[Floats]:
    arguments.same_labels(**given)
    arrays = {name: arguments.reals(name, value) for name, value in given.items()}
    arguments.common_shape(**arrays)
    return list(arrays.values())


def _least_sd(name: str, sd: Floats) -> float:
    least = np.min(sd, initial=np.inf)
    if np.isnan(least):
        least = np.fmin.reduce(sd, axis=None, initial=np.inf)
    arguments.require(name, least, least >= 0, "zero or more")
    return float(least)


@under_defaults
def required_limit(load_mean: ArrayLike, load_sd: ArrayLike, limit_sd: ArrayLike, reliability: ArrayLike) -> Floats:
    """The mean limit that gives a wanted reliability against a normal load.

    Parameters
    ----------
    load_mean, load_sd : array_like
        The mean and sd of the load.
    limit_sd : array_like
        The sd of the limit.
    reliability : array_like
        Between 0 and 1.

    Returns
    -------
    ndarray or float

    Examples
    --------
    >>> print(f"{required_limit(20, 3, 4, 0.99):.4f}")
    31.6317
    """
    from scipy.special import ndtri

    target = arguments.probability("reliability", reliability)
    mean, spread, limit_spread, _ = _checked(
        load_mean=load_mean, load_sd=load_sd, limit_sd=limit_sd, reliability=reliability
    )
    _least_sd("load_sd", spread)
    _least_sd("limit_sd", limit_spread)
    return _generated.required_limit(mean, spread, limit_spread, ndtri(target))
