"""The error bound assumes how accurate each kernel is. These tests hold both back ends to that."""

import runpy

import mpmath as mp
import numba
import numpy as np
import pytest

from relia_sym.codegen.program.error_bound import own_error
from relia_sym.codegen.program.graph import Values, call, leaf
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
    "gammainc": (lambda a, x: mp.gammainc(a, 0, x, regularized=True), (0.01, 300), (0, 600)),
    "gammaincc": (lambda a, x: mp.gammainc(a, x, regularized=True), (0.01, 300), (0, 600)),
}


@pytest.mark.parametrize("name", KERNELS)
def test_within_the_assumed_error(name):
    definition, *box = KERNELS[name]
    points, kernel = sample(box, 300, seed=3), getattr(compiled, name)
    allowed = Values(points)(own_error(call(name, *[leaf("argument", k) for k in range(len(box))])))
    wrapped = numba.njit((lambda x: kernel(x)) if len(box) == 1 else (lambda x, y: kernel(x, y)), **compiled.OPTIONS)
    with mp.workdps(40), np.errstate(all="ignore"):
        for point, bound in zip(points.T, allowed, strict=True):
            exact = definition(*map(mp.mpf, point))
            for value in (getattr(plain, name)(*point), wrapped(*point)):
                assert abs(exact - float(value)) <= mp.mpf(bound) * 2**-53 + 5e-324, point


def test_the_coefficients_are_those_that_the_script_fits():
    script = runpy.run_path(str(ROOT / "tools/fit_kernels.py"))
    assert script["module_text"]() == script["TARGET"].read_text()
