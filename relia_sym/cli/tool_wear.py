from functools import partial
from typing import Annotated, Any, cast

import typer

from relia_sym.cli import common
from relia_sym.errors import InputError

EXAMPLE = (
    "relia-sym example synthetic-tools.csv\nrelia-sym tool-wear synthetic-tools.csv --limit 0.3 --limit-sd 0.02 --at 45"
)


def command(
    file: common.TableFile,
    limit: Annotated[float | None, typer.Option(help="The mean wear at which a tool is withdrawn.")] = None,
    limit_sd: Annotated[float | None, typer.Option(help="Its sd. Default: 0.")] = None,
    limit_sample: Annotated[
        str | None, typer.Option(metavar="FILE", help="Or a column of the wear of withdrawn tools.")
    ] = None,
    at: Annotated[list[float] | None, typer.Option(help="Give the reliability at this time. Repeats.")] = None,
    target: Annotated[float, typer.Option(help="The reliability at which to change the tool.")] = 0.9,
    change_cost: Annotated[float | None, typer.Option(help="The whole cost of a planned change.")] = None,
    failure_cost: Annotated[float | None, typer.Option(help="The whole cost of an unplanned one.")] = None,
    falling: Annotated[
        bool, typer.Option("--falling", help="The readings fall toward the limit, as a thickness does.")
    ] = False,
    law: Annotated[str, typer.Option(help="The law of wear: auto, normal (the paper's) or lognormal.")] = "auto",
    by: Annotated[
        list[str] | None, typer.Option(metavar="COLUMN", help="Fit each value of this column apart. Repeats.")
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
    """When to change a tool, from the wear of several."""
    from relia_sym.common import arguments
    from relia_sym.io.tables.columns import read_sample
    from relia_sym.io.tool_wear.readings import read_wear
    from relia_sym.models.tool_wear.study import study_groups
    from relia_sym.models.tool_wear.tools import ToolWear
    from relia_sym.report import tool_wear as report
    from relia_sym.report.tool_wear_plot import draw

    with common.running(file, limit_sample, plot=plot) as run:
        if (limit is None) == (limit_sample is None):
            raise InputError("give the limit: either --limit, with --limit-sd if it varies, or --limit-sample")
        if (change_cost is None) != (failure_cost is None):
            raise InputError("give both --change-cost and --failure-cost, or neither")
        costs = None if change_cost is None or failure_cost is None else (change_cost, failure_cost)
        for option, cost in zip(("--change-cost", "--failure-cost"), costs or (), strict=False):
            arguments.positive(option, cost)
        source = common.source(file, column, sheet, encoding, decimal, time_unit, repeats="wear")
        data = read_wear(source, by or [], common.headers_for("wear", column))
        withdrawn, run.table = cast(Any, limit), data.usage
        if limit_sample:
            sample = common.source(limit_sample, None, None, encoding, decimal)
            withdrawn, run.sample = read_sample(sample, "wear", data.wear_unit, signed=True)
        fit = partial(ToolWear, limit=withdrawn, limit_sd=limit_sd, falling=falling, law=cast(Any, law))
        studies = study_groups(data.groups, lambda readings: fit(*readings), at or [], target, costs, seed)
        run.draw(lambda figure: draw(figure, studies, data))
        run.finish(report.as_json(studies), lambda: report.show(studies, data, is_verbose=verbose), as_json=as_json)
