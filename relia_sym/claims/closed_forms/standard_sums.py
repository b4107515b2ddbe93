"""The binomial and exponential series, with a polynomial weight: the moments of the counting laws."""

from collections.abc import Callable
from typing import NamedTuple

import sympy as sp
from sympy.functions.combinatorial.numbers import stirling

from relia_sym.claims.expressions.operations import Sum, opened, terms_in
from relia_sym.claims.expressions.region import linear_parts
from relia_sym.claims.proof.facts import Facts

_MOST_MISSING = 4  # a sum may lack this many terms at either end of the standard range


class _Term(NamedTuple):
    """A term weight(k)·core(k), times base^(slope·k + offset) for each (base, slope, offset) in `powers`.

    The weight is a polynomial. The core is the one remaining factor, such as 1/k! or a binomial coefficient.
    """

    weight: sp.Poly
    core: sp.Expr
    powers: list[tuple[sp.Expr, sp.Expr, sp.Expr]]


def standard_sum(operation: Sum, facts: Facts) -> sp.Expr | None:
    body, k, first, last = opened(operation)
    values = []
    for each in [body] if _parsed(body, k) else terms_in(body, k):
        term = _parsed(each, k)
        if term is None or (value := _of_term(term, k, first, last, facts)) is None:
            return None
        values.append(value)
    return total if facts.decide_finite(total := sp.Add(*values)) else None


def _parsed(expr: sp.Expr, k: sp.Symbol) -> _Term | None:
    weight, cores, powers = sp.S.One, [], []
    for factor in sp.Mul.make_args(expr):
        base, power = factor.as_base_exp()
        if factor.is_polynomial(k):
            weight *= factor
        elif not base.has(k) and (line := linear_parts(power, k)):
            slope, offset = line
            if slope.is_Integer:
                powers.append((base, slope, offset))
            elif base.is_positive:
                powers.append((base**slope, sp.S.One, sp.S.Zero))
                weight *= base**offset
            else:
                return None
        else:
            cores.append(factor)
    return _Term(sp.Poly(weight, k), cores[0], powers) if len(cores) == 1 else None


class _Series(NamedTuple):
    """A series of the terms core·xʲ·yⁿ⁻ʲ, for j = k − shift from 0 to n, the `end`. If that is infinite, y is 1.

    `moment(order, x, y)` is the derivative of that order of their sum by x, or None if it diverges.
    """

    shift: sp.Expr
    end: sp.Expr
    moment: Callable[[int, sp.Expr, sp.Expr], sp.Expr | None]


def _series(core: sp.Expr, k: sp.Symbol, facts: Facts) -> _Series | None:
    if isinstance(1 / core, sp.gamma):
        return _Series(k + 1 - (1 / core).args[0], sp.oo, lambda order, x, y: sp.exp(x))
    if not isinstance(core, sp.binomial):
        return None
    top, j = core.args
    if not top.has(k):
        return _Series(
            k - j, top, lambda order, x, y: sp.expand_func(sp.ff(top, order)) * sp.expand(x + y) ** (top - order)
        )
    j = j if j.has(k) else top - j
    count = sp.expand(top - j + 1)

    def of_negative_binomial(order: int, x: sp.Expr, y: sp.Expr) -> sp.Expr | None:
        converges = facts.decide(sp.And(x > -1, x < 1))
        return sp.expand_func(sp.rf(count, order)) * (1 - x) ** (-count - order) if converges else None

    return _Series(k - j, sp.oo, of_negative_binomial) if not count.has(k) and facts.is_positive(count) else None


def _of_term(term: _Term, k: sp.Symbol, first: sp.Expr, last: sp.Expr, facts: Facts) -> sp.Expr | None:
    """The sum over the full range, less the terms that this range lacks."""
    series = _series(term.core, k, facts)
    if series is None or series.shift.has(k) or (last is sp.oo) != (series.end is sp.oo):
        return None
    shift, n = series.shift, sp.S.Zero if last is sp.oo else series.end
    below, above = sp.expand(first - shift), sp.S.Zero if last is sp.oo else sp.expand(n + shift - last)
    if not all(each.is_Integer and 0 <= each <= _MOST_MISSING for each in (below, above)):
        return None
    # Each term is constant·weight·core·xʲ·yⁿ⁻ʲ, which has a value even where x or y is 0.
    x, y, constant = sp.S.One, sp.S.One, sp.S.One
    for base, slope, offset in term.powers:
        is_falling = last is not sp.oo and bool(slope < 0)
        x, y = (x, y * base**-slope) if is_falling else (x * base**slope, y)
        constant *= base ** sp.expand(offset + slope * (shift + n * int(is_falling)))
    weight = sp.Poly(term.weight.as_expr().xreplace({k: k + shift}), k)
    moments = [series.moment(order, x, y) for order in range(weight.degree() + 1)]
    if None in moments:
        return None
    whole = (
        c * stirling(power, order) * x**order * moments[order]
        for (power,), c in weight.terms()
        for order in range(power + 1)
    )

    def at(j: sp.Expr) -> sp.Expr:
        core = term.core.xreplace({k: j + shift}) if j.is_Integer else sp.binomial(n, n - j)
        return weight.as_expr().xreplace({k: j}) * sp.expand_func(core) * x**j * y ** (n - j)

    lacking = [*map(sp.Integer, range(below)), *(n - step for step in range(above))]
    return constant * (sp.Add(*whole) - sp.Add(*map(at, lacking)))
