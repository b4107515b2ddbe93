"""`lambdify`, and the function that it returns."""

from __future__ import annotations

import inspect
from collections.abc import Iterator, Mapping
from functools import cache, lru_cache, partial
from hashlib import sha256
from importlib.resources import files
from typing import Any

import numpy as np

from relia_sym.errors import InputError
from relia_sym.lambdified import containers, display
from relia_sym.lambdified.building import Built, build
from relia_sym.lambdified.request import Grid, Layout, Request, read
from relia_sym.lambdified.running import Runner
from relia_sym.symbolic.display import text
from relia_sym.threads import one_at_a_time

_EXPLAINED = 12  # outputs in a display


def lambdify(
    args: Any,
    expr: Any,
    modules: Any = None,
    *,
    domain: Mapping[Any, tuple[float, float]] | None = None,
    where: Any = None,
    cse: bool = True,
) -> Lambdified:
    """Turn a real-valued SymPy formula into a NumPy function with a relative error of at most 1e-12.

    Parameters
    ----------
    args : Symbol or list
        The function's arguments. A list inside the list is passed as one sequence.
    expr : Expr, list, tuple or Matrix
        The formula. Several come back in the same structure, and share their common work.
    modules, cse : optional
        Accepted so that a call of ``sympy.lambdify`` carries over. `modules` may only name NumPy, SciPy or math.
    domain : dict, optional
        ``{symbol: (low, high)}``: where the function will be used. It makes the code faster there.
    where : relation or list of relations, optional
        The result is NaN where one of these fails, as it is where an integer symbol is not whole.

    Returns
    -------
    callable
        It broadcasts like a ufunc, and gives NaN where the formula is not real. Its `source` is its code.

    Examples
    --------
    >>> import sympy as sp
    >>> q, n = sp.symbols("q n")
    >>> print(f"{lambdify([q, n], 1 - (1 - q) ** n)(1e-300, 10):.12g}")
    1e-299
    """
    for module in modules if isinstance(modules, list | tuple) else [modules] * (modules is not None):
        if getattr(module, "__name__", module) not in ("numpy", "scipy", "math"):
            raise InputError(f"modules may only name numpy, scipy or math, not {module!r}")
    request = read(args, expr, domain, where)
    return Lambdified(request, build(request), (args, expr, domain, where))


class Lambdified:
    """An accurate function of arrays, made by `lambdify`."""

    def __init__(self, request: Request, built: Built, given: tuple[Any, ...]) -> None:
        self._request, self._built, self._given = request, built, given
        self._plain = _Plain(built.source, tuple(formula.name for formula in request.formulas))
        self._is_flat = all(isinstance(place, int) for place in request.inputs)
        names = [request.symbols[x].name if isinstance(x, int) else f"_group{k}" for k, x in enumerate(request.inputs)]
        kind = inspect.Parameter.POSITIONAL_OR_KEYWORD
        self.__signature__ = inspect.Signature([inspect.Parameter(name, kind) for name in names])
        self.__name__ = "lambdified"
        self.__wrapped__ = self._plain.runner.first_form  # what inspect.getsource shows

    @property
    def source(self) -> str:
        """The code of every tier."""
        return self._built.source

    def __call__(self, /, *args: Any, **named: Any) -> Any:
        if named or len(args) != len(self._request.inputs):
            args = self.__signature__.bind(*args, **named).args
        flat = args if self._is_flat else list(_flattened(self._request.inputs, args))
        values = containers.applied(self._plain, len(self._request.formulas), flat)
        return _arranged(self._request.outputs, values, set())

    def __reduce__(self) -> tuple[Any, ...]:
        return _restored, (self._given, self._built.source, [vars(note) for note in self._built.notes], _runtime())

    def __repr__(self) -> str:
        formulas = [text(formula.expr, 200) for formula in self._request.formulas[:_EXPLAINED]]
        return f"<lambdified {self.__signature__} -> {'; '.join(formulas)}>"

    @one_at_a_time
    def _explained(self) -> list[tuple[str, list[str]]]:
        parts = []
        for k, formula in enumerate(self._request.formulas[:_EXPLAINED]):
            lines = display.sentences(formula, self._built.notes[k], partial(self._plain.runner.quickly, k))
            parts.append((text(formula.expr, 500), list(lines)))
        return parts

    def _repr_html_(self) -> str:
        return display.as_html(f"lambdified{self.__signature__}", self._explained())

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        blocks = ["\n  ".join([formula, *lines]) for formula, lines in self._explained()]
        printer.text("\n".join([f"lambdified{self.__signature__}", *blocks]))


class _Plain:
    """The outputs on plain arrays. A worker that gets it many times loads and compiles it once."""

    def __init__(self, source: str, names: tuple[str, ...]) -> None:
        self._key, self.runner = (source, names), _runner(source, names)

    def __call__(self, *args: Any) -> list[Any]:
        return self.runner(*args)

    def __reduce__(self) -> tuple[Any, ...]:
        return _Plain, self._key


_runner = lru_cache(maxsize=64)(Runner)


@cache
def _runtime() -> str:
    """Tells whether pickled source was written for this release's kernels."""
    paths = sorted((path for path in files("relia_sym.codegen.runtime").iterdir() if path.is_file()), key=str)
    return sha256(b"".join(path.read_bytes() for path in paths)).hexdigest()


def _restored(given: tuple[Any, ...], source: str, notes: list[dict[str, Any]], runtime: str) -> Lambdified:
    """Pickles name this function, so it keeps its place and its arguments."""
    request = read(*given)
    built = Built(source, [display.Note(**note) for note in notes]) if runtime == _runtime() else build(request)
    return Lambdified(request, built, given)


def _flattened(layout: list[Layout], values: Any) -> Iterator[Any]:
    if not hasattr(values, "__len__") or len(values) != len(layout):
        raise TypeError(f"an argument must be a sequence of {len(layout)} values")
    for place, value in zip(layout, values, strict=True):
        yield from [value] if isinstance(place, int) else _flattened(place, value)


def _arranged(layout: Layout, values: list[Any], used: set[int]) -> Any:
    if isinstance(layout, int):
        value = values[layout].copy() if layout in used else values[layout]
        used.add(layout)
        return value
    if isinstance(layout, Grid):
        entries = [getattr(values[k], "variable", values[k]) for k in layout.entries]
        stack: Any = np.ma.stack if any(map(np.ma.isMaskedArray, entries)) else np.stack
        stacked = (
            stack([getattr(x, "data", x) if hasattr(x, "dims") else x for x in entries]) if entries else np.empty(0)
        )
        return stacked.reshape(layout.shape + stacked.shape[1:])
    if isinstance(layout, dict):
        return {key: _arranged(part, values, used) for key, part in layout.items()}
    return type(layout)(_arranged(part, values, used) for part in layout)
