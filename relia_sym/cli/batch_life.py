from typing import Annotated

import typer

from relia_sym.cli import common
from relia_sym.errors import InputError

EXAMPLE = (
    "relia-sym example synthetic-makers.csv\n"
    "relia-sym batch-life synthetic-makers.csv --best 2 --worst 8 --best-life 1800 --worst-life 600"
)


def command(
    file: Annotated[
        str | None, typer.Argument(metavar="[FILE]", help="A table of measured values; or give --mean and --sd.")
    ] = None,
    best: Annotated[float | None, typer.Option(help="The end of the tolerance with the longest life.")] = None,
    worst: Annotated[float | None, typer.Option(help="The other end.")] = None,
    best_life: Annotated[float | None, typer.Option(help="The life at the best end.")] = None,
    worst_life: Annotated[float | None, typer.Option(help="The life at the worst end.")] = None,
    mean: Annotated[
        float | None, typer.Option(help="With no file: the mean. Default: the middle of the tolerance.")
    ] = None,
    sd: Annotated[float | None, typer.Option(help="With no file: the sd. Default: a sixth of the tolerance.")] = None,
    groups: Annotated[int, typer.Option(help="The number of groups in eq. 8.")] = 30,
    column: common.Columns = None,
    sheet: common.Sheet = None,
    encoding: common.Encoding = None,
    decimal: common.Decimal = None,
    seed: common.Seed = 0,
    plot: common.Plot = None,
    as_json: common.Json = False,
) -> None:
    """Which maker's lot lasts longer. With no options, the paper's own lot."""
    from relia_sym.io.batch_life import read_qualities
    from relia_sym.models.batch_life.study import Scale, study_lot, study_makers
    from relia_sym.report import batch_life as report

    with common.running(file, plot=plot) as run:
        given = dict(zip(Scale._fields, (best, worst, best_life, worst_life), strict=True))
        lacking = [f"--{name.replace('_', '-')}" for name, value in given.items() if value is None]
        if lacking and (file or len(lacking) < len(given)):
            raise InputError(f"give {', '.join(lacking)} too")
        scale = Scale(*(value for value in given.values() if value is not None))
        if not file:
            study = study_lot(mean, sd, scale, groups)
        elif mean is not None or sd is not None:
            raise InputError("give either a file or --mean and --sd, not both")
        else:
            samples = read_qualities(common.source(file, column, sheet, encoding, decimal))
            study = study_makers(samples, scale, groups, seed)
        result = report.as_json(study)
        run.draw(lambda figure: report.draw(figure, study))
        run.finish(result, lambda: report.show(result, study.edges), as_json=as_json)
