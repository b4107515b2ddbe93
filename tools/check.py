"""Set up the development environment, then check lint, types, the freshness of generated code, and the tests."""

import os
import subprocess
import sys

from environment import ROOT, prepare

# The checks of one stage run side by side, since only pytest fills more than one core.
STAGES = [
    [["ruff", "check", "."], ["ruff", "format", "--check", "."]],
    [
        ["mypy"],
        ["relia_sym", "generate", "--check"],
        ["pytest", "-q", "-n", "auto", "--maxprocesses", "4", "--dist", "worksteal", *sys.argv[1:]],
    ],
]

if __name__ == "__main__":
    python = prepare("fast", "dev")
    # Without cached bytecode, each of the many processes that the tests start would compile SymPy and SciPy again.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    for stage in STAGES:
        running = [(check, subprocess.Popen([python, "-m", *check], cwd=ROOT)) for check in stage]
        if failed := [" ".join(check) for check, process in running if process.wait()]:
            sys.exit(f"Failed: {'; '.join(failed)}")
