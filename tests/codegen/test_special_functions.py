"""The field's functions, against their definitions in mpmath, on both back ends and in the interval tiers."""

import mpmath as mp
import numpy as np
import pytest
import sympy as sp
from sympy.codegen.numpy_nodes import logaddexp

import relia_sym as rs
from relia_sym.codegen.confirmation import quickly_confirmed
from relia_sym.codegen.emit.in_memory import compiled_evaluator, evaluator, tiers
from relia_sym.precision.reference import Reference
from relia_sym.runtime.double_double.evaluation import DoubleDouble
from relia_sym.runtime.multiprecision import evaluation
from support import close, formula


def quantile(p):
    if p > 0.1:
        return mp.sqrt(2) * mp.erfinv(2 * p - 1)
    return mp.findroot(lambda z: mp.log(mp.ncdf(z) / p), -mp.sqrt(-2 * mp.log(p)), solver="newton")


CASES = [
    ("Heaviside(x - 1)*x + sign(x - 2)", lambda x: {0.5: -1, 1: -0.5, 2: 2, 3: 4}[x], [0.5, 1, 2, 3]),
    (
        "floor(x/3) + 10*ceiling(3*x)",
        lambda x: mp.floor(x / 3) + 10 * mp.ceil(3 * x),
        [3, 1 / 3, 0.1 / 0.3, -2.5, 6 - 1e-15],
    ),
    ("sqrt(2)*erfinv(2*x - 1)", quantile, [1e-300, 1e-17, 0.3, 0.5 + 1e-15, 1 - 1e-15]),
    ("erfcinv(x)", lambda x: -quantile(x / 2) / mp.sqrt(2), [1e-310, 1e-5, 1 - 1e-12, 1.9]),
    ("beta(x, 2*x + 1)", lambda x: mp.beta(x, 2 * x + 1), [1e-200, 0.5, 7, 300]),
    ("betainc(2.5, 30, 0, x)", lambda x: mp.betainc(2.5, 30, 0, x), [1e-100, 0.05, 0.9, 1]),
    ("1 - betainc_regularized(3, 40, 0, x)", lambda x: mp.betainc(40, 3, 0, 1 - x, regularized=True), [0, 0.1, 0.9999]),
    ("digamma(x)", mp.digamma, [1e-300, 1.4616321449683622, 1.47, 1e300, -2.5, -40.25]),
    ("polygamma(3, x)", lambda x: mp.psi(3, x), [1e-60, 0.7, 1e80, -0.3, -100.7]),
    ("harmonic(x)", mp.harmonic, [1e-20, 0.5, 10, 1e15]),
    ("harmonic(x, 3)", lambda x: mp.zeta(3) - mp.zeta(3, x + 1), [1e-9, 2, 1e9]),
    ("exp(x)*uppergamma(0, x)", lambda x: mp.exp(x) * mp.e1(x), [1e-300, 0.3, 50, 1e6]),
    (
        "expint(3, x)",
        lambda x: mp.quad(lambda u: mp.exp(-u) / (1 + u / x) ** 3, [0, x, mp.inf]) / (x * mp.exp(x)),
        [0.1, 5, 600],
    ),
    ("Ei(x)", mp.ei, [-600, -1e-9, 0.3725074107813666, 45, 690]),
    ("LambertW(x)", mp.lambertw, [-0.3678794411714, -0.3, 1e-200, 2, 1e305]),
    ("LambertW(x, -1)", lambda x: mp.lambertw(x, -1).real, [-0.3678794411714, -0.1, -1e-305]),
    ("besseli(1, x)/besseli(0, x)", lambda x: mp.besseli(1, x) / mp.besseli(0, x), [-3, 1e-200, 1, 5000]),
    ("besselk(1, x)/besselk(0, x)", lambda x: mp.besselk(1, x) / mp.besselk(0, x), [1e-200, 1, 2.1, 5000]),
    ("besselk(x - 3, x)", lambda x: mp.besselk(x - 3, x), [0.5, 3, 200]),
    ("RisingFactorial(x, 2.5) - RisingFactorial(x, 2)", lambda x: mp.rf(x, 2.5) - mp.rf(x, 2), [1e-9, 3, 1e7]),
    ("FallingFactorial(x, 3)", lambda x: mp.ff(x, 3), [-2, 2 + 1e-12, 1e30]),
    ("besseli(2.5, x)", lambda x: mp.besseli(2.5, x), [1e-50, 3, 690]),
    ("expm1(x) - log1p(x)", lambda x: mp.expm1(x) - mp.log1p(x), [-0.999, 1e-20, 3]),
    ("hypot(x, 1) - x", lambda x: 1 / (mp.hypot(x, 1) + x), [0, 1e8, 1e250]),
]


@pytest.mark.parametrize(("text", "definition", "points"), CASES, ids=[case[0] for case in CASES])
@pytest.mark.slow(keep_every=4)
def test_every_tier_agrees_with_the_definition(text, definition, points):
    with mp.workdps(70):
        expected = np.array([float(definition(mp.mpf(x))) for x in points])
    typed = formula(text, x=(-np.inf, np.inf))
    program = quickly_confirmed(typed)
    close([evaluator(program)(points), compiled_evaluator(program)(points)], [expected] * 2, 1e-12)
    close([float(Reference(typed).exact([x]).value) for x in points], expected, 1e-15)
    if program.fast.guard:
        form = tiers(program).typed
        close([evaluation.value([form], [x]) for x in points], expected, 1e-15)
        with np.errstate(all="ignore"):
            values, is_settled = DoubleDouble().value_or_nan(form, np.array([points], dtype=float))
        values, is_settled, _ = np.broadcast_arrays(values, is_settled, expected)
        close(values[is_settled], expected[is_settled], 1e-12)


def test_logaddexp_overflows_nowhere():
    x, y = sp.symbols("x y")
    pairs = np.array([(1000, 1000), (-1000, -1001), (0, -700), (1e-20, -50), (3, 1e300), (-np.inf, 2)]).T
    assert np.allclose(rs.lambdify([x, y], logaddexp(x, y))(*pairs), np.logaddexp(*pairs), rtol=1e-14, atol=0)
