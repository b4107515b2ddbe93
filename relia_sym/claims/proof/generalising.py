"""Making a statement more general, by putting a new symbol in place of each undefined function and operation.

A proof for all values of those symbols proves the original. Each symbol keeps what the hypotheses say of it, and one
for a sum or an integral keeps its sign if all the terms have that sign.
"""

import itertools
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import sympy as sp

from relia_sym.claims.expressions.arbitrary import Arbitrary, calls_in, densities_in
from relia_sym.claims.expressions.operations import OPERATIONS, TOTALS, Integral, Product, Total, opened, outermost
from relia_sym.claims.expressions.region import (
    Hypothesis,
    Point,
    Region,
    Span,
    condition_at,
    excess,
    kinds_of_number,
    ordered,
    within,
)
from relia_sym.claims.pointwise.algebra import stepped_down
from relia_sym.claims.pointwise.smoothness import required_signs
from relia_sym.symbolic.formulas.vocabulary import SYNONYMS

IsPositive = Callable[[sp.Expr, Region, bool], bool]  # its arguments: expression, region, whether strictly
_OPAQUE = (*OPERATIONS, Arbitrary, sp.floor, sp.ceiling, sp.binomial)
_FINITE_EVERYWHERE = (sp.Abs, sp.Min, sp.Max, sp.Piecewise, sp.floor, sp.ceiling)
_MOST_INSTANCES = 24  # one hypothesis is applied at no more sets of arguments than this


class General(NamedTuple):
    """The difference of the sides, `gap`, with new `symbols` in place of some parts.

    The region keeps only the conditions that bear on that difference.
    """

    gap: sp.Expr
    region: Region
    symbols: dict[sp.Expr, sp.Symbol]


def generalised(gap: sp.Expr, region: Region, is_positive: IsPositive, *, signs: bool = True) -> General:
    """Put a symbol in place of each call and operation, and add what is known of them to the region."""
    # A recurrence could carry a pole from one branch of a Piecewise into another.
    gap = gap if gap.has(sp.Piecewise) else stepped_down(gap)
    conditions = _linked(gap, region.conditions)
    if not sp.Tuple(gap, *conditions).has(*_OPAQUE):
        return General(gap, Region(region.box, conditions), {})
    bare = Region(region.box, tuple(each for each in region.conditions if not each.has(Arbitrary, *OPERATIONS)))
    gap = gap.replace(
        lambda part: isinstance(part, sp.binomial) and _is_within(part.args[0] + 1, bare, is_positive),
        lambda part: SYNONYMS[sp.binomial](*part.args),
    )
    # Facts about a part hold only where its arguments have values. Inside a branch they may lack values elsewhere in
    # the region, so such a part is used only if it has no poles.
    everywhere = {part for each in (gap, *conditions) for part in outermost(each, (*_OPAQUE, sp.Piecewise, sp.Or))}
    parts = [
        part
        for part in _opaque_parts(gap, *conditions)
        if part in everywhere or isinstance(part, OPERATIONS) or _poles(part, {}, bare, is_positive) == []
    ]
    calls = [part for part in parts if isinstance(part, Arbitrary)]
    known = [each for hypothesis in region.hypotheses for each in _instances(hypothesis, calls, bare, is_positive)]
    known += _by_monotony(calls, region, is_positive)
    for part in (part for part in parts if signs or not isinstance(part, TOTALS)):
        known += _known_of(part, replace(region, conditions=bare.conditions), is_positive)
    change = marks_for(_opaque_parts(gap, *conditions, *known))
    general = Region(region.box)
    for symbol in dict.fromkeys(change.values()):
        general = general.adding(symbol)
    general = general.given(*(condition_at(each, change) for each in (*conditions, *known)))
    gap = gap.xreplace(change)
    return General(gap, replace(general, conditions=_linked(gap, general.conditions)), change)


def marks_for(parts: Iterable[sp.Expr]) -> dict[sp.Expr, sp.Symbol]:
    """A new symbol for each part. Parts that differ only in their bound variables share one."""
    symbols: dict[sp.Expr, sp.Symbol] = {}
    return {part: symbols.setdefault(_canonical(part), sp.Dummy("any", **_assumptions(part))) for part in parts}


