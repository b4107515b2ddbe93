"""A condition that a formula carries with it, since it can be checked only once the symbols have values."""

from __future__ import annotations

from functools import cache
from typing import Any, ClassVar, Literal

import numpy as np
import sympy as sp

from relia_sym.errors import warn
from relia_sym.symbolic.families import member_of
from relia_sym.symbolic.typesetting.display import latex_text

Relation = Literal[">=", "==", "!="]
TOLERANCE = sp.Rational(1, 10**9)  # of an equality, which floats such as 0.1 + 0.2 + 0.7 meet only roughly


def provided(statement: str, relation: Relation, gap: sp.Expr) -> sp.Expr:
    """A factor that is 1 where the gap has that relation to 0. Pickles name this function, so it keeps its place."""
    return _function(statement, relation)(gap)


@cache
def _function(statement: str, relation: Relation) -> type[Provided]:
    return member_of(Provided, statement=statement, relation=relation)


class Provided(sp.Function):
    """It is 1 where its statement is true, and elsewhere NaN with a warning. Each statement has a subclass."""

    statement: ClassVar[str]
    relation: ClassVar[Relation]
    is_positive = is_finite = True

    @classmethod
    def eval(cls, gap: sp.Expr) -> sp.Expr | None:
        if not gap.is_number or gap.atoms(sp.core.function.AppliedUndef):
            return None
        value = gap.evalf(15, maxn=30)
        if value.is_Number and value is not sp.nan and cls.holds(value):
            return sp.S.One
        warn(cls.failure())
        return sp.nan

    @classmethod
    def holds(cls, gap: Any) -> Any:
        """The test of a number, an array or an expression."""
        if cls.relation == "==":
            return abs(gap) <= (TOLERANCE if isinstance(gap, sp.Expr) else float(TOLERANCE))
        return gap >= 0 if cls.relation == ">=" else abs(gap) > 0

    @classmethod
    def failure(cls) -> str:
        return f"the result is NaN, since it is not true at these values that {cls.statement}"

    @property
    def condition(self) -> sp.Rel:
        """The exact condition, with no tolerance."""
        return sp.Rel(self.args[0], 0, self.relation, evaluate=False)

    @classmethod
    def on_arrays(cls, gap: Any) -> Any:
        """What `sympy.lambdify` calls."""
        if not np.all(holds := cls.holds(gap)):
            warn(cls.failure())
        return np.where(holds, 1.0, np.nan)[()]

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        return sp.S.Zero

    def _eval_evalf(self, prec: int) -> None:
        """With numbers it has been decided already."""

    def __reduce_ex__(self, protocol: object) -> tuple[Any, ...]:
        return provided, (self.statement, self.relation, *self.args)

    def _sympystr(self, printer: Any) -> str:
        return f"[provided that {self.statement}]"

    def _ccode(self, printer: Any) -> str:
        return printer._print(sp.Piecewise((1, self.holds(self.args[0])), (sp.nan, True)))

    _cxxcode = _fcode = _octave = _julia = _javascript = _rcode = _ccode

    def _pretty(self, printer: Any) -> Any:
        return printer._print(sp.Symbol(str(self)))

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        return latex_text(str(self))
