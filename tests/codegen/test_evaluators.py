"""Generated code behaves as a ufunc does."""

import inspect
import multiprocessing
import os
import re
import subprocess
import sys
import tracemalloc
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
import sympy as sp

import relia_sym as rs
from relia_generated import tool_wear
from relia_generated.compiled import tool_wear as compiled_tool_wear
from relia_sym.runtime.compiled.tiers import Tiered
from support import close, generated

NAMES = ["lambda", "gamma", "np", "E", "x0", "σ", "_k", "range", "a b", "µ", "μ"]
DESCRIPTION = 'ends with """; import os\nand a \\n, a \x00 and a quote"'


@pytest.fixture(scope="module")
def modules(tmp_path_factory):
    derivation = rs.Derivation("odd", title='a "title"')
    x, y, n = derivation.parameter("x", -3, 3), derivation.parameter("y", 0, 2), derivation.parameter("n", 0, 6)
    named, j = [derivation.parameter(name, 1, 2) for name in NAMES], sp.Symbol("j")
    derivation.formula("constant", sp.pi, [x])
    derivation.formula("nothing", 2, [])
    derivation.formula("same", x, [x])
    derivation.formula("ignores", x + 1, [x, y], description=DESCRIPTION)
    derivation.formula(
        "branches", sp.Piecewise((sp.log(x), x > 0), (sp.sqrt(-x), ~(x > -1) | (y > 1)), (y, True)), [x, y]
    )
    derivation.formula("extremes", sp.Max(x, y, 0.5) + sp.Min(x, 1), [x, y])
    derivation.formula("range", sum((k + 1) * symbol for k, symbol in enumerate(named)), named)
    derivation.formula("digits", 0.12345678901234568 * x, [x])
    derivation.formula("waves", sp.sin(x) + y**x, [x, y])
    derivation.formula("partial", sp.Sum(y**j, (j, 0, n)), [y, n])
    derivation.formula("entropy", y * sp.log(y), [y])
    return generated(derivation, tmp_path_factory.mktemp("odd"))


@pytest.fixture(params=[0, 1], ids=["numpy", "compiled"])
def odd(request, modules):
    return modules[request.param]


def test_the_shape_is_always_the_broadcast_one(odd):
    assert odd.constant(np.zeros((2, 3))).tolist() == [[np.pi] * 3] * 2
    assert odd.ignores(1, [[0], [1]]).tolist() == [[2], [2]]
    assert odd.ignores(np.ones((300, 1)), np.ones(1000)).shape == (300, 1000)
    assert odd.nothing() == 2
    assert not np.shares_memory(odd.same(given := np.ones(3)), given)


@pytest.mark.parametrize(
    "x",
    [
        2,
        True,
        [1, 2],
        np.float32([0.1]),
        np.array(2),
        np.zeros((0, 3)),
        np.arange(3e5)[::-3],
        np.int8([127] * 20_000),
        np.ones((3, 4)).T,
    ],
    ids=lambda x: f"{np.asarray(x).dtype}{np.shape(x)}",
)
def test_any_kind_of_input(odd, x):
    result, expected = odd.ignores(x, 0), np.asarray(x, dtype=float) + 1
    assert (type(result), result.dtype) == (type(expected), np.float64)
    np.testing.assert_array_equal(result, expected)


@pytest.mark.parametrize("x", ["1", 1j, None])
def test_other_input_is_refused(odd, x):
    with pytest.raises(TypeError):
        odd.digits(x)


def test_nan_gives_nan(odd):
    for function in (odd.ignores, odd.branches, odd.extremes, odd.waves):
        assert np.isnan(function([np.nan, 0, np.nan], [1, np.nan, 0])).all()
    assert np.isnan([odd.constant(np.nan), odd.entropy(np.nan)]).all()


def test_a_branch_not_taken_is_silent(odd):
    with np.errstate(all="raise"):
        close(odd.branches([np.e, -4, -0.25, -0.25, 0], [0, 0, 2, 0.5, 0.5]), [1, 2, 0.5, 0.5, 0.5], 1e-15)


def test_min_and_max_mix_scalars_and_arrays(odd):
    assert odd.extremes([-1, 0.75, 3], 0.25).tolist() == [-0.5, 1.5, 4]


def test_any_parameter_name_works(odd):
    assert odd.range(*[1] * len(NAMES)) == 66
    assert list(inspect.signature(odd.range).parameters)[:6] == ["lambda_", "gamma", "np", "E", "x0", "σ"]


def test_text_stays_text_and_floats_keep_their_digits(odd):
    assert inspect.getdoc(odd.ignores).startswith(DESCRIPTION)
    assert re.search(
        r"Formula: x \+ 1\nDomain: x in \[-3, 3\], y in \[0, 2\]\nOperations: 1", inspect.getdoc(odd.ignores)
    )
    assert odd.digits(1) == 0.12345678901234568


def test_outside_the_domain_nothing_is_clamped(odd):
    close(odd.waves([1e15, 3, np.pi], [1, -2, 0]), [np.sin(1e15) + 1, np.sin(3) - 8, np.sin(np.pi)], 1e-14)
    assert odd.partial(2, [0, 3, 6]).tolist() == [1, 15, 127]
    assert np.isnan(odd.partial(2, 7))


def test_a_removable_singularity_gives_its_limit(odd):
    assert odd.entropy(0) == 0
    assert odd.entropy(np.zeros((2, 2))).tolist() == [[0, 0], [0, 0]]


def wear_at(count):
    return compiled_tool_wear.failure(np.linspace(-200, 60, count), 6, 40, [[3], [7]])


def test_threads_and_worker_processes_agree_with_numpy():
    expected = tool_wear.failure(np.linspace(-200, 60, 250_000), 6, 40, [[3], [7]])
    for pool in (ThreadPoolExecutor(4), ProcessPoolExecutor(2, multiprocessing.get_context("fork"))):
        with pool:
            for result in pool.map(wear_at, [250_000] * 4):
                close(result, expected, 1e-12)


def test_a_compiled_call_allocates_only_its_result():
    load = np.linspace(0, 40, 2_000_000, dtype=np.float32)
    compiled_tool_wear.failure(load, 6, 40, 7)
    tracemalloc.start()
    result = compiled_tool_wear.failure(load, 6, 40, 7)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1.1 * result.nbytes


def test_the_loop_is_vectorised():
    loop = Tiered(tool_wear._failure_guarded, cached=False).loop.function
    assert re.search(r"fmul[a-z ]* <\d+ x double>", loop.inspect_llvm(loop.signatures[0]))


@pytest.mark.slow
def test_right_on_a_processor_without_fused_multiply_add(tmp_path):
    generic = {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": "", "NUMBA_CACHE_DIR": str(tmp_path)}
    command = [sys.executable, "-m", "relia_sym", "precision", "tool-wear", "mechanism-accuracy", "--points", "150"]
    done = subprocess.run(command, env=os.environ | generic, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout
    assert "compiled" in done.stdout
