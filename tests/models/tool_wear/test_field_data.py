"""Wear as it comes: falling, skewed, withdrawn, in groups, and beside other columns. All of it is synthetic."""

import warnings
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

import relia_sym as rs
from support import close

TABLES = Path(__file__).parent / "tables"
TIMES = np.arange(0.0, 11)
pytestmark = pytest.mark.filterwarnings("ignore::relia_sym.ModelWarning")


def rates(law, count=40):
    return law.ppf((np.arange(count) + 0.5) / count)


def linear(rates, start=0.0, times=TIMES):
    return (
        np.repeat(np.arange(len(rates)), len(times)),
        np.tile(times, len(rates)),
        start + np.outer(rates, times).ravel(),
    )


def table(headers, *columns):
    Path("wear.csv").write_text("\n".join([headers, *[",".join(map(str, row)) for row in zip(*columns, strict=True)]]))
    return "wear.csv"


def test_falling_readings_are_asked_about(refusal, as_json):
    command = ["tool-wear", TABLES / "wear-falling.csv", "--limit", 70, "--at", 5, "--at", 40]
    assert "--falling" in refusal(*command)
    result = as_json(*command, "--falling")
    close(result["reliability"], [1, stats.norm.sf(70, 58, np.std([64, 60, 56, 52], ddof=1))], 1e-9)
    assert "leave out --falling" in refusal("tool-wear", TABLES / "wear-skewed.csv", "--limit", 0.45, "--falling")


@pytest.mark.parametrize("law", [stats.norm(1, 0.1), stats.lognorm(0.7)])
@pytest.mark.parametrize(("start", "times"), [(0, TIMES), (100, TIMES), (-3, TIMES), (0, TIMES[1:]), (100, TIMES[1:])])
def test_falling_is_the_mirror_of_rising(law, start, times):
    tool, time, wear = linear(rates(law), times=times)
    rising = rs.ToolWear(tool, time, wear, 6, 0.5)
    falling = rs.ToolWear(tool, time, start - wear, start - 6, 0.5, falling=True)
    assert falling.law == rising.law
    close(falling.reliability([4, 6, 9]), rising.reliability([4, 6, 9]), 1e-6)
    close([start - falling.mean(5), falling.sd(5)], [rising.mean(5), rising.sd(5)], 1e-6)
    close(falling.observed.time, rising.observed.time, 1e-9)
    close(falling.measured.reliability[3:], rising.measured.reliability[3:], 1e-9)


@pytest.mark.parametrize(("limit", "message"), [(120, "away from the limit"), (-5, "past the limit")])
def test_a_limit_on_the_wrong_side_is_pointed_out(limit, message):
    with pytest.warns(rs.ModelWarning, match=message):
        rs.ToolWear(*linear(np.array([1, 2, 3]) * (-1 if limit > 0 else 1), 100), limit)


@pytest.mark.parametrize("limit_sd", [0, 1e-3, 0.3, 2, 20])
@pytest.mark.parametrize("spread", [0.05, 0.7, 1.5])
def test_the_lognormal_law_against_its_definition(spread, limit_sd):
    own = rates(stats.lognorm(spread))
    model = rs.ToolWear(*linear(own, start=0.9), 6.9, limit_sd, law="lognormal")
    wear = stats.lognorm(np.log(own).std(ddof=1), loc=0.9, scale=5)
    middle = [(0.9 - 6.9) / limit_sd] if limit_sd else None
    expected = integrate.quad(lambda u: stats.norm.pdf(u) * wear.cdf(6.9 + limit_sd * u), -9, 9, points=middle)[0]
    close([model.reliability(5), model.mean(5), model.sd(5)], [expected, wear.mean(), wear.std()], 1e-5)


