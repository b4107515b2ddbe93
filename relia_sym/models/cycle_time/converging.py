"""Lines that converge on a station, and stages in turn."""

import math
from collections.abc import Sequence
from functools import reduce
from typing import Any

import numpy as np

from relia_sym.common.bisection import bisected
from relia_sym.common.internals import internals
from relia_sym.common.quadrature import integrate
from relia_sym.errors import InputError
from relia_sym.laws.durations.base import Duration
from relia_sym.laws.durations.general import General, OnGrids
from relia_sym.laws.foreign import as_law
from relia_sym.laws.law import Law
from relia_sym.laws.methods.horizons import Horizons, of_sum
from relia_sym.laws.methods.lattice import Curve
from relia_sym.models.evaluators import Evaluators
from relia_sym.runtime.array_types import Floats
from relia_sym.runtime.forks import cached_property
from relia_sym.work import limits

_generated = Evaluators("cycle_time")
_CHANCES = np.array([1e-7, 1e-4, 0.02, 0.5])  # in each tail of each line, at which a moment's panels end
_MOST_JUMPS = 2_000  # at which they end too


class LastOf(Law):
    """The law of the time until all of several independent lines are done.

    Parameters
    ----------
    laws : list of laws
        The time that each line takes: any law of this package, such as a `CycleTime`, or one of SciPy's.

    Examples
    --------
    >>> from relia_sym import Exponential
    >>> print(f"{LastOf([Exponential(1), Exponential(1)]).mean():.6f}")
    1.500000
    """

    def __init__(self, laws: Sequence[Any]) -> None:
        self.laws = _laws(laws)
        self.__internals__ = _Last(self.laws) if len(self.laws) > 1 else internals(self.laws[0])

    def __repr__(self) -> str:
        return f"LastOf({self.laws!r})"


class SumOf(Law):
    """The law of the time for several independent stages in turn.

    Parameters
    ----------
    laws : list of laws
        The time that each stage takes: any law of this package, such as a `CycleTime`, or one of SciPy's.

    Examples
    --------
    >>> from relia_sym import Deterministic, Exponential
    >>> print(f"{SumOf([Deterministic(2), Exponential(1), Exponential(1)]).cdf(3):.5f}")
    0.26424
    """

    def __init__(self, laws: Sequence[Any]) -> None:
        self.laws = _laws(laws)
        self.__internals__ = _InTurn(self.laws) if len(self.laws) > 1 else internals(self.laws[0])

    def __repr__(self) -> str:
        return f"SumOf({self.laws!r})"


def _laws(given: Any) -> list[Law]:
    if not isinstance(given, list | tuple | np.ndarray) or not len(given):
        raise InputError(f"laws must be a list of one or more laws, not {given!r}")
    limits.require_within(len(given), limits.KINDS, "laws")
    laws = [as_law("each of the laws", law) for law in given]
    for law in (law for law in laws if not isinstance(law, Law)):
        raise InputError(f"laws must hold laws, such as Deterministic(5) or a frozen SciPy distribution, not {law!r}")
    return laws


class _Combined(General):
    def __init__(self, laws: list[Law]) -> None:
        self._parts: list[Duration] = list(map(internals, laws))
        self.has_sample = any(part.has_sample for part in self._parts)


