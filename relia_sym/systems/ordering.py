"""Orders of a module's variables. The size of its diagram depends on the order, and no one rule suits every tree."""

from collections import Counter
from collections.abc import Callable
from functools import reduce
from operator import or_

from relia_sym.systems.modules import Gates, bottom_up, place_of

# From the counts of an input's variables that have a place already, of its other variables, and of its uses, a rule
# gives a key. The input with the least key is taken next.
Rule = Callable[[int, int, int], tuple[float, ...]]
RULES: tuple[Rule, ...] = (
    lambda placed, new, uses: (-placed, -uses, -new),
    lambda placed, new, uses: (new, -uses),
    lambda placed, new, uses: (-placed / (placed + new), -uses),
    lambda placed, new, uses: (),  # as the gates were written
)


def ordered(gates: Gates, top: int, rule: Rule) -> list[int]:
    """The variables as they are met, depth first."""
    inputs = {place: list(dict.fromkeys(map(place_of, gate.inputs))) for place, gate in gates.items()}
    if len(gates) == 1:
        return inputs[top]
    uses = Counter(each for own in inputs.values() for each in own)
    below: dict[int, int] = {}  # sets of variables, as bits
    for place in bottom_up(gates, top):
        below[place] = reduce(or_, map(below.__getitem__, inputs[place]), 0) if place in gates else 1 << place
    order, placed = list[int](), 0

    def key(place: int) -> tuple[float, ...]:
        return rule((below[place] & placed).bit_count(), (below[place] & ~placed).bit_count(), uses[place])

    def keys_of(places: list[int]) -> dict[int, tuple[float, ...]]:
        return {place: key(place) for place in places if below[place] & ~placed}

    # For each open gate, the keys of its inputs that are left, and the variables that had a place when they were found.
    stack = [(keys_of([top]), placed)]
    while stack:
        keys, before = stack.pop()
        since = placed ^ before
        for place in [place for place in keys if below[place] & since]:
            if below[place] & ~placed:
                keys[place] = key(place)
            else:
                del keys[place]
        if keys:
            chosen = min(keys, key=keys.__getitem__)
            stack += [(keys, placed), (keys_of(inputs.get(chosen, [])), placed)]
            if chosen not in gates:
                order.append(chosen)
                placed |= below[chosen]
    return order
