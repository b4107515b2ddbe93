"""A tolerance with its best value in the middle. The measurements are synthetic."""

from pathlib import Path

import mpmath as mp
import numpy as np
import pytest

import relia_sym as rs
from support import close

VALUES = [9.99, 10.01, 9.98, 10.02, 10.0, 9.995, 10.005, 9.985, 10.015, 10.0]
LIVES = ["--best", 10, "--best-life", 1800, "--worst-life", 600]
TWO = [*LIVES, "--worst", 10.05, "--worst", 9.95]


def curve(x, mean, sd):
    return (1800 - 1200 * ((x - 2) / 5 if x > 2 else (2 - x) / 3)) * mp.npdf(x, mean, sd)


@pytest.mark.parametrize(("mean", "sd"), [(2.3, 1), (1, 0.4), (2.01, 0.02), (6, 5), (-4, 1), (9, 0.5)])
def test_against_the_definition(mean, sd):
    lot = rs.BatchLife(1800, 600, 2, (7, -1), mean, sd)
    cuts = sorted({-1, 2, 7, *np.clip(mean + sd * np.arange(-12, 13, 2), -1, 7).tolist()})

    def moment(order, about=0):
        return mp.quad(lambda x: (x - about) ** order * curve(x, mean, sd), cuts)

    centre = moment(1) / moment(0)
    skewness = moment(3, centre) / moment(0) / (moment(2, centre) / moment(0)) ** 1.5
    inside = mp.ncdf(7, mean, sd) - mp.ncdf(-1, mean, sd)
    close([lot.total(), lot.in_tolerance(), lot.centroid()], [moment(0), inside, centre], 1e-10)
    assert lot.skewness() == pytest.approx(float(skewness), abs=1e-9)
    grid = np.linspace(-1, 7, 8001)
    close(lot.curve(grid[::1000]), [curve(x, mean, sd) for x in grid[::1000]], 1e-9)
    assert abs(lot.mode() - grid[lot.curve(grid).argmax()]) < 1e-3
    assert not lot.curve([-1.01, 7.01]).any()
    close(lot.group_sums(7, exact=True).sum(), moment(0), 1e-10)


def test_a_group_that_holds_the_best_value_has_a_midpoint_on_each_side():
    pieces = [(1800 - 1200 * 0.5 / 3, 1, 2), (1800 - 1200 * 0.5 / 5, 2, 3)]
    expected = sum(life * (mp.ncdf(b, 2, 1) - mp.ncdf(a, 2, 1)) for life, a, b in pieces)
    close(rs.BatchLife(1800, 600, 2, (-1, 7), 2, 1).group_sums(4)[1], expected, 1e-12)


def test_many_lots_at_once_and_far_from_the_tolerance():
    means = [-90, 0, 2, 5, 200]
    lots = rs.BatchLife(1800, 600, 2, (-1, 7), means, 1)
    for name in ("total", "in_tolerance", "centroid", "mode", "skewness", "group_sums"):
        each = [getattr(rs.BatchLife(1800, 600, 2, (-1, 7), mean, 1), name)() for mean in means]
        assert np.isfinite(each).all()
        close(getattr(lots, name)(), each, 1e-12)


def test_other_sequences_are_still_a_lot_for_each_end():
    one_sided = [rs.BatchLife(worst=end, quality_mean=1, quality_sd=1).total() for end in (-3, 6, 8)]
    close(rs.BatchLife(worst=(6, 8), quality_mean=1, quality_sd=1).total(), one_sided[1:], 1e-15)
    close(rs.BatchLife(worst=np.array([-3, 6]), quality_mean=1, quality_sd=1).total(), one_sided[:2], 1e-15)
    with pytest.warns(rs.ModelWarning, match="give a tuple"):
        close(rs.BatchLife(worst=[-3, 6], quality_mean=1, quality_sd=1).total(), one_sided[:2], 1e-15)


def test_the_command(cli, as_json, refusal):
    Path("rings.csv").write_text("\n".join(map(str, ["Quality (mm)", *VALUES])))
    result = as_json("batch-life", "rings.csv", *TWO)
    (lot,) = result["makers"]
    assert (round(lot["in_tolerance"], 4), len(lot["groups"]), result["warnings"]) == (0.9999, 30, [])
    close(lot["sample_total"], 1800 - 1200 * np.mean(abs(np.array(VALUES) - 10)) / 0.05, 1e-12)
    assert "4 of the 10 values" in as_json("batch-life", "rings.csv", *LIVES, "--worst", 10.05)["warnings"][0]
    assert "between them" in refusal("batch-life", "rings.csv", *LIVES, "--worst", 10.05, "--worst", 10.1)
    shown = cli("batch-life", "rings.csv", *TWO, "--verbose")[1]
    assert shown.split("\n\n")[1].startswith("Ranking,")
    assert "mean, mm" in shown
    assert "by group" not in shown
    assert "by group" in cli("batch-life", "rings.csv", *TWO, "--groups", 30)[1]


def test_a_plot_says_when_it_leaves_lots_out(cli):
    Path("lots.csv").write_text("\n".join(["maker,quality", *[f"M{k},{x}" for k in range(14) for x in VALUES]]))
    assert "12 of the 14 lots" in cli("batch-life", "lots.csv", *TWO, "--plot", "lots.svg")[2]
    assert all(text in Path("lots.svg").read_text() for text in ("12 of the 14 lots", "Measured values"))


@pytest.mark.parametrize(
    ("text", "headers"),
    [
        ("size lot\n10.00  A\n10.01  A\n", "'size', 'lot'"),
        ("Rings\nsize lot no\n10,00 1 7\n10,01 2 8\n", "'size', 'lot', 'no'"),
        ("outer size   lot name\n10.00   A\n10.01   B\n", "'outer size', 'lot name'"),
        ("size (mm) lot\n10.00 A\n10.01 A\n", "'size (mm)', 'lot'"),
        ("outer size;lot name\n10.00;A 1\n10.01;A 1\n", "'outer size', 'lot name'"),
        ("outer size\n1 000\n1 001\n", "'outer size'"),
    ],
)
def test_headers_are_listed_one_by_one(refusal, text, headers):
    Path("lots.txt").write_text(text)
    assert f"The headers are {headers}." in refusal("batch-life", "lots.txt", *TWO)
