"""The guard assumes how accurate each kernel is, and how each function passes errors on."""

import runpy
from functools import partial

import mpmath as mp
import numpy as np
import pytest
from scipy import special

from relia_sym.codegen.emit.modules import function
from relia_sym.codegen.emit.printing import body
from relia_sym.codegen.program.divided_exp import divided_exp as divided_exp_node
from relia_sym.codegen.program.functions import FUNCTIONS, own_change
from relia_sym.codegen.program.graph import NodeValues, call, leaf, wrap
from relia_sym.codegen.program.polygamma import polygamma
from relia_sym.codegen.program.ranges import Ranges
from relia_sym.codegen.runtime import _kernels as plain
from relia_sym.codegen.runtime.compiled._loops import Plain
from relia_sym.precision.sampling import sample
from support import ROOT, close


def lower_beta(a, b, x):
    """From the side where its series converges."""
    if x * (a + b + 2) > a + 1:
        return 1 - lower_beta(b, a, mp.fsub(1, x, exact=True))
    return x**a * (1 - x) ** b / (a * mp.beta(a, b)) * mp.hyp2f1(a + b, 1, a + 1, x, maxterms=10**6)


def divided_exp(*nodes):
    with mp.extradps(900):
        apart = [z + k * mp.mpf(10) ** -100 for k, z in enumerate(nodes)]
        return sum(mp.exp(z) / mp.fprod(z - other for other in apart if other != z) for z in apart)


def narrow_mean(tilt, spread):
    rising = [1, tilt]
    for k in range(1, 80):
        rising.append(tilt * rising[-1] - k * spread * rising[-2])
    return mp.fsum(rising[k] / mp.factorial(k + 1) for k in range(0, 80, 2))


def erfcinv(y):
    return mp.findroot(lambda x: mp.log(mp.erfc(x) / y), special.erfcinv(float(y)), solver="newton")


def deviance(a, x):
    with mp.extradps(40):
        return a * mp.log(a / x) + x - a


def stirling_rest(x):
    with mp.extradps(40):
        return mp.loggamma(x) - (x - 0.5) * mp.log(x) + x - mp.log(2 * mp.pi) / 2


