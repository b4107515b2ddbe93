"""A statement made ready to judge: two exact sides over a region."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

import sympy as sp

from relia_sym.claims.arguments import Proof, by, substituting
from relia_sym.claims.expressions.arbitrary import Unknown, densities_in
from relia_sym.claims.expressions.equations import resolved
from relia_sym.claims.expressions.operations import has_endless, has_infinity
from relia_sym.claims.expressions.region import Box, Point, Region
from relia_sym.claims.expressions.typed import as_typed
from relia_sym.claims.expressions.values import NO_VALUE, QUICK, Numerically, Values, lacks_value
from relia_sym.claims.numeric.estimates import estimate
from relia_sym.claims.numeric.points import lies_in
from relia_sym.runtime.forks import cached_property
from relia_sym.work.effort import attempt_whole

_SPLITTING_CALLS = 5_000_000


def _may_be_infinite(value: sp.Expr) -> bool:
    return has_endless(value) or has_infinity(value)


@dataclass(frozen=True)
class Problem:
    """The statement that `left` equals, or is below, `right` over the region.

    A float that looks computed, and so may carry a rounding error, becomes a symbol of the region. `readings` holds its
    value, and `uncertainty` the amount by which it may be off.
    """

    left: sp.Expr
    right: sp.Expr
    region: Region
    typed: Mapping[sp.Basic, sp.Expr]  # what the user named, such as t or f(x), in terms of the region's symbols
    readings: Point = field(default_factory=dict)
    uncertainty: Point = field(default_factory=dict)
    stated: tuple[sp.Basic, ...] = ()  # the sides and conditions, in the symbols that the user named
    smooth: frozenset[Unknown] = frozenset()  # the arbitrary functions that are differentiated, and so are continuous
    is_instance: bool = False  # whether the search has put concrete functions in place of the arbitrary ones
    grounds: Proof = by()  # the steps that led from the typed sides to these
    unevaluated: "Problem | None" = None  # the problem before its operations were replaced by closed forms

    @cached_property
    def sides(self) -> sp.Tuple:
        return sp.Tuple(self.left, self.right)

    @cached_property
    def gap(self) -> sp.Expr:
        return self.right - self.left

    @cached_property
    def exact(self) -> Region:
        """The region with each uncertain float fixed at its value in `readings`."""
        return self.region.at(self.readings)

    @cached_property
    def densities(self) -> list[Unknown]:
        """The arbitrary densities of the statement, also those that closed forms or equalities have removed."""
        typed = self.unevaluated or self
        return densities_in(typed.sides, *typed.region.all_conditions, *typed.typed.values())

    @property
    def box(self) -> Box:
        return self.exact.box

    @cached_property
    def tests(self) -> list[sp.Basic]:
        """All that a counterexample must satisfy, besides lying in the box."""
        return [*(each for each in self.region.conditions if each.has(*self.uncertainty)), *self.exact.conditions]

    def values(self, point: Point, bits: int, numerically: Numerically | None = estimate) -> Values:
        return Values(point | self.readings, bits, self.uncertainty, numerically)

    def contains(self, point: Point) -> bool:
        """Whether the point is certain to lie in the region."""
        return lies_in(point, self.box, self.tests, lambda: self.values(point, QUICK, None))

    def _named(self, point: Point) -> dict[sp.Basic, sp.Expr]:
        return {name: value.xreplace(point | self.readings) for name, value in self.typed.items()}

    def shown(self, point: Point) -> dict[sp.Basic, sp.Expr]:
        """The point as a user would type it."""
        return {name: as_typed(value, {}) for name, value in self._named(point).items()}

    def lacks_value(self, point: Point) -> bool:
        """Whether the statement as it was typed certainly has no real value at the point."""
        typed = self._symbols(point)
        return any(lacks_value(each, typed | self.readings) for each in (*typed, *self.stated))

    def may_rule_out(self, point: Point) -> bool:
        """Whether an equality gave a symbol a value that breaks its assumptions, or is not seen to be finite."""
        typed = self._symbols(point)
        if any(sp.check_assumptions(value, name) is False for name, value in typed.items()):
            return True
        try:
            return any(map(self.values({}, QUICK).infinity, filter(_may_be_infinite, typed.values())))
        except NO_VALUE:
            return True

    def _symbols(self, point: Point) -> Point:
        return {name: value for name, value in self._named(point).items() if name.is_Symbol}

    def parts(self) -> list["Problem"]:
        """Split the problem into parts, in which each equality that can be solved has eliminated a symbol.

        A sampled point would never satisfy an equality. If SymPy cannot substitute a solution, as with t = 10¹⁴ in 3ᵗ,
        the problem is not split.
        """
        found = attempt_whole(_SPLITTING_CALLS, lambda: list(self._parts()))
        return [self] if found is None else found

    def _parts(self) -> Iterator["Problem"]:
        for change, region in resolved(self.region, keep=self.readings):
            typed = {name: value.xreplace(change) for name, value in self.typed.items()}
            left, right = self.sides.xreplace(change)
            grounds = self.grounds | substituting(change)
            part = replace(self, left=left, right=right, region=region, typed=typed, grounds=grounds)
            if not part.exact.is_empty:
                yield part
