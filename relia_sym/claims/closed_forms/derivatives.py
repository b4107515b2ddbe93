"""The rule for a derivative: by the usual rules where every part is smooth, and elsewhere by its definition."""

import sympy as sp

from relia_sym.claims.arguments import Argument, Proof, by
from relia_sym.claims.expressions.arbitrary import Arbitrary
from relia_sym.claims.expressions.kinks import without_kinks
from relia_sym.claims.expressions.operations import (
    INFINITIES,
    OPERATIONS,
    TOTALS,
    Integral,
    Slope,
    Sum,
    Total,
    has_infinity,
    has_no_value,
    opened,
    outermost,
)
from relia_sym.claims.expressions.plain import plain
from relia_sym.claims.expressions.region import Span
from relia_sym.claims.pointwise.algebra import is_zero
from relia_sym.claims.pointwise.smoothness import Required, required_signs
from relia_sym.claims.proof.facts import Facts
from relia_sym.claims.proof.means import as_integrand, as_mean
from relia_sym.claims.proof.prover import may_diverge
from relia_sym.symbolic.laplace.terms import split_exponentials
from relia_sym.work.effort import Beyond


class _AtAnEdge(Exception):
    """The derivative is taken where a formula switches branches, or at an end of some function's domain."""


def derivative(slope: Slope, facts: Facts) -> tuple[sp.Expr, Proof]:
    body, x, place = slope.args

    def holds(test: sp.Rel) -> bool:
        difference = test.lhs - test.rhs
        if not difference.has(x) or difference.is_infinite:
            return facts.decide(test)
        _require_smooth_at(difference, x, place, facts)
        if not (sign := facts.sign(difference.xreplace({x: place}))):
            raise _AtAnEdge
        return bool(test.func(sign, 0))

    def is_level(part: sp.Basic) -> bool:
        """Whether the part is a floor or a ceiling that is constant around the place."""
        if not isinstance(part, sp.floor | sp.ceiling) or not part.has(x):
            return False
        there = part.args[0].xreplace({x: place})
        return there.is_Rational and not there.is_Integer and _require_smooth_at(part.args[0], x, place, facts)

    try:
        piece = without_kinks(body, x, holds).replace(is_level, lambda part: part.xreplace({x: place}))
        is_real = not has_no_value(piece) and _require_smooth_at(piece, x, place, facts)
    except _AtAnEdge:
        return _by_definition(slope, facts), by(Argument.LEADING_TERMS)
    if not is_real or piece in INFINITIES:
        return sp.nan, by()
    _require_finite(piece.xreplace({x: place}), facts)
    inner = {each: sp.Dummy(real=True) for each in outermost(piece) if each.has(x)}
    outer = piece.xreplace(inner)
    parts = [
        (outer.diff(x), sp.S.One),
        *((outer.diff(own), _of_total(each, x, place, facts)) for each, own in inner.items()),
    ]
    back = {own: each for each, own in inner.items()}
    value = sp.Add(*(factor.xreplace(back).xreplace({x: place}) * rate for factor, rate in parts))
    if value.has(sp.Derivative, sp.Subs, sp.meijerg):
        raise Beyond
    return plain(value), by()


def _require_finite(value: sp.Expr, facts: Facts) -> None:
    """Raise Beyond if the value may be infinite, since a function has no derivative there."""
    if has_infinity(value) or may_diverge(value, facts):
        raise Beyond


def _require_smooth_at(expr: sp.Expr, x: sp.Symbol, place: sp.Expr, facts: Facts) -> bool:
    """Raise unless the expression is smooth at the place. Return False if it has no real value there."""
    if not expr.has(x) or expr.is_Atom or isinstance(expr, OPERATIONS):
        return True
    if not all(_require_smooth_at(arg, x, place, facts) for arg in expr.args):
        return False
    if (required := required_signs(expr)) is None:
        raise Beyond("a function in it is not known to be smooth")
    # These functions are smooth at 0, but SymPy's formulas for their derivatives divide by zero there.
    if isinstance(expr, sp.Si | sp.Shi | sp.LambertW) and not facts.sign(expr.args[0].xreplace({x: place})):
        raise _AtAnEdge
    is_whole_power = expr.is_Pow and expr.exp.is_integer
    # Only the arguments that must be positive are tested. A divisor need not be, since at its zero neither the
    # expression nor its derivative has a value.
    for each in (each for each in required.positive if each.has(x) or (expr.is_Pow and expr.exp.has(x))):
        if (sign := facts.sign(each.xreplace({x: place}))) == 0:
            raise _AtAnEdge
        if sign < 0 and not is_whole_power:
            if isinstance(expr, sp.log) or (expr.is_Pow and expr.exp.is_Rational):
                return False
            raise Beyond
    return True


