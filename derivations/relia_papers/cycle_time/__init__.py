"""Cycle time with failures and repairs.

`system` states the model, `renewal` solves it by `transforms`, and `formulas` puts in the paper's laws. `claims` holds
the result against the `printed` figures and independent `checks`, and `figures` draws it. `converging` is
our own extension.
"""

from relia_papers.cycle_time import claims, converging, figures, formulas
from relia_papers.cycle_time.system import derivation

__all__ = ["claims", "converging", "derivation", "figures", "formulas"]
