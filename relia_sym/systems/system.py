"""The public class."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Literal, TypeAlias

import sympy as sp
from sympy.logic.boolalg import Boolean

from relia_sym.common.internals import internals
from relia_sym.errors import InputError
from relia_sym.systems.booleans import logic_of
from relia_sym.systems.chances import checked, read_chances
from relia_sym.systems.logic import Logic
from relia_sym.systems.results import Results
from relia_sym.work import limits
from relia_sym.work.threads import one_at_a_time

if TYPE_CHECKING:
    pass

Chances: TypeAlias = Mapping[sp.Symbol, sp.Expr | float]


class System:
    """A system of parts, with any structure. Give either `works` or `fails`.

    Parameters
    ----------
    works : SymPy Boolean, optional
        True while the system works, where a symbol is true while its part works.
    fails : SymPy Boolean, optional
        A fault tree: true once the system has failed, where a symbol is true once its part has.

    Examples
    --------
    >>> a, b, c = sp.symbols("a:c")
    >>> System(a & (b | c)).failure({a: 0.001, b: 0.1, c: 0.1})
    0.0109900000000000
    """

    @one_at_a_time
    def __init__(self, works: Boolean | None = None, *, fails: Boolean | None = None) -> None:
        if (works is None) == (fails is None):
            raise InputError("give either works or fails")
        logic = logic_of(fails if works is None else works, is_of_failures=works is None)
        self.__internals__ = _results(logic, is_of_failures=works is None)

    @property
    def parts(self) -> tuple[sp.Symbol, ...]:
        """The symbols of the parts."""
        return internals(self).logic.parts

    @one_at_a_time
    def failure(self, chances: Chances, correlation: sp.Expr | float = 0) -> sp.Expr:
        """The chance that the system has failed.

        Parameters
        ----------
        chances : dict
            Each part's chance of having failed, as a number or a SymPy expression.
        correlation : float or sympy.Expr, optional
            What the parts' normal parameters all share, from 0 to 1, as in `series_failure`. The result is then an
            integral. This is our extension of the paper's model.

        Returns
        -------
        sympy.Expr
        """
        return internals(self).chance(read_chances(self.parts, chances), checked("correlation", correlation))

    @one_at_a_time
    def reliability(self, chances: Chances, correlation: sp.Expr | float = 0) -> sp.Expr:
        """The chance that the system works. Unlike 1 − `failure`, it keeps its digits where it is small.

        Parameters
        ----------
        chances : dict
            Each part's chance of having *failed*, as for `failure`.
        correlation : float or sympy.Expr, optional
            As for `failure`.

        Returns
        -------
        sympy.Expr
        """
        own, r = read_chances(self.parts, chances), checked("correlation", correlation)
        return internals(self).chance(own, r, of_working=True)

    @one_at_a_time
    def importance(
        self, chances: Chances, kind: Literal["birnbaum", "criticality", "achievement", "reduction"] = "birnbaum"
    ) -> dict[sp.Symbol, sp.Expr]:
        """How much each part matters, if the parts are independent.

        Parameters
        ----------
        chances : dict
            Each part's chance q of having failed.
        kind : {"birnbaum", "criticality", "achievement", "reduction"}, optional
            Let F be the system's failure, F₁ the same with the part failed, and F₀ with it working. These are
            F₁ − F₀; (F₁ − F₀)·q/F; the risk achievement worth F₁/F; and the risk reduction worth F/F₀.

        Returns
        -------
        dict
            SymPy for each part.
        """
        return dict(zip(self.parts, internals(self).importance(read_chances(self.parts, chances), kind), strict=True))

    def __repr__(self) -> str:
        return f"<System of {len(self.parts):,} part{'s' * (len(self.parts) != 1)}>"


def system_of(logic: Logic) -> System:
    """The system of a fault tree that was never a SymPy Boolean."""
    system = object.__new__(System)
    system.__internals__ = _results(logic, is_of_failures=True)
    return system


def _results(logic: Logic, *, is_of_failures: bool) -> Results:
    limits.require_within(len(logic.parts), limits.SYSTEM_PARTS, "parts in a system")
    return Results(logic, is_of_failures)
