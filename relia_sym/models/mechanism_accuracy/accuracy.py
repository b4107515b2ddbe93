"""The results of a linkage's accuracy analysis."""

from __future__ import annotations

from dataclasses import dataclass

from relia_sym.runtime.array_types import Floats


@dataclass(frozen=True)
class Influence:
    """One dimension, to first order: ∂Z/∂q, and its shares of the error's variance."""

    sensitivity: float
    manufacture: float
    wear: float


@dataclass(frozen=True)
class FirstOrder:
    """The error as a linear function of the dimensions, and so normal. At a dead point the values are not finite."""

    mean: float
    sd: float
    reliability: float
    influences: dict[str, Influence]


@dataclass(frozen=True)
class Accuracy:
    """The position error at one angle and time, by Monte Carlo, with `first_order` beside it.

    `reliability` is for |error| within the limit. If no sample failed it is a 95 % lower bound, and `is_bound` is set.
    The `unassembled` samples count as failures; they have no error to enter `mean` and `sd`.
    `one_sided` and `safety_factor` are the paper's criteria, taken on the side toward which the error drifts.
    """

    angle: float
    time: float
    nominal: float
    mean: float
    sd: float
    limits: tuple[float, float]
    reliability: float
    standard_error: float
    is_bound: bool
    samples: int
    unassembled: int
    one_sided: float
    safety_factor: float
    first_order: FirstOrder


@dataclass(frozen=True)
class Turn:
    """The error at each angle of a turn. `throughout` is the share of mechanisms that are accurate at all of them."""

    angles: Floats
    nominal: Floats
    mean: Floats
    sd: Floats
    reliability: Floats
    throughout: float
    samples: int
