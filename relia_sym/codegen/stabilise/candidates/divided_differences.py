"""Sums of exponentials whose coefficients have differences of the exponents below the line, in Newton's form."""

from collections.abc import Iterator

import sympy as sp

from relia_sym.codegen.program import heads
from relia_sym.codegen.program.lowering import size, sorted_args

_FEWEST, _MOST = 3, 6  # the numbers of exponentials in a sum that is rewritten; `differences` has a rule for two
_SIZE = 500  # the most nodes in such a sum


def divided_differences(total: sp.Expr) -> Iterator[sp.Expr]:
    """Σ cᵢ exp(zᵢ) is Σₖ wₖ exp[z₁, …, zₖ], where wₖ = Σᵢ cᵢ (zᵢ − z₁)…(zᵢ − zₖ₋₁)."""
    if size(total) > _SIZE or total.has(heads.Head, sp.Float):
        return
    terms = _by_exponent(total)
    if not _FEWEST <= len(terms) <= _MOST or not all(part.is_rational_function() for part in [*terms, *terms.values()]):
        return
    nodes = sorted_args(sp.Tuple(*terms))
    parts = sp.sfield([*nodes, *[terms[node] for node in nodes]])[1]
    places, coefficients = parts[: len(nodes)], parts[len(nodes) :]
    weights = []
    for place in places:
        weights.append(sp.factor(sum(coefficients[1:], coefficients[0]).as_expr()))
        coefficients = [c * (z - place) for z, c in zip(places, coefficients, strict=True)]
    if not sp.denom(weights[-1]).has(sp.Add) or 0 in weights:
        forms = [sp.exp(nodes[0]), *[heads.divided_exp(*nodes[: k + 1]) for k in range(1, len(nodes))]]
        yield sp.Add(*[weight * form for weight, form in zip(weights, forms, strict=True)])


def _by_exponent(expr: sp.Expr) -> dict[sp.Expr, sp.Expr]:
    """The coefficient of each exponential. Only the sums that hold one are multiplied out."""
    if isinstance(expr, sp.exp):
        return {sp.factor(expr.args[0]): sp.S.One}
    if not (expr.has(sp.exp) and (expr.is_Add or expr.is_Mul)):
        return {sp.S.Zero: expr}
    found, *others = map(_by_exponent, expr.args)
    for other in others:
        if expr.is_Add:
            pairs = [*found.items(), *other.items()]
        else:
            pairs = [(sp.factor(x + y), a * b) for x, a in found.items() for y, b in other.items()]
        if len(pairs) > _MOST**2:
            return {sp.S.Zero: expr}
        found = {}
        for exponent, coefficient in pairs:
            found[exponent] = found.get(exponent, 0) + coefficient
    return found
