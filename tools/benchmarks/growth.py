"""Time and peak memory at ten times the size."""

import tempfile
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import relia_sym as rs
from benchmarks.targets import four_bar
from benchmarks.timing import header, row, seconds
from relia_generated.compiled import tool_wear
from relia_sym.io.batch_life import read_qualities
from relia_sym.io.tables.source import Source

Job = Callable[[], Any]


def points(count: int) -> Job:
    return partial(tool_wear.reliability, np.linspace(0, 40, count), 6.0, 40.0, 7.0)


def elements(count: int) -> Job:
    return partial(rs.series_failure, np.random.default_rng(0).uniform(3, 5, (100, count)), 0.5)


def phases(count: int) -> Job:
    laws = rs.Exponential(1), rs.Exponential(0.5), [rs.Erlang(count - 1, count)]
    return lambda: rs.CycleTime(*laws).cdf(np.linspace(0, 20, 1000))


def clocks(count: int) -> Job:
    order = count // 8
    laws = rs.Deterministic(60), [rs.Erlang(order, order / 100)] * 4, [rs.Erlang(order, order / 30)] * 4
    return lambda: rs.CycleTime(*laws).sf(np.linspace(0, 300, 1000))


def parts(count: int) -> Job:
    return partial(rs.selective_assembly, np.random.default_rng(0).lognormal(9, 0.3, (count // 4, 4)))


def samples(count: int) -> Job:
    return partial(four_bar().accuracy, 60, 2000, samples=count)


def rows(folder: str, count: int) -> Job:
    path, values = Path(folder, f"{count}.csv"), np.random.default_rng(0).normal(3, 1, count)
    path.write_text("maker,quality\n" + "".join(f"M{row % 5},{value:.6f}\n" for row, value in enumerate(values)))
    return partial(read_qualities, Source(str(path)))


def peak_megabytes(job: Job) -> float:
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def run() -> None:
    header("work", "size", "s", "peak MB", "time at 10 ×", "memory at 10 ×")
    with tempfile.TemporaryDirectory() as folder:
        for work, make, size in (
            ("Compiled evaluator, points", points, 1_000_000),
            ("100 series systems, elements", elements, 100),
            ("Cycle time, shared clock, phases", phases, 100),
            ("Cycle time, four clocks, phases", clocks, 200),
            ("Selective assembly, parts", parts, 100_000),
            ("Monte Carlo, samples", samples, 1_000_000),
            ("Reading a table, rows", partial(rows, folder), 100_000),
        ):
            small, large = ((seconds(job, 3), peak_megabytes(job)) for job in (make(size), make(10 * size)))
            row(work, f"{size:,}", *small, large[0] / small[0], large[1] / small[1])
