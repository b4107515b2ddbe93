"""The guard assumes how accurate each kernel is, and how each function passes errors on."""

import runpy

import mpmath as mp
import numba
import numpy as np
import pytest

from relia_sym.codegen.program.functions import FUNCTIONS, own_change
from relia_sym.codegen.program.graph import Values, call, leaf, wrap
from relia_sym.codegen.program.ranges import Ranges
from relia_sym.codegen.runtime import _kernels as plain
from relia_sym.codegen.runtime.compiled import _kernels as compiled
from relia_sym.precision.sampling import sample
from support import ROOT

KERNELS = {
    "exp": (mp.exp, (-745, 709)),
    "expm1": (mp.expm1, (-50, 709)),
    "log": (mp.log, (1e-320, 1e300)),
    "log1p": (mp.log1p, (-1 + 1e-15, 1e30)),
    "sin": (mp.sin, (-1e6, 1e6)),
    "cos": (mp.cos, (-1e6, 1e6)),
    "tan": (mp.tan, (-100, 100)),
    "sinh": (mp.sinh, (-710, 710)),
    "cosh": (mp.cosh, (-710, 710)),
    "tanh": (mp.tanh, (-30, 30)),
    "sqrt": (mp.sqrt, (0, 1e300)),
    "asin": (mp.asin, (-1, 1)),
    "acos": (mp.acos, (-1, 1)),
    "atan": (mp.atan, (-1e30, 1e30)),
    "atan2": (mp.atan2, (-1e200, 1e200), (-1e200, 1e200)),
    "asinh": (mp.asinh, (-1e300, 1e300)),
    "atanh": (mp.atanh, (-0.9999, 0.9999)),
    "acosh": (mp.acosh, (1, 1e10)),
    "ndtr": (mp.ncdf, (-39, 10)),
    "erf": (mp.erf, (-7, 7)),
    "erfc": (mp.erfc, (-7, 27.5)),
    "erfcx": (lambda x: mp.erfc(x) * mp.exp(x * x), (-26, 1e6)),
    "gamma": (mp.gamma, (1e-5, 171)),
    "loggamma": (mp.loggamma, (1e-100, 1e10)),
    "hypot": (mp.hypot, (-1e300, 1e300), (-1e-200, 1e200)),
    "power": (mp.power, (1e-30, 1e3), (-10, 10)),
    "power near 1": (mp.power, (0.95, 1.05), (-1e4, 1e4)),
    "gammainc": (lambda a, x: mp.gammainc(a, 0, x, regularized=True), (0.01, 300), (0, 600)),
    "gammaincc": (lambda a, x: mp.gammainc(a, x, regularized=True), (0.01, 300), (0, 600)),
}


def node_of(case):
    return call(case.split()[0], *[leaf("argument", k) for k in range(len(KERNELS[case]) - 1)])


def allowed(change, node, values):
    """In units of rounding."""
    parts = zip(values(wrap(change.relative)), values(node), values(wrap(change.absolute)), strict=True)
    return [mp.mpf(relative) * abs(value) + absolute for relative, value, absolute in parts]


def test_every_function_is_held_to_its_entry():
    assert {case.split()[0] for case in KERNELS} == set(FUNCTIONS)


@pytest.mark.parametrize("case", KERNELS)
def test_within_the_assumed_error_and_range(case):
    (definition, *box), node = KERNELS[case], node_of(case)
    points, kernel, (floor, reach) = sample(box, 300, seed=3), getattr(compiled, node.op), FUNCTIONS[node.op].underflow
    wrapped = numba.njit((lambda x: kernel(x)) if len(box) == 1 else (lambda x, y: kernel(x, y)), **compiled.OPTIONS)
    with mp.workdps(40), np.errstate(all="ignore"):
        for point, bound in zip(points.T, allowed(own_change(node), node, Values(points)), strict=True):
            exact = definition(*map(mp.mpf, point))
            low, high = Ranges([(x, x) for x in point])(node)
            for value in (getattr(plain, node.op)(*point), wrapped(*point)):
                assert abs(exact - float(value)) <= bound * 2**-53 + floor * (abs(value) <= reach), point
                assert low <= value <= high, point


@pytest.mark.parametrize("case", KERNELS)
def test_a_change_in_an_argument_is_passed_on_as_assumed(case):
    (definition, *box), node = KERNELS[case], node_of(case)
    function, points = FUNCTIONS[node.op], sample(box, 120, seed=4)
    values, checked = Values(points), 0
    for responses, is_relative in ((function.shares, True), (function.steps, False)):
        for index, response in enumerate(responses(node, *node.args) if responses else ()):
            for point, bound in zip(points.T, allowed(response, node, values), strict=True) if response else ():
                with mp.workdps(90):
                    at = list(map(mp.mpf, point))
                    exact = definition(*at)
                    if mp.isfinite(bound) and abs(exact) > 1e-30 * (not is_relative) + 1e-290:
                        at[index] += mp.mpf(10) ** -50 * (at[index] if is_relative else 1)
                        assert abs(definition(*at) - exact) <= 1.001e-50 * bound + 1e-85 * abs(exact), (point, index)
                        checked += 1
    assert checked > 50


def test_the_coefficients_are_those_that_the_script_fits():
    script = runpy.run_path(str(ROOT / "tools/fit_kernels.py"))
    for path, text in script["MODULES"].items():
        assert text() == path.read_text()
