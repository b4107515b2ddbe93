from pathlib import Path
from typing import Annotated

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
    at: Annotated[
        list[float] | None, typer.Option(help="Run the experiment at this time. Repeats. Default: three usual times.")
    ] = None,
    column: common.Columns = None,
    sheet: common.Sheet = None,
    encoding: common.Encoding = None,
    decimal: common.Decimal = None,
    time_unit: common.TimeUnit = None,
    seed: common.Seed = 0,
    plot: common.Plot = None,
    verbose: common.Verbose = False,
    as_json: common.Json = False,
) -> None:
    """Which worn parts to put together, and what that gains."""
    from relia_sym.io.correlated_series import plan_csv, read_parts
    from relia_sym.models.correlated_series.study import study_assembly
    from relia_sym.report import correlated_series as report

    with common.running(file, plot=plot, output=plan) as run:
        if plan and plan.suffix.lower() in (".xlsx", ".xls", ".ods"):
            raise InputError(f"--plan {plan}: the plan is CSV, so give it a name that ends in .csv")
        parts = read_parts(common.source(file, column, sheet, encoding, decimal, time_unit))
        run.table = parts.usage
        study = study_assembly(
            parts.values,
            parts.spare,
            screen=screen,
            keep=keep,
            correlation=correlation,
            experiment=experiment,
            times=at or None,
            seed=seed,
        )
        if plan:
            run.files[plan] = plan_csv(parts, study)
        result = report.assembly_json(study, parts)
        run.draw(lambda figure: report.draw_assembly(figure, study, parts.unit))
        run.finish(result, lambda: report.show_assembly(result, keep, parts.unit, is_verbose=verbose), as_json=as_json)
