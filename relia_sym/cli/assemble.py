from pathlib import Path
from typing import Annotated, Any

import typer

from relia_sym.cli import common
from relia_sym.errors import InputError

EXAMPLE = "relia-sym example synthetic-axles.csv\nrelia-sym assemble synthetic-axles.csv --keep 21 --plan plan.csv"


def command(
    file: common.TableFile,
    screen: Annotated[
        float | None, typer.Option(help="Remove units with a part worn past this share of its limit.")
    ] = None,
    keep: Annotated[
        int | None, typer.Option(help="Use only this many of the longest-lived parts of each type.")
    ] = None,
    plan: Annotated[Path | None, typer.Option(metavar="FILE", help="Write which part goes where, as CSV.")] = None,
    correlation: Annotated[
        float | None, typer.Option(help="Also reshuffle the units to this correlation of wear.")
    ] = None,
    experiment: Annotated[
        bool, typer.Option("--experiment", help="Also find the gain against the correlation.")
    ] = False,
    column: common.Columns = None,
    sheet: common.Sheet = None,
    encoding: common.Encoding = None,
    decimal: common.Decimal = None,
    time_unit: common.TimeUnit = None,
    seed: common.Seed = 0,
    plot: common.Plot = None,
    as_json: common.Json = False,
) -> None:
    """Which worn parts to put together, and what that gains."""
    from dataclasses import asdict

    import numpy as np

    import relia_sym as rs
    from relia_sym.io import layouts
    from relia_sym.io.plan import leftovers, plan_csv
    from relia_sym.report import plots, results

    with common.running(file, plot=plot, output=plan) as run:
        if plan and plan.suffix.lower() in (".xlsx", ".xls", ".ods"):
            raise InputError(f"--plan {plan}: the plan is CSV, so give it a name that ends in .csv")
        parts = layouts.read_parts(common.source(file, column, sheet, encoding, decimal, time_unit))
        options: dict[str, Any] = {**parts.values, "spare": parts.spare, "screen": screen}
        whole = rs.selective_assembly(**options)
        chosen = whole if keep is None else rs.selective_assembly(**options, keep=keep)
        result = _ways(chosen) | {"assemblies": len(chosen.plan), "whole_lot": _ways(whole)}
        left = leftovers(chosen)
        result["leftovers"] = [
            {
                "part": parts.types[part],
                "unit": None if parts.spare[row] else parts.units[row],
                "row": number,
                "screened": screened,
            }
            for (row, part), number, screened in zip(
                left.tolist(),
                parts.row_numbers[tuple(left.T)].tolist(),
                chosen.screened[tuple(left.T)].tolist(),
                strict=True,
            )
        ]
        units = ~parts.spare & ~whole.screened.any(axis=1)
        lives, trial = whole.life[units], None
        if correlation is not None:
            with np.errstate(divide="ignore"):
                wear = parts.values["wear"][units] if "wear" in parts.values else 1 / lives
            order = rs.reshuffle(wear, correlation, seed=seed)
            shuffled: dict[str, Any] = {
                name: np.take_along_axis(grid[units], order, axis=0) for name, grid in parts.values.items()
            }
            result["reshuffled"] = _outcome(rs.selective_assembly(**shuffled).as_built)
        if experiment:
            trial = rs.gain_experiment(lives, seed=seed)
            result["experiment"] = asdict(trial)
        if plan:
            run.files[plan] = plan_csv(parts, chosen)
        lots = {"whole lot": whole} | ({} if keep is None else {f"best {keep}": chosen})
        run.draw(lambda figure: plots.assembly(figure, lots, trial, parts.unit))
        run.finish(result, lambda: results.assembly(result, keep), as_json=as_json)


def _ways(result: Any) -> dict[str, Any]:
    return {way: _outcome(getattr(result, way)) for way in ("as_built", "random", "selective")}


def _outcome(outcome: Any) -> dict[str, Any]:
    figures = {key: getattr(outcome, key, None) for key in ("mean_life", "median_life", "life_90", "correlation")}
    return figures | {"fits": [vars(fit) for fit in outcome.fits] if outcome else []}
