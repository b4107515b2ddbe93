"""Estimates of integrals, series, limits, derivatives and rare functions. An estimate never refutes a claim.

A function is called rare here if `Values` has no certain enclosure for it.
"""

import itertools
import math
from collections.abc import Callable, Sequence
from functools import lru_cache

import numpy as np
import sympy as sp

from relia_sym.claims.expressions.arbitrary import Arbitrary
from relia_sym.claims.expressions.operations import (
    OPERATIONS,
    Integral,
    Product,
    Slope,
    Sum,
    has_endless,
    opened,
    sides_of,
    with_terms_written_out,
)
from relia_sym.claims.expressions.region import Point, excess, linear_parts, ordered
from relia_sym.claims.expressions.values import FINE, QUICK, Infinite, Values, with_numbers
from relia_sym.claims.numeric.poles import Curve, divisors, sign_of_divergence
from relia_sym.common.quadrature import integrate
from relia_sym.precision.enclosure import NotReal, Real, Unresolved
from relia_sym.runtime.array_types import Floats
from relia_sym.symbolic.formulas.on_arrays import on_arrays

_OCTAVES = 2.0 ** np.concatenate([np.arange(-300, -40, 4), np.arange(-40, 40), np.arange(40, 301, 4)])
_TRUSTED = 1e-8  # the error that an estimate is given, as a share of ∫|f|; a rule that converges does far better
_OSCILLATING = (sp.sin, sp.cos, sp.tan, sp.floor, sp.ceiling, sp.Pow)  # a power oscillates if its base is negative
_FAR_OUT = 100  # an angle this large near a limit is taken to grow without bound; log(1e80) is 184
_RAREST_BITS = 30  # mpmath may take minutes for an argument above 2³⁰ or below 2⁻³⁰
# A sum is extrapolated from the first two numbers of terms; the third is the most that are added.
_TERMS = (32, 48, 300)


@lru_cache(maxsize=256)
def in_doubles(expr: sp.Expr, symbols: tuple[sp.Symbol, ...]) -> Callable[..., Floats]:
    """The expression as a function of arrays, which gives NaN where the value is not real."""
    function = on_arrays(symbols, expr)

    def evaluate(*columns: Floats) -> Floats:
        with np.errstate(all="ignore"):
            values = np.asarray(function(*columns)) + np.zeros(np.broadcast(0, *columns).shape)
            return np.where(values.imag == 0, values.real, np.nan).astype(float)

    return evaluate


def estimate(operation: sp.Expr, point: Point) -> Sequence[Real]:
    """Two numbers between which the value of the operation at the point very likely lies."""
    if operation.has(Arbitrary):
        raise NotReal
    if isinstance(operation, sp.Function):
        return _of_function(operation, point)
    whole = {symbol: value for symbol, value in point.items() if symbol.is_integer}
    if isinstance(operation, Integral):
        return _of_integral(with_terms_written_out(with_numbers(operation, whole)), point)
    if has_endless(opened(operation)[0] if isinstance(operation, Sum | Product) else operation.args[0]):
        raise Unresolved
    if isinstance(operation, sp.Limit | Slope):
        return _of_limit(operation, point)
    return _of_series(operation, point)


def _of_function(call: sp.Function, point: Point) -> list[Real]:
    """SymPy's value of a rare function, if it is the same at two precisions."""
    values, found = Values(point, 4 * QUICK, numerically=estimate), []
    args = [values.ends(values(arg))[0] for arg in call.args]
    if any(abs(values.mp.mag(x or 1)) > _RAREST_BITS for x in args):
        raise Unresolved
    for digits in (20, 40):
        number = call.func(*(int(x) if values.mp.isint(x) else sp.Float(x, digits) for x in args), evaluate=False)
        if not (number := number.evalf(digits)).is_Number or not number.is_finite:
            raise NotReal if number.is_number and number.is_extended_real is False else Unresolved
        found.append(values.mp.make_mpf(number._as_mpf_val(values.mp.prec)))
    if abs(found[1] - found[0]) > _TRUSTED * abs(found[1]):
        raise Unresolved
    return [found[1] + side * _TRUSTED * abs(found[1]) for side in (-1, 1)]