def inside(total: Total, region: Region, is_positive: IsPositive) -> Region:
    """The region with the variable of a sum, product or integral added, between its limits if they are in order."""
    _, variable, start, stop = opened(total)
    region = region.adding(variable, Span())
    is_integral = isinstance(total, Integral)
    if not is_positive(stop - start + int(not is_integral), region, False):
        return region
    below = sp.Lt if is_integral else sp.Le
    bounds = [below(*pair) for pair in ((start, variable), (variable, stop)) if sp.oo not in map(abs, pair)]
    if start.free_symbols and is_positive(start, region, False):
        bounds.append(below(0, variable))
    return region.given(*bounds)


def _is_within(expr: sp.Expr, region: Region, is_positive: IsPositive, strict: bool = True) -> bool:
    return expr.free_symbols <= region.box.keys() and is_positive(expr, region, strict)


def _linked(gap: sp.Expr, conditions: tuple[sp.Basic, ...]) -> tuple[sp.Basic, ...]:
    """The conditions that share a symbol or a function with `gap`, directly or through others; direct ones first."""

    def names(expr: sp.Basic) -> set[object]:
        return {*expr.free_symbols, *(call.unknown for call in calls_in(expr))}

    found, reached = [each for each in conditions if not names(each)], names(gap)
    while more := [each for each in conditions if each not in found and names(each) & reached]:
        found += more
        reached = reached.union(*map(names, more))
    return tuple(found)


def _opaque_parts(*exprs: sp.Basic) -> list[sp.Expr]:
    return list(dict.fromkeys(part for expr in exprs for part in outermost(expr, _OPAQUE)))


def _assumptions(part: sp.Expr) -> dict[str, bool]:
    is_value = isinstance(part, Arbitrary) and not any(part.orders)
    whole = {"integer": True} if isinstance(part, sp.floor | sp.ceiling) else {}
    return {"real": True} | whole | (part.unknown.assumptions if is_value else {})


@cache
def _variable(depth: int, is_whole: bool) -> sp.Symbol:
    return sp.Dummy(f"bound{depth}", real=True, integer=is_whole or None)


def _canonical(expr: sp.Basic, depth: int = 0) -> sp.Basic:
    """A normal form, shared by expressions that differ only in their bound variables or in unexpanded arguments."""
    if isinstance(expr, Arbitrary):
        return expr.func(*(sp.expand(_canonical(arg, depth)) for arg in expr.args))
    if not expr.has(*OPERATIONS, Arbitrary):
        return expr
    if not isinstance(expr, OPERATIONS):
        return expr.func(*(_canonical(arg, depth) for arg in expr.args))
    body, variable, *rest = opened(expr) if isinstance(expr, TOTALS) else expr.args
    own = _variable(depth, bool(variable.is_integer))
    parts = [_canonical(part, depth + 1) for part in (body.xreplace({variable: own}), *rest)]
    return sp.Function(type(expr).__name__)(*parts)


def _instances(
    hypothesis: Hypothesis, calls: list[Arbitrary], region: Region, is_positive: IsPositive
) -> Iterator[sp.Basic]:
    """The hypothesis at those arguments of the calls that lie in its spans."""
    choices: dict[sp.Symbol, dict[sp.Expr, None]] = {variable: {} for variable in hypothesis.spans}
    for pattern, call in itertools.product(calls_in(hypothesis.condition), calls):
        for slot, value in zip(pattern.args, call.args, strict=True) if pattern.unknown == call.unknown else ():
            for variable in ordered(slot.free_symbols & choices.keys()):
                if not (offset := slot - variable).free_symbols & choices.keys():
                    choices[variable][value - offset] = None

    def is_allowed(variable: sp.Symbol, value: sp.Expr) -> bool:
        tests = [test for test in within(value, hypothesis.spans[variable]) if test is not sp.true]
        if not sp.check_assumptions(value, **kinds_of_number(variable)):
            return False
        if variable.is_nonzero and not any(_is_within(sign * value, region, is_positive) for sign in (1, -1)):
            return False
        return all(
            test is not sp.false and _is_within(excess(test), region, is_positive, test.rel_op in "<>")
            for test in tests
        )

    allowed = [[value for value in values if is_allowed(variable, value)] for variable, values in choices.items()]
    for values in itertools.islice(itertools.product(*allowed), _MOST_INSTANCES):
        there = dict(zip(choices, values, strict=True))
        if (poles := _poles(hypothesis.condition, there, region, is_positive)) is not None:
            yield sp.Or(*poles, condition_at(hypothesis.condition, there))


