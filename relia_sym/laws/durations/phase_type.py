"""The durations inside the standard laws: chains of phases, with short cuts for their special forms."""

import math
from abc import abstractmethod
from collections.abc import Iterable
from functools import reduce
from typing import TYPE_CHECKING, TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy import special

from relia_sym.laws.durations.base import Duration
from relia_sym.laws.durations.repeated import Repeated
from relia_sym.laws.methods import lattice
from relia_sym.laws.methods.chain import INSTANT, PhaseChain, in_series, one_of
from relia_sym.laws.methods.lattice import Curve, Steps
from relia_sym.laws.methods.rational_chain import decimal, of_chain
from relia_sym.runtime.array_types import Complexes, Floats
from relia_sym.runtime.forks import cached_property
from relia_sym.work import limits

if TYPE_CHECKING:
    import sympy as sp

Number = TypeVar("Number", np.float64, np.complex128)
_SCIPY_ORDER = 2_000  # at a higher order SciPy's incomplete gamma functions lose digits in the tails
_FLOOR = 1e-320  # the chance of a number of ticks that is dropped


class Markovian(Duration):
    """A duration that is given by a chain of phases."""

    @cached_property
    def atoms(self) -> tuple[tuple[float, float], ...]:
        return ((0.0, self.chain.instant),) if self.chain.instant else ()

    @cached_property
    def phases(self) -> float:
        return len(self.chain)

    @cached_property
    def fastest(self) -> float:
        return self.chain.fastest

    def evaluate(self, curve: Curve, times: Floats) -> Floats:
        return self.chain.evaluate(curve, times)

    def moment(self, order: int) -> float:
        return self.chain.moment(order)

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        return self.chain.draw(rng, count)

    def log_transform(self, s: Complexes) -> Complexes:
        converges = s.real > -self.chain.slowest
        return np.where(converges, self.log_rational(np.where(converges, s, 0j)), np.inf)

    def log_rational(self, s: Complexes) -> Complexes:
        from scipy.linalg import schur

        chain = self.chain
        triangle, basis = schur(chain.generator, output="complex")
        right, solution = basis.conj().T @ chain.ends, np.zeros((*s.shape, len(chain)), dtype=complex)
        for row in reversed(range(len(chain))):
            solution[..., row] = (right[row] + solution @ triangle[row]) / (s - triangle[row, row])
        return np.log(chain.instant + solution @ (chain.start @ basis))

    def transform(self, s: "sp.Symbol") -> "sp.Expr":
        return of_chain(self.chain, s)


class AnyChain(Markovian):
    def __init__(self, chain: PhaseChain) -> None:
        self.chain = chain


class EqualStages(Markovian):
    def __init__(self, order: int, rate: float) -> None:
        self.order, self.rate = order, rate
        self.atoms, self.phases, self.fastest = (), order, rate

    def __repr__(self) -> str:
        return f"Erlang({self.order}, {self.rate:.6g})"

    @cached_property
    def chain(self) -> PhaseChain:
        limits.require_within(self.order, limits.PHASES, f"phases in {self!r}")
        return in_series(np.full(self.order, self.rate))

    def var(self) -> float:
        return self.order / self.rate**2

    def moment(self, order: int) -> float:
        return math.prod([(self.order + k) / self.rate for k in range(order)], start=1.0)

    def evaluate(self, curve: Curve, times: Floats) -> Floats:
        if self.order > _SCIPY_ORDER:
            return lattice.evaluate(curve, Steps(self.order, np.ones(1)), self.rate, times)
        with np.errstate(over="ignore"):
            x = np.minimum(self.rate * times, 1e300)
        if curve is Curve.PDF:
            return np.exp(special.xlogy(self.order - 1, x) - x - special.gammaln(self.order) + math.log(self.rate))
        return (special.gammainc if curve is Curve.CDF else special.gammaincc)(self.order, x)

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        return rng.standard_gamma(self.order, count) / self.rate

    def log_transform(self, s: Complexes) -> Complexes:
        converges = s.real > -self.rate
        return np.where(converges, -self.order * special.log1p(np.where(converges, s, 0j) / self.rate), np.inf)

    def transform(self, s: "sp.Symbol") -> "sp.Expr":
        import sympy as sp

        limits.require_within(self.order, limits.PHASES, f"phases in {self!r}")
        return sp.Pow(decimal(self.rate) / (decimal(self.rate) + s), self.order)


class Stages(Markovian):
    def __init__(self, rates: Floats) -> None:
        self.rates = rates

    @cached_property
    def chain(self) -> PhaseChain:
        return in_series(self.rates)

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        return sum((rng.standard_exponential(count) / rate for rate in self.rates), np.zeros(count))

    def log_rational(self, s: Complexes) -> Complexes:
        return -reduce(np.add, (special.log1p(s / rate) for rate in self.rates))

    def transform(self, s: "sp.Symbol") -> "sp.Expr":
        return math.prod(EqualStages(1, rate).transform(s) for rate in self.rates)


