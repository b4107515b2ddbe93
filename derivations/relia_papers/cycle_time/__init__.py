"""Cycle time with failures and repairs."""

from relia_papers.cycle_time import claims, figures, formulas
from relia_papers.cycle_time.system import derivation

__all__ = ["claims", "derivation", "figures", "formulas"]
