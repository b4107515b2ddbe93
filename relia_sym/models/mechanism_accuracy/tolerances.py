"""The paper's split of a tolerance, δ = δₖ + δᵤ, and the room that wear leaves for manufacture."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from scipy import optimize

from relia_sym.models.mechanism_accuracy.linkage_schema import Dimension, new_sd

_DOUBLINGS = 40  # of the factor, after which manufacture counts as having no effect


@dataclass(frozen=True)
class Split:
    """Of one dimension's tolerance. Both parts count from its nominal size, like a ± tolerance."""

    manufacture: float
    wear: float


@dataclass(frozen=True)
class Tolerances:
    """With every part for manufacture multiplied by `factor`, the reliability at `angle` is the target.

    The factor is 0 if even exact parts miss the target, and infinite if no tolerance is too wide.
    """

    factor: float
    angle: float
    dimensions: dict[str, Split]


def split(size: Dimension, drift: float, wear_variance: float) -> Split:
    """Together the parts are the practical limit |M| + 3√D. A uniform law has ends, so there the wear simply adds."""
    sd = new_sd(size)
    if size.law == "uniform":
        return Split(math.sqrt(3) * sd, abs(drift) + 3 * math.sqrt(wear_variance))
    return Split(3 * sd, abs(drift) + 3 * (math.sqrt(sd**2 + wear_variance) - sd))


def factor_for(excess: Callable[[float], float]) -> float:
    """The root of the reliability's excess over its target, searched outward from the tolerances as they are."""
    if excess(1.0) < 0:
        return optimize.brentq(excess, 0.0, 1.0, xtol=1e-9, rtol=1e-4) if excess(0.0) > 0 else 0.0
    factors = (2.0**power for power in range(1, _DOUBLINGS))
    wide = next((factor for factor in factors if excess(factor) < 0), math.inf)
    return optimize.brentq(excess, wide / 2, wide, rtol=1e-4) if wide < math.inf else wide
