"""When to change a tool: what the `tool-wear` command shows."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeVar

from relia_sym.common.arguments import Seed
from relia_sym.common.progress import steps
from relia_sym.errors import InputError, collected_warnings, warn
from relia_sym.models.tool_wear.costs import Cheapest
from relia_sym.models.tool_wear.tools import ChangeTime, ToolWear
from relia_sym.runtime.array_types import Floats

Data = TypeVar("Data")


@dataclass(frozen=True)
class ToolStudy:
    """`reliability` is at `times`, and `change` at the `target`. A `group` is None if the tools are not grouped."""

    group: str | None
    tools: ToolWear
    times: Sequence[float]
    reliability: Floats
    target: float
    change: ChangeTime
    warnings: list[str]
    costs: tuple[float, float] | None
    cheapest: Cheapest | None


def study_groups(
    groups: Mapping[str | None, Data],
    fit: Callable[[Data], ToolWear],
    times: Sequence[float],
    target: float,
    costs: tuple[float, float] | None,
    seed: Seed,
) -> list[ToolStudy]:
    """Errors and warnings name their group."""
    studies = []
    for group, data in steps("Fitting", groups.items()):
        prefix = "" if group is None else f"group {group!r}: "
        with collected_warnings() as notes:
            try:
                tools = fit(data)
            except InputError as error:
                raise InputError(f"{prefix}{error}") from None
            reliability, change = tools.reliability(times), tools.change_time(target, seed=seed)
            cheapest = tools.cheapest(*costs) if costs else None
        for note in notes:
            warn(prefix + note, stacklevel=2)
        studies.append(ToolStudy(group, tools, times, reliability, target, change, notes, costs, cheapest))
    return studies
