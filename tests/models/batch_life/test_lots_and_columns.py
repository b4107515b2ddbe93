"""Makers in columns, and items that come in lots. The data are synthetic."""

from pathlib import Path

import numpy as np
import pytest

import relia_sym as rs
from support import close

SCALE = {"best": 10, "worst": (9.95, 10.05), "best_life": 1800, "worst_life": 600}
OPTIONS = ["--best", 10, "--worst", 9.95, "--worst", 10.05, "--best-life", 1800, "--worst-life", 600]
pytestmark = pytest.mark.filterwarnings("ignore::relia_sym.ModelWarning")


def in_lots(rng, lots=4, size=15):
    return 10.015 + np.repeat(rng.normal(0, 0.008, lots), size) + rng.normal(0, 0.003, lots * size)


def test_a_column_for_each_maker(as_json, cli):
    Path("two.csv").write_text("no,Birch (mm),Alder (mm)\n1,10.03,10.00\n2,10.02,10.01\n3,10.04,9.99\n4,,10.00")
    columns = ["--column", "quality=Birch", "--column", "quality=Alder"]
    result = as_json("batch-life", "two.csv", *OPTIONS, *columns)
    assert [(own["maker"], own["count"]) for own in result["makers"]] == [("Alder", 4), ("Birch", 3)]
    close(result["makers"][1]["ppk"], 0.02 / 0.03, 1e-9)
    assert (result["columns_left"], result["warnings"]) == (["no"], [])
    cli("batch-life", "two.csv", *OPTIONS, *columns, "--plot", "lives.svg")
    assert "Alder lasts longest" in Path("lives.svg").read_text()


def test_like_makers_are_seldom_told_apart_and_the_interval_holds_the_truth():
    rng, labels = np.random.default_rng(0), np.repeat(range(4), 15)
    truth = rs.BatchLife(1800, 600, 10, (9.95, 10.05), 10.015, np.hypot(0.008, 0.003)).total()
    pairs = [{"a": in_lots(rng), "b": in_lots(rng)} for _ in range(100)]
    found = [rs.compare_makers(pair, lots=dict.fromkeys(pair, labels), **SCALE) for pair in pairs]
    assert sum(first.ahead_of_next for first, _ in found) <= 8
    assert sum(own.interval[0] < truth < own.interval[1] for pair in found for own in pair) >= 183
    assert sum(rs.compare_makers(pair, **SCALE)[0].ahead_of_next for pair in pairs) > 40


@pytest.mark.parametrize("header", ["lot", "Batch", "heat no", "Subgroup", "furnace"])
def test_a_column_of_lots_is_used_or_pointed_to(as_json, header):
    values = in_lots(np.random.default_rng(1), lots=6)
    rows = [f"{'AB'[k // 45]},{k // 15},{value:.4f}" for k, value in enumerate(values)]
    Path("lots.csv").write_text("\n".join([f"maker,{header},quality", *rows]))
    result = as_json("batch-life", "lots.csv", *OPTIONS)
    assert result["makers"][0]["lots"] == (None if header == "furnace" else 3)
    assert any("--column lot=furnace" in note for note in result["warnings"]) == (header == "furnace")
