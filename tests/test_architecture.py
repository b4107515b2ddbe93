import ast
import subprocess
import sys

import pytest

from support import ROOT

SHARED = {"errors", "limits", "files"}
MAY_IMPORT = {
    "cli": {"report", "io", "models", "verification", "codegen", "symbolic"},
    "report": {"models", "verification", "codegen", "precision", "symbolic"},
    "io": {"models"},
    "verification": {"models", "codegen", "precision", "symbolic"},
    "models": {"codegen", "symbolic"},
    "codegen": {"precision", "symbolic"},
    "precision": {"symbolic"},
    "symbolic": set(),
}


def imports(place):
    for path in place.rglob("*.py") if place.is_dir() else [place.with_suffix(".py")]:
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and not node.level:
                yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize("layer", MAY_IMPORT)
def test_imports_go_one_way(layer):
    names = set(imports(ROOT / "relia_sym" / layer))
    assert {name.split(".")[1] for name in names if name.startswith("relia_sym.")} <= MAY_IMPORT[layer] | SHARED | {
        layer
    }
    assert not [name for name in names if name.startswith("relia_papers")]


def test_the_papers_use_only_the_public_api():
    import relia_sym

    used = {name.removeprefix("relia_sym.") for name in imports(ROOT / "derivations") if name.startswith("relia_sym.")}
    assert used <= set(relia_sym.__all__)


def test_generated_code_stands_alone():
    assert not [name for name in imports(ROOT / "generated") if name.startswith(("relia_", "sympy"))]


def test_heavy_libraries_load_only_when_used():
    program = (
        "import sys, relia_sym.cli.app; assert 'numpy' not in sys.modules; relia_sym.interference_failure(1, 1, 2, 1);"
        "print([name for name in ('sympy', 'numba', 'matplotlib', 'mpmath', 'scipy.stats') if name in sys.modules])"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "[]\n"
