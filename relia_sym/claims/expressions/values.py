"""Intervals that hold an expression's value at a point."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import partial, reduce

import sympy as sp

from relia_sym.claims.expressions.arbitrary import Arbitrary
from relia_sym.claims.expressions.operations import (
    OPERATIONS,
    has_endless,
    has_infinity,
    is_endless,
    opened,
    written_out,
)
from relia_sym.claims.expressions.region import Point
from relia_sym.precision.enclosure import Enclosure, Interval, NotReal, Real, Singular, Split, Unresolved
from relia_sym.symbolic.transient import Transient
from relia_sym.symbolic.vocabulary import FUNCTIONS

# Precisions, in bits. The first settles most signs quickly; the second sees a gap of 1e-300 between sides of size 1.
QUICK, FINE = 128, 1200
_TALLEST = 10_000  # the largest numerator or denominator that may be substituted into an exponent


class Infinite(Exception):
    """The value is +∞ or −∞, as its one argument says."""


NO_VALUE = (NotReal, Singular, Unresolved, Infinite)
Numerically = Callable[[sp.Expr, Point], Interval | Sequence[Real]]


def with_numbers(expr: sp.Basic, point: Point) -> sp.Basic:
    """Substitute a point, or raise Unresolved if that would put a long number into an exponent or a factorial.

    SymPy works out 2^(10^200) or 10^9! digit by digit, in one call, which `attempt` cannot stop.
    """
    steep = [*(each.exp for each in expr.atoms(sp.Pow)), *expr.atoms(sp.gamma, sp.binomial, sp.harmonic, sp.polygamma)]
    steep += [each.args[0] for each in expr.atoms(sp.uppergamma, sp.lowergamma, sp.expint, sp.zeta)]
    steep += [each for each in expr.atoms(sp.exp) if each.has(sp.log)]
    for symbol in point.keys() & sp.Tuple(*steep).free_symbols:
        if any(max(abs(number.p), number.q) > _TALLEST for number in point[symbol].atoms(sp.Rational)):
            raise Unresolved
    return expr.xreplace(point)


class Values(Enclosure):
    """Evaluates expressions at a point of exact numbers, each of which may be in `doubt` by some amount.

    An integral, a limit or a series is unresolved, unless a method is given to find it `numerically`. The result is
    then as certain as that method.
    """

    def __init__(
        self,
        point: Point,
        bits: int,
        doubt: Mapping[sp.Symbol, sp.Expr] | None = None,
        numerically: Numerically | None = None,
    ) -> None:
        super().__init__({}, bits)
        self._point, self._doubt, self._numerically = point, doubt or {}, numerically
        for symbol, value in point.items():
            exact, rest = self._split(value)
            if symbol in self._doubt:
                rest += self(self._doubt[symbol]) * self.iv.mpf([-1, 1])
            self._splits[symbol] = exact, rest

    def infinity(self, expr: sp.Expr) -> int:
        """1 if the value is +∞, −1 if it is −∞, and 0 if it is finite."""
        try:
            self(expr)
        except Infinite as infinite:
            return int(sp.sign(infinite.args[0]))
        return 0

    def sign(self, expr: sp.Expr) -> int | None:
        """The expression's sign at the point, or None if this precision cannot tell."""
        low, high = self.ends(self(expr))
        return 1 if low > 0 else -1 if high < 0 else 0 if low == high else None

    def satisfies(self, condition: sp.Basic) -> bool:
        return self._holds(condition)

    def _holds(self, condition: sp.Basic) -> bool:
        if isinstance(condition, sp.Rel):
            if any(infinities := [self.infinity(side) for side in condition.args]):
                return bool(condition.func(*infinities))
            sign = self.sign(difference := condition.lhs - condition.rhs)
            if sign is None and (difference.has(*self._doubt) or with_numbers(difference, self._point) != 0):
                raise Unresolved
            return bool(condition.func(sign or 0, 0))
        if not isinstance(condition, sp.And | sp.Or) and condition not in (sp.true, sp.false):
            raise Unresolved
        return super()._holds(condition)

    def _compute(self, expr: sp.Basic) -> Split:
        if expr in (sp.oo, -sp.oo):
            raise Infinite(expr)
        if isinstance(expr, OPERATIONS):
            return self._of_operation(expr)
        if isinstance(expr, sp.Symbol | Arbitrary) or expr is sp.I:
            raise NotReal
        try:
            return self._of_finite(expr)
        except Infinite:
            if isinstance(expr, sp.Piecewise):
                raise
            return self._of_infinite(expr)

    def _of_operation(self, operation: sp.Expr) -> Split:
        if not is_endless(operation):
            body, index, *ends = opened(operation)
            whole = {symbol: value for symbol, value in self._point.items() if symbol.is_integer}
            ends = [with_numbers(end, self._point) for end in ends]
            if (terms := written_out(operation.func(with_numbers(body, whole), (index, *ends)))) is None:
                raise Unresolved
            return self._split(terms)
        if self._numerically is None:
            raise Unresolved
        return 0, self.iv.mpf(self._numerically(operation, self._point))

    def _of_infinite(self, expr: sp.Basic) -> Split:
        """A sum, product or function with an infinite argument, by the rules of the extended real numbers."""
        args = [sp.oo * sign if (sign := self.infinity(arg)) else arg for arg in expr.args]
        finite = [arg for arg in args if not arg.is_infinite]
        if expr.is_Mul and None in (signs := list(map(self.sign, finite))):
            raise Unresolved
        if expr.is_Add or expr.is_Mul:
            return self._split(expr.func(*(arg for arg in args if arg.is_infinite), *(signs if expr.is_Mul else ())))
        value = expr.func(*(with_numbers(arg, self._point) for arg in args))
        if has_infinity(value) and value not in (sp.oo, -sp.oo):
            raise Unresolved
        return self._split(value)

    def _of_finite(self, expr: sp.Basic) -> Split:
        if expr.is_Pow and expr.exp.is_Integer and 0 < expr.exp <= 8 and self._split(expr.base)[0]:
            return reduce(self._times, [self._split(expr.base)] * int(expr.exp))  # a rational stays exact
        if expr.is_Atom or isinstance(expr, (*FUNCTIONS, Transient, sp.Add, sp.Mul, sp.Pow, sp.Piecewise)):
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


def certain_sign(expr: sp.Expr, point: Point, precisions: Sequence[int] = (QUICK,)) -> int | None:
    for bits in precisions:
        with suppress(*NO_VALUE):
            if (sign := Values(point, bits).sign(expr)) is not None:
                return sign
    return None


def with_digits(expr: sp.Expr, point: Point, numerically: Numerically | None = None) -> Real | None:
    """The value to 20 digits, or 4 if found numerically; None if it has none, or cannot be told from zero."""
    is_rough = has_endless(expr)
    for bits in (QUICK,) if is_rough else (QUICK, FINE, 3 * FINE):
        values = Values(point, bits, numerically=numerically)
        try:
            low, high = values.ends(values(expr))
        except Infinite as infinite:
            return values.mp.mpf(float(infinite.args[0]))
        except Unresolved:
            continue
        except (NotReal, Singular):
            break
        if high - low <= (1e-4 if is_rough else 1e-20) * abs(low):
            return (low + high) / 2
    return None
