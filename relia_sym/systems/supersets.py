"""Rauzy's "without", the one operation on families of sets that minimal cut sets need and OxiDD lacks."""

from typing import cast

from oxidd.zbdd import ZBDDFunction, ZBDDManager

from relia_sym.work import limits

_Pair = tuple[ZBDDFunction, ZBDDFunction]


class Supersets:
    """This remembers its results, since the events of one diagram have most of their sets in common."""

    def __init__(self, manager: ZBDDManager) -> None:
        self._empty, self._base = manager.empty(), manager.base()
        self._singletons = [manager.singleton(level) for level in range(manager.num_vars())]
        self._known: dict[_Pair, ZBDDFunction] = {}

    def removed(self, family: ZBDDFunction, smaller: ZBDDFunction) -> ZBDDFunction:
        """The sets of the `family` that hold none of the `smaller` ones."""
        # A pair comes up again, with its level, once the results for its high and low lie on top of the others.
        tasks: list[tuple[ZBDDFunction, ZBDDFunction, int | None]] = [(family, smaller, None)]
        results: list[ZBDDFunction] = []
        while tasks:
            family, smaller, level = tasks.pop()
            if level is not None:
                high, low = results.pop(), results.pop()
                results.append(self._singletons[level].make_node(high, low))
                self._known[family, smaller] = results[-1]
                limits.require_within(len(self._known), limits.CUT_SET_COMPARISONS, "comparisons of cut sets")
                continue
            if family == self._empty:
                results.append(family)
                continue
            level = self._level(family)
            # A set with a variable above the family's own lies in none of its sets.
            while (own := self._level(smaller)) < level:
                smaller = cast(ZBDDFunction, smaller.cofactor_false())
            if smaller == self._empty:
                results.append(family)
            elif smaller in (self._base, family):
                results.append(self._empty)
            elif (known := self._known.get((family, smaller))) is not None:
                results.append(known)
            else:
                high, low = cast(_Pair, family.cofactors())
                with_it, without_it = cast(_Pair, smaller.cofactors()) if own == level else (self._empty, smaller)
                tasks += (family, smaller, level), (high, with_it | without_it, None), (low, without_it, None)
        return results[0]

    def _level(self, family: ZBDDFunction) -> int:
        """The two constants lie below every variable."""
        level = family.node_level()
        return len(self._singletons) if level is None else level
