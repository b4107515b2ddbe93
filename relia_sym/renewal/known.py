"""A known function of time: its values at points, and its range over whole cells."""

from typing import Any

import numpy as np
import sympy as sp

from relia_sym.codegen.emit.in_memory import loaded
from relia_sym.codegen.emit.modules import method_text
from relia_sym.codegen.stabilise.methods.programs import integrand_call
from relia_sym.lambdified.function import lambdify
from relia_sym.runtime.array_types import Floats
from relia_sym.runtime.methods.integrand import Integrand
from relia_sym.runtime.ranges.values import ValueRange
from relia_sym.runtime.tiers import quietly
from relia_sym.symbolic.formulas.vocabulary import methods_in

TIME = sp.Symbol("t", positive=True)


class Values:
    """An integral is evaluated on its own, since 1 − ∫f is needed only to within its rounding."""

    def __init__(self, plain: sp.Expr) -> None:
        parts = {part: sp.Dummy(real=True) for part in methods_in(plain)}
        self._methods = [lambdify(TIME, part) for part in parts]
        self._outer = lambdify([TIME, *parts.values()], plain.xreplace(parts))

    def __call__(self, times: Floats) -> Any:
        return quietly(self._outer, times, *(quietly(method, times) for method in self._methods))


class Ranges:
    """The function over cells of time. `cost` is the work of one cell, in units of a plain function's."""

    def __init__(self, plain: sp.Expr) -> None:
        time = sp.Symbol("t", real=True)
        call = integrand_call(plain.xreplace({TIME: time}), {time: (0.0, np.inf)})
        self._function: Integrand = loaded(method_text("_known", call))["_known"]
        self.cost = 100 if methods_in(plain) else 1

    def __call__(self, lows: Floats, highs: Floats) -> ValueRange:
        values, zeros = self._function.sampled(ValueRange(lows, highs)), np.zeros(len(lows))
        return ValueRange(values.low + zeros, values.high + zeros, values.rough)


def hidden_in(values: ValueRange) -> Floats:
    """The size of the part that nodes can miss. It is infinite where nothing is known."""
    rough = 0.0 if values.rough is None else values.rough
    hidden = np.where((rough == 0) | (values.size == 0), 0.0, rough * values.size)
    return np.where(np.isnan(hidden), np.inf, hidden)
