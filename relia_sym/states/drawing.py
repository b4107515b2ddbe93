"""A state graph as a picture: states in columns by their distance from the start, and an arrow for each move."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy as sp

from relia_sym.common.canvas import COLOURS, plain
from relia_sym.states.clocks import Clock
from relia_sym.symbolic.typesetting.typeset import plain_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LABELLED = 60  # transitions; the labels of more would only hide each other
_COLUMN, _ROW = 1.9, 1.3  # inches
_LARGEST = 16  # inches
_GREEK = {"lam": "lambda", "lamda": "lambda", "lmbda": "lambda"}  # since Python keeps the word lambda to itself


def draw_graph(
    figure: Figure, names: Sequence[Hashable], ways: Mapping[tuple[Any, Any], Any], starts: Sequence[Hashable]
) -> None:
    places = _layout(names, list(ways), starts)
    width, height = np.ptp(list(places.values()), axis=0) + np.array([_COLUMN, _ROW * 1.3])
    scale = min(1, _LARGEST / max(width, height))
    figure.set_size_inches(max(width * scale, 3), max(height * scale, 1.6))
    axes = figure.add_subplot(aspect="equal", xlim=(-_COLUMN / 2, width - _COLUMN / 2), ylim=(-height / 2, height / 2))
    axes.set_axis_off()
    boxes, size = {}, 10 * max(scale, 0.3)
    for name in names:
        box = {"boxstyle": "round,pad=0.6", "facecolor": "#dcedf7" if name in starts else "white", "edgecolor": "0.2"}
        x, y = places[name]
        label = axes.text(x, y, plain(f"{name!s:^3}"), ha="center", va="center", size=size, bbox=box, zorder=3)
        boxes[name] = label.get_bbox_patch()
    for (source, target), way in ways.items():
        start, end, is_clock = places[source], places[target], isinstance(way, Clock)
        # An arrow bends away from its twin in the other direction, and around the states that lie between its ends.
        is_long = abs(end - start)[0] > 1.5 * _COLUMN or (end[0] == start[0] and abs(end - start)[1] > 1.5 * _ROW)
        bend, colour = 0.4 if is_long else 0.13 if (target, source) in ways else 0.0, COLOURS[is_clock]
        style = {"arrowstyle": "-|>", "connectionstyle": f"arc3,rad={-bend}", "color": colour, "linewidth": scale}
        ends = {"patchA": boxes[source], "patchB": boxes[target], "linestyle": "--" if is_clock else "-"}
        axes.annotate("", tuple(end), tuple(start), arrowprops=style | ends, size=size)
        if len(ways) <= _LABELLED:
            # A label stands before the middle, where crossing arrows would put theirs on top of each other.
            along = 0.5 if start[1] == end[1] or is_long else 0.36
            across = 2 * along * (1 - along) * bend * (end - start)[::-1] * [-1, 1]
            box = {"boxstyle": "round,pad=0.12", "facecolor": "white", "edgecolor": "none"}
            x, y = start + along * (end - start) + across
            axes.text(x, y, _label(way), ha="center", va="center", color=colour, size=size, bbox=box, zorder=4)


def _label(way: Any) -> str:
    if isinstance(way, Clock):
        return plain(way.name)
    rate = sp.sympify(way)
    greek = {}
    for symbol in rate.atoms(sp.Symbol):
        stem = symbol.name.rstrip("0123456789").partition("_")[0]
        greek[symbol] = sp.Symbol(symbol.name.replace(stem, _GREEK.get(stem, stem), 1))
    return plain(plain_text(rate.xreplace(greek), {}))


def _layout(names: Sequence[Hashable], edges: list[tuple[Any, Any]], starts: Sequence[Hashable]) -> dict[Any, Any]:
    """Each column holds the states that the one before it leads to. States that cannot be reached come last."""
    places: dict[Any, Any] = {}
    column, depth = list(starts), 0
    while column:
        for row, name in enumerate(column):
            places[name] = np.array([depth * _COLUMN, ((len(column) - 1) / 2 - row) * _ROW])
        following = [j for name in column for i, j in edges if i == name and j not in places]
        column, depth = list(dict.fromkeys(following)) or [name for name in names if name not in places], depth + 1
    return places
