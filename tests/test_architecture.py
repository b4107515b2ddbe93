import ast
import re
import subprocess
import sys
from graphlib import CycleError, TopologicalSorter

import pytest

from support import ROOT

MODELS = ["batch_life", "correlated_series", "cycle_time", "mechanism_accuracy", "tool_wear"]
SHARED = {"common", "errors", "runtime", "work"}
MAY_IMPORT = {
    "cli": {"report", "io", "models", "laws", "systems", "verification", "codegen", "symbolic"},
    "report": {"io", "models", "laws", "systems", "verification", "codegen", "precision", "symbolic"},
    "io": {"models", "laws", "systems"},
    "renewal": {"lambdified", "codegen", "symbolic"},
    "lambdified": {"codegen", "precision", "symbolic"},
    "verification": {"claims", "codegen", "precision", "symbolic"},
    "models": {"laws", "codegen", "symbolic"},
    "states": {"claims", "codegen", "laws", "precision", "symbolic"},
    "systems": {"precision", "states", "symbolic"},
    "laws": set(),
    "codegen": {"precision", "symbolic"},
    "codegen.emit": {"codegen.program", "symbolic"},
    "codegen.stabilise": {
        "codegen.emit",
        "codegen.program",
        "precision",
        "symbolic",
    },
    "codegen.program": {"symbolic"},
    "claims": {"precision", "symbolic"},
    "claims.second_opinion": {"symbolic"},
    "precision": {"symbolic"},
    "symbolic": set(),
} | {shared: set() for shared in sorted(SHARED)}


def import_graph(root, package):
    """For each module, the dotted names that it imports, also inside functions."""
    graph = {}
    for path in (root / package).rglob("*.py"):
        parts = path.relative_to(root).with_suffix("").parts
        names = graph[".".join(parts).removesuffix(".__init__")] = set()
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                names |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                base = [*(parts[: -node.level] if node.level else ()), *filter(None, [node.module])]
                names |= {".".join([*base, alias.name]) for alias in node.names}
    return graph


def circle(graph):
    modules = {
        module: {name if name in graph else name.rpartition(".")[0] for name in names} & graph.keys()
        for module, names in graph.items()
    }
    try:
        TopologicalSorter(modules).prepare()
    except CycleError as error:
        return error.args[1]
    return []


def is_within(name, *places):
    return any(f"{name}.".startswith(f"{place}.") for place in places)


SOURCE = import_graph(ROOT, "relia_sym")
PAPERS = import_graph(ROOT / "derivations", "relia_papers")
GENERATED = import_graph(ROOT / "generated", "relia_generated")


def imported_by(place):
    return {name for module, names in SOURCE.items() if is_within(module, place) for name in names}


@pytest.mark.parametrize("layer", MAY_IMPORT)
def test_imports_go_one_way(layer):
    allowed = [f"relia_sym.{place}" for place in MAY_IMPORT[layer] | SHARED | {layer}]
    ours = [name for name in imported_by(f"relia_sym.{layer}") if is_within(name, "relia_sym", "relia_papers")]
    assert not [name for name in ours if not is_within(name, *allowed)]


def test_every_layer_is_listed():
    assert {module.split(".")[1] for module in SOURCE if "." in module} - {"__main__"} <= MAY_IMPORT.keys()


@pytest.mark.parametrize("graph", [SOURCE, PAPERS, GENERATED], ids=["source", "papers", "generated"])
def test_no_circle_of_imports(graph):
    assert not circle(graph)


def test_a_circle_through_a_function_is_found(tmp_path):
    (tmp_path / "own").mkdir()
    (tmp_path / "own/a.py").write_text("from own.b import f")
    (tmp_path / "own/b.py").write_text("def f():\n    from . import a")
    assert set(circle(import_graph(tmp_path, "own"))) == {"own.a", "own.b"}


@pytest.mark.parametrize("model", MODELS)
def test_a_model_has_its_name_everywhere_and_imports_no_other(model):
    assert f"relia_papers.{model}" in PAPERS
    assert f"relia_generated.{model}" in GENERATED
    assert list((ROOT / "tests/models" / model).glob("test_*.py"))
    assert (ROOT / "docs" / f"{model.replace('_', '-')}.md").is_file()
    layers = ("models", "io", "report")
    others = [f"relia_sym.{layer}.{other}" for layer in layers for other in MODELS if other != model]
    for layer in layers:
        assert f"relia_sym.{layer}.{model}" in SOURCE
        assert not [name for name in imported_by(f"relia_sym.{layer}.{model}") if is_within(name, *others)]


def test_the_papers_use_only_the_public_api():
    import relia_sym

    used = {name for names in PAPERS.values() for name in names if name.startswith("relia_sym.")}
    assert used <= {f"relia_sym.{name}" for name in relia_sym.__all__}


def test_the_runtime_imports_nothing_else_of_ours_and_only_by_relative_names():
    alone = import_graph(ROOT / "relia_sym", "runtime")  # as in a package that carries a copy
    used = {name.split(".")[0] for names in alone.values() for name in names} - sys.stdlib_module_names
    assert used == {"runtime", "numpy", "scipy", "mpmath", "numba", "llvmlite"}


def test_the_runtime_reads_neither_source_nor_bytecode():
    """Only the key of Numba's cache hashes code, and it draws no conclusion from it."""
    reading = re.compile(r"getsource|import ast|\bco_\w+")
    files = (ROOT / "relia_sym/runtime").rglob("*.py")
    assert [path.name for path in files if reading.search(path.read_text(encoding="utf-8"))] == ["caching.py"]


def test_the_papers_evaluators_take_only_the_runtime_from_us():
    ours = [name for names in GENERATED.values() for name in names if name.startswith(("relia_sym", "sympy"))]
    assert ours
    assert all(is_within(name, "relia_sym.runtime") for name in ours)


def test_heavy_libraries_load_only_when_used():
    program = (
        "import sys, relia_sym.cli.app; assert 'numpy' not in sys.modules; relia_sym.interference_failure(1, 1, 2, 1);"
        "print([name for name in ('sympy', 'numba', 'matplotlib', 'mpmath', 'scipy.stats') if name in sys.modules])"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "[]\n"


def test_no_module_takes_the_cached_property_that_can_hang_a_forked_child():
    assert not [module for module, names in SOURCE.items() if "functools.cached_property" in names]
