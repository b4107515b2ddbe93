"""Signs in a state model, where a symbol whose sign is not stated is taken to be positive, as rates and times are."""

from collections.abc import Callable
from functools import lru_cache

import sympy as sp


@lru_cache(maxsize=4096)
def _positive_twin(symbol: sp.Symbol) -> sp.Symbol:
    return sp.Dummy(symbol.name, **({"integer": True} if symbol.is_integer else {}), positive=True)


def positive_twins(expr: sp.Basic) -> dict[sp.Symbol, sp.Symbol]:
    unsigned = [x for x in expr.free_symbols if x.is_Symbol and not (x.is_positive or x.is_nonpositive)]
    return {symbol: _positive_twin(symbol) for symbol in unsigned}


def signed(expr: sp.Expr) -> sp.Expr:
    """The same in positive symbols, so that SymPy can answer `is_positive` and the like."""
    return expr.xreplace(positive_twins(expr))


def may_divide_by_zero(expr: sp.Expr) -> bool:
    return not all(signed(power.base).is_nonzero for power in expr.atoms(sp.Pow) if power.exp.is_negative)


def in_positive_symbols(step: Callable[..., sp.Expr | None], *parts: sp.Expr) -> sp.Expr | None:
    """Run a step on the parts in positive symbols, and give its result in the original ones."""
    twins = positive_twins(sp.Tuple(*parts))
    result = step(*(part.xreplace(twins) for part in parts))
    return None if result is None else result.xreplace({twin: symbol for symbol, twin in twins.items()})
