"""One style for all figures, and saving them."""

import io
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from relia_sym.errors import InputError
from relia_sym.work.threads import one_at_a_time

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure, SubFigure

FORMATS = ("png", "svg", "pdf")
# Okabe and Ito's palette for colour-blind readers. Line styles differ too, for print in grey.
COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#000000"]
MOST_LINES = 12  # more could not be told apart
_LINES = ["-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)), (0, (7, 3))]


def format_of(path: Path) -> str:
    suffix = path.suffix.lower().lstrip(".")
    if suffix not in FORMATS:
        raise InputError(f"--plot {path}: the name must end in .png, .svg or .pdf")
    return suffix


def plain(label: str) -> str:
    """A user's text for a figure: short, not mathematics, and not hidden from the legend by an underscore."""
    short = label if len(label) <= 40 else label[:39] + "…"
    return (" " if short.startswith("_") else "") + short.replace("$", r"\$")


def line_style(index: int) -> dict[str, Any]:
    """Past the last colour, the colours meet other lines."""
    turn, place = divmod(index, len(COLOURS))
    return {"color": COLOURS[place], "linestyle": _LINES[(place + 3 * turn) % len(_LINES)]}


@one_at_a_time
def rendered(draw: Callable[["Figure"], None], file_format: str) -> bytes:
    import matplotlib
    from cycler import cycler
    from matplotlib.figure import Figure

    style: Any = {
        "axes.prop_cycle": cycler(color=COLOURS) + cycler(linestyle=_LINES),
        "axes.grid": True,
        "axes.axisbelow": True,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.titlesize": 10,
        "grid.color": "0.92",
        "font.size": 9,
        "legend.frameon": False,
        "svg.hashsalt": "relia-sym",
    }
    with matplotlib.rc_context(style), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")
        figure, stream = Figure(figsize=(7, 3.8), layout="constrained"), io.BytesIO()
        draw(figure)
        undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(file_format)
        figure.savefig(stream, format=file_format, dpi=130, metadata=undated)
    return stream.getvalue()


def axis_label(name: str, unit: str) -> str:
    return f"{name}, {plain(unit) or 'in the units of the table'}"


def legend(figure: "Figure | SubFigure", axes: "Axes", columns: int = 3) -> None:
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=columns)
