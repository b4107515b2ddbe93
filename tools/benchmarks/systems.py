"""Fault trees beside SCRAM, which must be on the path. The trees are the Open-PSA files of a folder."""

import shutil
import subprocess
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
import sympy as sp
from lxml import etree

import relia_sym as rs
from benchmarks.timing import header, row, seconds
from relia_sym.errors import LimitError

SETS, PATIENCE, HOURS = 1_000, 60, 8760
EXAMPLE = Path(__file__).parents[2] / "examples" / "synthetic-cooling.xml"


def by_scram(file):
    """The top event's chance. Cut sets of one event are the fewest that SCRAM will find."""
    with tempfile.TemporaryDirectory() as folder:
        report = Path(folder, "report.xml")
        command = ["scram", "--bdd", "--probability", "true", "--ccf", "true", "-l", "1", "-o", report, file]
        subprocess.run(command, check=True, capture_output=True, timeout=PATIENCE)
        return float(etree.parse(report).find(".//sum-of-products").get("probability"))


def by_us(file):
    system, chances = rs.read_fault_tree(file, HOURS)
    return system, chances, float(system.failure(chances))


def timed(job):
    """The result and the better time of two runs, or of one that is long."""
    times = []
    while len(times) < 2 and sum(times) < 5:
        start, result = time.perf_counter(), job()
        times.append(time.perf_counter() - start)
    return result, min(times)


def sweep(system, chances):
    """The time for many sets of chances, in which each part has a value of its own."""
    symbols = sp.symbols(f"q:{len(system.parts)}")
    function = rs.lambdify(symbols, system.failure(dict(zip(system.parts, symbols, strict=True)))).compile()
    shares = np.random.default_rng(0).uniform(0.1, 1, (len(symbols), SETS))
    return seconds(partial(function, *shares * [[float(chances[part])] for part in system.parts]))


def run(folder=None):
    if folder is None or not shutil.which("scram"):
        print("This section needs scram on the path, and a folder of fault trees as an argument.")
        return
    start_up, sums = seconds(partial(by_scram, EXAMPLE)), np.zeros(3)
    header("tree", "events", "SCRAM, s", "ours, s", f"{SETS:,} sets, s", "results differ by")
    for file in sorted(folder.glob("*.xml")):
        try:
            (system, chances, value), ours = timed(partial(by_us, file))
            many = sweep(system, chances)
        except LimitError as error:
            row(file.stem, "", "", str(error), "", "")
            continue
        try:
            peer, theirs = timed(partial(by_scram, file))
        except subprocess.SubprocessError:
            row(file.stem, len(chances), f"none in {PATIENCE}", ours, many, "")
            continue
        sums += (times := [max(theirs - start_up, 0.0), ours, many])
        row(file.stem, len(chances), *times, abs(value - peer) / (peer or 1))
    row("Those that both solve", "", *sums.tolist(), "")
    print()
    header("our time over SCRAM's for one set", "wanted at most", "measured")
    row("The top event's chance, from the file", 1.5, sums[1] / sums[0])
    row(f"{SETS:,} sets of chances, compiled", 1, sums[2] / sums[0])
