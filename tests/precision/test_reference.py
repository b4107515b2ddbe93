import mpmath
import numpy as np
import pytest

from relia_sym.precision.reference import Kind, Reference
from relia_sym.precision.sampling import sample
from relia_sym.precision.scoring import score
from support import formula


@pytest.mark.parametrize(
    ("text", "point", "expected"),
    [
        ("1 - Phi(x)", (37, 0), 5.725571222524577e-300),
        ("phi(x)/(1 - Phi(x))", (1000, 0), 1000.000999998),
        ("1 - (1 - exp(-x))/x", (1e-230, 0), 5e-231),
        ("(exp(-x) - exp(-y))/(y - x)", (2, 2), float(mpmath.exp(-2))),
        ("(x - y)/(log(x) - log(y))", (3, 3), 3),
        ("sin(x)/x", (0, 0), 1),
        ("Piecewise((1, x/3 < y), (2, True))", (3, 1), 2),
    ],
)
def test_values_that_fixed_precision_misses(text, point, expected):
    exact = Reference(formula(text, x=(0, 1000), y=(0, 5))).exact(point)
    assert float(exact.value) == pytest.approx(expected, rel=1e-13, abs=0)


@pytest.mark.parametrize(
    ("text", "point", "kind"),
    [
        ("1/x", 0, Kind.UNDEFINED),
        ("Abs(x)/x", 0, Kind.UNDEFINED),
        ("x*log(Abs(x))", 0, Kind.TINY),
        ("sqrt(x)", -1, Kind.NOT_REAL),
        ("exp(1000*x)", 1, Kind.HUGE),
        ("sin(exp(10**5*x))", 1, Kind.UNSETTLED),
    ],
)
def test_points_without_a_promised_value(text, point, kind):
    assert Reference(formula(text, x=(-1, 1))).exact([point]).kind is kind


def test_an_unsettled_point_is_never_passed():
    assert not score(Reference(formula("sin(exp(10**5*x))", x=(0, 1))), np.ones((1, 1)), np.zeros(1)).passed


@pytest.mark.parametrize(("error", "passes"), [(9e-13, True), (2e-12, False)])
def test_ill_conditioning_excuses_nothing(error, passes):
    point = np.array([[1 + 2.0**-20]])  # the condition number is a million
    assert score(Reference(formula("x - 1", x=(0, 2))), point, (point[0] - 1) * (1 + error)).passed is passes


def test_samples_cover_the_ends_the_scales_and_coincidences():
    a, b = sample([(0, 100), (-5, 5)], 1000, seed=0)
    assert (a.min(), a.max(), b.min(), b.max()) == (0, 100, -5, 5)
    assert ((a > 0) & (a < 1e-100)).any()
    assert ((a == b) & (a > 0) & (a != 1)).any()
