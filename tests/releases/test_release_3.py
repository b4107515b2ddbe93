"""What release 3 (version 0.3.0) added to release 2 keeps working, and so does what was stored with it.

Everything in `release_3` was recorded from that version. Neither it nor this file is ever edited.
"""

import json
import math
import pickle
import shlex
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
import sympy as sp

import relia_sym as rs
from releases import test_release_1, test_release_2
from releases.interface import flags, incompatibility, json_keys, members, parameters
from support import close

STORED = Path(__file__).parent / "release_3"
RECORDED = json.loads((STORED / "interface.json").read_text(encoding="utf-8"))
SIZES = "--best 10 --worst 9.95 --worst 10.05 --best-life 1800 --worst-life 600"
# Each command with values that show that its file was read whole. They follow from the files by arithmetic.
COMMANDS = {
    "cycle-time states.csv --service 1 --time-unit h --running run --exclude lunch --by machine --to 2026-03-03": {
        "groups.0.group": "B",
        "groups.0.availability": 21 / 24,
        "groups.1.kinds.0.mtbf": 10.5,
    },
    f"batch-life makers_in_columns.csv --column quality=Alder --column quality=Birch {SIZES}": {
        "makers.0.maker": "Alder",
        "makers.1.lots": 2,
        "makers.1.mean": 10.03,
    },
    "series --index 0 --index 0 --index 0 --needed 2 --correlation 0.5": {"failure": 0.5},
    f"tool-wear falling.csv --limit 70 --falling --change-cost 1 --failure-cost 50 {test_release_2.COLUMNS}": {
        "columns_left.0": "heat"
    },
}


def objects():
    older, u = test_release_2.objects(), sp.Symbol("u")
    return {kind: older[kind] for kind in ("ToolWear", "lambdified", "stops")} | {
        "LastOf": rs.LastOf([rs.Exponential(1)] * 2),
        "SumOf": rs.SumOf([rs.Exponential(1)] * 2),
        "cheapest": older["ToolWear"].cheapest(1, 5),
        "maker": rs.compare_makers({"A": [1, 2, 3]}, best=0, worst=6, best_life=2, worst_life=1)[0],
        "StateModel": rs.StateModel({0: {1: 1}}, start=0),
        "Clock": rs.Clock("repair", sp.exp(-u), u),
    }


@pytest.fixture
def stored(cli):
    for folder in (test_release_1.STORED, test_release_2.STORED, STORED):
        shutil.copytree(folder, ".", dirs_exist_ok=True)


def test_names_arguments_and_flags():
    assert set(RECORDED["names"]) <= set(rs.__all__)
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


@pytest.mark.slow
def test_a_stored_package_runs_and_is_written_over(stored, cli):
    def value():
        code = "from evaluators.spares import *; print(lost(0.5, 2) + worked(0.5, 2) + side(8))"
        return float(subprocess.check_output([sys.executable, "-c", code]))

    with zipfile.ZipFile("evaluators.zip") as archive:
        archive.extractall()
    close(value(), 5 - 4 / math.e, 1e-10)
    assert cli("generate", "derivation.py", "--out", "evaluators")[0] == 0
    close(value(), 5 - 4 / math.e, 1e-10)


def test_a_pickled_function_loads():
    values = pickle.loads((STORED / "vector_and_integral.pickle").read_bytes())([1e-20, 3])
    close(values, [5e-41, 9, 1], 1e-10)
