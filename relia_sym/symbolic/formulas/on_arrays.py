"""An expression as it was typed, on NumPy arrays and with no promise of accuracy."""

from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any

import numpy as np
import sympy as sp

# SymPy 1.13's own code for Max and Min fails if one argument is a number and another an array.
_EXTREMES = {"largest": lambda *args: reduce(np.maximum, args), "least": lambda *args: reduce(np.minimum, args)}


def on_arrays(args: Sequence[sp.Symbol], expr: sp.Basic) -> Callable[..., Any]:
    named = expr.replace(sp.Max, sp.Function("largest", real=True)).replace(sp.Min, sp.Function("least", real=True))
    return sp.lambdify(args, named, [_EXTREMES, "scipy", "numpy"], dummify=True, docstring_limit=0)
