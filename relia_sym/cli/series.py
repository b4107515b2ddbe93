from typing import Annotated

import typer

from relia_sym.cli import common
from relia_sym.errors import InputError

EXAMPLE = "relia-sym series --index 1 --index 1.5 --index 2 --correlation 0.5"


def command(
    correlation: Annotated[float, typer.Option(help="The elements' common correlation r.")],
    index: Annotated[list[float] | None, typer.Option(help="An element's index z. Repeats.")] = None,
    safety_factor: Annotated[list[float] | None, typer.Option(help="An element's safety factor K. Repeats.")] = None,
    variation: Annotated[
        list[float] | None, typer.Option(help="The coefficient of variation: one, or one for each K.")
    ] = None,
    needed: Annotated[int | None, typer.Option(help="It works while this many elements do. Default: all.")] = None,
    plot: common.Plot = None,
    as_json: common.Json = False,
) -> None:
    """The reliability of correlated elements in series."""
    import numpy as np

    from relia_sym.common import arguments
    from relia_sym.models.correlated_series.series import safety_index
    from relia_sym.models.correlated_series.study import study_system
    from relia_sym.report import correlated_series as report

    with common.running(plot=plot) as run:
        factors, variations = safety_factor or [], variation or []
        if len(variations) not in ({1, len(factors)} if factors else {0}):
            raise InputError("give --variation once, or once for each --safety-factor")
        indices = np.append(arguments.finite("--index", index or []), safety_index(factors, variations))
        if not indices.size:
            raise InputError("give the elements, with --index or with --safety-factor and --variation")
        arguments.finite("--correlation", correlation)
        study = study_system(indices, correlation, needed)
        result = report.system_json(study)
        run.draw(lambda figure: report.draw_system(figure, study))
        run.finish(result, lambda: report.show_system(result, study), as_json=as_json)
