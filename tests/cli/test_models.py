import csv
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import relia_sym as rs
from relia_sym.cli import main
from support import EXAMPLES, close

ROLLING, AXLES, TOOLS = (
    EXAMPLES / name for name in ("thread-rolling.csv", "synthetic-axles.csv", "synthetic-tools.csv")
)
LIVES = ["--best", 2, "--worst", 8, "--best-life", 1800, "--worst-life", 600]


def test_cycle_time_on_table_1(as_json):
    result = as_json(
        "cycle-time", ROLLING, "--service", 60, "--law", "erlang", "--parts", 8, "--at", 1000, "--at", 2000
    )
    close(
        [result["mean"], result["sd"] ** 2, *result["sf"]],
        [962.672983179139, 46835.8783121, 0.439833275848, 5.32150936202e-6],
        1e-10,
    )
    close(result["throughput"], 1 / 120.334122897392, 1e-12)
    assert [int(fit["law"][7:].split(",")[0]) for fit in result["fits"]] == [8, 24, 27, 55, 13, 25, 3, 41]
    assert (list(result["quantiles"]), result["kinds"][0]["kind"]) == (
        ["0.5", "0.9", "0.95", "0.99"],
        "blank misplaced",
    )
    assert min(fit["p_value"] for fit in as_json("cycle-time", ROLLING, "--service", 60)["fits"]) > 0.05


def test_a_stoppage_log_with_a_service_that_varies(as_json):
    rng = np.random.default_rng(0)
    uptimes, repairs, services = rng.gamma(2, 50, 60), rng.gamma(3, 5, 60), rng.gamma(9, 1, 30)
    Path("log.csv").write_text(
        "kind,uptime,repair\n" + "".join(f"{'ab'[k < 15]},{uptimes[k]},{repairs[k]}\n" for k in range(60))
    )
    Path("service.csv").write_text("minutes\n" + "\n".join(map(str, services)))
    for options in (["--service", services.mean(), "--service-sd", 3], ["--service-sample", "service.csv"]):
        close(
            as_json("cycle-time", "log.csv", *options)["mean"],
            services.mean() * (1 + repairs.sum() / uptimes.sum()),
            1e-9,
        )


def test_series_by_safety_factor(as_json):
    result = as_json(
        "series", "--index", 1, "--safety-factor", 1.3, "--safety-factor", 1.4, "--variation", 0.2, "--correlation", 0.5
    )
    close(
        [result["failure"], result["gain"], result["linear_gain"]],
        [0.2003017894404156, 1.04225776155985, 1.04826813425275],
        1e-12,
    )


def test_the_plan_lists_every_part_once_as_text(as_json):
    Path("lot.csv").write_text(
        "unit;part;life\n=1+1;вал;9\n=1+1;@gear;2\nB;вал;3\nB;@gear;8\n;вал;10\n", encoding="utf-8"
    )
    result = as_json("assemble", "lot.csv", "--plan", "plan.csv")
    assert (result["as_built"]["mean_life"], result["selective"]["median_life"], len(result["leftovers"])) == (
        2.5,
        5,
        1,
    )
    assert list(csv.reader(Path("plan.csv").read_text("utf-8-sig").splitlines()))[1:] == [
        ["1", "вал", "", "6", "10", "assembled"],
        ["1", "'@gear", "B", "5", "8", "assembled"],
        ["2", "вал", "'=1+1", "2", "9", "assembled"],
        ["2", "'@gear", "'=1+1", "3", "2", "assembled"],
        ["", "вал", "B", "4", "3", "left over"],
    ]


def test_an_unlimited_life_is_null(as_json):
    Path("lot.csv").write_text("unit,part,wear,limit,time\n1,a,0,1,5\n2,a,1,1,5\n")
    assert as_json("assemble", "lot.csv")["selective"]["mean_life"] is None


def test_batch_life_from_standard_input_and_from_moments(as_json):
    command = [sys.executable, "-m", "relia_sym", "batch-life", "-", *map(str, LIVES), "--json"]
    table = "maker;quality\nУрал;5,5\nУрал;6,5\nКиїв;3\nКиїв;3,5\nКиїв;4\n".encode("cp1251")
    makers = json.loads(subprocess.run(command, input=table, capture_output=True, check=True).stdout)["makers"]
    assert [maker["maker"] for maker in makers] == ["Київ", "Урал"]
    assert makers[0]["total"] == as_json("batch-life", *LIVES, "--mean", 3.5, "--sd", 0.5)["makers"][0]["total"]


def test_tool_wear_long_and_wide_agree(as_json):
    Path("long.csv").write_text(
        "tool,time,wear\n" + "".join(f"{k},{t},{t * (1 + k / 10)}\n" for k in range(3) for t in range(1, 6))
    )
    Path("wide.csv").write_text(
        "Time,a,b,c,Mean\n" + "".join(f"{t},{t},{t * 1.1},{t * 1.2},{t * 1.1}\n" for t in range(1, 6))
    )
    for name in ("long.csv", "wide.csv"):
        result = as_json("tool-wear", name, "--limit", 4.4, "--at", 4)
        close(
            [*result["reliability"], result["measured"][3]["reliability"], result["change_time"]],
            [0.5, 0.5, 4.4 / (1.1 + 0.12815515655)],
            1e-8,
        )
    assert as_json("tool-wear", "long.csv", "--limit", 1e9)["change_time"] is None


