"""Concrete functions and sequences that meet a problem's conditions, to put in place of its arbitrary ones."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import sympy as sp

from relia_sym.claims.closed_forms.evaluator import Evaluator
from relia_sym.claims.closed_forms.problems import evaluated, evaluated_region
from relia_sym.claims.expressions.arbitrary import Arbitrary, Unknown, calls_in, densities_in, with_functions
from relia_sym.claims.expressions.operations import TOTALS, Slope, with_terms_written_out
from relia_sym.claims.expressions.region import Box, Hypothesis, Region, Span, assumed_span, condition_at, ordered
from relia_sym.claims.pointwise.smoothness import Required, required_signs
from relia_sym.claims.posing.problem import Problem
from relia_sym.claims.proof.facts import Facts

_X = sp.Dummy("x", real=True)
# These are distribution functions, survival functions, densities and hazards, and some shapes that no law has. None has
# a pole.
_SHAPES = (
    *(1 - sp.exp(-_X), sp.exp(-_X), _X, 2 * sp.exp(-2 * _X), _X**2, 1 / (1 + _X**2), 1 / (1 + sp.exp(-_X))),
    *(sp.exp(_X), 1 - sp.exp(-(_X**2)), _X * sp.exp(-_X), -_X, (1 + sp.sin(3 * _X)) / 2, sp.exp(-_X / 4) / 4),
    *(1 + _X**2, _X / sp.sqrt(1 + _X**2), -sp.exp(_X), sp.exp(-(_X**2) / 2) / sp.sqrt(2 * sp.pi), 2**-_X),
)
# These are densities with a scale of 1, and all their moments are finite. The first is not exponential, since many
# false statements hold for that law.
_DENSITIES = (_X * sp.exp(-_X), (99 * sp.exp(-_X) + sp.exp(-_X / 100) / 100) / 100, sp.exp(-_X))
_UNIFORM = sp.Piecewise((1, (_X >= 4) & (_X <= 5)), (0, True))
_ANY_RATE = Span(sp.S.Zero)
_COUNTS = (2, 3, 1, 4)  # the lengths at which a sequence is written out


def instances(problem: Problem, rates: Span = _ANY_RATE) -> Iterator[Problem]:
    """Yield copies of the problem with concrete functions in place of its undefined ones.

    The first copies use a free symbol for each term of a sequence, or a constant function, and so meet most conditions.
    `rates` is the range of each free rate of a density.
    """
    called = (call.unknown for call in calls_in(problem.sides, *problem.region.all_conditions))
    unknowns = list(dict.fromkeys([*called, *problem.densities]))
    hypotheses = [*problem.region.hypotheses, *_read_as_universal(problem)]
    hypotheses += [implied for each in hypotheses for implied in _with_values(each)]
    if all(unknown.is_sequence for unknown in unknowns):
        yield from _written_out(problem, hypotheses)
    laws = _laws([each for each in unknowns if each.is_density], problem)
    others = _shapes([each for each in unknowns if not each.is_density], hypotheses, problem)
    free = sp.Tuple(*(shape for own in laws for shape in own.values())).free_symbols - {_X}
    spans = dict.fromkeys(free, rates)
    # Each choice of either kind is used at least once, and the shorter list is repeated.
    for count, shapes in enumerate(others, 1):
        yield from _with_shapes(problem, hypotheses, shapes | laws[(count - 1) % len(laws)], spans)
    for own in laws[count:]:
        yield from _with_shapes(problem, hypotheses, shapes | own, spans)


def _shapes(
    unknowns: list[Unknown], hypotheses: list[Hypothesis], problem: Problem
) -> Iterator[dict[Unknown, sp.Expr]]:
    constants = {each: sp.Dummy(str(each.source), **{"real": True} | each.assumptions) for each in unknowns}
    yield constants
    facts = Facts(Region(problem.region.box))
    fitting = [[shape for shape in _SHAPES if _fits(each, shape, hypotheses, facts)] for each in unknowns]
    turns = range(max(map(len, fitting), default=0))
    for turn, stride in itertools.product(turns, (1, 0, -1)[: 3 if len(unknowns) > 1 else 1]):
        yield {
            unknown: own[(turn + stride * place) % len(own)] if own else constants[unknown]
            for place, (unknown, own) in enumerate(zip(unknowns, fitting, strict=True))
        }


def _laws(unknowns: list[Unknown], problem: Problem) -> list[dict[Unknown, sp.Expr]]:
    """Choices of a different density for each. The first has fixed rates, which is quicker than free ones."""

    def choice(shapes: Sequence[sp.Expr], turn: int, rates: Sequence[sp.Expr]) -> dict[Unknown, sp.Expr]:
        return {
            unknown: rate * shapes[(turn + place) % len(shapes)].xreplace({_X: rate * _X})
            for place, (unknown, rate) in enumerate(zip(unknowns, rates, strict=True))
        }

    if not unknowns:
        return [{}]
    fixed = [sp.S(place + 2) for place in range(len(unknowns))]
    # Each symbol slows the search, so only a density that must meet a condition gets a rate of its own.
    governed, shared = densities_in(*problem.region.all_conditions), sp.Dummy("rate", positive=True)
    free = [
        sp.Dummy("rate", positive=True) if unknown in governed else rate * shared
        for unknown, rate in zip(unknowns, fixed, strict=True)
    ]
    # A function that is differentiated is taken to be smooth.
    may_jump = not sp.Tuple(*problem.sides, *problem.region.all_conditions).has(Slope, sp.Limit)
    return [
        choice(_DENSITIES[:1], 0, fixed),
        *(choice(_DENSITIES, turn, free) for turn in range(len(_DENSITIES))),
        *([choice([_UNIFORM], 0, fixed)] if may_jump else []),
    ]


def _read_as_universal(problem: Problem) -> Iterator[Hypothesis]:
    """Read a condition such as F(t) ≤ 1 as holding for every t, if the sides also hold F at another argument.

    The user may have meant it so, and a counterexample must be valid in either reading.
    """
    for condition in problem.region.conditions:
        calls = calls_in(condition)
        symbols = {symbol for call in calls for symbol in call.free_symbols}
        named = {call.unknown for call in calls}
        elsewhere = {call for call in calls_in(problem.sides) if call.unknown in named} - set(calls)
        if elsewhere and len(symbols) == 1 and symbols <= problem.box.keys() and not isinstance(condition, sp.Eq):
            (symbol,) = symbols
            yield Hypothesis(
                condition, {symbol: assumed_span(symbol) if symbol.is_nonnegative else problem.box[symbol]}
            )


def _with_values(hypothesis: Hypothesis) -> Iterator[Hypothesis]:
    """The hypotheses under which this one has a value, such as F(u) > 0 for one about log F(u).

    Without them a function could pass a hypothesis by leaving it undefined.
    """
    for part in sp.preorder_traversal(hypothesis.condition):
        if isinstance(part, sp.Expr) and part.has(Arbitrary) and part.free_symbols <= hypothesis.condition.free_symbols:
            above = sp.Ge if part.is_Pow and part.exp.is_positive else sp.Gt
            for each in (required_signs(part) or Required()).positive:
                yield hypothesis._replace(condition=above(each, 0, evaluate=False))


def _function(unknown: Unknown, shape: sp.Expr) -> sp.Lambda:
    if unknown.is_density:
        return sp.Lambda(_X, sp.Piecewise((shape, _X >= 0), (0, True)))
    variables = sp.symbols(f"x1:{unknown.arity + 1}", real=True, cls=sp.Dummy) if unknown.arity != 1 else (_X,)
    return sp.Lambda(variables, shape.xreplace({_X: sp.Add(*(n * each for n, each in enumerate(variables, 1)))}))


def _fits(unknown: Unknown, shape: sp.Expr, hypotheses: list[Hypothesis], facts: Facts) -> bool:
    """Whether the shape has the undefined function's assumptions, and meets the hypotheses about it alone."""
    functions = {unknown: _function(unknown, shape)}
    has_assumptions = sp.check_assumptions(functions[unknown].expr, **unknown.assumptions) is True
    if not has_assumptions and unknown.assumptions.keys() - _OF_ANY_REAL:
        return False
    own = [each for each in hypotheses if {call.unknown for call in calls_in(each.condition)} == {unknown}]
    return all(_is_met(with_functions(each.condition, functions), each, facts) for each in own)


