"""The `batch-life` command's result: as JSON, on the terminal, and drawn."""

import numpy as np
from matplotlib.figure import Figure

from relia_sym.arrays import Floats
from relia_sym.models.batch_life.study import BatchStudy
from relia_sym.report.canvas import MOST_LINES, legend, plain
from relia_sym.report.json_output import Json
from relia_sym.report.terminal import facts, heading, number, percent, say, table


def as_json(study: BatchStudy) -> Json:
    rows = [{key: value for key, value in vars(maker).items() if key != "batch"} for maker in study.makers] or [
        {"maker": name, "total": lot.total(), "in_tolerance": lot.in_tolerance(), "interval": (lot.total(),) * 2}
        for name, lot in study.lots.items()
    ]
    return {"makers": [row | {"groups": study.group_sums[row["maker"]]} for row in rows]}


def show(result: Json, edges: Floats) -> None:
    makers = result["makers"]
    heading("Life per item made")
    if "count" in makers[0]:
        table(
            ["maker", "n", "mean", "sd", "in tolerance", "life", "95 % interval", "sample average"],
            [
                [
                    *(
                        row["maker"],
                        row["count"],
                        number(row["mean"], 5),
                        number(row["sd"], 3),
                        percent(row["in_tolerance"]),
                    ),
                    *(
                        number(row["total"], 5),
                        " to ".join(number(end, 4) for end in row["interval"]),
                        number(row["sample_total"], 5),
                    ),
                ]
                for row in makers
            ],
        )
    else:
        facts([("Total", makers[0]["total"]), ("In tolerance", percent(makers[0]["in_tolerance"]))])
    for ahead, behind in zip(makers, makers[1:], strict=False):
        size = "more than" if ahead["ahead_of_next"] else "no more than"
        say(f"{ahead['maker']} is ahead of {behind['maker']} by {size} the sampling noise.")
    for first in range(0, len(makers), 4):
        shown = makers[first : first + 4]
        heading("Life by group (eq. 8, reconstructed)")
        table(
            ["from", "to", *(row["maker"] for row in shown)],
            zip(edges[:-1], edges[1:], *(row["groups"] for row in shown), strict=True),
        )


def draw(figure: Figure, study: BatchStudy) -> None:
    best, worst = study.edges[[0, -1]]
    axes = figure.subplots()
    for label, batch in list(study.curves.items())[:MOST_LINES]:
        # A narrow lot would fall between evenly spaced points.
        around = batch.mode() + np.outer([-1, 1], abs(worst - best) * np.geomspace(1e-6, 1, 200)).ravel()
        quality = np.union1d(np.linspace(best, worst, 300), np.clip(around, min(best, worst), max(best, worst)))
        axes.plot(quality, batch.curve(quality), label=plain(label))
    axes.set(xlabel=f"quality parameter (best at {best:g})", ylabel="life per item made and unit of quality")
    legend(figure, axes, 4)
