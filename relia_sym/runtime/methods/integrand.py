"""What an integral is taken of, and the rays that it is taken along."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..array_types import Floats, Indices
from ..forms import IntervalForm
from ..ranges.kernels import Kernels
from ..ranges.values import ValueRange, point
from ..tiers import Guarded
from .staged import Staged, estimates

_SAMPLES = np.linspace(0, 1, 5)  # the places in a panel at which a method inside the integrand is sampled
_SAMPLED_REACH = 1e100  # no sample lies further out; the method is taken to go on as it is there


@dataclass(frozen=True)
class Integrand:
    """The integrand, as a function of the distance from a singular anchor or else of the variable itself.

    Each form takes the parameters first. `bounds` is for whole panels, and `run` may be the compiled `tiers`.
    """

    tiers: Guarded
    bounds: IntervalForm
    run: Callable[..., Any] | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "tiers", replace(self.tiers, is_integrand=True))

    def over(self, parameters: Floats, low: Floats, high: Floats) -> ValueRange:
        args = [*map(point, parameters), ValueRange(low, high)]
        if isinstance(self.tiers, Staged):
            args += _sampled(self.tiers, parameters, low, high)
        return self.bounds(Kernels(), *args)


def _sampled(staged: Staged, parameters: Floats, low: Floats, high: Floats) -> list[ValueRange]:
    """Estimate the range of each inner method over the panels, from a few values. It has no true bounds."""
    low, high = (np.clip(end, -_SAMPLED_REACH, _SAMPLED_REACH) for end in (low, high))
    places = np.sinh(np.arcsinh(low)[:, None] * (1 - _SAMPLES) + np.arcsinh(high)[:, None] * _SAMPLES)
    places[:, 0], places[:, -1], ranges = low, high, []
    for values in estimates(staged.methods, np.vstack([np.repeat(parameters, len(_SAMPLES), 1), places.ravel()]))[0]:
        own = values.reshape(places.shape)
        least, most = np.fmax(own.min(axis=1), -1e300), np.fmin(own.max(axis=1), 1e300)
        is_smooth = (np.maximum(-least, most) <= 1e8 * np.maximum(least, -most)) & (most < 1e300)
        is_smooth |= (least < 0) & (most > 0) & (high - low < np.minimum(abs(low), abs(high)))
        ranges.append(ValueRange(least, most, np.where(is_smooth | (least == most), 0.0, 1.0)))
    return ranges


@dataclass(frozen=True)
class Layout:
    """For each ray: its integral, its anchor and that anchor's form, its direction and length, and their errors."""

    owners: Indices
    forms: Indices
    origins: Floats  # 0 for a form that takes the distance
    signs: Indices
    lengths: Floats
    start_errors: Floats
    end_errors: Floats
