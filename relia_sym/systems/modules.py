"""Splitting a system into modules, which share no part. Each then gets a decision diagram of its own, and a small one.

Here "not" is the sign of a literal, as `~place` in Python, and "or" is a negated "and" of negations.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence

from relia_sym.systems.logic import Gate, Logic

Gates = dict[int, Gate]  # by their places; a place that is no key is a part
Arrangement = Callable[[tuple[int, ...]], Sequence[int]]


def place_of(literal: int) -> int:
    return max(literal, ~literal)


def walk(gates: Gates, top: int, arranged: Arrangement = tuple) -> Iterator[tuple[int, bool]]:
    """Go depth first, into each gate once. Give a place whenever it is met, and with True when it is finished."""
    seen, stack = set(), [(top, False)]
    while stack:
        place, is_finished = stack.pop()
        yield place, is_finished
        if place not in seen:
            seen.add(place)
            stack.append((place, True))
            if place in gates:
                stack += [(place_of(each), False) for each in reversed(arranged(gates[place].inputs))]


def bottom_up(gates: Gates, top: int, arranged: Arrangement = tuple) -> list[int]:
    return [place for place, is_finished in walk(gates, top, arranged) if is_finished]


def split(logic: Logic) -> Iterator[tuple[int, Gates]]:
    """Each module's top and gates. It comes after the modules that it holds, and the last one is the system."""
    gates, top = _with_literals(logic)
    gates = _grouped(_flattened(gates, top), top)
    tops = _independent(gates, top)
    inner = {place: gate for place, gate in gates.items() if place not in tops}
    for place in tops:
        inner[place] = gates[place]
        yield place, {each: inner.pop(each) for each in bottom_up(inner, place) if each in inner}


def _with_literals(logic: Logic) -> tuple[Gates, int]:
    """The gates in terms of failures, whichever way they were given. Those that are alike become one."""
    literals = [~part if logic.is_of_working else part for part in range(len(logic.parts))]
    places: dict[Gate, int] = {}

    def added(gate: Gate) -> int:
        if gate.kind == "and":
            gate = Gate("and", tuple(dict.fromkeys(gate.inputs)))
            if len(gate.inputs) == 1:
                return gate.inputs[0]
        return places.setdefault(gate, len(logic.parts) + len(places))

    for gate in logic.gates:
        inputs = tuple(literals[each] for each in gate.inputs)
        if gate.kind == "not":
            literals.append(~inputs[0])
        elif gate.kind == "or":
            literals.append(~added(Gate("and", tuple(~each for each in inputs))))
        else:
            literals.append(added(gate._replace(inputs=inputs)))
    top, failed = len(logic.parts) + len(places), ~literals[-1] if logic.is_of_working else literals[-1]
    return {place: gate for gate, place in places.items()} | {top: Gate("xor", (failed,))}, top


def _flattened(gates: Gates, top: int) -> Gates:
    """An "and" takes over the inputs of another that only it uses. Gates that the top does not reach are dropped."""
    flat = {place: gates[place] for place in bottom_up(gates, top) if place in gates}
    uses = Counter(place_of(each) for gate in flat.values() for each in gate.inputs)
    for place, gate in list(flat.items()):
        if gate.kind == "and":
            inputs: list[int] = []
            for each in gate.inputs:
                is_private = each in flat and uses[each] == 1 and flat[each].kind == "and"
                inputs += flat.pop(each).inputs if is_private else [each]
            flat[place] = Gate("and", tuple(dict.fromkeys(inputs)))
    return flat


def _grouped(gates: Gates, top: int) -> Gates:
    """Parts and modules that stand only side by side, in the same "and" gates, become one new module."""
    modules, users = _independent(gates, top), defaultdict(list)
    for place, gate in gates.items():
        for each in gate.inputs:
            users[each].append(place)
    groups = defaultdict(list)
    for each, own in users.items():
        is_whole = place_of(each) in modules or place_of(each) not in gates
        if is_whole and ~each not in users and all(gates[place].kind == "and" for place in own):
            groups[tuple(own)].append(each)
    grouped = dict(gates)
    for new, (places, members) in enumerate(groups.items(), top + 1):
        if len(members) > 1:
            grouped[new], renamed = Gate("and", tuple(members)), dict.fromkeys(members, new)
            for place in places:
                inputs = (renamed.get(each, each) for each in grouped[place].inputs)
                grouped[place] = Gate("and", tuple(dict.fromkeys(inputs)))
    return grouped


def _independent(gates: Gates, top: int) -> dict[int, None]:
    """The gates below which nothing is met before they are, or after they are finished (Dutuit and Rauzy, 1996)."""
    first, last, finished = dict[int, int](), dict[int, int](), dict[int, int]()
    for date, (place, is_finished) in enumerate(walk(gates, top)):
        first.setdefault(place, date)
        (finished if is_finished else last)[place] = date
    tops: dict[int, None] = {}
    for place in (place for place in finished if place in gates):
        below = list(map(place_of, gates[place].inputs))
        earliest = min((first[each] for each in below), default=finished[place])
        latest = max((last[each] for each in below), default=first[place])
        if first[place] < earliest and latest < finished[place]:
            tops[place] = None
        first[place], last[place] = min(first[place], earliest), max(last[place], latest)
    return tops
