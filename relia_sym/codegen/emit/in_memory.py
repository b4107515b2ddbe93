"""Running generated NumPy code without writing a package, for structures that are known only at run time."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from types import SimpleNamespace
from typing import Any

from relia_sym.codegen.emit.modules import definitions, function, module_text
from relia_sym.codegen.emit.printing import body
from relia_sym.codegen.program.graph import Node
from relia_sym.codegen.program.program import Program
from relia_sym.codegen.runtime import _kernels


def evaluator(program: Program) -> Callable[..., Any]:
    """The very function that the generated package would hold."""
    namespace: dict[str, Any] = {"__name__": "generated", "__package__": "relia_sym.codegen.runtime"}
    exec(module_text("generated", "", [program], compiled=False), namespace)
    return namespace[program.formula.name]


def compiled_evaluator(program: Program) -> Callable[..., Any]:
    """Its Numba twin."""
    from relia_sym.codegen.runtime.compiled import _kernels as compiled_kernels
    from relia_sym.codegen.runtime.compiled._loops import Loop

    twin = SimpleNamespace(**{program.formula.name: evaluator(program)})
    namespace: dict[str, Any] = dict.fromkeys(["_Any", "_ArrayLike", "_Result"], Any)
    namespace |= {"__name__": __name__, "_range": range, "_k": compiled_kernels, "_Loop": Loop, "_twin": twin}
    exec(definitions([program], compiled=True), namespace)
    return namespace[program.formula.name]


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
