"""Laws that are not phase-type: a sample taken as it is, and SciPy's distributions."""

from __future__ import annotations

import math
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from relia_sym.common import arguments
from relia_sym.common.internals import internals
from relia_sym.errors import InputError
from relia_sym.laws.durations.base import Duration
from relia_sym.laws.durations.general import CutOff, Frozen, Points, RepeatedSum
from relia_sym.laws.law import Law
from relia_sym.runtime.array_types import Floats, Mask


class Empirical(Law):
    """The law that gives each measured time an equal chance.

    Parameters
    ----------
    sample : array_like
        The times. Ties and zeros are allowed, and masked values are left out.

    Examples
    --------
    >>> print(Empirical([1, 2, 2, 7]).cdf(2))
    0.75
    """

    def __init__(self, sample: ArrayLike) -> None:
        self.sample = arguments.vector("sample", arguments.nonnegative("sample", arguments.sample(sample)[0])).copy()
        self.__internals__ = equally_likely(self.sample)

    def __repr__(self) -> str:
        return f"Empirical({len(self.sample)} values)"


class Named(Law):
    """Any duration as a law."""

    def __init__(self, duration: Duration, name: str) -> None:
        self.__internals__, self._name = duration, name

    def __repr__(self) -> str:
        return self._name


def sum_of(law: Law, times: int) -> Law:
    return Named(RepeatedSum(internals(law), times), f"{times} × {law!r}")


class _WithFrozenNames:
    """One of SciPy's newer distributions, such as `stats.Uniform`, with the methods of a frozen one."""

    _NAMES: ClassVar[dict[str, str]] = {"sf": "ccdf", "ppf": "icdf", "isf": "iccdf", "var": "variance"}

    def __init__(self, law: Any) -> None:
        self._law = law

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(self._law, self._NAMES.get(name, name))

    def rvs(self, count: int, random_state: np.random.Generator) -> Floats:
        return self._law.sample(count, rng=random_state)


def as_law(name: str, given: Any) -> Any:
    """A SciPy distribution as a law. Anything else is left as it is."""
    is_newer = hasattr(given, "iccdf")
    if isinstance(given, Law) or not (is_newer or (hasattr(given, "rvs") and hasattr(given, "sf"))):
        return given
    from scipy import stats

    # A histogram, or a law of the user's own, is whole as it is. One of SciPy's families still lacks its parameters.
    if getattr(given, "numargs", None) == 0 and getattr(stats, given.name, None) is not given:
        given = given()
    if isinstance(given, type) or not (is_newer or hasattr(given, "dist")):
        raise InputError(f"{name} must be a frozen distribution, with its parameters, such as scipy.stats.gamma(2)")
    if is_newer:
        is_continuous = all(kind.__name__ != "DiscreteDistribution" for kind in type(given).__mro__)
        called, given, listed = " ".join(str(given).split()), _WithFrozenNames(given), None
    else:
        parameters = [*map(repr, given.args), *[f"{key}={value!r}" for key, value in given.kwds.items()]]
        family = "rv_histogram" if isinstance(given.dist, stats.rv_histogram) else given.dist.name
        called, is_continuous = f"{family}({', '.join(parameters)})", hasattr(given.dist, "pdf")
        listed = getattr(given.dist, "xk", None)
    first, last = given.support()
    if np.ndim(first) or not first >= 0:
        raise InputError(f"{name} must be one distribution on [0, ∞) with valid parameters, and {called} is not")
    if is_continuous:
        return Named(Frozen(given), called)
    times = None if listed is None else np.unique(listed + first - listed[0])
    if times is None:
        if not (last := min(last, given.isf(1e-13))) - first < 1e6:
            raise InputError(f"{name} is discrete, and {called} has too many values")
        times = np.arange(first, last + 1)
        if times[-1] < given.support()[1]:
            return Named(CutOff(times.astype(float), given), called)
    return Named(Points(times.astype(float), given.pmf(times)), called)


def equally_likely(sample: Floats) -> Points:
    times, counts = np.unique(sample, return_counts=True)
    return Points(times, counts.astype(float))


def product_limit(times: Floats, censored: Mask, mean: float | None = None) -> Points:
    """Kaplan and Meier's law. What survives the last failure is put where it makes the mean the time per failure.

    If that cannot give a `mean` that is asked for, the times are scaled to it.
    """
    distinct, place = np.unique(times, return_inverse=True)
    failures, at_risk = np.bincount(place, ~censored), np.cumsum(np.bincount(place)[::-1])[::-1]
    surviving = np.cumprod(1 - failures / at_risk)
    chances = -np.diff(surviving, prepend=1)
    if surviving[-1] > 0:
        far = ((mean or times.sum() / failures.sum()) - chances @ distinct) / surviving[-1]
        distinct = np.append(distinct, max(far, math.nextafter(distinct[-1], math.inf)))
        chances = np.append(chances, surviving[-1])
    if mean and not chances @ distinct:
        return Points(np.array([mean]), np.ones(1))
    return Points(distinct[chances > 0] * (mean / (chances @ distinct) if mean else 1), chances[chances > 0])
