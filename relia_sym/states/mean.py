"""An integral over a clock's time, which gives numbers quickly.

A model's result holds each such integral many times. SymPy would compute it afresh at every place, also to print the
result, and with no regard for the jumps of a density.
"""

from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from functools import lru_cache

import mpmath
import sympy as sp

from relia_sym.precision.double_exponential import OutOfReach, cuts, double_exponential
from relia_sym.symbolic.transient import Transient

_NEGLIGIBLE_BITS = 3_000  # far below the smallest double


class Mean(sp.Integral):
    def _eval_evalf(self, prec: int) -> sp.Expr | None:
        value = _value(self, 128 * (prec // 128 + 1)) if self.is_number else None
        return None if value is None else sp.Float(value, precision=prec)

    def _sympyrepr(self, printer: sp.StrPrinter) -> str:
        return printer.doprint(sp.Integral(*self.args))


@lru_cache(maxsize=1024)
def _value(mean: Mean, bits: int) -> sp.Float | None:
    (x, *ends), *inner = mean.limits
    if not (inner or mean.function.has(sp.Integral, sp.DiracDelta)):
        # A function that mpmath lacks is a name that is not defined.
        with mpmath.workprec(bits + 30), suppress(OutOfReach, NameError, ArithmeticError, TypeError):
            low, high = (mpmath.mpf(end.evalf(mpmath.mp.dps)) if end.is_finite else mpmath.inf for end in ends)
            edges = [low, *map(_sharpened, cuts(mean.function, {}, x, float(low), float(high))), high]
            function = _on_mpmath(mean.function, x)
            value, error = double_exponential(lambda at: (function(at), 0), edges, mpmath.mp, bits // 2)
            if error < 1e-15 * abs(value):
                return sp.Float(value, precision=bits)
    value = sp.Integral(*mean.args).evalf(bits // 4)
    return value if value.is_Float else None


def _on_mpmath(body: sp.Expr, x: sp.Symbol) -> Callable[[mpmath.mpf], mpmath.mpf]:
    """A chain's chance gives its own values, since as a lambdified function it has only the digits of a double."""
    chances = {chance: sp.Dummy() for chance in body.atoms(Transient)}
    function = sp.lambdify([x, *chances.values()], body.xreplace(chances), "mpmath")
    unlike = [mpmath.exp(1 / (k + 2)) for k in range(len(chances))]  # so that a difference of chances does not cancel

    def value(at: mpmath.mpf) -> mpmath.mpf:
        # A chance is costly at huge times, where the density that multiplies it has long since vanished.
        if mpmath.mag(function(at, *unlike)) < -_NEGLIGIBLE_BITS:
            return mpmath.mp.zero
        time = {x: sp.Float(at, mpmath.mp.dps)}
        return function(at, *(chance.xreplace(time).evalf(mpmath.mp.dps) for chance in chances))

    return value if chances else function


def _sharpened(cut: float) -> mpmath.mpf:
    """A jump at 1/5 is found only to a double's digits, and the rule gets no further unless it is cut exactly there."""
    simple = Fraction(cut).limit_denominator(10**6)
    return mpmath.mpf(simple.numerator) / simple.denominator if abs(simple - cut) < 1e-15 * cut else mpmath.mpf(cut)
