"""The reference's integral, by the double exponential rule of Takahasi and Mori (1974).

Generated code bounds panels and puts Gauss's nodes on them. Here the range is cut wherever a sum or a condition in the
integrand changes sign, since that is where its kinks and peaks lie, and the rule crowds its nodes toward each cut.
"""

import itertools
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import lru_cache, partial
from typing import Any

import numpy as np
import sympy as sp

from relia_sym.common.bisection import bisected
from relia_sym.errors import collected_warnings
from relia_sym.precision.enclosure import Real
from relia_sym.runtime.array_types import Floats, Mask
from relia_sym.symbolic.formulas.on_arrays import on_arrays

_DISTANCES = np.unique(np.append(10.0 ** np.arange(-300, 301, 4), 10 ** np.linspace(-8, 12, 400)))
_MOST_CUTS, _LEVELS = 12, 8
_REACH = 6.25  # the largest size of the rule's variable; its nodes are then within 1e-350 of a cut


class OutOfReach(Exception):
    """The reference cannot settle this value with any precision, or not within its limit on work."""


@lru_cache(maxsize=64)
def _features(body: sp.Expr, symbols: tuple[sp.Basic, ...]) -> list[Callable[..., Any]]:
    """The integrand, and then each sum and condition in it that holds the variable, as far as NumPy can run them."""
    parts = [part for part in sp.preorder_traversal(body) if part.has(symbols[-1])]
    gaps = [part.lhs - part.rhs for part in parts if isinstance(part, sp.Rel)] + [part for part in parts if part.is_Add]
    gaps += [
        a - b for part in parts if isinstance(part, sp.Min | sp.Max) for a, b in itertools.combinations(part.args, 2)
    ]
    gaps += [sp.sin(sp.pi * part.args[0]) for part in parts if isinstance(part, sp.floor | sp.ceiling | sp.frac)]
    gaps += [sp.sin(sp.pi * part.args[0] / part.args[1]) for part in parts if isinstance(part, sp.Mod)]
    gaps += [part.args[0] for part in parts if isinstance(part, sp.Abs | sp.sign | sp.Heaviside)]
    functions: list[Callable[..., Any]] = []
    for expr in dict.fromkeys([body, *gaps]):
        is_plain = not expr.has(sp.Integral, sp.Sum, sp.Product) and expr.free_symbols <= set(symbols)
        functions.append(lambda *_: np.nan)
        with suppress(NotImplementedError):
            functions[-1] = on_arrays(symbols, expr) if is_plain else functions[-1]
    return functions


def _values(function: Callable[..., Any], parameters: Sequence[float], x: Any) -> Any:
    with suppress(NameError, TypeError, ValueError, ArithmeticError):
        return np.real(function(*map(np.float64, parameters), x)) + np.zeros_like(x)
    return np.full_like(x, np.nan)


@np.errstate(all="ignore")
@collected_warnings()  # a condition in the integrand would warn of the points that are only tried
def cuts(body: sp.Expr, point: dict[sp.Basic, float], x: sp.Symbol, low: float, high: float) -> list[float]:
    """The zeros of the features strictly between the limits, and the place of the largest mass."""
    starts = [end for end in (low, high, 0.0) if np.isfinite(end)]
    grid = np.unique([start + side * _DISTANCES for start in starts for side in (1, -1)])
    grid = np.unique(np.append(grid, np.linspace(low, high, 200) if np.isfinite(high - low) else []))
    grid = grid[(low < grid) & (grid < high)]
    whole, *features = (partial(_values, each, list(point.values())) for each in _features(body, (*point, x)))
    found = {0.0}
    for feature in features if len(grid) > 2 else ():
        signs = np.sign(feature(grid))
        places = np.flatnonzero((signs[:-1] != 0) & (signs[:-1] * signs[1:] <= 0))
        places = places[(signs[places + 1] != 0) | (signs[np.minimum(places + 2, len(grid) - 1)] == -signs[places])]
        if len(places) > _MOST_CUTS:
            raise OutOfReach
        has_first_sign = partial(_has_signs, feature, signs[places])
        found |= set(bisected(has_first_sign, grid[places], grid[places + 1], 90)[1].tolist())
    if len(grid) > 2 and (masses := np.nan_to_num(abs(whole(grid)) * np.gradient(grid), posinf=0)).any():
        found.add(float(grid[np.argmax(masses)]))
        # The rule's first nodes are sparse far from a piece's own scale, and would miss the mass that lies there.
        for start, stop in itertools.pairwise(sorted({low, high, *(each for each in found if low < each < high)})):
            own = np.where((start < grid) & (grid < stop), masses, 0)
            place, is_endless = float(grid[np.argmax(own)]), np.isinf(stop - start)
            scale = (min(abs(start), abs(stop)) or 1) if is_endless else stop - start
            if own.max() > 1e-25 * masses.max() and not 1e-4 < min(place - start, stop - place) / scale < 1e4:
                found.add(place)
                if not is_endless and 1e7 * abs(place) < scale:  # or the rest of that mass would still be missed
                    found |= {place - 1e3 * abs(place), place + 1e3 * abs(place)}
    return sorted(each for each in found if low < each < high)


