"""A quality that cannot pass its best value, and subgroups in rows. All the values are synthetic."""

from pathlib import Path

import numpy as np
import pytest
from scipy import integrate, stats

import relia_sym as rs
from support import close

LIFE = ["--best-life", 1800, "--worst-life", 600]
OVALITY = stats.halfnorm(scale=5).ppf((np.arange(60) + 0.5) / 60).round(2)


def saved(header, rows):
    Path("table.csv").write_text("\n".join([header, *(",".join(map(str, row)) for row in rows)]))
    return ["batch-life", "table.csv", *LIFE]


@pytest.mark.parametrize("sign", [1, -1])
def test_a_bounded_quality_has_no_scrap_on_that_side(as_json, sign):
    command = [*saved("quality", sign * OVALITY[:, None]), "--best", 0, "--worst", 25 * sign]
    plain, bounded = as_json(*command), as_json(*command, "--bounded")
    (maker,), ppk = bounded["makers"], (25 - OVALITY.mean()) / (3 * OVALITY.std(ddof=1))
    close([maker["ppk"], maker["in_tolerance"]], [ppk, 1], 1e-9)
    close([maker["total"], sum(maker["groups"])], [np.mean(1800 - 48 * OVALITY)] * 2, 1e-3)
    assert any("--bounded" in warning and f"{ppk:.2f}" in warning for warning in plain["warnings"])
    assert not any("--bounded" in warning for warning in bounded["warnings"])


@pytest.mark.parametrize(("mean", "sd"), [(0, 1), (2, 3), (9, 2), (12, 0.5), (5, 1e-3)])
def test_a_bounded_lot_against_its_definition(mean, sd):
    lot, law = rs.BatchLife(1800, 600, 0, 10, mean, sd, bounded=True), stats.norm(mean, sd)
    ends = mean - 12 * sd, min(10, mean + 12 * sd)
    total = integrate.quad(lambda x: (1800 - 120 * x) * law.pdf(x), *ends)[0]
    close([lot.total(), lot.in_tolerance(), lot.ppk()], [total, law.cdf(10), (10 - mean) / (3 * sd)], 1e-8)


def test_the_interval_of_a_bounded_quality_holds_the_true_life():
    rng, scale = np.random.default_rng(0), {"best": 0, "worst": 25, "best_life": 1800, "worst_life": 600}
    truth = 1800 - 48 * stats.halfnorm(scale=5).mean()
    with pytest.warns(rs.ModelWarning, match="not normal"):
        makers = rs.compare_makers({str(k): abs(rng.normal(0, 5, 200)) for k in range(100)}, **scale, bounded=True)
    assert sum(own.interval[0] < truth < own.interval[1] for own in makers) >= 89


def test_a_bound_is_suggested_for_a_purity(as_json):
    command = [*saved("quality", 100 - OVALITY[:, None]), "--best", 100, "--worst", 75]
    assert any("--bounded" in warning for warning in as_json(*command)["warnings"])


def test_a_bound_is_checked(as_json, refusal):
    command = saved("quality", [[-0.1], [1], [2]])
    assert "1 of the values" in refusal(*command, "--best", 0, "--worst", 9, "--bounded")
    assert "not two" in refusal(*command, "--best", 0, "--worst", 9, "--worst", -9, "--bounded")
    assert "mean lies beyond" in refusal("batch-life", *LIFE, "--best", 0, "--worst", 9, "--mean", -1, "--bounded")
    assert not any("--bounded" in each for each in as_json(*command, "--best", 0, "--worst", 9)["warnings"])


@pytest.mark.parametrize(
    ("options", "ppk"),
    [
        ("--best 10 --worst 9.95 --worst 10.05 --mean 10.01 --sd 0.01", 4 / 3),
        ("--best 0 --worst 25 --mean 3 --sd 2", 0.5),
        ("--best 0 --worst 25 --mean 3 --sd 2 --bounded", 11 / 3),
        ("--best 8 --worst 2 --mean 1 --sd 1", -1 / 3),
    ],
)
def test_a_mean_and_an_sd_give_a_ppk(as_json, cli, options, ppk):
    close(as_json("batch-life", *LIFE, *options.split())["makers"][0]["ppk"], ppk, 1e-9)
    assert f"{ppk:.2f}" in cli("batch-life", *LIFE, *options.split())[1]


def test_pooled_columns_are_one_process_of_subgroups(as_json, refusal):
    rng = np.random.default_rng(0)
    values = (30 + rng.normal(0, 0.02, (12, 1)) + rng.normal(0, 0.01, (12, 3))).round(3)
    scale, pieces = ["--best", 30, "--worst", 29.9, "--worst", 30.1], [f"--column=quality=x{k}" for k in (1, 2, 3)]
    long = as_json(*saved("lot,quality", [(k // 3, value) for k, value in enumerate(values.ravel())]), *scale)["makers"]
    wide = [*saved("x1,x2,x3", values), *scale]
    (maker,) = as_json(*wide, *pieces, "--pool")["makers"]
    assert (maker["count"], maker["lots"]) == (36, 12)
    close(maker["ppk"], (0.1 - abs(values.mean() - 30)) / (3 * values.std(ddof=1)), 1e-9)
    close(maker["interval"], long[0]["interval"], 1e-9)
    assert any("--pool" in warning for warning in as_json(*wide, *pieces)["warnings"])
    assert "two or more columns" in refusal(*wide, pieces[0], "--pool")
    named = saved("maker,x1,x2,x3", [("AB"[k % 2], *row) for k, row in enumerate(values)])
    assert [own["count"] for own in as_json(*named, *scale, *pieces, "--pool")["makers"]] == [18, 18]
