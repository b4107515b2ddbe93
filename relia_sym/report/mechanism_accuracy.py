"""The `mechanism` command's result: as JSON, on the terminal, and drawn."""

import math
from collections.abc import Callable
from dataclasses import asdict

import numpy as np
from matplotlib.figure import Figure

from relia_sym.common.canvas import COLOURS, legend, plain
from relia_sym.common.internals import internals
from relia_sym.models.mechanism_accuracy.study import MechanismStudy
from relia_sym.models.mechanism_accuracy.tolerances import Split
from relia_sym.report.json_output import Json
from relia_sym.report.terminal import facts, heading, number, percent, say, table


def as_json(study: MechanismStudy) -> Json:
    curve = zip(study.times, study.reliability, strict=True)
    return asdict(study.accuracy) | {
        "whole_turn": study.whole_turn,
        "time_to_target": study.time_to_target,
        "against_time": [{"time": time, "reliability": value} for time, value in curve],
        "tolerances": asdict(study.tolerances),
    }


def show(result: Json, study: MechanismStudy) -> None:
    linear, target, is_distance = result["first_order"], study.target, internals(study.mechanism).position.is_distance
    when = f"{',' * study.is_worst_angle} and time {result['time']:g}" * study.has_wear
    heading(f"At {result['angle']:g}°{', the least reliable angle' * study.is_worst_angle}{when}")
    if is_distance:
        say("The error is the point's distance from its nominal place.")
    else:
        say(f"The nominal output is {result['nominal']:.9g}.")
    floor = 0 if is_distance else -math.inf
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
                    f"{number(max(own['mean'] - 3 * own['sd'], floor), 4)} to {number(own['mean'] + 3 * own['sd'], 4)}"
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
            (
                f"Time until the reliability is {target:g}{'' if study.is_worst_angle else ' at this angle'}",
                number(life, 4) if life < math.inf else "not reached",
            ),
        ][: None if study.has_wear else -1]
    )
    heading("Which dimension to tighten: shares of the variance")
    ranked = sorted(linear["influences"].items(), key=lambda item: -item[1]["manufacture"] - item[1]["wear"])
    columns = slice(None if study.has_wear else -1)
    rows = [[name, own["sensitivity"], percent(own["manufacture"]), percent(own["wear"])] for name, own in ranked]
    table(["dimension", "sensitivity", "manufacture", "wear"][columns], [row[columns] for row in rows])
    _show_tolerances(study)
    if study.has_wear:
        heading("Against time")
        table(["time", "reliability"], [list(row.values()) for row in result["against_time"][::4]])


def _show_tolerances(study: MechanismStudy) -> None:
    factor, when = study.tolerances.factor, f" at time {study.accuracy.time:g}" * study.has_wear
    heading(f"Tolerances (±){when}")
    columns: dict[str, Callable[[Split], float]] = {"for manufacture": lambda own: own.manufacture}
    if study.has_wear:
        columns |= {"kept for wear": lambda own: own.wear, "in all": lambda own: own.manufacture + own.wear}
    if 0 < factor < math.inf:
        columns["manufacture allowed"] = lambda own: factor * own.manufacture
    rows = [
        [name, *(number(of(own), 4) for of in columns.values())] for name, own in study.tolerances.dimensions.items()
    ]
    table(["dimension", *columns], rows)
    angle = f"{study.accuracy.angle:g}°"
    aim = f"a reliability of {study.target:g} at {angle}{when.replace(' at ', ' and ')}"
    if not factor:
        say(f"No manufacturing tolerance gives {aim}: even exact parts fall short.")
    elif math.isinf(factor):
        say(f"The manufacturing tolerances do not stand in the way of {aim}.")
    else:
        change = "must shrink" if factor < 1 else "may grow"
        say(f"For {aim}, the manufacturing tolerances {change} to {factor:.3g} times what they are.")
    if not study.is_worst_angle:
        say(
            f"This advice holds at {angle} only. Over a whole turn {percent(study.whole_turn)} are accurate; leave out "
            "--angle for the least reliable angle."
        )


def draw(figure: Figure, study: MechanismStudy) -> None:
    model, result, turn = study.mechanism, study.accuracy, study.turn
    is_distance = internals(model).position.is_distance
    figure.set_size_inches(7, 9.5 if study.has_wear else 6.5)
    panels = figure.subfigures(2 + study.has_wear, 1, squeeze=False)[:, 0]
    sketch, band, *_ = plots = [panel.subplots() for panel in panels]
    points = model.points(result.angle)
    for index, path in enumerate(model.points(turn.angles).values()):
        sketch.plot(*path, ":", color="0.55", linewidth=1, label=None if index else "paths over a turn")
    for index, ends in enumerate(internals(model).position.links):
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
        turn.angles,
        np.maximum(turn.mean - 3 * turn.sd, 0 if is_distance else -np.inf),
        turn.mean + 3 * turn.sd,
        alpha=0.2,
        linewidth=0,
        label="M ± 3√D",
    )
    band.plot(turn.angles, turn.mean, color=COLOURS[0], label="mean M")
    for side in (1,) if is_distance else (1, -1):
        band.axhline(side * model.limit, color=COLOURS[1], linestyle="--", label="limit" if side > 0 else None)
    unit = "degrees" if internals(model).position.is_angle else "in the units of the file"
    title = f"at time {result.time:g}" * study.has_wear
    band.set(xlabel="crank angle, degrees", ylabel=f"{'distance' if is_distance else 'error'}, {unit}", title=title)
    for falling in plots[2:]:
        falling.plot(study.times, study.reliability, label=f"at {result.angle:g}°")
        falling.plot(result.time, result.reliability, "o", color="black", linestyle="none", label="the time asked for")
        falling.set(xlabel="time, in the units of the wear rates", ylabel="reliability R(t)")
    for panel, axes in zip(panels, plots, strict=True):
        legend(panel, axes)
