"""A state graph as a picture: states in columns by their distance from the start, and an arrow for each move."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy as sp

from relia_sym.common.canvas import COLOURS, plain
from relia_sym.runtime.array_types import Floats
from relia_sym.states.clocks import Branch, Clock
from relia_sym.states.graph import ways_in
from relia_sym.symbolic.typesetting.typeset import plain_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LABELLED = 60  # transitions; the labels of more would only hide each other
_COLUMN, _ROW = 1.9, 1.3  # inches
_SHORT_LABEL = 11  # letters; longer labels move the states apart
_ALONG = (0.5, 0.38, 0.62, 0.28, 0.72, 0.2, 0.8)  # the places on its arrow at which a label may stand
_LARGEST = 16  # inches
_LOOP, _LOOP_BEND = np.array([0.13, 0.15]), 2.2  # where an arrow back to its own state ends, and how far it bulges
_GREEK = {"lam": "lambda", "lamda": "lambda", "lmbda": "lambda"}  # since Python keeps the word lambda to itself


def draw_graph(
    figure: Figure, names: Sequence[Hashable], ways: Mapping[tuple[Any, Any], Any], starts: Sequence[Hashable]
) -> None:
    labels = {ends: _label(way) for ends, way in ways.items()} if len(ways) <= _LABELLED else {}
    stretch = max(1, min(2, max(map(len, labels.values()), default=0) / _SHORT_LABEL))
    cells = _layout(names, list(ways), starts)
    places = {name: cell * [_COLUMN, _ROW] * stretch for name, cell in cells.items()}
    width, height = np.ptp(list(places.values()), axis=0) + np.array([_COLUMN, _ROW * 1.3 * stretch])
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
    taken = [(places[name], _half_size(f"{name!s:^3}") + 0.12) for name in names]
    for (source, target), way in ways.items():
        start, end, (columns, rows) = places[source], places[target], abs(cells[target] - cells[source])
        is_clock = any(isinstance(each, Clock | Branch) for each in ways_in(way))
        # An arrow bends away from its twin in the other direction, and around the states that lie between its ends.
        is_long = columns > 1.5 or (columns == 0 and rows > 1.5)
        bend, colour = 0.4 if is_long else 0.13 if (target, source) in ways else 0.0, COLOURS[is_clock]
        if source == target:
            start, end, bend = start + _LOOP * [-1, 1], end + _LOOP, _LOOP_BEND
        style = {"arrowstyle": "-|>", "connectionstyle": f"arc3,rad={-bend}", "color": colour, "linewidth": scale}
        ends = {"patchA": boxes[source], "patchB": boxes[target], "linestyle": "--" if is_clock else "-"}
        axes.annotate("", tuple(end), tuple(start), arrowprops=style | ends, size=size)
        if text := labels.get((source, target)):
            across = bend * (end - start)[::-1] * [-1, 1] * (1.5 if source == target else 1)
            spots = [start + along * (end - start) + 2 * along * (1 - along) * across for along in _ALONG]
            x, y = spot = min(spots, key=partial(_covered, _half_size(text), taken))
            taken.append((spot, _half_size(text)))
            box = {"boxstyle": "round,pad=0.12", "facecolor": "white", "edgecolor": "none"}
            axes.text(x, y, text, ha="center", va="center", color=colour, size=size, bbox=box, zorder=4)


def _half_size(text: str) -> Floats:
    return np.array([0.055 * len(text), 0.13])


def _covered(half_size: Floats, taken: list[tuple[Floats, Floats]], spot: Floats) -> float:
    """How much of the states and the other labels a label at this spot would hide."""
    return sum(float(np.maximum(half_size + own - abs(spot - centre), 0).prod()) for centre, own in taken)


def _label(way: Any) -> str:
    return plain(" or ".join(map(_written, ways_in(way))))


def _written(way: Any) -> str:
    if isinstance(way, Clock):
        return way.name
    if isinstance(way, Branch):
        chance = _written(way.chance)
        return f"({chance})·{way.clock.name}" if " " in chance else f"{chance}·{way.clock.name}"
    rate = sp.sympify(way)
    greek = {}
    for symbol in rate.atoms(sp.Symbol):
        stem = symbol.name.rstrip("0123456789").partition("_")[0]
        greek[symbol] = sp.Symbol(symbol.name.replace(stem, _GREEK.get(stem, stem), 1))
    return plain_text(rate.xreplace(greek), {})


def _layout(names: Sequence[Hashable], edges: list[tuple[Any, Any]], starts: Sequence[Hashable]) -> dict[Any, Any]:
    """Each column holds the states that the one before it leads to. States that cannot be reached come last."""
    places: dict[Any, Any] = {}
    column, depth = list(starts), 0
    while column:
        for row, name in enumerate(column):
            places[name] = np.array([depth, (len(column) - 1) / 2 - row])
        following = [j for name in column for i, j in edges if i == name and j not in places]
        column, depth = list(dict.fromkeys(following)) or [name for name in names if name not in places], depth + 1
    return places
