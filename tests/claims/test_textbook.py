import pytest

from claims.statements import FALSE, TRUE, finding


@pytest.mark.parametrize("text", TRUE)
def test_what_is_true_is_proved(text):
    assert finding(text).verdict == "proved"


@pytest.mark.parametrize("text", FALSE)
def test_what_fails_anywhere_is_contradicted(text):
    assert finding(text).verdict == "contradicted"
