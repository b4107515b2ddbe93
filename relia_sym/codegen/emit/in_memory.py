"""Running generated NumPy code without writing a package, for structures that are known only at run time."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

from relia_sym.codegen.emit.modules import function, module_text
from relia_sym.codegen.emit.printing import body
from relia_sym.codegen.program.graph import Node
from relia_sym.codegen.program.program import Program
from relia_sym.codegen.runtime import _kernels
from relia_sym.codegen.runtime._rescue import Guarded


def loaded(source: str, path: str = "<generated>") -> dict[str, Any]:
    namespace: dict[str, Any] = {"__name__": "generated", "__package__": "relia_sym.codegen.runtime"}
    exec(compile(source, path, "exec"), namespace)
    return namespace


def _loaded(program: Program) -> dict[str, Any]:
    return loaded(module_text("generated", "", [program], compiled=False))


def evaluator(program: Program) -> Callable[..., Any]:
    """The very function that the generated package would hold."""
    return _loaded(program)[program.formula.name]


def tiers(program: Program) -> Guarded:
    """Those of a guarded program."""
    return _loaded(program)[f"_{program.formula.name}_guarded"]


def compiled_evaluator(program: Program) -> Callable[..., Any]:
    """Its Numba twin."""
    return _compiled(_loaded(program), program.formula.name)


def _compiled(space: dict[str, Any], name: str) -> Callable[..., Any]:
    from relia_sym.codegen.runtime.compiled._loops import Plain
    from relia_sym.codegen.runtime.compiled._tiers import Tiered

    guarded = space.get(f"_{name}_guarded")
    return Tiered(guarded, cached=False) if guarded else Plain(space[f"_{name}_value"], cached=False)


class Portable:
    """An evaluator that pickles as its source. `can_compile` is asked where it runs."""

    def __init__(self, program: Program, can_compile: Callable[[], bool]) -> None:
        self._key = module_text("generated", "", [program], compiled=False), program.formula.name
        self._can_compile = can_compile

    def __call__(self, *args: Any) -> Any:
        return _from_source(*self._key, self._can_compile())(*args)


@lru_cache(maxsize=64)
def _from_source(source: str, name: str, is_compiled: bool) -> Callable[..., Any]:
    return _compiled(loaded(source), name) if is_compiled else loaded(source)[name]


class Routine:
    """Several outputs of one program, on float64 arrays. It pickles as its source, so workers can run it."""

    def __init__(self, roots: Sequence[Node], arguments: int) -> None:
        names = [f"x{index}" for index in range(arguments)]
        self._source = "\n".join(function("routine", names, "None", body(roots, names)))

    def __call__(self, *args: Any) -> Any:
        return _defined(self._source)(*args)


@lru_cache(maxsize=64)
def _defined(source: str) -> Callable[..., Any]:
    namespace: dict[str, Any] = {"_k": _kernels}
    exec(source, namespace)
    return namespace["routine"]
