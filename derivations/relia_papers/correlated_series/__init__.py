"""Correlation and selective assembly.

`formulas` holds the derivation. The `claims` about it and the `figures` take their data from the synthetic `axles`.
"""

from relia_papers.correlated_series import claims, figures
from relia_papers.correlated_series.formulas import derivation

__all__ = ["claims", "derivation", "figures"]
