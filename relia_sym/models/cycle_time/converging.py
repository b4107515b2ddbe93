"""Lines that converge on a station, and stages in turn."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial, reduce
from typing import TYPE_CHECKING, Any

import numpy as np

from relia_sym.common.bisection import bisected, halfway_in_doubles
from relia_sym.common.internals import internals
from relia_sym.common.quadrature import integrate
from relia_sym.errors import InputError, LimitError, warn
from relia_sym.laws.durations.base import SUM_ROUNDING, Duration
from relia_sym.laws.durations.general import General, OnGrids
from relia_sym.laws.durations.phase_type import Constant, Successive
from relia_sym.laws.foreign import as_law
from relia_sym.laws.law import Law
from relia_sym.laws.methods.horizons import Horizons, of_sum
from relia_sym.laws.methods.lattice import Curve
from relia_sym.models.evaluators import Evaluators
from relia_sym.runtime.array_types import Floats
from relia_sym.runtime.forks import cached_property
from relia_sym.work import limits

if TYPE_CHECKING:
    import sympy as sp

_generated = Evaluators("cycle_time")
_CHANCES = np.array([1e-7, 1e-4, 0.02, 0.5])  # in each tail of each line, at which a moment's panels end
_MOST_JUMPS = 2_000  # at which they end too
_MOST_DOUBLINGS = 1_000  # of the end of a quantile's bracket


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
        self.start_rounding = max(part.start_rounding for part in self._parts)

    def support(self) -> tuple[float, float]:
        first, last = np.max([part.support() for part in self._parts], axis=0).tolist()
        return first, last

    @cached_property
    def cdf_error(self) -> float:
        return max(part.cdf_error for part in self._parts)

    def evaluate(self, curve: Curve, times: Floats) -> Floats:
        return self.evaluate_to(curve, times, 0.0)

    def evaluate_to(self, curve: Curve, times: Floats, floor: float) -> Floats:
        own = [part.curve(curve, times, floor) for part in self._parts]
        if curve is not Curve.PDF:
            return np.array(reduce(_generated.kit_cdf if curve is Curve.CDF else _generated.kit_sf, own))
        density, done = np.zeros(len(times)), np.ones(len(times))
        for part, slope in zip(self._parts, own, strict=True):
            chance = part.curve(Curve.CDF, times, floor)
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
        times = np.where(np.isnan(high), np.nan, low)
        left = np.flatnonzero((below > 0) & (above > 0) & self._is_short(times, below, above))
        is_short = partial(self._is_short, below=below[left], above=above[left])
        low, high = low[left], high[left]
        for _ in range(0 if self.cdf_error else _MOST_DOUBLINGS):  # SciPy's isf may stop short where its sf goes on
            if not (is_early := is_short(high)).any():
                break
            high = np.where(is_early, 2 * high, high)
        low, high = bisected(is_short, low, high, 63, halfway_in_doubles)
        places, blur = np.append(self.atom_arrays()[0], np.inf), 1e-7 if self.cdf_error else 1e-12
        nearest = places[np.searchsorted(places, low * (1 - blur))]
        times[left] = np.where(abs(nearest - high) < blur * high, nearest, high)
        return times.reshape(shape)[()]

    def _is_short(self, times: Floats, below: Floats, above: Floats) -> Any:
        is_short, is_low = np.zeros(len(times), dtype=bool), below <= above
        floor = 1e-14 * np.minimum(below, above).min(initial=1, where=(below > 0) & (above > 0))
        is_short[is_low] = self.curve(Curve.CDF, times[is_low], floor) < below[is_low] * (1 - 1e-12)
        is_short[~is_low] = self.curve(Curve.SF, times[~is_low], floor) > above[~is_low] * (1 + 1e-12)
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
            overlap, error = integrate(excess, self._edges, 1e-11, 200) if total < math.inf else (0.0, 0.0)
            if not error <= max(10 * self.cdf_error, 1e-3 * self.has_sample, 1e-7) * (total - overlap):
                warn(f"the moment of order {order} may be off by about {error:.0e}")
            self._moments[order] = total - overlap
        return self._moments[order]

    def var(self) -> float:
        """With a warning if it is lost in the rounding of the two moments whose difference it is."""
        first, last = self.support()
        if first == last or self.moment(2) == math.inf:
            return 0.0 if first == last else math.inf
        if not (variance := super().var()) > 1e-9 * self.moment(2):
            warn("the variance is so small beside the square of the mean that it has few or no digits")
        return max(variance, 0.0)

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        return reduce(np.maximum, (part.draw(rng, count) for part in self._parts))


class _InTurn(_Combined, OnGrids):
    """It goes to the grids only if it is more than a fixed time and then an `_exact` duration."""

    start_rounding = SUM_ROUNDING

    def transform(self, s: "sp.Symbol") -> "sp.Expr":
        return math.prod(part.transform(s) for part in self._parts)

    @cached_property
    def stages(self) -> list[Duration]:
        """The parts that are not fixed, with each inner sum opened."""
        opened = [own for part in self._parts for own in (part.stages if isinstance(part, _InTurn) else [part])]
        return [part for part in opened if not isinstance(part, Constant)]

    @cached_property
    def _exact(self) -> Duration | None:
        stages = self.stages or [Constant(0.0)]
        if len(stages) > 1:
            return Successive(stages) if all(stage.phases < math.inf for stage in stages) else None
        # The subtraction of the fixed time could round to the wrong side of a later atom.
        return None if (stages[0].atom_arrays()[0] > stages[0].support()[0]).any() else stages[0]

    @cached_property
    def atoms(self) -> tuple[tuple[float, float], ...]:
        if self._exact is None:
            return self.horizons.atoms()
        return tuple((self.support()[0], chance) for _, chance in self._exact.atoms)

    @cached_property
    def cdf_error(self) -> float:
        return self._exact.cdf_error if self._exact else self.horizons.tolerance

    def evaluate(self, curve: Curve, times: Floats) -> Floats:
        if self._exact:
            with _or_on_grids():
                return self._exact.curve(curve, times - self.support()[0] + self._exact.support()[0])
        return super().evaluate(curve, times)

    def quantile(self, below: Floats, above: Floats) -> Floats:
        if self._exact:
            with _or_on_grids():
                return self._exact.quantile(below, above) - self._exact.support()[0] + self.support()[0]
        return super().quantile(below, above)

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


@contextmanager
def _or_on_grids() -> Iterator[None]:
    try:
        yield
    except LimitError as error:
        warn(f"{error}; so the cdf is known only to about 1e-6, and a quantile far out is rough or NaN")
