"""The gamma, beta and normal integrals, which give the moments of the usual laws.

Each applies only to an integrand of exactly its form, once the signs that make it converge are shown.
"""

from collections.abc import Callable
from typing import NamedTuple

import sympy as sp

from relia_sym.claims.expressions.region import linear_parts
from relia_sym.claims.proof.facts import Facts
from relia_sym.symbolic.functions import Phi

SignOf = Callable[[sp.Expr], int]


class _Product(NamedTuple):
    """constant·v^power·exp(exponent), times each other base to its power."""

    constant: sp.Expr
    power: sp.Expr
    exponent: sp.Expr
    others: dict[sp.Expr, sp.Expr]


def standard_integral(body: sp.Expr, u: sp.Symbol, start: sp.Expr, stop: sp.Expr, facts: Facts) -> sp.Expr | None:
    """Look up a standard integral. The limits must be in order, and the integrand smooth between them."""
    back = {own: symbol for symbol, own in facts.signed.items()}
    v, y = sp.Dummy("v", positive=True), sp.Dummy("y", real=True)

    def sign(expr: sp.Expr) -> int:
        return facts.sign(expr.xreplace(back))

    def of(path: sp.Expr, variable: sp.Symbol) -> _Product:
        return _factored((body.xreplace({u: path}) * path.diff(variable)).xreplace(facts.signed), variable)

    ways: list[Callable[[], sp.Expr | None]] = [lambda: _normal(of(y, y), y, start, stop, sign)]
    if not start.is_infinite and facts.is_positive(start, strict=False):
        logarithms = [-sp.oo if end == 0 else sp.log(end) for end in (start, stop)]
        ways.append(lambda: _gamma(of(v, v), v, start, stop, sign))
        if body.has(sp.log) and (start == 0 or facts.is_positive(start)):
            ways.append(lambda: _normal(of(sp.exp(y), y), y, logarithms[0], logarithms[1], sign))
    if not start.is_infinite:
        ways.append(lambda: _gamma(of(start + v, v), v, sp.S.Zero, stop - start, sign))
        if stop.is_infinite:
            ways.append(lambda: _beta(of(start + v, v), v, sign, is_endless=True))
        else:
            ways.append(lambda: _beta(of(start + (stop - start) * v, v), v, sign, is_endless=False))
    value = next((value for way in ways if (value := way()) is not None), None)
    return None if value is None else value.xreplace(back)


def _factored(term: sp.Expr, v: sp.Symbol) -> _Product:
    constant, power, exponent = sp.S.One, sp.S.Zero, sp.S.Zero
    others: dict[sp.Expr, sp.Expr] = {}
    for factor in sp.Mul.make_args(sp.expand_power_base(sp.expand_log(term))):
        base, raised = factor.as_base_exp()
        if not factor.has(v):
            constant *= factor
        elif not base.has(v) and base.is_positive:
            exponent += raised * sp.log(base)
        elif base == v and not raised.has(v):
            power += raised
        else:
            others[base] = others.get(base, sp.S.Zero) + raised
    return _Product(constant, power, exponent, others)


def _monomial(expr: sp.Expr, v: sp.Symbol) -> tuple[sp.Expr, sp.Expr, sp.Expr] | None:
    """The triple (a, c, b), if the expression is a + c·vᵇ."""
    offset, varying = sp.expand_mul(expr).as_independent(v, as_Add=True)
    scale, core = sp.factor_terms(sp.expand_power_base(varying)).as_independent(v, as_Add=False)
    base, shape = sp.powsimp(core).as_base_exp()
    return (offset, scale, shape) if base == v and not shape.has(v) else None


