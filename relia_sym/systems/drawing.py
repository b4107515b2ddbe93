"""A small system as a picture: a tree of gates, from the system on the left to its parts on the right."""

from __future__ import annotations

from typing import TYPE_CHECKING

from relia_sym.common.canvas import COLOURS, plain
from relia_sym.systems.logic import Gate, Logic

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_BOXES, _DEEPEST = 80, 12  # a gate or a part has a box for each of its uses
_COLUMN, _ROW, _LETTER = 1.1, 0.3, 0.085  # inches


def can_be_drawn(logic: Logic) -> bool:
    boxes, depths = [1] * len(logic.parts), [0] * len(logic.parts)
    for gate in logic.gates:
        boxes.append(min(1 + sum(boxes[each] for each in gate.inputs), _MOST_BOXES + 1))
        depths.append(1 + max((depths[each] for each in gate.inputs), default=0))
    return boxes[-1] <= _MOST_BOXES and depths[-1] <= _DEEPEST


def draw_tree(figure: Figure, logic: Logic) -> None:
    axes, count, leaves = figure.add_subplot(), len(logic.parts), list[tuple[int, str]]()
    axes.set_axis_off()
    if not can_be_drawn(logic):
        figure.set_size_inches(5, 0.5)
        axes.text(0.5, 0.5, f"A system of {count:,} parts, which is too large to draw", ha="center", va="center")
        return

    def box(label: str, depth: int, y: float, colour: str, side: str) -> None:
        style = {"boxstyle": "round,pad=0.35", "facecolor": colour, "edgecolor": "0.2"}
        axes.text(depth * _COLUMN, y, label, ha=side, va="center", size=9, bbox=style, zorder=3)

    def drawn(place: int, depth: int) -> float:
        """Draw a part, or a gate with all that is below it, and give its height."""
        gate = logic.gates[place - count] if place >= count else None
        if gate is None or not gate.inputs:
            leaves.append((depth, _label(gate) if gate else plain(logic.parts[place].name)))
            box(leaves[-1][1], depth, y := -_ROW * len(leaves), "white", "left")
            return y
        if len(gate.inputs) == 1 and gate.kind in ("and", "or"):
            return drawn(gate.inputs[0], depth)
        heights = [drawn(each, depth + 1) for each in gate.inputs]
        y = (heights[0] + heights[-1]) / 2
        for height in heights:
            joined(depth, y, height)
        box(_label(gate), depth, y, "#dcedf7", "center")
        return y

    def joined(depth: int, start: float, end: float) -> None:
        across = [(depth + share) * _COLUMN for share in (0, 0.55, 0.55, 1)]
        axes.plot(across, [start, start, end, end], color=COLOURS[0], linestyle="-", linewidth=1)

    y = drawn(count + len(logic.gates) - 1, 1)
    joined(0, y, y)
    box("system works" if logic.is_of_working else "system fails", 0, y, "white", "center")
    right = max(depth * _COLUMN + _LETTER * (len(label) + 2) for depth, label in leaves)
    axes.set(xlim=(-0.6 * _COLUMN, right), ylim=(-_ROW * (len(leaves) + 0.7), -0.3 * _ROW))
    figure.set_size_inches(right + 0.6 * _COLUMN + 0.1, _ROW * (len(leaves) + 0.4) + 0.1)


def _label(gate: Gate) -> str:
    if gate.kind == "atleast":
        return f"≥ {gate.least} of {len(gate.inputs)}"
    return gate.kind if gate.inputs else str(gate.kind == "and").lower()
