"""What keeps the host's `np.seterr` and `scipy.special.seterr` out of our work, in which underflow is routine.

Both libraries keep their settings for each thread. Reading them is cheap and changing them is not, so they are changed
only where they are stricter than the defaults.
"""

import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import wraps
from types import FunctionType
from typing import Any, TypeVar, cast

from .forks import cached_property

Function = TypeVar("Function", bound=Callable[..., Any])
Class = TypeVar("Class", bound=type)
_IGNORED_BY_SCIPY = ("singular", "underflow", "overflow", "slow", "loss", "no_result", "domain", "arg", "other")
_DEFAULTS = {
    "numpy": {"divide": "warn", "over": "warn", "under": "ignore", "invalid": "warn"},
    "scipy.special": dict.fromkeys(_IGNORED_BY_SCIPY, "ignore") | {"memory": "raise"},
}
_ENTRIES = ("__init__", "__call__")  # the methods that users call, other than those with a public name


def _stricter(library: str) -> dict[str, str]:
    """The defaults of the settings that are stricter now. A library that is not loaded yet has none."""
    modes: dict[str, str] = getattr(sys.modules.get(library), "geterr", dict)()
    if modes == (defaults := _DEFAULTS[library]):
        return {}
    return {kind: usual for kind, usual in defaults.items() if modes.get(kind, usual) not in (usual, "ignore")}


@contextmanager
def defaults_in_force() -> Iterator[None]:
    """Put back the libraries' defaults. What the host or an outer caller of ours ignores stays ignored."""
    with ExitStack() as stack:
        for library in _DEFAULTS:
            if changes := _stricter(library):
                stack.enter_context(sys.modules[library].errstate(**changes))
        yield


def under_defaults(function: Function) -> Function:
    @wraps(function)
    def shielded(*args: Any, **named: Any) -> Any:
        if not (_stricter("numpy") or _stricter("scipy.special")):
            return function(*args, **named)
        with defaults_in_force():
            return function(*args, **named)

    return cast(Function, shielded)


def methods_under_defaults(public: Class) -> Class:
    """Apply `under_defaults` to a class's own constructor, public methods and properties."""
    for name, member in list(vars(public).items()):
        if name.startswith("_") and name not in _ENTRIES:
            continue
        if isinstance(member, FunctionType):
            setattr(public, name, under_defaults(member))
        elif isinstance(member, classmethod):
            setattr(public, name, classmethod(under_defaults(member.__func__)))
        elif isinstance(member, property) and member.fget:
            setattr(public, name, member.getter(under_defaults(member.fget)))
        elif isinstance(member, cached_property):
            member.func = under_defaults(member.func)
    return public


def silent_scipy(kernel: Callable[..., Any]) -> Callable[..., Any]:
    """A quicker `under_defaults` for one of SciPy's special functions, whose caller sees to NumPy's settings."""
    read, defaults, carefully = sys.modules["scipy.special"].geterr, _DEFAULTS["scipy.special"], under_defaults(kernel)
    return lambda *args: kernel(*args) if read() == defaults else carefully(*args)
