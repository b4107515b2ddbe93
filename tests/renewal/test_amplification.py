"""Small terms that a system magnifies until they matter."""

import numpy as np
import pytest
import sympy as sp

import relia_sym as rs

t, u = sp.symbols("t u", positive=True)
A, B = sp.Function("A"), sp.Function("B")
pytestmark = pytest.mark.filterwarnings("error")


def solved(known, density, up_to):
    equation = sp.Eq(A(t), known + sp.Integral(density * A(t - u), (u, 0, t)))
    return rs.solve_renewal_numerically(equation, A(t), t, up_to=up_to)[A(t)]


def peak(place, width, time=t):
    return sp.exp(-(((time - place) / width) ** 2))


def assert_right(values, expected):
    assert np.max(abs(values - np.array(expected)) / np.maximum(np.abs(expected), 1)) < 1e-7


@pytest.mark.parametrize(("size", "last"), [(1e-6, 30), (1e-12, 30), (1e-15, 40), (1e-60, 150)])
def test_a_small_start_of_a_growing_solution(size, last):
    times = np.linspace(0, last, 31)
    assert_right(solved(size * sp.exp(-t), 2 * sp.exp(-u), last)(times), size * np.exp(times))


@pytest.mark.parametrize(
    ("known", "density", "last", "expected"),
    [
        (sp.Float(1e-20), 1, 50, 1e-20 * np.exp(50)),
        (1e-16 * peak(1, 1e-3), 1, 50, 1e-19 * np.sqrt(np.pi) * np.exp(49 + 2.5e-7)),
        (1e-11 * peak(0.33, 1e-3), 1e9 * sp.exp(-1e9 * u), 1, 1e-5 * np.sqrt(np.pi)),
    ],
    ids=["constant", "peak", "many renewals"],
)
def test_a_small_known_term(known, density, last, expected):
    assert_right(solved(known, density, last)(last), expected)


def test_a_low_wide_peak_over_very_many_renewals():
    """So many renewals magnify the rounding of the density too, which the warning says."""
    with pytest.warns(rs.ModelWarning, match="may be off"):
        value = solved(1e-11 * peak(3.3e11, 1e9), sp.exp(-u), 1e12)(5e11)
    assert abs(value / (1e-2 * np.sqrt(np.pi)) - 1) < 1e-3


def test_a_small_difference_in_a_symmetric_system():
    """The sum of the two decays, and their difference grows."""
    equations = [
        sp.Eq(A(t), 1e-14 - sp.Integral(B(u), (u, 0, t))),
        sp.Eq(B(t), -sp.Integral(A(u), (u, 0, t))),
    ]
    found = rs.solve_renewal_numerically(equations, [A(t), B(t)], t, up_to=35)
    assert_right([found[A(t)](35), found[B(t)](35)], [1e-14 * np.cosh(35), -1e-14 * np.sinh(35)])


def test_a_small_density_that_feeds_a_growing_unknown():
    equations = [
        sp.Eq(A(t), 1),
        sp.Eq(B(t), sp.Integral(1e-22 * sp.exp(-u) * A(t - u), (u, 0, t)) + sp.Integral(B(u), (u, 0, t))),
    ]
    assert_right(rs.solve_renewal_numerically(equations, [A(t), B(t)], t, up_to=55)[B(t)](55), 1e-22 * np.sinh(55))


def test_a_small_density_convolved_with_a_large_unknown():
    equations = [sp.Eq(A(t), 1e20), sp.Eq(B(t), sp.Integral(1e-20 * sp.exp(-u) * A(t - u), (u, 0, t)))]
    times = np.array([1, 5, 50])
    assert_right(rs.solve_renewal_numerically(equations, [A(t), B(t)], t, up_to=50)[B(t)](times), -np.expm1(-times))


def test_the_far_tail_of_a_density_after_a_large_start():
    times = np.linspace(0, 70, 29)
    expected = 1e20 * (np.exp(-10 * times) + (np.exp(-0.999 * times) - np.exp(-10 * times)) / 9001)
    assert_right(solved(1e20 * sp.exp(-10 * t), sp.exp(-u) / 1000, 70)(times), expected)
