"""The `batch-life` command's result: as JSON, on the terminal, and drawn."""

from itertools import pairwise

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from relia_sym.common.canvas import MOST_LINES, legend, line_style, plain
from relia_sym.common.listing import first_few
from relia_sym.models.batch_life.makers import Maker
from relia_sym.models.batch_life.study import BatchStudy
from relia_sym.report.json_output import Json
from relia_sym.report.terminal import chance, facts, heading, number, percent, say, table, with_unit, within
from relia_sym.runtime.array_types import Floats

_MOST_MARKS, _MOST_LEADS = 500, 8


def as_json(study: BatchStudy) -> Json:
    rows = [{key: value for key, value in vars(maker).items() if key != "batch"} for maker in study.makers] or [
        {
            "maker": name,
            "total": lot.total(),
            "in_tolerance": lot.in_tolerance(),
            "interval": (lot.total(),) * 2,
            "ppk": lot.ppk(),
        }
        for name, lot in study.lots.items()
    ]
    return {"makers": [row | {"groups": study.group_sums[row["maker"]]} for row in rows]}


def show(study: BatchStudy, unit: str, *, with_groups: bool, is_verbose: bool) -> None:
    if study.makers:
        _show_ranking(study.makers)
        if is_verbose:
            _show_samples(study.makers, unit)
    else:
        heading("Life per item made")
        facts(
            [
                ("Total", float(study.lots["lot"].total())),
                ("In tolerance", percent(float(study.lots["lot"].in_tolerance()))),
                ("Ppk", f"{study.lots['lot'].ppk():.2f}"),
            ]
        )
    names = list(study.group_sums)
    for first in range(0, len(names) * with_groups, 4):
        shown = names[first : first + 4]
        heading("Life by group (eq. 8, reconstructed)")
        table(
            [with_unit("from", unit), with_unit("to", unit), *shown],
            zip(study.edges[:-1], study.edges[1:], *map(study.group_sums.__getitem__, shown), strict=True),
        )


def _show_ranking(makers: list[Maker]) -> None:
    narrowest = _narrowest(makers)
    heading("Ranking, by life per item made")
    table(
        ["rank", "maker", "n", "life", "95 % interval", "in tolerance", "Ppk"],
        [
            [
                rank,
                own.maker,
                own.count,
                within(own.total, narrowest),
                " to ".join(within(end, narrowest) for end in own.interval),
                chance(own.in_tolerance, is_percent=True),
                f"{own.ppk:.2f}",
            ]
            for rank, own in enumerate(makers, 1)
        ],
    )
    unsure = [f"{ahead.maker} over {behind.maker}" for ahead, behind in pairwise(makers) if not ahead.ahead_of_next]
    if unsure:
        listed = first_few(unsure, _MOST_LEADS, "; ", "; and")
        say(f"Leads that are no more than the sampling noise: {listed}.")
    elif len(makers) > 1:
        say("Each maker is ahead of the next by more than the sampling noise.")
    if counts := sorted({own.lots for own in makers if own.lots and own.lots > 1}):
        count = f"{counts[0]:,}" + f" to {counts[-1]:,}" * (len(counts) > 1)
        say(
            f"The intervals allow for the spread between lots, from {count} lots{' of each maker' * (len(makers) > 1)}."
        )


def _show_samples(makers: list[Maker], unit: str) -> None:
    narrowest = _narrowest(makers)
    heading("The samples")
    table(
        ["maker", with_unit("mean", unit), with_unit("sd", unit), "average life of its items"],
        [[own.maker, _mean(own), number(own.sd, 3), within(own.sample_total, narrowest)] for own in makers],
    )


def _narrowest(makers: list[Maker]) -> tuple[float, float]:
    """One interval sets the digits of all the lives, so that they can be compared."""
    return min((own.interval for own in makers), key=lambda interval: interval[1] - interval[0])


def _mean(maker: Maker) -> str:
    """With digits enough to show a small share of the sd."""
    return number(maker.mean, min(4 + int(np.log10(1 + abs(maker.mean) / maker.sd)), 15))


def left_out(study: BatchStudy) -> str | None:
    count = len(study.curves)
    return f"the plot shows the best {MOST_LINES} of the {count:,} lots" if count > MOST_LINES else None


def draw(figure: Figure, study: BatchStudy, unit: str) -> None:
    (low, high), best, shown = sorted(study.scale.ends), study.scale.best, list(study.curves)[:MOST_LINES]
    if study.samples:
        rows = 0.5 + 0.25 * len(shown)
        figure.set_size_inches(7, 4.6 + 2 * rows)
        above, axes, below = figure.subplots(3, height_ratios=[rows, 2.6, rows])
        below.sharex(axes)
        _lives(above, study.makers[:MOST_LINES])
        _measurements(below, [(name, study.samples[name]) for name in shown], (low, high))
    else:
        axes = below = figure.subplots()
    for index, name in enumerate(shown):
        # A narrow lot would fall between evenly spaced points.
        around = study.curves[name].mode() + np.outer([-1, 1], (high - low) * np.geomspace(1e-6, 1, 200)).ravel()
        quality = np.union1d(np.linspace(low, high, 300), np.clip(np.append(around, best), low, high))
        axes.plot(quality, study.curves[name].curve(quality), label=plain(name), **line_style(index))
    axes.set(ylabel="life per item made and unit of quality", title=(left_out(study) or "").capitalize())
    below.set(xlabel=f"{with_unit('quality parameter', plain(unit))} (best at {best:g})")
    legend(figure, axes, 4)


def _lives(axes: Axes, makers: list[Maker]) -> None:
    for index, own in enumerate(makers):
        colour = line_style(index)["color"]
        axes.plot(own.interval, [index] * 2, "-", color=colour)
        axes.plot(own.total, index, "o" if index else "*", color=colour, markersize=5 if index else 12)
        axes.annotate(number(own.total, 4), (own.total, index), (0, 5), textcoords="offset points", ha="center", size=8)
    axes.set_yticks(range(len(makers)), [plain(own.maker) for own in makers])
    lead = {True: "lasts longest", False: "leads, but within the sampling noise", None: ""}[makers[0].ahead_of_next]
    title = f"{plain(makers[0].maker)} {lead}" if lead else ""
    axes.set(xlabel="life per item made, with its 95 % interval", ylim=(len(makers) - 0.5, -0.8), title=title)


def _measurements(axes: Axes, samples: list[tuple[str, Floats]], ends: tuple[float, float]) -> None:
    for index, (_, values) in enumerate(samples):
        marks = np.quantile(values, np.linspace(0, 1, min(len(values), _MOST_MARKS)), method="nearest")
        # Spread across the row, so that equal values do not hide each other.
        rows = index + (np.arange(len(marks)) * 0.618 % 1 - 0.5) / 2
        axes.plot(marks, rows, ".", markersize=3, color=line_style(index)["color"], linestyle="none")
    for end in ends:
        axes.axvline(end, color="0.3", linestyle=":")
    is_thinned = any(len(values) > _MOST_MARKS for _, values in samples)
    axes.set_yticks(range(len(samples)), [plain(name) for name, _ in samples])
    title = f"Measured values{f' (at most {_MOST_MARKS} quantiles of a lot)' * is_thinned}, and the tolerance"
    axes.set(ylim=(len(samples) - 0.5, -0.5), title=title)