def test_the_law_is_chosen_by_the_data():
    skewed = linear(rates(stats.lognorm(0.8)))
    assert rs.ToolWear(*linear(rates(stats.norm(1, 0.25))), 5).law == "normal"
    assert rs.ToolWear(*skewed, 5).law == "lognormal"
    assert rs.ToolWear(*skewed, 5, law="normal").law == "normal"
    close(rs.ToolWear(*skewed, 5).change_time().time, 5 / stats.lognorm(0.8).ppf(0.9), 0.02)
    with pytest.raises(rs.InputError, match="law must be"):
        rs.ToolWear(*skewed, 5, law="weibull")


def test_only_a_fit_that_leaves_the_band_is_warned_of():
    skewed = linear(rates(stats.lognorm(1.2)))
    with warnings.catch_warnings(action="error"):
        rs.ToolWear(*skewed, 3).change_time(0.5)
    with pytest.warns(rs.ModelWarning, match="leaves the 95 % band"):
        normal = rs.ToolWear(*skewed, 3, law="normal")
    with pytest.warns(rs.ModelWarning, match="more tools had failed"):
        normal.change_time(0.25)


def test_the_skewed_table(as_json, cli):
    command = ["tool-wear", TABLES / "wear-skewed.csv", "--limit", 0.45, "--at", 100, "--target", 0.1]
    result = as_json(*command)
    close([row["time"] for row in result["observed"]], 0.45 / np.array([50, 40, 8, 7, 6, 5]) * 1000, 1e-12)
    assert [round(6 * row["survival"], 9) for row in result["observed"]] == [5, 4, 3, 2, 1, 0]
    assert result["law"] == "lognormal"
    assert any("6 of 6 had passed the limit by time 90" in warning for warning in result["warnings"])
    assert [row["withdrawn"] for row in result["measured"]] == [0, 0, 1, 2, 3]
    assert "* 2" in cli(*command, "--plot", "wear.png", "--verbose")[1]


@given(st.lists(st.tuples(st.integers(2, 30).map(lambda k: k / 10), st.integers(2, 10)), min_size=3, max_size=12))
def test_observed_survival_is_the_product_over_the_crossings(tools):
    rows = [(k, t, rate * t) for k, (rate, last) in enumerate(tools) for t in range(last + 1)]
    observed = rs.ToolWear(*zip(*rows, strict=True), limit=np.e).observed
    ends = np.array([min(np.e / rate, last) for rate, last in tools])
    has_crossed, survival = np.array([np.e / rate <= last for rate, last in tools]), 1
    for time, found in zip(observed.time, observed.survival, strict=True):
        survival *= 1 - np.sum(has_crossed & np.isclose(ends, time, 1e-13, 0)) / np.sum(ends >= time * (1 - 1e-13))
        assert found == pytest.approx(survival)
    assert ((observed.low <= observed.survival) & (observed.survival <= observed.high)).all()


def test_the_band_is_the_exact_binomial_one_when_no_tool_is_withdrawn():
    observed = rs.ToolWear(*linear(rates(stats.norm(1, 0.1), 8)), 5).observed
    ends = [stats.binomtest(alive, 8).proportion_ci() for alive in range(7, -1, -1)]
    close(np.transpose([observed.low, observed.high]), ends, 1e-8)


STEPS = np.arange(1, 9)
VB = STEPS * 0.04


@pytest.mark.parametrize(
    ("headers", "columns"),
    [
        ("VB,feed,depth", [VB, VB * 0 + 0.1, VB * 0 + 0.15]),
        ("VB,feed", [VB, np.repeat([0.1, 0.2], 4)]),
        ("VB,Ra", [VB, 0.1 + 1.2 * VB]),
        ("VB,Fz", [VB, 300 + 900 * VB]),
        ("left,Fz", [VB, 300 + 900 * VB]),
        ("flank,noise", [VB, VB[[3, 7, 0, 5, 1, 6, 2, 4]]]),
        ("probe,other", [VB, VB[::-1]]),
        ("T1,T2,limit", [VB, 1.1 * VB, VB * 0 + 0.3]),
        ("T1,T2,temperature", [VB, 1.1 * VB, 1.3 * VB]),
        ("V1,V2,V3", [VB, VB * 0 + 0.1, 1.1 * VB]),
        ("VB", [VB]),
    ],
)
def test_other_quantities_do_not_become_tools(refusal, headers, columns):
    assert "--column" in refusal("tool-wear", table(f"time,{headers}", STEPS, *columns), "--limit", 0.3)


