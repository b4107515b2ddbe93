"""Kernels that are written in terms of others, with no branches. Every set in doubles takes this same code."""

import math
from typing import Any, TypeVar

from ..array_types import Floats

Value = TypeVar("Value", float, Floats)

EXP_SERIES = tuple(1 / math.factorial(k) for k in range(27))
BETA_LEVELS = 3000
_k: Any = None  # each back end takes a copy of these functions that is `rebound` to its own kernels
_ATANH = tuple(1 / (2 * k + 3) for k in range(26))
_STIRLING = (1 / 12, -1 / 360, 1 / 1260, -1 / 1680, 1 / 1188, -691 / 360360, 1 / 156, -3617 / 122400)
_RISING = (362880.0, 1026576.0, 1172700.0, 723680.0, 269325.0, 63273.0, 9450.0, 870.0, 45.0, 1.0)  # (x + 1)…(x + 9)
_FRACTION_DEPTH = 26
_HERMITE_WEIGHTS = tuple(1 / math.factorial(k) for k in range(3, 20, 2))


def polynomial(x: Value, coefficients: tuple[float, ...]) -> Value:
    """Horner's rule, for coefficients that start with the constant term."""
    total = x * coefficients[-1]
    for coefficient in coefficients[-2:0:-1]:
        total += coefficient
        total *= x
    return total + coefficients[0]


def cluster_series(offsets: tuple[Value, ...]) -> Value:
    """The divided difference of exp at nodes within 1.5 of 0: Horner's rule, with a row for each node."""
    rows: list[Any] = [0.0] * len(offsets)
    for coefficient in EXP_SERIES[::-1]:
        rows = [row * x + before for row, x, before in zip(rows, offsets, [coefficient, *rows], strict=False)]
    return rows[-1]


def deviance(a: Value, x: Value) -> Value:
    """a log(a/x) + x − a, for positive a and x."""
    v = (a - x) / (a + x)
    near = v * ((a - x) + 2 * a * (v * v) * _k.polynomial(v * v, _ATANH))
    return _k.where(abs(v) < 0.5, near, a * _k.log(a / x) + (x - a))


def stirling_rest(x: Value) -> Value:
    """What log Γ(x) has beyond Stirling's formula. A small x is first raised by 10."""
    raised = x + 10.0
    inverse = 1.0 / _k.where(x < 10.0, raised, x)
    cube = raised * raised * raised
    steps = (x + 0.5) * _k.log(raised / x) - 10.0 + _k.log(cube * cube * cube / _k.polynomial(x, _RISING))
    return inverse * _k.polynomial(inverse * inverse, _STIRLING) + _k.where(x < 10.0, steps, 0.0)


def upper_fraction(a: Value, x: Value) -> Value:
    """Γ(a, x) eˣ/xᵃ by Legendre's continued fraction, for x above a + 3√a + 7."""
    step = 1.0 / (x - a + 1.0)
    square, top = step * step, 1.0 + (2 * _FRACTION_DEPTH) * step
    bottom: Any = 1.0
    for k in range(_FRACTION_DEPTH, 0, -1):
        top, bottom = (1.0 + (2 * k - 2) * step) * top + k * (a - k) * square * bottom, top
    return step * bottom / top


def narrow_mean(tilt: Value, spread: Value) -> Value:
    """The mean of exp(−tilt·u − spread·u²/2) over u in [−1, 1], by its series of Hermite polynomials."""
    even: Any = 1.0
    total: Any = 0.0
    odd = tilt
    for k in range(9):
        even = tilt * odd - (2 * k + 1) * spread * even
        odd = tilt * even - (2 * k + 2) * spread * odd
        total = total + even * _HERMITE_WEIGHTS[k]
    return 1.0 + total


def beta_weight(a: Value, b: Value, x: Value, y: Value) -> Value:
    """xᵃyᵇ/B(a, b), where y is 1 − x."""
    total = a + b
    rest = _k.stirling_rest(total) - _k.stirling_rest(a) - _k.stirling_rest(b)
    return _k.sqrt(a * b / (2 * math.pi * total)) * _k.exp(rest - _k.deviance(a, x * total) - _k.deviance(b, y * total))


def beta_step(a: Value, b: Value, x: Value, lead: Value, m: int, ratio: Value, change: Value) -> tuple[Value, Value]:
    """Level m of DiDonato and Morris's continued fraction for the incomplete beta function, by Steed's method."""
    inner = m * (b - m) * x / (a + (2 * m - 1))
    top = inner * x * (a + (m - 1)) * (a + b + (m - 1)) / (a + (2 * m - 1))
    bottom = m + inner + (a + m) * (lead + m * (2.0 - x)) / (a + (2 * m + 1))
    following = 1.0 / (bottom + top * ratio)
    return following, -change * top * ratio * following


def refined_lambertw(x: Value, far: Value, side: float) -> Value:
    """Two steps of Fritsch's method, from `far` or from the series about the branch point."""
    p = side * _k.sqrt(2.0 * (math.e * x + 1.0))
    w = _k.where(x < -0.25, _k.polynomial(p, (-1.0, 1.0, -1 / 3, 11 / 72, -43 / 540)), far)
    for _ in range(2):
        z = _k.log(x / w) - w
        q = 2.0 * (1.0 + w) * (1.0 + w + z * (2 / 3))
        w = w + w * (z / (1.0 + w) * (q - z) / (q - 2.0 * z))
    return w


def lambertw(x: Value) -> Value:
    rough = _k.log1p(x)
    return _k.where(abs(x) < 1e-20, x, _k.refined_lambertw(x, rough * (1.0 - _k.log1p(rough) / (2.0 + rough)), 1.0))


def lower_lambertw(x: Value) -> Value:
    first = _k.log(-x)
    second = _k.log(-first)
    return _k.refined_lambertw(x, first - second + second / first, -1.0)
