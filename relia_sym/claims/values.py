"""Intervals that hold an expression's value at a point."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import partial, reduce

import sympy as sp
from sympy.core.function import AppliedUndef

from relia_sym import limits
from relia_sym.claims.numeric import integral_range
from relia_sym.claims.region import Point
from relia_sym.precision.enclosure import Enclosure, NotReal, Real, Singular, Split, Unresolved
from relia_sym.symbolic.vocabulary import FUNCTIONS

# Bits. The first settles most signs quickly; the second sees a gap of 1e-300 between sides of size 1.
QUICK, FINE = 128, 1200
NO_VALUE = (NotReal, Singular, Unresolved)


class Values(Enclosure):
    """At a point of exact numbers, each of which may be in `doubt` by some amount.

    Integrals that are left are the one exception to certainty: they come from quadrature, which is `careful` when a
    verdict rests on it.
    """

    def __init__(
        self, point: Point, bits: int, doubt: Mapping[sp.Symbol, sp.Expr] | None = None, *, careful: bool = False
    ) -> None:
        super().__init__({}, bits)
        self._point, self._doubt, self._careful = point, doubt or {}, careful
        for symbol, value in point.items():
            exact, rest = self._split(value)
            if symbol in self._doubt:
                rest += self(self._doubt[symbol]) * self.iv.mpf([-1, 1])
            self._splits[symbol] = exact, rest

    def sign(self, expr: sp.Expr) -> int | None:
        """None if this precision cannot tell."""
        low, high = self.ends(self(expr))
        return 1 if low > 0 else -1 if high < 0 else 0 if low == high else None

    def satisfies(self, condition: sp.Basic) -> bool:
        return self._holds(condition)

    def _holds(self, condition: sp.Basic) -> bool:
        if isinstance(condition, sp.Rel) and not condition.has(sp.oo, -sp.oo):
            sign = self.sign(difference := condition.lhs - condition.rhs)
            if sign is None and (difference.has(*self._doubt) or difference.xreplace(self._point) != 0):
                raise Unresolved
            return bool(condition.func(sign or 0, 0))
        if not isinstance(condition, sp.Rel | sp.And | sp.Or) and condition not in (sp.true, sp.false):
            raise Unresolved
        return super()._holds(condition)

    def _compute(self, expr: sp.Basic) -> Split:
        if isinstance(expr, sp.Integral):
            return 0, self.iv.mpf(integral_range(expr, self._point, careful=self._careful))
        if isinstance(expr, sp.Sum | sp.Product):
            return self._split(self._written_out(expr))
        if isinstance(expr, sp.Symbol | AppliedUndef) or expr is sp.I:
            raise NotReal
        if expr.is_Pow and expr.exp.is_Integer and 0 < expr.exp <= 8 and self._split(expr.base)[0]:
            return reduce(self._times, [self._split(expr.base)] * int(expr.exp))  # a rational stays exact
        if expr.is_Atom or isinstance(expr, (*FUNCTIONS, sp.Add, sp.Mul, sp.Pow, sp.Piecewise)):
            return super()._compute(expr)
        if not isinstance(expr, sp.Function) or not all(isinstance(arg, sp.Expr) for arg in expr.args):
            raise Unresolved
        return 0, self._smooth(partial(self._by_sympy, expr.func), *map(self, expr.args))

    def _by_sympy(self, function: sp.FunctionClass, *args: Real) -> Real:
        numbers = [sp.Integer(int(x)) if self.mp.isint(x) and abs(x) < 1e3 else sp.Float(x, self.mp.dps) for x in args]
        value = function(*numbers)
        if any(number._prec < self.iv.prec for number in value.atoms(sp.Float)):
            raise Unresolved
        value = value.evalf(self.mp.dps)
        if not (value.is_Number and value.is_finite):
            raise NotReal
        return self.mp.make_mpf(value._as_mpf_val(self.mp.prec))

    def _written_out(self, total: sp.Sum | sp.Product) -> sp.Expr:
        *inner, (index, first, last) = total.limits
        first, last = first.xreplace(self._point), last.xreplace(self._point)
        if not (first.is_Integer and last.is_Integer and -1 <= last - first < limits.SUM_TERMS):
            raise Unresolved
        term = total.func(total.function, *inner) if inner else total.function
        terms = [term.subs(index, k) for k in range(first, last + 1)]
        return sp.Add(*terms) if isinstance(total, sp.Sum) else sp.Mul(*terms)


def certain_sign(expr: sp.Expr, point: Point, precisions: Sequence[int] = (QUICK,)) -> int | None:
    for bits in precisions:
        with suppress(*NO_VALUE):
            if (sign := Values(point, bits).sign(expr)) is not None:
                return sign
    return None


def with_digits(expr: sp.Expr, point: Point) -> Real | None:
    """The value to 20 digits, or 4 by quadrature; None if it has none, or is too near zero to be told from it."""
    for bits in (QUICK, FINE, 3 * FINE):
        values = Values(point, bits)
        try:
            low, high = values.ends(values(expr))
        except Unresolved:
            continue
        except (NotReal, Singular):
            break
        if high - low <= (1e-4 if expr.has(sp.Integral) else 1e-20) * abs(low):
            return (low + high) / 2
    return None
