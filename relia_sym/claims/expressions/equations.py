"""All the real solutions of an equation, found by undoing one operation at a time.

SymPy's `solve` may lose solutions or invent them. Each step here is an equivalence, under the conditions it returns.
"""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import NamedTuple

import sympy as sp

from relia_sym.claims.expressions.region import Box, Point, Region, excess, kinds_of_number, ordered, signed
from relia_sym.symbolic.functions import Phi

# Each rising function's inverse, and the open range of its values.
_INVERSES: dict[type, tuple[Callable[[sp.Expr], sp.Expr], sp.Expr, sp.Expr]] = {
    sp.exp: (sp.log, 0, sp.oo),
    sp.log: (sp.exp, -sp.oo, sp.oo),
    sp.sinh: (sp.asinh, -sp.oo, sp.oo),
    sp.tanh: (sp.atanh, -1, 1),
    sp.atan: (sp.tan, -sp.pi / 2, sp.pi / 2),
    sp.erf: (sp.erfinv, -1, 1),
    Phi: (lambda p: sp.sqrt(2) * sp.erfinv(2 * p - 1), 0, 1),
}


class Solution(NamedTuple):
    change: Point
    conditions: tuple[sp.Basic, ...]


def resolved(region: Region, keep: Iterable[sp.Symbol] = ()) -> list[tuple[Point, Region]]:
    """Split the region into parts, in each of which every solvable equality has been used to eliminate a symbol.

    Each part comes with the values of the eliminated symbols. No equality is solved for a symbol in `keep`.
    """
    if region.is_empty:
        return []
    keep = set(keep)
    ways: list[Solution] | None = None
    if fixed := {symbol: span.low for symbol, span in region.box.items() if span.low == span.high}:
        ways = [Solution(fixed, ())]
    for condition in region.conditions:
        if ways is None and condition.has(sp.Eq):
            if isinstance(condition, sp.Eq):
                ways = solutions(excess(condition), ordered(condition.free_symbols - keep)[::-1], region.box)
                ways = _by_factors(excess(condition)) if ways is None else ways
            elif isinstance(condition, sp.Or):
                ways = [Solution({}, (each,)) for each in condition.args]
            if ways is not None:
                region = replace(region, conditions=tuple(each for each in region.conditions if each != condition))
    if ways is None:
        return [({}, region)]
    return [
        ({symbol: value.xreplace(later) for symbol, value in change.items()} | later, part)
        for change, conditions in ways
        for later, part in resolved(region.given(*conditions).at(change), keep)
    ]


def _by_factors(expr: sp.Expr) -> list[Solution] | None:
    """Split a polynomial that factors into one case for each factor being zero; None for anything else."""
    is_short_polynomial = expr.is_polynomial() and sp.count_ops(expr) < 40 and not expr.atoms(sp.Function)
    parts = sp.factor_list(expr)[1] if is_short_polynomial else []
    return [Solution({}, (sp.Eq(part, 0),)) for part, _ in parts] if len(parts) > 1 else None


def solutions(expr: sp.Expr, symbols: Iterable[sp.Symbol], box: Box) -> list[Solution] | None:
    """All solutions of expr = 0 for one of the symbols; None if no symbol can be isolated.

    A symbol in which the expression is linear is preferred, and otherwise the one with the fewest solutions. An integer
    symbol is isolated only if its solutions are known to be integers, and likewise an even or a rational one.
    """
    found = []
    for symbol in symbols:
        roots = _Isolation(symbol, box).of(expr, sp.S.Zero) if symbol in expr.free_symbols else None
        if roots is not None and (kinds := kinds_of_number(symbol)):
            roots = [root for root in roots if sp.check_assumptions(root[0], **kinds) is not False]
            roots = roots if all(sp.check_assumptions(value, **kinds) for value, _ in roots) else None
        if roots is not None:
            found.append([Solution({symbol: value}, tests) for value, tests in dict.fromkeys(roots)])
            if expr.is_polynomial(symbol) and not expr.diff(symbol).has(symbol):
                return found[-1]
    return min(found, key=len, default=None)


_Roots = list[tuple[sp.Expr, tuple[sp.Basic, ...]]]


