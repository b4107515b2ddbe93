"""A formula in double-double intervals as a tape of operations, which one compiled interpreter runs for any formula.

A few points then cost microseconds, where a NumPy call for each operation would cost milliseconds. The tape is recorded
by running the typed form on registers. It settles regular points only, and leaves the rest to the tiers after it.
"""

import math
from fractions import Fraction
from functools import cache, partial
from typing import Any

import numpy as np
from numba import types

from ..array_types import Floats, Indices, Mask
from ..double_double import special, tables
from ..double_double.elementary import Polynomial
from ..double_double.intervals import parts_of
from ..forms import IntervalForm
from ..interface import TapeKernels
from ..tiers import Tier
from . import double_double
from .caching import compiled

_ARGUMENT, _CONSTANT, _ADD, _MULTIPLY, _DIVIDE, _NEGATE, _SQRT, _EXP, _LOG, _BY_SIGN, _OUTPUT = range(11)
_WIDTH = 64  # points in a register. It holds all their high parts, then the low parts, the radii and the exponents
_operations: Any = None  # bound to the compiled operations when the interpreter is compiled


def _get(register: Floats, i: int) -> tuple[float, ...]:
    return register[i], register[_WIDTH + i], register[2 * _WIDTH + i], register[3 * _WIDTH + i]


def _put(register: Floats, i: int, parts: tuple[float, ...]) -> None:
    register[i], register[_WIDTH + i], register[2 * _WIDTH + i], register[3 * _WIDTH + i] = parts


def _interpret(tape: Indices, constants: Floats, size: int, points: Floats, out: Floats) -> None:
    registers = np.empty((size, 4 * _WIDTH))
    for first in range(0, points.shape[1], _WIDTH):
        count = min(_WIDTH, points.shape[1] - first)
        for step in tape:
            operation, index = step[0], step[1]
            new, x, y = registers[step[2]], registers[step[3]], registers[step[4]]
            if operation == _ADD:
                for i in range(count):
                    _put(new, i, _operations.add(_get(x, i), _get(y, i)))
            elif operation == _MULTIPLY:
                for i in range(count):
                    _put(new, i, _operations.multiply(_get(x, i), _get(y, i)))
            elif operation == _DIVIDE:
                for i in range(count):
                    _put(new, i, _operations.divide(_get(x, i), _get(y, i)))
            elif operation == _SQRT:
                for i in range(count):
                    _put(new, i, _operations.square_root(_get(x, i)))
            elif operation == _EXP:
                for i in range(count):
                    _put(new, i, _operations.exp(_get(x, i)))
            elif operation == _LOG:
                for i in range(count):
                    _put(new, i, _operations.log(_get(x, i)))
            elif operation == _NEGATE:
                for i in range(count):
                    high, low, radius, exponent = _get(x, i)
                    _put(new, i, (-high, -low, radius, exponent))
            elif operation == _CONSTANT:
                parts = constants[index, 0], constants[index, 1], constants[index, 2], constants[index, 3]
                for i in range(count):
                    _put(new, i, parts)
            elif operation == _ARGUMENT:
                for i in range(count):
                    _put(new, i, _operations.exactly(points[index, first + i]))
            elif operation == _BY_SIGN:
                for i in range(count):
                    high, _, radius, _ = _get(x, i)
                    is_sure = abs(high) > 2 * radius or abs(high) + radius == 0
                    chosen = registers[step[4 if high < 0 else 5 if high == 0 else 6]]
                    _put(new, i, _get(chosen, i) if is_sure else (0.0, 0.0, math.inf, 0.0))
            else:
                for i in range(count):
                    high, _, radius, exponent = _get(x, i)
                    is_settled = radius <= 2.0**-41 * abs(high) or exponent < -1001
                    value = math.ldexp(high, int(max(min(exponent, 2000.0), -2000.0))) + 0.0
                    out[index, first + i] = value if is_settled else math.nan


@cache
def _interpreter() -> Any:
    own = {
        "_operations": double_double.operations_module(),
        "_get": double_double.inline(_get),
        "_put": double_double.inline(_put),
    }
    rows = types.float64[:, ::1]
    signature = types.void(types.int64[:, ::1], rows, types.int64, rows, rows)
    return compiled(_interpret, double_double.INLINED, signature, own, error_model="numpy").get_overload(signature)


