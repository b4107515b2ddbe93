"""Running one text of a function on several sets of kernels."""

from collections.abc import Callable
from types import FunctionType
from typing import TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., object])


def rebound(function: Function, **names: object) -> Function:
    """A copy of a function that sees these values in place of its module's. One text so serves every back end."""
    original = cast(FunctionType, function)
    return cast(Function, FunctionType(original.__code__, original.__globals__ | names))
