"""Other operating systems, as far as they can be imitated; and the versions of libraries."""

import errno
import io
import os
import subprocess
import sys
import tomllib
from pathlib import Path

import numpy as np
import pytest
import sympy as sp

import relia_sym as rs
from relia_generated.compiled import correlated_series
from relia_sym.cli import app, main
from support import HEADER, ROOT, close


def test_the_version(cli):
    declared = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    assert rs.__version__ == declared
    assert cli("--version") == (0, f"relia-sym {declared}\n", "")


@pytest.fixture
def ignoring_case(cli, monkeypatch):
    """In the package's folder a name means the file that has it in any case, which then keeps its own."""

    def existing(path):
        if isinstance(path, int) or "evaluators" not in os.fspath(path):
            return path
        folder, name = os.path.split(path)
        names = os.listdir(folder) if os.access(folder or "none", os.R_OK) else []
        return os.path.join(folder, next((each for each in names if each.lower() == name.lower()), name))

    def folding(function):
        return lambda path, *rest, **options: function(existing(path), *rest, **options)

    for module, name in ((os, "stat"), (os, "lstat"), (os, "unlink"), (io, "open")):
        monkeypatch.setattr(module, name, folding(getattr(module, name)))
    monkeypatch.setattr(os, "replace", lambda old, new, replace=os.replace: replace(old, existing(new)))


def test_a_module_renamed_only_in_case(cli, ignoring_case):
    for name in ("Parts", "parts"):
        Path("own.py").write_text(HEADER.replace("'own'", repr(name)) + "derivation.formula('f', 2 * x, [x])")
        assert cli("generate", "own.py")[0] == 0
        assert Path("evaluators/PARTS.py").exists()
        for folder in ("evaluators", "evaluators/compiled"):
            assert [each for each in os.listdir(folder) if each.lower() == "parts.py"] == [f"{name}.py"]
    assert cli("generate", "own.py", "--check")[0] == 0


@pytest.mark.parametrize(
    ("system", "file", "is_quiet"), [("win32", None, True), ("win32", "a?", False), ("linux", None, False)]
)
def test_a_closed_pipe_on_windows(monkeypatch, system, file, is_quiet):
    def run(_):
        raise OSError(errno.EINVAL, "Invalid argument", file)

    monkeypatch.setattr(app, "run", run)
    monkeypatch.setattr(os, "dup2", lambda *_: None)
    monkeypatch.setattr(sys, "platform", system)
    with pytest.raises(SystemExit if is_quiet else OSError):
        main()


@pytest.mark.parametrize("command", ["example", "batch-life", "batch-life --json"])
def test_a_closed_pipe_here(command):
    reading, writing = os.pipe()
    os.close(reading)
    done = subprocess.run([sys.executable, "-m", "relia_sym", *command.split()], stdout=writing, stderr=subprocess.PIPE)
    os.close(writing)
    assert done.stderr == b""


def test_a_matrix_follows_its_seed_and_holds_near_full_correlation():
    z = [1, 1, 1, 1.01]
    for r in (0.5, 0.9999, 1 - 1e-7):
        found = [rs.series_failure(z, matrix=r + (1 - r) * np.eye(4), seed=seed) for seed in (0, 0, 1)]
        assert found[0] == found[1] != found[2]
        assert found == pytest.approx([rs.series_failure(z, r)] * 3, abs=5e-5)


@pytest.mark.parametrize("kind", [float, int, np.float32, ">f8"])
@pytest.mark.parametrize("shapes", [((), ()), ((), (7,)), ((5, 1), (7,)), ((1,), (20_000, 1)), ((3, 1, 1), (9000, 1))])
def test_broadcast_arguments_of_any_type_reach_a_compiled_loop(shapes, kind):
    """NumPy 2.0's iterator got these wrong when it was asked for contiguous blocks."""
    factor, variation = (np.arange(2, 2 + np.prod(shape)).reshape(shape).astype(kind) for shape in shapes)
    close(correlated_series.safety_index(factor, variation), (factor.astype(float) - 1) / variation, 1e-15)


def test_a_condition_with_a_number_in_max():
    x, y = sp.symbols("x y", real=True)
    close(rs.lambdify([x, y], x * y, where=sp.Max(x, 1) <= y)([1, 2], [3, 1]), [3, np.nan], 0)