_OF_ANY_REAL = sp.Dummy(real=True).assumptions0.keys()


def _is_met(condition: sp.Basic, hypothesis: Hypothesis, facts: Facts) -> bool:
    everywhere = facts.over(Region({**facts.region.box, **hypothesis.spans}))
    return everywhere.shows(Evaluator()(condition, everywhere)[0])


def _with_shapes(
    problem: Problem, hypotheses: list[Hypothesis], shapes: dict[Unknown, sp.Expr], spans: Box
) -> Iterator[Problem]:
    functions = {unknown: _function(unknown, shape) for unknown, shape in shapes.items()}
    region = Region(problem.region.box)
    for constant in (symbol for shape in shapes.values() for symbol in shape.free_symbols - {_X}):
        region = region.adding(constant, spans.get(constant))
    try:
        conditions = [with_functions(each, functions) for each in problem.region.conditions]
        concrete = [with_functions(each.condition, functions) for each in hypotheses]
    except TypeError:  # a condition compares something that is not real
        return
    for condition, hypothesis in zip(concrete, hypotheses, strict=True):
        strongest = [each for each in sp.Or.make_args(condition) if not each.has(*hypothesis.spans)]
        if strongest:
            conditions.append(sp.Or(*strongest))
        elif not _is_met(condition, hypothesis, Facts(region)):
            return
    # A density is shown by its formula for durations, without the 0 that it has before them.
    typed = {
        unknown(*function.variables).as_typed(): shapes[unknown] if unknown.is_density else function.expr
        for unknown, function in functions.items()
    }
    left, right = with_functions(problem.sides, functions)
    # An equality may have given a symbol a value in terms of the functions, such as a density's mean.
    evaluate = partial(Evaluator(is_instance=True), facts=Facts(region))
    named = {name: evaluate(with_functions(value, functions))[0] for name, value in problem.typed.items()}
    yield from _ready(replace(problem, typed=named), left, right, region.given(*conditions), typed)


