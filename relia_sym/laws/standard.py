"""Laws of service, uptime and repair: the phase-type family, and a fixed duration."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from relia_sym.common import arguments
from relia_sym.common.internals import internals
from relia_sym.errors import InputError
from relia_sym.laws.durations.base import SUM_ROUNDING
from relia_sym.laws.durations.phase_type import AnyChain, Branches, Constant, EqualStages, InARow, Stages
from relia_sym.laws.foreign import Named
from relia_sym.laws.law import Law
from relia_sym.laws.methods.chain import PhaseChain
from relia_sym.runtime.array_types import Floats
from relia_sym.work import limits


def _rates(name: str, rates: ArrayLike) -> Floats:
    checked = arguments.vector(name, arguments.positive(name, rates)).copy()
    limits.require_within(len(checked), limits.PHASES, f"phases in {name}")
    return checked


class PhaseType(Law):
    """The law of the time that a Markov chain takes to leave its phases.

    Parameters
    ----------
    start : array_like
        The chance of starting in each phase. If these add up to less than 1, the rest is the chance of a zero time.
    generator : array_like
        The square matrix of rates between the phases. What a row lacks of adding up to 0 is its rate of leaving.

    Examples
    --------
    >>> PhaseType([1, 0], [[-2, 1], [0, -4]]).mean()
    0.625
    """

    def __init__(self, start: ArrayLike, generator: ArrayLike) -> None:
        arguments.same_sides("generator", generator, start=arguments.axes(start))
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
        ends[ends < 4e-16 * leaving] = 0  # a rate this small is rounding, as in 0.3 − 0.1 − 0.2
        can_end = ends > 0
        while (wider := can_end | (moves @ can_end > 0)).sum() > can_end.sum():
            can_end = wider
        if not can_end.all():
            raise InputError(f"generator never ends from phase {np.argmin(can_end)} (counted from 0)")
        is_whole = total > 1 - 1e-12
        chain = PhaseChain(self.start / total if is_whole else self.start, moves, ends, 0.0 if is_whole else 1 - total)
        self.__internals__ = AnyChain(chain)

    def __repr__(self) -> str:
        return f"PhaseType({len(self.start)} phases)"


class Erlang(Law):
    """The law of a sum of exponential times with one rate.

    Parameters
    ----------
    order : int
        The number of them.
    rate : float
        The rate of each, so that the mean is order/rate.

    Examples
    --------
    >>> Erlang(3, 2.0).mean()
    1.5
    """

    def __init__(self, order: int, rate: float) -> None:
        self.order = arguments.count("order", order, most=limits.ERLANG_ORDER)
        self.rate = arguments.single("rate", arguments.positive("rate", rate))
        self.__internals__ = EqualStages(self.order, self.rate)

    def __repr__(self) -> str:
        return f"Erlang({self.order}, {self.rate:.6g})"


class Exponential(Erlang):
    """The law with density rate·exp(−rate·t).

    Parameters
    ----------
    rate : float
        The reciprocal of the mean.

    Examples
    --------
    >>> print(f"{Exponential(2.0).sf(100):.4e}")
    1.3839e-87
    """

    def __init__(self, rate: float) -> None:
        super().__init__(1, rate)

    def __repr__(self) -> str:
        return f"Exponential({self.rate:.6g})"


class Hypoexponential(Law):
    """The law of a sum of exponential times with different rates.

    Parameters
    ----------
    rates : array_like
        They may be equal, or nearly so.

    Examples
    --------
    >>> Hypoexponential([1, 4]).mean()
    1.25
    """

    def __init__(self, rates: ArrayLike) -> None:
        self.rates = _rates("rates", rates)
        self.__internals__ = Stages(self.rates)

    def __repr__(self) -> str:
        return f"Hypoexponential({_listed(self.rates)})"


class ErlangMixture(Law):
    """A mixture of Erlang laws.

    Parameters
    ----------
    weights : array_like
        The chance of each law. They are scaled to add up to 1.
    orders, rates : array_like
        The order and the rate of each.

    Examples
    --------
    >>> ErlangMixture([1, 1], [2, 3], [1.0, 0.5]).mean()
    4.0
    """

    def __init__(self, weights: ArrayLike, orders: ArrayLike, rates: ArrayLike) -> None:
        arguments.same_labels(weights=weights, orders=orders, rates=rates)
        self.rates = _rates("rates", rates)
        self.weights = arguments.normalised("weights", weights, len(self.rates))
        self.orders = [arguments.count("orders", order) for order in np.atleast_1d(orders).tolist()]
        if len(self.orders) != len(self.rates):
            raise InputError(f"orders must be {len(self.rates)} numbers, one for each rate")
        limits.require_within(sum(self.orders), limits.PHASES, "phases in orders")
        self.__internals__ = Branches(self.weights, self.orders, self.rates)

    def __repr__(self) -> str:
        return f"ErlangMixture({_listed(self.weights)}, {self.orders}, {_listed(self.rates)})"


class Hyperexponential(ErlangMixture):
    """A mixture of exponential laws.

    Parameters
    ----------
    weights : array_like
        The chance of each law. They are scaled to add up to 1.
    rates : array_like
        The rate of each.

    Examples
    --------
    >>> Hyperexponential([0.5, 0.5], [1, 4]).mean()
    0.625
    """

    def __init__(self, weights: ArrayLike, rates: ArrayLike) -> None:
        super().__init__(weights, [1] * len(_rates("rates", rates)), rates)

    def __repr__(self) -> str:
        return f"Hyperexponential({_listed(self.weights)}, {_listed(self.rates)})"


class Deterministic(Law):
    """A fixed duration: one atom, and a pdf that is zero everywhere.

    Parameters
    ----------
    value : float
        The duration.

    Examples
    --------
    >>> Deterministic(60).atoms
    ((60.0, 1.0),)
    """

    def __init__(self, value: float) -> None:
        self.value = arguments.single("value", arguments.nonnegative("value", value))
        self.__internals__ = Constant(self.value)

    def __repr__(self) -> str:
        return f"Deterministic({self.value:.6g})"


def in_a_row(law: Law, times: int) -> Law:
    """The sum of that many independent durations of one of the laws here."""
    if isinstance(law, Deterministic):
        total = Deterministic(law.value * times)
        total.__internals__.start_rounding = SUM_ROUNDING
        return total
    if isinstance(law, Erlang):
        batch = Erlang(law.order, law.rate)
        batch.order *= times  # the limit on parts applies, not that on a user's order
        batch.__internals__ = EqualStages(batch.order, batch.rate)
        return batch
    return Named(duration := InARow(internals(law), times, repr(law)), repr(duration))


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