def _gamma(term: _Product, v: sp.Symbol, start: sp.Expr, stop: sp.Expr, sign: SignOf) -> sp.Expr | None:
    """∫ vᵃ·exp(−c·vᵇ) dv."""
    if term.others or (form := _monomial(term.exponent, v)) is None:
        return None
    offset, rate, shape = form[0], -form[1], form[2]
    order = sp.expand((term.power + 1) / shape)
    is_whole_line = (start, stop) == (0, sp.oo)
    if not is_whole_line and order.is_Integer:  # its antiderivative is elementary, and needs no sign of the rate
        return None
    if sign(rate) <= 0 or not (direction := sign(shape)) or sign(term.power + 1) * direction <= 0:
        return None
    if is_whole_line:
        # This is Γ(order), written as in a Weibull mean, which keeps the argument of Γ away from its pole at 0.
        mass = sp.gamma(1 + order) / order
    elif direction < 0:
        return None
    elif stop is sp.oo:
        mass = sp.uppergamma(order, rate * start**shape)
    else:
        mass = sp.lowergamma(order, rate * stop**shape) - int(start != 0) * sp.lowergamma(order, rate * start**shape)
    return term.constant * sp.exp(offset) * mass / (direction * shape * rate**order)


def _beta(term: _Product, v: sp.Symbol, sign: SignOf, *, is_endless: bool) -> sp.Expr | None:
    """∫ vᵃ·(1 − vᵇ)ʳ dv over (0, 1), and ∫ vᵃ·(1 + c·vᵇ)ʳ dv over (0, ∞)."""
    if term.exponent != 0 or len(term.others) != 1:
        return None
    ((base, raised),) = term.others.items()
    if raised.has(v) or (raised.is_Integer and raised > 0) or (form := _monomial(base, v)) is None:
        return None
    offset, scale, shape = form
    if not (is_endless or sp.expand(offset + scale) == 0) or sign(offset) <= 0 or sign(shape) <= 0:
        return None
    first = (term.power + 1) / shape
    second = -raised - first if is_endless else raised + 1
    if (is_endless and sign(scale) <= 0) or sign(first) <= 0 or sign(second) <= 0:
        return None
    stretch = (offset / scale) ** first if is_endless else 1
    beta = sp.gamma(first) * sp.gamma(second) / sp.gamma(sp.expand(first + second))
    return term.constant * offset**raised * stretch * beta / shape


def _normal(term: _Product, y: sp.Symbol, start: sp.Expr, stop: sp.Expr, sign: SignOf) -> sp.Expr | None:
    """∫ yᵐ·exp(−a·y² + b·y + c) dy; and over the whole line, with Φ of a linear function in place of yᵐ."""
    quadratic = sp.expand(term.exponent).as_poly(y)
    if quadratic is None or quadratic.degree() != 2 or not (term.power.is_Integer and term.power >= 0):
        return None
    lines = [linear_parts(f.args[0], y) if isinstance(f, Phi) and n == 1 else None for f, n in term.others.items()]
    if lines and (len(lines) > 1 or lines[0] is None or term.power or (start, stop) != (-sp.oo, sp.oo)):
        return None
    curvature, slope, offset = quadratic.all_coeffs()
    if sign(curvature) >= 0:
        return None
    variance = sp.factor(-1 / (2 * curvature))
    mean, spread = sp.factor(slope * variance), sp.sqrt(variance)
    mass = sp.sqrt(2 * sp.pi) * spread * sp.exp(sp.expand(offset + mean * slope / 2))
    if lines and lines[0]:
        return term.constant * mass * Phi((lines[0][0] * mean + lines[0][1]) / sp.sqrt(1 + lines[0][0] ** 2 * variance))

    def at_ends(power: int) -> sp.Expr:
        edge = y**power * sp.exp(term.exponent)
        return sp.Add(
            *(side * edge.xreplace({y: end}) for end, side in ((start, -1), (stop, 1)) if not end.is_infinite)
        )

    low, high = (end if end.is_infinite else (end - mean) / spread for end in (start, stop))
    moments = [sp.S.Zero, mass * (Phi(-low) if high is sp.oo else Phi(high) - Phi(low))]
    for power in range(int(term.power)):  # integration by parts gives each moment from the two before it
        moments.append(mean * moments[-1] + variance * (power * moments[-2] - at_ends(power)))
    return term.constant * moments[-1]