class _Slot:
    """The result of one step. As a condition it is 1 or 0."""

    def __init__(self, recorder: "_Recorder", place: int) -> None:
        self._recorder, self.place = recorder, place

    def __add__(self, other: "_Slot | float") -> "_Slot":
        return self._recorder.step(_ADD, self, other)

    def __mul__(self, other: "_Slot | float") -> "_Slot":
        return self._recorder.step(_MULTIPLY, self, other)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> "_Slot":
        return self._recorder.step(_NEGATE, self)

    def __sub__(self, other: "_Slot | float") -> "_Slot":
        return self + -other

    def __rsub__(self, other: "_Slot | float") -> "_Slot":
        return -self + other

    def __truediv__(self, other: "_Slot | float") -> "_Slot":
        return self._recorder.step(_DIVIDE, self, other)

    def __rtruediv__(self, other: "_Slot | float") -> "_Slot":
        return self._recorder.step(_DIVIDE, other, self)

    def by_sign(self, below: "_Slot | float", at_zero: "_Slot | float", above: "_Slot | float") -> "_Slot":
        return self._recorder.step(_BY_SIGN, self, below, at_zero, above)

    def __abs__(self) -> "_Slot":
        return self.by_sign(-self, self, self)

    def __lt__(self, _: object) -> "_Slot":
        return self.by_sign(1, 0, 0)

    def __le__(self, _: object) -> "_Slot":
        return self.by_sign(1, 1, 0)

    def __eq__(self, _: object) -> Any:
        return self.by_sign(0, 1, 0)

    def __ne__(self, _: object) -> Any:
        return self.by_sign(1, 0, 1)

    def __and__(self, other: "_Slot") -> "_Slot":
        return self.by_sign(0, 0, other)

    def __or__(self, other: "_Slot") -> "_Slot":
        return self.by_sign(other, other, 1)


