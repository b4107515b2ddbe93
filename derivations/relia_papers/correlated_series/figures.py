"""The paper's figures, redrawn on synthetic axles, and the gain against the correlation."""

from typing import TYPE_CHECKING

import numpy as np

import relia_sym as rs
from relia_papers.correlated_series import axles
from relia_papers.correlated_series.formulas import derivation

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SYNTHETIC = "The axles are synthetic, since the paper's are not published."
WEAR = np.array(list(axles.WEAR.values())).T
LIVES = np.array(axles.HOURS)[:, None] * axles.LIMITS / WEAR / 1000  # thousand hours


@derivation.figure(
    "Two parts' wear at 8,000 hours (figure 1), reshuffled to a correlation of 0.7. The limit of the first splits the "
    f"second's density in two, which give F₂₁ and F₂₂. {_SYNTHETIC}"
)
def dependence(figure: "Figure") -> None:
    from relia_generated import tool_wear

    used = 8 / LIVES[:, :2]
    first, second = np.take_along_axis(used, rs.reshuffle(used, 0.7), axis=0).T
    figure.set_size_inches(7, 4.8)
    (top, corner), (points, side) = figure.subplots(
        2, 2, sharex="col", sharey="row", width_ratios=[3, 1], height_ratios=[1, 3]
    )
    corner.set_visible(False)
    grid = np.linspace(0, 1.15 * used.max(), 200)
    top.plot(grid, tool_wear.density(grid, first.mean(), first.std(ddof=1)), color="black")
    side.plot(tool_wear.density(grid, second.mean(), second.std(ddof=1)), grid, color="black", label="all axles")
    groups = (("part 1 within its limit", first < 1, "o", "--"), ("part 1 past it", first >= 1, "x", "-."))
    for number, (label, chosen, marker, line) in enumerate(groups):
        points.plot(first[chosen], second[chosen], marker, color=f"C{number}", linestyle="none", label=label)
        density = tool_wear.density(grid, second[chosen].mean(), second[chosen].std(ddof=1))
        side.plot(density, grid, color=f"C{number}", linestyle=line)
    for axes in (top, points):
        axes.axvline(1, color="0.4", linestyle=":")
    for axes in (side, points):
        axes.axhline(1, color="0.4", linestyle=":")
    points.set(xlabel="U₁: wear of the drive pinion, as a share of its limit", ylabel="U₂: the left sun gear")
    top.set(ylabel="density")
    side.set(xlabel="density")
    figure.legend(loc="outside lower center", ncols=3)


@derivation.figure(
    f"Six machines of three parts (figure 2). Each lives as long as its weakest part, which is boxed. {_SYNTHETIC}"
)
def six_machines(figure: "Figure") -> None:
    built = LIVES[:6]
    ways = {
        "as built": built,
        "sorted by life": np.take_along_axis(built, rs.selective_assembly(built).plan[::-1], axis=0),
    }
    machines = np.arange(1, 7)
    for axes, (way, lives) in zip(figure.subplots(1, 2, sharex=True, sharey=True), ways.items(), strict=True):
        for part, life, marker in zip(axles.WEAR, lives.T, "o^v", strict=True):
            axes.plot(life, machines, marker, linestyle="none", label=part)
        weakest = lives.min(axis=1)
        axes.plot(weakest, machines, "s", color="black", fillstyle="none", markersize=12, linestyle="none")
        axes.set(xlabel="life, thousand hours", title=f"{way}: mean life {weakest.mean():.1f}")
    figure.axes[0].set(ylabel="machine")
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=3)


@derivation.figure(f"The reliability of sorted and of random assemblies (figure 3). {_SYNTHETIC}")
def survival_curves(figure: "Figure") -> None:
    axes = figure.subplots()
    for keep in (41, 21):
        lot = rs.selective_assembly(LIVES, keep=keep)
        for way, outcome in (("sorted", lot.selective), ("random", lot.random)):
            label = f"{way}, {'all' if keep == len(LIVES) else 'best'} {keep}"
            axes.step(np.append(0, outcome.times), np.append(1, outcome.reliability), where="post", label=label)
    axes.set(xlabel="time, thousand hours", ylabel="reliability R(t)", xlim=(0, 1.05 * lot.selective.times[-1]))
    figure.legend(loc="outside lower center", ncols=4)


@derivation.figure(
    "The gain against r: exact (solid) and the paper's straight line (dashed). The systems are illustrative."
)
def gain_curves(figure: "Figure") -> None:
    grid = np.linspace(0, 1, 101)
    systems: list[list[float]] = [[0, 0], [1, 1.5, 2]]
    for axes, indices in zip(figure.subplots(1, 2), systems, strict=True):
        for method in ("exact", "linear"):
            axes.plot(grid, rs.reliability_gain(indices, grid, method=method), label=method)
        axes.set(xlabel="correlation r", ylabel="gain η", title=f"z = {', '.join(map(str, indices))}")
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=2)
