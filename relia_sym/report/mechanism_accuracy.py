"""The `mechanism` command's result: as JSON, on the terminal, and drawn."""

from dataclasses import asdict

import numpy as np
from matplotlib.figure import Figure

from relia_sym.internals import internals
from relia_sym.models.mechanism_accuracy.study import MechanismStudy
from relia_sym.report.canvas import COLOURS, legend, plain
from relia_sym.report.json_output import Json
from relia_sym.report.terminal import facts, heading, number, percent, say, table


def as_json(study: MechanismStudy) -> Json:
    curve = zip(study.times, study.reliability, strict=True)
    return asdict(study.accuracy) | {
        "whole_turn": study.whole_turn,
        "time_to_target": study.time_to_target,
        "against_time": [{"time": time, "reliability": value} for time, value in curve],
    }


def show(result: Json, target: float, *, is_worst: bool) -> None:
    linear = result["first_order"]
    heading(f"At {result['angle']:g}°{', the least reliable angle,' * is_worst} and time {result['time']:g}")
    say(f"The nominal output is {result['nominal']:.9g}.")
    sampled = (
        f"at least {result['reliability']:.9g}"
        if result["is_bound"]
        else f"{result['reliability']:.6g} ± {result['standard_error']:.2g}"
    )
    table(
        ["", "Monte Carlo", "first order"],
        [
            ["mean error M", number(result["mean"]), number(linear["mean"])],
            ["sd √D", number(result["sd"]), number(linear["sd"])],
            [
                "M ± 3√D",
                *(
                    f"{number(own['mean'] - 3 * own['sd'], 4)} to {number(own['mean'] + 3 * own['sd'], 4)}"
                    for own in (result, linear)
                ),
            ],
            ["reliability", sampled, number(linear["reliability"])],
        ],
    )
    if result["is_bound"]:
        say(f"None of {result['samples']:,} samples failed, so that is a 95 % lower bound.")
    life = result["time_to_target"]
    facts(
        [
            ("Samples that cannot be assembled", f"{result['unassembled']:,} of {result['samples']:,}"),
            ("The paper's one-sided reliability", result["one_sided"]),
            ("Safety factor, limit/(|M| + 3√D)", result["safety_factor"]),
            ("Accurate over the whole turn", number(result["whole_turn"], 3 if result["whole_turn"] < 0.99 else 5)),
            (f"Time until the reliability is {target:g}", number(life, 4) if life < float("inf") else "not reached"),
        ]
    )
    heading("Which dimension to tighten: shares of the variance")
    ranked = sorted(linear["influences"].items(), key=lambda item: -item[1]["manufacture"] - item[1]["wear"])
    table(
        ["dimension", "sensitivity", "manufacture", "wear"],
        [[name, own["sensitivity"], percent(own["manufacture"]), percent(own["wear"])] for name, own in ranked],
    )
    heading("Against time")
    table(["time", "reliability"], [list(row.values()) for row in result["against_time"][::4]])


def draw(figure: Figure, study: MechanismStudy) -> None:
    model, result, turn = study.mechanism, study.accuracy, study.turn
    figure.set_size_inches(7, 9.5)
    panels = figure.subfigures(3, 1, squeeze=False)[:, 0]
    sketch, band, falling = (panel.subplots() for panel in panels)
    points = model.points(result.angle)
    for index, path in enumerate(model.points(turn.angles).values()):
        sketch.plot(*path, ":", color="0.55", linewidth=1, label=None if index else "paths over a turn")
    for index, ends in enumerate(internals(model).links):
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
    unit = "degrees" if internals(model).is_angle else "in the units of the file"
    band.set(xlabel="crank angle, degrees", ylabel=f"error, {unit}", title=f"at time {result.time:g}")
    falling.plot(study.times, study.reliability, label=f"at {result.angle:g}°")
    falling.plot(result.time, result.reliability, "o", color="black", linestyle="none", label="the time asked for")
    falling.set(xlabel="time, in the units of the wear rates", ylabel="reliability R(t)")
    for panel, axes in zip(panels, (sketch, band, falling), strict=True):
        legend(panel, axes)