class _Recorder:
    """The kernels that a tape can hold. A form that calls another gets no tape."""

    # These kernels of the arrays never branch on a value, so they can be recorded as they are.
    _scaled_tail, _tail, _stirling = (getattr(special.Kernels, name) for name in ["_scaled_tail", "_tail", "_stirling"])
    whole_power, hypot, cosh, divide, absolute = (
        getattr(special.Kernels, name) for name in ["whole_power", "hypot", "cosh", "divide", "absolute"]
    )

    def __init__(self) -> None:
        self.steps: dict[tuple[int, ...], int] = {}
        self.constants: dict[tuple[float, ...], int] = {}
        self.inf = self.nan = self._unknown = self._interval([0.0, 0.0, math.inf, 0.0])
        self.sqrt, self.exp, self.log = (partial(self.step, operation) for operation in (_SQRT, _EXP, _LOG))

    def step(self, operation: int, *args: _Slot | float, index: int = 0) -> _Slot:
        slots = [arg if isinstance(arg, _Slot) else self._interval(parts_of(arg)) for arg in args]
        key = (operation, index, *(slot.place for slot in slots))
        return _Slot(self, self.steps.setdefault(key, len(self.steps)))

    def _interval(self, parts: Any) -> _Slot:
        return self.step(_CONSTANT, index=self.constants.setdefault(tuple(np.ravel(parts)), len(self.constants)))

    def number(self, top: int, bottom: int = 1) -> _Slot:
        return self._interval(parts_of(Fraction(top, bottom)))

    rounded = number

    def constant(self, name: str) -> _Slot:
        return self._interval(parts_of(tables.CONSTANTS[name], 2.0**-104))

    def _polynomial(self, x: _Slot, polynomial: Polynomial) -> _Slot:
        *lower, total = (
            self._interval(parts_of(sum(map(Fraction, pair)), 2.0**-104)) for pair in polynomial.coefficients
        )
        for coefficient in reversed(lower):
            total = total * x + coefficient
        total += self._interval([0.0, 0.0, 1.0, 0.0]) * polynomial.error
        return (x - polynomial.reach).by_sign(
            (x + polynomial.reach).by_sign(self._unknown, total, total), total, self._unknown
        )

    def compare(self, x: _Slot, y: _Slot) -> _Slot:
        return x - y

    def where(self, condition: _Slot, then: _Slot, otherwise: _Slot) -> _Slot:
        return condition.by_sign(otherwise, otherwise, then)

    def minimum(self, x: _Slot, y: _Slot) -> _Slot:
        return (x - y).by_sign(x, x, y)

    def maximum(self, x: _Slot, y: _Slot) -> _Slot:
        return (x - y).by_sign(y, x, x)

    def power(self, x: _Slot, y: _Slot) -> _Slot:
        return x.by_sign(self._unknown, y.by_sign(self._unknown, 1, 0), self.exp(y * self.log(x)))

    def expm1(self, x: _Slot) -> _Slot:
        return self.exp(x) - 1

    def log1p(self, x: _Slot) -> _Slot:
        return self.log(x + 1)

    def sinh(self, x: _Slot) -> _Slot:
        return (self.exp(x) - self.exp(-x)) * 0.5

    def tanh(self, x: _Slot) -> _Slot:
        return 1 - 2 / (self.exp(2 * x) + 1)

    def erfc(self, x: _Slot) -> _Slot:
        return x.by_sign(2 - self._tail(x), 1, self._tail(x))

    def erf(self, x: _Slot) -> _Slot:
        return x.by_sign(self._tail(x) - 1, 0, 1 - self._tail(x))

    def ndtr(self, x: _Slot) -> _Slot:
        return self.ndtr_step(x) + self.ndtr_tail(x)

    def ndtr_step(self, x: _Slot) -> _Slot:
        return x.by_sign(0, 0.5, 1)

    def ndtr_tail(self, x: _Slot) -> _Slot:
        tail = self._tail(x * self.constant("root_half")) * 0.5
        return x.by_sign(tail, 0, -tail)

    def loggamma(self, x: _Slot) -> _Slot:
        rising = x
        for k in range(1, special.STIRLING_FROM):
            rising *= x + k
        return x.by_sign(self._unknown, self._unknown, self._stirling(x + special.STIRLING_FROM) - self.log(rising))

    def gamma(self, x: _Slot) -> _Slot:
        return self.exp(self.loggamma(x))


def _allocated(steps: list[tuple[int, ...]]) -> tuple[Indices, int]:
    """Give each step a register, reusing those that are free. Return the tape and the number of registers.

    A row of the tape is an operation, its index, and the registers of its result and its arguments.
    """
    last_use = {place: k for k, step in enumerate(steps) for place in step[2:]}
    tape, registers, fresh = np.zeros((len(steps), 7), dtype=np.int64), [], iter(range(len(steps)))
    free: list[int] = []
    for k, (operation, index, *places) in enumerate(steps):
        registers.append(free.pop() if free else next(fresh))
        tape[k, : 3 + len(places)] = [operation, index, registers[k], *(registers[place] for place in places)]
        free += [registers[place] for place in {k, *places} if last_use.get(place, k) == k]
    return tape, max(registers) + 1


def tier_of(typed: IntervalForm) -> Tier | None:
    """The form as a tier, if a tape can hold it. For several outputs, the values have a row each."""
    recorder = _Recorder()
    kernels: TapeKernels[_Slot, _Slot] = recorder
    if not all(hasattr(TapeKernels, name) for name in typed.kernels):
        return None
    results = typed.function(kernels, *(recorder.step(_ARGUMENT, index=k) for k in range(typed.arguments)))
    outputs = results if isinstance(results, tuple) else (results,)
    for index, output in enumerate(outputs):
        recorder.step(_OUTPUT, output, index=index)
    tape, size = _allocated(list(recorder.steps))
    run = partial(_interpreter(), tape, np.array(list(recorder.constants)), size)

    def tier(points: Floats) -> tuple[Floats, Mask]:
        out = np.empty((len(outputs), points.shape[1]))
        run(np.ascontiguousarray(points), out)
        values = out if outputs is results else out[0]
        return values, values == values

    return tier
