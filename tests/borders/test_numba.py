"""Numba's cache and settings. Each needs processes of its own."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from support import HEADER

LARGE = (
    "import numpy as np, relia_sym as rs, sys\n"
    "print(f'{rs.interference_failure(np.full(200_000, 50.0), 1, 62, 1)[-1]:.9e}')\n"
    "print(f'{rs.series_failure(np.full((30_000, 3), [8, 8, 9.0]), 0.9)[-1]:.9e}')"
)
RIGHT = ["1.075986836e-17", "1.205309592e-15"]
CALL = "from evaluators.compiled import own; print(*own.f([1.0]), *own.g([2.0**-40]))"


def python(code, **settings):
    done = subprocess.run([sys.executable, "-c", code], env=os.environ | settings, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout.split()


@pytest.fixture
def package(cli):
    def generate(factor):
        formulas = f"derivation.formula('f', {factor} * x, [x])\nderivation.formula('g', x**2 - 1, [x])"
        Path("own.py").write_text(HEADER + formulas)
        assert cli("generate", "own.py")[0] == 0

    generate(2)
    return generate


def test_an_old_process_cannot_leave_an_old_formula_in_the_cache(package):
    code = "from evaluators.compiled import own; print(flush=True); input(); print(*own.f([1.0]))"
    with subprocess.Popen(
        [sys.executable, "-c", code], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as old:
        old.stdout.readline()
        package(300)
        assert old.communicate("\n")[0] == "2.0\n"
    assert python(CALL) == ["300.0", "-1.0"]


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.slow(keep_every=4)
def test_a_damaged_cache_is_replaced(package, suffix):
    python(CALL)
    sizes = {path: path.stat().st_size for path in Path("evaluators").rglob(f"*.{suffix}")}
    assert sizes
    for path, size in sizes.items():
        os.truncate(path, size // 2)
    assert python(CALL) == ["2.0", "-1.0"]
    hits = "; print(len(own._f_run.loop.function.stats.cache_hits))"
    assert python(CALL + hits) == ["2.0", "-1.0", "1"]


def test_a_package_in_an_archive_or_without_compiling(package):
    assert python(CALL, NUMBA_DISABLE_JIT="1") == ["2.0", "-1.0"]
    archive = shutil.make_archive("packed", "zip", base_dir="evaluators")
    shutil.rmtree("evaluators")
    assert python(CALL, PYTHONPATH=archive, XDG_CACHE_HOME=os.getcwd()) == ["2.0", "-1.0"]


@pytest.mark.parametrize("setting", ["NUMBA_DISABLE_JIT=1", "NUMBA_NUM_THREADS=0", f"NUMBA_CACHE_DIR={os.devnull}/x"])
def test_public_functions_carry_on(setting):
    assert python(LARGE, **dict([setting.split("=")])) == RIGHT