@pytest.mark.parametrize(
    "headers",
    ["T1,T2,T3", "A,B,C", "1,2,3", "Alpha,Bravo,Charlie", "VB a (mm),VB b (mm),VB c (mm)", "run 1,run 2,run 3"],
)
def test_columns_of_tools_are_taken_and_named(as_json, cli, headers):
    command = ["tool-wear", table(f"time,{headers}", STEPS, VB, 1.5 * VB, 3 * VB), "--limit", 0.3]
    assert as_json(*command)["columns"] == {"tool": [], "time": ["time"], "wear": headers.split(","), "by": []}


def test_the_user_may_name_the_columns_of_tools(as_json):
    file = table("time,VB,second,feed", STEPS, VB, 1.2 * VB, VB * 0 + 0.1)
    result = as_json("tool-wear", file, "--limit", 0.3, "--column", "wear=VB", "--column", "wear=second")
    close(result["measured"][0]["mean"], 0.044, 1e-12)


def test_the_hint_for_a_long_table_works(refusal, as_json):
    assert "'feed' and 'depth'" in refusal("tool-wear", TABLES / "wear-extra-columns.csv", "--limit", 0.3)
    command = ["tool-wear", TABLES / "wear-unknown-header.csv", "--limit", 0.3]
    hint = refusal(*command).partition("Name yours with ")[2].split()
    assert hint == ["--column", "tool=insert", "--column", "wear=VB"]
    close(as_json(*command, *hint)["measured"][0]["mean"], 0.048, 1e-12)
    assert "--column tool=insert" in refusal(*command, "--column", "wear=VB")


def test_groups_are_fitted_apart(as_json, refusal, cli):
    slow, fast = linear(rates(stats.norm(1, 0.1), 5)), linear(rates(stats.norm(2, 0.1), 5))
    tool, time, wear = map(np.concatenate, zip(fast, slow, strict=True))
    load = np.repeat(["100", "100.0", "20"], [22, 33, 55])
    command = ["tool-wear", table("tool,Time (h),wear [µm],load", tool, time, wear, load), "--limit", 8]
    assert "--by load" in refusal(*command)
    assert "'tool', 'Time (h)'" in refusal(*command, "--by", "speed")
    groups = as_json(*command, "--by", "Load")["groups"]
    assert [group["group"] for group in groups] == ["20", "100"]
    close(
        [group["change_time"] for group in groups],
        [rs.ToolWear(*own, 8).change_time().time for own in (slow, fast)],
        1e-9,
    )
    shown = cli(*command, "--by", "load", "--plot", "groups.png", "--verbose")[1]
    assert all(text in shown for text in ("load = 20: Fitted", "time, h", "mean wear, μm"))
    table("tool,time,wear,load", tool + 10 * (load == "20"), time, wear, load.astype(float))
    pooled = as_json(*command)
    assert any("--by load" in warning for warning in pooled["warnings"])
    assert pooled.keys() - {"columns", "columns_left"} == groups[0].keys() - {"group"}


@pytest.mark.parametrize("label", [np.nan, None])
def test_a_reading_needs_its_tool(label):
    for tools in (["a", "a", "b", "b", label, label], [1, 1, 2, 2, label, label]):
        with pytest.raises(rs.InputError, match="tool is missing at position 4"):
            rs.ToolWear(tools, [1, 2] * 3, [1, 2, 1.1, 2.2, 1.2, 2.4], 2)
