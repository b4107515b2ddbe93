"""A known function of time: its values at points, and its range over whole cells."""

from collections.abc import Sequence
from functools import reduce
from operator import add
from typing import Any

import numpy as np
import sympy as sp

from relia_sym.codegen.emit.in_memory import loaded
from relia_sym.codegen.emit.modules import function
from relia_sym.codegen.emit.printing import body
from relia_sym.codegen.program.lowering import ExactLowering
from relia_sym.codegen.program.working_form import working_form
from relia_sym.lambdified.function import lambdify
from relia_sym.runtime.array_types import Floats
from relia_sym.runtime.double_double.elementary import Truth
from relia_sym.runtime.ranges.kernels import Kernels
from relia_sym.runtime.ranges.values import Gap, ValueRange
from relia_sym.runtime.tiers import quietly
from relia_sym.symbolic.formulas.vocabulary import methods_in, plain_form
from relia_sym.symbolic.transient import Transient

TIME = sp.Symbol("t", positive=True)
_SAMPLES = np.linspace(0, 1, 5)[:, None]  # the places in a cell at which a method is evaluated
# The sizes at which an integral's own range is cut, if its integrand holds the time. Common sizes are cut finely.
_SIZES = 2.0 ** np.union1d(np.arange(-1000, 1001, 8), np.arange(-50, 50, 1 / 16))
_CUTS = np.concatenate([-_SIZES[::-1], _SIZES])[:, None]


class Values:
    """An integral is evaluated on its own, since 1 − ∫f is needed only to within its rounding."""

    def __init__(self, plain: sp.Expr) -> None:
        parts = {part: sp.Dummy(real=True) for part in methods_in(plain)}
        self.methods = [lambdify(TIME, part) for part in parts]
        self._outer = lambdify([TIME, *parts.values()], plain.xreplace(parts))

    def __call__(self, times: Floats) -> Any:
        return quietly(self._outer, times, *(quietly(method, times) for method in self.methods))


class Ranges:
    """The function over cells of time. `cost` is the work of one cell, in units of a plain function's."""

    def __init__(self, plain: sp.Expr, values: Values) -> None:
        parts = {part: sp.Dummy(real=True) for part in methods_in(plain)}
        self._outer = _Form(plain.xreplace(parts), list(parts.values()))
        self._methods = list(zip(values.methods, map(_roughness_of, parts), strict=True))
        self.cost = 100 if parts else 1

    def __call__(self, lows: Floats, highs: Floats) -> ValueRange:
        times, ranges = ValueRange(lows, highs), []
        for method, roughness in self._methods:
            # Samples show only the smooth part. What may hide between them is bounded from what the method holds.
            samples, hidden = quietly(method, lows + (highs - lows) * _SAMPLES), roughness(times)
            margin = hidden + abs(np.diff(samples, 2, axis=0)).max(axis=0) / 4
            own = ValueRange(samples.min(axis=0) - margin, samples.max(axis=0) + margin)
            own.rough = np.where(hidden == 0, 0.0, np.fmin(hidden / own.size, 1.0))
            ranges.append(own)
        return self._outer(times, *ranges)


def hidden_in(values: ValueRange) -> Floats:
    """The size of the part that nodes can miss. It is infinite where nothing is known."""
    rough = 0.0 if values.rough is None else values.rough
    hidden = np.where((rough == 0) | (values.size == 0), 0.0, rough * values.size)
    return np.where(np.isnan(hidden), np.inf, hidden)


class _StrictGap(Gap):
    """The runtime overlooks a change within a rounding of a range's end. So could both cells that meet at a jump."""

    def __init__(self, x: ValueRange, y: ValueRange) -> None:
        super().__init__(x, y)
        self._x, self._y = x, y

    def __lt__(self, _: object) -> Truth:
        return Truth(self._x.high < self._y.low, self._x.low >= self._y.high)

    def __le__(self, _: object) -> Truth:
        return Truth(self._x.high <= self._y.low, self._x.low > self._y.high)


class _StrictKernels(Kernels):
    def compare(self, x: ValueRange, y: ValueRange) -> Gap:
        return _StrictGap(x, y)


