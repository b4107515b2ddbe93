"""Running claims in a process of their own, so that one that fails or never ends spoils no other.

Only a process can be stopped inside a long call into C, on every system. It starts afresh, as it must on Windows,
and so runs each derivation again.
"""

import faulthandler
import io
import multiprocessing
import os
import pickle
import re
import signal
import sys
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import redirect_stdout
from functools import cache
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Self

from relia_sym.errors import InputError
from relia_sym.internals import internals
from relia_sym.symbolic import registry
from relia_sym.symbolic.claims import UNDECIDED, Claim, Finding

Task = tuple[str, str]  # what a derivation is loaded by, and a claim's name


class ClaimRunner:
    """The claims start on entry, and run beside whatever the caller does until it asks for the `findings`."""

    def __init__(self, claims: Mapping[Task, Claim], timeout: float) -> None:
        self._claims, self._timeout = claims, timeout
        self._worker: multiprocessing.process.BaseProcess | None = None

    def __enter__(self) -> Self:
        self._folder = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
        self._stack = Path(self._folder.name, "stack.txt")
        self._start(list(self._claims))
        return self

    def __exit__(self, *exception: object) -> None:
        self._stop()
        self._folder.cleanup()

    def findings(self) -> Iterator[tuple[Task, Finding]]:
        tasks = list(self._claims)
        for index, task in enumerate(tasks):
            try:
                finding = self._received.recv()
            except EOFError:
                self._stop()
                finding = self._lost(self._claims[task])
                self._start(tasks[index + 1 :])
            yield task, finding

    def _start(self, tasks: list[Task]) -> None:
        if tasks:
            context = multiprocessing.get_context("spawn")
            self._received, sent = context.Pipe(duplex=False)
            self._stack.write_bytes(b"")
            self._worker = context.Process(target=_work, args=(tasks, self._timeout, self._stack, sent))
            self._worker.start()
            sent.close()

    def _stop(self) -> None:
        if self._worker:
            self._worker.kill()
            self._worker.join()
            self._received.close()
            self._worker = None

    def _lost(self, claim: Claim) -> Finding:
        stack, origin = self._stack.read_text(encoding="ascii", errors="replace"), internals(claim).origin
        if not stack.startswith("Timeout"):
            return Finding(UNDECIDED, f"The check did not finish: {origin}: it ended Python's process.")
        # The dump holds only the innermost frames, so the line that was running may be missing from it.
        file = origin.rpartition(", line ")[0]
        running = re.search(
            rf'File "{re.escape(file.encode("ascii", "backslashreplace").decode())}", line (\d+)', stack
        )
        place = f"{file}, line {running[1]}" if running else origin
        return Finding(
            UNDECIDED, f"The check did not finish: {place}: it was stopped after {self._timeout:g} s (--timeout)."
        )


def _work(tasks: list[Task], timeout: float, stack: Path, sent: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent answers an interrupt, and stops this process
    os.dup2(2, 1)  # standard output is for the result alone
    load = cache(registry.load)
    with stack.open("w") as dump:
        for target, name in tasks:
            with redirect_stdout(io.StringIO()):  # what a file prints as it loads has been shown once
                claim = load(target).claims[name]
            faulthandler.dump_traceback_later(timeout, exit=True, file=dump)
            try:
                with registry.located(internals(claim).origin):
                    finding = claim()
            except InputError as error:
                finding = Finding(UNDECIDED, f"The check did not finish: {error}")
            faulthandler.cancel_dump_traceback_later()
            sys.stdout.flush()
            sent.send(_portable(finding))


def _portable(finding: Finding) -> Finding:
    """Make a finding that can be pickled. Sides that cannot, such as a function made in the claim, become text."""
    try:
        return pickle.loads(pickle.dumps(finding))
    except (pickle.PickleError, AttributeError, TypeError, RecursionError):
        sides = [None if side is None else str(side) for side in (finding.printed, finding.derived)]
        return Finding(finding.verdict, finding.evidence[:], *sides)
