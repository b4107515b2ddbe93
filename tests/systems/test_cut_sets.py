import random
from collections import Counter
from fractions import Fraction
from itertools import combinations, islice
from math import comb, prod

import numpy as np
import pytest

from hostile.structures import failed_states, logic_with, minimal_cut_sets, random_logic
from relia_sym.errors import LimitError
from relia_sym.runtime.long_formulas.diagram import FIRST_PART, TRUE
from relia_sym.systems import families
from relia_sym.systems.building import diagram_of
from relia_sym.systems.cut_sets import CutSets
from relia_sym.systems.logic import Gate
from relia_sym.work import limits

SEEDS = range(400)


def cut_sets_of(parts, *gates):
    return CutSets(diagram_of(logic_with(parts, gates)))


def vote(least, parts):
    return cut_sets_of(parts, Gate("atleast", tuple(range(parts)), least))


def test_the_diagram_agrees_with_enumeration_in_every_state():
    for seed in SEEDS:
        logic = random_logic(seed)
        diagram, parts = diagram_of(logic), len(logic.parts)
        happened = np.zeros((diagram.size, 2**parts), bool)
        happened[TRUE] = True
        for part in range(parts):
            happened[FIRST_PART + 2 * part] = np.arange(2**parts) >> part & 1
            happened[FIRST_PART + 2 * part + 1] = ~happened[FIRST_PART + 2 * part]
        for variable, events, high, low in diagram.levels:
            happened[events] = np.where(happened[variable], happened[high], happened[low])
        expected = sorted(sum(2**part for part in state) for state in failed_states(logic))
        assert np.flatnonzero(happened[diagram.top]).tolist() == expected, seed


def test_counts_lists_and_ranks_agree_with_enumeration():
    for seed in SEEDS:
        logic, rng = random_logic(seed), random.Random(seed)
        cut_sets, expected = CutSets(diagram_of(logic)), minimal_cut_sets(logic)
        assert list(cut_sets.counts().items()) == list(Counter(map(len, expected)).items()), seed
        assert cut_sets.listed(None) == expected, seed
        for up_to in range(4):
            assert cut_sets.listed(up_to) == [each for each in expected if len(each) <= up_to], seed
        # Powers of two tie exactly, and two of the least underflow together.
        chances = [rng.choice([1, 0.5, 0.25, 2.0**-600, 2.0**-700]) for _ in logic.parts]
        exact = {each: prod(Fraction(chances[part]) for part in each) for each in expected}
        ranked = [(each, float(exact[each])) for each in sorted(expected, key=exact.get, reverse=True)]
        for count in (0, 1, 3, 1000):
            assert cut_sets.leading(chances, count) == ranked[:count], seed


def test_any_truth_table_has_the_cut_sets_of_its_enumeration():
    """Few random gates are so far from monotone."""
    parts = 7
    states = [state for size in range(2, parts + 1) for state in combinations(range(parts), size)]
    negations = [Gate("not", (part,)) for part in range(parts)]
    for seed in range(60):
        chosen = random.Random(seed).sample(states, 1 + seed // 2)
        terms = [Gate("and", tuple(part + parts * (part not in state) for part in range(parts))) for state in chosen]
        logic = logic_with(parts, [*negations, *terms, Gate("or", tuple(range(2 * parts, 2 * parts + len(terms))))])
        assert CutSets(diagram_of(logic)).listed(None) == minimal_cut_sets(logic), seed


def test_constant_systems():
    never, always = cut_sets_of(0, Gate("or", ())), cut_sets_of(1, Gate("not", (0,)))
    assert (never.counts(), never.listed(None), never.leading([], 5)) == ({}, [], [])
    assert (always.counts(), always.listed(0), always.leading([0.1], 5)) == ({0: 1}, [()], [((), 1.0)])


def test_a_set_that_cannot_fail_comes_after_those_that_underflow():
    leading = vote(2, 4).leading([0, 5e-324, 1e-300, 0.3], 6)
    assert [each for each, _ in leading] == [(2, 3), (1, 3), (1, 2), (0, 3), (0, 2), (0, 1)]
    assert [chance for _, chance in leading] == [1e-300 * 0.3, 0, 0, 0, 0, 0]


def test_a_large_vote_is_counted_and_ranked_but_not_listed():
    cut_sets = vote(40, 120)
    assert cut_sets.counts() == {40: comb(120, 40)}
    assert cut_sets.listed(39) == []
    leading = cut_sets.leading([0.1] * 120, 100)
    assert [each for each, _ in leading] == list(islice(combinations(range(120), 40), 100))
    assert [chance for _, chance in leading] == pytest.approx([1e-40] * 100, rel=1e-13, abs=0)
    with pytest.raises(LimitError, match=f"{comb(120, 40):,}, and the limit is 100,000; up_to=39 would fit"):
        cut_sets.listed(None)
    with pytest.raises(LimitError, match="too many leading cut sets"):
        cut_sets.leading([0.1] * 120, limits.CUT_SETS + 1)


def test_a_refusal_names_the_largest_size_that_fits():
    votes = Gate("atleast", tuple(range(5)), 2), Gate("atleast", tuple(range(5, 105)), 6)
    cut_sets = cut_sets_of(105, *votes, Gate("or", (105, 106)))
    with pytest.raises(LimitError, match="up_to=5 would fit, and gives 10$"):
        cut_sets.listed(6)
    assert cut_sets.listed(5) == list(combinations(range(5), 2))


def test_thousands_of_parts_need_no_recursion():
    parts = 5000
    assert cut_sets_of(parts, Gate("and", tuple(range(parts)))).listed(None) == [tuple(range(parts))]
    assert cut_sets_of(parts, Gate("xor", tuple(range(parts)))).listed(None) == [(part,) for part in range(parts)]


def test_supersets_are_removed_without_recursion():
    """With part 0 all the others must fail, and without it all but the last."""
    parts = 1500
    others = tuple(range(1, parts - 1))
    gates = Gate("not", (0,)), Gate("and", (0, *others, parts - 1)), Gate("atleast", (parts, *others), parts - 1)
    assert cut_sets_of(parts, *gates, Gate("or", (parts + 1, parts + 2))).listed(None) == [others]


def test_a_larger_manager_takes_over_from_the_first(monkeypatch):
    monkeypatch.setattr(families, "_FEW_NODES", 16)
    assert vote(10, 30).counts() == {10: comb(30, 10)}


@pytest.mark.parametrize("limit", ["CUT_SET_NODES", "CUT_SET_COMPARISONS", "DIAGRAM_NODES"])
def test_work_past_a_limit_is_refused(monkeypatch, limit):
    votes = [Gate("atleast", tuple(range(start, 20, step)), 4) for start, step in [(0, 1), (0, 2), (1, 3)]]
    diagram = diagram_of(logic_with(20, [*votes, Gate("not", (21,)), Gate("and", (20, 23)), Gate("or", (22, 24))]))
    monkeypatch.setattr(limits, limit, 16)
    with pytest.raises(LimitError, match="limit (of|is) 16"):
        CutSets(diagram)