class _Form:
    """A plain formula in range arithmetic. Its arguments are the time, and then the `others`."""

    def __init__(self, plain: sp.Expr, others: Sequence[sp.Symbol] = ()) -> None:
        domain = {TIME: (0.0, np.inf)} | dict.fromkeys(others, (-np.inf, np.inf))
        names = [f"x{index}" for index in range(len(domain))]
        lowered, self._terms = ExactLowering(list(domain)), []
        for term in sp.Add.make_args(plain_form(plain, domain, at_poles=False)):
            statements = body([lowered(working_form(term, domain))], names, exact=True)
            self._terms.append(loaded("\n".join(function("term", ["_k", *names], "object", statements)))["term"])

    def __call__(self, *args: ValueRange) -> ValueRange:
        values = reduce(add, (_without_underflow(term(_StrictKernels(), *args)) for term in self._terms))
        zeros = np.zeros(np.broadcast_shapes(*(np.shape(arg.low) for arg in args)))
        return ValueRange(values.low + zeros, values.high + zeros, values.rough)


def _without_underflow(term: ValueRange) -> ValueRange:
    """Where one factor underflows and another overflows, only the logarithms tell the size of their product."""
    size = np.exp(term.logs[1])
    is_lost = (term.size == 0) & (size > 0)
    return ValueRange(np.where(is_lost, -size, term.low), np.where(is_lost, size, term.high), term.rough)


class _Roughness:
    """A bound on the part of a method's value that nodes can miss. Of a method in general nothing is known."""

    def __call__(self, times: ValueRange) -> Floats:
        return np.full(len(times.low), np.inf)


class _OfChain(_Roughness):
    """A chain's peaks are broad on a logarithmic scale, and it has none before its first step is due."""

    def __init__(self, chain: Transient) -> None:
        self._inputs = list(map(_Form, chain.inputs))

    def __call__(self, times: ValueRange) -> Floats:
        time, *rates = inputs = [each(times) for each in self._inputs]
        is_gentle = np.all([each.size <= 2.1 * each.least for each in inputs], axis=0)
        is_gentle |= time.size * sum(rate.size for rate in rates) <= 1
        is_smooth = np.all([hidden_in(each) <= 1e-15 * each.size for each in inputs], axis=0)
        # No chance moves by more than the mean number of steps, nor any time in a state by more than the time.
        most = time.size * np.maximum(sum(rate.size for rate in rates), 1)
        return np.where(is_gentle & is_smooth, 0.0, most)


class _OfIntegral(_Roughness):
    """An integral is as smooth as its limits, its integrand at those limits, and the factor that holds the time."""

    def __init__(self, integral: sp.Integral) -> None:
        ((x, *ends),) = integral.limits
        self._ends, self._whole = list(map(_Form, ends)), _Form(integral.function, [x])
        factors = integral.function.as_independent(TIME, as_Add=False)
        self._factors = [_Form(factor, [x]) for factor in factors] if integral.function.has(TIME) else []

    def __call__(self, times: ValueRange) -> Floats:
        ends, hidden = [each(times) for each in self._ends], np.zeros(len(times.low))
        for end in ends:
            there = self._whole(times, end)
            moved = _product(hidden_in(there), end.high - end.low) + _product(there.size, hidden_in(end))
            hidden += np.where(end.low == end.high, 0.0, moved)
        if self._factors:
            first, last = np.minimum(ends[0].low, ends[1].low), np.maximum(ends[0].high, ends[1].high)
            cuts = np.clip(_CUTS, first, last)
            fixed, moving = (each(times, ValueRange(cuts[:-1], cuts[1:])) for each in self._factors)
            hidden += _product(_product(fixed.size, hidden_in(moving)), np.diff(cuts, axis=0)).sum(axis=0)
        return np.where(np.isnan(hidden), np.inf, hidden)


def _product(one: Floats, other: Floats) -> Floats:
    return np.where((one == 0) | (other == 0), 0.0, one * other)


def _roughness_of(method: sp.Expr) -> _Roughness:
    if isinstance(method, Transient):
        return _OfChain(method)
    is_single = isinstance(method, sp.Integral) and not methods_in(sp.Tuple(*method.args))
    return _OfIntegral(method) if is_single else _Roughness()
