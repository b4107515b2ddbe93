"""The point at which an expression changes sign, as a SymPy object."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import mpmath
import sympy as sp
from sympy.functions.elementary.piecewise import ExprCondPair

from relia_sym.errors import InputError
from relia_sym.symbolic.derivatives import derivative, with_deltas_integrated
from relia_sym.symbolic.jumps import beside, jumps_of, with_jumps_as_cases

_STEPS = 400
_SAME_ROOT = sp.Rational(1, 10**9)  # the relative distance within which a root is taken to be the one at a jump


class Root(sp.Expr):
    """The x between two ends at which an expression changes sign.

    It can be differentiated, given values with ``subs`` and ``evalf``, and generated. It is NaN if the signs at the
    ends are the same, as they are with no root or with two. With three or more it is one of them.

    Parameters
    ----------
    expr : sympy.Expr or sympy.Eq
        An expression in `x`. An equation stands for the difference of its sides.
    x : sympy.Symbol
        The unknown.
    low, high : sympy.Expr or float
        The ends. One that is infinite, or at which `expr` has no sign, is approached until the signs differ.

    Examples
    --------
    >>> x, p = sp.symbols("x p")
    >>> quantile = Root(1 - (1 + x) * sp.exp(-x) - p, x, 0, sp.oo)
    >>> quantile.subs(p, 0.5).evalf(10)
    1.678346990
    """

    is_commutative = True

    def __new__(cls, expr: sp.Expr | sp.Eq, x: sp.Symbol, low: sp.Expr | float, high: sp.Expr | float) -> Root:
        gap = expr.lhs - expr.rhs if isinstance(expr, sp.Eq) else expr
        ends = [sp.sympify(end) if isinstance(end, int | float) else end for end in (low, high)]
        if not isinstance(x, sp.Symbol):
            raise InputError(f"the unknown of a Root must be a SymPy symbol, not {x!r}")
        if not all(isinstance(part, sp.Expr) for part in (gap, *ends)):
            raise InputError("a Root takes a SymPy expression, and two ends that are expressions or numbers")
        return super().__new__(cls, gap, x, *ends)

    @property
    def bound_symbols(self) -> list[sp.Symbol]:
        return [self.args[1]]

    @property
    def free_symbols(self) -> set[sp.Symbol]:
        expr, x, low, high = self.args
        return expr.free_symbols - {x} | low.free_symbols | high.free_symbols

    @property
    def is_number(self) -> bool:
        return not self.free_symbols and not self.atoms(sp.core.function.AppliedUndef)

    @property
    def may_jump(self) -> bool:
        """A root jumps, as its parameters move, over any stretch on which its expression is flat."""
        return self.args[0].has(sp.Rel, sp.Heaviside, sp.sign, sp.Min, sp.Max)

    def has(self, *patterns: Any) -> bool:
        """Deny a Piecewise. SymPy asks this before it lifts one out, which would part it from its unknown."""
        return patterns != (sp.Piecewise,) and super().has(*patterns)

    def _eval_is_real(self) -> bool:
        return True

    def _eval_subs(self, old: sp.Basic, new: sp.Basic) -> Root:
        expr, x, *ends = self.args
        if x in new.free_symbols - old.free_symbols:
            own = sp.Dummy(x.name, **x.assumptions0)
            expr, x = expr.subs(x, own), own
        return Root(expr if x in old.free_symbols else expr.subs(old, new), x, *(end.subs(old, new) for end in ends))

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        """By the implicit function theorem. A root at a jump across zero moves as the jump does."""
        expr, variable, *_ = self.args
        if symbol == variable:
            return sp.S.Zero
        x = sp.Dummy(variable.name, real=True)
        expr, at_jumps = with_jumps_as_cases(with_deltas_integrated(expr.subs(variable, x)), x), []
        for place, is_real in jumps_of(expr, x):
            before, after = (beside(expr, x, place, side) for side in (-1, 1))
            # The pair lifts any Piecewise out of the condition, which must happen before this root joins it.
            is_across = ExprCondPair(1, (before * after <= 0) & sp.Ne(before, after)).cond
            is_this_root = abs(self - place) <= _SAME_ROOT * (abs(place) + _SAME_ROOT**30)
            at_jumps.append((derivative(place, symbol), is_real & is_across & is_this_root))
        return sp.Piecewise(*at_jumps, ((-derivative(expr, symbol) / derivative(expr, x)).subs(x, self), True))

    def _eval_evalf(self, prec: int) -> sp.Expr | None:
        if not self.is_number:
            return None
        context = mpmath.MPContext()
        context.prec = prec + 30
        expr, x, *ends = self.xreplace(
            {number: sp.Rational(number) for number in self.atoms(sp.Float) - set(self._exponents())}
        ).args

        def number(value: sp.Expr, digits: int) -> Any:
            value = value.evalf(digits, maxn=digits if value.has(sp.Integral) else 400)
            if value in (sp.oo, -sp.oo):
                return context.mpf(float(value))
            is_real = value.is_Number and value.is_finite
            return context.make_mpf(value._as_mpf_val(context.prec)) if is_real else context.nan

        def function(place: Any) -> Any:
            return number(expr.subs(x, sp.Float(place, precision=4 * context.prec)), context.dps)

        # An end that is rounded moves outward, so that a root at that very end is not lost.
        (low, first), (high, last) = sorted(((number(end, context.dps), end) for end in ends), key=lambda pair: pair[0])
        low, high = (
            value + (0 if end.is_Integer or end.is_infinite else outward * context.ldexp(abs(value), -prec - 15))
            for value, end, outward in ((low, first, -1), (high, last, 1))
        )
        bracket = sign_change(function, low, high, context, context.ldexp(1, -prec - 4))
        return sp.Float(sum(bracket) / 2, precision=prec) if bracket else sp.nan

    def _exponents(self) -> list[sp.Expr]:
        """The floats in exponents, which SymPy could not bear as fractions."""
        return [number for power in self.atoms(sp.Pow) for number in power.exp.atoms(sp.Float)]

    def _latex(self, printer: Any) -> str:
        expr, x, low, high = map(printer._print, self.args)
        return rf"\operatorname{{root}}_{{{low} < {x} < {high}}}\left({expr}\right)"


def sign_change(function: Callable[[Any], Any], low: Any, high: Any, mp: Any, width: Any) -> tuple[Any, Any] | None:
    """A bracket of that relative width, by the Illinois method with halving; or None. NaN means no sign is known."""
    ends = [(end, function(end) if mp.isfinite(end) else mp.nan) for end in (low, high)]
    zeros, is_open = [end for end, value in ends if value == 0], [not abs(value) > 0 for _, value in ends]
    anchor = low if mp.isfinite(low) else high if mp.isfinite(high) else mp.zero
    step = (high - low) / 2 if mp.isfinite(high - low) else max(abs(anchor), 1)
    for side, power in ((side, 2**rung // 2) for rung in range(12) for side in (0, 1)):
        if is_open[side] and not ends[0][1] * ends[1][1] < 0:
            end, outward = (low, high)[side], (2 * side - 1) * step
            x = mp.fsub(end, outward / 2**power, exact=True) if mp.isfinite(end) else anchor + outward * 2**power
            if abs(value := function(x)) > 0:
                ends[1 - side] = ends[side] if value * ends[side][1] < 0 else ends[1 - side]
                ends[side] = x, value
    (a, at_a), (b, at_b) = ends
    if not at_a * at_b < 0:
        return (zeros[0], zeros[0]) if zeros else None
    for count in range(_STEPS):
        if abs(b - a) <= width * abs(b):
            break
        x = b - at_b * (b - a) / (at_b - at_a)
        if a * b <= 0 and count > 3:
            x = mp.zero if a * b else (a + b) * mp.ldexp(1, -4 * count)
        elif count % 4 == 3 or not min(a, b) < x < max(a, b) or (a * b > 0 and not 1 / 4 < a / b < 4):
            x = mp.sign(a) * mp.sqrt(a * b) if a * b > 0 else (a + b) / 2
        elif abs(x - b) < width * abs(b) / 2:
            x = b + mp.sign(a - b) * width * abs(b) / 2
        if not abs(at_x := function(x)) > 0:
            if at_x == 0:
                return x, x
            # The sign is lost in the function's error, so this is at the root, or the bracket stays as it was.
            near = x * (1 - width / 2), x * (1 + width / 2)
            return near if function(near[0]) * function(near[1]) < 0 else (min(a, b), max(a, b))
        a, at_a = (b, at_b) if at_x * at_b < 0 else (a, at_a / 2)
        b, at_b = x, at_x
    return min(a, b), max(a, b)
