"""The results of the `series` and `assemble` commands: as JSON, on the terminal, and drawn."""

from dataclasses import asdict

import numpy as np
from matplotlib.figure import Figure, SubFigure

from relia_sym.common.canvas import COLOURS, axis_label, legend, plain
from relia_sym.io.correlated_series import Parts
from relia_sym.models.correlated_series.assembly import Assemblies, Outcome
from relia_sym.models.correlated_series.experiment import GainExperiment
from relia_sym.models.correlated_series.series import reliability_gain, series_failure
from relia_sym.models.correlated_series.study import AssemblyStudy, SystemStudy
from relia_sym.report.json_output import Json
from relia_sym.report.terminal import amount, facts, heading, number, rough, say, table, with_unit


def system_json(study: SystemStudy) -> Json:
    return {
        key: getattr(study, key) for key in ("reliability", "failure", "gain", "linear_gain", "independent_failure")
    }


def show_system(result: Json, study: SystemStudy) -> None:
    labels = {
        "reliability": "Reliability",
        "failure": "Failure probability",
        "gain": "Exact gain",
        "linear_gain": "The paper's linear gain",
    }
    if _is_redundant(study):
        del labels["linear_gain"]
        labels["independent_failure"] = "Failure if they were independent"
    facts((label, f"{result[key]:.10g}") for key, label in labels.items())
    if _is_redundant(study) and study.failure > 1.001 * study.independent_failure > 0:
        times = number(study.failure / study.independent_failure, 3)
        say(f"Correlation harms this system: it fails {times} times as often. That is our result, and not the paper's.")


def _is_redundant(study: SystemStudy) -> bool:
    return study.needed not in (None, len(study.indices))


def draw_system(figure: Figure, study: SystemStudy) -> None:
    indices, correlation = study.indices, study.correlation
    axes, grid = figure.subplots(), np.linspace(-1 if correlation < 0 else 0, 1, 81)
    if _is_redundant(study):
        failures = series_failure(indices, grid, needed=study.needed)
        axes.plot(grid, failures, label=f"{study.needed} of {len(indices)} needed")
        axes.plot(correlation, study.failure, "o", color="black", linestyle="none", label="this system")
        axes.set(xlabel="correlation r", ylabel="chance of failure", yscale="log" if failures.any() else "linear")
        legend(figure, axes)
        return
    axes.plot(grid, reliability_gain(indices, grid), label="exact")
    axes.plot(grid, reliability_gain(indices, grid, "linear"), label="the paper's straight line")
    axes.plot(
        correlation,
        study.gain,
        "o",
        color="black",
        linestyle="none",
        label="this system",
    )
    axes.set(xlabel="correlation r", ylabel="reliability gain η")
    legend(figure, axes)


def assembly_json(study: AssemblyStudy, parts: Parts) -> Json:
    chosen, places = study.chosen, tuple(study.leftovers.T)
    result = _ways_json(chosen) | {"assemblies": len(chosen.plan), "whole_lot": _ways_json(study.whole)}
    result["leftovers"] = [
        {
            "part": parts.types[part],
            "unit": None if parts.spare[row] else parts.units[row],
            "row": line,
            "screened": screened,
        }
        for (row, part), line, screened in zip(
            study.leftovers.tolist(), parts.row_numbers[places].tolist(), chosen.screened[places].tolist(), strict=True
        )
    ]
    if study.reshuffled:
        result["reshuffled"] = _outcome_json(study.reshuffled)
    if study.experiments:
        result["experiment"] = asdict(study.experiments[-1])
        result["experiments"] = list(map(asdict, study.experiments))
    return result


def _ways_json(result: Assemblies) -> Json:
    return {way: _outcome_json(getattr(result, way)) for way in ("as_built", "random", "selective")}


def _outcome_json(outcome: Outcome | None) -> Json:
    figures = {key: getattr(outcome, key, None) for key in ("mean_life", "median_life", "life_90", "correlation")}
    return figures | {"fits": [vars(fit) for fit in outcome.fits] if outcome else []}


