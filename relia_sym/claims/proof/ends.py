"""What an expression tends to at an end of a span."""

from collections.abc import Callable

import sympy as sp

from relia_sym.claims.effort import attempt
from relia_sym.claims.proof.algebra import is_modest
from relia_sym.symbolic.functions import Phi

_CALLS = 400_000  # for a limit that substitution does not give
_UNSETTLED = (sp.nan, sp.zoo, sp.oo, -sp.oo, sp.AccumBounds, sp.I, sp.Limit)


def at_end(
    expr: sp.Expr, symbol: sp.Symbol, end: sp.Expr, side: str, is_positive: Callable[[sp.Expr], bool]
) -> sp.Expr | None:
    """The limit from that side, which may be infinite. `is_positive` decides the exponent of a base that vanishes."""

    def substituted(part: sp.Expr) -> sp.Expr:
        """NaN unless every part is continuous there, or plainly infinite."""
        if not part.has(symbol):
            return part
        if part == symbol:
            return end
        args = list(map(substituted, part.args))
        if sp.nan in args:
            return sp.nan
        if part.is_Pow and args[0] in (0, sp.oo) and not args[1].is_number:
            return args[0] if is_positive(args[1]) else sp.nan
        value = sp.nan if part.is_Pow and args[0] in (0, sp.oo) and args[1] == 0 else part.func(*args)
        return value if _is_settled(value) else sp.nan

    terms = {term: substituted(term) for term in sp.Add.make_args(expr)}
    hard = sp.Add(*(term for term, value in terms.items() if value in _UNSETTLED))
    value = sp.Add(*terms.values())
    if value is sp.nan and is_modest(hard):
        rest = sp.Add(*(value for value in terms.values() if value not in _UNSETTLED))
        value = attempt(_CALLS, lambda: rest + sp.limit(hard.rewrite(Phi, sp.erfc), symbol, end, side))
    return value if value is not None and _is_settled(value) else None


def _is_settled(value: sp.Expr) -> bool:
    return value in (sp.oo, -sp.oo) or not value.has(*_UNSETTLED)