def _poles(expr: sp.Basic, there: Point, region: Region, is_positive: IsPositive) -> list[sp.Basic] | None:
    """The conditions under which an elementary part of the expression has no value at `there`; None if unknown.

    A hypothesis is not assumed to hold under those conditions.
    """
    known = there.keys() | region.box.keys()
    cases = []
    for part in dict.fromkeys(sp.postorder_traversal(expr)):
        is_plain = isinstance(part, sp.Expr) and not part.has(Arbitrary, *OPERATIONS) and part.free_symbols <= known
        if not is_plain or not part.has(*(there or known)) or isinstance(part, _FINITE_EVERYWHERE):
            continue
        if (required := required_signs(part)) is None:
            return None
        reaches_zero = part.is_Pow and _is_within(part.exp.xreplace(there), region, is_positive)
        for each in required.positive:
            if not _is_within(each.xreplace(there), region, is_positive, not reaches_zero):
                cases.append(condition_at(sp.Rel(each, 0, "<" if reaches_zero else "<=", evaluate=False), there))
        for each in required.nonzero:
            if not any(_is_within(sign * each.xreplace(there), region, is_positive) for sign in (1, -1)):
                cases.append(condition_at(sp.Eq(each, 0, evaluate=False), there))
    return cases


def _by_monotony(calls: list[Arbitrary], region: Region, is_positive: IsPositive) -> Iterator[sp.Basic]:
    """F(a) ≤ F(b), where a ≤ b and a hypothesis gives F′ a sign between them."""
    governed = {call.func for hypothesis in region.hypotheses for call in calls_in(hypothesis.condition)}
    plain = replace(region, conditions=tuple(each for each in region.conditions if not each.has(Arbitrary)))
    for low, high in itertools.permutations([call for call in calls if len(call.args) == 1], 2):
        place = sp.Dummy("between", real=True)
        slope = low.func(place).fdiff()
        if low.func is high.func and slope.func in governed and is_positive(high.args[0] - low.args[0], plain, False):
            between = inside(Integral(slope, (place, *low.args, *high.args)), plain, is_positive)
            yield from (sign * (high - low) >= 0 for sign in (1, -1) if is_positive(sign * slope, between, False))


def _known_of(part: sp.Expr, region: Region, is_positive: IsPositive) -> list[sp.Basic]:
    if isinstance(part, sp.floor | sp.ceiling):
        (x,), sign = part.args, 1 if isinstance(part, sp.floor) else -1
        bounds = [sp.Ge(sign * (x - part), 0, evaluate=False), sp.Lt(sign * (x - part), 1, evaluate=False)]
        return bounds + [sp.Ge(part, 0, evaluate=False)] * is_positive(x, region, False)
    if not isinstance(part, TOTALS):
        return []
    body, variable, start, stop = opened(part)
    length = stop - start + int(not isinstance(part, Integral))
    if not is_positive(length, region, False):
        return []
    terms = inside(part, region, is_positive)
    if not is_positive(body, terms, False):
        is_negative = not isinstance(part, Product) and is_positive(-body, terms, False)
        return [sp.Le(part, 0, evaluate=False)] * is_negative
    if isinstance(part, Product):
        is_strict = bool(length.is_finite) and is_positive(body, terms, True)
        above = [
            sp.Rel(part, 1, test, evaluate=False)
            for test, sign in (("<=", 1), (">=", -1))
            if is_positive(sign * (1 - body), terms, False)
        ]
    else:
        is_strict = is_positive(length, region, True) and is_positive(body, terms, True)
        # A density's total of 1 bounds the mean of any weight that is at most 1.
        weights = [body / law(variable) for law in densities_in(body) if law(variable) in sp.Mul.make_args(body)]
        is_a_mean = isinstance(part, Integral) and len(weights) == 1 and is_positive(start, region, False)
        above = [sp.Le(part, 1, evaluate=False)] * (is_a_mean and is_positive(1 - weights[0], terms, False))
    return [sp.Rel(part, 0, ">" if is_strict else ">=", evaluate=False), *above]
