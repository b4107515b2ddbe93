"""The options that commands share, and the way each delivers its result."""

import sys
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from relia_sym.errors import InputError, ModelWarning, collected_warnings

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from relia_sym.io.tables.source import Source
    from relia_sym.io.tables.usage import Usage

TableFile = Annotated[str, typer.Argument(metavar="FILE", help="CSV, TSV, XLSX, XLS or ODS; - for standard input.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]
Verbose = Annotated[bool, typer.Option("--verbose", help="Also show the fits and the tables behind the answer.")]
Plot = Annotated[Path | None, typer.Option(metavar="FILE", help="Draw a figure: PNG, SVG or PDF.")]
Seed = Annotated[int, typer.Option(min=0, help="The seed of everything random.")]
Columns = Annotated[
    list[str] | None, typer.Option("--column", metavar="WANTED=THEIRS", help="Your header for a column. Repeats.")
]
Sheet = Annotated[str | None, typer.Option(help="A workbook's sheet, by name or number.")]
Encoding = Annotated[str | None, typer.Option(help="The text's encoding, such as cp1251, if it cannot be told.")]
Decimal = Annotated[
    str | None, typer.Option(metavar="MARK", help="The decimal mark, ',' or '.', if it cannot be told.")
]
TimeUnit = Annotated[
    str | None, typer.Option(metavar="UNIT", help="Count durations such as 1:30:00 in s, min, h or d.")
]
Targets = Annotated[
    list[str] | None, typer.Argument(metavar="[PAPER or FILE]...", help="Default: every registered derivation.")
]
Points = Annotated[int, typer.Option(min=10, help="Points at which to check each evaluator.")]


def source(
    file: str,
    columns: list[str] | None,
    sheet: str | None,
    encoding: str | None,
    decimal: str | None,
    time_unit: str | None = None,
    repeats: str = "",
) -> "Source":
    """Only the column that `repeats` may be given several headers."""
    from relia_sym.io.tables.headers import SECONDS
    from relia_sym.io.tables.source import Source

    renames: dict[str, str] = {}
    for pair in columns or []:
        wanted, _, theirs = pair.partition("=")
        if not (wanted.strip() and theirs.strip()):
            raise InputError(f"--column must be WANTED=THEIRS, such as time=Hours, not {pair!r}")
        if renames.setdefault(name := wanted.strip().lower(), theirs) != theirs and name != repeats:
            raise InputError(
                f"--column {name} is given twice, as {renames[name]!r} and {theirs!r}; it takes one header"
            )
    if decimal not in (None, ",", "."):
        raise InputError(f"--decimal must be ',' or '.', not {decimal!r}")
    if time_unit is not None and time_unit not in SECONDS:
        raise InputError(f"--time-unit must be s, min, h or d, not {time_unit!r}")
    return Source(file, sheet, encoding, decimal, time_unit, renames)


def headers_for(name: str, columns: list[str] | None) -> list[str]:
    pairs = [pair.partition("=") for pair in columns or []]
    return [theirs for wanted, _, theirs in pairs if wanted.strip().lower() == name]


class Run:
    """Collects a command's outputs, so that nothing is printed or written unless all of it succeeds."""

    def __init__(self, plot: Path | None, caught: list[warnings.WarningMessage], watching: ExitStack) -> None:
        self._plot, self._caught, self._watching = plot, caught, watching
        self.table: Usage | None = None
        self.sample: Usage | None = None
        self.encoding = "utf-8"  # of an input that is no table
        self.files: dict[Path, bytes] = {}

    def draw(self, drawing: Callable[["Figure"], None]) -> None:
        if self._plot:
            from relia_sym.common import canvas

            with collected_warnings():  # a figure's margins are no result
                self.files[self._plot] = canvas.rendered(drawing, canvas.format_of(self._plot))

    def finish(self, result: Mapping[str, object], show: Callable[[], None], *, as_json: bool) -> None:
        from relia_sym.common.files import replace_files
        from relia_sym.report import terminal
        from relia_sym.report.json_output import json_text

        notes = list(dict.fromkeys(str(each.message) for each in self._caught if each.category is ModelWarning))
        replace_files(self.files, make_folders=True)
        self._watching.close()
        encodings = {
            "encoding": self.table.encoding if self.table else self.encoding,
            "sample_encoding": self.sample.encoding if self.sample else "utf-8",
        }
        encodings = {key: name for key, name in encodings.items() if name != "utf-8"}
        if as_json:
            columns = {"columns": self.table.used, "columns_left": self.table.left} if self.table else {}
            print(json_text({**result, **columns, **encodings, "warnings": notes}))
        else:
            for key, name in encodings.items():
                what = "file" if key == "encoding" else "sample"
                terminal.say(f"The {what} was read as {name}; if its letters look wrong, give --encoding.")
            for title, usage in (("Columns used", self.table), ("Of the sample", self.sample)):
                if usage:
                    terminal.columns(usage.used, usage.left, title)
            show()
        for note in notes:
            print(f"warning: {note}", file=sys.stderr)


@contextmanager
def running(*inputs: str | None, plot: Path | None = None, output: Path | None = None) -> Iterator[Run]:
    """Refuses a bad output path before the work starts."""
    from relia_sym.common.canvas import format_of
    from relia_sym.common.files import require_writable
    from relia_sym.report import terminal

    if plot and output and plot.resolve() == output.resolve():
        raise InputError(f"{plot} is given for two outputs")
    for path in filter(None, (plot, output)):
        require_writable(path, [Path(name) for name in inputs if name])
    if plot:
        format_of(plot)
    with warnings.catch_warnings(record=True) as caught, ExitStack() as watching:
        warnings.simplefilter("always", ModelWarning)
        watching.enter_context(terminal.watching())
        yield Run(plot, caught, watching)
