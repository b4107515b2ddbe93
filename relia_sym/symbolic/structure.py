"""A system's chance of having failed, or of working, as a SymPy function of those of its parts."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any, ClassVar

import sympy as sp
from mpmath.libmp import prec_to_dps

from relia_sym.runtime.long_formulas.diagram import Diagram
from relia_sym.runtime.long_formulas.structure import Structure
from relia_sym.runtime.long_formulas.tables import WIDE
from relia_sym.symbolic.families import member_of
from relia_sym.symbolic.long_formula import LongFormula

WORKING_DIGITS = 1500  # the most that `evalf` may take where a chance cancels, as in 1 − exp(−1/10³⁰⁰)
_SPARE_DIGITS = 30


def system_chance(diagram: Diagram, event: int, chances: Sequence[sp.Expr], part: int | None = None) -> sp.Expr:
    """The chance of an event, or its derivative by that of a `part`. The `chances` are as in `Structure`."""
    slots = {each: k for k, each in enumerate(dict.fromkeys([sp.S.One, *chances]))}
    slopes = () if part is None else ((1, part, 0),)
    label = _label(diagram, event) if part is None else f"∂{_label(diagram, event)}/∂q{part + 1}"
    return _call(label, diagram.packed, event, tuple(map(slots.get, chances)), slopes, *list(slots)[1:])


def _label(diagram: Diagram, event: int) -> str:
    return "failure" if event == diagram.top else "reliability"


def _call(label: str, packed: bytes, event: int, chances: Any, slopes: Any, *args: sp.Expr) -> sp.Expr:
    """Pickles name this function, so it keeps its place and its arguments."""
    return _function(label, Structure(_diagram(packed), event, chances, slopes))(*args)


_diagram = lru_cache(maxsize=4)(Diagram)  # so that all the results of one system share its unpacked levels


@lru_cache(maxsize=256)
def _function(label: str, structure: Structure) -> type[SystemChance]:
    return member_of(SystemChance, label=label, table=structure)


class SystemChance(LongFormula):
    """Its arguments are the distinct chances of the parts, and their complements."""

    table: ClassVar[Structure]

    @classmethod
    def eval(cls, *args: sp.Expr) -> sp.Expr | None:
        """With nothing subtracted, a pass in floats has the digits of a double, and is far quicker than decimals."""
        are_doubles = all(x.is_Number for x in args) and max((x._prec for x in args if x.is_Float), default=99) <= 53
        is_quick = are_doubles and not cls.table.slopes and WIDE.eps < 1e-18
        if is_quick and (value := cls.on_arrays(*map(float, args))) > 1e-280:
            return sp.Float(float(value))
        return super().eval(*args)

    @classmethod
    def exact_bits(cls, bits: list[int]) -> int:
        return sum(bits[k] for k in cls.table.chances[::2]) + sum(bits[k] for *_, k in cls.table.slopes)

    def __rsub__(self, other: Any) -> sp.Expr:
        """1 − the failure is the reliability, which keeps its digits under `subs` and `evalf` too."""
        if other != 1 or self.table.slopes:
            return super().__rsub__(other)
        rest = replace(self.table, event=self.table.event ^ 1)
        return _function(_label(rest.diagram, rest.event), rest)(*self.args)

    def _eval_subs(self, old: sp.Basic, new: sp.Basic) -> sp.Expr | None:
        """With the last symbol gone, `evalf` keeps the digits of a chance such as 1 − e⁻ᵗ, which floats would lose."""
        if not (new.is_Number and new.is_finite and new and self.free_symbols == {old}):
            return None
        if not (floats := [each._prec for each in sp.Tuple(new, self).atoms(sp.Float)]):
            return None
        digits = prec_to_dps(max(floats)) + _SPARE_DIGITS
        numbers = [each.evalf(digits, subs={old: new}, maxn=WORKING_DIGITS) for each in self.args]
        if not all(each.is_Number and each.is_comparable for each in numbers):
            return None
        return self.func(*numbers, evaluate=False)._eval_evalf(max(floats))

    def _eval_rewrite_as_tractable(self, *args: sp.Expr, **_: Any) -> sp.Expr:
        """`limit` asks for this. After a PoleError it would guess, and take 0⁰ for 1."""
        raise NotImplementedError("SymPy cannot take a limit of a large system's chance; use subs, or rs.lambdify")

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        table = self.table
        rows = [(0, part, place) for part, place in enumerate(table.chances[::2])] + list(table.slopes)
        new, args = self.with_changes(symbol, 2**table.order, rows)
        if not new:
            return sp.S.Zero
        return _function(f"∂{symbol.name}·{self.label}", replace(table, slopes=table.slopes + new))(*args)

    def _eval_is_nonnegative(self) -> bool | None:
        return (not self.table.slopes and self._eval_is_real()) or None

    def __reduce_ex__(self, protocol: object) -> tuple[Any, ...]:
        table = self.table
        return _call, (self.label, table.diagram.packed, table.event, table.chances, table.slopes, *self.args)
