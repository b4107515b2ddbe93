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
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, redirect_stdout
from functools import cache
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Self, TextIO

from relia_sym.common.internals import internals
from relia_sym.errors import InputError, ModelWarning, warn
from relia_sym.symbolic.derivations import registry
from relia_sym.symbolic.derivations.claims import UNDECIDED, Claim, Finding

Task = tuple[str, str]  # the argument of `registry.load` for a derivation, and the name of one of its claims
_HAS_PROCESSOR_TIMER = hasattr(signal, "setitimer")  # Windows has none, so there the time on the clock is counted
_WAITING = 10  # a claim that sleeps uses no processor time, and is stopped after so many timeouts on the clock


class ClaimRunner:
    """A context manager that starts the claims in a worker process. The caller is free until it reads `findings`."""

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
                finding, messages = self._received.recv()
            except EOFError:
                self._stop()
                finding, messages = self._lost(self._claims[task]), []
                self._start(tasks[index + 1 :])
            for message in messages:
                warn(f"{self._claims[task].id}: {message}")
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
        if not stack:
            return Finding(UNDECIDED, f"The check did not finish: {origin}: it ended Python's process.")
        # The dump holds only the innermost frames, so the line that was running may be missing from it.
        file = origin.rpartition(", line ")[0]
        running = re.search(
            rf'File "{re.escape(file.encode("ascii", "backslashreplace").decode())}", line (\d+)', stack
        )
        place = f"{file}, line {running[1]}" if running else origin
        has_waited = _HAS_PROCESSOR_TIMER and stack.startswith("Timeout")
        limit = f"{self._timeout:g} s (--timeout)" + f" had passed {_WAITING} times on the clock" * has_waited
        return Finding(UNDECIDED, f"The check did not finish: {place}: it was stopped after {limit}.")


@contextmanager
def _ended_after(timeout: float, dump: TextIO) -> Iterator[None]:
    """Write the stack to the dump and end this process, once the block has used that much processor time."""
    if _HAS_PROCESSOR_TIMER:
        faulthandler.register(signal.SIGPROF, dump, chain=True)  # the signal's default action then ends the process
        signal.setitimer(signal.ITIMER_PROF, timeout)
    faulthandler.dump_traceback_later(timeout * (_WAITING if _HAS_PROCESSOR_TIMER else 1), exit=True, file=dump)
    try:
        yield
    finally:
        faulthandler.cancel_dump_traceback_later()
        if _HAS_PROCESSOR_TIMER:
            signal.setitimer(signal.ITIMER_PROF, 0)


def _work(tasks: list[Task], timeout: float, stack: Path, sent: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent answers an interrupt, and stops this process
    os.dup2(2, 1)  # standard output is for the result alone
    load = cache(registry.load)
    with stack.open("w") as dump:
        for target, name in tasks:
            with redirect_stdout(io.StringIO()):  # what a file prints as it loads has been shown once
                claim = load(target).claims[name]
            with _ended_after(timeout, dump), warnings.catch_warnings(record=True) as caught:
                try:
                    with registry.located(internals(claim).origin):
                        finding = claim()
                except InputError as error:
                    finding = Finding(UNDECIDED, f"The check did not finish: {error}")
            sys.stdout.flush()
            for each in (each for each in caught if each.category is not ModelWarning):
                warnings.showwarning(each.message, each.category, each.filename, each.lineno)
            sent.send((_portable(finding), [str(each.message) for each in caught if each.category is ModelWarning]))


def _portable(finding: Finding) -> Finding:
    """A copy of the finding that can be sent to the parent process.

    If an expression in it cannot be pickled, as with a function defined inside the claim, all of them become text.
    """
    try:
        return pickle.loads(pickle.dumps(finding))
    except (pickle.PickleError, AttributeError, TypeError, RecursionError):
        sides = [None if side is None else str(side) for side in (finding.printed, finding.derived)]
        steps = tuple((text[:] if expr is None else f"{text} {expr}", None) for text, expr in finding.steps)
        return Finding(finding.verdict, finding.evidence[:], sides[0], sides[1], steps)
