"""A chain's value to any number of bits, from the Taylor series of Kolmogorov's backward equation w′ = A·w.

This serves `evalf` and the reference. Generated code uses another method, uniformisation, so each checks the other.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from mpmath.libmp import to_rational

from relia_sym.runtime.methods.chain import Shape
from relia_sym.work.budget import OutOfWork


def chain_value(shape: Shape, inputs: Sequence[Any], bits: int, most_work: float = math.inf) -> int:
    """The value times 2ᵇⁱᵗˢ, to within 2. The inputs are mpmath's numbers, and the work counts short products."""
    size, (t, *_) = shape.size, (exact := [Fraction(*to_rational(x._mpf_)) for x in inputs])
    entries = {(i, i): Fraction(0) for i in range(size)}
    entries |= {(i, j): t * exact[k] for i, j, k in shape.rates + shape.copies}
    for i, j, _ in shape.rates:
        entries[i, i] -= entries[i, j]
    # The norm of t·A in one step is at most the stride. The terms then reach exp(stride), but few steps are needed.
    stride = bits // 3
    steps = int(-2 * min(entries.values()) / stride) + 1
    # The guard bits cover the series' large terms, the rounding of every step, and the growth from layer to layer.
    largest = int(
        2 + sum(exact[k] for _, k in shape.starts + shape.weights) + sum(t * exact[k] for *_, k in shape.copies)
    )
    guard = 40 + 2 * stride + steps.bit_length() + (shape.depth + 2) * largest.bit_length()
    scale, halvings = bits + guard, (steps * stride).bit_length() + 8
    stepping, squaring = steps * 5 * stride * (len(entries) + 50), halvings * size**3
    if min(stepping, squaring) > most_work / (1 + (scale / 300) ** 1.6):
        raise OutOfWork
    steps = steps if stepping < squaring else 2**halvings
    rows, columns = np.transpose(sorted(entries))
    factors = np.array([round(entries[key] * 2**scale / steps) for key in sorted(entries)], dtype=object)[:, None]
    firsts = np.searchsorted(rows, np.arange(size))

    def advanced(term: Any) -> Any:
        total, order = term.copy(), 0
        while order % 8 or abs(term).max() > 64:
            order += 1
            term = (np.add.reduceat(factors * term[columns], firsts) >> scale) // order
            total += term
        return total

    weights = np.zeros((size, 1), dtype=object)
    for state, k in shape.weights:
        weights[state] = round(exact[k] * 2**scale)
    if stepping < squaring:
        for _ in range(steps):
            weights = advanced(weights)
    else:
        power = advanced(np.eye(size, dtype=object) << scale)
        for _ in range(halvings):
            power = power @ power >> scale
        weights = power @ weights >> scale
    return round(sum(exact[k] * weights[state, 0] for state, k in shape.starts) / 2**guard)
