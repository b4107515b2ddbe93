"""The search hides unsound steps of the prover, so each is tried without the other."""

import pytest

from claims import operations, statements
from hostile.statements import KINDS, by_prover_alone, by_search_alone, by_second_opinion_alone, pair


@pytest.mark.parametrize("seed", range(len(KINDS), 2 * len(KINDS)))
@pytest.mark.slow(keep_every=4)
def test_on_random_statements(seed):
    true, false = pair(seed)
    assert by_prover_alone(false.verdict) == "tested"
    assert by_search_alone(true.verdict) != "contradicted"
    assert by_second_opinion_alone(true) != "refuted"


@pytest.mark.parametrize("text", statements.FALSE)
@pytest.mark.slow(keep_every=12)
def test_no_false_inequality_is_proved(text):
    assert by_prover_alone(lambda: statements.finding(text).verdict) == "tested"


@pytest.mark.parametrize("text", operations.FALSE)
@pytest.mark.slow(keep_every=12)
def test_nothing_false_about_a_limit_sum_or_integral_is_proved(text):
    assert by_prover_alone(lambda: operations.finding(text).verdict) == "tested"
