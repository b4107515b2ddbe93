"""Integrals over arbitrary densities, read as means of functions of independent durations.

With S the survival function of g, the integral of w(u)·f(u)·S(u) is the mean of w(X) on the event Y > X. A polynomial
in such integrals is likewise the mean of one function, so it has any sign that this function has throughout.
"""

import itertools
import math
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import sympy as sp

from relia_sym.claims.arguments import Argument, Proof, by
from relia_sym.claims.expressions.arbitrary import Arbitrary, Unknown, densities_in
from relia_sym.claims.expressions.operations import (
    OPERATIONS,
    Integral,
    has_infinity,
    has_no_value,
    opened,
)
from relia_sym.claims.proof.facts import Facts
from relia_sym.symbolic.laplace.terms import split_exponentials
from relia_sym.work.effort import Beyond

_LATER = sp.Dummy("y", real=True)  # all survival functions share it, so that equal ones are one expression
_MOST_ORDERS = 6  # a function is averaged over at most this many orders of the durations that share a law


def survival(law: Unknown, time: sp.Expr) -> sp.Expr:
    """The chance that the duration exceeds a time, which must not be negative."""
    if time == 0 or time is sp.oo:
        return sp.S(int(time == 0))
    return Integral(law(_LATER), (_LATER, time, sp.oo))


class Integrand(NamedTuple):
    """A weight, times the density of at most one law, times the survival functions of the `surviving` laws."""

    weight: sp.Expr
    law: Unknown | None
    surviving: tuple[Unknown, ...]  # they are in the order of their names, and one may be repeated

    def at(self, u: sp.Symbol) -> sp.Expr:
        return sp.Mul(self.weight, self.law(u) if self.law else 1, *(survival(each, u) for each in self.surviving))


def as_integrand(term: sp.Expr, u: sp.Symbol) -> Integrand:
    """Read a product in u. Raises Beyond if it has another form."""
    laws: list[Unknown] = []
    surviving: list[Unknown] = []
    weight = sp.S.One
    for factor in sp.Mul.make_args(term):
        base, power = factor.as_base_exp()
        law = next((each for each in densities_in(base) if base in (each(u), survival(each, u))), None)
        if law and power.is_Integer and power > 0:
            (laws if base == law(u) else surviving).extend([law] * int(power))
        else:
            weight *= factor
    if len(laws) > 1 or weight.has(Arbitrary, *OPERATIONS):
        raise Beyond("it is not a weight times one density and survival functions")
    return Integrand(weight, next(iter(laws), None), tuple(sorted(surviving, key=str)))


def finite_mean(weight: sp.Expr, u: sp.Symbol, stop: sp.Expr, facts: Facts) -> Proof:
    """Why the weight has a finite mean from 0 to `stop`, under any law. Raises Beyond if that is not shown.

    Either the weight is bounded, or it grows like a power, whose mean is taken to be finite.
    """
    if not weight.has(u):
        return by()

    def is_bounded(expr: sp.Expr, end: sp.Expr, side: int) -> bool:
        value = facts.approach(u, end, side).limit(expr)
        return not (has_infinity(value) or has_no_value(value) or value.has(sp.AccumBounds))

    facts.inside(Integral(weight, (u, 0, stop))).require_smooth(weight, u)
    if is_bounded(weight, sp.S.Zero, 1):
        if is_bounded(weight, stop, -1):
            return by()
        others = [each for each in sp.Mul.make_args(weight) if not (each.is_Pow and _is_power_of(each, u))]
        if stop is sp.oo and is_bounded(sp.Mul(*others) / u, stop, -1):
            return by(Argument.FINITE_MEANS)
    raise Beyond("its mean may be infinite")


def _is_power_of(power: sp.Pow, u: sp.Symbol) -> bool:
    return power.base == u and not power.exp.has(u)


