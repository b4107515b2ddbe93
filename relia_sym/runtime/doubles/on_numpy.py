"""The kernels on arrays of doubles."""

import sys
from functools import partial
from typing import Any

import numpy as np
from scipy import special

from ..array_types import Floats
from ..host_settings import silent_scipy
from ..rebinding import rebound
from . import composite

inf: Any = np.inf  # a number broadcasts as an array does
nan: Any = np.nan
absolute, minimum, maximum, floor = np.absolute, np.minimum, np.maximum, np.floor
where: Any = np.where
negation = np.logical_not
sqrt, power, exp, expm1, log, log1p = np.sqrt, np.power, np.exp, np.expm1, np.log, np.log1p
sin, cos, tan, asin, acos, atan = np.sin, np.cos, np.tan, np.arcsin, np.arccos, np.arctan
sinh, cosh, tanh, asinh, acosh, atanh = np.sinh, np.cosh, np.tanh, np.arcsinh, np.arccosh, np.arctanh
erf, erfc, erfcx, ndtr = map(silent_scipy, (special.erf, special.erfc, special.erfcx, special.ndtr))
erfinv, erfcinv, expi, _expn = map(silent_scipy, (special.erfinv, special.erfcinv, special.expi, special.expn))
ive, kve, gamma, loggamma = map(silent_scipy, (special.ive, special.kve, special.gamma, special.gammaln))
gammainc, gammaincc = map(silent_scipy, (special.gammainc, special.gammaincc))
polynomial, cluster_series = composite.polynomial, composite.cluster_series

_SELF = sys.modules[__name__]
deviance = rebound(composite.deviance, _k=_SELF)
stirling_rest = rebound(composite.stirling_rest, _k=_SELF)
upper_fraction = rebound(composite.upper_fraction, _k=_SELF)
narrow_mean = rebound(composite.narrow_mean, _k=_SELF)
refined_lambertw = rebound(composite.refined_lambertw, _k=_SELF)
lambertw = rebound(composite.lambertw, _k=_SELF)
lower_lambertw = rebound(composite.lower_lambertw, _k=_SELF)
beta_weight = rebound(composite.beta_weight, _k=_SELF)


def slow(x: Floats) -> Floats:
    """Stand in for a function that only mpmath evaluates. The NaN sends every point there."""
    return x * nan


def expint(order: Floats, x: Floats) -> Floats:
    """The exponential integral Eₙ(x). SciPy has only whole orders, so any other gives NaN."""
    return where(order == floor(order), _expn(np.nan_to_num(np.clip(order, -1, 1e6)).astype(np.int64), x), nan)


def _beta_tail(a: Floats, b: Floats, x: Floats, y: Floats) -> Floats:
    """The incomplete beta function for an x below the mean, by a continued fraction. y is 1 − x.

    SciPy's own can underflow on the way to a result that is in range.
    """
    lead = a * y - b * x + 1.0
    first = a * lead / (a + 1.0)
    out, places = np.full(len(a), nan), np.arange(len(a))
    state = np.array([a, b, x, lead, 1.0 / first, 1.0 / first, 1.0 / first])
    for m in range(1, composite.BETA_LEVELS):
        state[4:6] = composite.beta_step(state[0], state[1], state[2], state[3], m, state[4], state[5])
        state[6] += state[5]
        if m % 4 == 0:
            is_open = abs(state[5]) > 1e-17 * state[6]
            out[places[~is_open]] = state[6, ~is_open]
            state, places = state.compress(is_open, axis=1), places[is_open]
            if not places.size:
                break
    return beta_weight(a, b, x, y) * out


def _beta(is_upper: bool, *args: Floats) -> Floats:
    a, b, x = (np.ravel(array) for array in np.broadcast_arrays(*args))
    is_low = x * (a + b + 2.0) < a + 1.0
    x = where((a > 0) & (b > 0) & (x >= 0) & (x <= 1), x, nan)
    tail = _beta_tail(*where(is_low, [a, b, x, 1.0 - x], [b, a, 1.0 - x, x]))
    return where(is_low == is_upper, 1.0 - tail, tail).reshape(np.broadcast(*args).shape)[()]


betainc, betaincc = partial(_beta, False), partial(_beta, True)


def atan2(y: Floats, x: Floats) -> Floats:
    """A real zero has no sign, so the angle on the cut is +π for −0.0 too."""
    return np.arctan2(y + 0.0, x)


def hypot(x: Floats, y: Floats) -> Floats:
    """√(x² + y²). NumPy's hypot is slow, so it is called only where the squares leave the range of doubles."""
    root = np.sqrt(x * x + y * y)
    if not root.ndim:
        return root if 1e-150 < root < 1e150 else np.hypot(x, y)
    if root.size and not (root.min() > 1e-150 and root.max() < 1e150):
        np.hypot(x, y, out=root, where=~((root > 1e-150) & (root < 1e150)))
    return root


def over_hypot(top: Floats, x: Floats, y: Floats) -> Floats:
    """top/hypot(x, y), right also where the hypotenuse is subnormal."""
    root = np.sqrt(x * x + y * y)
    if (root.size == 0 or 1e-150 < root.min() <= root.max() < 1e150) if root.ndim else 1e-150 < root < 1e150:
        return top / root
    shift = -np.frexp(np.maximum(abs(x), abs(y)))[1] - 1
    return np.ldexp(top, shift) / np.sqrt(np.ldexp(x, shift) ** 2 + np.ldexp(y, shift) ** 2)
