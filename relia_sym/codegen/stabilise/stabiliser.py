"""From a formula to a program that keeps the accuracy promise."""

import numpy as np
import sympy as sp

from relia_sym.codegen.program.error_bound import ErrorBound
from relia_sym.codegen.program.lowering import ExactLowering, Lowering
from relia_sym.codegen.program.program import Program
from relia_sym.codegen.program.working_form import working_form
from relia_sym.codegen.stabilise.differences import with_complements
from relia_sym.codegen.stabilise.pruning import pruned
from relia_sym.codegen.stabilise.rewrites import size
from relia_sym.codegen.stabilise.search import Effort, Search, SeriesCache
from relia_sym.codegen.stabilise.trial import Trial, probes
from relia_sym.internals import internals
from relia_sym.precision.reference import Reference
from relia_sym.precision.sampling import Points, sample
from relia_sym.symbolic.derivation import Formula

# Every candidate is judged on the first; only a round's winner on the second, which finds what those missed.
_SEARCH_POINTS, _FRESH_POINTS = 2_000, 20_000
_SHARE = 0.6  # of the promise that the search aims at, to leave room for the points that it has not seen
# The simplest means are tried first. The last target is for parts whose error the rest of the formula magnifies.
_EFFORTS = (
    Effort(48, 2, series=False),
    Effort(48, 2, series=True),
    Effort(48, 3, series=True),
    Effort(6, 3, series=True),
)
_SMALL = 70  # nodes; the deeper efforts take long on more, and seldom pay
# A formula that still meets new failures after these is given the fallback.
_ROUNDS = 4


class Stabiliser:
    def __init__(self, formula: Formula, reference: Reference) -> None:
        self._formula, self._reference = formula, reference
        self._lowering = Lowering(formula.args)
        self._bound = ErrorBound()
        self._series: SeriesCache = {}
        self._box = list(internals(formula).domain.values())
        self._printed = working_form(internals(formula).plain, internals(formula).domain)
        self._original = with_complements(self._printed)

    def as_printed(self) -> Program:
        return Program(self._formula, self._lowering(self._printed))

    def programs(self) -> list[Program]:
        """Programs to confirm against the reference, the cheapest first."""
        if not internals(self._formula).plain.free_symbols:
            return [self.as_printed()]
        expr, assured = self._search()
        guarded = [
            Program(self._formula, self._lowering(form), ExactLowering(self._formula.args)(form))
            for form in dict.fromkeys([expr, self._original])
        ]
        return [Program(self._formula, self._lowering(expr)), *guarded] if assured else guarded

    def _trial(self, expr: sp.Expr, points: Points, seed: int) -> Trial:
        found = probes(self._lowering(expr), points[:, :_SEARCH_POINTS], seed)
        return Trial(self._lowering, self._bound, self._reference, np.concatenate([points, found], axis=1))

    def _search(self) -> tuple[sp.Expr, bool]:
        """The best form found, and whether its bound holds on fresh points. Those that fail join the next round."""
        trial = self._trial(self._original, sample(self._box, _SEARCH_POINTS, seed=1), seed=1)
        best = self._original
        for attempt in range(_ROUNDS):
            best = pruned(self._best_on(trial), trial, _SHARE)
            if trial.failing(best).any():
                break
            fresh = self._trial(best, sample(self._box, _FRESH_POINTS, seed=2 + attempt), seed=2 + attempt)
            failing = fresh.failing(best)
            if not failing.any():
                return best, True
            points = np.concatenate([trial.points, fresh.points[:, failing][:, -200:]], axis=1)
            trial = Trial(self._lowering, self._bound, self._reference, points)
        return best, False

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
