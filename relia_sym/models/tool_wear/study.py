"""When to change a tool: what the `tool-wear` command shows."""

from collections.abc import Sequence
from dataclasses import dataclass

from relia_sym.arguments import Seed
from relia_sym.arrays import Floats
from relia_sym.models.tool_wear.tools import ChangeTime, ToolWear


@dataclass(frozen=True)
class ToolStudy:
    """`reliability` is at `times`, and `change` at the `target`."""

    tools: ToolWear
    times: Sequence[float]
    reliability: Floats
    target: float
    change: ChangeTime


def study_tools(tools: ToolWear, times: Sequence[float], target: float, seed: Seed) -> ToolStudy:
    return ToolStudy(tools, times, tools.reliability(times), target, tools.change_time(target, seed=seed))
