"""Derivatives of integrals whose integrands jump. SymPy leaves out the term that a moving jump adds."""

from functools import partial

import sympy as sp

from relia_sym.errors import InputError
from relia_sym.symbolic.jumps import MAY_JUMP, Zero, beside, jumps_of, with_jumps_as_cases, zeros_of
from relia_sym.symbolic.typesetting.display import text


def derivative(expr: sp.Expr, symbol: sp.Symbol) -> sp.Expr:
    """As `expr.diff(symbol)`, and right where an integrand jumps."""
    expr = with_deltas_integrated(_unwrapped(expr))
    may_jump = [each for each in expr.atoms(sp.Integral) if each.has(*MAY_JUMP)]
    definite = [each for each in may_jump if all(len(limit) == 3 for limit in each.limits)]
    return _unwrapped(expr.xreplace({each: _WithJumps(each) for each in definite}).diff(symbol))


class _WithJumps(sp.Expr):
    """Holds an integral while SymPy differentiates what is around it."""

    is_commutative = is_real = True

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        """Leibniz's rule, on each piece between two jumps."""
        body, x, low, high = _outermost(self.args[0])
        body = with_jumps_as_cases(body, x)
        for inner in sp.preorder_traversal(body):
            if getattr(inner, "may_jump", False) and {x, symbol} <= inner.free_symbols:
                raise InputError(
                    f"a derivative needs the jumps of {text(inner, 200)} in an integral, which are not known"
                )
        slope, order = derivative(body, symbol), _order(low, high)
        terms = [] if slope == 0 else [sp.Integral(slope, (x, low, high))]
        for end, outward in ((low, -1), (high, 1)):
            if speed := derivative(end, symbol):
                inside = [(beside(body, x, end, -outward * way, is_limit=True), order * way >= 0) for way in (1, -1)]
                terms.append(outward * speed * sp.Piecewise(inside[0], (inside[1][0], True)))
        for jump in jumps_of(body, x, symbol):
            if not _is_at_limit(jump, low, high):
                step = beside(body, x, jump.place, 1) - beside(body, x, jump.place, -1)
                terms.append(_if_inside(-derivative(jump.place, symbol) * step, jump, low, high))
        return sp.Add(*terms)


def _unwrapped(expr: sp.Expr) -> sp.Expr:
    return expr.xreplace({each: each.args[0] for each in expr.atoms(_WithJumps)})


def _outermost(integral: sp.Integral) -> tuple[sp.Expr, sp.Symbol, sp.Expr, sp.Expr]:
    """What the last range is taken of, in a real variable of its own; that variable; and the limits."""
    *inner, (variable, low, high) = integral.limits
    x = sp.Dummy(variable.name, real=True)
    return (sp.Integral(integral.function, *inner) if inner else integral.function).subs(variable, x), x, low, high


def _order(low: sp.Expr, high: sp.Expr) -> sp.Expr:
    """Something that has the sign of high − low."""
    return sp.sign(high) if high.is_infinite else -sp.sign(low) if low.is_infinite else high - low


def _is_at_limit(zero: Zero, low: sp.Expr, high: sp.Expr) -> bool:
    return any(sp.expand(zero.place - end) == 0 for end in (low, high))


def _if_inside(term: sp.Expr, zero: Zero, low: sp.Expr, high: sp.Expr, given: sp.Basic = sp.true) -> sp.Expr:
    """The term where the place is within the limits and the `given` holds, with the sign of their order; else 0."""

    def is_between(first: sp.Expr, last: sp.Expr) -> sp.Basic:
        pairs = ((first, zero.place), (zero.place, last))
        return sp.And(given, _order(first, last) > 0, *(_order(*pair) >= 0 for pair in pairs))

    inside = sp.Piecewise((term, is_between(low, high)), (-term, is_between(high, low)), (0, True))
    return sp.Piecewise((inside, zero.is_real), (0, True)) if term else term


def with_deltas_integrated(expr: sp.Expr) -> sp.Expr:
    """Integrate each DiracDelta in a definite integral. One at a limit counts half, as in SymPy."""

    def has_delta(part: sp.Basic) -> bool:
        is_definite = isinstance(part, sp.Integral) and all(len(limit) == 3 for limit in part.limits)
        return is_definite and part.function.has(sp.DiracDelta)

    return expr.replace(has_delta, _sifted)


def _sifted(integral: sp.Integral) -> sp.Expr:
    body, x, low, high = _outermost(integral)
    body = with_deltas_integrated(body)
    weights = {delta: sp.Dummy(real=True) for delta in sp.ordered(body.atoms(sp.DiracDelta))}
    body = body.xreplace(weights)
    rest = body.xreplace(dict.fromkeys(weights.values(), sp.S.Zero))
    terms = [sp.Integral(rest, (x, low, high))] if rest != 0 else []
    for delta, weight in weights.items():
        factor, (gap, *orders) = body.diff(weight), delta.args
        if not gap.has(x):
            terms.append(delta * sp.Integral(factor.xreplace({w: d for d, w in weights.items()}), (x, low, high)))
        elif factor.has(*weights.values()) or (zeros := zeros_of(gap, x)) is None:
            raise InputError(
                f"{text(delta, 200)} in an integral must stand as a factor, and have zeros that can be solved for"
            )
        else:
            for _ in range(sum(orders)):  # by parts
                factor = -derivative(factor / gap.diff(x), x)
            terms += map(partial(_at_zero, factor / abs(gap.diff(x)), x, low, high), zeros)
    return sp.Add(*terms)


def _at_zero(density: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr, zero: Zero) -> sp.Expr:
    at_limits = [sp.Eq(sp.expand(zero.place - end), 0) for end in (low, high) if not end.is_infinite]
    term = density.subs(x, zero.place)
    return _if_inside(term, zero, low, high) - _if_inside(term / 2, zero, low, high, sp.Or(*at_limits))
