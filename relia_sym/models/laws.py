"""Laws of service, uptime and repair: the phase-type family, and a fixed duration."""

import math
from functools import cached_property, reduce
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from relia_sym import limits
from relia_sym.errors import InputError
from relia_sym.models import arguments
from relia_sym.models.arguments import Floats
from relia_sym.models.engines import lattice
from relia_sym.models.engines.chain import INSTANT, Chain, in_series, one_of
from relia_sym.models.engines.contour import Contour
from relia_sym.models.engines.lattice import Curve, Steps
from relia_sym.models.law import Law

_SCIPY_ORDER = 2_000  # beyond it SciPy's gamma functions lose digits in the tails


def decimal(number: float) -> Any:
    import sympy as sp

    return sp.Rational(repr(float(number)))


def _rates(name: str, rates: ArrayLike) -> Floats:
    checked = arguments.vector(name, arguments.positive(name, rates)).copy()
    limits.require_within(len(checked), limits.PHASES, f"phases in {name}")
    return checked


def normalised(name: str, weights: ArrayLike, count: int) -> Floats:
    checked = arguments.vector(name, arguments.nonnegative(name, weights))
    if len(checked) != count or not checked.any():
        raise InputError(f"{name} must be {count} numbers, not all zero")
    return checked / checked.sum()


class Markovian(Law):
    """A law that is given by a chain of phases."""

    @property
    def atoms(self) -> tuple[tuple[float, float], ...]:
        return ((0.0, self._chain.instant),) if self._chain.instant else ()

    @property
    def _phases(self) -> float:
        return len(self._chain)

    @property
    def _fastest(self) -> float:
        return self._chain.fastest

    def _evaluate(self, curve: Curve, times: Floats) -> Floats:
        return self._chain.evaluate(curve, times)

    def _moment(self, order: int) -> float:
        return self._chain.moment(order)

    def _draw(self, rng: np.random.Generator, count: int) -> Floats:
        return self._chain.draw(rng, count)

    def _repeated(self, times: int) -> Law:
        return _InARow(self, times)

    def _log_transform(self, s: Any) -> Any:
        converges = s.real > -self._chain.slowest
        return np.where(converges, self._log_rational(np.where(converges, s, 0j)), np.inf)

    def _log_rational(self, s: Any) -> Any:
        from scipy.linalg import schur

        chain = self._chain
        triangle, basis = schur(chain.generator, output="complex")
        right, solution = basis.conj().T @ chain.ends, np.zeros((*s.shape, len(chain)), dtype=complex)
        for row in reversed(range(len(chain))):
            solution[..., row] = (right[row] + solution @ triangle[row]) / (s - triangle[row, row])
        return np.log(chain.instant + solution @ (chain.start @ basis))

    def _transform(self, s: Any) -> Any:
        from relia_sym.models.exact_transforms import of_chain

        return of_chain(self._chain, s)


class PhaseType(Markovian):
    """The time for a Markov chain to leave its phases. If `start` adds up to less than 1, the rest is an atom at 0.

    >>> PhaseType([1, 0], [[-2, 1], [0, -4]]).mean()
    0.625
    """

    def __init__(self, start: ArrayLike, generator: ArrayLike) -> None:
        self.start = arguments.vector("start", arguments.nonnegative("start", start)).copy()
        limits.require_within(len(self.start), limits.PHASES, "phases in start")
        self.generator = arguments.finite("generator", generator).copy()
        if self.generator.shape != (len(self.start),) * 2:
            raise InputError(
                f"generator must be {len(self.start)} by {len(self.start)}, like start, not {self.generator.shape}"
            )
        total = math.fsum(self.start)
        if not 0 < total <= 1 + 1e-9:
            raise InputError(f"start must add up to more than 0 and at most 1, not {total:g}")
        leaving = -np.diag(self.generator)
        moves, ends = self.generator + np.diag(leaving), -np.array([math.fsum(row) for row in self.generator])
        arguments.require("generator's diagonal", -leaving, leaving > 0, "negative")
        arguments.require("generator's entries off the diagonal", moves, moves >= 0, "zero or more")
        arguments.require("generator's row sums", -ends, ends >= -1e-12 * leaving, "zero or less")
        ends[ends < 4e-16 * leaving] = 0  # what is left of 0.3 − 0.1 − 0.2
        can_end = ends > 0
        while (wider := can_end | (moves @ can_end > 0)).sum() > can_end.sum():
            can_end = wider
        if not can_end.all():
            raise InputError(f"generator never ends from phase {np.argmin(can_end)} (counted from 0)")
        is_whole = total > 1 - 1e-12
        self._own = Chain(self.start / total if is_whole else self.start, moves, ends, 0.0 if is_whole else 1 - total)

    @property
    def _chain(self) -> Chain:
        return self._own

    def __repr__(self) -> str:
        return f"PhaseType({len(self.start)} phases)"


