"""One record for each kernel: its SymPy function, its slopes, range and error, and how it passes errors on.

A kernel's `own` error is measured: tests/codegen/test_kernels.py compares both back ends with mpmath, over the whole
range and where SciPy changes its method. A term that grows with an argument is the rounding of an intermediate,
magnified by the function: exp(−x²), say, turns one rounding of x² into x² of them. The `shares` and `steps` are
derived, as bounds on x·f′/f and on f′; the same tests hold them to the functions themselves.
"""

from relia_sym.codegen.program.functions.elementary import ELEMENTARY
from relia_sym.codegen.program.functions.entry import Change
from relia_sym.codegen.program.functions.gammas import GAMMAS
from relia_sym.codegen.program.functions.special import SPECIAL
from relia_sym.codegen.program.graph import Node, in_order

FUNCTIONS = ELEMENTARY | GAMMAS | SPECIAL
TYPED = {typed: written for function in FUNCTIONS.values() for typed, written in function.typed.items()}
_PRICES = {"/": 3, "over_hypot": 10, "truncated": 0}


def own_change(node: Node) -> Change:
    own = FUNCTIONS[node.op].own
    return own(node, *node.args) if callable(own) else Change(own)


def cost(*roots: Node) -> int:
    """Rough time per point, in multiplications."""

    def price(node: Node) -> int:
        if node.op == "polynomial":
            return len(node.args)
        return FUNCTIONS[node.op].price if node.op in FUNCTIONS else _PRICES.get(node.op, 1)

    return sum(price(node) for node in in_order(roots, tails=False) if node.args)
