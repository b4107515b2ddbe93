import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the test workers already fill the cores
os.environ.setdefault("SYMPY_GROUND_TYPES", "python")  # as in a plain install, though the tests bring python-flint

import gc
import json
from collections import Counter
from functools import partial

import numpy as np
import pytest
from hypothesis import settings
from sympy.core import random as sympy_random

from relia_sym.cli.app import run

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def seeded_sympy():
    """SymPy draws random numbers to factor and to compare, and a test must not depend on its luck."""
    sympy_random.seed(0)


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    """Runs a command in an empty folder, and gives its status, output and errors."""
    monkeypatch.chdir(tmp_path)

    def call(*arguments):
        status = run([str(argument) for argument in arguments])
        return status, *capsys.readouterr()

    return call


@pytest.fixture
def as_json(cli):
    def call(*arguments):
        status, out, err = cli(*arguments, "--json")
        assert status == 0, err
        return json.loads(out)

    return call


@pytest.fixture
def refusal(cli):
    """The one-line message of a command that must exit with status 2."""

    def call(*arguments):
        status, out, err = cli(*arguments)
        assert (status, out, err.count("\n")) == (2, "", 1), err
        return err

    return call


def pytest_addoption(parser):
    parser.addoption("--thorough", action="store_true", help="also run the tests that are marked slow")


def pytest_itemcollected(item):
    """The manual warns that packages of version 0.1.0 go wrong there, and a release's own test is never edited."""
    if item.nodeid.endswith("test_release_1.py::test_a_stored_package_runs_and_is_written_over"):
        is_affected = np.lib.NumpyVersion(np.__version__) < "2.3.0"
        item.add_marker(pytest.mark.xfail(is_affected, reason="release 1's packages fail under NumPy 2.0 to 2.2"))


def pytest_collection_modifyitems(config, items):
    if config.getoption("--thorough"):
        return
    seen, kept, left_out = Counter(), [], []
    for item in items:
        mark = item.get_closest_marker("slow")
        every = mark.kwargs.get("keep_every") if mark else 1
        (kept if every and seen[item.function] % every == 0 else left_out).append(item)
        seen[item.function] += 1
    config.hook.pytest_deselected(items=left_out)
    items[:] = kept


def pytest_collection_finish():
    """Spare the collector the modules that are loaded by now, which it would otherwise walk again and again."""
    gc.freeze()
    gc.set_threshold(20_000, 20, 20)


def _with_room(run):
    return run()


# CPython keeps frames in chunks of 16 KiB, and maps and unmaps one each time SymPy's recursion crosses a chunk's edge.
# A frame of 1 MiB makes it take a chunk of 2 MiB, whose other half then holds all the frames of a test.
_with_room.__code__ = _with_room.__code__.replace(co_stacksize=2**17)


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_call(item):
    item.runtest = partial(_with_room, item.runtest)
