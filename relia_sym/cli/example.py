from pathlib import Path
from typing import Annotated

import typer

from relia_sym.errors import InputError

EXAMPLE = "relia-sym example thread-rolling.csv"


def command(name: Annotated[str | None, typer.Argument(help="Leave it out to list the examples.")] = None) -> None:
    """Copy an example file into the current folder."""
    from relia_sym.common.files import replace_files

    package = Path(__file__).resolve().parent.parent
    folder = package / "examples" if (package / "examples").is_dir() else package.parent / "examples"
    examples = {path.name: path for path in sorted(folder.iterdir()) if path.is_file()}
    if name is None:
        typer.echo("\n".join(examples))
    elif name not in examples:
        raise InputError(f"there is no example {name!r}; the examples are {', '.join(examples)}")
    elif Path(name).exists() and not (Path(name).is_file() and Path(name).read_bytes() == examples[name].read_bytes()):
        raise InputError(f"{name} already exists here, with other content")
    else:
        replace_files({Path(name): examples[name].read_bytes()})
        typer.echo(f"Wrote {name}")
