"""A system's chances and importances: as numbers, as written formulas, or as functions of the parts' chances."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import sympy as sp

from relia_sym.errors import InputError
from relia_sym.runtime.forks import cached_property
from relia_sym.runtime.long_formulas.diagram import TRUE, Diagram
from relia_sym.symbolic.structure import system_chance
from relia_sym.systems.building import diagram_of
from relia_sym.systems.chances import remember, with_fractions
from relia_sym.systems.cut_sets import CutSets
from relia_sym.systems.floats import as_floats
from relia_sym.systems.importance import importances
from relia_sym.systems.logic import Logic
from relia_sym.systems.written import Written, is_small
from relia_sym.work import limits

KINDS = ("birnbaum", "criticality", "achievement", "reduction")


@dataclass(frozen=True)
class Results:
    """In each method, `chances` has each part's chance of having failed and then of working."""

    logic: Logic

    def __post_init__(self) -> None:
        limits.require_within(len(self.logic.parts), limits.SYSTEM_PARTS, "parts in a system")

    @cached_property
    def diagram(self) -> Diagram:
        return diagram_of(self.logic)

    @cached_property
    def cut_sets(self) -> CutSets:
        return CutSets(self.diagram)

    @cached_property
    def _is_small(self) -> bool:
        return self.diagram.top <= TRUE or is_small(self.diagram)

    def chance(self, chances: Sequence[sp.Expr], r: sp.Expr = sp.S.Zero, *, of_working: bool = False) -> sp.Expr:
        if not r.is_zero:
            # Quadrature is slow to import, and only a correlation needs it.
            from relia_sym.systems.correlation import correlated

            return correlated(partial(self.chance, of_working=of_working), chances, r, -1 if of_working else 1)
        event, chances = self.diagram.top ^ of_working, as_floats(chances) or chances
        if not self._is_small:
            return system_chance(self.diagram, event, chances)
        written = Written(self.diagram, with_fractions(chances))
        if not any(written.chance(each).is_Number for each in (event, event ^ 1)):
            remember(written.chance(event), written.chance(event ^ 1))
        return written.chance(event)

    def importance(self, chances: Sequence[sp.Expr], kind: str) -> list[sp.Expr]:
        if kind not in KINDS:
            raise InputError(f"kind must be one of {', '.join(map(repr, KINDS))}, not {kind!r}")
        chances = as_floats(chances) or chances
        if kind == "birnbaum":
            return self._birnbaum(chances)
        if (failure := self.chance(chances)).is_zero:
            raise InputError(f"with these chances the system cannot fail, so kind={kind!r} has no value")
        if kind == "criticality":
            return [slope * own / failure for slope, own in zip(self._birnbaum(chances), chances[::2], strict=True)]
        if kind == "achievement":
            return [each / failure for each in self._given_each(chances, failure, has_failed=True)]
        return [
            sp.oo if each.is_zero else failure / each for each in self._given_each(chances, failure, has_failed=False)
        ]

    def _given_each(self, chances: Sequence[sp.Expr], failure: sp.Expr, *, has_failed: bool) -> Iterator[sp.Expr]:
        """The failure, once the state of each part in turn is known."""
        slopes, known = self._birnbaum(chances) if failure.is_Float else [], [int(has_failed), int(not has_failed)]
        for k in range(0, len(chances), 2):
            # The failure is linear in each chance. That spares a pass over the diagram, unless the sum would cancel.
            step = chances[k + 1] if has_failed else -chances[k]
            if slopes and (linear := failure + step * slopes[k // 2]) > failure / 4:
                yield linear
            else:
                yield self.chance([*chances[:k], *map(sp.Integer, known), *chances[k + 2 :]])

    def _birnbaum(self, chances: Sequence[sp.Expr]) -> list[sp.Expr]:
        diagram, parts = self.diagram, range(len(self.logic.parts))
        if as_floats(chances):
            return importances(diagram, chances, min(each._prec for each in chances if each.is_Float))
        if self._is_small:
            return list(map(partial(Written(diagram, with_fractions(chances)).importance, diagram.top), parts))
        return [system_chance(diagram, diagram.top, chances, part) for part in parts]
