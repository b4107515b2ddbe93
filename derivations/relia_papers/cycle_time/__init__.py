"""Cycle time with failures and repairs.

`system` states the model, `renewal` solves it by `transforms`, and `formulas` puts in the paper's laws. `claims` holds
the result against the `printed` figures and independent `checks`, and `figures` draws it.
"""

from relia_papers.cycle_time import claims, figures, formulas
from relia_papers.cycle_time.system import derivation

__all__ = ["claims", "derivation", "figures", "formulas"]
