"""The search for a counterexample. Doubles and guesses only suggest points; intervals decide."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Literal

import sympy as sp

from relia_sym.claims.candidates import extreme_points, kinks, plain_points, suspects
from relia_sym.claims.effort import attempt
from relia_sym.claims.problem import Problem
from relia_sym.claims.proof.algebra import is_zero
from relia_sym.claims.region import Point
from relia_sym.claims.values import FINE, QUICK
from relia_sym.precision.enclosure import NotReal, Singular, Unresolved

Relation = Literal["==", "<=", "<"]
_POINT_CALLS = 300_000  # a point that costs more, such as a gamma function of 1e300, is passed over
_CAREFUL_CALLS = 6_000_000


@dataclass
class Search:
    """`checked` counts the points at which both sides had a value."""

    problem: Problem
    relation: Relation
    checked: int = 0
    _seen: set[tuple[int, tuple[sp.Expr, ...]]] = field(default_factory=set)
    _inside: list[Point] = field(default_factory=list)

    def quick(self) -> Point | None:
        """Everyday points, ends and corners."""
        return self._first(plain_points(self.problem), (QUICK,))

    def thorough(self) -> Point | None:
        """Then tiny and huge values, the worst of many points in doubles, local minima of the gap, and kinks."""
        problem, both = self.problem, (QUICK, FINE)
        found = self._first(plain_points(problem), both)
        if found is not None or not problem.box:
            return found
        stages = (
            lambda: suspects(problem, either_sign=self.relation == "=="),
            lambda: kinks(problem, self._inside[:2] + self._inside[-1:]),
            lambda: extreme_points(problem),
        )
        for stage in stages:
            if (found := self._first(attempt(_CAREFUL_CALLS, stage) or [], both)) is not None:
                return self._rounded(found)
        return None

    def _rounded(self, point: Point) -> Point:
        shorter = (
            {symbol: sp.Rational(str(value.evalf(digits))) for symbol, value in point.items()}
            for digits in (2, 4, 8, 17)
        )
        return self._first(shorter, (QUICK, FINE)) or point

    def _first(self, points: Iterable[Point], precisions: Sequence[int]) -> Point | None:
        for point in points:
            key = precisions[-1], tuple(point.values())
            if key in self._seen or not attempt(_POINT_CALLS, partial(self.problem.contains, point)):
                continue
            self._seen.add(key)
            verdict = attempt(_POINT_CALLS, partial(self._fails, point, precisions))
            if verdict and self.problem.gap.has(sp.Integral):
                verdict = attempt(_CAREFUL_CALLS, partial(self._fails, point, precisions, careful=True))
            if verdict is not None:
                self.checked += 1
                self._inside.append(point)
            if verdict:
                return point
        return None

    def _fails(self, point: Point, precisions: Sequence[int], *, careful: bool = False) -> bool | None:
        """None where a side has no value, or none that can be found."""
        left, right, gap = self.problem.plain
        is_close = False
        for bits in precisions[:1] if gap.has(sp.Integral) else precisions:
            values = self.problem.values(point, bits, careful=careful)
            try:
                size, sign = abs(values(left)) + abs(values(right)), values.sign(gap)
            except Unresolved:
                continue
            except (NotReal, Singular):
                return None
            if sign is not None:
                return {"==": sign != 0, "<=": sign < 0, "<": sign <= 0}[self.relation]
            is_close = bool(values(gap).delta <= 1e-6 * size.a or size.b < 1e-300)
        is_short = all(max(abs(x.p), x.q) < 10**12 for value in point.values() for x in value.atoms(sp.Rational))
        if (
            self.relation == "<"
            and is_short
            and not gap.free_symbols & self.problem.doubt.keys()
            and is_zero(gap.subs(point))
        ):
            return True
        return False if is_close else None
