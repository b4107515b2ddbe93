"""What the stabiliser hands to the printers."""

from dataclasses import dataclass

from relia_sym.codegen.program.graph import Node
from relia_sym.symbolic.derivation import Formula


@dataclass(frozen=True)
class Program:
    """A formula in doubles and, if that alone cannot keep the promise, in interval arithmetic too."""

    formula: Formula
    value: Node
    exact: Node | None = None
