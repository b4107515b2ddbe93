"""Correlation and selective assembly."""

from relia_papers.correlated_series import claims, figures
from relia_papers.correlated_series.formulas import derivation

__all__ = ["claims", "derivation", "figures"]