class Branches(Markovian):
    def __init__(self, weights: Floats, orders: list[int], rates: Floats) -> None:
        self.weights, self.orders, self.rates = weights, orders, rates
        self._parts = [EqualStages(orders[k], float(rates[k])) for k in np.flatnonzero(weights)]
        self._weights = weights[weights > 0]

    @cached_property
    def chain(self) -> PhaseChain:
        return one_of(self._weights, [part.chain for part in self._parts])

    def _mixed(self, values: Iterable[NDArray[Number]]) -> NDArray[Number]:
        return reduce(np.add, map(np.multiply, self._weights, values))

    def evaluate(self, curve: Curve, times: Floats) -> Floats:
        return self._mixed(part.evaluate(curve, times) for part in self._parts)

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        chosen = rng.choice(len(self.rates), count, p=self.weights)
        return rng.standard_gamma(np.array(self.orders)[chosen]) / self.rates[chosen]

    def log_rational(self, s: Complexes) -> Complexes:
        return np.log(self._mixed(np.exp(part.log_transform(s)) for part in self._parts))

    def log_envelope(self, damping: float, frequency: Floats) -> Floats:
        return np.log(self._mixed(np.exp(part.log_envelope(damping, frequency)) for part in self._parts))

    def transform(self, s: "sp.Symbol") -> "sp.Expr":
        weights = list(map(decimal, self._weights))
        return sum(weight * part.transform(s) for weight, part in zip(weights, self._parts, strict=True)) / sum(weights)


class Constant(Duration):
    def __init__(self, value: float) -> None:
        self.value, self.atoms = value, ((value, 1.0),)
        self.chain, self.phases = INSTANT, math.inf if value else 0

    def support(self) -> tuple[float, float]:
        return self.value, self.value

    def var(self) -> float:
        return 0.0

    def evaluate(self, curve: Curve, times: Floats) -> Floats:
        return np.full(len(times), float(curve is Curve.CDF))

    def moment(self, order: int) -> float:
        return self.value**order

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        return np.full(count, self.value)

    def log_transform(self, s: Complexes) -> Complexes:
        return -s * self.value

    def transform(self, s: "sp.Symbol") -> "sp.Expr":
        import sympy as sp

        return sp.exp(-s * decimal(self.value))


class _Sum(Markovian):
    """A sum of phase-type durations, which may have too many phases for one chain."""

    @abstractmethod
    def steps(self, rate: float) -> Steps:
        """The number of ticks that it takes, on a clock of this rate."""

    @cached_property
    def _steps(self) -> Steps:
        return self.steps(self.fastest)

    def evaluate(self, curve: Curve, times: Floats) -> Floats:
        if self.phases <= limits.PHASES:
            return self.chain.evaluate(curve, times)
        values = self.contour.evaluate(curve, times)
        if (left := np.isnan(values)).any():
            values[left] = lattice.evaluate(curve, self._steps, self.fastest, times[left])
        return values


class InARow(Repeated, _Sum):
    """The sum of many durations of one phase-type law, whose `name` is given."""

    def __init__(self, one: Duration, times: int, name: str) -> None:
        super().__init__(one, times)
        self.name: str = one.name if isinstance(one, InARow) else name
        self.atoms = tuple((0.0, chance**self.times) for _, chance in self.one.atoms if chance**self.times)
        self.phases, self.fastest = self.one.phases * self.times, self.one.fastest

    def __repr__(self) -> str:
        return f"{self.times} × {self.name}"

    @cached_property
    def chain(self) -> PhaseChain:
        limits.require_within(self.phases, limits.PHASES, f"phases in {self!r}")
        return reduce(PhaseChain.followed_by, [self.one.chain] * self.times)

    def steps(self, rate: float) -> Steps:
        return self.one.chain.steps(rate, _FLOOR).repeated(self.times, _FLOOR)

    def log_transform(self, s: Complexes) -> Complexes:
        own = self.one.log_transform(s)
        return np.where(np.isfinite(own), self.times * np.where(np.isfinite(own), own, 0), own)

    def log_envelope(self, damping: float, frequency: Floats) -> Floats:
        return self.times * self.one.log_envelope(damping, frequency)

    def transform(self, s: "sp.Symbol") -> "sp.Expr":
        limits.require_within(self.phases, limits.PHASES, f"phases in {self!r}")
        return self.one.transform(s) ** self.times


class Successive(_Sum):
    """The sum of durations of several phase-type laws."""

    def __init__(self, parts: list[Duration]) -> None:
        self._parts, instant = parts, math.prod(float(part.atom_arrays()[1].sum()) for part in parts)
        self.atoms = ((0.0, instant),) if instant else ()
        self.phases, self.fastest = sum(part.phases for part in parts), max(part.fastest for part in parts)

    @cached_property
    def chain(self) -> PhaseChain:
        return reduce(PhaseChain.followed_by, [part.chain for part in self._parts])

    def mean(self) -> float:
        return sum(part.mean() for part in self._parts)

    def var(self) -> float:
        return sum(part.var() for part in self._parts)

    def steps(self, rate: float) -> Steps:
        total = lattice.AT_ONCE
        for part in self._parts:
            own = InARow(EqualStages(1, part.rate), part.order, "") if isinstance(part, EqualStages) else part
            steps = own.steps(rate) if isinstance(own, _Sum) else own.chain.steps(rate, _FLOOR)
            total = total.followed_by(steps, _FLOOR)
        return total

    def log_transform(self, s: Complexes) -> Complexes:
        return reduce(np.add, (part.log_transform(s) for part in self._parts))

    def log_envelope(self, damping: float, frequency: Floats) -> Floats:
        return reduce(np.add, (part.log_envelope(damping, frequency) for part in self._parts))
