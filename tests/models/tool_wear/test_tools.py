"""All the wear here is synthetic."""

import numpy as np
import pytest
from scipy import optimize, stats

import relia_sym as rs
from support import close

SHAPES = {
    "linear": lambda t: 0.2 + 0.08 * t,
    "power": lambda t: 0.45 * t**0.35,
    "monotone": lambda t: 0.4 * (1 - np.exp(-2 * t)) + 0.02 * t + 0.5 * (t / 10) ** 6,
}
FACTORS = 1 + 0.1 * stats.norm.ppf((np.arange(30) + 0.5) / 30)


def readings(shape, *, jitter=0.0, factors=FACTORS, seed=0):
    rng = np.random.default_rng(seed)
    time = np.arange(0.5, 12, 0.5) + rng.uniform(0, jitter, (len(factors), 23))
    wear = factors[:, None] * SHAPES[shape](time) + rng.normal(0, 0.004, time.shape)
    return np.repeat(np.arange(len(factors)), 23), time.ravel(), wear.ravel()


def true_change_time(shape):
    return optimize.brentq(lambda t: stats.norm.cdf((0.9 - SHAPES[shape](t)) / (0.1 * SHAPES[shape](t))) - 0.9, 1, 12)


@pytest.mark.parametrize("shape", SHAPES)
def test_finds_the_shape_and_follows_the_measurements(shape):
    tool, time, wear = readings(shape)
    model = rs.ToolWear(tool, time, wear, 0.9, 0.03)
    table = wear.reshape(30, 23)
    close(
        model.measured.reliability,
        stats.norm.cdf((0.9 - table.mean(axis=0)) / np.hypot(table.std(axis=0, ddof=1), 0.03)),
        1e-10,
    )
    assert model.shape == shape
    assert abs(model.reliability(model.measured.time) - model.measured.reliability).max() < 0.02


# Dropping the high readings hides crossings, so the observed survival is too high.
@pytest.mark.filterwarnings("ignore:the fit leaves")
@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.slow
def test_ragged_readings_with_tools_withdrawn_early(shape):
    tool, time, wear = readings(shape, jitter=0.4)
    wear[(wear > 0.95) | (np.random.default_rng(1).random(len(wear)) < 0.15)] = np.nan
    model = rs.ToolWear(tool, time, wear, 0.9)
    change = model.change_time()
    assert len(model.measured.time) == 0
    assert change.interval[0] < true_change_time(shape) < change.interval[1]
    close([change.time, model.reliability(change.time)], [true_change_time(shape), 0.9], 0.02)


def test_warnings():
    model = rs.ToolWear(*readings("linear", factors=FACTORS[::10]), limit=[0.8, 0.9, 1.0])
    close([model.limit, model.limit_sd], [0.9, 0.1], 1e-12)
    with pytest.warns(rs.ModelWarning, match="extrapolated"):
        model.reliability(20)
    with pytest.warns(rs.ModelWarning, match="only 3 tools"):
        model.change_time()
    with pytest.warns(rs.ModelWarning, match="never falls"):
        assert rs.ToolWear(*readings("linear"), limit=1e6).change_time().time == np.inf


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((["a", "a"], [1, 2], [1, 2], 5), "at least two tools"),
        ((["a", "a", "b"], [1, 1, 1], [1, 2, 3], 5), "two readings at time 1"),
        ((*readings("linear"), 5, -1), "limit_sd"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(rs.InputError, match=message):
        rs.ToolWear(*arguments)
