import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import relia_sym as rs
from support import close

SCALE = {"best": 0, "worst": 6, "best_life": 1800, "worst_life": 600}


@pytest.mark.parametrize(
    ("worst_life", "expected"),
    [
        (
            1080,
            [
                2.15495535025053,
                115.085098105578,
                1.31611367028724,
                1.31750212974385,
                1436.11229366891,
                2.91888858961145,
                2.91723746970178,
            ],
        ),
        (
            0,
            [
                2.13326116887217,
                73.7115297783658,
                0.0361569689639351,
                0.0396281176054677,
                897.570183543066,
                2.67555435844582,
                2.69722436226801,
            ],
        ),
    ],
)
def test_reference_values(worst_life, expected):
    batch = rs.BatchLife(worst_life=worst_life)
    close(
        [
            *batch.group_sums()[[0, 14, 29]],
            batch.group_sums(exact=True)[29],
            batch.total(),
            batch.centroid(),
            batch.mode(),
        ],
        expected,
        1e-12,
    )


def test_the_six_skewnesses():
    assert rs.BatchLife(worst_life=np.linspace(1800, 0, 6)).skewness().round(4).tolist() == [
        0,
        0.0062,
        0.0131,
        0.0191,
        0.0177,
        -0.0176,
    ]


@pytest.mark.parametrize(("mean", "sd"), [(1, 2), (-30, 1), (40, 1), (2, 1e-7), (3, 1e4)])
def test_any_lot_against_quadrature(mean, sd):
    with mp.workdps(40):
        marks = sorted(
            {*mp.linspace(0, 6, 61), *(mean + mp.mpf(sd) * k for k in range(-12, 13, 2) if 0 < mean + sd * k < 6)}
        )
        scale = max(mp.npdf(x, mean, sd) for x in marks)

        def moment(order, centre=0):
            return mp.quad(
                lambda x: (x - centre) ** order * (1800 - 200 * x) * mp.npdf(x, mean, sd) / scale,
                marks,
                method="gauss-legendre",
            )

        total = moment(0)
        centre = moment(1) / total
        skewness = moment(3, centre) / total / (moment(2, centre) / total) ** 1.5
    batch = rs.BatchLife(**SCALE, quality_mean=mean, quality_sd=sd)
    close(
        [batch.total(), batch.centroid(), batch.group_sums(7, exact=True).sum()],
        [total * scale, centre, total * scale],
        1e-11,
    )
    assert batch.skewness() == pytest.approx(float(skewness), rel=1e-10, abs=1e-15)


@given(st.integers(-16, 40), st.floats(0.3, 3))
def test_the_best_end_may_be_the_upper_one(quarters, sd):
    low, high = rs.BatchLife(900, 100, 0, 6, quarters / 4, sd), rs.BatchLife(900, 100, 6, 0, 6 - quarters / 4, sd)
    close(
        [high.total(), 7 - high.mode(), *high.group_sums(3)], [low.total(), 1 + low.mode(), *low.group_sums(3)], 1e-12
    )
    assert low.curve(low.mode()) >= low.curve(np.linspace(0, 6, 50)).max() * (1 - 1e-12)


@pytest.mark.filterwarnings("ignore::relia_sym.ModelWarning")  # of a hundred samples, a few look odd by chance
def test_the_interval_covers_the_true_total():
    rng, truth = np.random.default_rng(0), rs.BatchLife(**SCALE, quality_mean=2.5, quality_sd=1).total()
    makers = rs.compare_makers({str(k): rng.normal(2.5, 1, 15) for k in range(100)}, **SCALE)
    assert 89 <= sum(maker.interval[0] < truth < maker.interval[1] for maker in makers) <= 99


def test_noise_is_not_a_lead_and_a_skewed_sample_warns():
    sample = np.random.default_rng(0).normal(3, 1, 40)
    assert rs.compare_makers({"a": sample, "b": sample + 0.05}, **SCALE)[0].ahead_of_next is False
    with pytest.warns(rs.ModelWarning, match="'a' is clearly not normal"):
        (maker,) = rs.compare_makers({"a": [1] * 30 + [7] * 10}, **SCALE)
    assert maker.sample_total == 0.75 * 1600


@pytest.mark.parametrize(
    ("options", "message"),
    [({"quality_sd": -1}, "quality_sd"), ({"worst": 0}, "zero width"), ({"best_life": "x"}, "best_life")],
)
def test_bad_arguments_are_named(options, message):
    with pytest.raises(rs.InputError, match=message):
        rs.BatchLife(**options)
