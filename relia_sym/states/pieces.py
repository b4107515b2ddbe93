"""Functions of a clock's age, as sums of smooth pieces.

Every jump and kink is the end of a piece. So it becomes a limit of an integral, where SymPy differentiates it rightly.
"""

import itertools
from collections.abc import Iterable
from typing import NamedTuple

import sympy as sp

from relia_sym.states.signs import signed
from relia_sym.symbolic.laplace.terms import split_exponentials, terms_in

# The time since a clock was started. Its index is fixed, so that a pickled clock means the same in another process.
AGE = sp.Dummy("u", dummy_index=0, positive=True)
NOW = sp.Dummy("t", positive=True)  # the present age, in an integral over the age at which a state was entered
_Exponential = sp.Function("exponential")  # an exponential that is not to be multiplied out


class Piece(NamedTuple):
    """It has the `value` from `low` up to but not including `high`, and is 0 elsewhere. 0 ≤ low ≤ high."""

    low: sp.Expr
    high: sp.Expr
    value: sp.Expr


Pieces = list[Piece]  # they may overlap, and are added up


def always(value: sp.Expr) -> Pieces:
    return [Piece(sp.S.Zero, sp.oo, value)]


def _is_no_later(one: sp.Expr, other: sp.Expr) -> bool:
    if one == 0 or other is sp.oo or one is sp.oo:
        return one is not sp.oo or other is sp.oo
    return bool(signed(other - one).is_nonnegative)


def _in_order(one: sp.Expr, other: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    if _is_no_later(one, other):
        return one, other
    return (other, one) if _is_no_later(other, one) else (sp.Min(one, other), sp.Max(one, other))


def overlap(one: Piece, other: Piece) -> tuple[sp.Expr, sp.Expr] | None:
    """The ends of the range that two pieces share; or None if they are known to share none."""
    if _is_no_later(one.high, other.low) or _is_no_later(other.high, one.low):
        return None
    low, high = _in_order(one.low, other.low)[1], _in_order(one.high, other.high)[0]
    is_in_order = (low, high) in (one[:2], other[:2]) or _is_no_later(low, high)
    return low, high if is_in_order else sp.Max(low, high)


def merged(pieces: Iterable[Piece]) -> Pieces:
    values: dict[tuple[sp.Expr, sp.Expr], list[sp.Expr]] = {}
    for low, high, value in pieces:
        values.setdefault((low, high), []).append(value)
    whole = (Piece(low, high, sp.Add(*own)) for (low, high), own in values.items() if low != high)
    return [piece for piece in whole if piece.value != 0]


def product(first: Pieces, *others: Pieces) -> Pieces:
    for second in others:
        shared = ((overlap(one, other), one.value * other.value) for one, other in itertools.product(first, second))
        first = merged(Piece(*ends, value) for ends, value in shared if ends)
    return first


def terms_of(value: sp.Expr) -> dict[sp.Expr, sp.Expr]:
    """A value multiplied out: for each product that holds the age, the constant factor beside it.

    An exponential stays whole, since the parts of (log u − m)², or of λ·(T − u), would overflow apart.
    """
    scales: dict[sp.Expr, sp.Expr] = {}
    exponentials = {each: _Exponential(each.args[0]) for each in value.atoms(sp.exp)}
    for term in terms_in(value.xreplace(exponentials | {each: each for each in value.atoms(sp.Integral)}), AGE):
        scale, core = with_one_exponential(term.replace(_Exponential, sp.exp)).as_independent(AGE, as_Add=False)
        scales[core] = scales.get(core, sp.S.Zero) + scale
    return {core: scale for core, scale in scales.items() if scale != 0}


def with_one_exponential(term: sp.Expr) -> sp.Expr:
    """The parts of its exponent that are linear in the age are multiplied out, so that they can cancel."""
    others, exponent = split_exponentials(term)
    parts = [x if x.diff(AGE).has(AGE) else sp.expand_mul(x) for x in sp.Add.make_args(exponent)]
    return others * sp.exp(sp.Add(*parts))


def is_before(one: sp.Expr, other: sp.Expr) -> sp.Basic:
    if _is_no_later(other, one):
        return sp.false
    return sp.true if other is sp.oo or signed(other - one).is_positive else one < other


def is_within(piece: Piece, age: sp.Expr) -> sp.Basic:
    return ~is_before(age, piece.low) & is_before(age, piece.high)


def value_at(pieces: Pieces, age: sp.Expr) -> sp.Expr:
    """At a fixed time; or, at `AGE` itself, the whole function as one formula."""
    total = []
    for piece in pieces:
        if (test := is_within(piece, age)) is not sp.false:
            # A delay exp(−s·d) stays outside the cases, where the inversion of a transform looks for it.
            factors = sp.Mul.make_args(piece.value.xreplace({AGE: age}))
            delays, others = sp.sift(factors, lambda x: isinstance(x, sp.exp) and _is_delay(x, age), binary=True)
            total.append(sp.Mul(*delays, sp.Piecewise((sp.Mul(*others), test), (0, True))))
    return sp.Add(*total)


def _is_delay(exponential: sp.exp, age: sp.Expr) -> bool:
    return age != AGE and bool(signed(exponential.args[0]).is_negative) and exponential.args[0].is_polynomial() is True
