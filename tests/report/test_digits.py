import math

import pytest

from relia_sym.report.terminal import chance, rough, within


@pytest.mark.parametrize(
    ("value", "interval", "text"),
    [
        (48.7016, (47.3, 51.1), "48.7"),
        (1120.7, (1049, 1230), "1121"),
        (0.0123456, (0.0122, 0.0125), "0.01235"),
        (7.77, (0, 900), "7.8"),
        (314.159, (100, math.inf), "314"),
        (12.5, (12.5, 12.5), "12.5"),
        (0.0, (0, 3), "0"),
        (3.21e-12, (2e-12, 4e-12), "3.2e-12"),
    ],
)
def test_an_estimate_has_the_digits_of_its_interval(value, interval, text):
    assert within(value, interval) == text


def test_rough_figures_and_chances():
    assert [rough(each) for each in (3317.2, 0.0016234, None, math.inf)] == ["3320", "0.00162", "-", "unlimited"]
    assert [chance(each) for each in (8.1e-42, 0.00234, 0.5, 1)] == ["under 0.0001", "0.0023", "0.500", "over 0.9999"]
    assert [chance(each, is_percent=True) for each in (0.87424, 0.99951)] == ["87.4 %", "99.95 %"]
