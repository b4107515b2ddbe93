"""The functions that generated NumPy code calls."""

import sys
from functools import partial
from typing import Any

import numpy as np
from scipy import special

from . import _combined

inf, nan = np.inf, np.nan
absolute, minimum, maximum, floor = np.absolute, np.minimum, np.maximum, np.floor
where: Any = np.where
negation = np.logical_not
sqrt, power, exp, expm1, log, log1p = np.sqrt, np.power, np.exp, np.expm1, np.log, np.log1p
sin, cos, tan, asin, acos, atan = np.sin, np.cos, np.tan, np.arcsin, np.arccos, np.arctan
sinh, cosh, tanh, asinh, acosh, atanh = np.sinh, np.cosh, np.tanh, np.arcsinh, np.arccosh, np.arctanh
loggamma = special.gammaln
_COMBINED = _combined.bound_to(sys.modules[__name__])
beta_weight, beta_step = _COMBINED["beta_weight"], _COMBINED["beta_step"]


def __getattr__(name: str) -> Any:
    """Any other kernel is the function of its name in scipy.special."""
    if name.startswith("_"):
        raise AttributeError(name)
    return globals().setdefault(name, _COMBINED.get(name) or getattr(special, name))


def slow(x: Any) -> Any:
    """Stand in for a function that only mpmath evaluates. The NaN sends every point there."""
    return x * nan


def expint(order: Any, x: Any) -> Any:
    """The exponential integral Eₙ(x). SciPy has only whole orders, so any other gives NaN."""
    return where(order == floor(order), special.expn(np.nan_to_num(np.clip(order, -1, 1e6)).astype(np.int64), x), nan)


def polynomial(x: Any, coefficients: tuple[float, ...]) -> Any:
    """Horner's rule, for coefficients that start with the constant term."""
    total = x * coefficients[-1]
    for coefficient in coefficients[-2:0:-1]:
        total += coefficient
        total *= x
    return total + coefficients[0]


def cluster_series(offsets: tuple[Any, ...]) -> Any:
    """The divided difference of exp at nodes within 1.5 of 0: Horner's rule, with a row for each node."""
    rows: list[Any] = [0.0] * len(offsets)
    for coefficient in _combined.EXP_SERIES[::-1]:
        rows = [row * x + before for row, x, before in zip(rows, offsets, [coefficient, *rows], strict=False)]
    return rows[-1]


def _beta_tail(a: Any, b: Any, x: Any, y: Any) -> Any:
    """The incomplete beta function for an x below the mean, by a continued fraction. y is 1 − x.

    SciPy's own can underflow on the way to a result that is in range.
    """
    lead = a * y - b * x + 1.0
    first = a * lead / (a + 1.0)
    out, places = np.full(len(a), nan), np.arange(len(a))
    state = np.array([a, b, x, lead, 1.0 / first, 1.0 / first, 1.0 / first])
    for m in range(1, _combined.BETA_LEVELS):
        state[4:6] = beta_step(*state[:4], m, *state[4:6])
        state[6] += state[5]
        if m % 4 == 0:
            is_open = abs(state[5]) > 1e-17 * state[6]
            out[places[~is_open]] = state[6, ~is_open]
            state, places = state.compress(is_open, axis=1), places[is_open]
            if not places.size:
                break
    return beta_weight(a, b, x, y) * out


def _beta(is_upper: bool, *args: Any) -> Any:
    a, b, x = (np.ravel(array) for array in np.broadcast_arrays(*args))
    is_low = x * (a + b + 2.0) < a + 1.0
    x = where((a > 0) & (b > 0) & (x >= 0) & (x <= 1), x, nan)
    tail = _beta_tail(*where(is_low, [a, b, x, 1.0 - x], [b, a, 1.0 - x, x]))
    return where(is_low == is_upper, 1.0 - tail, tail).reshape(np.broadcast(*args).shape)[()]


betainc, betaincc = partial(_beta, False), partial(_beta, True)


def atan2(y: Any, x: Any) -> Any:
    """A real zero has no sign, so the angle on the cut is +π for −0.0 too."""
    return np.arctan2(y + 0.0, x)


def hypot(x: Any, y: Any) -> Any:
    """√(x² + y²). NumPy's hypot is slow, so it is called only where the squares leave the range of doubles."""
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
