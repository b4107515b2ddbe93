"""The reference's value of a system's chance, as the flow from the top of each module down to its end.

Generated code goes up from the ends, and takes differences for a derivative. Here each event's flow is a polynomial in
the directions, whose positive and negative terms are kept apart. Every operation then rises with its operands, so one
pass that rounds down and one that rounds up enclose the value.
"""

import decimal
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from mpmath.libmp import to_rational

from relia_sym.runtime.long_formulas.diagram import FIRST_PART, TRUE, Level
from relia_sym.runtime.long_formulas.structure import Structure
from relia_sym.work.budget import Budget

# For each set of directions, as bits, and each sign, the size of those terms. Terms that are zero are left out.
Polynomial = dict[tuple[int, int], Any]
_LEAST_EXPONENT = -100_000  # a smaller input is taken to lie between 0 and this power of two


def system_chance(structure: Structure, iv: Any, inputs: Sequence[Any], budget: Budget) -> Any:
    """An interval of the context `iv` that holds the value. The `budget` counts products."""
    budget.spend(2 * structure.diagram.size * 5**structure.order)
    budget.spend(math.inf if any(x != 0 and iv.mag(x) > -_LEAST_EXPONENT for x in inputs) else 0)
    pairs = [(inputs[q], inputs[p]) for q, p in zip(structure.chances[::2], structure.chances[1::2], strict=True)]
    # By definition the smaller of a part's two chances counts, since floats may not add up to 1.
    chances, ends = [each for q, p in pairs for each in ((q, 1 - q) if q.mid < p.mid else (1 - p, p))], []
    for side, rounding in enumerate((decimal.ROUND_FLOOR, decimal.ROUND_CEILING)):
        with decimal.localcontext(decimal.Context(iv.prec // 3 + 8, rounding, decimal.MIN_EMIN, decimal.MAX_EMAX)):
            sizes = [[_size(iv, sign * each, side) for sign in (1, -1)] for each in inputs]
            whole = _flows(structure, [_size(iv, each, side) for each in chances], sizes)
            ends.append([_enclosed(iv, whole.get((2**structure.order - 1, sign), 0)) for sign in (0, 1)])
    plus, minus = (iv.mpf([low.a, high.b]) for low, high in zip(*ends, strict=True))
    return plus - minus


def _size(iv: Any, x: Any, side: int) -> decimal.Decimal:
    """The lower or upper end of the positive part of an interval."""
    if (end := x.b if side else x.a) <= 0:
        return decimal.Decimal(0)
    if iv.mag(end) < _LEAST_EXPONENT:
        return side * decimal.Decimal(10) ** (_LEAST_EXPONENT // 4)
    top, bottom = map(int, to_rational(end._mpi_[0]))
    return decimal.Decimal(top) / bottom


def _enclosed(iv: Any, number: decimal.Decimal | int) -> Any:
    _, digits, exponent = decimal.Decimal(number).as_tuple()
    return iv.mpf(int(decimal.Decimal((0, digits, 0)))) * iv.mpf(10) ** exponent


def _flows(structure: Structure, chances: list[decimal.Decimal], sizes: list[list[decimal.Decimal]]) -> Polynomial:
    known: dict[int, Polynomial] = {event: {(0, 0): chance} for event, chance in enumerate(chances, FIRST_PART)}
    for bits, part, place in structure.slopes:
        for sign, size in enumerate(sizes[place]):
            known[FIRST_PART + 2 * part][bits, sign] = known[FIRST_PART + 2 * part + 1][bits, 1 - sign] = size
    levels, first = structure.diagram.levels, 0
    tops = {level.variable // 2 for level in levels} | {structure.event // 2}
    for last, level in enumerate(levels):
        if level.events.start // 2 in tops:
            for event in (level.events.start, level.events.start + 1):
                if event // 2 != structure.event // 2 or event == structure.event:
                    known[event] = _to_the_end(levels[first : last + 1], event, known)
            first = last + 1
    return known[structure.event]


def _to_the_end(levels: list[Level], top: int, known: dict[int, Polynomial]) -> Polynomial:
    """What reaches TRUE from the top event of one module."""
    shift, size = levels[0].events.start - FIRST_PART, levels[-1].events.stop - levels[0].events.start + FIRST_PART
    flows: Polynomial = {(0, 0): np.zeros(size, dtype=object)}
    flows[0, 0][top - shift] = 1
    for variable, events, *branches in reversed(levels):
        for (bits, sign), flow in list(flows.items()):
            reached = np.flatnonzero(own := flow[events.start - shift : events.stop - shift])
            for event, branch in zip((variable, variable ^ 1), branches, strict=True):
                targets = np.where(branch[reached] > TRUE, branch[reached] - shift, branch[reached])
                for (more, flip), factor in known.get(event, {}).items():
                    if factor and not bits & more:
                        if (key := (bits | more, sign ^ flip)) not in flows:
                            flows[key] = np.zeros(size, dtype=object)
                        np.add.at(flows[key], targets, own[reached] * factor)
    return {key: flow[TRUE] for key, flow in flows.items()}