class Erlang(Markovian):
    """The sum of `order` exponentials of one rate.

    >>> Erlang(3, 2.0).mean()
    1.5
    """

    def __init__(self, order: int, rate: float) -> None:
        self.order = arguments.count("order", order, most=limits.ERLANG_ORDER)
        self.rate = arguments.single("rate", arguments.positive("rate", rate))

    def __repr__(self) -> str:
        return f"Erlang({self.order}, {self.rate:.6g})"

    @property
    def atoms(self) -> tuple[tuple[float, float], ...]:
        return ()

    @property
    def _phases(self) -> float:
        return self.order

    @property
    def _fastest(self) -> float:
        return self.rate

    @cached_property
    def _chain(self) -> Chain:
        limits.require_within(self.order, limits.PHASES, f"phases in {self!r}")
        return in_series(np.full(self.order, self.rate))

    def var(self) -> float:
        return self.order / self.rate**2

    def _moment(self, order: int) -> float:
        return math.prod([(self.order + k) / self.rate for k in range(order)], start=1.0)

    def _evaluate(self, curve: Curve, times: Floats) -> Floats:
        if self.order > _SCIPY_ORDER:
            return lattice.evaluate(curve, Steps(self.order, np.ones(1)), self.rate, times)
        with np.errstate(over="ignore"):
            x = np.minimum(self.rate * times, 1e300)
        if curve is Curve.PDF:
            return np.exp(special.xlogy(self.order - 1, x) - x - special.gammaln(self.order) + math.log(self.rate))
        return (special.gammainc if curve is Curve.CDF else special.gammaincc)(self.order, x)

    def _draw(self, rng: np.random.Generator, count: int) -> Floats:
        return rng.standard_gamma(self.order, count) / self.rate

    def _repeated(self, times: int) -> Law:
        batch = Erlang(self.order, self.rate)
        batch.order *= times  # the limit on parts applies, not that on a user's order
        return batch

    def _log_transform(self, s: Any) -> Any:
        converges = s.real > -self.rate
        return np.where(converges, -self.order * special.log1p(np.where(converges, s, 0j) / self.rate), np.inf)

    def _transform(self, s: Any) -> Any:
        import sympy as sp

        limits.require_within(self.order, limits.PHASES, f"phases in {self!r}")
        return sp.Pow(decimal(self.rate) / (decimal(self.rate) + s), self.order)


class Exponential(Erlang):
    """The law with density rate·exp(−rate·t).

    >>> print(f"{Exponential(2.0).sf(100):.4e}")
    1.3839e-87
    """

    def __init__(self, rate: float) -> None:
        super().__init__(1, rate)

    def __repr__(self) -> str:
        return f"Exponential({self.rate:.6g})"


class Hypoexponential(Markovian):
    """The sum of exponentials with these rates, which may be equal or nearly so.

    >>> Hypoexponential([1, 4]).mean()
    1.25
    """

    def __init__(self, rates: ArrayLike) -> None:
        self.rates = _rates("rates", rates)

    def __repr__(self) -> str:
        return f"Hypoexponential({_listed(self.rates)})"

    @cached_property
    def _chain(self) -> Chain:
        return in_series(self.rates)

    def _draw(self, rng: np.random.Generator, count: int) -> Floats:
        return sum((rng.standard_exponential(count) / rate for rate in self.rates), np.zeros(count))

    def _log_rational(self, s: Any) -> Any:
        return -sum(special.log1p(s / rate) for rate in self.rates)

    def _transform(self, s: Any) -> Any:
        return math.prod(Exponential(rate)._transform(s) for rate in self.rates)


