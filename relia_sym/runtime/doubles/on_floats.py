"""The kernels on Python floats, for which NumPy's overhead would be nearly all of a call's time.

Where NumPy gives an infinity or NaN, these may raise one of `OUT_OF_RANGE`. The point is then left to NumPy.
"""

import math
import operator
import sys
from collections.abc import Callable

import numpy as np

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
    """Wrap a NumPy kernel for floats. Those that are ufuncs come from SciPy, and need no silencing."""
    quiet = kernel if isinstance(kernel, np.ufunc) else np.errstate(all="ignore")(kernel)
    return lambda *args: float(quiet(*args))


erf, erfc, erfcx, ndtr = map(_through_numpy, (on_numpy.erf, on_numpy.erfc, on_numpy.erfcx, on_numpy.ndtr))
erfinv, erfcinv, slow = map(_through_numpy, (on_numpy.erfinv, on_numpy.erfcinv, on_numpy.slow))
gamma, loggamma = map(_through_numpy, (on_numpy.gamma, on_numpy.loggamma))
gammainc, gammaincc = map(_through_numpy, (on_numpy.gammainc, on_numpy.gammaincc))
betainc, betaincc = map(_through_numpy, (on_numpy.betainc, on_numpy.betaincc))
expint, expi, ive, kve = map(_through_numpy, (on_numpy.expint, on_numpy.expi, on_numpy.ive, on_numpy.kve))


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