def as_mean(operation: sp.Expr, facts: Facts) -> tuple[Integrand, Proof]:
    """The integrand of a finite mean over a range of durations. Raises Beyond for any other operation."""
    if not isinstance(operation, Integral):
        raise Beyond
    body, u, start, stop = opened(operation)
    integrand = as_integrand(body, u)
    is_in_order = facts.is_positive(start, strict=False) and facts.is_positive(stop - start, strict=False)
    if integrand.law is None or not is_in_order or sp.Tuple(start, stop).has(*OPERATIONS):
        raise Beyond
    return integrand, finite_mean(integrand.weight, u, stop, facts)


class Averaged(NamedTuple):
    """A function of independent durations, each with its law; and why its mean is finite."""

    function: sp.Expr
    durations: dict[sp.Symbol, Unknown]
    grounds: Proof


def averaged(polynomial: sp.Expr, means: dict[sp.Symbol, Integral], facts: Facts) -> Averaged:
    """The function whose mean is the polynomial, in which symbols stand for these integrals."""
    symbols = [symbol for symbol in means if polynomial.has(symbol)]
    if not polynomial.is_polynomial(*symbols):
        raise Beyond
    read = {symbol: as_mean(means[symbol], facts) for symbol in symbols}
    drawn: dict[Unknown, list[sp.Symbol]] = {}
    used: Counter[Unknown] = Counter()

    def draw(law: Unknown) -> sp.Symbol:
        """A duration that the present term has not used. Different terms share theirs, so that they can be compared."""
        own = drawn.setdefault(law, [])
        if used[law] == len(own):
            own.append(sp.Dummy("duration", positive=True))
        used[law] += 1
        return own[used[law] - 1]

    def of_one(symbol: sp.Symbol) -> sp.Expr:
        (weight, law, surviving), (_, u, start, stop) = read[symbol][0], opened(means[symbol])
        assert law is not None
        x = draw(law)
        event = [x > start, *([] if stop is sp.oo else [x <= stop]), *(draw(each) > x for each in surviving)]
        return sp.Piecewise((weight.xreplace({u: x}), sp.And(*event)), (0, True))

    function, grounds = sp.S.Zero, by()
    for powers, coefficient in sp.Poly(polynomial, *symbols).terms():
        used.clear()
        repeated = [symbol for symbol, power in zip(symbols, powers, strict=True) for _ in range(power)]
        function += coefficient * sp.Mul(*map(of_one, repeated))
    for _, own in read.values():
        grounds |= own
    orders = list(_orders(list(drawn.values())))
    symmetric = sp.Add(*(function.xreplace(order) for order in orders)) / len(orders)
    return Averaged(symmetric, {x: law for law, own in drawn.items() for x in own}, grounds)


def by_tangents(function: sp.Expr, durations: Iterable[sp.Symbol], facts: Facts) -> sp.Expr:
    """A lower bound, with 1 + z for each exp(z) of the durations whose coefficient is not negative."""
    weights: dict[sp.Expr, sp.Expr] = {}
    for term in sp.Add.make_args(sp.expand_mul(function)):
        weight, exponent = split_exponentials(term)
        weights[exponent] = weights.get(exponent, sp.S.Zero) + weight
    lowered = [z for z, weight in weights.items() if z.has(*durations) and facts.is_positive(weight, strict=False)]
    terms = (weight * (1 + z if z in lowered else sp.exp(z)) for z, weight in weights.items())
    return sp.expand_mul(sp.Add(*terms)) if lowered else function


def _orders(groups: list[list[sp.Symbol]]) -> Iterator[dict[sp.Symbol, sp.Symbol]]:
    """The exchanges of durations with one law, which keep the mean. Their average turns X² − X·Y into (X − Y)²/2."""
    if math.prod(math.factorial(len(group)) for group in groups) > _MOST_ORDERS:
        groups = []
    for exchanged in itertools.product(*map(itertools.permutations, groups)):
        yield dict(zip(itertools.chain(*groups), itertools.chain(*exchanged), strict=True))