def double_exponential(
    function: Callable[[Real], tuple[Real, Real]], ends: Sequence[Real], mp: Any, bits: int
) -> tuple[Real, Real]:
    """The integral between these rising ends, and its estimated error. The function gives a value and its error."""
    pieces = [_Piece(function, low, high, mp) for low, high in itertools.pairwise(ends)]
    for _ in range(_LEVELS):
        enough = mp.ldexp(sum(piece.mass for piece in pieces), -bits)
        if not (rough := [piece for piece in pieces if piece.change > enough]):
            return sum(piece.value for piece in pieces), sum(piece.change + piece.noise for piece in pieces)
        for piece in rough:
            piece.halve(enough / 2**12)
    raise OutOfReach


def _has_signs(feature: Callable[[Floats], Floats], signs: Floats, places: Floats) -> Mask:
    return np.sign(feature(places)) == signs


class _Piece:
    def __init__(self, function: Callable[[Real], tuple[Real, Real]], low: Real, high: Real, mp: Any) -> None:
        self._function, self._low, self._high, self._mp = function, low, high, mp
        self._step, self._edge = 0.5, 0
        self._terms: dict[float, tuple[Real, Real]] = {}
        for side in (1, -1):
            for t in np.arange(0, _REACH, self._step) * side:
                self._terms[t] = self._term(t)
                if abs(t) >= 3 and abs(self._terms[t][0]) < 1e-45 * max(abs(term) for term, _ in self._terms.values()):
                    break
            self._edge = max(self._edge, abs(self._terms[t][0]))
        self._add_up()
        self.change = self.mass

    def _term(self, t: float) -> tuple[Real, Real]:
        mp, low, high = self._mp, self._low, self._high
        growth, slope = mp.exp(mp.pi * mp.sinh(t)), mp.pi * mp.cosh(t)
        if mp.isfinite(high - low):
            distance = (high - low) / (1 + max(growth, 1 / growth))
            start, side, weight = *((high, -1) if t > 0 else (low, 1)), distance * (1 - distance / (high - low)) * slope
        else:
            start, side = (low, 1) if mp.isfinite(low) else (high, -1)
            distance = (abs(start) or 1) * growth
            weight = distance * slope
        value, error = self._function(mp.fadd(start, side * distance, exact=True))
        return value * weight, error * weight

    def _add_up(self) -> None:
        terms, errors = zip(*self._terms.values(), strict=True)
        self.value, self.mass = (self._mp.fsum(terms, absolute=size) * self._step for size in (False, True))
        self.noise = self._mp.fsum(errors) * self._step + self._edge

    def halve(self, negligible: Real) -> None:
        """Add the nodes halfway between, except beyond the last terms that count."""
        counted = [t for t, (term, _) in self._terms.items() if abs(term) > negligible] or [0.0]
        first, last = max(min(counted) - self._step, -_REACH + 0.25), min(max(counted) + self._step, _REACH - 0.25)
        before, self._step = self.value, self._step / 2
        self._terms = {t: own for t, own in self._terms.items() if first <= t <= last}
        self._terms |= {t: self._term(t) for t in np.arange(first + self._step, last, 2 * self._step)}
        self._add_up()
        self.change = abs(self.value - before)