def show_assembly(result: Json, keep: int | None, unit: str, *, is_verbose: bool) -> None:
    chosen = {way: result[way] for way in result["whole_lot"]}
    _show_ways(
        "The whole lot",
        result["whole_lot"] | ({"reshuffled": result["reshuffled"]} if "reshuffled" in result else {}),
        unit,
    )
    if keep is not None:
        _show_ways(f"The best {keep}", chosen, unit)
    fits = [
        [
            way.replace("_", " "),
            fit["law"],
            ", ".join(f"{name} {number(value, 4)}" for name, value in fit["parameters"].items()),
            number(fit["rms_error"], 2),
        ]
        for way, own in chosen.items()
        for fit in own["fits"]
    ]
    if fits and is_verbose:
        heading("Laws fitted to R(t), best first" + ("" if keep is None else f", for the best {keep}"))
        table(["", "law", "parameters", "rms error"], fits)
    for trial in result.get("experiments", []):
        factor = number(min(trial["safety_factor"]), 3)
        heading(f"The gain at time {amount(trial['time'], unit, 4)}, where the least safety factor is {factor}")
        keys = ["correlation", "empirical", "f22", "estimated", "exact", "linear"]
        rows = [[number(cell, 3) for cell in row] for row in zip(*map(trial.get, keys), strict=True)]
        table(["correlation", "counted", "F₂₂", "by eq. 1", "exact", "linear"], rows)
    if left := result["leftovers"]:
        heading(f"Parts in none of the {result['assemblies']:,} assemblies ({len(left):,})")
        rows = [
            [row["row"], row["part"], row["unit"] or "spare", "screened out" if row["screened"] else "left over"]
            for row in left[:10]
        ]
        table(["row", "part", "unit", "why"], rows)
        if len(left) > len(rows):
            say("--plan lists them all.")


def _show_ways(title: str, ways: Json, unit: str) -> None:
    heading(title)
    keys = ("mean_life", "median_life", "life_90")
    table(
        ["", *(with_unit(f"{kind} life", unit) for kind in ("mean", "median", "90 %")), "correlation"],
        [
            [
                way.replace("_", " "),
                *(rough(own[key]) for key in keys),
                "-" if (r := own["correlation"]) is None else number(round(r, 2) + 0),
            ]
            for way, own in ways.items()
        ],
    )


def draw_assembly(figure: Figure, study: AssemblyStudy, unit: str) -> None:
    experiment = study.experiments
    lots = {"whole lot": study.whole} | ({} if study.keep is None else {f"best {study.keep}": study.chosen})
    figure.set_size_inches(7, 4.2 + 2.8 * -(-len(experiment) // 4))
    panels = figure.subfigures(2 if experiment else 1, 1, squeeze=False)[:, 0]
    axes = panels[0].subplots()
    for (lot, result), width in zip(lots.items(), (1.2, 2.4), strict=False):
        ways = {"as built": result.as_built, "random": result.random, "selective": result.selective}
        for (way, outcome), colour, line in zip(ways.items(), COLOURS, (":", "--", "-"), strict=False):
            if outcome:
                every = max(1, len(outcome.times) // 2000)
                steps = np.append(0, outcome.times[::every]), np.append(1, outcome.reliability[::every])
                axes.step(*steps, where="post", color=colour, linestyle=line, linewidth=width, label=f"{way}, {lot}")
    axes.set(xlabel=axis_label("time", unit), ylabel="reliability R(t)")
    panels[0].legend(loc="outside lower center", ncols=2 if len(lots) > 1 else 3)
    if experiment:
        _draw_experiments(panels[1], experiment, unit)


def _draw_experiments(panel: SubFigure, experiments: list[GainExperiment], unit: str) -> None:
    columns = min(len(experiments), 4)
    grid = panel.subplots(-(-len(experiments) // columns), columns, squeeze=False).ravel()
    for axes, trial in zip(grid, experiments, strict=False):
        axes.plot(trial.correlation, trial.exact, label="exact")
        axes.plot(trial.correlation, trial.linear, label="the paper's straight line")
        axes.plot(
            trial.correlation, trial.empirical, "o", color="black", markersize=4, linestyle="none", label="counted"
        )
        axes.plot(trial.correlation, trial.estimated, "x", color=COLOURS[2], linestyle="none", label="by eq. 1")
        title = f"at {amount(trial.time, plain(unit), 4)}, K = {trial.safety_factor.min():.3g}"
        axes.set(xlabel="correlation of wear r", title=title)
    for axes in grid[len(experiments) :]:
        axes.remove()
    grid[0].set(ylabel="reliability gain η")
    legend(panel, grid[0], 4)
