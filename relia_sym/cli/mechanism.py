from typing import Annotated

import typer

from relia_sym.cli import common

EXAMPLE = "relia-sym example needle-bar.toml\nrelia-sym mechanism needle-bar.toml --time 2000"


def command(
    file: Annotated[str, typer.Argument(metavar="FILE", help="A mechanism in TOML; - for standard input.")],
    angle: Annotated[
        float | None, typer.Option(help="The crank angle in degrees. Default: the least reliable.")
    ] = None,
    time: Annotated[float, typer.Option(help="The time in service, in the unit of the wear rates.")] = 0.0,
    target: Annotated[
        float, typer.Option(help="The reliability for which to find the time, and the tolerances.")
    ] = 0.9,
    samples: Annotated[int, typer.Option(help="Monte Carlo samples.")] = 1_000_000,
    seed: common.Seed = 0,
    jobs: Annotated[int, typer.Option(help="Cores to use; -1 for all. The result is the same.")] = 1,
    encoding: common.Encoding = None,
    plot: common.Plot = None,
    as_json: common.Json = False,
) -> None:
    """How likely a linkage is to stay accurate as it wears."""
    from relia_sym.common import arguments
    from relia_sym.io.mechanism_accuracy import read_mechanism
    from relia_sym.models.mechanism_accuracy.study import study_mechanism
    from relia_sym.report import mechanism_accuracy as report
    from relia_sym.report import terminal

    with common.running(file, plot=plot) as run:
        arguments.probability("--target", target)
        model, run.encoding = read_mechanism(common.source(file, None, None, encoding, None))
        with terminal.progress("Sampling", samples) as advance:
            study = study_mechanism(
                model,
                angle,
                time,
                target,
                samples=samples,
                seed=seed,
                jobs=jobs,
                progress=lambda done: advance(steps=done),
            )
        result = report.as_json(study)
        run.draw(lambda figure: report.draw(figure, study))
        run.finish(result, lambda: report.show(result, study), as_json=as_json)
