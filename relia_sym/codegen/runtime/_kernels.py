"""The functions that generated NumPy code calls."""

from typing import Any

import numpy as np
from scipy import special

inf, nan = np.inf, np.nan
absolute, minimum, maximum, where = np.absolute, np.minimum, np.maximum, np.where
negation = np.logical_not
sqrt, power, exp, expm1, log, log1p = np.sqrt, np.power, np.exp, np.expm1, np.log, np.log1p
sin, cos, tan, asin, acos, atan = np.sin, np.cos, np.tan, np.arcsin, np.arccos, np.arctan
sinh, cosh, tanh, asinh, acosh, atanh = np.sinh, np.cosh, np.tanh, np.arcsinh, np.arccosh, np.arctanh
ndtr, erf, erfc, erfcx = special.ndtr, special.erf, special.erfc, special.erfcx
gamma, loggamma, gammainc, gammaincc = special.gamma, special.gammaln, special.gammainc, special.gammaincc


def polynomial(x: Any, coefficients: tuple[float, ...]) -> Any:
    """The constant comes first."""
    total = x * coefficients[-1]
    for coefficient in coefficients[-2:0:-1]:
        total += coefficient
        total *= x
    return total + coefficients[0]


def atan2(y: Any, x: Any) -> Any:
    """A real zero has no sign, so the angle on the cut is +π for −0.0 too."""
    return np.arctan2(y + 0.0, x)


def hypot(x: Any, y: Any) -> Any:
    """As np.hypot, which is slow and so is called only where the squares leave the range of doubles."""
    root = np.sqrt(x * x + y * y)
    if not root.ndim:
        return root if 1e-150 < root < 1e150 else np.hypot(x, y)
    if root.size and not (root.min() > 1e-150 and root.max() < 1e150):
        np.hypot(x, y, out=root, where=~((root > 1e-150) & (root < 1e150)))
    return root


def over_hypot(top: Any, x: Any, y: Any) -> Any:
    """top/hypot(x, y), right also where the hypotenuse is subnormal."""
    root = np.sqrt(x * x + y * y)
    if (root.size == 0 or 1e-150 < root.min() <= root.max() < 1e150) if root.ndim else 1e-150 < root < 1e150:
        return top / root
    shift = -np.frexp(np.maximum(abs(x), abs(y)))[1] - 1
    return np.ldexp(top, shift) / np.sqrt(np.ldexp(x, shift) ** 2 + np.ldexp(y, shift) ** 2)
