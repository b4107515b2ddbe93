"""A fresh environment with the oldest versions that pyproject.toml allows, or with the newest that are served."""

import re
import subprocess
import tomllib
import venv
from pathlib import Path

from environment import HOME, PYTHON, ROOT


def installed(age: str, home: Path) -> str:
    """Install the project and its test tools there, with the "oldest" or "newest" libraries. Return the interpreter."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    libraries = project["dependencies"] + project["optional-dependencies"]["fast"]
    tools = [each for each in project["optional-dependencies"]["dev"] if not each.startswith("sympy")]
    venv.create(home, with_pip=True)
    python = str(home / PYTHON.relative_to(HOME))

    def pip(*arguments: str) -> None:
        subprocess.run([python, "-m", "pip", *arguments], cwd=ROOT, check=True)

    if age == "oldest":
        pip("install", "--quiet", "--editable", ".", *tools, *[each.replace(">=", "==") for each in libraries])
    else:
        pip("install", "--quiet", "--pre", "--editable", ".", *tools, *libraries)
        # SymPy holds mpmath back. Our own use of it should be ready by the time that SymPy lets it go.
        pip("install", "--quiet", "--pre", "--upgrade", "--no-deps", "mpmath")
    names = [re.split("[<>=]", each)[0] for each in libraries]
    show = (
        f"from importlib.metadata import version; print(*[f'{{name}} {{version(name)}}' for name in {names}], sep=', ')"
    )
    subprocess.run([python, "-c", show], check=True)
    return python
