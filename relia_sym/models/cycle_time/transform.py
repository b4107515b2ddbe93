"""The cycle time's transform at complex points, from the clocks' eigenvalues and the service's own transform."""

from collections.abc import Sequence

import numpy as np

from relia_sym.laws.durations.base import Duration
from relia_sym.models.cycle_time.clock import PhaseClock
from relia_sym.runtime.array_types import Complexes, Floats

# Combinations of modes. Beyond this, convolution is the faster way.
_TERMS = 2_000
# A mode this small cannot reach the last digit, even among that many terms.
_NEGLIGIBLE = np.log(1e-19)
# Two digits may be lost, of the five that the promise leaves spare.
_CANCELLATION = 100


def log_transform(service: Duration, clocks: Sequence[PhaseClock], s: Complexes) -> Complexes:
    """NaN where the eigenvalue expansion is too long, or cancels."""
    flat = s.ravel()
    values = np.empty(len(flat), dtype=complex)
    for first in range(0, len(flat), 128):
        part = flat[first : first + 128]
        value, size = _expanded(service, clocks, part, [clock.log_repair_transform(part) for clock in clocks])[:2]
        cancels = (part.imag == 0) & (size - value.real > np.log(_CANCELLATION))
        values[first : first + 128] = np.where(cancels, np.nan, value)
    return values.reshape(s.shape)


def log_envelope(service: Duration, clocks: Sequence[PhaseClock], damping: float, frequency: Floats) -> Floats:
    """Each repair's factor is replaced by its size, so that no resonance at a higher frequency can exceed this."""
    sizes, shift = [], 0.0
    for clock in clocks:
        at = np.append(0, frequency)
        size = clock.shares @ np.exp([repair.log_envelope(damping, at) for repair in clock.repairs])
        sizes.append(np.log(np.maximum(size[1:], 0.02 * size[0])) + 0j)  # the expansion cancels at a smaller one
        shift += clock.chain.fastest * max(1, size[0])  # no eigenvalue moves the frequency further
    value, _, growth = _expanded(service, clocks, np.full(len(frequency), damping + 0j), sizes)
    smoothing = service.log_envelope(damping - growth.min(), np.append(0, np.maximum(frequency - shift, 0)))
    return value.real + smoothing[1:] - smoothing[0]


def _expanded(
    service: Duration, clocks: Sequence[PhaseClock], s: Complexes, log_weights: list[Complexes]
) -> tuple[Complexes, Floats, Floats]:
    """log Σ c·S*(s − ρ) over the combinations of modes; the log of the terms' total size; and the leading ρ."""
    converges = np.all(np.isfinite(log_weights), axis=0)
    modes = [clock.modes(np.where(converges, weight, 0)) for clock, weight in zip(clocks, log_weights, strict=True)]
    leading = [rates.real.max(axis=1, keepdims=True) for _, rates in modes]
    growth = np.sum(leading, axis=0)
    # Terms are judged beside the transform on the real axis, since that is what the inversion must resolve.
    top = service.log_transform(s.real[:, None] - growth + 0j).real
    converges &= np.isfinite(top[:, 0])
    logarithms, total_rates = np.zeros((len(s), 1), dtype=complex), np.zeros((len(s), 1), dtype=complex)
    for (weights, rates), lead in zip(modes, leading, strict=True):
        order = np.argsort(-rates.real, axis=1)
        weights, rates = np.take_along_axis(weights, order, 1), np.take_along_axis(rates, order, 1)
        bound = np.log(abs(weights)) + service.log_transform(s.real[:, None] - growth + lead - rates.real + 0j).real
        kept = ~(bound - top < _NEGLIGIBLE)[converges].all(axis=0)
        kept[0] = True
        if logarithms.shape[1] * np.count_nonzero(kept) > _TERMS:
            return np.full(len(s), np.nan + 0j), np.full(len(s), np.nan), growth
        logarithms = (logarithms[:, :, None] + np.log(weights[:, None, kept] + 0j)).reshape(len(s), -1)
        total_rates = (total_rates[:, :, None] + rates[:, None, kept]).reshape(len(s), -1)
    terms = logarithms + service.log_transform(s[:, None] - total_rates)
    scale = terms.real.max(axis=1)
    scaled = np.exp(terms - scale[:, None])
    return (
        np.where(converges, scale + np.log(scaled.sum(axis=1)), np.inf),
        scale + np.log(abs(scaled).sum(axis=1)),
        growth,
    )