KERNELS = {
    "betainc": (lower_beta, (0.01, 500), (0.01, 500), (0, 1)),
    "betaincc": (lambda a, b, x: lower_beta(b, a, mp.fsub(1, x, exact=True)), (0.01, 30), (0.01, 3000), (0, 1)),
    "divided_exp 3": (divided_exp, (-50, 20), (-1e6, 0), (-50, 0)),
    "divided_exp 4": (divided_exp, *[(-8, 0)] * 4),
    "divided_exp 6": (divided_exp, *[(-6, 2)] * 6),
    "erfinv": (mp.erfinv, (-1 + 1e-15, 1 - 1e-15)),
    "erfcinv": (erfcinv, (1e-300, 2 - 1e-15)),
    "lambertw": (mp.lambertw, (-0.3678, 1e300)),
    "lambertw near 0": (mp.lambertw, (-0.3678, 3)),
    "lower_lambertw": (lambda x: mp.lambertw(x, -1).real, (-0.3678, 0)),
    "expi": (mp.ei, (-750, 709)),
    "ive": (lambda n, x: mp.besseli(n, x) * mp.exp(-x), (0, 300), (1e-3, 1000)),
    "ive low": (lambda n, x: mp.besseli(n, x) * mp.exp(-x), (0, 5), (1e-30, 1e7)),
    "kve": (lambda n, x: mp.besselk(n, x) * mp.exp(x), (0, 80), (1e-3, 1000)),
    "kve low": (lambda n, x: mp.besselk(n, x) * mp.exp(x), (0, 5), (1e-30, 1e7)),
    # Where SciPy changes its method, and errs most.
    "expi near 40": (mp.ei, (39.9, 40.3)),
    "ive near 20": (lambda n, x: mp.besseli(n, x) * mp.exp(-x), (0.1, 4), (19, 22)),
    "kve near 2": (lambda n, x: mp.besselk(n, x) * mp.exp(x), (0.8, 1), (1.8, 2.01)),
    "erfc near 1": (mp.erfc, (0.95, 1.001)),
    "gammainc tiny": (lambda a, x: mp.gammainc(a, 0, x, regularized=True), (1e-305, 1e-250), (1e-30, 1)),
    "gammaincc near 1": (lambda a, x: mp.gammainc(a, x, regularized=True), (0.45, 0.55), (0.9, 1.11)),
    **{f"expint {n}": (mp.extradps(150)(partial(mp.expint, n)), (1e-30, 750)) for n in (0, 1, 2, 7, 50)},
    **{f"polygamma {n}": (partial(mp.psi, n), (1e-10, 1e10)) for n in (0, 1, 2, 7, 20)},
    "deviance": (deviance, (1e-3, 1000), (1e-30, 2000)),
    "stirling_rest": (stirling_rest, (1e-200, 40)),
    "upper_fraction": (lambda a, x: mp.gammainc(a, x) * mp.exp(x) / x**a, (0.01, 100), (7, 200)),
    "narrow_mean": (narrow_mean, (-0.75, 0.75), (0, 0.025)),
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
    name, args = case.split()[0], [leaf("argument", k) for k in range(len(KERNELS[case]) - 1)]
    if name in ("polygamma", "expint"):
        return (polygamma if name == "polygamma" else partial(call, name))(int(case.split()[1]), *args)
    return divided_exp_node(args) if name == "divided_exp" else call(name, *args)


def points_for(case, count, seed):
    """Those that meet what the kernel needs."""
    node, points = node_of(case), sample(KERNELS[case][1:], count, seed)
    needs = [NodeValues(points)(need) for need in FUNCTIONS[node.op].needs(node, *node.args)]
    return points[:, np.all(needs, axis=0)] if needs else points


def both_back_ends(node, points):
    names = [f"x{k}" for k in range(len(points))]
    space = {"_k": plain}
    exec("\n".join(function("f", names, "None", body([node], names))), space)
    with np.errstate(all="ignore"):
        return np.array([space["f"](*points), Plain(space["f"], cached=False)(*points)]).T


def allowed(change, node, values):
    """In units of rounding."""
    parts = zip(values(wrap(change.relative)), values(node), values(wrap(change.absolute)), strict=True)
    return [mp.mpf(relative) * abs(value) + absolute for relative, value, absolute in parts]


def test_every_function_is_held_to_its_entry():
    assert {case.split()[0] for case in KERNELS} == set(FUNCTIONS)


@pytest.mark.parametrize("case", KERNELS)
def test_within_the_assumed_error_and_range(case):
    definition, node, points = KERNELS[case][0], node_of(case), points_for(case, 300, seed=3)
    floor, reach = FUNCTIONS[node.op].underflow
    bounds = allowed(own_change(node), node, NodeValues(points))
    assert points.shape[1] > 100
    with mp.workdps(40):
        for point, bound, values in zip(points.T, bounds, both_back_ends(node, points), strict=True):
            exact = definition(*map(mp.mpf, point))
            low, high = Ranges([(x, x) for x in point])(node)
            for value in values:
                assert abs(exact - float(value)) <= bound * 2**-53 + floor * (abs(value) <= reach), point
                assert low <= value <= high, point


@pytest.mark.parametrize("case", KERNELS)
def test_a_change_in_an_argument_is_passed_on_as_assumed(case):
    definition, node, points = KERNELS[case][0], node_of(case), points_for(case, 120, seed=4)
    entry = FUNCTIONS[node.op]
    values, checked = NodeValues(points), 0
    for responses, is_relative in ((entry.shares, True), (entry.steps, False)):
        for index, response in enumerate(responses(node, *node.args)[-len(points) :] if responses else ()):
            for point, bound in zip(points.T, allowed(response, node, values), strict=True) if response else ():
                with mp.workdps(90):
                    at = list(map(mp.mpf, point))
                    exact = definition(*at)
                    if mp.isfinite(bound) and abs(exact) > 1e-30 * (not is_relative) + 1e-290:
                        at[index] += mp.mpf(10) ** -50 * (at[index] if is_relative else 1)
                        assert abs(definition(*at) - exact) <= 1.001e-50 * bound + 1e-85 * abs(exact), (point, index)
                        checked += 1
    assert checked > 50


def test_a_loop_fills_every_length_and_counts_its_nans():
    loop = Plain(lambda x: _k.log(x), cached=False).loop  # noqa: F821
    for length in range(1, 140):  # past four of the widest vectors, with every remainder
        x = np.random.default_rng(length).uniform(-1, 3, length)
        values, left = loop([x])
        close(values, np.log(np.where(x > 0, x, np.nan)), 1e-15)
        assert left == (x < 0).sum()


def test_the_coefficients_are_those_that_the_script_fits():
    script = runpy.run_path(str(ROOT / "tools/fit_kernels.py"))
    for path, text in script["MODULES"].items():
        assert text() == path.read_text()
