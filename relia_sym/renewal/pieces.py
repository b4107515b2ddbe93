"""A function of time as a polynomial on each of its panels."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev

from relia_sym.runtime.array_types import Floats


@dataclass(frozen=True)
class Pieces:
    """`coefficients` has a column of Chebyshev coefficients for each panel between two `edges`."""

    edges: Floats
    coefficients: Floats

    def panel_of(self, times: Any) -> Any:
        """An edge belongs to the panel after it."""
        return np.clip(np.searchsorted(self.edges, times, side="right") - 1, 0, len(self.edges) - 2)

    def on(self, panels: Any, times: Any) -> Floats:
        """The polynomials of these panels. `times` has one more axis in front, or their shape."""
        places = local(times, self.edges[panels], self.edges[panels + 1])
        return chebyshev.chebval(places, self.coefficients.take(panels, axis=1), tensor=False)

    def __call__(self, times: Any) -> Floats:
        return self.on(self.panel_of(times), times)

    @property
    def masses(self) -> Floats:
        """The integral over each panel."""
        orders = np.arange(0, len(self.coefficients), 2)
        return np.diff(self.edges) * (1 / (1 - orders**2) @ self.coefficients[::2])


def local(times: Any, low: Any, high: Any) -> Floats:
    """Times as places from −1 to 1 in their panels."""
    return np.clip((times - low) * (2 / (high - low)) - 1, -1, 1)
