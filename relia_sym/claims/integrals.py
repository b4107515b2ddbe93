"""Taking the integrals, sums, limits and derivatives in a statement, with what its region says of the signs."""

import sympy as sp

from relia_sym.claims.effort import attempt
from relia_sym.claims.proof.cases import Cases
from relia_sym.claims.proof.signs import Signs
from relia_sym.claims.region import Box, Span, everyday, linear_parts, ordered, signed
from relia_sym.claims.values import certain_sign
from relia_sym.symbolic.functions import Phi
from relia_sym.symbolic.vocabulary import in_plain_functions

_CALLS = 6_000_000  # for one integral: several seconds. What SymPy has not found by then is left to quadrature
OPERATIONS = (sp.Integral, sp.Sum, sp.Product, sp.Limit, sp.Derivative, sp.Subs)


def carried_out(expr: sp.Expr, box: Box) -> sp.Expr:
    """What cannot be done is left as it is."""
    if not expr.has(*OPERATIONS):
        return expr
    if not isinstance(expr, OPERATIONS):
        return expr.func(*(carried_out(arg, box) for arg in expr.args))
    own = {symbol: box[symbol] for symbol in expr.free_symbols}
    if isinstance(expr, sp.Derivative | sp.Subs):
        real = signed(dict.fromkeys(own, Span()), inside=True)
        return expr.xreplace(real).doit().xreplace({dummy: symbol for symbol, dummy in real.items()})
    # SymPy needs strict signs, and at zero the result may differ: ∫ λ·exp(−λu) du is then 0, not 1.
    at_zero = [
        symbol for symbol in ordered(own) if 0 in own[symbol].closed_ends and own[symbol].low != own[symbol].high
    ]
    off_zero = own | {x: own[x].cut(sp.S.Zero, keep_above=own[x].low == 0, is_open=True) for x in at_zero}
    inside = signed(off_zero, inside=False)
    result = attempt(_CALLS, lambda: _done(expr.xreplace(inside), {inside[x]: span for x, span in off_zero.items()}))
    if result is None or result.has(sp.nan, sp.Limit) or isinstance(result, OPERATIONS):
        return expr
    result = result.xreplace({dummy: symbol for symbol, dummy in inside.items()})
    if isinstance(expr, sp.Integral | sp.Sum) and attempt(_CALLS, lambda: _differs(expr, result, own)):
        return expr
    for symbol in at_zero:
        there = carried_out(expr.subs(symbol, 0), box)
        if there != result.subs(symbol, 0):
            result = sp.Piecewise(
                (sp.nan if there.has(sp.oo, -sp.oo, sp.zoo) else there, sp.Eq(symbol, 0)), (result, True)
            )
    return result


def _differs(operation: sp.Expr, closed: sp.Expr, box: Box) -> bool:
    """SymPy's integrals and sums are wrong now and then, so numbers have a veto."""
    point = {symbol: everyday(span, 1 + index) for index, (symbol, span) in enumerate(box.items())}
    point |= {symbol: sp.ceiling(value) for symbol, value in point.items() if symbol.is_integer}
    return bool(certain_sign(in_plain_functions(operation - closed), point))


def _done(operation: sp.Expr, box: Box) -> sp.Expr:
    if isinstance(operation, sp.Sum) and not operation.has(sp.oo, -sp.oo, sp.Piecewise):
        # A finite sum needs none of the conditions under which SymPy's series for it converges.
        return operation.doit().replace(
            lambda part: (
                isinstance(part, sp.Piecewise) and part.args[-1][0].has(sp.Sum) and part.args[0][1].has(sp.Abs)
            ),
            lambda cases: cases.args[0][0],
        )
    if not isinstance(operation, sp.Integral) or any(len(limit) < 3 for limit in operation.limits):
        return operation.doit()
    *inner, (variable, start, stop) = operation.limits
    is_positive = start.is_nonnegative and stop.is_extended_nonnegative
    own = sp.Dummy(variable.name, real=True, positive=is_positive or None)
    integrand = sp.Integral(operation.function, *inner) if inner else operation.function
    integrand = carried_out(integrand.subs(variable, own), {**box, own: Span(sp.S.Zero) if is_positive else Span()})
    if is_positive and (start == 0 or stop is sp.oo):
        terms = [_gamma_integral(term, own, start, stop, box) for term in sp.Add.make_args(sp.expand(integrand))]
        if None not in terms:
            return sp.Add(*terms)
    if (start, stop) == (0, 1) and (beta := _beta_integral(integrand, own, box)) is not None:
        return beta
    if (start, stop) == (0, sp.oo) and any(each.has(sp.log(own)) for each in integrand.atoms(sp.exp)):  # lognormal
        logarithm = sp.Dummy(real=True)
        integrand, own, start = (integrand * own).subs(own, sp.exp(logarithm)), logarithm, -sp.oo
    if (start, stop) == (-sp.oo, sp.oo):
        integrand = _centred(integrand, own)
    return sp.integrate(integrand.rewrite(Phi, sp.erf), (own, start, stop))


def _centred(integrand: sp.Expr, u: sp.Symbol) -> sp.Expr:
    """Shifted so that a normal density in it peaks at zero, where SymPy integrates it at once."""
    exponent = sum(each.args[0] for each in sp.Mul.make_args(integrand) if isinstance(each, sp.exp))
    line = linear_parts(sp.expand(sp.diff(exponent, u)), u)
    return (
        integrand.subs(u, u - line[1] / line[0]).expand(power_exp=True) if line and line[0].is_negative else integrand
    )


def _gamma_integral(term: sp.Expr, u: sp.Symbol, start: sp.Expr, stop: sp.Expr, box: Box) -> sp.Expr | None:
    """∫ uᵃ·exp(−c·uᵇ) du from 0 or to ∞, the moments of life laws. SymPy is slow on a symbolic b, or fails."""
    constant, varying = sp.factor_terms(term).as_independent(u, as_Add=False)
    power, exponent = sp.S.One, sp.S.Zero
    for factor in sp.Mul.make_args(varying):
        base, raised = factor.as_base_exp()
        if base is sp.E:
            exponent += raised
        elif base == u and not raised.has(u):
            power += raised
        else:
            return None
    if exponent == 0 and stop.is_finite and power.is_positive:
        return constant * stop**power / power
    rate, core = sp.factor_terms(-exponent).as_independent(u, as_Add=False)
    base, shape = sp.powsimp(core).as_base_exp()
    if base != u or shape.has(u) or not all(Cases(Signs()).positive(each, box) for each in (rate, shape, power)):
        return None
    order = sp.expand(power / shape)
    if (start, stop) == (0, sp.oo):
        mass = sp.gamma(1 + order) / order  # as life laws are written, and with no pole near a small order
    elif stop is sp.oo:
        mass = sp.uppergamma(order, rate * start**shape)
    else:
        mass = sp.lowergamma(order, rate * stop**shape)
    return constant * mass / (shape * rate**order)


def _beta_integral(integrand: sp.Expr, u: sp.Symbol, box: Box) -> sp.Expr | None:
    """∫₀¹ uᵃ·(1 − u)ᵇ du, which SymPy leaves as a hypergeometric function."""
    constant, varying = integrand.as_independent(u, as_Add=False)
    powers = varying.as_powers_dict()
    orders = [sp.S(powers.pop(base, 0)) + 1 for base in (u, 1 - u)]
    if powers or any(order.has(u) or not Cases(Signs()).positive(order, box) for order in orders):
        return None
    return constant * sp.gamma(orders[0]) * sp.gamma(orders[1]) / sp.gamma(sum(orders))
