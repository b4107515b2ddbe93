"""Compiling a loop, with a cache on disk where one can be had.

Numba's cache watches only the date of the loop's own file. So a loop's name holds a hash of the code that was loaded.
"""

import hashlib
import inspect
from collections.abc import Callable
from contextlib import suppress
from types import CodeType, ModuleType
from typing import Any

import numba

from .. import _combined
from . import _coefficients, _kernels


def _hash(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def fingerprint(code: CodeType) -> str:
    return _hash(repr((code.co_argcount, code.co_code, code.co_consts, code.co_names)))


def of_sources(*modules: ModuleType) -> str:
    return _hash("".join(map(inspect.getsource, modules)))


_KERNELS = of_sources(_kernels, _coefficients, _combined)


def compiled(loop: Callable[..., Any], signature: Any, *, cached: bool = True, **options: Any) -> Any:
    loop.__qualname__ = f"{loop.__name__}_{_KERNELS}"
    if cached:
        # There may be no folder to cache in. A damaged file unpickles into any error at all.
        with suppress(Exception):
            return numba.njit(signature, cache=True, nogil=True, **options)(loop)
    return numba.njit(signature, nogil=True, **options)(loop)
