"""A chain's mean reward, such as a mean time or a long-run share, as a SymPy function of its rates.

It stands in the place of a formula that would be too long to write out.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import astuple, replace
from functools import cache
from typing import Any, ClassVar

import numpy as np
import sympy as sp

from relia_sym.errors import warn
from relia_sym.runtime.long_formulas.equations import Equations
from relia_sym.runtime.long_formulas.tables import NO_SOLUTION
from relia_sym.symbolic.families import member_of
from relia_sym.symbolic.long_formula import LongFormula

Table = Mapping[Any, sp.Expr]  # keyed by a state, or by a source and a target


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
    return member_of(Reward, label=label, table=equations)


class Reward(LongFormula):
    """Its arguments are what the entries of its equations are multiples of."""

    table: ClassVar[Equations]

    @classmethod
    def eval(cls, *args: sp.Expr) -> sp.Expr | None:
        is_zero = np.array([[bool(x.is_Number and x.is_zero)] for x in (sp.S.One, *args)])
        if is_zero.any() and not cls.table.is_solvable(is_zero)[0]:
            warn(NO_SOLUTION)
            return sp.nan
        return super().eval(*args)

    @classmethod
    def exact_bits(cls, bits: list[int]) -> int:
        """Each row adds about the bits of its longest entry."""
        equations, longest = cls.table, [0] * cls.table.size
        for state, *_, k in equations.gains + equations.leaks + equations.moves:
            top, bottom, place = equations.multiples[k]
            longest[state] = max(longest[state], (top * bottom).bit_length() + bits[place] - 1)
        return sum(longest) * (1 + equations.order) + sum(bits[k] for *_, k in equations.slopes)

    def __rsub__(self, other: Any) -> sp.Expr:
        """1 − a share is the share of the other states, which keeps its digits under `subs` and `evalf` too."""
        equations, inputs = self.table, self.inputs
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
        equations = self.table
        rows = [(0, place, place) for place in range(len(equations.degrees))] + list(equations.slopes)
        new, args = self.with_changes(symbol, 2**equations.order, rows)
        if not new:
            return sp.S.Zero
        return _function(f"∂{symbol.name}·{self.label}", replace(equations, slopes=equations.slopes + new))(*args)

    def _eval_is_nonnegative(self) -> bool | None:
        inputs, equations = self.inputs, self.table
        gains = {equations.multiples[k][2] for _, k in equations.gains} - set(equations.nonnegative)
        return (not equations.slopes and self._eval_is_real() and all(inputs[k].is_nonnegative for k in gains)) or None

    def __reduce_ex__(self, protocol: object) -> tuple[Any, ...]:
        return _call, (self.label, astuple(self.table), *self.args)
