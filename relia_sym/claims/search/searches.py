"""The whole search for a counterexample to one problem."""

import itertools
from collections.abc import Callable
from functools import partial

import sympy as sp

from relia_sym.claims.expressions.arbitrary import Arbitrary, calls_in, densities_in
from relia_sym.claims.expressions.operations import OPERATIONS, Integral
from relia_sym.claims.expressions.region import Relation
from relia_sym.claims.posing.problem import Problem
from relia_sym.claims.proof.facts import Facts
from relia_sym.claims.search.equalities import on_equalities
from relia_sym.claims.search.instances import instances
from relia_sym.claims.search.search import Failure, PointSearch
from relia_sym.work.effort import attempt_whole

_QUICK_CALLS, _THOROUGH_CALLS = 1_500_000, 8_000_000  # the work allowed for all the special cases together
_MEAN_CALLS = 200_000  # the quick search gets this much more for each integral over densities


class Searches:
    """The search of a problem; or of special cases of it, if it has arbitrary functions or an unsolved equality."""

    def __init__(self, problem: Problem, relation: Relation) -> None:
        self.problem, self._relation = problem, relation
        self._is_abstract = bool(problem.region.hypotheses) or sp.Tuple(*problem.sides, *problem.tests).has(Arbitrary)
        # The total of a density leaves no trace once it is evaluated, but a counterexample should name a law.
        self._is_abstract |= bool(problem.densities)
        self._has_cases = self._is_abstract or any(isinstance(test, sp.Eq) for test in problem.exact.conditions)
        self._begun = [] if self._has_cases else [PointSearch(problem, relation)]

    @property
    def checked(self) -> int:
        return sum(search.checked for search in self._begun)

    @property
    def met_conditions(self) -> bool:
        return any(search.met_conditions for search in self._begun)

    @property
    def suspect(self) -> Failure | None:
        return next((search.suspect for search in self._begun if search.suspect), None)

    @property
    def skipped(self) -> dict[sp.Basic, sp.Expr] | None:
        return next((search.skipped for search in self._begun if search.skipped), None)

    def quick(self) -> Failure | None:
        if not self._has_cases:
            return self._begun[0].quick()
        # The first instance must fit, however many integrals a model has. The thorough search would cost far more.
        means = [each for each in self.problem.sides.atoms(Integral) if densities_in(each)]
        calls = _QUICK_CALLS + _MEAN_CALLS * len(means)
        return attempt_whole(calls, partial(self._of_new_instances, lambda: self.checked > 0))

    def thorough(self) -> Failure | None:
        if self._has_cases and (
            failure := attempt_whole(_THOROUGH_CALLS, partial(self._of_new_instances, lambda: False))
        ):
            return failure
        fruitful = [search for search in self._begun if search.checked][:2] or self._begun[:1]
        return next(filter(None, (search.thorough() for search in fruitful)), None)

    def _key(self, instance: Problem) -> object:
        """Instances with one key are one test. Laws that leave no trace in the sides still count as different."""
        laws = instance.typed.values() if self.problem.densities else ()
        return instance.sides, *instance.readings.values(), *laws

    def _of_new_instances(self, is_enough: Callable[[], bool]) -> Failure | None:
        known = {self._key(search.problem) for search in self._begun if search.checked}
        concrete = instances(self.problem.unevaluated or self.problem) if self._is_abstract else [self.problem]
        for instance in (case for each in concrete for case in on_equalities(each)):
            if self._key(instance) not in known:
                self._begun.append(search := PointSearch(instance, self._relation))
                if (failure := search.quick()) or is_enough():
                    return failure
        return None

    def has_values_in_general(self) -> bool:
        """Whether the statement has a value for some undefined function, though no concrete one met the conditions.

        Each call, such as f(a), is treated as a free number. A function with those values exists only if the conditions
        speak of nothing but its values at distinct arguments, so any other problem gives False.
        """
        problem = self.problem
        if not self._is_abstract or self.met_conditions or problem.region.hypotheses:
            return False
        if sp.Tuple(*problem.tests).has(*OPERATIONS):
            return False
        pairs = itertools.combinations(calls_in(problem.sides, *problem.tests), 2)
        apart = [sp.Or(*map(sp.Ne, one.args, other.args)) for one, other in pairs if one.func is other.func]
        general = Facts(problem.exact.given(*apart)).generalised(
            sp.Tuple(problem.gap.xreplace(problem.readings), *problem.exact.conditions)
        )
        search = PointSearch(Problem(sp.S.Zero, general.gap[0], general.region, {}), self._relation)
        return bool(search.quick() or search.checked)