def _written_out(problem: Problem, hypotheses: list[Hypothesis]) -> Iterator[Problem]:
    """Write short sequences with a symbol for each term. A hypothesis that links terms needs a formula instead."""
    if any(len(calls_in(each.condition)) > 1 for each in hypotheses):
        return
    stated = sp.Tuple(problem.left, problem.right, *problem.region.conditions)
    whole = [symbol for symbol in ordered(stated.free_symbols) if symbol.is_integer]
    rows = sorted(itertools.product(_COUNTS, repeat=len(whole)), key=lambda row: sum(map(_COUNTS.index, row)))
    for row in rows[: 2 * len(_COUNTS)] if len(whole) < 5 else ():
        change = dict(zip(whole, map(sp.Integer, row), strict=True))
        region = replace(problem.region, hypotheses=()).at(change)
        left, right, *conditions = with_terms_written_out(sp.Tuple(*problem.sides.xreplace(change), *region.conditions))
        calls = calls_in(left, right, *conditions)
        if region.is_empty or sp.Tuple(left, right).has(*TOTALS) and any(call.free_symbols for call in calls):
            continue
        known = [_at_term(each, call, change) for each in hypotheses for call in calls]
        if None in known or any(call.free_symbols for call in calls):
            continue
        terms = {call: sp.Dummy(str(call.as_typed()), **{"real": True} | call.unknown.assumptions) for call in calls}
        region = Region({**region.box, **{term: assumed_span(term) for term in terms.values()}})
        region = region.given(*(condition_at(each, terms) for each in (*conditions, *known)))
        fixed = replace(problem, typed={name: value.xreplace(change) for name, value in problem.typed.items()})
        typed = {call.as_typed(): term for call, term in terms.items()}
        yield from _ready(fixed, left.xreplace(terms), right.xreplace(terms), region, typed)


def _at_term(hypothesis: Hypothesis, call: Arbitrary, change: dict[sp.Symbol, sp.Expr]) -> sp.Basic | None:
    """The hypothesis applied to one term of a sequence; or None if its indices cannot be matched to the term's."""
    (pattern,) = calls_in(hypothesis.condition)
    if pattern.unknown != call.unknown:
        return sp.true
    if set(pattern.args) != hypothesis.spans.keys() or len(pattern.args) != len(hypothesis.spans):
        return None
    return condition_at(hypothesis.condition, change | dict(zip(pattern.args, call.args, strict=True)))


def _ready(
    problem: Problem, left: sp.Expr, right: sp.Expr, region: Region, typed: dict[sp.Basic, sp.Expr]
) -> Iterator[Problem]:
    concrete = Problem(
        left,
        right,
        region,
        {**typed, **problem.typed},
        problem.readings,
        problem.uncertainty,
        problem.stated,
        is_instance=True,
    )
    if not region.is_empty:
        # Conditions are evaluated first, since an equality among them may then fix a symbol.
        yield from map(evaluated, replace(concrete, region=evaluated_region(concrete)).parts())
