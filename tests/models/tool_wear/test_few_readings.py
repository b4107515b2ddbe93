"""Tools that are read once, or at unlike times. All the wear is synthetic, and its true change time is known."""

import itertools
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import relia_sym as rs
from hostile import wear
from support import close

pytestmark = pytest.mark.filterwarnings("ignore::relia_sym.ModelWarning")
ONCE = "one reading, at any time"


def saved(header, *columns):
    Path("wear.csv").write_text("\n".join([header, *(",".join(map(str, row)) for row in zip(*columns, strict=True))]))
    return ["tool-wear", "wear.csv", "--limit", wear.LIMIT]


@pytest.mark.parametrize(("curve", "factor"), list(itertools.product(wear.CURVES, wear.FACTORS)))
def test_many_single_readings_give_the_true_time(curve, factor):
    model = rs.ToolWear(*wear.readings(ONCE, curve, factor, 4000, 0), wear.LIMIT)
    close(model.change_time().time, wear.true_change_time(curve, factor), 0.03)


@pytest.mark.slow
@pytest.mark.parametrize("layout", [ONCE, "four readings at unlike times", "at intervals of its own"])
def test_the_interval_holds_the_true_time(layout):
    """Of 36 honest intervals, six or more miss with a chance under 0.01. `tools/wear_coverage.py` tries more."""
    misses, widths = 0, []
    for seed, (curve, factor, _) in enumerate(itertools.product(wear.CURVES, wear.FACTORS, range(6))):
        low, high = rs.ToolWear(*wear.readings(layout, curve, factor, 80, seed), wear.LIMIT).change_time().interval
        truth = wear.true_change_time(curve, factor)
        misses, widths = misses + (not low <= truth <= high), [*widths, (high - low) / truth]
    assert misses < 6
    assert np.median(widths) < 0.3


def test_with_the_same_times_the_interval_is_that_of_the_noncentral_t_law():
    rates = 1 + 0.02 * stats.norm.ppf((np.arange(6) + 0.5) / 6)
    model = rs.ToolWear(np.repeat(range(6), 3), [1, 2, 3] * 6, np.outer(rates, [1, 2, 3]).ravel(), 5, law="normal")
    factors = stats.nct.ppf([0.975, 0.025], 5, stats.norm.ppf(0.9) * np.sqrt(6)) / np.sqrt(6)
    close(model.change_time().interval[0], 5 / (rates.mean() + factors[0] * rates.std(ddof=1)), 2e-3)
    assert model.change_time().interval[1] >= 0.998 * 5 / (rates.mean() + factors[1] * rates.std(ddof=1))


@pytest.mark.parametrize("layout", [ONCE, "one reading, at one of four times", "new, and once more"])
def test_single_readings_show_no_crossings(cli, as_json, layout):
    command = saved("tool,time,wear", *wear.readings(layout, "straight", "normal", 60, 1))
    result = as_json(*command)
    assert (result["observed"], result["warnings"]) == ([], [])
    assert not any(row["withdrawn"] for row in result["measured"])
    assert (
        "by regression" in cli(*command, "--verbose", "--plot", "wear.png", "--change-cost", 1, "--failure-cost", 5)[1]
    )


@pytest.mark.parametrize(("time_unit", "wear_unit"), [(1e6, 1e-6), (1e-3, 1e3)])
def test_the_units_do_not_matter(time_unit, wear_unit):
    tool, time, worn = wear.readings(ONCE, "concave", "skewed", 60, 2)
    plain = rs.ToolWear(tool, time, worn, wear.LIMIT).change_time()
    scaled = rs.ToolWear(tool, time * time_unit, worn * wear_unit, wear.LIMIT * wear_unit).change_time()
    close(np.array([scaled.time, *scaled.interval]) / time_unit, [plain.time, *plain.interval], 1e-6)


def test_falling_single_readings():
    tool, time, worn = wear.readings(ONCE, "straight", "normal", 60, 3)
    with pytest.raises(rs.InputError, match="--falling"):
        rs.ToolWear(tool, time, 8 - worn, 8 - wear.LIMIT)
    falling = rs.ToolWear(tool, time, 8 - worn, 8 - wear.LIMIT, falling=True, law="normal")
    close(falling.change_time().time, rs.ToolWear(tool, time, worn, wear.LIMIT, law="normal").change_time().time, 1e-6)


def test_the_noise_of_early_readings_does_not_stretch_the_interval_to_zero():
    lows = [
        rs.ToolWear(*wear.readings("two readings at unlike times", "straight", "skewed", 12, seed), wear.LIMIT)
        .change_time()
        .interval[0]
        for seed in range(6)
    ]
    assert min(lows) > wear.true_change_time("straight", "skewed") / 4


def test_readings_without_scatter():
    time = np.arange(1.0, 9)
    close(rs.ToolWear(time, time, 0.1 * time, 0.55).change_time().interval, [5.5, 5.5], 1e-6)


def test_what_cannot_be_fitted_is_refused_by_name(refusal):
    rng = np.random.default_rng(0)
    lives = saved("tool,time,wear", range(30), rng.uniform(5, 9, 30), rng.normal(0.3, 0.005, 30))
    assert "one reading for each tool" in refusal(*lives)
    assert "one reading for each tool" in refusal(*saved("tool,time,wear", "abc", [1, 2, 3], [0.1, 0.2, 0.3]))
    assert "one reading for each tool" in refusal(*saved("time,wear", [1, 2, 2], [0.1, 0.2, 0.3]))
    assert "--column tool=specimen" in refusal(*saved("specimen,time,wear", "abc", [1, 2, 3], [0.1, 0.2, 0.3]))


def test_a_condition_is_noticed_in_single_readings(as_json):
    tool, time, worn = wear.readings(ONCE, "straight", "normal", 40, 4)
    command = saved("tool,time,wear,load", tool, time, worn * (1 + tool % 2), tool % 2)
    assert any("--by load" in warning for warning in as_json(*command)["warnings"])
