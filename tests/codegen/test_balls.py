"""Every double-double kernel encloses what mpmath finds, on both back ends, and is narrow."""

import operator

import mpmath as mp
import numpy as np
import pytest

from hostile.points import hostile_points
from relia_sym.codegen.runtime import _balls
from relia_sym.codegen.runtime._ball_special import Kernels
from relia_sym.codegen.runtime.compiled import _balls as compiled_balls

WIDE, POSITIVE, UNIT, MILLION = (-1e300, 1e300), (0, 1e300), (-1, 1), (-1e6, 1e6)
OPERATORS = {"add": operator.add, "subtract": operator.sub, "multiply": operator.mul}
# The definition, and the box. The kernels that are left out have their own name in mpmath.
KERNELS = {
    **{name: (function, WIDE, WIDE) for name, function in OPERATORS.items()},
    "divide": (operator.truediv, WIDE, WIDE),
    "minimum": (min, WIDE, WIDE),
    "power": (None, (-10, 1e300), (-1000, 1000)),
    **dict.fromkeys(["hypot", "atan2"], (None, WIDE, WIDE)),
    **dict.fromkeys(["atan", "asinh"], (None, WIDE)),
    **dict.fromkeys(["exp", "expm1", "sinh", "cosh", "tanh"], (None, MILLION)),
    **dict.fromkeys(["erf", "erfc"], (None, (-3000, 3000))),
    **dict.fromkeys(["sqrt", "log", "acosh", "loggamma"], (None, POSITIVE)),
    **dict.fromkeys(["sin", "cos", "tan", "floor"], (None, (-1e18, 1e18))),
    **dict.fromkeys(["asin", "acos", "atanh"], (None, UNIT)),
    "log1p": (None, (-1, 1e300)),
    "erfcx": (lambda x: mp.erfc(x) * mp.exp(x * x), (-30, 1e4)),
    "ndtr": (mp.ncdf, (-3000, 3000)),
    "gamma": (None, (-200, 1e6)),
    "gammainc": (lambda a, x: mp.gammainc(a, 0, x, regularized=True), (1e-9, 3000), (0, 3000)),
    "gammaincc": (lambda a, x: mp.gammainc(a, x, regularized=True), (1e-9, 3000), (0, 3000)),
    "uppergamma": (mp.gammainc, (-30, 100), (1e-9, 3000)),
}


@pytest.fixture(scope="module", params=[_balls.Engine, compiled_balls.Engine], ids=["numpy", "compiled"])
def kernels(request):
    return Kernels(request.param())


def ends(ball):
    """For each point, the centre and the radius."""
    return [
        (mp.ldexp(mp.mpf(high) + low, int(exponent)), mp.ldexp(radius, int(exponent)))
        for high, low, radius, exponent in ball.parts.T.tolist()
    ]


@pytest.mark.parametrize("spread", [0, 1e-20, 1e-4])
@pytest.mark.parametrize("name", KERNELS)
@pytest.mark.slow(keep_every=4)
def test_encloses_the_exact_value(kernels, name, spread, count=120):
    definition, *box = KERNELS[name]
    if len(box) == 2 and "gamma" in name:  # these give no bounds for wide arguments
        spread = min(spread, 1e-11)
    rng, points = np.random.default_rng(1), np.array(hostile_points(box, count, seed=1)).T.copy()
    with np.errstate(all="ignore"), mp.workprec(250 if "gamma" in name else 700):
        # Two thirds of the points get a low part.
        args = [kernels.exactly(row) * (1 + kernels.exactly(rng.choice([0, 3e-17, -7e-18], count))) for row in points]
        for arg in args:
            arg.parts[2] += spread * abs(arg.parts[0])
        result = (OPERATORS.get(name) or getattr(kernels, name))(*args)
        judged = 0
        for point, (centre, radius), *inputs in zip(points.T, ends(result), *map(ends, args), strict=True):
            if mp.isfinite(radius) or mp.isnan(centre):
                at = [middle + int(rng.choice([-1, 1])) * room for middle, room in inputs]
                exact = (definition or getattr(mp, name))(*at)
                is_enclosed = (
                    bool(exact.imag) if mp.isnan(centre) else abs(exact - centre) <= radius + 8 * mp.eps * abs(exact)
                )
                assert is_enclosed, point
                judged += 1
    assert judged > count / 4


@pytest.mark.parametrize("name", KERNELS)
def test_has_over_twenty_digits_at_everyday_points(kernels, name):
    rng = np.random.default_rng(2)
    box = [(max(low, -20), min(high, 20)) for low, high in KERNELS[name][1:]]
    box = {"power": [(0, 9), (-9, 9)], "acosh": [(1, 9)], "uppergamma": [(-9, 9), (0.5, 20)]}.get(name, box)
    with np.errstate(all="ignore"):
        args = [kernels.exactly(rng.uniform(*side, 500)) for side in box]
        radius = (OPERATORS.get(name) or getattr(kernels, name))(*args).parts[2]
    assert np.quantile(radius, 0.9) < (1e-20 if "gamma" in name else 1e-26)


def test_exact_results_stay_exact(kernels):
    zero, three = kernels.exactly(np.zeros(1)), kernels.exactly(np.array([3.0]))
    with np.errstate(all="ignore"):
        for exact_zero in (
            kernels.exp(zero) - 1,
            kernels.cos(zero) - 1,
            kernels.ndtr(zero) - 0.5,
            kernels.log(three / 3),
            kernels.sqrt(three * 3) - 3,
            kernels.power(zero, three),
            kernels.loggamma(three - 1),
            (three + 1e-80) - 3 - 1e-80,
        ):
            assert exact_zero.is_zero.all()
