"""The `cycle-time` command's figure: the time to finish, the reasons ranked, and the main laws beside their data."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from relia_sym.common.canvas import COLOURS, axis_label, legend, plain
from relia_sym.common.internals import internals
from relia_sym.laws.foreign import product_limit
from relia_sym.laws.methods.lattice import Curve
from relia_sym.models.cycle_time.logged_times import FittedSeries
from relia_sym.models.cycle_time.stops import StopAnalysis

_BARS, _LAWS, _LABEL = 12, 6, 28  # the last in characters


def _short(label: str) -> str:
    return plain(label if len(label) <= _LABEL else label[: _LABEL - 1] + "…")


def draw(figure: Figure, analysis: StopAnalysis) -> None:
    rank = {cure.kind: place for place, cure in enumerate(analysis.kinds)}
    series = sorted(analysis.fits, key=lambda each: rank.get(each.kind, -1))[:_LAWS]
    rows, bars = (len(series) + 2) // 3, min(len(analysis.kinds), _BARS)
    heights = [2.8, 1.0 + 0.22 * bars, 0.4 + 1.8 * rows]
    figure.set_size_inches(7.5, sum(heights))
    grid = figure.add_gridspec(3, 1, height_ratios=heights)
    top, middle, bottom = (figure.add_subfigure(grid[row]) for row in range(3))
    _time_to_finish(top.subplots(), analysis)
    _pareto(middle.subplots(), analysis)
    for index, each in enumerate(series):
        _law(axes := bottom.add_subplot(rows, min(3, len(series)), index + 1), each, analysis.unit)
    legend(bottom, axes)


def draw_groups(figure: Figure, groups: dict[str, StopAnalysis]) -> None:
    shown = list(groups)[: 3 * _BARS]
    figure.set_size_inches(7.5, 1.2 + 0.22 * len(shown))
    axes, places = figure.subplots(), np.arange(len(shown))
    axes.barh(places, [100 * (1 - groups[name].part.availability()) for name in shown], color=COLOURS[0])
    axes.set_yticks(places, list(map(_short, shown)))
    title = f"The worst {len(shown)} of {len(groups)}" if len(shown) < len(groups) else ""
    axes.set(xlabel="share of the time in repair, %", ylim=(len(shown) - 0.4, -0.6), title=title)


def _time_to_finish(axes: Axes, analysis: StopAnalysis) -> None:
    cycle, marked = analysis.job, analysis.quantiles[0.95]
    low = float(internals(cycle).quantile(np.array(1e-4), np.array(1 - 1e-4)))  # an axis needs no warning of few digits
    high = max(analysis.quantiles[0.99], analysis.interval_95[1])
    is_wide = high > 30 * low > 0
    margin = 0.05 * (high - low) or 0.05 * high
    times = (
        np.geomspace(0.9 * low, 1.2 * high, 400) if is_wide else np.linspace(max(low - margin, 0), high + margin, 400)
    )
    axes.plot(times, cycle.cdf(times))
    axes.axvspan(*analysis.interval_95, color="0.9")
    axes.axvline(marked, color="0.4", linestyle=":")
    axes.set(
        xlabel=axis_label("cycle time" if analysis.parts == 1 else f"time for {analysis.parts:,} parts", analysis.unit),
        ylabel="chance of being done",
        xscale="log" if is_wide else "linear",
        ylim=(0, 1.02),
        title=f"95 % are done by {marked:.5g} {plain(analysis.unit)}".strip() + " (grey: its uncertainty)",
    )


def _pareto(axes: Axes, analysis: StopAnalysis) -> None:
    """By downtime in the long run, which logged totals are not when each kind has its own clock."""
    names = [_short(cure.kind) for cure in analysis.kinds]
    shares = np.array([cure.mttr / cure.mtbf for cure in analysis.kinds])
    shares *= 100 / (shares.sum() or 1)
    if len(names) > _BARS:
        names[_BARS - 1 :] = [f"{len(names) - _BARS + 1} others"]
        shares = np.append(shares[: _BARS - 1], shares[_BARS - 1 :].sum())
    places = np.arange(len(names))
    axes.barh(places, shares, color=COLOURS[0])
    axes.plot(np.cumsum(shares), places, color=COLOURS[1], marker="o", markersize=3)
    axes.set_yticks(places, names)
    axes.set(xlabel="share of downtime, %, and its running total", xlim=(0, 102), ylim=(len(names) - 0.4, -0.6))


def _law(axes: Axes, series: FittedSeries, unit: str) -> None:
    positive = series.times[series.times > 0]
    is_wide = positive.size and positive.max() > 30 * np.median(positive)
    span = (
        np.geomspace(0.8 * positive.min(), 1.2 * positive.max(), 400)
        if is_wide
        else np.linspace(0, 1.15 * series.times.max() or 1, 400)
    )
    axes.plot(
        span,
        product_limit(series.times, series.censored).curve(Curve.CDF, span),
        color="0.65",
        linewidth=3,
        label="logged",
    )
    axes.plot(span, series.law.cdf(span), color=COLOURS[0], linewidth=1.2, linestyle="-", label="law used")
    label = f"{series.event}, {plain(unit)}" if unit else series.event
    axes.set(title=_short(series.kind), xlabel=label, ylabel="cdf", xscale="log" if is_wide else "linear")
