from typing import Annotated, Any

import typer

from relia_sym.cli import common
from relia_sym.errors import InputError

EXAMPLE = (
    "relia-sym example synthetic-makers.csv\n"
    "relia-sym batch-life synthetic-makers.csv --best 2 --worst 8 --best-life 1800 --worst-life 600"
)
_PAPER = {"best": 0.0, "worst": 6.0, "best_life": 1800.0, "worst_life": 0.0}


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
    import numpy as np

    import relia_sym as rs
    from relia_sym.io import layouts
    from relia_sym.report import plots, results

    with common.running(file, plot=plot) as run:
        given = dict(zip(_PAPER, (best, worst, best_life, worst_life), strict=True))
        lacking = [f"--{name.replace('_', '-')}" for name, value in given.items() if value is None]
        if lacking and (file or len(lacking) < len(given)):
            raise InputError(f"give {', '.join(lacking)} too")
        scale: dict[str, Any] = _PAPER if lacking else given
        lot = rs.BatchLife(**scale, quality_mean=mean, quality_sd=sd)
        if file:
            if mean is not None or sd is not None:
                raise InputError("give either a file or --mean and --sd, not both")
            makers = rs.compare_makers(
                layouts.read_qualities(common.source(file, column, sheet, encoding, decimal)), **scale, seed=seed
            )
            batches = {maker.maker: maker.batch for maker in makers}
            rows = [
                {key: value for key, value in vars(maker).items() if key != "batch"}
                | {"groups": maker.batch.group_sums(groups)}
                for maker in makers
            ]
        else:
            total = lot.total()
            rows = [
                {
                    "maker": "lot",
                    "total": total,
                    "in_tolerance": lot.in_tolerance(),
                    "interval": (total, total),
                    "groups": lot.group_sums(groups),
                }
            ]
            lives = np.linspace(scale["best_life"], 0, 6)
            batches = {
                f"worst life {life:g}": rs.BatchLife(**scale | {"worst_life": life}, quality_mean=mean, quality_sd=sd)
                for life in lives
            }
        edges = np.linspace(scale["best"], scale["worst"], groups + 1)
        run.draw(lambda figure: plots.batch_life(figure, batches, scale["best"], scale["worst"]))
        run.finish({"makers": rows}, lambda: results.batch_life(rows, edges), as_json=as_json)
