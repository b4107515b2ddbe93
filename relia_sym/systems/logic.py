"""A system's structure, as a plain list of gates. SymPy's Booleans are far too slow for a plant's fault tree."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import sympy as sp

Kind = Literal["and", "or", "xor", "not", "atleast"]


class Gate(NamedTuple):
    """Each of the `inputs` is the place of a part or, counting on after the parts, of an earlier gate.

    With no inputs, "and" is true and "or" is false. "xor" is true if an odd number of its inputs are, and "atleast" if
    `least` of them or more are.
    """

    kind: Kind
    inputs: tuple[int, ...]
    least: int = 0


@dataclass(frozen=True)
class Logic:
    """A part is true once it has failed, and the last gate once the system has."""

    parts: tuple[sp.Symbol, ...]
    gates: tuple[Gate, ...]
    is_of_working: bool = False  # if so, they are instead true while they work
