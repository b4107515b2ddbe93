"""The `tool-wear` command's figure."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy import stats

from relia_sym.common.canvas import COLOURS, axis_label, legend, plain
from relia_sym.common.internals import internals
from relia_sym.io.tool_wear.readings import WearTable
from relia_sym.models.tool_wear.observed import Crossings
from relia_sym.models.tool_wear.study import ToolStudy
from relia_sym.models.tool_wear.tools import ToolWear
from relia_sym.runtime.array_types import Floats

_MOST_PATHS, _MOST_GROUPS = 200, 6
_REACH = 1.15  # times the last reading, past which a fitted curve is a guess that should not be drawn


def draw(figure: Figure, studies: Sequence[ToolStudy], data: WearTable) -> None:
    costs = [_cost] * bool(studies[0].costs)
    if studies[0].group is None:
        parts = [_paths, _survival, *costs, _overlap]
        figure.set_size_inches(7, 3 * len(parts))
        for panel, part in zip(figure.subfigures(len(parts), 1, squeeze=False)[:, 0], parts, strict=True):
            part(axes := panel.subplots(), studies[0], data.units)
            legend(panel, axes, 3)
        return
    shown = studies[:_MOST_GROUPS]
    figure.set_size_inches(9 + 3 * len(costs), 1 + 2.4 * len(shown))
    entries: dict[str, Artist] = {}
    for study, row in zip(shown, figure.subplots(len(shown), 2 + len(costs), squeeze=False), strict=True):
        for axes, part in zip(row, (_paths, _survival, *costs), strict=True):
            part(axes, study, data.units)
            axes.set_title(f"{plain(', '.join(data.usage.used['by']))} = {plain(str(study.group))}; {study.tools.law}")
            handles, labels = axes.get_legend_handles_labels()
            entries |= {label.partition(" (")[0]: handle for handle, label in zip(handles, labels, strict=True)}
    figure.legend(list(entries.values()), list(entries), loc="outside lower center", ncols=4)
    if len(shown) < len(studies):
        figure.suptitle(f"The first {len(shown)} of {len(studies)} groups")


def _last_reading(model: ToolWear) -> float:
    return max(path.time[-1] for path in internals(model).paths)


def _moment(study: ToolStudy) -> float:
    last = _last_reading(study.tools)
    return study.change.time if 0 < study.change.time <= _REACH * last else last


def _times(study: ToolStudy) -> Floats:
    return np.linspace(0, max(_last_reading(study.tools), 1.05 * _moment(study)), 400)


def _paths(axes: Axes, study: ToolStudy, units: tuple[str, str]) -> None:
    model, times, paths = study.tools, _times(study), internals(study.tools).paths
    label = "tools" if len(paths) <= _MOST_PATHS else f"{_MOST_PATHS} of {len(paths):,} tools"
    for index, path in enumerate(paths[:_MOST_PATHS]):
        axes.plot(
            *path, "-" if len(path.time) > 1 else ".", color="0.65", linewidth=0.7, label=None if index else label
        )
    axes.plot(times, model.mean(times), "-", color=COLOURS[0], label=f"fitted mean ({model.shape})")
    axes.axhline(model.limit, color=COLOURS[1], linestyle="--", label="limit")
    if model.limit_sd:
        band = model.limit + 2 * model.limit_sd * np.array([-1, 1])
        axes.axhspan(*band, color=COLOURS[1], alpha=0.15, linewidth=0, label="limit ± 2 sd")
    axes.set(xlabel=axis_label("time", units[0]), ylabel=axis_label("wear", units[1]))


def _survival(axes: Axes, study: ToolStudy, units: tuple[str, str]) -> None:
    model, times, workings = study.tools, _times(study), internals(study.tools)
    axes.plot(times, model.reliability(times), "-", color=COLOURS[0], label=f"fitted ({model.law})")
    if model.limit_sd:
        at_mean = workings.fit.reliability(times, workings.worn(model.limit), 0.0)
        axes.plot(times, at_mean, "--", color=COLOURS[0], linewidth=0.9, label="fitted, at the mean limit")
    if workings.crossings:
        _observed(axes, workings.crossings, times, is_complete=0 in model.observed.survival)
    if (is_whole := model.measured.withdrawn == 0).any() and (workings.crossings or model.measured.count.min() > 2):
        label = "measured" if is_whole.all() else "measured, until a tool is withdrawn"
        points = model.measured.time[is_whole], model.measured.reliability[is_whole]
        axes.plot(*points, "o", color="black", markersize=3, linestyle="none", label=label)
    axes.axhline(study.target, color="0.4", linestyle=":", label="target")
    axes.set(xlabel=axis_label("time", units[0]), ylabel="reliability R(t)", ylim=(-0.03, 1.03))


def _observed(axes: Axes, crossings: Crossings, times: Floats, *, is_complete: bool) -> None:
    ends = crossings.ends
    end = times[-1] if is_complete else ends[-1]
    seen = crossings.at(np.union1d(times[times <= end], ends[:: -(-len(ends) // 400)]))
    axes.step(seen.time, seen.survival, "-", where="post", color=COLOURS[2], label="observed")
    label = "95 % band of the observed"
    axes.fill_between(
        seen.time, seen.low, seen.high, step="post", color=COLOURS[2], alpha=0.15, linewidth=0, label=label
    )


def _cost(axes: Axes, study: ToolStudy, units: tuple[str, str]) -> None:
    assert study.costs and study.cheapest
    times, best = _times(study)[1:], study.cheapest
    rates = study.tools.cost_rate(times, *study.costs)
    axes.plot(times, rates, "-", color=COLOURS[0], label="changed at this time")
    axes.axhline(best.cost_rate_to_limit, color=COLOURS[1], linestyle="--", label="run to the limit")
    if best.time <= times[-1]:
        axes.plot(best.time, best.cost_rate, "o", color="black", linestyle="none", label="cheapest")
    top = 1.5 * max(best.cost_rate_to_limit, 2 * rates.min())
    axes.set(xlabel=axis_label("time", units[0]), ylabel="cost per unit of time", ylim=(0, top))


def _overlap(axes: Axes, study: ToolStudy, units: tuple[str, str]) -> None:
    model, moment, workings = study.tools, _moment(study), internals(study.tools)
    centre, spread = map(float, workings.fit.at(np.array(moment)))
    limit = workings.worn(model.limit)
    laws: dict[str, tuple[Any, Any]] = {
        f"wear at time {moment:.4g}": (centre, spread and workings.fit.law.distribution(centre, spread)),
        "limit": (limit, model.limit_sd and stats.norm(limit, model.limit_sd)),
    }
    worn = np.unique([np.linspace(law.ppf(1e-4), law.ppf(0.998), 200) for _, law in laws.values() if law])
    densities = []
    for (label, (middle, law)), colour, line in zip(laws.items(), COLOURS, ("-", "--"), strict=False):
        if law:
            densities.append(law.pdf(worn))
            axes.plot(workings.reading(worn), densities[-1], color=colour, linestyle=line, label=label)
        else:
            axes.axvline(float(workings.reading(middle)), color=colour, linestyle=line, label=label)
    if densities:
        is_shaded = (worn > limit) | (len(densities) > 1)
        axes.fill_between(workings.reading(worn), np.min(densities, axis=0), where=is_shaded, color="0.82")
    axes.set(xlabel=axis_label("wear", units[1]), ylabel="density")
