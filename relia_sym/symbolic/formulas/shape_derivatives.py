"""Derivatives of the incomplete gamma function by its shape, which SymPy gives as Meijer functions, as integrals.

The Meijer function of order n is ∫ uᵃ⁻¹·exp(−u)·logⁿ(u/x)/n! du from x on.
"""

import sympy as sp

from relia_sym.symbolic.formulas.bound_parts import own_variable


def with_shapes_as_integrals(expr: sp.Basic) -> sp.Basic:
    """Replace them in the outermost sums that hold only one. What binds a variable is left for its own turn."""
    if not expr.has(sp.meijerg) or getattr(expr, "bound_symbols", None):
        return expr
    if _has_one_shape(expr):
        return _by_sides(expr)
    return expr if isinstance(expr, sp.meijerg) else expr.func(*map(with_shapes_as_integrals, expr.args))


def _has_one_shape(expr: sp.Basic) -> bool:
    """Whether this is a sum, or a Meijer function, in which all such functions have one shape and one free argument."""
    if not isinstance(expr, sp.Add | sp.meijerg):
        return False
    places = {(found[0], part.argument) for part in expr.atoms(sp.meijerg) if (found := _shape_and_order(part))}
    return len(places) == 1 and not any(part.has(sp.meijerg) for part in expr.atoms(sp.Integral, sp.Sum, sp.Product))


def _by_sides(total: sp.Expr) -> sp.Expr:
    """Integrate over the side of x that leaves nothing to cancel. Below the shape, the complete parts drop out."""
    orders = {part: found for part in total.atoms(sp.meijerg) if (found := _shape_and_order(part))}
    ((a, x),), v, free = {(a, part.argument) for part, (a, _) in orders.items()}, own_variable("v", total), sp.Dummy()

    def tail(order: int, side: int) -> sp.Expr:
        """Here u = x·exp(±v), and Γ(|a| + 1) keeps the integral within the doubles."""
        if not order:
            return sp.uppergamma(a, x) if side > 0 else sp.lowergamma(a, x)
        exponent = a * sp.log(x) - sp.loggamma(abs(a) + 1) + side * a * v - x * sp.exp(side * v)
        integral = sp.Integral(v**order * sp.exp(exponent), (v, 0, sp.oo))
        return side**order * sp.gamma(abs(a) + 1) / sp.factorial(order) * integral

    def complete(order: int) -> sp.Expr:
        terms = [
            sp.gamma(free).diff(free, k) * (-sp.log(x)) ** (order - k) * sp.binomial(order, k) for k in range(order + 1)
        ]
        return sp.Add(*terms).subs(free, a) / sp.factorial(order)

    lower = {order: sp.Dummy() for order in {0, *(order for _, order in orders.values())}}
    swaps = {part: complete(order) - lower[order] for part, (_, order) in orders.items()}
    swaps[sp.uppergamma(a, x, evaluate=False)] = complete(0) - lower[0]
    below = sp.expand_mul(total.xreplace(swaps))
    return sp.Piecewise(
        (below.xreplace(dict.fromkeys(lower.values(), sp.S.Zero)), sp.Eq(x, 0) & (a > 0)),
        (below.xreplace({symbol: tail(order, -1) for order, symbol in lower.items()}), (x > 0) & (x < a)),
        (total.xreplace({part: tail(order, 1) for part, (_, order) in orders.items()}), True),
    )


def _shape_and_order(part: sp.meijerg) -> tuple[sp.Expr, int] | None:
    """Its upper parameters are n + 1 ones, and the lower as many zeros and a. A one in both rows cancels."""
    ones, lower = list(part.aother), list(part.bm)
    if part.an or part.bother or set(ones) != {1} or len(lower) != len(ones) + 1:
        return None
    while 1 in lower and lower.count(0) < len(ones):
        lower.remove(1)
        ones.pop()
    if not ones or lower.count(0) < len(ones):
        return None
    return sp.Add(*lower), len(ones) - 1
