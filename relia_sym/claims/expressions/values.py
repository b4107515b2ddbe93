"""Intervals that hold an expression's value at a point."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import reduce

import sympy as sp
from mpmath.libmp import to_rational

from relia_sym.claims.expressions.arbitrary import Arbitrary
from relia_sym.claims.expressions.operations import (
    OPERATIONS,
    TOTALS,
    Crossing,
    Integral,
    has_endless,
    has_infinity,
    is_endless,
    opened,
    written_out,
)
from relia_sym.claims.expressions.region import Point
from relia_sym.precision.as_typed import AsTyped, has_other_roots
from relia_sym.precision.enclosure import Enclosure, Interval, NotReal, Real, Singular, Split, Unresolved
from relia_sym.runtime.long_formulas.tables import Table, in_intervals
from relia_sym.symbolic.formulas.slow_functions import SLOW_FUNCTIONS
from relia_sym.symbolic.formulas.vocabulary import FUNCTIONS, SPECIAL_FUNCTIONS
from relia_sym.symbolic.long_formula import LongFormula
from relia_sym.symbolic.provided import Provided
from relia_sym.symbolic.root import sign_change
from relia_sym.symbolic.transient import Transient

# Precisions, in bits. The first settles most signs quickly; the second sees a gap of 1e-300 between sides of size 1.
QUICK, FINE = 128, 1200
_LARGEST_IN_EXPONENT = 10_000  # the largest numerator or denominator that may be substituted into an exponent
# These special functions get intervals that are certain to hold their values. The first group is evaluated by
# `AsTyped`, the high-precision reference, which adds the bits that mpmath loses. The second are plain power series. The
# tests compare each with the Arb library.
_AS_IN_THE_REFERENCE = (*SPECIAL_FUNCTIONS, *SLOW_FUNCTIONS, sp.atan2, sp.binomial, sp.harmonic)
_ENTIRE = (sp.erfi, sp.Shi)
_OF_MODELS = (Transient, LongFormula, Provided)
# `AsTyped` evaluates these with at most this many bits
_SLOW, _SLOW_BITS = (*SLOW_FUNCTIONS, sp.expint, sp.besseli, sp.besselk), 500
_LONG_FORMULA_WORK = 300  # the most for one value, in units of about a millisecond
_SLOTS = sp.symbols("x:4", cls=sp.Dummy)


class Infinite(Exception):
    """Raised when a value is +∞ or −∞. The exception's one argument says which."""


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
        if any(max(abs(number.p), number.q) > _LARGEST_IN_EXPONENT for number in point[symbol].atoms(sp.Rational)):
            raise Unresolved
    return expr.xreplace(point)


class Values(Enclosure):
    """Evaluates expressions in intervals at a point. Each symbol in `uncertainty` may be off by the amount given there.

    An integral, a limit, a series or a function with no certain enclosure raises Unresolved, unless `numerically` is
    given to evaluate it. The result is then only as certain as that method.
    """

    def __init__(
        self,
        point: Point,
        bits: int,
        uncertainty: Mapping[sp.Symbol, sp.Expr] | None = None,
        numerically: Numerically | None = None,
    ) -> None:
        super().__init__({}, bits)
        self._point, self._uncertainty, self._numerically = point, uncertainty or {}, numerically
        for symbol, value in point.items():
            exact, rest = self._split(value)
            if symbol in self._uncertainty:
                rest += self(self._uncertainty[symbol]) * self.iv.mpf([-1, 1])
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
            if sign is None and (difference.has(*self._uncertainty) or with_numbers(difference, self._point) != 0):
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
        if isinstance(operation, Crossing):
            return 0, self._of_crossing(operation)
        if not is_endless(operation):
            body, index, *ends = opened(operation)
            whole = {symbol: value for symbol, value in self._point.items() if symbol.is_integer}
            ends = [with_numbers(end, self._point) for end in ends]
            if (terms := written_out(operation.func(with_numbers(body, whole), (index, *ends)))) is None:
                raise Unresolved
            return self._split(terms)
        return self._of_estimated(operation)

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
        if expr.is_Pow and expr.base is sp.zoo:
            return 0, self._power(sp.S.Zero, -expr.exp)
        if expr.is_Pow and expr.exp.is_Integer and 0 < expr.exp <= 8 and self._split(expr.base)[0]:
            return reduce(self._times, [self._split(expr.base)] * int(expr.exp))  # a rational stays exact
        if expr.is_Atom or isinstance(expr, (*FUNCTIONS, *_OF_MODELS, sp.Add, sp.Mul, sp.Pow, sp.Piecewise)):
            return super()._compute(expr)
        if not isinstance(expr, sp.Function) or not all(isinstance(arg, sp.Expr) for arg in expr.args):
            raise Unresolved
        args = list(map(self, expr.args))
        lows = [self.ends(x)[0] for x in args]
        if all(x.delta == 0 for x in args) and all(self.mp.isint(x) and abs(x) < 1e3 for x in lows):
            exact = expr.func(*map(int, lows))
            if exact.is_Rational:
                return self._split(exact)
        if isinstance(expr, _ENTIRE):
            return 0, self._smooth(getattr(self.mp, type(expr).__name__.lower()), *args)
        if isinstance(expr, _AS_IN_THE_REFERENCE):
            slots = _SLOTS[: len(args)]
            bits = min(self.iv.prec, _SLOW_BITS) if isinstance(expr, _SLOW) else self.iv.prec
            reference = AsTyped({slot: list(self.ends(x)) for slot, x in zip(slots, args, strict=True)}, bits)
            return 0, self.iv.mpf(list(reference.ends(reference(expr.func(*slots, evaluate=False)))))
        return self._of_estimated(expr)

    def _solution(self, table: Table, inputs: list[Interval]) -> Interval:
        """By the runtime's method, since the reference's is too slow for the hundreds of points of a search."""
        return in_intervals(table, self.iv, inputs, lambda work: work <= _LONG_FORMULA_WORK)

    def _of_estimated(self, expr: sp.Expr) -> Split:
        if self._numerically is None:
            raise Unresolved
        return 0, self.iv.mpf(self._numerically(expr, self._point))

    def _of_crossing(self, crossing: Crossing) -> Interval:
        """An interval around the root. Raises Unresolved if no change of sign is seen, or more than one."""
        body, variable, *ends = crossing.args

        def signed(place: Real) -> Real:
            there = self._point | {variable: sp.Rational(*to_rational(place._mpf_))}
            values = Values(there, self.iv.prec, self._uncertainty, self._numerically)
            with suppress(*NO_VALUE):
                if values.sign(body) is not None:
                    return values.ends(values(body))[0]
            return self.mp.nan

        low, high = sorted(
            self.mp.inf * sign if (sign := self.infinity(end)) else self.ends(self(end))[0] for end in ends
        )
        width = 1e-6 if is_estimated(body) else self.mp.ldexp(1, 30 - self.iv.prec)
        bracket = sign_change(signed, low, high, self.mp, width)
        if bracket is None or has_other_roots(signed, bracket[0], low, high, []):
            raise Unresolved
        return self.iv.mpf(sorted(bracket))


