"""Rearranging sums, products and integrals, so that equal ones cancel.

Splitting an integral or a series may give parts that diverge. That is harmless if all the parts are truncated at the
same place, since each step then holds before the limit is taken. So no infinite range is shifted or reflected.
"""

import itertools
from functools import cmp_to_key
from typing import NamedTuple

import sympy as sp

from relia_sym.claims.expressions.arbitrary import calls_in
from relia_sym.claims.expressions.operations import (
    TOTALS,
    Integral,
    Product,
    Sum,
    Total,
    opened,
    outermost,
    terms_in,
    written_out,
)
from relia_sym.claims.proof.facts import Facts
from relia_sym.work.effort import Beyond


def _ends(total: Total) -> tuple[sp.Expr, sp.Expr]:
    """A total's ends. Those of a sum are its first index and the one after its last, so adjacent ranges share one."""
    _, _, start, stop = opened(total)
    return sp.expand(start), sp.expand(stop + int(not isinstance(total, Integral)))


def length(total: Total) -> sp.Expr:
    start, stop = _ends(total)
    return stop - start


def on_common_ranges(expr: sp.Basic, facts: Facts) -> sp.Basic:
    """Cut every total at the limits of the others, so that two ranges are the same or do not overlap."""

    def order(one: sp.Expr, other: sp.Expr) -> int:
        for sign in (1, -1):
            if facts.is_positive(sign * (one - other), strict=False):
                return sign
        return facts.sign(one - other)

    totals = list(dict.fromkeys(outermost(expr, TOTALS)))
    change = {}
    for kinds in (Integral, Sum | Product):
        own = [total for total in totals if isinstance(total, kinds)]
        marks = sorted(dict.fromkeys(end for total in own for end in _ends(total)), key=cmp_to_key(order))
        for total in own:
            body, variable, _, _ = opened(total)
            first, last = map(marks.index, _ends(total))
            if first > last and not isinstance(total, Integral):
                continue
            pieces = [
                total.func(body, (variable, start, stop - int(not isinstance(total, Integral))))
                for start, stop in itertools.pairwise(marks[min(first, last) : max(first, last) + 1])
            ]
            pieces = [piece if (terms := written_out(piece)) is None else terms for piece in pieces]
            whole = sp.Mul(*pieces) if isinstance(total, Product) else sp.Add(*pieces)
            change[total] = whole if first <= last else -whole
    return expr.xreplace(change)


def term_by_term(expr: sp.Basic, facts: Facts) -> sp.Basic:
    """Split each sum and integral into its terms, and take constant factors out."""

    def split(total: Total) -> sp.Expr:
        body, variable, start, stop = opened(total)
        if isinstance(total, Product):
            return total
        body, found = term_by_term(body, facts.inside(total)), []
        for term in terms_in(body, variable):
            moved, rest = _moved(total, term, facts) if length(total).is_finite else (term, sp.S.Zero)
            for each in terms_in(moved, variable):
                constant, varying = each.as_independent(variable, as_Add=False)
                _require_value_if_empty(constant, total, facts)
                found.append(constant * total.func(sp.powsimp(varying), (variable, start, stop)))
            found.append(rest)
        return sp.Add(*found)

    return expr.xreplace({total: split(total) for total in outermost(expr, TOTALS)})


def _require_value_if_empty(factor: sp.Expr, total: Total, facts: Facts) -> None:
    """Raise unless the factor may be taken out of the sum or integral.

    Over an empty range that is 0 even at a pole of the factor, whereas the factor times 0 would have no value.
    """
    if shared := factor.free_symbols & length(total).free_symbols:
        try:
            facts.require_finite(factor, shared)
        except Beyond:
            facts.require_nonzero(length(total))


def _moved(total: Total, term: sp.Expr, facts: Facts) -> tuple[sp.Expr, sp.Expr]:
    """The term, reflected or shifted to a standard form; and what must then be added to its total."""
    _, variable, start, stop = opened(total)

    def leading_argument(expr: sp.Expr) -> sp.Expr:
        return next((arg for call in calls_in(expr) for arg in call.args if arg.has(variable)), variable)

    def awkwardness(expr: sp.Expr) -> tuple[bool, int]:
        return bool(leading_argument(expr).diff(variable).is_negative), len(expr.free_symbols)

    term = min(term, term.xreplace({variable: start + stop - variable}), key=awkwardness)
    offset, rest = leading_argument(term) - variable, sp.S.Zero
    for _ in range(abs(offset) if isinstance(total, Sum) and offset.is_Integer and abs(offset) < 10 else 0):
        moved = term.xreplace({variable: variable - sp.sign(offset)})
        lower = moved if offset > 0 else term
        edges = lower.xreplace({variable: stop + 1}), lower.xreplace({variable: start})
        for edge in edges:
            facts.require_finite(edge)
        term, rest = moved, rest + sp.sign(offset) * (edges[0] - edges[1])
    return term, rest


class Merged(NamedTuple):
    """An expression as `rest` plus `totals`, no two of which have the same range."""

    rest: sp.Expr
    totals: list[Total]


def merged(expr: sp.Expr) -> Merged:
    marks = {total: sp.Dummy() for total in outermost(expr, (Sum, Integral))}
    marked = expr.xreplace(marks)
    bodies: dict[tuple[type, sp.Expr, sp.Expr], tuple[sp.Symbol, sp.Expr]] = {}
    for total, mark in marks.items():
        weight = marked.diff(mark)
        if weight.has(*marks.values()) or not marked.is_polynomial(mark):
            raise Beyond
        body, variable, start, stop = opened(total)
        own, so_far = bodies.get(
            (total.func, start, stop), (sp.Dummy(variable.name, **variable.assumptions0), sp.S.Zero)
        )
        bodies[total.func, start, stop] = own, so_far + weight * body.xreplace({variable: own})
    totals = [
        kind(body, (variable, start, stop)) for (kind, start, stop), (variable, body) in bodies.items() if body != 0
    ]
    return Merged(marked.xreplace(dict.fromkeys(marks.values(), sp.S.Zero)), totals)


def joined(totals: list[Total]) -> list[Total]:
    """Join the totals that have the same terms over adjacent ranges."""
    for one, other in itertools.permutations(totals, 2):
        (body, variable, start, _), (terms, own, _, stop) = opened(one), opened(other)
        if one.func is other.func and _ends(one)[1] == _ends(other)[0] and body == terms.xreplace({own: variable}):
            return joined(
                [one.func(body, (variable, start, stop)), *(each for each in totals if each not in (one, other))]
            )
    return totals
