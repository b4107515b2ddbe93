"""Systems that work while some of their elements do."""

import itertools

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import relia_sym as rs
from relia_generated.correlated_series import failure_of_two_out_of_three
from support import close


def by_definition(kinds, r, needed):
    """`kinds` gives the number of elements with each index. Every way to fall short is added up."""

    def integrand(u):
        margins = [(z - mp.sqrt(r) * u) / mp.sqrt(1 - mp.mpf(r)) for z in kinds]
        rows = [
            [mp.binomial(n, j) * holds**j * fails ** (n - j) for j in range(min(n + 1, needed))]
            for n, holds, fails in zip(
                kinds.values(), map(mp.ncdf, margins), (mp.ncdf(-x) for x in margins), strict=True
            )
        ]
        ways = (way for way in itertools.product(*(range(len(row)) for row in rows)) if sum(way) < needed)
        return mp.npdf(u) * mp.fsum(mp.fprod(row[j] for row, j in zip(rows, way, strict=True)) for way in ways)

    marks = sorted({*np.arange(-8, 38, 0.5), *(z / r**0.5 + k * (1 - r) ** 0.5 for z in kinds for k in range(-8, 9))})
    nodes, weights = np.polynomial.legendre.leggauss(16)
    panels = [((a + b) / 2, (b - a) / 2) for a, b in itertools.pairwise(marks)]
    return float(
        mp.fsum(
            w * half * integrand(mp.mpf(mid) + half * x)
            for mid, half in panels
            for x, w in zip(nodes, weights, strict=True)
        )
    )


def test_correlation_harms_two_out_of_three():
    close(
        rs.series_failure([3, 3, 3], [0, 0.5, 1], needed=2),
        [5.4617544523e-6, 2.1540069511e-4, float(mp.ncdf(-3))],
        1e-10,
    )
    close(rs.reliability_gain([3, 3, 3], 0.5, needed=2), (1 - 2.1540069511e-4) / (1 - 5.4617544523e-6), 1e-13)


@pytest.mark.slow(keep_every=3)
@pytest.mark.parametrize(
    ("kinds", "r", "needed"),
    [
        ({8: 2, 9: 2}, 0.3, 2),
        ({0: 100}, 0.05, 6),
        ({20: 1, 25: 2}, 0.9, 1),
        ({2: 3, 5: 4}, 1 - 1e-9, 5),
        ({-1: 4, 6: 2}, 0.6, 3),
    ],
)
def test_both_tails_against_the_definition(kinds, r, needed):
    indices, right = np.repeat(list(kinds), list(kinds.values())), by_definition(kinds, r, needed)
    close(rs.series_failure(indices, r, needed=needed), right, 1e-10)
    close(rs.series_reliability(-indices, r, needed=len(indices) - needed + 1), right, 1e-10)


@settings(max_examples=25)
@given(st.lists(st.floats(-8, 15), min_size=3, max_size=3), st.floats(0, 0.999))
def test_against_the_generated_integral(indices, r):
    close(rs.series_failure(indices, r, needed=2), failure_of_two_out_of_three(*indices, r), 1e-10)


def test_the_chances_of_each_count_add_up_to_the_mean_count():
    indices = np.random.default_rng(0).uniform(3, 7, 30)
    failures = [rs.series_failure(indices, 0.7, needed=needed) for needed in range(1, 31)]
    close(sum(failures), float(mp.fsum(mp.ncdf(-z) for z in indices)), 1e-10)
    close(rs.series_failure([0, 0], -0.5, needed=1), 1 / 6, 1e-10)


def test_the_command(cli, as_json, refusal):
    command = ["series", "--index", 3, "--index", 3, "--index", 3, "--correlation", 0.5, "--needed"]
    close(as_json(*command, 2)["failure"], 2.1540069511e-4, 1e-10)
    assert "39.4 times as often" in cli(*command, 2, "--plot", "failure.png")[1]
    assert all("needed" in refusal(*command, count) for count in (0, 4))
    with pytest.raises(rs.InputError, match="not a matrix"):
        rs.series_failure([1, 2], matrix=np.eye(2), needed=1)
