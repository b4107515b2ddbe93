"""Adaptive Gauss quadrature that evaluates all panels at once. SciPy's `quad` calls for one point at a time."""

from collections.abc import Callable
from functools import cache, partial

import numpy as np

from relia_sym.errors import warn
from relia_sym.runtime.array_types import Floats

# Nodes in a panel: more suit smooth integrands, and waste more on each halving near a kink.
ORDER = 20
# Halvings down to the spacing of doubles; and the rough panels at which noise is the likelier cause.
_ROUNDS, _PANELS = 50, 4_000
_SLACK = 1e4  # The error of a whole integral adds up those of its panels, and each of those is overestimated.


@cache
def gauss(count: int) -> tuple[Floats, Floats]:
    """Nodes and weights on [0, 1]."""
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return (nodes + 1) / 2, weights / 2


NODES, WEIGHTS = gauss(ORDER)


def on_panels(function: Callable[[Floats], Floats], start: Floats, stop: Floats) -> Floats:
    """One Gauss rule on each panel."""
    width = stop - start
    return function((start[:, None] + width[:, None] * NODES).ravel()).reshape(-1, ORDER) @ WEIGHTS * width


def integrate(
    function: Callable[[Floats], Floats], edges: Floats, tolerance: float = 1e-13, halvings: int = 10**9
) -> tuple[float, float]:
    """The integral over the panels between `edges`, and an estimate of its absolute error.

    For a costly function, `halvings` limits how many panels are halved in all.
    """
    rule = partial(on_panels, function)
    start, stop = edges[:-1], edges[1:]
    coarse, total, error = rule(start, stop), 0.0, 0.0
    for rounds_left in reversed(range(_ROUNDS)):
        middle = start / 2 + stop / 2
        halves = rule(np.concatenate([start, middle]), np.concatenate([middle, stop])).reshape(2, -1)
        fine = halves.sum(axis=0)
        change = abs(fine - coarse)
        rough = change > tolerance * abs(total + fine.sum())
        halvings -= int(rough.sum())
        if not rounds_left or halvings < 0 or np.count_nonzero(rough) > _PANELS:
            rough[:] = False
        total, error = total + fine[~rough].sum(), error + change[~rough].sum()
        if not rough.any():
            break
        start, stop = np.concatenate([start[rough], middle[rough]]), np.concatenate([middle[rough], stop[rough]])
        coarse = halves[:, rough].ravel()
    return float(total), float(error)


def checked_integral(
    function: Callable[[Floats], Floats],
    edges: Floats,
    tolerance: float = 1e-13,
    halvings: int = 10**9,
    *,
    beside: float = 0.0,
) -> float:
    """As `integrate`, with a warning if it falls far short. Its error is judged against it plus `beside`."""
    value, error = integrate(function, edges, tolerance, halvings)
    if not error <= _SLACK * tolerance * (abs(value) + abs(beside)) + 1e-300:
        warn(f"an integral did not settle: it came to {value:.6g}, and may be off by {error:.0e}", stacklevel=2)
    return value
