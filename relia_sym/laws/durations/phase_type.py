"""The durations inside the standard laws: chains of phases, with short cuts for their special forms."""

import math
from collections.abc import Iterable
from functools import cached_property, reduce
from typing import TYPE_CHECKING, TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy import special

from relia_sym import limits
from relia_sym.arrays import Complexes, Floats
from relia_sym.laws.durations.base import Duration
from relia_sym.laws.methods import lattice
from relia_sym.laws.methods.chain import INSTANT, PhaseChain, in_series, one_of
from relia_sym.laws.methods.contour import Contour
from relia_sym.laws.methods.lattice import Curve, Steps
from relia_sym.laws.methods.rational_chain import decimal, of_chain

if TYPE_CHECKING:
    import sympy as sp

Number = TypeVar("Number", np.float64, np.complex128)
_SCIPY_ORDER = 2_000  # beyond it SciPy's gamma functions lose digits in the tails


class Markovian(Duration):
    """A duration that is given by a chain of phases."""

    @property
    def atoms(self) -> tuple[tuple[float, float], ...]:
        return ((0.0, self.chain.instant),) if self.chain.instant else ()

    @property
    def phases(self) -> float:
        return len(self.chain)

    @property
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
        self._chain = chain

    @property
    def chain(self) -> PhaseChain:
        return self._chain


class EqualStages(Markovian):
    def __init__(self, order: int, rate: float) -> None:
        self.order, self.rate = order, rate

    def __repr__(self) -> str:
        return f"Erlang({self.order}, {self.rate:.6g})"

    @property
    def atoms(self) -> tuple[tuple[float, float], ...]:
        return ()

    @property
    def phases(self) -> float:
        return self.order

    @property
    def fastest(self) -> float:
        return self.rate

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
        self.value = value

    @property
    def atoms(self) -> tuple[tuple[float, float], ...]:
        return ((self.value, 1.0),)

    def support(self) -> tuple[float, float]:
        return self.value, self.value

    def var(self) -> float:
        return 0.0

    @property
    def phases(self) -> float:
        return math.inf if self.value else 0

    @property
    def chain(self) -> PhaseChain:
        return INSTANT

    @property
    def fastest(self) -> float:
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


def moment_of_sum(one: Duration, times: int, order: int) -> float:
    own, total = [one.moment(k) for k in range(order + 1)], [1.0]
    if own[-1] == math.inf:
        return math.inf
    for n in range(1, order + 1):  # Miller's recurrence for a power of a series
        weights = [math.comb(n, k) * (k * (times + 1) - n) / n for k in range(n + 1)]
        total.append(sum(weights[k] * own[k] * total[n - k] for k in range(1, n + 1)))
    return total[order]


def draws_of_sum(one: Duration, times: int, rng: np.random.Generator, count: int) -> Floats:
    limits.require_within(count * times, limits.SAMPLES, "service times to draw")
    totals, batch = np.zeros(count), max(1, 1_000_000 // max(count, 1))
    for done in range(0, times, batch):
        rows = min(batch, times - done)
        totals += one.draw(rng, rows * count).reshape(rows, count).sum(axis=0)
    return totals


class InARow(Markovian):
    """The sum of many independent durations of one phase-type law."""

    def __init__(self, one: Duration, times: int, name: str) -> None:
        self._one, self._times, self._name = one, times, name

    def __repr__(self) -> str:
        return f"{self._times} × {self._name}"

    @property
    def atoms(self) -> tuple[tuple[float, float], ...]:
        return tuple((0.0, chance**self._times) for _, chance in self._one.atoms if chance**self._times)

    @property
    def phases(self) -> float:
        return self._one.phases * self._times

    @property
    def fastest(self) -> float:
        return self._one.fastest

    @cached_property
    def chain(self) -> PhaseChain:
        limits.require_within(self.phases, limits.PHASES, f"phases in {self!r}")
        return reduce(PhaseChain.followed_by, [self._one.chain] * self._times)

    @cached_property
    def _contour(self) -> Contour:
        return Contour(self, self.mean(), self.std())

    @cached_property
    def _steps(self) -> Steps:
        return self._one.chain.steps(self.fastest, 1e-320).repeated(self._times, 1e-320)

    def var(self) -> float:
        return self._times * self._one.var()

    def moment(self, order: int) -> float:
        return moment_of_sum(self._one, self._times, order)

    def evaluate(self, curve: Curve, times: Floats) -> Floats:
        if self.phases <= limits.PHASES:
            return self.chain.evaluate(curve, times)
        values = self._contour.evaluate(curve, times)
        if (left := np.isnan(values)).any():
            values[left] = lattice.evaluate(curve, self._steps, self.fastest, times[left])
        return values

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        return draws_of_sum(self._one, self._times, rng, count)

    def log_transform(self, s: Complexes) -> Complexes:
        own = self._one.log_transform(s)
        return np.where(np.isfinite(own), self._times * np.where(np.isfinite(own), own, 0), own)

    def log_envelope(self, damping: float, frequency: Floats) -> Floats:
        return self._times * self._one.log_envelope(damping, frequency)

    def transform(self, s: "sp.Symbol") -> "sp.Expr":
        limits.require_within(self.phases, limits.PHASES, f"phases in {self!r}")
        return self._one.transform(s) ** self._times

    def repeated(self, times: int) -> "InARow":
        return InARow(self._one, self._times * times, self._name)
