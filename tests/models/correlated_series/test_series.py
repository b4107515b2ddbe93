import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import relia_sym as rs
from support import close


def by_definition(counts, r):
    """The failure probability and the reliability, for {z: how many elements have it}."""
    with mp.workdps(25):
        root, own = mp.sqrt(r), mp.sqrt(1 - mp.mpf(r))

        def log_survival(u):
            indices = [((z - root * u) / own, count) for z, count in counts.items()]
            return sum(count * (mp.log(mp.ncdf(y)) if y < 0 else mp.log1p(-mp.ncdf(-y))) for y, count in indices)

        marks = sorted({*np.arange(-30, 30.1, 0.25), *(z / root + own * k for z in counts for k in range(-24, 12, 2))})
        results = []
        for chance in (lambda u: -mp.expm1(log_survival(u)), lambda u: mp.exp(log_survival(u))):
            values = [mp.npdf(u) * chance(u) for u in marks]
            kept = np.flatnonzero([value > 1e-18 * max(values) for value in values])
            span, scale = marks[max(kept[0] - 1, 0) : kept[-1] + 2], max(values)
            results.append(
                scale
                * mp.quad(
                    lambda u, f=chance, k=scale: mp.npdf(u) * f(u) / k, span, method="gauss-legendre", maxdegree=3
                )
            )
        return results


@pytest.mark.parametrize(
    ("z", "r", "failure"),
    [
        ([1, 1.5, 2], 0.5, 0.2003017894404156),
        ([1, 1.5, 2], 0.97, 0.1589940736079151),
        ([2.5] * 10, 0.5, 0.04402664983794299),
        ([3] * 50, 0.3, 0.05091560929226383),
        ([8, 8, 9], 0.9, 1.205309591816328e-15),
    ],
)
def test_reference_values(z, r, failure):
    close([rs.series_failure(z, r), rs.series_reliability(z, r)], [failure, 1 - failure], 1e-12)


@pytest.mark.parametrize(
    ("counts", "r"),
    [
        ({21: 2, 21.3: 1}, 0.999999),
        ({20: 1000}, 0.5),
        ({20: 1000}, 0.51),
        ({3: 1000}, 0.5),
        ({-15: 2, 0: 1}, 0.3),
        ({-12: 3, -11: 5}, 0.99),
        ({0: 1000}, 0.02),
        ({-2: 1000}, 0.6),
        ({-1: 1, 5: 999}, 1e-6),
    ],
)
@pytest.mark.slow(keep_every=4)
def test_both_tails_against_the_definition(counts, r):
    z = np.repeat(list(counts), list(counts.values()))
    close([rs.series_failure(z, r), rs.series_reliability(z, r)], by_definition(counts, r), 1e-10)


@given(st.floats(-1, 1))
def test_two_elements_at_zero_follow_the_arcsine(r):
    close(rs.reliability_gain([0, 0], r), 2 / np.pi * np.arccos(-r), 1e-10)


@pytest.mark.parametrize(("z", "r"), [([-3, -4], -0.8), ([6, 7], -0.5), ([1, -0.5], -0.999)])
def test_negative_correlation_against_placketts_integral(z, r):
    def density(angle):
        return mp.exp(-(z[0] ** 2 - 2 * mp.sin(angle) * z[0] * z[1] + z[1] ** 2) / (2 * mp.cos(angle) ** 2)) / (
            2 * mp.pi
        )

    with mp.workdps(60):
        both = max(0, mp.ncdf(z[0]) - mp.ncdf(-z[1])) + mp.quad(density, mp.linspace(-mp.pi / 2, mp.asin(r), 20))
        close([rs.series_reliability(z, r), rs.series_failure(z, r)], [both, 1 - both], 1e-10)


@given(st.lists(st.floats(-6, 20), min_size=1, max_size=12))
def test_correlation_never_hurts(z):
    failures = rs.series_failure(z, [0, 1e-9, 0.3, 0.5, np.nextafter(0.5, 1), 0.9, 1 - 1e-15, 1])
    assert (failures[1:] <= failures[:-1] * (1 + 1e-10)).all()
    close(failures[[1, 4, 6]], failures[[0, 3, 7]], 1e-5)


def test_broadcasting_and_odd_values():
    z = np.array([[1, 1.5, 2], [np.inf, 1, 40], [-np.inf, 1, 1], [np.nan, 1, 1]])
    result = rs.series_reliability(z, [[0.5], [0.97]])
    close(
        result,
        [[1 - failure, 0.8413447460685429, 0, np.nan] for failure in (0.2003017894404156, 0.1589940736079151)],
        1e-12,
    )
    assert rs.series_failure(np.ones((0, 3)), 0.5).shape == (0,)


def test_gains_and_a_full_matrix():
    gains = [rs.reliability_gain([2, 1, 1.5], 0.5, method) for method in ("exact", "linear")]
    close(gains, [1.04225776155985, 1.04826813425275], 1e-13)
    close(rs.series_failure([1, 1.5, 2], matrix=0.5 + 0.5 * np.eye(3)), 0.2003017894404156, 1e-3)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"r": -0.1}, "only two elements"),
        ({"r": 1.1}, "r must be"),
        ({}, "give the correlation"),
        ({"matrix": 1.9 * np.eye(3) - 0.9}, "positive semidefinite"),
        ({"z": [1] * 1001, "r": 0}, "the limit is 1,000"),
    ],
)
def test_bad_arguments_are_named(options, message):
    with pytest.raises(rs.InputError, match=message):
        rs.series_failure(**{"z": [1, 2, 3]} | options)


@pytest.mark.parametrize("r", [1e-9, 0.3, 0.5, 0.51, 0.97, 1 - 1e-9])
def test_one_system_alone_is_as_among_many(r):
    systems = np.random.default_rng(0).uniform(-2, 9, (30, 4))
    close([rs.series_failure(z, r) for z in systems], rs.series_failure(systems, r), 1e-12)


@pytest.mark.parametrize("r", [0.4, 0.9])
def test_a_system_is_right_wherever_it_stands_in_a_long_list(r):
    kinds, chosen = [(1.0, 2.5, 4.0), (7.0, 7.5, 9.0)], np.random.default_rng(0).integers(2, size=30_011)
    expected = np.array([float(by_definition(dict.fromkeys(kind, 1), r)[0]) for kind in kinds])
    close(rs.series_failure(np.array(kinds)[chosen], r), expected[chosen], 1e-10)
