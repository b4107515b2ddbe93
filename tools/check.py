"""Set up the development environment, then check lint, types, the freshness of generated code, and the tests."""

import subprocess
import sys

from environment import ROOT, prepare

CHECKS = [
    ["ruff", "check", "."],
    ["ruff", "format", "--check", "."],
    ["mypy"],
    ["relia_sym", "generate", "--check"],
    ["pytest", "-q", "-n", "auto", "--maxprocesses", "4", "--dist", "worksteal"],
]

if __name__ == "__main__":
    python = prepare("fast", "dev")
    for check in CHECKS:
        print("==", *check, flush=True)
        if status := subprocess.call([python, "-m", *check], cwd=ROOT):
            sys.exit(status)
