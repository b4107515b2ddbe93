from typing import Annotated, Any

import typer

from relia_sym.cli import common
from relia_sym.errors import InputError, warn

EXAMPLE = (
    "relia-sym example synthetic-makers.csv\n"
    "relia-sym batch-life synthetic-makers.csv --best 2 --worst 8 --best-life 1800 --worst-life 600"
)


def command(
    context: typer.Context,
    file: Annotated[
        str | None, typer.Argument(metavar="[FILE]", help="A table of measured values; or give --mean and --sd.")
    ] = None,
    best: Annotated[float | None, typer.Option(help="The quality with the longest life.")] = None,
    worst: Annotated[
        list[float] | None, typer.Option(help="The end of the tolerance. Give it twice if --best lies between two.")
    ] = None,
    best_life: Annotated[float | None, typer.Option(help="The life at --best.")] = None,
    worst_life: Annotated[float | None, typer.Option(help="The life at --worst.")] = None,
    bounded: Annotated[
        bool, typer.Option("--bounded", help="The quality cannot pass --best, as an ovality cannot pass 0.")
    ] = False,
    pool: Annotated[
        bool, typer.Option("--pool", help="The columns of quality are one process, with each row a subgroup.")
    ] = False,
    mean: Annotated[
        float | None, typer.Option(help="With no file: the mean. Default: the middle of the tolerance.")
    ] = None,
    sd: Annotated[float | None, typer.Option(help="With no file: the sd. Default: a sixth of the tolerance.")] = None,
    groups: Annotated[int, typer.Option(help="Show eq. 8 for this number of groups.")] = 30,
    column: common.Columns = None,
    sheet: common.Sheet = None,
    encoding: common.Encoding = None,
    decimal: common.Decimal = None,
    seed: common.Seed = 0,
    plot: common.Plot = None,
    verbose: common.Verbose = False,
    as_json: common.Json = False,
) -> None:
    """Which maker's lot lasts longer. With no options, the paper's own lot."""
    from relia_sym.io.batch_life import read_qualities
    from relia_sym.models.batch_life.makers import Scale
    from relia_sym.models.batch_life.study import study_lot, study_makers
    from relia_sym.report import batch_life as report

    with common.running(file, plot=plot) as run:
        given: dict[str, Any] = dict(zip(Scale._fields, (best, worst, best_life, worst_life), strict=False))
        lacking = [f"--{name.replace('_', '-')}" for name, value in given.items() if value is None]
        if lacking and (file or len(lacking) < len(given)):
            raise InputError(f"give {', '.join(lacking)} too")
        scale, unit = Scale(bounded=bounded) if lacking else Scale.checked(**given, bounded=bounded), ""
        if not file:
            if pool or column or sheet or encoding or decimal:
                warn("--pool, --column, --sheet, --encoding and --decimal change nothing with no file", stacklevel=1)
            study = study_lot(mean, sd, scale, groups)
        elif mean is not None or sd is not None:
            raise InputError("give either a file or --mean and --sd, not both")
        else:
            source = common.source(file, column, sheet, encoding, decimal, repeats="quality")
            data = read_qualities(source, common.headers_for("quality", column), is_pooled=pool)
            study, unit, run.table = study_makers(data.samples, data.lots, scale, groups, seed), data.unit, data.usage
        if plot and (note := report.left_out(study)):
            warn(note, stacklevel=1)
        is_asked = getattr(context.get_parameter_source("groups"), "name", "") == "COMMANDLINE"
        run.draw(lambda figure: report.draw(figure, study, unit))
        run.finish(
            report.as_json(study),
            lambda: report.show(study, unit, with_groups=is_asked, is_verbose=verbose),
            as_json=as_json,
        )
