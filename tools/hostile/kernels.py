"""Each kernel's definition in mpmath, and the ranges on which its record is held to it."""

from functools import cache, partial

import mpmath as mp
import numpy as np
from scipy import special

from relia_sym.codegen.emit.modules import function
from relia_sym.codegen.emit.printing import body
from relia_sym.codegen.program.divided_exp import divided_exp as divided_exp_node
from relia_sym.codegen.program.functions import FUNCTIONS
from relia_sym.codegen.program.graph import NodeValues, call, leaf, wrap
from relia_sym.codegen.program.polygamma import polygamma
from relia_sym.codegen.runtime import _kernels as plain
from relia_sym.codegen.runtime._arrays import evaluate
from relia_sym.codegen.runtime.compiled._loops import Plain
from relia_sym.precision.sampling import sample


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
    # Around the changes of method in SciPy's source: Cephes, AMOS and specfun.
    "expi near 40": (mp.ei, (39.9, 40.3)),
    "expi near -1": (mp.ei, (-1.5, -0.7)),
    "expint 1 near 1": (partial(mp.expint, 1), (0.7, 1.5)),
    "expint 7 near 1": (partial(mp.expint, 7), (0.7, 1.5)),
    "ive near 2": (lambda n, x: mp.besseli(n, x) * mp.exp(-x), (0, 10), (1.8, 7)),
    "ive near 20": (lambda n, x: mp.besseli(n, x) * mp.exp(-x), (0.1, 4), (19, 22)),
    "ive beyond 22": (lambda n, x: mp.besseli(n, x) * mp.exp(-x), (5, 16), (21.7, 130)),
    "ive order 86": (lambda n, x: mp.besseli(n, x) * mp.exp(-x), (80, 90), (15, 100)),
    "kve near 2": (lambda n, x: mp.besselk(n, x) * mp.exp(x), (0.8, 1), (1.8, 2.01)),
    "kve below 2": (lambda n, x: mp.besselk(n, x) * mp.exp(x), (0, 3), (0.5, 2.2)),
    "loggamma near 1": (mp.loggamma, (0.8, 1.2)),
    "loggamma near 2": (mp.loggamma, (1.2, 4)),
    "erfc near 1": (mp.erfc, (0.95, 1.001)),
    "erfc near 8": (mp.erfc, (7.5, 8.5)),
    "ndtr near -1.4": (mp.ncdf, (-1.5, -1.2)),
    "lambertw near its branch": (mp.lambertw, (-0.3678, -0.05)),
    "gammainc tiny": (lambda a, x: mp.gammainc(a, 0, x, regularized=True), (1e-305, 1e-250), (1e-30, 1)),
    "gammainc order 20": (lambda a, x: mp.gammainc(a, 0, x, regularized=True), (18, 22), (10, 30)),
    "gammainc order 200": (lambda a, x: mp.gammainc(a, 0, x, regularized=True), (190, 210), (110, 290)),
    "gammaincc near 1": (lambda a, x: mp.gammainc(a, x, regularized=True), (0.45, 0.55), (0.9, 1.11)),
    "gammaincc near 0.5": (lambda a, x: mp.gammainc(a, x, regularized=True), (1e-6, 1.5), (0.3, 1.5)),
    "gammaincc order 20": (lambda a, x: mp.gammainc(a, x, regularized=True), (18, 22), (10, 30)),
    "gammaincc order 200": (lambda a, x: mp.gammainc(a, x, regularized=True), (190, 210), (110, 290)),
    **{f"gammainc {n}": (partial(mp.gammainc, n, 0, regularized=True), (0, 3 * n)) for n in (1, 5, 12)},
    **{f"gammaincc {n}": (partial(mp.gammainc, n, regularized=True), (0, 900)) for n in (1, 12)},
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
    if name == "divided_exp":
        return divided_exp_node(args)
    if case.removeprefix(f"{name} ")[0].isdigit():  # a constant order
        return (polygamma if name == "polygamma" else partial(call, name))(int(case.split()[1]), *args)
    return call(name, *args)


def points_for(case, count, seed):
    return usable(case, sample(KERNELS[case][1:], count, seed))


def usable(case, points):
    """The points that meet what the kernel needs."""
    node = node_of(case)
    needs = [NodeValues(points)(need) for need in FUNCTIONS[node.op].needs(node, *node.args)]
    return points[:, np.all(needs, axis=0)] if needs else points


@cache  # a kernel has several ranges, and is compiled once for all of them
def functions_of(node, arguments):
    names, space = [f"x{k}" for k in range(arguments)], {"_k": plain}
    exec("\n".join(function("f", names, "None", body([node], names))), space)
    return space["f"], Plain(space["f"], cached=False)


def both_back_ends(node, points):
    form, compiled = functions_of(node, len(points))
    with np.errstate(all="ignore"):
        return np.array([form(*points), compiled(*points), [evaluate(form, *point) for point in points.T.tolist()]]).T


def allowed(change, node, values):
    """In units of rounding."""
    parts = zip(values(wrap(change.relative)), values(node), values(wrap(change.absolute)), strict=True)
    return [mp.mpf(relative) * abs(value) + absolute for relative, value, absolute in parts]
