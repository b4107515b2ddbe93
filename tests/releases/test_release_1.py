"""What was written against release 1 (commit fb648df), or stored with it, keeps working.

Everything in `release_1` was recorded from that commit. Neither it nor this file is ever edited: a later release adds
a folder and a test of its own.
"""

import importlib
import json
import shlex
import shutil
import subprocess
import sys
import tomllib
import zipfile
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import relia_sym as rs
from releases.interface import flags, incompatibility, json_keys, members, parameters
from support import close

STORED = Path(__file__).parent / "release_1"
RECORDED = json.loads((STORED / "interface.json").read_text(encoding="utf-8"))
LIVES = "--best 2 --worst 8 --best-life 1800 --worst-life 600"
# Each command with values that show that its file was read whole. They follow from the files by hand.
COMMANDS = {
    "verify derivation.py --points 20": {"passed": True, "claims.0.verdict": "proved", "claims.6.id": "stored/lost"},
    "precision derivation.py --points 20": {"passed": True, "precision.0.formula": "stored/any_fails"},
    "cycle-time events.csv --service 10 --law erlang --at 30": {"mean": 10 * (1 + 4 / 40 + 12 / 120)},
    "cycle-time stops.csv --service-sample services.csv --law erlang --parts 2": {"mean": 20 * (1 + 8 / 80)},
    "series --index 0 --safety-factor 1 --variation 0.2 --correlation 0.5": {"reliability": 1 / 3},
    "assemble lives.csv": {"as_built.mean_life": 2.5, "selective.mean_life": 6.0, "leftovers.0.row": 4},
    "assemble worn.csv --screen 0.9 --keep 4 --correlation 0.5 --experiment": {"assemblies": 4},
    f"batch-life makers.csv {LIVES}": {"makers.0.maker": "Київ", "makers.0.mean": 3.5, "makers.1.count": 3},
    f"batch-life qualities.csv {LIVES} --groups 5": {"makers.0.mean": 4.0},
    "batch-life": {"makers.0.total": 897.570183543066},
    "tool-wear long.csv --limit 4.4 --at 4": {"measured.3.mean": 4.4, "measured.3.reliability": 0.5},
    "tool-wear wide.xlsx --limit-sample withdrawn.csv --at 4": {"measured.3.sd": 0.4, "measured.3.reliability": 0.5},
    "mechanism mechanism.toml --angle 90 --time 100 --samples 2000": {"nominal": 63.0, "first_order.mean": 0.006},
    "mechanism rocker.toml --angle 0 --samples 2000": {"nominal": 90.0},
}


def objects():
    """One of everything that the public functions return."""
    lives = 1 / np.random.default_rng(1).normal(1, 0.15, size=(30, 2))
    assemblies = rs.selective_assembly(lives)
    mechanism = rs.Mechanism(**tomllib.loads((STORED / "mechanism.toml").read_text()))
    accuracy = mechanism.accuracy(90, samples=1000)
    tools = rs.ToolWear(np.repeat(range(8), 3), [1, 2, 3] * 8, np.outer(range(10, 18), [1, 2, 3]).ravel(), limit=30)
    derivation = rs.Derivation("own")
    x = derivation.parameter("x", 0, 1)
    return {
        "Exponential": rs.Exponential(1),
        "Erlang": rs.Erlang(2, 1),
        "Hypoexponential": rs.Hypoexponential([1, 2]),
        "Hyperexponential": rs.Hyperexponential([1, 1], [1, 2]),
        "ErlangMixture": rs.ErlangMixture([1, 1], [1, 2], [1, 2]),
        "PhaseType": rs.PhaseType([1], [[-1]]),
        "Deterministic": rs.Deterministic(1),
        "CycleTime": rs.CycleTime(rs.Exponential(1), rs.Exponential(1), rs.Exponential(1)),
        "service of a batch": rs.CycleTime(rs.Hypoexponential([1, 2]), rs.Erlang(1, 1), rs.Erlang(1, 1))
        .for_parts(2)
        .service,
        "fit": rs.fit_law([19, 21, 24, 25, 27, 29, 30, 33, 36, 41], "erlang"),
        "BatchLife": rs.BatchLife(),
        "maker": rs.compare_makers({"A": [1, 2, 3]}, best=0, worst=6, best_life=1, worst_life=0)[0],
        "assemblies": assemblies,
        "outcome": assemblies.random,
        "survival fit": assemblies.random.fits[0],
        "experiment": rs.gain_experiment(lives),
        "Mechanism": mechanism,
        "accuracy": accuracy,
        "first order": accuracy.first_order,
        "influence": accuracy.first_order.influences["rod"],
        "turn": mechanism.turn(samples=100),
        "ToolWear": tools,
        "measured": tools.measured,
        "change time": tools.change_time(),
        "interference": rs.interference(stats.norm(), stats.norm()),
        "Derivation": derivation,
        "formula": derivation.formula("f", x, [x]),
        "claim": derivation.claim("c", "", expect=rs.PROVED)(lambda: rs.identity(x, x)),
        "Finding": rs.identity(x, x),
    }