def _by_definition(slope: Slope, facts: Facts) -> sp.Expr:
    """The limit of the difference quotient, or NaN if there is none. At an end of the domain it is one-sided."""
    body, x, place = slope.args
    if has_no_value(there := body.xreplace({x: place})) or there in INFINITIES:
        return sp.nan
    _require_finite(there, facts)
    roots = [part.args[0] for part in outermost(body, (sp.Pow, sp.log, sp.Piecewise)) if _needs_positive(part)]
    is_unreal = sp.Piecewise((1, sp.Or(*(each < 0 for each in roots))), (0, True))
    approaches = [facts.approach(x, place, side) for side in (1, -1)]
    slopes = [each.limit((body - there) / (x - place)) for each in approaches if each.limit(is_unreal) == 0]
    if not slopes or any(each.is_infinite for each in slopes):
        return sp.nan
    return slopes[0] if is_zero(slopes[0] - slopes[-1]) or not facts.sign(slopes[0] - slopes[-1]) else sp.nan


def _needs_positive(part: sp.Expr) -> bool:
    return isinstance(part, sp.log) or (part.is_Pow and not part.exp.is_integer)


def _of_total(total: sp.Expr, x: sp.Symbol, place: sp.Expr, facts: Facts) -> sp.Expr:
    """Leibniz's rule, over a finite range on the whole of which the terms are smooth; or for a transform."""
    if not isinstance(total, TOTALS):
        raise Beyond
    body, variable, start, stop = opened(total)
    there, own = total.xreplace({x: place}), sp.Dummy(x.name, real=True)
    value = sp.S.Zero
    for end, sign in ((start, -1), (stop, 1)):
        if end.has(x):
            if not isinstance(total, Integral):
                raise Beyond
            edge = body.xreplace({variable: end})
            _require_continuous(body.xreplace({x: place}), variable, end.xreplace({x: place}), facts)
            value += sign * edge.xreplace({x: place}) * Slope(end.xreplace({x: own}), own, place)
    if not body.has(x):
        return value
    term, _, low, high = opened(there)
    rate = Slope(body.xreplace({x: own}), own, place)
    if not (low.is_finite and high.is_finite):
        _require_transform(total, x, place, facts)
        return value + Integral(rate, (variable, low, high))
    if isinstance(total, Integral):
        if not facts.decide(sp.Ge(high, low)):
            raise Beyond
        closed = facts.over(facts.region.adding(variable, Span())).given(variable >= low, variable <= high)
        closed.require_smooth_near(body, {x: place})
        return value + Integral(rate, (variable, low, high))
    # A sum may have a derivative where its terms have none, so only smooth terms are differentiated one by one.
    facts.inside(there).require_smooth_near(body, {x: place})
    if isinstance(total, Sum):
        return Sum(rate, (variable, low, high))
    facts.inside(there).require_nonzero(term)
    return there * Sum(rate / term, (variable, low, high))


def _require_transform(total: Total, x: sp.Symbol, place: sp.Expr, facts: Facts) -> None:
    """Raise unless it is the mean of uⁿ·exp(−r(x)·u) with r > 0, whose derivatives by x are all bounded."""
    body, u, _, _ = opened(total)
    as_mean(total.xreplace({x: place}), facts)
    power, exponent = split_exponentials(as_integrand(body, u).weight)
    rate = sp.expand(-exponent / u)
    if power.has(x) or power.as_coeff_exponent(u)[0] != 1 or rate.has(u):
        raise Beyond
    _require_continuous(rate, x, place, facts)
    if facts.sign(rate.xreplace({x: place})) <= 0:
        raise Beyond


def _require_continuous(body: sp.Expr, variable: sp.Symbol, place: sp.Expr, facts: Facts) -> None:
    try:
        if not _require_smooth_at(body, variable, place, facts):
            raise Beyond
    except _AtAnEdge:
        raise Beyond from None
    # Where the integrand is 0/0, Leibniz's rule would give NaN though the integral may have a derivative.
    for part in sp.preorder_traversal(body):
        for divisor in (required_signs(part) or Required()).nonzero:
            if divisor.has(variable) and not divisor.has(Arbitrary):
                facts.require_nonzero(divisor.xreplace({variable: place}))
