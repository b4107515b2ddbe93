"""What the engines need of a law. Arguments here are checked already."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from relia_sym.common.quadrature import checked_integral
from relia_sym.errors import InputError
from relia_sym.laws.methods.chain import PhaseChain
from relia_sym.laws.methods.contour import Contour
from relia_sym.laws.methods.lattice import Curve
from relia_sym.runtime.array_types import Complexes, Floats
from relia_sym.runtime.forks import cached_property

if TYPE_CHECKING:
    import sympy as sp

_NO_TRANSFORM = "a transform or a closed form needs phase-type laws, and not a sample or a SciPy distribution"

SUM_ROUNDING = 1e-15


class Duration(ABC):
    """A random duration, as the numerical methods see it. Users hold a `Law`, which has one inside."""

    is_general = False  # whether it is neither phase-type nor fixed, so that only grids can serve it
    has_sample = False  # whether logged times go into it, whose many jumps limit the accuracy of a grid
    start_rounding = 0.0  # the relative error of its least time, if that is a sum such as 0.1 + 0.2

    # These five properties are defaults. A subclass that knows the value assigns it in its constructor.
    @cached_property
    def atoms(self) -> tuple[tuple[float, float], ...]:
        """The times that have a probability of their own, each with that probability. `pdf` leaves them out."""
        return ()

    @cached_property
    def chain(self) -> PhaseChain:
        raise InputError(_NO_TRANSFORM)

    @cached_property
    def phases(self) -> float:
        """How many phases its Markov chain has: infinity if it has none."""
        return math.inf

    @cached_property
    def fastest(self) -> float:
        """The highest rate in it, or 0 if it has no phases."""
        return 0.0

    @cached_property
    def cdf_error(self) -> float:
        """The absolute error of its cdf, or 0 if both its tails have relative accuracy."""
        return 0.0

    @cached_property
    def contour(self) -> Contour:
        return Contour(self, self.mean(), self.std())

    def atom_arrays(self) -> tuple[Floats, Floats]:
        places, chances = np.array(self.atoms).reshape(-1, 2).T
        return places, chances

    def mean(self) -> float:
        return self.moment(1)

    def var(self) -> float:
        return self.moment(2) - self.moment(1) ** 2

    def std(self) -> float:
        return math.sqrt(self.var())

    def support(self) -> tuple[float, float]:
        return 0.0, math.inf

    @abstractmethod
    def evaluate(self, curve: Curve, times: Floats) -> Floats:
        """The curve's values, at times that are finite and within the support."""

    @abstractmethod
    def moment(self, order: int) -> float: ...

    @abstractmethod
    def draw(self, rng: np.random.Generator, count: int) -> Floats: ...

    def transform(self, s: "sp.Symbol") -> "sp.Expr":
        raise InputError(_NO_TRANSFORM)

    def log_transform(self, s: Complexes) -> Complexes:
        """log E exp(−sT) at complex s; infinite where it diverges."""
        raise InputError(_NO_TRANSFORM)

    def log_envelope(self, damping: float, frequency: Floats) -> Floats:
        """A bound on the logarithm of the transform's size, from this frequency on."""
        return self.log_transform(damping + 1j * frequency).real

    def breaks(self) -> Floats:
        """The times at which the density starts anew or is not smooth."""
        return np.array(self.support()[:1])

    def sequence(self, rng: np.random.Generator, count: int) -> Floats:
        """Successive durations, which need not be independent."""
        return self.draw(rng, count)

    def evaluate_to(self, curve: Curve, times: Floats, floor: float) -> Floats:
        """As `evaluate`, for a caller that needs no digits below `floor`."""
        return self.evaluate(curve, times)

    def curve(self, curve: Curve, t: Floats | float, floor: float = 0.0) -> Floats:
        """The curve's values at any times: outside the support, infinite or NaN too."""
        times = np.asarray(t, dtype=float)
        first, highest = self.support()[0], math.inf if curve is Curve.PDF else 1.0
        if self.start_rounding:
            times = np.where((times < first) & (times >= first * (1 - self.start_rounding)), first, times)
        if times.size and first <= times.min() and times.max() < math.inf:
            values = self.evaluate_to(curve, times.ravel(), floor).reshape(times.shape)
        else:
            values = np.where(
                times < first, float(curve is Curve.SF), np.where(times > 0, float(curve is Curve.CDF), np.nan)
            )
            if (inside := (times >= first) & (times < math.inf)).any():
                values[inside] = self.evaluate_to(curve, times[inside], floor)
        return np.clip(values, 0, highest, out=values)[()]

    def quantile(self, below: Floats, above: Floats) -> Floats:
        """The times with these chances below and above. Both are given, since the small one has the digits."""
        first, last = self.support()
        times = np.where((below == 0) & (above == 1), first, np.where((below == 1) & (above == 0), last, np.nan))
        inner = (below > 0) & (above > 0)
        for curve, chances, own in ((Curve.CDF, below, below <= above), (Curve.SF, above, below > above)):
            if (own := own & inner).any():
                times[own] = first if first == last else self._solve(curve, chances[own])
        return times[()]

    def _solve(self, curve: Curve, chances: Floats) -> Floats:
        """Find quantiles as roots in the logarithms of time and chance, which keeps each tail's relative accuracy."""
        from scipy.optimize.elementwise import find_root

        first, sign = self.support()[0], 1 if curve is Curve.CDF else -1
        centre, spread = max(self.mean() - first, 1e-300), max(self.std(), 1e-300)

        def excess(log_delay: Floats, wanted: Floats) -> Floats:
            return sign * np.log(np.maximum(self.curve(curve, first + np.exp(log_delay)), 1e-320) / wanted)

        with np.errstate(over="ignore"):
            ends = []
            for side in (-1, 1):
                end, pending = np.empty(len(chances)), np.ones(len(chances), dtype=bool)
                for widening in 1.6 ** np.arange(200):
                    delay = centre + side * spread * widening
                    end[pending] = max(math.log(delay if delay > 0 else centre) - (0 if delay > 0 else widening), -744)
                    pending &= side * excess(end[pending][:1], chances) <= 0
                    if not pending.any() or end[pending][0] == -744:
                        break
                ends.append(end)
            root = find_root(excess, ends, args=(chances,), tolerances={"xatol": 2e-15, "xrtol": 2e-16, "fatol": 1e-15})
        times = np.where(root.status == -1, first, first + np.exp(root.x))
        if self.atoms:  # a chance inside a jump belongs to the atom, which the search only approaches
            places = np.array([place for place, _ in self.atoms])
            nearest = places[abs(times[:, None] - places).argmin(axis=1)]
            times = np.where(abs(times - nearest) <= 1e-12 * nearest, nearest, times)
        return times

    def edges(self, floor: float) -> Floats:
        """Panels that resolve the density, out to where the tail is below `floor`."""
        mean, spread, breaks = self.mean(), self.std(), self.breaks()
        last = mean + 4 * spread
        while self.curve(Curve.SF, last, floor) > floor:
            last = mean + 1.5 * (last - mean)
        octaves = 4.0 ** np.arange(-2, max(0, math.log(last * self.fastest, 4)) + 1) / self.fastest
        bulk = mean + spread * np.arange(-40, 41, 4)
        marks = np.concatenate([breaks, (breaks[:50, None] + octaves).ravel(), bulk, [last]])
        return np.unique(marks[(marks >= breaks[0]) & (marks <= last)])

    def expect(self, function: Callable[[Floats], Floats], floor: float = 1e-18) -> float:
        """The mean of a smooth function of the duration. The part of the upper tail with chance `floor` is left out."""
        places, chances = self.atom_arrays()
        total = float(chances @ function(places)) if self.atoms else 0.0
        if not self.fastest:
            return total
        edges, scale = self.edges(floor), abs(total) + 1e-20
        rough = total + checked_integral(lambda t: self.curve(Curve.PDF, t, 1e-34) * function(t), edges, beside=scale)
        if rough > 1e-20:
            return rough
        return total + checked_integral(lambda t: self.curve(Curve.PDF, t) * function(t), edges, beside=total)
