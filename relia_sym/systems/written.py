"""A small diagram's chances and importances, written out as nested formulas."""

from collections.abc import Sequence
from functools import cache

import sympy as sp

from relia_sym.runtime.long_formulas.diagram import FALSE, FIRST_PART, TRUE, Diagram

# SymPy prints, differentiates and substitutes along every path of a formula, so it is the paths that must be few.
_MOST_NODES, _MOST_VISITS, _DEEPEST = 400, 200, 16


class Written:
    """The `chances` are those of the diagram's first events, after FALSE and TRUE."""

    def __init__(self, diagram: Diagram, chances: Sequence[sp.Expr]) -> None:
        self._given, self._nodes = [sp.S.Zero, sp.S.One, *chances], _nodes_of(diagram)
        self.chance, self._gap = cache(self._chance), cache(self._difference)

    def _chance(self, event: int) -> sp.Expr:
        if event not in self._nodes:
            return self._given[event]
        variable, high, low = self._nodes[event]
        return self._mean(variable, self.chance(high), self.chance(low))

    def _mean(self, variable: int, high: sp.Expr, low: sp.Expr) -> sp.Expr:
        return high if high == low else self.chance(variable) * high + self.chance(variable ^ 1) * low

    def importance(self, event: int, part: int) -> sp.Expr:
        """The derivative of an event's chance by that of a part."""

        @cache
        def slope(own: int) -> sp.Expr:
            if own not in self._nodes:
                return sp.Integer({0: 1, 1: -1}.get(own - FIRST_PART - 2 * part, 0))
            variable, high, low = self._nodes[own]
            if slope(variable) == 0:
                return self._mean(variable, slope(high), slope(low))
            return slope(variable) * self._gap(high, low)

        return slope(event)

    def _difference(self, one: int, other: int) -> sp.Expr:
        """Go down from both events at once. If the second implies the first, nothing is left to subtract."""
        if one == other:
            return sp.S.Zero
        if other <= TRUE:
            return self.chance(one) if other == FALSE else -self.chance(one ^ 1)
        if one <= TRUE:
            return -self._gap(other, one)
        variable = self._nodes[max(one, other)][0]
        branches = [
            self._nodes[each][1:] if self._nodes[each][0] == variable else (each, each) for each in (one, other)
        ]
        return self._mean(variable, *map(self._gap, *branches))


def is_small(diagram: Diagram) -> bool:
    """Whether the failure and the reliability are both short enough to be written out."""
    if len(diagram.levels) > _MOST_NODES // 4 or diagram.size > 2 * (_MOST_NODES + diagram.parts):
        return False
    visits, depths = [0] * diagram.size, [0] * diagram.size
    for event, (variable, high, low) in _nodes_of(diagram).items():
        inner = [each for pair in ((variable, high), (variable ^ 1, low)) if pair[1] != FALSE for each in pair]
        visits[event] = 1 + sum(visits[each] for each in inner)
        depths[event] = (FALSE not in (high, low)) + max(depths[each] for each in inner)
    return all(visits[top] <= _MOST_VISITS and depths[top] <= _DEEPEST for top in (diagram.top, diagram.top ^ 1))


def _nodes_of(diagram: Diagram) -> dict[int, tuple[int, int, int]]:
    """Each event's variable, high and low."""
    return {
        event: (variable, high, low)
        for variable, events, highs, lows in diagram.levels
        for event, (high, low) in enumerate(zip(highs.tolist(), lows.tolist(), strict=True), events.start)
    }
