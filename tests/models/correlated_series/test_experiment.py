"""The lots are synthetic."""

from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import relia_sym as rs
from support import close


@pytest.mark.parametrize("time", [0.85, 1.0])
def test_eq_1_against_the_bivariate_normal_law(time):
    wear = np.array([1, 0.9]) + 0.15 * np.random.default_rng(0).standard_normal((20_000, 2))
    trial = rs.gain_experiment(1 / wear, time=time)
    z = (1 / time - np.array([1, 0.9])) / 0.15
    first, second = stats.norm.cdf(z)
    both = np.array([stats.multivariate_normal(cov=[[1, r], [r, 1]]).cdf(z) for r in trial.correlation[:8]])
    assert abs(trial.f22[:8] - (second - both) / (1 - first)).max() < 0.03
    close(trial.estimated[:8], both / (first * second), 0.025)
    close(trial.safety_factor, 1 / (time * np.array([1, 0.9])), 0.005)


def test_a_time_before_any_failure_has_no_estimate():
    trial = rs.gain_experiment(1 / np.random.default_rng(0).normal(1, 0.1, (300, 3)), time=0.3)
    assert np.isnan(trial.estimated).all()
    close(trial.empirical, np.ones(11), 0)


def test_the_command_runs_over_several_times(as_json, cli, refusal):
    lives = 1000 / np.random.default_rng(0).normal(1, 0.15, (400, 3))
    rows = [
        f"{unit},{part},{life!r}" for (unit, part), life in zip(np.ndindex(400, 3), lives.ravel().tolist(), strict=True)
    ]
    Path("lot.csv").write_text("\n".join(["unit,part,life (h)", *rows]))
    result = as_json("assemble", "lot.csv", "--experiment")
    assert [round(np.mean(lives <= trial["time"], axis=0).max(), 2) for trial in result["experiments"]] == [
        0.1,
        0.25,
        0.5,
    ]
    close(result["experiment"]["empirical"], rs.gain_experiment(lives).empirical, 1e-12)
    shown = cli("assemble", "lot.csv", "--at", 900, "--at", 950, "--plot", "gain.png")[1]
    assert all(text in shown for text in ("mean life, h", "at time 900 h", "at time 950 h", "by eq. 1"))
    assert "survivors" in refusal("assemble", "lot.csv", "--at", 9000)
