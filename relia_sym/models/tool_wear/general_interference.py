"""Any continuous load against any continuous limit."""

import warnings
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from scipy import stats

from relia_sym.arrays import Floats
from relia_sym.errors import InputError, ModelWarning
from relia_sym.models.tool_wear.interference import interference_failure, interference_reliability
from relia_sym.quadrature import integrate

Distribution: TypeAlias = Any  # SciPy's frozen distributions and its newer random variables share no type
_PROMISE = 1e-9
# Edges a factor of 4 apart span all doubles in a thousand panels; closer ones would find narrower peaks.
_OCTAVES = 2.0 ** np.arange(-1070, 1000, 2)
_SLIVER = 1e-11  # of a support's end: closer in, doubles are too coarse to integrate a singular density


@dataclass(frozen=True)
class Interference:
    """The chances that the load is above and below the limit. Each is computed directly."""

    failure: float
    reliability: float


def interference(load: Distribution, limit: Distribution) -> Interference:
    """P(load > limit) = ∫ f_load(x)·F_limit(x) dx for two independent, continuous SciPy distributions.

    Warns with `ModelWarning` if a relative error of 1e-9 cannot be held.

    >>> from scipy import stats
    >>> print(f"{interference(stats.expon(), stats.expon(scale=3)).failure:.6f}")
    0.250000
    """
    with np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # SciPy's own, from far outside a law's bulk
        for name, law in (("load", load), ("limit", limit)):
            _require_continuous(name, law)
        if all(isinstance(getattr(law, "dist", law), type(stats.norm) | stats.Normal) for law in (load, limit)):
            moments = [float(value) for law in (load, limit) for value in (law.mean(), _sd(law))]
            return Interference(float(interference_failure(*moments)), float(interference_reliability(*moments)))
        edges = np.unique(np.concatenate([_landmarks(load), _landmarks(limit)]))
        coarseness = max(map(_coarseness, (load, limit)))
        (failure, error), (reliability, other_error) = _exceeds(load, limit, edges), _exceeds(limit, load, edges)
    doubt = max(
        error / max(failure, 1e-30), other_error / max(reliability, 1e-30), abs(failure + reliability - 1), coarseness
    )
    if not doubt <= _PROMISE:
        message = f"the interference integral holds a relative error of only about {doubt:.0e}, not 1e-9"
        warnings.warn(message, ModelWarning, stacklevel=2)
    return Interference(min(failure, 1.0), min(reliability, 1.0))


def _coarseness(law: Distribution) -> float:
    """The error that comes from rounding the nodes, when a law is narrow beside its distance from zero."""
    low, high = _quantile(law, np.array([0.25, 0.75]))
    return float(np.spacing(max(abs(low), abs(high))) / (10 * (high - low)))


def _sd(law: Distribution) -> float:
    return law.std() if hasattr(law, "std") else law.standard_deviation()


def _quantile(law: Distribution, chance: Floats | float) -> Floats:
    return law.ppf(chance) if hasattr(law, "ppf") else law.icdf(chance)


def _require_continuous(name: str, law: Distribution) -> None:
    problem = InputError(f"{name} must be one continuous SciPy distribution with valid parameters, such as norm(20, 6)")
    if not all(hasattr(law, method) for method in ("pdf", "cdf", "support")) or getattr(law, "atoms", None):
        raise problem
    try:
        median = _quantile(law, 0.5)
    except TypeError:
        raise problem from None
    if np.ndim(median) or not np.isfinite(median) or not np.isfinite(law.pdf(_quantile(law, 0.4))):
        raise problem


def _landmarks(law: Distribution) -> Floats:
    """Edges that resolve a law: quantiles in its bulk, and octaves out to its tails and in to its ends."""
    bulk = _quantile(law, np.linspace(0, 1, 17)[1:-1])
    outward = (bulk[-1] - bulk[0]) * _OCTAVES[_OCTAVES > 0.1]
    marks = [bulk, bulk[7] + outward, bulk[7] - outward]
    low, high = map(float, law.support())
    for end, inward in ((low, 1), (high, -1)):
        if np.isfinite(end):
            marks += [np.array([end]), end + inward * _OCTAVES[max(_SLIVER * abs(end), 1e-305) < _OCTAVES]]
    found = np.concatenate(marks)
    return found[(found >= low) & (found <= high) & (abs(found) < 1e305)]


def _exceeds(larger: Distribution, smaller: Distribution, edges: Floats) -> tuple[float, float]:
    """P(larger > smaller) and its error. It needs a cdf only, since many of SciPy's sf are 1 − cdf."""
    low, high = map(float, larger.support())
    edges = edges[(edges >= max(low, smaller.support()[0])) & (edges <= high)]
    if len(edges) < 2:
        return 0.0, 0.0
    total = error = 0.0
    for end, side in ((low, 1), (high, -1)):
        if len(edges) > 2 and edges[::side][0] == end and not larger.pdf(end) < np.inf:
            inner = edges[::side][1]
            mass = larger.cdf(inner) if side == 1 else (larger.sf if hasattr(larger, "sf") else larger.ccdf)(inner)
            below = smaller.cdf([end, inner])
            total, error = total + mass * below.mean(), error + mass * abs(below[1] - below[0]) / 2
            edges = edges[::side][1:][::side]

    def integrand(x: Floats) -> Floats:
        density = np.nan_to_num(larger.pdf(x), nan=0.0, posinf=0.0)
        present = density > 0
        density[present] *= np.nan_to_num(smaller.cdf(x[present]), nan=0.0)
        return density

    value, uncertainty = integrate(integrand, edges, 1e-12)
    return float(total + value), float(error + uncertainty)
