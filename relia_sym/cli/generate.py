from pathlib import Path
from typing import Annotated

import typer

EXAMPLE = "relia-sym example bearing.py\nrelia-sym generate bearing.py --out evaluators"


def command(
    files: Annotated[
        list[str] | None, typer.Argument(help="Derivation files or registered names. Default: the papers.")
    ] = None,
    out: Annotated[Path | None, typer.Option(help="The package's folder. Default for files: evaluators.")] = None,
    check: Annotated[
        bool, typer.Option("--check", help="Write nothing; exit 1 if a file is stale, edited or orphaned.")
    ] = False,
) -> None:
    """Write a package of accurate evaluators, for NumPy and for Numba."""
    from relia_sym.codegen.confirmation import confirmed
    from relia_sym.codegen.emit.package import package_files, shipped_folder, stale_files, write_package
    from relia_sym.codegen.program.graph import operation_count
    from relia_sym.common.files import require_writable
    from relia_sym.report.terminal import progress
    from relia_sym.symbolic.derivations import registry

    folder = out or (Path("evaluators") if files else shipped_folder())
    if not check:
        require_writable(folder / "__init__.py", make_folders=True)
    derivations = registry.load_all(files or registry.shipped()).values()
    results = {}
    with progress("Generating", sum(len(derivation.formulas) for derivation in derivations)) as advance:
        for derivation in derivations:
            results[derivation] = [advance(confirmed(formula)) for formula in derivation.formulas.values()]
    programs = {derivation: [result.program for result in own] for derivation, own in results.items()}
    # The papers' evaluators are installed beside relia-sym, and so use its own runtime.
    texts = package_files(programs, stands_alone=folder.resolve() != shipped_folder())
    if check:
        if problems := stale_files(folder, texts, exclusive=not files):
            typer.echo("\n".join(f"{folder}/{problem}" for problem in problems), err=True)
            raise typer.Exit(1)
        typer.echo(f"{folder} is fresh: {len(texts)} files.")
        return
    removed = write_package(folder, texts)
    for derivation, own in results.items():
        for result in own:
            way = (
                f"guarded, with mpmath at {result.fallback_share:.1%} of sampled points"
                if result.program.fast.guard
                else "no guard needed"
            )
            name, operations = result.program.formula.name, operation_count(result.program.fast.value)
            typer.echo(f"{derivation.name}/{name}: {operations} operations, {way}")
    for path in removed:
        typer.echo(f"Removed {path}, which is no longer generated.")
    typer.echo(f"Wrote {folder}: {len(texts)} files.")
