"""The rule for an integral over arbitrary densities, which writes equal ones in the same terms.

The terms are values of survival functions, and integrals from 0 of a weight times one density times survival functions.
Integration by parts gives each integrand its density, and the total of 1 removes the constant weights that it can.
"""

from collections.abc import Iterator

import sympy as sp

from relia_sym.claims.arguments import Argument, Proof, Value, by
from relia_sym.claims.closed_forms.antiderivatives import antiderivative
from relia_sym.claims.closed_forms.exponentials import exponential_terms
from relia_sym.claims.expressions.arbitrary import Unknown
from relia_sym.claims.expressions.operations import OPERATIONS, Integral, has_infinity, opened
from relia_sym.claims.proof.facts import Facts
from relia_sym.claims.proof.means import Integrand, as_integrand, finite_mean, survival
from relia_sym.work.effort import Beyond


def over_densities(operation: Integral, facts: Facts) -> Value:
    """The integral in those terms. Its limits must be in order. Raises Beyond unless each term is finite."""
    body, u, start, stop = opened(operation)
    if has_infinity(body) or sp.Tuple(start, stop).has(*OPERATIONS) or not facts.is_positive(start, strict=False):
        raise Beyond
    rule = _FromZero(u, stop, facts)
    value = elementary = sp.S.Zero
    for constant, varying in exponential_terms(body, u):
        integrand = as_integrand(varying, u)
        if integrand.law or integrand.surviving:
            value += constant * (rule.up_to(stop, integrand) - rule.up_to(start, integrand))
        else:
            elementary += constant * varying
    if elementary != 0:
        value += Integral(elementary, (u, start, stop))
    return value, rule.grounds


class _FromZero:
    """Integrals in u from 0 to `stop` or an earlier time. `grounds` gathers what they rest on."""

    def __init__(self, u: sp.Symbol, stop: sp.Expr, facts: Facts) -> None:
        self._u, self._stop, self._facts = u, stop, facts
        self.grounds: Proof = by()

    def up_to(self, end: sp.Expr, integrand: Integrand) -> sp.Expr:
        weight, law, surviving = integrand
        if end == 0:
            return sp.S.Zero
        if law is None:
            return self._by_parts(end, self._primitive(weight), surviving)
        self.grounds |= finite_mean(weight, self._u, self._stop, self._facts)
        if weight != 1 or any(str(other) < str(law) for other in surviving):
            return self._integral(end, integrand)
        # The chances that each duration is the first to end add up to the chance that any has ended.
        self.grounds |= by(Argument.TOTAL_OF_ONE)
        racing = (law, *surviving)
        others = [self._integral(end, first) for first in _firsts(weight, racing) if first.law != law]
        return (1 - _all_survive(racing, end) - sp.Add(*others)) / racing.count(law)

    def _integral(self, end: sp.Expr, integrand: Integrand) -> sp.Expr:
        return Integral(integrand.at(self._u), (self._u, 0, end))

    def _primitive(self, weight: sp.Expr) -> sp.Expr:
        u = self._u
        along = self._facts.inside(Integral(weight, (u, 0, self._stop)))
        along.require_smooth(weight, u)
        if (primitive := antiderivative(weight, u, along) if weight != 1 else u) is None:
            raise Beyond("its weight has no checked antiderivative")
        return primitive

    def _by_parts(self, end: sp.Expr, primitive: sp.Expr, surviving: tuple[Unknown, ...]) -> sp.Expr:
        u, facts = self._u, self._facts
        self.grounds |= by(Argument.BY_PARTS, Argument.TOTAL_OF_ONE)
        inner = [
            constant * self.up_to(end, first)
            for constant, weight in exponential_terms(primitive, u)
            for first in _firsts(weight, surviving)
        ]
        # Each term of the antiderivative has just been given a finite mean, so times a survival function it tends to 0.
        at_end = sp.S.Zero if end is sp.oo else facts.approach(u, end, -1).limit(primitive)
        return at_end * _all_survive(surviving, end) - facts.approach(u, sp.S.Zero, 1).limit(primitive) + sp.Add(*inner)


def _firsts(weight: sp.Expr, racing: tuple[Unknown, ...]) -> Iterator[Integrand]:
    """For each duration, the weight times the density that it ends first."""
    for place, law in enumerate(racing):
        yield Integrand(weight, law, racing[:place] + racing[place + 1 :])


def _all_survive(laws: tuple[Unknown, ...], time: sp.Expr) -> sp.Expr:
    return sp.Mul(*(survival(law, time) for law in laws))
