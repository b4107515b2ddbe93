"""A chain at one point to any number of bits, by uniformisation in Python's whole numbers."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..allowance import may_spend
from ..multiprecision.elementary import Interval, Real
from ..multiprecision.slow import Kernels

_JUMPS_PER_STEP = 32  # expected in one step of time; longer steps need more bits, and shorter ones more terms
_MOST_WORK = 3e8  # products of 128-bit numbers, which take up to half a minute
_WORK_A_UNIT = 3e4  # of those, for one unit of the allowance


def enclosed(kernels: Kernels, shape: Any, intervals: Sequence[Interval]) -> Interval:
    """The chain's value, for inputs that are narrow intervals."""
    mp, bits, ends = kernels.mp, kernels.iv.prec, list(map(kernels.ends, intervals))
    kernels.left_domain |= any(high < 0 for _, high in ends)
    if not all(0 <= low <= high < mp.inf for low, high in ends):
        return kernels.unbounded
    inputs = [high for _, high in ends]
    exits = [mp.zero] * shape.size
    for source, _, place in shape.rates:
        exits[source] += inputs[place]
    jumps = max(exits) * inputs[0]
    value = _value(mp, shape, inputs, jumps, bits)
    if value is None:
        return kernels.unbounded
    # A relative change in the inputs acts once on each jump, and once on the time between the jumps.
    change = max(((high - low) / high for low, high in ends if high), default=0) * 4 * (shape.size + 2 + jumps)
    doubt = (change + mp.ldexp(1, -bits)) * value + mp.ldexp(1, -bits)
    return kernels.iv.mpf([value - doubt, value + doubt]) if change < 0.1 else kernels.unbounded


def _value(mp: Any, shape: Any, inputs: list[Real], jumps: Real, bits: int) -> Real:
    """The chain's value to within 2⁻ᵇⁱᵗˢ, or None if that is too much work.

    Either the start vector is stepped through time, or one short step's matrix is squared; whichever is less work.
    """
    size, edges = shape.size, shape.rates + shape.copies
    growth = shape.depth * mp.mag(2 + inputs[0] * mp.fsum(inputs[place] for *_, place in shape.copies))
    halvings = mp.mag(jumps + 1) + 8
    bits += halvings + growth + 2 * mp.mag(2 + max(inputs[place] for _, place in shape.starts + shape.weights)) + 80
    steps, per_term = int(jumps / _JUMPS_PER_STEP) + 1, len(edges) + size + 50
    stepping = steps * (100 + bits // 3) * per_term
    squaring = halvings * size**3 + bits // 10 * size * per_term
    work = min(stepping, squaring) * (1 + (bits / 300) ** 1.6)
    if work > _MOST_WORK or not may_spend(work / _WORK_A_UNIT):
        return None
    with mp.workprec(bits + 30):
        step = _Step(mp, shape, inputs, steps if stepping < squaring else 2**halvings, bits)
        row = np.zeros((1, size), dtype=object)
        for state, place in shape.starts:
            row[0, state] = int(mp.ldexp(inputs[place], bits))
        if stepping < squaring:
            for _ in range(steps):
                row = step(row)
        else:
            power = step(np.eye(size, dtype=object) << bits)
            for _ in range(halvings):
                power = power @ power >> bits
            row = row @ power >> bits
        return mp.ldexp(mp.fsum(row[0, state] * inputs[place] for state, place in shape.weights), -bits)


class _Step:
    """Multiplies rows by the exponential of one of so many equal `steps`. Every number is scaled by 2ᵇⁱᵗˢ."""

    def __init__(self, mp: Any, shape: Any, inputs: list[Real], steps: int, bits: int) -> None:
        scale, edges = mp.ldexp(inputs[0], bits) / steps, shape.rates + shape.copies
        self._entries = [int(scale * inputs[place]) for *_, place in edges]
        exits = [0] * shape.size
        for (source, *_), entry in zip(shape.rates, self._entries, strict=False):
            exits[source] += entry
        self._sources, self._targets = (np.array([edge[side] for edge in edges], dtype=int) for side in (0, 1))
        self._stays = np.array([max(exits) - each for each in exits], dtype=object)
        self._decay, self._bits = int(mp.ldexp(mp.exp(-mp.ldexp(max(exits), -bits)), bits)), bits

    def __call__(self, rows: Any) -> Any:
        total, term, order, entries = rows, rows, 0, np.array(self._entries, dtype=object)
        while term.any():
            order += 1
            moved = term * self._stays
            np.add.at(moved.T, self._targets, (term[:, self._sources] * entries).T)
            term = (moved >> self._bits) // order
            total = total + term
        return total * self._decay >> self._bits