def test_a_mechanism_saved_on_windows(as_json):
    Path("bar.toml").write_bytes((EXAMPLES / "needle-bar.toml").read_text().replace("\n", "\r\n").encode("utf-8-sig"))
    result = as_json("mechanism", "bar.toml", "--angle", 330, "--time", 2000, "--samples", 200_000, "--jobs", 2)
    assert abs(result["reliability"] - 0.9650551) < 4 * result["standard_error"]


@pytest.mark.parametrize(
    ("arguments", "name", "start"),
    [
        (["cycle-time", ROLLING, "--service", 60], "a.png", b"\x89PNG"),
        (["series", "--index", 0, "--index", 1, "--correlation", -0.5], "a.pdf", b"%PDF"),
        (["assemble", AXLES, "--keep", 21, "--screen", 0.8, "--experiment", "--correlation", 0.5], "a.svg", b"<?xml"),
        (["batch-life"], "a.png", b"\x89PNG"),
        (["tool-wear", TOOLS, "--limit", 0.3], "a.png", b"\x89PNG"),
        (["mechanism", EXAMPLES / "needle-swing.toml", "--angle", 0, "--samples", 1000], "a.png", b"\x89PNG"),
    ],
)
@pytest.mark.slow(keep_every=4)
def test_every_command_plots_and_fits_the_terminal(cli, arguments, name, start):
    status, out, _ = cli(*arguments, "--plot", name)
    assert (status, Path(name).read_bytes()[: len(start)]) == (0, start)
    assert max(map(len, out.splitlines())) <= 80


def test_labels_are_never_markup(cli):
    Path("lots.csv").write_text(
        "maker,quality\n" + "".join(f"{name},{x}\n" for name in ("[/red]", "$\\x{$") for x in (3, 4, 5))
    )
    status, out, _ = cli("batch-life", "lots.csv", *LIVES, "--plot", "a.png")
    assert status == 0
    assert "[/red]" in out


@pytest.mark.parametrize(
    ("command", "content", "message"),
    [
        ("cycle-time", "kind,event,time\na,uptime,-3\n", "row 2, column 'time': '-3' is a negative time"),
        ("cycle-time", "kind,event,time\njam,uptime,3\n", "'jam' has uptimes but no repairs"),
        ("cycle-time", "kind,event,time\njam,uptime,0\njam,repair,3\n", "uptime must have a mean that is positive"),
        ("cycle-time", "kind,event,time\njam,idle,3\n", "'idle' is neither"),
        ("assemble", "unit,part,wear,limit,time\n1,a,-1,2,3\n", "row 2, column 'wear': '-1' is a negative wear"),
        ("assemble", "unit,part,life\n1,a,1\n1,A,2\n", "row 3, column 'part': 'A' is a duplicate"),
        ("assemble", "unit,part,life\n1,a,1\n1,b,2\n2,a,3\n", "row 4, column 'unit': '2' lacks the part 'b'"),
        ("tool-wear", "tool,time,wear\n1,1,1\n1,2,2\n", "at least two tools"),
        ("tool-wear", "tool,time,depth\n1,1,1\n", "--column wear="),
        ("tool-wear", "time,a,b\n1,1,1\n1,2,2\n", "row 3, column 'time': '1' repeats the reading of row 2"),
        ("mechanism", "[points\n", "not valid TOML"),
        ("mechanism", "[point]\n", "unknown key 'point'"),
    ],
)
def test_bad_files(refusal, command, content, message):
    Path("input").write_text(content)
    options = {"cycle-time": ["--service", 1], "tool-wear": ["--limit", 1]}.get(command, [])
    assert message in refusal(command, "input", *options)


def test_a_bad_output_is_refused_before_the_work(refusal):
    Path("lot.csv").write_text("not even a table")
    assert "is also an input" in refusal("assemble", "lot.csv", "--plan", "./lot.csv")
    assert "no folder" in refusal("assemble", "lot.csv", "--plan", "missing/plan.csv")
    assert ".png" in refusal("assemble", "lot.csv", "--plot", "figure.doc")


def test_an_interrupt_leaves_nothing_half_written(tmp_path, monkeypatch):
    def interrupted(path, data):
        path.write_text("half")
        raise KeyboardInterrupt

    (tmp_path / "plan.csv").write_text("old")
    monkeypatch.setattr(Path, "write_bytes", interrupted)
    monkeypatch.setattr(sys, "argv", ["relia-sym", "assemble", str(AXLES), "--plan", str(tmp_path / "plan.csv")])
    with pytest.raises(SystemExit, match="130"):
        main()
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"plan.csv": "old"}


def test_without_numba_the_answers_are_the_same():
    program = (
        "import sys; sys.modules['numba'] = None; import numpy, relia_sym as rs;"
        "print(rs.interference_failure(numpy.zeros(10**6), 3, 90, 4)[0])"
    )
    close(
        float(subprocess.check_output([sys.executable, "-c", program])),
        rs.interference_failure(np.zeros(10**6), 3, 90, 4)[0],
        1e-12,
    )
