"""Following the error bound uphill, to a zero that a sum only touches. Bisection needs a change of sign."""

import numpy as np

from relia_sym.arrays import Floats
from relia_sym.codegen.program.graph import Node, Values
from relia_sym.precision.reference import SMALLEST
from relia_sym.precision.sampling import Points

# More of each would find narrower peaks. Every start ends in a call of mpmath, and every round in one of the program.
_STARTS, _MOVES, _ROUNDS = 12, 64, 40
_NO_BOUND, _NO_VALUE = 1e300, np.inf


def peaks(value: Node, bound: Node, pool: Points, seed: int) -> Points:
    """Points near the riskiest of the pool, and within its range, at which the relative bound is locally largest."""

    def risk(points: Points) -> Floats:
        values = Values(points)
        relative = np.fmin(values(bound) / (abs(values(value)) + SMALLEST), _NO_BOUND)
        return np.where(np.isfinite(values(value)), relative, _NO_VALUE)

    rng = np.random.default_rng(seed)
    low, high = (ends[:, None, None] for ends in (pool.min(axis=1), pool.max(axis=1)))
    with np.errstate(all="ignore"):
        risks = risk(pool)
        # Where the bound says nothing already, there is no slope to follow.
        best = pool[:, np.argsort(np.where(risks < _NO_BOUND, -risks, 0), kind="stable")[:_STARTS]]
        for _ in range(_ROUNDS):
            shape = (*best.shape, _MOVES)
            steps = rng.choice([-1, 0, 1], shape) * 2.0 ** -rng.integers(1, 50, shape) * rng.random(shape)
            steps[..., -1] = 0  # last, so that a tie moves on across a plateau
            moved = np.clip(best[..., None] * (1 + steps), low, high)
            chosen = risk(moved.reshape(len(best), -1)).reshape(shape[1:]).argmax(axis=1)
            best = moved[:, np.arange(shape[1]), chosen]
    return best
