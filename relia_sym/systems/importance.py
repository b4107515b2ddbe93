"""Birnbaum's importance of every part at once, where the chances are numbers.

It is the sum, over the events that ask about the part, of the chance of reaching each times its high less its low. That
difference may cancel, so each sum has a bound, and more digits are taken until all are known.
"""

from collections.abc import Sequence
from decimal import Decimal
from typing import Any

import mpmath
import numpy as np
import sympy as sp

from relia_sym.runtime.long_formulas.diagram import FIRST_PART, Diagram
from relia_sym.runtime.long_formulas.structure import Structure
from relia_sym.runtime.long_formulas.tables import WIDE, Numbers, as_decimal, roundings_of, with_digits

_SPARE_DIGITS = (22, 60, 150, 400, 1300)  # beyond those of the result
_NEGLIGIBLE = "1e-330"  # an importance that cannot be told from 0, and is below this, is given as 0


def importances(diagram: Diagram, chances: Sequence[sp.Number], bits: int) -> list[sp.Float]:
    """The `chances` are as in `Structure`. The results have so many bits."""
    structure = Structure(diagram, diagram.top, tuple(range(1, len(chances) + 1)))
    digits = mpmath.libmp.prec_to_dps(bits) + 1
    for spare in (0, *_SPARE_DIGITS) if bits <= 53 else _SPARE_DIGITS:
        with with_digits(digits + max(spare, 10)), np.errstate(all="ignore"):
            kind = Decimal if spare else WIDE.dtype.type
            inputs = [str(as_decimal(each._as_mpf_val(4 * (digits + spare + 10)))) for each in (sp.S.One, *chances)]
            found = _with_errors(structure, np.array([[kind(each)] for each in inputs]))
            # The bound is that of the worst case, and the true error is some hundred times smaller.
            share, negligible = kind(f"1e{3 - digits}"), kind(_NEGLIGIBLE) if spare else 0
            if all(error <= share * abs(value) or abs(value) + error < negligible for value, error in found):
                break
    return [sp.Float(str(value) if error < abs(value) else 0, precision=bits) for value, error in found]


def _with_errors(structure: Structure, inputs: Numbers) -> list[tuple[Any, Any]]:
    diagram, (rounding, least), (chances,) = structure.diagram, roundings_of(inputs), structure.jets(inputs)
    structure.swept([chances])
    chances, zero = chances[:, 0], 0 * inputs[0, 0]
    # The roundings of a chance, which the differences magnify; and of the chance of reaching an event, which grow.
    of_chances, of_reach = 2 * (len(diagram.levels) + diagram.parts), 2 * diagram.parts
    reach, by_variable = np.full(diagram.size, zero), {diagram.top // 2: (zero + 1, zero)}
    scale = scale_error = zero
    reach[diagram.top] = zero + 1
    for variable, events, highs, lows in reversed(diagram.levels):
        # Each module starts afresh from its top. Its own importance multiplies those of its variables.
        scale, scale_error = by_variable.get(events.start // 2, (scale, scale_error))
        own = np.flatnonzero(reach[events])
        flow, high, low = reach[events][own], highs[own], lows[own]
        is_turned = chances[high] + chances[low] > 1
        one, other = chances[np.where(is_turned, low ^ 1, high)], chances[np.where(is_turned, high ^ 1, low)]
        terms, of_reach = flow * (one - other), of_reach + 1
        slope = terms.sum(initial=zero)
        sizes = of_chances * (flow * (one + other)).sum(initial=zero) + (of_reach + len(own)) * abs(terms).sum(
            initial=zero
        )
        error = 2 * rounding * sizes + least * diagram.size
        by_variable[variable // 2] = scale * slope, (abs(scale) + scale_error) * error + scale_error * abs(slope)
        np.add.at(reach, high, flow * chances[variable])
        np.add.at(reach, low, flow * chances[variable ^ 1])
        of_reach += int(np.bincount(np.append(high, low))[FIRST_PART:].max(initial=0))
        reach[variable] = zero + 1
    return [by_variable.get(FIRST_PART // 2 + part, (zero, zero)) for part in range(diagram.parts)]
