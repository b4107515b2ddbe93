"""An integral over a clock's time, which stays right under `subs`, `evalf` and `diff`.

SymPy's own would miss a narrow peak, give a number for a divergent integral, and drop the term of a moving jump. It
would also compute each integral afresh at every place in a result, even to print it.
"""

from typing import Any

import sympy as sp
from sympy.printing.precedence import PRECEDENCE

from relia_sym.states.quadrature import value_of
from relia_sym.symbolic.derivatives import derivative, with_deltas_integrated
from relia_sym.symbolic.jumps import MAY_JUMP
from relia_sym.symbolic.typesetting.transforms import with_transforms

_FLOAT_DIGITS = 30


class Mean(sp.Integral):
    # SymPy's LaTeX brackets an Integral under a power by the name of its class, and any other by this.
    precedence = PRECEDENCE["Pow"] - 1

    def _eval_subs(self, old: sp.Basic, new: sp.Basic) -> sp.Expr:
        """A double is lengthened. Its roundings would move the density's total off 1, and spoil 1 − g*(λ)."""
        if isinstance(old, sp.FunctionClass):  # SymPy's own integral raises an error for subs(g, Lambda(…))
            return self.replace(old, new)
        if old in self.function.free_symbols - set(self.variables):
            if caught := new.free_symbols & set(self.variables):  # it would be taken for the variable of integration
                return self.xreplace({x: sp.Dummy(x.name, **x.assumptions0) for x in caught}).subs(old, new)
            if new.is_Float:
                new = sp.Float(new, precision=max(new._prec, sp.Float(1, _FLOAT_DIGITS)._prec))
        return super()._eval_subs(old, new)

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        if (fixed := self._with_singular_ends_fixed(symbol)) is not None:
            return fixed.diff(symbol)
        if not self.function.has(*MAY_JUMP):
            return super()._eval_derivative(symbol)
        slope = derivative(sp.Integral(*self.args), symbol)
        return slope.replace(lambda part: type(part) is sp.Integral, lambda part: Mean(*part.args))

    def _with_singular_ends_fixed(self, symbol: sp.Symbol) -> "Mean | None":
        """Where the density may be infinite at a moving end, Leibniz's rule would give ∞ − ∞."""
        (x, low, high), *outer = self.limits
        bases = [power.base for power in self.function.atoms(sp.Pow) if not power.exp.is_nonnegative]
        moving = [end for end in (low, high) if end.has(symbol)]
        if outer or not any(base.has(x) and sp.factor(base.subs(x, end)) == 0 for base in bases for end in moving):
            return None
        y, width = sp.Dummy(x.name, positive=True), sp.S.One if high is sp.oo else high - low
        shifted = {base: sp.factor(base.subs(x, low + width * y)) for base in bases}
        return Mean(
            width * self.function.xreplace(shifted).subs(x, low + width * y), (y, 0, high if high is sp.oo else 1)
        )

    def _eval_evalf(self, prec: int) -> sp.Expr | None:
        if self.function.has(sp.DiracDelta):
            return with_deltas_integrated(self).evalf(prec // 3 + 1)
        value = value_of(self, prec)
        return None if value is None else sp.Float(value, precision=prec)

    def _latex(self, printer: Any) -> str:
        return printer._print(with_transforms(self))

    def _sympyrepr(self, printer: sp.StrPrinter) -> str:
        return printer.doprint(sp.Integral(*self.args))
