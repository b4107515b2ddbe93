"""Where an integral's range is cut: at the points that its integrand shows to be kinks, poles or likely peaks."""

import itertools
from collections.abc import Iterator

import sympy as sp

from relia_sym.errors import collected_warnings
from relia_sym.runtime.domains import real_domain
from relia_sym.symbolic.formulas.vocabulary import methods_in
from relia_sym.symbolic.jumps import zeros_of
from relia_sym.symbolic.root import Root

_MOST_ANCHORS = 12  # any others are found by halving panels


@collected_warnings()  # a condition in the integrand would warn of the points that are only tried
def anchors_of(body: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr) -> dict[sp.Expr, bool]:
    """Map each anchor, the limits included, to whether the integrand may be singular there."""
    parts = [part for part in sp.preorder_traversal(body) if x in part.free_symbols]
    singular = list(dict.fromkeys(each for part in parts for each in _vanishing(part) if x in each.free_symbols))
    singular += [part.base for part in parts if _is_square_of_line(part, x)]
    gaps = [*singular, *(gap for part in parts for gap in _kinks(part))]
    found = [zero for gap in gaps for zero in _zeros(gap, x)] + list(_inner_peaks(body, x))
    outer = body.free_symbols | low.free_symbols | high.free_symbols
    inside = [at for at in dict.fromkeys(found) if at.free_symbols <= outer - {x} and not _is_outside(at, low, high)]
    singular += [1 - x for part in parts if isinstance(part, Root)]  # a quantile often has no bound at a chance of 1
    return {
        at: bool(at != 0 and at.is_finite is not False and any(_may_vanish(each, x, at) for each in singular))
        for at in (low, high, sp.S.Zero, *inside[:_MOST_ANCHORS])
    }


def from_anchor(body: sp.Expr, x: sp.Symbol, at: sp.Expr) -> sp.Expr:
    """Write the integrand in the distance from an anchor.

    A short polynomial that may vanish there, such as a − x² or 1 − xy, is multiplied out, so that its constant cancels
    exactly. So is the difference of a condition's sides.
    """

    def is_cancelling(each: sp.Expr) -> bool:
        is_short = each.is_Add and each.has(x) and each.is_polynomial(x) and sp.degree(each, x) <= 4
        return bool(is_short and (at.is_Number and _is_coupling(each) or sp.expand(each.subs(x, at)) == 0))

    factors = {each for part in sp.preorder_traversal(body) for each in _vanishing(part) if is_cancelling(each)}
    swaps = {(moved := each.subs(x, at + x)): sp.expand(moved) for each in factors}
    for relation in body.atoms(sp.Rel):
        if is_cancelling(gap := relation.lhs - relation.rhs):
            swaps[relation.subs(x, at + x)] = relation.func(sp.expand(gap.subs(x, at + x)), 0)
    return body.subs(x, at + x).xreplace(swaps)


def with_inverse_tails(body: sp.Expr) -> sp.Expr:
    """Write erfinv(1 − y) as erfcinv(y), and likewise at −1. Beside that pole, doubles would lose y in the sum."""

    def by_tail(argument: sp.Expr) -> sp.Expr:
        end, rest = argument.as_coeff_Add()
        return end * sp.erfcinv(-end * rest) if abs(end) == 1 else sp.erfinv(argument)

    return body.replace(sp.erfinv, by_tail)


def _is_coupling(factor: sp.Expr) -> bool:
    """Whether it is a short polynomial in several variables."""
    is_polynomial = factor.is_Add and len(factor.free_symbols) > 1 and factor.is_polynomial()
    return bool(is_polynomial and sp.total_degree(factor) <= 4)


def _may_vanish(factor: sp.Expr, x: sp.Symbol, at: sp.Expr) -> bool:
    """Whether the factor is zero at the anchor; or may be for some value of another variable, as 1 − xy is at 1."""
    there = sp.expand(factor.subs(x, at))
    return there == 0 or bool(at.is_Number and _is_coupling(factor) and not there.is_number)


def _is_square_of_line(part: sp.Basic, x: sp.Symbol) -> bool:
    """Whether it is an even power of ax + b. A peak often lies at its zero, and may be too narrow to find."""
    return bool(part.is_Pow and part.exp.is_even and part.base.is_polynomial(x) and sp.degree(part.base, x) == 1)


def _is_outside(at: sp.Expr, low: sp.Expr, high: sp.Expr) -> bool:
    return bool(((at - low) * (at - high)).is_extended_positive)


def _vanishing(part: sp.Basic) -> list[sp.Expr]:
    """What must not be zero for this one operation to be smooth."""
    if part.is_Pow and not (part.exp.is_Integer and part.exp > 0):
        bases = [part.base]
    elif isinstance(part, sp.log | sp.gamma | sp.loggamma):
        bases = [part.args[0]]
    elif 1 in real_domain(type(part).__name__):  # an inverse function whose domain ends at 1
        bases = [1 - part.args[0], 1 + part.args[0]]
    elif isinstance(part, sp.tan):
        bases = [sp.cos(part.args[0])]
    else:
        bases = [part.args[-1]] if isinstance(part, sp.besselk | sp.expint | sp.Ei | sp.erfcinv) else []
    factors = [factor for base in bases for factor in sp.Mul.make_args(base)]
    return [factor.args[0] if isinstance(factor, sp.Abs) else factor for factor in factors]


def _kinks(part: sp.Basic) -> list[sp.Expr]:
    if isinstance(part, sp.Min | sp.Max):
        return [one - other for one, other in itertools.combinations(part.args, 2)]
    return [part.lhs - part.rhs] if isinstance(part, sp.Rel) else [part.args[0]] if isinstance(part, sp.Abs) else []


def _zeros(gap: sp.Expr, x: sp.Symbol) -> list[sp.Expr]:
    """The zeros that can be solved for. One that is not real is NaN in a call."""
    zeros = zeros_of(gap, x) if gap.has(x) and not methods_in(gap) else None
    usual = [zero for zero in zeros or () if not zero.is_real.has(sp.Mod)]  # the others need a whole exponent
    return [zero.place for zero in usual if not zero.place.has(sp.I, sp.zoo, sp.nan)]


def _inner_peaks(body: sp.Expr, x: sp.Symbol) -> Iterator[sp.Expr]:
    """Where an inner integral may peak as x moves: where sums in its integrand vanish. Sampling could miss them."""
    for inner in (part for part in methods_in(body) if isinstance(part, sp.Integral)):
        ((y, *limits),), parts = inner.limits, list(sp.preorder_traversal(inner.function))
        gaps = [part for part in parts if part.is_Add] + [gap for part in parts for gap in _kinks(part)]
        places = [at for gap in gaps if not gap.has(x) for at in _zeros(gap, y)]
        places += [limit for limit in limits if limit.is_finite and not limit.has(x)]
        # A window in the inner variable opens and closes where two of its edges meet.
        edges = dict.fromkeys(at for part in parts for gap in _kinks(part) if gap.has(x) for at in _zeros(gap, y))
        for one, other in itertools.combinations(edges, 2):
            yield from _zeros(sp.expand(one - other), x)
        for gap in [*gaps, *(limit - y for limit in limits if limit.has(x))]:
            for own in dict.fromkeys(gap.xreplace({y: at}) for at in places) if gap.has(y) else [gap]:
                yield from _zeros(own, x) if own.is_polynomial(x) and sp.degree(own, x) <= 2 or own.has(sp.log) else ()
