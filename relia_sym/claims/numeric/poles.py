"""Poles inside the range of an integral, found in doubles. Like any estimate, they only suggest a counterexample."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np
import sympy as sp

from relia_sym.claims.pointwise.smoothness import Required, required_signs
from relia_sym.runtime.array_types import Floats

Curve = Callable[[Floats], Floats]
_NODES = np.linspace(0, 1, 17)
_ZOOMS = 16  # each step narrows the bracket of a zero eightfold, so this many reach the spacing of doubles
_MOST_ZEROS = 4  # only this many zeros of each divisor are examined
# Relative distances from a pole. A divisor with a double root, such as 1 + cos u, has no digits left much nearer.
_DISTANCES = np.array([1e-3, 1e-6])


def divisors(integrand: sp.Expr, variable: sp.Symbol) -> list[sp.Expr]:
    """The parts at whose zeros the integrand may be infinite."""
    needs = (required_signs(part) or Required() for part in sp.preorder_traversal(integrand))
    return [
        each for each in dict.fromkeys(each for need in needs for side in need for each in side) if each.has(variable)
    ]


def sign_of_divergence(integrand: Curve, divisors: Iterable[Curve], edges: Floats) -> int:
    """1 or −1 if the integral seems to be infinite with that sign because of poles between the edges; otherwise 0."""
    signs: set[float] = set()
    for place in (place for divisor in divisors for place in _zeros(divisor, edges)):
        for side in (-1, 1):
            distances = side * abs(place) * _DISTANCES
            far, near = integrand(place + distances) * abs(distances)
            # Beside a pole that can be integrated, the value times the distance falls toward zero.
            if edges[0] < place + distances[0] < edges[-1] and np.inf > abs(near) > 0.9 * abs(far) > 0:
                signs.add(np.sign(near))
    return int(signs.pop()) if len(signs) == 1 else 0


def _zeros(divisor: Curve, edges: Floats) -> Iterator[float]:
    """The first few places between the edges at which the divisor falls to zero, as far as doubles show."""
    grid = np.unique(edges[:-1, None] + np.diff(edges)[:, None] * _NODES)
    sizes = abs(divisor(grid))
    # The node nearest to a zero has a much smaller value than its larger neighbour. Rounding makes no such dip.
    smaller, larger = np.minimum(sizes[:-2], sizes[2:]), np.maximum(sizes[:-2], sizes[2:])
    for index in np.flatnonzero((sizes[1:-1] <= smaller) & (sizes[1:-1] < 0.6 * larger))[:_MOST_ZEROS]:
        low, high = grid[index], grid[index + 2]
        for _ in range(_ZOOMS):
            nodes = low + (high - low) * _NODES
            least = int(np.clip(np.argmin(abs(divisor(nodes))), 1, len(nodes) - 2))
            low, high = nodes[least - 1], nodes[least + 1]
        place = (low + high) / 2
        there, beside = abs(divisor(place * np.array([1, 1 + 1e-12])))
        if there <= beside / 2:  # a minimum above zero is flat at this distance
            yield place