class _Isolation:
    def __init__(self, symbol: sp.Symbol, box: Box) -> None:
        self._x, self._signed = symbol, signed(box, inside=False)

    def _known(self, expr: sp.Expr) -> sp.Expr:
        return expr.xreplace(self._signed)

    def of(self, side: sp.Expr, target: sp.Expr, *tests: sp.Basic) -> _Roots | None:
        """The values of x at which `side` equals `target`, given that the tests hold."""
        x = self._x
        if sp.false in tests:
            return []
        if side == x:
            return [(target, tuple(test for test in tests if test is not sp.true))]
        constant, varying = side.as_independent(x, as_Add=True)
        if constant != 0:
            return self._first_of(self.of(varying, target - constant, *tests), side - target, tests)
        scale, varying = sp.factor_terms(side).as_independent(x, as_Add=False)
        if scale != 1 and self._known(scale).is_nonzero:
            return self.of(varying, target / scale, *tests)
        if scale != 1 and self._known(target).is_nonzero:
            return self.of(varying, target / scale, *tests, sp.Ne(scale, 0))
        if side.func in _INVERSES:
            inverse, low, high = _INVERSES[side.func]
            inside = [sp.Lt(*pair) for pair in ((low, target), (target, high)) if sp.oo not in map(abs, pair)]
            return [] if sp.false in inside else self.of(side.args[0], inverse(target), *tests, *inside)
        if isinstance(side, sp.Abs):
            return _joined(self.of(side.args[0], sign * target, *tests, target >= 0) for sign in (1, -1))
        if side.is_Pow:
            return self._of_power(side.base, side.exp, target, tests)
        return self._first_of(None, side - target, tests)

    def _of_power(self, base: sp.Expr, power: sp.Expr, target: sp.Expr, tests: tuple[sp.Basic, ...]) -> _Roots | None:
        if power.has(self._x):
            return self.of(sp.exp(power * sp.log(base), evaluate=False), target, *tests) if base.is_positive else None
        if not self._known(power).is_nonzero:
            return None
        reaches_zero = self._known(power).is_positive
        if not (reaches_zero or self._known(power).is_negative or self._known(target).is_nonzero):
            return None
        above = sp.Ge if reaches_zero else sp.Gt

        def root(sign: int, size: sp.Expr) -> _Roots | None:
            is_real = above(size, 0)
            return [] if is_real is sp.false else self.of(base, sign * size ** (1 / power), *tests, is_real)

        if power.is_Integer:
            return _joined([root(1, target), root(-1, target if power.is_even else -target)])
        return root(1, target) if power.is_Rational or self._known(base).is_nonnegative else None

    def _first_of(self, roots: _Roots | None, expr: sp.Expr, tests: tuple[sp.Basic, ...]) -> _Roots | None:
        """Return `roots` unless that is None; else solve expr = 0 by factoring it into linear and quadratic factors."""
        x = self._x
        if roots is not None or not expr.is_rational_function(x):
            return roots
        top, bottom = sp.together(expr).as_numer_denom()
        polynomial = sp.Poly(top, x)
        if not 0 < polynomial.degree() <= 12:
            return None
        scale, parts = sp.factor_list(top, x)
        if not self._known(scale).is_nonzero:
            return None
        found = _joined(self._of_factor(sp.Poly(part, x), tests) for part, _ in parts)
        return found and _joined(self.of(x, root, *own, sp.Ne(bottom.xreplace({x: root}), 0)) for root, own in found)

    def _of_factor(self, factor: sp.Poly, tests: tuple[sp.Basic, ...]) -> _Roots | None:
        if factor.degree() > 2 or not self._known(factor.LC()).is_nonzero:
            return None
        a, b, c = [sp.S.Zero] * (2 - factor.degree()) + factor.all_coeffs()
        if a == 0:
            return self.of(self._x, -c / b, *tests) if b != 0 else []
        square = sp.expand(b**2 - 4 * a * c)
        return _joined(
            self.of(self._x, (sign * sp.sqrt(square) - b) / (2 * a), *tests, square >= 0) for sign in (1, -1)
        )


def _joined(parts: Iterable[_Roots | None]) -> _Roots | None:
    found: _Roots = []
    for part in parts:
        if part is None:
            return None
        found += part
    return found