class ErlangMixture(Markovian):
    """One of several Erlang laws, chosen with these weights, which are normalised.

    >>> ErlangMixture([1, 1], [2, 3], [1.0, 0.5]).mean()
    4.0
    """

    def __init__(self, weights: ArrayLike, orders: ArrayLike, rates: ArrayLike) -> None:
        self.rates = _rates("rates", rates)
        self.weights = normalised("weights", weights, len(self.rates))
        self.orders = [arguments.count("orders", order) for order in np.atleast_1d(orders).tolist()]
        if len(self.orders) != len(self.rates):
            raise InputError(f"orders must be {len(self.rates)} numbers, one for each rate")
        limits.require_within(sum(self.orders), limits.PHASES, "phases in orders")
        self._parts = [
            Erlang(*law) for weight, *law in zip(self.weights, self.orders, self.rates, strict=True) if weight
        ]
        self._weights = self.weights[self.weights > 0]

    def __repr__(self) -> str:
        return f"ErlangMixture({_listed(self.weights)}, {self.orders}, {_listed(self.rates)})"

    @cached_property
    def _chain(self) -> Chain:
        return one_of(self._weights, [part._chain for part in self._parts])

    def _mixed(self, values: Any) -> Any:
        return sum(weight * value for weight, value in zip(self._weights, values, strict=True))

    def _evaluate(self, curve: Curve, times: Floats) -> Floats:
        return self._mixed(part._evaluate(curve, times) for part in self._parts)

    def _draw(self, rng: np.random.Generator, count: int) -> Floats:
        chosen = rng.choice(len(self.rates), count, p=self.weights)
        return rng.standard_gamma(np.array(self.orders)[chosen]) / self.rates[chosen]

    def _log_rational(self, s: Any) -> Any:
        return np.log(self._mixed(np.exp(part._log_transform(s)) for part in self._parts))

    def _log_envelope(self, damping: float, frequency: Floats) -> Floats:
        return np.log(self._mixed(np.exp(part._log_envelope(damping, frequency)) for part in self._parts))

    def _transform(self, s: Any) -> Any:
        weights = list(map(decimal, self._weights))
        return sum(weight * part._transform(s) for weight, part in zip(weights, self._parts, strict=True)) / sum(
            weights
        )


class Hyperexponential(ErlangMixture):
    """One of several exponential laws, chosen with these weights, which are normalised.

    >>> Hyperexponential([0.5, 0.5], [1, 4]).mean()
    0.625
    """

    def __init__(self, weights: ArrayLike, rates: ArrayLike) -> None:
        super().__init__(weights, [1] * len(_rates("rates", rates)), rates)

    def __repr__(self) -> str:
        return f"Hyperexponential({_listed(self.weights)}, {_listed(self.rates)})"


class Deterministic(Law):
    """A fixed duration: one atom, and a pdf that is zero everywhere.

    >>> Deterministic(60).atoms
    ((60.0, 1.0),)
    """

    def __init__(self, value: float) -> None:
        self.value = arguments.single("value", arguments.nonnegative("value", value))

    def __repr__(self) -> str:
        return f"Deterministic({self.value:.6g})"

    @property
    def atoms(self) -> tuple[tuple[float, float], ...]:
        return ((self.value, 1.0),)

    def support(self) -> tuple[float, float]:
        return self.value, self.value

    def var(self) -> float:
        return 0.0

    @property
    def _phases(self) -> float:
        return math.inf if self.value else 0

    @property
    def _chain(self) -> Chain:
        return INSTANT

    @property
    def _fastest(self) -> float:
        return 0.0

    def _evaluate(self, curve: Curve, times: Floats) -> Floats:
        return np.full(len(times), float(curve is Curve.CDF))

    def _moment(self, order: int) -> float:
        return self.value**order

    def _draw(self, rng: np.random.Generator, count: int) -> Floats:
        return np.full(count, self.value)

    def _repeated(self, times: int) -> Law:
        return Deterministic(self.value * times)

    def _log_transform(self, s: Any) -> Any:
        return -s * self.value

    def _transform(self, s: Any) -> Any:
        import sympy as sp

        return sp.exp(-s * decimal(self.value))


