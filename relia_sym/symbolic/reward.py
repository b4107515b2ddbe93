"""A chain's mean reward, such as a mean time or a long-run share, as a SymPy function of its rates.

It stands in the place of a formula that would be too long to write out.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import astuple, replace
from fractions import Fraction
from functools import cache
from typing import Any, ClassVar

import mpmath
import numpy as np
import sympy as sp

from relia_sym.errors import warn
from relia_sym.runtime.methods.equations import Equations
from relia_sym.runtime.methods.solutions import NO_SOLUTION, in_intervals, roughly
from relia_sym.symbolic.families import Labelled, member_of

Table = Mapping[Any, sp.Expr]  # keyed by a state, or by a source and a target
# The most products times bits for an exact fraction, which take about a second; and its most bits, which Python prints.
_EXACT_WORK, _EXACT_BITS = 2e8, 14_000
_SPARE_BITS = (60, 300, 1500, 5000)  # what `evalf` adds in turn; with an integral among the arguments, the first two
_LEAST_BITS = -4000  # `evalf` gives 0 for a value that it cannot tell from 0, if that is below this power of two


def reward(label: str, gains: Table, leaks: Table, moves: Table, *, is_cycle: bool) -> sp.Expr:
    """The solution of these `Equations`, whose states are numbered from 0. The `label` is only for display."""
    slots: dict[sp.Expr, int] = {sp.S.One: 0}
    multiples: dict[tuple[int, int, int], int] = {(1, 1, 0): 0}

    @cache
    def multiple(value: sp.Expr) -> int:
        number, rest = value.as_coeff_Mul(rational=True)
        slot = slots.setdefault(rest * sp.sign(number), len(slots))
        return multiples.setdefault((abs(number.p), number.q, slot), len(multiples))

    links = tuple((i, j, multiple(x)) for (i, j), x in sorted(moves.items()) if i != j and x != 0)
    columns = [tuple((i, multiple(x)) for i, x in sorted(table.items()) if x != 0) for table in (gains, leaks)]
    fields = len(leaks), is_cycle, tuple(multiples), *columns, links, ()
    return _call(label, fields, *list(slots)[1:]) if columns[0] else sp.S.Zero


def _call(label: str, fields: tuple[Any, ...], *args: sp.Expr) -> sp.Expr:
    """Pickles name this function, so it keeps its place and its arguments."""
    return _function(label, Equations(*fields))(*args)


@cache
def _function(label: str, equations: Equations) -> type[Reward]:
    return member_of(Reward, label=label, equations=equations)


class Reward(Labelled):
    """Each system of equations has a subclass. Its arguments are what the entries are multiples of.

    A derivative takes their derivatives as further arguments. So it is one function, however many hold the symbol.
    """

    equations: ClassVar[Equations]
    _op_priority = 10.5  # above that of numbers, so that `__rsub__` is asked

    @classmethod
    def eval(cls, *args: sp.Expr) -> sp.Expr | None:
        inputs = [sp.S.One, *args]
        if sp.nan in inputs or any(inputs[k].is_Number and inputs[k].is_negative for k in cls.equations.rates):
            return sp.nan
        is_zero = np.array([[bool(x.is_Number and x.is_zero)] for x in inputs])
        if is_zero.any() and not cls.equations.is_solvable(is_zero)[0]:
            warn(NO_SOLUTION)
            return sp.nan
        if all(x.is_Rational for x in args):
            return cls._exactly([Fraction(x.p, x.q) for x in inputs])
        if all(x.is_Number for x in args) and (floats := [x._prec for x in args if x.is_Float]):
            return cls(*args, evaluate=False)._eval_evalf(max(floats))
        return None

    @classmethod
    def _exactly(cls, inputs: list[Fraction]) -> sp.Rational | None:
        """The value as a fraction, unless that would be too long. Each row adds about the bits of its longest entry."""
        equations, longest = cls.equations, [0] * cls.equations.size
        fractions = [Fraction(top, bottom) for top, bottom, _ in equations.multiples]
        entries = [x * inputs[place] for x, place in zip(fractions, equations.inputs, strict=True)]
        for state, *_, k in equations.gains + equations.leaks + equations.moves:
            longest[state] = max(longest[state], _bits(entries[k]))
        bits = sum(longest) * (1 + equations.order) + sum(_bits(inputs[k]) for *_, k in equations.slopes)
        if bits > _EXACT_BITS or bits * equations.work > _EXACT_WORK:
            return None
        return sp.Rational(equations.solved(np.array(fractions), np.array(inputs)[:, None])[0][0])

    @property
    def inputs(self) -> list[sp.Expr]:
        return [sp.S.One, *self.args]

    def __rsub__(self, other: Any) -> sp.Expr:
        """1 − a share is the share of the other states, which keeps its digits under `subs` and `evalf` too."""
        equations, inputs = self.equations, self.inputs
        if other != 1 or equations.slopes:
            return super().__rsub__(other)
        values = [sp.Rational(top, bottom) * inputs[place] for top, bottom, place in equations.multiples]
        zeros = dict.fromkeys(range(equations.size), sp.S.Zero)
        gains, leaks = (zeros | {i: values[k] for i, k in table} for table in (equations.gains, equations.leaks))
        # Without a cycle it is a share only if it is the chance of some of the ways out.
        if not equations.is_cycle and any(
            {*sp.Add.make_args(gains[i])} - {0, *sp.Add.make_args(leaks[i])} for i in zeros
        ):
            return super().__rsub__(other)
        rests, moves = {i: leaks[i] - gains[i] for i in zeros}, {(i, j): values[k] for i, j, k in equations.moves}
        return reward(f"(1 − {self.label})", rests, leaks, moves, is_cycle=equations.is_cycle)

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        equations, inputs = self.equations, self.inputs
        count, direction = len(equations.degrees), 2**equations.order
        parts = [(0, place, place) for place in range(count)] + list(equations.slopes)
        changes = [each.diff(symbol) for each in inputs]
        new = [(bits | direction, place, changes[k]) for bits, place, k in parts if changes[k] != 0]
        if not new:
            return sp.S.Zero
        slots = {each: k for k, each in reversed(list(enumerate(inputs)))}
        for each in dict.fromkeys(change for *_, change in new if change not in slots):
            slots[each] = len(inputs)
            inputs.append(each)
        slopes = (*equations.slopes, *((bits, place, slots[change]) for bits, place, change in new))
        return _function(f"∂{symbol.name}·{self.label}", replace(equations, slopes=slopes))(*inputs[1:])

    def _eval_evalf(self, prec: int) -> sp.Expr | None:
        iv = mpmath.MPIntervalContext()
        for spare in _SPARE_BITS[: 2 if self.has(sp.Integral) else None]:
            iv.prec = prec + spare
            numbers = [each.evalf(iv.dps) for each in self.inputs]
            if not all(each.is_Number and each.is_finite for each in numbers):
                return None
            inputs = [_interval(iv, each) for each in numbers]
            if any(inputs[place].b < 0 for place in self.equations.rates):
                return sp.nan
            value = in_intervals(self.equations, iv, inputs, lambda _: True)
            if value.delta < abs(value).a * iv.ldexp(1, -prec - 2):
                return sp.Float(mpmath.mp.make_mpf(value.mid._mpi_[0]), precision=prec)
            if 0 in value and value.delta < iv.ldexp(1, _LEAST_BITS):
                return sp.S.Zero
        return None

    def _eval_is_real(self) -> bool | None:
        return all(arg.is_real for arg in self.args) or None

    def _eval_is_nonnegative(self) -> bool | None:
        inputs, equations = self.inputs, self.equations
        gains = {equations.multiples[k][2] for _, k in equations.gains} - set(equations.rates)
        return (not equations.slopes and self._eval_is_real() and all(inputs[k].is_nonnegative for k in gains)) or None

    @classmethod
    def on_arrays(cls, *args: Any) -> Any:
        """What `sympy.lambdify` calls."""
        rows = np.array(np.broadcast_arrays(1.0, *args), dtype=float)
        return roughly(cls.equations, rows.reshape(len(rows), -1)).reshape(rows.shape[1:])[()]

    def __reduce_ex__(self, protocol: object) -> tuple[Any, ...]:
        return _call, (self.label, astuple(self.equations), *self.args)


def _bits(number: Fraction) -> int:
    return (number.numerator * number.denominator).bit_length()


def _interval(iv: Any, number: sp.Number) -> Any:
    """A result of `evalf`, which has as many bits as are right."""
    if not number.is_Float:
        return iv.mpf(number.p) / number.q
    return iv.make_mpf((number._mpf_, number._mpf_)) * (1 + iv.ldexp(iv.mpf([-1, 1]), 2 - number._prec))
