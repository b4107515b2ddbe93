"""How fast an expression grows far out, where a plain interval gives ∞·0 or ∞ − ∞."""

from functools import lru_cache, reduce
from operator import add

import sympy as sp

from relia_sym.claims.expressions.operations import terms_in
from relia_sym.claims.pointwise.bounds import Bounds, ends_of, iv
from relia_sym.precision.enclosure import Interval


def elasticity(g: sp.Expr, x: sp.Symbol, over: Bounds) -> Interval:
    """The range of x·g′/g, which is the power of x that g follows."""
    if not g.has(x):
        return iv.mpf(0)
    if g.is_Mul:
        return reduce(add, (elasticity(factor, x, over) for factor in g.args))
    if g.is_Pow and not g.exp.has(x):
        return over(g.exp) * elasticity(g.base, x, over)
    ends = [ends_of(over(form)) for form in _elasticities(g, x)]
    return iv.mpf([max(low for low, _ in ends), min(high for _, high in ends)])


@lru_cache(maxsize=256)
def _elasticities(g: sp.Expr, x: sp.Symbol) -> list[sp.Expr]:
    """Write x·g′/g in several ways, since an interval is tight only if x occurs once, or in terms that tend to 0."""
    if not g.is_Add:
        form = x * (g.diff(x) / g)
        return [form, sp.expand_mul(form), sp.factor_terms(form)]

    def over_term(expr: sp.Expr, term: sp.Expr) -> sp.Expr:
        return sp.Add(*(sp.powsimp(each / term) for each in terms_in(expr, x)))

    return [over_term(x * g.diff(x), term) / over_term(g, term) for term in g.args]
