"""The change time against the observed failures, and the cheapest one. The tools are synthetic."""

from pathlib import Path

import numpy as np
import pytest
from scipy import integrate, optimize, stats

import relia_sym as rs
from support import close

pytestmark = pytest.mark.filterwarnings("ignore::relia_sym.ModelWarning")
TIMES = np.arange(1.0, 16)


def readings(rates):
    return np.repeat(np.arange(len(rates)), len(TIMES)), np.tile(TIMES, len(rates)), np.outer(rates, TIMES).ravel()


@pytest.fixture(scope="module")
def rates():
    logs = stats.norm.ppf((np.arange(40) + 0.5) / 40)
    return np.exp(0.2 * logs / logs.std(ddof=1))


@pytest.mark.parametrize("failure_cost", [2, 5, 1000])
def test_the_cheapest_time_of_a_lognormal_life(rates, failure_cost):
    life = stats.lognorm(0.2, scale=10)

    def rate(time):
        return (life.sf(time) + failure_cost * life.cdf(time)) / integrate.quad(life.sf, 0, time)[0]

    best, tools = optimize.minimize_scalar(rate, bounds=(1, 15)), rs.ToolWear(*readings(rates), 10, law="lognormal")
    found = tools.cheapest(1, failure_cost)
    close(
        [found.time, found.cost_rate, found.saving], [best.x, best.fun, 1 - best.fun * life.mean() / failure_cost], 1e-3
    )
    close(tools.cost_rate([3, 12], 1, failure_cost), [rate(3), rate(12)], 1e-5)


def test_the_command(rates, as_json, cli, refusal):
    rows = [",".join(map(str, row)) for row in zip(*readings(rates), strict=True)]
    Path("wear.csv").write_text("\n".join(["tool,time,wear", *rows, "0,20,30", "1,20,30.001"]))
    command = ["tool-wear", "wear.csv", "--limit", 10, "--change-cost", 1]
    assert 5 < as_json(*command, "--failure-cost", 5)["cheapest"]["time"] < 10
    assert as_json(*command, "--failure-cost", 1)["cheapest"]["time"] is None
    shown = cli(*command, "--failure-cost", 1.01, "--plot", "cost.svg", "--verbose")[1]
    assert shown.index("Change time") < shown.index("No planned change pays") < shown.index("Measured")
    assert "30.0005" not in shown  # the mean of two tools
    assert "cost per unit of time" in Path("cost.svg").read_text()
    assert "both" in refusal(*command)
    assert "--failure-cost" in refusal(*command, "--failure-cost", -1)


@pytest.mark.parametrize("seed", range(6))
def test_the_interval_ends_where_the_failures_rule_a_time_out(seed):
    rates = np.random.default_rng(seed).lognormal(0, 0.6, 9)
    lives = np.sort(10 / rates)
    assert stats.binom.sf(1, 9, 0.01) < 0.025  # two failures of nine refute a reliability of 0.99
    assert rs.ToolWear(*readings(rates), 10, law="normal").change_time(0.99).interval[1] <= lives[1] * (1 + 1e-9)
