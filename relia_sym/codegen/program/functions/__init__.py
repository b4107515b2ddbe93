"""All that the generator knows of each kernel: its slopes, its range, its error, and how it passes errors on.

tests/codegen/test_kernels.py holds both back ends, and the functions themselves, to this table.
"""

from relia_sym.codegen.program.functions.elementary import ELEMENTARY
from relia_sym.codegen.program.functions.entry import Change
from relia_sym.codegen.program.functions.gammas import GAMMAS
from relia_sym.codegen.program.functions.special import SPECIAL
from relia_sym.codegen.program.graph import Node, in_order

FUNCTIONS = ELEMENTARY | GAMMAS | SPECIAL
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
