"""The part of the runtime that some generated code needs, found by following its imports."""

import ast
from collections.abc import Iterable
from functools import cache
from importlib.resources import files
from importlib.resources.abc import Traversable

from relia_sym.codegen.emit.modules import RUNTIME

_LIBRARIES = {"numpy": "NumPy", "scipy": "SciPy", "numba": "Numba", "mpmath": "mpmath"}


@cache
def runtime_files() -> dict[str, str]:
    """The text of each file of the runtime, by its path there."""

    def under(folder: Traversable, prefix: str) -> Iterable[tuple[str, str]]:
        for entry in folder.iterdir():
            if entry.is_dir():
                yield from under(entry, f"{prefix}{entry.name}/")
            elif entry.name.endswith(".py"):
                yield prefix + entry.name, entry.read_text(encoding="utf-8")

    return dict(sorted(under(files(RUNTIME), "")))


def _imported(code: str, package: list[str]) -> set[str]:
    """The dotted name of all that the code imports, also inside functions, and of every package on the way."""
    names: list[list[str]] = []
    for node in ast.walk(ast.parse(code)):
        if isinstance(node, ast.Import):
            names += [alias.name.split(".") for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            base = package[: len(package) + 1 - node.level] if node.level else []
            names += [[*base, *(node.module.split(".") if node.module else []), alias.name] for alias in node.names]
    return {".".join(name[:length]) for name in names for length in range(1, len(name) + 1)}


@cache
def _imported_by_file(path: str) -> set[str]:
    return _imported(runtime_files()[path], [*RUNTIME.split("."), *path.split("/")[:-1]])


def needs_of(code: str) -> tuple[list[str], list[str]]:
    """The paths of the runtime's files that this code needs, and the names of the libraries."""
    by_module = {
        f"{RUNTIME}/{path}".removesuffix(".py").removesuffix("/__init__").replace("/", "."): path
        for path in runtime_files()
    }
    reached, new = set[str](), _imported(code, [])
    while new:
        reached |= new
        new = {name for module in new & by_module.keys() for name in _imported_by_file(by_module[module])} - reached
    paths = [path for module, path in by_module.items() if module in reached]
    return paths, [title for name, title in _LIBRARIES.items() if name in reached]