def _of_integral(integral: sp.Expr, point: Point) -> list[float]:
    if not isinstance(integral, Integral):
        return [0.0, 0.0]
    body, variable, *ends = opened(integral)
    if body.has(*OPERATIONS, sp.DiracDelta):
        raise Unresolved
    symbols = ordered(body.free_symbols - {variable})
    start, stop = (float(with_numbers(end, point)) for end in ends)
    if start == stop:
        return [0.0, 0.0]
    numbers, direction = [np.float64(point[s]) for s in symbols], 1 if stop > start else -1

    def along(expr: sp.Expr) -> Curve:
        return lambda u: in_doubles(expr, (variable, *symbols))(u, *numbers)

    edges = _edges(body, variable, point, min(start, stop), max(start, stop))
    with np.errstate(all="ignore"):
        if (found := _quadrature(along(body), edges)) is not None:
            return [direction * found[0] + side * _TRUSTED * found[1] for side in (-1, 1)]
        sign = sign_of_divergence(along(body), map(along, divisors(body, variable)), edges)
    raise Infinite(direction * sign * sp.oo) if sign else Unresolved


def _quadrature(function: Curve, edges: Floats) -> tuple[float, float] | None:
    """The integral of f, and roughly that of |f|; None if the quadrature does not converge."""
    sizes = abs(function(edges[:-1] / 2 + edges[1:] / 2)) * np.diff(edges)
    # Far out, a product such as u⁵·exp(−u) overflows to NaN, long after it has stopped mattering.
    usable, size = np.flatnonzero(np.isfinite(sizes)), sizes[np.isfinite(sizes)].sum()
    if not usable.size or not np.isfinite(sizes[usable[0] : usable[-1]]).all():
        return None
    value, error = integrate(
        lambda u: np.nan_to_num(function(u), posinf=0, neginf=0), edges[usable[0] : usable[-1] + 2]
    )
    is_sound = 1e-280 < size < np.inf and np.max([error, *sizes[usable[[0, -1]]]]) < 1e-3 * _TRUSTED * size
    return (value, size) if is_sound else None


def _edges(integrand: sp.Expr, variable: sp.Symbol, point: Point, start: float, stop: float) -> Floats:
    """Panels that shrink toward the ends, and toward each place where a peak or a kink could be."""
    centres = {0.0, start, stop, *(float(with_numbers(root, point)) for root in _centres(integrand, variable))}
    around = np.concatenate([-_OCTAVES, [0], _OCTAVES])
    marks = np.concatenate([centre + around for centre in centres if math.isfinite(centre)])
    return np.unique(marks[(marks >= start) & (marks <= stop)])


@lru_cache(maxsize=256)
def _centres(integrand: sp.Expr, variable: sp.Symbol) -> list[sp.Expr]:
    parts = [*integrand.atoms(sp.Add), *map(excess, integrand.atoms(sp.Rel))]
    return [-line[1] / line[0] for part in parts if (line := linear_parts(part, variable))]


