"""A formula that would be too long to write out, as a SymPy function of its inputs."""

from fractions import Fraction
from typing import Any, ClassVar

import mpmath
import numpy as np
import sympy as sp

from relia_sym.runtime.long_formulas.tables import Table, in_intervals, roughly
from relia_sym.symbolic.families import Labelled

# The most products times bits for an exact fraction, which take about a second; and its most bits, which Python prints.
_EXACT_WORK, _EXACT_BITS = 2e8, 14_000
_SPARE_BITS = (60, 300, 1500, 5000)  # what `evalf` adds in turn; with an integral among the arguments, the first two
_LEAST_BITS = -4000  # `evalf` gives 0 for a value that it cannot tell from 0, if that is below this power of two
_VANISHED_BITS = -(10**11)  # decimals cannot hold much less, and an integral up to ∞ has nodes far beyond


class LongFormula(Labelled):
    """Each table has a subclass. Its arguments are the table's inputs, but for the first, which is 1.

    A derivative takes their derivatives as further arguments. So it is one function, however many hold the symbol.
    """

    table: ClassVar[Table]
    _op_priority = 10.5  # above that of numbers, so that `__rsub__` is asked

    @classmethod
    def eval(cls, *args: sp.Expr) -> sp.Expr | None:
        inputs = [sp.S.One, *args]
        if sp.nan in inputs or any(inputs[k].is_Number and inputs[k].is_negative for k in cls.table.nonnegative):
            return sp.nan
        if all(x.is_Rational for x in args):
            bits = cls.exact_bits([(x.p * x.q).bit_length() for x in inputs])
            is_short = bits <= _EXACT_BITS and bits * cls.table.work <= _EXACT_WORK
            return (
                sp.Rational(cls.table.value(np.array([[Fraction(x.p, x.q)] for x in inputs]))[0]) if is_short else None
            )
        if all(x.is_Number for x in args) and (floats := [x._prec for x in args if x.is_Float]):
            return cls(*args, evaluate=False)._eval_evalf(max(floats))
        return None

    @classmethod
    def exact_bits(cls, bits: list[int]) -> int:
        """About how long the value is as a fraction, if the inputs are fractions of so many bits."""
        raise NotImplementedError

    @property
    def inputs(self) -> list[sp.Expr]:
        return [sp.S.One, *self.args]

    def with_changes(self, symbol: sp.Symbol, bits: int, rows: list[tuple[int, int, int]]) -> tuple[Any, list[sp.Expr]]:
        """The slopes that a new direction, which is this bit, adds to a table; and the arguments with their inputs.

        Each of the `rows` has the directions in which something is differentiated already, that thing, and its input.
        """
        inputs = self.inputs
        changes = [each.diff(symbol) for each in inputs]
        new = [(own | bits, place, changes[k]) for own, place, k in rows if changes[k] != 0]
        slots = {each: k for k, each in reversed(list(enumerate(inputs)))}
        for each in dict.fromkeys(change for *_, change in new if change not in slots):
            slots[each] = len(inputs)
            inputs.append(each)
        return tuple((own, place, slots[change]) for own, place, change in new), inputs[1:]

    def _eval_evalf(self, prec: int) -> sp.Expr | None:
        iv = mpmath.MPIntervalContext()
        for spare in _SPARE_BITS[: 2 if self.has(sp.Integral) else None]:
            iv.prec = prec + spare
            numbers = [each.evalf(iv.dps) for each in self.inputs]
            if not all(each.is_Number and each.is_finite for each in numbers):
                return None
            inputs = [_interval(iv, each) for each in numbers]
            if any(inputs[place].b < 0 for place in self.table.nonnegative):
                return sp.nan
            value = in_intervals(self.table, iv, inputs, lambda _: True)
            if value.delta < abs(value).a * iv.ldexp(1, -prec - 2):
                return sp.Float(mpmath.mp.make_mpf(value.mid._mpi_[0]), precision=prec)
            if 0 in value and value.delta < iv.ldexp(1, _LEAST_BITS):
                return sp.S.Zero
        return None

    def _eval_is_real(self) -> bool | None:
        return all(arg.is_real for arg in self.args) or None

    @classmethod
    def on_arrays(cls, *args: Any) -> Any:
        """What `sympy.lambdify` calls."""
        rows = np.array(np.broadcast_arrays(1.0, *args), dtype=float)
        return roughly(cls.table, rows.reshape(len(rows), -1)).reshape(rows.shape[1:])[()]


def _interval(iv: Any, number: sp.Number) -> Any:
    """A result of `evalf`, which has as many bits as are right."""
    if not number.is_Float:
        return iv.mpf(number.p) / number.q
    value = iv.make_mpf((number._mpf_, number._mpf_))
    if value != 0 and iv.mag(value) < _VANISHED_BITS:
        return iv.ldexp(iv.mpf([-1, 1]), _VANISHED_BITS)
    return value * (1 + iv.ldexp(iv.mpf([-1, 1]), 2 - number._prec))
