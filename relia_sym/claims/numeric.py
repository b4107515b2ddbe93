"""Expressions in doubles, and integrals by quadrature: for finding points and for what has no closed form."""

import math
import warnings
from collections.abc import Callable
from functools import lru_cache

import mpmath
import numpy as np
import sympy as sp

from relia_sym.arrays import Floats
from relia_sym.claims.region import Point, excess, linear_parts, ordered
from relia_sym.precision.enclosure import Unresolved
from relia_sym.quadrature import integrate
from relia_sym.symbolic.on_arrays import on_arrays

_OCTAVES = 2.0 ** np.arange(-300, 301, 2)
_TRUSTED = 1e-8  # of the integral of the size. Quadrature does far better, when it succeeds at all


@lru_cache(maxsize=256)
def in_doubles(expr: sp.Expr, symbols: tuple[sp.Symbol, ...]) -> Callable[..., Floats]:
    """NaN where the value is not real."""
    function = on_arrays(symbols, expr)

    def evaluate(*columns: Floats) -> Floats:
        with np.errstate(all="ignore"), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            values = np.asarray(function(*columns)) + np.zeros(np.broadcast(0, *columns).shape)
            return np.where(values.imag == 0, values.real, np.nan).astype(float)

    return evaluate


def integral_range(integral: sp.Integral, point: Point, *, careful: bool) -> list[float]:
    """Two numbers between which the integral lies, by Gauss panels; if `careful`, also by mpmath's tanh-sinh rule."""
    if len(integral.limits) > 1 or len(integral.limits[0]) < 3 or integral.function.has(sp.Integral, sp.Sum):
        raise Unresolved
    variable, *ends = integral.limits[0]
    symbols = ordered(integral.free_symbols - {variable})
    start, stop = (float(end.xreplace(point)) for end in ends)
    if start == stop:
        return [0.0, 0.0]
    at_point = integral.function.xreplace({symbol: point[symbol] for symbol in symbols})
    function, numbers = in_doubles(integral.function, (variable, *symbols)), [np.float64(point[s]) for s in symbols]
    edges = _edges(at_point, variable, min(start, stop), max(start, stop))
    with np.errstate(all="ignore"):
        sizes = abs(function(edges[:-1] / 2 + edges[1:] / 2, *numbers)) * np.diff(edges)
    # Far out, a product such as u·exp(−u) overflows to NaN, long after it has stopped mattering.
    matter = np.flatnonzero(sizes > 1e-18 * np.nanmax(sizes, initial=0))
    if not matter.size or np.isnan(sizes[matter[0] : matter[-1]]).any():
        raise Unresolved
    outer = sizes[[max(matter[0] - 1, 0), min(matter[-1] + 1, len(sizes) - 1)]]
    starts = edges[:-1]
    edges, size = edges[max(matter[0] - 1, 0) : matter[-1] + 3], np.nansum(sizes)
    with np.errstate(all="ignore"):
        value, error = integrate(lambda u: function(u, *numbers), edges)
    if not (1e-280 < size < np.inf and np.max([error, *outer]) < 1e-3 * _TRUSTED * size):
        raise Unresolved
    values = [value]
    if careful:
        # Its nodes crowd toward the ends, so the panels that hold next to nothing can be joined.
        coarse = np.union1d(edges[0], starts[sizes > 1e-5 * size][::2])
        with mpmath.workdps(30):
            precise = sp.lambdify(variable, at_point, "mpmath", dummify=True)
            values.append(float(mpmath.quad(precise, [*coarse, edges[-1]], maxdegree=4)))
    values = [math.copysign(1, stop - start) * each for each in values]
    return [min(values) - _TRUSTED * size, max(values) + _TRUSTED * size]


def _edges(integrand: sp.Expr, variable: sp.Symbol, start: float, stop: float) -> Floats:
    """Panels that shrink toward the ends, and toward each place where a peak or a kink could be."""
    parts = [*integrand.atoms(sp.Add), *map(excess, integrand.atoms(sp.Rel))]
    lines = filter(None, (linear_parts(part, variable) for part in parts))
    centres = {0.0, start, stop, *(float(-offset / slope) for slope, offset in lines)} - {math.inf, -math.inf}
    marks = np.concatenate([centre + np.concatenate([-_OCTAVES, [0], _OCTAVES]) for centre in centres])
    return np.unique(marks[(marks >= start) & (marks <= stop)])
