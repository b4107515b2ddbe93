import pytest

from claims import operations
from claims.elementary import BOUNDS
from claims.statements import FALSE, TRUE, finding


@pytest.mark.parametrize("text", TRUE)
@pytest.mark.slow(keep_every=8)
def test_what_is_true_is_proved(text):
    assert finding(text).verdict == "proved"


@pytest.mark.parametrize("text", FALSE)
@pytest.mark.slow(keep_every=8)
def test_what_fails_anywhere_is_contradicted(text):
    assert finding(text).verdict == "contradicted"


@pytest.mark.parametrize("text", BOUNDS)
@pytest.mark.slow(keep_every=8)
def test_bounds_on_elementary_functions(text):
    assert operations.finding(text).verdict == "proved"
