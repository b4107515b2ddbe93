"""Seeded random systems, with every kind of gate, shared gates, modules and constants; and their enumeration."""

import random
from itertools import combinations

import sympy as sp

from relia_sym.systems.logic import Gate, Logic

MONOTONE = ("and", "or", "atleast")
EVERY_KIND = (*MONOTONE, "and", "or", "xor", "not")


def logic_with(parts, gates):
    return Logic(tuple(sp.Symbol(f"x{place}") for place in range(parts)), tuple(gates))


def random_logic(seed, most_parts=10):
    """A third are monotone. An input that is used up by its gate makes for modules, and one that is kept is shared."""
    rng = random.Random(seed)
    parts, gates = rng.randint(1, most_parts), []
    kinds, sharing = rng.choice([MONOTONE, EVERY_KIND, EVERY_KIND]), rng.choice([0, 0.2, 0.5])
    unused = list(range(parts))
    while len(unused) > 1 or not gates:
        kind, inputs = rng.choice(kinds), []
        for _ in range(1 if kind == "not" else rng.choices(range(6), [1, 2, 20, 12, 4, 2])[0]):
            if rng.random() < sharing:
                inputs.append(rng.randrange(parts + len(gates)))
            elif unused:
                inputs.append(unused.pop(rng.randrange(len(unused))))
        # A few votes need none of their inputs, or more than they have.
        least = rng.randint(1, len(inputs)) if inputs and rng.random() < 0.9 else rng.choice([0, len(inputs) + 1])
        unused.append(parts + len(gates))
        gates.append(Gate(kind, tuple(inputs), least if kind == "atleast" else 0))
    return logic_with(parts, gates)


def has_failed(logic, failed):
    """Whether the system has failed when the parts at these places have, and no others."""
    values = [place in failed for place in range(len(logic.parts))]
    for gate in logic.gates:
        true = sum(values[each] for each in gate.inputs)
        by_kind = {
            "and": true == len(gate.inputs),
            "or": true > 0,
            "xor": true % 2 == 1,
            "not": true == 0,
            "atleast": true >= gate.least,
        }
        values.append(by_kind[gate.kind])
    return values[-1]


def failed_states(logic):
    """Each set of failed parts with which the system has failed, smallest first and then in lexicographic order."""
    places = range(len(logic.parts))
    states = (state for size in range(len(places) + 1) for state in combinations(places, size))
    return [state for state in states if has_failed(logic, state)]


def minimal_cut_sets(logic):
    minimal = []
    for state in failed_states(logic):
        if not any(set(smaller) <= set(state) for smaller in minimal):
            minimal.append(state)
    return minimal
