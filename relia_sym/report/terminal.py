"""Tables, paragraphs and progress on the terminal. Users' text is never read as markup."""

import math
import re
import shutil
import sys
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from functools import partial
from typing import Any

from rich import box
from rich.console import Console
from rich.padding import Padding
from rich.table import Table
from rich.text import Text

from relia_sym.common.listing import first_few
from relia_sym.common.progress import watcher

Cell = str | float | None
_WIDTH, _MOST_HEADERS = 80, 12
_PATIENCE = 1.5  # seconds, besides the half that loading takes
_FIGURE = re.compile(r"(over |under )?([-+.0-9]|(?<=[0-9])e| to | %)*|unlimited")


def _console() -> Console:
    return Console(width=min(_WIDTH, max(40, shutil.get_terminal_size().columns)), highlight=False, emoji=False)


def _plain(text: str, style: str = "") -> Text:
    """Without control characters, which could drive the terminal."""
    return Text("".join(c if c.isprintable() else " " for c in text), style)


def number(value: float | None, digits: int = 6) -> str:
    if value is None or math.isnan(value):
        return "-"
    if math.isinf(value):
        return "unlimited"
    return f"{value:.0f}" if 10**digits <= abs(value) < 1e12 else f"{value:.{digits}g}"


def percent(share: float) -> str:
    return f"{number(100 * share, 4)} %"


def rough(value: float | None, digits: int = 3) -> str:
    """An estimate, to so many significant digits however large it is."""
    return number(float(f"{value:.{digits}g}") if value is not None else None, 12)


def within(value: float, interval: tuple[float, float]) -> str:
    """An estimate, to the second digit of its margin of error; but with two to five digits of its own."""
    margin = (interval[1] - interval[0]) / 2
    if not (0 < margin < math.inf and 0 < abs(value) < math.inf):
        return rough(value, 3 if margin else 4)
    lead = math.floor(math.log10(abs(value)))
    last = min(max(math.floor(math.log10(margin)) - 1, lead - 4), lead - 1)
    return f"{round(value, -last):.{max(-last, 0)}f}" if -7 < lead < 12 else rough(value, lead - last + 1)


def chance(value: float, decimals: int = 4, *, is_percent: bool = False) -> str:
    """A chance that is estimated from data, which cannot tell one with more `decimals` from 0 or 1."""
    least, scale, sign = 10.0**-decimals, 100 if is_percent else 1, " %" * is_percent
    if math.isnan(value):
        return "-"
    bound = "under " if value < least else "over " if value > 1 - least else ""
    shown = decimals if min(value, 1 - value) < 0.01 else min(decimals, 3)
    return f"{bound}{scale * min(max(value, least), 1 - least):.{shown - 2 * is_percent}f}{sign}"


def with_unit(label: str, unit: str) -> str:
    return f"{label}, {unit}" if unit else label


def amount(value: float | None, unit: str, digits: int = 6) -> str:
    has_unit = unit and value is not None and math.isfinite(value)
    return f"{number(value, digits)} {unit}" if has_unit else number(value, digits)


def heading(text: str) -> None:
    _console().print(Text("\n") + _plain(text, "bold"))


def blank_line() -> None:
    _console().print()


def say(text: str, *, indent: int = 0, hanging: int = 0, style: str = "") -> None:
    console = _console()
    for place, line in enumerate(_plain(text, style).wrap(console, console.width - indent - hanging)):
        line.rstrip()
        console.print(Padding(line, (0, 0, 0, indent + hanging * bool(place)), expand=False))


def table(headers: Sequence[str], rows: Iterable[Sequence[Cell]], *, indent: int = 0) -> None:
    cells = [list(row) for row in rows]
    drawn = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for index, header in enumerate(headers):
        is_text = any(isinstance(cell := row[index], str) and not _FIGURE.fullmatch(cell) for row in cells)
        drawn.add_column(_plain(header), justify="left" if is_text else "right", overflow="fold")
    for row in cells:
        drawn.add_row(*[_plain(str(cell) if isinstance(cell, str | int) else number(cell)) for cell in row])
    _console().print(Padding(drawn, (0, 0, 0, indent), expand=False) if indent else drawn)


def facts(rows: Iterable[tuple[str, Cell]]) -> None:
    grid = Table.grid(padding=(0, 2))
    for label, value in rows:
        grid.add_row(_plain(label), _plain(value if isinstance(value, str) else number(value)))
    _console().print(grid)


def columns(used: Mapping[str, list[str]], left: list[str], title: str) -> None:
    roles = {"by": "groups", "wear": "a tool each" if used.get("tool") == [] else "wear"}
    listed = [f"{_headers(own)} ({roles.get(name, name)})" for name, own in used.items() if own]
    say(f"{title}: {'; '.join(listed)}. Left: {_headers(left) or 'none'}.")


def _headers(headers: list[str]) -> str:
    return first_few(list(map(repr, headers)), _MOST_HEADERS)


@contextmanager
def watching() -> Iterator[None]:
    """Once the work has taken two seconds, its steps show on a terminal's standard error."""
    if not sys.stderr.isatty():  # some releases of Rich print a line even for a disabled bar
        yield
        return
    from rich.progress import Progress, TimeElapsedColumn

    own = [*Progress.get_default_columns()[:-1], TimeElapsedColumn()]
    bars = Progress(*own, console=Console(stderr=True), transient=True, redirect_stdout=False)

    @contextmanager
    def watch(label: str, total: int) -> Iterator[Callable[..., Any]]:
        task = bars.add_task(label, total=total)
        try:
            yield partial(bars.advance, task)
        finally:
            bars.remove_task(task)

    bars.add_task("Working", total=None)
    timer, token = threading.Timer(_PATIENCE, bars.start), watcher.set(watch)
    timer.start()
    try:
        yield
    finally:
        watcher.reset(token)
        timer.cancel()
        timer.join()
        if bars.live.is_started:
            bars.stop()


@contextmanager
def progress(label: str, total: int) -> Iterator[Callable[..., Any]]:
    """Gives `advance(result, steps=1)`, which returns its result."""
    with nullcontext() if watcher.get() else watching():
        watch = watcher.get() or (lambda *_: nullcontext(lambda steps: None))
        with watch(label, total) as forward:

            def advance(result: Any = None, steps: int = 1) -> Any:
                forward(steps)
                return result

            yield advance
