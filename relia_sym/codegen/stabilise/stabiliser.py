"""From a formula to a program that keeps the accuracy promise."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import sympy as sp

from relia_sym.codegen.emit.in_memory import tiers
from relia_sym.codegen.program.error_bound import ErrorBound
from relia_sym.codegen.program.lowering import ExactLowering, Lowering, size
from relia_sym.codegen.program.program import Form, Program
from relia_sym.codegen.program.working_form import working_form
from relia_sym.codegen.runtime._ball_tiers import Balls
from relia_sym.codegen.stabilise.differences import with_complements
from relia_sym.codegen.stabilise.pruning import pruned
from relia_sym.codegen.stabilise.search import Effort, Search, SeriesCache
from relia_sym.codegen.stabilise.tail_sums import with_closed_sums
from relia_sym.codegen.stabilise.tiers import Tiers
from relia_sym.codegen.stabilise.trial import Trial, probes
from relia_sym.internals import internals
from relia_sym.precision.sampling import sample
from relia_sym.symbolic.derivation import Formula

_SEARCH_POINTS = 2_000
_SHARE = 0.6  # of the promise that the search aims at, to leave room for the points that it has not seen
# The simplest means are tried first. The last target is for parts whose error the rest of the formula magnifies.
_EFFORTS = (
    Effort(48, 2, series=False),
    Effort(48, 2, series=True),
    Effort(48, 3, series=True),
    Effort(6, 3, series=True),
)
_SMALL = 70  # nodes; the deeper efforts take long on more, and seldom pay


class Stabiliser:
    def __init__(self, formula: Formula) -> None:
        self._formula = formula
        self._lowering = Lowering(formula.args)
        self._series: SeriesCache = {}
        self._printed = working_form(internals(formula).plain, internals(formula).domain)
        closed = with_closed_sums(formula.expr, internals(formula).domain)
        self._original = with_complements(closed)

    def as_printed(self) -> Program:
        """With no guard, and so with no promise."""
        return Program(self._formula, Form(self._lowering(self._printed)))

    def programs(self) -> Iterator[Program]:
        """Programs to confirm against the reference: the best that is found, and then one with no rewrites."""
        if not internals(self._formula).plain.free_symbols:
            yield self.as_printed()
            return
        points = sample(list(internals(self._formula).domain.values()), _SEARCH_POINTS, seed=1)
        if (plain := Tiers(self._formula, self._lowering, points).form(self._original)).guard is None:
            yield Program(self._formula, plain)
            return
        points = np.hstack([points, probes(plain.value, points, seed=1)])
        chooser = Tiers(self._formula, self._lowering, points)
        exact = tiers(Program(self._formula, plain, typed=ExactLowering(self._formula.args)(self._original))).typed
        trial = Trial(self._lowering, ErrorBound(), partial(Balls().value_or_nan, exact), points)
        yield chooser.program(self._printed, pruned(self._best_on(trial), trial, _SHARE))
        yield chooser.program(self._printed, self._printed)

    def _best_on(self, trial: Trial) -> sp.Expr:
        best = self._original
        needed = trial.failing(self._original, _SHARE)
        if not needed.any():
            return self._original
        for effort in _EFFORTS if size(self._original) <= _SMALL else _EFFORTS[:2]:
            search = Search(trial, effort, self._series)
            found = search.improve(self._original, needed, effort.depth)
            # A rewrite can spoil points that were fine, which then need attention too.
            if (spoilt := trial.failing(found, _SHARE) & ~needed).any():
                found = search.improve(self._original, needed | spoilt, effort.depth)
            if trial.failing(found).sum() < 0.9 * trial.failing(best).sum() or not trial.failing(found).any():
                best = found
            if not trial.failing(best).any():
                break
        return best
