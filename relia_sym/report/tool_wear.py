"""The `tool-wear` command's result: as JSON, and on the terminal."""

import math
from collections.abc import Sequence

from relia_sym.io.tool_wear.readings import WearTable
from relia_sym.models.tool_wear.study import ToolStudy
from relia_sym.report.json_output import Json
from relia_sym.report.terminal import amount, facts, heading, number, say, table, with_unit

_MOST_ROWS = 40  # of a table, or of all the groups' tables; a longer one is thinned out
_MOST_HEADERS = 12


def as_json(studies: Sequence[ToolStudy], data: WearTable) -> Json:
    if studies[0].group is None:
        return _of_study(studies[0]) | {"columns": data.columns}
    groups = [{"group": study.group, **_of_study(study), "warnings": study.warnings} for study in studies]
    return {"groups": groups, "columns": data.columns}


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
    }


def show(studies: Sequence[ToolStudy], data: WearTable) -> None:
    roles = {"wear": "wear" if data.columns["tool"] else "a tool each", "by": "groups"}
    used = [f"{_headers(own)} ({roles.get(name, name)})" for name, own in data.columns.items() if own]
    say(f"Columns used: {'; '.join(used)}.")
    for study in studies:
        group = "" if study.group is None else f"{', '.join(data.columns['by'])} = {study.group}: "
        most = max(8, _MOST_ROWS // len(studies))
        _show_measured(study, data.units, group, most)
        _show_observed(study, data.units[0], group, most)
        _show_fit(study, data.units[0], group)


def _headers(headers: list[str]) -> str:
    more = len(headers) - _MOST_HEADERS
    return ", ".join(map(repr, headers[:_MOST_HEADERS])) + f" and {more} more" * (more > 0)


def _thinned(title: str, rows: list[Json], most: int) -> list[Json]:
    every = -(-len(rows) // most)
    heading(title + (f" (one time in {every}; --json has all)" if every > 1 else ""))
    return rows[(len(rows) - 1) % every :: every]


def _show_measured(study: ToolStudy, units: tuple[str, str], group: str, most: int) -> None:
    if not (rows := _rows(study.tools.measured)):
        return
    rows = _thinned(f"{group}Measured", rows, most)
    headers = [with_unit("time", units[0]), "tools", with_unit("mean wear", units[1]), with_unit("sd", units[1])]
    cells = [list(row.values())[:-1] for row in rows]
    if not any(row["withdrawn"] for row in rows):
        table([*headers, "reliability"], cells)
        return
    marks = [f"* {row['withdrawn']}" if row["withdrawn"] else "" for row in rows]
    table([*headers, "reliability", "withdrawn"], [[*own, mark] for own, mark in zip(cells, marks, strict=True)])
    say("* This row leaves out the tools that were withdrawn earlier, so its reliability may be too high.", hanging=2)


def _show_observed(study: ToolStudy, unit: str, group: str, most: int) -> None:
    if not (rows := _rows(study.tools.observed)):
        heading(f"{group}Observed")
        say("No tool reached the limit, so the readings cannot confirm the fit there.")
        return
    rows = _thinned(f"{group}Observed crossings of the limit", rows, min(most, 15))
    cells = [[row["time"], number(row["survival"], 3), f"{row['low']:.3f} to {row['high']:.3f}"] for row in rows]
    table([with_unit("time", unit), "survival", "95 % band"], cells)


def _show_fit(study: ToolStudy, unit: str, group: str) -> None:
    heading(f"{group}Fitted")
    tools = study.tools
    change, *interval = (
        amount(time, unit) if math.isfinite(time) else "not reached"
        for time in (study.change.time, *study.change.interval)
    )
    centre, spread = ("mean", "sd") if tools.law == "normal" else ("median", "spread")
    facts(
        [
            ("Law of wear", tools.law),
            (f"Curve of the {centre}", tools.shape),
            (f"Curve of the {spread}", tools.sd_shape),
            *((f"Reliability at {amount(t, unit)}", r) for t, r in zip(study.times, study.reliability, strict=True)),
            (f"Change time, at a reliability of {study.target:g}", change),
            ("Its 95 % interval", " to ".join(interval)),
        ]
    )
