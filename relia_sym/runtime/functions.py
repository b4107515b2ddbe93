"""Two small tools for functions and their results."""

from collections.abc import Callable
from types import FunctionType
from typing import Any, Generic, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., object])
Value = TypeVar("Value")


def rebound(function: Function, **names: object) -> Function:
    """A copy of a function that sees these values in place of its module's. One text so serves every back end."""
    original = cast(FunctionType, function)
    return cast(Function, FunctionType(original.__code__, original.__globals__ | names))


class computed_once(Generic[Value]):
    """As `functools.cached_property`, whose lock in Python 3.11 makes threads wait and can hang a forked child."""

    def __init__(self, compute: Callable[[Any], Value]) -> None:
        self._compute = compute

    def __get__(self, instance: object, owner: type | None = None) -> Value:
        return vars(instance).setdefault(self._compute.__name__, self._compute(instance))
