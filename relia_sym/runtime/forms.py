"""A generated function, with what the generator knows of it."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from .array_types import Doubles, Floats, Mask
from .doubles import on_floats, on_numpy
from .forks import cached_property
from .interface import Condition, DoubleKernels, IntervalKernels, Value
from .rebinding import rebound

# A form gives a value; a value and whether its guard holds; or several values. Its user knows which.
Generated = Callable[..., Any]
# These two annotations are where mypy checks those sets of kernels.
_ON_NUMPY: DoubleKernels[Floats, Mask] = on_numpy
_ON_FLOATS: DoubleKernels[float, bool] = on_floats


@dataclass(frozen=True, eq=False)
class Form:
    """A function in doubles, which calls these `kernels` and takes so many `operations` in all.

    `with_branches` is the same with Python's own conditions in place of `where`, which is quicker on single numbers.
    """

    function: Generated
    kernels: frozenset[str]
    operations: int
    with_branches: Generated | None = None

    def __call__(self, *args: Doubles) -> Any:
        return self.function(*args)

    @property
    def name(self) -> str:
        return self.function.__name__.lstrip("_")

    @cached_property
    def arguments(self) -> int:
        return len(inspect.signature(self.function).parameters)

    @cached_property
    def on_floats(self) -> Generated:
        """The function for Python floats. It may raise one of `on_floats.OUT_OF_RANGE`."""
        return rebound(self.with_branches or self.function, _k=_ON_FLOATS)


@dataclass(frozen=True, eq=False)
class IntervalForm:
    """A function in interval arithmetic, which calls these `kernels` of the set that it is given."""

    function: Generated
    kernels: frozenset[str]

    def __call__(self, kernels: IntervalKernels[Value, Condition], *args: Value) -> Value:
        return self.function(kernels, *args)

    def outputs(self, kernels: IntervalKernels[Value, Condition], *args: Value) -> tuple[Value, ...]:
        """The values of a function that may have several."""
        values = self.function(kernels, *args)
        return values if isinstance(values, tuple) else (values,)

    @cached_property
    def arguments(self) -> int:
        return len(inspect.signature(self.function).parameters) - 1


def form(kernels: str, operations: int, with_branches: Generated | None = None) -> Callable[[Generated], Form]:
    return partial(Form, kernels=frozenset(kernels.split()), operations=operations, with_branches=with_branches)


def interval_form(kernels: str) -> Callable[[Generated], IntervalForm]:
    return partial(IntervalForm, kernels=frozenset(kernels.split()))
