"""An integral over a clock's time, which stays right under `subs`, `evalf` and `diff`.

SymPy's own would miss a narrow peak, give a number for a divergent integral, and drop the term of a moving jump. It
would also compute each integral afresh at every place in a result, even to print it.
"""

import sympy as sp

from relia_sym.states.quadrature import value_of
from relia_sym.symbolic.derivatives import derivative
from relia_sym.symbolic.jumps import MAY_JUMP

_FLOAT_DIGITS = 30


class Mean(sp.Integral):
    def _eval_subs(self, old: sp.Basic, new: sp.Basic) -> sp.Expr:
        """A double is lengthened. Its roundings would move the density's total off 1, and spoil 1 − g*(λ)."""
        if new.is_Float and old in self.function.free_symbols:
            new = sp.Float(new, precision=max(new._prec, sp.Float(1, _FLOAT_DIGITS)._prec))
        return super()._eval_subs(old, new)

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        if not self.function.has(*MAY_JUMP):
            return super()._eval_derivative(symbol)
        slope = derivative(sp.Integral(*self.args), symbol)
        return slope.replace(lambda part: type(part) is sp.Integral, lambda part: Mean(*part.args))

    def _eval_evalf(self, prec: int) -> sp.Expr | None:
        value = value_of(self, prec)
        return None if value is None else sp.Float(value, precision=prec)

    def _sympyrepr(self, printer: sp.StrPrinter) -> str:
        return printer.doprint(sp.Integral(*self.args))
