"""The command `system`."""

import math
from pathlib import Path

from relia_sym.common.internals import internals
from relia_sym.errors import LimitError
from relia_sym.io.fault_trees.reading import read_fault_tree
from support import EXAMPLES, close

COOLING = EXAMPLES / "synthetic-cooling.xml"


def written(kind, chances):
    """One gate over events with these chances."""
    uses = "".join(f'<basic-event name="{name}"/>' for name in chances)
    events = "".join(
        f'<define-basic-event name="{name}"><float value="{chance}"/></define-basic-event>'
        for name, chance in chances.items()
    )
    tree = f'<define-fault-tree name="tree"><define-gate name="top"><{kind}>{uses}</{kind}></define-gate>'
    text = f"<opsa-mef>{tree}</define-fault-tree><model-data>{events}</model-data></opsa-mef>"
    Path("tree.xml").write_text(text, encoding="utf-8")
    return "tree.xml"


def test_the_example_agrees_with_scram(as_json, cli):
    """SCRAM 0.16 printed these with --ccf true --probability true --importance true --mission-time 720."""
    result = as_json("system", COOLING, "--time", 720)
    close(result["failure"], 0.00605065, 1e-5)
    importance = [0.996769, 0.994665, 0.0519596, 0.0504712, 0.0355057, 0.0350704, 0.0280313, 0.0280313, 0.0280313]
    close(list(result["importance"].values()), importance, 1e-5)
    assert list(result["importance"])[:3] == ["pumps (common cause)", "filter-blocked", "spare-pump"]
    assert result["cut_sets"][:3] == [["pumps (common cause)"], ["main-pump", "spare-pump"], ["filter-blocked"]]
    close(result["cut_set_chances"][:3], [0.00282878, 0.0325309**2, 0.000719741], 1e-5)
    assert (result["top"], result["cut_set_count"], result["warnings"]) == ("no-coolant", 9, [])
    assert "0.466006" in cli("system", COOLING, "--time", 720)[1], "the criticality of the common cause"


def test_another_top_needs_only_its_own_events(as_json):
    result = as_json("system", COOLING, "--time", 720, "--top", "false-trip")
    sensor = -math.expm1(-2e-5 * 720)
    close(result["failure"], 3 * sensor**2 - 2 * sensor**3, 1e-14)
    assert sorted(result["importance"]) == ["sensor-1", "sensor-2", "sensor-3"]


def test_ten_are_shown_and_json_has_every_event(as_json, cli):
    file = written("or", {f"e{index:02}": index / 100 for index in range(1, 15)})
    result = as_json("system", file)
    assert list(result["importance"]) == [f"e{index:02}" for index in range(14, 0, -1)]
    assert result["cut_sets"] == [[f"e{index:02}"] for index in range(14, 4, -1)]
    assert result["cut_set_count"] == 14
    out = cli("system", file)[1]
    assert (out.count("e05"), out.count("e04")) == (2, 0)


def test_names_stay_text(as_json, cli):
    names = ["[bold]x[/bold]", ":smile:", "E", "1/0", "насос"]
    file = written("and", dict.fromkeys(names, 0.5))
    assert as_json("system", file)["cut_sets"] == [sorted(names)]
    out = cli("system", file)[1]
    assert all(name in out for name in names)


def test_a_top_event_that_cannot_happen_has_no_criticality(cli):
    status, out, _ = cli("system", written("and", {"a": 0, "b": 0.5}))
    assert status == 0
    assert ["a", "0", "0.5", "-"] in [line.split() for line in out.splitlines()]


def test_too_many_cut_sets_leave_the_rest(as_json, monkeypatch):
    def refuse(_):
        raise LimitError("too many nodes")

    file = written("and", {"a": 0.25, "b": 0.5})
    monkeypatch.setattr(type(internals(read_fault_tree(file)[0]).cut_sets), "counts", refuse)
    result = as_json("system", file)
    assert (result["failure"], result["importance"]) == (0.125, {"a": 0.5, "b": 0.25})
    assert (result["cut_sets"], result["cut_set_count"]) == ([], None)
    assert result["warnings"] == ["the cut sets are left out: too many nodes"]


def test_refusals_are_one_line(refusal):
    assert "--time" in refusal("system", COOLING)
    for time in ("-1", "nan", "inf"):
        assert "--time must be finite" in refusal("system", COOLING, "--time", time)
    Path("cut.xml").write_bytes(COOLING.read_bytes()[:600])
    assert "cut.xml, line " in refusal("system", "cut.xml")
