"""The steps of a proof as a reader gets them: in the user's symbols, each with the conditions under which it holds."""

import itertools
from collections.abc import Iterable, Iterator
from functools import partial

import sympy as sp

from relia_sym.claims.arguments import Step
from relia_sym.claims.expressions.arbitrary import Arbitrary
from relia_sym.claims.expressions.operations import TOTALS, opened
from relia_sym.claims.expressions.region import Region, ordered
from relia_sym.claims.expressions.typed import as_typed
from relia_sym.claims.posing.problem import Problem
from relia_sym.symbolic.derivations.claims import written
from relia_sym.symbolic.typesetting.prose import Part
from relia_sym.work.effort import attempt_whole

Shown = tuple[str, sp.Basic | None]
_CALLS = 1_000_000
_TOO_LONG: tuple[list[Part], list[Part], None] = (["This step is too long to show."], [], None)


def shown_steps(steps: Iterable[Step], problem: Problem) -> tuple[Shown, ...]:
    """Put the steps into words, leaving out a conclusion that only repeats the one before it."""
    steps, found, last = list(steps), [], None
    names = _Names(steps, problem)
    for step in steps:
        words, conditions, fact = attempt_whole(_CALLS, partial(_parts, step, names)) or _TOO_LONG
        if step.region is None or (conditions, fact) != last:
            found.append((written(*words, *conditions, ":" * (step.region is not None)), fact))
        last = conditions, fact
    return tuple(found)


def _parts(step: Step, names: "_Names") -> tuple[list[Part], list[Part], sp.Basic | None]:
    def named(parts: Iterable[Part]) -> list[Part]:
        return [names.of(part) if isinstance(part, sp.Basic) else part for part in parts]

    fact = step.fact if not step.case else step.case[0] if len(step.case) == 1 else sp.Tuple(*step.case)
    conditions: list[Part] = []
    for condition in _conditions(fact, step.region, names) if step.region else ():
        conditions += [", " if conditions else ", where ", condition]
    return named(step.words), named(conditions), None if fact is None else names.of(fact)


def _conditions(fact: sp.Basic, region: Region, names: "_Names") -> Iterator[sp.Basic]:
    """What the region says of the fact's symbols and functions."""
    tests = [each for each in region.conditions if each.free_symbols & fact.free_symbols]
    for symbol in ordered(sp.Tuple(fact, *tests).free_symbols & region.box.keys() - names.floats.keys()):
        span = region.box[symbol]
        ends = ((span.low, ">" if span.low_open else ">="), (span.high, "<" if span.high_open else "<="))
        yield from (sp.Rel(symbol, end, relation, evaluate=False) for end, relation in ends if end.is_finite)
    yield from tests
    if fact.has(Arbitrary):
        yield from (each.condition for each in region.hypotheses)


class _Names:
    """Gives each of the verifier's Dummies a symbol: the user's own, or for a new one a name that is not in use."""

    def __init__(self, steps: list[Step], problem: Problem) -> None:
        self.floats = problem.readings
        self._typed = {symbol.name: symbol for symbol in problem.typed}
        facts = sp.Tuple(*(step.fact for step in steps if step.fact is not None))
        taken = self._typed.keys() | {symbol.name for symbol in facts.atoms(sp.Symbol) if not symbol.is_Dummy}
        # The variable of a sum or an integral may have the name of one of the user's symbols, as in ∫₀ᵗ f(t) dt.
        clashing = {opened(total)[1] for total in facts.atoms(*TOTALS) if opened(total)[1].name in self._typed}
        unused = (name for count in itertools.count(1) if (name := f"w_{count}") not in taken)
        self._known = {float_.dummy_index: value for float_, value in self.floats.items()}
        self._known |= {each.dummy_index: sp.Symbol(f"{each.name}′") for each in clashing}
        for symbol in (symbol for step in steps for symbol in step.new):
            if symbol.dummy_index not in self._known:
                self._known[symbol.dummy_index] = sp.Symbol(next(unused))

    def of(self, expr: sp.Basic) -> sp.Basic:
        def symbol(dummy: sp.Dummy) -> sp.Basic:
            return self._known.get(dummy.dummy_index, self._typed.get(dummy.name, sp.Symbol(dummy.name)))

        return as_typed(expr, {dummy: symbol(dummy) for dummy in expr.atoms(sp.Dummy)})
