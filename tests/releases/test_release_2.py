"""What release 2 (version 0.2.0) added to release 1 keeps working, and so does what was stored with it.

Everything in `release_2` was recorded from that version. Neither it nor this file is ever edited.
"""

import json
import pickle
import shlex
import shutil
import subprocess
import sys
import tomllib
import zipfile
from pathlib import Path

import pytest
import sympy as sp

import relia_sym as rs
from releases import test_release_1
from releases.interface import flags, incompatibility, json_keys, members, parameters
from support import close

STORED = Path(__file__).parent / "release_2"
RECORDED = json.loads((STORED / "interface.json").read_text(encoding="utf-8"))
COLUMNS = "--column tool=unit --column time=hours --column wear=power"
# Each command with values that show that its file was read whole. They follow from the files by hand.
COMMANDS = {
    "verify derivation.py --points 20": {"passed": True, "claims.0.verdict": "proved"},
    "cycle-time log.csv --service 5 --time-unit min": {"unit": "min", "kinds.0.downtime": 30.0},
    "batch-life rings.csv --best 10 --worst 9.95 --worst 10.05 --best-life 1800 --worst-life 600": {
        "makers.0.sample_total": 1440.0
    },
    f"tool-wear falling.csv --limit 70 --falling --by heat --law normal {COLUMNS}": {
        "groups.0.group": "low",
        "groups.1.observed.0.time": 6.0,
    },
    "assemble worn.csv --experiment": {"experiment.correlation.10": 1.0},
    "mechanism distance.toml --angle 0 --time 100 --samples 2000": {"tolerances.dimensions.r.wear": 0.01},
}


def objects():
    older, x = test_release_1.objects(), sp.Symbol("x")
    stops = rs.analyse_stop_log(STORED / "log.csv", 5, time_unit="min")
    tolerances = rs.Mechanism(**tomllib.loads((STORED / "distance.toml").read_text())).tolerances(0, angle=0)
    return older | {
        "Empirical": rs.Empirical([1, 2]),
        "stops": stops,
        "kind": stops.kinds[0],
        "series": stops.fits[0],
        "observed": older["ToolWear"].observed,
        "tolerances": tolerances,
        "split": tolerances.dimensions["r"],
        "lambdified": rs.lambdify(x, 2 * x),
    }


@pytest.fixture
def stored(cli):
    for folder in (test_release_1.STORED, STORED):
        shutil.copytree(folder, ".", dirs_exist_ok=True)


def test_names_arguments_and_flags():
    assert set(RECORDED["names"]) <= set(rs.__all__)
    assert (rs.TESTED, type(rs.__version__)) == ("tested", str)
    problems = {name: incompatibility(old, parameters(getattr(rs, name))) for name, old in RECORDED["calls"].items()}
    assert not any(problems.values()), problems
    now = flags()
    for command, old in RECORDED["flags"].items():
        for flag, before in old.items():
            may_repeat = {"repeats": now[command][flag]["repeats"] or before["repeats"]}
            assert now[command][flag] == before | may_repeat, (command, flag)


@pytest.mark.filterwarnings("ignore::relia_sym.ModelWarning")
def test_attributes_and_methods():
    for kind, value in objects().items():
        now = members(value)
        for name, old in RECORDED["members"][kind].items():
            assert (old is None) == (now[name] is None), (kind, name)
            assert old is None or not incompatibility(old, now[name]), (kind, name)


@pytest.mark.parametrize("command", COMMANDS)
def test_stored_files_and_json_keys(stored, as_json, command):
    result = as_json(*shlex.split(command))
    assert set(RECORDED["json"][command]) <= json_keys(result)
    for path, expected in COMMANDS[command].items():
        value = result
        for key in path.split("."):
            value = value[int(key) if key.isdigit() else key]
        assert value == (pytest.approx(expected, rel=1e-9) if isinstance(expected, float) else expected), path


def test_a_stored_package_runs_and_is_written_over(stored, cli):
    def value():
        code = "import evaluators; print(evaluators.voting.exactly(2, 3, 0.5))"
        return float(subprocess.check_output([sys.executable, "-c", code]))

    with zipfile.ZipFile("evaluators.zip") as archive:
        archive.extractall()
    close(value(), 0.375, 1e-12)
    assert cli("generate", "derivation.py", "--out", "evaluators")[0] == 0
    close(value(), 0.375, 1e-12)


def test_a_pickled_function_loads():
    close(pickle.loads((STORED / "one_less_cosine.pickle").read_bytes())(1e-20), 5e-41, 1e-12)