def _of_series(total: Sum | Product, point: Point) -> list[Real]:
    """Add terms until they no longer count; or else use Levin's extrapolation, at two lengths that must agree."""
    body, index, first, last = opened(total)
    first, mp = first.xreplace(point), Values({}, 2 * QUICK).mp
    if not (first.is_Integer and last is sp.oo):
        raise Unresolved
    body = sp.log(body) if isinstance(total, Product) else body

    def term(step: int) -> Real:
        values = Values(point | {index: first + step}, 2 * QUICK)
        return values.ends(values(body))[0]

    enclosed, uncertainty = _with_oscillations_enclosed(body, index, point | {index: first + 10**9})
    far_out = (_at(point | {index: first + 10**power}, uncertainty, 2 * QUICK) for power in (3, 4, 6, 9))
    far = [mp.mpf(values.ends(abs(values(enclosed)))[1]) for values in far_out]
    if far[-1] > far[-2] / 10:
        raise Unresolved
    # A second peak, as in a mixture of two counting laws, shows as terms that rise again.
    on_the_way = (_at(point | {index: first + _TERMS[1] * 2**power}, uncertainty, QUICK) for power in range(16))
    sizes = [values.ends(abs(values(enclosed)))[1] for values in on_the_way]
    if any(later > earlier for earlier, later in itertools.pairwise(sizes[1:])):
        raise Unresolved
    terms = list(map(term, range(_TERMS[1])))
    while far[0] < 1e-30 * max(map(abs, terms)) < 1e-15 * max(map(abs, terms[-4:])) and len(terms) < _TERMS[2]:
        terms += map(term, range(len(terms), len(terms) + 16))
    size = mp.fsum(terms, absolute=True)
    if max(*far, *map(abs, terms[-4:])) <= 1e-14 * size:
        sums = [mp.fsum(terms)]
    else:
        is_alternating = terms[-1] * terms[-2] < 0
        if not is_alternating and far[-1] > far[-2] / 1500:
            raise Unresolved
        terms = [each for each in terms if each]
        sums = [mp.levin(method="levin", variant="u").update(terms[:count])[0] for count in (_TERMS[0], _TERMS[1])]
    if max(sums) - min(sums) > 1e-11 * size:
        raise Unresolved
    ends = [sums[-1] + side * 1e-10 * size for side in (-1, 1)]
    return list(map(mp.exp, ends)) if isinstance(total, Product) else ends


def _of_limit(operation: sp.Expr, point: Point) -> list[Real]:
    """Estimate a limit or a derivative from the values at distances of 1e-20, 1e-40 and 1e-80."""
    body, variable, place = operation.args[:3]
    if isinstance(operation, Slope):
        body = (body - body.xreplace({variable: place})) / (variable - place)
    place, rows = place.xreplace(point), []
    for side in sides_of(operation):
        steps = [sp.Integer(10) ** digits for digits in (20, 40, 80)]
        places = [-side * step if place.is_infinite else place + side / step for step in steps]
        enclosed, uncertainty = _with_oscillations_enclosed(body, variable, point | {variable: places[-1]})
        each = [_at(point | {variable: near}, uncertainty) for near in places]
        rows.append([values.ends(values(enclosed)) for values in each])
    near = [end for row in rows for ends in row[1:] for end in ends]
    for sign in (1, -1):
        sizes = ([min(sign * end for end in ends) for ends in row] for row in rows)
        if all(c > 1.5 * b > 2 * a > 10 for a, b, c in sizes):
            raise Infinite(sign * sp.oo)
    room = 1e-10 * max(map(abs, near)) + 1e-15
    if max(near) - min(near) > room:
        raise Unresolved
    return [min(near) - room, max(near) + room]


def _with_oscillations_enclosed(body: sp.Expr, variable: sp.Symbol, far_out: Point) -> tuple[sp.Expr, Point]:
    """Replace each part that oscillates ever faster toward the point `far_out` by its whole range, as sin x by [−1, 1].

    Otherwise a few samples could all fall on one phase, and seem to converge. Each range is written with a new symbol,
    which is 0 ± 1. Returns the new body, and the uncertainty of each new symbol.
    """
    uncertainty: Point = {}

    def enclosed(part: sp.Expr) -> sp.Expr:
        there, anywhere = _at(far_out, uncertainty), sp.Dummy(real=True)
        if abs(there(part.args[-1])).b < _FAR_OUT or (part.is_Pow and there(part.base).a >= 0):
            return part
        uncertainty[anywhere] = sp.S.One
        if part.is_Pow:
            return abs(part.base) ** part.exp * anywhere
        is_step = isinstance(part, sp.floor | sp.ceiling)
        return part.args[0] + anywhere if is_step else 1 / anywhere if isinstance(part, sp.tan) else anywhere

    return body.replace(
        lambda part: isinstance(part, _OSCILLATING) and part.args[-1].has(variable), enclosed
    ), uncertainty


def _at(point: Point, uncertainty: Point, bits: int = FINE) -> Values:
    return Values(point | dict.fromkeys(uncertainty, sp.S.Zero), bits, uncertainty)
