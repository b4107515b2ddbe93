"""Any continuous load against any continuous limit."""

from __future__ import annotations

import warnings
from dataclasses import dataclass

import numpy as np
from scipy import stats

from relia_sym.common.quadrature import integrate
from relia_sym.errors import warn
from relia_sym.models.tool_wear.interference import interference_failure, interference_reliability
from relia_sym.models.tool_wear.resolved_law import Distribution, ResolvedLaw
from relia_sym.runtime.array_types import Floats
from relia_sym.runtime.host_settings import under_defaults
from relia_sym.work.threads import one_at_a_time

_PROMISE = 1e-9
_COSTLY_HALVINGS = 12


@dataclass(frozen=True)
class Interference:
    """The chances that the load is above and below the limit. Each is computed directly."""

    failure: float
    reliability: float


@under_defaults
def interference(load: Distribution, limit: Distribution) -> Interference:
    """The chance that a load of any law exceeds a limit of any law: ∫ f_load(x)·F_limit(x) dx.

    Parameters
    ----------
    load, limit : distribution
        Independent and continuous: frozen SciPy distributions, SciPy's random variables, or this package's laws.

    Returns
    -------
    Interference
        `failure` and `reliability`, each computed directly.

    Warns
    -----
    ModelWarning
        If a relative error of 1e-9 cannot be held.

    Examples
    --------
    >>> from scipy import stats
    >>> print(f"{interference(stats.expon(), stats.expon(scale=3)).failure:.6f}")
    0.250000
    """
    return _integrated(load, limit)


@one_at_a_time  # the filters for warnings belong to the whole process
def _integrated(load: Distribution, limit: Distribution) -> Interference:
    with np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # SciPy's own, from far outside a law's bulk
        own, other = ResolvedLaw("load", load), ResolvedLaw("limit", limit)
        if all(isinstance(getattr(law, "dist", law), type(stats.norm) | stats.Normal) for law in (load, limit)):
            moments = [float(value) for law in (load, limit) for value in (law.mean(), _sd(law))]
            return Interference(float(interference_failure(*moments)), float(interference_reliability(*moments)))
        (failure, error), (reliability, other_error) = _exceeds(own, other), _exceeds(other, own)
    errors = error / max(failure, 1e-30), other_error / max(reliability, 1e-30)
    doubt = np.max([*errors, abs(failure + reliability - 1), own.coarseness, other.coarseness])
    if not doubt <= _PROMISE:
        message = f"the interference integral holds a relative error of only about {doubt:.0e}, not 1e-9"
        warn(message, stacklevel=4)
    return Interference(min(failure, 1.0), min(reliability, 1.0))


def _sd(law: Distribution) -> float:
    return law.std() if hasattr(law, "std") else law.standard_deviation()


def _exceeds(larger: ResolvedLaw, smaller: ResolvedLaw) -> tuple[float, float]:
    """P(larger > smaller) and its error. It needs a cdf only, since many of SciPy's sf are 1 − cdf."""
    edges = np.union1d(larger.edges, smaller.edges)
    edges = edges[(edges >= max(larger.edges[0], smaller.edges[0])) & (edges <= larger.edges[-1])]
    if len(edges) < 2:
        return 0.0, 0.0
    total, error = 0.0, larger.lumps[1] @ smaller.cdf(larger.lumps[0])
    is_costly = larger.has_slow_density or smaller.has_slow_density
    if larger.has_slow_density and edges[0] < smaller.edges[-1] < edges[-1]:  # beyond which it surely exceeds
        edges = edges[edges <= smaller.edges[-1]]
        total = larger.sf(edges[-1:])[0]
    if is_costly:
        edges = np.union1d(edges[::2], edges[-1:])
    for end, side in zip(larger.support, (1, -1), strict=True):
        if len(edges) > 2 and edges[::side][0] == end and larger.has_pole_at(end):
            inner = edges[::side][1:2]
            mass, below = (larger.cdf if side == 1 else larger.sf)(inner)[0], smaller.cdf(np.append(end, inner))
            total, error = total + mass * below.mean(), error + mass * abs(below[1] - below[0]) / 2
            edges = edges[::side][1:][::side]

    def integrand(x: Floats) -> Floats:
        density = larger.pdf(x)
        present = density > 0
        density[present] *= smaller.cdf(x[present])
        return density

    # A function that integrates at each point is not smooth to twelve digits.
    tolerance = 1e-10 if larger.is_slow or smaller.is_slow else 1e-12
    value, uncertainty = integrate(integrand, edges, tolerance, _COSTLY_HALVINGS if is_costly else 10**9)
    return float(total + value), float(error + uncertainty)