@pytest.fixture
def stored(cli):
    shutil.copytree(STORED, ".", dirs_exist_ok=True)


def test_names_and_constants():
    assert set(RECORDED["names"]) <= set(rs.__all__) <= set(dir(rs))
    assert {name: getattr(rs, name) for name in RECORDED["constants"]} == RECORDED["constants"]
    assert issubclass(rs.InputError, ValueError)
    assert issubclass(rs.ModelWarning, UserWarning)
    assert isinstance(rs.Exponential(1), rs.Erlang)
    assert isinstance(rs.Hyperexponential([1], [1]), rs.ErlangMixture)


def test_arguments_of_functions_and_classes():
    problems = {name: incompatibility(old, parameters(getattr(rs, name))) for name, old in RECORDED["calls"].items()}
    assert not any(problems.values()), problems
    fields = RECORDED["Dimension"]
    assert {name: getattr(rs.Dimension(nominal=1), name) for name in fields} == fields


def test_attributes_and_methods():
    for kind, value in objects().items():
        now = members(value)
        assert RECORDED["members"][kind].keys() <= now.keys(), kind
        for name, old in RECORDED["members"][kind].items():
            assert (old is None) == (now[name] is None), (kind, name)
            assert old is None or not incompatibility(old, now[name]), (kind, name)


@pytest.mark.parametrize("package", ["relia_generated", "relia_generated.compiled"])
def test_generated_functions(package):
    for qualified, old in RECORDED["generated"].items():
        module, name = qualified.split(".")
        function = getattr(getattr(importlib.import_module(package), module), name)
        assert not incompatibility(old, parameters(function)), qualified


def test_flags():
    now = flags()
    for command, old in RECORDED["flags"].items():
        for flag, before in old.items():
            may_repeat = {"repeats": now[command][flag]["repeats"] or before["repeats"]}
            assert now[command][flag] == before | may_repeat, (command, flag)


@pytest.mark.parametrize("command", COMMANDS)
def test_stored_files_and_json_keys(stored, as_json, command):
    result = as_json(*shlex.split(command))
    assert set(RECORDED["json"][command]) <= json_keys(result)
    for path, expected in COMMANDS[command].items():
        value = result
        for key in path.split("."):
            value = value[int(key) if key.isdigit() else key]
        assert value == (pytest.approx(expected, rel=1e-9) if isinstance(expected, float) else expected), path


def test_the_plan_keeps_its_columns(stored, cli):
    assert cli("assemble", "lives.csv", "--plan", "plan.csv")[0] == 0
    assert Path("plan.csv").read_text().startswith("assembly,part,unit,row,life,status")


def test_a_stored_package_runs_and_is_written_over(stored, cli):
    def values():
        calls = "e.stored.any_fails(1e-300, 10), e.compiled.stored.any_fails(0.5, 2), e.stored.tail(30)"
        printed = subprocess.check_output([sys.executable, "-c", f"import evaluators as e; print({calls})"], text=True)
        return list(map(float, printed.split()))

    with zipfile.ZipFile("evaluators.zip") as archive:
        archive.extractall()
    Path("evaluators/mine.py").write_text("# mine")
    close(values(), [1e-299, 0.75, 4.906713927148187e-198], 1e-12)
    assert cli("generate", "derivation.py", "--out", "evaluators")[0] == 0
    assert cli("generate", "derivation.py", "--out", "evaluators", "--check")[0] == 0
    close(values(), [1e-299, 0.75, 4.906713927148187e-198], 1e-12)
    assert Path("evaluators/mine.py").read_text() == "# mine"
    assert not Path("evaluators/retired.py").exists()


@pytest.mark.parametrize(
    ("new", "breaks"),
    [
        (["a", "b=1", "c=2", "*", "d=3", "e=4"], False),
        (["a=0", "b=1", "d=3"], False),
        (["b=1", "a", "*", "d=3"], True),
        (["a", "b=2", "*", "d=3"], True),
        (["a", "*", "b=1", "d=3"], True),
        (["a", "b=1"], True),
        (["a", "b=1", "*", "d=3", "e"], True),
    ],
)
def test_the_comparison_notices_a_break(new, breaks):
    assert bool(incompatibility(["a", "b=1", "*", "d=3"], new)) == breaks
