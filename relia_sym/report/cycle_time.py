"""The `cycle-time` command's result: as JSON, on the terminal, and drawn."""

from dataclasses import asdict

import numpy as np
from matplotlib.figure import Figure

from relia_sym.arrays import Floats
from relia_sym.models.cycle_time.stops import StopAnalysis
from relia_sym.report.canvas import MOST_LINES, axis_label, legend, plain
from relia_sym.report.json_output import Json
from relia_sym.report.terminal import facts, heading, number, percent, table


def as_json(analysis: StopAnalysis, at: Floats) -> Json:
    part, job = analysis.part, analysis.job
    fits = [
        {
            "kind": each.kind,
            "event": each.event,
            "law": repr(each.fit.law),
            "p_value": each.fit.p_value,
            "chi_square_p": each.fit.chi_square_p,
            "count": len(each.times),
        }
        for each in analysis.fits
    ]
    return {
        "mean": job.mean(),
        "sd": job.std(),
        "throughput": part.throughput(),
        "availability": part.availability(),
        "uninterrupted": job.uninterrupted(),
        "uninterrupted_parts": part.uninterrupted(),
        "quantiles": {str(chance): time for chance, time in analysis.quantiles.items()},
        "sf": job.sf(at),
        "fits": fits,
        "kinds": list(map(asdict, analysis.kinds)),
    }


def show(result: Json, parts: int, at: Floats) -> None:
    heading("Fitted laws")
    table(
        ["kind", "event", "n", "law", "KS p", "χ² p"],
        [
            [
                fit["kind"],
                fit["event"],
                fit["count"],
                fit["law"],
                number(fit["p_value"], 2),
                number(fit["chi_square_p"], 2),
            ]
            for fit in result["fits"]
        ],
    )
    heading("Time for one part" if parts == 1 else f"Time for {parts:,} parts")
    facts(
        [
            ("Mean", result["mean"]),
            ("Sd", result["sd"]),
            *((f"Done with {percent(float(chance))} certainty", time) for chance, time in result["quantiles"].items()),
            *((f"Chance of more than {time:g}", chance) for time, chance in zip(at, result["sf"], strict=True)),
            ("Parts per unit of time", result["throughput"]),
            ("Availability", percent(result["availability"])),
            ("Parts that no failure touched", percent(result["uninterrupted_parts"])),
            *([("Batches that no failure touched", percent(result["uninterrupted"]))] if parts > 1 else []),
        ]
    )
    heading("Which failure to cure first")
    table(
        ["kind", "throughput gained", "parts it never touches"],
        [
            [row["kind"], percent(row["throughput_gain"] / result["throughput"]), percent(row["uninterrupted"])]
            for row in result["kinds"]
        ],
    )


def draw(figure: Figure, analysis: StopAnalysis, unit: str) -> None:
    series, cycle, parts = analysis.fits[: 2 * MOST_LINES], analysis.job, analysis.parts
    rows = (len(series) + 1) // 2
    figure.set_size_inches(7.5, 1.8 * rows + 3.2)
    grid = figure.add_gridspec(rows + 1, 2, height_ratios=[1] * rows + [1.7])
    for index, each in enumerate(series):
        times = each.times
        axes = figure.add_subplot(grid[index // 2, index % 2])
        axes.hist(
            times, bins=int(np.clip(np.sqrt(len(times)) + 1, 5, 40)), density=True, color="0.82", label="measured"
        )
        span = np.linspace(0, 1.2 * times.max(), 300)
        axes.plot(span, each.fit.law.pdf(span), label="fitted law")
        axes.set(title=plain(each.kind), xlabel=axis_label(each.event, unit), ylabel="density")
    legend(figure, axes)
    low, high = cycle.ppf([1e-4, 0.999])
    margin = 0.05 * (high - low) or 0.05 * high
    times = np.linspace(max(low - margin, 0), high + margin, 400)
    whole, marked = figure.add_subplot(grid[-1, :]), analysis.quantiles[0.95]
    whole.plot(times, cycle.cdf(times))
    whole.axvline(marked, color="0.4", linestyle=":")
    subject = "cycle time" if parts == 1 else f"time for {parts:,} parts"
    whole.set(
        xlabel=axis_label(subject, unit),
        ylabel="chance of being done",
        ylim=(0, 1.02),
        title=f"95 % are done by {marked:.6g}",
    )
