"""The figure of each model command."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

import relia_sym as rs
from relia_sym.models.arguments import Floats
from relia_sym.models.evaluators import Evaluators
from relia_sym.report.canvas import COLOURS, plain

_MOST_LINES = 12


def _axis(name: str, unit: str) -> str:
    return f"{name}, {plain(unit) or 'in the units of the table'}"


def _legend(figure: Any, axes: Any, columns: int = 3) -> None:
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=columns)


def cycle_time(figure: Any, series: Sequence[tuple[str, str, Floats, Any]], cycle: Any, parts: int, unit: str) -> None:
    series = series[: 2 * _MOST_LINES]
    rows = (len(series) + 1) // 2
    figure.set_size_inches(7.5, 1.8 * rows + 3.2)
    grid = figure.add_gridspec(rows + 1, 2, height_ratios=[1] * rows + [1.7])
    for index, (kind, event, times, law) in enumerate(series):
        axes = figure.add_subplot(grid[index // 2, index % 2])
        axes.hist(
            times, bins=int(np.clip(np.sqrt(len(times)) + 1, 5, 40)), density=True, color="0.82", label="measured"
        )
        span = np.linspace(0, 1.2 * times.max(), 300)
        axes.plot(span, law.pdf(span), label="fitted law")
        axes.set(title=plain(kind), xlabel=_axis(event, unit), ylabel="density")
    _legend(figure, axes)
    low, high = cycle.ppf([1e-4, 0.999])
    margin = 0.05 * (high - low) or 0.05 * high
    times = np.linspace(max(low - margin, 0), high + margin, 400)
    whole, marked = figure.add_subplot(grid[-1, :]), cycle.ppf(0.95)
    whole.plot(times, cycle.cdf(times))
    whole.axvline(marked, color="0.4", linestyle=":")
    subject = "cycle time" if parts == 1 else f"time for {parts:,} parts"
    whole.set(
        xlabel=_axis(subject, unit),
        ylabel="chance of being done",
        ylim=(0, 1.02),
        title=f"95 % are done by {marked:.6g}",
    )


def gain(figure: Any, indices: Floats, correlation: float) -> None:
    axes, grid = figure.subplots(), np.linspace(-1 if correlation < 0 else 0, 1, 81)
    axes.plot(grid, rs.reliability_gain(indices, grid), label="exact")
    axes.plot(grid, rs.reliability_gain(indices, grid, "linear"), label="the paper's straight line")
    axes.plot(
        correlation,
        rs.reliability_gain(indices, correlation),
        "o",
        color="black",
        linestyle="none",
        label="this system",
    )
    axes.set(xlabel="correlation r", ylabel="reliability gain η")
    _legend(figure, axes)


def assembly(figure: Any, lots: Mapping[str, Any], experiment: Any, unit: str) -> None:
    figure.set_size_inches(7, 7 if experiment else 4.2)
    panels = figure.subfigures(2 if experiment else 1, 1, squeeze=False)[:, 0]
    axes = panels[0].subplots()
    for (lot, result), width in zip(lots.items(), (1.2, 2.4), strict=False):
        ways = {"as built": result.as_built, "random": result.random, "selective": result.selective}
        for (way, outcome), colour, line in zip(ways.items(), COLOURS, (":", "--", "-"), strict=False):
            if outcome:
                every = max(1, len(outcome.times) // 2000)
                steps = np.append(0, outcome.times[::every]), np.append(1, outcome.reliability[::every])
                axes.step(*steps, where="post", color=colour, linestyle=line, linewidth=width, label=f"{way}, {lot}")
    axes.set(xlabel=_axis("time", unit), ylabel="reliability R(t)")
    panels[0].legend(loc="outside lower center", ncols=2 if len(lots) > 1 else 3)
    if experiment:
        axes = panels[1].subplots()
        axes.plot(experiment.correlation, experiment.exact, label="exact")
        axes.plot(experiment.correlation, experiment.linear, label="the paper's straight line")
        axes.plot(
            experiment.correlation,
            experiment.empirical,
            "o",
            color="black",
            linestyle="none",
            label="this lot, reshuffled",
        )
        axes.set(xlabel="correlation of wear r", ylabel=f"reliability gain at time {experiment.time:.5g}")
        _legend(panels[1], axes)


def batch_life(figure: Any, batches: Mapping[str, Any], best: float, worst: float) -> None:
    axes = figure.subplots()
    for label, batch in list(batches.items())[:_MOST_LINES]:
        # A narrow lot would fall between evenly spaced points.
        around = batch.mode() + np.outer([-1, 1], abs(worst - best) * np.geomspace(1e-6, 1, 200)).ravel()
        quality = np.union1d(np.linspace(best, worst, 300), np.clip(around, min(best, worst), max(best, worst)))
        axes.plot(quality, batch.curve(quality), label=plain(label))
    axes.set(xlabel=f"quality parameter (best at {best:g})", ylabel="life per item made and unit of quality")
    _legend(figure, axes, 4)


def tool_wear(figure: Any, model: Any, change: float, target: float, units: tuple[str, str]) -> None:
    figure.set_size_inches(7, 9)
    panels = figure.subfigures(3, 1)
    paths, falling, overlap = (panel.subplots() for panel in panels)
    last = max(own[-1] for own, _ in model._paths)
    moment = change if 0 < change < np.inf else last
    times = np.linspace(0, max(last, 1.05 * moment), 400)
    for index, (own, wear) in enumerate(model._paths[:200]):
        paths.plot(own, wear, "-", color="0.65", linewidth=0.7, label=None if index else "tools")
    paths.plot(times, model.mean(times), "-", color=COLOURS[0], label=f"fitted mean ({model.shape})")
    paths.axhline(model.limit, color=COLOURS[1], linestyle="--", label="limit")
    if model.limit_sd:
        band = model.limit + 2 * model.limit_sd * np.array([-1, 1])
        paths.axhspan(*band, color=COLOURS[1], alpha=0.15, linewidth=0, label="limit ± 2 sd")
    paths.set(xlabel=_axis("time", units[0]), ylabel=_axis("wear", units[1]))
    falling.plot(times, model.reliability(times), label="fitted")
    falling.plot(
        model.measured.time,
        model.measured.reliability,
        "o",
        color="black",
        markersize=3,
        linestyle="none",
        label="measured",
    )
    falling.axhline(target, color="0.4", linestyle=":", label="target")
    falling.set(xlabel=_axis("time", units[0]), ylabel="reliability R(t)", xlim=paths.get_xlim())
    laws = {
        f"wear at time {moment:.4g}": (model.mean(moment), model.sd(moment)),
        "limit": (model.limit, model.limit_sd),
    }
    wear = np.unique([mean + sd * np.linspace(-4, 4, 200) for mean, sd in laws.values()])
    densities = []
    for (label, (mean, sd)), colour, line in zip(laws.items(), COLOURS, ("-", "--"), strict=False):
        if sd:
            densities.append(Evaluators("tool_wear").density(wear, mean, sd))
            overlap.plot(wear, densities[-1], color=colour, linestyle=line, label=label)
        else:
            overlap.axvline(mean, color=colour, linestyle=line, label=label)
    if densities:
        overlap.fill_between(
            wear, np.min(densities, axis=0), where=(wear > model.limit) | (len(densities) > 1), color="0.82"
        )
    overlap.set(xlabel=_axis("wear", units[1]), ylabel="density")
    for panel, axes in zip(panels, (paths, falling, overlap), strict=True):
        _legend(panel, axes, 4)


def mechanism(figure: Any, model: Any, result: Any, turn: Any, curve: tuple[Floats, Floats]) -> None:
    figure.set_size_inches(7, 9.5)
    panels = figure.subfigures(3, 1)
    sketch, band, falling = (panel.subplots() for panel in panels)
    points = model.points(result.angle)
    for index, path in enumerate(model.points(turn.angles).values()):
        sketch.plot(*path, ":", color="0.55", linewidth=1, label=None if index else "paths over a turn")
    for index, ends in enumerate(model._position.links):
        sketch.plot(
            *np.transpose([points[end] for end in ends]),
            "-",
            color=COLOURS[0],
            label=None if index else f"links at {result.angle:g}°",
        )
    for name, place in points.items():
        sketch.plot(*place, "o", color="black", markersize=4)
        sketch.annotate(plain(name), place, xytext=(5, 4), textcoords="offset points")
    sketch.set(xlabel="x, in the units of the file", ylabel="y")
    sketch.set_aspect("equal", adjustable="datalim")
    sketch.margins(0.12)
    band.fill_between(
        turn.angles, turn.mean - 3 * turn.sd, turn.mean + 3 * turn.sd, alpha=0.2, linewidth=0, label="M ± 3√D"
    )
    band.plot(turn.angles, turn.mean, color=COLOURS[0], label="mean M")
    for side in (1, -1):
        band.axhline(side * model.limit, color=COLOURS[1], linestyle="--", label="limit" if side > 0 else None)
    unit = "degrees" if model._position.is_angle else "in the units of the file"
    band.set(xlabel="crank angle, degrees", ylabel=f"error, {unit}", title=f"at time {result.time:g}")
    falling.plot(*curve, label=f"at {result.angle:g}°")
    falling.plot(result.time, result.reliability, "o", color="black", linestyle="none", label="the time asked for")
    falling.set(xlabel="time, in the units of the wear rates", ylabel="reliability R(t)")
    for panel, axes in zip(panels, (sketch, band, falling), strict=True):
        _legend(panel, axes)
