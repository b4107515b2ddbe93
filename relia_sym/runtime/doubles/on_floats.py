"""The kernels on Python floats, for which NumPy's overhead would be nearly all of a call's time.

Where NumPy gives an infinity or NaN, these may raise one of `OUT_OF_RANGE`. The point is then left to NumPy.
"""

import math
import operator
import sys
from collections.abc import Callable

import numpy as np
from scipy.special import cython_special

from ..host_settings import silent_scipy
from ..rebinding import rebound
from . import composite, on_numpy

SCALARS = frozenset([float, int, bool, np.float64, np.float32, np.int64, np.int32, np.bool_])
OUT_OF_RANGE = (ArithmeticError, ValueError)

inf, nan = math.inf, math.nan
absolute, negation, hypot = abs, operator.not_, math.hypot
sqrt, power, exp, expm1, log, log1p = math.sqrt, math.pow, math.exp, math.expm1, math.log, math.log1p
sin, cos, tan, asin, acos, atan = math.sin, math.cos, math.tan, math.asin, math.acos, math.atan
sinh, cosh, tanh, asinh, acosh, atanh = math.sinh, math.cosh, math.tanh, math.asinh, math.acosh, math.atanh
polynomial, cluster_series = composite.polynomial, composite.cluster_series

_SELF = sys.modules[__name__]
deviance = rebound(composite.deviance, _k=_SELF)
stirling_rest = rebound(composite.stirling_rest, _k=_SELF)
upper_fraction = rebound(composite.upper_fraction, _k=_SELF)
narrow_mean = rebound(composite.narrow_mean, _k=_SELF)
refined_lambertw = rebound(composite.refined_lambertw, _k=_SELF)
lambertw = rebound(composite.lambertw, _k=_SELF)
lower_lambertw = rebound(composite.lower_lambertw, _k=_SELF)


def _through_numpy(kernel: Callable[..., np.ndarray]) -> Callable[..., float]:
    quiet = np.errstate(all="ignore")(kernel)
    return lambda *args: float(quiet(*args))


def _from_scipy(name: str) -> Callable[..., float]:
    """SciPy's function of real numbers, which is quicker on them than its ufunc."""
    kernel = getattr(cython_special, name)
    return getattr(kernel, "__signatures__", {}).get("double", kernel)


def _regular_between(low: float, high: float, name: str) -> Callable[[float], float]:
    """Between these ends SciPy has no error to report, which saves the time of reading its settings."""
    silent = silent_scipy(kernel := _from_scipy(name))
    return lambda x: kernel(x) if low < x < high else silent(x)


erf, erfc, erfcx = (_regular_between(-26.0, 26.0, name) for name in ("erf", "erfc", "erfcx"))
ndtr, expi = _regular_between(-37.0, 37.0, "ndtr"), _regular_between(0.0, 700.0, "expi")
erfinv, erfcinv = _regular_between(-1.0, 1.0, "erfinv"), _regular_between(1e-300, 2.0, "erfcinv")
gamma, loggamma = _regular_between(1e-300, 170.0, "gamma"), _regular_between(1e-300, 1e300, "gammaln")
gammainc, gammaincc, ive, kve = (silent_scipy(_from_scipy(name)) for name in ("gammainc", "gammaincc", "ive", "kve"))
betainc, betaincc = map(_through_numpy, (on_numpy.betainc, on_numpy.betaincc))
expint, slow = _through_numpy(on_numpy.expint), _through_numpy(on_numpy.slow)


def floor(x: float) -> float:
    return float(math.floor(x))


def where(condition: bool, then: float, otherwise: float) -> float:
    return then if condition else otherwise


def minimum(x: float, y: float) -> float:
    return x if x < y or x != x else y


def maximum(x: float, y: float) -> float:
    return x if x > y or x != x else y


def atan2(y: float, x: float) -> float:
    return math.atan2(y + 0.0, x)  # −0.0 is on the cut too, where the angle is +π


def over_hypot(top: float, x: float, y: float) -> float:
    if not 1e-150 < (root := math.hypot(x, y)) < 1e150:
        raise OverflowError
    return top / root
