"""The commands, and what becomes of their errors."""

import io
import sys
from collections.abc import Sequence
from itertools import takewhile
from typing import Annotated

import typer

from relia_sym.cli import (
    assemble,
    batch_life,
    cycle_time,
    example,
    generate,
    mechanism,
    precision,
    series,
    system,
    tool_wear,
    verify,
)
from relia_sym.errors import InputError, PromiseError

app = typer.Typer(
    help="Reliability models of machine parts: derived in SymPy, generated as fast code, checked with mpmath.",
    epilog="Exit status: 0 done, 1 a check failed, 2 bad input.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _print_version(is_asked: bool) -> None:
    if is_asked:
        from importlib.metadata import version

        typer.echo(f"relia-sym {version('relia-sym')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    pass


_MODELS = (cycle_time, series, assemble, batch_life, tool_wear, mechanism, system)
for module in (verify, generate, precision, *_MODELS, example):
    examples = "\n".join(f"  {line}" for line in module.EXAMPLE.splitlines())
    app.command(module.__name__.rsplit(".", 1)[1].replace("_", "-"), epilog=f"\b\nExample:\n{examples}")(module.command)


def _refuse_repeats(arguments: Sequence[str]) -> None:
    """Of an option that takes one value, the parser would keep the last and drop the others."""
    command = typer.main.get_group(app).commands.get(arguments[0] if arguments else "")
    options = {
        name: own for own in getattr(command, "params", ()) for name in own.opts if not getattr(own, "is_flag", True)
    }
    given: dict[str, str] = {}
    words = iter(arguments)
    for name, equals, value in (word.partition("=") for word in takewhile("--".__ne__, words)):
        if name in options:
            value = value if equals else next(words, "")
            if not options[name].multiple and given.setdefault(name, value) != value:
                raise InputError(f"{name} is given twice, as {given[name]!r} and {value!r}; it takes one value")


def run(arguments: Sequence[str]) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A pipe on Windows, or a bare locale, would otherwise refuse Φ and Cyrillic.
            stream.reconfigure(encoding=stream.encoding if stream.isatty() else "utf-8", errors="backslashreplace")
    try:
        _refuse_repeats(arguments)
        app(args=list(arguments), prog_name="relia-sym")
    except (InputError, PromiseError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except SystemExit as finished:
        return int(finished.code or 0)
    return 0
