"""The project's own virtual environment, made on first use and remade when pyproject.toml changes."""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
HOME = ROOT / ".venv"
PYTHON = HOME / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def prepare(*extras: str) -> str:
    """Install the project with these extras, unless that is done already, and return the interpreter."""
    if sys.version_info < (3, 11):  # noqa: UP036 - this file runs before pip can check the version
        sys.exit("relia-sym needs Python 3.11 or later.")
    digest = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)).hexdigest()
    stamp = HOME / "installed.txt"
    installed = set(stamp.read_text().split()) if stamp.exists() and PYTHON.exists() else set()
    wanted = {f"{digest}:{extra}" for extra in extras}
    if not wanted <= installed:
        print(f"Setting up {HOME.name} with the extras {', '.join(extras)} ...", file=sys.stderr)
        if not installed:
            venv.create(HOME, with_pip=True)
        install = [
            str(PYTHON),
            "-m",
            "pip",
            "install",
            "--quiet",
            "--no-compile",
            "--editable",
            f".[{','.join(extras)}]",
        ]
        if subprocess.call(install, cwd=ROOT, stdout=sys.stderr):
            sys.exit("The installation failed; pip's message is above.")
        stamp.write_text("\n".join(sorted(wanted | {line for line in installed if line.startswith(digest)})))
    return str(PYTHON)


def run_inside(*extras: str) -> None:
    """Return only in the development environment; from outside it, run the script there and exit."""
    python = prepare("fast", "dev", *extras)
    if Path(sys.prefix).resolve() != HOME.resolve():
        sys.exit(subprocess.call([python, *sys.argv]))
