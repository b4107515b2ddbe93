"""The `tool-wear` command's result: as JSON, on the terminal, and drawn."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from relia_sym.internals import internals
from relia_sym.models.evaluators import Evaluators
from relia_sym.models.tool_wear.study import ToolStudy
from relia_sym.report.canvas import COLOURS, axis_label, legend
from relia_sym.report.json_output import Json
from relia_sym.report.terminal import facts, heading, number, table

_MOST_ROWS = 40  # of measured times; a longer table is thinned out


def as_json(study: ToolStudy) -> Json:
    measured = vars(study.tools.measured)
    rows = zip(*(column.tolist() for column in measured.values()), strict=True)
    return {
        "measured": [dict(zip(measured, row, strict=True)) for row in rows],
        "reliability": study.reliability,
        "change_time": study.change.time,
        "interval": study.change.interval,
        "shape": study.tools.shape,
        "sd_shape": study.tools.sd_shape,
    }


def show(result: Json, at: Sequence[float], target: float) -> None:
    if measured := result["measured"]:
        every = -(-len(measured) // _MOST_ROWS)
        heading("Measured" + (f" (one time in {every}; --json has all)" if every > 1 else ""))
        table(["time", "tools", "mean wear", "sd", "reliability"], [list(row.values()) for row in measured[::every]])
    heading("Fitted")
    change, *interval = (
        number(time) if time < float("inf") else "not reached" for time in (result["change_time"], *result["interval"])
    )
    facts(
        [
            ("Curve of the mean", result["shape"]),
            ("Curve of the sd", result["sd_shape"]),
            *((f"Reliability at {time:g}", value) for time, value in zip(at, result["reliability"], strict=True)),
            (f"Change time, at a reliability of {target:g}", change),
            ("Its 95 % interval", " to ".join(interval)),
        ]
    )


def draw(figure: Figure, study: ToolStudy, units: tuple[str, str]) -> None:
    model, change, target = study.tools, study.change.time, study.target
    figure.set_size_inches(7, 9)
    panels = figure.subfigures(3, 1, squeeze=False)[:, 0]
    paths, falling, overlap = (panel.subplots() for panel in panels)
    last = max(own[-1] for own, _ in internals(model))
    moment = change if 0 < change < np.inf else last
    times = np.linspace(0, max(last, 1.05 * moment), 400)
    for index, (own, wear) in enumerate(internals(model)[:200]):
        paths.plot(own, wear, "-", color="0.65", linewidth=0.7, label=None if index else "tools")
    paths.plot(times, model.mean(times), "-", color=COLOURS[0], label=f"fitted mean ({model.shape})")
    paths.axhline(model.limit, color=COLOURS[1], linestyle="--", label="limit")
    if model.limit_sd:
        band = model.limit + 2 * model.limit_sd * np.array([-1, 1])
        paths.axhspan(*band, color=COLOURS[1], alpha=0.15, linewidth=0, label="limit ± 2 sd")
    paths.set(xlabel=axis_label("time", units[0]), ylabel=axis_label("wear", units[1]))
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
    falling.set(xlabel=axis_label("time", units[0]), ylabel="reliability R(t)", xlim=paths.get_xlim())
    laws = {
        f"wear at time {moment:.4g}": (float(model.mean(moment)), float(model.sd(moment))),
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
    overlap.set(xlabel=axis_label("wear", units[1]), ylabel="density")
    for panel, axes in zip(panels, (paths, falling, overlap), strict=True):
        legend(panel, axes, 4)
