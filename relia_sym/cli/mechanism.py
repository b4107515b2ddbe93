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
    target: Annotated[float, typer.Option(help="Give the time at which the reliability falls to this.")] = 0.9,
    samples: Annotated[int, typer.Option(help="Monte Carlo samples.")] = 1_000_000,
    seed: common.Seed = 0,
    jobs: Annotated[int, typer.Option(help="Cores to use; -1 for all. The result is the same.")] = 1,
    encoding: common.Encoding = None,
    plot: common.Plot = None,
    as_json: common.Json = False,
) -> None:
    """How likely a linkage is to stay accurate as it wears."""
    import math
    from dataclasses import asdict

    import numpy as np

    from relia_sym.io.mechanism_file import read_mechanism
    from relia_sym.models import arguments
    from relia_sym.report import plots, results, terminal

    with common.running(file, plot=plot) as run:
        arguments.probability("--target", target)
        model = read_mechanism(common.source(file, None, None, encoding, None))
        with terminal.progress("Sampling", samples) as advance:
            found = model.accuracy(
                angle, time, samples=samples, seed=seed, jobs=jobs, progress=lambda done: advance(steps=done)
            )
        turn = model.turn(time, seed=seed)
        life = model.time_to(
            target, angle, samples=max(100_000, min(math.ceil(100 / (1 - target)), 10_000_000)), seed=seed
        )
        times = np.linspace(0, max(2 * life if life < math.inf else 0, 1.25 * time) or 1, 21)
        curve = model.reliability(times, found.angle, seed=seed)
        result = asdict(found) | {
            # The turn has fewer samples, whose noise could put it above one of its own angles.
            "whole_turn": min(turn.throughout, found.reliability),
            "time_to_target": life,
            "against_time": [
                {"time": moment, "reliability": value} for moment, value in zip(times, curve, strict=True)
            ],
        }
        run.draw(lambda figure: plots.mechanism(figure, model, found, turn, (times, curve)))
        run.finish(result, lambda: results.mechanism(result, target, is_worst=angle is None), as_json=as_json)
