"""The double-double operations as vectorised loops. They serve every formula, and each is compiled on first use."""

import math
from collections.abc import Callable
from functools import cache, partial
from types import FunctionType, ModuleType
from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

from ..array_types import Floats
from ..double_double import intervals, operations, tables
from . import kernels
from .caching import compiled, of_modules

# Products are not fused into sums here, as they are in `kernels`: that would spoil the error-free transformations.
inline = partial(kernels.inline, options={"error_model": "numpy"})
_ROWS, _ROW = types.float64[:, ::1], types.float64[::1]
INLINED = of_modules(operations, tables)
# These are placeholders for the function that a loop runs. Each copy of a loop is given its own.
_operation: Any = None
_series_step: Any = None


@intrinsic
def _fused(context: Any, a: Any, b: Any, c: Any) -> Any:
    return types.float64(*[types.float64] * 3), lambda _, builder, __, args: builder.fma(*args)


def _product_error(a: float, b: float, product: float) -> float:
    return _fused(a, b, -product)


def _exponent_of(x: float) -> float:
    biased = kernels.bits(x) >> 52 & 2047
    return kernels.from_bits(kernels.ROUNDER_BITS + biased) - (kernels.ROUNDER + 1022)


def _two_to(power: float) -> float:
    return kernels.from_bits(kernels.bits(power + (kernels.ROUNDER + 1023)) << 52)


@cache
def operations_module() -> ModuleType:
    """The double-double operations, bound to scalar versions of the few functions that they take from NumPy."""
    module = ModuleType("operations")
    space = vars(module)
    space |= vars(operations)
    for name, function in vars(operations).items():
        if isinstance(function, FunctionType):
            space[name] = inline(FunctionType(function.__code__, space, name))
    space |= {"product_error": inline(_product_error), "exponent_of": inline(_exponent_of)}
    space |= {"two_to": inline(_two_to), "where": kernels.where, "rough_log": kernels.log, "sqrt": math.sqrt}
    return module


def _exactly(out: Floats, x: Floats) -> None:
    for i in range(x.size):
        out[0, i], out[1, i], out[2, i], out[3, i] = _operation(x[i])


def _unscaled(out: Floats, x: Floats) -> None:
    for i in range(x.shape[1]):
        out[0, i], out[1, i], out[2, i] = _operation((x[0, i], x[1, i], x[2, i], x[3, i]))


def _of_one(out: Floats, x: Floats) -> None:
    for i in range(x.shape[1]):
        out[0, i], out[1, i], out[2, i], out[3, i] = _operation((x[0, i], x[1, i], x[2, i], x[3, i]))


def _of_two(out: Floats, x: Floats, y: Floats) -> None:
    first, second = (x[0, 0], x[1, 0], x[2, 0], x[3, 0]), (y[0, 0], y[1, 0], y[2, 0], y[3, 0])
    if x.shape[1] == 1:
        for i in range(y.shape[1]):
            out[0, i], out[1, i], out[2, i], out[3, i] = _operation(first, (y[0, i], y[1, i], y[2, i], y[3, i]))
    elif y.shape[1] == 1:
        for i in range(x.shape[1]):
            out[0, i], out[1, i], out[2, i], out[3, i] = _operation((x[0, i], x[1, i], x[2, i], x[3, i]), second)
    else:
        for i in range(x.shape[1]):
            left, right = (x[0, i], x[1, i], x[2, i], x[3, i]), (y[0, i], y[1, i], y[2, i], y[3, i])
            out[0, i], out[1, i], out[2, i], out[3, i] = _operation(left, right)


def _polynomial(out: Floats, x: Floats, coefficients: Floats) -> None:
    high, low, slope = out[0], out[1], out[2]
    for k in range(len(coefficients) - 1, -1, -1):
        coefficient = (coefficients[k, 0], coefficients[k, 1])
        for i in range(x.shape[1]):
            high[i], low[i] = _operation((high[i], low[i]), (x[0, i], x[1, i]), coefficient)
        for i in range(x.shape[1] if k else 0):
            slope[i] = slope[i] * (abs(x[0, i]) + x[2, i]) + abs(coefficient[0])


def _advance(s: Floats, first: int, count: int) -> None:
    for k in range(first, first + count):
        for i in range(s.shape[1]):
            ratio = _operation((s[0, i], s[1, i]), (s[6, i], s[7, i]), (s[8, i], s[9, i]), float(k))
            term, total = _series_step(ratio, (s[2, i], s[3, i]), (s[4, i], s[5, i]))
            s[0, i], s[1, i], s[2, i], s[3, i], s[4, i], s[5, i] = ratio + term + total


_SIGNATURES: dict[Callable[..., None], tuple[Any, ...]] = {
    _exactly: (_ROWS, _ROW),
    _unscaled: (_ROWS, _ROWS),
    _of_one: (_ROWS, _ROWS),
    _of_two: (_ROWS, _ROWS, _ROWS),
    _polynomial: (_ROWS, _ROWS, _ROWS),
    _advance: (_ROWS, types.int64, types.int64),
}


@cache
def _loop(template: Callable[..., None], name: str) -> Any:
    own = {"_operation": getattr(operations_module(), name), "_series_step": operations_module().series_step}
    return compiled(template, f"{name}_{INLINED}", types.void(*_SIGNATURES[template]), own, error_model="numpy")


class Engine(intervals.Engine):
    block, terms_per_point = 2000, 1000

    def apply(self, name: str, *parts: Floats) -> Floats:
        if len(parts) == 2:
            out = np.empty(max(parts[0].shape, parts[1].shape))
            _loop(_of_two, name)(out, *parts)
        else:
            out = np.empty((3 if name == "unscaled" else 4, parts[0].shape[1]))
            _loop(_unscaled if name == "unscaled" else _of_one, name)(out, *parts)
        return out

    def exactly(self, x: Floats) -> Floats:
        out = np.empty((4, len(x)))
        _loop(_exactly, "exactly")(out, x)
        return out

    def polynomial(self, x: Floats, coefficients: Floats) -> Floats:
        out = np.zeros(x.shape)
        _loop(_polynomial, "horner_step")(out, x, coefficients)
        return out

    def advance(self, name: str, state: Floats, first: int, count: int) -> None:
        _loop(_advance, name)(state, first, count)
