"""Durations with no chain of phases: SciPy's laws, samples, and sums of them."""

import math
from abc import abstractmethod
from typing import Any

import numpy as np

from relia_sym.errors import warn
from relia_sym.laws.durations.base import Duration
from relia_sym.laws.durations.repeated import Repeated
from relia_sym.laws.methods.horizons import Horizons, of_sum
from relia_sym.laws.methods.lattice import Curve
from relia_sym.runtime.array_types import Floats
from relia_sym.runtime.forks import cached_property

_MOST_TAIL_TIMES = 2**20


class General(Duration):
    is_general = True


class Frozen(General):
    """A continuous distribution of SciPy."""

    def __init__(self, law: Any) -> None:
        self._law = law

    def support(self) -> tuple[float, float]:
        first, last = self._law.support()
        return float(first), float(last)

    @cached_property
    def _mean(self) -> float:
        return math.inf if self._diverges(1) else _or_infinite(self._law.mean())

    def mean(self) -> float:
        return self._mean

    def var(self) -> float:
        return math.inf if self._diverges(2) else _or_infinite(self._law.var())

    def moment(self, order: int) -> float:
        if order in (1, 2):  # SciPy would integrate a moment that it knows to diverge
            return self.mean() ** order + (self.var() if order == 2 else 0)
        return math.inf if self._diverges(order) else _or_infinite(self._law.moment(order))

    def _diverges(self, order: int) -> bool:
        """Whether a moment is infinite, by the tail. Some of SciPy's formulas give numbers where none exists."""
        return self._tail_index <= order + 1e-9

    @cached_property
    @np.errstate(all="ignore")
    def _tail_index(self) -> float:
        """α, if the density falls as 1/t^(α + 1) over the furthest decades at which it can be evaluated; or else ∞."""
        if self.support()[1] < math.inf:
            return math.inf
        times = float(self._law.isf(0.01)) * 10.0 ** np.arange(4, 150, 4)
        heights = self._law.logpdf(times[times < 1e300])
        slopes = -np.diff(heights[np.logical_and.accumulate(heights > -690)][-3:]) / math.log(1e4)
        return float(slopes[1] - 1) if len(slopes) == 2 and abs(slopes[1] - slopes[0]) < 1e-4 else math.inf

    @np.errstate(all="ignore")
    def evaluate(self, curve: Curve, times: Floats) -> Floats:
        return np.array(getattr(self._law, curve.name.lower())(times), dtype=float)

    def quantile(self, below: Floats, above: Floats) -> Floats:
        return np.where(below <= above, self._law.ppf(below), self._law.isf(above))[()]

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        return self._law.rvs(count, random_state=rng)


def _or_infinite(moment: float) -> float:
    """Read NaN or a negative value, which SciPy gives for some moments that diverge, as infinity."""
    return float(moment) if moment >= 0 else math.inf


class Points(General):
    """Distinct times in rising order, each with its chance."""

    has_sample = True

    def __init__(self, times: Floats, chances: Floats) -> None:
        self.times, self.chances = times, chances / chances.sum()
        self._below = np.append(0, np.cumsum(chances)) / chances.sum()
        self._above = np.append(np.cumsum(chances[::-1])[::-1], 0) / chances.sum()

    @cached_property
    def atoms(self) -> tuple[tuple[float, float], ...]:
        return tuple(zip(self.times.tolist(), self.chances.tolist(), strict=True))

    def atom_arrays(self) -> tuple[Floats, Floats]:
        return self.times, self.chances

    def support(self) -> tuple[float, float]:
        return float(self.times[0]), float(self.times[-1])

    def moment(self, order: int) -> float:
        return float(self.chances @ self.times**order)

    def var(self) -> float:
        return float(self.chances @ (self.times - self.mean()) ** 2)

    def evaluate(self, curve: Curve, times: Floats) -> Floats:
        table = {Curve.CDF: self._below, Curve.SF: self._above, Curve.PDF: 0 * self._below}[curve]
        return table[np.searchsorted(self.times, times, side="right")]

    def quantile(self, below: Floats, above: Floats) -> Floats:
        """The smaller chance has the digits. It is moved by a rounding, so that a tie with a step takes that step."""
        from_below = np.searchsorted(self._below[1:-1], below * (1 - 1e-12))
        from_above = np.searchsorted(-self._above[1:-1], -(above * (1 + 1e-12) + 1e-16 * (above > 1e-12)))
        places = np.where(below <= above, from_below, from_above)
        return np.where((below >= 0) & (above >= 0), self.times[places], np.nan)[()]

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        return rng.choice(self.times, count, p=self.chances)


