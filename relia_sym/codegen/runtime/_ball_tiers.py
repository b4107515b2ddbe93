"""A formula at many points at once, in intervals of double-double numbers."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ._ball_special import Kernels
from ._balls import Ball, Engine

_JUMPING = {"compare", "atan2", "floor"}
_NEAR, _NEARER = -3000, -6000  # powers of two, far below any double


class Balls:
    """Each method gives values, and which of them keep the promise."""

    def __init__(self, engine: Engine | None = None) -> None:
        self._kernels = Kernels(engine or Engine())
        self.block = self._kernels.engine.block

    def _at(self, form: Callable[..., Ball], points: Any) -> Ball:
        return form(self._kernels, *[self._kernels.exactly(np.ascontiguousarray(row)) for row in points])

    def value(self, form: Callable[..., Ball], points: Any) -> tuple[Any, Any]:
        values, is_settled = self._at(form, points).settled()
        return values, is_settled & (values == values)

    def value_or_nan(self, form: Callable[..., Ball], points: Any) -> tuple[Any, Any]:
        """A NaN here is certain: the formula has no real value."""
        values, is_settled = self._at(form, points).settled()
        return values, is_settled | (values != values)

    def limit(self, form: Callable[..., Ball], points: Any, plain: Any) -> tuple[Any, Any]:
        """Where an argument is 0 and doubles gave no number, the limit from above. Such points can be many."""
        is_singular = (points == 0).any(axis=0) & ~np.isfinite(plain)
        if not is_singular.any() or _JUMPING.intersection(form.__code__.co_names):
            return plain, False
        (near, is_near_settled), (nearer, is_settled) = (
            form(self._kernels, *[self._raised(row, power, (k + 2) ** slant) for k, row in enumerate(points)]).settled()
            for power, slant in ((_NEAR, 0.5), (_NEARER, -0.5))
        )
        grows = (nearer / near > 1.5) & (abs(near) > 1000) & (plain == nearer * np.inf)  # log(h) doubles
        agree = (near == nearer) | (abs(near - nearer) < 1e-15 * abs(near))
        return np.where(grows, plain, nearer), is_singular & is_near_settled & is_settled & (agree | grows)

    def at_infinity(self, form: Callable[..., Ball], points: Any, plain: Any) -> tuple[Any, Any]:
        """Where an argument is infinite: the value far beyond the doubles if that has settled down, or else `plain`."""
        (far, is_far_settled), (further, is_settled) = (
            form(
                self._kernels, *[self._lowered(row, -power, (k + 2) ** slant) for k, row in enumerate(points)]
            ).settled()
            for power, slant in ((_NEAR, 0.5), (_NEARER, -0.5))
        )
        agree = (far == further) | (abs(far - further) < 1e-15 * abs(far))
        return np.where(agree & is_settled, further, plain), is_far_settled & is_settled

    def _lowered(self, row: Any, power: int, factor: float) -> Ball:
        ball = self._kernels.exactly(np.where(np.isinf(row), np.sign(row) * factor, row))
        ball.parts[3, np.isinf(row)] += power
        return ball

    def _raised(self, row: Any, power: int, factor: float) -> Ball:
        ball = self._kernels.exactly(np.where(row == 0, factor, row))
        ball.parts[3, row == 0] += power
        return ball