class _Last(_Combined):
    def __init__(self, laws: list[Law]) -> None:
        super().__init__(laws)
        self._moments = {0: 1.0}

    def support(self) -> tuple[float, float]:
        first, last = np.max([part.support() for part in self._parts], axis=0).tolist()
        return first, last

    def evaluate(self, curve: Curve, times: Floats) -> Floats:
        own = [part.curve(curve, times, 1e-34) for part in self._parts]
        if curve is not Curve.PDF:
            return np.array(reduce(_generated.kit_cdf if curve is Curve.CDF else _generated.kit_sf, own))
        density, done = np.zeros(len(times)), np.ones(len(times))
        for part, slope in zip(self._parts, own, strict=True):
            chance = part.curve(Curve.CDF, times, 1e-34)
            density, done = _generated.kit_pdf(density, slope, done, chance), _generated.kit_cdf(done, chance)
        return density

    @cached_property
    def atoms(self) -> tuple[tuple[float, float], ...]:
        """At each jump of a line, the product of the cdfs less the product of what they were just before."""
        arrays = [part.atom_arrays() for part in self._parts]
        places = np.unique(np.concatenate([own for own, _ in arrays]))
        after, before = np.ones((2, len(places)))
        for part, (own, chances) in zip(self._parts, arrays, strict=True):
            done = part.curve(Curve.CDF, places, 1e-34)
            after, before = (
                after * done,
                before * (done - np.bincount(np.searchsorted(places, own), chances, len(places))),
            )
        is_jump = after - before > 1e-15
        return tuple(zip(places[is_jump].tolist(), (after - before)[is_jump].tolist(), strict=True))

    def quantile(self, below: Floats, above: Floats) -> Floats:
        """By bisection. It lies past each line's own quantile, and before all have only their share of `above` left."""
        below, above = np.broadcast_arrays(below, above)
        shape, share = below.shape, above.ravel() / len(self._parts)
        below, above = below.ravel(), above.ravel()
        low, high = (
            np.max([part.quantile(*chances) for part in self._parts], axis=0)
            for chances in ((below, above), (1 - share, share))
        )
        left = np.flatnonzero((below > 0) & (above > 0) & self._is_short(low, below, above))
        times = low.copy()
        low, high = bisected(lambda at: self._is_short(at, below[left], above[left]), low[left], high[left], 54)
        places = np.append(self.atom_arrays()[0], np.inf)
        nearest = places[np.searchsorted(places, low * (1 - 1e-7))]
        times[left] = np.where(abs(nearest - high) < 1e-7 * high, nearest, high)
        return times.reshape(shape)[()]

    def _is_short(self, times: Floats, below: Floats, above: Floats) -> Any:
        is_short, is_low = np.zeros(len(times), dtype=bool), below <= above
        is_short[is_low] = self.curve(Curve.CDF, times[is_low]) < below[is_low] * (1 - 1e-12)
        is_short[~is_low] = self.curve(Curve.SF, times[~is_low]) > above[~is_low] * (1 + 1e-12)
        return is_short

    @cached_property
    def _edges(self) -> Floats:
        chances = np.append(_CHANCES, 1 - _CHANCES)
        marks = np.concatenate([part.quantile(chances, 1 - chances) for part in self._parts])
        places, jumps = np.concatenate([part.atom_arrays() for part in self._parts], axis=1)
        largest = places[np.argsort(-jumps)[:_MOST_JUMPS]]
        return np.unique([0, *marks, *largest, *(marks.max() / 2.0 ** np.arange(20))])

    def moment(self, order: int) -> float:
        """The lines' own moments, less an integral that falls as the square of their tails, however heavy those are."""

        def excess(times: Floats) -> Floats:
            own = [part.curve(Curve.SF, times, 1e-34) for part in self._parts]
            return order * times ** (order - 1) * (sum(own) - reduce(_generated.kit_sf, own))

        if order not in self._moments:
            total = sum(part.moment(order) for part in self._parts)
            self._moments[order] = total - integrate(excess, self._edges, 1e-11, 200)[0] if total < math.inf else total
        return self._moments[order]

    def var(self) -> float:
        return max(super().var(), 0.0) if self.moment(2) < math.inf else math.inf

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        return reduce(np.maximum, (part.draw(rng, count) for part in self._parts))


class _InTurn(_Combined, OnGrids):
    def support(self) -> tuple[float, float]:
        first, last = np.sum([part.support() for part in self._parts], axis=0).tolist()
        return first, last

    def var(self) -> float:
        return sum(part.var() for part in self._parts)

    def moment(self, order: int) -> float:
        """The series of E exp(sT) multiply."""
        factorials = np.array([math.factorial(k) for k in range(order + 1)], dtype=float)
        series = [[1.0, *map(part.moment, range(1, order + 1))] / factorials for part in self._parts]
        if not np.isfinite(series).all():
            return math.inf
        return float(reduce(lambda one, other: np.convolve(one, other)[: order + 1], series)[-1] * factorials[-1])

    @cached_property
    def horizons(self) -> Horizons:
        return of_sum([(part, 1) for part in self._parts], 1e-4 if self.has_sample else 1e-6)

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        return reduce(np.add, (part.draw(rng, count) for part in self._parts))
