"""The `tool-wear` command's result: as JSON, and on the terminal."""

import math
from collections.abc import Sequence

from relia_sym.common.internals import internals
from relia_sym.io.tool_wear.readings import WearTable
from relia_sym.models.tool_wear.study import ToolStudy
from relia_sym.report.json_output import Json
from relia_sym.report.terminal import amount, chance, facts, heading, rough, say, table, with_unit, within

_MOST_ROWS = 40  # of a table, or of all the groups' tables; a longer one is thinned out
_FEWEST_TOOLS = 3  # in a measured row. The sd of two may be tiny by chance, and the reliability then absurd


def as_json(studies: Sequence[ToolStudy]) -> Json:
    if studies[0].group is None:
        return _of_study(studies[0])
    groups = [{"group": study.group, **_of_study(study), "warnings": study.warnings} for study in studies]
    return {"groups": groups}


def _rows(columns: object) -> list[Json]:
    named = vars(columns)
    return [dict(zip(named, row, strict=True)) for row in zip(*(each.tolist() for each in named.values()), strict=True)]


def _of_study(study: ToolStudy) -> Json:
    return {
        "measured": _rows(study.tools.measured),
        "observed": _rows(study.tools.observed),
        "reliability": study.reliability,
        "change_time": study.change.time,
        "interval": study.change.interval,
        "law": study.tools.law,
        "shape": study.tools.shape,
        "sd_shape": study.tools.sd_shape,
    } | ({"cheapest": vars(study.cheapest)} if study.cheapest else {})


def show(studies: Sequence[ToolStudy], data: WearTable, *, is_verbose: bool) -> None:
    names = ["" if own.group is None else f"{', '.join(data.usage.used['by'])} = {own.group}: " for own in studies]
    for study, group in zip(studies, names, strict=True):
        _show_change(study, data.units[0], group)
    for study, group in zip(studies, names, strict=True) if is_verbose else ():
        most = max(8, _MOST_ROWS // len(studies))
        _show_fit(study, group)
        _show_measured(study, data.units, group, most)
        _show_observed(study, data.units[0], group, most)


def _thinned(title: str, rows: list[Json], most: int) -> list[Json]:
    every = -(-len(rows) // most)
    heading(title + (f" (one time in {every}; --json has all)" if every > 1 else ""))
    return rows[(len(rows) - 1) % every :: every]


def _show_measured(study: ToolStudy, units: tuple[str, str], group: str, most: int) -> None:
    if not (rows := [row for row in _rows(study.tools.measured) if row["count"] >= _FEWEST_TOOLS]):
        return
    rows = _thinned(f"{group}Measured", rows, most)
    headers = [with_unit("time", units[0]), "tools", with_unit("mean wear", units[1]), with_unit("sd", units[1])]
    cells = [
        [
            row["time"],
            row["count"],
            within(row["mean"], (0, row["sd"])),
            rough(row["sd"], 2),
            chance(row["reliability"], 2),
        ]
        for row in rows
    ]
    if not any(row["withdrawn"] for row in rows):
        table([*headers, "reliability"], cells)
        return
    marks = [f"* {row['withdrawn']}" if row["withdrawn"] else "" for row in rows]
    table([*headers, "reliability", "withdrawn"], [[*own, mark] for own, mark in zip(cells, marks, strict=True)])
    say("* This row leaves out the tools that were withdrawn earlier, so its reliability may be too high.", hanging=2)


def _show_observed(study: ToolStudy, unit: str, group: str, most: int) -> None:
    if not (rows := _rows(study.tools.observed)):
        return
    rows = _thinned(f"{group}Observed crossings of the limit", rows, min(most, 15))
    cells = [[rough(row["time"]), f"{row['survival']:.2f}", f"{row['low']:.2f} to {row['high']:.2f}"] for row in rows]
    table([with_unit("time", unit), "survival", "95 % band"], cells)


def _show_change(study: ToolStudy, unit: str, group: str) -> None:
    heading(f"{group}When to change the tool")

    def time(value: float, unit: str = unit) -> str:
        return f"{within(value, study.change.interval)} {unit}".strip() if math.isfinite(value) else "not reached"

    low, high = study.change.interval
    facts(
        [
            (f"Change time, at a reliability of {study.target:g}", time(study.change.time)),
            ("Its 95 % interval", f"{time(low, '' if math.isfinite(high) else unit)} to {time(high)}"),
            *(
                (f"Reliability at {amount(t, unit)}", chance(r))
                for t, r in zip(study.times, study.reliability, strict=True)
            ),
        ]
    )
    say(_basis(study))
    if cheapest := study.cheapest:
        rates = [
            f"{rough(rate)} per {unit or 'unit of time'}" for rate in (cheapest.cost_rate, cheapest.cost_rate_to_limit)
        ]
        if math.isfinite(cheapest.time):
            say(
                f"The cheapest time is {time(cheapest.time)}. It costs {rates[0]}, which saves "
                f"{rough(100 * cheapest.saving, 2)} % against running each tool to its limit, at {rates[1]}."
            )
        elif cheapest.cost_rate:
            say(f"No planned change pays: run each tool to its limit, which costs {rates[1]}.")
        else:
            say("No planned change pays, as far as the readings show: most fitted tools never reach the limit.")


def _basis(study: ToolStudy) -> str:
    workings = internals(study.tools)
    tools = f"From {len(workings.paths):,} tools"
    if not workings.crossings:
        return f"{tools}, by regression, since each was read once. Such readings show no crossings of the limit."
    tools += ", by regression since they were read at unlike times" * workings.is_regression
    if failed := len(workings.crossings.failures):
        return f"{tools}; {failed:,} reached the limit."
    return f"{tools}. None reached the limit, so the readings cannot confirm the fit there."


def _show_fit(study: ToolStudy, group: str) -> None:
    heading(f"{group}Fitted")
    tools = study.tools
    centre, spread = ("mean", "sd") if tools.law == "normal" else ("median", "spread")
    facts(
        [
            ("Law of wear", tools.law),
            (f"Curve of the {centre}", tools.shape),
            (f"Curve of the {spread}", tools.sd_shape),
        ]
    )