class _InARow(Markovian):
    """The sum of many independent durations of one phase-type law."""

    def __init__(self, law: Markovian, times: int) -> None:
        self._law, self._times = law, times

    def __repr__(self) -> str:
        return f"{self._times} × {self._law!r}"

    @property
    def atoms(self) -> tuple[tuple[float, float], ...]:
        return tuple((0.0, chance**self._times) for _, chance in self._law.atoms if chance**self._times)

    @property
    def _phases(self) -> float:
        return self._law._phases * self._times

    @property
    def _fastest(self) -> float:
        return self._law._fastest

    @cached_property
    def _chain(self) -> Chain:
        limits.require_within(self._phases, limits.PHASES, f"phases in {self!r}")
        return reduce(Chain.followed_by, [self._law._chain] * self._times)

    @cached_property
    def _contour(self) -> Contour:
        return Contour(self, self.mean(), self.std())

    @cached_property
    def _steps(self) -> Steps:
        return self._law._chain.steps(self._fastest, 1e-320).repeated(self._times, 1e-320)

    def var(self) -> float:
        return self._times * self._law.var()

    def _moment(self, order: int) -> float:
        own, total = [self._law._moment(k) for k in range(order + 1)], [1.0]
        for n in range(1, order + 1):  # Miller's recurrence for a power of a series
            weights = [math.comb(n, k) * (k * (self._times + 1) - n) / n for k in range(n + 1)]
            total.append(sum(weights[k] * own[k] * total[n - k] for k in range(1, n + 1)))
        return total[order]

    def _evaluate(self, curve: Curve, times: Floats) -> Floats:
        if self._phases <= limits.PHASES:
            return self._chain.evaluate(curve, times)
        values = self._contour.evaluate(curve, times)
        if (left := np.isnan(values)).any():
            values[left] = lattice.evaluate(curve, self._steps, self._fastest, times[left])
        return values

    def _draw(self, rng: np.random.Generator, count: int) -> Floats:
        limits.require_within(count * self._times, limits.SAMPLES, "service times to draw")
        totals, batch = np.zeros(count), max(1, 1_000_000 // max(count, 1))
        for done in range(0, self._times, batch):
            rows = min(batch, self._times - done)
            totals += self._law._draw(rng, rows * count).reshape(rows, count).sum(axis=0)
        return totals

    def _repeated(self, times: int) -> Law:
        return _InARow(self._law, self._times * times)

    def _log_transform(self, s: Any) -> Any:
        own = self._law._log_transform(s)
        return np.where(np.isfinite(own), self._times * np.where(np.isfinite(own), own, 0), own)

    def _log_envelope(self, damping: float, frequency: Floats) -> Floats:
        return self._times * self._law._log_envelope(damping, frequency)

    def _transform(self, s: Any) -> Any:
        limits.require_within(self._phases, limits.PHASES, f"phases in {self!r}")
        return self._law._transform(s) ** self._times


def with_mean_and_sd(mean: float, sd: float) -> Law:
    """The simplest law here that has these two moments."""
    mean = arguments.single("the mean", arguments.positive("the mean", mean))
    squared = (arguments.single("the sd", arguments.nonnegative("the sd", sd)) / mean) ** 2
    if squared < 1 / limits.ERLANG_ORDER:
        return Deterministic(mean)
    if squared > 1:  # two branches that share the mean equally
        weights = (1 + np.array([1, -1]) * math.sqrt((squared - 1) / (squared + 1))) / 2
        return Hyperexponential(weights, 2 * weights / mean)
    order = math.ceil(1 / squared - 1e-9)
    if abs(order * squared - 1) < 1e-9 or 2 * order > limits.PHASES:
        return Erlang(round(1 / squared), round(1 / squared) / mean)
    shorter = (order * squared - math.sqrt(order * (1 + squared) - order**2 * squared)) / (1 + squared)
    return ErlangMixture([shorter, 1 - shorter], [order - 1, order], [(order - shorter) / mean] * 2)


def _listed(values: Floats) -> str:
    return f"[{', '.join(f'{value:.4g}' for value in values)}]"
