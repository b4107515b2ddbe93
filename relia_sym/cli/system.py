from typing import Annotated

import typer

from relia_sym.cli import common

EXAMPLE = "relia-sym example synthetic-cooling.xml\nrelia-sym system synthetic-cooling.xml --time 720"


def command(
    files: Annotated[
        list[str], typer.Argument(metavar="FILE...", help="Open-PSA files that form one model; - for standard input.")
    ],
    time: Annotated[float | None, typer.Option(help="The mission time, in the unit of the model's rates.")] = None,
    top: Annotated[
        str | None, typer.Option(metavar="NAME", help="The gate to analyse. Default: the one that no other uses.")
    ] = None,
    as_json: common.Json = False,
) -> None:
    """A fault tree's chance, important events and cut sets."""
    from relia_sym.io.fault_trees.reading import mission_time, read_tree
    from relia_sym.report import system as report

    with common.running() as run:
        tree = read_tree(files, mission_time("--time", time), top)
        result = report.tree_json(tree)
        run.finish(result, lambda: report.show_tree(result, tree, time), as_json=as_json)
