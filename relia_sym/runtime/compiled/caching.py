"""Compiling a loop, with a cache on disk where one can be had.

Numba's cache watches only the date of the loop's own file. So a loop's name holds a hash of the code that was loaded.
A hash of the source would not do: the file may have been generated again since it was imported.
"""

import hashlib
import inspect
import logging
from collections.abc import Callable
from contextlib import suppress
from time import perf_counter
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np

from ..doubles import composite
from ..forks import compiling
from ..rebinding import rebound
from . import coefficients, interleaving, kernels

_log = logging.getLogger(__name__)


def _hash(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def fingerprint(function: Callable[..., object]) -> str:
    return _hash_of_code(function.__code__)


def _hash_of_code(code: CodeType) -> str:
    constants = [_hash_of_code(each) if isinstance(each, CodeType) else _spelt(each) for each in code.co_consts]
    return _hash(repr((code.co_argcount, code.co_code, constants, code.co_names)))


def _spelt(value: Any) -> str:
    """Spell code or numbers in a way that is the same in every process. Other values cannot affect a loop."""
    if isinstance(function := inspect.unwrap(value) if callable(value) else None, FunctionType):
        return fingerprint(function)
    if isinstance(value, np.ndarray | tuple | list):
        return _hash(value.tobytes().hex() if isinstance(value, np.ndarray) else repr(list(map(_spelt, value))))
    return repr(value) if isinstance(value, int | float | str) else ""


def of_modules(*modules: ModuleType) -> str:
    """Fingerprint these modules as they were loaded. Their files may have changed since, or be in an archive."""
    members = [(name, value) for module in modules for name, value in vars(module).items() if name[:2] != "__"]
    return _hash(repr([(name, _spelt(value)) for name, value in members]))


_KERNELS = of_modules(kernels, coefficients, composite, interleaving)


def compiled(
    template: Any, tag: str, signature: Any, bound: dict[str, Any] | None = None, *, cached: bool = True, **options: Any
) -> Any:
    """A copy of the template, with some of its globals `bound`. The `tag` tells the copies apart in the cache."""
    loop = rebound(template, **bound or {})
    loop.__name__ = f"{template.__name__}_{tag}"
    loop.__qualname__ = f"{loop.__name__}_{_hash(_KERNELS + fingerprint(loop))}"
    with compiling:
        start, function = perf_counter(), _compiled(loop, signature, cached, {"nogil": True} | options)
    way = "loaded from the cache" if function.stats.cache_hits else "compiled"
    _log.debug("the loop %s was %s in %.2f s", template.__name__.lstrip("_"), way, perf_counter() - start)
    return function


def _compiled(loop: Callable[..., object], signature: Any, cached: bool, options: dict[str, Any]) -> Any:
    for is_damaged in (False, True) if cached else ():
        # There may be no folder to cache in. A damaged file unpickles into any error at all.
        with suppress(Exception):
            function = numba.njit(cache=True, **options)(loop)
            if is_damaged:
                function.recompile()  # this empties the damaged cache
            function.compile(signature)
            function.disable_compile()
            return function
    return numba.njit(signature, **options)(loop)