def is_estimated(expr: sp.Basic) -> bool:
    """Whether the expression holds an operation defined by a limit, or a function with no certain enclosure."""
    known = (*FUNCTIONS, *_ENTIRE, *_AS_IN_THE_REFERENCE, *_OF_MODELS, sp.Piecewise, Arbitrary)
    return has_endless(expr) or not all(isinstance(call, known) for call in expr.atoms(sp.Function))


def lacks_value(expr: sp.Basic, point: Point) -> bool:
    """Whether a part that must be evaluated at the point is certain to have no real value there."""
    if isinstance(expr, sp.Expr) and expr.free_symbols <= point.keys() and not expr.has(Arbitrary, sp.I, *OPERATIONS):
        try:
            Values(point, QUICK).infinity(expr)
        except (NotReal, Singular):
            return True
        except Unresolved:
            pass
        return False
    if isinstance(expr, TOTALS):
        _, _, start, stop = opened(expr)
        is_endless_range = start.is_infinite or stop.is_infinite
        if not is_endless_range and not certain_sign(stop - start + int(not isinstance(expr, Integral)), point):
            return False  # the range may be empty, and then the terms need no value
    return not isinstance(expr, sp.Piecewise | sp.Or) and any(lacks_value(arg, point) for arg in expr.args)


def certain_sign(expr: sp.Expr, point: Point, precisions: Sequence[int] = (QUICK,)) -> int | None:
    for bits in precisions:
        with suppress(*NO_VALUE):
            if (sign := Values(point, bits).sign(expr)) is not None:
                return sign
    return None


def with_digits(expr: sp.Expr, point: Point, numerically: Numerically | None = None) -> Real | None:
    """The value to 20 digits, or 4 if found numerically; None if it has none, or cannot be told from zero."""
    ends = narrow_ends(expr, point, numerically)
    return None if ends is None or ends[0] < 0 < ends[1] else (ends[0] + ends[1]) / 2


def narrow_ends(expr: sp.Expr, point: Point, numerically: Numerically | None = None) -> tuple[Real, Real] | None:
    """The ends of an interval that gives the value to 20 digits, or to 4 if it is estimated; None if there is none.

    If even the highest precision cannot tell the value from zero, the interval around zero is returned.
    """
    is_rough, around_zero = is_estimated(expr), None
    for bits in (QUICK,) if is_rough else (QUICK, FINE, 3 * FINE):
        values = Values(point, bits, numerically=numerically)
        try:
            low, high = values.ends(values(expr))
        except Infinite as infinite:
            return (values.mp.mpf(float(infinite.args[0])),) * 2
        except Unresolved:
            continue
        except (NotReal, Singular):
            return None
        if high - low <= (1e-4 if is_rough else 1e-20) * abs(low):
            return low, high
        around_zero = (low, high) if low < 0 < high else None
    return around_zero
