"""Inverting a Laplace transform along a line through its saddle point.

For a large batch the law is close to normal, and so is each exponential tilt of it. Some hundred values of the
transform then give any tail to full relative accuracy, where convolution would need millions of steps.
"""

from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from relia_sym.laws.methods.lattice import Curve
from relia_sym.runtime.array_types import Complexes, Floats

# The law is exponentially tilted toward each time. Closer tilts lose fewer digits, but each needs its own transform.
_RUNG = 3.0  # sds between tilts
# The most tilts on one side of the mean, which is enough to reach chances below the smallest double.
_RUNGS = 40
# The trapezoid rule repeats the law with this period. A longer one aliases less of a heavy tail, but needs more nodes.
_PERIOD = 80  # sds
# The most nodes on a line. If the transform has not faded by then, convolution is the cheaper method.
_NODES = 12_000
# The line is cut off where the transform falls below this share of its first value, which rounding would lose.
_NEGLIGIBLE = np.log(1e-15)
# A fifth of the 1e-10 that is promised. A point that misses it goes to a slower method.
_TOLERANCE = 2e-11


class Transformable(Protocol):
    def log_transform(self, s: Complexes) -> Complexes: ...

    def log_envelope(self, damping: float, frequency: Floats) -> Floats: ...


@dataclass
class _Tilt:
    slope: float
    log_mass: float
    mean: float
    sd: float
    samples: dict[int, tuple[Complexes, Complexes] | None] = field(default_factory=dict)


class Contour:
    def __init__(self, law: Transformable, mean: float, sd: float) -> None:
        self._law, self._centre = law, _Tilt(0.0, 0.0, mean, sd)
        self._ladders: dict[int, list[_Tilt]] = {1: [], -1: []}
        self._ended: set[int] = set()

    def evaluate(self, curve: Curve, times: Floats) -> Floats:
        """The curve at these times, with NaN where the estimated error is too large."""
        values = np.full(len(times), np.nan)
        for side in (1, -1):
            points = np.flatnonzero((times >= self._centre.mean) == (side == 1))
            if not points.size:
                continue
            ladder = self._ladder(side, side * (side * times[points]).max())
            if not ladder:
                continue
            bounds = np.array([tilt.log_mass - tilt.slope * times[points] for tilt in ladder])  # Chernoff's
            is_complement = curve is (Curve.CDF if side == 1 else Curve.SF)
            vanishes = bounds.min(axis=0) < (-40 if is_complement else -760)
            small, best = np.zeros(len(points)), bounds.argmin(axis=0)
            for rung in np.unique(best[~vanishes]):
                own = ~vanishes & (best == rung)
                small[own] = self._invert(ladder[rung], curve is Curve.PDF, times[points[own]])
            values[points] = 1 - small if is_complement else small
        return values

    def _ladder(self, side: int, time: float) -> list[_Tilt]:
        ladder = self._ladders[side]
        while side not in self._ended and len(ladder) < _RUNGS:
            last = ladder[-1] if ladder else self._centre
            if ladder and (side * (time - last.mean) < last.sd or last.log_mass - last.slope * time < -760):
                break
            steps = side * (_RUNG if ladder else 1.0) / last.sd / 2.0 ** np.arange(5)
            tilt = next(filter(None, (self._tilted(last.slope + step, abs(step) / 50) for step in steps)), None)
            if tilt:
                ladder.append(tilt)
            else:
                self._ended.add(side)
        return ladder

    def _tilted(self, slope: float, step: float) -> _Tilt | None:
        with np.errstate(all="ignore"):
            before, at, after = self._law.log_transform(-(slope + step * np.array([-1, 0, 1])) + 0j).real
            variance = (before - 2 * at + after) / step**2
        return _Tilt(slope, at, (after - before) / (2 * step), np.sqrt(variance)) if 0 < variance < np.inf else None

    def _sampled(self, tilt: _Tilt, period: int) -> tuple[Complexes, Complexes] | None:
        """Points of the line, and the tilted law's characteristic function there, until it is negligible for good."""
        if period not in tilt.samples:
            tilt.samples[period] = None
            spacing, counts = 2 * np.pi / (period * tilt.sd), np.geomspace(period, _NODES, 24)
            with np.errstate(all="ignore"):
                faded = self._law.log_envelope(-tilt.slope, spacing * counts) - tilt.log_mass < _NEGLIGIBLE
                if faded[-1]:
                    last = counts[len(faded) - np.argmin(np.append(faded[::-1], False))]
                    line = tilt.slope + 1j * spacing * np.arange(int(last) + 1)
                    logarithms = self._law.log_transform(-line) - tilt.log_mass
                    tilt.samples[period] = (line, logarithms) if np.isfinite(logarithms).all() else None
        return tilt.samples[period]

    def _invert(self, tilt: _Tilt, density: bool, times: Floats) -> Floats:
        """Sum the Bromwich integral by the trapezoid rule. Its error is estimated from every other node."""
        values = np.full(len(times), np.nan)
        for period in (_PERIOD, 4 * _PERIOD):
            samples = self._sampled(tilt, period)
            if samples is None or not np.isnan(values).any():
                break
            line, logarithms = samples
            weights = np.exp(logarithms - 1j * line.imag * tilt.mean) * (1 if density else np.sign(tilt.slope) / line)
            weights[0] /= 2
            pending = np.flatnonzero(np.isnan(values))
            for block in np.array_split(pending, 1 + len(pending) * len(line) // 1_000_000):
                terms = (np.exp(-1j * np.outer(times[block] - tilt.mean, line.imag)) * weights).real
                fine, coarse = terms.sum(axis=1), 2 * terms[:, ::2].sum(axis=1)
                trusted = abs(fine - coarse) + 1e-14 * abs(weights).sum() < _TOLERANCE * fine
                trusted &= abs(times[block] - tilt.mean) < period * tilt.sd / 8
                scale = np.exp(tilt.log_mass - tilt.slope * times[block]) * line[1].imag / np.pi
                values[block] = np.where(trusted, fine * scale, np.nan)
        return values