class CutOff(Points):
    """A discrete law of SciPy that goes on past the listed times, in steps of 1. Only its sf follows it there."""

    def __init__(self, times: Floats, law: Any) -> None:
        super().__init__(times, law.pmf(times))
        self._law, self._cut_off = law, float(law.sf(times[-1]))
        self._above += self._cut_off

    @cached_property
    def _far(self) -> tuple[Floats, Floats, float]:
        """Many more times, the sf between them, and about how much of it is left out.

        It is summed from the far end, since SciPy's own sf may be no more than 1 − cdf.
        """
        count = 64
        while (tail := self._law.pmf(self.times[-1] + np.arange(1, count)))[-1] > 0 and count < _MOST_TAIL_TIMES:
            count *= 4
        chances = np.concatenate([self.chances, tail, [0]])
        places = np.append(self.times, self.times[-1] + np.arange(1, count))
        return places, np.cumsum(chances[::-1])[::-1], float(tail[-1] * len(chances))

    def evaluate(self, curve: Curve, times: Floats) -> Floats:
        return self.evaluate_to(curve, times, 0.0)

    def evaluate_to(self, curve: Curve, times: Floats, floor: float) -> Floats:
        if curve is not Curve.SF:
            return super().evaluate(curve, times)
        places, above, lost = self._far
        values = above[np.searchsorted(places, times, side="right")]
        if not floor and (values < 1e6 * lost).any():
            warn(f"the discrete law is cut off, so its sf this far out may be too low by about {lost:.0e}")
        return values

    def quantile(self, below: Floats, above: Floats) -> Floats:
        if np.any(is_lost := np.logical_and(above > 0, above < 100 * self._cut_off)):
            warn(f"the discrete law is cut off at {self.times[-1]:g}, so a quantile this far out is NaN")
        return np.where(is_lost, np.nan, super().quantile(below, above))[()]


class SometimesZero(General):
    """0 with this chance, and otherwise a duration with no atom."""

    def __init__(self, chance: float, otherwise: Duration) -> None:
        self._chance, self._otherwise, self.atoms = chance, otherwise, ((0.0, chance),)

    def moment(self, order: int) -> float:
        return (1 - self._chance) * self._otherwise.moment(order) if order else 1.0

    def evaluate(self, curve: Curve, times: Floats) -> Floats:
        return (1 - self._chance) * self._otherwise.curve(curve, times) + self._chance * (curve is Curve.CDF)

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        return self._otherwise.draw(rng, count) * (rng.random(count) >= self._chance)


class OnGrids(General):
    """A duration whose curves come from the grids of its `horizons`."""

    @cached_property
    @abstractmethod
    def horizons(self) -> Horizons: ...

    @cached_property
    def atoms(self) -> tuple[tuple[float, float], ...]:
        return self.horizons.atoms()

    @cached_property
    def cdf_error(self) -> float:
        return self.horizons.tolerance

    def evaluate(self, curve: Curve, times: Floats) -> Floats:
        return self.horizons.evaluate(curve, times)

    def quantile(self, below: Floats, above: Floats) -> Floats:
        return self.horizons.quantile(np.asarray(below), np.asarray(above), self.support())


class RepeatedSum(Repeated, OnGrids):
    """The sum of many durations of any one law, evaluated on grids."""

    @cached_property
    def horizons(self) -> Horizons:
        return of_sum([(self.one, self.times)])
