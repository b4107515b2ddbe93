"""What all laws of a duration share: the methods of SciPy's frozen distributions."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from relia_sym import limits
from relia_sym.errors import InputError
from relia_sym.models import arguments
from relia_sym.models.arguments import Floats
from relia_sym.models.engines.chain import Chain
from relia_sym.models.engines.lattice import Curve
from relia_sym.models.engines.quadrature import integrate


class Law(ABC):
    """The law of a duration."""

    @property
    def atoms(self) -> tuple[tuple[float, float], ...]:
        """The times that have a probability of their own, each with that probability. `pdf` leaves them out."""
        return ()

    def pdf(self, t: ArrayLike) -> Floats:
        """The density of the continuous part."""
        return self._curve(Curve.PDF, t)

    def cdf(self, t: ArrayLike) -> Floats:
        """P(T ≤ t)."""
        return self._curve(Curve.CDF, t)

    def sf(self, t: ArrayLike) -> Floats:
        """P(T > t), computed directly."""
        return self._curve(Curve.SF, t)

    def ppf(self, q: ArrayLike) -> Floats:
        """The least time at which the cdf reaches q. NaN outside [0, 1], as in SciPy."""
        chance = arguments.reals("q", q)
        return self._quantile(chance, 1 - chance)

    def isf(self, q: ArrayLike) -> Floats:
        """The least time at which the sf has fallen to q."""
        chance = arguments.reals("q", q)
        return self._quantile(1 - chance, chance)

    def median(self) -> float:
        return float(self.ppf(0.5))

    def mean(self) -> float:
        return self._moment(1)

    def var(self) -> float:
        return self._moment(2) - self._moment(1) ** 2

    def std(self) -> float:
        return math.sqrt(self.var())

    def moment(self, order: int) -> float:
        """E Tⁿ."""
        return self._moment(arguments.count("order", order, 0, limits.MOMENT_ORDER))

    def support(self) -> tuple[float, float]:
        return 0.0, math.inf

    def rvs(self, size: int | tuple[int, ...] | None = None, random_state: Any = None, *, seed: Any = None) -> Floats:
        """Independent draws. `random_state` is SciPy's name for `seed`."""
        shape = () if size is None else tuple(arguments.count("size", n, 0) for n in np.atleast_1d(size).tolist())
        limits.require_within(math.prod(shape), limits.DRAWS, "draws")
        rng = arguments.generator(random_state if seed is None else seed)
        return self._draw(rng, math.prod(shape)).reshape(shape)[()]

    def transform(self, s: Any) -> Any:
        """E exp(−sT), as a SymPy expression. Parameters enter as the decimals that they print as."""
        import sympy as sp

        if isinstance(s, str) or not isinstance(s, sp.Expr | int | float | complex):
            raise InputError(f"s must be a SymPy expression or a number, not {type(s).__name__}")
        variable = s if isinstance(s, sp.Symbol) else sp.Dummy("s")
        return self._transform(variable).subs(variable, s)

    @abstractmethod
    def _evaluate(self, curve: Curve, times: Floats) -> Floats:
        """At finite times within the support."""

    @abstractmethod
    def _moment(self, order: int) -> float: ...

    @abstractmethod
    def _draw(self, rng: np.random.Generator, count: int) -> Floats: ...

    @abstractmethod
    def _transform(self, s: Any) -> Any: ...

    @abstractmethod
    def _log_transform(self, s: Any) -> Any:
        """log E exp(−sT) at complex s; infinite where it diverges."""

    @abstractmethod
    def _repeated(self, times: int) -> "Law":
        """The law of that many in a row."""

    @property
    @abstractmethod
    def _phases(self) -> float:
        """How many phases its Markov chain has: infinity if it has none."""

    @property
    @abstractmethod
    def _chain(self) -> Chain: ...

    @property
    @abstractmethod
    def _fastest(self) -> float:
        """The highest rate in it, or 0 if it has no density."""

    def _log_envelope(self, damping: float, frequency: Floats) -> Floats:
        """A bound on the logarithm of the transform's size, from this frequency on."""
        return self._log_transform(damping + 1j * frequency).real

    def _breaks(self) -> Floats:
        """The times at which the density starts anew or is not smooth."""
        return np.array(self.support()[:1])

    def _sequence(self, rng: np.random.Generator, count: int) -> Floats:
        """Successive durations, which need not be independent."""
        return self._draw(rng, count)

    def _evaluate_to(self, curve: Curve, times: Floats, floor: float) -> Floats:
        """As `_evaluate`, for a caller that needs no digits below `floor`."""
        return self._evaluate(curve, times)

    def _curve(self, curve: Curve, t: ArrayLike, floor: float = 0.0) -> Floats:
        times = arguments.reals("t", t)
        first, highest = self.support()[0], math.inf if curve is Curve.PDF else 1.0
        if times.size and first <= times.min() and times.max() < math.inf:
            values = self._evaluate_to(curve, times.ravel(), floor).reshape(times.shape)
        else:
            values = np.where(
                times < first, float(curve is Curve.SF), np.where(times > 0, float(curve is Curve.CDF), np.nan)
            )
            if (inside := (times >= first) & (times < math.inf)).any():
                values[inside] = self._evaluate_to(curve, times[inside], floor)
        return np.clip(values, 0, highest, out=values)[()]

    def _quantile(self, below: Floats, above: Floats) -> Floats:
        first, last = self.support()
        times = np.where((below == 0) & (above == 1), first, np.where((below == 1) & (above == 0), last, np.nan))
        inner = (below > 0) & (above > 0)
        for curve, chances, own in ((Curve.CDF, below, below <= above), (Curve.SF, above, below > above)):
            if (own := own & inner).any():
                times[own] = first if first == last else self._solve(curve, chances[own])
        return times[()]

    def _solve(self, curve: Curve, chances: Floats) -> Floats:
        """Solved in the logarithms of both time and chance, so that each tail keeps its relative accuracy."""
        from scipy.optimize.elementwise import find_root

        first, sign = self.support()[0], 1 if curve is Curve.CDF else -1
        centre, spread = max(self.mean() - first, 1e-300), max(self.std(), 1e-300)

        def excess(log_delay: Floats, wanted: Floats) -> Floats:
            return sign * np.log(np.maximum(self._curve(curve, first + np.exp(log_delay)), 1e-320) / wanted)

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
        if self.atoms:  # inside a jump the search only closes in on it
            places = np.array([place for place, _ in self.atoms])
            nearest = places[abs(times[:, None] - places).argmin(axis=1)]
            times = np.where(abs(times - nearest) <= 1e-12 * nearest, nearest, times)
        return times

    def _edges(self, floor: float) -> Floats:
        """Panels that resolve the density, out to where the tail is below `floor`."""
        mean, spread, breaks = self.mean(), self.std(), self._breaks()
        last = mean + 4 * spread
        while self._curve(Curve.SF, last, floor) > floor:
            last = mean + 1.5 * (last - mean)
        octaves = 4.0 ** np.arange(-2, max(0, math.log(last * self._fastest, 4)) + 1) / self._fastest
        bulk = mean + spread * np.arange(-40, 41, 4)
        marks = np.concatenate([breaks, (breaks[:50, None] + octaves).ravel(), bulk, [last]])
        return np.unique(marks[(marks >= breaks[0]) & (marks <= last)])

    def _expect(self, function: Callable[[Floats], Floats], floor: float = 1e-18) -> float:
        """The mean of a smooth function, whose weight in the upper tail beyond `floor` does not matter."""
        places, chances = np.array(self.atoms).reshape(-1, 2).T
        total = float(chances @ function(places)) if self.atoms else 0.0
        if not self._fastest:
            return total
        edges = self._edges(floor)
        rough = total + integrate(lambda t: self._curve(Curve.PDF, t, 1e-34) * function(t), edges)[0]
        return rough if rough > 1e-20 else total + integrate(lambda t: self.pdf(t) * function(t), edges)[0]
