from typing import Annotated, Any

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
    column: common.Columns = None,
    sheet: common.Sheet = None,
    encoding: common.Encoding = None,
    decimal: common.Decimal = None,
    time_unit: common.TimeUnit = None,
    seed: common.Seed = 0,
    plot: common.Plot = None,
    as_json: common.Json = False,
) -> None:
    """When to change a tool, from the wear of several."""
    import relia_sym as rs
    from relia_sym.io import layouts
    from relia_sym.report import plots, results

    with common.running(file, limit_sample, plot=plot) as run:
        if (limit is None) == (limit_sample is None):
            raise InputError("give the limit: either --limit, with --limit-sd if it varies, or --limit-sample")
        withdrawn: Any = limit
        if limit_sample:
            withdrawn = layouts.read_sample(common.source(limit_sample, None, None, encoding, decimal), "wear")
        data = layouts.read_wear(common.source(file, column, sheet, encoding, decimal, time_unit))
        model = rs.ToolWear(data.tool, data.time, data.wear, withdrawn, limit_sd)
        reliability, change = model.reliability(at or []), model.change_time(target, seed=seed)
        measured = vars(model.measured)
        result = {
            "measured": [
                dict(zip(measured, row, strict=True))
                for row in zip(*(part.tolist() for part in measured.values()), strict=True)
            ],
            "reliability": reliability,
            "change_time": change.time,
            "interval": change.interval,
            "shape": model.shape,
            "sd_shape": model.sd_shape,
        }
        run.draw(lambda figure: plots.tool_wear(figure, model, change.time, target, data.units))
        run.finish(result, lambda: results.tool_wear(result, at or [], target), as_json=as_json)
